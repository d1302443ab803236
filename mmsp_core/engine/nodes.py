"""What a timetable knows of each step, and the working time of its units.

Nodes are the steps, then the spare row, then a head for each unit, which stands before its first batch.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.calendar import after_work, before_work, first_window, next_break
from mmsp_core.engine.jit import index, inline
from mmsp_core.engine.plant import Array, Plant, has_equipment
from mmsp_core.engine.resources import blank_profiles

NODE = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("release", "i8"),
        ("least", "i8"),  # the lag from `before`
        ("gap", "i8"),  # the working time that it needs after `previous`; after a head, the unit's opening
        ("duration", "i8"),
        ("before", "u4"),  # the first of the steps that it waits for, or the spare row
        ("previous", "u4"),  # on its unit
        ("unit", "u2"),
        ("placed", "?"),
        ("has_rules", "?"),  # more than one plain lag holds it
        ("hindered", "?"),  # such rules do, or its unit's calendar, a resource or the batch before it
        ("holds", "?"),  # some resource
        ("joined", "?"),  # it is tied to the step before it in the line, and the two move together
        ("changeover", "i8"),
        ("excess", "i8"),  # by how much it breaks a longest wait or a lack of storage
        ("ready", "i8"),  # these two only where it is hindered: when its unit is prepared for it...
        ("holder", "i4"),  # ...and the step that freed a resource for it, or -1
        ("position", "u4"),  # in the line
        ("next", "u4"),  # on its unit; only the assignment rules keep this
        ("lifts", "u4"),  # how often the assignment rules have lifted it
        ("lifted_for", "u4"),  # in the search: the node that held up the step that lifted it
        ("floor", "i8"),  # it may not end earlier
    ],
    align=True,
)
VISIT = np.dtype(
    [
        ("leader", "i4"),  # the first step of its load, which is itself where it runs alone
        ("mate", "i4"),  # the next one, or -1
        ("load", "i8"),  # in the search: neighbours in the line that have the same number share a load
        ("work", "i8"),  # of the whole load, without cleanings
        ("prepare", "i8"),  # setup, changeover and cleaning run from this moment...
        ("prepared", "i8"),  # ...to this...
        ("gap", "i8"),  # ...and take so much working time
        ("needs", "i8"),  # as in `Plant.needs`
        ("since", "i8"),  # how much the unit has run since its last cleaning, at the step's start...
        ("run", "i8"),  # ...and at its end
        ("cleanings", "i8"),  # within the step
        ("flaws", "i8"),  # connections that it lacks, and batches that are still in its unit
    ],
    align=True,
)
"""What the rules of equipment add to a node."""


class Timetable(NamedTuple):
    """Scratch space of one thread."""

    nodes: Array  # NODE[steps + 1 + units]
    visits: Array  # VISIT, likewise; empty in a book without equipment
    near_break: Array  # by unit: the break that was needed last
    profiles: Array  # these two are described in resources.py
    uses: Array


def blank_timetable(plant: Plant) -> Timetable:
    nodes = np.zeros(len(plant.steps) + len(plant.units), NODE)
    visits = np.zeros(len(nodes) * has_equipment(plant), VISIT)
    return Timetable(nodes, visits, plant.units["first_break"].astype(np.int64), *blank_profiles(plant))


@inline
def as_step(plant: Plant, node: int) -> int:
    """-1 for a head."""
    return node if node < len(plant.steps) - 1 else -1


@inline
def break_at(plant: Plant, table: Timetable, unit: int, moment: int) -> int:
    at = next_break(plant.breaks, plant.units[index(unit)], table.near_break[index(unit)], moment)
    table.near_break[index(unit)] = at
    return at


@inline
def prepared(plant: Plant, table: Timetable, unit: int, moment: int, gap: int) -> int:
    """When a unit that is free from this moment on has had so much working time."""
    return after_work(
        plant.breaks, plant.units[index(unit)], break_at(plant, table, unit, moment), moment, gap
    )


@inline
def in_working_time(plant: Plant, table: Timetable, unit: int, moment: int, duration: int) -> tuple[int, int]:
    """Start and end of a batch that starts as soon after `moment` as the unit's calendar lets it."""
    row, at = plant.units[index(unit)], break_at(plant, table, unit, moment)
    start, at = first_window(plant.breaks, row, at, moment, 1 if row.can_pause else duration)
    return start, after_work(plant.breaks, row, at, start, duration)


@inline
def start_for(plant: Plant, table: Timetable, unit: int, end: int, duration: int) -> int:
    """The first start from which a batch ends no earlier than this."""
    row = plant.units[index(unit)]
    if not row.can_pause:
        return end - duration
    last, at = first_window(
        plant.breaks, row, break_at(plant, table, unit, end - plant.tick), end - plant.tick, 1
    )
    return before_work(plant.breaks, row, at, last + plant.tick, duration)


@inline
def write_slot(table: Timetable, step: int, slots: Array) -> None:
    node, slot = table.nodes[index(step)], slots[index(step)]
    slot.unit, slot.start, slot.end = node.unit, node.start, node.end
    if len(table.visits):
        first = table.visits[table.visits[index(step)].leader]
        slot.prepare, slot.gap = first.prepare, first.gap


@inline
def first_work(plant: Plant, table: Timetable, unit: int, moment: int) -> int:
    """The first moment, from this on, at which the unit works."""
    row = plant.units[index(unit)]
    return first_window(plant.breaks, row, break_at(plant, table, unit, moment), moment, 1)[0]
