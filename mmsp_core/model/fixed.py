"""The steps that are settled before any search."""

from mmsp_core.model.calendar import Calendars
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule, Step


def fixed_steps(problem: Problem) -> Schedule:
    """The facts, and the steps with a fixed start. One fixed to a unit that may not run it is left out."""
    calendars = Calendars(problem)
    steps = list(problem.past.steps.values())
    for (order, place, batch), fixed in problem.fixed_step.items():
        if (
            fixed.start is not None
            and (end := calendars.end(order, place, fixed.unit, fixed.start, batch)) is not None
        ):
            steps.append(Step(order, fixed.stage, fixed.unit, fixed.start, end, place=place, batch=batch))
    return Schedule(tuple(steps))
