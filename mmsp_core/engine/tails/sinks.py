"""What lies behind the stretch: which sinks get a lane, and the tails that lead to them.

There are far more orders than lanes. Near orders have a lane each. Further off, ever larger groups share one.
Chains have merged by then, so one late order stands for all the late ones of its group, and the punctual ones
count by the first that would become late. The last lane is for the rest: orders with much room, and all past
the horizon. Without it, moves would use up their slack as if it were free.
"""

from mmsp_core.engine.chance import uniform
from mmsp_core.engine.jit import inline, wide
from mmsp_core.engine.plant import FAR, Array, Goal, Plant
from mmsp_core.engine.simd import SINKS, load, most, plus, store
from mmsp_core.engine.tails.state import FLOOR, WEIGHT, Tails
from mmsp_core.engine.timing import option_of

_REST, _NO_LANE = SINKS - 1, SINKS
_LEAST_GROUPS = 4  # lanes that are kept for groups
_ROOMY = 6  # an order that ends so many mean durations before its due date gets no lane of its own
# The horizon lies so far behind the stretch. With more sinks, far groups get too large to judge by one order.
_MOST_SINKS, _MOST_STEPS = 250, 3000


@inline
def find_sinks(plant: Plant, goal: Goal, state: Tails) -> None:
    """List the sinks that are late or nearly so. A step past its limit is one too, and pays the penalty."""
    nodes, count = state.nodes, 0
    for step in state.step_list:
        node, row, sink = nodes[step], plant.steps[step], state.found[count]
        limit = row.limit
        if node.next < 0 and state.queues[node.unit].overrun > -FAR:
            limit = min(limit, plant.options[option_of(plant, step, node.unit)].closing)
        sink.step, sink.place, sink.weight, sink.lateness = step, node.place, row.weight, node.end - row.due
        if node.end > limit:
            sink.weight, sink.lateness = row.weight + goal.penalty, node.end - limit
        node.lane, node.margin = _REST, max(0.0, -sink.lateness) if sink.weight > 0 else FAR
        node.price, count = (
            sink.weight * (sink.lateness > 0),
            count + (node.margin < _ROOMY * goal.mean_duration),
        )
    state.found[count].place, state.stretch[0].sink = len(state.step_list), 0


@inline
def set_shift_prices(plant: Plant, state: Tails) -> None:
    """Set each step's slack and shift price, which stand for the rest if the horizon falls there."""
    nodes, shift_price = state.nodes, 0.0
    nodes[-1].slack = FAR
    for step in state.step_list[::-1]:
        node = nodes[step]
        following, after = nodes[node.next], nodes[node.after]
        node.slack = min(node.margin, node.unit_slack + following.slack, node.order_slack + after.slack)
        shift_price += node.price
        if node.unit_slack == 0 and nodes[plant.steps[node.next].before].end < following.start:
            node.price += following.price * (following.start > plant.steps[node.next].release)
        if node.order_slack == 0:
            node.price += after.price * (after.start > plant.steps[node.after].release)
        node.shift_price = shift_price = shift_price - node.price * (node.start == plant.steps[step].release)


@inline
def _sinks_before(state: Tails, first: int, place: int, most_sinks: int) -> int:
    end = first
    while state.found[end].place < place and end - first < most_sinks:
        end += 1
    return end


@inline
def choose_lanes(goal: Goal, state: Tails, rng: Array) -> None:
    """Set the horizon for this stretch, and give each sink before it a lane, alone or in a group."""
    stretch = state.stretch[0]
    first = stretch.sink = _sinks_before(state, stretch.sink, stretch.first, len(state.step_list))
    beyond = _sinks_before(state, first, stretch.end, len(state.step_list))
    furthest = min(len(state.step_list), stretch.end + _MOST_STEPS)
    near, last = beyond - first, _sinks_before(state, beyond, furthest, _MOST_SINKS)
    stretch.horizon = min(furthest, state.found[last].place)
    singles = min(_REST - _LEAST_GROUPS, (near + SINKS) // 2 - 1)
    growth, reach = max(1, last - first - singles) ** (1 / (_REST - singles)), 1.0
    shift_price = (
        state.nodes[state.step_list[stretch.horizon]].shift_price
        if stretch.horizon < len(state.step_list)
        else 0.0
    )
    state.sinks[WEIGHT, _REST] = max(state.weight, shift_price)
    state.sinks[FLOOR, _REST] = -goal.mean_duration * (shift_price > state.weight)
    for lane in range(_REST):
        reach *= growth if lane >= singles else 1.0
        end = min(last, max(first + 1, (stretch.sink + singles + int(reach + 0.5)) * (lane >= singles)))
        late, lateness, heaviest, chosen = 0.0, 0.0, 0.0, -1
        for sink in state.found[first:end]:
            state.nodes[sink.step].lane = lane if sink.lateness <= 0 else _NO_LANE
            heaviest = max(heaviest, sink.weight)
            if sink.lateness > 0:
                late, lateness = late + sink.weight, lateness + sink.weight * sink.lateness
                chosen = wide(sink.step) if uniform(rng) * late < sink.weight else chosen
        state.sinks[WEIGHT, lane], state.sinks[FLOOR, lane], first = heaviest, 0, end
        if chosen >= 0:
            state.nodes[chosen].lane = lane
            state.sinks[WEIGHT, lane], state.sinks[FLOOR, lane] = late, -lateness / late


@inline
def far_tail(state: Tails, step: int) -> Array:
    """Return the tail of a step behind the stretch, counted from its start. Others reach no sink."""
    node, stretch = state.nodes[step], state.stretch[0]
    if stretch.end <= node.place < stretch.horizon:
        return load(state.far_tails, step)
    return plus(load(state.single, _REST if node.place >= stretch.horizon else _NO_LANE), -node.slack)


@inline
def order_tail(state: Tails, step: int) -> Array:
    """Return the tail from the step's end: through its own sink, and its order's next step if that is far."""
    node = state.nodes[step]
    own = plus(load(state.single, node.lane), -node.margin)
    return most(own, plus(far_tail(state, node.after), -node.order_slack))


@inline
def set_far_tails(plant: Plant, state: Tails) -> None:
    """Work out the tails from the horizon back to the stretch.

    Each counts from its own step's start, which keeps long chains exact in 32-bit floats. The lanes' floors
    rise to the delays that no move in the stretch can undo.
    """
    nodes, stretch, floor = state.nodes, state.stretch[0], load(state.sinks, FLOOR)
    for place in range(stretch.horizon - 1, stretch.end - 1, -1):
        step = wide(state.step_list[place])
        node = nodes[step]
        tail = most(order_tail(state, step), plus(far_tail(state, node.next), -node.unit_slack))
        store(state.far_tails, step, tail)
        floor = most(floor, plus(tail, from_outside(plant, state, step) - node.start))
    store(state.sinks, FLOOR, floor)


@inline
def from_outside(plant: Plant, state: Tails, step: int) -> int:
    """Return the earliest start that the step's release and its order's steps before the stretch allow."""
    release, before = plant.steps[step].release, state.nodes[plant.steps[step].before]
    return max(release, before.end) if before.place < state.stretch[0].first else release
