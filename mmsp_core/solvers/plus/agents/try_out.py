"""Running a local search on a tiny problem, so that numba compiles it."""

from dataclasses import replace
from typing import Any

from mmsp_core.engine.plant import Array
from mmsp_core.solvers.plus.agents.annealer import Agent, Annealer
from mmsp_core.solvers.plus.agents.relinking import Learner
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.translation.arrays import Arrays


def try_out_search(neighbourhood: Any, arrays: Arrays, slots: Array) -> None:
    phase, agent = phases.tardiness(Targets(arrays, "tardiness")), Agent.of(slots)
    if neighbourhood == "tabu":
        Learner(phase, agent).learn(1, 1)
    else:
        Annealer(replace(phase, neighbourhood=neighbourhood)).anneal(agent, 1.0, 1.0, 1, 1)
