"""CAGA+: good starts from the assignment rules, then a chain of agents that learn by local search."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from mmsp_core.engine.plant import FAR, Array, mirror_slots, time_order
from mmsp_core.engine.rules import NEW, SOONEST, THRIFTY, assign, blank_board
from mmsp_core.model.figures import Score
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers import courses
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.chain import KNOBS, Agent, Chain
from mmsp_core.solvers.courses import Course
from mmsp_core.solvers.incumbent import Incumbent
from mmsp_core.solvers.limit import Limit
from mmsp_core.solvers.monitor import Finding, Monitor
from mmsp_core.solvers.repair import mended


class Search:
    def __init__(self, arrays: Arrays, monitor: Monitor, limit: Limit, pool: Executor, workers: int) -> None:
        self.arrays, self.monitor, self.limit, self.pool, self.workers = arrays, monitor, limit, pool, workers
        self.options = options = monitor.options
        self.rng = np.random.default_rng(options.seed)
        self.best = Incumbent(arrays, options.objective)
        self.given: Array | None = None
        self.size = options.chain_size or max(2, workers)

    @property
    def progress(self) -> float:
        """By generations where they are set, so that the clock has no say in the result."""
        generations = self.options.generations
        return self.monitor.generation / generations if generations else self.monitor.fraction

    @property
    def finished(self) -> bool:
        return self.monitor.done or self.limit.reached(self.best.score)

    def report(self, scores: list[Score]) -> None:
        mean = Score(*np.mean(scores, axis=0).tolist()) if scores else None
        slots = self.best.slots
        self.monitor.report(self.best.score, mean, lambda: None if slots is None else self.arrays.schedule(slots))

    def starts(self, course: Course) -> list[Agent]:
        plant, arrays = course.plant, self.arrays
        board, steps, ranked = blank_board(plant), plant.steps, []
        by_stage = steps[:-1].reshape(len(plant.stages), -1)
        release = np.where(by_stage["active"], by_stage["release"], -FAR).max(axis=0)
        due = np.where(by_stage["weight"] > 0, by_stage["due"], -FAR).max(axis=0)
        urgency = np.where(due > -FAR, due, due.max()) if not course.backward and not course.goal.makespan else release
        for attempt in range(max(8, self.size)):
            noise = self.rng.random(arrays.count) * course.goal.stride * (0.01 + attempt // 2)
            orders = np.argsort(np.maximum(urgency, release) + noise.astype(np.int64), kind="stable")
            line = (orders[:, None] + plant.stages * arrays.count).ravel()
            slots = course.forward(arrays.blank).copy()
            broken, _ = assign(plant, line, (THRIFTY, SOONEST)[attempt % 2], board, slots)
            score = None if broken else self.best.offer(course, slots)
            ranked.append(((broken, score or Score(math.inf, math.inf)), Agent(time_order(slots), slots)))
            self.monitor.evaluations += 1
            if attempt == 0 or self.best.score == score:
                self.report([])
        ranked.sort(key=lambda pair: pair[0])
        if self.given is not None:
            slots = course.forward(self.given).copy()
            ranked.insert(0, (ranked[0][0], Agent(time_order(slots), slots)))
        return [agent for _, agent in ranked[: self.size]]

    def from_best(self, course: Course) -> list[Agent]:
        if self.best.slots is None:
            return self.starts(course)
        slots = course.forward(self.best.slots)
        return [Agent(time_order(slots), slots.copy()) for _ in range(self.size)]

    def teach(self, course: Course, agents: list[Agent], until: float, enough: Callable[[], bool] = bool, heat: float = 1.0) -> None:
        began = self.progress
        if self.finished or enough() or began >= until:
            return
        chain = Chain(course, agents, self.options, self.rng, self.pool, self.workers)
        chain.hot = max(chain.cold, chain.hot * heat)
        while not self.finished and not enough() and self.progress < until:
            self.monitor.evaluations += chain.generation((self.progress - began) / (until - began))
            self.monitor.generation += 1
            for desk in chain.desks:
                if desk.found is not None:
                    self.best.offer(course, desk.found)
                desk.found = None
            scores = [self.best.offer(course, agent.slots) for agent in chain.agents if not agent.excess]
            self.report([score for score in scores if score])

    def run(self) -> None:
        arrays, objective = self.arrays, self.options.objective
        if objective in ("makespan", "tardiness"):
            self.first_course(courses.makespan(arrays) if objective == "makespan" else courses.tardiness(arrays), 1.0)
            return

        def least_late() -> bool:
            return self.best.score is not None and self.best.score.lateness <= self.limit.bound().lateness

        if objective != "changeover":
            course = courses.from_due_dates(arrays, objective, None)
            agents = self.starts(course)
            if not least_late():
                self.first_course(courses.tardiness(arrays), 0.0)
                self.teach(course, agents, 0.08, least_late, 0.1)
            if least_late():
                self.teach(course, agents, 1.0)
                return
        self.first_course(courses.tardiness(arrays), 0.85, least_late)
        if self.best.ends is None:
            self.first_course(courses.tardiness(arrays), 1.0)
        elif objective == "changeover":
            course = courses.changeovers(arrays, self.best.ends)
            self.teach(course, self.from_best(course), 1.0)
        else:
            course = courses.from_due_dates(arrays, objective, self.best.ends)
            self.teach(course, self.from_best(course), 1.0)

    def first_course(self, course: Course, until: float, enough: Callable[[], bool] = bool) -> None:
        agents = self.starts(course)
        heat = 1.0
        if courses.can_dispatch(course.plant) and KNOBS[75]:
            self.teach(course.by_dispatch(), agents, self.progress + KNOBS[75] * (until - self.progress), enough)
            agents, heat = self.from_best(course), KNOBS[78] or 0.3
        self.teach(course, agents, until, enough, heat)


def run(arrays: Arrays, monitor: Monitor, limit: Limit, pool: Executor, workers: int, start_from: Schedule | None) -> Finding:
    search = Search(arrays, monitor, limit, pool, workers)
    if start_from:
        search.given, broken = mended(arrays, arrays.slots(start_from))
        search.best.offer(courses.tardiness(arrays), search.given)
    if arrays.plant.steps["active"].any():
        search.run()
    else:
        search.best.offer(courses.tardiness(arrays), arrays.blank)
    return Finding(None if search.best.slots is None else arrays.schedule(search.best.slots))
