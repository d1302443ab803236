"""The chain of CAGA+: agents on a ring that compete, cross, and learn by simulated annealing."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy as np

from mmsp_core.engine import dispatch, lanes, sequences, steplist
from mmsp_core.engine.plant import Array, time_order
from mmsp_core.engine.record import Lesson
from mmsp_core.engine.rules import GIVEN, assign, blank_board
from mmsp_core.model.result import Options
from mmsp_core.solvers.courses import Course
from mmsp_core.solvers.ranking import adaptive

KNOBS = np.zeros(128)
for _i, _v in {0:.25,1:.45,2:.55,3:.65,4:.85,8:.2,9:1.,10:2.,11:.1,12:2.,13:1.5,14:1.5,15:.5,16:.25,17:1.,18:4,
 20:.5,21:.3,22:.2,23:6,24:.5, 30:1.5,31:2.,32:.5,33:.1,34:.6,35:.3,36:.7,37:2.,38:.5,
 64:.02,65:.001,66:.025,67:.003,68:.015,69:.001,70:30,71:1,72:1,73:1.3,74:1.,75:.8,76:3500,77:0}.items():
    KNOBS[_i] = _v


@dataclass
class Agent:
    line: Array
    slots: Array
    cost: float = math.inf
    excess: int = 0
    form: float = math.nan  # its cost, smoothed over the last lessons

    def copy(self) -> "Agent":
        return replace(self, line=self.line.copy(), slots=self.slots.copy())


@dataclass
class Desk:
    """What one thread works with."""

    course: Course
    to_beat: float = math.inf
    moves: int = 0
    uphill: int = 0
    found: Array | None = None  # a valid schedule that beats what the desk had seen

    def __post_init__(self) -> None:
        plant, learner = self.course.plant, self.course.learner
        self.board = blank_board(plant)
        self.learn: Callable = {"dispatch": dispatch, "sequences": sequences, "steplist": steplist}[learner].learn
        self.scratch = dispatch.blank_line(plant, self.course.goal) if learner == "dispatch" else lanes.blank_lanes(plant) if learner == "sequences" else steplist.blank_lists(plant)

    def teach(self, agent: Agent, penalty: float, temperature: float, work: int, seed: int) -> None:
        plant, goal = self.course.plant, self.course.goal._replace(penalty=penalty)
        best, best_line, rng = agent.slots.copy(), agent.line.copy(), np.array([seed], np.uint64)
        lesson = Lesson(agent.line, agent.slots, best, best_line, self.to_beat, temperature, work, rng, KNOBS)
        outcome = self.learn(plant, goal, lesson, self.scratch)
        agent.cost, agent.excess = outcome.cost, outcome.excess
        self.moves, self.uphill = self.moves + outcome.moves, self.uphill + outcome.uphill
        coarse = self.course.learner == "dispatch"
        if coarse:
            agent.excess = goal.stride * assign(plant, agent.line, GIVEN, self.board, agent.slots)[0]
        else:
            agent.line = time_order(agent.slots)
        if outcome.best < self.to_beat and not (coarse and assign(plant, best_line, GIVEN, self.board, best)[0]):
            self.to_beat, self.found = outcome.best, best


class Chain:
    def __init__(self, course: Course, agents: list[Agent], options: Options, rng: np.random.Generator, pool: Executor, workers: int) -> None:
        self.course, self.agents, self._options, self._rng, self._pool = course, agents, options, rng, pool
        self.desks = [Desk(course) for _ in range(min(workers, len(agents)))]
        self.penalty, self.temperature = course.goal.penalty, course.goal.stride * course.goal.penalty / 40
        self.work = max(250_000, 60 * len(course.plant.steps))
        self._round, self._lessons = 0, 0
        at = {"sequences": 64, "dispatch": 66, "steplist": 68}[course.learner]
        self.hot, self.cold = KNOBS[at], KNOBS[at + 1]

    def generation(self, progress: float) -> int:
        """Returns the count of moves tried."""
        pupils = list(self.agents)
        children: list[tuple[int, Agent]] = []
        if self._lessons > 2 and int(progress * KNOBS[70]) > self._round:
            self._round = int(progress * KNOBS[70])
            if KNOBS[72]:
                children = self._cross()
            if KNOBS[71]:
                self._compete()
            pupils = self.agents + [child for _, child in children]
        energy = self._energies()
        bold = self._rng.random(len(energy)) < adaptive(energy, energy, self._options.k3, self._options.k4)
        heats = [KNOBS[73] if flag else 1.0 for flag in bold] + [1.0] * len(children)
        self._teach(pupils, heats)
        for place, child in children:
            if self._total(child) < self._total(self.agents[place]):
                KNOBS[100] += 1
                self.agents[place] = child
            KNOBS[101] += 1
        self._lessons += 1
        return self._adapt(progress)

    def _total(self, agent: Agent) -> float:
        return agent.cost + self.penalty * agent.excess

    def _energies(self) -> Array:
        forms = np.nan_to_num([agent.form for agent in self.agents])
        return 1 / (forms - forms.min() + abs(forms.min()) + 1)

    def _teach(self, pupils: list[Agent], heats: list[float]) -> None:
        plant, goal = self.course.plant, self.course.goal
        if goal.makespan and self.course.learner != "dispatch":
            end = min(min(desk.to_beat for desk in self.desks), *(agent.slots["end"].max() for agent in pupils))
            plant.steps["due"] = int(end - KNOBS[74] * goal.stride)
        jobs = list(zip(pupils, heats, self._rng.integers(2**63, size=len(pupils)).tolist(), strict=True))

        def work(seat: int) -> None:
            for agent, heat, seed in jobs[seat :: len(self.desks)]:
                self.desks[seat].teach(agent, self.penalty, heat * self.temperature, self.work, seed)
                total = self._total(agent)
                agent.form = total if math.isnan(agent.form) else (2 * agent.form + total) / 3

        others = [self._pool.submit(work, seat) for seat in range(1, len(self.desks))]
        work(0)
        for other in others:
            other.result()

    def _adapt(self, progress: float) -> int:
        moves, uphill = sum(desk.moves for desk in self.desks), sum(desk.uphill for desk in self.desks)
        for desk in self.desks:
            desk.moves = desk.uphill = 0
        wanted = self.hot * (self.cold / self.hot) ** progress * moves
        eagerness = max(0.1, 0.8**self._lessons)
        self.temperature *= min(3.0, max(1 / 3, (wanted + 3) / (uphill + 3))) ** eagerness
        floor = self.course.goal.penalty
        self.temperature = min(max(self.temperature, 1e-4 * floor * self.course.goal.stride), 25 * floor * self.course.goal.stride)
        invalid = sum(agent.excess > 0 for agent in self.agents) / len(self.agents)
        self.penalty = min(1e6 * floor, max(floor, self.penalty * (1.3 if invalid >= 0.5 else 0.97)))
        if KNOBS[77] and self._lessons % int(KNOBS[77]) == 0:
            print(self.course.learner, self.course.backward, f"{progress:.2f} T {self.temperature / self.course.goal.stride:.3f} up {uphill / moves:.4f} pen {self.penalty:.1f}", [(round(a.cost / 3.6e6), round(a.excess / 3.6e6)) for a in self.agents[:6]])
        return moves

    def _compete(self) -> None:
        """An agent that is worse than both neighbours gives way to a copy of the better one."""
        old = list(self.agents)
        for place, agent in enumerate(old):
            neighbours = sorted((old[place - 1], old[(place + 1) % len(old)]), key=lambda other: other.form)
            if neighbours[1].form < agent.form and self._rng.random() < KNOBS[71]:
                self.agents[place] = neighbours[0].copy()

    def _cross(self) -> list[tuple[int, Agent]]:
        """A child has the early orders as one parent has them, and the rest as the other has."""
        energy, size, children = self._energies(), len(self.agents), []
        count = len(self.course.plant.options)
        for place, agent in enumerate(self.agents):
            other = (place + self._rng.choice((-1, 1))) % size
            chance = adaptive(np.array([max(energy[place], energy[other])]), energy, self._options.k1, self._options.k2)
            if self._rng.random() < chance[0] * KNOBS[72]:
                head, rest = (agent, self.agents[other])[:: self._rng.choice((-1, 1))]
                orders = head.line % count
                early = np.zeros(count, bool)
                early[orders[np.sort(np.unique(orders, return_index=True)[1])][: self._rng.integers(count)]] = True
                line = np.concatenate((head.line[early[orders]], rest.line[~early[rest.line % count]]))
                slots = np.where(np.append(np.tile(early, len(line) // count), False), head.slots, rest.slots)
                children.append((place, Agent(line, slots)))
        return children
