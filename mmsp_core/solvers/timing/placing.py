"""The assignment rules for any book. With equipment they give a draft, which is then timed exactly."""

import numpy as np

from mmsp_core.engine.plant import Array, Plant, has_equipment
from mmsp_core.engine.rules import Board, assign
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.translation.loads import side_by_side


def place(
    arrays: Arrays,
    plant: Plant,
    step_list: Array,
    rule: int,
    reach: int,
    board: Board,
    slots: Array,
    is_mirrored: bool = False,
) -> int:
    """Fill `slots` as `assign` does, and return a number that is 0 if they are valid.

    For a mirrored plant with equipment they remain a draft, which the caller has to time forward.
    """
    if not has_equipment(plant):
        return assign(plant, step_list, rule, reach, board, slots)[0]
    step_list = side_by_side(plant, step_list)
    if is_mirrored:
        return assign(plant, step_list, rule, reach, board, slots)[0]
    assign(with_pins(arrays, plant), step_list, rule, reach, board, slots)
    slots[:], excess = arrays.timer.settled(plant, slots)
    return excess


def with_pins(arrays: Arrays, plant: Plant) -> Plant:
    """Return the plant for a draft, in which fixed starts are pinned so that other steps go around them."""
    held, fixed = np.flatnonzero(arrays.fixed_starts["unit"] >= 0), arrays.fixed_starts
    if not len(held):
        return plant
    steps, options = plant.steps.copy(), plant.options.copy()
    steps["pinned"][held], steps["release"][held] = True, fixed["start"][held]
    options["duration"][steps["offset"][held] + fixed["unit"][held]] = (fixed["end"] - fixed["start"])[held]
    pins = np.flatnonzero(steps["pinned"])
    return plant._replace(
        steps=steps, options=options, pins=pins[np.argsort(steps["release"][pins], kind="stable")]
    )
