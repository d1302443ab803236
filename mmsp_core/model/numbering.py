"""Tells which step of its route each row of a schedule is, where the schedule does not say or is mistaken."""

from collections.abc import Iterator

from mmsp_core.model.problem import Order, Problem
from mmsp_core.model.schedule import Schedule, Step


def numbered(problem: Problem, schedule: Schedule) -> Schedule:
    """The schedule with every place filled in. A step that fits none gets 0; unknown orders stay as they are.

    An order keeps its places if all of them fit its route. They may not: a planner's file has other numbers,
    and a new book other routes.
    """

    def fits(step: Step) -> bool:
        stages = problem.stages_in(problem.recipe(problem.order[step.order]))
        return 0 < step.place <= len(stages) and step.stage in stages[step.place - 1]

    unfit = {step.order for step in schedule.steps if step.order in problem.order and not fits(step)}
    if not unfit:
        return schedule
    places = {
        id(step): place
        for name in unfit
        for step, place in _matched(problem, problem.order[name], schedule.by_order[name])
    }
    return Schedule(tuple(s._replace(place=places[id(s)]) if s.order in unfit else s for s in schedule.steps))


def _matched(problem: Problem, order: Order, steps: list[Step]) -> Iterator[tuple[Step, int]]:
    """In time order, each step takes the next free place that its unit can do, as in a valid order."""
    taken, last = set[int](), 0
    for step in steps:
        ranked = (
            (place in taken, step.unit not in problem.ways(order, place), place < last, place)
            for place in problem.places_in(order.name, step.stage)
        )
        place = min(ranked, default=(0,))[-1]
        taken.add(place)
        last = place or last
        yield step, place
