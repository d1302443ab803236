"""How good a choice of batches is, by a short search for its schedule."""

import math
import threading
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from mmsp_core.model.measures.figures import Score, outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.amounts import amount_of
from mmsp_core.model.records.materials import MADE
from mmsp_core.model.records.orders import Order
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.limit import NoLimit
from mmsp_core.solvers.monitor import Monitor
from mmsp_core.solvers.plus.agents.annealer import Workers
from mmsp_core.solvers.plus.agents.chain import Parts
from mmsp_core.solvers.plus.agents.starts import starts
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.goals.incumbent import Incumbent, Merit
from mmsp_core.solvers.plus.goals.phases import FROM_DUE_DATES
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.plus.search import Search
from mmsp_core.solvers.plus.strategy import Strategy
from mmsp_core.solvers.timing.repair import mended
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.translation.fixed import obstacles

_ANNEALED_STEPS = 60  # a longer book gets only first schedules, since a short search would add little
_GENERATIONS, _STARTS = 4, 2
# By what fractions the objective's own figure must improve to pay for twice as many batches, and for batches
# that are wholly wasted. Flow time always gains from smaller batches, and would otherwise end with a batch
# for each piece.
_PRICES, _PRICES_FOR_FLOW = (0.02, 0.2), (0.5, 3.0)


class Trial(NamedTuple):
    problem: Problem
    schedule: Schedule | None  # valid
    score: Score | None
    merit: Merit

    @property
    def unplanned(self) -> float:
        """The weight of the orders that are left out."""
        return sum(self.problem.order[name].weight for name in self.problem.allotment.lacking)

    @property
    def waste(self) -> float:
        """The mean fraction of a batch that nothing draws on."""
        problem = self.problem
        left = {s: n for pool in problem.allotment.left.values() for s, n in pool.items() if s.kind == MADE}
        for supply in (supply for supply in problem.supplies if supply.source in left):
            left[supply.source] -= supply.amount
        sizes = (problem.sizes_of[source.order][source.batch - 1].quantity for source in left)
        shares = (n / amount_of(size) for n, size in zip(left.values(), sizes, strict=True) if size)
        return sum(shares) / max(1, len(problem.sizes))

    @property
    def urgent(self) -> list[Order]:
        """The open orders that have batches: the latest first, and then those that end last."""
        if self.schedule is None:
            return [order for order in self.problem.open_orders if not order.proposed]
        made = (outcome for outcome in outcomes(self.problem, self.schedule) if outcome.is_made)
        return [o.order for o in sorted(made, key=lambda o: (-o.order.weight * o.tardiness, -o.end))]

    def rank(self, objective: str, usual_count: int) -> tuple[float, ...]:
        """Return a key by which the better trial is smaller.

        `usual_count` is the first guess's count of batches.
        """
        of_batches, of_waste = _PRICES_FOR_FLOW if objective in (*FROM_DUE_DATES, "safe") else _PRICES
        price = of_batches * len(self.problem.sizes) / usual_count + of_waste * self.waste
        lateness, shortfall, value = self.merit
        return self.schedule is None, self.unplanned, lateness, shortfall, value * (1 + price), price


def tried(
    problem: Problem, options: Options, workers: Workers, old: Schedule | None, stop: threading.Event
) -> Trial:
    """Schedule these batches quickly.

    All trials have one seed, so that they differ by batches and not by luck.
    """
    if not problem.sizes or obstacles(problem):
        return Trial(problem, None, None, Merit(math.inf, math.inf, math.inf))
    arrays = Arrays(problem)
    best = Incumbent(Targets(arrays, options.objective))
    if old is not None:
        slots, broken = mended(arrays, arrays.slots(old))
        if not broken:
            best.keep(slots)
    if not arrays.open_steps:
        best.keep(arrays.blank)
    elif arrays.open_steps <= _ANNEALED_STEPS:
        monitor = Monitor(
            replace(options, time_limit=None, generations=_GENERATIONS, chain_size=2), stop=stop
        )
        search = Search(monitor, NoLimit(problem, options.objective), best, workers, Parts(), math.inf)
        Strategy(search).follow(breaks_ties=False)
    else:
        phase = phases.makespan(arrays) if options.objective == "makespan" else phases.tardiness(best.targets)
        for broken, agent in islice(starts(phase, arrays, np.random.default_rng(options.seed)), _STARTS):
            if not broken:
                best.offer(phase, agent.slots)
    return _trial(arrays, best)


def judged(problem: Problem, objective: str, schedule: Schedule) -> Trial:
    """Return the trial for a valid schedule that was found in another way."""
    arrays = Arrays(problem)
    best = Incumbent(Targets(arrays, objective))
    best.keep(arrays.slots(schedule))
    return _trial(arrays, best)


def searched(trial: Trial, monitor: Monitor, workers: Workers) -> Trial:
    """Improve an update's trial by a real search, for as long as the `monitor` allows."""
    if trial.schedule is None or not (arrays := Arrays(trial.problem)).open_steps:
        return trial
    objective = monitor.options.objective
    best = Incumbent(Targets(arrays, objective))
    best.keep(arrays.slots(trial.schedule))
    search = Search(
        monitor, NoLimit(trial.problem, objective), best, workers, Parts(), monitor.options.budget
    )
    Strategy(search).polish(arrays.slots(trial.schedule))
    return _trial(arrays, best)


def _trial(arrays: Arrays, best: Incumbent) -> Trial:
    schedule = None if best.slots is None else arrays.schedule(best.slots)
    return Trial(arrays.problem, schedule, best.score, best.merit)
