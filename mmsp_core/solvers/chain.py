"""The chain of CAGA+: agents on a ring that compete, cross, and learn by simulated annealing."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from mmsp_core.engine.plant import Array, time_order
from mmsp_core.engine.rules import GIVEN, assign
from mmsp_core.model.result import Options
from mmsp_core.solvers.courses import Course
from mmsp_core.solvers.learning import Agent, Desk
from mmsp_core.solvers.ranking import adaptive

# The share of moves that go uphill, at the start and at the end of a course. The temperature follows it, so
# nothing depends on the book's scale of times and weights.
_UPHILL = {"sequences": (0.04, 0.002), "dispatch": (0.026, 0.004), "steplist": (0.025, 0.004)}
_PLATEAU = 0.7  # times those shares when dispatching for makespan, where more moves change nothing
_ROUNDS = 30  # of competition and crossover in a course; more would end the agents' diversity early
_STEPS_PER_PART = 250  # a schedule is shared out if each agent gets as many
_BOLD = 1.3  # times the temperature, for a lesson taken with probability Pm


@dataclass(frozen=True)
class Parts:
    """Switches for benchmarks/ablation.py."""

    starts: bool = True
    dispatch: bool = True
    competition: bool = True
    crossover: bool = True
    bold_lessons: bool = True
    sharing_out: bool = True


def lesson_work(steps: int) -> int:
    """Some 10 ms, and more where loading a long schedule would take a large share of that."""
    return max(200_000, 100 * steps)


class Chain:
    def __init__(
        self,
        course: Course,
        agents: list[Agent],
        options: Options,
        parts: Parts,
        rng: np.random.Generator,
        pool: Executor,
        workers: int,
        heat: float,
    ) -> None:
        self.agents, self._course, self._options, self._parts = agents, course, options, parts
        self._rng, self._pool, self._size = rng, pool, len(agents)
        self.desks = [Desk(course) for _ in range(min(workers, self._size))]
        self._steps = len(course.plant.steps) - 1
        self._penalty, self._lessons, self._round = course.goal.penalty, 0, 0
        self._temperature = heat * course.goal.stride * course.goal.penalty / 20
        level = _PLATEAU if course.goal.makespan and course.learner == "dispatch" else 1.0
        hot, self._cold = (level * share for share in _UPHILL[course.learner])
        self._hot = max(self._cold, heat * hot)
        self._shares_out = (
            parts.sharing_out
            and course.learner == "sequences"
            and not course.goal.makespan
            and self._steps >= _STEPS_PER_PART * self._size
        )

    def generation(self, progress: float) -> int:
        """One lesson for every agent, at this point of the course. Returns the count of moves tried."""
        if self._shares_out:
            self._share_out()
        else:
            children = []
            if self._lessons > 2 and int(progress * _ROUNDS) > self._round:
                self._round = int(progress * _ROUNDS)
                children = self._cross() if self._parts.crossover else []
                if self._parts.competition:
                    self._compete()
            energy = self._energies()
            bold = self._rng.random(self._size) < adaptive(energy, energy, self._options.k3, self._options.k4)
            heats = np.where(bold & self._parts.bold_lessons, _BOLD, 1.0).tolist() + [1.0] * len(children)
            self._teach(
                self.agents + [child for _, child in children], heats, [range(self._steps)] * len(heats)
            )
            for place, child in children:
                if child.cost < self.agents[place].cost:
                    self.agents[place] = child
        self._lessons += 1
        return self._adapt(progress)

    def _energies(self) -> Array:
        """As in the paper, 1 / objective. Some courses count from an origin that makes costs negative."""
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
                parents = [self.agents[parent] for parent in self._rng.permutation(pair)]
                owner = np.ones(self._steps + 1, np.int64)
                owner[time_order(parents[0].slots)[: self._rng.integers(self._steps)]] = 0
                children.append((place, _spliced(parents, owner)))
        return children

    def _share_out(self) -> None:
        """On a long book each agent learns one stretch of the same schedule, and all cross into the next."""
        whole, size = self.agents[0], self._size
        inner = (np.arange(1, size) + self._rng.uniform(-0.2, 0.2, size - 1)) * self._steps / size
        cuts = [0, *inner.astype(int).tolist(), self._steps]
        pupils = [whole.copy() for _ in range(size)]
        self._teach(pupils, [1.0] * size, list(map(range, cuts, cuts[1:])))
        owner = np.zeros(self._steps + 1, np.int64)
        owner[whole.line] = np.repeat(np.arange(size), np.diff(cuts))
        child = _spliced(pupils, owner)
        child.excess = assign(self._course.plant, child.line, GIVEN, self.desks[0].board, child.slots)[0]
        child.line = time_order(child.slots)
        self.agents = [child]

    def _teach(self, pupils: list[Agent], heats: list[float], parts: list[range]) -> None:
        """Which desk teaches whom is fixed, so the threads' timing has no say in the result."""
        plant, goal = self._course.plant, self._course.goal
        if goal.makespan and self._course.learner != "dispatch":
            ends = [desk.to_beat for desk in self.desks] + [agent.slots["end"].max() for agent in pupils]
            plant.steps["due"] = int(min(ends) - 0.3 * goal.stride)
        seeds = self._rng.integers(2**63, size=len(pupils)).tolist()
        jobs, work = list(zip(pupils, heats, seeds, parts, strict=True)), lesson_work(self._steps)

        def sit(seat: int) -> None:
            for agent, heat, seed, part in jobs[seat :: len(self.desks)]:
                self.desks[seat].teach(agent, self._penalty, heat * self._temperature, work, seed, part)

        others = [self._pool.submit(sit, seat) for seat in range(1, len(self.desks))]
        sit(0)
        for other in others:
            other.result()

    def _adapt(self, progress: float) -> int:
        """Steer the temperature, and raise the penalty while most agents break rules."""
        moves, uphill = sum(desk.moves for desk in self.desks), sum(desk.uphill for desk in self.desks)
        for desk in self.desks:
            desk.moves = desk.uphill = 0
        wanted, goal = self._hot * (self._cold / self._hot) ** progress * moves, self._course.goal
        self._temperature *= min(3.0, max(1 / 3, (wanted + 3) / (uphill + 3))) ** max(
            0.15, 0.8**self._lessons
        )
        scale = goal.penalty * goal.stride
        self._temperature = min(max(self._temperature, 1e-5 * scale), 25 * scale)
        invalid = 2 * sum(agent.excess > 0 for agent in self.agents) >= len(self.agents)
        if self._course.has_costs:
            self._penalty = min(
                1e6 * goal.penalty, max(goal.penalty, self._penalty * (1.3 if invalid else 0.97))
            )
        return moves


def _spliced(parents: list[Agent], owner: Array) -> Agent:
    """Each step has the unit and turn that its owner gives it. Owners never fall along an order's route."""
    slots = parents[0].slots.copy()
    for number, parent in enumerate(parents):
        slots["unit"][owner == number] = parent.slots["unit"][owner == number]
    return Agent(np.concatenate([p.line[owner[p.line] == number] for number, p in enumerate(parents)]), slots)
