"""Timing a schedule anew, with each unit's sequence as it is."""

import math

import numpy as np

from mmsp_core.engine.annealing import Slice
from mmsp_core.engine.general.search import anneal
from mmsp_core.engine.general.state import blank_state
from mmsp_core.engine.plant import Array, Goal, Plant, time_order


class Timer:
    """Scratch space for one problem, in either direction of time. One thread at a time may use it."""

    def __init__(self, plant: Plant, stride: int) -> None:
        self._goal = Goal(stride=stride)
        self._state = blank_state(plant, self._goal)

    def timed(self, plant: Plant, slots: Array) -> tuple[Array, int]:
        """Each step as early as the plant allows, and a number that is 0 if that is valid."""
        slots, rng = slots.copy(), np.zeros(1, np.uint64)
        job = Slice(time_order(slots), slots, slots, -math.inf, 0.0, 0, rng)
        return slots, anneal(plant, self._goal, job, self._state).excess

    def if_valid(self, plant: Plant, slots: Array) -> Array:
        """The same for a valid schedule, which stays as it is where lifting finds no end."""
        timed, excess = self.timed(plant, slots)
        return slots if excess else timed
