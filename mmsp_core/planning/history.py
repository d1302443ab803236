"""The past of a plan: what has begun, what hangs on it, and how to leave it behind."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import pairwise

from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.timeline import batches


def begun(problem: Problem, schedule: Schedule, moment: int) -> set[Step]:
    """A batch has begun once its setup and changeover have."""
    rows = batches(problem, schedule).values()
    return {batch.step for row in rows for batch in row if batch.prepare_from < moment}


def with_all_before(schedule: Schedule, steps: Iterable[Step]) -> set[Step]:
    """These steps and all that precede them, in their orders and on their units."""
    return _reached(steps, ((later, earlier) for earlier, later in _neighbours(schedule)))


def with_all_after(schedule: Schedule, steps: Iterable[Step]) -> set[Step]:
    return _reached(steps, _neighbours(schedule))


def from_step_on(schedule: Schedule, step: Step) -> set[Step]:
    """The step and the later ones of its order."""
    return {other for other in schedule.by_order[step.order] if other.start >= step.start}


def pinned(problem: Problem, steps: Iterable[Step]) -> Problem:
    """The problem with these steps fixed to their units and starts."""
    rows = {step.key: problem.fixing(step, step.start) for step in sorted(steps)}
    return replace(problem, fixed=tuple({**problem.fixed_step, **rows}.values()))


def finished_orders(schedule: Schedule, finished: set[Step], orders: Collection[str]) -> set[Step]:
    """The steps of those of the orders that can be left behind whole: nothing that stays ran before them."""
    leaving = {step for step in finished if step.order in orders}
    links = [*_neighbours(schedule)]
    links += [(later, earlier) for earlier, later in links if earlier.order == later.order]
    return leaving - _reached(set(schedule.steps) - leaving, links)


def left_behind(problem: Problem, finished: Collection[Step]) -> Problem:
    """The problem without these steps, which must be the first on their units and in their orders.

    All that remains of them is what each unit ran last, and from when it is free.
    """
    past, done = Schedule(tuple(finished)), _places_done(finished)
    units = []
    for unit in problem.units:
        if steps := past.by_unit.get(unit.name):
            free_from = max(unit.available_from, steps[-1].end)
            unit = replace(
                unit, last_product=problem.order[steps[-1].order].product, available_from=free_from
            )
        units.append(unit)
    orders = []
    for order in problem.orders:
        if order.name in past.by_order:
            order = replace(order, recipe=problem.recipe(order)[done.get(order.name, 0) :])
        if order.recipe != ():
            orders.append(order)
    rest = replace(problem, units=tuple(units), orders=tuple(orders), fixed=())
    fixed = (
        rest.fixing(Step(name, row.stage, row.unit, 0, 0, place=place - done.get(name, 0)), row.start)
        for (name, place), row in problem.fixed_step.items()
        if not 0 < place <= done.get(name, 0)
    )
    return replace(rest, fixed=tuple(fixed))


def still_ahead(steps: Iterable[Step], finished: Collection[Step]) -> list[Step]:
    """The steps that are not finished, with the places that they have once those are left behind."""
    done = _places_done(finished)
    return [s._replace(place=max(0, s.place - done.get(s.order, 0))) for s in steps if s not in finished]


def _places_done(finished: Iterable[Step]) -> dict[str, int]:
    return {step.order: step.place for step in sorted(finished, key=lambda step: step.place)}


def _neighbours(schedule: Schedule) -> Iterable[tuple[Step, Step]]:
    for row in (*schedule.by_order.values(), *schedule.by_unit.values()):
        yield from pairwise(row)


def _reached(steps: Iterable[Step], links: Iterable[tuple[Step, Step]]) -> set[Step]:
    following: dict[Step, list[Step]] = {}
    for source, target in links:
        following.setdefault(source, []).append(target)
    found, waiting = set(), list(steps)
    while waiting:
        if (step := waiting.pop()) not in found:
            found.add(step)
            waiting += following.get(step, ())
    return found
