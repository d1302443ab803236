"""The moves within one stage of the stretch: a run of batches moves, or two runs change places.

A move of one shape is tried at each turn of a unit in succession, so the processor can predict its branches.
"""

from typing import NamedTuple

from mmsp_core.engine.chance import below, bits, draw_allowance, uniform
from mmsp_core.engine.jit import index, inline
from mmsp_core.engine.plant import Array
from mmsp_core.engine.simd import load, most, times, total
from mmsp_core.engine.tails.queues import NEVER, Run, take_run, try_run
from mmsp_core.engine.tails.state import ROOM, WEIGHT, Tails

MOVES_PER_PASS = 4  # for each step
_SHAPES = 2  # shapes of move that are tried for each pair of units that is drawn
_ONE_UNIT = 0.15  # the fraction of moves that are held to one unit
_ONE_RUN = 0.28  # the fraction that move one run, and take none in exchange
_HOPELESS = 10  # a move that costs so many temperatures is dropped without a draw
_NOISE = 1e-3  # a change of less than so many temperatures may be rounding, and does not count as uphill


class _Shape(NamedTuple):
    length: int  # of the run that moves
    other_length: int  # and of the one that takes its place
    distance: int  # in turns
    is_later: int


@inline
def _shape(state: Tails, rng: Array) -> _Shape:
    draw, distances, lengths = bits(rng), state.draws[0], state.draws[1]
    other_length = lengths[index(draw >> 16 & 255)] * (draw >> 24 & 63 >= 64 * _ONE_RUN)
    return _Shape(
        lengths[index(draw >> 8 & 255)], other_length, distances[index(draw >> 30 & 255)], draw >> 38 & 1
    )


@inline
def _copy(state: Tails, at: int, first: int, end: int, unit: int) -> bool:
    """Copy these turns into the trial, and return whether the unit can run them all."""
    fits = True
    for turn in range(first, end):
        item = state.trial[index(at + turn - first)] = state.turns[index(turn)].item
        fits &= state.durations[index(unit * ROOM + item)] > 0
    return fits


@inline
def _reorder(state: Tails, unit: int, one: int, shape: _Shape) -> tuple[Run, bool]:
    """Write the trial for a move on one unit. Return its run, and whether the move is possible.

    The turns from `low` to `middle` change places with those from `onward` to `high`.
    """
    low, middle, onward, high = one - 1 - shape.distance, one, one, one + shape.length
    if shape.is_later:
        low, middle, onward = one, high, high + shape.distance + (shape.other_length == 0)
        high = onward + shape.other_length
    fits = low > unit * ROOM and high <= unit * ROOM + state.queues[index(unit)].length + 1
    if fits:
        _copy(state, 0, onward, high, unit)
        _copy(state, high - onward, middle, onward, unit)
        _copy(state, high - middle, low, middle, unit)
    return (unit, low - 1, high, high - low), fits


@inline
def _exchange(state: Tails, unit: int, other: int, one: int, shape: _Shape) -> tuple[Run, Run, bool]:
    """Write the trial that swaps turns with those of the other unit at about the same time.

    Return the run on each unit, and whether the move is possible.
    """
    first, count, turn = other * ROOM + 1, state.queues[index(other)].length, state.turns[index(one)]
    two = first + (shape.distance if shape.is_later else -shape.distance)
    middle = turn.end - state.durations[index(unit * ROOM + turn.item)] / 2
    for at in range(first, first + count):
        two += state.turns[index(at)].end < middle
    one_end, two_end = one + shape.length, two + shape.other_length
    fits = first <= two and two_end <= first + count
    fits = fits and _copy(state, 0, two, two_end, unit) & _copy(state, ROOM, one, one_end, other)
    return (unit, one - 1, one_end, shape.other_length), (other, two - 1, two_end, shape.length), fits


@inline
def _delays_without(state: Tails, stage: int, units: tuple[int, int], unit: int, other: int) -> Array:
    """Return the sinks' delays through all chains that pass neither of these two units."""
    delays = load(state.bypasses, stage)
    for each in range(units[0], units[1]):
        if each != unit and each != other:
            delays = most(delays, load(state.by_unit, each))
    return delays


@inline
def cost_of(state: Tails, delays: Array) -> float:
    return total(times(delays, load(state.sinks, WEIGHT)))


@inline
def anneal_stage(
    state: Tails, stage: int, units: tuple[int, int], temperature: float, penalty: float, rng: Array
) -> tuple[int, int]:
    """Anneal one stage of the stretch. Return the count of moves tried, and of those taken uphill."""
    moves, uphill, now = 0, 0, cost_of(state, _delays_without(state, stage, units, -1, -1))
    while moves < MOVES_PER_PASS * state.counts[stage]:
        unit = units[0] + below(rng, units[1] - units[0])
        other = unit if uniform(rng) < _ONE_UNIT else units[0] + below(rng, units[1] - units[0])
        rest = _delays_without(state, stage, units, unit, other)
        for _ in range(_SHAPES):
            one, shape = unit * ROOM, _shape(state, rng)
            while one + shape.length <= unit * ROOM + state.queues[index(unit)].length:
                one, moves = one + 1, moves + 1
                if unit == other:
                    here, fits = _reorder(state, unit, one, shape)
                    there = here
                else:
                    here, there, fits = _exchange(state, unit, other, one, shape)
                if not fits:
                    continue
                delays, forbidden = try_run(state, stage, 0, here)
                if unit != other:
                    more_delays, more = try_run(state, stage, 1, there)
                    delays, forbidden = most(delays, more_delays), forbidden + more
                cost = cost_of(state, most(delays, rest))
                change = cost - now + penalty * forbidden
                if change > _HOPELESS * temperature or forbidden > NEVER // 2:
                    continue
                if change <= 0 or change < draw_allowance(rng, temperature):
                    for side in range(1 + (unit != other)):
                        take_run(state, stage, side, there if side else here)
                    now, uphill = cost, uphill + (change > _NOISE * temperature)
    return moves, uphill
