"""How much each unit has run since its last cleaning, carried from one plan to the next.

It is stored on the unit at each update, since the steps that it is counted from leave with their orders.
"""

from dataclasses import replace

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.equipment import Usage
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.rules.cleaning import run_so_far
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.model.schedule import Schedule


def with_runs_counted(problem: Problem, old: Problem, planned: Schedule) -> Problem:
    """The problem, with how much each unit has run since its last cleaning, as of the problem's `now`.

    `problem` has the facts up to then. The cleanings in the `planned` schedule of `old` are taken as done.
    """
    if not any(unit.clean_after for unit in problem.units):
        return problem
    rows, now, units = unit_steps(old, planned), problem.past.now, []
    for unit in problem.units:
        if unit.clean_after:
            cleanings = [batch for batch in rows.get(unit.name, ()) if batch.cleaning]
            cleaned = {step.key for batch in cleanings for step in batch.members}
            run = run_so_far(problem, _at_the_last_count(unit, old, now), now, cleaned).run
            visit = problem.past.last.get(unit.name)
            ahead = (batch for batch in cleanings if batch.step.key not in problem.past.steps)
            if any(b.prepare_to <= now and (visit is None or visit.left <= b.prepare_from) for b in ahead):
                run = 0  # it has been cleaned for its next batch
            unit = replace(unit, run_counted=Usage(run, unit.clean_after.in_batches), run_counted_at=now)
        units.append(unit)
    return replace(problem, units=tuple(units))


def _at_the_last_count(unit: Unit, old: Problem, now: int) -> Unit:
    """The unit with the count to go on from: the old plan's, or a changed Run since clean as of now."""
    was, since = old.unit.get(unit.name), old.past.now
    assert unit.clean_after
    is_alike = was and was.clean_after and was.clean_after.in_batches == unit.clean_after.in_batches
    if was and is_alike and unit.run_since_clean in (None, was.run_since_clean):
        run = Usage(run_so_far(old, was, since).run, unit.clean_after.in_batches)
        return replace(unit, run_counted=run, run_counted_at=since)
    return replace(unit, run_counted=unit.run_since_clean, run_counted_at=now)
