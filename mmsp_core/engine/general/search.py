"""The loop of the general search: simulated annealing in sweeps from the first step of the list to its last.

At each step it tries about a dozen moves. A move is screened, timed up to the cut, and priced beyond that, so
it takes the same work however long the book is. The estimates err a little, so each sweep begins by timing
the whole list, which gives the exact cost and excess.
"""

import math

from mmsp_core.engine.annealing import Outcome, Slice
from mmsp_core.engine.chance import uniform
from mmsp_core.engine.general.edits import add_dependents, apply, block_end, block_start, forget, undo
from mmsp_core.engine.general.listing import make_list, set_floors, width
from mmsp_core.engine.general.moves import propose
from mmsp_core.engine.general.prices import set_prices
from mmsp_core.engine.general.replay import take_back
from mmsp_core.engine.general.state import MOST_POSTPONEMENTS, Criteria, State
from mmsp_core.engine.general.trial import accept, attempt, totals
from mmsp_core.engine.jit import inline, inner, kernel
from mmsp_core.engine.nodes import write_slot
from mmsp_core.engine.plant import FAR, Array, Goal, Plant
from mmsp_core.engine.sorting import sort_by_start

# Work is counted so that placing one plain step is 1.
_WORK_PER_MOVE, _WORK_PER_EDIT = 12, 20
_WORK_PER_SLICE_UNIT = 5  # so much of it makes one unit of `Slice.work`
_UPHILL = 0.05  # a move counts as uphill if it costs more than so many temperatures
_BAND, _LEAST_BAND = 1.4, 4  # a band is so many times the steps that run at once, plus so many steps
_LEAST_LOOKAHEAD = 100  # steps
_MOVES_PER_STEP = 14  # half of them go to every step alike, and half by the step's price...
_MOST_FOCUS = 3  # ...which counts up to so many times the mean
# The ways to time the whole list. Each is tried where the one before breaks a longest wait: by postponing
# steps as far as is needed, with the floors that the current times give, and as it was before the sweep.
_BY_POSTPONING, _BY_FLOORS, _AS_IT_WAS = range(3)
_ROUNDS, _ROUNDS_FOR_ALL = 5, 60  # rounds of postponing: for a move, and for each piece of the whole list
_PIECE = 256  # steps


@inner
def _write(state: State, slots: Array) -> None:
    for step in state.step_list[0, :-1]:
        write_slot(state.table, step, slots)


@inner
def _is_overdue(state: State) -> bool:
    is_overdue = False
    for step in state.step_list[0, :-1]:
        is_overdue |= state.table.nodes[step].excess > 0
    return is_overdue


@inline
def _load_slice(plant: Plant, state: State, job: Slice) -> None:
    """Make the slice's schedule the current one."""
    count = 0
    for step in job.step_list:
        node, was, slot = state.table.nodes[step], state.current[step], job.slots[step]
        was.unit, was.start, was.end = slot.unit, slot.start, slot.end
        node.start, node.end, node.position = slot.start, slot.end, 0
        if plant.steps[step].active:
            state.step_list[1, count], count = step, count + 1
    state.current[len(plant.steps) - 1].end = -FAR


@inline
def _relink_at_cut(state: State, is_move: bool) -> None:
    """Link each unit's sequence across the cut again, after the current schedule was replaced up to there."""
    for front in state.fronts:
        if is_move:
            state.current[front.last].next, state.current[front.beyond].previous = front.beyond, front.last
        front.at_cut, front.beyond = front.last, state.current[front.last].next


@inline
def _begin_sweep(plant: Plant, goal: Goal, state: State, position: int) -> None:
    """Begin a sweep at this position of a list that has just been timed whole."""
    counters = state.counters[0]
    for at, step in enumerate(state.step_list[1, :-1]):
        state.current[step].is_overdue = state.table.nodes[step].excess > 0
        if at < position:
            state.fronts[state.current[step].unit].seen = step
    counters.band = int(_BAND * width(state)) + _LEAST_BAND
    counters.lookahead = max(_LEAST_LOOKAHEAD, state.settings.bands * counters.band)
    counters.cut = position


@inline
def _effort_at(state: State, position: int, rng: Array) -> tuple[int, float]:
    """Return how many moves the block at this position gets, and a factor on temperature and penalty.

    Where many orders wait behind a step, any delay is dear, and at the usual temperature nothing would move.
    With 99 late orders behind it the factor is 10.
    """
    was, weight = state.current[state.step_list[1, position]], state.settings.weight
    focus = min(
        _MOST_FOCUS, (abs(was.price) * state.counters[0].band + weight) / (abs(was.shift_price) + weight)
    )
    tries = int(_MOVES_PER_STEP * (1 + focus) / 2 + uniform(rng))
    return tries * (block_end(state, position + 1) - position), math.sqrt(1 + abs(was.shift_price) / weight)


@inline
def _try(
    plant: Plant,
    goal: Goal,
    state: State,
    first: int,
    edited: int,
    criteria: Criteria,
    rounds: int,
    rng: Array,
) -> tuple[float, int]:
    """Time a trial, and again for as long as it postpones steps that were placed before.

    Return how much dearer it is, and the first position that was placed anew. In the last of so many `rounds`
    nothing is postponed, and a move that gets that far is given up.

    A long stretch settles piece by piece. One postponement may call for the next all along it, and a round
    over all steps for each of those would take the square of the book's length.
    """
    counters, count, is_move = state.counters[0], state.step_list.shape[1] - 1, criteria.allowed < math.inf
    left, cut, began = rounds, counters.cut, counters.depth
    counters.cut = cut if is_move else min(cut, first + _PIECE)
    while True:
        counters.postponed, left = count, left - 1
        change = attempt(plant, goal, state, first, edited, criteria, left > 0, rng)
        if counters.postponed == count and counters.cut < cut:
            counters.cut, left = min(cut, counters.cut + _PIECE), rounds if left > 0 else 0
            continue
        if counters.postponed == count:
            return change, first
        if is_move and (
            change > criteria.allowed or left == 1 or counters.postponements > MOST_POSTPONEMENTS
        ):
            # A step that relied on a postponement must not stay placed, even if it lies before the move.
            take_back(plant, state, began)
            return math.inf, first
        if counters.postponed < first:  # from `first` on, the trial's blocks may differ from the current ones
            first = block_start(state, counters.postponed)
        take_back(plant, state, first if is_move else block_start(state, counters.postponed))


@kernel
def anneal(plant: Plant, goal: Goal, job: Slice, state: State) -> Outcome:
    """Do one slice of the search. With no work to do, it only times the given step list.

    Each pass of the loop does one of four things: time the whole list, move the cut ahead, step on to the
    next block, or try a move. They share one call of `_try`, so that the timing is compiled only once.
    """
    current, counters, rng = state.current, state.counters[0], job.rng
    count = state.step_list.shape[1] - 1
    _load_slice(plant, state, job)
    cost, excess, best, moves, uphill, counters.work = 0.0, 0, job.to_beat, 0, 0, 0
    position, sweeps, tries, scale, way, can_return = count, 0, -1, 1.0, _BY_POSTPONING, False
    while True:
        is_spent = counters.work >= _WORK_PER_SLICE_UNIT * job.work
        is_whole, is_move = position == count or (is_spent and tries < 0), False
        first, edited, rounds = position, position, _ROUNDS
        criteria = Criteria(scale * job.temperature, scale * goal.penalty, math.inf)
        if is_whole:
            if sweeps and way == _BY_POSTPONING:
                state.sweep_at[0] = position / count % 1
            if way == _AS_IT_WAS:
                _load_slice(plant, state, job)
            if sweeps:
                sort_by_start(state.step_list[1, :-1], current)
            make_list(plant, goal, state)
            set_floors(plant, state, goal.mean_duration * (way == _BY_POSTPONING))
            first, edited, rounds, counters.cut = 0, 0, _ROUNDS_FOR_ALL if way == _BY_POSTPONING else 1, count
            counters.work += 10 * count
        elif counters.cut < min(count, position + counters.lookahead):
            counters.cut = block_end(state, min(count, position + counters.lookahead * 4 // 3))
        elif tries < 0:
            tries, scale = _effort_at(state, position, rng)
            continue
        elif tries == 0:
            for at in range(position, block_end(state, position + 1)):
                state.fronts[current[state.step_list[1, at]].unit].seen, position = (
                    state.step_list[1, at],
                    at + 1,
                )
            tries = -1
            continue
        else:
            last = count if counters.cut == count else counters.cut - counters.lookahead // 3
            allowed = 0.0
            while tries and not counters.edits:
                allowed, moves, tries = (
                    propose(plant, goal, state, position, last, criteria, rng),
                    moves + 1,
                    tries - 1,
                )
                counters.work += _WORK_PER_MOVE
            edited, is_move, criteria = (
                add_dependents(plant, state),
                True,
                Criteria(criteria.temperature, criteria.penalty, allowed),
            )
            if counters.clash or not 0 < edited <= last:
                forget(state)
                continue
            apply(plant, state, position, edited)
            counters.work += _WORK_PER_EDIT * counters.edits
        change, first = _try(plant, goal, state, first, edited, criteria, rounds, rng)
        if change <= criteria.allowed:
            cost, uphill = cost + change, uphill + (change > _UPHILL * criteria.temperature)
            if is_whole or (
                counters.depth == count
                and change < 0
                and (goal.makespan or cost < best + criteria.penalty * excess)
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
            accept(plant, goal, state, first)
            if counters.depth >= counters.cut:
                _relink_at_cut(state, is_move)
            if is_whole:
                if is_spent and (sweeps or job.work == 0):
                    forget(state)
                    return Outcome(cost, excess, best, moves, uphill)
                position = 0 if sweeps else block_start(state, int(state.sweep_at[0] * count))
                sweeps, tries, way = sweeps + 1, -1, _BY_POSTPONING
                _begin_sweep(plant, goal, state, position)
            set_prices(plant, goal, state, 0 if is_whole else position, count if is_whole else edited)
            first = position
        take_back(plant, state, first)
        if change > criteria.allowed:
            undo(plant, state, position, edited)
        forget(state)
