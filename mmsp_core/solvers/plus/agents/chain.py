"""The chain of CAGA+: agents on a ring that compete, cross, and learn by simulated annealing."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mmsp_core.engine.plant import Array, has_equipment, time_order
from mmsp_core.model.result import Options
from mmsp_core.solvers.plus.agents.annealer import Agent, Annealer, Workers
from mmsp_core.solvers.plus.agents.cooling import Cooling
from mmsp_core.solvers.plus.goals.phases import Phase
from mmsp_core.solvers.ranking import adaptive

_ROUNDS = 30  # of competition and crossover in a phase; more would end the agents' diversity early
# After so many generations without a valid agent the chain starts again: from the best schedule if it may,
# and else from one of the last valid agents, of which it remembers a few.
_LOST_GENERATIONS, _LOST_WITHOUT_BEST, _REMEMBERED = 2, 8, 6
_RESTART_PENALTY = 10  # the factor on the penalty after a restart from the best schedule
_REHEAT = 1.3  # the factor on the temperature, for a slice that is chosen with probability Pm
_SETTLING_GENERATIONS = 2  # before them, an agent's recent cost says more about its start than about itself
# A slice is some 10 ms of work, and more where loading a long schedule would take a large part of that.
_SLICE_WORK, _SLICE_WORK_PER_STEP = 200_000, 30
# On a short book many agents share the time limit, and each has to pass through many temperatures.
_SHORT_SLICE_WORK, _SHORT_WORK_PER_STEP = 70_000, 200
_TIE_SLICE = 0.3  # the factor on those when breaking ties, which has only the last part of the time limit


@dataclass(frozen=True)
class Parts:
    """Switches that turn off one part of CAGA+ each, so that a benchmark can show what it adds."""

    dispatch: bool = True
    tabu: bool = True
    tails: bool = True
    triage: bool = True
    competition: bool = True
    crossover: bool = True
    reheating: bool = True


class Chain:
    """The population of one phase.

    If no agent has been valid for a while, all start again from what `restart_agent` returns, with a higher
    penalty for broken rules.
    """

    def __init__(
        self,
        phase: Phase,
        agents: list[Agent],
        heat: float,
        rng: np.random.Generator,
        workers: Workers,
        options: Options,
        parts: Parts,
        restart_agent: Callable[[], Agent] | None = None,
    ) -> None:
        self.agents, self._phase, self._cooling = agents, phase, Cooling(phase, heat)
        self._rng, self._workers, self._options, self._parts = rng, workers, options, parts
        self._size, self._steps, self._round = len(agents), len(phase.plant.steps) - 1, 0
        self._restart_agent, self._lost, self._has_restarted = restart_agent, 0, False
        self._last_valid = deque[Agent](maxlen=_REMEMBERED if has_equipment(phase.plant) else 0)
        self._work = max(_SLICE_WORK, _SLICE_WORK_PER_STEP * self._steps)
        if phase.neighbourhood == "general" and not phase.is_long and options.generations is None:
            work = max(_SHORT_SLICE_WORK, _SHORT_WORK_PER_STEP * self._steps)
            self._work = int(work * (_TIE_SLICE if phase.is_tie else 1))
        self._annealers = [Annealer(phase) for _ in range(min(workers.count, self._size))]

    def generation(self, progress: float) -> tuple[int, list[Array]]:
        """Give every agent one slice of annealing. `progress` runs from 0 to 1 over the phase.

        Return the count of moves tried, and the best valid schedules that the agents passed on their way.
        """
        self._restart_if_lost()
        if self._phase.is_long and self._phase.neighbourhood == "general":
            self._divide_and_join(progress)
        else:
            self._explore(progress)
        found = [slots for annealer in self._annealers if (slots := annealer.take_found()) is not None]
        return self._cooling.adapt(progress, self._annealers, self.agents), found

    def _explore(self, progress: float) -> None:
        """On a short book the agents go their own ways, and meet now and then."""
        children, due = [], int(progress * _ROUNDS)
        if self._cooling.generations > _SETTLING_GENERATIONS and due > self._round:
            self._round = due
            for place, other in self._pairs():
                one, two = (self.agents[parent] for parent in self._rng.permutation([place, other]))
                early = time_order(one.slots)[: self._rng.integers(self._steps)]
                children.append((place, _early_from(one, two, early)))
            self._compete()
        self._anneal(self.agents + [child for _, child in children], progress)
        self._admit(children)

    def _divide_and_join(self, progress: float) -> None:
        """On a long book each agent learns another stretch of the plan, and crossover joins their gains."""
        begins = (self.agents[0].sweep_at + np.arange(self._size) / self._size) % 1
        for agent, begin in zip(self.agents, begins.tolist(), strict=True):
            agent.sweep_at, agent.recent_cost = begin, math.nan
        self._anneal(self.agents, progress)
        children = [
            (place, _stretch_from(self.agents[other], self.agents[place], begins[other], 1 / self._size))
            for place, other in self._pairs()
        ]
        self._anneal([child for _, child in children], progress, only_time=True)
        self._admit(children)
        offset = self.agents[0].sweep_at
        self._compete()
        self.agents[0].sweep_at = offset

    def _restart_if_lost(self) -> None:
        """Start again from a valid schedule, if no agent has been valid for some generations.

        With equipment, a valid schedule may turn invalid when it is timed again, since changeovers then ask
        for their crew in another order. If the best schedule is such a one, earlier agents take its place.
        """
        if valid := [agent for agent in self.agents if not agent.excess]:
            if self._last_valid.maxlen and not math.isnan(valid[0].cost):
                self._last_valid.append(min(valid, key=lambda agent: agent.cost).copy())
            self._lost, self._has_restarted = 0, False
            return
        self._lost += 1
        if self._lost < (_LOST_GENERATIONS if self._restart_agent else _LOST_WITHOUT_BEST):
            return
        if self._last_valid and (self._has_restarted or not self._restart_agent):
            earlier = self._last_valid.pop()
            self.agents[:] = [earlier.copy() for _ in self.agents]
        elif self._restart_agent:
            self.agents[:] = [self._restart_agent() for _ in self.agents]
            self._cooling.penalty *= _RESTART_PENALTY
        self._lost, self._has_restarted = 0, True

    def _chosen(self, better: float, worse: float) -> Array:
        """Draw for each agent whether it takes part, with the probability of equation 5 or 6.

        Energy is 1 / cost. The costs are shifted first, because some phases count from an origin that makes
        them negative.
        """
        recent = np.nan_to_num([agent.recent_cost for agent in self.agents])
        energy = 1 / (recent - recent.min() + abs(recent.min()) + 1)
        return self._rng.random(self._size) < adaptive(energy, energy, better, worse)

    def _pairs(self) -> list[tuple[int, int]]:
        """Choose the agents that cross, with probability Pc, and pair each with one of its neighbours."""
        places = np.flatnonzero(self._chosen(self._options.k1, self._options.k2) & self._parts.crossover)
        others = (places + self._rng.choice((-1, 1), len(places))) % self._size
        return list(zip(places.tolist(), others.tolist(), strict=True))

    def _admit(self, children: list[tuple[int, Agent]]) -> None:
        for place, child in children:
            if child.cost < self.agents[place].cost:
                self.agents[place] = child

    def _compete(self) -> None:
        """An agent that is worse than both its neighbours gives way to a copy of the better one."""
        old = list(self.agents)
        for place, agent in enumerate(old if self._parts.competition else ()):
            neighbours = old[place - 1], old[(place + 1) % self._size]
            stronger, weaker = sorted(neighbours, key=lambda other: other.recent_cost)
            if weaker.recent_cost < agent.recent_cost:
                self.agents[place] = stronger.copy()

    def _anneal(self, agents: list[Agent], progress: float, only_time: bool = False) -> None:
        """Give each agent a slice, which is hotter with probability Pm, or with `only_time` just time it.

        The chain's own agents must come first in the list, and any children after them.
        """
        cooling = self._cooling
        if self._phase.goal.makespan and not only_time:
            ends = [annealer.to_beat for annealer in self._annealers]
            self._phase.set_makespan_target(min(*ends, *(agent.slots["end"].max() for agent in agents)))
        reheated = self._chosen(self._options.k3, self._options.k4) & self._parts.reheating
        heats = np.where(reheated, _REHEAT, 1.0).tolist() + [1.0] * len(agents)
        seeds = self._rng.integers(2**63, size=len(agents)).tolist()
        work = 0 if only_time else self._work

        def learn(thread: int, place: int) -> None:
            temperature = heats[place] * cooling.temperature
            self._annealers[thread].anneal(agents[place], cooling.penalty, temperature, work, seeds[place])

        self._workers.each(learn, len(agents), len(self._annealers))


def _early_from(one: Agent, other: Agent, early: Array) -> Agent:
    """Return a child that begins with the `early` steps as `one` has them, and goes on as `other` does."""
    is_early = np.zeros(len(one.slots), bool)
    is_early[early] = True
    step_list = np.concatenate(
        (one.step_list[is_early[one.step_list]], other.step_list[~is_early[other.step_list]])
    )
    return Agent(step_list, np.where(is_early, one.slots, other.slots))


def _stretch_from(donor: Agent, agent: Agent, begin: float, length: float) -> Agent:
    """Return a copy of the agent that has the donor's units and order in one stretch of its list.

    `begin` and `length` are fractions of the list, and the stretch may wrap round its end.
    """
    places = (np.arange(len(agent.step_list)) / len(agent.step_list) - begin) % 1 < length
    is_given, step_list = np.zeros(len(agent.slots), bool), agent.step_list.copy()
    is_given[step_list[places]] = True
    step_list[places] = donor.step_list[is_given[donor.step_list]]
    return Agent(step_list, np.where(is_given, donor.slots, agent.slots), sweep_at=agent.sweep_at)
