"""How safe a plan is: it is played through many times, with durations that vary."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mmsp_core.engine.plant import FAR, Array
from mmsp_core.engine.play import Plays
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.measures.spread import own_spreads
from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Result
from mmsp_core.model.rules.links import last_keys
from mmsp_core.model.schedule import Step
from mmsp_core.planning.advice.assumptions import SURE, Assumptions
from mmsp_core.solvers.timing.playback import Player

_RUNS, _FEWEST_RUNS, _STEPS_IN_ALL_RUNS = 1000, 100, 2_500_000  # a long book gets fewer runs by default
_MOST_ENDS, _STEPS_AT_A_TIME = 50_000_000, 250_000  # these bound the memory that is used
_SUSPECTS, _SLIPS, _TRIAL_SHARE = 10, 5, 0.1  # try ten steps, each in a tenth of the runs, and name five
_POINTS = 21  # the distribution of a step's duration is described by so many quantiles
_EVENLY, _MIDDLES = np.linspace(-1, 1, _POINTS), [(at + 0.5) / _POINTS for at in range(_POINTS)]
_LEAST_HARM = 0.05  # a slip is named only if its harm is more than this share of its length


class OrderRisk(NamedTuple):
    """How safe one order is. Times are milliseconds after the plan start, as in a Step."""

    order: str
    on_time: float  # the chance that it ends by its due date, or 1 if it has none
    planned_end: int
    safe_end: int  # it has ended by then nine times in ten
    due: int | None


class Slip(NamedTuple):
    """What it costs if one step takes the longest time that its spread allows."""

    step: Step
    longer: int  # how much longer than planned that is
    harm: int  # the mean rise in weighted lateness or, where no order has a due date, in the last end


class Overrun(NamedTuple):
    """The chance that a batch waits for this step longer than its Max wait allows."""

    step: Step
    chance: float


class Risk:
    """Plays a valid plan through, and holds what the plays have shown.

    `orders` has the open orders, least safe first. `overruns` has the likeliest first. `safe_end` is the
    moment by which everything has ended nine times in ten.
    """

    def __init__(self, plan: Result, assumptions: Assumptions) -> None:
        if plan.schedule is None or plan.violations:
            raise InputError("Only a plan that keeps every rule can be played through. Optimise first.")
        if not plan.schedule.steps:
            raise InputError("This plan makes nothing, so there is nothing to play through.")
        self.plan, self.assumptions = plan, assumptions
        self._outcomes = outcomes(plan.problem, plan.schedule)
        self._player = Player(plan.problem, plan.schedule)
        steps = self._player.steps
        self.runs = assumptions.runs or min(_RUNS, max(_FEWEST_RUNS, _STEPS_IN_ALL_RUNS // len(steps)))
        if self.runs * len(self._outcomes) > _MOST_ENDS:
            raise InputError(f"Ask for at most {_MOST_ENDS // len(self._outcomes):,} runs of so many orders.")
        by_order, by_unit = own_spreads(plan.problem)
        self._has_own_spreads = bool(by_order or by_unit)
        self._deviations = np.array(
            [self._deviations_of(s, by_order.get(s.order, by_unit.get(s.unit))) for s in steps]
        )
        self._charge_last_steps()
        ends, overruns, self._late_weight_behind = [], np.zeros(len(steps)), np.zeros(len(steps))
        for plays in self._plays(self.runs):
            ends.append(self._order_ends(plays))
            overruns, self._late_weight_behind = (
                overruns + plays.overruns,
                self._late_weight_behind + plays.late_weights,
            )
        self._ends = np.concatenate(ends)
        self.orders = self._orders()
        self.safe_end = int(np.quantile(self._ends.max(axis=1, initial=0), SURE, method="higher"))
        self.longest_waits = self._player.longest_waits
        found = (Overrun(steps[at], float(overruns[at] / self.runs)) for at in np.flatnonzero(overruns))
        self.overruns = sorted(found, key=lambda overrun: -overrun.chance)
        self.mean_overruns = sum(overrun.chance for overrun in self.overruns)

    @cached_property
    def chances(self) -> dict[str, float]:
        """The chance of being on time, for each order that has a due date."""
        return {row.order: row.on_time for row in self.orders if row.due is not None}

    @property
    def basis(self) -> str:
        """Tells the planner what the chances rest on."""
        assumed = self.assumptions.text(self.plan.problem.clock, self._has_own_spreads)
        if seen := self.assumptions.observed:
            return f"These chances rest on your plant's history: {seen.text}. They assume that {assumed}."
        return f"These chances rest on an assumption, not on your plant's history: that {assumed}."

    @cached_property
    def slips(self) -> list[Slip]:
        """The steps that do most harm by taking longer, worst first.

        Only a few suspects are tried: long steps that late orders waited for. Each is played with the same
        random draws as the plan itself, so the difference is its own doing.
        """
        longer = (self._deviations[:, -1].clip(0) * self._player.turns["work"]).round().astype(np.int64)
        blame, runs = self._late_weight_behind * longer, max(1, round(_TRIAL_SHARE * self.runs))
        usual, found = self._harm(self._ends[:runs]), []
        for at in np.argsort(-blame, kind="stable")[: min(_SUSPECTS, np.count_nonzero(blame))].tolist():
            ends = np.concatenate([self._order_ends(plays) for plays in self._plays(runs, at)])
            found.append(Slip(self._player.steps[at], int(longer[at]), round(self._harm(ends) - usual)))
        return sorted(
            (slip for slip in found if slip.harm > _LEAST_HARM * slip.longer), key=lambda slip: -slip.harm
        )[:_SLIPS]

    def _deviations_of(self, step: Step, own_spread: float | None) -> Array:
        """The quantiles of how much longer the step takes, as shares: such as -0.15 up to 0.15."""
        seen, product = self.assumptions.observed, self.plan.problem.order[step.order].product
        if seen and own_spread is None:
            ratios = seen.of(step.unit, product)
            return np.array([ratios[int(share * len(ratios))] for share in _MIDDLES]) - 1
        return _EVENLY * (self.assumptions.spread if own_spread is None else own_spread)

    def _deviations_at(self, draws: Array) -> Array:
        """Turns random draws from -1 to 1 into such shares. Both have the shape (runs, steps)."""
        if self.assumptions.observed is None:
            return draws * self._deviations[:, -1]
        steps, position = np.arange(draws.shape[1]), (draws + 1) / 2 * (_POINTS - 1)
        below = position.astype(np.int64).clip(0, _POINTS - 2)
        low, high = self._deviations[steps, below], self._deviations[steps, below + 1]
        return low + (position - below) * (high - low)

    def _charge_last_steps(self) -> None:
        """Works out which steps end which orders, and tells the player their due dates and weights.

        An order ends with the last of the batches that serve it, and a batch may serve several.
        """
        player, orders = self._player, [outcome.order for outcome in self._outcomes]
        lasts = [
            (at, player.turn_of[key])
            for at, order in enumerate(orders)
            for key in last_keys(self.plan.problem, order)
        ]
        owners, self._lasts = np.array(lasts, np.int64).reshape(-1, 2).T
        self._firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        problem, self._made = self.plan.problem, owners[self._firsts]  # the others are served from stock
        self._rests = np.array([problem.rest(orders[at]) for at in self._made], np.int64)
        self._arrivals = np.array(
            [-FAR if (at := problem.arrival(o)) is None else at for o in orders], np.int64
        )
        self._due = np.array([FAR if order.due is None else order.due for order in orders], np.int64)
        self._weights = np.array([order.weight for order in orders])
        if (self._due < FAR).any():
            player.charge(self._lasts, self._due[owners], self._weights[owners])
        else:
            player.charge(self._lasts, max(step.end for step in player.steps), 1)

    def _plays(self, runs: int, slipping: int | None = None) -> Iterator[Plays]:
        """The first so many runs, in chunks. The step numbered `slipping` always takes its longest."""
        planned, clock = self._player.turns["work"], self.plan.problem.clock
        lengths, mishaps = (np.random.default_rng([self.assumptions.seed, stream]) for stream in (0, 1))
        at_a_time = max(1, _STEPS_AT_A_TIME // len(planned))
        for done in range(0, runs, at_a_time):
            draws = lengths.uniform(-1, 1, (min(at_a_time, runs - done), len(planned)))
            if slipping is not None:
                draws[:, slipping] = 1
            work = planned + (self._deviations_at(draws) * planned).astype(np.int64)
            repairs = np.zeros_like(work)
            if self.assumptions.breakdowns:
                every, repair = map(clock.from_number, self.assumptions.breakdowns)
                repairs = repair * mishaps.poisson(planned / float(every), work.shape)
            yield self._player.play(work, repairs)

    def _order_ends(self, plays: Plays) -> Array:
        """When each order ends in each run, with the shape (runs, orders)."""
        ends = np.tile(self._arrivals, (len(plays.ends), 1))
        made = np.maximum.reduceat(plays.ends[:, self._lasts], self._firsts, axis=1) + self._rests
        ends[:, self._made] = np.maximum(ends[:, self._made], made)
        return ends

    def _harm(self, ends: Array) -> float:
        """The mean weighted lateness of the runs or, where no order has a due date, their mean last end."""
        if (self._due < FAR).any():
            return float(((ends - self._due).clip(0) @ self._weights).mean())
        return float(ends.max(axis=1, initial=0).mean())

    def _orders(self) -> list[OrderRisk]:
        chances = (self._ends <= self._due).mean(axis=0).tolist()
        safe = np.quantile(self._ends, SURE, axis=0, method="higher").tolist()
        rows = (
            OrderRisk(outcome.order.name, chance, outcome.end, end, outcome.order.due)
            for outcome, chance, end in zip(self._outcomes, chances, safe, strict=True)
        )
        return sorted(rows, key=lambda row: (row.on_time, FAR if row.due is None else row.due - row.safe_end))
