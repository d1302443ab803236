"""Which phases CAGA+ goes through, and until when."""

import math
from collections.abc import Callable

from mmsp_core.engine.plant import Array
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.solvers.plus.agents import specialists
from mmsp_core.solvers.plus.agents.annealer import Agent
from mmsp_core.solvers.plus.agents.starts import in_campaigns
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.goals.phases import Phase
from mmsp_core.solvers.plus.search import Search, never, nothing
from mmsp_core.solvers.plus.tactics import ties
from mmsp_core.solvers.plus.tactics.race import race
from mmsp_core.solvers.plus.tactics.tidying import tidy
from mmsp_core.solvers.plus.tactics.triage import suits, triage
from mmsp_core.solvers.timing.repair import mended

# Shares of the search's budget.
_TRIAL_SHARE = 0.05  # for the objective alone, counted back from due dates: a roomy book is on time by then
_QUIET_SHARE = 0.1  # for lateness before any draft; most books reach their least lateness within it
_LATENESS_SHARE = 0.85  # the most for lateness, so that the objective's own figure always gets its turn
_SAFE_LATENESS_SHARE = 0.5  # the same for `safe`, whose own figure guards against tomorrow's lateness
_MARGIN_SHARE = 0.3  # the part of the time for lateness that goes to the margins, if there are any
_DRAFT_SHARE = 0.025  # how long lateness must stand still before a draft, and how long that takes
_RETURN_SHARE = 0.15  # at the end of an update, to bring steps back to where they were
_FIRST_MENDING_SHARE = 0.02  # it doubles, since short searches suit small faults and long ones the rest
_TIES_SHARE = 0.02  # kept back for breaking ties
_TIES_SECONDS_PER_STEP = 0.01  # where the bound is reached early, ties get up to so long...
_TIES_GENERATIONS = 12  # ...or so many generations

# Heats. The better the schedule that a phase starts from, the colder it starts, so as not to lose that.
_TRIAL_HEAT, _MENDING_HEAT, _RETURN_HEAT, _POLISHING_HEAT = 0.1, 0.2, 0.3, 0.6
# The share of a phase for a specialist that leaves out rules, and the heat of the general search after it.
_RELAXED_SHARE, _AFTER_RELAXED_HEAT = 0.9, 0.1

# The share of a phase for dispatching, and the heat after it.
_DISPATCH_WITHOUT_CHOICE = 0.85, 0.2  # among identical units, the sequence decides nearly everything
_DISPATCH_WITH_CHOICE = 0.2, 0.6  # among unlike units, its greedy choice is only a start


class Strategy:
    """Leads a search through its phases. `old` is a plan to start from and to stay near.

    It gives up if it has no valid schedule by the share `patience`.
    """

    def __init__(self, search: Search, old: Array | None = None, patience: float = 1.0) -> None:
        self._patience = patience
        self._search, self._arrays, self._best, self._old = search, search.arrays, search.best, old
        self._aims, self._objective = search.best.targets, search.best.targets.objective
        self._given: Array | None = None
        self._lateness = self._draft_at = math.inf

    def follow(self, breaks_ties: bool = True) -> None:
        """Run all phases of the objective, then return towards the old plan or break ties, and tidy up."""
        end, search = 1.0, self._search
        if self._old is not None:
            self._given, broken = mended(self._arrays, self._old)
            end -= 0 if self._objective == "safe" else _RETURN_SHARE
            if not broken:
                self._best.keep(self._given)
        elif breaks_ties and ties.has_ties(search):
            end -= max(_TIES_SHARE, min(0.1, 2 / (search.monitor.options.generations or math.inf)))
        if OBJECTIVES[self._objective].lateness_first:
            self._lateness_first(end)
        elif self._objective == "makespan":
            self._forward(phases.makespan(self._arrays), end)
        else:
            self._forward(phases.tardiness(self._aims), self._before_margins(end), self._least_late)
            self._margins(end)
        if self._old is not None:
            return_to_old_plan(search, self._old, 1.0)
        elif breaks_ties:
            share = search.share_of(_TIES_SECONDS_PER_STEP * self._arrays.open_steps, _TIES_GENERATIONS)
            ties.break_ties(search, min(1.0, search.progress + max(share, 1 - end)))
        tidy(self._best)

    def find_any(self) -> None:
        """Search only until there is a valid schedule."""
        given, broken = (None, 1) if self._old is None else mended(self._arrays, self._old)
        if given is not None and not broken:
            self._best.keep(given)
        else:
            self._mend(self._search.starts(phases.makespan(self._arrays), given))

    def polish(self, start: Array) -> None:
        """Run a short, cool search that keeps what is good in `start`.

        A full one would have to find it again.
        """
        search, best, targets = self._search, self._best, self._aims
        given, broken = mended(self._arrays, start)
        if broken:
            return self.follow()
        best.keep(given)

        def improve(phase: Phase, until: float, enough: Callable[[], bool] = never) -> None:
            search.anneal(phase, search.from_best(phase), until, enough, _POLISHING_HEAT)

        if self._objective == "makespan":
            phase = phases.makespan(self._arrays)
            improve(specialists.tabu(phase) or phase, 1.0)
        else:
            until = _LATENESS_SHARE if OBJECTIVES[self._objective].lateness_first else 1.0
            improve(phases.tardiness(targets), self._before_margins(until), self._least_late)
            self._margins(until)
            if until < 1:
                improve(phases.after_lateness(targets, best.ends), 1.0)
        return tidy(best)

    def _least_late(self) -> bool:
        """Say whether the best schedule is on time, or no later than the lower bound."""
        if (score := self._best.score) is None:
            return False
        bound = self._search.limit.bound()
        return not self._best.merit.lateness or (
            score.value <= bound.value if self._objective == "tardiness" else score.lateness <= bound.lateness
        )

    def _keeps_margins(self) -> bool:
        return self._least_late() and not (self._aims.has_margins and self._best.merit.shortfall)

    def _valid(self) -> bool:
        return self._best.score is not None

    def _before_margins(self, until: float) -> float:
        return until * (1 - _MARGIN_SHARE * self._aims.has_margins)

    def _lateness_first(self, end: float) -> None:
        """Minimise lateness, and then the objective's own figure.

        Most books can be on time, so that is tried in the cheapest ways first.
        """
        search, lateness = self._search, phases.tardiness(self._aims)
        if self._objective == "safe" and self._old is not None:
            lateness = phases.tardiness_near(self._aims, self._old)
        elif self._objective in phases.FROM_DUE_DATES and not search.monitor.interrupted:
            phase = phases.after_lateness(self._aims, None)
            agents = search.starts(phase, self._given)
            if not self._least_late():
                search.starts(lateness, self._given)
            if search.limit.bound().lateness == 0:
                search.anneal(phase, agents, _TRIAL_SHARE * end, self._keeps_margins, _TRIAL_HEAT)
                if self._keeps_margins():
                    self._anneal(self._prepare(phase, agents, end), agents, end)
                    return
        until = (_SAFE_LATENESS_SHARE if self._objective == "safe" else _LATENESS_SHARE) * end
        self._forward(lateness, _QUIET_SHARE * end, self._least_late, is_brief=True)
        self._forward(lateness, self._before_margins(until), self._least_late, self._draft_when_stalled)
        self._margins(until)
        self._after_lateness(end)

    def _margins(self, until: float) -> None:
        best, search = self._best, self._search
        if self._aims.has_margins and best.slots is not None and best.merit.shortfall:
            phase = phases.margins(self._aims, self._arrays.ends(best.slots))
            search.anneal(phase, search.from_best(phase), until, lambda: not best.merit.shortfall)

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
            phase = phases.after_lateness(self._aims, self._best.ends, self._old)
            agents = self._search.from_best(phase)
            if phase.goal.moved and self._given is not None:
                agents.append(Agent.of(self._given))
            is_new = self._old is None and not self._search.monitor.done
            if phase.backward and is_new and not self._best.merit.lateness and suits(phase):
                agents += self._search.starts(phase, None)
                phase = self._prepare(phase, agents, until)
            elif self._objective == "changeover" and is_new and phase.is_long:
                agents[:0] = filter(None, [in_campaigns(phase, self._arrays)])
            self._anneal(phase, agents, until)

    def _forward(
        self,
        phase: Phase,
        until: float,
        enough: Callable[[], bool] = never,
        interlude: Callable[[], None] = nothing,
        is_brief: bool = False,
    ) -> None:
        """Run a phase in forward time, from new first schedules and with any specialist that suits it."""
        if enough():
            return
        search = self._search
        agents, heat = search.starts(phase, self._given), 1.0
        if not self._valid():
            self._mend(agents)
            if not self._valid():
                return
            agents = search.from_best(phase)
        plain = search.plain(phase, agents) if self._old is None else None
        if plain and (dispatching := self._dispatching(phase, plain, is_brief)):
            share, heat = (
                _DISPATCH_WITH_CHOICE if specialists.has_choice(phase.plant) else _DISPATCH_WITHOUT_CHOICE
            )
            handover = search.progress + share * (until - search.progress)
            search.anneal(dispatching, agents, handover, enough, interlude=interlude)
            agents = search.from_best(phase)
        if not is_brief:
            phase = self._prepare(phase, agents, until, enough)
        if plain and search.parts.tabu and (tabu := specialists.tabu(plain)):
            phase = tabu
        self._anneal(phase, agents, until, enough, heat, interlude)

    def _dispatching(self, phase: Phase, plain: Phase, is_brief: bool) -> Phase | None:
        """Return the phase for dispatching, unless the search from tails will make better use of the time."""
        if not self._search.parts.dispatch or (not is_brief and specialists.tails(plain)):
            return None
        return specialists.dispatching(phase) or specialists.dispatching(plain)

    def _anneal(
        self,
        phase: Phase,
        agents: list[Agent],
        until: float,
        enough: Callable[[], bool] = never,
        heat: float = 1.0,
        interlude: Callable[[], None] = nothing,
    ) -> None:
        """Run the phase. A specialist that leaves out rules hands over to the general search in time."""
        search = self._search
        if phase.whole:
            handover = search.progress + _RELAXED_SHARE * (until - search.progress)
            search.anneal(phase, agents, handover, enough, heat, interlude)
            phase, heat = phase.whole, _AFTER_RELAXED_HEAT
            (best,) = search.from_best(phase)
            is_ahead = not phase.goal.makespan and phase.lateness(agents[0].slots) <= phase.lateness(
                best.slots
            )
            agents[:] = [agents[0] if is_ahead else best]
        search.anneal(phase, agents, until, enough, heat, interlude)

    def _prepare(
        self, phase: Phase, agents: list[Agent], until: float, enough: Callable[[], bool] = never
    ) -> Phase:
        """Improve the agents by triage, and return the phase that wins the race. An update skips both."""
        if self._old is None:
            phase = race(self._search, phase, agents, until, enough)
            triage(self._search, phase, agents, until, enough)
        return phase

    def _mend(self, agents: list[Agent]) -> None:
        """Run ever longer searches for any valid schedule."""
        search, phase, share = self._search, phases.validity(self._arrays), _FIRST_MENDING_SHARE
        while not self._valid() and not search.monitor.done and search.progress < self._patience:
            search.anneal(
                phase, agents, min(self._patience, search.progress + share), self._valid, _MENDING_HEAT
            )
            share *= 2


def return_to_old_plan(search: Search, old: Array, until: float, objective: str = "") -> None:
    """Bring steps back to where the `old` plan has them. With an `objective`, only lateness has to be kept.

    The search starts steps as early as it can, so in a first pass none may be earlier than it was. In the
    second, those that are earlier already may stay so.
    """
    best, given = search.best, None
    until = min(until, search.progress + _RETURN_SHARE) if not objective else until
    for is_first in (True, False):
        if best.slots is None or not best.moved or best.targets.objective == "safe":
            return
        phase = phases.nearest(best.targets, best.slots, old, objective)
        best.offer(phase, phase.forward(best.slots))
        given = mended(search.arrays, old)[0] if given is None else given
        if not phase.backward:
            phase = phases.not_before(phase, old, None if is_first else best.slots)
        agents = [*search.from_best(phase), Agent.of(phase.forward(given))]
        end = (search.progress + until) / 2 if is_first and not phase.backward else until
        search.anneal(phase, agents, end, lambda: not best.moved, _RETURN_HEAT)
