"""The assignment rules: from steps in some order to a schedule. Each rule is a way to choose among places.

They are written forward. The paper's backward rules are the same code on the mirrored plant, where "ends
latest without passing its target" reads "starts earliest, and not before its release".

With equipment, what they give is a draft: a step that takes an idle window changes how the next one there is
prepared, and that one is not timed again. solvers/placing.py makes a schedule of the draft.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.equipment import gather, is_follower, is_tank, prepare_as_planned
from mmsp_core.engine.jit import inline, inner, kernel, part, wide
from mmsp_core.engine.nodes import Timetable, as_step, blank_timetable, prepared, write_slot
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
SOONEST = 2  # ours: the earliest end in any idle window; a step leaves its home unit only for a clear gain
THRIFTY = 3  # ours: like SOONEST, but it also spares the units' time, which matters in a full plant
GIVEN = 4  # the unit already in the slot, after the batch that it was given last

# Lifting may find no end, as where two steps never fit into one shift. Past these counts, the rule is broken.
_MOST_LIFTS = 200  # of one step
_LEAST_PATIENCE, _PATIENCE_PER_STEP = 20_000, 30  # steps that are placed again, in all


class Board(NamedTuple):
    """Scratch space of one thread."""

    table: Timetable
    latest: Array  # by unit, the node that was placed there last; then by step, the one that it replaced
    begun: Array  # by level: how many of its steps are placed
    halt: Array  # [1]: another thread may set it, and `assign` then gives up


def blank_board(plant: Plant) -> Board:
    latest = np.zeros(len(plant.units) + len(plant.steps), np.int64)
    return Board(blank_timetable(plant), latest, np.zeros(len(plant.levels), np.int64), np.zeros(1, bool))


@inner
def _ready_after(plant: Plant, table: Timetable, previous: int, step: int, moment: int) -> int:
    """When a placed step's unit is prepared for it, if `previous` leaves at this moment. FAR: never."""
    gap, changeover = gap_before(plant, step, table.nodes[step].unit, as_step(plant, previous))
    if changeover == FORBIDDEN:
        return FAR
    return prepared(plant, table, table.nodes[step].unit, moment, gap) if previous < len(plant.steps) else gap


@inline
def _lift_for(plant: Plant, table: Timetable, step: int) -> tuple[int, int]:
    """A placed step that would have to end later for this timed one, and when. -1 if there is none."""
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
    """Whether the step that followed this one in an earlier plan is still to come between it and the pin."""
    row, node = plant.steps[step], table.nodes[step]
    if not plant.steps[pin].pinned or row.home_unit != node.unit or row.home_next < 0:
        return False
    shift = node.start - row.home_start
    fits = plant.steps[row.home_next].home_start + shift < table.nodes[pin].start
    return fits and node.end <= table.nodes[pin].start and not table.nodes[row.home_next].placed


@inline
def _rank(plant: Plant, board: Board, step: int, rule: int) -> tuple[int, int]:
    """Of the place that the step is timed in. Less is better."""
    node, row = board.table.nodes[step], plant.steps[step]
    changeover = max(node.changeover, 0)
    if rule == SOONEST:
        if row.home_unit == node.unit and node.start == row.home_start:
            return -FAR, 0
        return node.end + 2 * node.duration * (
            row.home_unit >= 0 and row.home_unit != node.unit
        ), node.duration
    if rule == THRIFTY:
        return node.end + 3 * (node.duration + changeover), node.duration
    if rule == OLD:
        option = plant.options[row.offset + node.unit]
        return plant.units[node.unit].setup + option.setup + option.teardown + changeover + node.duration, 0
    # Step 1 of the paper: the first order of a stage takes the fastest unit.
    return node.start if board.begun[row.level] else 0, node.duration


@inner
def _time_again(plant: Plant, table: Timetable, line: Array, at: int) -> None:
    """Its load and its preparation are those of the place that was tried last, not of the best."""
    gather(plant, table, line, at)
    time_step(plant, table, line[at])


@part
def _best_place(plant: Plant, board: Board, line: Array, at: int, rule: int, given: int) -> tuple[int, int]:
    """Seat and time the step where the rule wants it, and return `_lift_for` there.

    Each unit offers its first idle window that holds the step, or else the place after its last batch.
    """
    table, nodes, step, count = board.table, board.table.nodes, line[at], len(plant.steps) - 1
    row, node, soonest = plant.steps[step], nodes[step], arrival(plant, table, step)
    if has_equipment(plant) and is_follower(table, line, at):
        rule, given = GIVEN, wide(nodes[line[at - 1]].unit)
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
        if has_equipment(plant) and is_follower(table, line, at):
            previous = wide(line[at - 1])
        while True:
            following = wide(nodes[previous].next)
            is_last, free = following > count, nodes[previous].end if previous < count else -FAR
            is_window = is_last or max(free + duration, least_end) <= nodes[following].start
            if has_equipment(plant) and not is_last:  # nobody knows yet for how long a tank will be held
                is_window = (is_window and not is_tank(plant, step)) or is_follower(table, line, at)
            if is_window:
                seat(plant, table, step, unit, previous)
                is_whole = not has_equipment(plant) or gather(plant, table, line, at)
                time_step(plant, table, step)
                is_late = node.end > row.limit or (node.hindered and overrun(plant, table, step) > 0)
                flaw = 3 if node.changeover == FORBIDDEN else 2 * is_late
                if has_equipment(plant):
                    flaw = 3 if table.visits[step].flaws else max(flaw, int(not is_whole))
                    if is_follower(table, line, at):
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
        culprit, end = _lift_for(plant, table, step) if node.has_rules else (-1, 0)
        first, second = _rank(plant, board, step, rule) if culprit < 0 else (end, 0)
        rank = (max(flaw, int(culprit >= 0)), first, second)
        if rank < best_rank:
            best, best_rank = (unit, previous, node.start, node.end, culprit, end), rank
    unit, previous, node.start, node.end, culprit, end = best
    seat(plant, table, step, unit, previous)
    if has_equipment(plant):
        _time_again(plant, table, line, at)
    # The search soon mends a forbidden changeover, but not a step that is left weeks before its successor.
    return culprit if best_rank[0] != 2 else -1, end


@inline
def _link(table: Timetable, step: int) -> None:
    nodes, node = table.nodes, table.nodes[step]
    node.next = nodes[node.previous].next
    nodes[node.previous].next = nodes[node.next].previous = step


@part
def _audit(plant: Plant, table: Timetable) -> tuple[int, int]:
    """Counted once all is placed, because a later step can part two batches that may not meet."""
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
def assign(plant: Plant, line: Array, rule: int, reach: int, board: Board, slots: Array) -> tuple[int, int]:
    """Fill `slots` by placing the steps of `line`, in which each follows those that it waits for.

    No step starts before the first batch has ended that stands one to two times `reach` earlier in the line.
    That keeps the work on a long book in proportion to its length.
    Returns the count of broken rules and the total changeover time.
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
    for at in range(1, len(line) if has_equipment(plant) else 0):
        nodes[line[at]].joined = 0 <= plant.steps[line[at]].load == plant.steps[line[at - 1]].load
    at, furthest, patience = 0, -1, _LEAST_PATIENCE + _PATIENCE_PER_STEP * len(line)
    not_before, pending, first_end = -FAR, -FAR, FAR
    while at < len(line):
        if board.halt[0]:
            return len(line), 0
        step = line[at]
        node, row = nodes[step], plant.steps[step]
        if at > furthest and at % reach == 0:
            not_before, pending, first_end = pending, first_end if first_end < FAR else pending, FAR
        if row.active and not row.pinned:
            if at > furthest and row.first_in == row.end_in:
                node.release = max(node.release, not_before)
            furthest = max(furthest, at)
            culprit, end = _best_place(plant, board, line, at, rule, slots[step].unit)
            if (
                culprit >= 0
                and not plant.steps[culprit].pinned
                and nodes[culprit].lifts < _MOST_LIFTS
                and patience > 0
            ):
                nodes[culprit].floor, nodes[culprit].lifts = end, nodes[culprit].lifts + 1
                first = table.visits[culprit].leader if has_equipment(plant) else culprit
                while at > nodes[first].position:
                    at, patience = at - 1, patience - 1
                    other = nodes[line[at]]
                    if other.placed and not plant.steps[line[at]].pinned:
                        take_out(plant, table, line[at])
                        nodes[other.previous].next, nodes[other.next].previous = other.next, other.previous
                        board.latest[other.unit] = board.latest[units + line[at]]
                        board.begun[plant.steps[line[at]].level] -= 1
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
