"""From a schedule to its line.

The line goes by start, so that neighbours in it compete for the same time. A run is the exception: steps of
one batch that a short longest wait or a lack of storage tie together. They stand side by side wherever the
units' sequences allow it, because lifting one for another is then cheap.
"""

from mmsp_core.engine.general.state import State
from mmsp_core.engine.jit import inline, inner, wide
from mmsp_core.engine.plant import FAR, Goal, Plant
from mmsp_core.engine.timetable import as_step, clear

_TIGHT = 3  # mean durations of play in a wait, up to which it ties two steps into a run
_WAITING, _OPEN, _LISTED = range(3)
_SAMPLES, _WIDEST = 100, 100
_DEPTH = 32  # of runs that wait for each other; beyond it they are taken to form a circle


@inline
def _is_tied(plant: Plant, goal: Goal, step: int) -> bool:
    """To the batch's step before."""
    row = plant.steps[step]
    if row.before < 0 or row.end_in != row.first_in + 1:
        return False
    lag = plant.lags[row.first_in]
    return lag.step == row.before and (row.behind >= 0 or lag.most - lag.least <= _TIGHT * goal.stride)


@inline
def _awaited(plant: Plant, state: State, step: int, batch: int, with_unit: bool) -> int:
    """A step outside this batch's open run that has to be listed first, or -1."""
    kept, row, found = state.kept, plant.steps[step], -1
    for at in range(wide(row.first_in) - 2 * with_unit, wide(row.end_in)):
        other = plant.lags[at].step if at >= wide(row.first_in) else as_step(plant, wide(kept[step].previous))
        if at == wide(row.first_in) - 1 and plant.steps[other].stays:
            other = wide(plant.steps[other].ahead)
        if other >= 0 and other != step and kept[other].mark != _LISTED:
            found = found if kept[other].mark == _OPEN and plant.steps[other].batch == batch else other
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
    while _is_tied(plant, goal, step) and state.kept[plant.steps[step].before].mark != _LISTED:
        step = wide(plant.steps[step].before)
    first = step
    while step == first or (step >= 0 and _is_tied(plant, goal, step)):
        state.kept[step].mark, step = mark, wide(plant.steps[step].after)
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
            while (
                other < 0
                and step >= 0
                and kept[step].mark == _OPEN
                and (step == first or _is_tied(plant, goal, step))
            ):
                other, step = (
                    _awaited(plant, state, step, plant.steps[first].batch, True),
                    wide(plant.steps[step].after),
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
                depth, step = 0, wide(plant.steps[first].after)
            while first != step:
                nodes[first].joined = (
                    count > 0
                    and _is_tied(plant, goal, first)
                    and line[count - 1] == plant.steps[first].before
                )
                nodes[first].position, nodes[first].unit, kept[first].mark = count, kept[first].unit, _LISTED
                line[count], count, first = first, count + 1, wide(plant.steps[first].after)
    for at in range(count):
        state.line[1, at] = line[at]
    _link(plant, state)
    for unit, front in enumerate(state.fronts):
        front.last = front.seen = len(plant.steps) + unit
        nodes[front.last].position = count
    nodes[len(plant.steps) - 1].position, state.tally[0].depth = count, 0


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
            if not state.table.nodes[lag.step].joined:
                if lag.most < FAR:
                    later = kept[lag.step]
                    most = (
                        lag.most
                        - lag.to_end * (later.end - later.start)
                        - lag.from_start * (was.end - was.start)
                    )
                    was.floor = max(was.floor, later.start - max(most, lag.least + play))
                if plant.steps[lag.step].claims and play == 0:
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
