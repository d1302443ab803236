"""The moves that change which steps share a load, and those that move whole loads."""

from mmsp_core.engine.chance import below, uniform
from mmsp_core.engine.equipment import FULL
from mmsp_core.engine.general.edits import OWN, carry, reload, run_end, run_start
from mmsp_core.engine.general.state import State
from mmsp_core.engine.jit import inline, inner, wide
from mmsp_core.engine.plant import ANY, Array, Plant
from mmsp_core.engine.timing import duration_on, option_of

_APART, _WHOLE = 0.08, 0.4  # the shares of the moves that give a step a load of its own, and that move loads
_MERGE = 0.3  # the chance that two loads become one, where they can
_LOOKS = 40  # positions, at which a partner is looked for


@inline
def _class_on(plant: Plant, step: int, unit: int) -> int:
    """-1 where the step cannot share a load on this unit."""
    return plant.fittings[option_of(plant, step, unit)].load_class if duration_on(plant, step, unit) else -1


@inner
def _fill(plant: Plant, state: State, first: int, end: int, unit: int, load_class: int) -> float:
    """What the steps between two positions take of such a load. Above 1 if one cannot join it."""
    fill = 0.0
    for step in state.line[1, first:end]:
        is_alike = _class_on(plant, step, unit) == load_class >= 0
        fill += plant.fittings[option_of(plant, step, unit)].fill if is_alike else 2.0
    return fill


@inner
def _room_for(plant: Plant, state: State, step: int, host: int) -> tuple[bool, bool]:
    """Whether the step fits into the load of `host` as it is, and whether it does if `host` leaves."""
    unit, at = wide(state.kept[host].unit), wide(state.table.nodes[step].position)
    first, load_class = run_start(state, wide(state.table.nodes[host].position)), _class_on(plant, host, unit)
    fill = _fill(plant, state, at, at + 1, unit, load_class)
    fill += _fill(plant, state, first, run_end(state, first + 1), unit, load_class)
    return fill <= FULL, fill - plant.fittings[option_of(plant, host, unit)].fill <= FULL


@inline
def _partner(plant: Plant, state: State, step: int, first: int, last: int, is_alike: bool, rng: Array) -> int:
    """A step between two positions, more often a near one, on a unit that could run this one; or -1."""
    begin = first + int(uniform(rng) ** 3 * (last - first))
    for other in state.line[1, begin : min(last, begin + _LOOKS)]:
        unit = wide(state.kept[other].unit)
        suits = 0 <= _class_on(plant, step, unit) == _class_on(plant, other, unit) or not is_alike
        if suits and duration_on(plant, step, unit) and plant.steps[other].load >= 0:
            start = run_start(state, wide(state.table.nodes[other].position))
            return wide(state.line[1, start + below(rng, run_end(state, start + 1) - start)])
    return -1


@inner
def _join(state: State, step: int, host: int) -> None:
    first = run_start(state, wide(state.table.nodes[host].position))
    reload(state, step, first, wide(state.kept[host].unit), state.kept[host].load, run_end(state, first + 1))


@inner
def _move_whole(plant: Plant, state: State, position: int, there: int, rng: Array) -> None:
    """Two loads change places, or one goes next to the other; on their own units or on each other's."""
    one, other, kind = wide(state.line[1, position]), wide(state.line[1, there]), uniform(rng)
    unit, other_unit = wide(state.kept[one].unit), wide(state.kept[other].unit)
    keeps_units = uniform(rng) < 0.25
    if kind < 0.7:
        unit_there = OWN if keeps_units or not duration_on(plant, one, other_unit) else other_unit
        carry(state, one, there if kind < 0.55 else run_end(state, there + 1), 0, unit_there)
    if kind < 0.4 or kind >= 0.7:
        carry(state, other, position, 0, OWN if keeps_units or not duration_on(plant, other, unit) else unit)


@inner
def move_loads(plant: Plant, state: State, step: int, position: int, last: int, rng: Array) -> None:
    """Edit the line for a random move of this step, whose load begins at `position`."""
    end, kind, tally = run_end(state, position + 1), uniform(rng), state.tally[0]
    if end > last:
        return
    if kind < _APART and end > position + 1:
        tally.loads, place = tally.loads + 1, position if uniform(rng) < 0.5 else end
        reload(state, step, place, wide(ANY), tally.loads, place)
        return
    other = _partner(plant, state, step, end, last, kind >= _WHOLE, rng)
    if other < 0:
        if kind < _WHOLE:
            carry(state, wide(state.line[1, position]), position, 0, wide(ANY))
        return
    there = run_start(state, wide(state.table.nodes[other].position))
    if kind < _WHOLE:
        _move_whole(plant, state, position, there, rng)
        return
    (goes, goes_instead), (comes, comes_instead) = (
        _room_for(plant, state, step, other),
        _room_for(plant, state, other, step),
    )
    is_later = uniform(rng) < 0.5
    guest, host, first = (step, other, position) if is_later else (other, step, there)
    if (goes if is_later else comes) and uniform(rng) < 0.7:
        unit, beyond = wide(state.kept[host].unit), run_end(state, first + 1)
        home, load_class = there if is_later else position, _class_on(plant, host, unit)
        fill = _fill(plant, state, first, beyond, unit, load_class)
        fill += _fill(plant, state, home, run_end(state, home + 1), unit, load_class)
        is_merged = fill <= FULL and uniform(rng) < _MERGE
        for mate in state.line[1, first:beyond]:
            if is_merged or mate == guest:
                _join(state, wide(mate), host)
    elif goes_instead and comes_instead:
        _join(state, step, other)
        _join(state, other, step)
