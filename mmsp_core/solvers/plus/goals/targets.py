"""By when each order should end, and what the goal `safe` pays for.

Arrays are by order batch, in milliseconds.
"""

import math
from functools import cached_property

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Goal
from mmsp_core.model.clock import DAY
from mmsp_core.model.measures.room import SAFE_CHANGEOVER
from mmsp_core.model.measures.slack import safe_ends
from mmsp_core.solvers.translation.arrays import Arrays

TOLERANT = ("changeover", "tardiness", "safe")  # the goals under which a little lateness may save changeovers

# What the goal `safe` pays besides changeovers, against 1 for each millisecond of room that an order lacks.
SAFE_DELAY = 0.13  # for each millisecond by which work on the bottleneck starts later
SAFE_LOAD = 1.0  # for each millisecond for which an oven runs, so that it seldom runs half empty
_MOVE = 3.0  # mean durations, for each step that an update moves within the coming day
_FAR_MOVE = 0.02  # the fraction of that which is paid for a later step
_NEAR_BATCHES = 4  # the coming day lasts at least so many mean durations
_FREE_SLIDE = 1.6  # mean durations by which a step may slide with its queue before it counts as moved
_BUSY = 0.9  # a stage with this fraction of the busiest stage's load is a bottleneck too


class Targets:
    """The moments by which the orders should end. FAR stands for an order without a due date.

    For an order that is due at 100 h, with a tolerance of 1 h and a margin of 4 h, `due` is 100 h,
    `late_from` is 101 h and `latest` is 96 h. Without the margin `latest` is 101 h too. `tolerance` replaces
    the book's.
    """

    def __init__(self, arrays: Arrays, objective: str, tolerance: int | None = None) -> None:
        self.arrays, self.objective, problem = arrays, objective, arrays.problem
        self.due: Array = arrays.order_batches["due"]
        self.tolerance = (problem.tolerance if tolerance is None else tolerance) * (objective in TOLERANT)
        self.has_margins = bool((arrays.target < self.due).any())
        self.late_from = np.where(self.due < FAR, self.due + self.tolerance, FAR)
        self.latest = np.where(arrays.target < self.due, arrays.target, self.late_from)
        """The end up to which nothing ranks before the objective's own figure."""
        is_first = np.diff(arrays.order_batches["order"], prepend=-1) > 0
        self._weights = arrays.order_batches["weight"] * is_first  # an order counts once

    def beyond(self, ends: Array, moments: Array) -> float:
        """Return the weighted time by which the orders' `ends` lie after these moments."""
        return round(float(self._weights @ (ends - moments).clip(0)), 3)

    @property
    def day(self) -> int:
        """The time from one update of the plan to the next. Where batches take days, it is longer."""
        return max(DAY, _NEAR_BATCHES * self.arrays.mean_duration)

    @cached_property
    def safe_goal(self) -> Goal:
        """The prices of `safe` in an update. The coming day is promised to the floor; the rest is a draft."""
        mean_duration = self.arrays.mean_duration
        near_until = self.arrays.problem.past.now + self.day
        free_slide = math.ceil(_FREE_SLIDE * mean_duration)
        return Goal(
            SAFE_CHANGEOVER,
            _MOVE,
            free_slide=free_slide,
            near_until=near_until,
            far_price=_FAR_MOVE,
            load=SAFE_LOAD,
        )

    @cached_property
    def safe(self) -> Array:
        """The end by which an order has all the room for surprises that the goal `safe` asks for."""
        problem, ends = self.arrays.problem, safe_ends(self.arrays.problem)
        return np.array([ends.get(order.name, FAR) for order in problem.orders])[
            self.arrays.order_batches["order"]
        ]

    @cached_property
    def on_bottleneck(self) -> Array:
        """By step: whether it is in a stage whose units have the most open work each, or nearly.

        A batch without storage gains that stage nothing until it leaves, so its next step counts instead.
        """
        arrays, steps, rows = self.arrays, self.arrays.steps, self.arrays.plant.steps
        stage_of = np.unique([unit.stage for unit in arrays.units], return_inverse=True)[1]
        times = steps.way_duration / np.bincount(steps.way_step)[steps.way_step]
        if len(equipment := arrays.plant.equipment):  # a batch takes only its part of a load's time
            own = equipment[rows["offset"][steps.way_step] + steps.way_unit]
            times = times * np.where(own["load_class"] >= 0, own["fill"], 1)
        work = np.bincount(stage_of[steps.way_unit], times * arrays.plant.steps["active"][steps.way_step])
        loads = work / np.bincount(stage_of)[: len(work)]
        found = np.zeros(len(steps) + 1, bool)
        found[steps.way_step[(loads >= _BUSY * loads.max())[stage_of[steps.way_unit]]]] = True
        staying = np.flatnonzero(found & rows["stays"])
        found[staying] = False
        found[rows["ahead"][staying]] = True
        return found & rows["active"]
