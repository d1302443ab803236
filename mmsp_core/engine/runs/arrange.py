"""One pass over a list of runs, without a search: for first schedules, repairs and tightening."""

import math

from mmsp_core.engine.annealing import copy_slots
from mmsp_core.engine.jit import kernel, part, wide
from mmsp_core.engine.plant import FAR, Array, Goal, Plant
from mmsp_core.engine.runs.placing import place_runs
from mmsp_core.engine.runs.process import Process
from mmsp_core.engine.runs.timetable import Timetable, clear, go_back, insert, remove, seam_of


@part
def _take_out(plant: Plant, process: Process, table: Timetable, first: int, stop: int, wanted: Array) -> bool:
    """Returns whether the batches that now meet may do so."""
    nodes, is_sound = table.nodes, True
    for at in range(stop - 1, first - 1, -1):
        for member in range(process.borders[table.runs[at] + 1] - 1, process.borders[table.runs[at]] - 1, -1):
            step = process.members[member]
            if not plant.steps[step].pinned:
                node, kept = nodes[step], table.kept[step]
                kept.start, kept.end, kept.previous = node.start, node.end, node.previous
                is_wanted = wanted[step].unit >= 0
                node.choice = wanted[step].unit if is_wanted else wide(node.unit)
                node.floor = wanted[step].start if is_wanted else -FAR
                remove(plant, process, table, step)
                is_sound &= seam_of(plant, process, nodes, node.previous, node.next, 1)[0] == 0
                nodes[node.next].seam = 0
    return is_sound


@part
def _gain(
    plant: Plant, process: Process, table: Timetable, first: int, stop: int, wanted: Array, slots: Array
) -> int:
    """How many more steps are where they are wanted or, of those that are wanted nowhere, start earlier."""
    gain = 0
    for at in range(first, stop):
        for member in range(process.borders[table.runs[at]], process.borders[table.runs[at] + 1]):
            step = process.members[member]
            node, old, home = table.nodes[step], slots[step], wanted[step]
            if home.unit >= 0:
                gain += int(node.unit == home.unit and node.start == home.start)
                gain -= int(old.unit == home.unit and old.start == home.start)
            elif node.start != old.start:
                gain += 1 if node.start < old.start else -len(slots)
    return gain


@kernel
def arrange(
    plant: Plant,
    process: Process,
    goal: Goal,
    table: Timetable,
    line: Array,
    slots: Array,
    reach: int,
    wanted: Array,
) -> int:
    """Fill `slots`, whose units and starts are wishes, in the order of `line`. Returns the excess.

    If `wanted` has slots too, each group of runs is then taken out of a valid schedule and put back: where it
    is wanted, or else as early as it can be. The others stay, so the schedule stays valid.
    """
    tally, count = table.tally[0], len(table.runs)
    clear(plant, process, goal, table, line, slots)
    tally.reach, first, stop, is_sound, excess = reach, 0, count, True, -1
    while True:
        tally.depth, tally.excess = first, 0 if excess >= 0 else tally.excess
        if is_sound:
            place_runs(plant, process, goal, table, stop, count, math.inf)
        if excess < 0:
            excess, stop = tally.excess, 0
            copy_slots(plant.steps, table.nodes, slots)
        elif not is_sound or tally.excess or _gain(plant, process, table, first, stop, wanted, slots) <= 0:
            go_back(plant, process, table, first)
            for at in range(first, stop):
                for member in range(process.borders[table.runs[at]], process.borders[table.runs[at] + 1]):
                    step = process.members[member]
                    if not plant.steps[step].pinned:
                        node, kept = table.nodes[step], table.kept[step]
                        node.start, node.end, node.excess = kept.start, kept.end, 0
                        insert(plant, process, table, step, kept.previous, goal.stride)
        if excess or stop == count or len(wanted) == 0:
            copy_slots(plant.steps, table.nodes, slots)
            return excess
        first, group = stop, process.ties[process.members[process.borders[table.runs[stop]]]].group
        while (
            stop < count and process.ties[process.members[process.borders[table.runs[stop]]]].group == group
        ):
            stop += 1
        is_sound = _take_out(plant, process, table, first, stop, wanted)
