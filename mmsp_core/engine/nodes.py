"""The arrays of a timetable, and its look-ups in the units' calendars.

There is a node for each step, then the spare row, and then one sentinel for each unit. A unit's nodes form a
linked ring through its sentinel, so that even its first batch has a `previous`. With 100 steps, node 100 is
the spare row and node 101 is the sentinel of unit 0.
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
        # The working time needed after `previous`; after a sentinel, the earliest start itself.
        ("gap", "i8"),
        ("duration", "i8"),
        ("before", "u4"),  # one of the steps that it waits for, or the spare row
        ("previous", "u4"),  # the node before it on its unit
        ("unit", "u2"),
        ("placed", "?"),
        ("has_rules", "?"),  # it is bound by more than one plain lag from `before`
        ("hindered", "?"),  # it needs the slow timing: for such rules, breaks, resources or a blocked unit
        ("holds", "?"),  # it holds some resource
        ("joined", "?"),  # it is tied to the step before it in the list, and the two move together
        ("changeover", "i8"),
        ("excess", "i8"),  # by how much it breaks a longest wait or a lack of storage
        ("ready", "i8"),  # if it is hindered: when its unit is prepared for it
        ("holder", "i4"),  # if it is hindered: the step that freed a resource for it, or -1
        ("position", "u4"),  # in the step list
        ("next", "u4"),  # the node after it on its unit; only the assignment rules keep this
        ("postponements", "u4"),  # how often the assignment rules have postponed it
        ("postponed_for", "u4"),  # in the search: the node that held up the step for which it was postponed
        ("floor", "i8"),  # its earliest end, which postponing raises
    ],
    align=True,
)
VISIT = np.dtype(
    [
        ("leader", "i4"),  # the first step of its load, which is itself where it runs alone
        ("mate", "i4"),  # the next step of its load, or -1
        ("load", "i8"),  # in the search: neighbours in the step list share a load if this is equal
        ("work", "i8"),  # the processing time of the whole load, without cleanings
        ("prepare", "i8"),  # setup, changeover and cleaning run from this moment...
        ("prepared", "i8"),  # ...to this...
        ("gap", "i8"),  # ...and take so much working time
        ("needs", "i8"),  # the resources that its changeover holds, as in `Plant.needs`
        ("since", "i8"),  # how much the unit has run since its last cleaning, at the step's start...
        ("run", "i8"),  # ...and at its end
        ("cleanings", "i8"),  # within the step
        ("flaws", "i8"),  # the count of connections that it lacks, and of batches that still block its unit
    ],
    align=True,
)
"""What the rules of equipment add to a node."""


class Timetable(NamedTuple):
    """Scratch space of one thread."""

    nodes: Array  # NODE[steps + 1 + units]
    visits: Array  # VISIT, likewise; empty in a book without equipment
    near_break: Array  # [units]: the row of the break that was looked up last
    profiles: Array  # these two are described in resources.py
    uses: Array


def blank_timetable(plant: Plant) -> Timetable:
    nodes = np.zeros(len(plant.steps) + len(plant.units), NODE)
    visits = np.zeros(len(nodes) * has_equipment(plant), VISIT)
    return Timetable(nodes, visits, plant.units["first_break"].astype(np.int64), *blank_profiles(plant))


@inline
def as_step(plant: Plant, node: int) -> int:
    """Return the node's step, or -1 for a sentinel or the spare row."""
    return node if node < len(plant.steps) - 1 else -1


@inline
def break_at(plant: Plant, table: Timetable, unit: int, moment: int) -> int:
    """Return the row of the unit's first break that is not over at `moment`."""
    at = next_break(plant.breaks, plant.units[index(unit)], table.near_break[index(unit)], moment)
    table.near_break[index(unit)] = at
    return at


@inline
def after_working(plant: Plant, table: Timetable, unit: int, moment: int, gap: int) -> int:
    """Return when the unit has had `gap` of working time since `moment`."""
    return after_work(
        plant.breaks, plant.units[index(unit)], break_at(plant, table, unit, moment), moment, gap
    )


@inline
def in_working_time(plant: Plant, table: Timetable, unit: int, moment: int, duration: int) -> tuple[int, int]:
    """Return the start and end of a batch that starts as soon after `moment` as the calendar allows."""
    row, at = plant.units[index(unit)], break_at(plant, table, unit, moment)
    start, at = first_window(plant.breaks, row, at, moment, 1 if row.can_pause else duration)
    return start, after_work(plant.breaks, row, at, start, duration)


@inline
def start_for(plant: Plant, table: Timetable, unit: int, end: int, duration: int) -> int:
    """Return the earliest start from which a batch of this duration ends no earlier than `end`."""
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
    """Return the first moment, from this one on, at which the unit works."""
    row = plant.units[index(unit)]
    return first_window(plant.breaks, row, break_at(plant, table, unit, moment), moment, 1)[0]
