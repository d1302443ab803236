"""From a Schedule to the engine's slots, and back."""

from collections.abc import Iterable, Sequence

import numpy as np

from mmsp_core.engine.plant import (
    FAR,
    SLOT,
    Array,
    Plant,
    has_equipment,
)
from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.rules.numbering import numbered
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.solvers.translation.steps import Steps


def bare_slots(steps: Steps, given: Iterable[Step]) -> Array:
    """Return slots with the units and times of these steps. All other steps get unit -1."""
    slots = np.zeros(len(steps) + 1, SLOT)
    slots["unit"], slots["end"][-1] = -1, -FAR
    for step in given:
        slots[steps.index(*step.key)] = (steps.unit_index[step.unit], step.start, step.end, 0, 0)
    return slots


def slots_of(problem: Problem, steps: Steps, schedule: Schedule) -> Array:
    """Steps that the schedule lacks, or has on a unit that may not run them, get unit -1."""
    schedule = numbered(problem, schedule)
    known = [
        step
        for step in schedule.steps
        if (step.order, step.batch) in problem.batch
        and step.unit in problem.ways(problem.order[step.order], step.place, step.batch)
    ]
    slots = bare_slots(steps, [*known, *problem.past.steps.values()])
    for row in unit_steps(problem, Schedule((*known,))).values() if problem.equipment.rules else ():
        for first in (batch for batch in row if batch.is_leader):
            own = [steps.index(*step.key) for step in first.members]
            slots["prepare"][own], slots["gap"][own] = first.prepare_from, first.preparation
    return slots


def schedule_of(steps: Steps, plant: Plant, calendars: Sequence[Calendar], slots: Array) -> Schedule:
    """Return the steps that have a unit. `calendars` has one for each unit."""
    units, is_equipped = steps.units, has_equipment(plant)
    rows = enumerate(zip(steps.keys, slots[:-1].tolist(), strict=True))
    return Schedule(
        tuple(
            Step(
                order,
                units[unit].stage,
                units[unit].name,
                start,
                end,
                place=place,
                batch=batch,
                prepare=_preparation(plant, units[unit], calendars[unit], step, slots[step])
                if is_equipped and gap > 0
                else None,
            )
            for step, ((order, place, batch), (unit, start, end, _, gap)) in rows
            if unit >= 0
        )
    )


def _preparation(
    plant: Plant, unit: Unit, calendar: Calendar, step: int, slot: Array
) -> tuple[int, int] | None:
    """Return the preparation's times where they matter: if it holds a resource, or may be a cleaning."""
    gap = int(slot["gap"])
    option = plant.options[plant.steps["offset"][step] + slot["unit"]]
    holds = plant.holds[option["first_hold"] : option["end_hold"]]
    if not plant.steps["active"][step] or plant.steps["pinned"][step]:
        return None
    if holds["preparing"].any() or holds["need"].any():
        return int(slot["prepare"]), calendar.after(int(slot["prepare"]), gap)
    is_told = unit.clean_after is not None
    return (calendar.before(int(slot["start"]), gap), int(slot["start"])) if is_told else None
