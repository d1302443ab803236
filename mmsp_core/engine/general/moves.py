"""The moves of the general search. Each begins at the sweep's position, and changes nothing before it.

Most moves exchange two rows of batches, or move one. Others take a group along: a step with the steps that
follow from it, which is often a whole order. `propose` chooses among all kinds.
"""

from mmsp_core.engine.chance import below, draw_allowance, uniform
from mmsp_core.engine.general.edits import OWN, block_end, block_start, move_block, place_of
from mmsp_core.engine.general.loading import move_loads
from mmsp_core.engine.general.screen import estimate
from mmsp_core.engine.general.state import MOST_EDITS, Criteria, State
from mmsp_core.engine.jit import index, inline, wide
from mmsp_core.engine.plant import ANY, FAR, Array, Goal, Plant, has_equipment
from mmsp_core.engine.timing import duration_on

_GUIDES = -3  # in place of a unit: a step takes the unit of the step whose place it takes
_HOPELESS = 8  # a move that is estimated to cost so many temperatures is dropped without a draw
_CHANGEOVER_REACH = 12  # a partner with a short changeover is chosen among up to so many batches
_LONGEST_ROW = 4  # batches
_LARGEST_GROUP = MOST_EDITS // 2  # steps; a move has two groups, and a route may be longer than both

# The chance of each kind of move, where it is possible.
_GROUPS = 0.012  # two groups move
_BLOCKS = 0.4  # two blocks move
_TURNS, _TURNS_WITHOUT_PARTNER = 0.05, 0.5  # a step changes its turn at a resource
_RETURNS = 0.2  # a step returns to its place in the old plan
_LOADS = 0.7  # a step that runs alone, but could share a load, gets a move from loading.py

_OWN_UNIT = 0.2  # the chance that a partner is looked for on the step's own unit, whichever unit was drawn
_GROUPS_ONWARD = 0.55  # the chance that a group's partner is yet one batch further away
_NEW_UNITS = 0.8  # the chance that a group's units are chosen anew
_TURNS_REACH = 0.7  # how far a step changes its turn at most, in bands

# The screen is blind to resources and to the other steps of a block, so these fractions of moves skip it.
_UNSCREENED, _UNSCREENED_BLOCKS = 0.002, 0.15
_LENIENCE = 1.5  # a move passes the screen if its estimate is within so many times what is allowed
_NEXT_TO_NOTHING = 0.1  # temperatures; of the moves that are estimated to change less than this...
_DROPPED = 0.9  # ...this fraction is not timed


@inline
def _partner(plant: Plant, state: State, step: int, onward: float, rng: Array) -> int:
    """Draw a later step on one of the units that the step may use. `onward` is the chance of going further.

    It is the unit's sentinel at the end of its sequence, and the step itself where no partner suits.
    """
    current, row, spare, draw = state.current, plant.steps[index(step)], len(plant.steps) - 1, uniform(rng)
    unit = wide(row.first_unit) + below(rng, wide(row.end_unit) - wide(row.first_unit))
    is_own = unit == current[step].unit or uniform(rng) < _OWN_UNIT
    other = wide(current[step if is_own else wide(state.fronts[unit].seen)].next)
    if draw > 1 - state.settings.by_changeover and current[step].previous < spare:
        table, before = plant.units[current[step].unit].table, plant.steps[current[step].previous].setup_class
        best, least = step, FAR
        for _ in range(1 + below(rng, _CHANGEOVER_REACH)):
            if other >= spare:
                break
            changeover = plant.changeover[table, before, plant.steps[index(other)].setup_class]
            best, least = (other, changeover) if 0 <= changeover < least else (best, least)
            other = wide(current[index(other)].next)
        return best
    chance = onward
    while other < spare and draw < chance:
        other, chance = wide(current[other].next), chance * onward
    return other


@inline
def _row_end(plant: Plant, state: State, step: int, unit: int, stop: int, rng: Array) -> int:
    """Draw a short row of batches from this step on that `unit` can run. Return the node behind it."""
    draw, chance = uniform(rng), 1.0
    for _ in range(_LONGEST_ROW):
        if draw > chance or step >= len(plant.steps) or step == stop or duration_on(plant, step, unit) == 0:
            break
        step, chance = wide(state.current[step].next), chance * state.settings.longer
    return step


@inline
def _exchange(state: State, rows: tuple[int, int, int, int], position: int) -> None:
    """Make the edits by which two rows take each other's units and places in the list.

    A row that swaps with an empty one only changes its place as far as its new neighbours demand.
    """
    current, nodes = state.current, state.table.nodes
    one, one_end, other, other_end = rows
    if one_end == other:  # of two neighbours, it is enough to move the later
        one_end = one
    for side in range(2):
        step, end = (one, one_end) if side else (other, other_end)
        target, target_end = (other, other_end) if side else (one, one_end)
        previous = current[target].previous
        low = block_end(state, wide(nodes[previous].position) + 1) if current[previous].end else 0
        high = wide(nodes[target_end].position)
        shift = wide(nodes[target].position) - wide(nodes[step].position) if target_end != target else 0
        while step != end:
            place = block_start(state, max(position, min(max(wide(nodes[step].position) + shift, low), high)))
            move_block(state, step, place, side, wide(current[target].unit))
            step = wide(current[step].next)


@inline
def _collect_group(
    plant: Plant, state: State, side: int, step: int, most: int, first: int, last: int, is_whole: bool
) -> int:
    """Fill `state.groups[side]` with up to `most` steps that follow from this one, and return their count.

    They lie between the positions `first` and `last`, and are sorted by position. With `is_whole` they
    include the other steps that these wait for.
    """
    group, nodes, count, done = state.groups[side], state.table.nodes, 1, 0
    group[0] = state.step_list[1, block_start(state, wide(nodes[step].position))]
    most = min(most, _LARGEST_GROUP)
    while done < count < most:
        row, done = plant.steps[group[done]], done + 1
        outs = wide(row.end_out) - wide(row.first_out)
        for at in range(outs + is_whole * (wide(row.end_in) - wide(row.first_in))):
            other = plant.lags[row.first_out + at if at < outs else row.first_in + at - outs].step
            is_new = count < most and first <= nodes[other].position < last
            for known in range(count):
                is_new &= group[known] != other
            if is_new:
                group[count], count = other, count + 1
    for sorted_count in range(1, count):
        moving, at = group[sorted_count], sorted_count
        while at and nodes[group[at - 1]].position > nodes[moving].position:
            group[at], at = group[at - 1], at - 1
        group[at] = moving
    return count


@inline
def _move_groups(
    plant: Plant, state: State, step: int, other: int, position: int, last: int, is_short: bool, rng: Array
) -> None:
    """Swap the groups of two steps, or move one next to the other, mostly onto newly chosen units.

    With `is_short` a group is only the step's block. Each moving step goes to the place of its guide, which
    is a step of the other group on a unit in its own range.
    """
    nodes, current, choice = state.table.nodes, state.current, uniform(rng)
    most = MOST_EDITS // 4 if uniform(rng) < 0.6 else 2 + below(rng, len(plant.levels))
    wish = ANY if uniform(rng) < _NEW_UNITS else _GUIDES if choice > 0.4 or uniform(rng) < 0.5 else OWN
    is_whole, counts = (
        plant.steps[state.step_list[1, position]].before < 0 and not is_short and uniform(rng) < 0.8,
        (0, 0),
    )
    for side in range(2):
        first = block_start(state, wide(nodes[other if side else step].position))
        size = block_end(state, first + 1) - first if is_short else most
        counts = (
            counts[1],
            _collect_group(plant, state, side, other if side else step, size, position, last, is_whole),
        )
    shift = wide(nodes[other].position) - wide(nodes[step].position)
    for side in range(choice < 0.4 and choice > 0.2, 1 + (choice > 0.2)):
        taken = 0
        for moving in state.groups[side, : counts[side]]:
            row, guide = plant.steps[moving], -1
            for at in range(counts[1 - side]):
                if (
                    guide < 0
                    and not taken >> at & 1
                    and row.first_unit <= current[state.groups[1 - side, at]].unit < row.end_unit
                ):
                    guide, taken = wide(state.groups[1 - side, at]), taken | 1 << at
            place = (
                wide(nodes[guide].position)
                if guide >= 0
                else wide(nodes[moving].position) + (-shift if side else shift)
            )
            place = min(max(place, position), last - 1)
            place = block_start(state, place) if side else block_end(state, place + 1)
            for lag in plant.lags[row.first_in : row.end_in]:
                place = max(place, place_of(state, lag.step) * (current[lag.step].edit > 0))
            unit = wish
            if wish == _GUIDES:
                unit = (
                    wide(current[guide].unit)
                    if guide >= 0 and duration_on(plant, moving, current[guide].unit)
                    else ANY
                )
            move_block(state, wide(moving), place, side, unit)


@inline
def propose(
    plant: Plant, goal: Goal, state: State, position: int, last: int, criteria: Criteria, rng: Array
) -> float:
    """Draw a move of the block at this position, and make its edits unless the screen drops it.

    Return by how much the move may raise the cost and still be accepted. No edit reaches past position
    `last`.
    """
    temperature, penalty, allowed = criteria.temperature, criteria.penalty, 0.0
    nodes, current, choice, spare = state.table.nodes, state.current, uniform(rng), len(plant.steps) - 1
    size = block_end(state, position + 1) - position
    step = wide(state.step_list[1, position + (below(rng, size) if size > 1 else 0)])
    row, node = plant.steps[index(step)], nodes[index(step)]
    is_group = row.first_out < row.end_out and choice < _GROUPS * (2 if row.first_in == row.end_in else 1)
    is_short = not is_group and size > 1 and uniform(rng) < _BLOCKS
    other = _partner(plant, state, step, _GROUPS_ONWARD if is_group else state.settings.onward, rng)
    if goal.moved > 0 and choice > 1 - _RETURNS:
        moving = wide(state.step_list[1, position + int(uniform(rng) ** 3 * (last - position))])
        old, place = plant.steps[moving], position
        if old.old_unit >= 0 and duration_on(plant, moving, old.old_unit):
            while place < last - 1 and current[state.step_list[1, place]].start < old.old_start:
                place += 1
            move_block(state, moving, block_start(state, place), 0, wide(old.old_unit))
    elif has_equipment(plant) and row.load >= 0 and not is_group and (size > 1 or uniform(rng) < _LOADS):
        move_loads(plant, state, step, position, last, rng)
    elif node.holds and uniform(rng) < (_TURNS if other < spare else _TURNS_WITHOUT_PARTNER):
        # The step lets others have a resource first, or a later one takes it now.
        there = min(
            position + size + int(uniform(rng) ** 2 * _TURNS_REACH * state.counters[0].band), last - 1
        )
        if uniform(rng) < 0.5:
            move_block(state, step, block_end(state, there + 1), 0, OWN)
        elif nodes[state.step_list[1, there]].holds:
            move_block(state, wide(state.step_list[1, there]), position, 0, OWN)
    elif other == step or (other < spare and not position + size <= nodes[other].position < last):
        return 0.0
    elif is_group or is_short:
        if other < spare:
            _move_groups(plant, state, step, other, position, last, is_short, rng)
    else:  # two rows of batches change places, or one moves
        choice = uniform(rng)
        one_end = _row_end(plant, state, step, current[other].unit, other, rng) if choice < 0.8 else step
        other_end = _row_end(plant, state, other, current[step].unit, step, rng) if choice > 0.2 else other
        if other_end == other and one_end in (step, other):
            return 0.0
        rows = (step, one_end, other, other_end)
        if uniform(rng) > (_UNSCREENED if size == 1 else _UNSCREENED_BLOCKS):
            cost = estimate(plant, goal, state, rows, penalty, _HOPELESS * temperature)
            # Moves that change next to nothing are many, and would crowd out the others.
            if cost > _HOPELESS * temperature or (
                abs(cost) < _NEXT_TO_NOTHING * temperature and uniform(rng) < _DROPPED
            ):
                return 0.0
            allowed = draw_allowance(rng, temperature)
            if cost > _LENIENCE * allowed:
                return 0.0
        _exchange(state, rows, position)
    return allowed if allowed > 0 else draw_allowance(rng, temperature)
