"""Self-learning by sweeps, for books with shared resources, and for lateness and changeovers in long ones.

A sweep screens moves along the list until it has a few worth timing. These are timed side by side, and at
most one is taken. What lies behind is timed once a sweep and what lies far ahead is priced, so a move costs
the same however long the book is.
"""

import math

from mmsp_core.engine.annealing import Outcome, Slice
from mmsp_core.engine.chance import uniform
from mmsp_core.engine.jit import inline, kernel, wide
from mmsp_core.engine.plant import FAR, Array, Goal, Plant
from mmsp_core.engine.simd import ALL_LANES, load, store
from mmsp_core.engine.sweep.costing import add_up
from mmsp_core.engine.sweep.loads import hold
from mmsp_core.engine.sweep.moves import propose
from mmsp_core.engine.sweep.prices import set_prices
from mmsp_core.engine.sweep.replay import replay
from mmsp_core.engine.sweep.state import ALLOWED, COST, EXCESS, Sweep, adopt, sort_by_start, take_in
from mmsp_core.engine.timing import closing_excess, step_cost

_MOVES_PER_STEP = 12  # in one sweep
_WORK_PER_MOVE, _WORK_PER_EDIT, _PACE = (
    12,
    20,
    5,
)  # against 1 for timing a step here, and that for a job's work
_NOISE = 0.01  # milliseconds of an order's lateness that rounding may make up


@inline
def _write(state: Sweep, lane: int, slots: Array) -> None:
    for step in state.line[0, :-1]:
        slot = slots[step]
        slot.unit, slot.start, slot.end = (
            state.tasks[step].unit,
            state.starts[step, lane],
            state.ends[step, lane],
        )


@inline
def _measure(plant: Plant, goal: Goal, state: Sweep, slots: Array) -> tuple[float, int]:
    """The cost and excess of a list that has just been timed whole."""
    cost, excess = 0.0, 0
    for step in state.line[0, :-1]:
        task, slot = state.tasks[step], slots[step]
        own, over = step_cost(plant, goal, step, slot.unit, slot.start, slot.end, task.changeover)
        if task.next >= len(plant.steps):
            over += closing_excess(plant, step, slot.unit, slot.end, goal.stride)
        cost, excess, task.start = cost + own, excess + over, slot.start
    return cost, excess


@inline
def _last_end(plant: Plant, state: Sweep, lane: int) -> float:
    end = -float(FAR)
    for head in state.tasks[len(plant.steps) :]:
        if head.previous < len(plant.steps):
            end = max(end, state.ends[head.previous, lane])
    return end


@inline
def _rewind(plant: Plant, state: Sweep) -> None:
    for unit in range(len(plant.units)):
        state.fronts[unit].settled = len(plant.steps) + unit
    for row in range(state.loads.shape[1]):
        store(state.loads[0], row, -FAR)


@inline
def _settle(plant: Plant, state: Sweep, step: int, lane: int) -> None:
    """The sweep passes a step, whose times in that lane become those of all."""
    task = state.tasks[step]
    task.start, state.fronts[task.unit].settled = state.starts[step, lane], step
    store(state.starts, step, task.start)
    store(state.ends, step, state.ends[step, lane])
    if task.hindered:
        hold(plant, state, state.loads[0], step, task.unit, load(state.ends, step), ALL_LANES)


@inline
def _for_stake(goal: Goal, state: Sweep, position: int) -> tuple[Goal, float]:
    """Where many orders wait behind, any delay is dear. So the penalty grows, and a factor on the heat."""
    scale = math.sqrt(1 + abs(state.tasks[state.line[0, position]].stake) / state.style.weight)
    changeover, moved, makespan, penalty, stride, play, near, far_price = goal
    return Goal(changeover, moved, makespan, penalty * scale, stride, play, near, far_price), scale


@inline
def _fill_lanes(
    plant: Plant, goal: Goal, state: Sweep, now: int, position: int, temperature: float, rng: Array
) -> tuple[int, int, int]:
    """Propose moves from this position on. Returns the lanes in use, the moves tried and its end."""
    lanes, moves, last = 1, 0, min(state.line.shape[1] - 1, position + 3 * len(plant.units))
    for front in state.fronts:
        front.seen = front.settled
    while position < last:
        step = wide(state.line[0, position])
        while uniform(rng) * _MOVES_PER_STEP > 1:
            lanes, moves = lanes + propose(plant, goal, state, now, lanes, step, temperature, rng), moves + 1
            if lanes == state.style.lanes:
                return lanes, moves, position
        state.fronts[state.tasks[step].unit].seen, position = step, position + 1
    return lanes, moves, position


@inline
def _choose(goal: Goal, state: Sweep, lanes: int) -> int:
    """The lane that stays furthest within what it is allowed, or 0. One that changes no cost comes last."""
    sums, chosen, least = state.sums, 0, 0.0
    for lane in range(1, lanes):
        above = sums[COST, lane] - sums[COST, 0] + goal.penalty * (sums[EXCESS, lane] - sums[EXCESS, 0])
        margin = above - sums[ALLOWED, lane] if abs(above) > _NOISE * state.style.weight else 0.0
        if margin <= least:
            chosen, least = lane, margin
    return chosen


@kernel
def anneal(plant: Plant, goal: Goal, job: Slice, state: Sweep) -> Outcome:
    """It makes whole sweeps, at least one. Each begins by timing the whole list, for an exact cost."""
    tasks, tally, sums = state.tasks, state.tally[0], state.sums
    position = count = take_in(plant, state, job.line, job.slots)
    cost, excess, best, moves, uphill, is_exact, lane, local = 0.0, 0, job.to_beat, 0, 0, True, 0, goal
    tally.work = 0
    while True:
        is_new, lanes, reached, cut, tally.edits, tally.reach = position == count, 1, 0, count, 0, 0
        if is_new:
            if moves:
                sort_by_start(state)
            _rewind(plant, state)
            position = 0
        else:
            local, heat = _for_stake(goal, state, position)
            lanes, tried, reached = _fill_lanes(
                plant, local, state, lane, position, heat * job.temperature, job.rng
            )
            cut, moves = min(count, max(tally.reach, reached) + state.style.sight), moves + tried
            tally.work += _WORK_PER_MOVE * tried
        replay(plant, goal, state, position, cut, job.rng)
        tally.work += cut - position + _WORK_PER_EDIT * tally.edits
        lane = 0
        if lanes > 1:
            add_up(plant, goal, state, position, cut)
            lane = _choose(local, state, lanes)
        if is_new:
            _write(state, 0, job.slots)
            (cost, excess), is_exact = _measure(plant, goal, state, job.slots), True
        elif lane:
            adopt(plant, state, lane, position)
            change, more_excess = sums[COST, lane] - sums[COST, 0], int(sums[EXCESS, lane] - sums[EXCESS, 0])
            cost, excess, is_exact = cost + change, excess + more_excess, is_exact and cut == count
            uphill += change + local.penalty * more_excess > _NOISE * state.style.weight
        for number in range(1, tally.edits + 1):
            tasks[state.edits[number].step].moved = 0
        if is_new or lane:
            if is_exact and excess == 0:
                value = _last_end(plant, state, lane) if goal.makespan else cost
                if value < best:
                    best = value
                    _write(state, lane, job.best)
            if is_new and moves and tally.work >= _PACE * job.work:
                return Outcome(cost, excess, best, moves, uphill)
            set_prices(plant, goal, state, lane, reached, count if is_new else max(reached, tally.reach))
        for at in range(position, reached):
            _settle(plant, state, state.line[0, at], lane)
        position = reached
