"""A book with process rules or facts as a plain one that is no harder, and what that leaves out."""

from dataclasses import replace

from mmsp_core.model.alone import Alone
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Fixed, Order
from mmsp_core.model.route import Operation, Recipe


def without_process_rules(problem: Problem) -> Problem:
    """Each batch is an order, with its share of the weight: an order is as late as its latest batch.

    Feeds become releases, waits are dropped, and a resource always has its largest capacity. What has
    started is cut from the routes.
    """
    alone, recipes, orders = Alone(problem), dict[tuple[int, float | None, int], Recipe](), list[Order]()
    fixed, facts, now = list[Fixed](), problem.past.steps, problem.now
    for order in problem.open_orders:
        size, count, places = problem.batch_size(order), len(problem.batches(order)), problem.places(order)
        for batch in problem.batches(order):
            name, done = f"{batch} {order.name}", sum((order.name, place, batch) in facts for place in places)
            if (key := (id(problem.recipe(order)), size, done)) not in recipes:
                recipes[key] = tuple(Operation(problem.ways(order, place)) for place in places[done:])
            ready = facts[order.name, done, batch].end if done else alone.fed(order) or 0
            release = max(order.release, ready, now or 0)
            if recipes[key]:
                orders.append(
                    Order(name, order.product, order.due, release, order.weight / count, size, recipes[key])
                )
            rows = ((place, problem.fixed_step.get((order.name, place, batch))) for place in places)
            fixed += (replace(row, order=name, place=at - done, batch=None) for at, row in rows if row)
    units = (
        replace(u, available_from=problem.prepares_from(u), last_product=problem.last_grade(u).product)
        for u in problem.units
    )
    return replace(
        problem,
        orders=tuple(orders),
        units=tuple(units) if problem.progress else problem.units,
        now=None if problem.progress else now,
        progress=(),
        fixed=tuple(fixed),
        resources=tuple(
            replace(resource, capacity=resource.peak, crews=()) for resource in problem.resources
        ),
        max_batch={},
    )


def least_alone(problem: Problem, objective: str) -> tuple[float, float]:
    """Weighted lateness, and the last end or the flow time, with every batch alone but keeping its waits."""
    alone = Alone(problem)
    ends = [alone.end(order) for order in problem.open_orders]
    pairs = list(zip(problem.open_orders, ends, strict=True))
    lateness = sum(order.weight * max(0, end - order.due) for order, end in pairs if order.due is not None)
    if objective != "flow-time":
        return lateness, max(ends, default=0) * (objective == "makespan")
    starts: dict[str, int] = {}
    for step in problem.past.steps.values():
        starts[step.order] = min(step.start, starts.get(step.order, step.start))
    return lateness, sum(
        max(end, end if order.due is None else order.due) - starts[order.name]
        if order.name in starts
        else _least_flow(problem, order)
        for order, end in pairs
    )


def _least_flow(problem: Problem, order: Order) -> int:
    places = problem.places(order)
    times = ([problem.duration(order, at, unit) or 0 for unit in problem.ways(order, at)] for at in places)
    return sum(map(min, times)) + sum(problem.wait(order, place).least for place in places[:-1])
