"""The moves on ranked unit sequences. They only give steps other units and ranks; retime.py times them."""

import math

from mmsp_core.engine.chance import below, uniform
from mmsp_core.engine.jit import inline, inner, part, wide
from mmsp_core.engine.plant import FORBIDDEN, Array, Goal, Plant
from mmsp_core.engine.routes.network import NUDGE, keep_route, locate, put
from mmsp_core.engine.sequences.lanes import Lanes
from mmsp_core.engine.timing import duration_on, ready_for

_MOST_STEPS = 12  # of one order that are placed anew; the others are dragged along
_ONE_STEP = 0.93  # the share of moves that take one step or exchange two; the others take much of an order


@inline
def _some_unit(plant: Plant, step: int, rng: Array) -> int:
    """One that can do the step; the faster, the likelier."""
    row, best, least = plant.steps[step], 0, math.inf
    for unit in range(wide(row.first_unit), wide(row.end_unit)):
        duration = plant.options[row.offset + unit].duration
        noisy = duration * (0.3 + uniform(rng)) if duration else math.inf
        if noisy < least:
            best, least = unit, noisy
    return best


@inline
def _pass_neighbour(plant: Plant, state: Lanes, step: int, later: bool, places: int) -> None:
    """On its unit, the step passes some batches. The last of them gives way, so that less is dragged."""
    nodes, count, other = state.nodes, len(plant.steps) - 1, step
    for _ in range(places):
        following = wide(nodes[other].next if later else nodes[other].previous)
        if following >= count or plant.steps[following].order == plant.steps[step].order:
            break
        other = following
    if other != step:
        sign, row, unit = 1.0 if later else -1.0, plant.steps[other], wide(nodes[step].unit)
        rank, held_by = (
            sign * nodes[nodes[other].previous if later else nodes[other].next].rank,
            row.before if later else row.after,
        )
        if held_by >= 0:
            rank = max(rank, sign * nodes[held_by].rank)
        rank = min(rank + NUDGE, sign * nodes[other].rank)
        put(state, other, unit, sign * rank)
        put(state, step, unit, sign * (rank + NUDGE))
        keep_route(plant, state, step, step)


@inline
def _exchange(plant: Plant, state: Lanes, one: int, other: int) -> None:
    """Two steps of different orders take each other's units and ranks, if they may."""
    unit, rank = wide(state.nodes[one].unit), state.nodes[one].rank
    if duration_on(plant, one, state.nodes[other].unit) and duration_on(plant, other, unit):
        put(state, one, state.nodes[other].unit, state.nodes[other].rank)
        put(state, other, unit, rank)
        keep_route(plant, state, one, one)
        keep_route(plant, state, other, other)


@inline
def _good_place(plant: Plant, state: Lanes, step: int, moment: int, rng: Array) -> tuple[int, int]:
    """A unit for a start near `moment`, and the end there: early, and pushing the next batch little."""
    nodes, row, count = state.nodes, plant.steps[step], len(plant.steps) - 1
    best, best_end, least = wide(nodes[step].unit), moment + nodes[step].end - nodes[step].start, math.inf
    for unit in range(wide(row.first_unit), wide(row.end_unit)):
        duration = plant.options[row.offset + unit].duration
        if duration == 0:
            continue
        previous = locate(state, unit, moment + duration / 2, step)
        following = wide(nodes[previous].next)
        previous = wide(nodes[step].previous) if previous == step else previous
        following = wide(nodes[step].next) if following == step else following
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
            best, best_end, least = unit, end, cost
        state.tally[0].work += 1
    return best, best_end


@inner
def _move_order(
    plant: Plant, state: Lanes, step: int, shift: int, span: float, anew: bool, rng: Array
) -> None:
    """Some or all of the order's steps move in time. `anew`, each takes a good place after the one before."""
    nodes, steps, first, last = state.nodes, plant.steps, step, step
    for _ in range(_MOST_STEPS // 2):
        first = steps[first].before if span < 0.75 and steps[first].before >= 0 else first
        last = steps[last].after if not 0.5 <= span < 0.75 and steps[last].after >= 0 else last
    step, moment = first, max(nodes[first].start + shift, nodes[steps[first].before].end)
    while True:
        unit, rank = wide(nodes[step].unit), nodes[step].rank + shift
        if anew:
            moment = max(moment, steps[step].release)
            unit, end = _good_place(plant, state, step, moment, rng)
            rank, moment = moment + plant.options[steps[step].offset + unit].duration / 2, end
        put(state, step, unit, rank)
        if step == last:
            break
        step = steps[step].after
    keep_route(plant, state, first, last)


@inline
def _go_home(plant: Plant, state: Lanes, step: int, onward: bool) -> None:
    """The step, and maybe the rest of its order, returns to where an earlier plan had it."""
    first, last, floor = step, -1, -math.inf
    while step >= 0 and plant.steps[step].home_unit >= 0:
        row = plant.steps[step]
        duration = duration_on(plant, step, row.home_unit)
        if duration == 0:
            break
        floor = max(floor + NUDGE, row.home_start + duration / 2)
        put(state, step, row.home_unit, floor)
        last, step = step, row.after if onward else -1
    if last >= 0:
        keep_route(plant, state, first, last)


@part
def propose(plant: Plant, goal: Goal, state: Lanes, step: int, rng: Array) -> None:
    """Make a random move near `step` in time. It may come to nothing."""
    nodes, count, kind = state.nodes, len(plant.steps) - 1, uniform(rng) / _ONE_STEP
    node, shift = nodes[step], (uniform(rng) - uniform(rng)) * goal.stride
    if uniform(rng) < 0.15:
        shift *= math.exp(3 * uniform(rng))
    unit = _some_unit(plant, step, rng)
    other = locate(state, unit, node.rank + shift, step)
    if other >= count or other == step:
        other = wide(nodes[other].next)
    has_partner = other < count and plant.steps[other].order != plant.steps[step].order
    if goal.moved > 0 and uniform(rng) < 0.3:
        _go_home(plant, state, step, kind > 1)
    elif kind < 0.65 and unit == node.unit:
        _pass_neighbour(plant, state, step, shift > 0, 1 + int(uniform(rng) ** 3 * 4))
    elif kind < 0.65:
        put(state, step, unit, node.rank + shift)
        keep_route(plant, state, step, step)
    elif kind < 1:
        if has_partner:
            _exchange(plant, state, step, other)
    else:
        span, anew, together = uniform(rng), uniform(rng) < 0.3, has_partner and below(rng, 5) < 2
        distance = int(nodes[other].rank - node.rank if together else shift)
        _move_order(plant, state, step, distance, span, anew, rng)
        if together:
            _move_order(plant, state, other, -distance, span, anew, rng)


@inline
def changes_sequences(state: Lanes) -> bool:
    for i in range(state.tally[0].edits):
        if state.edits[i].previous != state.nodes[state.edits[i].step].previous:
            return True
    return False
