"""From a schedule to its line.

The line goes by start, so that neighbours in it compete for the same time. A run is the exception: steps of
one batch that a short longest wait or a lack of storage tie together. They stand side by side wherever the
units' sequences allow it, because lifting one for another is then cheap. The steps of a load form a run too.
"""

from mmsp_core.engine.general.state import State
from mmsp_core.engine.jit import inline, inner, wide
from mmsp_core.engine.nodes import as_step
from mmsp_core.engine.plant import FAR, Goal, Plant, has_equipment
from mmsp_core.engine.timetable import clear

_TIGHT = 3  # mean durations of play in a wait, up to which it ties two steps into a run
_WAITING, _OPEN, _LISTED = range(3)
_NO_RUN = 2**40  # no step of a load may wait for another, as those of other runs do
_SAMPLES, _WIDEST = 100, 100
_DEPTH = 32  # of runs that wait for each other; beyond it they are taken to form a circle


@inline
def _is_tied(plant: Plant, goal: Goal, step: int) -> bool:
    """To the batch's step before."""
    row = plant.steps[step]
    if row.before < 0 or row.end_in != row.first_in + 1 or max(row.load, plant.steps[row.before].load) >= 0:
        return False
    lag = plant.lags[row.first_in]
    return lag.step == row.before and (
        row.behind >= 0 or lag.is_buffered or lag.most - lag.least <= _TIGHT * goal.stride
    )


@inline
def _shares_load(plant: Plant, state: State, step: int) -> bool:
    """With the step before it on its unit."""
    was, row = state.kept[step], plant.steps[step]
    if row.load < 0 or was.previous >= len(plant.steps) or was.start != state.kept[was.previous].start:
        return False
    return bool(plant.fittings[row.offset + was.unit].load_class >= 0)


@inline
def _before_in_run(plant: Plant, goal: Goal, state: State, step: int) -> int:
    """-1 for the first of a run."""
    if has_equipment(plant) and _shares_load(plant, state, step):
        return wide(state.kept[step].previous)
    return wide(plant.steps[step].before) if _is_tied(plant, goal, step) else -1


@inner
def _next_in_run(plant: Plant, goal: Goal, state: State, step: int) -> int:
    """-1 for the last."""
    row = plant.steps[step]
    other = (
        as_step(plant, wide(state.kept[step].next))
        if has_equipment(plant) and row.load >= 0
        else wide(row.after)
    )
    return other if other >= 0 and _before_in_run(plant, goal, state, other) == step else -1


@inner
def _taker(plant: Plant, state: State, step: int, run: int) -> int:
    """A step that has to be listed first because it empties the unit that this one enters; or -1."""
    kept, other = state.kept, as_step(plant, wide(state.kept[step].previous))
    while other >= 0 and not _shares_load(plant, state, step):
        row = plant.steps[other]
        for lag in plant.lags[row.first_out : row.end_out]:
            mark, is_own = kept[lag.step].mark, kept[lag.step].run == run
            is_listed = mark == _LISTED or (mark == _OPEN and is_own) or lag.step == step
            if (lag.empties or (row.stays and lag.step == row.ahead)) and not is_listed:
                return wide(lag.step)
        other = wide(kept[other].previous) if _shares_load(plant, state, other) else -1
    return -1


@inline
def _awaited(plant: Plant, state: State, step: int, run: int, with_unit: bool) -> int:
    """A step outside the open run that begins with `run`, that has to be listed first, or -1."""
    kept, row, found = state.kept, plant.steps[step], -1
    if with_unit and has_equipment(plant):
        found = _taker(plant, state, step, run)
        with_unit = run < 0 or not _shares_load(plant, state, step) or kept[kept[step].previous].mark != _OPEN
    for at in range(wide(row.first_in) - 2 * with_unit, wide(row.end_in)):
        other = plant.lags[at].step if at >= wide(row.first_in) else as_step(plant, wide(kept[step].previous))
        if at == wide(row.first_in) - 1 and plant.steps[other].stays:
            other = wide(plant.steps[other].ahead)
        if other >= 0 and other != step and kept[other].mark != _LISTED:
            found = found if kept[other].mark == _OPEN and kept[other].run == run else other
    return found


@inline
def sort_by_start(state: State) -> None:
    """Shell sort: it needs no scratch space."""
    kept, line = state.kept, state.line[1]
    gap = len(line) - 1
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for position in range(gap, len(line) - 1):
            step, at = line[position], position
            while at >= gap and kept[line[at - gap]].start > kept[step].start:
                line[at], at = line[at - gap], at - gap
            line[at] = step


@inner
def _link(plant: Plant, state: State) -> None:
    kept, heads = state.kept, len(plant.steps)
    for unit in range(len(plant.units)):
        kept[heads + unit].unit, kept[heads + unit].previous = unit, heads + unit
        kept[heads + unit].next, kept[heads + unit].end = heads + unit, 0
    for step in state.line[1, :-1]:
        was, head = kept[step], heads + wide(kept[step].unit)
        was.previous, was.next, was.mark = kept[head].previous, head, _WAITING
        kept[was.previous].next = kept[head].previous = step


@inner
def _mark_run(plant: Plant, goal: Goal, state: State, step: int, mark: int) -> int:
    """Mark what is not yet listed of the step's run. Returns the first of that."""
    first, before = step, step
    while before >= 0 and (before == step or state.kept[before].mark != _LISTED):
        first, before = before, _before_in_run(plant, goal, state, before)
    step = first
    while step >= 0 and state.kept[step].mark != _LISTED:
        state.kept[step].run = first
        state.kept[step].mark, step = mark, _next_in_run(plant, goal, state, step)
    return first


@inner
def make_line(plant: Plant, goal: Goal, state: State) -> None:
    """From the kept line and units, with the runs drawn together. The timetable is left empty."""
    kept, nodes, line, stack, count = state.kept, state.table.nodes, state.line[0], state.groups[0], 0
    clear(plant, state.table)
    _link(plant, state)
    for seed in state.line[1, :-1]:
        depth = 0
        while depth or kept[seed].mark != _LISTED:
            if depth == 0:
                stack[0], depth = _mark_run(plant, goal, state, seed, _OPEN), 1
            first, other = wide(stack[depth - 1]), -1
            step = first
            while other < 0 and step >= 0 and kept[step].mark == _OPEN:
                run = first if plant.steps[first].load < 0 else _NO_RUN
                other, step = (
                    _awaited(plant, state, step, run, True),
                    _next_in_run(plant, goal, state, step),
                )
            if other >= 0 and kept[other].mark == _WAITING and depth < _DEPTH:
                stack[depth], depth = _mark_run(plant, goal, state, other, _OPEN), depth + 1
                continue
            depth -= 1
            if other >= 0:  # runs that overtake each other: one step goes on alone
                for at in range(depth + 1):
                    _mark_run(plant, goal, state, stack[at], _WAITING)
                other, hops = wide(seed), 0
                while other >= 0:
                    first, other, hops = other, _awaited(plant, state, other, -1, hops < _DEPTH), hops + 1
                depth, step = 0, _next_in_run(plant, goal, state, first)
            while first != step:
                node, previous = nodes[first], wide(line[max(count - 1, 0)])
                node.joined = count > 0 and previous == _before_in_run(plant, goal, state, first)
                if has_equipment(plant):
                    kept[first].load = kept[previous].load if node.joined else count
                    state.table.visits[first].load = kept[first].load
                node.position, node.unit, kept[first].mark = count, kept[first].unit, _LISTED
                line[count], count, first = first, count + 1, _next_in_run(plant, goal, state, first)
    for at in range(count):
        state.line[1, at] = line[at]
    _link(plant, state)
    for unit, front in enumerate(state.fronts):
        front.last = front.seen = len(plant.steps) + unit
        nodes[front.last].position = count
    nodes[len(plant.steps) - 1].position, state.tally[0].depth, state.tally[0].loads = count, 0, count


@inner
def set_floors(plant: Plant, state: State, play: int) -> None:
    """Each step is to end late enough for the kept starts of those that it feeds, unless they are in its run.

    A wait with less than so much `play` gets that, or the two steps would hold each other in place for ever.
    """
    kept = state.kept
    for step in state.line[1, :-1]:
        row, was = plant.steps[step], kept[step]
        was.floor, was.is_overdue = row.first_end, False
        for lag in plant.lags[row.first_out : row.end_out]:
            if not state.table.nodes[lag.step].joined or plant.steps[lag.step].load >= 0:
                if lag.most < FAR:
                    later = kept[lag.step]
                    most = (
                        lag.most
                        - lag.to_end * (later.end - later.start)
                        - lag.from_start * (was.end - was.start)
                    )
                    was.floor = max(was.floor, later.start - max(most, lag.least + play))
                if (plant.steps[lag.step].claims or lag.fills or lag.is_buffered) and play == 0:
                    was.floor = max(was.floor, was.end)


@inner
def width(state: State) -> float:
    """How many steps start while a typical one runs, from a sample."""
    line, kept, overlaps, samples = state.line[1, :-1], state.kept, 0, 0
    for at in range(0, len(line), 1 + len(line) // _SAMPLES):
        later, samples = at + 1, samples + 1
        while later < min(len(line), at + _WIDEST) and kept[line[later]].start < kept[line[at]].end:
            later += 1
        overlaps += later - at
    return overlaps / max(1, samples)
