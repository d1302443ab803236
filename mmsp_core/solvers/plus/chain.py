"""The chain of CAGA+: agents on a ring that compete, cross, and learn by simulated annealing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mmsp_core.engine.plant import Array, time_order
from mmsp_core.model.result import Options
from mmsp_core.solvers.plus.annealer import Agent, Annealer, Workers
from mmsp_core.solvers.plus.cooling import Cooling
from mmsp_core.solvers.plus.phases import Phase
from mmsp_core.solvers.ranking import adaptive

_ROUNDS = 30  # of competition and crossover in a phase; more would end the agents' diversity early
_ROUNDS_OF_LONG_SWEEPS = 300  # their few agents are far from settled, and a child does not catch up
_LOST_GENERATIONS, _RESTART_PENALTY = 2, 10
_REHEAT = 1.3  # times the temperature, for a slice taken with probability Pm
_SETTLING_GENERATIONS = 2  # before them, an agent's form says more about its start than about itself
# A slice is some 10 ms of work, and more where loading a long schedule would take a large share of that.
_SLICE_WORK, _SLICE_WORK_PER_STEP = 200_000, 100


@dataclass(frozen=True)
class Parts:
    """Switches for benchmarks/ablation.py."""

    starts: bool = True
    dispatch: bool = True
    tabu: bool = True
    tails: bool = True
    triage: bool = True
    competition: bool = True
    crossover: bool = True
    reheating: bool = True
    decomposition: bool = True


class Chain:
    """Where no agent is valid any more, all start again from the `refuge`, less ready to break rules."""

    def __init__(
        self,
        phase: Phase,
        agents: list[Agent],
        heat: float,
        rng: np.random.Generator,
        workers: Workers,
        options: Options,
        parts: Parts,
        refuge: Callable[[], Agent] | None = None,
    ) -> None:
        self.agents, self._phase, self._cooling = agents, phase, Cooling(phase, heat)
        self._rng, self._workers, self._options, self._parts = rng, workers, options, parts
        self._size, self._steps, self._round = len(agents), len(phase.plant.steps) - 1, 0
        self._is_long_sweep, self._refuge, self._lost = phase.is_long_sweep, refuge, 0
        self._annealers = [Annealer(phase) for _ in range(min(workers.count, self._size))]

    def generation(self, progress: float) -> tuple[int, list[Array]]:
        """One slice of annealing for every agent, at this point of the phase.

        Returns the count of moves tried, and the best valid schedules that the agents passed on their way.
        """
        self._restart_if_lost()
        children, due = [], int(progress * (_ROUNDS_OF_LONG_SWEEPS if self._is_long_sweep else _ROUNDS))
        if self._cooling.generations > _SETTLING_GENERATIONS and due > self._round:
            self._round = due
            children = self._cross() if self._parts.crossover and not self._is_long_sweep else []
            if self._parts.competition:
                self._compete()
        energy = self._energies()
        reheated = self._rng.random(self._size) < adaptive(energy, energy, self._options.k3, self._options.k4)
        heats = np.where(reheated & self._parts.reheating, _REHEAT, 1.0).tolist() + [1.0] * len(children)
        self._anneal(self.agents + [child for _, child in children], heats, progress)
        for place, child in children:
            if child.cost < self.agents[place].cost:
                self.agents[place] = child
        found = [slots for annealer in self._annealers if (slots := annealer.take_found()) is not None]
        return self._cooling.adapt(progress, self._annealers, self.agents), found

    def _restart_if_lost(self) -> None:
        self._lost = self._lost + 1 if all(agent.excess for agent in self.agents) else 0
        if self._refuge and self._lost >= _LOST_GENERATIONS:
            self.agents[:] = [self._refuge() for _ in self.agents]
            self._cooling.penalty *= _RESTART_PENALTY
            self._lost = 0

    def _energies(self) -> Array:
        """As in the paper, 1 / objective. Some phases count from an origin that makes costs negative."""
        forms = np.nan_to_num([agent.form for agent in self.agents])
        return 1 / (forms - forms.min() + abs(forms.min()) + 1)

    def _compete(self) -> None:
        """An agent that is worse than both its neighbours gives way to a copy of the better one."""
        old = list(self.agents)
        for place, agent in enumerate(old):
            stronger, weaker = sorted(
                (old[place - 1], old[(place + 1) % self._size]), key=lambda other: other.form
            )
            if weaker.form < agent.form:
                self.agents[place] = stronger.copy()

    def _cross(self) -> list[tuple[int, Agent]]:
        """With probability Pc, a child for each place: up to some moment as one parent, then as the other."""
        energy, children = self._energies(), []
        for place in range(self._size):
            pair = [place, (place + self._rng.choice((-1, 1))) % self._size]
            chance = adaptive(energy[pair].max(keepdims=True), energy, self._options.k1, self._options.k2)
            if self._rng.random() < chance[0]:
                one, other = (self.agents[parent] for parent in self._rng.permutation(pair))
                children.append((place, _child(one, other, int(self._rng.integers(self._steps)))))
        return children

    def _anneal(self, agents: list[Agent], heats: list[float], progress: float) -> None:
        cooling = self._cooling
        if self._phase.goal.makespan:
            ends = [annealer.to_beat for annealer in self._annealers] + [
                agent.slots["end"].max() for agent in agents
            ]
            self._phase.aim_before(min(ends), progress)
        seeds = self._rng.integers(2**63, size=len(agents)).tolist()
        work = _SLICE_WORK if self._is_long_sweep else max(_SLICE_WORK, _SLICE_WORK_PER_STEP * self._steps)

        def learn(thread: int, place: int) -> None:
            temperature = heats[place] * cooling.temperature
            self._annealers[thread].anneal(agents[place], cooling.penalty, temperature, work, seeds[place])

        self._workers.each(learn, len(agents), len(self._annealers))


def _child(one: Agent, other: Agent, cut: int) -> Agent:
    """The steps that are first in one parent keep its units and turns, and the rest the other's."""
    early = np.zeros(len(one.slots), bool)
    early[time_order(one.slots)[:cut]] = True
    slots = one.slots.copy()
    slots["unit"][~early] = other.slots["unit"][~early]
    child = Agent(np.concatenate((one.line[early[one.line]], other.line[~early[other.line]])), slots)
    if one.choices is not None and other.choices is not None:
        child.choices = np.where(early, one.choices, other.choices)
    return child
