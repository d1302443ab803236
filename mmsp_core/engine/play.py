"""Simulating a finished schedule with other durations and with breakdowns. One such run is called a play.

Each unit keeps its sequence. Steps take their turns in the order of their planned starts, so a resource goes
to the step that was to have it first. `time_step` times each one, so a play keeps every rule that the
searches know. It never postpones an earlier step, though: a longest wait that cannot be kept is overrun.
"""

from typing import Any, NamedTuple

import numpy as np

from mmsp_core.engine.equipment import gather_load, simulated_work
from mmsp_core.engine.jit import inline, inner, kernel, wide
from mmsp_core.engine.nodes import Timetable, after_working, as_step
from mmsp_core.engine.plant import FAR, Array, Plant, has_equipment
from mmsp_core.engine.timetable import clear, leaves, put, seat, time_step

TURN = np.dtype(
    [
        ("step", "i8"),
        ("unit", "i8"),
        ("previous", "i8"),  # the node before it on its unit
        ("start", "i8"),  # its planned start, for which it waits
        ("earliest", "i8"),  # its start if a longest wait presses; for a started step, when it goes on
        ("work", "i8"),  # its planned working time; for a started step, what is left of that
        ("most_gap", "i8"),  # the plan may leave a fixed start less time for its preparation than it needs
        ("week", "i8"),  # its unit's working time in a week
        ("can_pause", "?"),
        ("has_started", "?"),
        ("shares_load", "?"),  # it runs in one load with the step of the turn before
    ],
    align=True,
)
CHARGE = np.dtype([("step", "i8"), ("due", "i8"), ("weight", "f8")])
"""If the step ends after `due`, an order of this weight is late."""


class Simulation(NamedTuple):
    """The schedule that is simulated, and scratch space."""

    turns: Array  # TURN[steps]
    step_list: Array  # [steps]: the step of each turn
    charges: Array  # CHARGE
    causes: Array  # by step, in the latest play: the step that held it up, or -1
    late_weights: Array  # by step, in the latest play: the weight of the late orders that it held up


class Plays(NamedTuple):
    """The first four are [plays, turns]. The last two are by turn, and add up over the plays."""

    work: Array  # given: the working time of each step
    repairs: Array  # given: the working time that a breakdown adds to it
    starts: Array
    ends: Array
    overruns: Array  # how often a longest wait before it was overrun; the caller counts these
    late_weights: Array  # the weight of the late orders that it held up


@inner
def start_from(plant: Plant, table: Timetable, step: int, moment: int, duration: int) -> int:
    """Time a seated step as if it were released at `moment` and took `duration`, and return its start."""
    node = table.nodes[step]
    # Only a hindered node has its `ready` set.
    node.release, node.duration, node.hindered = moment, duration, True
    if has_equipment(plant):
        table.visits[step].work = duration
    time_step(plant, table, step)
    return wide(node.start)


@inline
def _start(plant: Plant, table: Timetable, turn: Any, work: int) -> tuple[int, int]:
    """Return when a seated step starts, and the step that it has waited for, or -1."""
    nodes, node, row = table.nodes, table.nodes[turn.step], plant.steps[turn.step]
    wanted, ready, cause = turn.start, -FAR, -1
    for lag in plant.lags[row.first_in : row.end_in]:
        wanted = min(wanted, nodes[lag.step].end + lag.most - lag.to_end * turn.work)
        if nodes[lag.step].end + lag.least > ready:
            ready, cause = nodes[lag.step].end + lag.least, lag.step
    wanted = max(wanted, turn.earliest)
    start = start_from(plant, table, turn.step, wanted, min(work, turn.work))
    if node.ready > ready:
        ready, cause = node.ready, as_step(plant, turn.previous)
        if cause >= 0 and leaves(plant, table, cause, turn.step) > nodes[cause].end:
            cause = wide(plant.steps[cause].ahead)
    cause = node.holder if node.holder >= 0 else cause if ready >= wanted else -1
    if work > turn.work:  # a step that fits into no shift of the week starts as if it did
        later = start_from(plant, table, turn.step, start, work)
        if start < later <= after_working(plant, table, turn.unit, start, turn.week):
            return later, node.holder if node.holder >= 0 else cause
    return start, cause


@kernel
def play(plant: Plant, table: Timetable, simulation: Simulation, plays: Plays) -> None:
    """Simulate each row of `plays.work`, and pass each late order's weight back along what held it up."""
    causes, late_weights = simulation.causes, simulation.late_weights
    for number in range(len(plays.work)):
        clear(plant, table)
        for turn in simulation.turns:
            table.nodes[turn.step].joined = turn.shares_load
        for at, turn in enumerate(simulation.turns):
            node, work = table.nodes[turn.step], plays.work[number, at]
            seat(plant, table, turn.step, turn.unit, turn.previous)
            node.gap = min(node.gap, turn.most_gap)
            start, going, cause = turn.start, turn.earliest, -1
            if has_equipment(plant):
                gather_load(plant, table, simulation.step_list, at)
            if not turn.has_started:
                start, cause = _start(plant, table, turn, work)
                going = start
            if has_equipment(plant):
                work = simulated_work(plant, table, turn.step, work, turn.has_started)
            end = after_working(plant, table, turn.unit, going, work) if turn.can_pause else going + work
            node.start, node.end = (
                start,
                after_working(plant, table, turn.unit, end, plays.repairs[number, at]),
            )
            if has_equipment(plant) and table.visits[turn.step].leader != turn.step:
                node.end, cause = table.nodes[turn.previous].end, wide(table.visits[turn.step].leader)
            put(plant, table, turn.step)
            plays.starts[number, at], plays.ends[number, at] = node.start, node.end
            causes[turn.step], late_weights[turn.step] = cause, 0.0
        for charge in simulation.charges:
            late_weights[charge.step] += charge.weight * (table.nodes[charge.step].end > charge.due)
        for at in range(len(simulation.turns) - 1, -1, -1):
            step = simulation.turns[at].step
            plays.late_weights[at] += late_weights[step]
            if causes[step] >= 0:
                late_weights[causes[step]] += late_weights[step]
