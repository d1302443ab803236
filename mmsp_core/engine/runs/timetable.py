"""A schedule in the making: a ring of steps for each unit, which runs enter and leave in the order of a list.

Nodes 0 to steps - 1 are the steps, then comes a head for each unit's ring. A step holds its unit from `enter`
to `leave`. Without storage it leaves when its next step starts or, in mirrored time, enters when the one
before it ends.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.jit import inline, inner, wide
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Goal, Plant
from mmsp_core.engine.resources import blank_profile, copy_rows
from mmsp_core.engine.runs.loads import add_load
from mmsp_core.engine.runs.process import Process
from mmsp_core.engine.timing import closing_excess, ready_for

ANY = -1  # as a choice of unit: the one that suits when the step is placed
NODE = np.dtype(
    [
        *((name, "u4") for name in ("previous", "next", "unit")),
        ("placed", "?"),
        *((name, "i8") for name in ("start", "end", "enter", "leave")),
        ("excess", "i8"),  # of its own times
        ("seam", "i8"),  # the excess of following the node before it; for a head, of the unit's last batch
        ("changeover", "i8"),
        ("old_seam", "i8"),  # these two of the next node, before this one came between
        ("old_changeover", "i8"),
        ("old_finish", "i8"),  # these two of its owner, before it was counted
        ("old_begin", "i8"),
        ("choice", "i8"),  # its unit, or ANY
        ("floor", "i8"),  # it may not start earlier
        ("end_floor", "i8"),  # what the later steps of its run have asked of it
        ("leave_floor", "i8"),
        ("lifted", "i8"),  # the end that another run has asked of it...
        ("lifts", "i4"),  # ...how often...
        ("trial", "i4"),  # ...and in which trial
    ],
    align=True,
)
TALLY = np.dtype(
    [(name, "i8") for name in ("depth", "trial", "rows", "excess", "changeover", "work", "patience", "reach")]
)
TOTAL = np.dtype([("cost", "f8"), ("excess", "i8"), ("changeover", "i8")])
OWNER = np.dtype([("finish", "i8"), ("begin", "i8")])
KEPT = np.dtype([(name, "i8") for name in ("unit", "start", "end", "previous", "excess", "choice")])


class Timetable(NamedTuple):
    """Scratch space of one thread."""

    nodes: Array
    runs: Array  # the list; the first `depth` are placed
    position: Array  # by run, in the list
    totals: Array  # TOTAL[runs + 1]: of the pins and the first so many runs
    owners: Array  # OWNER[orders]: over the batches so far
    profile: Array  # it has `rows` rows
    tally: Array  # [1]; a step looks for a gap among the last `reach` batches of a unit
    kept: Array  # KEPT[steps + 1]: these three hold the schedule to return to
    kept_runs: Array
    kept_totals: Array


def blank_timetable(plant: Plant, process: Process) -> Timetable:
    steps, runs = len(plant.steps), len(process.borders) - 1
    profile = blank_profile(plant)
    if process.freed.any():
        profile = np.zeros((len(profile) + 2 * len(plant.breaks), profile.shape[1]), np.int64)
    return Timetable(
        nodes=np.zeros(steps - 1 + len(plant.units), NODE),
        runs=np.zeros(runs, np.int64),
        position=np.zeros(runs, np.int64),
        totals=np.zeros(runs + 1, TOTAL),
        owners=np.zeros(process.ties["owner"].max() + 1, OWNER),
        profile=profile,
        tally=np.zeros(1, TALLY),
        kept=np.zeros(steps, KEPT),
        kept_runs=np.zeros(runs, np.int64),
        kept_totals=np.zeros(runs + 1, TOTAL),
    )


@inline
def seam_of(
    plant: Plant, process: Process, nodes: Array, previous: int, step: int, stride: int
) -> tuple[int, int]:
    """The excess of one node following another, and the changeover."""
    count, one, node = len(plant.steps) - 1, nodes[previous], nodes[step]
    if step >= count:
        return closing_excess(plant, previous, node.unit, one.end, stride) if previous < count else 0, 0
    is_own = process.ties[step].behind == previous  # the batch stays where it is
    left = one.end if is_own else one.leave
    ready, changeover = ready_for(plant, step, node.unit, previous if previous < count else -1, left)
    late = max(0, ready - (node.start if is_own else node.enter))
    return late + stride * (changeover == FORBIDDEN), max(changeover, 0)


@inline
def _tie(plant: Plant, nodes: Array, early: int, late: int, is_tied: bool) -> None:
    if early >= 0 and late >= 0 and nodes[early].placed and nodes[late].placed:
        if plant.mirrored:
            nodes[late].enter = nodes[early].end if is_tied else nodes[late].start
        else:
            nodes[early].leave = nodes[late].start if is_tied else nodes[early].end


@inline
def link(plant: Plant, process: Process, nodes: Array, step: int, previous: int) -> None:
    node, tie, following = nodes[step], process.ties[step], nodes[previous].next
    node.previous, node.next, node.unit, node.placed = previous, following, nodes[previous].unit, True
    nodes[previous].next = nodes[following].previous = step
    node.enter, node.leave = node.start, node.end
    _tie(plant, nodes, tie.behind, step, True)
    _tie(plant, nodes, step, tie.ahead, True)


@inner
def insert(plant: Plant, process: Process, table: Timetable, step: int, previous: int, stride: int) -> None:
    """The node has its times and its own excess already."""
    nodes, tally = table.nodes, table.tally[0]
    link(plant, process, nodes, step, previous)
    node, after = nodes[step], nodes[nodes[step].next]
    node.old_seam, node.old_changeover = after.seam, after.changeover
    node.seam, node.changeover = seam_of(plant, process, nodes, previous, step, stride)
    after.seam, after.changeover = seam_of(plant, process, nodes, step, node.next, stride)
    tally.excess += node.excess + node.seam + after.seam - node.old_seam
    tally.changeover += node.changeover + after.changeover - node.old_changeover
    if plant.options[plant.steps[step].offset + node.unit].holds:
        tally.rows = add_load(
            plant, process, table.profile, tally.rows, step, node.unit, node.start, node.end, 1
        )


@inline
def remove(plant: Plant, process: Process, table: Timetable, step: int) -> None:
    """The tally is right again only if steps leave in the reverse of the order in which they came."""
    nodes, tally, tie = table.nodes, table.tally[0], process.ties[step]
    node, after = nodes[step], nodes[nodes[step].next]
    tally.excess -= node.excess + node.seam + after.seam - node.old_seam
    tally.changeover -= node.changeover + after.changeover - node.old_changeover
    after.seam, after.changeover = node.old_seam, node.old_changeover
    _tie(plant, nodes, tie.behind, step, False)
    _tie(plant, nodes, step, tie.ahead, False)
    nodes[node.previous].next, after.previous, node.placed = node.next, node.previous, False
    if plant.options[plant.steps[step].offset + node.unit].holds:
        tally.rows = add_load(
            plant, process, table.profile, tally.rows, step, node.unit, node.start, node.end, -1
        )


@inline
def _count(plant: Plant, process: Process, table: Timetable, step: int) -> float:
    """What the step adds to the cost. An order pays once: for its last end, and for its first start."""
    row, node, owner = plant.steps[step], table.nodes[step], table.owners[process.ties[step].owner]
    node.old_finish, node.old_begin, cost = owner.finish, owner.begin, 0.0
    if row.weight > 0 and node.end > max(owner.finish, row.due):
        cost, owner.finish = row.weight * (node.end - max(owner.finish, row.due)), node.end
    if row.slope != 0 and node.start < owner.begin:
        cost, owner.begin = cost + row.slope * (node.start - owner.begin * (owner.begin < FAR)), node.start
    return cost


@inline
def close_run(plant: Plant, process: Process, table: Timetable) -> None:
    """Count the next run of the list, whose steps are all inserted."""
    tally = table.tally[0]
    run, cost = table.runs[tally.depth], table.totals[tally.depth].cost
    for at in range(process.borders[run], process.borders[run + 1]):
        if not plant.steps[process.members[at]].pinned:
            cost += _count(plant, process, table, process.members[at])
    tally.depth += 1
    total = table.totals[tally.depth]
    total.cost, total.excess, total.changeover = cost, tally.excess, tally.changeover


@inline
def dearer(goal: Goal, table: Timetable) -> float:
    """By how much the runs placed so far cost more than as many of the schedule that is kept."""
    total, kept = table.totals[table.tally[0].depth], table.kept_totals[table.tally[0].depth]
    changeover, excess = total.changeover - kept.changeover, total.excess - kept.excess
    return total.cost - kept.cost + goal.changeover * changeover + goal.penalty * excess


@inner
def go_back(plant: Plant, process: Process, table: Timetable, depth: int) -> None:
    """Take out the runs from this position on."""
    tally = table.tally[0]
    while tally.depth > depth:
        tally.depth -= 1
        run = table.runs[tally.depth]
        for at in range(process.borders[run + 1] - 1, process.borders[run] - 1, -1):
            step = process.members[at]
            if not plant.steps[step].pinned:
                node, owner = table.nodes[step], table.owners[process.ties[step].owner]
                owner.finish, owner.begin = node.old_finish, node.old_begin
                remove(plant, process, table, step)
                tally.work += 1


@inner
def clear(plant: Plant, process: Process, goal: Goal, table: Timetable, line: Array, slots: Array) -> None:
    """Only the fixed steps are placed, and the runs are listed as `line` has their first steps.

    Each step is to take its slot's unit and start, or the next that is free.
    """
    nodes, tally, count = table.nodes, table.tally[0], len(plant.steps) - 1
    for unit in range(len(plant.units)):
        head = nodes[count + unit]
        head.previous = head.next = count + unit
        head.unit, head.enter, head.leave, head.seam, head.changeover = unit, FAR, -FAR, 0, 0
    for owner in table.owners:
        owner.finish, owner.begin = -FAR, FAR
    listed = 0
    for step in line:
        node, slot, run = nodes[step], slots[step], process.ties[step].run
        node.unit, node.start, node.end, node.placed = (
            max(slot.unit, 0),
            slot.start,
            slot.end,
            not plant.steps[step].active,
        )
        node.choice, node.floor, node.previous, node.trial = slot.unit, slot.start, count, 0
        if run >= 0 and process.members[process.borders[run]] == step:
            table.runs[listed], table.position[run], listed = run, listed, listed + 1
    tally.depth = tally.trial = tally.excess = tally.changeover = tally.work = 0
    tally.rows, cost = copy_rows(plant.fixed_load, table.profile, 0, len(plant.fixed_load)), 0.0
    for step in plant.pins:
        link(plant, process, nodes, step, wide(nodes[count + nodes[step].unit].previous))
        cost += _count(plant, process, table, step)
    for step in plant.pins:
        node, after = nodes[step], nodes[nodes[step].next]
        node.seam, node.changeover = seam_of(plant, process, nodes, node.previous, step, goal.stride)
        tally.excess, tally.changeover = tally.excess + node.seam, tally.changeover + node.changeover
        if node.next >= count:
            after.seam = closing_excess(plant, step, node.unit, node.end, goal.stride)
            tally.excess += after.seam
    total = table.totals[0]
    total.cost, total.excess, total.changeover = cost, tally.excess, tally.changeover
