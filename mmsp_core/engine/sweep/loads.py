"""Calendars and shared resources for all lanes at once: timing.earliest in vector form, without a profile.

For each resource, `loads` has two rows for each unit that uses it: when its last such batch ends, and the
amount. A last row has the latest end of the batches before those, and no later step in the list starts before
that. Any valid schedule, listed by start, keeps its times or gains.
"""

from mmsp_core.engine.jit import inline
from mmsp_core.engine.plant import FAR, Array, Plant
from mmsp_core.engine.simd import if_less, least, less, load, most, pick, plus, spread, store, times
from mmsp_core.engine.sweep.state import Sweep
from mmsp_core.engine.timing import option_of


@inline
def _next_break(plant: Plant, state: Sweep, unit: int, moment: Array) -> int:
    """The first that is not over in every lane."""
    row, at = plant.units[unit], state.fronts[unit].hint
    while at > row.first_break and less(moment, plant.breaks[at - 1, 1]):
        at -= 1
    while at < row.end_break and not less(moment, plant.breaks[at, 1]):
        at += 1
    state.fronts[unit].hint = at
    return at


@inline
def after_work(plant: Plant, state: Sweep, unit: int, moment: Array, work: float) -> Array:
    row, end = plant.units[unit], plus(moment, work)
    if row.first_break < row.end_break and work > 0:
        at = _next_break(plant, state, unit, moment)
        while at < row.end_break and less(plant.breaks[at, 0], end):
            pause = most(plus(times(most(moment, plant.breaks[at, 0]), -1), plant.breaks[at, 1]), 0)
            end, at = if_less(plant.breaks[at, 0], end, plus(end, pause), end), at + 1
    return end


@inline
def _first_window(plant: Plant, state: Sweep, unit: int, moment: Array, length: float) -> Array:
    at = _next_break(plant, state, unit, moment)
    while at < plant.units[unit].end_break and less(plant.breaks[at, 0] - length, moment):
        moment = if_less(plant.breaks[at, 0] - length, moment, most(moment, plant.breaks[at, 1]), moment)
        at += 1
    return moment


@inline
def _room_from(plant: Plant, state: Sweep, option: int, start: Array, end: Array, lanes: int) -> Array:
    """`start` where the demand fits until `end`; elsewhere a later moment, before which it cannot."""
    fixed, loads, row, moment = plant.fixed_load, state.loads[1], state.tally[0].row, start
    while row > 0 and less(start, fixed[row, 0]):
        row -= 1
    while row + 1 < len(fixed) and not less(start, fixed[row + 1, 0]):
        row += 1
    state.tally[0].row = row
    while row < len(fixed) and less(fixed[row, 0], end):
        probe, until = most(start, fixed[row, 0]), float(fixed[row + 1, 0] if row + 1 < len(fixed) else FAR)
        concerned = lanes & less(probe, least(end, until))
        for resource in range(len(plant.capacity)):
            amount = plant.demand[option, resource]
            if amount:
                used, freed = spread(0.0), spread(until)
                for at in range(state.load_row[resource, 0], state.load_row[resource, -1], 2):
                    ends = load(loads, at)
                    used = plus(used, if_less(probe, ends, load(loads, at + 1), 0))
                    freed = least(freed, if_less(probe, ends, ends, until))
                over = less(plant.capacity[resource] - fixed[row, 1 + resource] - amount, used)
                moment = pick(over & concerned, most(moment, freed), moment)
        row += 1
    return moment


@inline
def earliest(
    plant: Plant, state: Sweep, step: int, unit: int, moment: Array, lanes: int
) -> tuple[Array, Array]:
    """The step's start and end in these lanes. It then holds its resources there."""
    index, row = option_of(plant, step, unit), plant.units[unit]
    duration = float(plant.options[index].duration)
    for resource in range(len(plant.capacity)):
        if plant.demand[index, resource]:
            moment = most(moment, load(state.loads[1], state.load_row[resource, -1]))
    while True:
        start = moment
        if row.first_break < row.end_break:
            start = _first_window(plant, state, unit, moment, 1.0 if row.can_pause else duration)
        end = after_work(plant, state, unit, start, duration)
        if not plant.options[index].holds:
            return start, end
        moment = _room_from(plant, state, index, start, end, lanes)
        if not less(start, moment):
            hold(plant, state, state.loads[1], step, unit, end, lanes)
            return start, end


@inline
def hold(plant: Plant, state: Sweep, loads: Array, step: int, unit: int, end: Array, lanes: int) -> None:
    for resource in range(len(plant.capacity)):
        amount = plant.demand[option_of(plant, step, unit), resource]
        if amount:
            at, floor = state.load_row[resource, unit], state.load_row[resource, -1]
            store(loads, floor, pick(lanes, most(load(loads, floor), load(loads, at)), load(loads, floor)))
            store(loads, at, pick(lanes, end, load(loads, at)))
            store(loads, at + 1, pick(lanes, amount, load(loads, at + 1)))
