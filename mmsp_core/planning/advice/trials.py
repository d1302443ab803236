"""Searching the plant with each lever, and without any for as long."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from statistics import fmean
from typing import get_args

from mmsp_core.model.figures import OBJECTIVES, outcomes
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Result
from mmsp_core.model.slack import safe_ends
from mmsp_core.model.timeline import batches
from mmsp_core.model.verify import verify
from mmsp_core.planning.advice.advice import Advice, Option
from mmsp_core.planning.advice.candidates import candidates
from mmsp_core.planning.advice.lever import Kind, Lever
from mmsp_core.planning.explaining.bottleneck import Strains
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.warmup import parts_for, prepare

_SECONDS, _STEPS_PER_SECOND, _MOST_SECONDS = 20, 50, 300  # by default: more for a long book
_UNCHANGED_RUNS, _RUNS = 4, 2
_SEARCHING = 0.85  # the share of the time that is not preparing and verifying
_LEAST_NOISE = 0.005  # runs from one plan may agree by chance
_ALWAYS_TRIED = 3

Measure = Callable[[Result], float]


def usual_seconds(problem: Problem) -> int:
    return min(_MOST_SECONDS, max(_SECONDS, round(problem.step_count // _STEPS_PER_SECOND, -1)))


def advise(
    plan: Result,
    time_limit: float | None = None,
    seed: int = 0,
    on_progress: Callable[[Advice], None] | None = None,
    stop: threading.Event | None = None,
    generations: int | None = None,
) -> Advice:
    """With `generations`, each search takes so many, and the clock has no say."""
    if plan.schedule is None or plan.violations:
        raise InputError("Advice needs a plan that keeps every rule. Optimise first.")
    seconds = usual_seconds(plan.problem) if time_limit is None else time_limit
    options = Options(
        objective=plan.options.objective, time_limit=seconds, seed=seed, generations=generations
    )
    return _Trials(plan, options, on_progress, stop or threading.Event()).run()


def _measure(plan: Result) -> tuple[str, Measure]:
    """What the plan's goal would cut next."""
    problem, objective = plan.problem, plan.options.objective
    if plan.figures and plan.figures.tardiness and objective != "makespan":
        objective = "tardiness"
    if objective != "safe":
        goal = OBJECTIVES[objective]
        return goal.label, lambda result: getattr(result.figures, goal.figure)
    safe = safe_ends(problem)

    def lacking(result: Result) -> float:
        found = outcomes(result.problem, result.schedule) if result.schedule else []
        return problem.clock.to_number(
            sum(order.weight * max(0, end - safe.get(order.name, end)) for order, _, end in found)
        )

    return "Lack of room before due dates", lacking


class _Trials:
    def __init__(
        self, plan: Result, options: Options, report: Callable[[Advice], None] | None, stop: threading.Event
    ) -> None:
        assert plan.schedule is not None
        self._plan, self._report, self._stop, self._limit = plan, report, stop, options.budget
        prepare(parts_for(plan.problem))
        self._began = time.perf_counter()
        self._strains = Strains(plan.problem, plan.schedule, batches(plan.problem, plan.schedule))
        self._levers = candidates(plan.problem, plan.schedule, self._strains)
        self._total, self._done = _UNCHANGED_RUNS + sum(map(_runs_of, self._levers)), 0
        each = _SEARCHING * options.budget / self._total
        self._options = replace(options, time_limit=None if options.generations else each)
        self._relieved: dict[str, Lever] = {}
        self._advice = Advice(
            plan=plan,
            unchanged=plan,
            bottleneck=self._strains.sentence,
            untried=len(self._levers),
            seconds=each,
        )

    def run(self) -> Advice:
        self._publish(trying="The plant as it is")
        measure = self._without_a_lever()
        for number, lever in enumerate(self._levers if self._advice.value else ()):
            if self._stop.is_set() or (number >= _ALWAYS_TRIED and self._is_late(lever)):
                break
            self._publish(trying="Which restrictions matter" if lever.narrowed else lever.text)
            self._try(lever, measure)
        untried = self._advice.untried if self._advice.value else 0
        return replace(self._advice, trying="", fraction=1.0, untried=untried, stopped=self._stop.is_set())

    def _is_late(self, lever: Lever) -> bool:
        spent = time.perf_counter() - self._began
        return not self._options.generations and spent * (1 + _runs_of(lever) / 2 / self._done) > self._limit

    def _publish(self, **changes: object) -> None:
        self._advice = replace(self._advice, fraction=self._done / self._total, **changes)  # type: ignore[arg-type]
        if self._report:
            self._report(self._advice)

    def _search(self, problem: Problem, runs: int) -> list[Result]:
        """Each from the plan. None of them if the planner stops it, as they would have had less time."""
        found = []
        for _ in range(runs):
            if not self._stop.is_set():
                options = replace(self._options, seed=(self._options.seed + self._done) % 2**63)
                found.append(
                    solve(problem, options, start_from=self._plan.schedule, hold="start", stop=self._stop)
                )
                self._done += 1
                self._publish()
        return [] if self._stop.is_set() else [result for result in found if result.schedule]

    def _without_a_lever(self) -> Measure:
        plan = self._plan
        figure, measure = _measure(plan)
        runs = self._search(plan.problem, _UNCHANGED_RUNS) or [plan] if measure(plan) else [plan]
        if not self._stop.is_set():
            figure, measure = _measure(min(runs, key=lambda run: run.score or ()))
            values, best = list(map(measure, runs)), min([plan, *runs], key=lambda run: _rank(run, measure))
            noise = max(max(values) - min(values), _LEAST_NOISE * measure(best))
            gained = round(measure(plan) - measure(best), 7)
            self._publish(
                figure=figure, unchanged=best, value=measure(best), noise=noise, searching_gains=gained
            )
        return measure

    def _try(self, wide: Lever, measure: Measure) -> None:
        lever: Lever | None = wide
        if wide.narrowed:
            pilot = next((run.schedule for run in self._search(wide.problem, 1)), None)
            lever = wide.narrowed(pilot) if pilot else None
        if lever is None:
            self._total -= _RUNS
        else:
            self._publish(trying=lever.text)
        runs = self._search(lever.problem, _RUNS) if lever else []
        if self._stop.is_set():
            return
        self._publish(untried=self._advice.untried - 1)
        if lever and runs:
            best, value = min(runs, key=lambda run: _rank(run, measure)), self._advice.value
            assert best.schedule is not None
            is_clear = value - fmean(map(measure, runs)) > self._advice.noise
            is_used = is_clear and verify(self._plan.problem, best.schedule)
            gain = round(value - measure(best), 7) if is_used else 0.0
            self._add(Option(lever.kind, lever.target, lever.text, gain, best), lever)

    def _add(self, option: Option, lever: Lever) -> None:
        kinds, self._relieved[option.text] = get_args(Kind), lever
        options = sorted((*self._advice.options, option), key=lambda o: (-o.gain, kinds.index(o.kind)))
        bottleneck = (
            self._bottleneck(self._relieved[options[0].text]) if options[0].gain else self._strains.sentence
        )
        self._publish(options=tuple(options), bottleneck=bottleneck)

    def _bottleneck(self, best: Lever) -> str:
        """What the best lever relieves."""
        if not best.at:
            return f"The bottleneck is a forbidden changeover: {best.target}."
        return self._strains.naming(self._strains.of(best.kind, best.at), best.kind == "overtime" or None)


def _runs_of(lever: Lever) -> int:
    return _RUNS + bool(lever.narrowed)


def _rank(run: Result, measure: Measure) -> tuple[float, ...]:
    """Lateness comes first where the goal says so."""
    score = run.score
    assert score is not None
    return score.lateness, measure(run), score.value
