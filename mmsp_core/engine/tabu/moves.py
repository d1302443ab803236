"""The moves of critical steps. Each is priced from the ends and tails around it, without being made.

A block is a run of critical steps on one unit. On its own unit a step goes to either end of its block, or
from there inside it (Balas and Vazacopoulos; Zhang and others). On another unit it may take any place that
closes no circle (Mastrolilli and Gambardella). A move's price is the longest path through the moved steps.
"""

from mmsp_core.engine.chance import uniform
from mmsp_core.engine.jit import inline, part, wide
from mmsp_core.engine.plant import Array, Plant
from mmsp_core.engine.tabu.graph import Graph, gap_before

_ADDED_WORK = 0.5  # the price of the work that a move adds to the units, which its path does not show
_FARTHEST = 24  # places that a step moves on its unit, so that a long block costs no more than its length


@inline
def pair(graph: Graph, one: int, other: int) -> int:
    """Return the entry of the tabu list for one step before another. Units are numbered after the steps."""
    return (one * 1021 + other) & (len(graph.tabu) - 1)


@inline
def _may_follow(vertices: Array, step: int, other: int) -> bool:
    """Say whether the step can surely go behind `other`, which must not wait for the rest of its order."""
    after, v = vertices[vertices[step].after], vertices[other]
    return other != vertices[step].after and (
        after.duration == 0 or v.end - v.duration < after.end or v.tail > after.tail - after.duration
    )


@inline
def _may_precede(vertices: Array, step: int, other: int) -> bool:
    """Say whether the step can surely go in front of `other`."""
    before, v = vertices[vertices[step].before], vertices[other]
    return other != vertices[step].before and (
        before.duration == 0 or v.end > before.end - before.duration or v.tail - v.duration < before.tail
    )


@inline
def _shifted(plant: Plant, graph: Graph, low: int, high: int, is_later: bool) -> tuple[int, bool]:
    """Price putting the first of path[low : high + 1] last, or the last first. Say if it is tabu."""
    vertices, path, run, none = graph.vertices, graph.path, graph.run, len(graph.vertices) - 1
    step, size, is_tabu = path[low if is_later else high], high - low + 1, False
    unit, previous = wide(vertices[step].unit), wide(vertices[path[low]].previous)
    end = vertices[previous].end
    for at in range(size):
        other = step if at == (size - 1 if is_later else 0) else path[low + at + (1 if is_later else -1)]
        v = vertices[other]
        if other != step:
            is_tabu |= (
                graph.tabu[pair(graph, other, step) if is_later else pair(graph, step, other)]
                > graph.clock[0]
            )
        start = max(v.release, vertices[v.before].end, end + gap_before(plant, graph, other, unit, previous))
        run[0, at], run[1, at], previous, end = other, start, other, start + v.duration
    following = wide(vertices[path[high]].next)
    tail, price = vertices[following].tail, 0
    for at in range(size - 1, -1, -1):
        other = run[0, at]
        tail += 0 if following == none else gap_before(plant, graph, following, unit, other)
        tail = max(tail, vertices[vertices[other].after].tail) + vertices[other].duration
        price, following = max(price, run[1, at] + tail), other
    return price, is_tabu


@inline
def _consider(
    graph: Graph, price: float, is_tabu: bool, step: int, unit: int, previous: int, rng: Array
) -> None:
    """Keep the move if it is the best so far. Ties fall by chance, and a tabu move is only a last resort."""
    chosen = graph.chosen[0]
    if price <= chosen.price:
        price = 2.0**63 * (1 + uniform(rng)) if is_tabu else price + uniform(rng) / 2
        if price < chosen.price:
            chosen.price, chosen.step, chosen.unit, chosen.previous = price, step, unit, previous


@part
def consider_shifts(plant: Plant, graph: Graph, length: int, to_beat: int, rng: Array) -> None:
    """Consider the moves within each block of the critical path, which has `length` steps."""
    vertices, path, first = graph.vertices, graph.path, 0
    while first < length:
        last, unit = first, wide(vertices[path[first]].unit)
        while last + 1 < length and vertices[path[last]].next == path[last + 1]:
            last += 1
        for low in range(first, last):
            # Changeovers make the order inside a block matter too.
            for high in range(low + 1, min(last, low + _FARTHEST) + 1):
                if low != first and high != last and not (graph.has_gaps and high <= low + 3):
                    continue
                for side in range(1 if high == low + 1 else 2):
                    is_later = side == 0
                    step, other = (path[low], path[high]) if is_later else (path[high], path[low])
                    if (
                        _may_follow(vertices, step, other)
                        if is_later
                        else _may_precede(vertices, step, other)
                    ):
                        price, is_tabu = _shifted(plant, graph, low, high, is_later)
                        graph.clock[1] += high - low + 2
                        previous = other if is_later else wide(vertices[other].previous)
                        _consider(
                            graph, float(price), is_tabu and price >= to_beat, step, unit, previous, rng
                        )
        first = last + 1


@part
def consider_transfers(plant: Plant, graph: Graph, length: int, to_beat: int, rng: Array) -> None:
    """Consider taking each critical step to each of its other units."""
    vertices, none = graph.vertices, len(graph.vertices) - 1
    for at in range(length):
        step = graph.path[at]
        v, row = vertices[step], plant.steps[step]
        ready, rest = max(v.release, vertices[v.before].end), vertices[v.after].tail
        for unit in range(wide(row.first_unit), wide(row.end_unit)):
            duration = plant.options[row.offset + unit].duration
            extra = _ADDED_WORK * (duration - v.duration)
            if duration == 0 or unit == v.unit or ready + duration + rest + extra > graph.chosen[0].price:
                continue
            is_tabu = graph.tabu[pair(graph, step, none + unit)] > graph.clock[0]
            previous, following = none, wide(graph.first[unit])
            while True:
                graph.clock[1] += 1
                is_early = following != none and vertices[following].end <= ready and not graph.has_gaps
                if not is_early and (following == none or _may_precede(vertices, step, following)):
                    start = max(
                        ready, vertices[previous].end + gap_before(plant, graph, step, unit, previous)
                    )
                    tail = vertices[following].tail
                    tail += 0 if following == none else gap_before(plant, graph, following, unit, step)
                    price = start + duration + max(rest, tail)
                    _consider(graph, price + extra, is_tabu and price >= to_beat, step, unit, previous, rng)
                    if tail <= rest and not graph.has_gaps:
                        break
                if following == none or not _may_follow(vertices, step, following):
                    break
                previous, following = following, wide(vertices[following].next)
