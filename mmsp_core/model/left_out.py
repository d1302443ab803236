"""Orders that an update has left out are set aside while planning, and rejoin the problem to be stored."""

from dataclasses import replace

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.concessions import LEFT_OUT, SetAside


def set_aside(problem: Problem) -> Problem:
    """The problem as it is planned: without the orders that its concessions leave out."""
    names = {row.order for row in problem.concessions if row.kind == LEFT_OUT}
    if names.isdisjoint(problem.order):
        return problem
    problem = rejoined(problem)
    return replace(
        problem,
        orders=tuple(order for order in problem.orders if order.name not in names),
        progress=tuple(row for row in problem.progress if row.order not in names),
        sizes=tuple(size for size in problem.sizes if size.order not in names),
        fixed=tuple(row for row in problem.fixed if row.order not in names),
        aside=SetAside(
            tuple(order for order in problem.orders if order.name in names),
            tuple(row for row in problem.progress if row.order in names),
            tuple(size for size in problem.sizes if size.order in names),
        ),
    )


def rejoined(problem: Problem) -> Problem:
    """The problem as it is stored and updated: with every order. `set_aside` undoes this."""
    aside = problem.aside
    if not aside.orders:
        return problem
    proposed = (order for order in problem.orders if order.proposed)
    return replace(
        problem,
        orders=(*problem.book_orders, *aside.orders, *proposed),
        progress=(*problem.progress, *aside.progress),
        sizes=(*problem.sizes, *aside.sizes),
        aside=SetAside(),
    )
