"""A move as a few edits of the line. Each takes one step to another place, another unit, or both.

An edited step goes before the one that has its place now. Its key says where: the place times `_SIDES`, plus
its side of the move. Steps with one key keep their order.
"""

from mmsp_core.engine.general.replay import set_floor
from mmsp_core.engine.general.state import MOST_EDITS, MOST_LIFTS, State
from mmsp_core.engine.jit import index, inline, inner, wide
from mmsp_core.engine.plant import Plant, has_equipment

OWN = -2  # as a unit, besides ANY
_SIDES = 4
_INTO_A_LOAD = 2  # the side that lies directly before the step whose place is taken


@inline
def run_start(state: State, place: int) -> int:
    """No place lies within a run."""
    while state.table.nodes[state.line[1, index(place)]].joined:
        place -= 1
    return place


@inline
def run_end(state: State, place: int) -> int:
    while state.table.nodes[state.line[1, index(place)]].joined:
        place += 1
    return place


@inline
def _key(state: State, step: int) -> int:
    edit = state.kept[index(step)].edit
    return (
        state.edits[edit].key if edit else _SIDES * wide(state.table.nodes[index(step)].position) + _SIDES - 1
    )


@inline
def place_of(state: State, step: int) -> int:
    return _key(state, step) // _SIDES


@inline
def _add(state: State, step: int, key: int) -> None:
    tally, was = state.tally[0], state.kept[index(step)]
    if was.edit or tally.edits == MOST_EDITS:
        tally.clash += 1
    else:
        was.edit = tally.edits = tally.edits + 1
        edit = state.edits[was.edit]
        edit.step, edit.key, edit.unit, edit.position = (
            step,
            key,
            was.unit,
            state.table.nodes[index(step)].position,
        )
        edit.load, edit.beyond = was.load, -1


@inline
def reload(state: State, step: int, place: int, unit: int, load: int, beyond: int) -> None:
    """The step alone leaves its load, for the one with this number that reaches from `place` up to `beyond`.

    What it waits for goes before that load, and what waits for it goes behind.
    """
    _add(state, step, _SIDES * place + _INTO_A_LOAD)
    if not state.tally[0].clash:
        edit = state.edits[state.kept[index(step)].edit]
        edit.unit, edit.load = unit, load
        edit.beyond = _SIDES * beyond + (_INTO_A_LOAD if beyond == place else 0)


@inline
def carry(state: State, step: int, place: int, side: int, unit: int) -> None:
    """The place is the first that was asked for the step's run."""
    first, was = run_start(state, wide(state.table.nodes[index(step)].position)), state.kept[index(step)]
    if not was.edit:
        for at in range(first, run_end(state, first + 1)):
            _add(state, wide(state.line[1, index(at)]), _SIDES * place + side)
    if was.edit and unit != OWN:
        state.edits[was.edit].unit = unit


@inline
def drag(plant: Plant, state: State) -> int:
    """Steps that an edit has overtaken although they come first go along with it, and the other way round.

    Returns the position past the last one that changes.
    """
    tally, number, edited = state.tally[0], 0, 0
    while number < tally.edits and not tally.clash:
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
                tally.clash += state.kept[other].edit
                carry(state, other, 0, key, OWN)
    return edited


@inner
def _join_loads(plant: Plant, state: State, first: int, edited: int, is_trial: bool) -> None:
    """Between these positions of the line, and to the end of the run just behind them.

    Two parts of what was one load may meet again on different units. They stay apart, since a load takes all
    its steps to one unit, and only a step that is edited may change its unit. The same goes for a
    step that found its load full and went to another unit, should there be room now.
    """
    line, visits, leaders = state.line[0], state.table.visits, -1
    for at in range(first, len(line) - 1):
        step, was = line[at], state.kept[line[at]]
        if at > edited and not state.table.nodes[step].joined:
            break
        if plant.steps[step].load >= 0:
            is_edited = is_trial and was.edit > 0
            unit = state.edits[was.edit].unit if is_edited else wide(was.unit)
            is_joined = at > first and visits[step].load == visits[line[at - 1]].load
            state.table.nodes[step].joined = is_joined = is_joined and (is_edited or unit == leaders)
            leaders = leaders if is_joined else unit


@inline
def apply(plant: Plant, state: State, first: int, edited: int) -> None:
    """Write the trial's line between these positions."""
    edits, ranks, nodes, count = state.edits, state.ranks, state.table.nodes, state.tally[0].edits
    for number in range(1, count + 1):
        edit, at = edits[number], number - 1
        while at and (edits[ranks[at - 1]].key, edits[ranks[at - 1]].position) > (edit.key, edit.position):
            ranks[at], at = ranks[at - 1], at - 1
        ranks[at], nodes[edit.step].previous = number, len(plant.steps) - 1
        nodes[edit.step].unit = max(edit.unit, 0)
        if state.kept[edit.step].floor > plant.steps[edit.step].first_end:
            set_floor(state, edit.step, plant.steps[edit.step].first_end)
    source, rank = first, 0
    for at in range(first, edited):
        while source < edited and state.kept[state.line[1, index(source)]].edit:
            source += 1
        if rank < count and edits[ranks[rank]].key < _SIDES * (source + 1):
            step, rank = edits[ranks[rank]].step, rank + 1
        else:
            step, source = wide(state.line[1, index(source)]), source + 1
        state.line[0, index(at)], nodes[index(step)].position = step, at
    if has_equipment(plant):
        for edit in edits[1 : count + 1]:
            state.table.visits[edit.step].load = edit.load
        _join_loads(plant, state, first, edited, is_trial=True)


@inline
def undo(plant: Plant, state: State, first: int, edited: int) -> None:
    """Of steps that are not placed."""
    nodes, tally = state.table.nodes, state.tally[0]
    for at in range(first, edited):
        step = state.line[0, index(at)] = state.line[1, index(at)]
        nodes[step].position = at
    for edit in state.edits[1 : tally.edits + 1]:
        nodes[edit.step].unit, nodes[edit.step].previous = state.kept[edit.step].unit, len(plant.steps) - 1
    if has_equipment(plant):
        for edit in state.edits[1 : tally.edits + 1]:
            state.table.visits[edit.step].load = state.kept[edit.step].load
        _join_loads(plant, state, first, edited, is_trial=False)
    for number in range(min(tally.lifts, MOST_LIFTS) - 1, -1, -1):
        state.kept[state.lifts[number, 0]].floor = state.lifts[number, 1]


@inline
def forget(state: State) -> None:
    tally = state.tally[0]
    for edit in state.edits[1 : tally.edits + 1]:
        state.kept[edit.step].edit = 0
    tally.edits = tally.lifts = tally.clash = 0
