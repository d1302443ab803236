"""One slice of tabu search, which always makes the best move that does not undo a recent one."""

import math

from mmsp_core.engine.annealing import Outcome, Slice
from mmsp_core.engine.chance import below, uniform
from mmsp_core.engine.jit import inline, kernel, part, wide
from mmsp_core.engine.plant import Array, Goal, Plant
from mmsp_core.engine.tabu.graph import Graph, load, measure, move
from mmsp_core.engine.tabu.moves import consider_shifts, consider_transfers, pair

# For so many iterations, and up to as many again, a step may not go back past another, or back to its unit.
_ORDER_TENURE, _UNIT_TENURE = 6, 4


@part
def _critical_path(graph: Graph, rng: Array) -> tuple[int, int]:
    """Draw one of the critical paths into `graph.path`. Return its count of steps, and the makespan."""
    vertices, none = graph.vertices, len(graph.vertices) - 1
    step, makespan, ties = none, 0, 0
    for first in graph.first:
        through = vertices[first].gap + vertices[first].tail
        if first != none and through >= makespan:
            ties = ties + 1 if through == makespan else 1
            step, makespan = wide(first) if below(rng, ties) == 0 else step, through
    for late in graph.released:
        through = vertices[late].release + vertices[late].tail
        if through >= makespan:
            ties = ties + 1 if through == makespan else 1
            step, makespan = wide(late) if below(rng, ties) == 0 else step, through
    length = 0
    while step != none:
        v = vertices[step]
        graph.path[length], length, rest = step, length + 1, v.tail - v.duration
        by_order = vertices[v.after].tail == rest
        by_unit = vertices[v.next].tail + vertices[v.next].gap == rest
        step = wide(v.after if by_order and (not by_unit or uniform(rng) < 0.5) else v.next)
    return length, makespan


@part
def _forbid_return(graph: Graph, rng: Array) -> None:
    """Make it tabu for a while to undo the chosen move."""
    vertices, chosen = graph.vertices, graph.chosen[0]
    step = chosen.step
    if chosen.unit != vertices[step].unit:
        graph.tabu[pair(graph, step, len(vertices) - 1 + vertices[step].unit)] = (
            graph.clock[0] + _UNIT_TENURE + below(rng, _UNIT_TENURE + 2)
        )
        return
    other, until = step, graph.clock[0] + _ORDER_TENURE + below(rng, _ORDER_TENURE + 2)
    is_later = chosen.previous != len(vertices) - 1 and vertices[chosen.previous].end > vertices[step].end
    while (other if is_later else vertices[other].previous) != chosen.previous:
        other = wide(vertices[other].next if is_later else vertices[other].previous)
        graph.tabu[pair(graph, step, other) if is_later else pair(graph, other, step)] = until


@inline
def _write(graph: Graph, slots: Array) -> None:
    for step in graph.step_list:
        v = graph.vertices[step]
        slots[step].unit, slots[step].start, slots[step].end = v.unit, v.end - v.duration, v.end


@kernel
def search(plant: Plant, goal: Goal, job: Slice, graph: Graph) -> Outcome:
    """Do one slice of the search. The tabu list lasts from slice to slice.

    The cost is the makespan in milliseconds. A forbidden changeover shows as a makespan above `graph.never`.
    """
    load(plant, graph, job.step_list, job.slots)
    clock, rng, best, moves, low, high = (
        graph.clock,
        job.rng,
        int(min(job.to_beat, 2.0**62)),
        0,
        0,
        len(graph.step_list) - 1,
    )
    clock[1] = 0
    while True:
        measure(graph, low, high)
        length, makespan = _critical_path(graph, rng)
        if makespan < best:
            best = makespan
            _write(graph, job.best)
        clock[0], clock[1] = clock[0] + 1, clock[1] + 16 + len(graph.step_list) // 2
        chosen = graph.chosen[0]
        chosen.price, chosen.step = math.inf, -1
        consider_shifts(plant, graph, length, best, rng)
        consider_transfers(plant, graph, length, best, rng)
        if clock[1] >= job.work:
            _write(graph, job.slots)
            return Outcome(float(makespan), makespan // graph.never, float(best), moves, 0)
        low, high = len(graph.step_list), -1
        if chosen.step >= 0:
            _forbid_return(graph, rng)
            low, high = move(plant, graph, chosen.step, chosen.unit, chosen.previous)
            moves += 1
