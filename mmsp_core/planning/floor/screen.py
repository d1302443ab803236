"""What the screen of one unit shows: the batch that runs, those that come next, and the last reports."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from mmsp_core.model.clock import DAY
from mmsp_core.model.records.orders import ABORTED, AS_PLANNED, DONE, NOT_STARTED, RUNNING
from mmsp_core.model.result import Result
from mmsp_core.model.rules.timeline import UnitStep, unit_steps
from mmsp_core.model.schedule import Key, Step
from mmsp_core.planning.replanning.reports import ProgressReport
from mmsp_core.planning.replanning.taps import reported_status
from mmsp_core.workbook.export.jobs import Line, job_lines


class Job(NamedTuple):
    """What is started and finished with one tap: a batch, or all batches of a load."""

    batches: list[Line]
    work: list[Line]  # what is done around it: its cleanings, and a changeover that needs a crew

    @property
    def leader(self) -> UnitStep:
        """The first batch of the load, which carries the changeover of all."""
        return self.batches[0].batch

    @property
    def steps(self) -> list[Step]:
        return [line.batch.step for line in self.batches]


class Screen(NamedTuple):
    """A unit's jobs, sorted by what the operator can do with them."""

    running: list[Job]  # reported as started, and not as done
    to_come: list[Job]
    unreported: list[Job]  # the plan takes them to be done, though nobody has said so


def jobs_by_unit(plan: Result) -> dict[str, list[Job]]:
    """Each unit's jobs in sequence, from one day before the last update on."""
    problem, schedule = plan.problem, plan.schedule
    assert schedule is not None
    found: dict[str, list[Job]] = {unit: [] for unit in problem.unit}
    lines = job_lines(problem, schedule, unit_steps(problem, schedule), problem.past.now - DAY)
    for leader, group in groupby(lines, lambda line: line.batch.members[0]):
        own = list(group)
        found[leader.unit].append(Job([x for x in own if x.is_batch], [x for x in own if not x.is_batch]))
    return found


def screen_of(plan: Result, jobs: Sequence[Job], reports: Mapping[Key, ProgressReport], now: int) -> Screen:
    """Sorts a unit's jobs for its screen.

    A job that nobody has reported stays to come, however late it is, until a later job of the unit has begun
    or an update takes it to be done.
    """
    past, screen = plan.problem.past, Screen([], [], [])
    states = [_state(plan, job.steps, reports) for job in jobs]
    last_begun = max((at for at, state in enumerate(states) if state in (RUNNING, DONE)), default=-1)
    for at, (job, state) in enumerate(zip(jobs, states, strict=True)):
        step, is_passed = job.leader.step, at < last_begun
        if state == RUNNING:
            is_over = is_passed and past.is_done(step.key) and step.key not in reports
            (screen.unreported if is_over else screen.running).append(job)
        elif state == AS_PLANNED and (past.is_done(step.key) or (is_passed and step.end <= now)):
            screen.unreported.append(job)
        elif state != DONE:
            screen.to_come.append(job)
    return screen


def _state(plan: Result, steps: Iterable[Step], reports: Mapping[Key, ProgressReport]) -> str:
    """The status that is reported, or AS_PLANNED where nobody has reported anything."""
    states = {reports[s.key].status_told if s.key in reports else reported_status(plan, s) for s in steps}
    return next(state for state in (RUNNING, DONE, NOT_STARTED, ABORTED, AS_PLANNED) if state in states)
