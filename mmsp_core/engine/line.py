"""Self-learning for the makespan of one line: a unit in each stage, which all batches pass in one sequence.

A sequence is timed from both ends, so that every place for a few batches is priced in one pass (Taillard's
acceleration, here with any waits and with or without storage). The place is then drawn by its cost.
"""

import math
from typing import NamedTuple

import numpy as np

from mmsp_core.engine.annealing import Outcome, Slice
from mmsp_core.engine.chance import below, uniform
from mmsp_core.engine.jit import inline, inner, kernel
from mmsp_core.engine.plant import FAR, Array, Goal, Plant

CELL = np.dtype([(name, "i8") for name in ("duration", "least", "most", "setup", "opening", "stays")])
_MOST_MOVING = 4  # neighbours that move together; mostly it is one


class Line(NamedTuple):
    """Scratch space of one thread."""

    cells: Array  # CELL[orders, stages]; `least` and `most` count from this start to the next
    gaps: Array  # [kinds, kinds, stages]: the changeovers
    kinds: Array  # by order
    sequence: Array
    heads: Array  # [orders + 1, stages]: when the first so many batches have left each unit
    tails: Array  # [orders + 1, stages]: by batches left, the time from the next one's start to the end
    rows: Array  # [2, stages]
    costs: Array  # by place
    moving: Array


def blank_line(plant: Plant) -> Line:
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
    kinds = plant.steps["kind"][grid[:, 0]].astype(np.int64)
    sequence, heads, tails, rows = (np.zeros(shape, np.int64) for shape in shapes)
    return Line(cells, gaps, kinds, sequence, heads, tails, rows, np.zeros(count + 1), sequence.copy())


@inline
def _follow(line: Line, before: int, order: int, left: Array, starts: Array, leaves: Array) -> None:
    """Time a batch behind one that has `left` the units."""
    cells, gaps, start = line.cells[order], line.gaps[line.kinds[max(before, 0)], line.kinds[order]], -FAR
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
def _precede(line: Line, order: int, after: int, rest: Array, tails: Array) -> None:
    """The same from the other end."""
    cells, others, tail = line.cells[order], line.cells[max(after, 0)], -FAR
    gaps = line.gaps[line.kinds[order], line.kinds[max(after, 0)]]
    for stage in range(len(cells) - 1, -1, -1):
        cell = cells[stage]
        onward = 0 if after < 0 else rest[stage] + gaps[stage] + others[stage].setup
        if cell.stays:
            tail = tails[stage + 1] = max(tail, onward)
        tail = tails[stage] = max(tail + cell.least, -FAR if cell.stays else onward + cell.duration)
    for stage in range(1, len(cells)):
        tails[stage] = max(tails[stage], tails[stage - 1] - cells[stage - 1].most)


@inner
def _time(line: Line, count: int, heads_from: int, tails_from: int) -> None:
    """Of the first `count` in the sequence. So many at each end have not changed."""
    sequence = line.sequence
    for at in range(heads_from, count):
        _follow(
            line,
            sequence[at - 1] if at else -1,
            sequence[at],
            line.heads[at],
            line.rows[0],
            line.heads[at + 1],
        )
    for left in range(tails_from, count):
        at = count - 1 - left
        _precede(line, sequence[at], sequence[at + 1] if left else -1, line.tails[left], line.tails[left + 1])


@inline
def _price(line: Line, count: int, at: int, size: int) -> int:
    """The makespan with the moving batches at this place."""
    before, left, leaves = line.sequence[at - 1] if at else -1, line.heads[at], line.rows[1]
    for order in line.moving[:size]:
        _follow(line, before, order, left, line.rows[0], leaves)
        before, left = order, leaves
    if at == count:
        return leaves[-1]
    after, rest, end = line.sequence[at], line.tails[count - at], -FAR
    cells, gaps = line.cells[after], line.gaps[line.kinds[before], line.kinds[after]]
    for stage in range(len(cells)):
        end = max(end, leaves[stage] + gaps[stage] + cells[stage].setup + rest[stage])
    return end


@inner
def _write(plant: Plant, line: Line, slots: Array) -> None:
    for at, order in enumerate(line.sequence):
        _follow(line, line.sequence[at - 1] if at else -1, order, line.heads[at], line.rows[0], line.rows[1])
        for stage, start in enumerate(line.rows[0]):
            slot = slots[plant.grid[stage, order]]
            slot.unit, slot.start, slot.end = stage, start, start + line.cells[order, stage].duration


@kernel
def anneal(plant: Plant, goal: Goal, job: Slice, line: Line) -> Outcome:
    sequence, costs, rng, filled = line.sequence, line.costs, job.rng, 0
    for step in job.line:
        if plant.steps[step].level == 0:
            sequence[filled], filled = plant.steps[step].batch, filled + 1
    total, stages = len(sequence), len(plant.units)
    _time(line, total, 0, 0)
    cost, best, moves, uphill, work = float(line.heads[total, -1]), job.to_beat, 0, 0, 0
    while work < job.work:
        size = 1 + int(uniform(rng) ** 3 * min(_MOST_MOVING, total - 1))
        count = total - size
        source = below(rng, count + 1)
        for at in range(source, total):
            if at < source + size:
                line.moving[at - source] = sequence[at]
            else:
                sequence[at - size] = sequence[at]
        _time(line, count, source, count - source)
        least = math.inf
        for at in range(count + 1):
            costs[at] = _price(line, count, at, size)
            least = min(least, costs[at])
        target, weights = source, 0.0
        for at in range(count + 1):
            if costs[at] < least + 12 * job.temperature:
                weight = math.exp((least - costs[at]) / job.temperature)
                weights += weight
                target = at if uniform(rng) * weights < weight else target
        for at in range(total - 1, target - 1, -1):
            sequence[at] = sequence[at - size] if at >= target + size else line.moving[at - target]
        _time(line, total, target, count - target)
        cost, uphill, moves = costs[target], uphill + (costs[target] > cost), moves + 1
        work += 4 + total * stages * (2 + size) // 40
        if cost < best:
            best = cost
            _write(plant, line, job.best)
    _write(plant, line, job.slots)
    return Outcome(cost, 0, best, moves, uphill)
