"""The load on shared resources over time.

A profile has a row per change: its moment, then the load of each resource from then on. The first row is at
-FAR. Only the first `size` rows are in use.
"""

from collections.abc import Sequence

import numpy as np

from mmsp_core.engine.jit import inline, inner
from mmsp_core.engine.plant import FAR, Array, Plant


def profile_of(levels: Sequence[Sequence[tuple[int, float]]]) -> Array:
    """From each resource's changes, as (moment, level from then on). Before its first, the level is 0."""
    moments = np.array(sorted({-FAR, *(moment for changes in levels for moment, _ in changes)}))
    columns = [moments]
    for changes in levels:
        passed = np.searchsorted(np.array([moment for moment, _ in changes], np.int64), moments, "right")
        columns.append(np.array([0, *(round(1000 * level) for _, level in changes)])[passed])
    return np.ascontiguousarray(np.array(columns, np.int64).T)


def blank_profile(plant: Plant) -> Array:
    """Room for every step."""
    return np.zeros((len(plant.fixed_load) + 2 * len(plant.steps), 1 + len(plant.capacity)), np.int64)


@inline
def copy_rows(source: Array, target: Array, first: int, size: int) -> int:
    for row in range(first, size):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
    return size


@inline
def row_at(profile: Array, size: int, moment: int) -> int:
    """Most moments asked for lie near the end, so the search gallops back from there."""
    row, stride = size - 1, 8
    while stride >= 8:
        if row > stride and profile[row - stride, 0] > moment:
            row, stride = row - stride, 2 * stride
        else:
            stride //= 2
    while profile[row, 0] > moment:
        row -= 1
    return row


@inline
def room_from(
    profile: Array, size: int, demand: Array, capacity: Array, start: int, end: int, duration: int
) -> int:
    """`start` if the demand fits from start to end; else the first later moment with room for `duration`."""
    row = row_at(profile, size, start)
    while row + 1 < size and profile[row, 0] < end:
        over = False
        for resource in range(len(capacity)):
            over |= profile[row, 1 + resource] + demand[resource] > capacity[resource]
        row += 1
        if over:
            start, end = profile[row, 0], profile[row, 0] + duration
    return start


@inline
def split_row(profile: Array, size: int, moment: int) -> tuple[int, int]:
    """The row that begins at `moment`, made if need be, and the new size."""
    row = row_at(profile, size, moment)
    if profile[row, 0] == moment:
        return row, size
    for later in range(size, row, -1):
        for column in range(profile.shape[1]):
            profile[later, column] = profile[later - 1, column]
    profile[row + 1, 0] = moment
    return row + 1, size + 1


@inner
def hold(profile: Array, size: int, demand: Array, start: int, end: int) -> tuple[int, int]:
    """Add a batch's demand. Returns the first row that changed, and the new size."""
    first, size = split_row(profile, size, start)
    last, size = split_row(profile, size, end)
    for row in range(first, last):
        for resource in range(len(demand)):
            profile[row, 1 + resource] += demand[resource]
    return first, size
