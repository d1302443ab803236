"""Self-learning on explicit unit sequences, for books without shared resources."""

import math

import numpy as np

from mmsp_core.engine.chance import below, tolerance, uniform
from mmsp_core.engine.jit import inline, kernel
from mmsp_core.engine.lanes import (
    MOST_EDITS,
    Lanes,
    load,
    locate,
    mark_edits,
    put_after,
    retime,
    set_prices,
    undo_edits,
    undo_times,
)
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Goal, Plant
from mmsp_core.engine.record import Lesson, Outcome, copy_slots
from mmsp_core.engine.timing import ready_for


@inline
def _some_unit(plant: Plant, step: int, own: int, rng: Array) -> int:
    """The faster of two random units, if either may run the step."""
    row = plant.steps[step]
    first = plant.first_unit[row.stage]
    count = plant.first_unit[row.stage + 1] - first
    one, other = first + below(rng, count), first + below(rng, count)
    time, other_time = plant.options[row.order, one].duration, plant.options[row.order, other].duration
    return other if other_time > 0 and (time == 0 or other_time < time) else one if time > 0 else own


@inline
def _good_place(plant: Plant, state: Lanes, step: int, moment: int, avoid: int, rng: Array, knobs: Array) -> tuple[int, int]:
    """The node to follow for a start near `moment`, and the end there: ends early, and pushes the next batch little."""
    nodes, row, count = state.nodes, plant.steps[step], len(plant.steps) - 1
    best, best_end, least = np.int64(nodes[step].previous), nodes[step].end, math.inf
    for unit in range(plant.first_unit[row.stage], plant.first_unit[row.stage + 1]):
        duration = plant.options[row.order, unit].duration
        if duration == 0:
            continue
        previous = locate(state, unit, moment + duration // 2)
        while previous in (step, avoid):
            previous = np.int64(nodes[previous].previous)
        following = np.int64(nodes[previous].next)
        while following in (step, avoid):
            following = np.int64(nodes[following].next)
        ready, changeover = ready_for(plant, step, unit, previous if previous < count else -1, nodes[previous].end)
        end = max(ready, moment) + duration
        cost = end + knobs[8] * duration * uniform(rng)
        if following < count:
            ready, next_changeover = ready_for(plant, following, unit, step, end)
            cost += knobs[9] * max(0, ready - nodes[following].start)
            changeover = min(changeover, next_changeover)
        if changeover != FORBIDDEN and cost < least:
            best, best_end, least = previous, end, cost
        state.tally[0].work += 1
    return best, best_end


@inline
def _swap(plant: Plant, state: Lanes, one: int, other: int) -> None:
    """Exchange two steps' places, if each may run on the other's unit."""
    nodes = state.nodes
    if (
        plant.options[plant.steps[one].order, nodes[other].unit].duration
        and plant.options[plant.steps[other].order, nodes[one].unit].duration
    ):
        if nodes[one].previous == other:
            one, other = other, one
        vacated = np.int64(nodes[one].previous)
        put_after(state, one, other)
        put_after(state, other, vacated)


@inline
def _propose(plant: Plant, goal: Goal, state: Lanes, step: int, rng: Array, knobs: Array) -> int:
    nodes, steps, count = state.nodes, plant.steps, len(plant.steps) - 1
    node, kind = nodes[step], uniform(rng)
    shift = int((uniform(rng) - uniform(rng)) * goal.stride * knobs[10])
    if uniform(rng) < knobs[11]:
        shift = int(shift * math.exp(uniform(rng) * knobs[12]))
    unit = _some_unit(plant, step, np.int64(node.unit), rng)
    other = locate(state, unit, (node.start + node.end) // 2 + shift)
    if kind < knobs[0]:  # a run of batches goes elsewhere
        more = uniform(rng) * knobs[13]
        while True:
            following = np.int64(nodes[step].next)
            put_after(state, step, other)
            more -= 1
            if more < 0 or following >= count or following == other or not plant.options[steps[following].order, unit].duration:
                return 0
            step, other = following, step
    if other >= count or other == step:
        other = np.int64(nodes[other].next)
        if other >= count or other == step:
            return 9
    if kind < knobs[1]:  # two runs change places
        more = uniform(rng) * knobs[14] if unit != node.unit else 0.0
        while more >= 0 and step < count and other < count:
            following, other_following = np.int64(nodes[step].next), np.int64(nodes[other].next)
            _swap(plant, state, step, other)
            step, other, more = following, other_following, more - 1
        return 1
    # The rest move an order, or two, in a range of stages.
    orders = len(plant.options)
    offset = steps[other].order - steps[step].order
    first, last, span = step, step, uniform(rng)
    while span < knobs[15] + knobs[16] and steps[first].before >= 0:
        first = np.int64(steps[first].before)
    while not knobs[15] <= span < knobs[15] + knobs[16] and steps[last].after >= 0:
        last = np.int64(steps[last].after)
    arrival = other_arrival = -FAR
    step = first
    while state.tally[0].edits < MOST_EDITS - 2:
        other = step + offset
        paired = steps[other].active
        if kind < knobs[2]:
            if paired:
                _swap(plant, state, step, other)
        elif kind < knobs[3]:
            put_after(state, step, locate(state, np.int64(nodes[step].unit), (nodes[step].start + nodes[step].end) // 2 + shift))
        else:
            if step == first:
                arrival = max(nodes[other].start if kind < knobs[4] and paired else nodes[step].start + shift, nodes[steps[step].before].end)
                other_arrival = max(nodes[step].start, nodes[steps[other].before].end)
            both = kind < knobs[4] and paired
            previous, arrival = _good_place(plant, state, step, max(arrival, steps[step].release), other if both else step, rng, knobs)
            if both:
                other_previous, other_arrival = _good_place(plant, state, other, max(other_arrival, steps[other].release), step, rng, knobs)
                if other_previous == previous and other_arrival > arrival:
                    other_previous = step
            put_after(state, step, previous)
            if both:
                put_after(state, other, other_previous)
        if step == last:
            break
        step = np.int64(steps[step].after)
    return 2 if kind < knobs[2] else 3 if kind < knobs[3] else 4 if kind < knobs[4] else 5


@inline
def _last_end(plant: Plant, state: Lanes) -> float:
    end = -FAR
    for lane in state.lanes:
        end = max(end, state.nodes[state.nodes[lane.head].previous].end)
    return float(end)


@kernel
def learn(plant: Plant, goal: Goal, lesson: Lesson, state: Lanes) -> Outcome:
    line, rng, tally, knobs = lesson.line, lesson.rng, state.tally[0], lesson.knobs
    load(plant, state, line, lesson.slots)
    cost, excess, best, moves, uphill = 0.0, 0, lesson.to_beat, 0, 0
    at, due_for_prices, kept = below(rng, len(line)), 0, -FAR
    allowed, reach, last_edit, kind = math.inf, FAR, 0, 9
    while True:
        change, more_excess, verdict = retime(plant, goal, state, last_edit, allowed, reach)
        if verdict == 0:  # promising, so follow it to the end
            undo_times(state)
            last_edit, reach = mark_edits(plant, state), FAR
            continue
        knobs[40 + kind] += 1
        if verdict < 0:
            undo_times(state)
            undo_edits(state)
        else:
            cost, excess = cost + change, excess + more_excess
            uphill += change + goal.penalty * more_excess > 1e-3
            knobs[50 + kind] += change + goal.penalty * more_excess < -1e-3
            if excess == 0 and 16 * (tally.work - kept) >= len(line):
                value = _last_end(plant, state) if goal.makespan else cost
                if value < best:
                    best, kept = value, tally.work
                    copy_slots(state.nodes, lesson.best)
        if moves >= due_for_prices:
            set_prices(plant, goal, state)
            due_for_prices = moves + int(len(line) * knobs[17])
        tally.edits = 0
        while tally.edits == 0 and tally.work < lesson.work:
            at = at + 1 if at + 1 < len(line) else 0
            moves, tally.work = moves + 1, tally.work + 8
            if plant.steps[line[at]].active:
                kind = _propose(plant, goal, state, line[at], rng, knobs)
        if tally.edits == 0:
            copy_slots(state.nodes, lesson.slots)
            return Outcome(cost, excess, best, moves, uphill)
        allowed, reach, last_edit = tolerance(rng, lesson.temperature), int(knobs[18]), mark_edits(plant, state)
