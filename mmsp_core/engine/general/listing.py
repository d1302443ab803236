"""Building the step list of a schedule.

The list goes by start, so that neighbours in it compete for the same time. Blocks are the exception. Steps of
one batch that a short longest wait or a lack of storage ties together stand side by side, wherever the units'
sequences allow it, because postponing one for the next is then cheap. So do the steps of a load.
"""

from mmsp_core.engine.general.state import State
from mmsp_core.engine.jit import inline, inner, wide
from mmsp_core.engine.nodes import as_step
from mmsp_core.engine.plant import FAR, Goal, Plant, has_equipment
from mmsp_core.engine.timetable import clear

_TIGHT = 3  # a wait ties two steps into a block if its most is within so many mean durations of its least
_WAITING, _OPEN, _LISTED = range(3)  # a step's marks in the depth-first search of `make_list`
_NO_BLOCK = 2**40  # stands for a load's block, whose steps may not wait for each other as those of others do
_SAMPLES, _WIDEST = 100, 100  # `width` looks at so many steps, and at so many successors of each
_DEPTH = 32  # a longer chain of blocks that wait for each other is taken for a circle


@inline
def _is_tied(plant: Plant, goal: Goal, step: int) -> bool:
    """Say whether the step forms a block with its batch's previous step."""
    row = plant.steps[step]
    if row.before < 0 or row.end_in != row.first_in + 1 or max(row.load, plant.steps[row.before].load) >= 0:
        return False
    lag = plant.lags[row.first_in]
    return lag.step == row.before and (
        row.behind >= 0 or lag.is_buffered or lag.most - lag.least <= _TIGHT * goal.mean_duration
    )


@inline
def _shares_load(plant: Plant, state: State, step: int) -> bool:
    """Say whether the step is in one load with the step before it on its unit."""
    was, row = state.current[step], plant.steps[step]
    if row.load < 0 or was.previous >= len(plant.steps) or was.start != state.current[was.previous].start:
        return False
    return bool(plant.equipment[row.offset + was.unit].load_class >= 0)


@inline
def _before_in_block(plant: Plant, goal: Goal, state: State, step: int) -> int:
    """Return the step before this one in its block, or -1 for the first."""
    if has_equipment(plant) and _shares_load(plant, state, step):
        return wide(state.current[step].previous)
    return wide(plant.steps[step].before) if _is_tied(plant, goal, step) else -1


@inner
def _next_in_block(plant: Plant, goal: Goal, state: State, step: int) -> int:
    """Return the step after this one in its block, or -1 for the last."""
    row = plant.steps[step]
    other = (
        as_step(plant, wide(state.current[step].next))
        if has_equipment(plant) and row.load >= 0
        else wide(row.after)
    )
    return other if other >= 0 and _before_in_block(plant, goal, state, other) == step else -1


@inner
def _taker(plant: Plant, state: State, step: int, block: int) -> int:
    """Return a step that has to be listed first because it empties the unit that this one enters, or -1."""
    current, other = state.current, as_step(plant, wide(state.current[step].previous))
    while other >= 0 and not _shares_load(plant, state, step):
        row = plant.steps[other]
        for lag in plant.lags[row.first_out : row.end_out]:
            mark, is_own = current[lag.step].mark, current[lag.step].block == block
            is_listed = mark == _LISTED or (mark == _OPEN and is_own) or lag.step == step
            if (lag.empties or (row.stays and lag.step == row.ahead)) and not is_listed:
                return wide(lag.step)
        other = wide(current[other].previous) if _shares_load(plant, state, other) else -1
    return -1


@inline
def _awaited(plant: Plant, state: State, step: int, block: int, with_unit: bool) -> int:
    """Return a step outside the open `block` that has to be listed before this one, or -1.

    Lags always count. `with_unit`, so does the batch before it on its unit.
    """
    current, row, found = state.current, plant.steps[step], -1
    if with_unit and has_equipment(plant):
        found = _taker(plant, state, step, block)
        with_unit = (
            block < 0 or not _shares_load(plant, state, step) or current[current[step].previous].mark != _OPEN
        )
    for at in range(wide(row.first_in) - 2 * with_unit, wide(row.end_in)):
        other = (
            plant.lags[at].step if at >= wide(row.first_in) else as_step(plant, wide(current[step].previous))
        )
        if at == wide(row.first_in) - 1 and plant.steps[other].stays:
            other = wide(plant.steps[other].ahead)
        if other >= 0 and other != step and current[other].mark != _LISTED:
            found = found if current[other].mark == _OPEN and current[other].block == block else other
    return found


@inner
def _link(plant: Plant, state: State) -> None:
    """Chain each unit's steps in the current schedule, in the order of the current list."""
    current, sentinels = state.current, len(plant.steps)
    for unit in range(len(plant.units)):
        current[sentinels + unit].unit, current[sentinels + unit].previous = unit, sentinels + unit
        current[sentinels + unit].next, current[sentinels + unit].end = sentinels + unit, 0
    for step in state.step_list[1, :-1]:
        was, sentinel = current[step], sentinels + wide(current[step].unit)
        was.previous, was.next, was.mark = current[sentinel].previous, sentinel, _WAITING
        current[was.previous].next = current[sentinel].previous = step


@inner
def _mark_block(plant: Plant, goal: Goal, state: State, step: int, mark: int) -> int:
    """Mark the steps of this one's block that are not yet listed, and return the first of them."""
    first, before = step, step
    while before >= 0 and (before == step or state.current[before].mark != _LISTED):
        first, before = before, _before_in_block(plant, goal, state, before)
    step = first
    while step >= 0 and state.current[step].mark != _LISTED:
        state.current[step].block = first
        state.current[step].mark, step = mark, _next_in_block(plant, goal, state, step)
    return first


@inner
def make_list(plant: Plant, goal: Goal, state: State) -> None:
    """Rebuild both lists from the current list and units, with each block's steps drawn together.

    Every unit keeps its sequence. The timetable is left empty.
    """
    current, nodes, step_list, stack, count = (
        state.current,
        state.table.nodes,
        state.step_list[0],
        state.groups[0],
        0,
    )
    clear(plant, state.table)
    _link(plant, state)
    for seed in state.step_list[1, :-1]:
        depth = 0
        while depth or current[seed].mark != _LISTED:
            if depth == 0:
                stack[0], depth = _mark_block(plant, goal, state, seed, _OPEN), 1
            first, other = wide(stack[depth - 1]), -1
            step = first
            while other < 0 and step >= 0 and current[step].mark == _OPEN:
                block = first if plant.steps[first].load < 0 else _NO_BLOCK
                other, step = (
                    _awaited(plant, state, step, block, True),
                    _next_in_block(plant, goal, state, step),
                )
            if other >= 0 and current[other].mark == _WAITING and depth < _DEPTH:
                stack[depth], depth = _mark_block(plant, goal, state, other, _OPEN), depth + 1
                continue
            depth -= 1
            if other >= 0:  # blocks that overtake each other cannot both stay whole, so one step goes alone
                for at in range(depth + 1):
                    _mark_block(plant, goal, state, stack[at], _WAITING)
                other, hops = wide(seed), 0
                while other >= 0:
                    first, other, hops = other, _awaited(plant, state, other, -1, hops < _DEPTH), hops + 1
                depth, step = 0, _next_in_block(plant, goal, state, first)
            while first != step:
                node, previous = nodes[first], wide(step_list[max(count - 1, 0)])
                node.joined = count > 0 and previous == _before_in_block(plant, goal, state, first)
                if has_equipment(plant):
                    current[first].load = current[previous].load if node.joined else count
                    state.table.visits[first].load = current[first].load
                node.position, node.unit, current[first].mark = count, current[first].unit, _LISTED
                step_list[count], count, first = first, count + 1, _next_in_block(plant, goal, state, first)
    for at in range(count):
        state.step_list[1, at] = step_list[at]
    _link(plant, state)
    for unit, front in enumerate(state.fronts):
        front.last = front.seen = len(plant.steps) + unit
        nodes[front.last].position = count
    nodes[len(plant.steps) - 1].position, state.counters[0].depth, state.counters[0].loads = count, 0, count


@inner
def set_floors(plant: Plant, state: State, leeway: int) -> None:
    """Set each step's floor so that its successors outside its block keep their longest waits as they start
    now.

    A wait that leaves less than so much `leeway` is given that. Otherwise its two steps would hold each other
    in place for ever.
    """
    current = state.current
    for step in state.step_list[1, :-1]:
        row, was = plant.steps[step], current[step]
        was.floor, was.is_overdue = row.first_end, False
        for lag in plant.lags[row.first_out : row.end_out]:
            if not state.table.nodes[lag.step].joined or plant.steps[lag.step].load >= 0:
                if lag.most < FAR:
                    later = current[lag.step]
                    most = (
                        lag.most
                        - lag.to_end * (later.end - later.start)
                        - lag.from_start * (was.end - was.start)
                    )
                    was.floor = max(was.floor, later.start - max(most, lag.least + leeway))
                if (plant.steps[lag.step].claims or lag.fills or lag.is_buffered) and leeway == 0:
                    was.floor = max(was.floor, was.end)


@inner
def width(state: State) -> float:
    """Estimate how many steps start while a typical one runs."""
    step_list, current, overlaps, samples = state.step_list[1, :-1], state.current, 0, 0
    for at in range(0, len(step_list), 1 + len(step_list) // _SAMPLES):
        later, samples = at + 1, samples + 1
        while (
            later < min(len(step_list), at + _WIDEST)
            and current[step_list[later]].start < current[step_list[at]].end
        ):
            later += 1
        overlaps += later - at
    return overlaps / max(1, samples)
