"""Timing a schedule again, with each unit's sequence kept as it is."""

import math

import numpy as np

from mmsp_core.engine.annealing import Slice
from mmsp_core.engine.general.search import anneal
from mmsp_core.engine.general.state import blank_state
from mmsp_core.engine.plant import FAR, Array, Goal, Plant, has_equipment, time_order

_ROUNDS = 7  # in which `in_time` takes steps earlier
_FIRST_WINDOW = 2  # those within so many mean durations before a late step move; it doubles each round


class Timer:
    """Scratch space for one problem, in either direction of time. One thread at a time may use it."""

    def __init__(self, plant: Plant, mean_duration: int) -> None:
        self._goal = Goal(mean_duration=mean_duration)
        self._state = blank_state(plant, self._goal)

    def timed(self, plant: Plant, slots: Array) -> tuple[Array, int]:
        """Start each step as early as the plant allows.

        Return the slots and their excess, which is 0 if valid.
        """
        slots, rng = slots.copy(), np.zeros(1, np.uint64)
        plant = prepared_as_in(plant, slots)
        job = Slice(time_order(slots), slots, slots, -math.inf, 0.0, 0, rng)
        return slots, anneal(plant, self._goal, job, self._state).excess

    def if_valid(self, plant: Plant, slots: Array) -> Array:
        """Return the slots of `timed` if they are valid, or else the given ones.

        Even a valid schedule may fail to be timed again, where postponing steps for longest waits finds no
        end.
        """
        timed, excess = self.timed(plant, slots)
        return slots if excess else timed

    def settled(self, plant: Plant, draft: Array, floors: Array | None = None) -> tuple[Array, int]:
        """Do what `timed` does, with no step earlier than its entry in `floors`, or else than the draft."""
        steps = plant.steps.copy()
        is_free = steps["active"] & ~steps["pinned"] & (steps["release"] != steps["last_start"])
        wanted = np.maximum(steps["release"], draft["start"] if floors is None else floors)
        steps["release"][is_free] = wanted[is_free]
        return self.timed(plant._replace(steps=steps), draft)

    def in_time(self, plant: Plant, draft: Array, latest: Array) -> Array | None:
        """Return a valid schedule near a draft from the mirrored plant, in which no step ends after `latest`.

        Where one would, the steps before it start so much earlier. Return None if even the earliest starts
        fail.
        """
        draft, floors, turn = draft.copy(), draft["start"].copy(), time_order(draft)
        draft["gap"], starts, mean_duration = -1, draft["start"][turn], self._goal.mean_duration
        for attempt in range(_ROUNDS + 1):
            slots, excess = self.settled(
                plant, draft, floors if attempt < _ROUNDS else np.full_like(floors, -FAR)
            )
            late = slots["end"] - latest
            if not excess and late.max() <= 0:
                return slots
            shifts = np.full(
                len(starts), plant.tick * -(-mean_duration * 2**attempt // (4 * plant.tick)) * bool(excess)
            )
            for step in np.flatnonzero(late > 0):
                span = np.searchsorted(
                    starts, draft["end"][step] - [_FIRST_WINDOW * mean_duration * 2**attempt, 0]
                )
                shifts[slice(*span)] = shifts[slice(*span)].clip(late[step] * (1 + attempt // 2))
            floors[turn] -= shifts
        return None


def prepared_as_in(plant: Plant, slots: Array) -> Plant:
    """Return the plant that keeps these slots' preparations and cleanings, where that delays nothing."""
    if not has_equipment(plant):
        return plant
    equipment, steps = plant.equipment.copy(), plant.steps
    known = (steps["first_unit"] <= slots["unit"]) & (slots["unit"] < steps["end_unit"])
    own = steps["offset"][known] + slots["unit"][known]
    equipment["old_gap"] = -1
    equipment["old_prepare"][own], equipment["old_gap"][own] = slots["prepare"][known], slots["gap"][known]
    return plant._replace(equipment=equipment)
