"""Self-learning for books with shared resources: one list of all steps, and a unit for each.

The steps are placed in the list's order, each at its first possible time. The search sweeps along the list
and changes it only from its current position on, so what lies before is placed once per sweep.
"""

import math
from typing import NamedTuple

import numpy as np

from mmsp_core.engine.annealing import Outcome, Slice, copy_slots
from mmsp_core.engine.chance import below, tolerance, uniform
from mmsp_core.engine.jit import inline, kernel
from mmsp_core.engine.plant import FAR, Array, Goal, Plant
from mmsp_core.engine.resources import blank_profile, copy_rows, hold
from mmsp_core.engine.steplist.moves import ANY, propose, soonest_unit, sort_by_place
from mmsp_core.engine.timing import closing_excess, earliest, option_of, ready_for, step_cost

ENTRY = np.dtype(
    [("unit", "i8"), ("start", "i8"), ("end", "i8"), ("cost", "f8"), ("excess", "i8"), ("place", "f8")]
)


class Lists(NamedTuple):
    """Scratch space of one thread. Each has two rows: what is kept, and the trial."""

    lines: Array  # [2, steps]: the active steps
    entries: Array  # ENTRY[2, steps + 1]
    last: Array  # [2, units]: the unit's last step; kept is as of the sweep's position
    profiles: Array  # [2, rows, columns], likewise


def blank_lists(plant: Plant) -> Lists:
    steps, profile = len(plant.steps), blank_profile(plant)
    lines, last = (
        np.zeros((2, plant.steps["active"].sum()), np.int64),
        np.zeros((2, len(plant.units)), np.int64),
    )
    return Lists(lines, np.zeros((2, steps), ENTRY), last, np.array([profile, profile]))


@inline
def _copy(state: Lists, source: int, first: int, end: int) -> None:
    """Make the other row equal to this one, between two positions of the list."""
    for at in range(first, min(end, state.lines.shape[1])):
        step = state.lines[1 - source, at] = state.lines[source, at]
        state.entries[source, step].place = at
        state.entries[1 - source, step] = state.entries[source, step]


@inline
def _moves_on(plant: Plant, step: int, rng: Array) -> bool:
    """The sweep lingers at an order's first step, where a move takes the whole order along."""
    return uniform(rng) < (0.12 if plant.steps[step].before < 0 else 0.5)


@kernel
def anneal(plant: Plant, goal: Goal, job: Slice, state: Lists) -> Outcome:
    line, entries, last, profile = state.lines[1], state.entries[1], state.last[1], state.profiles[1]
    count, rng = 0, job.rng
    for step in job.line:
        entry, slot = entries[step], job.slots[step]
        entry.unit, entry.start, entry.end, entry.cost, entry.excess = slot.unit, slot.start, slot.end, 0, 0
        state.entries[0, step] = entry
        if plant.steps[step].active:
            line[count], count = step, count + 1
    entries[-1].end = -FAR
    cost, excess, closing, best, moves, uphill, work = 0.0, 0, 0, job.to_beat, 0, 0, 0
    position, size, begin = count, 0, below(rng, count)
    while True:
        allowed, reach = math.inf, count
        if position == count:  # a new sweep, with the list in time order
            if moves:
                for step in line:
                    entries[step].place = entries[step].start
                sort_by_place(line, entries, 0, count)
            for unit in range(len(last)):
                state.last[0, unit] = -1
            for copy in range(2):
                size = copy_rows(plant.fixed_load, state.profiles[copy], 0, len(plant.fixed_load))
            position = 0
        else:
            allowed, reach = tolerance(rng, job.temperature), propose(plant, line, entries, position, rng)
        moves, work = moves + 1, work + 8
        if reach >= 0:
            for unit in range(len(last)):
                last[unit] = state.last[0, unit]
            change, more_excess, new_closing, touched, trial_size, at = 0.0, 0, 0, size, size, position
            # A trial that is still too dear well past its last change is dropped there.
            horizon = reach + 2 * len(last)
            while at < count and (at <= horizon or change + goal.penalty * more_excess <= allowed):
                step, at = line[at], at + 1
                entry, row = entries[step], plant.steps[step]
                if entry.unit == ANY:
                    entry.unit = soonest_unit(plant, entries, last, step, rng)
                unit = entry.unit
                ready, changeover = ready_for(plant, step, unit, last[unit], entries[last[unit]].end)
                moment = max(ready, row.release, entries[row.before].end)
                entry.start, entry.end = earliest(plant, step, unit, moment, profile, trial_size)
                if plant.options[row.offset + unit].holds:
                    first_row, trial_size = hold(
                        profile, trial_size, plant.demand[row.offset + unit], entry.start, entry.end
                    )
                    touched = min(touched, first_row)
                step_price, step_excess = step_cost(
                    plant, goal, step, unit, entry.start, entry.end, changeover
                )
                change, more_excess = (
                    change + step_price - entry.cost,
                    more_excess + step_excess - entry.excess,
                )
                entry.cost, entry.excess, last[unit] = step_price, step_excess, step
            work += 2 * (at - position)
            copy_rows(state.profiles[0], profile, touched, size)
            last_end = -FAR
            for unit in range(len(last)):
                if at == count and last[unit] >= 0:
                    new_closing += closing_excess(
                        plant, last[unit], unit, entries[last[unit]].end, goal.stride
                    )
                    last_end = max(last_end, entries[last[unit]].end)
            more_excess += new_closing - closing
            total = change + goal.penalty * more_excess
            if at == count and total <= allowed:
                cost, excess, closing, uphill = (
                    cost + change,
                    excess + more_excess,
                    new_closing,
                    uphill + (total > 1e-3),
                )
                _copy(state, 1, position, count)
                value = float(last_end) if goal.makespan else cost
                if excess == 0 and value < best:
                    best = value
                    copy_slots(plant.steps, entries, job.best)
            else:
                _copy(state, 0, position, max(at, reach + 2))
        if work >= job.work:
            copy_slots(plant.steps, entries, job.slots)
            return Outcome(cost, excess, best, moves, uphill)
        while position < count and (position < begin or _moves_on(plant, line[position], rng)):
            step = line[position]
            entry = entries[step]
            option = option_of(plant, step, entry.unit)
            state.last[0, entry.unit], position = step, position + 1
            if plant.options[option].holds:
                first_row, size = hold(state.profiles[0], size, plant.demand[option], entry.start, entry.end)
                copy_rows(state.profiles[0], profile, first_row, size)
        begin = 0
