"""Which steps of a schedule have begun, which depend on which, and how steps are fixed in place."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.links import feed_links, served_by, stays, supply_links
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.model.schedule import Schedule, Step


def begun(problem: Problem, schedule: Schedule, moment: int) -> set[Step]:
    """The steps that have begun before a moment. A step begins with its setup and changeover."""
    rows = unit_steps(problem, schedule).values()
    return {batch.step for row in rows for batch in row if batch.prepare_from < moment}


def standing(problem: Problem, old: Schedule) -> Schedule:
    """An old schedule cut down to the steps that the problem still has, with the facts written over it."""
    known = (
        s for s in old.steps if s.place and s.unit in problem.unit and problem.has_batch(s.order, s.batch)
    )
    return Schedule(tuple(({step.key: step for step in known} | problem.past.steps).values()))


def with_all_before(problem: Problem, schedule: Schedule, steps: Iterable[Step]) -> set[Step]:
    """These steps and all that precede them: on their routes, on their units, and as their feeders."""
    return _reached(steps, ((later, earlier) for earlier, later in _neighbours(problem, schedule)))


def from_step_on(problem: Problem, schedule: Schedule, step: Step) -> set[Step]:
    """The step, the later steps of its batch, and all steps that it feeds or supplies, however indirectly."""
    found, waiting = set[Step](), [step]
    while waiting:
        if (first := waiting.pop()) not in found:
            found.update(s for s in schedule.by_batch[first.order, first.batch] if s.start >= first.start)
            fed = (name for order in served_by(problem, first) for name in problem.feeds.get(order, ()))
            waiting += (other for name in fed for other in reversed(schedule.by_order.get(name, ())))
            drawing = (row.key for row in problem.supplies_from.get((first.order, first.batch), ()))
            waiting += (schedule.step[key] for key in drawing if key in schedule.step)
    return found


def pinned(problem: Problem, steps: Iterable[Step], frozen: bool = False) -> Problem:
    """The problem with these steps fixed to their units and starts. Steps that have started need no fixing.

    A `frozen` step is fixed only until the next update.
    """
    rows = {
        step.key: replace(problem.fixing(step, step.start), frozen=frozen)
        for step in sorted(steps)
        if step.key not in problem.past.steps
    }
    if frozen:  # the planner's own row for the same step stays, since it outlasts the frozen one
        return replace(problem, fixed=(*problem.fixed, *rows.values()))
    return replace(problem, fixed=tuple({**problem.fixed_step, **rows}.values()))


def _neighbours(problem: Problem, schedule: Schedule) -> Iterable[tuple[Step, Step]]:
    """Every pair of steps of which the second directly depends on the first."""
    for row in (*schedule.by_batch.values(), *schedule.by_unit.values()):
        yield from pairwise(row)
    staying = stays(problem, schedule)
    for step, following in (pair for row in schedule.by_unit.values() for pair in pairwise(row)):
        if step in staying:  # the unit is not free before that batch has gone on
            yield staying[step], following
        yield from ((taker, following) for taker in staying.tanks.get(step, ()))
        if following.start == step.start:  # a load stays whole
            yield following, step
    known = schedule.step
    for sources, targets, _ in (*feed_links(problem), *supply_links(problem)):
        yield from ((known[a], known[b]) for a in sources for b in targets if a in known and b in known)


def _reached(steps: Iterable[Step], links: Iterable[tuple[Step, Step]]) -> set[Step]:
    """These steps, and all that can be reached from them along the links."""
    following: dict[Step, list[Step]] = {}
    for source, target in links:
        following.setdefault(source, []).append(target)
    found, waiting = set(), list(steps)
    while waiting:
        if (step := waiting.pop()) not in found:
            found.add(step)
            waiting += following.get(step, ())
    return found
