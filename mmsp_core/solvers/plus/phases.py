"""The phases that CAGA+ puts its chain through: what is minimised, in which direction of time, and how."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mmsp_core.engine.dispatch.keys import has_alike_units
from mmsp_core.engine.plant import (
    FAR,
    FORBIDDEN,
    Array,
    Goal,
    Plant,
    by_level,
    is_flow_shop,
    mirror_slots,
    shortest,
)
from mmsp_core.engine.runs.process import Process, mirror_process
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.plus.aims import SAFE_CHANGEOVER, SAFE_DELAY, Aims
from mmsp_core.solvers.repair import at_home

FROM_DUE_DATES = ("flow-time", "earliness")
SPACING = 1.15  # of windows, times their length; the gap keeps neighbours from moving each other's rim
_WINDOW_DEPTH = 16  # a window's steps for each unit: enough to rearrange
_LEAST_WINDOW_UNITS = (
    25  # a smaller plant gets windows as long, or cutting them would cost more than it saves
)
LEAST_LONG = 2 * SPACING * _WINDOW_DEPTH * _LEAST_WINDOW_UNITS  # steps of a long book without resources
_AIM_AHEAD = 0.3  # mean durations before the makespan, so that all orders near the end feel a pull
_FIRST_PENALTY = 4.0  # times the objective's weight: low enough to pass through invalid schedules
_CHANGEOVER_WEIGHT = 0.25  # a move changes changeovers by less than it changes ends
_TOLERATED_WEIGHT = 0.01  # lateness within the tolerance counts only where no changeover does
_BESIDE_LATENESS = 0.3  # the share of their prices that `safe` pays for moves and changeovers meanwhile
_HOMEWARD_WEIGHT = 5.0  # a step that moves must never look dearer than a broken rule
_HOMEWARD_CHANGEOVER = 20.0  # so that going home does not buy back the changeovers that were saved


@dataclass(frozen=True)
class Phase:
    plant: Plant
    goal: Goal
    neighbourhood: Literal["dispatch", "sequences", "routes", "sweep", "tails", "tabu", "runs", "line"]
    backward: bool
    has_costs: bool = True
    process: Process | None = None  # in the plant's direction of time
    is_tie: bool = False  # it goes on although the objective has reached its bound

    @property
    def window(self) -> int:
        """How many steps an agent learns at a time, where a long book is decomposed."""
        return _WINDOW_DEPTH * max(_LEAST_WINDOW_UNITS, len(self.plant.units))

    @property
    def is_long(self) -> bool:
        """Whether two windows fit, with gaps between them."""
        return bool(self.plant.steps["active"].sum() >= 2 * SPACING * self.window)

    @property
    def is_long_sweep(self) -> bool:
        return self.neighbourhood in ("sweep", "tails") and self.is_long

    @property
    def has_choice(self) -> bool:
        """Whether it matters which unit of a stage a step takes."""
        return len(self.plant.units) > len(self.plant.levels) and not has_alike_units(self.plant)

    def lateness(self, slots: Array) -> float:
        """What the steps pay for ending after their due moments."""
        return float(self.plant.steps["weight"] @ (slots["end"] - self.plant.steps["due"]).clip(0))

    def lateness_alone(self) -> float:
        """What they would pay if each order had the plant to itself."""
        steps, ends = self.plant.steps, self.plant.steps["release"] + shortest(self.plant)
        durations = ends - steps["release"]
        for level in by_level(self.plant):
            later = level[steps["before"][level] >= 0]
            ends[later] = np.maximum(ends[later], ends[steps["before"][later]] + durations[later])
        return float(steps["weight"] @ ((ends - steps["due"]).clip(0) * steps["active"]))

    def forward(self, slots: Array) -> Array:
        """Also the way back, since mirroring twice changes nothing."""
        return mirror_slots(slots) if self.backward else slots

    def aim_before(self, end: float, progress: float = 1.0) -> None:
        """For a makespan, each order pays for ending after a moment shortly before this one.

        In a long list of runs an early move shakes up all that follows, so at first every order pays.
        """
        if self.goal.makespan and self.neighbourhood not in ("dispatch", "line"):
            ahead = _AIM_AHEAD * self.goal.stride
            if self.process and self.is_long:
                ahead += (1 - progress) * (end - self.process.hours[:, 0].min())
            self.plant.steps["due"] = int(end - ahead)

    @property
    def _is_unhindered(self) -> bool:
        """Whether every step can start as soon as its order and its unit are ready."""
        limited = (self.plant.steps["limit"][self.plant.steps["active"]] < FAR).any()
        return not (self.plant.options["holds"].any() or len(self.plant.breaks) or limited)

    def by_dispatch(self) -> "Phase | None":
        """None where dispatching would not see what decides the schedule."""
        plant = self.plant
        if self.process:
            return replace(self, neighbourhood="line") if self._is_line(self.process) else None
        fits = (
            self.neighbourhood == "sequences"
            and plant.grid.shape[1] >= 3
            and not plant.units["has_setups"].any()
        )
        return replace(self, neighbourhood="dispatch") if fits and self._is_unhindered else None

    def _is_line(self, process: Process) -> bool:
        """Whether nothing but one sequence of the batches decides the makespan."""
        plant, steps = self.plant, self.plant.steps[:-1]
        is_bare = is_flow_shop(plant) and len(steps) == len(plant.units) * plant.grid.shape[1] == len(
            plant.options
        )
        is_free = steps["active"].all() and np.ptp(steps["release"]) == 0
        is_unfed = len(process.arcs) == 2 * (steps["after"] >= 0).sum()
        is_allowed = (plant.changeover != FORBIDDEN).all() and (plant.options["opening"] < FAR).all()
        fits = is_bare and is_free and is_unfed and is_allowed and plant.grid.shape[1] >= 3
        return bool(fits and self.goal.makespan and self._is_unhindered)

    def by_tails(self) -> "Phase | None":
        """None unless the orders' ends are all that costs, and nothing hinders a step but other steps."""
        plant, goal = self.plant, self.goal
        is_hindered = self.process or plant.options["holds"].any() or len(plant.breaks) or len(plant.pins)
        has_other_costs = goal.makespan or goal.moved or goal.changeover or plant.steps["slope"].any()
        fits = is_flow_shop(plant) and not is_hindered and not has_other_costs
        return replace(self, neighbourhood="tails") if fits else None

    def by_tabu(self) -> "Phase | None":
        """None unless a critical path decides the cost."""
        fits = self.neighbourhood == "routes" and self.goal.makespan
        return replace(self, neighbourhood="tabu") if fits and self._is_unhindered else None


def _phase(
    arrays: Arrays, plant: Plant, weight: float = 1.0, backward: bool = False, goal: Goal | None = None
) -> Phase:
    """`weight` is about what a millisecond costs in the objective."""
    stride, goal = arrays.stride, goal or Goal()
    goal = goal._replace(moved=goal.moved * stride, penalty=_FIRST_PENALTY * weight, stride=stride)
    if process := arrays.process:
        return Phase(plant, goal, "runs", backward, process=mirror_process(process) if backward else process)
    if plant.options["holds"].any():
        return Phase(plant, goal, "sweep", backward)
    return Phase(plant, goal, "sequences" if is_flow_shop(plant) else "routes", backward)


def _swept_if_long(phase: Phase) -> Phase:
    """For lateness and changeovers. A flow shop's own searches win only if its units are alike."""
    is_better = phase.neighbourhood == "routes" or (phase.neighbourhood == "sequences" and phase.has_choice)
    return replace(phase, neighbourhood="sweep") if is_better and phase.is_long else phase


def _own_steps(arrays: Arrays) -> Plant:
    return arrays.plant._replace(steps=arrays.plant.steps.copy())


def _no_later(arrays: Arrays, latest: Array) -> Plant:
    plant, last = _own_steps(arrays), arrays.orders["last"]
    plant.steps["limit"][last] = np.minimum(plant.steps["limit"][last], latest)
    return plant


def validity(arrays: Arrays) -> Phase:
    """Nothing counts but the broken rules."""
    return replace(_phase(arrays, _own_steps(arrays)), has_costs=False)


def _charged(aims: Aims, plant: Plant, moments: Array, factor: float = 1.0) -> float:
    """Orders pay their weight for ending after these moments. Returns the mean weight."""
    orders = aims.arrays.orders
    plant.steps["due"][orders["last"]] = moments
    plant.steps["weight"][orders["last"]] = np.where(moments < FAR, factor * orders["weight"], 0)
    return max(1e-3, float(orders["weight"].mean()))


def tardiness(aims: Aims) -> Phase:
    plant = _own_steps(aims.arrays)
    return _swept_if_long(_phase(aims.arrays, plant, _charged(aims, plant, aims.late_from)))


def tardiness_near(aims: Aims, old: Array) -> Phase:
    """For `safe`: of the many ways to be least late, one that moves and changes over little."""
    plant, goal, share = at_home(_own_steps(aims.arrays), old), aims.safe_goal, _BESIDE_LATENESS
    goal = goal._replace(changeover=share * goal.changeover, moved=share * goal.moved)
    return _swept_if_long(_phase(aims.arrays, plant, _charged(aims, plant, aims.late_from), goal=goal))


def margins(aims: Aims, ends: Array) -> Phase:
    """What the orders lack of their margins, with none later than it is in `ends`."""
    plant = _no_later(aims.arrays, np.maximum(aims.late_from, ends))
    return _swept_if_long(_phase(aims.arrays, plant, _charged(aims, plant, aims.latest)))


def makespan(arrays: Arrays) -> Phase:
    plant = _own_steps(arrays)
    plant.steps["weight"][arrays.orders["last"]] = 1
    return _phase(arrays, plant, goal=Goal(makespan=True))


def after_lateness(aims: Aims, ends: Array | None, old: Array | None = None) -> Phase:
    """The objective's own figure, with no order later than it should be or than its entry in `ends`."""
    arrays, orders = aims.arrays, aims.arrays.orders
    latest = aims.latest if ends is None else np.maximum(aims.latest, ends)
    if aims.objective == "safe":
        return _safe(aims, _no_later(arrays, latest), old)
    if aims.objective not in FROM_DUE_DATES:
        return _least_changeover(aims, latest)
    plant, first, last, dated = arrays.backward(ends), orders["first"], orders["last"], orders["due"] < FAR
    if aims.objective == "flow-time":
        plant.steps["weight"][first], plant.steps["due"][first] = 1, plant.steps["release"][last]
        plant.steps["slope"][last[~dated]] = -1  # such an order counts from its own end
    else:
        plant.steps["slope"][last[dated]] = 1
    return _phase(arrays, plant, backward=True)


def _least_changeover(aims: Aims, latest: Array) -> Phase:
    plant = _no_later(aims.arrays, latest)
    if aims.tolerance:
        _charged(aims, plant, aims.due, _TOLERATED_WEIGHT)
    return _swept_if_long(_phase(aims.arrays, plant, _CHANGEOVER_WEIGHT, goal=Goal(changeover=1.0)))


def _safe(aims: Aims, plant: Plant, old: Array | None) -> Phase:
    """Orders pay for the room that they lack, against changeovers, a late bottleneck and moved steps."""
    weight = _charged(aims, plant, aims.safe)
    plant.steps["slope"][aims.on_bottleneck] = SAFE_DELAY
    goal = Goal(changeover=SAFE_CHANGEOVER) if old is None else aims.safe_goal
    plant = plant if old is None else at_home(plant, old)
    return _swept_if_long(_phase(aims.arrays, plant, max(weight, SAFE_CHANGEOVER), goal=goal))


def _no_worse(aims: Aims, best: Array) -> Array:
    """For the goals that count forward: by when each order must end to fare as well as in `best`."""
    ends = aims.arrays.ends(best)
    latest = np.maximum(aims.latest, ends)
    return np.minimum(latest, ends.max()) if aims.objective == "makespan" else latest


def _backward_no_worse(aims: Aims, best: Array) -> Plant:
    """The same for those that count back. An order without a due date may be anywhere before its end."""
    orders, plant = aims.arrays.orders, aims.arrays.backward(aims.arrays.ends(best))
    undated = orders["last"][aims.due == FAR]
    plant.steps["release"][undated] = -best["end"][undated]
    held = orders["first" if aims.objective == "flow-time" else "last"]
    plant.steps["limit"][held] = np.minimum(plant.steps["limit"][held], -best["start"][held])
    return plant


def punctual_within(aims: Aims, best: Array, moments: Array) -> Phase:
    """The least lateness against these moments that keeps the makespan. Against margins, none gets later."""
    ends = aims.arrays.ends(best)
    latest = (
        np.full_like(ends, ends.max())
        if moments is aims.due
        else np.maximum(aims.due, ends).clip(None, ends.max())
    )
    plant = _no_later(aims.arrays, latest)
    return replace(_phase(aims.arrays, plant, _charged(aims, plant, moments)), is_tie=True)


def thrifty(aims: Aims, best: Array) -> Phase:
    """The least changeover, with no order faring worse than in `best`."""
    if aims.objective in FROM_DUE_DATES:
        plant = _backward_no_worse(aims, best)
        phase = _phase(aims.arrays, plant, _CHANGEOVER_WEIGHT, backward=True, goal=Goal(changeover=1.0))
    else:
        phase = _least_changeover(aims, _no_worse(aims, best))
    if aims.objective == "makespan":  # its ties are not worth compiling another search
        phase = replace(phase, neighbourhood=makespan(aims.arrays).neighbourhood)
    return replace(phase, is_tie=True)


def nearest(aims: Aims, best: Array, old: Array, planned_for: str = "") -> Phase:
    """As few steps as possible away from where `old` has them, with no order faring worse than in `best`.

    Where `old` was `planned_for` another objective, that tells the direction in which its steps are timed.
    """
    arrays, goal = aims.arrays, Goal(moved=1.0)
    if (planned_for or aims.objective) in FROM_DUE_DATES:
        plant = arrays.backward(arrays.ends(best)) if planned_for else _backward_no_worse(aims, best)
        undated = arrays.orders["last"][aims.due == FAR]
        known = undated[old["unit"][undated] >= 0]
        plant.steps["release"][known] = np.maximum(-old["end"], -arrays.plant.steps["limit"])[known]
        for own in arrays.orders["first"][aims.due == FAR], undated:
            plant.steps["limit"][own] = -arrays.plant.steps["release"][own]
        phase = _phase(arrays, at_home(plant, mirror_slots(old)), _HOMEWARD_WEIGHT, backward=True, goal=goal)
    else:
        goal = goal._replace(changeover=_HOMEWARD_CHANGEOVER * (aims.objective == "changeover"))
        phase = _phase(
            arrays, at_home(_no_later(arrays, _no_worse(aims, best)), old), _HOMEWARD_WEIGHT, goal=goal
        )
    return replace(phase, is_tie=True)


def not_before(phase: Phase, old: Array, best: Array | None) -> Phase:
    """No step starts before `old` has it, unless it does so in `best`."""
    steps = phase.plant.steps.copy()
    floors = old["start"] if best is None else np.minimum(old["start"], best["start"])
    is_held = (old["unit"] >= 0) & ~steps["pinned"]
    steps["release"][is_held] = np.maximum(steps["release"], floors)[is_held]
    return replace(phase, plant=phase.plant._replace(steps=steps))
