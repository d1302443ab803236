"""Mending a schedule at once, after its problem has changed."""

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Plant, by_level, longest
from mmsp_core.engine.rules import SOONEST, assign, blank_board
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verify import verify
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.fixed import obstacles
from mmsp_core.solvers.process.arranger import Arranger


def repair(problem: Problem, schedule: Schedule) -> Schedule | None:
    """A valid schedule that keeps steps where they were as far as it can, or None if this rule finds none.

    Steps that `schedule` lacks end as early as they can without moving the others.
    """
    if not verify(problem, schedule):
        return schedule
    if obstacles(problem):
        return None
    arrays = Arrays(problem)
    slots, broken = mended(arrays, arrays.slots(schedule))
    repaired = arrays.schedule(slots)
    return None if broken or verify(problem, repaired) else repaired


def at_home(plant: Plant, old: Array) -> Plant:
    """The plant, knowing where an earlier schedule had each step."""
    steps = plant.steps.copy()
    steps["home_unit"], steps["home_start"] = old["unit"], old["start"]
    return plant._replace(steps=steps)


def mended(arrays: Arrays, old: Array, floors: Array | None = None) -> tuple[Array, int]:
    """The slots, and a number that is 0 if they are valid. No step starts before its entry in `floors`."""
    plant = at_home(arrays.plant, old)
    if floors is not None:
        plant.steps["release"] = np.maximum(plant.steps["release"], floors)
    if arrays.process:
        return Arranger(plant, arrays.process).mended(plant, arrays.blank, old)
    steps, known = plant.steps, old["unit"] >= 0
    free = steps["active"] & ~steps["pinned"]
    latest = _latest_starts(plant, old)
    wanted = np.where(known, old["start"], FAR)  # new steps come last, unless they are in a hurry
    # A step that must now be earlier for the sake of a fixed one goes first, and takes any window it finds.
    hurried = free & (latest < wanted) & (latest < FAR // 2)
    steps["release"] = np.where(
        free & known & ~hurried, np.maximum(steps["release"], wanted), steps["release"]
    )
    best: tuple[Array, int] | None = None
    for slack in (0, 1, 4, None):
        trial = plant._replace(steps=steps.copy())
        if slack is not None:
            lead = slack * int(plant.options["duration"].max())
            trial.steps["release"][hurried] = np.maximum(steps["release"], latest - lead)[hurried]
        slots = arrays.blank.copy()
        line = _line(plant, np.where(hurried, -FAR, np.where(steps["pinned"], steps["release"], wanted)))
        broken, _ = assign(trial, line, SOONEST, blank_board(plant), slots)
        if best is None or broken < best[1]:
            best = slots, broken
        if not broken or not hurried.any():
            break
    assert best is not None
    return best


def _latest_starts(plant: Plant, old: Array) -> Array:
    """How late each step may start, with its old length, and still reach its order's fixed steps."""
    steps, slowest = plant.steps, longest(plant)
    latest = np.full(len(steps), FAR)
    for row in reversed([*by_level(plant)]):
        length = np.where(old["unit"][row] >= 0, old["end"][row] - old["start"][row], slowest[row])
        bounded = steps["pinned"][steps["after"][row]] | (steps["limit"][row] < steps["limit"][-1])
        end = np.minimum(latest[steps["after"][row]], np.where(bounded, steps["limit"][row], FAR))
        latest[row] = np.where(steps["pinned"][row], steps["release"][row], end - length)
    return latest


def _line(plant: Plant, priority: Array) -> Array:
    """The steps by priority, each after its order's previous step."""
    priority = np.append(priority[:-1], -FAR)
    for row in by_level(plant):
        before = plant.steps["before"][row]
        free_before = np.where(plant.steps["pinned"][before], -FAR, priority[before])
        priority[row] = np.maximum(priority[row], free_before)
    return np.argsort(priority[:-1], kind="stable")
