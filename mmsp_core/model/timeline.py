"""What lies between the steps of a schedule: changeovers, idle time and waiting."""

from itertools import pairwise
from typing import NamedTuple

from mmsp_core.model.calendar import Calendar, Span
from mmsp_core.model.links import last_step, leaves, serving_steps, stays
from mmsp_core.model.numbering import numbered
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule, Step


class UnitStep(NamedTuple):
    """A step as its unit sees it. Setup and changeover are shown as late as they can run."""

    step: Step
    previous: Step | None
    changeover: int  # 0 where it is forbidden; the verifier reports that
    setup: int  # the unit's and the step's
    prepare_from: int  # when setup and changeover begin
    working: int  # processing time, without pauses
    idle: list[Span]  # unused working time since the previous batch left
    leaves: int  # its end, or later where the batch has to stay


class Waiting(NamedTuple):
    """An order waits after `step`: for its next step, or for its due date where `next_step` is None."""

    step: Step
    next_step: Step | None
    start: int
    end: int


def unit_steps(problem: Problem, schedule: Schedule) -> dict[str, list[UnitStep]]:
    """The steps of every unit, in time order. Steps of unknown orders are passed over."""
    schedule = numbered(problem, schedule)
    staying, facts = stays(problem, schedule), problem.past.steps
    result: dict[str, list[UnitStep]] = {}
    for unit in problem.units:
        calendar = Calendar(problem, unit.name)
        row = result[unit.name] = []
        previous: Step | None = None
        for step in schedule.by_unit.get(unit.name, []):
            if step.order not in problem.order:
                continue
            if step.key in facts:  # nobody knows how it was prepared
                working = (
                    calendar.working_time(step.start, step.end) if unit.can_pause else step.end - step.start
                )
                row.append(UnitStep(step, previous, 0, 0, step.start, working, [], leaves(staying, step)))
                previous = step
                continue
            before = previous.order if previous and previous.key not in facts else None
            changeover = problem.between(unit, before, step.order) or 0
            setup = problem.setup(problem.order[step.order], step.place, unit.name, step.batch)
            prepare_from = calendar.before(step.start, setup + changeover)
            idle: list[Span] = []
            if previous:
                since = leaves(staying, previous)
                idle = calendar.windows(since if before else max(since, problem.past.now), prepare_from)
            working = calendar.working_time(step.start, step.end)
            row.append(
                UnitStep(
                    step, previous, changeover, setup, prepare_from, working, idle, leaves(staying, step)
                )
            )
            previous = step
    return result


def waits(problem: Problem, schedule: Schedule) -> list[Waiting]:
    found = []
    for order in problem.open_orders:
        for batch in problem.batches(order):
            steps = schedule.by_batch.get((order.name, batch), [])
            found += [Waiting(step, later, step.end, later.start) for step, later in pairwise(steps)]
        if order.due is not None and serving_steps(problem, schedule, order.name):
            last = last_step(problem, schedule, order.name)
            found.append(Waiting(last, None, last.end, order.due))
    return [wait for wait in found if wait.start < wait.end]
