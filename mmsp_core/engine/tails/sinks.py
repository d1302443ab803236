"""What lies behind the stretch: which sinks get a lane, and the tails that lead to them.

Near orders have a lane each. Further off, ever larger groups share one: chains have merged by then, so one
late order stands for all the late ones, and the punctual ones count by the first that would be late.
"""

from mmsp_core.engine.chance import uniform
from mmsp_core.engine.jit import inline, wide
from mmsp_core.engine.plant import FAR, Array, Goal, Plant
from mmsp_core.engine.simd import SINKS, load, most, plus, store
from mmsp_core.engine.tails.state import FLOOR, WEIGHT, Tails
from mmsp_core.engine.timing import option_of

_LEAST_GROUPS = 4


@inline
def find_sinks(plant: Plant, goal: Goal, state: Tails) -> None:
    """A step that is past a limit is one too, and pays the penalty."""
    count = 0
    for step in state.line:
        node, row, sink = state.nodes[step], plant.steps[step], state.found[count]
        limit = row.limit
        if node.next < 0 and state.queues[node.unit].overrun > -FAR:
            limit = min(limit, plant.options[option_of(plant, step, node.unit)].closing)
        sink.step, sink.place, sink.weight, sink.lateness = step, node.place, row.weight, node.end - row.due
        if node.end > limit:
            sink.weight, sink.lateness = row.weight + goal.penalty, node.end - limit
        node.lane, node.margin, count = SINKS, max(0.0, -sink.lateness), count + (sink.weight > 0)
    state.found[count].place, state.stretch[0].sink = len(state.line), 0


@inline
def _sinks_before(state: Tails, first: int, place: int) -> int:
    while state.found[first].place < place:
        first += 1
    return first


@inline
def choose_lanes(state: Tails, rng: Array) -> None:
    stretch = state.stretch[0]
    first = stretch.sink = _sinks_before(state, stretch.sink, stretch.first)
    near, last = (
        _sinks_before(state, first, stretch.end) - first,
        _sinks_before(state, first, stretch.horizon),
    )
    singles = min(SINKS - _LEAST_GROUPS, (near + SINKS) // 2 - 1)
    growth, reach = max(1, last - first - singles) ** (1 / (SINKS - singles)), 1.0
    for lane in range(SINKS):
        reach *= growth if lane >= singles else 1.0
        end = min(last, max(first + 1, (stretch.sink + singles + int(reach + 0.5)) * (lane >= singles)))
        late, lateness, heaviest, chosen = 0.0, 0.0, 0.0, -1
        for sink in state.found[first:end]:
            state.nodes[sink.step].lane, heaviest = (
                lane if sink.lateness <= 0 else SINKS,
                max(heaviest, sink.weight),
            )
            if sink.lateness > 0:
                late, lateness = late + sink.weight, lateness + sink.weight * sink.lateness
                chosen = wide(sink.step) if uniform(rng) * late < sink.weight else chosen
        state.sinks[WEIGHT, lane], state.sinks[FLOOR, lane], first = heaviest, 0, end
        if chosen >= 0:
            state.nodes[chosen].lane = lane
            state.sinks[WEIGHT, lane], state.sinks[FLOOR, lane] = late, -lateness / late


@inline
def order_tail(state: Tails, step: int) -> Array:
    """From the step's end, through its own sink and through its order's next step if that is far."""
    node, stretch = state.nodes[step], state.stretch[0]
    tail = plus(load(state.single, node.lane), -node.margin)
    if stretch.end <= state.nodes[node.after].place < stretch.horizon:
        tail = most(tail, plus(load(state.far_tails, node.after), -node.order_slack))
    return tail


@inline
def set_far_tails(plant: Plant, state: Tails) -> None:
    """Up to the horizon. Each counts from its step's own start, which keeps long chains exact in floats.

    The floor rises to the delays that no move in the stretch can undo.
    """
    nodes, stretch, floor = state.nodes, state.stretch[0], load(state.sinks, FLOOR)
    for place in range(stretch.horizon - 1, stretch.end - 1, -1):
        step = wide(state.line[place])
        node, tail = nodes[step], order_tail(state, step)
        if 0 <= nodes[node.next].place < stretch.horizon:
            tail = most(tail, plus(load(state.far_tails, node.next), -node.unit_slack))
        store(state.far_tails, step, tail)
        floor = most(floor, plus(tail, from_outside(plant, state, step) - node.start))
    store(state.sinks, FLOOR, floor)


@inline
def from_outside(plant: Plant, state: Tails, step: int) -> int:
    """When the step's order lets it start, but for its steps from the stretch on."""
    release, before = plant.steps[step].release, state.nodes[plant.steps[step].before]
    return max(release, before.end) if before.place < state.stretch[0].first else release
