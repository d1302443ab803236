"""A schedule in the making, and the one function that says when a step can run in it.

Placing a step takes three calls. `seat` chooses its unit and the batch that it follows there. `time_step`
gives it the first start that every rule allows. `put` makes it count for the steps after it, and `take_out`
undoes that. The general search, the assignment rules and the simulation differ only in which step they seat
where, and in which order.

A longest wait cannot be kept by starting later. Say that filling must start within 2 h of mixing, which ends
at 10 h, but the filler is busy until 15 h. Then `needed_end` says that mixing has to end at 13 h or later.
The caller postpones mixing: it takes that step out, raises its `floor` to 13 h and places it again.

The rules of equipment are in equipment.py. With them, `gather_load` follows `seat` and forms the step's load.
"""

from typing import Any

from mmsp_core.engine.equipment import follow, prepare_unit, vacated
from mmsp_core.engine.holding import buffer_from, hold, hold_in_phases, resources_from, resources_in_phases
from mmsp_core.engine.jit import index, inline, inner, wide
from mmsp_core.engine.nodes import Timetable, after_working, as_step, in_working_time, start_for
from mmsp_core.engine.plant import FAR, Plant, has_equipment
from mmsp_core.engine.timing import gap_before, option_of


@inner
def clear(plant: Plant, table: Timetable) -> None:
    """Empty the timetable, so that no step is placed, seated or postponed."""
    spare = len(plant.steps) - 1
    for step in range(spare):
        node, row = table.nodes[step], plant.steps[step]
        node.release, node.floor, node.before, node.least = row.release, row.first_end, spare, 0
        node.previous, node.placed, node.joined, node.postponements, node.excess = spare, False, False, 0, 0
        node.has_rules = row.pinned or row.end_in > row.first_in + 1 or max(row.behind, row.ahead) >= 0
        node.has_rules |= row.first_end > -FAR or row.last_start < FAR
        for at in range(wide(row.first_in), wide(row.end_in)):
            node.before, node.least = plant.lags[at].step, plant.lags[at].least
            node.has_rules |= plant.lags[at].most < FAR
        for at in range(wide(row.first_out), wide(row.end_out)):
            node.has_rules |= plant.lags[at].most < FAR
    for step in range(len(table.visits)):
        visit, table.nodes[step].has_rules = table.visits[step], True
        visit.leader, visit.mate, visit.gap, visit.cleanings = step, -1, 0, 0
    table.nodes[spare].end = -FAR
    for unit in range(len(plant.units)):
        sentinel = table.nodes[spare + 1 + unit]
        sentinel.unit, sentinel.previous, sentinel.next = unit, spare + 1 + unit, spare + 1 + unit
        table.near_break[unit] = plant.units[unit].first_break
    for resource, use in enumerate(table.uses):
        use.end, use.span = use.first + 1, plant.first_span[resource]


@inline
def seat(plant: Plant, table: Timetable, step: int, unit: int, previous: int) -> None:
    """Set the step to run on this unit, directly after the node `previous`. It has no times yet."""
    node, option, row = (
        table.nodes[index(step)],
        plant.options[option_of(plant, step, unit)],
        plant.units[unit],
    )
    node.unit, node.previous, node.duration, node.excess = unit, previous, option.duration, 0
    node.gap, node.changeover = gap_before(plant, step, unit, as_step(plant, previous))
    node.holds = option.first_hold < option.end_hold
    node.hindered = node.has_rules or node.holds or row.first_break < row.end_break
    node.hindered |= row.opens > -FAR or row.closes < FAR or plant.steps[as_step(plant, previous)].stays


@inline
def leaves(plant: Plant, table: Timetable, node: int, following: int) -> int:
    """Return when the node's batch leaves its unit, which is later than its end if it has no storage.

    A batch that stays in the unit for the step `following` itself is not in that step's way.
    """
    if has_equipment(plant):
        return vacated(plant, table, node, following)[0]
    return _taken_out(plant, table, node, following)


@inline
def _taken_out(plant: Plant, table: Timetable, node: int, following: int) -> int:
    """Do what `leaves` does, in a plant without equipment."""
    row = plant.steps[as_step(plant, node)]
    if row.stays and row.ahead != following and table.nodes[row.ahead].placed:
        return table.nodes[row.ahead].start
    return table.nodes[index(node)].end


@inline
def enters(plant: Plant, table: Timetable, step: int, previous: int) -> int:
    """Return by when the unit must be prepared for a placed step. This is the mirror image of `leaves`."""
    row = plant.steps[index(step)]
    if row.claims and row.behind != previous and table.nodes[row.behind].placed:
        return table.nodes[row.behind].end
    return table.nodes[index(step)].start


@inline
def arrival(plant: Plant, table: Timetable, step: int) -> int:
    """Return the earliest start that the step's release and the steps that it waits for allow."""
    row, moment = plant.steps[index(step)], table.nodes[index(step)].release
    for at in range(wide(row.first_in), wide(row.end_in)):
        moment = max(moment, table.nodes[index(plant.lags[index(at)].step)].end + plant.lags[index(at)].least)
    return moment


@inline
def time_step(plant: Plant, table: Timetable, step: int) -> None:
    """Give a seated step its earliest start and end.

    A step that is not hindered waits only for its batch and its unit, which is the fast path. Any other waits
    for its lags and its unit's preparation, and then moves later until calendar and resources both have room.
    """
    nodes, node = table.nodes, table.nodes[index(step)]
    moment = max(node.release, nodes[node.before].end + node.least)
    if not node.hindered:
        node.start = max(moment, nodes[node.previous].end + node.gap)
        node.end = node.start + node.duration
        return
    floor = node.floor
    if has_equipment(plant):
        if table.visits[index(step)].leader != step:
            follow(plant, table, step)
            return
        moment, floor = prepare_unit(plant, table, step)
    else:
        node.ready, node.holder = node.gap, -1
        if node.previous < len(plant.steps):
            free = _taken_out(plant, table, node.previous, step)
            node.ready = after_working(plant, table, node.unit, free, node.gap)
        moment = max(arrival(plant, table, step) if node.has_rules else moment, node.ready)
    if node.has_rules and plant.steps[index(step)].pinned:
        node.start, node.end = moment, moment + node.duration
        return
    moment = max(moment, plant.units[node.unit].opens)
    if floor > moment + node.duration:
        moment = max(moment, start_for(plant, table, node.unit, floor, node.duration))
    while True:
        node.start, node.end = in_working_time(plant, table, node.unit, moment, node.duration)
        if not node.holds:
            return
        moment = (
            resources_in_phases(plant, table, step)
            if has_equipment(plant)
            else resources_from(plant, table, step)
        )
        if moment == node.start:
            return


@inline
def _hold(plant: Plant, table: Timetable, step: int, sign: int) -> None:
    if has_equipment(plant):
        hold_in_phases(plant, table, step, sign)
    elif table.nodes[index(step)].holds:
        hold(plant, table, step, sign)


@inline
def put(plant: Plant, table: Timetable, step: int) -> None:
    """Mark a timed step as placed, and let it take its resources."""
    table.nodes[index(step)].placed = True
    _hold(plant, table, step, 1)


@inline
def take_out(plant: Plant, table: Timetable, step: int) -> None:
    """Undo `put`. The step that this one waits for must still be where it was then."""
    table.nodes[index(step)].placed = False
    _hold(plant, table, step, -1)


@inline
def is_exchange(plant: Plant, table: Timetable, step: int) -> bool:
    """Say whether the step closes a circle of batches that each take the next one's unit in one instant.

    Without storage that is impossible: A cannot move from U to V while B moves from V to U.
    """
    nodes, behind = table.nodes, plant.steps[index(step)].behind
    if behind < 0 or nodes[behind].unit == nodes[step].unit:
        return False
    moment, other = enters(plant, table, step, -1), as_step(plant, wide(nodes[step].previous))
    for _ in range(len(plant.units)):
        onward = plant.steps[other].ahead
        if (
            onward < 0
            or onward == step
            or not nodes[onward].placed
            or nodes[onward].unit == nodes[other].unit
        ):
            break
        if leaves(plant, table, other, -1) != moment:
            break
        if nodes[onward].unit == nodes[behind].unit:
            return True
        other = as_step(plant, wide(nodes[onward].previous))
    return False


@inline
def needed_end(plant: Plant, table: Timetable, step: int, lag: Any) -> int:
    """Return how late the earlier step of this lag must end, or the timed step waits too long."""
    node, row = table.nodes[index(step)], plant.steps[index(step)]
    end, source = (node.end if lag.to_end else node.start) - lag.most, table.nodes[index(lag.step)]
    start = -FAR
    if lag.from_start:  # so far, `end` is the start that it needs
        start, end = end, source.end
    if has_equipment(plant) and lag.fills and node.previous != lag.step:
        start = max(start, node.ready)
    if start > source.start:
        end = max(end, in_working_time(plant, table, source.unit, start, source.duration)[1])
    if has_equipment(plant) and lag.is_buffered:
        end = max(end, buffer_from(plant, table, step))
    if row.claims and lag.step == row.behind and node.previous != row.behind:
        end = max(end, node.ready)
    return end


@inline
def overrun(plant: Plant, table: Timetable, step: int) -> int:
    """Return by how much a timed step is too late for fixed steps. Its own limit is not counted."""
    node, row = table.nodes[index(step)], plant.steps[index(step)]
    excess = (
        0 if row.pinned else max(0, node.start - row.last_start, node.end - plant.units[node.unit].closes)
    )
    if has_equipment(plant):  # it may have waited too long after a fixed step
        since = plant.equipment[option_of(plant, step, node.unit)].waits_since
        excess += max(0, buffer_from(plant, table, step) - since) if since < FAR else 0
    return excess
