"""The population for heads and tails: one schedule, of which each worker improves a segment."""

import math
from itertools import pairwise

import numpy as np

from mmsp_core.engine.plant import FAR, Array
from mmsp_core.engine.rules import GIVEN, assign
from mmsp_core.solvers.plus.agents.annealer import Agent, Annealer, Workers
from mmsp_core.solvers.plus.agents.cooling import Cooling
from mmsp_core.solvers.plus.goals.phases import Phase

# So many orders between two segments stay as they are, or both workers might use up the same slack.
_GAP = 28
_LEAST_SEGMENT = 90  # orders in a segment
_MOVES_PER_STEP, _LEAST_MOVES = 64, 400_000  # in one generation
_GOLDEN = (math.sqrt(5) - 1) / 2  # borders that advance by this fraction cover the schedule most evenly
# If the joined segments cost so many times as much as any one alone, two have used the same slack after all.
# Then only the best one is kept.
_CLASH = 1.02


def _segment_count(phase: Phase) -> int:
    return max(1, int(phase.plant.steps["active"].sum()) // (_LEAST_SEGMENT * len(phase.plant.levels)))


class Segments:
    def __init__(
        self, phase: Phase, agents: list[Agent], heat: float, rng: np.random.Generator, workers: Workers
    ) -> None:
        self._phase, self._rng, self._workers, self._cooling = phase, rng, workers, Cooling(phase, heat)
        self._whole, self._offset = agents[0], 0.0
        self._whole.step_list = self._whole.step_list[phase.plant.steps["active"][self._whole.step_list]]
        self._annealers = [
            Annealer(phase, -math.inf) for _ in range(min(workers.count, _segment_count(phase)))
        ]

    @property
    def agents(self) -> list[Agent]:
        return [self._whole]

    def generation(self, progress: float) -> tuple[int, list[Array]]:
        """Do what `Chain.generation` does. The first worker has the list's two ends as its segment."""
        self._offset = (self._offset + _GOLDEN) % 1
        plant, whole, cooling, count = self._phase.plant, self._whole, self._cooling, len(self._annealers)
        steps, seeds = len(whole.step_list), self._rng.integers(2**63, size=count + 1).tolist()
        cuts = (int((place + self._offset) * steps / count) for place in range(count))
        parts, moves = list(pairwise((0, *cuts, steps))), max(_MOVES_PER_STEP, _LEAST_MOVES // steps)

        def learn(thread: int, job: int) -> Agent:
            agent, annealer, (first, end) = whole.copy(), self._annealers[thread], parts[job]
            first = min(end, first + _GAP * len(plant.levels)) if job else 0
            annealer.scratch.segment[:], work = (first, end), moves * (end - first)
            annealer.anneal(agent, cooling.penalty, cooling.temperature, work, seeds[job])
            return agent

        learnt = self._workers.each(learn, count + 1, count)
        # Each worker has first sorted the whole list in the same way, so the segments have every step once.
        for agent, (first, end) in zip(learnt, parts, strict=True):
            own = whole.step_list[first:end] = agent.step_list[first:end]
            whole.slots["unit"][own] = agent.slots["unit"][own]
        whole.excess = assign(plant, whole.step_list, GIVEN, FAR, self._annealers[0].board, whole.slots)[0]
        costs = [self._phase.lateness(agent.slots) for agent in learnt]
        if self._phase.lateness(whole.slots) > _CLASH * max(costs):
            self._whole = learnt[costs.index(min(costs))]
        return cooling.adapt(progress, self._annealers, self.agents), []
