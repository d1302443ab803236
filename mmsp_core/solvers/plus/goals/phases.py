"""The phases of CAGA+: what is minimised, in which direction of time, and by which local search.

The engine minimises one weighted sum. An objective with ranks, such as lateness before changeovers, is
therefore a series of phases, in which each turns what the one before has reached into limits.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mmsp_core.engine.plant import (
    FAR,
    Array,
    Goal,
    Plant,
    by_level,
    due_and_weight,
    has_equipment,
    mirror_slots,
    shortest,
)
from mmsp_core.model.measures.room import SAFE_CHANGEOVER
from mmsp_core.solvers.plus.goals.targets import SAFE_DELAY, SAFE_LOAD, Targets
from mmsp_core.solvers.timing.repair import with_old_plan
from mmsp_core.solvers.translation.arrays import Arrays

FROM_DUE_DATES = ("flow-time", "earliness")  # the objectives that are searched in mirrored time
LEAST_LONG, _STEPS_PER_UNIT = 900, 36  # a long book has at least so many steps, in all and for each unit
_TARGET_AHEAD = (
    0.3  # orders pay from so many mean durations before the makespan, so that not only the last does
)
_FIRST_PENALTY = 4.0  # times the objective's weight: low enough to pass through invalid schedules
_CHANGEOVER_WEIGHT = 0.25  # a move changes changeovers by less than it changes ends
_PROCESSING_WEIGHT = 0.05  # against 1 for changeovers: fast units leave room to save more of those
_TOLERATED_WEIGHT = 0.01  # lateness within the tolerance counts only where no changeover does
_BESIDE_LATENESS = 0.3  # the fraction of its prices for moves and changeovers that `safe` pays while late
_RETURN_WEIGHT = 5.0  # a step that moves must never look dearer than a broken rule
_RETURN_CHANGEOVER = 20.0  # so that returning to the old plan does not undo the changeovers that were saved


@dataclass(frozen=True)
class Phase:
    """One minimisation. Its `plant` is a copy that carries the phase's cost terms and limits."""

    plant: Plant
    goal: Goal
    rules: frozenset[str]  # see Arrays.rules
    backward: bool = False  # the plant is mirrored
    neighbourhood: Literal["general", "dispatch", "tails", "tabu", "permutation"] = "general"
    has_costs: bool = True  # False where only broken rules count
    is_tie: bool = False  # it goes on although the objective has reached its bound
    whole: "Phase | None" = None  # of a relaxed phase: the same phase with all its rules

    @property
    def is_long(self) -> bool:
        return bool(
            self.plant.steps["active"].sum() >= max(LEAST_LONG, _STEPS_PER_UNIT * len(self.plant.units))
        )

    @property
    def is_two_way(self) -> bool:
        """Whether the plan may be shortened from either end, which needs one that can slide in time."""
        is_anchored = (
            len(self.plant.breaks)
            or len(self.plant.pins)
            or has_equipment(self.plant)
            or len(self.plant.available) >= len(self.plant.first_span)
        )
        return self.goal.makespan and self.neighbourhood == "general" and not is_anchored

    def relaxed(self) -> "Phase":
        """Return the phase with only routes, changeovers, releases and due dates.

        Its schedules must be timed again with the other rules before they count.
        """
        plant = self.plant
        steps, options, units, lags = (
            rows.copy() for rows in (plant.steps, plant.options, plant.units, plant.lags)
        )
        due, steps["weight"] = due_and_weight(plant)
        steps["due"], steps["term"], steps["last_start"], steps["first_end"] = due, -1, FAR, -FAR
        steps["limit"][steps["limit"] >= steps["limit"][-1]] = FAR  # the end of the calendars
        steps["behind"], steps["ahead"], steps["stays"], steps["claims"] = -1, -1, False, False
        options["end_hold"], units["end_break"] = options["first_hold"], units["first_break"]
        lags["least"], lags["most"] = 0, FAR
        plain = plant._replace(steps=steps, options=options, units=units, lags=lags, terms=plant.terms[:0])
        return replace(self, plant=plain, rules=self.rules & {"fixed starts"}, whole=self)

    def lateness(self, slots: Array) -> float:
        """Estimate what the steps pay for ending after their due moments."""
        due, weight = due_and_weight(self.plant)
        return float(weight @ (slots["end"] - due).clip(0))

    def lateness_alone(self) -> float:
        """Return what they would pay if each order had the plant to itself."""
        steps, ends = self.plant.steps, self.plant.steps["release"] + shortest(self.plant)
        durations = ends - steps["release"]
        for level in by_level(self.plant):
            later = level[steps["before"][level] >= 0]
            ends[later] = np.maximum(ends[later], ends[steps["before"][later]] + durations[later])
        return float(steps["weight"] @ ((ends - steps["due"]).clip(0) * steps["active"]))

    def forward(self, slots: Array) -> Array:
        """Convert slots between this phase's direction of time and the real one, either way."""
        return mirror_slots(slots) if self.backward else slots

    def set_makespan_target(self, end: float) -> None:
        """For a makespan, let each order pay for ending after a moment shortly before this `end`."""
        if self.goal.makespan and self.neighbourhood not in ("dispatch", "permutation"):
            self.plant.steps["due"] = int(end - _TARGET_AHEAD * self.goal.mean_duration)


def _phase(
    arrays: Arrays, plant: Plant, weight: float = 1.0, backward: bool = False, goal: Goal | None = None
) -> Phase:
    """Make a phase. `weight` is about what a millisecond costs in it, and sets the first penalty."""
    mean_duration, goal = arrays.mean_duration, goal or Goal()
    goal = goal._replace(
        moved=goal.moved * mean_duration, penalty=_FIRST_PENALTY * weight, mean_duration=mean_duration
    )
    return Phase(plant, goal, arrays.rules, backward)


def _own_steps(arrays: Arrays) -> Plant:
    return arrays.plant._replace(steps=arrays.plant.steps.copy(), terms=arrays.plant.terms.copy())


def _no_later(arrays: Arrays, latest: Array) -> Plant:
    """Return a copy of the plant in which each order batch must end by its entry in `latest`."""
    plant = _own_steps(arrays)
    np.minimum.at(plant.steps["limit"], arrays.order_batches["last"], latest)
    return plant


def validity(arrays: Arrays) -> Phase:
    """Return the phase in which nothing counts but broken rules."""
    return replace(_phase(arrays, _own_steps(arrays)), has_costs=False)


def _charged(targets: Targets, plant: Plant, moments: Array, factor: float = 1.0) -> float:
    """Let the orders pay their weight for ending after these moments. Return the mean weight."""
    weights = targets.arrays.order_batches["weight"]
    targets.arrays.charge(plant, "last", due=moments, weight=np.where(moments < FAR, factor * weights, 0))
    return max(1e-3, float(weights.mean()))


def tardiness(targets: Targets) -> Phase:
    """Return the phase for the least weighted lateness.

    In a long book with tanks, it also pays the prices of the goal `safe` for changeovers and a late
    bottleneck. Every hour that is lost there holds up all later orders. Lateness alone shows that too
    unevenly to lead the search, since one hour may cost nothing and the next a weekend.
    """
    plant = _own_steps(targets.arrays)
    phase = _phase(targets.arrays, plant, weight := _charged(targets, plant, targets.late_from))
    if not (targets.arrays.problem.equipment.has_tanks and phase.is_long):
        return phase
    plant.steps["slope"][targets.on_bottleneck] = weight * SAFE_DELAY
    return _phase(targets.arrays, plant, weight * SAFE_CHANGEOVER, goal=Goal(weight * SAFE_CHANGEOVER))


def tardiness_near(targets: Targets, old: Array) -> Phase:
    """Return the lateness phase of `safe` in an update, which also pays for moves and changeovers."""
    plant, goal, share = with_old_plan(_own_steps(targets.arrays), old), targets.safe_goal, _BESIDE_LATENESS
    goal = goal._replace(changeover=share * goal.changeover, moved=share * goal.moved)
    return _phase(targets.arrays, plant, _charged(targets, plant, targets.late_from), goal=goal)


def margins(targets: Targets, ends: Array) -> Phase:
    """Return the phase for keeping the orders' margins, with no late order later than it is in `ends`."""
    plant = _no_later(targets.arrays, np.maximum(targets.late_from, ends))
    return _phase(targets.arrays, plant, _charged(targets, plant, targets.latest))


def makespan(arrays: Arrays) -> Phase:
    plant = _own_steps(arrays)
    plant.steps["weight"][arrays.order_batches["last"]] = 1
    return _phase(arrays, plant, goal=Goal(makespan=True))


def after_lateness(targets: Targets, ends: Array | None, old: Array | None = None) -> Phase:
    """Return the phase for the objective's own figure.

    Each order must be on time, or at least no later than its entry in `ends`.
    """
    arrays = targets.arrays
    latest = targets.latest if ends is None else np.maximum(targets.latest, ends)
    if targets.objective == "safe":
        return _safe(targets, _no_later(arrays, latest), old)
    if targets.objective not in FROM_DUE_DATES:
        return _least_changeover(targets, latest)
    plant, dated = arrays.backward(ends), targets.due < FAR
    if targets.objective == "flow-time":
        arrays.charge(plant, "first", due=plant.steps["release"][arrays.order_batches["last"]], weight=1)
        arrays.charge(plant, "last", slope=-1.0 * ~dated)  # such an order counts from its own end
    else:
        arrays.charge(plant, "last", slope=1.0 * dated)
    return _phase(arrays, plant, backward=True)


def _least_changeover(targets: Targets, latest: Array) -> Phase:
    plant = _no_later(targets.arrays, latest)
    if targets.tolerance:
        _charged(targets, plant, targets.due, _TOLERATED_WEIGHT)
    goal = Goal(changeover=1.0, work=_PROCESSING_WEIGHT, load=_PROCESSING_WEIGHT)
    return _phase(targets.arrays, plant, _CHANGEOVER_WEIGHT, goal=goal)


def _safe(targets: Targets, plant: Plant, old: Array | None) -> Phase:
    """Let orders pay for the room that they lack, against changeovers, a late bottleneck and moved steps."""
    weight = _charged(targets, plant, targets.safe)
    plant.steps["slope"][targets.on_bottleneck] = SAFE_DELAY
    goal = Goal(changeover=SAFE_CHANGEOVER, load=SAFE_LOAD) if old is None else targets.safe_goal
    plant = plant if old is None else with_old_plan(plant, old)
    return _phase(targets.arrays, plant, max(weight, SAFE_CHANGEOVER), goal=goal)


def _no_worse(targets: Targets, best: Array) -> Array:
    """For the goals that count forward, return by when each order must end to fare as well as in `best`."""
    ends = targets.arrays.ends(best)
    latest = np.maximum(targets.latest, ends)
    return np.minimum(latest, ends.max()) if targets.objective == "makespan" else latest


def _backward_no_worse(targets: Targets, best: Array) -> Plant:
    """For the goals that count back, return the mirrored plant in which no order can fare worse.

    An order without a due date may be anywhere before its present end.
    """
    orders, plant = targets.arrays.order_batches, targets.arrays.backward(targets.arrays.ends(best))
    undated = orders["last"][targets.due == FAR]
    plant.steps["release"][undated] = -best["end"][undated]
    held = orders["first" if targets.objective == "flow-time" else "last"]
    plant.steps["limit"][held] = np.minimum(plant.steps["limit"][held], -best["start"][held])
    return plant


def punctual_within(targets: Targets, best: Array, moments: Array) -> Phase:
    """Return the phase for the least lateness against these moments that keeps the makespan of `best`.

    Where the moments are the margins and not the due dates, no order may become later either.
    """
    ends = targets.arrays.ends(best)
    latest = (
        np.full_like(ends, ends.max())
        if moments is targets.due
        else np.maximum(targets.due, ends).clip(None, ends.max())
    )
    plant = _no_later(targets.arrays, latest)
    return replace(_phase(targets.arrays, plant, _charged(targets, plant, moments)), is_tie=True)


def fewest_changeovers(targets: Targets, best: Array) -> Phase:
    """Return the phase for the least changeover time, with no order faring worse than in `best`."""
    if targets.objective in FROM_DUE_DATES:
        plant = _backward_no_worse(targets, best)
        phase = _phase(targets.arrays, plant, _CHANGEOVER_WEIGHT, backward=True, goal=Goal(changeover=1.0))
    else:
        phase = _least_changeover(targets, _no_worse(targets, best))
    return replace(phase, is_tie=True)


def nearest(targets: Targets, best: Array, old: Array, planned_for: str = "") -> Phase:
    """Return the phase for moving as few steps of the `old` plan as possible, with no order worse than in
    `best`.

    Where `old` was `planned_for` another objective, that tells the direction in which its steps are timed.
    """
    arrays, goal = targets.arrays, Goal(moved=1.0)
    if (planned_for or targets.objective) in FROM_DUE_DATES:
        plant = arrays.backward(arrays.ends(best)) if planned_for else _backward_no_worse(targets, best)
        undated = arrays.order_batches["last"][targets.due == FAR]
        known = undated[old["unit"][undated] >= 0]
        plant.steps["release"][known] = np.maximum(-old["end"], -arrays.plant.steps["limit"])[known]
        for own in arrays.order_batches["first"][targets.due == FAR], undated:
            plant.steps["limit"][own] = -arrays.plant.steps["release"][own]
        phase = _phase(
            arrays, with_old_plan(plant, mirror_slots(old)), _RETURN_WEIGHT, backward=True, goal=goal
        )
    else:
        goal = goal._replace(changeover=_RETURN_CHANGEOVER * (targets.objective == "changeover"))
        phase = _phase(
            arrays, with_old_plan(_no_later(arrays, _no_worse(targets, best)), old), _RETURN_WEIGHT, goal=goal
        )
    return replace(phase, is_tie=True)


def not_before(phase: Phase, old: Array, best: Array | None) -> Phase:
    """Return the phase in which no step starts earlier than in `old`, unless it already does in `best`."""
    steps = phase.plant.steps.copy()
    floors = old["start"] if best is None else np.minimum(old["start"], best["start"])
    is_held = (old["unit"] >= 0) & ~steps["pinned"]
    steps["release"][is_held] = np.maximum(steps["release"], floors)[is_held]
    return replace(phase, plant=phase.plant._replace(steps=steps))
