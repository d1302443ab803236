"""The moves that change which steps share a load, and those that move whole loads."""

from mmsp_core.engine.chance import below, uniform
from mmsp_core.engine.equipment import FULL
from mmsp_core.engine.general.edits import OWN, block_end, block_start, change_load, move_block
from mmsp_core.engine.general.state import State
from mmsp_core.engine.jit import inline, inner, wide
from mmsp_core.engine.plant import ANY, Array, Plant
from mmsp_core.engine.timing import duration_on, option_of

# A random draw below the first gives a step a load of its own. Below the second, whole loads move.
_APART, _WHOLE = 0.08, 0.4
_MERGE = 0.3  # the chance that two loads become one, where they can
_LOOKS = 40  # a partner is looked for at so many positions


@inline
def _class_on(plant: Plant, step: int, unit: int) -> int:
    """Return the step's load class on this unit, or -1 where it cannot share a load there."""
    return plant.equipment[option_of(plant, step, unit)].load_class if duration_on(plant, step, unit) else -1


@inner
def _fill(plant: Plant, state: State, first: int, end: int, unit: int, load_class: int) -> float:
    """Return how much of such a load the steps between two positions take. Above 1, they do not fit."""
    fill = 0.0
    for step in state.step_list[1, first:end]:
        is_alike = _class_on(plant, step, unit) == load_class >= 0
        fill += plant.equipment[option_of(plant, step, unit)].fill if is_alike else 2.0
    return fill


@inner
def _room_for(plant: Plant, state: State, step: int, host: int) -> tuple[bool, bool]:
    """Say whether the step fits into the load of `host` as it is, and whether it does if `host` leaves."""
    unit, at = wide(state.current[host].unit), wide(state.table.nodes[step].position)
    first, load_class = (
        block_start(state, wide(state.table.nodes[host].position)),
        _class_on(plant, host, unit),
    )
    fill = _fill(plant, state, at, at + 1, unit, load_class)
    fill += _fill(plant, state, first, block_end(state, first + 1), unit, load_class)
    return fill <= FULL, fill - plant.equipment[option_of(plant, host, unit)].fill <= FULL


@inline
def _partner(plant: Plant, state: State, step: int, first: int, last: int, is_alike: bool, rng: Array) -> int:
    """Draw a step between two positions, more often a near one, whose unit could run this one too.

    With `is_alike` the two must be able to share a load. Return -1 if there is none.
    """
    begin = first + int(uniform(rng) ** 3 * (last - first))
    for other in state.step_list[1, begin : min(last, begin + _LOOKS)]:
        unit = wide(state.current[other].unit)
        suits = 0 <= _class_on(plant, step, unit) == _class_on(plant, other, unit) or not is_alike
        if suits and duration_on(plant, step, unit) and plant.steps[other].load >= 0:
            start = block_start(state, wide(state.table.nodes[other].position))
            return wide(state.step_list[1, start + below(rng, block_end(state, start + 1) - start)])
    return -1


@inner
def _join(state: State, step: int, host: int) -> None:
    """Take the step into the load of `host`."""
    first = block_start(state, wide(state.table.nodes[host].position))
    change_load(
        state,
        step,
        first,
        wide(state.current[host].unit),
        state.current[host].load,
        block_end(state, first + 1),
    )


@inner
def _move_whole(plant: Plant, state: State, position: int, there: int, rng: Array) -> None:
    """Swap the loads at two positions, or move one next to the other. Usually they also swap units."""
    one, other, choice = wide(state.step_list[1, position]), wide(state.step_list[1, there]), uniform(rng)
    unit, other_unit = wide(state.current[one].unit), wide(state.current[other].unit)
    keeps_units = uniform(rng) < 0.25
    if choice < 0.7:
        unit_there = OWN if keeps_units or not duration_on(plant, one, other_unit) else other_unit
        move_block(state, one, there if choice < 0.55 else block_end(state, there + 1), 0, unit_there)
    if choice < 0.4 or choice >= 0.7:
        move_block(
            state, other, position, 0, OWN if keeps_units or not duration_on(plant, other, unit) else unit
        )


@inner
def move_loads(plant: Plant, state: State, step: int, position: int, last: int, rng: Array) -> None:
    """Make the edits for a random move of this step, whose load begins at `position`.

    The step runs alone, joins another load or swaps with a step of it; or whole loads move or merge.
    """
    end, choice, counters = block_end(state, position + 1), uniform(rng), state.counters[0]
    if end > last:
        return
    if choice < _APART and end > position + 1:
        counters.loads, place = counters.loads + 1, position if uniform(rng) < 0.5 else end
        change_load(state, step, place, wide(ANY), counters.loads, place)
        return
    other = _partner(plant, state, step, end, last, choice >= _WHOLE, rng)
    if other < 0:
        if choice < _WHOLE:
            move_block(state, wide(state.step_list[1, position]), position, 0, wide(ANY))
        return
    there = block_start(state, wide(state.table.nodes[other].position))
    if choice < _WHOLE:
        _move_whole(plant, state, position, there, rng)
        return
    (goes, goes_instead), (comes, comes_instead) = (
        _room_for(plant, state, step, other),
        _room_for(plant, state, other, step),
    )
    is_later = uniform(rng) < 0.5
    guest, host, first = (step, other, position) if is_later else (other, step, there)
    if (goes if is_later else comes) and uniform(rng) < 0.7:
        unit, beyond = wide(state.current[host].unit), block_end(state, first + 1)
        host_first, load_class = there if is_later else position, _class_on(plant, host, unit)
        fill = _fill(plant, state, first, beyond, unit, load_class)
        fill += _fill(plant, state, host_first, block_end(state, host_first + 1), unit, load_class)
        is_merged = fill <= FULL and uniform(rng) < _MERGE
        for mate in state.step_list[1, first:beyond]:
            if is_merged or mate == guest:
                _join(state, wide(mate), host)
    elif goes_instead and comes_instead:
        _join(state, step, other)
        _join(state, other, step)
