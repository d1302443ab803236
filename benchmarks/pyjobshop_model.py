"""One of our problems in PyJobShop, as its documentation would have it modelled.

It has no forbidden changeover, so that gets a setup longer than the horizon. Its flow time runs from a
release to an end, which is ours with time mirrored; no order may then be late.
"""

from itertools import pairwise, permutations

from pyjobshop import Model, Task

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import processings
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.exact.data import ModelData

_GOALS = {
    "makespan": ("makespan", "weight_makespan"),
    "tardiness": ("tardiness", "weight_total_tardiness"),
    "flow-time": ("flow_time", "weight_total_flow_time"),
}


def refusal(problem: Problem, objective: str) -> str | None:
    if objective not in _GOALS or problem.shifts or problem.downtime or problem.fixed or problem.now:
        return "not modelled"
    if problem.process_rules or problem.attribute_changeovers:
        return "not modelled"
    if any(way.setup for order in problem.orders for way in processings(problem.recipe(order))):
        return "not modelled"
    if objective == "flow-time" and any(order.due is None for order in problem.orders):
        return "not modelled"
    return None


def solve(problem: Problem, objective: str, seconds: float, seed: int, workers: int) -> Schedule | None:
    """Building the model is not charged to its time."""
    figure, goal = _GOALS[objective]
    book, model, mirrored = ModelData(problem, figure), Model(), objective == "flow-time"
    horizon = max(route.due or 0 for route in book.routes) if mirrored else book.span[1]
    machines = {unit.name: model.add_machine() for unit in problem.units}
    pools = [model.add_renewable(demand.capacity) for demand in book.demands]
    tasks, units = [], []  # by task, and by mode
    for route in book.routes:
        release = book.tasks[route.tasks[0]].earliest
        if mirrored:
            job = model.add_job(release_date=horizon - (route.due or 0), deadline=horizon - release)
        else:
            job = model.add_job(route.weight, release, horizon, horizon if route.due is None else route.due)
        for i in route.tasks:
            tasks.append(model.add_task(job, latest_end=horizon))
            for name, duration in book.tasks[i].durations.items():
                uses = {k: d.amounts[i][name] for k, d in enumerate(book.demands) if i in d.amounts}
                resources = [machines[name], *(pools[k] for k in uses)]
                model.add_mode(tasks[i], resources, duration, [0, *uses.values()])
                units.append(name)
        for earlier, later in pairwise(reversed(route.tasks) if mirrored else route.tasks):
            model.add_end_before_start(tasks[earlier], tasks[later])
    for unit in problem.units:
        batches = [(tasks[i], t.order.product) for i, t in enumerate(book.tasks) if unit.name in t.durations]
        pairs: list[tuple[tuple[Task, str | None], ...]] = list(permutations(batches, 2))
        if unit.last_product or unit.available_from or unit.setup:
            # A task of no length stands for the moment at which the unit becomes available.
            opens = max(0, unit.available_from // book.tick)
            at = horizon - opens if mirrored else opens
            opening = model.add_task(earliest_start=at, latest_end=at)
            model.add_mode(opening, machines[unit.name], 0)
            pairs += [((opening, unit.last_product), batch) for batch in batches]
            pairs += [(batch, (opening, None)) for batch in batches if opens]
        for (earlier, before), (later, after) in pairs:
            changeover = None if after is None else problem.changeover(unit, before, after)
            gap = horizon + 1 if changeover is None else (unit.setup + changeover) // book.tick
            if gap:
                model.add_setup_time(
                    machines[unit.name], *((later, earlier) if mirrored else (earlier, later)), gap
                )
    model.set_objective(**{goal: 1})
    found = model.solve(time_limit=seconds, display=False, num_workers=workers, random_seed=seed).best.tasks
    if not found:
        return None
    return book.schedule(
        [
            (units[t.mode], horizon - t.end, horizon - t.start)
            if mirrored
            else (units[t.mode], t.start, t.end)
            for t in found[: len(tasks)]
        ]
    )
