"""The steps that are settled before any search."""

from mmsp_core.model.calendar import Calendars
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule, Step


def fixed_steps(problem: Problem) -> Schedule:
    """The steps that have a fixed start. One fixed to a unit that may not run it is left out."""
    calendars = Calendars(problem)
    steps = []
    for fixed in problem.fixed:
        if (
            fixed.start is not None
            and (end := calendars.end(fixed.order, fixed.unit, fixed.start)) is not None
        ):
            steps.append(Step(fixed.order, fixed.stage, fixed.unit, fixed.start, end))
    return Schedule(tuple(steps))
