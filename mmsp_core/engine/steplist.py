"""Self-learning for books with shared resources: one list of all steps, and a unit for each.

The steps are placed in the list's order, each at its first possible time. The search sweeps along the list and
changes it only from its current position on, so what lies before is placed once per sweep.
"""

import math
from typing import NamedTuple

import numpy as np

from mmsp_core.engine.chance import below, tolerance, uniform
from mmsp_core.engine.jit import inline, kernel
from mmsp_core.engine.plant import FAR, Array, Goal, Plant
from mmsp_core.engine.record import Lesson, Outcome, copy_slots
from mmsp_core.engine.resources import blank_profile, copy_rows, hold
from mmsp_core.engine.timing import closing_excess, earliest, ready_for, step_cost

ENTRY = np.dtype([("unit", "i8"), ("start", "i8"), ("end", "i8"), ("cost", "f8"), ("excess", "i8"), ("place", "f8")])


class Lists(NamedTuple):
    """Scratch space of one thread. Each has two rows: what is kept, and the trial."""

    lines: Array  # [2, steps]: the active steps
    entries: Array  # ENTRY[2, steps + 1]
    last: Array  # [2, units]: the unit's last step; kept is as of the sweep's position
    profiles: Array  # [2, rows, columns], likewise


def blank_lists(plant: Plant) -> Lists:
    steps, profile = len(plant.steps), blank_profile(plant)
    lines, last = np.zeros((2, plant.steps["active"].sum()), np.int64), np.zeros((2, len(plant.units)), np.int64)
    return Lists(lines, np.zeros((2, steps), ENTRY), last, np.array([profile, profile]))


@inline
def _sort(line: Array, entries: Array, first: int, end: int) -> None:
    for i in range(first + 1, end):
        step, at = line[i], i
        while at > first and entries[line[at - 1]].place > entries[step].place:
            line[at], at = line[at - 1], at - 1
        line[at] = step


@inline
def _some_unit(plant: Plant, step: int, own: int, rng: Array) -> int:
    row = plant.steps[step]
    first = plant.first_unit[row.stage]
    unit = first + below(rng, plant.first_unit[row.stage + 1] - first)
    return unit if plant.options[row.order, unit].duration else own


@inline
def _keep_route(plant: Plant, entries: Array, step: int, position: int) -> int:
    """Drag the order's other steps along with `step`. Returns the last position concerned."""
    other = step
    while plant.steps[other].before >= 0 and entries[plant.steps[other].before].place >= entries[other].place:
        if entries[plant.steps[other].before].place < position - 0.75:
            break
        entries[plant.steps[other].before].place, other = entries[other].place - 1e-3, plant.steps[other].before
    furthest = entries[step].place
    while plant.steps[step].after >= 0:
        earlier, step = step, plant.steps[step].after
        entries[step].place = max(entries[step].place, entries[earlier].place + 1e-3)
    return int(furthest)


@inline
def _propose(plant: Plant, state: Lists, position: int, rng: Array, knobs: Array) -> int:
    """Change the trial from `position` on. Returns about how far the change goes."""
    line, entries, steps = state.lines[1], state.entries[1], plant.steps
    step, kind, count = line[position], uniform(rng), len(line)
    there = min(count - 1, position + 1 + int(uniform(rng) ** knobs[30] * knobs[31] * len(plant.units)))
    other, onward = line[there], uniform(rng) < knobs[32]
    reach = there
    if kind < knobs[33]:
        entries[step].unit = _some_unit(plant, step, entries[step].unit, rng)
        return position
    if kind < knobs[34]:  # one order goes later, or a later one comes here
        shift = there - position + 0.5
        if uniform(rng) < 0.5:
            step, shift = other, -shift
        first = step
        while True:
            entries[step].place += shift
            if uniform(rng) < knobs[35]:
                entries[step].unit = _some_unit(plant, step, entries[step].unit, rng)
            reach = max(reach, int(entries[step].place - min(shift, 0.0)))
            if not onward or steps[step].after < 0:
                break
            step = steps[step].after
        _keep_route(plant, entries, first, position)
    else:  # two orders change places, in this stage or from it on
        other = step + steps[other].order - steps[step].order
        if other == step or not steps[other].active or entries[other].place < position:
            return -1
        first, second, exchange = step, other, uniform(rng) < knobs[36]
        while steps[other].active and entries[other].place >= position:
            one, two = entries[step], entries[other]
            one.place, two.place = two.place, one.place
            reach = max(reach, int(one.place), int(two.place))
            if exchange and plant.options[steps[step].order, two.unit].duration and plant.options[steps[other].order, one.unit].duration:
                one.unit, two.unit = two.unit, one.unit
            if not onward or steps[step].after < 0:
                break
            other, step = other + steps[step].after - step, steps[step].after
        _keep_route(plant, entries, first, position)
        _keep_route(plant, entries, second, position)
    _sort(line, entries, position, min(count, reach + 2))
    return reach


@inline
def _copy(state: Lists, source: int, first: int, end: int) -> None:
    """Make the other row equal to this one, between two positions of the list."""
    for at in range(first, min(end, state.lines.shape[1])):
        step = state.lines[1 - source, at] = state.lines[source, at]
        state.entries[source, step].place = at
        state.entries[1 - source, step] = state.entries[source, step]


@kernel
def learn(plant: Plant, goal: Goal, lesson: Lesson, state: Lists) -> Outcome:
    line, entries, last, profile = state.lines[1], state.entries[1], state.last[1], state.profiles[1]
    count, knobs, rng = 0, lesson.knobs, lesson.rng
    for step in lesson.line:
        entry, slot = entries[step], lesson.slots[step]
        entry.unit, entry.start, entry.end, entry.cost, entry.excess = slot.unit, slot.start, slot.end, 0, 0
        state.entries[0, step] = entry
        if plant.steps[step].active:
            line[count], count = step, count + 1
    entries[-1].end = -FAR
    cost, excess, closing, best, moves, uphill, work = 0.0, 0, 0, lesson.to_beat, 0, 0, 0
    position, size, behind, begin = count, 0, 0.0, below(rng, count)
    while True:
        allowed, reach = math.inf, count
        if position == count:  # a new sweep, with the list in time order
            if moves:
                for step in line:
                    entries[step].place = entries[step].start
                _sort(line, entries, np.int64(0), count)
            for unit in range(len(last)):
                state.last[0, unit] = -1
            for copy in range(2):
                size = copy_rows(plant.fixed_load, state.profiles[copy], np.int64(0), len(plant.fixed_load))
            position, behind = 0, 0.0
        else:
            allowed, reach = tolerance(rng, lesson.temperature), _propose(plant, state, position, rng, knobs)
        moves, work = moves + 1, work + 8
        if reach >= 0:
            for unit in range(len(last)):
                last[unit] = state.last[0, unit]
            change, more_excess, new_closing, touched, trial_size, at = 0.0, 0, 0, size, size, position
            horizon = reach + int(knobs[37] * len(last))
            while at < count and (at <= horizon or change + goal.penalty * more_excess <= allowed):
                step, at = line[at], at + 1
                entry, row = entries[step], plant.steps[step]
                unit = entry.unit
                ready, changeover = ready_for(plant, step, unit, last[unit], entries[last[unit]].end)
                moment = max(ready, row.release, entries[row.before].end)
                entry.start, entry.end = earliest(plant, row.order, unit, moment, profile, trial_size)
                if plant.options[row.order, unit].holds:
                    first_row, trial_size = hold(profile, trial_size, plant.demand[row.order, unit], entry.start, entry.end)
                    touched = min(touched, first_row)
                step_price, step_excess = step_cost(plant, goal, step, unit, entry.start, entry.end, changeover)
                change, more_excess = change + step_price - entry.cost, more_excess + step_excess - entry.excess
                entry.cost, entry.excess, last[unit] = step_price, step_excess, step
            work += 2 * (at - position)
            copy_rows(state.profiles[0], profile, touched, size)
            last_end = -FAR
            for unit in range(len(last)):
                if at == count and last[unit] >= 0:
                    new_closing += closing_excess(plant, last[unit], unit, entries[last[unit]].end, goal.stride)
                    last_end = max(last_end, entries[last[unit]].end)
            more_excess += new_closing - closing
            total = change + goal.penalty * more_excess
            if at == count and total <= allowed:
                cost, excess, closing, uphill = cost + change, excess + more_excess, new_closing, uphill + (total > 1e-3)
                _copy(state, np.int64(1), position, count)
                value = float(last_end) if goal.makespan else cost
                if excess == 0 and value < best:
                    best = value
                    copy_slots(entries, lesson.best)
            else:
                _copy(state, np.int64(0), position, max(at, reach + 2))
        if work >= lesson.work:
            copy_slots(entries, lesson.slots)
            return Outcome(cost, excess, best, moves, uphill)
        while position < count and (position < begin or uniform(rng) < knobs[38]):
            step = line[position]
            entry, order = entries[step], plant.steps[step].order
            state.last[0, entry.unit], position = step, position + 1
            if plant.options[order, entry.unit].holds:
                first_row, size = hold(state.profiles[0], size, plant.demand[order, entry.unit], entry.start, entry.end)
                copy_rows(state.profiles[0], profile, first_row, size)
        begin = 0
