"""An agent of CAGA+, the annealer that does its self-learning, and the threads that run annealers."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from mmsp_core.engine import line
from mmsp_core.engine.annealing import Slice
from mmsp_core.engine.dispatch import search as dispatch
from mmsp_core.engine.dispatch.keys import coarse_plant
from mmsp_core.engine.plant import Array, time_order
from mmsp_core.engine.routes import search as routes
from mmsp_core.engine.routes.network import blank_network
from mmsp_core.engine.rules import GIVEN, SOONEST, assign, blank_board
from mmsp_core.engine.runs import search as runs
from mmsp_core.engine.runs.timetable import ANY
from mmsp_core.engine.sequences import search as sequences
from mmsp_core.engine.sequences.lanes import blank_lanes
from mmsp_core.engine.sweep import search as sweep
from mmsp_core.engine.sweep.state import blank_sweep
from mmsp_core.engine.tails import search as tails
from mmsp_core.engine.tails.state import blank_tails
from mmsp_core.solvers.plus.phases import Phase

T = TypeVar("T")
_NEIGHBOURHOODS: dict[str, tuple[Any, Any]] = {
    "dispatch": (dispatch.anneal, lambda phase: coarse_plant(phase.plant, phase.goal.makespan)),
    "sequences": (sequences.anneal, lambda phase: blank_lanes(phase.plant)),
    "routes": (routes.anneal, lambda phase: blank_network(phase.plant)),
    "sweep": (sweep.anneal, lambda phase: blank_sweep(phase.plant, phase.goal)),
    "tails": (tails.anneal, lambda phase: blank_tails(phase.plant)),
    "runs": (runs.anneal, lambda phase: runs.blank_run_list(phase.plant, phase.process)),
    "line": (line.anneal, lambda phase: line.blank_line(phase.plant, phase.process)),
}


@dataclass
class Agent:
    line: Array
    slots: Array
    excess: int = 0  # above 0 where it breaks a rule
    cost: float = math.nan  # with the penalty for its excess
    form: float = math.nan  # its cost over the last few slices, in which the heat's noise evens out
    choices: Array | None = None  # with process rules, by step: the unit that it is held to, or ANY

    @classmethod
    def of(cls, slots: Array) -> "Agent":
        return cls(time_order(slots), slots.copy())

    def copy(self) -> "Agent":
        return replace(self, line=self.line.copy(), slots=self.slots.copy())


class Annealer:
    """Scratch space and running totals of one thread."""

    def __init__(self, phase: Phase, to_beat: float = math.inf) -> None:
        self.phase, self.board = phase, blank_board(phase.plant)
        self._kernel, scratch = _NEIGHBOURHOODS[phase.neighbourhood]
        self.scratch = scratch(phase)
        self.to_beat = to_beat
        self.found: Array | None = None  # the best valid schedule, until somebody takes it
        self.moves = self.uphill = 0

    def take_found(self) -> Array | None:
        found, self.found = self.found, None
        return found

    def anneal(self, agent: Agent, penalty: float, temperature: float, work: int, seed: int) -> None:
        best, rng = agent.slots.copy(), np.array([seed], np.uint64)
        job = Slice(agent.line, agent.slots, best, self.to_beat, temperature, work, rng)
        is_listed = self.phase.neighbourhood == "runs"
        if is_listed:
            self.scratch.choices[:] = ANY if agent.choices is None else agent.choices
        outcome = self._kernel(self.phase.plant, self.phase.goal._replace(penalty=penalty), job, self.scratch)
        self.moves, self.uphill = self.moves + outcome.moves, self.uphill + outcome.uphill
        agent.excess, agent.cost = outcome.excess, outcome.cost + penalty * outcome.excess
        agent.form = agent.cost if math.isnan(agent.form) else (2 * agent.form + agent.cost) / 3
        improved = outcome.best < self.to_beat
        if self.phase.neighbourhood == "dispatch":
            agent.excess = self._time_exactly(agent.slots)
            improved = improved and not self._time_exactly(best)
        elif is_listed:
            agent.choices = self.scratch.choices.copy()
        elif self.phase.neighbourhood != "tails":  # it keeps the line in an order of its own
            agent.line = time_order(agent.slots)
        if improved:
            self.to_beat, self.found = outcome.best, best

    def _time_exactly(self, slots: Array) -> int:
        rule = SOONEST if self.scratch.alike else GIVEN
        return assign(self.phase.plant, time_order(slots), rule, self.board, slots)[0]


@dataclass(frozen=True)
class Workers:
    pool: Executor
    count: int

    def each(self, job: Callable[[int, int], T], jobs: int, threads: int | None = None) -> list[T]:
        """The results of `job(thread, number)`. Each has its fixed thread, so timing has no say in them."""
        threads = threads or self.count

        def work(thread: int) -> list[T]:
            return [job(thread, number) for number in range(thread, jobs, threads)]

        others = [self.pool.submit(work, thread) for thread in range(1, threads)]
        done = [work(0), *(other.result() for other in others)]
        return [done[number % threads][number // threads] for number in range(jobs)]
