"""A schedule in the making, and the one function that says when a step can run in it.

Placing a step takes three calls. `seat` chooses its unit and the batch that it follows there, `time_step`
gives it the first start that every rule allows, and `put` makes that count for the steps after it. `take_out`
undoes it. The search, the assignment rules, the board and the plays for risk differ only in what they seat
where, and in which order.

A longest wait cannot be kept by starting later. There `needed_end` says how late the step before has to end,
and the caller lifts that one: it takes it out, raises its floor and places it again.

The rules of equipment are in equipment.py. With them, `gather` follows `seat` and forms the step's load.
"""

from typing import Any

from mmsp_core.engine.equipment import equip, follow, vacated
from mmsp_core.engine.holding import buffer_from, hold, hold_in_phases, resources_from, resources_in_phases
from mmsp_core.engine.jit import index, inline, inner, wide
from mmsp_core.engine.nodes import Timetable, as_step, in_working_time, prepared, start_for
from mmsp_core.engine.plant import FAR, Plant, has_equipment
from mmsp_core.engine.timing import gap_before, option_of


@inner
def clear(plant: Plant, table: Timetable) -> None:
    """Nothing is placed, seated or lifted."""
    spare = len(plant.steps) - 1
    for step in range(spare):
        node, row = table.nodes[step], plant.steps[step]
        node.release, node.floor, node.before, node.least = row.release, row.first_end, spare, 0
        node.previous, node.placed, node.joined, node.lifts, node.excess = spare, False, False, 0, 0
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
        head = table.nodes[spare + 1 + unit]
        head.unit, head.previous, head.next = unit, spare + 1 + unit, spare + 1 + unit
        table.near_break[unit] = plant.units[unit].first_break
    for resource, use in enumerate(table.uses):
        use.end, use.span = use.first + 1, plant.first_span[resource]


@inline
def seat(plant: Plant, table: Timetable, step: int, unit: int, previous: int) -> None:
    """The step is to run on this unit, directly after the node `previous`."""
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
    """When the unit is free for `following`. A batch that stays for its own next step is not in its way."""
    if has_equipment(plant):
        return vacated(plant, table, node, following)[0]
    return _taken_out(plant, table, node, following)


@inline
def _taken_out(plant: Plant, table: Timetable, node: int, following: int) -> int:
    """The same in a book without equipment, where only a lack of storage keeps a batch in its unit."""
    row = plant.steps[as_step(plant, node)]
    if row.stays and row.ahead != following and table.nodes[row.ahead].placed:
        return table.nodes[row.ahead].start
    return table.nodes[index(node)].end


@inline
def enters(plant: Plant, table: Timetable, step: int, previous: int) -> int:
    """By when the unit must be prepared for a placed step. This is `leaves` in mirrored time."""
    row = plant.steps[index(step)]
    if row.claims and row.behind != previous and table.nodes[row.behind].placed:
        return table.nodes[row.behind].end
    return table.nodes[index(step)].start


@inline
def arrival(plant: Plant, table: Timetable, step: int) -> int:
    """When the step's release and the steps that it waits for let it start."""
    row, moment = plant.steps[index(step)], table.nodes[index(step)].release
    for at in range(wide(row.first_in), wide(row.end_in)):
        moment = max(moment, table.nodes[index(plant.lags[index(at)].step)].end + plant.lags[index(at)].least)
    return moment


@inline
def time_step(plant: Plant, table: Timetable, step: int) -> None:
    """Give a seated step its first possible start and end."""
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
        moment, floor = equip(plant, table, step)
    else:
        node.ready, node.holder = node.gap, -1
        if node.previous < len(plant.steps):
            free = _taken_out(plant, table, node.previous, step)
            node.ready = prepared(plant, table, node.unit, free, node.gap)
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
    """The timed step now holds its resources."""
    table.nodes[index(step)].placed = True
    _hold(plant, table, step, 1)


@inline
def take_out(plant: Plant, table: Timetable, step: int) -> None:
    """The step that it waits for must still be where it was when this one was put."""
    table.nodes[index(step)].placed = False
    _hold(plant, table, step, -1)


@inline
def is_exchange(plant: Plant, table: Timetable, step: int) -> bool:
    """Whether the step closes a circle of batches that each take the next one's unit in the same instant."""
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
    """How late the source of one of its lags must end, for a timed step to be in time."""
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
    """By how much a timed step passes the moments that fixed steps set, besides its limit."""
    node, row = table.nodes[index(step)], plant.steps[index(step)]
    excess = (
        0 if row.pinned else max(0, node.start - row.last_start, node.end - plant.units[node.unit].closes)
    )
    if has_equipment(plant):  # it may have waited too long after a fixed step
        since = plant.fittings[option_of(plant, step, node.unit)].waits_since
        excess += max(0, buffer_from(plant, table, step) - since) if since < FAR else 0
    return excess
