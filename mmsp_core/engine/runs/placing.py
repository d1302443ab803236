"""Placing the runs of a list, each at its first possible time, in any gap that holds it.

Where a step would start too late for the one before it, that one is lifted: it is taken out and placed again,
later. So a rule is broken only against a fixed step or a limit, or where lifting finds no end.
"""

from mmsp_core.engine.calendar import before_work, first_window
from mmsp_core.engine.jit import inline, inner, part, wide
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Goal, Plant
from mmsp_core.engine.runs.loads import first_room
from mmsp_core.engine.runs.process import Process
from mmsp_core.engine.runs.timetable import ANY, Timetable, close_run, dearer, go_back, insert, remove
from mmsp_core.engine.timing import closing_excess, in_working_time, ready_for

_THRIFT = 4  # where changeovers are the goal, a step ends up to so many hours later to save one
_LEAST_LIFTS, _LIFTS_PER_GAP = 40, 4  # within a run; lifting across runs costs more, and gets a quarter

# Lifting across runs places all between them again, so a trial gives it some twenty passes' work.
_LEAST_PATIENCE, _PATIENCE_PER_STEP = 50_000, 60


@inline
def _is_exchange(plant: Plant, process: Process, nodes: Array, previous: int, unit: int, moment: int) -> bool:
    """Whether a batch that comes from `unit` at this moment, behind `previous`, closes a circle."""
    for _ in range(len(plant.units)):
        if previous >= len(plant.steps) - 1 or nodes[previous].leave != moment:
            break
        onward = process.ties[previous].ahead
        if onward < 0 or not nodes[onward].placed or nodes[onward].unit == nodes[previous].unit:
            break
        if nodes[onward].unit == unit:
            return True
        previous = wide(nodes[onward].previous)
    return False


@inline
def _start_for(plant: Plant, process: Process, unit: int, end: int, duration: int) -> int:
    """The first start from which a batch ends no earlier than this."""
    row = plant.units[unit]
    if end == -FAR or not row.can_pause:
        return end - duration
    end = first_window(plant.breaks, row.first_break, row.end_break, end - process.tick, 1) + process.tick
    return before_work(plant.breaks, row.first_break, row.end_break, end, duration)


@inline
def _overstay(plant: Plant, nodes: Array, step: int, leave: int) -> int:
    """By how much a batch that stays so long holds up the next one on its unit."""
    following = wide(nodes[step].next)
    if following >= len(plant.steps) - 1:
        return 0
    return max(0, ready_for(plant, following, nodes[step].unit, step, leave)[0] - nodes[following].enter)


@part
def _first_gap(
    plant: Plant, process: Process, table: Timetable, step: int, unit: int, floor: int
) -> tuple[int, int, int, int, int, bool]:
    """The node to follow, the start and end, when the unit is ready, and the changeover.

    Behind the unit's last batch there is always room, so it also tells whether that is an exchange.
    """
    nodes, tally, tie, count = table.nodes, table.tally[0], process.ties[step], len(plant.steps) - 1
    option, ahead, behind = plant.options[plant.steps[step].offset + unit], wide(tie.ahead), wide(tie.behind)
    is_awaited = ahead >= 0 and nodes[ahead].placed
    stay = max(nodes[step].leave_floor, nodes[ahead].start if is_awaited and not plant.mirrored else -FAR)
    previous, passed = wide(nodes[count + unit].previous), 0
    while previous < count and passed < tally.reach and nodes[previous].enter >= floor + option.duration:
        previous, passed = wide(nodes[previous].previous), passed + 1 - plant.steps[previous].pinned
    tally.work += 1 + passed // 4
    while True:
        following = wide(nodes[previous].next)
        left = nodes[previous].end if previous == behind else nodes[previous].leave
        if max(max(floor, left) + option.duration, stay) <= nodes[following].enter:
            ready, changeover = ready_for(plant, step, unit, previous if previous < count else -1, left)
            if option.holds:
                start, end = first_room(
                    plant, process, table.profile, tally.rows, step, unit, max(floor, ready)
                )
                tally.work += 4
            else:
                start, end = in_working_time(plant, unit, max(floor, ready), option.duration)
            fits, crosses = True, False
            if behind >= 0 and nodes[behind].placed and previous != behind:
                moment = nodes[behind].end if plant.mirrored else start
                crosses = _is_exchange(plant, process, nodes, previous, nodes[behind].unit, moment)
            if following < count:
                leave = end if following == ahead else max(end, stay)
                next_ready, next_changeover = ready_for(plant, following, unit, step, leave)
                fits = min(changeover, next_changeover) != FORBIDDEN and next_ready <= nodes[following].enter
                fits &= not crosses and (not is_awaited or nodes[ahead].unit != unit or following == ahead)
            if fits:
                return previous, start, end, ready, changeover, crosses
        previous = following


@part
def _place_step(plant: Plant, process: Process, goal: Goal, table: Timetable, step: int, lifts: int) -> int:
    """Insert the step and return -1, or return the step that has to be lifted for it, if `lifts` allows."""
    nodes, row, tie, count = table.nodes, plant.steps[step], process.ties[step], len(plant.steps) - 1
    node, behind, ahead = nodes[step], wide(tie.behind), wide(tie.ahead)
    floor, last_start, culprit, end_floor, last_end = (
        max(row.release, node.floor),
        FAR,
        -1,
        node.end_floor,
        row.limit,
    )
    for at in range(wide(tie.first_in), wide(tie.end_in)):
        arc = process.arcs[at]
        if nodes[arc.step].placed:
            floor = max(floor, nodes[arc.step].end + arc.least)
            if arc.most < FAR and nodes[arc.step].end + arc.most < last_start:
                last_start, culprit = nodes[arc.step].end + arc.most, arc.step
    for at in range(wide(tie.first_out), wide(tie.end_out)):
        arc = process.arcs[at]
        if nodes[arc.step].placed:
            last_end = min(last_end, nodes[arc.step].start - arc.least)
            end_floor = max(end_floor, nodes[arc.step].start - arc.most if arc.most < FAR else -FAR)
    is_held, is_awaited = behind >= 0 and nodes[behind].placed, ahead >= 0 and nodes[ahead].placed
    best, best_rank = (0, 0, 0, 0, 0, 0), (FAR, FAR, 0.0)
    first, stop = (
        (wide(row.first_unit), wide(row.end_unit)) if node.choice == ANY else (node.choice, node.choice + 1)
    )
    for unit in range(first, stop):
        duration, least_end = plant.options[row.offset + unit].duration, end_floor
        if duration == 0:
            continue
        if is_awaited and plant.mirrored and nodes[ahead].unit != unit and nodes[ahead].previous < count:
            other = wide(nodes[ahead].previous)
            least_end = max(
                least_end, ready_for(plant, ahead, nodes[ahead].unit, other, nodes[other].leave)[0]
            )
        earliest = max(floor, process.hours[unit, 0], _start_for(plant, process, unit, least_end, duration))
        previous, start, end, ready, changeover, crosses = _first_gap(
            plant, process, table, step, unit, earliest
        )
        excess, held = max(0, end - min(last_end, process.hours[unit, 1])), 0
        if is_held and previous != behind:
            held = (
                max(0, ready - nodes[behind].end)
                if plant.mirrored
                else _overstay(plant, nodes, behind, start)
            )
        if is_awaited and nodes[ahead].unit != unit:
            moment = end if plant.mirrored else nodes[ahead].start
            excess += goal.stride * _is_exchange(plant, process, nodes, nodes[ahead].previous, unit, moment)
        flaw = 2 if changeover == FORBIDDEN else int(excess > 0)
        if nodes[previous].next >= count and closing_excess(plant, step, unit, end, 1):
            flaw = max(flaw, 1)
        is_late = start > last_start or held > 0 or crosses
        merit = start if is_late else end + _THRIFT * goal.changeover * max(changeover, 0)
        if row.home_unit >= 0 and not is_late:
            merit += 2 * duration * (unit != row.home_unit) - FAR * (
                unit == row.home_unit and start == row.home_start
            )
        if (flaw, int(is_late), merit) < best_rank:
            best, best_rank = (
                (previous, start, end, excess, held, process.tick * crosses),
                (flaw, int(is_late), merit),
            )
    previous, node.start, node.end, node.excess, held, crossing = best
    late = max(0, node.start - last_start)
    culprit = culprit if late else behind if held or crossing else -1
    if culprit >= 0 and not node.excess and plant.steps[culprit].active and not plant.steps[culprit].pinned:
        lifted, tally = nodes[culprit], table.tally[0]
        end = lifted.end + max(late, max(held, crossing) * plant.mirrored)
        if process.ties[culprit].run == tie.run:
            if lifts > 0:
                lifted.end_floor = end if end > lifted.end else lifted.end_floor
                lifted.leave_floor = node.start + crossing if is_held and not plant.mirrored else -FAR
                return culprit
        else:
            lifted.lifts = lifted.lifts + 1 if lifted.trial == tally.trial else 1
            waiting = wide(process.ties[culprit].end_out) - wide(process.ties[culprit].first_out)
            if lifted.lifts <= lifts // 4 + waiting and tally.work < tally.patience:
                lifted.lifted, lifted.trial = end, tally.trial
                return culprit
    node.excess += late + crossing + (0 if plant.mirrored else held)  # mirrored, the seam has it
    insert(plant, process, table, step, previous, goal.stride)
    return -1


@part
def _place_run(plant: Plant, process: Process, goal: Goal, table: Timetable, run: int) -> int:
    """Insert all its steps and return -1, or none and return another run's step that has to be lifted."""
    first, stop, tally = process.borders[run], process.borders[run + 1], table.tally[0]
    for at in range(first, stop):
        node = table.nodes[process.members[at]]
        node.end_floor, node.leave_floor = node.lifted if node.trial == tally.trial else -FAR, -FAR
    at, lifts = first, _LEAST_LIFTS + _LIFTS_PER_GAP * min(tally.reach, len(plant.steps))
    while at < stop:
        step = process.members[at]
        culprit = -1 if plant.steps[step].pinned else _place_step(plant, process, goal, table, step, lifts)
        if culprit < 0:
            at += 1
        elif process.ties[culprit].run == run:
            remove(plant, process, table, culprit)
            at, lifts = at - 1, lifts - 1
        else:
            return culprit  # only a run's first step waits for other runs
    return -1


@inner
def place_runs(
    plant: Plant, process: Process, goal: Goal, table: Timetable, stop: int, horizon: int, allowed: float
) -> int:
    """Go on through the list until `stop`. Returns the first position that was placed anew.

    Past the `horizon` it gives up as soon as it costs more than `allowed` above the schedule that is kept.
    """
    tally = table.tally[0]
    lowest, tally.trial = tally.depth, tally.trial + 1
    tally.patience = tally.work + _LEAST_PATIENCE + _PATIENCE_PER_STEP * len(plant.steps)
    while tally.depth < stop:
        culprit = _place_run(plant, process, goal, table, table.runs[tally.depth])
        if culprit >= 0:
            go_back(plant, process, table, table.position[process.ties[culprit].run])
            lowest = min(lowest, tally.depth)
            continue
        close_run(plant, process, table)
        if tally.depth > horizon and dearer(goal, table) > allowed:
            break
    return lowest
