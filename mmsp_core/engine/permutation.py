"""A specialist for the makespan of a permutation flow shop: one unit a stage, and one sequence for all units.

A move takes a few neighbouring batches out of the sequence. The rest is timed from both ends, so that every
place for them is priced in one pass. This is Taillard's acceleration, extended to least and longest waits and
to stages without storage. The new place is then drawn at random, the cheaper the likelier.
"""

import math
from typing import NamedTuple

import numpy as np

from mmsp_core.engine.annealing import Outcome, Slice
from mmsp_core.engine.chance import below, uniform
from mmsp_core.engine.jit import inline, inner, kernel
from mmsp_core.engine.plant import FAR, Array, Goal, Plant

CELL = np.dtype([(name, "i8") for name in ("duration", "least", "most", "setup", "opening", "stays")])
_MOST_MOVING = 4  # the most batches that move together; usually it is one


class Shop(NamedTuple):
    """Scratch space of one thread."""

    cells: Array  # CELL[orders, stages]; `least` and `most` count from this step's start to the next's
    gaps: Array  # [setup classes, setup classes, stages]: the changeovers
    classes: Array  # [orders]
    sequence: Array  # [orders]
    heads: Array  # [orders + 1, stages]: when the first so many batches have left each unit
    tails: Array  # [orders + 1, stages]: by batches left, the time from the next one's start to the end
    rows: Array  # [2, stages]: when one batch starts on each unit, and when it leaves
    costs: Array  # [orders + 1]: the makespan with the moving batches at each place
    moving: Array  # [orders]: the batches that are taken out


def blank_shop(plant: Plant) -> Shop:
    grid = plant.grid.T
    options, ties = plant.options[plant.steps["offset"][grid] + np.arange(grid.shape[1])], plant.steps[grid]
    cells, arcs = np.zeros(grid.shape, CELL), plant.lags[ties["first_out"][:, :-1]]
    cells["duration"], cells["setup"] = options["duration"], options["setup"] + plant.units["setup"]
    cells["opening"], cells["stays"] = (
        np.maximum(options["opening"], plant.steps["release"][grid]),
        ties["ahead"] >= 0,
    )
    for name in ("least", "most"):
        cells[name][:, :-1] = arcs[name] + options["duration"][:, :-1]
    gaps = plant.changeover[plant.units["table"]].transpose(1, 2, 0).copy()
    count, stages = grid.shape
    shapes = (count, (count + 1, stages), (count + 1, stages), (2, stages))
    classes = plant.steps["setup_class"][grid[:, 0]].astype(np.int64)
    sequence, heads, tails, rows = (np.zeros(shape, np.int64) for shape in shapes)
    return Shop(cells, gaps, classes, sequence, heads, tails, rows, np.zeros(count + 1), sequence.copy())


@inline
def _follow(shop: Shop, before: int, order: int, left: Array, starts: Array, leaves: Array) -> None:
    """Time `order` behind the batch `before`, which has `left` the units. Fill its `starts` and `leaves`."""
    cells, gaps, start = shop.cells[order], shop.gaps[shop.classes[max(before, 0)], shop.classes[order]], -FAR
    for stage in range(len(cells)):
        cell = cells[stage]
        start = starts[stage] = max(
            start, cell.opening if before < 0 else left[stage] + gaps[stage] + cell.setup
        )
        start += cell.least
    start = -FAR
    for stage in range(len(cells) - 1, -1, -1):
        cell, later = cells[stage], start
        start = starts[stage] = max(starts[stage], later - cell.most)
        leaves[stage] = later if cell.stays else start + cell.duration


@inline
def _precede(shop: Shop, order: int, after: int, rest: Array, tails: Array) -> None:
    """Fill the `tails` of `order` in front of the batch `after`, whose own tails are `rest`."""
    cells, others, tail = shop.cells[order], shop.cells[max(after, 0)], -FAR
    gaps = shop.gaps[shop.classes[order], shop.classes[max(after, 0)]]
    for stage in range(len(cells) - 1, -1, -1):
        cell = cells[stage]
        onward = 0 if after < 0 else rest[stage] + gaps[stage] + others[stage].setup
        if cell.stays:
            tail = tails[stage + 1] = max(tail, onward)
        tail = tails[stage] = max(tail + cell.least, -FAR if cell.stays else onward + cell.duration)
    for stage in range(1, len(cells)):
        tails[stage] = max(tails[stage], tails[stage - 1] - cells[stage - 1].most)


@inner
def _time(shop: Shop, count: int, heads_from: int, tails_from: int) -> None:
    """Update the heads and tails of the sequence's first `count` batches.

    The first `heads_from` heads and the last `tails_from` tails are still right, and are not worked out
    again.
    """
    sequence = shop.sequence
    for at in range(heads_from, count):
        _follow(
            shop,
            sequence[at - 1] if at else -1,
            sequence[at],
            shop.heads[at],
            shop.rows[0],
            shop.heads[at + 1],
        )
    for left in range(tails_from, count):
        at = count - 1 - left
        _precede(shop, sequence[at], sequence[at + 1] if left else -1, shop.tails[left], shop.tails[left + 1])


@inline
def _price(shop: Shop, count: int, at: int, size: int) -> int:
    """Return the makespan with the `size` moving batches inserted at place `at`."""
    before, left, leaves = shop.sequence[at - 1] if at else -1, shop.heads[at], shop.rows[1]
    for order in shop.moving[:size]:
        _follow(shop, before, order, left, shop.rows[0], leaves)
        before, left = order, leaves
    if at == count:
        return leaves[-1]
    after, rest, end = shop.sequence[at], shop.tails[count - at], -FAR
    cells, gaps = shop.cells[after], shop.gaps[shop.classes[before], shop.classes[after]]
    for stage in range(len(cells)):
        end = max(end, leaves[stage] + gaps[stage] + cells[stage].setup + rest[stage])
    return end


@inner
def _write(plant: Plant, shop: Shop, slots: Array) -> None:
    for at, order in enumerate(shop.sequence):
        _follow(shop, shop.sequence[at - 1] if at else -1, order, shop.heads[at], shop.rows[0], shop.rows[1])
        for stage, start in enumerate(shop.rows[0]):
            slot = slots[plant.grid[stage, order]]
            slot.unit, slot.start, slot.end = stage, start, start + shop.cells[order, stage].duration


@kernel
def anneal(plant: Plant, goal: Goal, job: Slice, shop: Shop) -> Outcome:
    """Do one slice of the search. The cost is the last end, in milliseconds."""
    sequence, costs, rng, filled = shop.sequence, shop.costs, job.rng, 0
    for step in job.step_list:
        if plant.steps[step].level == 0:
            sequence[filled], filled = plant.steps[step].batch, filled + 1
    total, stages = len(sequence), len(plant.units)
    _time(shop, total, 0, 0)
    cost, best, moves, uphill, work = float(shop.heads[total, -1]), job.to_beat, 0, 0, 0
    while work < job.work:
        size = 1 + int(uniform(rng) ** 3 * min(_MOST_MOVING, total - 1))
        count = total - size
        source = below(rng, count + 1)
        for at in range(source, total):
            if at < source + size:
                shop.moving[at - source] = sequence[at]
            else:
                sequence[at - size] = sequence[at]
        _time(shop, count, source, count - source)
        least = math.inf
        for at in range(count + 1):
            costs[at] = _price(shop, count, at, size)
            least = min(least, costs[at])
        target, weights = source, 0.0
        for at in range(count + 1):
            if costs[at] < least + 12 * job.temperature:
                weight = math.exp((least - costs[at]) / job.temperature)
                weights += weight
                target = at if uniform(rng) * weights < weight else target
        for at in range(total - 1, target - 1, -1):
            sequence[at] = sequence[at - size] if at >= target + size else shop.moving[at - target]
        _time(shop, total, target, count - target)
        cost, uphill, moves = costs[target], uphill + (costs[target] > cost), moves + 1
        work += 4 + total * stages * (2 + size) // 40
        if cost < best:
            best = cost
            _write(plant, shop, job.best)
    _write(plant, shop, job.slots)
    return Outcome(cost, 0, best, moves, uphill)
