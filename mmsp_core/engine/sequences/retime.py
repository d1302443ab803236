"""Timing a move on unit sequences: only what it pushes or pulls, and only while it looks worth taking.

A step's price is what a millisecond's delay of its end costs through the steps that it holds up. The cost is
convex in those delays, so prices give a low estimate of a move without following it through the schedule.
"""

from mmsp_core.engine.jit import inline, part, wide
from mmsp_core.engine.plant import Array, Goal, Plant
from mmsp_core.engine.sequences.lanes import Lanes, mark
from mmsp_core.engine.timing import closing_excess, in_working_time, ready_for, step_cost

REJECTED, PROMISING, EXACT = range(3)


@inline
def mark_edits(plant: Plant, state: Lanes) -> int:
    """Begin a pass: mark what the move has touched. Returns the last stage touched, counted in time order."""
    nodes, count, tally = state.nodes, len(plant.steps) - 1, state.tally[0]
    tally.number += 1
    last, backward = 0, plant.mirrored
    for i in range(tally.edits):
        edit = state.edits[i]
        node, stage = nodes[edit.step], wide(plant.steps[edit.step].level)
        last = max(last, len(plant.levels) - 1 - stage if backward else stage)
        # Whichever batch becomes or ceases to be its unit's last has to meet, or is rid of, the closing.
        old_neighbour = edit.next if edit.next < count else edit.previous
        for step in (edit.step, old_neighbour, node.next if node.next < count else node.previous):
            if step < count:
                mark(state, step)
    return last


@inline
def time_step(
    plant: Plant, goal: Goal, state: Lanes, timed: int, step: int, unit: int, previous: int, previous_end: int
) -> tuple[float, int, int]:
    """Time a step anew, and log it as number `timed`. Returns the change in its cost, excess and end."""
    node, row, old = state.nodes[step], plant.steps[step], state.timed[timed]
    ready, changeover = ready_for(plant, step, unit, previous, previous_end)
    moment = max(ready, row.release, state.nodes[row.before].end)
    start, end = in_working_time(plant, unit, moment, plant.options[row.offset + unit].duration)
    cost, excess = step_cost(plant, goal, step, unit, start, end, changeover)
    if node.next >= len(plant.steps) - 1:
        excess += closing_excess(plant, step, unit, end, goal.stride)
    changes = cost - node.cost, excess - node.excess, end - node.end
    old.step, old.start, old.end, old.cost, old.excess = step, node.start, node.end, node.cost, node.excess
    node.start, node.end, node.cost, node.excess = start, end, cost, excess
    return changes


@part
def retime(
    plant: Plant, goal: Goal, state: Lanes, last_edit: int, allowed: float, exact: bool
) -> tuple[float, int, int]:
    """Time the stale steps. Returns the change in cost, the change in excess, and a verdict.

    From stage `last_edit` on, the pass gives up as soon as the prices put the move above `allowed`. Unless it
    has to be `exact`, it also leaves to the prices what a change does further along a unit.
    """
    nodes, tally, count = state.nodes, state.tally[0], len(plant.steps) - 1
    cost, excess, verdict, beyond, timed = 0.0, 0, EXACT, 0.0, 0
    for rank in range(len(plant.levels)):
        stage, onward = plant.levels[rank], 0.0
        for unit in range(plant.first_unit[stage], plant.first_unit[stage + 1]):
            lane = state.lanes[unit]
            stale, step = lane.stale, wide(lane.first_stale)
            lane.stale = 0
            if stale == 0 or verdict == REJECTED:
                continue
            previous = wide(nodes[step].previous)
            previous_end = nodes[previous].end
            previous = previous if previous < count else -1
            while step < count:
                node, row = nodes[step], plant.steps[step]
                change, more_excess, delay = time_step(
                    plant, goal, state, timed, step, unit, previous, previous_end
                )
                cost, excess, timed = cost + change, excess + more_excess, timed + 1
                stale -= node.stale == tally.number
                if delay != 0:
                    onward += delay * node.order_price
                    if row.after >= 0:
                        mark(state, row.after)
                if stale == 0 and delay == 0:
                    break
                if stale == 0 and not exact and node.next < count:
                    beyond, verdict = beyond + delay * node.unit_price, PROMISING
                    break
                previous, previous_end, step = step, node.end, wide(node.next)
        if rank >= last_edit and cost + goal.penalty * excess + onward + beyond > allowed:
            verdict = REJECTED
    tally.timed = timed
    tally.work += timed
    return cost, excess, verdict


@inline
def pass_price_back(plant: Plant, goal: Goal, nodes: Array, step: int) -> None:
    """Pass a step's marginal cost to what holds it up: its order's previous step, or its unit's."""
    node, row = nodes[step], plant.steps[step]
    previous, price = wide(node.previous), node.order_price + node.unit_price + row.slope
    price += row.weight * (node.end > row.due) + goal.penalty * (node.end > row.limit)
    if nodes[row.before].end == node.start:
        nodes[row.before].order_price = price
    elif (
        previous < len(plant.steps) - 1
        and ready_for(plant, step, node.unit, previous, nodes[previous].end)[0] == node.start
    ):
        nodes[previous].unit_price = price


@part
def set_prices(plant: Plant, goal: Goal, state: Lanes) -> None:
    nodes, count = state.nodes, len(plant.steps) - 1
    for step in range(count):
        nodes[step].order_price = nodes[step].unit_price = 0
    for rank in range(len(plant.levels) - 1, -1, -1):
        stage = plant.levels[rank]
        for unit in range(plant.first_unit[stage], plant.first_unit[stage + 1]):
            step, place = wide(nodes[count + unit].previous), count
            while step < count:
                pass_price_back(plant, goal, nodes, step)
                nodes[step].rank, place, step = place, place - 1, wide(nodes[step].previous)
