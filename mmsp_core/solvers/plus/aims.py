"""By when each order should end, and how a schedule measures up. Arrays are by batch, in milliseconds."""

import os
from functools import cached_property

import numpy as np

from mmsp_core.engine.plant import FAR, Array
from mmsp_core.model.slack import safe_ends
from mmsp_core.solvers.arrays import Arrays

TOLERANT = ("changeover", "tardiness", "safe")  # the goals under which a little lateness may save changeovers

# What the goal `safe` pays, against 1 for each millisecond of room that an order lacks.
SAFE_CHANGEOVER = float(os.environ.get("CO", 4))
SAFE_MOVE = float(os.environ.get("MV", 1))  # times a mean duration, for each step that a replanning moves
SAFE_DELAY = float(
    os.environ.get("DL", 0.02)
)  # for each millisecond by which work on the bottleneck starts later


class Aims:
    """FAR stands for an order that has no due date. `tolerance` replaces the book's."""

    def __init__(self, arrays: Arrays, objective: str, tolerance: int | None = None) -> None:
        self.arrays, self.objective, problem = arrays, objective, arrays.problem
        self.due: Array = arrays.orders["due"]
        self.tolerance = (problem.tolerance if tolerance is None else tolerance) * (objective in TOLERANT)
        self.has_margins = bool((arrays.aim < self.due).any())
        self.late_from = np.where(self.due < FAR, self.due + self.tolerance, FAR)
        self.latest = np.where(arrays.aim < self.due, arrays.aim, self.late_from)
        """The end up to which nothing ranks before the objective's own figure."""
        self._weights = np.where(
            np.diff(arrays.owner, prepend=-1), arrays.orders["weight"], 0
        )  # once an order

    def beyond(self, ends: Array, moments: Array) -> float:
        return round(float(self._weights @ (ends - moments).clip(0)), 3)

    @cached_property
    def safe(self) -> Array:
        ends = safe_ends(self.arrays.problem)
        return np.array([ends.get(order.name, FAR) for order, _ in self.arrays.steps.batches])

    @cached_property
    def on_bottleneck(self) -> Array:
        """By step: whether it is in the stage whose units have the most open work each."""
        arrays, steps = self.arrays, self.arrays.steps
        stage_of = np.unique([unit.stage for unit in arrays.units], return_inverse=True)[1]
        shares = steps.way_duration / np.bincount(steps.way_step)[steps.way_step]
        work = np.bincount(stage_of[steps.way_unit], shares * arrays.plant.steps["active"][steps.way_step])
        busiest = (work / np.bincount(stage_of)[: len(work)]).argmax()
        found = np.zeros(len(steps) + 1, bool)
        found[steps.way_step[stage_of[steps.way_unit] == busiest]] = True
        return found & arrays.plant.steps["active"]
