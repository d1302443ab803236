"""Playing a plan through with other durations. Each unit keeps its sequence.

Steps take their turns in the order of their planned starts, so a resource goes to the one that was to have it
first. `time_step` times each, so a play keeps every rule that it knows. Unlike the searches a play lifts no
step and knows no invalid outcome: a rule that cannot be kept is run over.
"""

from typing import Any, NamedTuple

import numpy as np

from mmsp_core.engine.equipment import gather, pass_on
from mmsp_core.engine.jit import inline, inner, kernel, wide
from mmsp_core.engine.nodes import Timetable, as_step, prepared
from mmsp_core.engine.plant import FAR, Array, Plant, has_equipment
from mmsp_core.engine.timetable import clear, leaves, put, seat, time_step

TURN = np.dtype(
    [
        ("step", "i8"),
        ("unit", "i8"),
        ("previous", "i8"),  # the node before it on its unit
        ("start", "i8"),  # it waits for this moment...
        ("earliest", "i8"),  # ...or for this, if a longest wait presses. Of a started step: when it goes on
        ("work", "i8"),  # as planned; of a started step, what is left
        ("most_gap", "i8"),  # the plan may leave a fixed start less time to prepare than it needs
        ("week", "i8"),  # its unit's working time in a week
        ("can_pause", "?"),
        ("has_started", "?"),
        ("shares_load", "?"),  # with the turn before it
    ],
    align=True,
)
CHARGE = np.dtype([("step", "i8"), ("due", "i8"), ("weight", "f8")])
"""If the step ends after `due`, an order of this weight is late."""


class Script(NamedTuple):
    turns: Array  # TURN[steps]
    line: Array  # their steps
    charges: Array  # CHARGE
    causes: Array  # by step, in the latest play: the step that held it up, or -1
    stakes: Array  # by step, in the latest play: the weight of the late orders behind it


class Plays(NamedTuple):
    """The first four are [plays, turns]. The last two are by turn, and add up over the plays."""

    work: Array
    repairs: Array
    starts: Array
    ends: Array
    overruns: Array  # of a longest wait before it; solvers/script.py counts them from the times
    stakes: Array


@inner
def start_from(plant: Plant, table: Timetable, step: int, moment: int, duration: int) -> int:
    """Time a seated step as if it were released at this moment and took so long."""
    node = table.nodes[step]
    node.release, node.duration, node.hindered = moment, duration, True  # hindered, it reports `ready`
    if has_equipment(plant):
        table.visits[step].work = duration
    time_step(plant, table, step)
    return wide(node.start)


@inline
def _start(plant: Plant, table: Timetable, turn: Any, work: int) -> tuple[int, int]:
    """When a seated step starts, and the step that it has waited for, or -1."""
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
    if work > turn.work:  # one that is too long for all of a week's shifts starts as if it were not
        later = start_from(plant, table, turn.step, start, work)
        if start < later <= prepared(plant, table, turn.unit, start, turn.week):
            return later, node.holder if node.holder >= 0 else cause
    return start, cause


@kernel
def play(plant: Plant, table: Timetable, script: Script, plays: Plays) -> None:
    causes, stakes = script.causes, script.stakes
    for number in range(len(plays.work)):
        clear(plant, table)
        for turn in script.turns:
            table.nodes[turn.step].joined = turn.shares_load
        for at, turn in enumerate(script.turns):
            node, work = table.nodes[turn.step], plays.work[number, at]
            seat(plant, table, turn.step, turn.unit, turn.previous)
            node.gap = min(node.gap, turn.most_gap)
            start, going, cause = turn.start, turn.earliest, -1
            if has_equipment(plant):
                gather(plant, table, script.line, at)
            if not turn.has_started:
                start, cause = _start(plant, table, turn, work)
                going = start
            if has_equipment(plant):
                work = pass_on(plant, table, turn.step, work, turn.has_started)
            end = prepared(plant, table, turn.unit, going, work) if turn.can_pause else going + work
            node.start, node.end = start, prepared(plant, table, turn.unit, end, plays.repairs[number, at])
            if has_equipment(plant) and table.visits[turn.step].leader != turn.step:
                node.end, cause = table.nodes[turn.previous].end, wide(table.visits[turn.step].leader)
            put(plant, table, turn.step)
            plays.starts[number, at], plays.ends[number, at] = node.start, node.end
            causes[turn.step], stakes[turn.step] = cause, 0.0
        for charge in script.charges:
            stakes[charge.step] += charge.weight * (table.nodes[charge.step].end > charge.due)
        for at in range(len(script.turns) - 1, -1, -1):
            step = script.turns[at].step
            plays.stakes[at] += stakes[step]
            if causes[step] >= 0:
                stakes[causes[step]] += stakes[step]
