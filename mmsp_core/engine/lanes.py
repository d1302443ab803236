"""A schedule as one linked list of steps per unit, re-timed incrementally and undone from a log.

Nodes 0 to steps - 1 are the steps, then comes a head for each unit's ring, then the spare row.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.jit import inline
from mmsp_core.engine.plant import FAR, Array, Goal, Plant
from mmsp_core.engine.timing import closing_excess, in_working_time, ready_for, step_cost

NODE = np.dtype(
    [
        ("previous", "i4"),
        ("next", "i4"),
        ("unit", "i4"),
        ("stale", "i4"),  # the pass in which it has to be timed again
        ("start", "i8"),
        ("end", "i8"),
        ("cost", "f8"),
        ("excess", "i8"),
        ("rank", "f8"),  # grows along the unit
        ("order_price", "f4"),  # what a millisecond's delay costs through the order's next step
        ("unit_price", "f4"),  # and through the unit's next batch
    ],
    align=True,
)
LANE = np.dtype([("first_stale", "i4"), ("stale", "i4"), ("hint", "i4"), ("head", "i4")])
TIMED = np.dtype([("step", "i8"), ("start", "i8"), ("end", "i8"), ("cost", "f8"), ("excess", "i8")])
EDIT = np.dtype([("step", "i4"), ("previous", "i4"), ("next", "i4"), ("unit", "i4"), ("rank", "f8")], align=True)
TALLY = np.dtype([(name, "i8") for name in ("edits", "timed", "number", "work")])
MOST_EDITS = 256


class Lanes(NamedTuple):
    """Scratch space of one thread."""

    nodes: Array
    lanes: Array  # by unit; `hint` is a node near the time that the search is working on
    timed: Array  # the times before this pass
    edits: Array  # the places before this move
    tally: Array  # [1]


def blank_lanes(plant: Plant) -> Lanes:
    steps, units = len(plant.steps), len(plant.units)
    sizes = ((steps + units, NODE), (units, LANE), (steps, TIMED), (MOST_EDITS, EDIT), (1, TALLY))
    return Lanes(*(np.zeros(size, dtype) for size, dtype in sizes))


@inline
def _link(nodes: Array, step: int, previous: int) -> None:
    following = nodes[previous].next
    nodes[step].previous, nodes[step].next, nodes[step].unit = previous, following, nodes[previous].unit
    nodes[previous].next = nodes[following].previous = step


@inline
def _unlink(state: Lanes, step: int) -> None:
    nodes, node = state.nodes, state.nodes[step]
    nodes[node.previous].next, nodes[node.next].previous = node.next, node.previous
    state.lanes[node.unit].hint = node.previous


@inline
def load(plant: Plant, state: Lanes, line: Array, slots: Array) -> None:
    """Link the steps, all stale."""
    nodes, count = state.nodes, len(line)
    for unit in range(len(plant.units)):
        lane, head = state.lanes[unit], nodes[count + unit]
        lane.head = lane.hint = head.previous = head.next = count + unit
        head.unit, head.rank, head.start, head.end, lane.stale = unit, 0.0, FAR, -FAR, 0
    nodes[-1].end = -FAR
    state.tally[0].edits = state.tally[0].work = 0
    state.tally[0].number = 1
    for step in line:
        node, slot = nodes[step], slots[step]
        node.unit, node.start, node.end, node.cost, node.excess, node.stale = slot.unit, slot.start, slot.end, 0, 0, 0
        if plant.steps[step].active:
            _link(nodes, step, nodes[count + slot.unit].previous)
            node.rank = nodes[node.previous].rank + 1
            mark(state, step)


@inline
def put_after(state: Lanes, step: int, previous: int) -> None:
    """Move a step behind a node of any unit."""
    nodes, node, tally = state.nodes, state.nodes[step], state.tally[0]
    if previous != step and previous != node.previous:
        edit = state.edits[tally.edits]
        edit.step, edit.previous, edit.next, edit.unit, edit.rank = step, node.previous, node.next, node.unit, node.rank
        tally.edits += 1
        _unlink(state, step)
        _link(nodes, step, previous)
        low, high = nodes[previous].rank, nodes[node.next].rank
        node.rank = (low + high) / 2 if high > low else low + 1


@inline
def undo_edits(state: Lanes) -> None:
    for i in range(state.tally[0].edits - 1, -1, -1):
        edit = state.edits[i]
        _unlink(state, np.int64(edit.step))
        _link(state.nodes, np.int64(edit.step), np.int64(edit.previous))
        state.nodes[edit.step].rank = edit.rank


@inline
def undo_times(state: Lanes) -> None:
    for i in range(state.tally[0].timed):
        old = state.timed[i]
        node = state.nodes[old.step]
        node.start, node.end, node.cost, node.excess = old.start, old.end, old.cost, old.excess


@inline
def locate(state: Lanes, unit: int, moment: int) -> int:
    """The unit's last batch that is half done by `moment`, or its head."""
    nodes, lane = state.nodes, state.lanes[unit]
    at = np.int64(lane.hint)
    while at != lane.head and nodes[at].start + nodes[at].end > 2 * moment:
        at = nodes[at].previous
    while nodes[at].next != lane.head and nodes[nodes[at].next].start + nodes[nodes[at].next].end <= 2 * moment:
        at = nodes[at].next
    lane.hint = at
    return at


@inline
def mark(state: Lanes, step: int) -> None:
    node = state.nodes[step]
    if node.stale != state.tally[0].number:
        node.stale = state.tally[0].number
        lane = state.lanes[node.unit]
        if lane.stale == 0 or node.rank < state.nodes[lane.first_stale].rank:
            lane.first_stale = step
        lane.stale += 1


@inline
def mark_edits(plant: Plant, state: Lanes) -> int:
    """Begin a pass: mark what the move has touched. Returns the last unit's stage among those, by rank."""
    nodes, count, tally = state.nodes, len(plant.steps) - 1, state.tally[0]
    tally.number += 1
    last, backward = 0, plant.stages[0] != 0
    for i in range(tally.edits):
        edit = state.edits[i]
        node, stage = nodes[edit.step], plant.steps[edit.step].stage
        last = max(last, len(plant.stages) - 1 - stage if backward else stage)
        # Whichever batch becomes or ceases to be its unit's last has to meet, or is rid of, the closing.
        old_neighbour = edit.next if edit.next < count else edit.previous
        for step in (edit.step, old_neighbour, node.next if node.next < count else node.previous):
            if step < count:
                mark(state, np.int64(step))
    return last


@inline
def retime(plant: Plant, goal: Goal, state: Lanes, last_edit: int, allowed: float, reach: int) -> tuple[float, int, int]:
    """Time the stale steps and whatever they push or pull. Returns the change in cost and in excess.

    From stage `last_edit` on, the prices estimate what the later stages will add, and the pass gives up (-1) if
    that is more than `allowed`. With `reach`, it follows a change only so far along a unit, and is then only an
    estimate (0) instead of exact (1).
    """
    nodes, tally, count = state.nodes, state.tally[0], len(plant.steps) - 1
    cost, excess, verdict, beyond, timed = 0.0, 0, 1, 0.0, 0
    for rank in range(len(plant.stages)):
        stage, onward = plant.stages[rank], 0.0
        for unit in range(plant.first_unit[stage], plant.first_unit[stage + 1]):
            lane = state.lanes[unit]
            stale, step, further = lane.stale, np.int64(lane.first_stale), reach
            lane.stale = 0
            if stale == 0 or verdict < 0:
                continue
            previous = np.int64(nodes[step].previous)
            previous_end = nodes[previous].end
            previous = previous if previous < count else -1
            while step < count:
                node, row = nodes[step], plant.steps[step]
                ready, changeover = ready_for(plant, step, unit, previous, previous_end)
                moment = max(ready, row.release, nodes[row.before].end)
                start, end = in_working_time(plant, unit, moment, plant.options[row.order, unit].duration)
                new_cost, new_excess = step_cost(plant, goal, step, unit, start, end, changeover)
                if node.next >= count:
                    new_excess += closing_excess(plant, step, unit, end, goal.stride)
                old = state.timed[timed]
                old.step, old.start, old.end, old.cost, old.excess = step, node.start, node.end, node.cost, node.excess
                timed += 1
                cost, excess, delay = cost + new_cost - node.cost, excess + new_excess - node.excess, end - node.end
                node.start, node.end, node.cost, node.excess = start, end, new_cost, new_excess
                stale -= node.stale == tally.number
                if delay != 0:
                    onward += delay * node.order_price
                    if row.after >= 0:
                        mark(state, np.int64(row.after))
                if stale == 0:
                    if delay == 0:
                        break
                    further -= 1
                    if further < 0 and node.next < count:
                        beyond, verdict = beyond + delay * node.unit_price, 0
                        break
                previous, previous_end, step = step, end, np.int64(node.next)
        if rank >= last_edit and cost + goal.penalty * excess + onward + beyond > allowed:
            verdict = -1
    tally.timed = timed
    tally.work += timed
    return cost, excess, verdict


@inline
def set_prices(plant: Plant, goal: Goal, state: Lanes) -> None:
    """Pass each step's marginal cost back to whatever holds it up: its order's previous step, or its unit's."""
    nodes, count = state.nodes, len(plant.steps) - 1
    for step in range(count):
        nodes[step].order_price = nodes[step].unit_price = 0
    for rank in range(len(plant.stages) - 1, -1, -1):
        stage = plant.stages[rank]
        for unit in range(plant.first_unit[stage], plant.first_unit[stage + 1]):
            step, place = np.int64(nodes[count + unit].previous), count
            while step < count:
                node, row = nodes[step], plant.steps[step]
                node.rank, place, previous = place, place - 1, np.int64(node.previous)
                price = node.order_price + node.unit_price + row.slope
                price += row.weight * (node.end > row.due) + goal.penalty * (node.end > row.limit)
                if nodes[row.before].end == node.start:
                    nodes[row.before].order_price = price
                elif previous < count and ready_for(plant, step, unit, previous, nodes[previous].end)[0] == node.start:
                    nodes[previous].unit_price = price
                step = previous
