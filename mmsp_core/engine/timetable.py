"""A schedule in the making, and the one function that says when a step can run in it.

Placing a step takes three calls. `seat` chooses its unit and the batch that it follows there, `time_step`
gives it the first start that every rule allows, and `put` makes that count for the steps after it. `take_out`
undoes it. The search, the assignment rules, the board and the plays for risk differ only in what they seat
where, and in which order.

A longest wait cannot be kept by starting later. There `needed_end` says how late the step before has to end,
and the caller lifts that one: it takes it out, raises its floor and places it again.

Nodes are the steps, then the spare row, then a head for each unit, which stands before its first batch.
"""

from typing import Any, NamedTuple

import numpy as np

from mmsp_core.engine.calendar import after_work, before_work, first_window, next_break
from mmsp_core.engine.jit import index, inline, inner, wide
from mmsp_core.engine.plant import FAR, Array, Plant
from mmsp_core.engine.resources import add_load, blank_profiles, shortage
from mmsp_core.engine.timing import gap_before, option_of

NODE = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("release", "i8"),
        ("least", "i8"),  # the lag from `before`
        ("gap", "i8"),  # the working time that it needs after `previous`; after a head, the unit's opening
        ("duration", "i8"),
        ("before", "u4"),  # the first of the steps that it waits for, or the spare row
        ("previous", "u4"),  # on its unit
        ("unit", "u2"),
        ("placed", "?"),
        ("has_rules", "?"),  # more than one plain lag holds it
        ("hindered", "?"),  # such rules do, or its unit's calendar, a resource or the batch before it
        ("holds", "?"),  # some resource
        ("joined", "?"),  # it is tied to the step before it in the line, and the two move together
        ("changeover", "i8"),
        ("excess", "i8"),  # by how much it breaks a longest wait or a lack of storage
        ("ready", "i8"),  # these two only where it is hindered: when its unit is prepared for it...
        ("holder", "i4"),  # ...and the step that freed a resource for it, or -1
        ("position", "u4"),  # in the line
        ("next", "u4"),  # on its unit; only the assignment rules keep this
        ("lifts", "u4"),  # how often the assignment rules have lifted it
        ("lifted_for", "u4"),  # in the search: the node that held up the step that lifted it
        ("floor", "i8"),  # it may not end earlier
    ],
    align=True,
)


class Timetable(NamedTuple):
    """Scratch space of one thread."""

    nodes: Array  # NODE[steps + 1 + units]
    near_break: Array  # by unit: the break that was needed last
    profiles: Array  # these two are described in resources.py
    uses: Array


def blank_timetable(plant: Plant) -> Timetable:
    nodes = np.zeros(len(plant.steps) + len(plant.units), NODE)
    return Timetable(nodes, plant.units["first_break"].astype(np.int64), *blank_profiles(plant))


@inline
def as_step(plant: Plant, node: int) -> int:
    """-1 for a head."""
    return node if node < len(plant.steps) - 1 else -1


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
def _break_at(plant: Plant, table: Timetable, unit: int, moment: int) -> int:
    at = next_break(plant.breaks, plant.units[index(unit)], table.near_break[index(unit)], moment)
    table.near_break[index(unit)] = at
    return at


@inline
def prepared(plant: Plant, table: Timetable, unit: int, moment: int, gap: int) -> int:
    """When a unit that is free from this moment on has had so much working time."""
    return after_work(
        plant.breaks, plant.units[index(unit)], _break_at(plant, table, unit, moment), moment, gap
    )


@inline
def in_working_time(plant: Plant, table: Timetable, unit: int, moment: int, duration: int) -> tuple[int, int]:
    """Start and end of a batch that starts as soon after `moment` as the unit's calendar lets it."""
    row, at = plant.units[index(unit)], _break_at(plant, table, unit, moment)
    start, at = first_window(plant.breaks, row, at, moment, 1 if row.can_pause else duration)
    return start, after_work(plant.breaks, row, at, start, duration)


@inline
def _start_for(plant: Plant, table: Timetable, unit: int, end: int, duration: int) -> int:
    """The first start from which a batch ends no earlier than this."""
    row = plant.units[index(unit)]
    if not row.can_pause:
        return end - duration
    last, at = first_window(
        plant.breaks, row, _break_at(plant, table, unit, end - plant.tick), end - plant.tick, 1
    )
    return before_work(plant.breaks, row, at, last + plant.tick, duration)


@inline
def _held_until(plant: Plant, table: Timetable, node: Any, in_pauses: bool, moment: int) -> tuple[int, int]:
    """Until when a step holds a resource from this moment on, and when it takes it again."""
    if not in_pauses:
        at = _break_at(plant, table, node.unit, moment)
        if at < plant.units[node.unit].end_break and plant.breaks[index(at), 0] < node.end:
            return max(moment, plant.breaks[index(at), 0]), plant.breaks[index(at), 1]
    return node.end, node.end


@inline
def _resources_from(plant: Plant, table: Timetable, step: int) -> int:
    """The step's start if it has its resources; else a later moment, before which it cannot have them."""
    node = table.nodes[index(step)]
    option = plant.options[option_of(plant, step, node.unit)]
    for at in range(wide(option.first_hold), wide(option.end_hold)):
        hold, moment = plant.holds[index(at)], node.start
        while moment < node.end:
            until, resumed = _held_until(plant, table, node, hold.in_pauses, moment)
            use = table.uses[hold.resource]
            free, holder = shortage(plant.supply, table.profiles, use, hold.amount, moment, until)
            if free > moment:
                node.holder = holder
                return free
            moment = resumed
    return node.start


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
    node.ready, node.holder = node.gap, -1
    if node.previous < len(plant.steps):
        node.ready = prepared(plant, table, node.unit, leaves(plant, table, node.previous, step), node.gap)
    moment = max(arrival(plant, table, step) if node.has_rules else moment, node.ready)
    if node.has_rules and plant.steps[index(step)].pinned:
        node.start, node.end = moment, moment + node.duration
        return
    moment = max(moment, plant.units[node.unit].opens)
    if node.floor > moment + node.duration:
        moment = max(moment, _start_for(plant, table, node.unit, node.floor, node.duration))
    while True:
        node.start, node.end = in_working_time(plant, table, node.unit, moment, node.duration)
        moment = _resources_from(plant, table, step) if node.holds else node.start
        if moment == node.start:
            return


@inline
def _load(plant: Plant, table: Timetable, step: int, sign: int) -> None:
    node = table.nodes[index(step)]
    option = plant.options[option_of(plant, step, node.unit)]
    for at in range(wide(option.first_hold), wide(option.end_hold)):
        hold, moment = plant.holds[index(at)], node.start
        while moment < node.end:
            until, resumed = _held_until(plant, table, node, hold.in_pauses, moment)
            if moment < until:  # a fact may start in a break
                add_load(
                    table.profiles,
                    table.uses[hold.resource],
                    sign * hold.amount,
                    moment,
                    until,
                    sign * (step + 1) - 1,
                )
            moment = resumed


@inline
def put(plant: Plant, table: Timetable, step: int) -> None:
    """The timed step now holds its resources."""
    table.nodes[index(step)].placed = True
    if table.nodes[index(step)].holds:
        _load(plant, table, step, 1)


@inline
def take_out(plant: Plant, table: Timetable, step: int) -> None:
    table.nodes[index(step)].placed = False
    if table.nodes[index(step)].holds:
        _load(plant, table, step, -1)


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
    if lag.from_start:  # so far, `end` is the start that it needs
        is_too_early = end > source.start
        end = (
            in_working_time(plant, table, source.unit, end, source.duration)[1]
            if is_too_early
            else source.end
        )
    if row.claims and lag.step == row.behind and node.previous != row.behind:
        end = max(end, node.ready)
    return end


@inline
def overrun(plant: Plant, table: Timetable, step: int) -> int:
    """By how much a timed step passes the moments that fixed steps set, besides its limit."""
    node, row = table.nodes[index(step)], plant.steps[index(step)]
    return 0 if row.pinned else max(0, node.start - row.last_start, node.end - plant.units[node.unit].closes)
