"""Self-learning on one sequence of the orders, which a dispatching rule turns into a schedule.

The first stage takes the orders in that sequence, every later one as they arrive, and each goes to the unit
where it ends first. One move thus rearranges all stages, which crosses the wide plateaus of makespan and
tardiness. WIDTH moves are tried side by side, on coarse times and without calendars, resources or pins; the
caller times the outcome exactly.

A ticket is a moment and an order in one int32, the order in the low bits, so that tickets sort by time.
"""

import math
from typing import NamedTuple

import numpy as np

from mmsp_core.engine.chance import below, tolerance, uniform
from mmsp_core.engine.jit import inline, kernel
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Goal, Plant
from mmsp_core.engine.record import Lesson, Outcome
from mmsp_core.engine.simd import WIDTH, if_less, least, load, look_up, masked, most, plus, store, times

_NEVER = 2**29  # the sum of three still fits an int32


class Line(NamedTuple):
    """A plant in tickets, and one thread's scratch space. Stages are counted in the order of time."""

    span: int  # a power of two: one tick in a ticket
    tick: float  # milliseconds
    release: Array  # [orders]
    duration: Array  # [units, orders]; 0 where the stage is skipped, _NEVER where forbidden
    gap: Array  # [kinds of unit, kinds + 1, kinds]: setup and changeover, the last row for the first batch
    gap_of: Array  # [units]
    kind: Array  # [orders]
    due: Array  # [orders], in tickets
    weight: Array  # [orders], per unit of a ticket
    alike: Array  # [stages]: its units differ in nothing, and need no changeover
    sequence: Array  # [orders]
    moves: Array  # [7, WIDTH]
    queues: Array  # [stages + 1, most units + orders, WIDTH]: the tickets as they reach each stage
    chosen: Array  # [stages, orders, WIDTH]: units
    busy: Array  # [3 * most units, WIDTH]
    costs: Array  # [WIDTH]


def blank_line(plant: Plant, goal: Goal) -> Line:
    options, steps, count = plant.options, plant.steps[:-1], len(plant.options)
    sizes = np.diff(plant.first_unit)
    stage_of, room = np.repeat(np.arange(len(sizes)), sizes), int(sizes.max())
    active = steps["active"].reshape(-1, count)
    release = np.where(active, steps["release"].reshape(-1, count), -FAR).max(axis=0)
    origin = release[active.any(axis=0)].min()
    release, duration = np.maximum(release - origin, 0), options["duration"].T
    kind, kinds = steps["kind"][:count], plant.changeover.shape[1]
    opening = np.zeros((len(duration), kinds), np.int64)
    opening[:, kind] = np.where(options["opening"] == FAR, FORBIDDEN, np.maximum(options["opening"] - origin, 0)).T
    traits, gap_of = np.unique(np.column_stack((plant.units["table"], plant.units["setup"], opening)), axis=0, return_inverse=True)
    changeover = plant.changeover[traits[:, 0]]
    gap = np.where(changeover == FORBIDDEN, FORBIDDEN, changeover + traits[:, 1, None, None])
    gap = np.concatenate((gap, traits[:, None, 2:]), axis=1)
    span = 1 << (count + room).bit_length()
    slowest = np.maximum.reduceat(duration, plant.first_unit[:-1]) + gap[:, :-1].max()
    horizon = release.max() + opening.max() + slowest.sum(axis=1).max() + slowest.max(axis=1).sum()
    grain = np.gcd.reduce(np.concatenate([np.maximum(times, 0).ravel() for times in (release, duration, gap)]))
    tick = float(grain * math.ceil(2 * horizon / grain / (_NEVER // span)))

    def tickets(time: Array, never: Array | bool = False) -> Array:
        return np.ascontiguousarray(np.where(never, _NEVER, np.ceil(time / tick) * span), np.int32)

    plain = ~gap.any(axis=(1, 2))[gap_of] & (duration > 0).all(axis=1)
    same = plain & (duration == duration[plant.first_unit[stage_of]]).all(axis=1)
    weights = steps["weight"].reshape(-1, count)
    due = steps["due"].reshape(-1, count)[weights.argmax(axis=0), np.arange(count)]
    return Line(
        span,
        tick,
        tickets(release),
        tickets(duration, (duration == 0) & active[stage_of]),
        tickets(gap, gap == FORBIDDEN),
        gap_of,
        kind.astype(np.int32),
        (due - origin) / tick * span,
        weights.max(axis=0) * tick / span,
        np.logical_and.reduceat(same, plant.first_unit[:-1])[plant.stages],
        np.zeros(count, np.int32),
        np.zeros((7, WIDTH), np.int32),
        np.zeros((len(sizes) + 1, room + count, WIDTH), np.int32),
        np.zeros((len(sizes), count, WIDTH), np.int32),
        np.zeros((3 * room, WIDTH), np.int32),
        np.zeros(WIDTH),
    )


@inline
def _propose(line: Line, rng: Array, knobs: Array) -> None:
    """In each lane, two runs of the sequence change places. With nothing between them, that is a shift."""
    count, moves = len(line.sequence), line.moves
    for lane in range(WIDTH):
        distance = 1 + int(uniform(rng) * (uniform(rng) if uniform(rng) < knobs[20] else 1.0) ** 2 * (count - 1))
        first, kind = below(rng, count - distance), uniform(rng)
        run = 1 + (below(rng, min(distance, int(knobs[23]))) if uniform(rng) < knobs[22] else 0)
        left, right = run, distance + 1 - run
        if kind < knobs[21]:
            right = min(right, 1 + below(rng, run))
        if uniform(rng) < 0.5:
            left, right = right, left
        between = distance + 1 - left - right
        # Four positions, and how far from each position after the first three its order comes.
        moves[0, lane], moves[1, lane] = first, first + right
        moves[2, lane], moves[3, lane] = first + right + between, first + distance + 1
        moves[4, lane], moves[5, lane], moves[6, lane] = left + between, left - right, -right - between


@inline
def _enter(line: Line, room: int) -> None:
    """Queue each lane's sequence for the first stage."""
    moves, queue = line.moves, line.queues[0]
    for at in range(len(line.sequence)):
        shift = if_less(at, load(moves, 2), load(moves, 5), if_less(at, load(moves, 3), load(moves, 6), 0))
        shift = if_less(at, load(moves, 0), 0, if_less(at, load(moves, 1), load(moves, 4), shift))
        order = look_up(line.sequence, plus(shift, at))
        store(queue, room + at, plus(order, look_up(line.release, order)))


@inline
def _sift(held: Array, size: int, ticket: Array) -> None:
    """Drop the first of `size` sorted tickets and sort in a new one."""
    for place in range(1, size):
        other = load(held, place)
        store(held, place - 1, least(ticket, other))
        ticket = most(ticket, other)
    store(held, size - 1, ticket)


@inline
def _alike_stage(line: Line, rank: int, first: int, size: int, room: int) -> None:
    """An order takes over the unit that is free first, so orders leave as they are taken over from."""
    count, low = len(line.sequence), line.span - 1
    arrivals, leavers, held, duration = line.queues[rank], line.queues[rank + 1], line.busy, line.duration[first]
    for unit in range(size):
        store(held, unit, count + unit)
    for at in range(room, room + count):
        ticket, free = load(arrivals, at), load(held, 0)
        store(leavers, at - size, free)
        order = masked(ticket, low)
        _sift(held, size, plus(masked(most(ticket, free), ~low), plus(order, look_up(duration, order))))
    for place in range(size):
        store(leavers, room + count - size + place, load(held, place))


@inline
def _unlike_stage(line: Line, rank: int, first: int, size: int, room: int) -> None:
    """Orders leave through a sorted buffer as long as the stage has units, which sorts them nearly enough."""
    count, low, kinds = len(line.sequence), line.span - 1, line.gap.shape[2]
    arrivals, leavers, held = line.queues[rank], line.queues[rank + 1], line.busy
    for unit in range(size):
        store(held, unit, 0)
        store(held, room + unit, 0)  # free from
        store(held, 2 * room + unit, kinds * kinds)  # the row of the last batch's kind
    for at in range(count):
        ticket = load(arrivals, room + at)
        order, arrival = masked(ticket, low), masked(ticket, ~low)
        kind, end, chosen, duration = look_up(line.kind, order), plus(_NEVER, _NEVER), plus(0, 0), order
        for unit in range(size):
            gap = look_up(line.gap[line.gap_of[first + unit]], plus(load(held, 2 * room + unit), kind))
            duration = look_up(line.duration[first + unit], order)
            here = plus(most(arrival, plus(load(held, room + unit), gap)), duration)
            chosen, end = if_less(here, end, unit, chosen), least(here, end)
        end, chosen = if_less(0, duration, least(end, _NEVER), arrival), if_less(0, duration, chosen, -1)
        for unit in range(size):
            for row, value in ((room + unit, end), (2 * room + unit, times(kind, kinds))):
                store(held, row, if_less(masked(plus(chosen, -unit), 0xFFFF), 1, value, load(held, row)))
        store(line.chosen[rank], at, chosen)
        store(leavers, room + at - size, load(held, 0))
        _sift(held, size, plus(end, order))
    for place in range(size):
        store(leavers, room + count - size + place, load(held, place))


@inline
def _price(line: Line, goal: Goal, room: int, knobs: Array) -> None:
    done, count, low = line.queues[-1], len(line.sequence), line.span - 1
    for lane in range(WIDTH):
        line.costs[lane] = 0
    if goal.makespan:  # the ends before the last count a little, which tilts the plateaus
        share = (1 - knobs[24]) * line.tick / line.span
        for at in range(room + count - 1, room + max(0, count - 16) - 1, -1):
            for lane in range(WIDTH):
                line.costs[lane] += share * (done[at, lane] & ~low)
            share *= knobs[24]
        return
    for at in range(room, room + count):
        for lane in range(WIDTH):
            ticket = done[at, lane]
            order = np.uint32(ticket & low)
            line.costs[lane] += line.weight[order] * max(0.0, (ticket & ~low) - line.due[order])


@inline
def _write(plant: Plant, line: Line, lane: int, room: int, steps: Array, slots: Array) -> None:
    """A lane's order of steps, and their units."""
    count, low = len(line.sequence), line.span - 1
    for rank, stage in enumerate(plant.stages):
        first, size = plant.first_unit[stage], plant.first_unit[stage + 1] - plant.first_unit[stage]
        for at in range(count):
            step = steps[rank * count + at] = stage * count + (line.queues[rank, room + at, lane] & low)
            if line.alike[rank]:
                before = line.queues[rank + 1, room + at - size, lane] & low
                slots[step].unit = first + before - count if before >= count else slots[stage * count + before].unit
            elif plant.steps[step].active:
                unit = first + line.chosen[rank, at, lane]
                while plant.options[step - stage * count, unit].duration == 0:  # where all were barred
                    unit = first + (unit + 1 - first) % size
                slots[step].unit = unit


@kernel
def learn(plant: Plant, goal: Goal, lesson: Lesson, line: Line) -> Outcome:
    count, filled = len(line.sequence), 0
    room = line.queues.shape[1] - count
    for step in lesson.line:
        if plant.steps[step].stage == plant.stages[0]:
            line.sequence[filled], filled = plant.steps[step].order, filled + 1
    cost, best, moves, uphill, work, knobs = math.inf, lesson.to_beat, 0, 0, 0, lesson.knobs
    while True:
        standing = moves == 0 or work >= lesson.work
        if standing:  # every lane holds the sequence as it is
            for row in range(len(line.moves)):
                store(line.moves, row, 0)
        else:
            _propose(line, lesson.rng, knobs)
        _enter(line, room)
        for rank, stage in enumerate(plant.stages):
            first, size = plant.first_unit[stage], plant.first_unit[stage + 1] - plant.first_unit[stage]
            if line.alike[rank]:
                _alike_stage(line, rank, first, size, room)
            else:
                _unlike_stage(line, rank, first, size, room)
            work += count * (2 if line.alike[rank] else 2 + 2 * size) // 4
        _price(line, goal, room, knobs)
        chosen, margin, top, top_value = -1, 0.0, 0, math.inf
        for lane in range(WIDTH):
            above = line.costs[lane] - cost
            if above < 8 * lesson.temperature:
                above -= tolerance(lesson.rng, lesson.temperature)
                if above <= margin:
                    chosen, margin = lane, above
            value = float(line.queues[-1, -1, lane] // line.span) if goal.makespan else line.costs[lane]
            if value < top_value:
                top, top_value = lane, value
        finished = standing and moves > 0
        if top_value < best or finished:
            best = min(best, top_value)
            _write(plant, line, top, room, lesson.line if finished else lesson.best_line, lesson.slots if finished else lesson.best)
        if finished:
            return Outcome(cost, 0, best, moves, uphill)
        moves, work = moves + WIDTH, work + count + 32
        if chosen >= 0:
            cost, uphill = line.costs[chosen], uphill + (line.costs[chosen] > cost)
            for at in range(count):
                line.sequence[at] = line.queues[0, room + at, chosen] & (line.span - 1)
