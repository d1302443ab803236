"""Finds what would help most, by searching the plant with each lever and without any.

All searches start from the plan and take the same time, and the unchanged plant gets at least as many as any
lever. A lever's search may hit on a better sequence by luck, so the unchanged plant is also searched from the
lever's best plan.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Result
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.model.verifier.verify import verify
from mmsp_core.planning.advice.advice import Advice, Option
from mmsp_core.planning.advice.gains import Trial, measure_for, noise_in, ranked
from mmsp_core.planning.advice.levers.candidates import candidates
from mmsp_core.planning.advice.levers.lever import Lever
from mmsp_core.planning.explaining.bottleneck import Strains
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.warmup import parts_for, prepare

_SECONDS, _STEPS_PER_SECOND, _MOST_SECONDS = 20, 50, 300  # for the default time limit
_UNCHANGED_RUNS = 3
_RUNS = 2  # searches for an average lever: one if that gains nothing, else three
_FINALISTS, _FINALS = 3, 2  # the three best levers and the unchanged plant get two more searches each
_ALWAYS_TRIED = 3  # so many levers are tried even if the time has run out


def usual_seconds(problem: Problem) -> int:
    """The default time limit: 20 s, or a second for every 50 steps of a long book, up to five minutes."""
    return min(_MOST_SECONDS, max(_SECONDS, round(problem.step_count // _STEPS_PER_SECOND, -1)))


def advise(
    plan: Result,
    time_limit: float | None = None,
    seed: int = 0,
    on_progress: Callable[[Advice], None] | None = None,
    stop: threading.Event | None = None,
    generations: int | None = None,
) -> Advice:
    """Tries the likeliest levers on a valid plan, within `time_limit` seconds for all together.

    With `generations`, each search runs for so many instead, and the result does not depend on the clock.
    """
    if plan.schedule is None or plan.violations:
        raise InputError("Advice needs a plan that keeps every rule. Optimise first.")
    seconds = usual_seconds(plan.problem) if time_limit is None else time_limit
    options = Options(
        objective=plan.options.objective, time_limit=seconds, seed=seed, generations=generations
    )
    return _Trials(plan, options, on_progress, stop or threading.Event()).run()


class _Trials:
    """The state of one call of `advise`. `run` has the steps in order."""

    def __init__(
        self, plan: Result, options: Options, report: Callable[[Advice], None] | None, stop: threading.Event
    ) -> None:
        assert plan.schedule is not None
        self._plan, self._report, self._stop, self._limit = plan, report, stop, options.budget
        prepare(parts_for(plan.problem))
        self._began = time.perf_counter()
        self._strains = Strains(plan.problem, plan.schedule, unit_steps(plan.problem, plan.schedule))
        self._levers = candidates(plan.problem, plan.schedule, self._strains)
        self._total = _UNCHANGED_RUNS + _RUNS * len(self._levers) + _FINALS * (1 + _FINALISTS)
        self._done, each = 0, options.budget / self._total
        self._options = replace(options, time_limit=None if options.generations else each)
        self._measure, self._unchanged, self._trials = measure_for(plan), list[Result](), list[Trial]()
        self._from_lever_plans: list[Result] = []  # of the unchanged plant, started from a lever's plan
        self._advice = Advice(
            plan=plan, unchanged=plan, bottleneck=self._strains.sentence, untried=len(self._levers)
        )

    def run(self) -> Advice:
        self._without_a_lever()
        for number, lever in enumerate(self._levers):
            is_late = number >= _ALWAYS_TRIED and not self._has_time_for(_RUNS)
            if self._stop.is_set() or is_late or not self._advice.value:
                break
            self._try(lever)
        for _ in range(_FINALS):
            self._search_finalists()
        untried = self._advice.untried if self._advice.value else 0
        return replace(self._advice, trying="", fraction=1.0, untried=untried, stopped=self._stop.is_set())

    def _has_time_for(self, runs: int) -> bool:
        spent = time.perf_counter() - self._began
        return bool(self._options.generations) or spent * (1 + runs / max(1, self._done)) <= self._limit

    def _publish(self, **changes: Any) -> None:
        self._advice = replace(self._advice, fraction=min(0.99, self._done / self._total), **changes)
        if self._report:
            self._report(self._advice)

    def _search(self, problem: Problem, trying: str, start: Result | None = None) -> list[Result]:
        """A list of the plan that was found, or an empty one. A search that is stopped does not count."""
        if self._stop.is_set():
            return []
        self._publish(trying=trying)
        options = replace(self._options, seed=(self._options.seed + self._done) % 2**63)
        found = solve(
            problem, options, start_from=(start or self._plan).schedule, hold="start", stop=self._stop
        )
        self._done += 1
        return [found] if found.schedule and not found.stopped else []

    def _search_unchanged(self) -> None:
        self._unchanged += self._search(self._plan.problem, "the plant as it is")

    def _search_with(self, trial: Trial) -> None:
        for plan in self._search(trial.lever.problem, trial.lever.text):
            trial.plans.append(plan)
            if plan.schedule and not verify(self._plan.problem, plan.schedule):
                trial.needless.append(plan)
            else:
                self._share(plan, trial.lever)

    def _share(self, plan: Result, lever: Lever) -> None:
        """Offers a plan to the other trials of the same resource: what works with less works with more."""
        for other in self._trials if lever.kind == "resource" else ():
            if other.lever is not lever and other.lever.target == lever.target:
                shared = replace(plan, problem=other.lever.problem, status="feasible", bound=None)
                if (
                    self._measure.of(shared) < min(map(self._measure.of, other.plans))
                    and not shared.violations
                ):
                    other.plans.append(shared)

    def _without_a_lever(self) -> None:
        for _ in range(_UNCHANGED_RUNS if self._measure.of(self._plan) else 0):
            self._search_unchanged()
        if not self._stop.is_set():
            self._unchanged = self._unchanged or [self._plan]
            self._measure = measure_for(self._measure.best(self._unchanged))
            self._publish_ranking()

    def _try(self, candidate: Lever) -> None:
        """Searches once with a lever. If that gains, it searches once more with it and once without."""
        lever: Lever | None = candidate
        if candidate.narrowed:
            pilot = next(
                (run.schedule for run in self._search(candidate.problem, "which restrictions matter")), None
            )
            lever = candidate.narrowed(pilot) if pilot else None
        if lever:
            self._search_with(trial := Trial(lever))
            if any(self._measure.of(plan) < self._advice.value for plan in trial.plans):
                self._search_with(trial)
                self._from_lever_plans += self._search(
                    self._plan.problem, lever.text, self._measure.best(trial.plans)
                )
            if trial.plans and not self._stop.is_set():
                self._trials.append(trial)
        if not self._stop.is_set():
            self._publish_ranking(untried=self._advice.untried - 1)

    def _search_finalists(self) -> None:
        best = ranked(self._measure, self._advice.value, 0.0, self._trials)[:_FINALISTS]
        finalists = [trial for gain, trial in best if gain]
        if finalists and self._has_time_for(1 + len(finalists)):
            self._search_unchanged()
            for trial in finalists:
                self._search_with(trial)
            self._publish_ranking()

    def _publish_ranking(self, **changes: Any) -> None:
        measure = self._measure
        unchanged = measure.best([self._plan, *self._unchanged, *self._from_lever_plans])
        value, noise = measure.of(unchanged), noise_in(measure, self._unchanged, self._trials)
        gains = ranked(measure, value, noise, self._trials)
        self._publish(
            figure=measure.label,
            unchanged=unchanged,
            value=value,
            searching_gains=round(measure.of(self._plan) - value, 7),
            noise=noise,
            options=tuple(Option(*t.lever[:3], gain, measure.best(t.plans)) for gain, t in gains),
            bottleneck=self._bottleneck(next((trial.lever for gain, trial in gains if gain), None)),
            **changes,
        )

    def _bottleneck(self, best: Lever | None) -> str:
        """Names as the bottleneck what the best lever relieves or, if none helps, what is fullest."""
        if best is None:
            return self._strains.sentence
        if best.kind == "delivery":
            return f"The bottleneck is material: {best.target} comes too late."
        if not best.at:
            return f"The bottleneck is a forbidden changeover: {best.target}."
        return self._strains.naming(self._strains.of(best.kind, best.at), best.kind == "overtime" or None)
