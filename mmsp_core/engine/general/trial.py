"""What a trial costs. It is timed up to the cut, however long the list is.

What lies beyond the cut is priced by how far the plant has fallen behind there. That is the mean delay of the
last band of steps, each weighted by its price. If they end 10 min later on average, and the shift price at
the cut is 30, the trial is charged 300 min. This asks for no rule by name, so it holds for all.
"""

import math

from mmsp_core.engine.calendar import plant_time
from mmsp_core.engine.general.replay import advance
from mmsp_core.engine.general.state import Criteria, State
from mmsp_core.engine.jit import index, inline, inner, wide
from mmsp_core.engine.nodes import Timetable, as_step
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Goal, Plant, has_equipment
from mmsp_core.engine.timing import closing_excess, gap_before, option_of, step_cost

# The plan beyond the cut fits the old times closely, so uneven delays cost something even if their mean is 0.
# These fractions of the shift price are charged for their standard deviation, and for the worst of them.
_SPREAD, _WORST = 0.2, 0.5


@inline
def _joint_cost(plant: Plant, nodes: Array, step: int) -> float:
    """Return what the step pays for joint terms. Of an order's steps, the last in the list pays."""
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
    """Return the cost and the excess of a placed step."""
    node = table.nodes[index(step)]
    cost, excess = step_cost(plant, goal, step, node.unit, node.start, node.end, node.changeover)
    if plant.steps[index(step)].term >= 0:
        cost += _joint_cost(plant, table.nodes, step)
    if has_equipment(plant) and plant.steps[step].load >= 0 and table.visits[step].leader == step:
        is_load = plant.equipment[option_of(plant, step, node.unit)].load_class >= 0
        cost += goal.load * table.visits[step].work * is_load
    return cost, excess + node.excess


@inline
def _compare(
    plant: Plant, goal: Goal, state: State, first: int, stop: int, edited: int
) -> tuple[float, int, float, int]:
    """Compare the trial with the current schedule, from position `first` up to `stop`.

    Return the change in cost, the change in excess, by how much a step further on would pass its limit, and
    the last position that the changed steps hold up directly. The edits lie before position `edited`.
    """
    nodes, cost, excess, overdue, reach = state.table.nodes, 0.0, 0, 0.0, 0
    for at in range(first, stop):
        step = state.step_list[0, index(at)]
        node, was = nodes[step], state.current[step]
        is_loaded = has_equipment(plant) and plant.steps[step].load >= 0
        if (
            was.has_cost
            or is_loaded
            or node.changeover != was.changeover
            or node.excess
            or node.unit != was.unit
        ):
            own, over = own_cost(plant, goal, state.table, wide(step))
            cost, excess = cost + (own - was.cost), excess + over - was.excess
        reach = max(reach, wide(was.reach) * (node.end != was.end))
        if at >= edited:
            overdue = max(overdue, node.start - was.latest)
        elif was.after >= 0 and nodes[was.after].position >= edited:
            overdue = max(overdue, node.end + nodes[was.after].least - state.current[was.after].latest)
    return cost, excess, overdue, reach


@inline
def _delay(plant: Plant, state: State, stop: int) -> tuple[float, float]:
    """Return the weighted mean delay of the last band of steps before `stop`, and its standard deviation."""
    weights, delays, squares = 1e-30, 0.0, 0.0
    for at in range(max(0, stop - state.counters[0].band), stop):
        step = state.step_list[0, index(at)]
        was = state.current[step]
        delay = plant_time(plant.plant_clock, state.table.nodes[step].end) - was.plant_time_end
        weights, delays, squares = (
            weights + was.weight,
            delays + was.weight * delay,
            squares + was.weight * delay**2,
        )
    return delays / weights, math.sqrt(max(0.0, squares / weights - (delays / weights) ** 2))


@inline
def _worst_delay(plant: Plant, state: State, first: int) -> float:
    """Return the most by which any step holds up one beyond the cut further than before, past its slack.

    The mean would miss such a delay on a unit that is seldom used, or where the next step is a long way off.
    """
    nodes, current, cut, worst = state.table.nodes, state.current, state.counters[0].cut, 0.0
    for at in range(first, cut):
        step = state.step_list[0, index(at)]
        node, was = nodes[step], current[step]
        if node.end > was.end and was.after >= 0 and nodes[was.after].position >= cut:
            after = current[was.after]
            needed = max(was.end, after.start + int(after.slack) - nodes[was.after].least)
            worst = max(
                worst, plant_time(plant.plant_clock, node.end) - plant_time(plant.plant_clock, needed)
            )
    for front in state.fronts:
        end, following = nodes[front.last].end, current[front.beyond]
        if front.beyond < len(plant.steps) and end > current[front.at_cut].end:
            needed = current[front.at_cut].end + following.start - following.ready + int(following.slack)
            worst = max(
                worst,
                plant_time(plant.plant_clock, end)
                - plant_time(
                    plant.plant_clock, max(needed, following.start * (front.at_cut >= len(plant.steps)))
                ),
            )
    return worst


@inline
def _across_cut(
    plant: Plant, goal: Goal, unit: int, last: int, end: int, following: int
) -> tuple[float, int]:
    """Return the cost and excess between a unit's last node before the cut and the one `following` it.

    That is a changeover or, if nothing follows, what the unit's closing asks of its last batch.
    """
    if following < len(plant.steps):
        changeover = gap_before(plant, following, unit, as_step(plant, last))[1]
        return goal.changeover * max(changeover, 0), goal.mean_duration * (changeover == FORBIDDEN)
    return 0.0, closing_excess(plant, last, unit, end, goal.mean_duration) if last < len(plant.steps) else 0


@inline
def _change_across_cut(plant: Plant, goal: Goal, state: State) -> tuple[float, int]:
    """Return how the trial changes the cost and the excess across the cut, over all units."""
    cost, excess = 0.0, 0
    for unit, front in enumerate(state.fronts):
        if front.last != front.at_cut or front.beyond >= len(plant.steps):
            for side in range(2):
                last = wide(front.last if side else front.at_cut)
                end = state.table.nodes[last].end if side else state.current[last].end
                own, over = _across_cut(plant, goal, unit, last, end, wide(front.beyond))
                cost, excess = cost + (2 * side - 1) * own, excess + (2 * side - 1) * over
    return cost, excess


@inline
def _reach_of_edits(plant: Plant, state: State, first: int, edited: int) -> int:
    """Return the last position of a step that has a new predecessor, or -1 if the edits changed nothing."""
    nodes, current, reach, is_reordered = state.table.nodes, state.current, edited, False
    for edit in state.edits[1 : state.counters[0].edits + 1]:
        node, was = nodes[edit.step], current[edit.step]
        is_reordered |= node.previous != was.previous or node.unit != was.unit
        reach = max(reach, nodes[was.next].position, nodes[current[node.previous].next].position)
    if is_reordered:
        return reach
    for at in range(first, edited):
        if nodes[state.step_list[0, index(at)]].end != current[state.step_list[0, index(at)]].end:
            return edited
    return -1


@inline
def attempt(
    plant: Plant,
    goal: Goal,
    state: State,
    first: int,
    edited: int,
    criteria: Criteria,
    may_postpone: bool,
    rng: Array,
) -> float:
    """Place the list from `first` on, and return how much dearer the trial is than the current schedule.

    It compares the two at ever longer intervals. It gives up with infinity where the trial looks clearly
    dearer than is allowed, and returns early where the two schedules have the same times again.
    """
    counters, count = state.counters[0], state.step_list.shape[1] - 1
    allowed, penalty = criteria.allowed, criteria.penalty
    cost, excess, overdue, reach, done = 0.0, 0, 0.0, -1, first
    stop = edited if allowed < math.inf else counters.cut
    while True:
        stop = advance(plant, goal, state, min(stop, counters.cut), may_postpone, rng)
        if allowed == math.inf:
            return 0.0
        if reach < 0:
            reach = _reach_of_edits(plant, state, first, edited)
            if reach < 0:
                return math.inf
            stop = edited + counters.band
            continue
        more, more_excess, late, further = _compare(plant, goal, state, done, stop, edited)
        cost, excess, overdue, reach = (
            cost + more,
            excess + more_excess,
            max(overdue, late),
            max(reach, further),
        )
        if stop >= counters.cut:
            more, more_excess = _change_across_cut(plant, goal, state)
            cost, excess = cost + more, excess + more_excess
        if stop == count:
            return cost + penalty * excess
        mean, spread = _delay(plant, state, stop)
        shift_price = state.current[state.step_list[0, stop]].shift_price
        change = cost + shift_price * mean + penalty * max(excess, min(excess, 0) + overdue)
        if stop >= counters.cut:
            worst = _worst_delay(plant, state, first)
            return change + abs(shift_price) * max(
                _SPREAD * spread, _WORST * worst - mean if worst > 0 else 0.0
            )
        if change - _SPREAD * abs(shift_price) * spread > allowed + criteria.temperature:
            return math.inf
        if reach < stop and mean == 0 and (change >= 0 or counters.cut < count) and spread == 0:
            return change
        done, stop = stop, stop + (stop - first)


@inner
def accept(plant: Plant, goal: Goal, state: State, first: int) -> None:
    """Make what is placed from position `first` on the current schedule."""
    nodes, current, counters = state.table.nodes, state.current, state.counters[0]
    for at in range(first, counters.depth):
        step = state.step_list[1, index(at)] = state.step_list[0, index(at)]
        node, was = nodes[step], current[step]
        was.unit, was.start, was.end, was.changeover = node.unit, node.start, node.end, node.changeover
        was.load = state.table.visits[step].load if has_equipment(plant) else -1
        was.plant_time_end = plant_time(plant.plant_clock, node.end)
        was.previous, current[node.previous].next = node.previous, step
        was.ready, was.holder = nodes[node.previous].end + node.gap, -1
        if node.hindered:
            was.ready, was.holder = node.ready, node.holder
            if node.floor > was.floor and node.holder < 0:
                was.holder = as_step(plant, wide(node.postponed_for))
        was.cost, was.excess = own_cost(plant, goal, state.table, wide(step))
        was.latest, was.has_cost = max(was.latest, node.start), was.has_cost or was.excess > 0
    counters.work += counters.depth - first


@inline
def totals(plant: Plant, goal: Goal, state: State) -> tuple[float, int, int]:
    """Return the exact cost, the excess and the last end of a list that is placed whole."""
    cost, excess, end, nodes = 0.0, 0, -FAR, state.table.nodes
    for step in state.step_list[0, :-1]:
        own, over = own_cost(plant, goal, state.table, wide(step))
        cost, excess, end = cost + own, excess + over, max(end, nodes[step].end)
    for unit, front in enumerate(state.fronts):
        excess += _across_cut(plant, goal, unit, wide(front.last), nodes[front.last].end, len(plant.steps))[1]
    return cost, excess, end
