"""What is settled before any search: the steps with a fixed start, and plain reasons why no schedule exists."""

from collections.abc import Iterator
from itertools import pairwise

from mmsp_core.model.calendar import Calendar
from mmsp_core.model.problem import Problem, Unit
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verify import verify


def fixed_steps(problem: Problem) -> Schedule:
    """The steps that have a fixed start."""
    calendars = {name: Calendar(problem, name) for name in {fixed.unit for fixed in problem.fixed}}
    steps = []
    for fixed in problem.fixed:
        duration = problem.duration(problem.order[fixed.order], fixed.unit)
        if fixed.start is not None and duration is not None:
            pauses = problem.unit[fixed.unit].can_pause
            end = calendars[fixed.unit].after(fixed.start, duration) if pauses else fixed.start + duration
            steps.append(Step(fixed.order, fixed.stage, fixed.unit, fixed.start, end))
    return Schedule(tuple(steps))


def first_free_moment(problem: Problem, unit: Unit) -> int:
    """Only a fixed step may start on the unit before this."""
    return max(0, problem.now or 0, unit.available_from)


def is_history(problem: Problem, step: Step) -> bool:
    return step.start < first_free_moment(problem, problem.unit[step.unit])


def obstacles(problem: Problem) -> Iterator[str]:
    """Reasons why no valid schedule can exist. There may be others, which only a search finds."""
    for fixed in problem.fixed:
        if problem.duration(problem.order[fixed.order], fixed.unit) is None:
            yield f"{fixed.order} is fixed to {fixed.unit}, where it may not run."
    yield from _starved(problem)
    pinned = fixed_steps(problem)
    if not pinned.steps:
        return
    for violation in verify(problem, pinned):
        step = violation.step
        # Rules 4 and 5 may yet be mended by a batch in between, except in the past.
        if violation.rule in (2, 6, 7) or (violation.rule in (4, 5) and step and is_history(problem, step)):
            yield violation.message
    for unit, steps in pinned.by_unit.items():
        for earlier, step in pairwise(steps):
            if step.start < earlier.end and not is_history(problem, step):
                yield f"{earlier.order} and {step.order} are fixed to {unit} at the same time."


def _starved(problem: Problem) -> Iterator[str]:
    resources = [resource for resource in problem.resources if resource.enforced]
    fits: dict[tuple[str, str], bool] = {}
    for order in problem.orders if resources else ():
        possible = dict.fromkeys(problem.route(order), False)
        for name in problem.recipe(order):
            unit = problem.unit[name]
            if (order.product, name) not in fits:
                fits[order.product, name] = all(
                    problem.amount(resource.name, order.product, unit) <= resource.capacity
                    for resource in resources
                )
            fixed = problem.fixed_step.get((order.name, unit.stage))
            possible[unit.stage] |= fits[order.product, name] and (fixed is None or fixed.unit == name)
        for stage in (stage for stage, found in possible.items() if not found):
            yield f"{order.name} needs more of a resource in {stage} than there is."
