"""The best valid schedule of a CAGA+ run, by the objective itself rather than by what a course minimises."""

import numpy as np

from mmsp_core.engine.decode import measure
from mmsp_core.engine.plant import FAR, Array, mirror_slots, time_order
from mmsp_core.engine.rules import GIVEN, assign, blank_board
from mmsp_core.model.figures import Score
from mmsp_core.solvers.arrays import OBJECTIVE_CODES, Arrays
from mmsp_core.solvers.courses import Course


class Incumbent:
    def __init__(self, arrays: Arrays, objective: str) -> None:
        self._arrays, self._objective = arrays, objective
        self._board, self._backward = blank_board(arrays.plant), arrays.backward()
        self.slots: Array | None = None
        self.score: Score | None = None

    @property
    def ends(self) -> Array | None:
        return None if self.slots is None else self.slots["end"][self._arrays.orders["last"]]

    def offer(self, course: Course, slots: Array) -> Score | None:
        """The schedule's score, or None if it breaks a rule."""
        slots = self.timed(course, slots)
        if slots is None:
            return None
        score = self.score_of(*slots)
        if self.score is None or score < self.score:
            self.slots, self.score = slots[0], score
        return score

    def score_of(self, slots: Array, changeovers: int) -> Score:
        figures = measure(self._arrays.orders, slots, OBJECTIVE_CODES[self._objective], changeovers)
        return self._arrays.score(self._objective, *figures)

    def timed(self, course: Course, slots: Array) -> tuple[Array, int] | None:
        """The same sequences, as early as possible; for flow time and earliness, then as late as max(due, end)."""
        arrays, active = self._arrays, self._arrays.plant.steps["active"]
        slots = np.where(active, course.forward(slots), arrays.blank)
        from_due = self._objective in ("flow-time", "earliness")
        broken = changeovers = 0
        if not course.backward or not from_due:
            broken, changeovers = assign(arrays.plant, time_order(slots), GIVEN, self._board, slots)
        if from_due and not broken:
            orders, plant = arrays.orders, self._backward
            last = orders["last"]
            targets = np.maximum(slots["end"][last], np.where(orders["due"] < FAR, orders["due"], -FAR))
            plant.steps["release"][last] = -np.minimum(targets, arrays.plant.steps["limit"][last])
            mirrored = mirror_slots(slots)
            broken, _ = assign(plant, time_order(mirrored), GIVEN, self._board, mirrored)
            slots = mirror_slots(mirrored)
        return None if broken else (slots, changeovers)
