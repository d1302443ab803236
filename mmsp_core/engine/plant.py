"""The problem as arrays, and the mirror that turns backward scheduling into forward scheduling.

With N orders, step `stage * N + order` is one order in one stage. Units are numbered stage by stage. Times
are milliseconds. Index -1 means "no step": arrays by step end in a spare row, so it can be read untested.
"""

from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray[Any, Any]
FAR = 2**58  # later than any moment; sums of a few still fit an int64
FORBIDDEN = -1

STEP = np.dtype(
    [
        ("order", "u4"),
        ("stage", "u4"),
        ("before", "i4"),  # the order's previous and next active step
        ("after", "i4"),
        ("kind", "u4"),  # row and column in the changeover tables
        ("active", "?"),  # False: skipped, or fixed before anything else may start on its unit
        ("pinned", "?"),  # must run from `release` to `limit`
        ("home_unit", "i2"),  # where an earlier plan had it, or -1
        ("release", "i8"),  # earliest start
        ("limit", "i8"),  # latest end
        # A local search minimises the sum of weight * max(0, end - due) + slope * start.
        ("due", "i8"),
        ("weight", "f8"),
        ("slope", "f8"),
        ("home_start", "i8"),
    ],
    align=True,
)
OPTION = np.dtype(
    [
        ("duration", "i8"),  # 0: the order may not run on this unit
        ("opening", "i8"),  # earliest start as the unit's first batch; FAR where that is forbidden
        ("closing", "i8"),  # latest end as its last batch; -FAR where that is forbidden
        ("first_changeover", "i8"),
        ("holds", "?"),  # any resource
    ],
    align=True,
)
UNIT = np.dtype(
    [("setup", "i8"), ("table", "u4"), ("first_break", "i4"), ("end_break", "i4"), ("can_pause", "?")],
    align=True,
)
ORDER = np.dtype([("first", "i8"), ("last", "i8"), ("due", "i8"), ("weight", "f8")])  # due FAR: it has none
SLOT = np.dtype([("unit", "i8"), ("start", "i8"), ("end", "i8")])
"""A schedule is an array of slots, by step."""


class Plant(NamedTuple):
    steps: Array  # STEP[steps + 1]
    options: Array  # OPTION[orders, units]
    units: Array  # UNIT[units]
    stages: Array  # the stages in the order that time passes through them
    first_unit: Array  # [stages + 1]
    changeover: Array  # [tables, kinds, kinds], FORBIDDEN or a time
    breaks: Array  # [breaks, 2], sorted within each unit's range
    demand: Array  # [orders, units, resources], in thousandths
    capacity: Array  # [resources]
    fixed_load: Array  # the resource profile of the steps with a fixed start (see resources.py)
    pins: Array  # the pinned steps, in time order


class Goal(NamedTuple):
    """What a local search pays for, besides the terms in `Plant.steps`."""

    changeover: float = 0.0  # per millisecond of it
    moved: float = 0.0  # per step that is away from its home unit, and per step away from its home start
    makespan: bool = False  # the best schedule is the one that ends first, whatever it costs
    penalty: float = 1.0  # per millisecond past a limit
    stride: int = (
        1  # a typical batch's duration: the scale of moves, and the excess of a forbidden changeover
    )


def mirror(plant: Plant) -> Plant:
    """The same plant with time running backward: moment t becomes -t."""
    steps, options, units = plant.steps.copy(), plant.options.copy(), plant.units.copy()
    steps["before"], steps["after"] = plant.steps["after"], plant.steps["before"]
    steps["release"], steps["limit"] = -plant.steps["limit"], -plant.steps["release"]
    options["opening"], options["closing"] = -plant.options["closing"], -plant.options["opening"]
    options["first_changeover"] = 0
    units["first_break"] = len(plant.breaks) - plant.units["end_break"]
    units["end_break"] = len(plant.breaks) - plant.units["first_break"]
    load = plant.fixed_load[::-1].copy()
    load[:, 0] = np.append(-FAR, -plant.fixed_load[:0:-1, 0])
    return plant._replace(
        steps=steps,
        options=options,
        units=units,
        stages=plant.stages[::-1].copy(),
        changeover=plant.changeover.transpose(0, 2, 1).copy(),
        breaks=-plant.breaks[::-1, ::-1].copy(),
        fixed_load=load,
        pins=plant.pins[::-1].copy(),
    )


def mirror_slots(slots: Array) -> Array:
    mirrored = slots.copy()
    mirrored["start"][:-1], mirrored["end"][:-1] = -slots["end"][:-1], -slots["start"][:-1]
    return mirrored


def time_order(slots: Array) -> Array:
    """All steps by start."""
    return np.argsort(slots["start"][:-1], kind="stable")
