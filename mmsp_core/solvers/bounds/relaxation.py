"""Making a book with process rules or facts into a plain one that is no harder, so that its bounds hold."""

from dataclasses import replace

from mmsp_core.model.measures.slack import fastest_times
from mmsp_core.model.obstacles.empty_plant import EmptyPlant
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.batches import Batch
from mmsp_core.model.records.orders import Fixed, Order
from mmsp_core.model.records.route import Operation, Processing, Recipe
from mmsp_core.model.rules.links import serving_steps
from mmsp_core.model.schedule import Schedule


def without_process_rules(problem: Problem) -> Problem:
    """Return the plain book.

    Each batch becomes an order with its part of the weight, since an order is as late as its latest batch.
    Feeds become releases, waits are dropped, and a resource always has its largest capacity. What has started
    is cut from the routes. A shared batch counts only for the order under which it is made.
    """
    alone, recipes, orders = EmptyPlant(problem), dict[tuple[object, ...], Recipe](), list[Order]()
    fixed, facts, now = list[Fixed](), problem.past.steps, problem.now
    for order in problem.open_orders:
        serving, places = problem.serving(order), problem.places(order)
        weights = {
            batch.number: order.weight / len(serving) * problem.counts(order)
            for batch in serving
            if batch.order == order.name
        }
        for _, batch, size, _ in problem.batches_of(order):
            name, done = f"{batch} {order.name}", sum((order.name, place, batch) in facts for place in places)
            if (key := (id(problem.recipe(order)), size, done, problem.room(order))) not in recipes:
                recipes[key] = tuple(_operation(problem, order, place, batch) for place in places[done:])
            ready = facts[order.name, done, batch].end if done else alone.fed(order) or 0
            ready = 0 if done and problem.wait(order, done).send_ahead else ready
            release = max(order.release, ready, now or 0)
            if recipes[key]:
                orders.append(
                    Order(
                        name, order.product, order.due, release, weights.get(batch, 0.0), size, recipes[key]
                    )
                )
            rows = ((place, problem.fixed_step.get((order.name, place, batch))) for place in places)
            fixed += (replace(row, order=name, place=at - done, batch=None) for at, row in rows if row)
    units = (
        replace(u, available_from=problem.prepares_from(u), last_product=problem.last_grade(u).product)
        if problem.progress
        else u
        for u in problem.units
    )
    equipment = problem.equipment
    if problem.has_loads:  # its batches are taken to run one after the other, with nothing in between
        problem = replace(problem, changeovers={}, attribute_changeovers={}, resource_use=())
        units = (replace(u, setup=0, max_load=None) if u.max_load is not None else u for u in units)
    return replace(
        problem,
        resource_use=() if equipment.has_phases else problem.resource_use,
        changeover_resources={},
        connections=(),
        orders=tuple(orders),
        units=tuple(replace(unit, min_batch=None, max_batch=None, clean_after=None) for unit in units),
        now=None if problem.progress else now,
        progress=(),
        fixed=() if problem.has_loads or equipment.sends_ahead else tuple(fixed),
        resources=tuple(
            replace(resource, capacity=resource.peak, crews=()) for resource in problem.resources
        ),
        max_batch={},
        components=(),
        stock=(),
        product_rules={},
        splits_to_fit=False,
        sizes=(),
        supplies=(),
    )


def _operation(problem: Problem, order: Order, place: int, batch: int) -> Operation:
    """Ease one step: a batch takes its part of a load's time, and one sent ahead ends with its first part."""
    ways, equipment, key = problem.ways(order, place, batch), problem.equipment, (order.name, place, batch)

    def eased(unit: str, way: Processing) -> Processing:
        time, most = problem.length(way, problem.batch_size(order, batch)), problem.unit[unit].max_load
        if most is not None:
            return Processing(max(1, int(time * problem.fill(key) / most)))
        time = equipment.part(key, unit, problem.wait(order, place).send_ahead) or time
        return Processing(time, setup=0 if way.setup_once else way.setup)

    return Operation({unit: eased(unit, way) for unit, way in ways.items()} if equipment.rules else ways)


def least_alone(problem: Problem, objective: str) -> tuple[float, float]:
    """Bound the weighted lateness, and the makespan or flow time, with every batch alone but keeping its
    waits.
    """
    alone = EmptyPlant(problem)
    pairs = [(order, alone.end(order)) for order in problem.open_orders if problem.counts(order)]
    ends = [end for _, end in pairs]
    lateness = sum(order.weight * max(0, end - order.due) for order, end in pairs if order.due is not None)
    if objective != "flow-time":
        return lateness, max(ends, default=0) * (objective == "makespan")
    facts = Schedule(tuple(problem.past.steps.values()))
    starts = {o.name: steps[0].start for o, _ in pairs if (steps := serving_steps(problem, facts, o.name))}
    return lateness, sum(
        max(end, end if order.due is None else order.due) - starts[order.name]
        if order.name in starts
        else max((_least_flow(problem, batch) for batch in problem.serving(order)), default=0)
        for order, end in pairs
    )


def _least_flow(problem: Problem, batch: Batch) -> int:
    order = problem.order[batch.order]
    if any(step.wait.send_ahead for step in problem.recipe(order)):
        return max(fastest_times(problem, batch))
    return sum(fastest_times(problem, batch)) + sum(
        problem.wait(order, place).least for place in problem.places(order)[:-1]
    )
