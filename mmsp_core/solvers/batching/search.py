"""Improves on the first guess at the batches, one change of the choices at a time."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

from mmsp_core.model.materials.choices import Choices
from mmsp_core.model.materials.netting import netted
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.batching.moves import last_resort, moves
from mmsp_core.solvers.batching.trial import Trial, judged, searched, tried
from mmsp_core.solvers.monitor import Monitor, cores
from mmsp_core.solvers.plus.agents.annealer import Workers
from mmsp_core.solvers.plus.first_plan import first_plan
from mmsp_core.solvers.plus.steady import LEAST_GAIN

_SHARE, _SHARE_WITHOUT_A_PLAN = 0.35, 0.6  # the most of the time limit, with and without a valid schedule
_SHARE_FOR_THE_PRESENT = 0.12  # in an update, for searching with the batches as they are
# Where the result must not depend on the clock: so many steps in all trials together, and so many trials.
_STEPS_TRIED, _MOST_TRIALS = 4_000, 40


def unchanged_part(plan: Schedule | None, before: Problem, after: Problem) -> Schedule | None:
    """Return the plan's steps of those batches that both problems have, in the same size."""
    same = {(size.order, size.batch) for size in set(before.sizes) & set(after.sizes)}
    return plan and Schedule(tuple(step for step in plan.steps if (step.order, step.batch) in same))


def best_batches(
    first: Problem,
    monitor: Monitor,
    plan: Schedule | None,
    fallback: Schedule | None,
    on_better: Callable[[Trial], None],
) -> Trial:
    """Return the best trial. `first` has the first guess, and `fallback` is a valid schedule of it, if known.

    Against an earlier `plan`, a change must cut lateness or makespan.
    """
    count = monitor.options.workers or cores()
    with ThreadPoolExecutor(count, thread_name_prefix="mmsp-search") as pool:
        return _Descent(first, monitor, plan, fallback, on_better, Workers(pool, count)).run()


class _Descent:
    """Keeps each change that is better, and goes through them again until none is or the time is up."""

    def __init__(
        self,
        first: Problem,
        monitor: Monitor,
        plan: Schedule | None,
        fallback: Schedule | None,
        on_better: Callable[[Trial], None],
        workers: Workers,
    ) -> None:
        self._first, self._monitor, self._plan, self._workers = first, monitor, plan, workers
        self._options, self._on_better = monitor.options, on_better
        # Two runs that differ only in the paper's rule are to have the same batches.
        is_counted = self._options.generations is not None or self._options.method != "caga-plus"
        most = min(
            _MOST_TRIALS, _STEPS_TRIED // first.step_count, 2 * (self._options.generations or _MOST_TRIALS)
        )
        self._trials_left = most if is_counted else math.inf
        self._choices, self._seen = Choices(), {(first.sizes, frozenset(first.supplies))}
        self._best = self._trial(first)
        if self._best.schedule is None and fallback:
            self._best = judged(first, self._options.objective, fallback)
        if plan and not self._is_over():
            self._best = self._searched(self._best)
        on_better(self._best)

    def run(self) -> Trial:
        choices = None
        if self._best.schedule is None and self._first.progress and not self._monitor.interrupted:
            self._try(last_resort(self._first))
        while choices is not self._choices and not self._is_over():
            choices, problem = self._choices, self._best.problem
            ends = [step.end for step in self._best.schedule.steps] if self._best.schedule else []
            horizon = max([1, *ends, *(order.due or 0 for order in problem.orders)]) - problem.past.now
            for move in moves(problem, self._best.urgent, horizon):
                if self._is_over():
                    break
                self._try(move(self._choices))
        if self._best.schedule is None:
            self._one_group_after_another()
        return self._best

    def _one_group_after_another(self) -> None:
        """Fall back on `first_plan` with the first guess, then with batches that link fewer orders."""
        problems = [self._first]
        with suppress(InputError):
            problems.append(netted(self._first, last_resort(self._first), self._plan))
        for problem in problems:
            if found := first_plan(problem, None, self._monitor.stop).schedule:
                self._best = judged(problem, self._options.objective, found)
                return self._on_better(self._best)
        return None

    def _is_over(self) -> bool:
        best, monitor = self._best, self._monitor
        share = _SHARE if best.schedule else _SHARE_WITHOUT_A_PLAN
        is_settled = self._plan and not best.merit.lateness and self._options.objective != "makespan"
        is_spent = self._trials_left <= (0 if best.schedule else -_MOST_TRIALS)
        return (
            bool(is_settled)
            or is_spent
            or monitor.interrupted
            or monitor.seconds + self._trial_seconds > share * self._options.budget
        )

    def _trial(self, problem: Problem) -> Trial:
        self._trials_left -= 1
        self._monitor.evaluations += 1
        old, began = unchanged_part(self._plan, self._first, problem), self._monitor.seconds
        trial = tried(problem, self._options, self._workers, old, self._monitor.stop)
        self._trial_seconds = self._monitor.seconds - began  # the next will take about as long
        return trial

    def _searched(self, trial: Trial) -> Trial:
        """Search with the present batches. Other batches upset the floor, so they must beat that result."""
        options = self._options
        limit = None if options.budget == math.inf else _SHARE_FOR_THE_PRESENT * options.budget
        monitor = Monitor(replace(options, time_limit=limit), stop=self._monitor.stop)
        return searched(trial, monitor, self._workers)

    def _try(self, choices: Choices) -> None:
        if choices == self._choices:
            return
        try:
            problem = netted(self._first, choices, self._plan)
        except InputError:  # these choices make too many batches, or waste what a batch under way needs
            return
        if (key := (problem.sizes, frozenset(problem.supplies))) not in self._seen:
            self._seen.add(key)
            if self._is_better(trial := self._trial(problem)):
                self._best, self._choices = trial, choices
                self._on_better(trial)

    def _is_better(self, trial: Trial) -> bool:
        objective, count = self._options.objective, len(self._first.sizes)
        new, old = trial.rank(objective, count), self._best.rank(objective, count)
        if trial.schedule is None or self._plan is None or new[:2] != old[:2]:
            return trial.schedule is not None and new < old
        figure = "value" if objective == "makespan" else "lateness"
        return bool(getattr(trial.merit, figure) < (1 - LEAST_GAIN) * getattr(self._best.merit, figure))
