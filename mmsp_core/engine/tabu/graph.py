"""A schedule as a graph of steps, with the longest path to and from each.

It knows releases, setups and changeovers, but no calendars, resources or limits. The spare row stands for
"no step", and ends and takes nothing.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.jit import inline, inner, part, wide
from mmsp_core.engine.plant import FORBIDDEN, Array, Plant
from mmsp_core.engine.timing import ready_for

VERTEX = np.dtype(
    [
        ("before", "u4"),  # in its order
        ("after", "u4"),
        ("previous", "u4"),  # on its unit
        ("next", "u4"),
        ("unit", "u4"),
        ("position", "u4"),  # in the line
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

    vertices: Array
    first: Array  # by unit
    line: Array  # the active steps, each after those that it waits for
    released: Array  # the steps that may have to wait for their release
    path: Array  # [steps]: a critical path
    run: Array  # [2, steps]: steps in a new order, and their starts
    marked: Array  # [steps]
    tabu: Array  # by a hash of what a move has undone: the iteration until which it may not be redone
    clock: Array  # [2]: the iteration, and the work done in this slice
    chosen: Array  # MOVE[1]: the best move so far
    has_gaps: bool  # between batches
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
        line=np.zeros(steps["active"].sum(), np.uint32),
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
    is_first = previous == len(graph.vertices) - 1
    if not is_first and not graph.has_gaps:
        return 0
    gap, changeover = ready_for(plant, step, unit, -1 if is_first else previous, 0)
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
def load(plant: Plant, graph: Graph, line: Array, slots: Array) -> None:
    none, position = len(graph.vertices) - 1, len(graph.line)
    for unit in range(len(graph.first)):
        graph.first[unit] = none
    for at in range(len(line) - 1, -1, -1):
        if plant.steps[line[at]].active:
            position -= 1
            graph.line[position], graph.vertices[line[at]].position = line[at], position
            _insert(plant, graph, line[at], slots[line[at]].unit, none)


@inline
def measure(graph: Graph, low: int, high: int) -> None:
    """The ends from one position of the line on, and the tails up to another."""
    vertices, line = graph.vertices, graph.line
    for at in range(low, len(line)):
        v = vertices[line[np.uint64(at)]]
        v.end = max(v.release, vertices[v.before].end, vertices[v.previous].end + v.gap) + v.duration
    for at in range(high, -1, -1):
        v = vertices[line[np.uint64(at)]]
        v.tail = max(vertices[v.after].tail, vertices[v.next].tail + vertices[v.next].gap) + v.duration


@inline
def _reorder(graph: Graph, step: int, goal: int, way: int) -> None:
    """The step goes past position `goal` of the line, with all that hangs on it on that side."""
    vertices, line, carried = graph.vertices, graph.line, 0
    free = wide(vertices[step].position)
    for at in range(free, goal + way, way):
        other = line[at]
        v = vertices[other]
        if other == step or (
            graph.marked[v.before] or graph.marked[v.previous]
            if way > 0
            else graph.marked[v.after] or graph.marked[v.next]
        ):
            graph.marked[other], graph.run[0, carried], carried = True, other, carried + 1
        else:
            line[free], v.position, free = other, free, free + way
    for at in range(carried):
        other = graph.run[0, at]
        graph.marked[other], line[free], vertices[other].position, free = False, other, free, free + way


@part
def move(plant: Plant, graph: Graph, step: int, unit: int, previous: int) -> tuple[int, int]:
    """Put a step behind another, which must close no circle. Returns the positions that need measuring."""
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
