"""The steps that are settled before any search."""

from mmsp_core.model.calendar import Calendar
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule, Step


def fixed_steps(problem: Problem) -> Schedule:
    """The steps that have a fixed start. One fixed to a unit that may not run it is left out."""
    calendars = {name: Calendar(problem, name) for name in {fixed.unit for fixed in problem.fixed}}
    steps = []
    for fixed in problem.fixed:
        duration = problem.duration(problem.order[fixed.order], fixed.unit)
        if fixed.start is not None and duration is not None:
            pauses = problem.unit[fixed.unit].can_pause
            end = calendars[fixed.unit].after(fixed.start, duration) if pauses else fixed.start + duration
            steps.append(Step(fixed.order, fixed.stage, fixed.unit, fixed.start, end))
    return Schedule(tuple(steps))
