"""Holding the kept part of an old plan in place under new data, which may rule some of it out."""

from collections.abc import Iterator
from itertools import pairwise

from mmsp_core.model.calendar import Calendars
from mmsp_core.model.capacity import overloads
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.reach import Reach
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verify import Violation, verify
from mmsp_core.planning.history import from_step_on, pinned


def keep(
    problem: Problem, old: Schedule, started: set[Step], held: set[Step]
) -> tuple[Problem, list[Notice]]:
    """Fixes both kinds of step. A held one that is ruled out is released; a started one is an InputError."""
    held, notices = held - started, list[Notice]()
    kept = started | held
    # Another batch may go before these, so their changeovers cannot be judged yet.
    after_a_gap = {b for row in old.by_unit.values() for a, b in pairwise(row) if a not in kept}
    calendars = Calendars(problem)
    while True:
        as_it_was = {calendars.timed(step): step for step in started | held}
        result = pinned(problem, as_it_was)
        movable = {step for step in as_it_was if as_it_was[step] in held}
        conflicts = list(_conflicts(result, Schedule(tuple(sorted(as_it_was))), after_a_gap, movable))
        if not conflicts:
            return result, notices
        count = len(held)
        for conflict, steps in conflicts:
            involved = {as_it_was[step] for step in steps} - started
            if involved and involved <= held:  # else an earlier conflict has released one of them
                latest = max(involved, key=lambda step: (step.start, step))
                held -= from_step_on(problem, old, latest)
                notices.append(released(problem, latest, conflict.message))
        if len(held) == count:
            lead = "The new data contradicts what has already started:"
            cure = "Correct the data, or replan from another moment."
            raise InputError(Notice("error", f"{lead} {conflict.message}", cure) for conflict, _ in conflicts)


def released(problem: Problem, step: Step, reason: str) -> Notice:
    return Notice(
        "warning",
        f"{step.order} cannot stay as it was in {problem.name_of(step)}, and is planned anew. {reason}",
    )


def _conflicts(
    problem: Problem, part: Schedule, after_a_gap: set[Step], held: set[Step]
) -> Iterator[tuple[Violation, list[Step]]]:
    """The rules that a part of a schedule breaks, each with the steps that could give way."""
    overlapping = {b for row in part.by_unit.values() for a, b in pairwise(row) if b.start < a.end}
    open_keys = {step.key for step in after_a_gap} - {step.key for step in overlapping}
    for violation in verify(problem, part):
        step = violation.step
        if step is None:
            if violation.rule != 1:  # the other steps are missing on purpose
                yield violation, _overloading(problem, part)
        elif violation.rule not in (4, 5) or step.key not in open_keys:
            yield violation, [step]
    for end in Reach(problem).dead_ends() if problem.process_rules else ():
        if end.since in held:
            text = (
                f"{end.order.name} could not go on to {problem.step_name(end.order.name, end.place)} in time."
            )
            yield Violation(2, text, end.since), [end.since]


def _overloading(problem: Problem, part: Schedule) -> list[Step]:
    """The steps that hold a resource at the first moment that it is over capacity."""

    def holds(step: Step, resource: str) -> bool:
        order, unit = problem.order.get(step.order), problem.unit.get(step.unit)
        return bool(order and unit and problem.amount(resource, order.product, unit))

    for resource, moment, *_ in overloads(problem, part):
        return [s for s in part.steps if s.start <= moment < s.end and holds(s, resource.name)]
    return []
