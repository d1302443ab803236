"""The moves of the general search. Each concerns one step, and changes the line only from there on."""

from mmsp_core.engine.chance import below, tolerance, uniform
from mmsp_core.engine.general.edits import OWN, carry, place_of, run_end, run_start
from mmsp_core.engine.general.loading import move_loads
from mmsp_core.engine.general.screen import guess
from mmsp_core.engine.general.state import MOST_EDITS, Heat, State
from mmsp_core.engine.jit import index, inline, wide
from mmsp_core.engine.plant import ANY, FAR, Array, Goal, Plant, has_equipment
from mmsp_core.engine.timing import duration_on

_GUIDES = -3  # as a unit: that of the step whose place it takes
_HOPELESS = 8  # temperatures
_THRIFTY_REACH = 12  # batches on one unit, among which a partner is chosen for its changeover
_LONGEST_ROW = 4
_LARGEST_GROUP = MOST_EDITS // 2  # steps; a move has two groups, and a route may be longer than both

# The shares of the moves that take a step with what follows from it, or the steps of a run; that change turns
# at a resource; and that bring a step back to where an earlier plan had it.
_GROUPS, _RUNS, _TURNS, _TURNS_WITHOUT_PARTNER, _HOME = 0.012, 0.4, 0.05, 0.5, 0.2
_LOADS = 0.7  # the same for the moves of loads, of a step that could share one but runs alone
_OWN_UNIT, _GROUPS_ONWARD = 0.2, 0.55  # the chances that a partner is on the step's unit, and one further off
_NEW_UNITS = 0.8  # the chance that a group's units are chosen anew
_TURNS_REACH = 0.7  # bands

# The screen is blind to resources and to the other steps of a run, so some moves pass it whatever it says.
_UNSCREENED, _UNSCREENED_RUNS, _LENIENCE = 0.002, 0.15, 1.5
_NEXT_TO_NOTHING, _DROPPED = 0.1, 0.9  # temperatures; and the share of such moves that are not timed


@inline
def _partner(plant: Plant, state: State, step: int, onward: float, rng: Array) -> int:
    """A later step on one of the step's units, or a unit's head. The step itself where none is found."""
    kept, row, spare, draw = state.kept, plant.steps[index(step)], len(plant.steps) - 1, uniform(rng)
    unit = wide(row.first_unit) + below(rng, wide(row.end_unit) - wide(row.first_unit))
    is_own = unit == kept[step].unit or uniform(rng) < _OWN_UNIT
    other = wide(kept[step if is_own else wide(state.fronts[unit].seen)].next)
    if draw > 1 - state.style.thrift and kept[step].previous < spare:
        table, before = plant.units[kept[step].unit].table, plant.steps[kept[step].previous].kind
        best, least = step, FAR
        for _ in range(1 + below(rng, _THRIFTY_REACH)):
            if other >= spare:
                break
            changeover = plant.changeover[table, before, plant.steps[index(other)].kind]
            best, least = (other, changeover) if 0 <= changeover < least else (best, least)
            other = wide(kept[index(other)].next)
        return best
    chance = onward
    while other < spare and draw < chance:
        other, chance = wide(kept[other].next), chance * onward
    return other


@inline
def _row_end(plant: Plant, state: State, step: int, unit: int, stop: int, rng: Array) -> int:
    """The node behind a short row of batches from this step on, all of which the unit can do."""
    draw, chance = uniform(rng), 1.0
    for _ in range(_LONGEST_ROW):
        if draw > chance or step >= len(plant.steps) or step == stop or duration_on(plant, step, unit) == 0:
            break
        step, chance = wide(state.kept[step].next), chance * state.style.longer
    return step


@inline
def _exchange(state: State, rows: tuple[int, int, int, int], position: int) -> None:
    """A row takes the other's time in the line. Where that is empty, it keeps near to its own."""
    kept, nodes = state.kept, state.table.nodes
    one, one_end, other, other_end = rows
    if one_end == other:  # of two neighbours, it is enough to move the later
        one_end = one
    for side in range(2):
        step, end = (one, one_end) if side else (other, other_end)
        target, target_end = (other, other_end) if side else (one, one_end)
        previous = kept[target].previous
        low = run_end(state, wide(nodes[previous].position) + 1) if kept[previous].end else 0
        high = wide(nodes[target_end].position)
        shift = wide(nodes[target].position) - wide(nodes[step].position) if target_end != target else 0
        while step != end:
            place = run_start(state, max(position, min(max(wide(nodes[step].position) + shift, low), high)))
            carry(state, step, place, side, wide(kept[target].unit))
            step = wide(kept[step].next)


@inline
def _gather(
    plant: Plant, state: State, side: int, step: int, most: int, first: int, last: int, is_whole: bool
) -> int:
    """Up to so many steps that follow from this one, between two positions and in their order.

    If it `is_whole`, they include the others that these wait for.
    """
    group, nodes, count, done = state.groups[side], state.table.nodes, 1, 0
    group[0] = state.line[1, run_start(state, wide(nodes[step].position))]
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
    """With what follows from them, two steps change places or one joins the other; mostly on new units."""
    nodes, kept, kind = state.table.nodes, state.kept, uniform(rng)
    most = MOST_EDITS // 4 if uniform(rng) < 0.6 else 2 + below(rng, len(plant.levels))
    wish = ANY if uniform(rng) < _NEW_UNITS else _GUIDES if kind > 0.4 or uniform(rng) < 0.5 else OWN
    is_whole, counts = (
        plant.steps[state.line[1, position]].before < 0 and not is_short and uniform(rng) < 0.8,
        (0, 0),
    )
    for side in range(2):
        first = run_start(state, wide(nodes[other if side else step].position))
        size = run_end(state, first + 1) - first if is_short else most
        counts = (
            counts[1],
            _gather(plant, state, side, other if side else step, size, position, last, is_whole),
        )
    shift = wide(nodes[other].position) - wide(nodes[step].position)
    for side in range(kind < 0.4 and kind > 0.2, 1 + (kind > 0.2)):
        taken = 0
        for moving in state.groups[side, : counts[side]]:
            row, guide = plant.steps[moving], -1
            for at in range(counts[1 - side]):
                if (
                    guide < 0
                    and not taken >> at & 1
                    and row.first_unit <= kept[state.groups[1 - side, at]].unit < row.end_unit
                ):
                    guide, taken = wide(state.groups[1 - side, at]), taken | 1 << at
            place = (
                wide(nodes[guide].position)
                if guide >= 0
                else wide(nodes[moving].position) + (-shift if side else shift)
            )
            place = min(max(place, position), last - 1)
            place = run_start(state, place) if side else run_end(state, place + 1)
            for lag in plant.lags[row.first_in : row.end_in]:
                place = max(place, place_of(state, lag.step) * (kept[lag.step].edit > 0))
            unit = wish
            if wish == _GUIDES:
                unit = (
                    wide(kept[guide].unit)
                    if guide >= 0 and duration_on(plant, moving, kept[guide].unit)
                    else ANY
                )
            carry(state, wide(moving), place, side, unit)


@inline
def propose(
    plant: Plant, goal: Goal, state: State, position: int, last: int, heat: Heat, rng: Array
) -> float:
    """Edit the line for a random move of the run at this position, if it is worth timing.

    Returns by how much it may be worse.
    """
    temperature, penalty, allowed = heat.temperature, heat.penalty, 0.0
    nodes, kept, kind, spare = state.table.nodes, state.kept, uniform(rng), len(plant.steps) - 1
    size = run_end(state, position + 1) - position
    step = wide(state.line[1, position + (below(rng, size) if size > 1 else 0)])
    row, node = plant.steps[index(step)], nodes[index(step)]
    is_group = row.first_out < row.end_out and kind < _GROUPS * (2 if row.first_in == row.end_in else 1)
    is_short = not is_group and size > 1 and uniform(rng) < _RUNS
    other = _partner(plant, state, step, _GROUPS_ONWARD if is_group else state.style.onward, rng)
    if goal.moved > 0 and kind > 1 - _HOME:
        moving = wide(state.line[1, position + int(uniform(rng) ** 3 * (last - position))])
        home, place = plant.steps[moving], position
        if home.home_unit >= 0 and duration_on(plant, moving, home.home_unit):
            while place < last - 1 and kept[state.line[1, place]].start < home.home_start:
                place += 1
            carry(state, moving, run_start(state, place), 0, wide(home.home_unit))
    elif has_equipment(plant) and row.load >= 0 and not is_group and (size > 1 or uniform(rng) < _LOADS):
        move_loads(plant, state, step, position, last, rng)
    elif node.holds and uniform(rng) < (_TURNS if other < spare else _TURNS_WITHOUT_PARTNER):
        # The step lets others have a resource first, or a later one takes it now.
        there = min(position + size + int(uniform(rng) ** 2 * _TURNS_REACH * state.tally[0].band), last - 1)
        if uniform(rng) < 0.5:
            carry(state, step, run_end(state, there + 1), 0, OWN)
        elif nodes[state.line[1, there]].holds:
            carry(state, wide(state.line[1, there]), position, 0, OWN)
    elif other == step or (other < spare and not position + size <= nodes[other].position < last):
        return 0.0
    elif is_group or is_short:
        if other < spare:
            _move_groups(plant, state, step, other, position, last, is_short, rng)
    else:  # two rows of batches change places, or one moves
        kind = uniform(rng)
        one_end = _row_end(plant, state, step, kept[other].unit, other, rng) if kind < 0.8 else step
        other_end = _row_end(plant, state, other, kept[step].unit, step, rng) if kind > 0.2 else other
        if other_end == other and one_end in (step, other):
            return 0.0
        rows = (step, one_end, other, other_end)
        if uniform(rng) > (_UNSCREENED if size == 1 else _UNSCREENED_RUNS):
            cost = guess(plant, goal, state, rows, penalty, _HOPELESS * temperature)
            # Moves that change next to nothing are many, and would crowd out the others.
            if cost > _HOPELESS * temperature or (
                abs(cost) < _NEXT_TO_NOTHING * temperature and uniform(rng) < _DROPPED
            ):
                return 0.0
            allowed = tolerance(rng, temperature)
            if cost > _LENIENCE * allowed:
                return 0.0
        _exchange(state, rows, position)
    return allowed if allowed > 0 else tolerance(rng, temperature)
