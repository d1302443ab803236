"""A move as a few edits of the step list. Each edit takes one step to another place, another unit, or both.

An edited step is inserted in front of the step that now has that place. Its sort key is the place times
`_SIDES`, plus a side that orders the steps which go to one place. A step that is not edited has the last
side. For place 10, the two sides of a move have the keys 40 and 41, and the step that stays has 43. Steps
with one key keep their order.
"""

from mmsp_core.engine.general.replay import set_floor
from mmsp_core.engine.general.state import MOST_EDITS, MOST_POSTPONEMENTS, State
from mmsp_core.engine.jit import index, inline, inner, wide
from mmsp_core.engine.plant import Plant, has_equipment

OWN = -2  # in place of a unit: the step keeps the one that it has
_SIDES = 4
_INTO_A_LOAD = 2  # the side that lies directly before the step whose place is taken


@inline
def block_start(state: State, place: int) -> int:
    """Return the first position of the block that has this place. Nothing may go inside a block."""
    while state.table.nodes[state.step_list[1, index(place)]].joined:
        place -= 1
    return place


@inline
def block_end(state: State, place: int) -> int:
    """Return the first position, from this place on, at which a block begins."""
    while state.table.nodes[state.step_list[1, index(place)]].joined:
        place += 1
    return place


@inline
def _key(state: State, step: int) -> int:
    edit = state.current[index(step)].edit
    return (
        state.edits[edit].key if edit else _SIDES * wide(state.table.nodes[index(step)].position) + _SIDES - 1
    )


@inline
def place_of(state: State, step: int) -> int:
    """Return the place that the step will have once the edits are applied."""
    return _key(state, step) // _SIDES


@inline
def _add(state: State, step: int, key: int) -> None:
    """Add an edit. A second edit of one step, or one too many, is a clash, which ends the move."""
    counters, was = state.counters[0], state.current[index(step)]
    if was.edit or counters.edits == MOST_EDITS:
        counters.clash += 1
    else:
        was.edit = counters.edits = counters.edits + 1
        edit = state.edits[was.edit]
        edit.step, edit.key, edit.unit, edit.position = (
            step,
            key,
            was.unit,
            state.table.nodes[index(step)].position,
        )
        edit.load, edit.beyond = was.load, -1


@inline
def change_load(state: State, step: int, place: int, unit: int, load: int, beyond: int) -> None:
    """Take the step alone into the load with this number, which reaches from `place` up to `beyond`.

    Steps that it waits for will go in front of that load, and steps that wait for it behind.
    """
    _add(state, step, _SIDES * place + _INTO_A_LOAD)
    if not state.counters[0].clash:
        edit = state.edits[state.current[index(step)].edit]
        edit.unit, edit.load = unit, load
        edit.beyond = _SIDES * beyond + (_INTO_A_LOAD if beyond == place else 0)


@inline
def move_block(state: State, step: int, place: int, side: int, unit: int) -> None:
    """Take the step's whole block to this place, and the step itself to this unit.

    A block that has been edited already keeps the place that it was given first.
    """
    first, was = block_start(state, wide(state.table.nodes[index(step)].position)), state.current[index(step)]
    if not was.edit:
        for at in range(first, block_end(state, first + 1)):
            _add(state, wide(state.step_list[1, index(at)]), _SIDES * place + side)
    if was.edit and unit != OWN:
        state.edits[was.edit].unit = unit


@inline
def add_dependents(plant: Plant, state: State) -> int:
    """Add edits until every step comes after those that it waits for again.

    If packing has moved in front of its own mixing, then mixing moves along. Return the position behind the
    last one that changes.
    """
    counters, number, edited = state.counters[0], 0, 0
    while number < counters.edits and not counters.clash:
        number += 1
        edit, row = state.edits[number], plant.steps[state.edits[number].step]
        edited, ins = (
            max(edited, edit.position + 1, edit.key // _SIDES),
            wide(row.end_in) - wide(row.first_in),
        )
        for at in range(ins + wide(row.end_out) - wide(row.first_out)):
            other = plant.lags[row.first_in + at if at < ins else row.first_out + at - ins].step
            key = edit.key
            if has_equipment(plant) and edit.beyond >= 0:
                key = edit.key - 1 if at < ins else edit.beyond
            if (_key(state, other) > key) if at < ins else (_key(state, other) < key):
                counters.clash += state.current[other].edit
                move_block(state, other, 0, key, OWN)
    return edited


@inner
def _join_loads(plant: Plant, state: State, first: int, edited: int, is_trial: bool) -> None:
    """Work out which steps share a load, from `first` to the end of the block that reaches past `edited`.

    Two parts of what was one load may meet again on different units. They stay apart, since a load takes all
    its steps to one unit, and only an edited step may change its unit. The same goes for a step that found
    its load full and went to another unit, should there be room now.
    """
    step_list, visits, leaders = state.step_list[0], state.table.visits, -1
    for at in range(first, len(step_list) - 1):
        step, was = step_list[at], state.current[step_list[at]]
        if at > edited and not state.table.nodes[step].joined:
            break
        if plant.steps[step].load >= 0:
            is_edited = is_trial and was.edit > 0
            unit = state.edits[was.edit].unit if is_edited else wide(was.unit)
            is_joined = at > first and visits[step].load == visits[step_list[at - 1]].load
            state.table.nodes[step].joined = is_joined = is_joined and (is_edited or unit == leaders)
            leaders = leaders if is_joined else unit


@inline
def apply(plant: Plant, state: State, first: int, edited: int) -> None:
    """Write the trial's list from `first` up to `edited`: the current one with the edits merged in."""
    edits, ranks, nodes, count = state.edits, state.ranks, state.table.nodes, state.counters[0].edits
    for number in range(1, count + 1):
        edit, at = edits[number], number - 1
        while at and (edits[ranks[at - 1]].key, edits[ranks[at - 1]].position) > (edit.key, edit.position):
            ranks[at], at = ranks[at - 1], at - 1
        ranks[at], nodes[edit.step].previous = number, len(plant.steps) - 1
        nodes[edit.step].unit = max(edit.unit, 0)
        if state.current[edit.step].floor > plant.steps[edit.step].first_end:
            set_floor(state, edit.step, plant.steps[edit.step].first_end)
    source, rank = first, 0
    for at in range(first, edited):
        while source < edited and state.current[state.step_list[1, index(source)]].edit:
            source += 1
        if rank < count and edits[ranks[rank]].key < _SIDES * (source + 1):
            step, rank = edits[ranks[rank]].step, rank + 1
        else:
            step, source = wide(state.step_list[1, index(source)]), source + 1
        state.step_list[0, index(at)], nodes[index(step)].position = step, at
    if has_equipment(plant):
        for edit in edits[1 : count + 1]:
            state.table.visits[edit.step].load = edit.load
        _join_loads(plant, state, first, edited, is_trial=True)


@inline
def undo(plant: Plant, state: State, first: int, edited: int) -> None:
    """Make the trial's list, units and floors the current ones again. The steps must not be placed."""
    nodes, counters = state.table.nodes, state.counters[0]
    for at in range(first, edited):
        step = state.step_list[0, index(at)] = state.step_list[1, index(at)]
        nodes[step].position = at
    for edit in state.edits[1 : counters.edits + 1]:
        nodes[edit.step].unit, nodes[edit.step].previous = state.current[edit.step].unit, len(plant.steps) - 1
    if has_equipment(plant):
        for edit in state.edits[1 : counters.edits + 1]:
            state.table.visits[edit.step].load = state.current[edit.step].load
        _join_loads(plant, state, first, edited, is_trial=False)
    for number in range(min(counters.postponements, MOST_POSTPONEMENTS) - 1, -1, -1):
        state.current[state.postponements[number, 0]].floor = state.postponements[number, 1]


@inline
def forget(state: State) -> None:
    """Clear the edits, ready for the next move."""
    counters = state.counters[0]
    for edit in state.edits[1 : counters.edits + 1]:
        state.current[edit.step].edit = 0
    counters.edits = counters.postponements = counters.clash = 0
