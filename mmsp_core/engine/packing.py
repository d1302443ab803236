"""Sharing out batches among as few loads as possible, by simulated annealing. It gives first schedules.

A load costs its longest time, and somewhat less the fuller it is. That discount grows faster than the fill,
so batches drift from emptier loads to fuller ones until a load is gone.
"""

from typing import NamedTuple

from mmsp_core.engine.chance import below, tolerance, uniform
from mmsp_core.engine.equipment import FULL
from mmsp_core.engine.jit import inline, kernel
from mmsp_core.engine.plant import Array

_DISCOUNT = 0.5  # of a full load
_HOT, _COLD = 0.02, 0.0004  # temperatures, in loads


class Packing(NamedTuple):
    """By batch, or by load. There are as many loads as batches, and most are empty."""

    fills: Array  # of each batch, as a share of a load
    times: Array  # of each batch, as a share of the longest
    loads: Array  # that each batch is in
    best: Array  # the same, in the best packing
    firsts: Array  # by load: its first batch, or -1
    nexts: Array  # by batch: the next in its load, or -1


@inline
def _measure(packing: Packing, load: int, without: int, besides: int) -> tuple[float, float]:
    """The fill and the time of a load, less one batch and with another. Either may be -1."""
    fill, time = (packing.fills[besides], packing.times[besides]) if besides >= 0 else (0.0, 0.0)
    batch = packing.firsts[load]
    while batch >= 0:
        if batch != without:
            fill, time = fill + packing.fills[batch], max(time, packing.times[batch])
        batch = packing.nexts[batch]
    return fill, time


@inline
def _shift(packing: Packing, batch: int, load: int) -> None:
    old = packing.loads[batch]
    if old >= 0 and packing.firsts[old] == batch:
        packing.firsts[old] = packing.nexts[batch]
    elif old >= 0:
        before = packing.firsts[old]
        while packing.nexts[before] != batch:
            before = packing.nexts[before]
        packing.nexts[before] = packing.nexts[batch]
    packing.loads[batch], packing.nexts[batch], packing.firsts[load] = load, packing.firsts[load], batch


@kernel
def pack(packing: Packing, moves: int, rng: Array) -> None:
    """Each batch in turn takes the first load with room. Then so many moves and swaps are tried."""
    count, first_open = len(packing.fills), 0
    for batch in range(count):
        packing.firsts[batch] = packing.loads[batch] = -1
    for batch in range(count):
        load = first_open
        while packing.firsts[load] >= 0 and _measure(packing, load, -1, batch)[0] > FULL:
            load += 1
        _shift(packing, batch, load)
        packing.best[batch], first_open = load, max(first_open, load - 200)
    excess = 0.0  # of the loads' times, over those of the best packing
    for move in range(moves):
        one, other = below(rng, count), below(rng, count)
        here, there, back = packing.loads[one], packing.loads[other], other if uniform(rng) < 0.7 else -1
        fill, time = _measure(packing, there, back, one)
        if here == there or fill > FULL:
            continue
        rest, rest_time = _measure(packing, here, one, back)
        change, saved = (
            time * (1 - _DISCOUNT * fill**2) + rest_time * (1 - _DISCOUNT * rest**2),
            -time - rest_time,
        )
        for load in (here, there):
            fill, time = _measure(packing, load, -1, -1)
            change, saved = change - time * (1 - _DISCOUNT * fill**2), saved + time
        if rest <= FULL and change < tolerance(rng, _HOT * (_COLD / _HOT) ** (move / moves)):
            _shift(packing, one, there)
            if back >= 0:
                _shift(packing, back, here)
            excess -= saved
            if excess < -1e-9:
                excess = 0.0
                for batch in range(count):
                    packing.best[batch] = packing.loads[batch]
