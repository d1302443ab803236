"""The totals of a schedule that its ends do not tell: changeover time and load time, in milliseconds."""

from itertools import pairwise

import numpy as np

from mmsp_core.engine.plant import (
    Array,
    Plant,
)
from mmsp_core.model.problem import Problem
from mmsp_core.solvers.translation.loads import loads_in


def changeover_time(problem: Problem, plant: Plant, slots: Array) -> int:
    """Add up the changeovers of the steps that are not history. A load has the longest among its steps."""
    step_list = np.flatnonzero(plant.steps["active"])
    step_list = step_list[np.lexsort((slots["start"][step_list], slots["unit"][step_list]))]
    units, classes = slots["unit"][step_list], plant.steps["setup_class"][step_list]
    tables, is_first = plant.units["table"][units], np.diff(units, prepend=-1) != 0
    first = plant.options["first_changeover"][plant.steps["offset"][step_list] + units]
    if not problem.has_loads or not (plant.changeover.any() or first.any()):
        return int(np.where(is_first, first, plant.changeover[tables, np.roll(classes, 1), classes]).sum())
    borders = [
        *np.flatnonzero(is_first | (np.diff(slots["start"][step_list], prepend=0) != 0)),
        len(step_list),
    ]
    total, before = 0, classes[:0]
    for at, end in pairwise(borders):
        own = classes[at:end]
        times = first[at:end] if is_first[at] else plant.changeover[tables[at], before[:, None], own]
        total, before = total + int(times.max()), own
    return total


def load_time(problem: Problem, plant: Plant, slots: Array) -> int:
    """Add up for how long the units with a Max load run, with each load counted once."""
    if not problem.has_loads:
        return 0
    step_list = np.flatnonzero(plant.steps["active"])
    options = plant.steps["offset"][step_list] + slots["unit"][step_list]
    is_loaded = plant.equipment["load_class"][options] >= 0
    loads = loads_in(slots[step_list[is_loaded]])
    times = np.zeros(len(loads), np.int64)
    np.maximum.at(times, loads, plant.options["duration"][options[is_loaded]])
    return int(times.sum())
