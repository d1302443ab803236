"""What a trial costs. It is timed up to a cut some way ahead, however long the line is.

What lies beyond the cut is priced by how far the plant has fallen behind there. That is the mean delay of the
last steps before the cut, each weighted by its price. This asks for no rule by name, so it holds for all.
"""

import math

from mmsp_core.engine.calendar import paced
from mmsp_core.engine.general.replay import advance
from mmsp_core.engine.general.state import Heat, State
from mmsp_core.engine.jit import index, inline, inner, wide
from mmsp_core.engine.nodes import Timetable, as_step
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Goal, Plant, has_equipment
from mmsp_core.engine.timing import closing_excess, gap_before, option_of, step_cost

# The plan beyond the cut is made to fit, so uneven delays cost something even where their mean is 0.
# These are the shares of the stake that their standard deviation costs, and the worst of them.
_SPREAD, _WORST = 0.2, 0.5


@inline
def _joint_cost(plant: Plant, nodes: Array, step: int) -> float:
    """An order's terms are paid by the one of their steps that is last in the line."""
    cost, at = 0.0, wide(plant.steps[step].term)
    while at >= 0:
        term, start, end = plant.terms[at], nodes[step].start, nodes[step].end
        other = wide(term.sibling) if term.weight != 0 or term.slope != 0 else -1
        while other >= 0 and other != at:
            node = nodes[plant.terms[other].step]
            start, end = min(start, node.start), max(end, node.end)
            other = wide(plant.terms[other].sibling) if node.position <= nodes[step].position else -1
        if other == at:
            cost += term.weight * max(0, end - term.due) + term.slope * start
        at = wide(term.next)
    return cost


@inline
def own_cost(plant: Plant, goal: Goal, table: Timetable, step: int) -> tuple[float, int]:
    """The cost and the excess of a placed step."""
    node = table.nodes[index(step)]
    cost, excess = step_cost(plant, goal, step, node.unit, node.start, node.end, node.changeover)
    if plant.steps[index(step)].term >= 0:
        cost += _joint_cost(plant, table.nodes, step)
    if has_equipment(plant) and plant.steps[step].load >= 0 and table.visits[step].leader == step:
        is_load = plant.fittings[option_of(plant, step, node.unit)].load_class >= 0
        cost += goal.load * table.visits[step].work * is_load
    return cost, excess + node.excess


@inline
def _compare(
    plant: Plant, goal: Goal, state: State, first: int, stop: int, edited: int
) -> tuple[float, int, float, int]:
    """Between two positions: the change in cost and in excess, by how much a later limit is passed, and the
    position up to which the changes reach directly. The edits lie before position `edited`.
    """
    nodes, cost, excess, overdue, reach = state.table.nodes, 0.0, 0, 0.0, 0
    for at in range(first, stop):
        step = state.line[0, index(at)]
        node, was = nodes[step], state.kept[step]
        is_loaded = has_equipment(plant) and plant.steps[step].load >= 0
        if was.pays or is_loaded or node.changeover != was.changeover or node.excess or node.unit != was.unit:
            own, over = own_cost(plant, goal, state.table, wide(step))
            cost, excess = cost + (own - was.cost), excess + over - was.excess
        reach = max(reach, wide(was.reach) * (node.end != was.end))
        if at >= edited:
            overdue = max(overdue, node.start - was.latest)
        elif was.after >= 0 and nodes[was.after].position >= edited:
            overdue = max(overdue, node.end + nodes[was.after].least - state.kept[was.after].latest)
    return cost, excess, overdue, reach


@inline
def _delay(plant: Plant, state: State, stop: int) -> tuple[float, float]:
    """The weighted mean delay of the last steps before this position, and how widely they differ from it."""
    weights, delays, squares = 1e-30, 0.0, 0.0
    for at in range(max(0, stop - state.tally[0].band), stop):
        step = state.line[0, index(at)]
        was = state.kept[step]
        delay = paced(plant.pace, state.table.nodes[step].end) - was.paced_end
        weights, delays, squares = (
            weights + was.weight,
            delays + was.weight * delay,
            squares + was.weight * delay**2,
        )
    return delays / weights, math.sqrt(max(0.0, squares / weights - (delays / weights) ** 2))


@inline
def _worst_delay(plant: Plant, state: State, first: int) -> float:
    """By how much more than before any step holds up one beyond the cut, past that one's slack.

    The mean would miss it on a unit that is seldom used, or where the next step is a long way off.
    """
    nodes, kept, cut, worst = state.table.nodes, state.kept, state.tally[0].cut, 0.0
    for at in range(first, cut):
        step = state.line[0, index(at)]
        node, was = nodes[step], kept[step]
        if node.end > was.end and was.after >= 0 and nodes[was.after].position >= cut:
            after = kept[was.after]
            needed = max(was.end, after.start + int(after.slack) - nodes[was.after].least)
            worst = max(worst, paced(plant.pace, node.end) - paced(plant.pace, needed))
    for front in state.fronts:
        end, following = nodes[front.last].end, kept[front.beyond]
        if front.beyond < len(plant.steps) and end > kept[front.at_cut].end:
            needed = kept[front.at_cut].end + following.start - following.ready + int(following.slack)
            worst = max(
                worst,
                paced(plant.pace, end)
                - paced(plant.pace, max(needed, following.start * (front.at_cut >= len(plant.steps)))),
            )
    return worst


@inline
def _seam(plant: Plant, goal: Goal, unit: int, last: int, end: int, following: int) -> tuple[float, int]:
    """The cost and the excess between a unit's last node before the cut and what comes after it."""
    if following < len(plant.steps):
        changeover = gap_before(plant, following, unit, as_step(plant, last))[1]
        return goal.changeover * max(changeover, 0), goal.stride * (changeover == FORBIDDEN)
    return 0.0, closing_excess(plant, last, unit, end, goal.stride) if last < len(plant.steps) else 0


@inline
def _seams(plant: Plant, goal: Goal, state: State) -> tuple[float, int]:
    cost, excess = 0.0, 0
    for unit, front in enumerate(state.fronts):
        if front.last != front.at_cut or front.beyond >= len(plant.steps):
            for side in range(2):
                last = wide(front.last if side else front.at_cut)
                end = state.table.nodes[last].end if side else state.kept[last].end
                own, over = _seam(plant, goal, unit, last, end, wide(front.beyond))
                cost, excess = cost + (2 * side - 1) * own, excess + (2 * side - 1) * over
    return cost, excess


@inline
def _reach_of_edits(plant: Plant, state: State, first: int, edited: int) -> int:
    """The last position of a step that follows another batch now. -1 if the edits have changed nothing."""
    nodes, kept, reach, is_reordered = state.table.nodes, state.kept, edited, False
    for edit in state.edits[1 : state.tally[0].edits + 1]:
        node, was = nodes[edit.step], kept[edit.step]
        is_reordered |= node.previous != was.previous or node.unit != was.unit
        reach = max(reach, nodes[was.next].position, nodes[kept[node.previous].next].position)
    if is_reordered:
        return reach
    for at in range(first, edited):
        if nodes[state.line[0, index(at)]].end != kept[state.line[0, index(at)]].end:
            return edited
    return -1


@inline
def attempt(
    plant: Plant,
    goal: Goal,
    state: State,
    first: int,
    edited: int,
    heat: Heat,
    may_lift: bool,
    rng: Array,
) -> float:
    """Place the line from `first` on, and return how much dearer it is than the kept one.

    It looks up at ever longer intervals. It gives up where the trial looks clearly dearer than is allowed,
    and returns early where it has fallen into step with the kept schedule again.
    """
    tally, count = state.tally[0], state.line.shape[1] - 1
    allowed, penalty = heat.allowed, heat.penalty
    cost, excess, overdue, reach, done = 0.0, 0, 0.0, -1, first
    stop = edited if allowed < math.inf else tally.cut
    while True:
        stop = advance(plant, goal, state, min(stop, tally.cut), may_lift, rng)
        if allowed == math.inf:
            return 0.0
        if reach < 0:
            reach = _reach_of_edits(plant, state, first, edited)
            if reach < 0:
                return math.inf
            stop = edited + tally.band
            continue
        more, more_excess, late, further = _compare(plant, goal, state, done, stop, edited)
        cost, excess, overdue, reach = (
            cost + more,
            excess + more_excess,
            max(overdue, late),
            max(reach, further),
        )
        if stop >= tally.cut:
            more, more_excess = _seams(plant, goal, state)
            cost, excess = cost + more, excess + more_excess
        if stop == count:
            return cost + penalty * excess
        mean, spread = _delay(plant, state, stop)
        stake = state.kept[state.line[0, stop]].stake
        change = cost + stake * mean + penalty * max(excess, min(excess, 0) + overdue)
        if stop >= tally.cut:
            worst = _worst_delay(plant, state, first)
            return change + abs(stake) * max(_SPREAD * spread, _WORST * worst - mean if worst > 0 else 0.0)
        if change - _SPREAD * abs(stake) * spread > allowed + heat.temperature:
            return math.inf
        if reach < stop and mean == 0 and (change >= 0 or tally.cut < count) and spread == 0:
            return change
        done, stop = stop, stop + (stop - first)


@inner
def keep(plant: Plant, goal: Goal, state: State, first: int) -> None:
    """What is placed from this position on becomes the kept schedule."""
    nodes, kept, tally = state.table.nodes, state.kept, state.tally[0]
    for at in range(first, tally.depth):
        step = state.line[1, index(at)] = state.line[0, index(at)]
        node, was = nodes[step], kept[step]
        was.unit, was.start, was.end, was.changeover = node.unit, node.start, node.end, node.changeover
        was.load = state.table.visits[step].load if has_equipment(plant) else -1
        was.paced_end = paced(plant.pace, node.end)
        was.previous, kept[node.previous].next = node.previous, step
        was.ready, was.holder = nodes[node.previous].end + node.gap, -1
        if node.hindered:
            was.ready, was.holder = node.ready, node.holder
            if node.floor > was.floor and node.holder < 0:
                was.holder = as_step(plant, wide(node.lifted_for))
        was.cost, was.excess = own_cost(plant, goal, state.table, wide(step))
        was.latest, was.pays = max(was.latest, node.start), was.pays or was.excess > 0
    tally.work += tally.depth - first


@inline
def totals(plant: Plant, goal: Goal, state: State) -> tuple[float, int, int]:
    """The cost, the excess and the last end of a line that is placed whole."""
    cost, excess, end, nodes = 0.0, 0, -FAR, state.table.nodes
    for step in state.line[0, :-1]:
        own, over = own_cost(plant, goal, state.table, wide(step))
        cost, excess, end = cost + own, excess + over, max(end, nodes[step].end)
    for unit, front in enumerate(state.fronts):
        excess += _seam(plant, goal, unit, wide(front.last), nodes[front.last].end, len(plant.steps))[1]
    return cost, excess, end
