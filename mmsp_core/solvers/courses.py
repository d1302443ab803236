"""The courses that CAGA+ puts its chain through: what is minimised, in which direction of time, and how."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Goal, Plant, mirror, mirror_slots
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.repair import at_home

Learner = Literal["dispatch", "sequences", "steplist"]


@dataclass(frozen=True)
class Course:
    plant: Plant
    goal: Goal
    learner: Learner
    backward: bool = False

    def forward(self, slots: Array) -> Array:
        """Also the way back, since mirroring twice changes nothing."""
        return mirror_slots(slots) if self.backward else slots

    def by_dispatch(self) -> "Course":
        return replace(self, learner="dispatch")


def _course(plant: Plant, weight: float, backward: bool = False, **terms: float) -> Course:
    durations = plant.options["duration"]
    stride = int(durations[durations > 0].mean()) if durations.any() else 1
    goal = Goal(terms.get("changeover", 0.0), terms.get("moved", 0.0) * stride, "makespan" in terms, 4.0 * weight, stride)
    return Course(plant, goal, "steplist" if plant.options["holds"].any() else "sequences", backward)


def _own_steps(plant: Plant) -> Plant:
    return plant._replace(steps=plant.steps.copy())


def can_dispatch(plant: Plant) -> bool:
    steps = plant.steps[:-1]
    return len(plant.options) > 2 and not (plant.options["holds"].any() or len(plant.breaks) or len(plant.pins) or (steps["limit"][steps["active"]] < FAR).any())


def tardiness(arrays: Arrays) -> Course:
    plant, orders = _own_steps(arrays.plant), arrays.orders
    plant.steps["due"][orders["last"]] = orders["due"]
    plant.steps["weight"][orders["last"]] = np.where(orders["due"] < FAR, orders["weight"], 0)
    return _course(plant, max(1e-3, float(orders["weight"].mean())))


def makespan(arrays: Arrays, backward: bool = False) -> Course:
    """Each order pays for ending after a moment shortly before the best makespan, which the chain keeps set."""
    plant, ends = _own_steps(arrays.plant), arrays.orders["last"]
    if backward:
        plant, ends = mirror(plant), arrays.orders["first"]
        plant.steps["release"], plant.steps["limit"], plant.options["closing"] = 0, FAR, FAR
    plant.steps["weight"][ends] = 1
    return _course(plant, 1.0, backward, makespan=True)


def from_due_dates(arrays: Arrays, objective: str, ends: Array | None) -> Course:
    """Flow time or earliness, with no order later than its due date or its entry in `ends`."""
    plant, orders = arrays.backward(ends), arrays.orders
    first, last, dated = orders["first"], orders["last"], orders["due"] < FAR
    if objective == "flow-time":
        plant.steps["weight"][first], plant.steps["due"][first] = 1, plant.steps["release"][last]
        plant.steps["slope"][last[~dated]] = -1
    else:
        plant.steps["slope"][last[dated]] = 1
    return _course(plant, 1.0, backward=True)


def _no_later(arrays: Arrays, latest: Array) -> Plant:
    plant, last = _own_steps(arrays.plant), arrays.orders["last"]
    plant.steps["limit"][last] = np.minimum(plant.steps["limit"][last], latest)
    return plant


def changeovers(arrays: Arrays, ends: Array) -> Course:
    return _course(_no_later(arrays, np.maximum(arrays.orders["due"], ends)), 0.25, changeover=1.0)


def nearest(arrays: Arrays, objective: str, best: Array, old: Array) -> Course:
    """As few steps as possible away from where `old` has them, with no order faring worse than in `best`."""
    orders = arrays.orders
    ends = best["end"][orders["last"]]
    if objective in ("flow-time", "earliness"):
        plant = at_home(arrays.backward(ends), mirror_slots(old))
        held = orders["first" if objective == "flow-time" else "last"]
        plant.steps["limit"][held] = np.minimum(plant.steps["limit"][held], -best["start"][held])
        return _course(plant, 25.0, backward=True, moved=1.0)
    latest = np.full_like(ends, ends.max()) if objective == "makespan" else np.maximum(orders["due"], ends)
    changeover = 25.0 * (objective == "changeover")
    return _course(at_home(_no_later(arrays, latest), old), 25.0, moved=1.0, changeover=changeover)
