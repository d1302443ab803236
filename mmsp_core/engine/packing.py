"""Bin packing by simulated annealing, which gives the first schedules their loads.

A load costs the longest time among its batches, less a discount that grows with the square of its fill. Fills
of 0.9 and 0.1 are thus cheaper than 0.5 and 0.5, so batches drift into the fuller loads until the emptier
ones are gone.
"""

from typing import NamedTuple

from mmsp_core.engine.chance import below, draw_allowance, uniform
from mmsp_core.engine.equipment import FULL
from mmsp_core.engine.jit import inline, kernel
from mmsp_core.engine.plant import Array

_DISCOUNT = 0.5  # the fraction of its cost that a full load is spared
_HOT, _COLD = 0.02, 0.0004  # the first and the last temperature; the longest load costs 1


class Packing(NamedTuple):
    """All arrays have one entry per batch. There are as many loads as batches, and most are empty."""

    fills: Array  # by batch: the fraction of a load that it takes
    times: Array  # by batch: its time, as a fraction of the longest
    loads: Array  # by batch: its load
    best: Array  # by batch: its load in the best packing so far
    firsts: Array  # by load: its first batch, or -1
    nexts: Array  # by batch: the next in its load, or -1


@inline
def _measure(packing: Packing, load: int, without: int, besides: int) -> tuple[float, float]:
    """Return the fill and the time of a load `without` one batch and `besides` with another, or -1."""
    fill, time = (packing.fills[besides], packing.times[besides]) if besides >= 0 else (0.0, 0.0)
    batch = packing.firsts[load]
    while batch >= 0:
        if batch != without:
            fill, time = fill + packing.fills[batch], max(time, packing.times[batch])
        batch = packing.nexts[batch]
    return fill, time


@inline
def _shift(packing: Packing, batch: int, load: int) -> None:
    """Move the batch into this load."""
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
    """Fill `packing.best`: each batch takes the first load with room, and then so many `moves` are tried."""
    count, first_open = len(packing.fills), 0
    for batch in range(count):
        packing.firsts[batch] = packing.loads[batch] = -1
    for batch in range(count):
        load = first_open
        while packing.firsts[load] >= 0 and _measure(packing, load, -1, batch)[0] > FULL:
            load += 1
        _shift(packing, batch, load)
        packing.best[batch], first_open = load, max(first_open, load - 200)
    excess = 0.0  # by how much the loads' total time is above that of the best packing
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
        if rest <= FULL and change < draw_allowance(rng, _HOT * (_COLD / _HOT) ** (move / moves)):
            _shift(packing, one, there)
            if back >= 0:
                _shift(packing, back, here)
            excess -= saved
            if excess < -1e-9:
                excess = 0.0
                for batch in range(count):
                    packing.best[batch] = packing.loads[batch]
