"""Timing a move in order of rank. As in a flow shop, prices tell early that a move is not worth taking."""

import math

from mmsp_core.engine.jit import inline, part, wide
from mmsp_core.engine.plant import Array, Goal, Plant
from mmsp_core.engine.routes.network import Network, pop, precedes, push
from mmsp_core.engine.sequences.retime import EXACT, PROMISING, REJECTED, pass_price_back, time_step


@inline
def mark_edits(plant: Plant, network: Network) -> float:
    """Begin a pass: mark what the move has touched. Returns the highest rank among that."""
    state = network.lanes
    nodes, count, last = state.nodes, len(plant.steps) - 1, -math.inf
    state.tally[0].number += 1
    for i in range(state.tally[0].edits):
        edit = state.edits[i]
        node = nodes[edit.step]
        # Whichever batch becomes or ceases to be its unit's last has to meet, or is rid of, the closing.
        old_neighbour = edit.next if edit.next < count else edit.previous
        for step in (edit.step, old_neighbour, node.next if node.next < count else node.previous):
            if step < count:
                push(network, step)
                last = max(last, nodes[step].rank)
    return last


@part
def retime(
    plant: Plant, goal: Goal, network: Network, last_edit: float, allowed: float, exact: bool
) -> tuple[float, int, int]:
    """Time the stale steps. Returns the change in cost, the change in excess, and a verdict.

    From rank `last_edit` on, the pass gives up as soon as the prices put the move above `allowed`. Before
    that, unless it has to be `exact`, it leaves to the prices what a change does further along a unit.
    """
    state, owed, count = network.lanes, network.owed, len(plant.steps) - 1
    nodes, cost, excess, verdict, ahead, timed = state.nodes, 0.0, 0, EXACT, 0.0, 0
    while network.heap[0]:
        step = pop(network)
        if verdict == REJECTED:
            continue
        node, after = nodes[step], plant.steps[step].after
        unit, previous = wide(node.unit), wide(node.previous)
        change, more_excess, delay = time_step(
            plant, goal, state, timed, step, unit, previous if previous < count else -1, nodes[previous].end
        )
        cost, excess, ahead, timed = cost + change, excess + more_excess, ahead - owed[step], timed + 1
        is_past = node.rank >= last_edit
        if delay != 0 and after >= 0:
            push(network, after)
            owed[after] += delay * node.order_price
            ahead += delay * node.order_price
        if delay != 0 and node.next < count:
            ahead += delay * node.unit_price
            if exact or state.lanes[unit].stale or (is_past and verdict == EXACT):
                push(network, node.next)
                owed[node.next] += delay * node.unit_price
            else:
                verdict = PROMISING
        if is_past and cost + goal.penalty * excess + ahead > allowed:
            verdict = REJECTED
    state.tally[0].timed = timed
    state.tally[0].work += 2 * timed
    return cost, excess, verdict


@part
def set_prices(plant: Plant, goal: Goal, nodes: Array, line: Array) -> None:
    """It also sorts the line by rank, which moves change little."""
    for i in range(len(line)):
        step, at = line[i], i
        nodes[step].order_price = nodes[step].unit_price = 0
        while at > 0 and not precedes(nodes, line[at - 1], nodes[step].rank, step):
            line[at], at = line[at - 1], at - 1
        line[at] = step
    for i in range(len(line) - 1, -1, -1):
        if plant.steps[line[i]].active:
            pass_price_back(plant, goal, nodes, line[i])
