"""The `cpsat` method: constraint programming, strong enough to prove small books optimal."""

import math
import threading
from functools import partial

from mmsp_core.model.clock import DAY
from mmsp_core.model.measures.figures import OBJECTIVES, figures
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.exact.data import ModelData
from mmsp_core.solvers.exact.search import common_refusal, search
from mmsp_core.solvers.monitor import Finding, Monitor

MOST_SUCCESSIONS = 100_000  # pairs of batches that may follow each other on a unit
MOST_BREAKS = 100_000  # pairs of a step and a break that it may run before or after
PROVABLE_STEPS = 55  # beyond them a proof is not tried
_PATIENCE = 1.0  # seconds without a better schedule, after which the proof begins
_BRIEF_EFFORT = 2.0  # in CP-SAT's own measure of work; it takes a few seconds
_REACHES = 9 * DAY, 30 * DAY  # how far `any_schedule` looks ahead, first and then
_LONGEST_BRIEF_RUN = 30.0  # seconds, on a computer that is slow or busy


def refusal(problem: Problem, objective: str) -> str | None:
    """Return why this method cannot take the book, or None if it can."""
    reason = common_refusal(problem, "CP-SAT", MOST_SUCCESSIONS)
    if reason is None and problem.orders and (problem.shifts or problem.downtime):
        data = ModelData(problem, OBJECTIVES[objective].figure)
        calendars = ({data.breaks[unit] for unit in task.durations} for task in data.tasks)
        if sum(len(breaks) for distinct in calendars for breaks in distinct) > MOST_BREAKS:
            return (
                "This book is too large for CP-SAT: it has too many steps for so many breaks in working "
                "time. Use CAGA+, or fewer orders."
            )
    return reason


def run(problem: Problem, monitor: Monitor, hint: Schedule | None = None) -> Finding:
    """Search from the hint, if it is valid, and never give back a worse schedule."""
    from mmsp_core.solvers.exact.cp_model import IntervalModel  # OR-Tools is slow to import

    if problem.step_count > PROVABLE_STEPS:
        from mmsp_core.solvers.timing.repair import repair  # so is numba

        # Left to itself, CP-SAT can spend the whole budget on finding any schedule for such a book.
        return search(problem, monitor, IntervalModel, hint or repair(problem, Schedule(())))
    if hint is None:
        # A proof is far quicker from a good schedule, which narrows every step's time window.
        first = search(problem, monitor, IntervalModel, patience=_PATIENCE)
        hint = first.schedule
        if (
            not hint
            or monitor.interrupted
            or first.bound == figures(problem, hint).score(monitor.options.objective)
        ):
            return first
    return search(problem, monitor, partial(IntervalModel, proving=True), hint)


def run_briefly(problem: Problem, monitor: Monitor) -> Finding:
    """Search with a fixed effort, for runs without a time limit. It always ends at the same point."""
    from mmsp_core.solvers.exact.cp_model import IntervalModel

    return search(problem, monitor, partial(IntervalModel, effort=_BRIEF_EFFORT))


def any_schedule(problem: Problem, stop: threading.Event) -> Schedule | None:
    """Return the first schedule that a brief effort finds. The caller verifies it.

    The model grows with every shift that it spans, so it looks at the near future first.
    """
    from mmsp_core.solvers.exact.cp_model import IntervalModel

    found: list[Schedule] = []

    def take(schedule: Schedule) -> None:
        found.append(schedule)
        model.interrupt()

    for reach in _REACHES if problem.shifts else (math.inf,):
        model = IntervalModel(ModelData(problem, "makespan", reach=reach), effort=_BRIEF_EFFORT)
        with Monitor(Options(time_limit=_LONGEST_BRIEF_RUN), stop=stop).halting(model.interrupt):
            model.solve(Options(), _LONGEST_BRIEF_RUN, take)
        if found or stop.is_set():
            break
    return next(iter(found), None)
