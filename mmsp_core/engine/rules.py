"""The assignment rules: from steps in some order to a schedule.

They are written forward. The paper's backward rules are the same code on the mirrored plant, where "ends
latest without passing its target" reads "starts earliest, and not before its release".
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.jit import inline, kernel, part, wide
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Plant
from mmsp_core.engine.resources import blank_profile, copy_rows, hold
from mmsp_core.engine.timing import closing_excess, earliest, ready_for

NEW = 0  # the paper's: the earliest start in any idle window
OLD = 1  # He and Hui's: the least changeover plus processing, after the unit's last batch
SOONEST = 2  # ours: the earliest end in any idle window; a step leaves its home unit only for a clear gain
THRIFTY = 3  # ours: like SOONEST, but it also spares the units' time, which matters in a full plant
GIVEN = 4  # the unit already in the slot, after the unit's last batch: this only times a schedule


class Board(NamedTuple):
    """Scratch space of one thread."""

    queue: Array  # [units, the most steps on one]: each unit's steps in time order
    length: Array  # [units]
    cursor: Array  # [units]: the position after the batch that was placed last
    begun: Array  # [levels]: whether a step has been placed in it
    profile: Array


def blank_board(plant: Plant) -> Board:
    units = len(plant.units)
    most = np.bincount(plant.options["unit"]).max()
    counts = [np.zeros(size, np.int64) for size in (units, units, len(plant.levels))]
    return Board(np.zeros((units, most), np.int64), *counts, blank_profile(plant))  # type: ignore[call-arg]


@inline
def _insert(board: Board, slots: Array, step: int, unit: int, position: int, start: int, end: int) -> None:
    for later in range(board.length[unit], position, -1):
        board.queue[unit, later] = board.queue[unit, later - 1]
    board.queue[unit, position] = step
    board.length[unit] += 1
    slots[step].unit, slots[step].start, slots[step].end = unit, start, end


@part
def _best_place(
    plant: Plant, board: Board, size: int, slots: Array, step: int, rule: int
) -> tuple[int, int, int, int]:
    """Unit, position, start and end. Without a valid place, the step goes last on a unit."""
    row = plant.steps[step]
    arrival = max(row.release, slots[row.before].end)
    best, best_rank = (0, 0, 0, 0), (3, FAR, FAR)
    first, end_unit = wide(row.first_unit), wide(row.end_unit)
    if rule == GIVEN:
        first, end_unit = slots[step].unit, slots[step].unit + 1
    for unit in range(first, end_unit):
        duration, length = plant.options[row.offset + unit].duration, board.length[unit]
        if duration == 0:
            continue
        position, lowest = length, board.cursor[unit] if rule in (OLD, GIVEN) else 0
        while position > lowest and slots[board.queue[unit, position - 1]].start >= arrival + duration:
            position -= 1
        floor = arrival  # the step cannot start before it, in this window or a later one
        while position <= length:
            previous = board.queue[unit, position - 1] if position else -1
            following = board.queue[unit, position] if position < length else -1
            position += 1
            floor = max(floor, slots[previous].end)
            if following >= 0 and floor + duration > slots[following].start:
                continue
            ready, changeover = ready_for(plant, step, unit, previous, slots[previous].end)
            start, end = earliest(plant, step, unit, max(floor, ready), board.profile, size)
            if following >= 0 and end > slots[following].start and plant.options[row.offset + unit].holds:
                floor = earliest(plant, step, unit, floor, board.profile, size)[0]
            flaw = 2 if changeover == FORBIDDEN else 1 if end > row.limit else 0
            if following >= 0:
                next_ready, next_changeover = ready_for(plant, following, unit, step, end)
                if flaw or next_changeover == FORBIDDEN or next_ready > slots[following].start:
                    continue
            elif closing_excess(plant, step, unit, end, 1):
                flaw = max(flaw, 1)
            if rule == SOONEST:
                away = row.home_unit >= 0 and row.home_unit != unit
                stays = row.home_unit == unit and start == row.home_start
                rank = (flaw, -FAR if stays else end + 2 * duration * away, duration)
            elif rule == THRIFTY:
                rank = (flaw, end + 3 * (duration + max(changeover, 0)), duration)
            elif rule == OLD:
                setup = plant.units[unit].setup + plant.options[row.offset + unit].setup
                rank = (flaw, setup + max(changeover, 0) + duration, 0)
            else:  # step 1 of the paper: the first order of a stage takes the fastest unit
                rank = (flaw, start if board.begun[row.level] else 0, duration)
            if rank < best_rank:
                best, best_rank = (unit, position - 1, start, end), rank
            break
    return best


@part
def _audit(plant: Plant, board: Board, slots: Array) -> tuple[int, int]:
    """Counted once all is placed, because a later step can part two batches that may not meet."""
    broken, changeovers = 0, 0
    for unit in range(len(plant.units)):
        previous = -1
        for position in range(board.length[unit]):
            step = board.queue[unit, position]
            row, slot = plant.steps[step], slots[step]
            ready, changeover = ready_for(plant, step, unit, previous, slots[previous].end)
            changeovers += max(changeover, 0)
            broken += (changeover == FORBIDDEN) + (slot.end > row.limit)
            broken += slot.start < max(ready, slots[row.before].end)
            previous = step
        if previous >= 0:
            broken += closing_excess(plant, previous, unit, slots[previous].end, 1) > 0
    return broken, changeovers


@kernel
def assign(plant: Plant, line: Array, rule: int, board: Board, slots: Array) -> tuple[int, int]:
    """Fill `slots` by placing the steps of `line`, in which each follows its order's previous step.

    Returns the count of broken rules and the total changeover time.
    """
    for unit in range(len(plant.units)):
        board.length[unit] = board.cursor[unit] = 0
    for level in range(len(plant.levels)):
        board.begun[level] = False
    size = copy_rows(plant.fixed_load, board.profile, 0, len(plant.fixed_load))
    for step in plant.pins:
        if rule != GIVEN:
            row, unit = plant.steps[step], slots[step].unit
            _insert(board, slots, step, unit, board.length[unit], row.release, row.limit)
    for step in line:
        row = plant.steps[step]
        if row.active and (rule == GIVEN or not row.pinned):
            unit, position, start, end = _best_place(plant, board, size, slots, step, rule)
            _insert(board, slots, step, unit, position, start, end)
            board.cursor[unit], board.begun[row.level] = position + 1, True
            if plant.options[row.offset + unit].holds:
                _, size = hold(board.profile, size, plant.demand[row.offset + unit], start, end)
    return _audit(plant, board, slots)
