"""Timing all trials at once, from the sweep's position up to a cut some way past their last edit.

Most steps follow the same batch in every lane, and cost a few vector operations.
"""

import math

from mmsp_core.engine.chance import uniform
from mmsp_core.engine.jit import index, inline, wide
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Goal, Plant
from mmsp_core.engine.simd import (
    ALL_LANES,
    first_lane,
    load,
    most,
    pick,
    plus,
    spread,
    store,
)
from mmsp_core.engine.sweep.loads import after_work, earliest
from mmsp_core.engine.sweep.state import ANY, COST, EXCESS, Sweep, as_step
from mmsp_core.engine.timing import option_of, ready_for

_THRIFT, _PUSH, _NOISE = 0.4, 0.5, 0.2  # in the choice of a unit, against 1 for ending later


@inline
def last_in(state: Sweep, unit: int, lane: int) -> int:
    front = state.fronts[unit]
    return wide(state.lasts[unit, lane] if front.odd >> lane & 1 else front.last)


@inline
def _charge(goal: Goal, state: Sweep, lane: int, changeover: int, sign: int) -> None:
    state.sums[COST, lane] += sign * goal.changeover * max(changeover, 0)
    state.sums[EXCESS, lane] += sign * goal.stride * (changeover == FORBIDDEN)


@inline
def _ready_in(plant: Plant, state: Sweep, step: int, unit: int, lane: int) -> tuple[int, int]:
    previous = last_in(state, unit, lane)
    return ready_for(plant, step, unit, as_step(plant, previous), int(state.ends[previous, lane]))


@inline
def own_ready(plant: Plant, goal: Goal, state: Sweep, step: int) -> Array:
    """When the step's own unit is ready for it. Odd lanes pay for their other changeover."""
    task = state.tasks[step]
    ready, odd = spread(task.gap), wide(state.fronts[task.unit].odd & ~task.moved)
    if task.previous < len(plant.steps):
        ready = after_work(plant, state, task.unit, load(state.ends, task.previous), task.gap)
    while odd:
        lane, odd = first_lane(odd), odd & (odd - 1)
        moment, changeover = _ready_in(plant, state, step, task.unit, lane)
        _charge(goal, state, lane, changeover, 1)
        _charge(goal, state, lane, task.changeover, -1)
        ready = pick(1 << lane, moment, ready)
    return ready


@inline
def _good_unit(plant: Plant, state: Sweep, step: int, lane: int, rng: Array) -> int:
    """Where the step ends early and pushes the next batch little, give or take some noise."""
    row, tasks, best, least = plant.steps[step], state.tasks, 0, math.inf
    arrival = max(tasks[step].release, state.ends[tasks[step].before, lane])
    for unit in range(wide(row.first_unit), wide(row.end_unit)):
        duration = plant.options[row.offset + unit].duration
        if duration:
            ready, changeover = _ready_in(plant, state, step, unit, lane)
            end, following = max(ready, arrival) + duration, wide(tasks[state.fronts[unit].last].next)
            while tasks[following].moved >> lane & 1:
                following = wide(tasks[following].next)
            cost = end + _THRIFT * (duration + changeover) + _NOISE * duration * uniform(rng)
            if following < len(plant.steps):
                cost += _PUSH * max(0.0, end - state.starts[following, 0])
            cost += FAR * (changeover == FORBIDDEN)
            if cost < least:
                best, least = unit, cost
    return best


@inline
def replay(plant: Plant, goal: Goal, state: Sweep, first: int, cut: int, rng: Array) -> None:
    """Each step of the list, and each edit before its place, goes to its first possible time."""
    tasks, fronts, starts, ends, line = state.tasks, state.fronts, state.starts, state.ends, state.line[0]
    waiting, at, placed = state.waiting[0], first, 0
    for front in fronts:
        front.last, front.odd = front.settled, 0
    for row in range(state.loads.shape[1]):
        store(state.loads[1], row, load(state.loads[0], row))
    store(state.sums, COST, 0)
    store(state.sums, EXCESS, 0)
    while True:
        while at < cut:
            task = tasks[line[index(at)]]
            if waiting[index(at)] | task.moved | task.hindered | fronts[task.unit].odd:
                break
            start = most(
                most(plus(load(ends, task.previous), task.gap), task.release), load(ends, task.before)
            )
            store(starts, line[index(at)], start)
            store(ends, line[index(at)], plus(start, task.duration))
            fronts[task.unit].last, at = line[index(at)], at + 1
        number = waiting[index(at)]
        if number:
            edit = state.edits[number]
            waiting[index(at)], state.placed[placed], placed = edit.next, number, placed + 1
            step, lane = wide(edit.step), wide(edit.lane)
            if edit.unit == ANY:
                edit.unit = _good_unit(plant, state, step, lane, rng)
            unit, lanes = wide(edit.unit), 1 << lane
            moment, changeover = _ready_in(plant, state, step, unit, lane)
            ready, edit.previous = spread(float(moment)), last_in(state, unit, lane)
            _charge(goal, state, lane, changeover, 1)
            _charge(goal, state, lane, tasks[step].changeover, -1)
            state.lasts[unit, lane] = step
            fronts[unit].odd |= lanes
        elif at < cut:
            step, at = wide(line[index(at)]), at + 1
            unit, away = wide(tasks[step].unit), wide(tasks[step].moved)
            ready, lanes, newly = (
                own_ready(plant, goal, state, step),
                ALL_LANES & ~away,
                away & ~fronts[unit].odd,
            )
            while newly:
                state.lasts[unit, first_lane(newly)], newly = fronts[unit].last, newly & (newly - 1)
            fronts[unit].last, fronts[unit].odd = step, away
        else:
            return
        start = most(most(ready, tasks[step].release), load(ends, tasks[step].before))
        option, row = plant.options[option_of(plant, step, unit)], plant.units[unit]
        end = plus(start, option.duration)
        if option.holds or row.first_break < row.end_break:
            start, end = earliest(plant, state, step, unit, start, lanes)
            state.tally[0].work += 8
        store(starts, step, pick(lanes, start, load(starts, step)))
        store(ends, step, pick(lanes, end, load(ends, step)))
