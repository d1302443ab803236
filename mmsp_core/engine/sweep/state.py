"""A schedule as one list of its steps in time order, and the trials that differ from it in a few edits.

Each trial has a lane of the vectors; lane 0 has no edits. Times are floats, which hold milliseconds exactly.
Tasks are the steps, then the spare row, then a head for each unit's ring.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.jit import inline, inner, wide
from mmsp_core.engine.plant import FAR, Array, Goal, Plant, typical_weight
from mmsp_core.engine.simd import LANES, aligned, store
from mmsp_core.engine.timing import gap_before, option_of

ANY = -1  # as a unit: to be chosen when the step is placed
MOST_CARRIES = 8  # of one trial
_SEEN, _UNSEEN = 2**31, 2**31 + 1  # as positions, while the list is being made
COST, EXCESS, ALLOWED = range(3)  # the rows of `Sweep.sums`
# Steps of sight for each unit. Prices are too rough for anything nearer than two passages through the plant;
# limits are judged exactly at any distance.
_SIGHT, _SIGHT_FOR_LIMITS, _LEAST_UNITS = 14, 3, 12

TASK = np.dtype(
    [
        ("unit", "u4"),
        ("previous", "u4"),  # on the unit
        ("next", "u4"),
        ("before", "u4"),  # in the route
        ("after", "u4"),
        ("position", "u4"),
        ("moved", "u2"),  # the lanes that have it elsewhere
        ("hindered", "u1"),  # by a calendar or a resource
        ("pays", "u1"),  # it has a cost or a limit
        ("gap", "f8"),
        ("release", "f8"),
        ("duration", "f8"),
        ("changeover", "i8"),
        ("start", "f8"),  # when it was last priced or passed
        *((name, "f8") for name in ("price", "order_price", "unit_price", "stake", "slack", "latest")),
    ],
    align=True,
)
FRONT = np.dtype(
    [
        ("settled", "u4"),  # the unit's last task behind the sweep
        ("seen", "u4"),  # its last before the step for which moves are being proposed
        ("last", "u4"),  # its last so far in lane 0
        ("odd", "u4"),  # the lanes in which that is another
        ("hint", "i4"),  # a break near the present
    ]
)
EDIT = np.dtype([(name, "i4") for name in ("step", "lane", "place", "unit", "previous", "next")])
CARRY = np.dtype([(name, "i4") for name in ("step", "place", "unit", "guide", "length")])
TALLY = np.dtype([(name, "i8") for name in ("edits", "reach", "trial", "row", "work")])


class Style(NamedTuple):
    """Which moves suit a goal."""

    orders: float  # the share that take much of an order; these are not screened
    unscreened: float  # the share of the others that are timed whatever the guess
    onward: float  # the chance that a partner is one more batch away
    longer: float  # and that a run has one more batch
    kin: float  # the share of partners that are sought among the step's own kind
    lanes: int  # to fill before they are timed
    sight: int  # how many steps a trial is timed past its last edit
    weight: float  # a typical order's


class Sweep(NamedTuple):
    """Scratch space of one thread."""

    tasks: Array
    line: Array  # [2, active steps + 1]: the list, and room to rewrite it
    starts: Array  # [tasks, LANES]
    ends: Array
    fronts: Array  # FRONT[units]
    lasts: Array  # [units, LANES]: for the odd lanes
    edits: Array  # numbered from 1
    waiting: Array  # [2, positions]: the first and the last edit that go in before this position
    placed: Array  # the edits in the order in which they were timed
    carries: Array  # CARRY: the move that is being proposed
    touched: Array  # by order: the last trial that moved it
    sums: Array  # [3, LANES]: cost, excess, and how much worse the trial may be
    tally: Array  # [1]
    loads: Array  # [2, rows, LANES]: behind the sweep, and in the trials; see loads.py
    load_row: Array  # [resources, units + 1]
    style: Style


def _vectors(*shape: int) -> Array:
    return aligned((*shape, LANES), np.float64)


def _style(plant: Plant, goal: Goal) -> Style:
    """The screen is blind to resources, and saving a changeover takes whole runs from further away."""
    weights = plant.steps["weight"] + plant.steps["slope"]
    sight = (_SIGHT if weights.any() or goal.moved else _SIGHT_FOR_LIMITS) * max(
        _LEAST_UNITS, len(plant.units)
    )
    orders, unscreened, lanes = (0.1, 0.03, LANES) if len(plant.capacity) else (0.005, 0.003, 5)
    onward, longer, kin = (0.6, 0.5, 0.3) if goal.changeover else (0.25, 0.1, 0.0)
    return Style(orders, unscreened, onward, longer, kin, lanes, sight, typical_weight(plant))


def blank_sweep(plant: Plant, goal: Goal) -> Sweep:
    units, count, resources = len(plant.units), int(plant.steps["active"].sum()), len(plant.capacity)
    tasks, edits = len(plant.steps) + units, LANES * MOST_CARRIES * len(plant.levels) + 1
    holds = np.ones((resources, units + 1), np.int64)
    for resource, demand in enumerate(plant.demand.T):
        holds[resource, :-1] = np.bincount(plant.options["unit"], demand, units) > 0
    return Sweep(
        tasks=np.zeros(tasks, TASK),
        line=np.zeros((2, count + 1), np.uint32),
        starts=_vectors(tasks),
        ends=_vectors(tasks),
        fronts=np.zeros(units, FRONT),
        lasts=np.zeros((units, LANES), np.uint32),
        edits=np.zeros(edits, EDIT),
        waiting=np.zeros((2, count + 1), np.uint32),
        placed=np.zeros(edits, np.uint32),
        carries=np.zeros(MOST_CARRIES, CARRY),
        touched=np.zeros(plant.grid.shape[1], np.int64),
        sums=_vectors(3),
        tally=np.zeros(1, TALLY),
        loads=_vectors(2, 2 * int(holds.sum())),
        load_row=2 * (np.cumsum(holds).reshape(holds.shape) - holds),
        style=_style(plant, goal),
    )


@inline
def as_step(plant: Plant, task: int) -> int:
    """-1 for a head."""
    return task if task < len(plant.steps) - 1 else -1


@inline
def _refresh(plant: Plant, tasks: Array, step: int) -> None:
    task = tasks[step]
    if step < len(plant.steps) - 1:
        task.gap, task.changeover = gap_before(plant, step, task.unit, as_step(plant, task.previous))


@inner
def _link(plant: Plant, tasks: Array, step: int, previous: int) -> None:
    task, unit = tasks[step], wide(tasks[previous].unit)
    option, row = plant.options[option_of(plant, step, unit)], plant.units[unit]
    task.unit, task.previous, task.next = unit, previous, tasks[previous].next
    tasks[previous].next = tasks[task.next].previous = step
    task.duration, task.hindered = option.duration, option.holds or row.first_break < row.end_break
    _refresh(plant, tasks, step)
    _refresh(plant, tasks, task.next)


@inline
def take_in(plant: Plant, state: Sweep, line: Array, slots: Array) -> int:
    """Returns the length of the list. A step that comes too soon, as a fixed one may, waits for its route."""
    tasks, spare, count = state.tasks, len(plant.steps) - 1, 0
    store(state.ends, spare, -FAR)
    for unit in range(len(plant.units)):
        head = tasks[spare + 1 + unit]
        head.unit, head.previous, head.next = unit, spare + 1 + unit, spare + 1 + unit
        state.fronts[unit].hint = plant.units[unit].first_break
    for step in line:
        tasks[step].position = _UNSEEN
    for seen in line:
        tasks[seen].position, step = _SEEN, wide(seen)
        while step >= 0 and plant.steps[step].active and tasks[step].position == _SEEN:
            task, row = tasks[step], plant.steps[step]
            if tasks[row.before % (spare + 1)].position >= _SEEN:
                break
            task.before, task.after = row.before % (spare + 1), row.after % (spare + 1)
            task.release, task.pays = row.release, row.weight != 0 or row.slope != 0 or row.limit < FAR
            _link(plant, tasks, step, tasks[spare + 1 + slots[step].unit].previous)
            state.line[0, count], task.position, count, step = step, count, count + 1, wide(row.after)
    return count


@inline
def adopt(plant: Plant, state: Sweep, lane: int, first: int) -> None:
    """Make a trial the schedule. Its edits lie at `first` or later."""
    tasks, line, tally, source, target = state.tasks, state.line, state.tally[0], first, first
    for number in range(1, tally.edits + 1):
        if state.edits[number].lane == lane:
            task = tasks[state.edits[number].step]
            tasks[task.previous].next, tasks[task.next].previous = task.next, task.previous
            _refresh(plant, tasks, task.next)
    for number in range(tally.edits + 1):
        edit, is_edit = state.edits[state.placed[number]], number < tally.edits
        if not is_edit or edit.lane == lane:
            while source < (edit.place if is_edit else tally.reach):
                line[1, target], source = line[0, source], source + 1
                target += 1 - (tasks[line[1, target]].moved >> lane & 1)
            if is_edit:
                _link(plant, tasks, edit.step, edit.previous)
                line[1, target], target = edit.step, target + 1
    for at in range(first, target):
        line[0, at] = line[1, at]
        tasks[line[0, at]].position = at


@inline
def sort_by_start(state: Sweep) -> None:
    tasks, line = state.tasks, state.line[0]
    for position in range(1, len(line) - 1):
        step, at = line[position], position
        while at > 0 and tasks[line[at - 1]].start > tasks[step].start:
            line[at], at = line[at - 1], at - 1
        line[at] = step
    for at in range(len(line) - 1):
        tasks[line[at]].position = at
