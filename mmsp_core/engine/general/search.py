"""Simulated annealing on the line, in sweeps from its first step to its last.

At each step it tries a dozen moves. A move is screened, timed for a bounded stretch, and priced beyond that,
so it costs the same however long the book is. Each sweep begins by timing the whole line, for an exact cost.
"""

import math

from mmsp_core.engine.annealing import Outcome, Slice
from mmsp_core.engine.chance import uniform
from mmsp_core.engine.general.edits import apply, drag, forget, run_end, run_start, undo
from mmsp_core.engine.general.listing import make_line, set_floors, sort_by_start, width
from mmsp_core.engine.general.moves import propose
from mmsp_core.engine.general.prices import set_prices
from mmsp_core.engine.general.replay import take_back
from mmsp_core.engine.general.state import MOST_LIFTS, Heat, State
from mmsp_core.engine.general.trial import attempt, keep, totals
from mmsp_core.engine.jit import inline, inner, kernel
from mmsp_core.engine.nodes import write_slot
from mmsp_core.engine.plant import FAR, Array, Goal, Plant

# Against 1 for placing a step here; and that for one of a slice's units of work.
_WORK_PER_MOVE, _WORK_PER_EDIT, _PACE = 12, 20, 5
_UPHILL = 0.05  # temperatures; a move that costs less is level
_BAND, _LEAST_BAND, _LEAST_SIGHT = 1.4, 4, 100  # times the steps that run at once; in steps
_MOVES_PER_STEP, _MOST_FOCUS = 14, 3  # half of them go by the step's price, up to so many times the mean
# The ways to time the whole line. Each is tried where the one before breaks a longest wait: by lifting steps
# as far as is needed; with the floors that the kept times give; and the line as it was before the sweep.
_BY_LIFTING, _BY_FLOORS, _AS_IT_WAS = range(3)
_ROUNDS, _ROUNDS_FOR_ALL = 5, 60  # of lifting, for a trial and for each piece of the whole line
_PIECE = 256  # steps


@inner
def _write(state: State, slots: Array) -> None:
    for step in state.line[0, :-1]:
        write_slot(state.table, step, slots)


@inner
def _is_overdue(state: State) -> bool:
    is_overdue = False
    for step in state.line[0, :-1]:
        is_overdue |= state.table.nodes[step].excess > 0
    return is_overdue


@inline
def _read(plant: Plant, state: State, job: Slice) -> None:
    count = 0
    for step in job.line:
        node, was, slot = state.table.nodes[step], state.kept[step], job.slots[step]
        was.unit, was.start, was.end = slot.unit, slot.start, slot.end
        node.start, node.end, node.position = slot.start, slot.end, 0
        if plant.steps[step].active:
            state.line[1, count], count = step, count + 1
    state.kept[len(plant.steps) - 1].end = -FAR


@inline
def _mend_the_cut(state: State, is_move: bool) -> None:
    """After the kept schedule was replaced up to the cut."""
    for front in state.fronts:
        if is_move:
            state.kept[front.last].next, state.kept[front.beyond].previous = front.beyond, front.last
        front.at_cut, front.beyond = front.last, state.kept[front.last].next


@inline
def _begin_sweep(plant: Plant, goal: Goal, state: State, position: int) -> None:
    """At this position of a line that has just been timed whole."""
    tally = state.tally[0]
    for at, step in enumerate(state.line[1, :-1]):
        state.kept[step].is_overdue = state.table.nodes[step].excess > 0
        if at < position:
            state.fronts[state.kept[step].unit].seen = step
    tally.band = int(_BAND * width(state)) + _LEAST_BAND
    tally.sight = max(_LEAST_SIGHT, state.style.bands * tally.band)
    tally.cut = position


@inline
def _attention(state: State, position: int, rng: Array) -> tuple[int, float]:
    """How many moves the run at this position gets, and a factor on the temperature and the penalty.

    Where many orders wait behind a step, any delay is dear.
    """
    was, weight = state.kept[state.line[1, position]], state.style.weight
    focus = min(_MOST_FOCUS, (abs(was.price) * state.tally[0].band + weight) / (abs(was.stake) + weight))
    tries = int(_MOVES_PER_STEP * (1 + focus) / 2 + uniform(rng))
    return tries * (run_end(state, position + 1) - position), math.sqrt(1 + abs(was.stake) / weight)


@inline
def _try(
    plant: Plant, goal: Goal, state: State, first: int, edited: int, heat: Heat, rounds: int, rng: Array
) -> tuple[float, int]:
    """Time a trial, and again for as long as it lifts steps that were placed before.

    Returns how much dearer it is, and the first position that was placed anew. In the last of so many
    `rounds` nothing is lifted. A move that gets that far is given up.

    A long stretch settles piece by piece. One lift may call for the next all along it, and a round over all
    steps for each of those would take the square of the book's length.
    """
    tally, count, is_move = state.tally[0], state.line.shape[1] - 1, heat.allowed < math.inf
    left, cut, began = rounds, tally.cut, tally.depth
    tally.cut = cut if is_move else min(cut, first + _PIECE)
    while True:
        tally.lifted, left = count, left - 1
        change = attempt(plant, goal, state, first, edited, heat, left > 0, rng)
        if tally.lifted == count and tally.cut < cut:
            tally.cut, left = min(cut, tally.cut + _PIECE), rounds if left > 0 else 0
            continue
        if tally.lifted == count:
            return change, first
        if is_move and (change > heat.allowed or left == 1 or tally.lifts > MOST_LIFTS):
            # A step that counted on a lift must not stay placed, even if it lies before the move.
            take_back(plant, state, began)
            return math.inf, first
        if tally.lifted < first:  # from `first` on, the trial may have other runs than the kept line
            first = run_start(state, tally.lifted)
        take_back(plant, state, first if is_move else run_start(state, tally.lifted))


@kernel
def anneal(plant: Plant, goal: Goal, job: Slice, state: State) -> Outcome:
    """With no work to do, it times the agent's line as it is."""
    kept, tally, rng = state.kept, state.tally[0], job.rng
    count = state.line.shape[1] - 1
    _read(plant, state, job)
    cost, excess, best, moves, uphill, tally.work = 0.0, 0, job.to_beat, 0, 0, 0
    position, sweeps, tries, scale, way, can_return = count, 0, -1, 1.0, _BY_LIFTING, False
    while True:
        is_spent = tally.work >= _PACE * job.work
        is_whole, is_move = position == count or (is_spent and tries < 0), False
        first, edited, rounds = position, position, _ROUNDS
        heat = Heat(scale * job.temperature, scale * goal.penalty, math.inf)
        if is_whole:
            if sweeps and way == _BY_LIFTING:
                state.share[0] = position / count % 1
            if way == _AS_IT_WAS:
                _read(plant, state, job)
            if sweeps:
                sort_by_start(state)
            make_line(plant, goal, state)
            set_floors(plant, state, goal.stride * (way == _BY_LIFTING))
            first, edited, rounds, tally.cut = 0, 0, _ROUNDS_FOR_ALL if way == _BY_LIFTING else 1, count
            tally.work += 10 * count
        elif tally.cut < min(count, position + tally.sight):
            tally.cut = run_end(state, min(count, position + tally.sight * 4 // 3))
        elif tries < 0:
            tries, scale = _attention(state, position, rng)
            continue
        elif tries == 0:
            for at in range(position, run_end(state, position + 1)):
                state.fronts[kept[state.line[1, at]].unit].seen, position = state.line[1, at], at + 1
            tries = -1
            continue
        else:
            last = count if tally.cut == count else tally.cut - tally.sight // 3
            allowed = 0.0
            while tries and not tally.edits:
                allowed, moves, tries = (
                    propose(plant, goal, state, position, last, heat, rng),
                    moves + 1,
                    tries - 1,
                )
                tally.work += _WORK_PER_MOVE
            edited, is_move, heat = drag(plant, state), True, Heat(heat.temperature, heat.penalty, allowed)
            if tally.clash or not 0 < edited <= last:
                forget(state)
                continue
            apply(plant, state, position, edited)
            tally.work += _WORK_PER_EDIT * tally.edits
        change, first = _try(plant, goal, state, first, edited, heat, rounds, rng)
        if change <= heat.allowed:
            cost, uphill = cost + change, uphill + (change > _UPHILL * heat.temperature)
            if is_whole or (
                tally.depth == count and change < 0 and (goal.makespan or cost < best + heat.penalty * excess)
            ):
                cost, excess, end = totals(plant, goal, state)
                if is_whole:
                    is_overdue = excess > 0 and _is_overdue(state)
                    if is_overdue and way < (_AS_IT_WAS if can_return else _BY_FLOORS):
                        way, position = way + 1, count
                        forget(state)
                        continue
                    _write(state, job.slots)
                    can_return = not is_overdue
                if excess == 0 and (end if goal.makespan else cost) < best:
                    best = end if goal.makespan else cost
                    _write(state, job.best)
            keep(plant, goal, state, first)
            if tally.depth >= tally.cut:
                _mend_the_cut(state, is_move)
            if is_whole:
                if is_spent and (sweeps or job.work == 0):
                    forget(state)
                    return Outcome(cost, excess, best, moves, uphill)
                position = 0 if sweeps else run_start(state, int(state.share[0] * count))
                sweeps, tries, way = sweeps + 1, -1, _BY_LIFTING
                _begin_sweep(plant, goal, state, position)
            set_prices(plant, goal, state, 0 if is_whole else position, count if is_whole else edited)
            first = position
        take_back(plant, state, first)
        if change > heat.allowed:
            undo(plant, state, position, edited)
        forget(state)
