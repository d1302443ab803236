"""What lies between the steps of a schedule: changeovers, idle time, waiting and resource load."""

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from mmsp_core.model.calendar import Calendar, Span
from mmsp_core.model.numbering import numbered
from mmsp_core.model.problem import Problem, Resource
from mmsp_core.model.schedule import Schedule, Step


class Batch(NamedTuple):
    """A step as its unit sees it. Setup and changeover are shown as late as they can run."""

    step: Step
    previous: Step | None
    changeover: int  # 0 where it is forbidden; the verifier reports that
    setup: int  # the unit's and the step's
    prepare_from: int  # when setup and changeover begin
    working: int  # processing time, without pauses
    idle: list[Span]  # unused working time since the previous batch


class Wait(NamedTuple):
    """An order waits after `step`: for its next step, or for its due date where `next_step` is None."""

    step: Step
    next_step: Step | None
    start: int
    end: int


def batches(problem: Problem, schedule: Schedule) -> dict[str, list[Batch]]:
    """The batches of every unit, in time order. Steps of unknown orders are passed over."""
    schedule = numbered(problem, schedule)
    result: dict[str, list[Batch]] = {}
    for unit in problem.units:
        calendar = Calendar(problem, unit.name)
        row = result[unit.name] = []
        previous: Step | None = None
        before = unit.last_product
        for step in schedule.by_unit.get(unit.name, []):
            if step.order not in problem.order:
                continue
            product = problem.order[step.order].product
            changeover = problem.changeover(unit, before, product) or 0
            setup = problem.setup(problem.order[step.order], step.place, unit.name)
            prepare_from = calendar.before(step.start, setup + changeover)
            idle: list[Span] = calendar.windows(previous.end, prepare_from) if previous else []
            working = calendar.working_time(step.start, step.end)
            row.append(Batch(step, previous, changeover, setup, prepare_from, working, idle))
            previous, before = step, product
    return result


def waits(problem: Problem, schedule: Schedule) -> list[Wait]:
    found = []
    for order in problem.orders:
        steps = schedule.by_order.get(order.name, [])
        found += [Wait(step, later, step.end, later.start) for step, later in pairwise(steps)]
        if steps and order.due is not None:
            found.append(Wait(steps[-1], None, steps[-1].end, order.due))
    return [wait for wait in found if wait.start < wait.end]


def resource_load(problem: Problem, schedule: Schedule, resource: str) -> list[tuple[int, float]]:
    """(moment, load from then on) at every change. Summed in thousandths, so that 0.1 + 0.2 is 0.3."""
    change: Counter[int] = Counter()
    for step in schedule.steps:
        if step.order in problem.order and step.unit in problem.unit:
            amount = problem.amount(resource, problem.order[step.order].product, problem.unit[step.unit])
            change[step.start] += round(amount * 1000)
            change[step.end] -= round(amount * 1000)
    moments = sorted(moment for moment in change if change[moment])
    levels = accumulate(change[moment] for moment in moments)
    return [(moment, level / 1000) for moment, level in zip(moments, levels, strict=True)]


def overloads(problem: Problem, schedule: Schedule) -> Iterator[tuple[Resource, int, float]]:
    """(resource, moment, load) each time that an enforced resource passes its capacity."""
    for resource in problem.resources:
        load = resource_load(problem, schedule, resource.name) if resource.enforced else []
        for (_, before), (moment, level) in pairwise([(0, 0.0), *load]):
            if level > resource.capacity >= before:
                yield resource, moment, level
