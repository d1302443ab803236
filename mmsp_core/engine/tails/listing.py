"""Passes over the whole step list: timing it, sorting it, and finding each step's latest start."""

from mmsp_core.engine.jit import inline, inner, wide
from mmsp_core.engine.plant import FAR, Array, Goal, Plant
from mmsp_core.engine.tails.state import Tails
from mmsp_core.engine.timing import closing_excess, gap_before, option_of, step_cost


@inline
def time_list(plant: Plant, goal: Goal, state: Tails) -> tuple[float, int]:
    """Time every step as early as it can be, and return the cost and the excess."""
    nodes, cost, excess = state.nodes, 0.0, 0
    for queue in state.queues:
        queue.behind, queue.overrun = -1, -FAR
    for step in state.step_list:
        node, row = nodes[step], plant.steps[step]
        previous, unit = state.queues[node.unit].behind, wide(node.unit)
        gap, changeover = gap_before(plant, step, unit, previous)
        node.start = max(row.release, nodes[row.before].end, gap + nodes[previous].end * (previous >= 0))
        node.end = node.start + plant.options[option_of(plant, step, unit)].duration
        node.key = max(node.start - state.leads[row.level], nodes[row.before].key, nodes[previous].key)
        own, over = step_cost(plant, goal, step, unit, node.start, node.end, changeover)
        cost, excess, state.queues[unit].behind = cost + own, excess + over, step
    for unit, queue in enumerate(state.queues):
        last, queue.behind = queue.behind, -1
        if last >= 0:
            excess += closing_excess(plant, last, unit, nodes[last].end, goal.mean_duration)
            if nodes[last].end > closing(plant, state, last, unit):
                queue.overrun = nodes[last].end
    return cost, excess


@inline
def closing(plant: Plant, state: Tails, step: int, unit: int) -> int:
    """Return by when the step must end as its unit's last. One that may not be last pays instead."""
    moment = plant.options[option_of(plant, step, unit)].closing
    return FAR if moment == -FAR else max(moment, state.queues[unit].overrun)


@inline
def sort_list(state: Tails, first: int, end: int) -> None:
    """Sort part of the list by key, so that an order's steps come near each other and stay in route order."""
    nodes, step_list = state.nodes, state.step_list
    for position in range(first + 1, end):
        step, at = step_list[position], position
        while at > first and nodes[step_list[at - 1]].key > nodes[step].key:
            step_list[at], at = step_list[at - 1], at - 1
        step_list[at] = step


@inline
def set_latest(plant: Plant, state: Tails) -> None:
    """Set each step's slacks and latest start, so that no move breaks a limit or adds to a breach."""
    nodes = state.nodes
    for queue in state.queues:
        queue.ahead = -1
    for place in range(len(state.step_list) - 1, -1, -1):
        step = wide(state.step_list[place])
        node, row = nodes[step], plant.steps[step]
        unit, following = wide(node.unit), state.queues[node.unit].ahead
        node.place, node.next, node.limit = place, following, max(row.limit, node.end)
        if following < 0:
            end = closing(plant, state, step, unit)
        else:
            gap = gap_before(plant, following, unit, step)[0]
            end, node.unit_slack = nodes[following].latest - gap, nodes[following].start - gap - node.end
        node.after, node.order_slack = row.after, nodes[row.after].start - node.end
        node.latest = min(end, node.limit, nodes[row.after].latest) - (node.end - node.start)
        state.queues[unit].ahead = step


@inner
def write(state: Tails, slots: Array) -> None:
    for step in state.step_list:
        node, slot = state.nodes[step], slots[step]
        slot.unit, slot.start, slot.end = node.unit, node.start, node.end
