"""A schedule as a disjunctive graph: each step has an arc to the next of its order, and to the next on its
unit.

A step's `end` is the longest path up to and including it, and its `tail` the longest from it on. The graph
knows releases, setups and changeovers, but no calendars, resources or limits. The spare row stands for "no
step", and its end, tail and duration are 0.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.jit import inline, inner, part, wide
from mmsp_core.engine.plant import FORBIDDEN, Array, Plant
from mmsp_core.engine.timing import gap_before as working_gap

VERTEX = np.dtype(
    [
        ("before", "u4"),  # its neighbours in its order
        ("after", "u4"),
        ("previous", "u4"),  # its neighbours on its unit
        ("next", "u4"),
        ("unit", "u4"),
        ("position", "u4"),  # in the step list
        ("release", "i8"),
        ("duration", "i8"),
        ("gap", "i8"),  # from the end of its unit's previous batch, or from 0, to its earliest start
        ("end", "i8"),
        ("tail", "i8"),  # from its start to the end of all that waits for it
    ],
    align=True,
)
MOVE = np.dtype([("price", "f8"), ("step", "i8"), ("unit", "i8"), ("previous", "i8")])
_TABU_BITS = 18


class Graph(NamedTuple):
    """Scratch space of one thread."""

    vertices: Array  # VERTEX[steps + 1]
    first: Array  # [units]: the first step on each
    step_list: Array  # the active steps, each after those that it waits for
    released: Array  # the steps that may have to wait for their release
    path: Array  # [steps]: a critical path
    run: Array  # [2, steps]: steps in a new order, and their starts
    marked: Array  # [steps]
    tabu: Array  # by a hash of what a move has undone: the iteration until which it may not be redone
    clock: Array  # [2]: the iteration, and the work done in this slice
    chosen: Array  # MOVE[1]: the best move so far
    has_gaps: bool  # some batches need a setup or changeover between them
    never: int  # the gap of a forbidden changeover: longer than any valid schedule


def blank_graph(plant: Plant) -> Graph:
    steps, options, count = plant.steps, plant.options, len(plant.steps)
    vertices = np.zeros(count, VERTEX)
    vertices["before"], vertices["after"] = steps["before"] % count, steps["after"] % count
    vertices["release"] = steps["release"]
    gap = int(plant.units["setup"].max() + options["setup"].max() + np.abs(plant.changeover).max())
    opens = max(steps["release"].max(), options["opening"][options["opening"] < 2**57].max(initial=0))
    return Graph(
        vertices,
        first=np.zeros(len(plant.units), np.uint32),
        step_list=np.zeros(steps["active"].sum(), np.uint32),
        released=np.flatnonzero(steps["release"] > steps["release"][steps["before"]]),
        path=np.zeros(count, np.int64),
        run=np.zeros((2, count), np.int64),
        marked=np.zeros(count, bool),
        tabu=np.zeros(2**_TABU_BITS, np.int32),
        clock=np.zeros(2, np.int64),
        chosen=np.zeros(1, MOVE),
        has_gaps=gap > 0,
        never=min(int(opens) + count * (gap + int(options["duration"].max())), 2**62 // count),
    )


@inline
def gap_before(plant: Plant, graph: Graph, step: int, unit: int, previous: int) -> int:
    """Return the time that the unit needs between the two steps, or `graph.never` where that is forbidden."""
    is_first = previous == len(graph.vertices) - 1
    if not is_first and not graph.has_gaps:
        return 0
    gap, changeover = working_gap(plant, step, unit, -1 if is_first else previous)
    return graph.never if changeover == FORBIDDEN else gap


@inline
def _join(plant: Plant, graph: Graph, unit: int, previous: int, following: int) -> None:
    vertices, none = graph.vertices, len(graph.vertices) - 1
    if previous == none:
        graph.first[unit] = following
    else:
        vertices[previous].next = following
    if following != none:
        vertices[following].previous = previous
        vertices[following].gap = gap_before(plant, graph, following, unit, previous)


@inner
def _insert(plant: Plant, graph: Graph, step: int, unit: int, previous: int) -> None:
    vertices = graph.vertices
    following = graph.first[unit] if previous == len(vertices) - 1 else vertices[previous].next
    vertices[step].unit = unit
    vertices[step].duration = plant.options[plant.steps[step].offset + unit].duration
    _join(plant, graph, unit, previous, step)
    _join(plant, graph, unit, step, following)


@part
def load(plant: Plant, graph: Graph, step_list: Array, slots: Array) -> None:
    """Build the graph from a step list and the units in `slots`."""
    none, position = len(graph.vertices) - 1, len(graph.step_list)
    for unit in range(len(graph.first)):
        graph.first[unit] = none
    for at in range(len(step_list) - 1, -1, -1):
        if plant.steps[step_list[at]].active:
            position -= 1
            graph.step_list[position], graph.vertices[step_list[at]].position = step_list[at], position
            _insert(plant, graph, step_list[at], slots[step_list[at]].unit, none)


@inline
def measure(graph: Graph, low: int, high: int) -> None:
    """Update the ends from position `low` of the list on, and the tails from position `high` back."""
    vertices, step_list = graph.vertices, graph.step_list
    for at in range(low, len(step_list)):
        v = vertices[step_list[np.uint64(at)]]
        v.end = max(v.release, vertices[v.before].end, vertices[v.previous].end + v.gap) + v.duration
    for at in range(high, -1, -1):
        v = vertices[step_list[np.uint64(at)]]
        v.tail = max(vertices[v.after].tail, vertices[v.next].tail + vertices[v.next].gap) + v.duration


@inline
def _reorder(graph: Graph, step: int, goal: int, way: int) -> None:
    """Move the step past position `goal` of the list, together with the steps in between that depend on it.

    `way` is 1 for a move towards the end, and -1 for one towards the start.
    """
    vertices, step_list, carried = graph.vertices, graph.step_list, 0
    free = wide(vertices[step].position)
    for at in range(free, goal + way, way):
        other = step_list[at]
        v = vertices[other]
        if other == step or (
            graph.marked[v.before] or graph.marked[v.previous]
            if way > 0
            else graph.marked[v.after] or graph.marked[v.next]
        ):
            graph.marked[other], graph.run[0, carried], carried = True, other, carried + 1
        else:
            step_list[free], v.position, free = other, free, free + way
    for at in range(carried):
        other = graph.run[0, at]
        graph.marked[other], step_list[free], vertices[other].position, free = False, other, free, free + way


@part
def move(plant: Plant, graph: Graph, step: int, unit: int, previous: int) -> tuple[int, int]:
    """Put the step on a unit behind `previous`, which must close no circle.

    Return the positions to `measure`.
    """
    vertices, none, v = graph.vertices, len(graph.vertices) - 1, graph.vertices[step]
    low = high = wide(v.position)
    _join(plant, graph, v.unit, v.previous, v.next)
    _insert(plant, graph, step, unit, previous)
    if previous != none and vertices[previous].position > low:
        high = wide(vertices[previous].position)
        _reorder(graph, step, high, 1)
    elif v.next != none and vertices[v.next].position < high:
        low = wide(vertices[v.next].position)
        _reorder(graph, step, low, -1)
    return low, high
