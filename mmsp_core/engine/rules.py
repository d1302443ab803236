"""The assignment rules, which turn a step list into a schedule. Each is a way to choose a step's place.

A place is a unit, and an idle window or the end of the sequence there. The rules are written forward. The
paper's backward rules are the same code on the mirrored plant, where "ends latest without passing its target"
reads "starts earliest, and not before its release".

With equipment they give only a draft: a step that takes an idle window changes how the next batch there is
prepared, and that batch is not timed again. solvers/timing/placing.py makes a schedule of the draft.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.equipment import gather_load, is_follower, is_tank, prepare_as_planned
from mmsp_core.engine.jit import inline, inner, kernel, part, wide
from mmsp_core.engine.nodes import Timetable, after_working, as_step, blank_timetable, write_slot
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Plant, has_equipment
from mmsp_core.engine.timetable import (
    arrival,
    clear,
    enters,
    is_exchange,
    leaves,
    needed_end,
    overrun,
    put,
    seat,
    take_out,
    time_step,
)
from mmsp_core.engine.timing import closing_excess, duration_on, gap_before

NEW = 0  # the paper's: the earliest start in any idle window
OLD = 1  # He and Hui's: the least changeover plus processing, after the batch that the unit was given last
SOONEST = 2  # ours: the earliest end in any idle window; a step leaves its old unit only for a clear gain
SPARING = 3  # ours: like SOONEST, but it also spares the units' time, which matters in a full plant
GIVEN = 4  # the unit already in the slot, after the batch that it was given last

# Postponing may never end, as where two tied steps fit into no shift together. Past these counts it stops,
# and the longest wait is left broken.
_MOST_POSTPONEMENTS = 200  # of one step
_LEAST_PATIENCE, _PATIENCE_PER_STEP = 20_000, 30  # steps that are placed again in one call of `assign`


class Board(NamedTuple):
    """One thread's scratch space for `assign`."""

    table: Timetable
    latest: Array  # [units + steps + 1]: the node placed last on each unit, then the one before each step
    begun: Array  # [levels]: how many of the level's steps are placed
    halt: Array  # [1]: another thread may set it, and `assign` then gives up


def blank_board(plant: Plant) -> Board:
    latest = np.zeros(len(plant.units) + len(plant.steps), np.int64)
    return Board(blank_timetable(plant), latest, np.zeros(len(plant.levels), np.int64), np.zeros(1, bool))


@inner
def _ready_after(plant: Plant, table: Timetable, previous: int, step: int, moment: int) -> int:
    """Return when a placed step's unit is prepared for it, if `previous` leaves at `moment`.

    It is FAR where the changeover between the two is forbidden.
    """
    gap, changeover = gap_before(plant, step, table.nodes[step].unit, as_step(plant, previous))
    if changeover == FORBIDDEN:
        return FAR
    return (
        after_working(plant, table, table.nodes[step].unit, moment, gap)
        if previous < len(plant.steps)
        else gap
    )


@inline
def _step_to_postpone(plant: Plant, table: Timetable, step: int) -> tuple[int, int]:
    """Return a placed step that has to be postponed for this timed one, or -1, and the end that it needs."""
    nodes, row, culprit, end, most = table.nodes, plant.steps[step], -1, 0, 0
    for lag in plant.lags[row.first_in : row.end_in]:
        late = needed_end(plant, table, step, lag) - nodes[lag.step].end
        if late > most:
            culprit, end, most = lag.step, nodes[lag.step].end + late, late
    if culprit < 0 and row.behind >= 0:
        follower, behind = wide(nodes[row.behind].next), wide(row.behind)
        if plant.steps[behind].stays and follower < len(plant.steps) and nodes[step].previous != behind:
            ready = _ready_after(plant, table, behind, follower, nodes[step].start)
            if nodes[follower].start < ready < FAR:  # the batch would still be in a unit that another needs
                if plant.steps[behind].pinned:
                    return follower, ready + nodes[follower].duration
                return behind, nodes[step].start
        if is_exchange(plant, table, step):
            return behind, enters(plant, table, step, -1) + plant.tick
    return culprit, end


@inline
def _will_be_parted(plant: Plant, table: Timetable, step: int, pin: int) -> bool:
    """Say whether the step's successor in the old plan is still to come between it and the pinned step.

    A forbidden changeover between the two then does no harm.
    """
    row, node = plant.steps[step], table.nodes[step]
    if not plant.steps[pin].pinned or row.old_unit != node.unit or row.old_next < 0:
        return False
    shift = node.start - row.old_start
    fits = plant.steps[row.old_next].old_start + shift < table.nodes[pin].start
    return fits and node.end <= table.nodes[pin].start and not table.nodes[row.old_next].placed


@inline
def _rank(plant: Plant, board: Board, step: int, rule: int) -> tuple[int, int]:
    """Rank the place in which the step has just been timed, by the given rule. Less is better."""
    node, row = board.table.nodes[step], plant.steps[step]
    changeover = max(node.changeover, 0)
    if rule == SOONEST:
        if row.old_unit == node.unit and node.start == row.old_start:
            return -FAR, 0
        return node.end + 2 * node.duration * (row.old_unit >= 0 and row.old_unit != node.unit), node.duration
    if rule == SPARING:
        return node.end + 3 * (node.duration + changeover), node.duration
    if rule == OLD:
        option = plant.options[row.offset + node.unit]
        return plant.units[node.unit].setup + option.setup + option.teardown + changeover + node.duration, 0
    # Step 1 of the paper: the first order of a stage takes the fastest unit.
    return node.start if board.begun[row.level] else 0, node.duration


@inner
def _time_again(plant: Plant, table: Timetable, step_list: Array, at: int) -> None:
    """Time the step in its chosen place, since its load and preparation are those of the last place tried."""
    gather_load(plant, table, step_list, at)
    time_step(plant, table, step_list[at])


@part
def _best_place(
    plant: Plant, board: Board, step_list: Array, at: int, rule: int, given: int
) -> tuple[int, int]:
    """Seat and time the step at position `at` where the rule wants it. Return `_step_to_postpone` for there.

    Each unit offers its first idle window that holds the step, or else the place after its last batch. Places
    rank by their `flaw` before the rule has its say: 0 for none, 1 if another step must be postponed or a
    load is split, 2 for a broken limit, and 3 for a forbidden changeover, a missing pipe or a blocked unit.
    """
    table, nodes, step, count = board.table, board.table.nodes, step_list[at], len(plant.steps) - 1
    row, node, soonest = plant.steps[step], nodes[step], arrival(plant, table, step)
    if has_equipment(plant) and is_follower(table, step_list, at):
        rule, given = GIVEN, wide(nodes[step_list[at - 1]].unit)
    if rule == GIVEN and not duration_on(plant, step, given):
        rule = SOONEST
    best, best_rank = (0, 0, 0, 0, -1, 0), (4, FAR, FAR)
    if row.ahead >= 0 and plant.steps[row.ahead].claims and nodes[row.ahead].placed:
        other = wide(nodes[row.ahead].previous)
        ready = _ready_after(plant, table, other, row.ahead, leaves(plant, table, other, row.ahead))
        node.floor = max(node.floor, ready if ready < FAR and other < count else -FAR)
    for unit in range(wide(row.first_unit), wide(row.end_unit)):
        duration = plant.options[row.offset + unit].duration
        if duration == 0 or (rule == GIVEN and unit != given):
            continue
        previous, least_end = wide(nodes[count + 1 + unit].previous), max(soonest + duration, node.floor)
        lowest = board.latest[unit] if rule in (OLD, GIVEN) else -1
        while previous < count and previous != lowest and nodes[previous].start >= least_end:
            previous = wide(nodes[previous].previous)
        if has_equipment(plant) and is_follower(table, step_list, at):
            previous = wide(step_list[at - 1])
        while True:
            following = wide(nodes[previous].next)
            is_last, free = following > count, nodes[previous].end if previous < count else -FAR
            is_window = is_last or max(free + duration, least_end) <= nodes[following].start
            if has_equipment(plant) and not is_last:  # nobody knows yet for how long a tank will be held
                is_window = (is_window and not is_tank(plant, step)) or is_follower(table, step_list, at)
            if is_window:
                seat(plant, table, step, unit, previous)
                is_whole = not has_equipment(plant) or gather_load(plant, table, step_list, at)
                time_step(plant, table, step)
                is_late = node.end > row.limit or (node.hindered and overrun(plant, table, step) > 0)
                flaw = 3 if node.changeover == FORBIDDEN else 2 * is_late
                if has_equipment(plant):
                    flaw = 3 if table.visits[step].flaws else max(flaw, int(not is_whole))
                    if is_follower(table, step_list, at):
                        break
                if is_last:
                    flaw = max(flaw, 2 * (closing_excess(plant, step, unit, node.end, 1) > 0))
                    break
                ready = _ready_after(plant, table, step, following, leaves(plant, table, step, following))
                if not flaw and ready <= enters(plant, table, following, step):
                    break
                if not flaw and ready == FAR and _will_be_parted(plant, table, step, following):
                    break
                if node.hindered and node.ready <= nodes[following].end:  # no later window starts sooner
                    least_end = max(least_end, node.start + duration)
            previous = following
        culprit, end = _step_to_postpone(plant, table, step) if node.has_rules else (-1, 0)
        first, second = _rank(plant, board, step, rule) if culprit < 0 else (end, 0)
        rank = (max(flaw, int(culprit >= 0)), first, second)
        if rank < best_rank:
            best, best_rank = (unit, previous, node.start, node.end, culprit, end), rank
    unit, previous, node.start, node.end, culprit, end = best
    seat(plant, table, step, unit, previous)
    if has_equipment(plant):
        _time_again(plant, table, step_list, at)
    # The search soon mends a forbidden changeover, but not a step that is left weeks before its successor.
    return culprit if best_rank[0] != 2 else -1, end


@inline
def _link(table: Timetable, step: int) -> None:
    """Insert the step into its unit's ring, behind its `previous`."""
    nodes, node = table.nodes, table.nodes[step]
    node.next = nodes[node.previous].next
    nodes[node.previous].next = nodes[node.next].previous = step


@part
def _audit(plant: Plant, table: Timetable) -> tuple[int, int]:
    """Return the count of broken rules and the total changeover time.

    They are counted once all is placed, because a later step can come between two batches that may not meet.
    """
    nodes, broken, changeovers = table.nodes, 0, 0
    for step in range(len(plant.steps) - 1):
        node, row = nodes[step], plant.steps[step]
        if node.placed:
            previous = wide(node.previous)
            changeovers += max(gap_before(plant, step, node.unit, as_step(plant, previous))[1], 0)
            ready = _ready_after(plant, table, previous, step, leaves(plant, table, previous, step))
            broken += int(ready > enters(plant, table, step, previous)) + int(node.end > row.limit)
            broken += (
                node.next >= len(plant.steps) and closing_excess(plant, step, node.unit, node.end, 1) > 0
            )
            broken += overrun(plant, table, step) > 0 or is_exchange(plant, table, step)
            for lag in plant.lags[row.first_in : row.end_in]:
                since = nodes[lag.step].start if lag.from_start else nodes[lag.step].end
                spanned = (node.end if lag.to_end else node.start) - since
                broken += node.start - nodes[lag.step].end < lag.least or spanned > lag.most
    return broken, changeovers


@kernel
def assign(
    plant: Plant, step_list: Array, rule: int, reach: int, board: Board, slots: Array
) -> tuple[int, int]:
    """Fill slots[steps + 1] by placing the steps of the list one by one, each where the `rule` wants it.

    Return the count of broken rules and the total changeover time in milliseconds.

    `reach` keeps the work on a long book in proportion to its length, by closing old idle windows: no batch
    starts before the first batch has ended that stands one to two times `reach` earlier in the list.
    """
    table, nodes, units = board.table, board.table.nodes, len(plant.units)
    clear(plant, table)
    for unit in range(units):
        board.latest[unit] = len(plant.steps) + unit
    for level in range(len(plant.levels)):
        board.begun[level] = 0
    for step in plant.pins:
        node, unit = nodes[step], wide(plant.steps[step].first_unit)
        while plant.options[plant.steps[step].offset + unit].duration == 0:
            unit += 1
        seat(plant, table, step, unit, nodes[len(plant.steps) + unit].previous)
        node.start, node.end = node.release, node.release + node.duration
        if has_equipment(plant):
            prepare_as_planned(plant, table, step)
        put(plant, table, step)
        _link(table, step)
    for at in range(1, len(step_list) if has_equipment(plant) else 0):
        nodes[step_list[at]].joined = (
            0 <= plant.steps[step_list[at]].load == plant.steps[step_list[at - 1]].load
        )
    at, furthest, patience = 0, -1, _LEAST_PATIENCE + _PATIENCE_PER_STEP * len(step_list)
    not_before, pending, first_end = -FAR, -FAR, FAR
    while at < len(step_list):
        if board.halt[0]:
            return len(step_list), 0
        step = step_list[at]
        node, row = nodes[step], plant.steps[step]
        if at > furthest and at % reach == 0:
            not_before, pending, first_end = pending, first_end if first_end < FAR else pending, FAR
        if row.active and not row.pinned:
            if at > furthest and row.first_in == row.end_in:
                node.release = max(node.release, not_before)
            furthest = max(furthest, at)
            culprit, end = _best_place(plant, board, step_list, at, rule, slots[step].unit)
            if (
                culprit >= 0
                and not plant.steps[culprit].pinned
                and nodes[culprit].postponements < _MOST_POSTPONEMENTS
                and patience > 0
            ):
                nodes[culprit].floor, nodes[culprit].postponements = end, nodes[culprit].postponements + 1
                first = table.visits[culprit].leader if has_equipment(plant) else culprit
                while at > nodes[first].position:
                    at, patience = at - 1, patience - 1
                    other = nodes[step_list[at]]
                    if other.placed and not plant.steps[step_list[at]].pinned:
                        take_out(plant, table, step_list[at])
                        nodes[other.previous].next, nodes[other.next].previous = other.next, other.previous
                        board.latest[other.unit] = board.latest[units + step_list[at]]
                        board.begun[plant.steps[step_list[at]].level] -= 1
                continue
            put(plant, table, step)
            _link(table, step)
            board.latest[units + step], board.latest[node.unit] = board.latest[node.unit], step
            board.begun[row.level] += 1
            first_end = min(first_end, node.end) if row.first_out == row.end_out else first_end
        node.position, at = at, at + 1
    for step in range(len(plant.steps) - 1):
        if nodes[step].placed:
            write_slot(table, step, slots)
    return _audit(plant, table)
