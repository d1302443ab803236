"""When each step holds a resource: while its unit is prepared, while it runs, and while it waits."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.equipment import CHANGEOVER, RUN, WAIT, Need
from mmsp_core.model.records.plant import Resource
from mmsp_core.model.rules.cleaning import is_settled
from mmsp_core.model.rules.fixed import fixed_steps, is_history
from mmsp_core.model.rules.timeline import UnitStep, unit_steps
from mmsp_core.model.schedule import Key, Schedule, Step


class ResourceHold(NamedTuple):
    """A step holds so much of a resource from `start` to `end`."""

    step: Step
    start: int
    end: int
    amount: float
    during: str = RUN
    is_fact: bool = False


def holds(problem: Problem, schedule: Schedule, resource: Resource) -> Iterator[ResourceHold]:
    """Every span in which a step holds the resource. Steps of unknown orders or units are passed over."""
    calendars, facts = Calendars(problem), problem.past.steps
    if problem.equipment.has_phases or problem.has_loads:
        rows = unit_steps(problem, schedule)
        batches = [batch for row in rows.values() for batch in row]
        leaders = (batch for batch in batches if batch.is_leader)
        on_units = (held for batch in leaders for held in _of_load(problem, calendars, batch, resource.name))
        yield from _of_waits(problem, {batch.step.key: batch.step for batch in batches}, resource)
    else:
        known = (step for step in schedule.steps if step.order in problem.order and step.unit in problem.unit)
        on_units = (
            ResourceHold(step, step.start, step.end, amount, RUN, step.key in facts)
            for step in known
            if (amount := need_of(problem, step, resource.name).run)
        )
    if resource.held_in_pauses:
        yield from on_units
    else:
        for held in on_units:
            windows = calendars[held.step.unit].windows(held.start, held.end)
            yield from (held._replace(start=start, end=end) for start, end in windows)


def need_of(problem: Problem, step: Step, resource: str) -> Need:
    product = problem.order[step.order].product
    return problem.equipment.need(resource, product, problem.unit[step.unit], step.place)


def waiting_already(problem: Problem, resource: Resource) -> Mapping[Key, ResourceHold]:
    """The batches that hold the resource because they wait after a settled step, by their next step.

    The end of each hold is yet to be set. Where the floor has put more batches aside than there is room for,
    the later ones are not counted.
    """
    settled = {step.key: step for step in fixed_steps(problem).steps if is_history(problem, step)}
    now, found = problem.past.now, {}
    room = resource.peak - sum(
        need_of(problem, s, resource.name).run for s in settled.values() if s.end > now
    )
    for step in sorted(settled.values(), key=lambda step: (step.end, step.key)):
        onward, amount = (step.order, step.place + 1, step.batch), need_of(problem, step, resource.name).wait
        is_waiting = onward not in settled and onward[1] in problem.places(problem.order[step.order])
        if is_waiting and 0 < amount <= round(room, 3):
            found[onward], room = ResourceHold(step, max(step.end, now), 0, amount, WAIT), room - amount
    return found


def _of_waits(problem: Problem, steps: Mapping[Key, Step], resource: Resource) -> Iterator[ResourceHold]:
    if not any(WAIT in use.during for use in problem.resource_use if use.resource == resource.name):
        return
    begun = waiting_already(problem, resource)
    for (order, place, batch), step in steps.items():
        later, amount = steps.get((order, place + 1, batch)), need_of(problem, step, resource.name).wait
        if later is None or not amount:
            continue
        held: ResourceHold | None = ResourceHold(step, step.end, 0, amount, WAIT, is_settled(problem, later))
        held = begun.get(later.key) if is_settled(problem, step) and not is_settled(problem, later) else held
        if held and held.start < later.start:
            yield held._replace(end=later.start)


def _of_load(
    problem: Problem, calendars: Calendars, batch: UnitStep, resource: str
) -> Iterator[ResourceHold]:
    """What one load holds while it is prepared and runs.

    A cleaning within it holds the larger of the two amounts.
    """
    step, unit, load = batch.step, problem.unit[batch.step.unit], batch.members
    need = reduce(Need.joined, (need_of(problem, member, resource) for member in load))
    if batch.prepare_from < batch.prepare_to and not is_settled(problem, step):
        is_named = any(
            problem.equipment.changeover_holds(resource, unit, grade, problem.grade[member.order])
            for grade in batch.grades
            for member in load
        )
        if amount := max(need.changeover, float(is_named)):
            yield ResourceHold(step, batch.prepare_from, batch.prepare_to, amount, CHANGEOVER)
    until = step.end
    if need.lasts is not None:
        calendar = calendars[step.unit]
        until = min(
            until, calendar.after(step.start, need.lasts) if unit.can_pause else step.start + need.lasts
        )
    cleanings: Sequence[tuple[int, int]] = batch.interruptions if need.changeover else ()
    for start, end in pairwise(sorted({step.start, until, step.end, *(at for s in cleanings for at in s)})):
        is_cleaning = any(first <= start < last for first, last in cleanings)
        if amount := max(need.run * (start < until), need.changeover * is_cleaning):
            during = CHANGEOVER if is_cleaning else RUN
            yield ResourceHold(step, start, end, amount, during, step.key in problem.past.steps)
