"""Resource profiles: how much of each shared resource is in use over time.

A profile has a row for each change: its moment, the load from then on, and a step that ends then. A step that
holds 2 operators from 8 h to 11 h gives the loads 0 from -FAR, 2000 from 8 h, and 0 from 11 h. All profiles
lie in one array, and each uses the slice that its USE gives.
"""

from typing import Any

import numpy as np

from mmsp_core.engine.jit import index, inline
from mmsp_core.engine.plant import FAR, Array, Plant

CHANGE = np.dtype([("moment", "i8"), ("load", "i8"), ("freed_by", "i8")])
USE = np.dtype([(name, "i8") for name in ("first", "end", "span")])
"""A resource's slice of the profiles, and its row in `Plant.available` that was looked up last."""


def blank_profiles(plant: Plant) -> tuple[Array, Array]:
    """Return empty profiles with room for every step and every pause, and USE[resources]."""
    options, holds, count = plant.options, plant.holds, len(plant.first_span) - 1
    rooms = np.zeros(count, np.int64)
    for resource in range(count):
        held = np.append(0, np.cumsum(holds["resource"] == resource))
        users = options[held[options["end_hold"]] > held[options["first_hold"]]]
        units = plant.units[np.unique(users["unit"])]
        lets_go = not holds["in_pauses"][holds["resource"] == resource].all()
        pauses = lets_go * (units["end_break"] - units["first_break"]).max(initial=0) * len(units)
        spans = len(np.unique(users["step"])) + pauses
        if len(plant.equipment):  # room for a preparation, two parts of the run, a wait and the cleanings
            cleanings = np.zeros(len(plant.steps), np.int64)
            np.maximum.at(cleanings, options["step"], plant.equipment["most_cleanings"])
            spans = 5 * spans + 2 * cleanings.sum()
        rooms[resource] = 2 * spans + 4
    uses = np.zeros(count, USE)
    uses["first"], uses["span"] = np.cumsum(rooms) - rooms, plant.first_span[:-1]
    profiles = np.zeros(rooms.sum(), CHANGE)
    profiles[uses["first"]] = -FAR, 0, -1
    return profiles, uses


@inline
def _row_at(profiles: Array, use: Any, moment: int) -> int:
    """Return the row that holds at `moment`. That is usually near the end, so it gallops back from there."""
    row, jump = use.end - 1, 16
    while jump >= 16:
        if row - jump > use.first and profiles[index(row - jump)].moment > moment:
            row, jump = row - jump, 2 * jump
        else:
            jump //= 2
    while profiles[index(row)].moment > moment:
        row -= 1
    return row


@inline
def shortage(
    available: Array, profiles: Array, use: Any, amount: int, start: int, end: int
) -> tuple[int, int]:
    """Return the end of the last shortage between `start` and `end`, and the step that ends it, or -1.

    Where the amount is free for the whole time, it returns `start`.
    """
    row, span, until = _row_at(profiles, use, end - 1), use.span, FAR
    if row + 1 < use.end:
        until = profiles[index(row + 1)].moment
    while available[index(span), 0] >= end:
        span -= 1
    while available[index(span), 1] < end:
        span += 1
    use.span = span
    while True:
        if profiles[index(row)].load + amount > available[index(span), 2]:
            if until > available[index(span), 1] or until == FAR:
                return available[index(span), 1], -1
            return until, profiles[index(row + 1)].freed_by
        moment = max(profiles[index(row)].moment, available[index(span), 0])
        if moment <= start:
            return start, -1
        if moment == profiles[index(row)].moment:
            row, until = row - 1, moment
        span -= moment == available[index(span), 0]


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
    """Add the amount from `start` to `end`. A negative amount takes a step's load away again."""
    for side in range(2):
        _change_from(profiles, use, end if side else start, -amount if side else amount, step if side else -1)
