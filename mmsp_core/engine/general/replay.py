"""Placing the steps of the line one after the other, each behind its unit's last, and taking them back."""

import math

from mmsp_core.engine.chance import uniform
from mmsp_core.engine.equipment import gather, handed, is_follower, vacated
from mmsp_core.engine.general.state import MOST_LIFTS, State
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

_THRIFT, _PUSH, _NOISE = 0.4, 0.5, 0.2  # in the choice of a unit, against 1 for ending later
_LIFTS_IN_A_RUN = 40
_EQUIPMENT_WORK = 4  # against 1 for placing a plain step


@inline
def set_floor(state: State, step: int, floor: int) -> None:
    """So that it can be undone, as far as there is room to note that."""
    tally = state.tally[0]
    if tally.lifts < MOST_LIFTS:
        state.lifts[tally.lifts, 0], state.lifts[tally.lifts, 1] = step, state.kept[step].floor
    state.kept[step].floor, tally.lifts = floor, tally.lifts + 1


@inline
def _good_unit(plant: Plant, state: State, step: int, rng: Array) -> int:
    """Where the step ends early and pushes the next batch little, give or take some noise."""
    row, kept, best, least = plant.steps[step], state.kept, 0, math.inf
    soonest = arrival(plant, state.table, step)
    for unit in range(wide(row.first_unit), wide(row.end_unit)):
        duration, previous = plant.options[row.offset + unit].duration, wide(state.fronts[unit].last)
        if duration:
            gap, changeover = gap_before(plant, step, unit, as_step(plant, previous))
            end = max(leaves(plant, state.table, previous, step) + gap, soonest) + duration
            cost = end + _THRIFT * (duration + changeover) + _NOISE * duration * uniform(rng)
            following = wide(kept[previous].next)
            while kept[following].edit:
                following = wide(kept[following].next)
            if following < len(plant.steps) and kept[following].unit == unit:
                cost += _PUSH * max(0, end - kept[following].start)
            cost += FAR * (changeover == FORBIDDEN)
            if has_equipment(plant):
                cost += FAR * (
                    vacated(plant, state.table, previous, step)[1] + handed(plant, state.table, step, unit)[2]
                )
            if cost < least:
                best, least = unit, cost
    return best


@inline
def _keep_waits(plant: Plant, goal: Goal, state: State, step: int, run: int, may_lift: bool) -> int:
    """Lift what a timed step comes too late for, or else count the excess.

    Returns the position to go back to, if it is within the run that begins at `run`; else FAR.
    """
    table, tally, row, back = state.table, state.tally[0], plant.steps[index(step)], FAR
    node = table.nodes[index(step)]
    for at in range(wide(row.first_in), wide(row.end_in)):
        lag = plant.lags[index(at)]
        source, end = table.nodes[index(lag.step)], needed_end(plant, table, step, lag)
        if end > source.end:
            if plant.steps[lag.step].pinned:
                node.excess += end - source.end
            elif source.position >= run and row.load < 0:
                source.floor, back = end, wide(source.position)
                source.lifted_for = node.previous
                node.excess += end - source.end
            elif may_lift and not state.kept[step].is_overdue:
                set_floor(state, lag.step, max(end, state.kept[lag.step].floor))
                tally.lifted = min(tally.lifted, source.position)
            else:
                node.excess += end - source.end
    if row.claims and node.ready == table.nodes[row.behind].end:
        node.excess += goal.stride * is_exchange(plant, table, step)
    return back


@inner
def _form_load(plant: Plant, state: State, at: int) -> None:
    """A load ends late enough for all of its steps, so their floors are set before its first is timed."""
    table, line = state.table, state.line[0]
    gather(plant, table, line, at)
    mate = wide(table.visits[line[at]].mate)
    while mate >= 0 and table.visits[line[at]].leader == line[at]:
        table.nodes[mate].floor, mate = state.kept[mate].floor, wide(table.visits[mate].mate)


@inline
def take_back(plant: Plant, state: State, depth: int) -> None:
    tally = state.tally[0]
    for at in range(tally.depth - 1, depth - 1, -1):
        step = state.line[0, index(at)]
        take_out(plant, state.table, step)
        state.fronts[state.table.nodes[step].unit].last = state.table.nodes[step].previous
    tally.depth = min(tally.depth, depth)


@inline
def advance(plant: Plant, goal: Goal, state: State, stop: int, may_lift: bool, rng: Array) -> int:
    """Place the line up to `stop`, or to the end of the run that reaches past it. Returns that position."""
    table, nodes, line, fronts, tally = (
        state.table,
        state.table.nodes,
        state.line[0],
        state.fronts,
        state.tally[0],
    )
    at = first = fresh = run = tally.depth
    lifts = work = 0
    while at < stop or nodes[line[index(at)]].joined:
        step = line[index(at)]
        node = nodes[step]
        if fronts[node.unit].last != node.previous:
            edit = state.edits[state.kept[step].edit]
            if edit.unit == ANY and has_equipment(plant) and is_follower(table, line, at):
                edit.unit = node.unit
            elif edit.unit == ANY:
                node.unit = edit.unit = _good_unit(plant, state, wide(step), rng)
            seat(plant, table, step, node.unit, fronts[node.unit].last)
        if node.hindered and at >= fresh:
            node.floor, fresh = state.kept[step].floor, at + 1
            run, lifts = (run, lifts) if node.joined else (at, 0)
        if has_equipment(plant):
            _form_load(plant, state, at)
        time_step(plant, table, step)
        if node.hindered:
            before = plant.steps[as_step(plant, wide(node.previous))]
            node.excess, work = overrun(plant, table, step), work + 2 + 5 * node.holds
            if has_equipment(plant):
                node.excess, work = (
                    node.excess + goal.stride * table.visits[step].flaws,
                    work + _EQUIPMENT_WORK,
                )
            elif before.stays and before.ahead != step and not nodes[before.ahead].placed:
                node.excess += goal.stride  # the unit is still full
            back = _keep_waits(plant, goal, state, wide(step), run, may_lift) if node.has_rules else FAR
            if back < FAR and lifts < _LIFTS_IN_A_RUN:
                tally.depth, lifts = at, lifts + 1
                take_back(plant, state, back)
                at = back
                continue
        put(plant, table, step)
        fronts[node.unit].last, at = step, at + 1
    tally.depth, tally.work = at, tally.work + work + at - first
    return at
