"""Copying a stretch of the list into small tables and back, so that its moves need nothing else."""

from mmsp_core.engine.jit import inline, wide
from mmsp_core.engine.plant import FAR, FORBIDDEN, Plant
from mmsp_core.engine.simd import SINKS, load, plus, store
from mmsp_core.engine.tails.listing import closing
from mmsp_core.engine.tails.sinks import far_tail, from_outside, order_tail
from mmsp_core.engine.tails.state import AHEAD, ENTRY, HEAD, ROOM, TAIL, Tails
from mmsp_core.engine.timing import gap_before, option_of


@inline
def cut(plant: Plant, state: Tails, first: int, last: int, most_items: int) -> None:
    """Let the stretch begin at position `first`, and end at `last` or once a stage has `most_items` in it."""
    stretch, end = state.stretch[0], first
    state.counts[:] = 0
    while end < last and state.counts[plant.steps[state.step_list[end]].level] < most_items:
        step, stage = state.step_list[end], wide(plant.steps[state.step_list[end]].level)
        state.counts[stage] += 1
        state.nodes[step].item, end = stage * ROOM + state.counts[stage], end + 1
    stretch.first, stretch.end, stretch.origin = first, end, state.nodes[state.step_list[first]].start


@inline
def _item_of(state: Tails, step: int) -> int:
    node, stretch = state.nodes[step], state.stretch[0]
    return node.item if stretch.first <= node.place < stretch.end else -1


@inline
def _tabulate(plant: Plant, state: Tails, stage: int, unit: int) -> None:
    """Fill the unit's durations and gaps for the items of the stretch.

    Where no batch follows the stretch, the gap to item AHEAD leads from the unit's closing to the moment 0.
    """
    queue, items, origin = state.queues[unit], state.items[stage * ROOM :], state.stretch[0].origin
    for one in range(state.counts[stage] + 1):
        previous, row = items[one].step if one else queue.behind, (unit * ROOM + one) * ROOM
        if one:
            state.durations[unit * ROOM + one] = plant.options[option_of(plant, previous, unit)].duration
        for other in range(1, state.counts[stage] + 2):
            at, step = (AHEAD, queue.ahead) if other > state.counts[stage] else (other, items[other].step)
            gap, is_forbidden = -FAR, False
            if step >= 0:
                gap, changeover = gap_before(plant, step, unit, previous)
                gap, is_forbidden = gap - origin * (previous < 0), changeover == FORBIDDEN
            elif previous >= 0:
                gap = origin - closing(plant, state, previous, unit)
                is_forbidden = plant.options[option_of(plant, previous, unit)].closing == -FAR
            state.gaps[row + at], state.forbidden[row + at] = gap, is_forbidden


@inline
def take_out(plant: Plant, state: Tails) -> None:
    """Fill the tables of items and turns from the stretch."""
    nodes, stretch, turns, none = state.nodes, state.stretch[0], state.turns, load(state.single, SINKS)
    for queue in state.queues:
        queue.length = 0
    for step in state.step_list[stretch.first : stretch.end]:
        node, row = nodes[step], plant.steps[step]
        queue, item = state.queues[node.unit], state.items[node.item]
        queue.length, queue.ahead = queue.length + 1, node.next
        turns[node.unit * ROOM + queue.length].item = node.item % ROOM
        item.step, item.before, item.after = step, _item_of(state, row.before), _item_of(state, row.after)
        item.release = from_outside(plant, state, step) - stretch.origin
        item.limit = min(node.limit, nodes[row.after].latest if item.after < 0 else FAR) - stretch.origin
        store(state.exits, node.item, plus(order_tail(state, step), stretch.origin - node.end))
    for stage in plant.levels:
        for unit in range(plant.first_unit[stage], plant.first_unit[stage + 1]):
            queue, first = state.queues[unit], unit * ROOM
            last, ahead = first + queue.length + 1, nodes[queue.ahead]
            turns[first].end = nodes[queue.behind].end - stretch.origin if queue.behind >= 0 else 0
            turns[last].item, turns[last].latest = AHEAD, (ahead.latest - stretch.origin) * (queue.ahead >= 0)
            tail = plus(far_tail(state, queue.ahead), stretch.origin - ahead.start)
            store(state.chains, 3 * first + HEAD, none)
            store(state.chains, 3 * last + TAIL, tail)
            store(state.chains, 3 * last + ENTRY, none)
            _tabulate(plant, state, stage, unit)


@inline
def put_back(plant: Plant, state: Tails) -> None:
    """Write the stretch's new order, units and ends into the list."""
    place = state.stretch[0].first
    for stage in plant.levels:
        for unit in range(plant.first_unit[stage], plant.first_unit[stage + 1]):
            queue = state.queues[unit]
            for turn in state.turns[unit * ROOM + 1 : unit * ROOM + 1 + queue.length]:
                step = state.items[stage * ROOM + turn.item].step
                state.nodes[step].unit, state.nodes[step].end = unit, int(turn.end) + state.stretch[0].origin
                state.step_list[place], queue.behind, place = step, step, place + 1
