"""A schedule as one linked list of steps per unit, with logs to undo a move.

Nodes 0 to steps - 1 are the steps, then comes a head for each unit's ring, then the spare row.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.jit import inline, part, wide
from mmsp_core.engine.plant import FAR, Array, Plant

NODE = np.dtype(
    [
        ("previous", "u4"),
        ("next", "u4"),
        ("unit", "u4"),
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
LANE = np.dtype([("first_stale", "u4"), ("stale", "i4"), ("hint", "u4"), ("head", "u4")])
TIMED = np.dtype(
    [("step", "u4"), ("start", "i8"), ("end", "i8"), ("cost", "f8"), ("excess", "i8")], align=True
)
EDIT = np.dtype(
    [("step", "u4"), ("previous", "u4"), ("next", "u4"), ("unit", "u4"), ("rank", "f8")], align=True
)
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
def link(nodes: Array, step: int, previous: int) -> None:
    following = nodes[previous].next
    nodes[step].previous, nodes[step].next, nodes[step].unit = previous, following, nodes[previous].unit
    nodes[previous].next = nodes[following].previous = step


@inline
def unlink(state: Lanes, step: int) -> None:
    nodes, node = state.nodes, state.nodes[step]
    nodes[node.previous].next, nodes[node.next].previous = node.next, node.previous
    state.lanes[node.unit].hint = node.previous


@part
def load(plant: Plant, state: Lanes, line: Array, slots: Array) -> None:
    """Link the steps, ranked by their places in the line. They have yet to be timed."""
    nodes, count = state.nodes, len(plant.steps) - 1
    for unit in range(len(plant.units)):
        lane, head = state.lanes[unit], nodes[count + unit]
        lane.head = lane.hint = head.previous = head.next = count + unit
        head.unit, head.rank, head.start, head.end, lane.stale = unit, 0.0, FAR, -FAR, 0
    nodes[-1].end = -FAR
    state.tally[0].edits = state.tally[0].work = 0
    state.tally[0].number = 1
    for place, step in enumerate(line):
        node, slot = nodes[step], slots[step]
        node.unit, node.start, node.end, node.cost, node.excess, node.stale = (
            slot.unit,
            slot.start,
            slot.end,
            0,
            0,
            0,
        )
        if plant.steps[step].active:
            link(nodes, step, nodes[count + slot.unit].previous)
            node.rank = place + 1


@inline
def log_edit(state: Lanes, step: int) -> None:
    node, edit = state.nodes[step], state.edits[state.tally[0].edits]
    edit.step, edit.previous, edit.next = step, node.previous, node.next
    edit.unit, edit.rank = node.unit, node.rank
    state.tally[0].edits += 1


@inline
def put_after(state: Lanes, step: int, previous: int) -> None:
    """Move a step behind a node of any unit."""
    nodes, node = state.nodes, state.nodes[step]
    if previous != step and previous != node.previous:
        log_edit(state, step)
        unlink(state, step)
        link(nodes, step, previous)
        low, high = nodes[previous].rank, nodes[node.next].rank
        node.rank = (low + high) / 2 if high > low else low + 1


@inline
def undo_edits(state: Lanes) -> None:
    for i in range(state.tally[0].edits - 1, -1, -1):
        edit = state.edits[i]
        unlink(state, edit.step)
        link(state.nodes, edit.step, edit.previous)
        state.nodes[edit.step].rank = edit.rank


@inline
def undo_times(state: Lanes) -> None:
    for i in range(state.tally[0].timed):
        old = state.timed[i]
        node = state.nodes[old.step]
        node.start, node.end, node.cost, node.excess = old.start, old.end, old.cost, old.excess


@inline
def last_end(state: Lanes) -> float:
    end = -FAR
    for lane in state.lanes:
        end = max(end, state.nodes[state.nodes[lane.head].previous].end)
    return float(end)


@inline
def locate(state: Lanes, unit: int, moment: int) -> int:
    """The unit's last batch that is half done by `moment`, or its head."""
    nodes, lane = state.nodes, state.lanes[unit]
    at = wide(lane.hint)
    while at != lane.head and nodes[at].start + nodes[at].end > 2 * moment:
        at = nodes[at].previous
    while (
        nodes[at].next != lane.head and nodes[nodes[at].next].start + nodes[nodes[at].next].end <= 2 * moment
    ):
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
