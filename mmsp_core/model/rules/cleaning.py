"""When a unit is cleaned: between two batches, or within one where the unit can pause.

A schedule says how long each preparation is, and so which ones are cleanings. The rest follows: a batch is
interrupted exactly when its unit has run for Clean after.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendar, Span
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.rules.fixed import fixed_steps, is_history
from mmsp_core.model.rules.loads import loads_on, work_of
from mmsp_core.model.rules.turns import Turn
from mmsp_core.model.schedule import Key, Schedule, Step


class CleaningState(NamedTuple):
    """How one turn stands to its unit's cleanings."""

    is_cleaned: bool = False  # in the preparation before it
    run: int = 0  # of the unit since its last cleaning, when the turn starts
    interruptions: tuple[Span, ...] = ()
    is_overdue: bool = False  # it passes Clean after


class RunSoFar(NamedTuple):
    """How much a unit has run since its last cleaning, and the cleanings that fell within its steps."""

    run: int  # since the last cleaning. Above Clean after on a unit that can pause, it is being cleaned
    interruptions: dict[Key, tuple[Span, ...]]


def is_settled(problem: Problem, step: Step) -> bool:
    """Whether the step is a fact or was fixed to a start in the past.

    Nobody knows how those were prepared.
    """
    return problem.has_fixed_start(*step.key) and is_history(problem, step)


def planned_preparation(calendar: Calendar, turn: Turn, needed: int) -> Span | None:
    """When the schedule has the turn's preparation, unless that leaves less than the `needed` time."""
    for step in turn.load:
        if step.prepare:
            span = max(step.prepare[0], turn.free), min(step.prepare[1], step.start)
            if calendar.working_time(*span) >= needed:
                return span
    return None


def run_so_far(
    problem: Problem, unit: Unit, until: float = math.inf, cleaned: Collection[Key] | None = None
) -> RunSoFar:
    """The unit's run after the steps that are settled, or at the moment `until`.

    `cleaned` are the steps that had a cleaning before them. Without it, the floor is taken to have cleaned
    as late as the rule allows.
    """
    assert unit.clean_after
    (limit, in_batches), calendar = unit.clean_after, Calendar(problem, unit.name)
    since, given = -math.inf, unit.run_since_clean
    if unit.run_counted_at is not None:
        since, given = unit.run_counted_at, unit.run_counted
    run, found, previous = given.amount if given else 0, dict[Key, tuple[Span, ...]](), None
    settled = Schedule(tuple(s for s in fixed_steps(problem).steps if is_history(problem, s)))
    for load in loads_on(unit, settled.by_unit.get(unit.name, ())):
        step, grade = load[-1], problem.grade[load[-1].order]
        start, end = int(max(step.start, since)), int(min(step.end, until))
        changeover, previous = previous and problem.change(unit, previous, grade), grade
        if start >= end:
            continue
        work = calendar.working_time(start, end) if unit.can_pause else end - start
        if step.start >= since:
            is_cleaned = _must_clean(unit, run, work) if cleaned is None else step.key in cleaned
            run = 0 if is_cleaned or (changeover or 0) >= unit.clean_time else run
            run = min(run, limit) if unit.cleans_within else run + in_batches
        if unit.cleans_within:
            cycle = limit + unit.clean_time
            spans = _spans(calendar, unit, start, range(limit - run, work, cycle), work)
            found |= {member.key: spans for member in load}
            run = (run + work - 1) % cycle + 1 if work else run
        elif not in_batches:
            run += work
    return RunSoFar(run, found)


def cleaning_states(
    problem: Problem, unit: Unit, calendar: Calendar, turns: Sequence[Turn], run: int
) -> list[CleaningState]:
    """Finds the cleanings before and within each planned turn.

    The unit has `run` for so long before the first. A schedule made by hand may not say where its cleanings
    are. Each is then taken to lie in the last gap that has room for it.
    """
    assert unit.clean_after
    limit, in_batches = unit.clean_after
    found, chosen, last_gap = list[CleaningState](), set[int](), None
    runs = [run]  # before each turn's preparation
    while (at := len(found)) < len(turns):
        turn, step, work = turns[at], turns[at].load[0], work_of(problem, turns[at].load)
        changeover, needed = turn.changeover or 0, turn.setup + unit.clean_time
        stated = planned_preparation(calendar, turn, turn.setup + changeover)
        has_room = calendar.working_time(*(stated or (turn.free, step.start))) >= needed
        if changeover >= unit.clean_time or at in chosen or (stated and has_room):
            is_cleaned, last_gap = True, None
        else:
            is_cleaned, last_gap = False, at if has_room and runs[at] else last_gap
        run = 0 if is_cleaned else runs[at]
        count = interruption_count(unit, run, work)
        is_overdue = _must_clean(unit, run, work)
        is_short = count and calendar.working_time(step.start, step.end) < work + count * unit.clean_time
        if (is_overdue or is_short) and last_gap is not None:
            chosen.add(last_gap)
            del found[last_gap:], runs[last_gap + 1 :]
            continue
        cycle = limit + unit.clean_time
        offsets = range(limit - run, limit - run + count * cycle, cycle)
        spans = _spans(calendar, unit, step.start, offsets, work + count * unit.clean_time)
        found.append(CleaningState(is_cleaned, run, spans, is_overdue))
        run = 0 if is_overdue else run  # one missed cleaning is one fault
        runs.append(run + 1 if in_batches else run + work - count * limit)
        last_gap = None if count or is_overdue else last_gap
    return found


def interruption_count(unit: Unit, run: int, work: int) -> int:
    """The cleanings that fall within so much processing, on a unit that has `run` for so long before."""
    if not unit.clean_after or not unit.cleans_within or run >= unit.clean_after.amount:
        return 0
    return max(0, run + work - 1) // unit.clean_after.amount


def _must_clean(unit: Unit, run: int, work: int) -> bool:
    """Whether a batch with so much processing may not start without a cleaning."""
    assert unit.clean_after
    limit, in_batches = unit.clean_after
    return run >= limit if in_batches or unit.cleans_within else run > 0 and run + work > limit


def _spans(calendar: Calendar, unit: Unit, start: int, offsets: range, length: int) -> tuple[Span, ...]:
    """The cleanings that begin so much working time after `start`, as far as they lie within `length`."""
    return tuple(
        (calendar.after(start, max(0, at) + 1) - 1, calendar.after(start, min(length, at + unit.clean_time)))
        for at in offsets
        if at + unit.clean_time > 0
    )
