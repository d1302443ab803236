"""Which of two neighbourhoods suits a long flow shop, found by trying both.

Moves priced from tails are many times as fast, but stay within one stage and a few orders. That wins where
queues are long, and loses where a few late orders or rare products have to travel far.
"""

from collections.abc import Callable

from mmsp_core.solvers.plus.agents import specialists
from mmsp_core.solvers.plus.agents.annealer import Agent
from mmsp_core.solvers.plus.goals.phases import Phase
from mmsp_core.solvers.plus.search import Search

_SHARE, _HEAT = 0.04, 0.3  # each local search gets this share of the phase, at this heat
_ALLOWANCE = 1.2  # tails win with up to so many times the avoidable cost, since they gain more later on


def race(
    search: Search, phase: Phase, agents: list[Agent], until: float, enough: Callable[[], bool]
) -> Phase:
    """Return the phase with the winning local search, and replace the agents by what that has found."""
    rival = specialists.tails(search.plain(phase, agents)) if search.parts.tails else None
    if rival is None:
        return phase

    def cost(agent: Agent) -> float:
        return phase.lateness(agent.slots)

    start, share, floor = min(agents, key=cost), _SHARE * (until - search.progress), phase.lateness_alone()
    usual, tried = [start], [start]
    search.anneal(phase, usual, search.progress + share, enough, _HEAT)
    search.anneal(rival, tried, search.progress + share, enough, _HEAT)
    is_stuck = phase.backward and tried[0].excess and not usual[0].excess  # it mends broken limits badly
    wins = not is_stuck and cost(tried[0]) - floor < _ALLOWANCE * (cost(usual[0]) - floor)
    agents[:] = tried if wins else usual
    return rival if wins else phase
