"""The best valid schedule of a CAGA+ run, by the objective itself rather than by what a phase minimises."""

import numpy as np

from mmsp_core.engine.decode import measure
from mmsp_core.engine.plant import FAR, Array, Plant, mirror, mirror_slots, time_order
from mmsp_core.engine.rules import GIVEN, assign, blank_board
from mmsp_core.model.figures import Score
from mmsp_core.solvers.arrays import OBJECTIVE_CODES, Arrays
from mmsp_core.solvers.plus.phases import FROM_DUE_DATES, Phase


class Incumbent:
    """Of schedules with one score, it keeps the one with the fewest steps away from `old`."""

    def __init__(self, arrays: Arrays, objective: str, old: Array | None = None) -> None:
        self._arrays, self._objective, self._old = arrays, objective, old
        self._board, self._backward = blank_board(arrays.plant), arrays.backward()
        self.slots: Array | None = None
        self.score: Score | None = None
        self.moved = 0

    @property
    def ends(self) -> Array | None:
        return None if self.slots is None else self._arrays.ends(self.slots)

    def keep(self, slots: Array) -> Score:
        """Consider a valid schedule, with its times as they are."""
        score = self._arrays.score(self._objective, *self._figures(slots))
        if self.score is None or score <= self.score:
            moved = 0 if self._old is None else int(((slots != self._old) & (self._old["unit"] >= 0)).sum())
            if self.score is None or (score, moved) < (self.score, self.moved):
                self.slots, self.score, self.moved = slots.copy(), score, moved
        return score

    def _figures(self, slots: Array) -> tuple[float, float]:
        changeovers = self._timed(self._arrays.plant, slots)[1] if self._objective == "changeover" else 0
        return measure(self._arrays.orders, slots, OBJECTIVE_CODES[self._objective], changeovers)

    def offer(self, phase: Phase, slots: Array) -> Score:
        """Consider a valid schedule of a phase, timed as the objective wants it."""
        if phase.goal.moved:
            slots = self._homeward(phase.plant, slots)
        elif self._objective in FROM_DUE_DATES and not phase.backward:
            orders, plant = self._arrays.orders, self._backward
            last = orders["last"]
            targets = np.maximum(slots["end"][last], np.where(orders["due"] < FAR, orders["due"], -FAR))
            plant.steps["release"][last] = -np.minimum(targets, self._arrays.plant.steps["limit"][last])
            slots = mirror_slots(self._timed(plant, mirror_slots(slots))[0])
        return self.keep(phase.forward(slots))

    def _timed(self, plant: Plant, slots: Array) -> tuple[Array, int]:
        """The same sequences, each step as early as the plant allows. A valid schedule stays valid."""
        slots = slots.copy()
        return slots, assign(plant, time_order(slots), GIVEN, self._board, slots)[1]

    def _homeward(self, plant: Plant, slots: Array) -> Array:
        """The same sequences, with each step waiting for its old start where the limits leave it the time."""
        steps, backward = plant.steps.copy(), mirror(plant)
        horizon = max(slots["end"].max(), steps["home_start"].max() + plant.options["duration"].max())
        backward.steps["release"] = np.maximum(backward.steps["release"], -horizon)
        latest = mirror_slots(self._timed(backward, mirror_slots(slots))[0])
        wanted = np.where(steps["home_unit"] >= 0, np.minimum(steps["home_start"], latest["start"]), -FAR)
        steps["release"] = np.maximum(steps["release"], wanted)
        held = slots.copy()
        broken, _ = assign(plant._replace(steps=steps), time_order(slots), GIVEN, self._board, held)
        return slots if broken else held
