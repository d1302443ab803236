"""Tells which step of its route each row of a schedule is, where the schedule does not say or is mistaken."""

from collections.abc import Iterator

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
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
    if problem.splits:
        schedule = _with_batches(problem, schedule)
    if not unfit:
        return schedule
    places = {
        id(step): place
        for (name, _), steps in schedule.by_batch.items()
        if name in unfit
        for step, place in _matched(problem, problem.order[name], steps)
    }
    return Schedule(tuple(s._replace(place=places[id(s)]) if s.order in unfit else s for s in schedule.steps))


def _with_batches(problem: Problem, schedule: Schedule) -> Schedule:
    """Numbers the batches of split orders whose steps are all called batch 1, first in, first out."""
    batch_of: dict[int, int] = {}
    for name, count in problem.splits.items():
        order, steps = problem.order[name], schedule.by_order.get(name, [])
        if len(steps) <= len(problem.recipe(order)) or any(step.batch != 1 for step in steps):
            continue
        reached = dict.fromkeys(range(1, min(count, len(steps)) + 1), (0, steps[0].start))  # place, end
        for step in steps:
            ranked = (
                (
                    step.place not in (0, place + 1),
                    step.unit not in problem.ways(order, place + 1, batch),
                    end > step.start,
                    -place,
                    end,
                    batch,
                )
                for batch, (place, end) in reached.items()
            )
            batch = batch_of[id(step)] = min(ranked)[-1]
            reached[batch] = reached[batch][0] + 1, step.end
    if not batch_of:
        return schedule
    return Schedule(
        tuple(s._replace(batch=batch_of[id(s)]) if id(s) in batch_of else s for s in schedule.steps)
    )


def _matched(problem: Problem, order: Order, steps: list[Step]) -> Iterator[tuple[Step, int]]:
    """Gives each step a place: in time order, the next free one that its unit can do."""
    taken, last = set[int](), 0
    for step in steps:
        ranked = (
            (place in taken, step.unit not in problem.ways(order, place, step.batch), place < last, place)
            for place in problem.places_in(order.name, step.stage)
        )
        place = min(ranked, default=(0,))[-1]
        taken.add(place)
        last = place or last
        yield step, place
