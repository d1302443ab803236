"""The chain-like agent genetic algorithm as published (`caga`), and the paper's baseline (`ga`).

Each operator acts on the whole population as the previous one left it, like the paper's steps 2 to 4. So its
candidates can be decoded on several threads, and the result does not depend on how many.
"""

import math
from concurrent.futures import Executor
from contextlib import nullcontext
from functools import partial

import numpy as np

from mmsp_core.engine.genetic import match_segments, reverse_segments
from mmsp_core.engine.plant import Array
from mmsp_core.model.measures.figures import Score
from mmsp_core.model.result import ENDED_BY_RULE, Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.limit import Limit
from mmsp_core.solvers.monitor import Finding, Monitor
from mmsp_core.solvers.paper.rules import Rule, random_agents
from mmsp_core.solvers.ranking import adaptive, better, energies, ranked
from mmsp_core.solvers.translation.arrays import Arrays

_STEPS_PER_SLICE = 100_000  # decoded by a thread between two looks at the clock
_STEPS_PER_THREAD = 5_000  # less is not worth handing over
_STEPS_WATCHED = 5_000  # with crews, one agent of so many steps takes a second, and a longer one minutes


def published_size(orders: int) -> int:
    return 200 if orders <= 8 else 300 if orders <= 12 else 600


class StopRule:
    """The mean objective has changed by less than so much for so many generations in a row."""

    def __init__(self, options: Options) -> None:
        self._options, self._calm = options, 0
        self._previous: Score | None = None

    def __call__(self, mean: Score | None) -> bool:
        change = math.dist(mean, self._previous) if mean and self._previous else math.inf
        self._calm = self._calm + 1 if change < self._options.stop_change else 0
        self._previous = mean
        return 0 < self._options.stop_generations <= self._calm

    @property
    def explanation(self) -> str:
        streak = f"{self._calm:,} generations in a row" if self._calm > 1 else "one generation"
        return (
            f"{ENDED_BY_RULE}: the mean had changed by less than"
            f" {self._options.stop_change:g} for {streak}. To use the whole budget, set the stop rule's"
            " generations to 0."
        )


class Population:
    """Its `agents` are [size, levels, batches], and their `scores` are [size, 3] as in ranking.py."""

    def __init__(self, arrays: Arrays, monitor: Monitor, pool: Executor, workers: int) -> None:
        self.options = options = monitor.options
        self._monitor, self._pool = monitor, pool
        self._rules = [Rule(arrays, options.objective, options.rule) for _ in range(workers)]
        self.rng = np.random.default_rng(options.seed)
        self.size = options.chain_size or published_size(arrays.count)
        self.agents = random_agents(self.rng, self.size, arrays)
        self.scores = self._decoded(self.agents)
        self.best, self.best_score = self.agents[0].copy(), self.scores[0].copy()
        self.keep_elite()

    def chain_generation(self) -> None:
        """Run the paper's steps 2 to 4: competition, crossover and self-learning."""
        self.compete()
        everyone = np.arange(self.size)
        first, second = self._crossing(everyone, (everyone + self.rng.choice((-1, 1), self.size)) % self.size)
        children = self._children(first, second)
        self._offer(first, children[: len(first)])
        self._offer(second, children[len(first) :])
        learners = self._mutating()
        self._offer(learners, self._reversed(self.agents[learners]))

    def compete(self) -> None:
        """Let each agent that is no better than its best neighbour meet a changed copy of that neighbour."""
        everyone = np.arange(self.size)
        left, right = np.roll(everyone, 1), np.roll(everyone, -1)
        strongest = np.where(better(self.scores[right], self.scores[left]), right, left)
        losers = np.flatnonzero(~better(self.scores, self.scores[strongest]))
        challengers = self.agents[strongest[losers]]
        cuts = self._cuts(len(losers))
        level = self.rng.integers(cuts.shape[1], size=(len(losers), 1))
        cuts[np.arange(cuts.shape[1]) != level] = 0
        reverse_segments(challengers, cuts)
        self._offer(losers, challengers)

    def mixed_generation(self) -> None:
        """Tournaments of two choose the parents; their children take their places, better or not."""
        first, second = self.rng.integers(self.size, size=(2, self.size))
        winners = np.where(better(self.scores[second], self.scores[first]), second, first)
        self.agents, self.scores = self.agents[winners], self.scores[winners]
        pairs = np.arange(self.size // 2) * 2
        first, second = self._crossing(pairs, pairs + 1)
        crossed = np.concatenate((first, second))
        self.agents[crossed] = children = self._children(first, second)
        self.scores[crossed] = self._decoded(children)
        mutants = self._mutating()
        self.agents[mutants] = changed = self._reversed(self.agents[mutants])
        self.scores[mutants] = self._decoded(changed)

    def keep_elite(self) -> None:
        """Step 5: the best so far takes the place of a generation's best that does not beat it."""
        top = ranked(self.scores)[0]
        if better(self.scores[top], self.best_score):
            self.best, self.best_score = self.agents[top].copy(), self.scores[top].copy()
        else:
            self.agents[top], self.scores[top] = self.best, self.best_score

    def _halt(self) -> None:
        for rule in self._rules:
            rule.halt()

    def _crossing(self, first: Array, second: Array) -> tuple[Array, Array]:
        """Draw the pairs that cross, by equation 5."""
        energy = energies(self.scores)
        chance = adaptive(np.maximum(energy[first], energy[second]), energy, self.options.k1, self.options.k2)
        chosen = self.rng.random(len(first)) < chance
        return first[chosen], second[chosen]

    def _mutating(self) -> Array:
        """Draw the agents that learn, by equation 6."""
        energy = energies(self.scores)
        chance = adaptive(energy, energy, self.options.k3, self.options.k4)
        return np.flatnonzero(self.rng.random(self.size) < chance)

    def _cuts(self, count: int) -> Array:
        """Draw [count, levels, 2]: two different positions on each level, the lower first."""
        levels, orders = self.agents.shape[1:]
        one = self.rng.integers(orders, size=(count, levels))
        other = (one + 1 + self.rng.integers(max(1, orders - 1), size=(count, levels))) % orders
        return np.stack((np.minimum(one, other), np.maximum(one, other)), axis=2)

    def _children(self, first: Array, second: Array) -> Array:
        """Cross each pair, and return the children of `first` followed by those of `second`."""
        children = self.agents[np.concatenate((first, second))]
        donors, cuts = self.agents[np.concatenate((second, first))], self._cuts(len(first))
        match_segments(children, donors, np.concatenate((cuts, cuts)), np.zeros(children.shape[2], np.int64))
        return children

    def _reversed(self, agents: Array) -> Array:
        reverse_segments(agents, self._cuts(len(agents)))
        return agents

    def _offer(self, places: Array, candidates: Array) -> None:
        """Put each candidate in its place if it is better. Of two for one place, the better gets it."""
        scores = self._decoded(candidates)
        order = ranked(scores)
        chosen = order[np.unique(places[order], return_index=True)[1]]
        chosen = chosen[better(scores[chosen], self.scores[places[chosen]])]
        self.agents[places[chosen]], self.scores[places[chosen]] = candidates[chosen], scores[chosen]

    def _decoded(self, agents: Array) -> Array:
        """Return the agents' scores. Those that an interruption leaves undecoded rank behind all others."""
        scores = np.full((len(agents), 3), np.inf)
        steps = agents.shape[1] * agents.shape[2]
        size = len(self._rules) * max(1, _STEPS_PER_SLICE // (steps * (1 + agents.shape[2] // 50)))
        for first in range(0, len(agents), size):
            if first and self._monitor.interrupted:
                break
            batch = agents[first : first + size]
            parts = np.array_split(batch, min(len(self._rules), 1 + len(batch) * steps // _STEPS_PER_THREAD))
            jobs = zip(self._rules[1:], parts[1:], strict=False)
            with self._monitor.halting(self._halt) if steps > _STEPS_WATCHED else nullcontext():
                others = [self._pool.submit(Rule.scores, *job) for job in jobs]
                own = self._rules[0].scores(parts[0])
                scores[first : first + size] = np.concatenate((own, *(other.result() for other in others)))
            self._monitor.evaluations += len(batch)
        return scores


def _best_schedule(arrays: Arrays, options: Options, agent: Array) -> Schedule | None:
    return Rule(arrays, options.objective, options.rule).schedule(agent)


def run(arrays: Arrays, monitor: Monitor, limit: Limit, pool: Executor, workers: int) -> Finding:
    options = monitor.options
    population, settled = Population(arrays, monitor, pool, workers), StopRule(options)
    while True:
        valid = population.scores[population.scores[:, 0] == 0, 1:]
        best = mean = None
        if len(valid):
            best = arrays.score(options.objective, *population.best_score[1:])
            mean = arrays.score(options.objective, *valid.mean(axis=0))
        schedule = partial(_best_schedule, arrays, options, population.best)
        monitor.report(best, mean, schedule)
        if monitor.done or limit.reached(best):
            return Finding(schedule() if best else None)
        if settled(mean):
            return Finding(schedule(), tip=settled.explanation)
        if options.method == "ga":
            population.mixed_generation()
        else:
            population.chain_generation()
        population.keep_elite()
        monitor.generation += 1
