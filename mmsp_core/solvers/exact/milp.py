"""The `milp` method: the paper's mixed-integer baseline."""

import math
import time
from collections.abc import Callable

from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.child import Child, ChildEnded
from mmsp_core.solvers.exact.data import ModelData
from mmsp_core.solvers.exact.search import common_refusal, search
from mmsp_core.solvers.monitor import Finding, Monitor

MOST_SUCCESSIONS = 20_000
MOST_STEPS_WITH_RESOURCES = 80  # the model has variables for every pair of them
_MARGIN = 0.3  # seconds before the time limit at which SCIP should end, so that its bound still arrives


def refusal(problem: Problem, objective: str) -> str | None:
    """Return why this method cannot take the book, or None if it can."""
    if problem.process_rules:
        *others, last = problem.process_rules
        rules = f"{', '.join(others)} or {last}" if others else last
        return f"MILP cannot plan {rules}, which this book has. Use CAGA+ or CP-SAT."
    if problem.shifts or problem.downtime:
        return "MILP does not model shifts or downtime. Use CP-SAT or CAGA+."
    steps = problem.step_count
    if any(resource.enforced for resource in problem.resources) and steps > MOST_STEPS_WITH_RESOURCES:
        return (
            f"This book is too large for MILP: with shared resources it takes {MOST_STEPS_WITH_RESOURCES} "
            f"steps, and there are {steps:,}. Use CAGA+, or fewer orders."
        )
    return common_refusal(problem, "MILP", MOST_SUCCESSIONS)


def run(problem: Problem, monitor: Monitor) -> Finding:
    return search(problem, monitor, _InChild)


class _InChild:
    """Runs the model in a child process. SCIP ignores OR-Tools' interrupter, so only that can stop it."""

    def __init__(self, data: ModelData) -> None:
        self._data = data
        self._child = Child()
        self._interrupted = False

    def solve(self, options: Options, seconds: float, found: Callable[[Schedule], None]) -> float:
        try:
            with self._child as child:
                return child.call(
                    _solve, self._data, options, time.time() + seconds - _MARGIN, listener=found
                )
        except ChildEnded:
            if self._interrupted:
                return -math.inf
            raise

    def interrupt(self) -> None:
        self._interrupted = True
        self._child.kill()


def _solve(data: ModelData, options: Options, deadline: float, found: Callable[[Schedule], None]) -> float:
    from mmsp_core.solvers.exact.mip_model import SuccessionModel  # OR-Tools is slow to import

    return SuccessionModel(data).solve(options, deadline - time.time(), found)
