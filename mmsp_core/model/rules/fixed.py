"""The steps that are settled before any search."""

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.rules.loads import ending_together
from mmsp_core.model.schedule import Schedule, Step


def fixed_steps(problem: Problem) -> Schedule:
    """The facts, and the steps with a fixed start. One fixed to a unit that may not run it is left out."""
    calendars = Calendars(problem)
    steps = []
    for (order, place, batch), fixed in problem.fixed_step.items():
        if (
            fixed.start is not None
            and (end := calendars.end(order, place, fixed.unit, fixed.start, batch)) is not None
        ):
            steps.append(Step(order, fixed.stage, fixed.unit, fixed.start, end, place=place, batch=batch))
    return Schedule((*problem.past.steps.values(), *ending_together(problem, steps)))


def first_free_moment(problem: Problem, unit: Unit) -> int:
    """The first moment at which a search may start a step on the unit."""
    return max(0, problem.now or 0, problem.free_from(unit))


def is_history(problem: Problem, step: Step) -> bool:
    """Whether a fact or a fixed step comes before all that a search may put on its unit."""
    return step.key in problem.past.steps or step.start < first_free_moment(problem, problem.unit[step.unit])
