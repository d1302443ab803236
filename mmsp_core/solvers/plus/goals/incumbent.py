"""The best valid schedule of a CAGA+ run, by the objective itself rather than by what a phase minimises."""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.decode import measure
from mmsp_core.engine.plant import FAR, Array, Plant, differs, has_equipment, mirror, mirror_slots
from mmsp_core.model.measures.figures import OBJECTIVES, Score
from mmsp_core.model.measures.room import SAFE_CHANGEOVER
from mmsp_core.solvers.plus.goals.phases import FROM_DUE_DATES, Phase
from mmsp_core.solvers.plus.goals.targets import SAFE_DELAY, SAFE_LOAD, Targets
from mmsp_core.solvers.translation.arrays import OBJECTIVE_CODES


class Merit(NamedTuple):
    """What ranks schedules before any tie is broken. Smaller is better."""

    lateness: float  # beyond the tolerance; 0 for a makespan
    shortfall: float  # what the orders lack of their margins
    value: float  # the objective's own figure; for `safe`, what it pays


class Incumbent:
    """Keeps the schedule with the best merit.

    Among equals it prefers the one that moves fewest steps from the `old` plan, and then goes by `ties`.
    """

    def __init__(self, targets: Targets, old: Array | None = None) -> None:
        self.targets, self._arrays, self._objective, self._old = (
            targets,
            targets.arrays,
            targets.objective,
            old,
        )
        self.timer, self._backward = self._arrays.timer, self._arrays.backward()
        steps, last = self._arrays.plant.steps, self._arrays.order_batches["last"]
        self.is_final = (steps["first_out"] == steps["end_out"])[last]  # by order batch: it feeds nothing
        self.slots: Array | None = None
        self.score: Score | None = None
        self.merit = Merit(np.inf, np.inf, np.inf)
        self._rank: tuple[float, ...] = (np.inf,)
        self.moved = 0

    @property
    def ends(self) -> Array | None:
        return None if self.slots is None else self._arrays.ends(self.slots)

    def is_unmoved(self, slots: Array) -> Array:
        """Say for each step whether it is still where the old plan has it."""
        return (
            np.zeros(len(slots), bool)
            if self._old is None
            else ~differs(slots, self._old) & (self._old["unit"] >= 0)
        )

    def keep(self, slots: Array) -> Score:
        """Keep this valid schedule as it is, if it is the best so far. Return its score."""
        score, merit = self.judged(slots)
        first = merit._replace(value=merit.value + self._price_of_moves(slots))
        if first <= self._rank[:3]:
            moved = (
                0 if self._old is None else int((self._old["unit"] >= 0).sum() - self.is_unmoved(slots).sum())
            )
            if (rank := (*first, moved, *self.ties(slots))) < self._rank:
                self.slots, self.score, self.merit, self.moved, self._rank = (
                    slots.copy(),
                    score,
                    merit,
                    moved,
                    rank,
                )
        return score

    def take(self, slots: Array) -> None:
        """Keep this valid schedule even if it is worse."""
        self._rank = (np.inf,)
        self.keep(slots)

    def judged(self, slots: Array) -> tuple[Score, Merit]:
        """Return the score that the planner sees, and the merit by which the search ranks."""
        targets, objective = self.targets, self._objective
        score = self._arrays.score(objective, *self._figures(slots))
        merit = (
            Merit(score.value, 0, 0) if objective == "tardiness" else Merit(score.lateness, 0, score.value)
        )
        if objective != "makespan" and (targets.has_margins or targets.tolerance or objective == "safe"):
            ends, value = self._arrays.ends(slots), merit.value
            if objective == "safe":
                waits = (slots["start"] - self._arrays.problem.past.now)[targets.on_bottleneck].sum()
                value = (
                    targets.beyond(ends, targets.safe)
                    + SAFE_CHANGEOVER * self._arrays.changeovers(slots)
                    + SAFE_DELAY * waits
                    + SAFE_LOAD * self._arrays.load_time(slots)
                )
            merit = Merit(
                targets.beyond(ends, targets.late_from), targets.beyond(ends, targets.latest), value
            )
        return score, merit

    def ties(self, slots: Array) -> tuple[float, ...]:
        """Return what decides among schedules of equal merit, the most important first. Less is better."""
        targets, ends = self.targets, self._arrays.ends(slots)
        late, changeovers = targets.beyond(ends, targets.due), self._arrays.changeovers(slots)
        if self._objective == "makespan":
            return late, targets.beyond(ends, targets.latest), changeovers, self._arrays.load_time(slots)
        return changeovers, late, self._arrays.load_time(slots)

    def _price_of_moves(self, slots: Array) -> float:
        """Return what `safe` pays for moved steps, as `moving_cost` in engine/timing.py does."""
        if self._objective != "safe" or self._old is None:
            return 0.0
        old, goal = self._old, self.targets.safe_goal
        slid = ((slots["start"] - old["start"]) / goal.free_slide) ** 12
        moves = np.where(slots["unit"] != old["unit"], 1, slid / (1 + slid))
        moves *= np.where(old["start"] < goal.near_until, 1, goal.far_price)
        return float(goal.moved * self._arrays.mean_duration * moves[old["unit"] >= 0].sum())

    def _figures(self, slots: Array) -> tuple[float, float]:
        changeovers = (
            self._arrays.changeovers(slots) if OBJECTIVES[self._objective].figure == "changeover" else 0
        )
        return measure(self._arrays.order_batches, slots, OBJECTIVE_CODES[self._objective], changeovers)

    def offer(self, phase: Phase, slots: Array) -> Score | None:
        """Time a phase's valid schedule as the objective wants it, keep it if it is best, and return its
        score.

        Return None for one of a relaxed phase that cannot keep the whole plant's rules, and for one of a
        backward phase with equipment that cannot be timed forward.
        """
        if phase.whole:
            slots, excess = self.timer.timed(phase.whole.plant, slots)
            if excess:
                return None
        if phase.goal.moved:
            if (
                phase.goal.free_slide and not phase.backward
            ):  # steps that slide forward a little leave no unit idle
                self.keep(slots)
            slots = self._towards_old_starts(phase.plant, slots)
        elif self._objective in FROM_DUE_DATES and not phase.backward:
            arrays = self._arrays
            is_held = (
                arrays.target == FAR
            ) & self.is_final  # a feeder without a due date follows what it feeds
            arrays.end_by(
                self._backward, np.maximum(arrays.ends(slots), np.where(is_held, -FAR, arrays.target))
            )
            slots = self.as_late_as_can_be(self._backward, slots)
        if phase.backward and has_equipment(phase.plant):
            exact = self._timed_forward(mirror_slots(slots), phase.plant)
            return None if exact is None else self.keep(exact)
        return self.keep(phase.forward(slots))

    def _timed_forward(self, draft: Array, backward: Plant) -> Array | None:
        """Make a valid schedule of a mirrored draft, with no order ending later than `backward` lets it."""
        latest, last = np.full(len(draft), FAR), self._arrays.order_batches["last"]
        latest[last] = -backward.steps["release"][last]
        return self.timer.in_time(self._arrays.plant, draft, latest)

    def as_late_as_can_be(self, backward: Plant, slots: Array) -> Array:
        """Move each step as late as the releases of that mirrored plant allow, in the same sequences."""
        if not has_equipment(backward):
            return mirror_slots(self.timer.if_valid(backward, mirror_slots(slots)))
        draft = mirror_slots(self.timer.timed(backward, mirror_slots(slots))[0])
        exact = self._timed_forward(draft, backward) if (draft["start"] > slots["start"]).any() else None
        return slots if exact is None else exact

    def closed_up(self, slots: Array, latest: Array) -> Array:
        """Move each step as late as its order's end and `latest` allow, to take out needless waits."""
        plant, last = (
            self._arrays.backward(self._arrays.ends(slots)),
            self._arrays.order_batches["last"][self.is_final],
        )
        plant.steps["release"][last] = -slots["end"][last]
        plant.steps["release"] = np.maximum(plant.steps["release"], -np.maximum(latest, slots["end"]))
        return self.as_late_as_can_be(plant, slots)

    def _towards_old_starts(self, plant: Plant, slots: Array) -> Array:
        """Let each step wait for its old start where the limits leave it the time, in the same sequences."""
        steps, backward = plant.steps.copy(), mirror(plant)
        horizon = max(slots["end"].max(), steps["old_start"].max() + plant.options["duration"].max())
        backward.steps["release"] = np.maximum(backward.steps["release"], -horizon)
        if self._objective == "safe":  # no order gives up room for it
            paying = steps["weight"] > 0
            backward.steps["release"][paying] = np.maximum(
                backward.steps["release"], -np.maximum(steps["due"], slots["end"])
            )[paying]
        latest = mirror_slots(self.timer.if_valid(backward, mirror_slots(slots)))
        wanted = np.where(steps["old_unit"] >= 0, np.minimum(steps["old_start"], latest["start"]), -FAR)
        steps["release"] = np.maximum(steps["release"], wanted)
        return self.timer.if_valid(plant._replace(steps=steps), slots)
