"""The `milp` method: the paper's mixed-integer baseline."""

from mmsp_core.model.problem import Problem
from mmsp_core.solvers.exact_process import MipProcess
from mmsp_core.solvers.exact_search import common_refusal, search
from mmsp_core.solvers.monitor import Finding, Monitor

MOST_SUCCESSIONS = 20_000
MOST_STEPS_WITH_RESOURCES = 80  # the model has variables for every pair of them


def refusal(problem: Problem, objective: str) -> str | None:
    """Why this method cannot take the book, if it cannot."""
    if problem.shifts or problem.downtime:
        return "milp does not model shifts or downtime. Use cpsat or caga-plus."
    steps = sum(len(problem.route(order)) for order in problem.orders)
    if any(resource.enforced for resource in problem.resources) and steps > MOST_STEPS_WITH_RESOURCES:
        return (
            f"This book is too large for milp: with shared resources it takes {MOST_STEPS_WITH_RESOURCES} "
            f"steps, and there are {steps:,}. Use caga-plus, or fewer orders."
        )
    return common_refusal(problem, "milp", MOST_SUCCESSIONS)


def run(problem: Problem, monitor: Monitor) -> Finding:
    return search(problem, monitor, MipProcess)
