"""How long a batch would take on a unit that may not run it."""

from statistics import median

from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule

_SAMPLE = 200  # steps of each unit


def pace(problem: Problem, schedule: Schedule, unit: str, other: str) -> float:
    """How many times as long the other takes, over steps that both may do."""
    ratios = []
    for step in (step for name in (other, unit) for step in schedule.by_unit.get(name, [])[:_SAMPLE]):
        here, there = (
            problem.duration(problem.order[step.order], step.place, u, step.batch) for u in (unit, other)
        )
        ratios += [there / here] if here and there else []
    return median(ratios or [1.0])
