"""Self-learning on a list of runs. It sweeps along the list, and places it again from each change on."""

import math
from typing import NamedTuple

import numpy as np

from mmsp_core.engine.annealing import Outcome, Slice, copy_slots
from mmsp_core.engine.chance import below, tolerance, uniform
from mmsp_core.engine.jit import kernel, part
from mmsp_core.engine.plant import FAR, Array, Goal, Plant
from mmsp_core.engine.runs.moves import propose
from mmsp_core.engine.runs.placing import place_runs
from mmsp_core.engine.runs.process import Process
from mmsp_core.engine.runs.timetable import (
    ANY,
    Timetable,
    blank_timetable,
    clear,
    close_run,
    dearer,
    go_back,
    insert,
)

REACH = 10  # a unit's last batches, among which a step looks for a gap; more only slows the search down
_HORIZON = 10  # runs behind a move, after which a trial that is too dear is given up
_ADVANCE = 0.3  # the chance that the sweep goes on after a move


class RunList(NamedTuple):
    """Scratch space of one thread."""

    process: Process
    table: Timetable
    choices: Array  # by step: the agent's unit, or ANY
    spare: Array


def blank_run_list(plant: Plant, process: Process) -> RunList:
    choices, spare = np.full(len(plant.steps), ANY), np.zeros(len(process.borders), np.int64)
    return RunList(process, blank_timetable(plant, process), choices, spare)


@part
def _keep(process: Process, table: Timetable, first: int) -> None:
    """The trial becomes the schedule to return to. Once taken out, each step knows what it was put behind."""
    for at in range(first, len(table.runs)):
        run = table.kept_runs[at] = table.runs[at]
        table.kept_totals[at + 1] = table.totals[at + 1]
        for member in range(process.borders[run], process.borders[run + 1]):
            node, kept = table.nodes[process.members[member]], table.kept[process.members[member]]
            kept.unit, kept.start, kept.end = node.unit, node.start, node.end
            kept.previous, kept.excess, kept.choice = node.previous, node.excess, node.choice


@part
def _undo_move(process: Process, table: Timetable, first: int, last: int) -> None:
    for at in range(first, last + 1):
        run = table.runs[at] = table.kept_runs[at]
        table.position[run] = at
        for member in range(process.borders[run], process.borders[run + 1]):
            table.nodes[process.members[member]].choice = table.kept[process.members[member]].choice


@part
def _go_on(plant: Plant, process: Process, goal: Goal, table: Timetable, depth: int) -> None:
    """Put the runs up to this position where the kept schedule has them."""
    while table.tally[0].depth < depth:
        run = table.runs[table.tally[0].depth]
        for member in range(process.borders[run], process.borders[run + 1]):
            step = process.members[member]
            if not plant.steps[step].pinned:
                node, kept = table.nodes[step], table.kept[step]
                node.start, node.end, node.excess = kept.start, kept.end, kept.excess
                insert(plant, process, table, step, kept.previous, goal.stride)
        close_run(plant, process, table)


@kernel
def anneal(plant: Plant, goal: Goal, job: Slice, state: RunList) -> Outcome:
    """The first trial takes the agent's schedule as it is, and the second places its whole list anew."""
    process, table, rng = state.process, state.table, job.rng
    tally, count = table.tally[0], len(table.runs)
    clear(plant, process, goal, table, job.line, job.slots)
    table.kept_totals[0], tally.reach = table.totals[0], FAR
    for step in range(len(plant.steps) - 1):
        table.kept[step].unit, table.kept[step].start, table.kept[step].end = (
            job.slots[step].unit,
            job.slots[step].start,
            job.slots[step].end,
        )
    best, moves, uphill, first, last, allowed, at = job.to_beat, 0, 0, 0, -1, math.inf, below(rng, count)
    while count:
        horizon = last + _HORIZON if moves > 1 else count
        lowest = place_runs(plant, process, goal, table, count, horizon, allowed)
        change = dearer(goal, table) if moves else 0.0
        is_taken = tally.depth == count and change <= allowed
        if is_taken and tally.excess == 0:
            value = table.totals[count].cost + goal.changeover * tally.changeover
            if goal.makespan:
                value = -math.inf
                for unit in range(len(plant.units)):
                    value = max(value, table.nodes[table.nodes[len(plant.steps) - 1 + unit].previous].leave)
            if value < best:
                best = value
                copy_slots(plant.steps, table.nodes, job.best)
        go_back(plant, process, table, lowest)
        if moves == 0:
            for step in range(len(plant.steps) - 1):
                table.nodes[step].floor, table.nodes[step].choice = -FAR, state.choices[step]
            tally.reach = REACH
        if is_taken:
            _keep(process, table, lowest)
            uphill += change > 1e-3
        else:
            _undo_move(process, table, first, last)
        moves, tally.work, allowed = moves + 1, tally.work + 4, tolerance(rng, job.temperature)
        if moves > 2 and tally.work >= job.work:
            break
        if moves > 1:
            first = at = (at + (uniform(rng) < _ADVANCE) * (1 + below(rng, 1 + count // 50))) % count
            go_back(plant, process, table, first)
            _go_on(plant, process, goal, table, first)
            last = propose(plant, process, table, state.spare, first, rng)
    copy_slots(plant.steps, table.kept, job.slots)
    filled = 0
    for step in range(len(plant.steps) - 1):
        state.choices[step] = table.kept[step].choice
        if process.ties[step].run < 0:
            job.line[filled], filled = step, filled + 1
    for run in table.kept_runs:
        for member in range(process.borders[run], process.borders[run + 1]):
            job.line[filled], filled = process.members[member], filled + 1
    total = table.kept_totals[count]
    return Outcome(total.cost + goal.changeover * total.changeover, total.excess, best, moves, uphill)
