"""When a step can have its resources, and how it takes and returns them.

A plain step holds them from its start to its end. With equipment it may also hold them in other phases: while
its unit is prepared or cleaned, for the first part of its run only, and while its batch waits. Throughout,
`row` is a HOLD, amounts are in thousandths, and a `sign` of 1 takes while -1 gives back.
"""

from typing import Any

from mmsp_core.engine.jit import index, inline, inner, wide
from mmsp_core.engine.nodes import Timetable, after_working, break_at, first_work, start_for
from mmsp_core.engine.plant import FAR, Plant
from mmsp_core.engine.resources import add_load, shortage
from mmsp_core.engine.timing import option_of

_ONE = 1000  # a changeover that names a resource holds one of it, in thousandths


@inline
def _held_until(
    plant: Plant, table: Timetable, unit: int, row: Any, moment: int, end: int
) -> tuple[int, int]:
    """Return until when the resource is held from `moment` on, and when it is taken again after a break."""
    if not row.in_pauses:
        at = break_at(plant, table, unit, moment)
        if at < plant.units[index(unit)].end_break and plant.breaks[index(at), 0] < end:
            return max(moment, plant.breaks[index(at), 0]), plant.breaks[index(at), 1]
    return end, end


@inline
def _free_from(plant: Plant, table: Timetable, node: Any, row: Any, amount: int, start: int, end: int) -> int:
    """Return `start` if the amount is free from then until `end`, or else a later moment to try next."""
    moment = start
    while moment < end:
        until, resumed = _held_until(plant, table, node.unit, row, moment, end)
        free, holder = shortage(
            plant.available, table.profiles, table.uses[row.resource], amount, moment, until
        )
        if free > moment:
            node.holder = holder
            return free
        moment = resumed
    return start


@inline
def _add(plant: Plant, table: Timetable, step: int, row: Any, amount: int, start: int, end: int) -> None:
    """Add the amount to the resource's profile, leaving out the breaks in which it is not held."""
    moment = start
    while moment < end:
        until, resumed = _held_until(plant, table, table.nodes[index(step)].unit, row, moment, end)
        if moment < until:  # a fact may start in a break
            add_load(
                table.profiles, table.uses[row.resource], amount, moment, until, step if amount > 0 else -1
            )
        moment = resumed


@inline
def resources_from(plant: Plant, table: Timetable, step: int) -> int:
    """Return the timed step's start if it can have its resources, or else a later start to try next."""
    node = table.nodes[index(step)]
    option = plant.options[option_of(plant, step, node.unit)]
    for at in range(wide(option.first_hold), wide(option.end_hold)):
        row = plant.holds[index(at)]
        free = _free_from(plant, table, node, row, row.amount, node.start, node.end)
        if free > node.start:
            return free
    return node.start


@inline
def hold(plant: Plant, table: Timetable, step: int, sign: int) -> None:
    """Take or give back the resources of a timed step, in a plant without equipment."""
    node = table.nodes[index(step)]
    option = plant.options[option_of(plant, step, node.unit)]
    for at in range(wide(option.first_hold), wide(option.end_hold)):
        row = plant.holds[index(at)]
        _add(plant, table, step, row, sign * row.amount, node.start, node.end)


@inner
def _free_in_phase(
    plant: Plant, table: Timetable, step: int, row: Any, amount: int, start: int, end: int
) -> int:
    """Call `_free_from`. All phases share this one compiled copy of it, which shortens compiling."""
    return _free_from(plant, table, table.nodes[step], row, amount, start, end) if amount else start


@inner
def _add_in_phase(
    plant: Plant, table: Timetable, step: int, row: Any, amount: int, start: int, end: int
) -> None:
    if amount:
        _add(plant, table, step, row, amount, start, end)


@inline
def _while_preparing(row: Any, needs: int) -> int:
    return max(row.preparing, _ONE) if row.need & needs else row.preparing


@inner
def preparation(plant: Plant, table: Timetable, step: int, moment: int, gap: int) -> tuple[int, int]:
    """Return the start and end of a preparation of `gap` that has its resources, from `moment` on."""
    node, needs = table.nodes[step], table.visits[step].needs
    option = plant.options[option_of(plant, step, node.unit)]
    while gap > 0:
        start = moment = first_work(plant, table, node.unit, moment)
        end = after_working(plant, table, node.unit, start, gap)
        for row in plant.holds[option.first_hold : option.end_hold]:
            moment = max(
                moment, _free_in_phase(plant, table, step, row, _while_preparing(row, needs), start, end)
            )
        if moment == start:
            return start, end
    return moment, moment


@inner
def _piece(plant: Plant, table: Timetable, step: int, row: Any, offset: int) -> tuple[int, int, int, int]:
    """Find the stretch of a step in which it holds one constant amount, from `offset` of working time on.

    Return that amount, the stretch's start and end, and the offset at which the next stretch begins.
    """
    node, visit = table.nodes[step], table.visits[step]
    unit, amount = plant.units[node.unit], row.amount * (offset < row.lasts)
    until = min(node.duration, row.lasts) if offset < row.lasts else node.duration
    cycle = max(1, unit.clean_after + unit.clean_time)
    if visit.cleanings and row.preparing:
        done, within = divmod(visit.since + offset, cycle)
        if done < visit.cleanings and within >= unit.clean_after:
            amount, until = max(amount, row.preparing), min(until, offset + cycle - within)
        elif done < visit.cleanings:
            until = min(until, offset + unit.clean_after - within)
    start, end = node.start, node.end
    if offset:
        start = after_working(plant, table, node.unit, node.start, offset)
    if (
        offset
        and not (row.amount and offset < row.lasts)
        and (visit.since + offset) % cycle == unit.clean_after
    ):
        # A cleaning that is due in a break begins after it.
        start = first_work(plant, table, node.unit, start)
    if until < node.duration:
        end = min(end, after_working(plant, table, node.unit, node.start, until))
    return amount, start, end, until


@inner
def resources_in_phases(plant: Plant, table: Timetable, step: int) -> int:
    """Do what `resources_from` does, in a plant with equipment."""
    node = table.nodes[step]
    option = plant.options[option_of(plant, step, node.unit)]
    for row in plant.holds[option.first_hold : option.end_hold]:
        offset = 0
        while offset < node.duration:
            amount, start, end, until = _piece(plant, table, step, row, offset)
            free = _free_in_phase(plant, table, step, row, amount, start, end)
            if free > start:
                later = start_for(plant, table, node.unit, free, offset) if offset else free
                return max(later, node.start + plant.tick)
            offset = until
    return node.start


@inner
def _waiting(plant: Plant, table: Timetable, step: int, sign: int) -> int:
    """Take or give back what the batch holds while it waits for this step.

    A `sign` of 0 is for `buffer_from`.
    """
    node, row = table.nodes[step], plant.steps[step]
    own = option_of(plant, step, node.unit)
    since, found = plant.equipment[own].waits_since, -FAR
    is_open = since == FAR and row.before >= 0 and table.nodes[row.before].placed
    since = table.nodes[row.before].end if is_open else since
    for side in range((1 + is_open) * (since < node.start)):
        option = plant.options[option_of(plant, row.before, table.nodes[row.before].unit) if side else own]
        for held in plant.holds[option.first_hold : option.end_hold]:
            amount, use = held.after if side else held.before, table.uses[held.resource]
            if amount and sign:
                add_load(table.profiles, use, sign * amount, since, node.start, step if sign > 0 else -1)
            elif amount:
                free = shortage(plant.available, table.profiles, use, amount, since, node.start)[0]
                found = max(found, min(free, node.start)) if free > since else found
    return found


@inline
def buffer_from(plant: Plant, table: Timetable, step: int) -> int:
    """Return from when on there is room for the batch to wait for this timed step, or -FAR if there always
    is.
    """
    return _waiting(plant, table, step, 0)


@inner
def hold_in_phases(plant: Plant, table: Timetable, step: int, sign: int) -> None:
    """Do what `hold` does, in a plant with equipment. Of a load, only the leader holds on the unit."""
    node, visit = table.nodes[step], table.visits[step]
    option = plant.options[option_of(plant, step, node.unit)]
    if len(plant.holds):
        _waiting(plant, table, step, sign)
    for row in plant.holds[option.first_hold : option.end_hold if visit.leader == step else 0]:
        amount, offset = _while_preparing(row, visit.needs) * (visit.gap > 0), 0
        _add_in_phase(plant, table, step, row, sign * amount, visit.prepare, visit.prepared)
        while offset < node.duration and (row.amount or (row.preparing and visit.cleanings)):
            amount, start, end, offset = _piece(plant, table, step, row, offset)
            _add_in_phase(plant, table, step, row, sign * amount, start, end)
