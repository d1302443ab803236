"""The load on one shared resource over time.

A profile has a row per change: its moment, the load from then on, and a step that ends then. The first row is
at -FAR. Only the first `size` rows are in use.
"""

from typing import Any

import numpy as np

from mmsp_core.engine.jit import index, inline
from mmsp_core.engine.plant import FAR, Array, Plant

CHANGE = np.dtype([("moment", "i8"), ("load", "i8"), ("freed_by", "i8")])
USE = np.dtype([(name, "i8") for name in ("first", "end", "span")])
"""A resource's rows in the profiles, and a span of its supply that lies near the present."""


def blank_profiles(plant: Plant) -> tuple[Array, Array]:
    """CHANGE with room for every step and every pause, and USE by resource."""
    options, holds, count = plant.options, plant.holds, len(plant.first_span) - 1
    rooms = np.zeros(count, np.int64)
    for resource in range(count):
        held = np.append(0, np.cumsum(holds["resource"] == resource))
        users = options[held[options["end_hold"]] > held[options["first_hold"]]]
        units = plant.units[np.unique(users["unit"])]
        lets_go = not holds["in_pauses"][holds["resource"] == resource].all()
        pauses = lets_go * (units["end_break"] - units["first_break"]).max(initial=0) * len(units)
        spans = len(np.unique(users["step"])) + pauses
        if len(
            plant.fittings
        ):  # a preparation, two parts of the run and a wait, and the cleanings in between
            cleanings = np.zeros(len(plant.steps), np.int64)
            np.maximum.at(cleanings, options["step"], plant.fittings["most_cleanings"])
            spans = 5 * spans + 2 * cleanings.sum()
        rooms[resource] = 2 * spans + 4
    uses = np.zeros(count, USE)
    uses["first"], uses["span"] = np.cumsum(rooms) - rooms, plant.first_span[:-1]
    profiles = np.zeros(rooms.sum(), CHANGE)
    profiles[uses["first"]] = -FAR, 0, -1
    return profiles, uses


@inline
def _row_at(profiles: Array, use: Any, moment: int) -> int:
    """Most moments asked for lie near the end, so the search gallops back from there."""
    row, stride = use.end - 1, 16
    while stride >= 16:
        if row - stride > use.first and profiles[index(row - stride)].moment > moment:
            row, stride = row - stride, 2 * stride
        else:
            stride //= 2
    while profiles[index(row)].moment > moment:
        row -= 1
    return row


@inline
def shortage(supply: Array, profiles: Array, use: Any, amount: int, start: int, end: int) -> tuple[int, int]:
    """The end of the last shortage within this time, or else `start`; and the step that ends it."""
    row, span, until = _row_at(profiles, use, end - 1), use.span, FAR
    if row + 1 < use.end:
        until = profiles[index(row + 1)].moment
    while supply[index(span), 0] >= end:
        span -= 1
    while supply[index(span), 1] < end:
        span += 1
    use.span = span
    while True:
        if profiles[index(row)].load + amount > supply[index(span), 2]:
            if until > supply[index(span), 1] or until == FAR:
                return supply[index(span), 1], -1
            return until, profiles[index(row + 1)].freed_by
        moment = max(profiles[index(row)].moment, supply[index(span), 0])
        if moment <= start:
            return start, -1
        if moment == profiles[index(row)].moment:
            row, until = row - 1, moment
        span -= moment == supply[index(span), 0]


@inline
def _copy(source: Any, target: Any) -> None:
    target.moment, target.load, target.freed_by = source.moment, source.load, source.freed_by


@inline
def _change_from(profiles: Array, use: Any, moment: int, amount: int, step: int) -> None:
    """Add to the load from this moment on. A row that then changes nothing is dropped."""
    row = use.end - 1
    while profiles[index(row)].moment > moment:
        profiles[index(row)].load += amount
        row -= 1
    if profiles[index(row)].moment < moment:
        for later in range(use.end, row, -1):
            _copy(profiles[index(later - 1)], profiles[index(later)])
        row, use.end = row + 1, use.end + 1
    change = profiles[index(row)]
    change.moment, change.load = moment, change.load + amount
    if step >= 0:
        change.freed_by = step
    if change.load == profiles[index(row - 1)].load:
        use.end -= 1
        for later in range(row, use.end):
            _copy(profiles[index(later + 1)], profiles[index(later)])


@inline
def add_load(profiles: Array, use: Any, amount: int, start: int, end: int, step: int) -> None:
    """A negative amount takes a step's load away again."""
    for side in range(2):
        _change_from(profiles, use, end if side else start, -amount if side else amount, step if side else -1)
