"""The moves of a sweep. Each concerns one step, and changes the list only from there on.

A move is a few carries. Each takes one or more steps of an order to other places, and drags the rest along.
"""

from mmsp_core.engine.chance import below, tolerance, uniform
from mmsp_core.engine.jit import inline, wide
from mmsp_core.engine.plant import Array, Goal, Plant
from mmsp_core.engine.sweep.screen import guess
from mmsp_core.engine.sweep.state import ALLOWED, ANY, MOST_CARRIES, Sweep
from mmsp_core.engine.timing import duration_on

_OWN, _GUIDES = -2, -3  # as a carry's unit, besides ANY
_HOPELESS = 8  # temperatures
_KIN_REACH = 8  # batches on one unit


@inline
def _plan(state: Sweep, number: int, step: int, place: int, unit: int, guide: int, length: int) -> int:
    carry = state.carries[number]
    carry.step, carry.place, carry.unit, carry.guide, carry.length = step, place, unit, guide, length
    return number + 1


@inline
def _partner(plant: Plant, state: Sweep, step: int, onward: float, kin: float, rng: Array) -> int:
    """A later step on one of the step's units, or a unit's head. The step itself where none is found."""
    tasks, row, spare, draw = state.tasks, plant.steps[step], len(plant.steps) - 1, uniform(rng)
    unit = wide(row.first_unit) + below(rng, wide(row.end_unit) - wide(row.first_unit))
    is_own = unit == tasks[step].unit or uniform(rng) < 0.15 + kin / 2
    other = wide(tasks[step if is_own else wide(state.fronts[unit].seen)].next)
    if draw > 1 - kin:
        for _ in range(_KIN_REACH):
            if other >= spare or plant.steps[other].kind == row.kind:
                return other
            other = wide(tasks[other].next)
        return step
    chance = onward
    while other < spare and draw < chance:
        other, chance = wide(tasks[other].next), chance * onward
    return other


@inline
def _run_end(plant: Plant, state: Sweep, step: int, unit: int, stop: int, rng: Array) -> int:
    """The task behind a short run from this step on, all of which the unit can do."""
    draw, chance = uniform(rng), 1.0
    for _ in range(MOST_CARRIES // 2):
        if draw > chance or step >= len(plant.steps) or step == stop or duration_on(plant, step, unit) == 0:
            break
        step, chance = wide(state.tasks[step].next), chance * state.style.longer
    return step


@inline
def _plan_exchange(plant: Plant, state: Sweep, runs: tuple[int, int, int, int]) -> int:
    """A run takes the other's time in the list. Where that is empty, it keeps near to its own."""
    tasks, spare, carries = state.tasks, len(plant.steps) - 1, 0
    one, one_end, other, other_end = runs
    if one_end == other:  # of two neighbours, it is enough to move the later
        one_end = one
    for side in range(2):
        step, end = (one, one_end) if side else (other, other_end)
        target, target_end = (other, other_end) if side else (one, one_end)
        low = max(wide(tasks[one].position), wide(tasks[tasks[target].previous].position) + 1)
        high = wide(tasks[target_end].position) if target_end < spare else state.line.shape[1] - 1
        shift = wide(tasks[target].position) - wide(tasks[step].position) if target_end != target else 0
        while step != end:
            place = min(max(wide(tasks[step].position) + shift, low), high)
            carries = _plan(state, carries, step, place, tasks[target].unit, spare, 1)
            step = wide(tasks[step].next)
    return carries


@inline
def _move_orders(plant: Plant, state: Sweep, step: int, other: int, rng: Array) -> int:
    """From these steps on, two orders change places or one joins the other, mostly on units chosen anew."""
    kind, carries = uniform(rng), 0
    length = len(plant.levels) if uniform(rng) < 0.6 else 2 + below(rng, len(plant.levels))
    unit = ANY if uniform(rng) < 0.7 else _GUIDES if kind > 0.4 or uniform(rng) < 0.5 else _OWN
    if kind > 0.2:
        carries = _plan(state, carries, other, 0, unit, step, length)
    if not 0.2 < kind < 0.4:
        carries = _plan(state, carries, step, 1, unit, other, length)
    return carries


@inline
def _change_turns(plant: Plant, state: Sweep, step: int, rng: Array) -> int:
    """The step lets others have a resource first, or a later one takes it now."""
    task, spare = state.tasks[step], len(plant.steps) - 1
    there = min(task.position + 1 + int(uniform(rng) ** 2 * len(plant.units)), state.line.shape[1] - 2)
    other = wide(state.line[0, there])
    if other == step or not (task.hindered and state.tasks[other].hindered):
        return 0
    if uniform(rng) < 0.5:
        return _plan(state, 0, step, there + 1, _OWN, spare, 1)
    return _plan(state, 0, other, task.position, _OWN, spare, 1)


@inline
def _put(state: Sweep, lane: int, step: int, place: int, unit: int) -> None:
    tally, waiting = state.tally[0], state.waiting
    tally.edits += 1
    edit = state.edits[tally.edits]
    edit.step, edit.lane, edit.place, edit.unit, edit.next = step, lane, place, unit, 0
    if waiting[0, place]:
        state.edits[waiting[1, place]].next = tally.edits
    else:
        waiting[0, place] = tally.edits
    waiting[1, place] = tally.edits
    state.tasks[step].moved |= 1 << lane
    tally.reach = max(tally.reach, place, state.tasks[step].position + 1)


@inline
def _carry(plant: Plant, state: Sweep, lane: int, number: int) -> None:
    """With a guide, each step goes before the next of the guide's steps, or `place` behind that."""
    carry, tasks, spare = state.carries[number], state.tasks, len(plant.steps) - 1
    step, guide, left = wide(carry.step), wide(carry.guide), wide(carry.length)
    if state.touched[plant.steps[step].order] == state.tally[0].trial:
        return
    state.touched[plant.steps[step].order], has_begun = state.tally[0].trial, False
    place = carry.place + (wide(tasks[guide].position) if guide < spare else 0)
    while tasks[step].before < spare and tasks[tasks[step].before].position >= place:
        step = wide(tasks[step].before)
    while step < spare and (left or tasks[step].position < place):
        unit, has_begun = wide(tasks[step].unit), has_begun or step == carry.step
        if has_begun and left:
            if guide < spare:
                place = wide(tasks[guide].position) + carry.place
            wanted = wide(tasks[guide].unit) if carry.unit == _GUIDES else carry.unit
            if wanted != _OWN:
                unit = wanted if duration_on(plant, step, wanted) else ANY
            left = 0 if guide == spare or tasks[guide].after == spare else left - 1
            guide = wide(tasks[guide].after)
        _put(state, lane, step, place, unit)
        step = wide(tasks[step].after)


@inline
def propose(
    plant: Plant, goal: Goal, state: Sweep, now: int, lane: int, step: int, temperature: float, rng: Array
) -> bool:
    """Make a random move of the step in `lane`, if it is worth timing. Lane `now` has the present times."""
    tasks, style, kind, spare = state.tasks, state.style, uniform(rng), len(plant.steps) - 1
    is_order = tasks[step].after < spare and kind < style.orders * (2 if tasks[step].before == spare else 1)
    other = _partner(plant, state, step, 0.4 if is_order else style.onward, style.kin, rng)
    carries, cost = 0, -1.0
    if is_order:
        carries = _move_orders(plant, state, step, other, rng) if other < spare and other != step else 0
    elif len(plant.capacity) and kind > 0.95:
        carries = _change_turns(plant, state, step, rng)
    elif other != step:  # two runs of batches change places, or one moves
        kind = uniform(rng)
        one_end = _run_end(plant, state, step, tasks[other].unit, other, rng) if kind < 0.8 else step
        other_end = _run_end(plant, state, other, tasks[step].unit, step, rng) if kind > 0.2 else other
        if other_end == other and one_end in (step, other):
            return False
        runs = (step, one_end, other, other_end)
        if uniform(rng) > style.unscreened:
            cost = guess(plant, goal, state, now, runs, _HOPELESS * temperature)
            # Moves that change next to nothing are many, and would crowd out the others.
            if cost > _HOPELESS * temperature or (abs(cost) < 0.1 * temperature and uniform(rng) < 0.4):
                return False
        carries = _plan_exchange(plant, state, runs)
    state.sums[ALLOWED, lane] = tolerance(rng, temperature) if carries else 0.0
    if carries == 0 or cost > state.sums[ALLOWED, lane]:
        return False
    state.tally[0].trial += 1
    for number in range(carries):
        _carry(plant, state, lane, number)
    return True
