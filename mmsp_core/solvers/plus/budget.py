"""CAGA+: good starts from the assignment rules, then a chain of agents that learn by local search.

This module divides the budget among the phases. Shares are parts of the whole budget, from 0 to 1.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor

from mmsp_core.engine.plant import Array
from mmsp_core.model.figures import OBJECTIVES
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.exact import cpsat
from mmsp_core.solvers.limit import Limit
from mmsp_core.solvers.monitor import Finding, Monitor
from mmsp_core.solvers.plus import phases
from mmsp_core.solvers.plus.annealer import Agent, Workers
from mmsp_core.solvers.plus.chain import Parts
from mmsp_core.solvers.plus.incumbent import Incumbent
from mmsp_core.solvers.plus.phases import Phase
from mmsp_core.solvers.plus.search import Search, never, nothing
from mmsp_core.solvers.process.incumbent import ProcessIncumbent
from mmsp_core.solvers.repair import mended

_TRIAL_SHARE = 0.05  # for the objective alone, counted back from due dates: a roomy book is on time by then
_QUIET_SHARE = 0.1  # for lateness before any draft; most books reach their least lateness within it
_LATENESS_SHARE = 0.85  # at most, so that the objective's own figure always gets its turn
_DRAFT_SHARE = 0.025  # how long lateness must stand still before a draft, and how long that takes
_HOMEWARD_SHARE = 0.15  # at the end of a replan, to bring steps back to where they were
_FIRST_MENDING_SHARE = 0.02  # it doubles, since short searches suit small faults and long ones the rest

# Heats are factors on a phase's first temperature. The better the start, the less of it may melt.
_TRIAL_HEAT, _MENDING_HEAT, _HOMEWARD_HEAT = 0.1, 0.2, 0.3

# The share of a phase for dispatching, and the heat after it.
_DISPATCH_WITHOUT_CHOICE = 0.85, 0.2  # the sequence decides nearly everything
_DISPATCH_WITH_CHOICE = 0.2, 0.6  # among unlike units, its greedy choice is only a start

_PROVABLE_ORDERS = 12  # beyond them CP-SAT seldom finishes within a planner's budget
_PROVABLE_BATCHES = 24  # with process rules, where feeds and waits leave it fewer sequences to try
_PROVABLE_STEPS_WITH_RESOURCES = 24  # the same, where resources weaken its bound
_LEAST_PROOF_SECONDS = 2  # starting CP-SAT's process takes much of that
_SHARE_BEFORE_PROOF, _SHARE_BEFORE_UNLIKELY_PROOF = 0.25, 0.8
_SECONDS_PER_STEP = 0.03  # in which annealing finds the optimum of so small a book
_SHARE_BEFORE_RESCUE = 0.3
_RESCUED_STEPS, _RESCUED_STEPS_WITHOUT_A_LIMIT = 200, 16


def run(
    arrays: Arrays,
    monitor: Monitor,
    limit: Limit,
    pool: Executor,
    workers: int,
    start_from: Schedule | None = None,
    parts: Parts | None = None,
) -> Finding:
    if not arrays.open_steps:
        return Finding(arrays.schedule(arrays.blank))
    options, old = monitor.options, arrays.slots(start_from) if start_from else None
    provable = old is None and _provable(arrays, options)
    seconds = _seconds_before_proof(arrays, options.budget) if provable else options.budget
    rescue = bool(arrays.process) and not provable and _can_rescue(arrays, options)
    best = (ProcessIncumbent if arrays.process else Incumbent)(arrays, options.objective, old)
    search = Search(arrays, monitor, limit, best, Workers(pool, workers), parts or Parts(), seconds)
    _Strategy(search, old, _SHARE_BEFORE_RESCUE if rescue else 1.0).follow()
    search.report([])
    schedule = None if best.slots is None else arrays.schedule(best.slots)
    if provable and not monitor.interrupted and not limit.reached(best.score):
        return cpsat.run(arrays.problem, monitor, schedule)
    if schedule is None and rescue and not monitor.interrupted:
        return (cpsat.run if options.budget < math.inf else cpsat.run_briefly)(arrays.problem, monitor)
    return Finding(schedule)


def _provable(arrays: Arrays, options: Options) -> bool:
    most = _PROVABLE_BATCHES if arrays.process else _PROVABLE_ORDERS
    small = arrays.count <= most and arrays.open_steps <= cpsat.PROVABLE_STEPS
    timed = options.generations is None and options.budget >= _LEAST_PROOF_SECONDS
    return small and timed and cpsat.refusal(arrays.problem, options.objective) is None


def _can_rescue(arrays: Arrays, options: Options) -> bool:
    """A list of runs cannot reach every schedule. Where it finds none, CP-SAT may, or prove there is none."""
    most = _RESCUED_STEPS if options.budget < math.inf else _RESCUED_STEPS_WITHOUT_A_LIMIT
    open_steps = arrays.open_steps - len(arrays.plant.pins)
    return open_steps <= most and cpsat.refusal(arrays.problem, options.objective) is None


def _seconds_before_proof(arrays: Arrays, budget: float) -> float:
    if arrays.plant.options["holds"].any() and arrays.open_steps > _PROVABLE_STEPS_WITH_RESOURCES:
        return _SHARE_BEFORE_UNLIKELY_PROOF * budget
    return min(_SHARE_BEFORE_PROOF * budget, _SECONDS_PER_STEP * arrays.open_steps)


class _Strategy:
    """Which phases the search takes, and until when. `old` is a plan to start from and to stay near.

    It looks for a first valid schedule until the share `patience`.
    """

    def __init__(self, search: Search, old: Array | None, patience: float) -> None:
        self._patience = patience
        self._search, self._arrays, self._best, self._old = search, search.arrays, search.best, old
        self._objective = search.monitor.options.objective
        self._given: Array | None = None
        self._lateness = self._draft_at = math.inf

    def follow(self) -> None:
        end = 1.0
        if self._old is not None:
            self._given, broken = mended(self._arrays, self._old)
            end -= 0 if self._arrays.process else _HOMEWARD_SHARE
            if not broken:
                self._best.keep(self._given)
        if OBJECTIVES[self._objective].lateness_first:
            self._lateness_first(end)
        else:
            phase = phases.makespan if self._objective == "makespan" else phases.tardiness
            self._forward(phase(self._arrays), end)
        if self._old is None and isinstance(self._best, ProcessIncumbent):
            self._best.close_up()
        self._homeward()

    def _least_late(self) -> bool:
        score = self._best.score
        return score is not None and score.lateness <= self._search.limit.bound().lateness

    def _valid(self) -> bool:
        return self._best.score is not None

    def _lateness_first(self, end: float) -> None:
        """Most books can be on time, so that is tried in the cheapest ways first."""
        search, lateness = self._search, phases.tardiness(self._arrays)
        if self._objective in phases.FROM_DUE_DATES:
            phase = phases.after_lateness(self._arrays, self._objective, None)
            agents = search.starts(phase, self._given)
            if not self._least_late():
                search.starts(lateness, self._given)
            if search.limit.bound().lateness == 0:
                search.anneal(phase, agents, _TRIAL_SHARE * end, self._least_late, _TRIAL_HEAT)
                if self._least_late():
                    search.anneal(phase, agents, end)
                    return
        self._forward(lateness, _QUIET_SHARE * end, self._least_late)
        self._forward(lateness, _LATENESS_SHARE * end, self._least_late, self._draft_when_stalled)
        self._after_lateness(end)

    def _draft_when_stalled(self) -> None:
        """Once lateness has stood still for a while, draft the rest of the plan.

        Otherwise a run that is stopped early would keep a plan that has cared for nothing but lateness.
        """
        score, now = self._best.score, self._search.progress
        if score is not None and score.lateness < self._lateness:
            self._lateness, self._draft_at = score.lateness, now + _DRAFT_SHARE
        elif now >= self._draft_at:
            self._draft_at = math.inf
            self._after_lateness(now + _DRAFT_SHARE)

    def _after_lateness(self, until: float) -> None:
        if self._valid():
            phase = phases.after_lateness(self._arrays, self._objective, self._best.ends)
            self._search.anneal(phase, self._search.from_best(phase), until)

    def _forward(
        self,
        phase: Phase,
        until: float,
        enough: Callable[[], bool] = never,
        interlude: Callable[[], None] = nothing,
    ) -> None:
        if enough():
            return
        search = self._search
        agents, heat = search.starts(phase, self._given), 1.0
        if not self._valid():
            self._mend(agents)
            if not self._valid():
                return
            agents = search.from_best(phase)
        elif search.parts.dispatch and self._old is None and (dispatching := phase.by_dispatch()):
            share, heat = _DISPATCH_WITH_CHOICE if phase.has_choice else _DISPATCH_WITHOUT_CHOICE
            handover = search.progress + share * (until - search.progress)
            search.anneal(dispatching, agents, handover, enough, interlude=interlude)
            agents = search.from_best(phase)
        if search.parts.tabu and self._old is None and (tabu := phase.by_tabu()):
            phase = tabu
        search.anneal(phase, agents, until, enough, heat, interlude)

    def _mend(self, agents: list[Agent]) -> None:
        """Ever longer searches for any valid schedule."""
        search, phase, share = self._search, phases.validity(self._arrays), _FIRST_MENDING_SHARE
        while not self._valid() and not search.monitor.done and search.progress < self._patience:
            search.anneal(
                phase, agents, min(self._patience, search.progress + share), self._valid, _MENDING_HEAT
            )
            share *= 2

    def _homeward(self) -> None:
        search, best = self._search, self._best
        if self._old is None or self._given is None or best.slots is None or not best.moved:
            return
        phase = phases.nearest(self._arrays, self._objective, best.slots, self._old)
        if isinstance(best, ProcessIncumbent):
            return best.go_home(phase)
        best.offer(phase, phase.forward(best.slots))
        agents = [*search.from_best(phase), Agent.of(phase.forward(self._given))]
        until = min(1.0, search.progress + _HOMEWARD_SHARE)
        search.anneal(phase, agents, until, lambda: not best.moved, _HOMEWARD_HEAT)
