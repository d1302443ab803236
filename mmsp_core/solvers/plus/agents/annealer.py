"""An agent of CAGA+, the annealer that does its self-learning, and the threads that run annealers."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from mmsp_core.engine import permutation
from mmsp_core.engine.annealing import Slice
from mmsp_core.engine.dispatch import search as dispatch
from mmsp_core.engine.dispatch.keys import coarse_plant
from mmsp_core.engine.general import search as general
from mmsp_core.engine.general.state import blank_state
from mmsp_core.engine.plant import FAR, Array, Goal, Plant, mirror, mirror_slots, time_order
from mmsp_core.engine.rules import GIVEN, SOONEST, assign, blank_board
from mmsp_core.engine.tails import search as tails
from mmsp_core.engine.tails.state import blank_tails
from mmsp_core.solvers.plus.goals.phases import Phase

T = TypeVar("T")
_ROOM = 3  # mean durations by which a mirrored plan starts later than it has to
_NEIGHBOURHOODS: dict[str, tuple[Any, Any]] = {
    "dispatch": (dispatch.anneal, lambda phase: coarse_plant(phase.plant, phase.goal.makespan)),
    "general": (general.anneal, lambda phase: blank_state(phase.plant, phase.goal)),
    "tails": (tails.anneal, lambda phase: blank_tails(phase.plant)),
    "permutation": (permutation.anneal, lambda phase: permutation.blank_shop(phase.plant)),
}


@dataclass
class Agent:
    """One schedule of the population, as a step list and slots."""

    step_list: Array
    slots: Array
    excess: int = 0  # above 0 where it breaks a rule
    cost: float = math.nan  # with the penalty for its excess
    recent_cost: float = math.nan  # a moving average of its cost, which evens out the noise of annealing
    sweep_at: float = 0.0  # how far along its list the general search has swept, from 0 to 1

    @classmethod
    def of(cls, slots: Array) -> "Agent":
        return cls(time_order(slots), slots.copy())

    def copy(self) -> "Agent":
        return replace(self, step_list=self.step_list.copy(), slots=self.slots.copy())


class Annealer:
    """Runs the phase's local search on one agent at a time. It has one thread's scratch space and counts."""

    def __init__(self, phase: Phase, to_beat: float = math.inf) -> None:
        self.phase, self.board = phase, blank_board(phase.plant)
        self._kernel, scratch = _NEIGHBOURHOODS[phase.neighbourhood]
        self.scratch = scratch(phase)
        self.to_beat = to_beat
        self.found: Array | None = None  # the best valid schedule, until somebody takes it
        self.moves = self.uphill = 0
        self._mirrored = mirror(phase.plant) if phase.is_two_way else None

    def take_found(self) -> Array | None:
        found, self.found = self.found, None
        return found

    def anneal(self, agent: Agent, penalty: float, temperature: float, work: int, seed: int) -> None:
        """Give the agent one slice. A valid schedule on the way that beats `to_beat` is left in `found`."""
        goal, rng = self.phase.goal._replace(penalty=penalty), np.array([seed], np.uint64)
        if self._mirrored and not math.isnan(agent.cost) and not agent.excess:
            work //= 2
            self._anneal_backward(self._mirrored, goal, agent, temperature, work, rng)
        best = agent.slots.copy()
        job = Slice(agent.step_list, agent.slots, best, self.to_beat, temperature, work, rng)
        if self.phase.neighbourhood == "general":
            self.scratch.sweep_at[0] = agent.sweep_at
        outcome = self._kernel(self.phase.plant, goal, job, self.scratch)
        self.moves, self.uphill = self.moves + outcome.moves, self.uphill + outcome.uphill
        agent.excess, agent.cost = outcome.excess, outcome.cost + penalty * outcome.excess
        agent.recent_cost = (
            agent.cost if math.isnan(agent.recent_cost) else (2 * agent.recent_cost + agent.cost) / 3
        )
        improved = outcome.best < self.to_beat
        if self.phase.neighbourhood == "dispatch":
            agent.excess = self._time_exactly(agent.slots)
            improved = improved and not self._time_exactly(best)
        elif self.phase.neighbourhood == "general":
            agent.step_list, agent.sweep_at = time_order(agent.slots), self.scratch.sweep_at[0]
        elif self.phase.neighbourhood != "tails":  # which keeps the list in an order of its own
            agent.step_list = time_order(agent.slots)
        if improved:
            self.to_beat, self.found = outcome.best, best

    def _anneal_backward(
        self, plant: Plant, goal: Goal, agent: Agent, temperature: float, work: int, rng: Array
    ) -> None:
        """Anneal a makespan in mirrored time, where a move can shorten the plan's beginning.

        The mirrored plan starts a little later than it has to, so that an uphill move breaks no release.
        """
        steps, forward, room = plant.steps, self.phase.plant.steps, _ROOM * goal.mean_duration
        end = int(agent.slots["end"].max()) + room
        steps["release"] = np.maximum(-forward["limit"], -end)
        steps["weight"] = steps["active"] & (steps["first_out"] == steps["end_out"])
        steps["due"] = forward["due"] - end - forward["release"]
        slots = mirror_slots(agent.slots)
        job = Slice(time_order(slots), slots, slots.copy(), math.inf, temperature, work, rng)
        outcome = self._kernel(plant, goal, job, self.scratch)
        self.moves, self.uphill = self.moves + outcome.moves, self.uphill + outcome.uphill
        is_record = end + outcome.best + forward["release"][steps["active"]].min() < self.to_beat
        agent.slots = mirror_slots(job.best if is_record else slots)
        agent.step_list = time_order(agent.slots)

    def _time_exactly(self, slots: Array) -> int:
        """Turn the coarse slots of dispatching into exact ones. Return the count of broken rules."""
        rule = SOONEST if self.scratch.alike else GIVEN
        return assign(self.phase.plant, time_order(slots), rule, FAR, self.board, slots)[0]


@dataclass(frozen=True)
class Workers:
    pool: Executor
    count: int

    def each(self, job: Callable[[int, int], T], jobs: int, threads: int | None = None) -> list[T]:
        """Return `job(thread, number)` for each number below `jobs`.

        Each job always runs on the same thread, so the threads' speed has no say in the results.
        """
        threads = threads or self.count

        def work(thread: int) -> list[T]:
            return [job(thread, number) for number in range(thread, jobs, threads)]

        others = [self.pool.submit(work, thread) for thread in range(1, threads)]
        done = [work(0), *(other.result() for other in others)]
        return [done[number % threads][number // threads] for number in range(jobs)]
