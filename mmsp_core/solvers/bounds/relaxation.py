"""A book with process rules as a plain one whose best schedule is no worse, and what that leaves out."""

from dataclasses import replace

from mmsp_core.model.alone import Alone
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Order
from mmsp_core.model.route import Operation, Recipe


def without_process_rules(problem: Problem) -> Problem:
    """Each batch is an order, with its share of the weight: an order is as late as its latest batch.

    Feeds become releases, waits are dropped, and a resource always has its largest capacity.
    """
    alone, recipes, orders = Alone(problem), dict[tuple[int, float | None], Recipe](), list[Order]()
    for order in problem.orders:
        size, count = problem.batch_size(order), len(problem.batches(order))
        if (key := (id(problem.recipe(order)), size)) not in recipes:
            recipes[key] = tuple(Operation(problem.ways(order, place)) for place in problem.places(order))
        release = max(order.release, alone.fed(order) or 0)
        orders += (
            Order(
                f"{batch} {order.name}",
                order.product,
                order.due,
                release,
                order.weight / count,
                size,
                recipes[key],
            )
            for batch in problem.batches(order)
        )
    return replace(
        problem,
        orders=tuple(orders),
        fixed=tuple(replace(row, order=f"{row.batch or 1} {row.order}", batch=None) for row in problem.fixed),
        resources=tuple(
            replace(resource, capacity=resource.peak, crews=()) for resource in problem.resources
        ),
        max_batch={},
    )


def least_alone(problem: Problem, objective: str) -> tuple[float, float]:
    """Weighted lateness, and the last end or the flow time, with every batch alone but keeping its waits."""
    alone = Alone(problem)
    ends = [alone.end(order) for order in problem.orders]
    pairs = zip(problem.orders, ends, strict=True)
    lateness = sum(order.weight * max(0, end - order.due) for order, end in pairs if order.due is not None)
    if objective == "makespan":
        return lateness, max(ends)
    return lateness, sum(_least_flow(problem, order) for order in problem.orders) * (objective == "flow-time")


def _least_flow(problem: Problem, order: Order) -> int:
    places = problem.places(order)
    times = ([problem.duration(order, at, unit) or 0 for unit in problem.ways(order, at)] for at in places)
    return sum(map(min, times)) + sum(problem.wait(order, place).least for place in places[:-1])
