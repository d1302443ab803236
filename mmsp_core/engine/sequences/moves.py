"""The moves of the search on unit sequences. They only relink steps; lanes.py times the result."""

import math

from mmsp_core.engine.chance import below, uniform
from mmsp_core.engine.jit import inline, part, wide
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Goal, Plant
from mmsp_core.engine.sequences.lanes import MOST_EDITS, Lanes, locate, put_after
from mmsp_core.engine.timing import ready_for


@inline
def _may_run(plant: Plant, step: int, unit: int) -> bool:
    """For a unit of the step's stage."""
    return plant.options[plant.steps[step].offset + unit].duration > 0


@inline
def _fast_unit(plant: Plant, step: int, own: int, rng: Array) -> int:
    """The faster of two random units, if either may run the step."""
    row = plant.steps[step]
    first, count = wide(row.first_unit), wide(row.end_unit) - wide(row.first_unit)
    one, other = first + below(rng, count), first + below(rng, count)
    time, other_time = plant.options[row.offset + one].duration, plant.options[row.offset + other].duration
    return other if other_time > 0 and (time == 0 or other_time < time) else one if time > 0 else own


@inline
def _good_place(
    plant: Plant, state: Lanes, step: int, moment: int, leaving: int, rng: Array
) -> tuple[int, int]:
    """The node to follow for a start near `moment` (the step itself if there is none), and the end there.

    It ends early and pushes the next batch little, give or take some noise. `leaving` is about to move too.
    """
    nodes, row, count = state.nodes, plant.steps[step], len(plant.steps) - 1
    best, best_end, least = step, nodes[step].end, math.inf
    moment = max(moment, row.release)
    for unit in range(wide(row.first_unit), wide(row.end_unit)):
        duration = plant.options[row.offset + unit].duration
        if duration == 0:
            continue
        previous = locate(state, unit, moment + duration // 2)
        while previous in (step, leaving):
            previous = wide(nodes[previous].previous)
        following = wide(nodes[previous].next)
        while following in (step, leaving):
            following = wide(nodes[following].next)
        ready, changeover = ready_for(
            plant, step, unit, previous if previous < count else -1, nodes[previous].end
        )
        end = max(ready, moment) + duration
        cost = end + 0.2 * duration * uniform(rng)
        if following < count:
            ready, next_changeover = ready_for(plant, following, unit, step, end)
            cost += max(0, ready - nodes[following].start)
            changeover = min(changeover, next_changeover)
        if changeover != FORBIDDEN and cost < least:
            best, best_end, least = previous, end, cost
        state.tally[0].work += 1
    return best, best_end


@inline
def _swap(plant: Plant, state: Lanes, one: int, other: int) -> None:
    """Exchange two steps' places, if each may run on the other's unit."""
    nodes = state.nodes
    if _may_run(plant, one, nodes[other].unit) and _may_run(plant, other, nodes[one].unit):
        if nodes[one].previous == other:
            one, other = other, one
        vacated = nodes[one].previous
        put_after(state, one, other)
        put_after(state, other, vacated)


@part
def _move_run(plant: Plant, state: Lanes, step: int, other: int, length: int, exchange: bool) -> None:
    """In one stage, a run of batches goes behind `other`, or changes places with the run from there."""
    nodes, count = state.nodes, len(plant.steps) - 1
    for _ in range(length):
        following, other_following = wide(nodes[step].next), wide(nodes[other].next)
        if exchange and other < count and other != step:
            _swap(plant, state, step, other)
        elif not exchange and _may_run(plant, step, nodes[other].unit):
            put_after(state, step, other)
        if following >= count or following == other:
            break
        step, other = following, other_following if exchange else step


@part
def _move_orders(plant: Plant, state: Lanes, step: int, partner: int, shift: int, rng: Array) -> None:
    """In a range of stages, an order moves in time or changes places with the order of `partner`.

    Mostly the units are chosen anew in each stage, which is ruin and recreate for one or two orders.
    """
    nodes, steps = state.nodes, plant.steps
    order, last, span, kind = wide(steps[partner].order), step, uniform(rng), uniform(rng)
    while span < 0.75 and steps[step].before >= 0:
        step = wide(steps[step].before)
    while not 0.5 <= span < 0.75 and steps[last].after >= 0:
        last = wide(steps[last].after)
    first, together, arrival, other_arrival = (
        step,
        order != steps[step].order and uniform(rng) < 0.4,
        -FAR,
        -FAR,
    )
    while state.tally[0].edits < MOST_EDITS - 2:
        node, other = nodes[step], wide(plant.grid[steps[step].level, order])
        both = together and steps[other].active
        if kind < 0.2:  # the units stay, or are exchanged with the places
            if both:
                _swap(plant, state, step, other)
            elif not together:
                put_after(state, step, locate(state, node.unit, (node.start + node.end) // 2 + shift))
        else:
            if step == first:
                arrival = max(
                    nodes[other].start if both else node.start + shift, nodes[steps[step].before].end
                )
                other_arrival = max(node.start, nodes[steps[other].before].end)
            previous, arrival = _good_place(plant, state, step, arrival, other if both else step, rng)
            other_previous = other
            if both:
                other_previous, other_arrival = _good_place(plant, state, other, other_arrival, step, rng)
            put_after(state, step, previous)
            if both:
                put_after(
                    state,
                    other,
                    step if other_previous == previous and other_arrival > arrival else other_previous,
                )
        if step == last:
            break
        step = wide(steps[step].after)


@inline
def _go_home(plant: Plant, state: Lanes, step: int, onward: bool) -> None:
    """The step, and maybe the rest of its order, returns to where an earlier plan had it."""
    while step >= 0 and state.tally[0].edits < MOST_EDITS:
        row = plant.steps[step]
        if row.home_unit >= 0 and _may_run(plant, step, row.home_unit):
            middle = row.home_start + plant.options[row.offset + row.home_unit].duration // 2
            put_after(state, step, locate(state, row.home_unit, middle))
        step = row.after if onward else -1


@part
def propose(plant: Plant, goal: Goal, state: Lanes, step: int, in_one_stage: float, rng: Array) -> None:
    """Make a random move near `step` in time. It may come to nothing."""
    nodes, count = state.nodes, len(plant.steps) - 1
    node, shift = nodes[step], (uniform(rng) - uniform(rng)) * goal.stride
    if uniform(rng) < 0.15:
        shift *= math.exp(3 * uniform(rng))
    other = locate(state, _fast_unit(plant, step, node.unit, rng), (node.start + node.end) // 2 + int(shift))
    kind = uniform(rng) / in_one_stage
    if kind >= 0.5 and (other >= count or other == step):
        other = wide(nodes[other].next)
    if goal.moved > 0 and uniform(rng) < 0.3:
        _go_home(plant, state, step, kind > 1)
    elif kind < 1:
        _move_run(plant, state, step, other, 1 + int(uniform(rng) ** 4 * 4), kind >= 0.5)
    else:
        _move_orders(plant, state, step, other if other < count else step, int(shift), rng)
