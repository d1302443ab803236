"""Which orders to keep waiting when a plant cannot keep up.

Annealing is slow to find this: it takes many moves to put an order far back, and each gains little. A fluid
model finds it at once, but only if it has the plant's pace to within about 2%. A pilot run measures that.
"""

from collections.abc import Callable

import numpy as np

from mmsp_core.engine.plant import due_and_weight
from mmsp_core.solvers.plus.agents.annealer import Agent
from mmsp_core.solvers.plus.agents.starts import better_turns, by_rule
from mmsp_core.solvers.plus.goals.phases import Phase
from mmsp_core.solvers.plus.search import Search, never
from mmsp_core.solvers.plus.tactics.fluid import Fluid

_LEAST_ORDERS = 40  # annealing alone can rearrange fewer
_SHARE, _HEAT = 0.07, 0.3  # the pilot gets this share of the phase, and the starts from the model as much
_MOST_SHARES = 4  # a try gets up to so many more, while it has not got rid of its forbidden changeovers
_SPEEDUPS = 1.02, 1.035  # guesses at how many times faster than the pilot the finished plan will flow
_LEAST_SAVING = 0.04  # the fraction of the cost that the model must promise to save, for a try to be made


def suits(phase: Phase) -> bool:
    """Say whether the phase pays for time, in a book that is long or has resources, with enough orders."""
    has_time_costs = due_and_weight(phase.plant)[1].any() and not phase.goal.makespan
    is_busy = phase.is_long or (len(phase.plant.holds) and not phase.backward)
    return bool(has_time_costs and is_busy and phase.plant.grid.shape[1] >= _LEAST_ORDERS)


def _try_turns(search: Search, phase: Phase, agents: list[Agent]) -> None:
    """Try other orders of the families, where there are only a few and longest waits tie each together."""
    if search.arrays.step_lists.has_tied_feeds and not phase.goal.makespan:
        found = better_turns(phase, search.arrays, agents[0], search.rng)
        agents[:] = sorted([*found, *agents[:1]], key=lambda agent: phase.lateness(agent.slots))


def triage(
    search: Search, phase: Phase, agents: list[Agent], until: float, enough: Callable[[], bool] = never
) -> None:
    """Replace the agents by better starts, for a phase that lasts until that share."""
    if not search.parts.triage or search.monitor.done:
        return
    if len(np.unique(search.arrays.step_lists.family)) < min(_LEAST_ORDERS, search.arrays.count):
        return _try_turns(search, phase, agents)
    if not suits(phase):
        return
    share = _SHARE * (until - search.progress)

    def cost(agent: Agent) -> float:
        return phase.lateness(agent.slots)

    def tried(starts: list[Agent]) -> Agent:
        merit = search.best.merit
        search.anneal(phase, starts, search.progress + share, enough, _HEAT)
        if all(agent.excess for agent in starts):
            end = search.progress + _MOST_SHARES * share
            search.anneal(phase, starts, end, lambda: search.best.merit < merit or enough(), _HEAT)
        if search.best.merit < merit:
            agents[:] = search.from_best(phase)
        return min(starts, key=cost)

    pilot = tried([min(agents, key=cost)])
    if enough() or search.monitor.done:
        return
    fluid = Fluid(search.arrays, phase.plant, pilot.slots)
    found = [fluid.triage(speedup) for speedup in _SPEEDUPS]
    if max(saved for _, saved in found) > _LEAST_SAVING:
        tried([by_rule(phase, search.arrays, orders, by_family=True)[1] for orders, _ in found])
