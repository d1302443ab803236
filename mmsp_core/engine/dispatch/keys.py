"""A flow shop with its times rounded to 32 bits, so that the dispatching search can use vector registers.

A key holds a moment and an order in one int32. The order is in the low bits, so keys sort by time. With 100
orders one tick has a `span` of 128, and order 5 at tick 3 has the key 3 * 128 + 5.
"""

import math
from typing import NamedTuple

import numpy as np

from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Plant
from mmsp_core.engine.simd import WIDTH

NEVER = 2**29  # the sum of three still fits an int32


class CoarsePlant(NamedTuple):
    """The plant's times in keys, then one thread's scratch space."""

    span: int  # what one tick adds to a key: a power of two above the count of orders
    tick: float  # in milliseconds
    release: Array  # [orders]
    duration: Array  # [units, orders]; 0 where the stage is skipped, NEVER where the unit is forbidden
    gap: Array  # [tables, classes + 1, classes]: setup and changeover; the last row is for a first batch
    gap_of: Array  # [units]: its table
    setup_class: Array  # [orders]
    due: Array  # [orders]
    weight: Array  # [orders]
    alike: bool  # see has_alike_units
    two_way: bool  # half of the sequence is dispatched backward from the end; see search.py
    sequence: Array  # [orders]
    moves: Array  # [7, WIDTH]: each lane's move, as `_propose` describes it
    sequences: Array  # [orders, WIDTH]: the sequence after each lane's move
    queue: Array  # [units + orders, WIDTH]: keys between two stages, from row `units` on
    held: Array  # [3 * units, WIDTH]: keys not yet queued, when each unit is free, and its row in `gap`
    meeting: Array  # [units, WIDTH]: each unit's time in both directions together
    levels: Array  # [stages]: scratch space for pricing a makespan
    costs: Array  # [2, WIDTH]: what is minimised, and the objective itself


def _by_unit_and_order(plant: Plant, field: str) -> Array:
    """Return a field of the options as [units, orders], with 0 where the order skips the unit's stage."""
    table = np.zeros((len(plant.units), plant.grid.shape[1]), np.int64)
    table[plant.options["unit"], plant.steps["batch"][plant.options["step"]]] = plant.options[field]
    return table


def _gaps(plant: Plant, origin: int) -> tuple[Array, Array]:
    """Return the distinct tables of gaps, in milliseconds, and the table of each unit."""
    units, options = plant.units, plant.options
    first = np.zeros((len(units), plant.changeover.shape[1]), np.int64)
    first[options["unit"], plant.steps["setup_class"][options["step"]]] = np.where(
        options["opening"] == FAR, FORBIDDEN, np.maximum(options["opening"] - origin, 0)
    )
    traits, gap_of = np.unique(
        np.column_stack((units["table"], units["setup"], first)), axis=0, return_inverse=True
    )
    changeover = plant.changeover[traits[:, 0]]
    gap = np.where(changeover == FORBIDDEN, FORBIDDEN, changeover + traits[:, 1, None, None])
    return np.concatenate((gap, traits[:, None, 2:]), axis=1), gap_of


def has_alike_units(plant: Plant) -> bool:
    """Say whether each stage's units are identical, and no batch ever waits for a setup or changeover."""
    steps, units, duration = plant.steps[:-1], plant.units, _by_unit_and_order(plant, "duration")
    first_of_stage = np.repeat(plant.first_unit[:-1], np.diff(plant.first_unit))
    return bool(
        duration.all()
        and (duration == duration[first_of_stage]).all()
        and not units["setup"].any()
        and not plant.changeover[np.unique(units["table"])].any()
        and (plant.options["opening"] <= steps["release"][steps["active"]].min()).all()
    )


def coarse_plant(plant: Plant, makespan: bool) -> CoarsePlant:
    """Round a forward flow shop to keys. Its times stay exact as long as they fit into them."""
    count, units = plant.grid.shape[1], len(plant.units)
    steps, sizes = plant.steps[plant.grid], np.diff(plant.first_unit)
    stage_of, setup_class = (
        np.repeat(np.arange(len(sizes)), sizes),
        steps["setup_class"].max(axis=0).astype(np.int32),
    )
    origin = steps["release"][steps["active"]].min()
    release = np.where(steps["active"], steps["release"] - origin, 0).max(axis=0)
    duration, (gap, gap_of) = _by_unit_and_order(plant, "duration"), _gaps(plant, origin)
    span = 1 << count.bit_length()
    slowest = np.maximum.reduceat(duration, plant.first_unit[:-1]) + max(0, gap[:, :-1].max())
    horizon = release.max() + max(0, gap[:, -1].max()) + slowest.sum(axis=1).max() + slowest.max(axis=1).sum()
    resolution = np.gcd.reduce(
        np.concatenate([np.maximum(times, 0).ravel() for times in (release, duration, gap)])
    )
    tick = float(resolution * math.ceil(2 * horizon / resolution / (NEVER // span)))

    def coarse(time: Array, never: Array | bool = False) -> Array:
        return np.ascontiguousarray(np.where(never, NEVER, np.ceil(time / tick) * span), np.int32)

    alike = has_alike_units(plant)
    due = steps["due"][steps["weight"].argmax(axis=0), np.arange(count)]
    moves, sequences, queue, held, meeting = (
        np.zeros((rows, WIDTH), np.int32) for rows in (7, count, units + count, 3 * units, units)
    )
    return CoarsePlant(
        span=span,
        tick=tick,
        release=coarse(release),
        duration=coarse(duration * steps["active"][stage_of], (duration == 0) & steps["active"][stage_of]),
        gap=coarse(gap, gap == FORBIDDEN),
        gap_of=gap_of,
        setup_class=setup_class,
        due=(due - origin) / tick * span,
        weight=steps["weight"].max(axis=0),
        alike=alike,
        two_way=bool(alike and makespan and not release.any() and count >= 4 * sizes.max()),
        sequence=np.zeros(count, np.int32),
        moves=moves,
        sequences=sequences,
        queue=queue,
        held=held,
        meeting=meeting,
        levels=np.zeros(len(sizes)),
        costs=np.zeros((2, WIDTH)),
    )
