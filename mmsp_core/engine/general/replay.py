"""Placing the steps of the list one after the other, each behind its unit's last, and taking them back."""

import math

from mmsp_core.engine.chance import uniform
from mmsp_core.engine.equipment import gather_load, handover_window, is_follower, vacated
from mmsp_core.engine.general.state import MOST_POSTPONEMENTS, State
from mmsp_core.engine.jit import index, inline, inner, wide
from mmsp_core.engine.nodes import as_step
from mmsp_core.engine.plant import ANY, FAR, FORBIDDEN, Array, Goal, Plant, has_equipment
from mmsp_core.engine.timetable import (
    arrival,
    is_exchange,
    leaves,
    needed_end,
    overrun,
    put,
    seat,
    take_out,
    time_step,
)
from mmsp_core.engine.timing import gap_before

# The weights in the choice of a unit, against 1 for each millisecond that the step ends later: for the unit's
# time that it uses, for pushing the next batch there, and for random noise.
_UNIT_TIME, _PUSH, _NOISE = 0.4, 0.5, 0.2
_MOST_IN_A_BLOCK = 40  # how often the steps of one block are postponed for each other before that is given up
_EQUIPMENT_WORK = 4  # the further work of placing a step with equipment, against 1 for a plain step


@inline
def set_floor(state: State, step: int, floor: int) -> None:
    """Change a step's floor, and note the old one for `undo` while there is room for that."""
    counters = state.counters[0]
    if counters.postponements < MOST_POSTPONEMENTS:
        state.postponements[counters.postponements, 0], state.postponements[counters.postponements, 1] = (
            step,
            state.current[step].floor,
        )
    state.current[step].floor, counters.postponements = floor, counters.postponements + 1


@inline
def _good_unit(plant: Plant, state: State, step: int, rng: Array) -> int:
    """Choose a unit on which the step ends early and pushes the next batch little, with some noise."""
    row, current, best, least = plant.steps[step], state.current, 0, math.inf
    soonest = arrival(plant, state.table, step)
    for unit in range(wide(row.first_unit), wide(row.end_unit)):
        duration, previous = plant.options[row.offset + unit].duration, wide(state.fronts[unit].last)
        if duration:
            gap, changeover = gap_before(plant, step, unit, as_step(plant, previous))
            end = max(leaves(plant, state.table, previous, step) + gap, soonest) + duration
            cost = end + _UNIT_TIME * (duration + changeover) + _NOISE * duration * uniform(rng)
            following = wide(current[previous].next)
            while current[following].edit:
                following = wide(current[following].next)
            if following < len(plant.steps) and current[following].unit == unit:
                cost += _PUSH * max(0, end - current[following].start)
            cost += FAR * (changeover == FORBIDDEN)
            if has_equipment(plant):
                cost += FAR * (
                    vacated(plant, state.table, previous, step)[1]
                    + handover_window(plant, state.table, step, unit)[2]
                )
            if cost < least:
                best, least = unit, cost
    return best


@inline
def _keep_waits(plant: Plant, goal: Goal, state: State, step: int, block: int, may_postpone: bool) -> int:
    """Postpone the steps after which this timed one has waited too long, or else add that to its excess.

    If such a step is in the block that begins at position `block`, return its position, from where the caller
    places again at once. Otherwise return FAR, and leave it to the next round of the trial.
    """
    table, counters, row, back = state.table, state.counters[0], plant.steps[index(step)], FAR
    node = table.nodes[index(step)]
    for at in range(wide(row.first_in), wide(row.end_in)):
        lag = plant.lags[index(at)]
        source, end = table.nodes[index(lag.step)], needed_end(plant, table, step, lag)
        if end > source.end:
            if plant.steps[lag.step].pinned:
                node.excess += end - source.end
            elif source.position >= block and row.load < 0:
                source.floor, back = end, wide(source.position)
                source.postponed_for = node.previous
                node.excess += end - source.end
            elif may_postpone and not state.current[step].is_overdue:
                set_floor(state, lag.step, max(end, state.current[lag.step].floor))
                counters.postponed = min(counters.postponed, source.position)
            else:
                node.excess += end - source.end
    if row.claims and node.ready == table.nodes[row.behind].end:
        node.excess += goal.mean_duration * is_exchange(plant, table, step)
    return back


@inner
def _form_load(plant: Plant, state: State, at: int) -> None:
    """Form the load at this position.

    It must end late enough for all its steps, so they get their floors now.
    """
    table, step_list = state.table, state.step_list[0]
    gather_load(plant, table, step_list, at)
    mate = wide(table.visits[step_list[at]].mate)
    while mate >= 0 and table.visits[step_list[at]].leader == step_list[at]:
        table.nodes[mate].floor, mate = state.current[mate].floor, wide(table.visits[mate].mate)


@inline
def take_back(plant: Plant, state: State, depth: int) -> None:
    """Take steps out of the timetable until only the first `depth` of the list are placed."""
    counters = state.counters[0]
    for at in range(counters.depth - 1, depth - 1, -1):
        step = state.step_list[0, index(at)]
        take_out(plant, state.table, step)
        state.fronts[state.table.nodes[step].unit].last = state.table.nodes[step].previous
    counters.depth = min(counters.depth, depth)


@inline
def advance(plant: Plant, goal: Goal, state: State, stop: int, may_postpone: bool, rng: Array) -> int:
    """Place the list up to `stop`, or to the end of the block that reaches past it. Return that position."""
    table, nodes, step_list, fronts, counters = (
        state.table,
        state.table.nodes,
        state.step_list[0],
        state.fronts,
        state.counters[0],
    )
    at = first = fresh = block = counters.depth
    postponements = work = 0
    while at < stop or nodes[step_list[index(at)]].joined:
        step = step_list[index(at)]
        node = nodes[step]
        if fronts[node.unit].last != node.previous:
            edit = state.edits[state.current[step].edit]
            if edit.unit == ANY and has_equipment(plant) and is_follower(table, step_list, at):
                edit.unit = node.unit
            elif edit.unit == ANY:
                node.unit = edit.unit = _good_unit(plant, state, wide(step), rng)
            seat(plant, table, step, node.unit, fronts[node.unit].last)
        if node.hindered and at >= fresh:
            node.floor, fresh = state.current[step].floor, at + 1
            block, postponements = (block, postponements) if node.joined else (at, 0)
        if has_equipment(plant):
            _form_load(plant, state, at)
        time_step(plant, table, step)
        if node.hindered:
            before = plant.steps[as_step(plant, wide(node.previous))]
            node.excess, work = overrun(plant, table, step), work + 2 + 5 * node.holds
            if has_equipment(plant):
                node.excess, work = (
                    node.excess + goal.mean_duration * table.visits[step].flaws,
                    work + _EQUIPMENT_WORK,
                )
            elif before.stays and before.ahead != step and not nodes[before.ahead].placed:
                node.excess += goal.mean_duration  # the unit is still full
            back = _keep_waits(plant, goal, state, wide(step), block, may_postpone) if node.has_rules else FAR
            if back < FAR and postponements < _MOST_IN_A_BLOCK:
                counters.depth, postponements = at, postponements + 1
                take_back(plant, state, back)
                at = back
                continue
        put(plant, table, step)
        fronts[node.unit].last, at = step, at + 1
    counters.depth, counters.work = at, counters.work + work + at - first
    return at
