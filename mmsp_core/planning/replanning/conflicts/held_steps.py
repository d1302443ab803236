"""Holds the fixed and frozen steps of the old plan in place, except those that the news rules out.

A fixed step is one that the planner has pinned. A frozen one begins so soon that the update should not move
it. No search is needed here: the verifier judges the held steps on their own.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.notices import Notice
from mmsp_core.model.obstacles.empty_plant import EmptyPlant
from mmsp_core.model.obstacles.reach import ReachableStarts
from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.capacity import overloads
from mmsp_core.model.rules.holds import holds
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verifier.verify import verify
from mmsp_core.model.verifier.violation import (
    CLEANING,
    FORBIDDEN_CHANGEOVER,
    FRESHNESS,
    PRECEDENCE,
    ROUTE,
    SEQUENCE,
    STOCK,
    Violation,
)
from mmsp_core.planning.history import from_step_on, pinned

_DEPEND_ON_THE_BATCH_BEFORE = SEQUENCE, FORBIDDEN_CHANGEOVER, CLEANING


def with_steps_held(problem: Problem, old: Schedule, frozen: set[Step]) -> tuple[Problem, list[Notice]]:
    """The problem with a Fixed row for each step that can stay, and a warning for each that cannot.

    The candidates are the `frozen` steps, and those that are fixed just where the `old` schedule has them. A
    step that is released takes along all that it leads to.
    """
    facts, notices, held = problem.past.steps, list[Notice](), set[Step]()
    rows = {key: row for key, row in problem.fixed_rows.items() if key not in facts}
    ahead = sorted(step for step in old.steps if step.order in problem.order and step.key not in facts)
    fixed_keys = {
        s.key for s in ahead if (row := rows.get(s.key)) and (row.unit, row.start) == (s.unit, s.start)
    }
    problem = replace(problem, fixed=tuple(row for key, row in rows.items() if key not in fixed_keys))
    ruled_out: set[Step] = set()
    for step in (step for step in ahead if step.key in fixed_keys or step in frozen):
        if reason := _objection(problem, step, step.key in fixed_keys):
            notices += [_released(problem, step, reason)] * (
                step.key in fixed_keys or step.start >= problem.past.now
            )
            ruled_out |= from_step_on(problem, old, step)
        held.add(step)
    held = {
        step for step in held - ruled_out if step.key in fixed_keys or _is_reached(problem, old, step, held)
    }
    # Another batch may go before these, so their changeovers cannot be judged yet.
    after_a_gap = {
        b for row in old.by_unit.values() for a, b in pairwise(row) if a not in held and a.key not in facts
    }
    calendars = Calendars(problem)
    while held:
        as_it_was = {s if problem.unit[s.unit].stretches_batches else calendars.timed(s): s for s in held}
        count, part = len(held), Schedule((*facts.values(), *sorted(as_it_was)))
        for conflict, steps in list(
            _conflicts(pinned(problem, as_it_was), part, after_a_gap, set(as_it_was))
        ):
            involved = {as_it_was[step] for step in steps if step in as_it_was}
            if involved and involved <= held:  # else an earlier conflict has released one of them
                latest = max(involved, key=lambda step: (step.start, step))
                held -= from_step_on(problem, old, latest)
                notices.append(_released(problem, latest, conflict.message))
        if len(held) == count:
            break
    lasting = {step for step in held if step.key in fixed_keys}
    return pinned(pinned(problem, lasting), held - lasting, frozen=True), notices


def _is_reached(problem: Problem, old: Schedule, step: Step, held: set[Step]) -> bool:
    """Whether all earlier steps of its batch are held or have started. Only then may a step be frozen."""
    earlier = (other for other in old.by_batch[step.order, step.batch] if other.place < step.place)
    return all(other in held or other.key in problem.past.steps for other in earlier)


def _released(problem: Problem, step: Step, reason: str) -> Notice:
    return Notice(
        "warning",
        f"{step.order} cannot stay as it was in {problem.name_of(step)}, and is planned anew. {reason}",
    )


def _objection(problem: Problem, step: Step, is_fixed: bool) -> str:
    """Why the step cannot stay, or "". These are the reasons that the verifier excuses in a fixed step."""
    row, unit = problem.fixed_step.get(step.key), problem.unit.get(step.unit)
    if step.start < problem.past.now:
        return "It has not started."
    if not step.place or unit is None:
        return "The new book no longer has this step or its unit."
    if is_fixed:
        return ""
    if row and (row.unit != step.unit or row.start is not None):
        return "The new book fixes it elsewhere."
    if step.start < problem.order[step.order].release:
        return "The order is now released later than that."
    return f"{unit.name} is not available by then." if step.start < unit.available_from else ""


def _conflicts(
    problem: Problem, part: Schedule, after_a_gap: set[Step], held: set[Step]
) -> Iterator[tuple[Violation, list[Step]]]:
    """The rules that a part of a schedule breaks, each with the steps whose release could mend it."""
    overlapping = {b for row in part.by_unit.values() for a, b in pairwise(row) if b.start < a.end}
    open_keys = {step.key for step in after_a_gap} - {step.key for step in overlapping}
    for violation in verify(problem, part):
        step = violation.step
        if STOCK <= violation.rule <= FRESHNESS:
            continue  # the steps that supply this part are missing too, so arrivals are judged below
        if step is None:
            if violation.rule != ROUTE:  # the other steps are missing on purpose
                yield violation, _overloading(problem, part)
        elif violation.rule not in _DEPEND_ON_THE_BATCH_BEFORE or step.key not in open_keys:
            yield violation, [step]
    alone = EmptyPlant(problem)
    for step in sorted(held):
        arrival = alone.arrival(problem.order[step.order], step.place, step.batch)
        if arrival is not None and arrival > step.start:
            text = f"The batch or its material cannot be there before {problem.clock.moment_text(arrival)}."
            yield Violation(PRECEDENCE, text, step), [step]
    for end in ReachableStarts(problem).dead_ends() if problem.process_rules else ():
        if end.since in held:
            text = (
                f"{end.order.name} could not go on to {problem.step_name(end.order.name, end.place)} in time."
            )
            yield Violation(PRECEDENCE, text, end.since), [end.since]


def _overloading(problem: Problem, part: Schedule) -> list[Step]:
    """The steps that hold a resource at the first moment that it is over capacity."""
    for resource, moment, *_ in overloads(problem, part):
        return [held.step for held in holds(problem, part, resource) if held.start <= moment < held.end]
    return []
