"""The population for tabu search: agents learn by that search, and each child lies between its two parents.

This is a form of path relinking. The agents are kept apart by a distance that shrinks with the budget, so
that they first cover the ground and only then gather around the best (Constantino and Segura).
"""

import math

import numpy as np

from mmsp_core.engine.annealing import Slice
from mmsp_core.engine.plant import Array, time_order
from mmsp_core.engine.tabu.graph import blank_graph
from mmsp_core.engine.tabu.search import search
from mmsp_core.solvers.plus.agents.annealer import Agent, Workers
from mmsp_core.solvers.plus.goals.phases import Phase

# A slice is some 8 ms of work, and more where loading a long schedule would take a large share of that.
_SLICE_WORK, _SLICE_WORK_PER_STEP = 2_000_000, 500
# More time buys both more agents and longer searches. These are the count of agents, and of slices without a
# gain before an agent is given up, for one second of one core on a book of so many steps.
_AGENTS, _PATIENCE, _USUAL_STEPS = 3.0, 0.35, 300
_FEWEST_AGENTS, _MOST_AGENTS = 4, 30
_SPREAD = 0.3  # the least distance at first, as a fraction of the first agents' mean distance
_SPREAD_ENDS = 0.9  # the share of the phase at which that distance has shrunk to nothing
_OTHER_UNIT = 4  # in a distance, a step on another unit counts as one that is so many places away


class Learner:
    """One thread's tabu search. It keeps an agent for as long as it goes on finding better schedules."""

    def __init__(self, phase: Phase, agent: Agent) -> None:
        self._phase, self._graph = phase, blank_graph(phase.plant)
        self.start(agent)

    def start(self, agent: Agent) -> None:
        self._now, self.best = agent, Agent(agent.step_list, agent.slots.copy(), 1, math.inf)
        self.idle = 0  # slices since `best` improved

    def learn(self, work: int, seed: int) -> int:
        """Do one slice, and return the count of moves made."""
        now, best = self._now, self.best.slots.copy()
        job = Slice(now.step_list, now.slots, best, self.best.cost, 0.0, work, np.array([seed], np.uint64))
        outcome = search(self._phase.plant, self._phase.goal, job, self._graph)
        now.step_list, self.idle = time_order(now.slots), self.idle + 1
        if outcome.best < self.best.cost:
            self.best = Agent(time_order(best), best, int(outcome.best // self._graph.never), outcome.best)
            self.idle = 0
        return outcome.moves


class Relinking:
    """`seconds` is the phase's time on one core, and `size` a count of agents that the planner has set."""

    def __init__(
        self,
        phase: Phase,
        agents: list[Agent],
        rng: np.random.Generator,
        workers: Workers,
        seconds: float,
        size: int | None,
    ) -> None:
        self._phase, self._rng, self._workers = phase, rng, workers
        self._active = np.flatnonzero(phase.plant.steps["active"])
        scale = math.sqrt(seconds * _USUAL_STEPS / max(_USUAL_STEPS, len(self._active)))
        self._size = size or min(max(round(_AGENTS * scale), _FEWEST_AGENTS), _MOST_AGENTS)
        self._patience = max(1, round(_PATIENCE * math.sqrt(seconds)))
        self._work = max(_SLICE_WORK, _SLICE_WORK_PER_STEP * len(self._active))
        self._fresh = [agents[at % len(agents)].copy() for at in range(max(self._size, workers.count))]
        self._learners = [Learner(phase, self._fresh.pop(0)) for _ in range(workers.count)]
        self._settled: list[Agent] = []
        self._spread = 0.0

    @property
    def agents(self) -> list[Agent]:
        return self._settled or [learner.best for learner in self._learners]

    def generation(self, progress: float) -> tuple[int, list[Array]]:
        """Do what `Chain.generation` does, with one slice for each thread."""
        learners = self._learners
        seeds = self._rng.integers(2**63, size=len(learners)).tolist()
        moves = self._workers.each(lambda _, at: learners[at].learn(self._work, seeds[at]), len(learners))
        found = [learner.best.slots for learner in learners if not learner.idle and not learner.best.excess]
        for learner in learners:
            if learner.idle >= self._patience:
                self._admit(learner.best, progress)
                learner.start(self._fresh.pop(0) if self._fresh else self._child())
        return sum(moves), found

    def _child(self) -> Agent:
        """Cross two agents. Each order's times lie somewhere between those that the parents give it."""
        rng, order = self._rng, self._phase.plant.steps["batch"]
        parents = self._settled if len(self._settled) > 1 else [learner.best for learner in self._learners]
        one, other = (parents[at].slots for at in rng.choice(len(parents), 2, replace=len(parents) < 2))
        share = rng.uniform(0.2, 0.8, order.max() + 1)[order]
        slots = one.copy()
        slots["unit"] = np.where(rng.random(len(order)) < share, one["unit"], other["unit"])
        middles = share * (one["start"] + one["end"]) + (1 - share) * (other["start"] + other["end"])
        return Agent(np.argsort(middles[:-1], kind="stable"), slots)

    def _admit(self, child: Agent, progress: float) -> None:
        """Add the child and drop one agent: the best stays, then always the best far enough from those."""
        agents = [child, *self._settled]
        if len(agents) <= self._size:
            self._settled = agents
            return
        units = np.array([agent.slots["unit"][self._active] for agent in agents])
        turns = np.array([_turns(agent.slots[self._active]) for agent in agents])
        apart = np.where(units[:, None] == units, np.abs(turns[:, None] - turns), _OTHER_UNIT).sum(axis=2)
        self._spread = self._spread or apart.sum() / (len(agents) * (len(agents) - 1))
        least = max(1.0, _SPREAD * self._spread * (1 - progress / _SPREAD_ENDS))
        waiting = sorted(range(len(agents)), key=lambda at: agents[at].cost)
        kept = [waiting.pop(0)]
        while len(kept) < self._size:
            nearest = apart[np.ix_(waiting, kept)].min(axis=1)
            kept.append(waiting.pop(int(np.argmax(np.minimum(nearest, least)))))
        self._settled = [agents[at] for at in kept]


def _turns(slots: Array) -> Array:
    """Return each step's position in its unit's sequence."""
    step_list = np.lexsort((slots["start"], slots["unit"]))
    turns = np.empty(len(step_list), np.int64)
    turns[step_list] = np.arange(len(step_list)) - np.searchsorted(
        slots["unit"][step_list], slots["unit"][step_list]
    )
    return turns
