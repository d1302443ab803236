"""The problem as arrays, and the mirror that turns backward scheduling into forward scheduling.

A step is a place in an order's route, and its `before` and `after` are all that the engine knows of routes.
Each batch of a split order is an order here; runs/process.py joins them again.
Steps are numbered level by level, so each comes after those that it waits for. A level is a place in the
routes or, in a flow shop, a stage. Units are numbered stage by stage. Times are milliseconds. Index -1 means
"no step": arrays by step end in a spare row, so it can be read untested.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray[Any, Any]
FAR = 2**58  # later than any moment; sums of a few still fit an int64
FORBIDDEN = -1

STEP = np.dtype(
    [
        ("order", "u4"),
        ("level", "u4"),
        ("before", "i4"),  # the order's previous and next active step
        ("after", "i4"),
        ("kind", "u4"),  # row and column in the changeover tables
        ("offset", "i4"),  # its option on a unit is options[offset + unit]
        ("first_unit", "u2"),  # it has an option on each unit from this one...
        ("end_unit", "u2"),  # ...up to, but not including, this
        ("active", "?"),  # False: fixed before anything else may start on its unit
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
        ("duration", "i8"),  # 0: the step may not run on this unit
        ("setup", "i8"),  # the step's own, besides the unit's
        ("opening", "i8"),  # earliest start as the unit's first batch; FAR where that is forbidden
        ("closing", "i8"),  # latest end as its last batch; -FAR where that is forbidden
        ("first_changeover", "i8"),
        ("step", "u4"),
        ("unit", "u2"),
        ("holds", "?"),  # any resource
    ],
    align=True,
)
UNIT = np.dtype(
    [
        ("setup", "i8"),
        ("table", "u4"),
        ("first_break", "i4"),
        ("end_break", "i4"),
        ("can_pause", "?"),
        ("has_setups", "?"),  # some step has one of its own here
    ],
    align=True,
)
ORDER = np.dtype([("first", "i8"), ("last", "i8"), ("due", "i8"), ("weight", "f8")])  # due FAR: it has none
SLOT = np.dtype([("unit", "i8"), ("start", "i8"), ("end", "i8")])
"""A schedule is an array of slots, by step."""


class Plant(NamedTuple):
    steps: Array  # STEP[steps + 1]
    options: Array  # OPTION[options]
    units: Array  # UNIT[units]
    grid: Array  # [levels, orders]: the order's step on each level, or -1
    levels: Array  # in the order that time passes through them
    first_unit: Array  # [levels + 1] in a flow shop, whose levels have units of their own; else empty
    mirrored: bool  # a step's own setup then follows it
    changeover: Array  # [tables, kinds, kinds], FORBIDDEN or a time
    breaks: Array  # [breaks, 2], sorted within each unit's range
    demand: Array  # [options, resources], in thousandths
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
    play: int = 0  # above 0: a step may slide by about so much without counting as moved...
    near: int = 0  # ...and one that was to start after this moment moves for a part of the price
    far_price: float = 0.0


def mirror(plant: Plant) -> Plant:
    """The same plant with time running backward: moment t becomes -t."""
    steps, options, units = plant.steps.copy(), plant.options.copy(), plant.units.copy()
    steps["before"], steps["after"] = plant.steps["after"], plant.steps["before"]
    steps["release"], steps["limit"] = -plant.steps["limit"], -plant.steps["release"]
    options["opening"], options["closing"] = -plant.options["closing"], -plant.options["opening"]
    options["first_changeover"] = 0
    units["first_break"] = len(plant.breaks) - plant.units["end_break"]
    units["end_break"] = len(plant.breaks) - plant.units["first_break"]
    return plant._replace(
        steps=steps,
        options=options,
        units=units,
        levels=plant.levels[::-1].copy(),
        mirrored=not plant.mirrored,
        changeover=plant.changeover.transpose(0, 2, 1).copy(),
        breaks=-plant.breaks[::-1, ::-1].copy(),
        fixed_load=mirror_profile(plant.fixed_load),
        pins=plant.pins[::-1].copy(),
    )


def mirror_profile(profile: Array) -> Array:
    mirrored = profile[::-1].copy()
    mirrored[:, 0] = np.append(-FAR, -profile[:0:-1, 0])
    return mirrored


def mirror_slots(slots: Array) -> Array:
    mirrored = slots.copy()
    mirrored["start"][:-1], mirrored["end"][:-1] = -slots["end"][:-1], -slots["start"][:-1]
    return mirrored


def time_order(slots: Array) -> Array:
    """All steps by start."""
    return np.argsort(slots["start"][:-1], kind="stable")


def is_flow_shop(plant: Plant) -> bool:
    return len(plant.first_unit) > 0


def by_level(plant: Plant) -> Iterator[Array]:
    """The steps of each level, in the order that time passes through them."""
    return (row[row >= 0] for row in plant.grid[plant.levels])


def order_by_order(plant: Plant, orders: Array) -> Array:
    """The steps of these orders, each order's in route order."""
    line = plant.grid[np.ix_(plant.levels, orders)].T.ravel()
    return line[line >= 0].astype(np.int64)


def typical_weight(plant: Plant) -> float:
    """What a millisecond costs, on average, in the steps that pay for time."""
    weights = abs(plant.steps["weight"] + plant.steps["slope"])
    return float(weights[weights > 0].mean()) if weights.any() else 1.0


def longest(plant: Plant) -> Array:
    """By step, the duration on its slowest unit."""
    found = np.zeros(len(plant.steps), np.int64)
    np.maximum.at(found, plant.options["step"], plant.options["duration"])
    return found


def shortest(plant: Plant) -> Array:
    """The same on its fastest; 0 for a step without any."""
    found, usable = longest(plant), plant.options[plant.options["duration"] > 0]
    np.minimum.at(found, usable["step"], usable["duration"])
    return found
