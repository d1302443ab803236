"""Mending a schedule at once, without a search, after its problem has changed."""

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Plant, differs, has_equipment, longest
from mmsp_core.engine.rules import SOONEST, blank_board
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.timing.placing import place
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.translation.fixed import obstacles
from mmsp_core.solvers.translation.loads import loads_in, with_loads
from mmsp_core.solvers.translation.timer import prepared_as_in

_LATER_TRIES = 16  # with equipment: how often the new steps are tried at an ever later time


def repair(problem: Problem, schedule: Schedule) -> Schedule | None:
    """Return a valid schedule that keeps steps where they were as far as it can, or None if it finds none.

    Steps that `schedule` lacks end as early as they can without moving the others.
    """
    if not verify(problem, schedule):
        return schedule
    if obstacles(problem):
        return None
    arrays = Arrays(problem)
    slots, broken = mended(arrays, old := arrays.slots(schedule))
    is_new, floor = (old["unit"] < 0) & arrays.is_free, -FAR
    for attempt in range(_LATER_TRIES if problem.equipment.rules and is_new.any() else 0):
        if not broken:
            break
        # In a window between fixed steps, a new one may have taken their crew or brought on a cleaning.
        floor = (
            max(floor, int(slots["start"][is_new].min()))
            + int(arrays.mean_duration * 1.4**attempt) // arrays.plant.tick * arrays.plant.tick
        )
        slots, broken = mended(arrays, old, np.where(is_new, floor, -FAR))
    repaired = arrays.schedule(slots)
    return None if broken or verify(problem, repaired) else repaired


def with_old_plan(plant: Plant, old: Array) -> Plant:
    """Return a copy of the plant that knows each step's unit, start, preparation and load in the old plan."""
    steps = plant.steps.copy()
    steps["old_unit"], steps["old_start"] = old["unit"], old["start"]
    turn = np.lexsort((old["start"], old["unit"]))
    units = old["unit"][turn]
    steps["old_next"][turn[:-1]] = np.where((units[:-1] == units[1:]) & (units[1:] >= 0), turn[1:], -1)
    plant = prepared_as_in(plant._replace(steps=steps), old)
    return with_loads(plant, loads_in(old)) if (steps["load"] >= 0).any() else plant


def mended(arrays: Arrays, old: Array, floors: Array | None = None) -> tuple[Array, int]:
    """Place the old plan's steps again. Return the slots, and a number that is 0 if they are valid.

    No step starts before its entry in `floors`. While rules are broken, it tries again with the steps that
    are tied to fixed ones going first, and ever earlier.
    """
    plant = with_old_plan(arrays.plant, old)
    if floors is not None:
        plant.steps["release"] = np.maximum(
            plant.steps["release"], np.where(arrays.fixed_starts["unit"] < 0, floors, -FAR)
        )
    steps, lists, board = plant.steps, arrays.step_lists, blank_board(plant)
    free = arrays.is_free
    known = free & (old["unit"] >= 0)
    limits = np.where(steps["limit"] < steps["limit"][-1], steps["limit"], FAR)
    latest = lists.latest_starts(limits, np.where(known, old["end"] - old["start"], longest(plant)))
    wanted = np.where(known, old["start"], FAR)  # new steps come last, unless they are in a hurry
    # A step that must now be earlier for the sake of a fixed one goes first, and takes any window it finds.
    hurried = free & (latest < wanted) & (latest < FAR // 2)
    releases = np.where(known & ~hurried, np.maximum(steps["release"], wanted), steps["release"])
    # What is tied to a fixed step has the least choice, so it may have to go first as well.
    is_tied = (steps["last_start"] < FAR) | (steps["first_end"] > -FAR) | steps["pinned"]
    is_tied = free & np.isin(lists.group, lists.group[is_tied])
    moments = np.where(free, np.minimum(wanted, latest), -FAR)
    best: tuple[Array, int] | None = None
    in_turn = _in_the_same_turns(arrays, plant, old) if has_equipment(plant) else None
    if in_turn is not None and not differs(in_turn, old).any():
        return in_turn, 0
    for slack, urgent in ((0, hurried), *((slack, hurried | is_tied) for slack in (0, 1, 4, None))):
        lead = FAR if slack is None else slack * int(plant.options["duration"].max())
        trial, slots = plant._replace(steps=steps.copy()), arrays.blank.copy()
        trial.steps["release"][hurried] = np.maximum(releases, latest - lead)[hurried]
        trial.steps["release"][~hurried] = releases[~hurried]
        step_list = lists.in_turn(moments - FAR // 2 * urgent, by_group=slack is None)
        broken = place(arrays, trial, step_list, SOONEST, FAR, board, slots)
        if best is None or broken < best[1]:
            best = slots, broken
        if not broken:
            break
    assert best is not None
    if in_turn is not None and (best[1] or (in_turn["end"] - best[0]["end"]).sum() <= 0):
        return in_turn, 0
    return best


def _in_the_same_turns(arrays: Arrays, plant: Plant, old: Array) -> Array | None:
    """Return a valid schedule with the old sequences, in which steps only start later, if there is one.

    With equipment this is tried first, because the assignment rule gives only a draft.
    """
    steps, units = plant.steps[:-1], old["unit"][:-1]
    is_known = (steps["first_unit"] <= units) & (units < steps["end_unit"])
    if not is_known.all() or not plant.options["duration"][steps["offset"] + units][steps["active"]].all():
        return None
    slots, excess = arrays.timer.settled(plant, np.where(arrays.blank["unit"] >= 0, arrays.blank, old))
    return None if excess else slots
