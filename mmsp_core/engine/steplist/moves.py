"""The moves of the search on one list of steps. They set the entries' places and units, and sort the list."""

import math

from mmsp_core.engine.chance import below, uniform
from mmsp_core.engine.jit import inline, part, wide
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Plant
from mmsp_core.engine.timing import duration_on, ready_for

ANY = -1  # as a unit: to be chosen when the step is placed


@inline
def sort_by_place(line: Array, entries: Array, first: int, end: int) -> None:
    for i in range(first + 1, end):
        step, at = line[i], i
        while at > first and entries[line[at - 1]].place > entries[step].place:
            line[at], at = line[at - 1], at - 1
        line[at] = step


@inline
def _some_unit(plant: Plant, step: int, own: int, rng: Array) -> int:
    row = plant.steps[step]
    unit = wide(row.first_unit) + below(rng, wide(row.end_unit) - wide(row.first_unit))
    return unit if plant.options[row.offset + unit].duration else own


@inline
def soonest_unit(plant: Plant, entries: Array, last: Array, step: int, rng: Array) -> int:
    """Where the step would end first if no resource were short, give or take some noise."""
    row, best, least = plant.steps[step], 0, math.inf
    for unit in range(wide(row.first_unit), wide(row.end_unit)):
        duration = plant.options[row.offset + unit].duration
        if duration:
            ready, changeover = ready_for(plant, step, unit, last[unit], entries[last[unit]].end)
            end = max(ready, row.release, entries[row.before].end) + duration * (1 + 0.5 * uniform(rng))
            end += FAR * (changeover == FORBIDDEN)
            if end < least:
                best, least = unit, end
    return best


@inline
def _keep_route(plant: Plant, entries: Array, step: int, position: int) -> None:
    """Drag the order's other steps along with `step`, as far as they lie after `position`."""
    other = step
    while plant.steps[other].before >= 0 and entries[plant.steps[other].before].place >= entries[other].place:
        if entries[plant.steps[other].before].place < position - 0.75:
            break
        entries[plant.steps[other].before].place, other = (
            entries[other].place - 1e-3,
            plant.steps[other].before,
        )
    while plant.steps[step].after >= 0:
        earlier, step = step, plant.steps[step].after
        entries[step].place = max(entries[step].place, entries[earlier].place + 1e-3)


@part
def propose(plant: Plant, line: Array, entries: Array, position: int, rng: Array) -> int:
    """Change the list from `position` on. Returns the last position concerned, or -1 for no move."""
    steps = plant.steps
    step, kind, count = line[position], uniform(rng), len(line)
    there = min(count - 1, position + 1 + int(uniform(rng) ** 1.5 * 2 * len(plant.units)))
    other, onward, anew = line[there], uniform(rng) < 0.85, uniform(rng) < 0.7
    reach = there
    if kind < 0.1:
        entries[step].unit = _some_unit(plant, step, entries[step].unit, rng)
        return position
    if kind < 0.6:  # one order goes later, or a later one comes here
        shift = there - position + 0.5
        if uniform(rng) < 0.5:
            step, shift = other, -shift
        first = step
        while True:
            entries[step].place += shift
            if anew:
                entries[step].unit = ANY
            elif uniform(rng) < 0.3:
                entries[step].unit = _some_unit(plant, step, entries[step].unit, rng)
            reach = max(reach, int(entries[step].place - min(shift, 0.0)))
            if not onward or steps[step].after < 0:
                break
            step = steps[step].after
        _keep_route(plant, entries, first, position)
    else:  # two orders change places, in one step or from it on; in a flow shop, stage by stage
        order, is_flow_shop = wide(steps[other].order), len(plant.first_unit) > 0
        if is_flow_shop:
            other = plant.grid[steps[step].level, order]
        if order == steps[step].order or not steps[other].active or entries[other].place < position:
            return -1
        first, second, exchange = step, other, uniform(rng) < 0.7
        while steps[other].active and entries[other].place >= position:
            one, two = entries[step], entries[other]
            one.place, two.place = two.place, one.place
            reach = max(reach, int(one.place), int(two.place))
            if anew:
                one.unit = two.unit = ANY
            elif exchange and duration_on(plant, step, two.unit) and duration_on(plant, other, one.unit):
                one.unit, two.unit = two.unit, one.unit
            if not onward or steps[step].after < 0:
                break
            step = steps[step].after
            other = plant.grid[steps[step].level, order] if is_flow_shop else steps[other].after
        _keep_route(plant, entries, first, position)
        _keep_route(plant, entries, second, position)
    sort_by_place(line, entries, position, min(count, reach + 2))
    # All that the move has passed may suit other units now.
    if anew and uniform(rng) < 0.6:
        for at in range(position, min(count, reach + 2)):
            entries[line[at]].unit = ANY
    return reach
