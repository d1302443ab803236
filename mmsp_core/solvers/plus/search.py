"""One run of CAGA+: its agents, the best schedule so far, and the loop over a phase's generations."""

from collections.abc import Callable
from copy import copy
from functools import partial

import numpy as np

from mmsp_core.engine.plant import Array, has_equipment
from mmsp_core.model.measures.figures import Score
from mmsp_core.solvers.compiling import compile_once, for_equipment
from mmsp_core.solvers.limit import Limit
from mmsp_core.solvers.monitor import Monitor
from mmsp_core.solvers.plus.agents.annealer import Agent, Workers
from mmsp_core.solvers.plus.agents.chain import Chain, Parts
from mmsp_core.solvers.plus.agents.relinking import Relinking
from mmsp_core.solvers.plus.agents.segments import Segments
from mmsp_core.solvers.plus.agents.starts import PLAIN_STARTS, starts
from mmsp_core.solvers.plus.agents.try_out import try_out_search
from mmsp_core.solvers.plus.goals.incumbent import Incumbent
from mmsp_core.solvers.plus.goals.phases import Phase

_Population = Chain | Relinking | Segments
_WORK_PER_SECOND = 14e6  # of one core, roughly; it only sizes the chain
# The work that anneals one agent well: so much in any book, and more by the square of the book's size.
_LEAST_WORK, _WORK_PER_STEP_AND_ORDER, _WORK_PER_STEP_AND_STEP = 12e6, 800, 2500
_GENERAL_SAVING = 8  # runs of the general search end far apart, so it pays to have so many times more agents
# Past a few agents for each worker, annealing each one longer pays more than adding others. So a further
# agent is added only for so many times the work that it needs.
_FEW_AGENTS, _BUDGETS_PER_FURTHER_AGENT, _MOST_AGENTS = 6, 8, 64
_SLICE_SECONDS = 0.008  # of tabu search, roughly; it sizes a run that counts generations
_BARELY = 0.002  # rules barely bind if they delay the mean step by less than this fraction of the plan
_STARTS_SHARE = 0.05  # the most that first schedules get; on a long book, each takes a noticeable time


def never() -> bool:
    return False


def nothing() -> None:
    pass


class Search:
    """Runs phases, and offers all that they find to `best`. `seconds` is its part of the time limit."""

    def __init__(
        self,
        monitor: Monitor,
        limit: Limit,
        best: Incumbent,
        workers: Workers,
        parts: Parts,
        seconds: float,
    ) -> None:
        self.arrays, self.monitor, self.limit, self.best = best.targets.arrays, monitor, limit, best
        self.workers, self.parts, self._seconds = workers, parts, seconds
        self.rng = np.random.default_rng(monitor.options.seed)
        # In an update: from the best schedule, the one that would be kept.
        self.kept: Callable[[Array], Array] | None = None
        self._shown, self._began, self._length = best, 0.0, 1.0

    def part(self, until: float, best: Incumbent | None = None, limit: Limit | None = None) -> "Search":
        """Return a search whose whole budget is the time from now `until` that share of this one's.

        Progress reports go on showing this search's best schedule, even if the part has a `best` of its own.
        """
        part = copy(self)
        part.best, part.limit = best or self.best, limit or self.limit
        part.arrays, part._began = part.best.targets.arrays, self.progress
        part._length = max(until - self.progress, 1e-9)
        return part

    def share_of(self, seconds: float, generations: int) -> float:
        """Return so many seconds, or generations if the run counts those, as a share of the budget."""
        counted = self.monitor.options.generations
        return (generations / counted if counted else seconds / self._seconds) / self._length

    def _chain_size(self, phase: Phase, share: float) -> int:
        """Return as many agents as this share of the budget can anneal well, the same for each worker."""
        options, steps, each = self.monitor.options, self.arrays.open_steps, 1
        if options.generations is None:
            # Dispatching has only the orders to arrange, but places every step for each move.
            if phase.neighbourhood in ("dispatch", "permutation"):
                work = _LEAST_WORK + _WORK_PER_STEP_AND_ORDER * steps * self.arrays.count
            else:
                work = _LEAST_WORK + _WORK_PER_STEP_AND_STEP * steps**2
            work /= _GENERAL_SAVING if phase.neighbourhood == "general" else 1
            each = int(share * self._length * self._seconds * _WORK_PER_SECOND / work)
        each = min(max(each, 1), _FEW_AGENTS + each // _BUDGETS_PER_FURTHER_AGENT, _MOST_AGENTS)
        return options.chain_size or max(2, self.workers.count * each)

    @property
    def progress(self) -> float:
        """The share of the budget that is spent. It goes by generations where those are set."""
        generations = self.monitor.options.generations
        whole = self.monitor.generation / generations if generations else self.monitor.seconds / self._seconds
        return (whole - self._began) / self._length

    def starts(self, phase: Phase, given: Array | None) -> list[Agent]:
        """Return agents from the assignment rules, best first, behind any `given` schedule."""
        if self.monitor.interrupted and self.best.slots is not None:
            return self.from_best(phase)
        ranked, began = [], self.progress

        def is_late() -> bool:
            return self.progress > began + _STARTS_SHARE

        for broken, agent in starts(phase, self.arrays, self.rng, is_late):
            score = None if broken else self.best.offer(phase, agent.slots)
            ranked.append((broken, score or Score(0, 0), agent))
            self.monitor.evaluations += 1
            if score and score == self.best.score:
                self.report([])
            wanted = PLAIN_STARTS if self.best.score is not None or phase.backward else 2 * PLAIN_STARTS
            is_over = self.monitor.stop.is_set() or (self.monitor.interrupted and self.best.score)
            if len(ranked) >= wanted or is_over:
                break
        agents = [agent for *_, agent in sorted(ranked, key=lambda row: row[:2])]
        if phase.is_long and not phase.backward:
            # A few forbidden changeovers are soon mended; a start that avoids them all never recovers.
            agents.sort(key=lambda agent: phase.lateness(agent.slots))
        if given is not None:
            agents.insert(0, Agent.of(phase.forward(given)))
        return agents

    def plain(self, phase: Phase, agents: list[Agent]) -> Phase:
        """Return the relaxed phase if its rules hardly delay the first agent, or else the phase as it is."""
        problem = self.arrays.problem
        if (
            not phase.rules
            or problem.equipment.rules
            or problem.awaited
            or problem.product_rules
            or self.monitor.done
        ):
            return phase
        relaxed, slots = phase.relaxed(), agents[0].slots
        free = self.best.timer.timed(relaxed.plant, slots)[0]
        delay = (self.best.timer.timed(phase.plant, slots)[0]["end"] - free["end"])[:-1].mean()
        return relaxed if delay < _BARELY * np.ptp(free["end"][:-1]) else phase

    def from_best(self, phase: Phase) -> list[Agent]:
        assert self.best.slots is not None
        return [Agent.of(phase.forward(self.best.slots))]

    def anneal(
        self,
        phase: Phase,
        agents: list[Agent],
        until: float,
        enough: Callable[[], bool] = never,
        heat: float = 1.0,
        interlude: Callable[[], None] = nothing,
    ) -> None:
        """Run the phase from now `until` that share. The chain starts from `agents`, and replaces them.

        Before each generation the `interlude` may do other work, and then `enough` may end the phase.
        """
        chain, began = None, 0.0
        # Without any open step a kernel would do no work, and so never reach the end of its slice.
        while self.arrays.open_steps and self.progress < until and not self._is_over(phase):
            interlude()
            if enough():
                break
            if chain is None:
                chain, began = self._chain(phase, agents, until, heat), self.progress
            self._generation(phase, chain, (self.progress - began) / max(until - began, 1e-9))
        if chain:
            agents[:] = sorted(chain.agents, key=lambda agent: agent.cost)

    def _is_best_at_a_limit(self, phase: Phase, agent: Agent) -> bool:
        """Say whether the agent is the best schedule, and has a step that ends right at its limit.

        Agents that break such tight limits seldom find their way back, so they must be able to start again.
        """
        steps = phase.plant.steps
        is_best = self.best.slots is not None and np.array_equal(agent.slots, phase.forward(self.best.slots))
        return is_best and bool(
            ((agent.slots["end"] >= steps["limit"]) & steps["active"] & ~steps["pinned"]).any()
        )

    def _is_over(self, phase: Phase) -> bool:
        if self.monitor.done or phase.is_tie:
            return self.monitor.done
        targets = self.best.targets
        is_plain = targets.objective != "safe" and not (targets.has_margins and self.best.merit.shortfall)
        return is_plain and self.limit.reached(self.best.score)

    def _chain(self, phase: Phase, agents: list[Agent], until: float, heat: float) -> _Population:
        part = for_equipment(phase.neighbourhood) if has_equipment(phase.plant) else phase.neighbourhood
        with self.monitor.paused():
            compile_once(part, try_out_search)
        if phase.neighbourhood == "tabu":
            options, share = self.monitor.options, until - self.progress
            seconds = options.generations * _SLICE_SECONDS if options.generations else self._seconds
            seconds *= share * self.workers.count
            return Relinking(phase, agents, self.rng, self.workers, seconds, options.chain_size)
        size = self._chain_size(phase, until - self.progress)
        copies = [agents[place % len(agents)].copy() for place in range(size)]
        arguments = (phase, copies, heat, self.rng, self.workers)
        if phase.neighbourhood == "tails":
            return Segments(*arguments)
        is_cramped = phase.neighbourhood == "general" and self._is_best_at_a_limit(phase, agents[0])
        restart_agent = (lambda: self.from_best(phase)[0]) if is_cramped else None
        return Chain(*arguments, self.monitor.options, self.parts, restart_agent)

    def _generation(self, phase: Phase, chain: _Population, progress: float) -> None:
        moves, found = chain.generation(progress)
        self.monitor.evaluations += moves
        self.monitor.generation += 1
        for slots in found:
            self.best.offer(phase, slots)
        scores = [self.best.offer(phase, agent.slots) for agent in chain.agents if not agent.excess]
        self.report([score for score in scores if score])

    def report(self, scores: list[Score]) -> None:
        mean = Score(*np.mean(scores, axis=0).tolist()) if scores and self.best is self._shown else None
        best = self._shown if self._shown.slots is not None else self.best
        slots, score = best.slots, best.score
        if self.kept and slots is not None and best is self._shown:
            slots = self.kept(slots)
            score = score if slots is best.slots else best.judged(slots)[0]
        self.monitor.report(
            score, mean, (lambda: None) if slots is None else partial(self.arrays.schedule, slots)
        )
