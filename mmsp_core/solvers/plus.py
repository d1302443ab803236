"""CAGA+: good starts from the assignment rules, then a chain of agents that learn by local search.

This module divides the budget among the courses. Shares are parts of the whole budget, from 0 to 1.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from mmsp_core.engine.plant import Array
from mmsp_core.model.figures import OBJECTIVES, Score
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers import courses, cpsat
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.chain import Chain, Parts
from mmsp_core.solvers.courses import Course
from mmsp_core.solvers.incumbent import Incumbent
from mmsp_core.solvers.learning import Agent
from mmsp_core.solvers.limit import Limit
from mmsp_core.solvers.monitor import Finding, Monitor
from mmsp_core.solvers.repair import mended
from mmsp_core.solvers.starts import PLAIN_STARTS, starts

_WORK_PER_SECOND = 14e6  # of one core, roughly; it only sizes the chain
_DISPATCH_SHARE = 0.85


def _never() -> bool:
    return False


class Search:
    def __init__(
        self,
        arrays: Arrays,
        monitor: Monitor,
        limit: Limit,
        pool: Executor,
        workers: int,
        parts: Parts,
        old: Array | None,
    ) -> None:
        self._arrays, self._monitor, self._limit, self._parts, self._old = arrays, monitor, limit, parts, old
        self._options = options = monitor.options
        self._rng = np.random.default_rng(options.seed)
        self._new_chain = partial(
            Chain, options=options, parts=parts, rng=self._rng, pool=pool, workers=workers
        )
        self.best = Incumbent(arrays, options.objective, old)
        self._given: Array | None = None
        steps = int(arrays.plant.steps["active"].sum())
        self.provable = (
            options.generations is None
            and old is None
            and options.budget >= 2
            and arrays.count <= 12
            and steps <= cpsat.PROVABLE_STEPS
            and cpsat.refusal(arrays.problem, options.objective) is None
        )
        self._seconds = options.budget
        if self.provable:
            shared = arrays.plant.options[
                "holds"
            ].any()  # then a proof seldom comes, and the search matters more
            self._seconds = options.budget * 0.6 if shared else min(options.budget * 0.25, 0.03 * steps)
        self._size = options.chain_size or self._chain_size(steps, workers)

    def _chain_size(self, steps: int, workers: int) -> int:
        """As many agents as the budget can anneal well, and the same number for each worker."""
        each = 1
        if self._options.generations is None:
            each = int(self._seconds * _WORK_PER_SECOND / (12e6 + 2500 * steps**2))
        return max(2, workers * min(max(each, 1), 6 + each // 8, 64))

    @property
    def _progress(self) -> float:
        """By generations where they are set, so that the clock has no say in the result."""
        generations = self._options.generations
        return (
            self._monitor.generation / generations if generations else self._monitor.seconds / self._seconds
        )

    def _least_late(self) -> bool:
        return self.best.score is not None and self.best.score.lateness <= self._limit.bound().lateness

    def _valid(self) -> bool:
        return self.best.score is not None

    def run(self) -> None:
        arrays, objective, end = self._arrays, self._options.objective, 1.0
        if self._old is not None:
            self._given, broken = mended(arrays, self._old)
            end = 0.85
            if not broken:
                self.best.keep(self._given)
        if not OBJECTIVES[objective].lateness_first:
            self._forward(
                courses.makespan(arrays) if objective == "makespan" else courses.tardiness(arrays), end
            )
        else:
            self._lateness_first(end)
        if (
            self._old is not None
            and self._given is not None
            and self.best.slots is not None
            and self.best.moved
        ):
            course = courses.nearest(arrays, objective, self.best.slots, self._old)
            self.best.offer(course, course.forward(self.best.slots))
            until = min(1.0, self._progress + 0.15)
            agents = self._from_best(course)
            agents[1::2] = [Agent.of(course.forward(self._given)) for _ in agents[1::2]]
            self._teach(course, agents, until, lambda: not self.best.moved, heat=0.3)
        self._report([])

    def _lateness_first(self, end: float) -> None:
        """Most books can be on time, so that is tried in the cheapest ways first."""
        arrays, objective, lateness = self._arrays, self._options.objective, courses.tardiness(self._arrays)
        if objective in courses.FROM_DUE_DATES:
            course = courses.after_lateness(arrays, objective, None)
            agents = self._starts(course)
            if not self._least_late():
                self._starts(lateness)
            if self._limit.bound().lateness == 0:
                self._teach(course, agents, 0.05 * end, self._least_late, heat=0.1)
                if self._least_late():
                    self._teach(course, agents, end)
                    return
        self._forward(lateness, 0.1 * end, self._least_late)
        self._forward(lateness, 0.85 * end, self._least_late)
        if self._valid():
            course = courses.after_lateness(arrays, objective, self.best.ends)
            self._teach(course, self._from_best(course), end)

    def _forward(self, course: Course, until: float, enough: Callable[[], bool] = _never) -> None:
        if enough():
            return
        agents, heat = self._starts(course), 1.0
        if not self._valid():
            share, mending = 0.02, courses.validity(self._arrays)
            while not self._valid() and not self._monitor.done and self._progress < 1:
                self._teach(mending, agents, min(1.0, self._progress + share), self._valid, heat=0.2)
                share *= 2
            if not self._valid():
                return
            agents = self._from_best(course)
        elif self._parts.dispatch and self._old is None and (dispatching := course.by_dispatch()):
            self._teach(
                dispatching, agents, self._progress + _DISPATCH_SHARE * (until - self._progress), enough
            )
            agents, heat = self._from_best(course), 0.2
        self._teach(course, agents, until, enough, heat)

    def _starts(self, course: Course) -> list[Agent]:
        ranked, began = [], self._progress
        for broken, slots in starts(course, self._arrays.blank, self._rng, self._parts.starts):
            score = None if broken else self.best.offer(course, slots)
            ranked.append((broken, score or Score(0, 0), Agent.of(slots)))
            self._monitor.evaluations += 1
            if score and score == self.best.score:
                self._report([])
            wanted = PLAIN_STARTS if self._valid() or course.backward else 2 * PLAIN_STARTS
            if len(ranked) >= wanted or self._monitor.interrupted or self._progress > began + 0.05:
                break
        agents = [agent for *_, agent in sorted(ranked, key=lambda row: row[:2])]
        if self._given is not None:
            agents.insert(0, Agent.of(course.forward(self._given)))
        return [agents[place % len(agents)].copy() for place in range(self._size)]

    def _from_best(self, course: Course) -> list[Agent]:
        assert self.best.slots is not None
        return [Agent.of(course.forward(self.best.slots)) for _ in range(self._size)]

    def _teach(
        self,
        course: Course,
        agents: list[Agent],
        until: float,
        enough: Callable[[], bool] = _never,
        heat: float = 1.0,
    ) -> None:
        """Anneal from now until a share of the budget. `agents` ends up as the chain leaves them."""

        def goes_on() -> bool:
            at_bound = not course.goal.moved and self._limit.reached(self.best.score)
            return self._progress < until and not (self._monitor.done or at_bound or enough())

        if not goes_on():
            return
        began, chain = self._progress, self._new_chain(course, list(agents), heat=heat)
        while goes_on():
            self._monitor.evaluations += chain.generation((self._progress - began) / max(until - began, 1e-9))
            self._monitor.generation += 1
            for desk in chain.desks:
                if desk.found is not None:
                    self.best.offer(course, desk.found)
                desk.found = None
            self._report([self.best.offer(course, agent.slots) for agent in chain.agents if not agent.excess])
        agents[:] = [chain.agents[place % len(chain.agents)].copy() for place in range(len(agents))]

    def _report(self, scores: list[Score]) -> None:
        mean = Score(*np.mean(scores, axis=0).tolist()) if scores else None
        self._monitor.report(self.best.score, mean, partial(_schedule, self._arrays, self.best.slots))


def _schedule(arrays: Arrays, slots: Array | None) -> Schedule | None:
    return None if slots is None else arrays.schedule(slots)


def run(
    arrays: Arrays,
    monitor: Monitor,
    limit: Limit,
    pool: Executor,
    workers: int,
    start_from: Schedule | None = None,
    parts: Parts | None = None,
) -> Finding:
    if not arrays.plant.steps["active"].any():
        return Finding(arrays.schedule(arrays.blank))
    old = arrays.slots(start_from) if start_from else None
    search = Search(arrays, monitor, limit, pool, workers, parts or Parts(), old)
    search.run()
    schedule = _schedule(arrays, search.best.slots)
    if search.provable and not monitor.interrupted and not limit.reached(search.best.score):
        return cpsat.run(arrays.problem, monitor, schedule)
    return Finding(schedule)
