"""Simulated annealing on one sequence of a flow shop's orders, which a dispatching rule turns into a
schedule.

The first stage takes the orders in that sequence, and every later one as they arrive. Each order goes to the
unit where it ends first. One move thus rearranges all stages, which crosses the wide plateaus of makespan and
tardiness. WIDTH moves are tried side by side, one in each lane of a vector, on coarse times and without
calendars, resources or pinned steps. The slots receive units and coarse starts, from which the caller times
the schedule exactly.

Dispatching is good at filling an empty plant and poor at emptying a full one. So where it can, it dispatches
the second half of the sequence backward from the end, and the halves meet on each unit.
"""

import math

import numpy as np

from mmsp_core.engine.annealing import Outcome, Slice
from mmsp_core.engine.chance import below, draw_allowance, uniform
from mmsp_core.engine.dispatch.keys import NEVER, CoarsePlant
from mmsp_core.engine.jit import inline, kernel, part
from mmsp_core.engine.plant import Array, Goal, Plant
from mmsp_core.engine.simd import (
    WIDTH,
    if_less,
    least,
    load,
    look_up,
    masked,
    most,
    plus,
    store,
    times,
)


@part
def _propose(state: CoarsePlant, rng: Array) -> None:
    """Draw a move for each lane: two runs of the sequence change places. Adjacent runs make that a shift."""
    count, moves = len(state.sequence), state.moves
    for lane in range(WIDTH):
        distance = 1 + int(uniform(rng) * min(1.0, 2 * uniform(rng)) ** 2 * (count - 1))
        first = below(rng, count - distance)
        left = 1 + (below(rng, min(distance, 8)) if uniform(rng) < 0.3 else 0)
        right = distance + 1 - left
        if uniform(rng) < 0.3:
            right = min(right, 1 + below(rng, left))
        if uniform(rng) < 0.5:
            left, right = right, left
        between = distance + 1 - left - right
        # The four borders of the new runs, then how far away each run's orders come from.
        moves[0, lane], moves[1, lane] = first, first + right
        moves[2, lane], moves[3, lane] = first + right + between, first + distance + 1
        moves[4, lane], moves[5, lane], moves[6, lane] = left + between, left - right, -right - between


@part
def _apply_moves(state: CoarsePlant) -> None:
    """Write the sequence that each lane's move gives into `state.sequences`."""
    moves = state.moves
    for at in range(len(state.sequence)):
        shift = if_less(at, load(moves, 2), load(moves, 5), if_less(at, load(moves, 3), load(moves, 6), 0))
        shift = if_less(at, load(moves, 0), 0, if_less(at, load(moves, 1), load(moves, 4), shift))
        store(state.sequences, at, look_up(state.sequence, plus(shift, at)))


@inline
def _pass_on(state: CoarsePlant, size: int, at: int, key: Array) -> None:
    """Queue the earliest of the `size` keys held for the next stage, and hold a new one."""
    store(state.queue, at - size, load(state.held, 0))
    for place in range(1, size):
        other = load(state.held, place)
        store(state.held, place - 1, least(key, other))
        key = most(key, other)
    store(state.held, size - 1, key)


@inline
def _alike_unit(state: CoarsePlant, first: int, key: Array) -> Array:
    """Return the order's end on the first of identical units to be free, which has the earliest key held."""
    low = state.span - 1
    return plus(
        masked(most(key, load(state.held, 0)), ~low), look_up(state.duration[first], masked(key, low))
    )


@part
def _best_unit(state: CoarsePlant, first: int, size: int, key: Array) -> tuple[Array, Array]:
    """Give the order the unit where it ends first, and return that end and unit. A skipped stage gives -1."""
    held, low, classes, units = state.held, state.span - 1, state.gap.shape[2], len(state.meeting)
    order, arrival = masked(key, low), masked(key, ~low)
    setup_class, end, chosen, duration = (
        look_up(state.setup_class, order),
        plus(NEVER, NEVER),
        plus(first, 0),
        order,
    )
    for unit in range(first, first + size):
        gap = look_up(state.gap[state.gap_of[unit]], plus(load(held, 2 * units + unit), setup_class))
        duration = look_up(state.duration[unit], order)
        here = plus(most(arrival, plus(load(held, units + unit), gap)), duration)
        # A forbidden changeover can be mended later and a forbidden unit cannot, so that one always loses.
        here = if_less(duration, NEVER, least(here, NEVER), 2 * NEVER)
        chosen, end = if_less(here, end, unit, chosen), least(here, end)
    end, chosen = if_less(0, duration, end, arrival), if_less(0, duration, chosen, -1)
    for unit in range(first, first + size):
        differs = masked(plus(chosen, -unit), NEVER - 1)
        store(held, units + unit, if_less(0, differs, load(held, units + unit), end))
        store(
            held,
            2 * units + unit,
            if_less(0, differs, load(held, 2 * units + unit), times(setup_class, classes)),
        )
    return end, chosen


@part
def _dispatch(plant: Plant, state: CoarsePlant, backward: bool, slots: Array, lane: int) -> None:
    """Take all orders, or one half, through the stages. Unless `lane` is -1, write that lane's slots."""
    count, units, low, stages = len(state.sequence), len(state.meeting), state.span - 1, len(plant.levels)
    queue, held = state.queue, state.held
    taken = count if not state.two_way else (count + backward) // 2
    for at in range(taken):
        order = load(state.sequences, count - 1 - at if backward else at)
        store(queue, units + at, plus(order, look_up(state.release, order)))
    for rank in range(stages):
        stage = stages - 1 - rank if backward else rank
        first, size = plant.first_unit[stage], plant.first_unit[stage + 1] - plant.first_unit[stage]
        for unit in range(size):
            store(held, unit, 0)
            store(held, units + first + unit, 0)  # free from
            store(held, 2 * units + first + unit, state.gap.shape[2] ** 2)  # its row in the table of gaps
        for at in range(units, units + taken):
            key = load(queue, at)
            end, chosen = (
                (_alike_unit(state, first, key), plus(first, 0))
                if state.alike
                else _best_unit(state, first, size, key)
            )
            if lane >= 0:
                store(state.moves, 0, end)
                store(state.moves, 1, chosen)
                order, unit = queue[at, lane] & low, state.moves[1, lane]
                if unit >= 0:
                    start = max(state.moves[0, lane] - state.duration[unit, order], queue[at, lane] & ~low)
                    slot = slots[plant.grid[stage, order]]
                    slot.unit = unit
                    slot.start = int(state.costs[1, lane]) - state.moves[0, lane] if backward else start
            _pass_on(state, size, at, plus(end, masked(key, low)))
        for place in range(size):
            store(queue, units + taken - size + place, load(held, place))
            # The unit that is free first in one direction meets the one that is free last in the other.
            row = first + (size - 1 - place if backward else place)
            # The one key held for a lone unit may be that of an order which skipped it.
            ended = load(held, units + first if size == 1 and not state.alike else place)
            store(state.meeting, row, plus(masked(ended, ~low), times(load(state.meeting, row), backward)))


@part
def _price_makespan(plant: Plant, state: CoarsePlant, lane: int, softness: float) -> None:
    """Price one lane by a soft maximum over the stages, mostly of the mean end of their units.

    Most moves leave the makespan itself unchanged. This price still tells the better of them from the worse.
    """
    longest, peak, total = 0, 0.0, 0.0
    for stage in range(len(plant.levels)):
        first, end = plant.first_unit[stage], plant.first_unit[stage + 1]
        top, together = 0, 0
        for unit in range(first, end):
            top, together = max(top, state.meeting[unit, lane]), together + state.meeting[unit, lane]
        state.levels[stage] = level = 0.2 * top + 0.8 * together / (end - first)
        longest, peak = max(longest, top), max(peak, level)
    for level in state.levels:
        total += math.exp((level - peak) / softness) if level > peak - 6 * softness else 0.0
    state.costs[0, lane], state.costs[1, lane] = peak + softness * math.log(total), longest


@part
def _price_tardiness(state: CoarsePlant, lane: int) -> None:
    low, total = state.span - 1, 0.0
    for at in range(len(state.meeting), len(state.queue)):
        key = state.queue[at, lane]
        order = np.uint32(key & low)
        total += state.weight[order] * max(0.0, (key & ~low) - state.due[order])
    state.costs[0, lane] = state.costs[1, lane] = total


@part
def _step(plant: Plant, goal: Goal, state: CoarsePlant, slots: Array, lane: int) -> int:
    """Dispatch every lane's sequence, and price it unless a lane is being written. Return the work done."""
    for side in range(1 + state.two_way):
        _dispatch(plant, state, side == 1, slots, lane)
    for each in range(WIDTH if lane < 0 else 0):
        if goal.makespan:
            _price_makespan(plant, state, each, 0.1 * goal.mean_duration / state.tick * state.span)
        else:
            _price_tardiness(state, each)
    looked_up = len(plant.levels) if state.alike else len(plant.levels) + 3 * len(plant.units)
    return 32 + len(state.sequence) * (3 + looked_up) // 3


@inline
def _first_step(plant: Plant, order: int) -> int:
    level = 0
    while plant.grid[level, order] < 0:
        level += 1
    return plant.grid[level, order]


@part
def _list_steps(plant: Plant, sequence: Array, step_list: Array) -> None:
    filled = 0
    for order in sequence:
        for level in plant.levels:
            if plant.grid[level, order] >= 0:
                step_list[filled], filled = plant.grid[level, order], filled + 1


@kernel
def anneal(plant: Plant, goal: Goal, job: Slice, state: CoarsePlant) -> Outcome:
    """Do one slice of the search.

    `writing` is a lane whose schedule the next pass writes out, or -1. Searching and writing share one call
    of `_step`, so that it is compiled only once.
    """
    count, filled, scale = len(state.sequence), 0, state.tick / state.span
    for step in job.step_list:
        if step == _first_step(plant, plant.steps[step].batch):
            state.sequence[filled], filled = plant.steps[step].batch, filled + 1
    cost, best, moves, uphill, work, writing, last = math.inf, job.to_beat, 0, 0, 0, -1, False
    while True:
        if writing < 0:
            last = work >= job.work
            _propose(state, job.rng)
            if last or work == 0:  # no lane moves
                store(state.moves, 0, count)
            _apply_moves(state)
        work += _step(plant, goal, state, job.slots if last else job.best, writing)
        if writing >= 0 and last:
            _list_steps(plant, state.sequence, job.step_list)
            return Outcome(cost, 0, best, moves, uphill)
        if writing >= 0 or last:
            writing = -1 if writing >= 0 else 0
            continue
        chosen, margin, moves = -1, 0.0, moves + WIDTH
        for lane in range(WIDTH):
            above = state.costs[0, lane] * scale - cost
            if above < 10 * job.temperature:
                above -= draw_allowance(job.rng, job.temperature)
            if above <= margin:
                chosen, margin = lane, above
            if state.costs[1, lane] * scale < best:
                best, writing = state.costs[1, lane] * scale, lane
        if chosen >= 0:
            cost, uphill = state.costs[0, chosen] * scale, uphill + (state.costs[0, chosen] * scale > cost)
            for at in range(count):
                state.sequence[at] = state.sequences[at, chosen]
