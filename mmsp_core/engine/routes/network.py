"""Unit sequences in which every step has a rank: above that of its order's previous step, and its unit's.

Ranks are what keeps a move from closing a circle, and the order in which steps are timed. A step at rest has
the middle of its time as its rank. A move gives it another, and its place on the unit follows from that.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.jit import inline, inner, wide
from mmsp_core.engine.plant import Array, Plant
from mmsp_core.engine.sequences.lanes import EDIT, Lanes, blank_lanes, link, log_edit, unlink

NUDGE = 1 / 64  # a step of rank that passes no step at rest, and that a float keeps for a century


class Network(NamedTuple):
    """Scratch space of one thread."""

    lanes: Lanes
    heap: Array  # the stale steps, lowest rank first; heap[0] is their count
    owed: Array  # by step: what the delays that have reached it are thought to cost


def blank_network(plant: Plant) -> Network:
    lanes = blank_lanes(plant)._replace(edits=np.zeros(4 * len(plant.levels) + 8, EDIT))
    return Network(lanes, np.zeros(len(plant.steps) + 1, np.uint32), np.zeros(len(plant.steps)))


@inline
def precedes(nodes: Array, one: int, rank: float, other: int) -> bool:
    """Whether a step comes before another that has this rank. Equal ranks go by number."""
    return nodes[one].rank < rank or (nodes[one].rank == rank and one < other)


@inline
def locate(state: Lanes, unit: int, rank: float, step: int) -> int:
    """The node of the unit that the step would follow with this rank."""
    nodes, lane = state.nodes, state.lanes[unit]
    at = wide(lane.hint)
    while at != lane.head and not precedes(nodes, at, rank, step):
        at = nodes[at].previous
    while nodes[at].next != lane.head and precedes(nodes, nodes[at].next, rank, step):
        at = nodes[at].next
    lane.hint = at
    return at


@inner
def put(state: Lanes, step: int, unit: int, rank: float) -> None:
    log_edit(state, step)
    unlink(state, step)
    link(state.nodes, step, locate(state, unit, rank, step))
    state.nodes[step].rank = rank


@inner
def keep_route(plant: Plant, state: Lanes, first: int, last: int) -> None:
    """Drag along the order's steps before `first` and after `last`, no further than they must go."""
    nodes, steps = state.nodes, plant.steps
    while steps[first].before >= 0 and nodes[steps[first].before].rank >= nodes[first].rank:
        first, rank = steps[first].before, nodes[first].rank - NUDGE
        put(state, first, nodes[first].unit, rank)
    while steps[last].after >= 0 and nodes[steps[last].after].rank <= nodes[last].rank:
        last, rank = steps[last].after, nodes[last].rank + NUDGE
        put(state, last, nodes[last].unit, rank)


@inline
def push(network: Network, step: int) -> None:
    """Mark a step as stale."""
    state, heap = network.lanes, network.heap
    nodes, node = state.nodes, state.nodes[step]
    if node.stale != state.tally[0].number:
        node.stale, network.owed[step] = state.tally[0].number, 0.0
        state.lanes[node.unit].stale += 1
        at = heap[0] = heap[0] + 1
        while at > 1 and not precedes(nodes, heap[at >> 1], node.rank, step):
            heap[at], at = heap[at >> 1], at >> 1
        heap[at] = step


@inline
def pop(network: Network) -> int:
    nodes, heap = network.lanes.nodes, network.heap
    first, size, at = wide(heap[1]), wide(heap[0]) - 1, 1
    step, heap[0] = wide(heap[size + 1]), size
    while 2 * at <= size:
        child = 2 * at
        child += child < size and precedes(nodes, heap[child + 1], nodes[heap[child]].rank, heap[child])
        if not precedes(nodes, heap[child], nodes[step].rank, step):
            break
        heap[at], at = heap[child], child
    heap[at] = step
    network.lanes.lanes[nodes[first].unit].stale -= 1
    return first
