"""One problem in the engine's terms. Every method but the exact ones works on these arrays."""

from functools import cached_property
from typing import Literal

import numpy as np

from mmsp_core.engine import decode
from mmsp_core.engine.plant import (
    FAR,
    Array,
    Plant,
    mirror,
)
from mmsp_core.model.measures.figures import OBJECTIVES, Score, outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.links import feeders_first, suppliers
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.translation.build import PlantBuilder
from mmsp_core.solvers.translation.orders import is_joint
from mmsp_core.solvers.translation.slots import schedule_of, slots_of
from mmsp_core.solvers.translation.step_lists import StepLists
from mmsp_core.solvers.translation.timer import Timer
from mmsp_core.solvers.translation.totals import changeover_time, load_time

OBJECTIVE_CODES = {
    "flow-time": decode.FLOW_TIME,
    "earliness": decode.EARLINESS,
    "tardiness": decode.TARDINESS,
    "changeover": decode.CHANGEOVER,
    "makespan": decode.MAKESPAN,
    "safe": decode.CHANGEOVER,
}


class Arrays:
    """The engine's `plant` for a problem, and the ways between its slots and the model's schedules.

    Pass a `finished` schedule to time that one again. No step is then history or pinned, so each has its lags
    and resources.
    """

    def __init__(self, problem: Problem, finished: Schedule | None = None) -> None:
        built = PlantBuilder(problem, finished)
        self.problem, self.plant, self.steps = problem, built.plant, built.steps
        self.units, self.count = built.units, len(built.steps.batches)
        self.open_steps = int(self.plant.steps["active"].sum())
        self.order_batches = built.order_batches
        """ORDER_BATCH, sorted by order. An array "by order batch" has an entry for each of these rows."""
        self.blank = built.blank
        """Slots with only the fixed steps filled in, or with a finished schedule's times and no units."""
        self.fixed_starts = built.fixed_starts
        """The slots of the fixed starts that stay open; see build.py. Other steps have no unit here."""
        self.capacity, self.demand = built.capacity, built.demand
        """Each resource's peak, and [options, resources] for what a running step holds, in thousandths."""
        self._calendars, self._history_changeover = built.calendars, built.openings.history_changeover
        self._is_joint = is_joint(self.order_batches)
        self._finished_flow = sum(o.end - o.start for o in outcomes(problem, built.fixed, finished=True))
        self._from_stock = (
            [o for o in outcomes(problem, built.fixed) if not o.is_made] if problem.stock else []
        )

    @cached_property
    def rules(self) -> frozenset[str]:
        """In words, what the plant has beyond routes, changeovers, releases and due dates."""
        plant = self.plant
        used = {"breaks": len(plant.breaks), "resources": len(plant.holds), "fixed starts": len(plant.pins)}
        return frozenset((*self.problem.process_rules, *(name for name, count in used.items() if count)))

    @cached_property
    def step_lists(self) -> StepLists:
        problem, depth = self.problem, dict[str, int]()
        for order in feeders_first(problem) if problem.awaited else ():
            feeders = (problem.order[name] for name in problem.feeders(order))
            makers = [batch.order for feeder in feeders for batch in problem.serving(feeder)]
            makers += (last[0] for key in problem.keys(order) for last, _ in suppliers(problem, key))
            depth[order.name] = max((depth[name] + 1 for name in makers), default=0)
        return StepLists(self.plant, np.array([depth.get(order.name, 0) for order, _ in self.steps.batches]))

    @cached_property
    def timer(self) -> Timer:
        """The timer of the thread that runs the search."""
        return Timer(self.plant, self.mean_duration)

    @cached_property
    def is_free(self) -> Array:
        """By step, whether a search may choose its start."""
        return self.plant.steps["active"] & ~self.plant.steps["pinned"] & (self.fixed_starts["unit"] < 0)

    @cached_property
    def target(self) -> Array:
        """By order batch, its due date less its margin, or FAR."""
        margins = np.array([self.problem.margin_of(order) for order in self.problem.orders])
        return np.where(
            self.order_batches["due"] < FAR,
            self.order_batches["due"] - margins[self.order_batches["order"]],
            FAR,
        )

    @cached_property
    def mean_duration(self) -> int:
        """The mean duration over all options, in milliseconds. Many tuning constants count in it."""
        durations = self.plant.options["duration"]
        return int(durations[durations > 0].mean())

    def ends(self, slots: Array) -> Array:
        """Return for each order batch when its whole order ends."""
        ends = np.full(len(self.problem.orders), -FAR)
        np.maximum.at(ends, self.order_batches["order"], slots["end"][self.order_batches["last"]])
        return ends[self.order_batches["order"]]

    def charge(self, plant: Plant, side: Literal["first", "last"], **terms: Array | float) -> None:
        """Set `due`, `weight` or `slope` for the orders' first or last steps. Values go by order batch."""
        joint = self._is_joint
        rows = np.arange(joint.sum()) + (side == "last") * joint.sum()
        for name, given in terms.items():
            values = np.broadcast_to(given, len(joint))
            plant.steps[name][self.order_batches[side][~joint]], plant.terms[name][rows] = (
                values[~joint],
                values[joint],
            )

    def slots(self, schedule: Schedule) -> Array:
        return slots_of(self.problem, self.steps, schedule)

    def schedule(self, slots: Array) -> Schedule:
        return schedule_of(self.steps, self.plant, self._calendars, slots)

    def changeovers(self, slots: Array) -> int:
        return changeover_time(self.problem, self.plant, slots)

    def load_time(self, slots: Array) -> int:
        return load_time(self.problem, self.plant, slots)

    def score(self, objective: str, lateness: float, value: float) -> Score:
        """Convert the engine's figures to the book's time unit, and add what lies outside its arrays."""
        if OBJECTIVES[objective].figure == "changeover":
            value += self._history_changeover
        elif objective == "flow-time":
            value -= self._finished_flow
        elif objective == "makespan":
            value = max([value, *(outcome.end for outcome in self._from_stock)])
        waited = sum(outcome.order.weight * outcome.tardiness for outcome in self._from_stock)
        lateness += waited * OBJECTIVES[objective].lateness_first
        value += waited * (objective == "tardiness")
        number = self.problem.clock.to_number
        return Score(number(float(lateness)), number(float(value))).rounded()

    def backward(self, ends: Array | None = None) -> Plant:
        """Return the mirrored plant. An order is released at its target, or at its entry in `ends` if later.

        One without a due date is released with the last that has one.
        """
        due = self.target
        targets = np.where(due < FAR, due, due[due < FAR].max(initial=0))
        plant = mirror(self.plant)
        plant = plant._replace(terms=plant.terms.copy())
        self.end_by(plant, targets if ends is None else np.maximum(targets, ends))
        return plant

    def end_by(self, backward: Plant, targets: Array) -> None:
        """Release the batches of a mirrored plant at these moments, which go by order batch."""
        last, limits = self.order_batches["last"], self.plant.steps["limit"]
        backward.steps["release"][last] = -limits[last]
        np.maximum.at(backward.steps["release"], last, -targets)
        backward.steps["release"][backward.pins] = -limits[backward.pins]
