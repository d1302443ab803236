"""Compiling the kernels, or loading them from the cache, before any clock runs."""

import gc
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from mmsp_core.engine.genetic import match_segments, reverse_segments
from mmsp_core.model.problem import Order, Problem, Unit
from mmsp_core.model.result import Options
from mmsp_core.model.route import Operation, Processing
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.paper.rules import Rule
from mmsp_core.solvers.plus import phases
from mmsp_core.solvers.plus.annealer import Agent, Annealer
from mmsp_core.solvers.plus.incumbent import Incumbent
from mmsp_core.solvers.plus.relinking import Learner
from mmsp_core.solvers.plus.starts import starts

_USUAL, _FOR_ROUTES = ("rules", "sequences", "dispatch", "steplist", "genetic"), ("routes", "tabu")
_NEEDS = {"caga": ("genetic",), "ga": ("genetic",), "cpsat": ("rules",), "milp": ()}
_lock = threading.Lock()
_ready: set[str] = set()


def _needs(problem: Problem, options: Options) -> tuple[str, ...]:
    own: tuple[str, ...] = ("sequences", "dispatch") if problem.is_flow_shop else ("routes",)
    if not problem.is_flow_shop and options.objective == "makespan":
        own += ("tabu",)
    shared = ("steplist",) if any(resource.enforced for resource in problem.resources) else ()
    return _NEEDS.get(options.method, ("rules", *own, *shared))


def warm_up(problem: Problem | None = None, options: Options | None = None) -> None:
    """Returns once the kernels that such a run needs, or all of them, are ready."""
    prepare(_USUAL + _FOR_ROUTES if problem is None else _needs(problem, options or Options()))


def parts_for(*problems: Problem) -> tuple[str, ...]:
    """What any run on these books may need. Without one, what most books need."""
    return _USUAL + _FOR_ROUTES * any(not problem.is_flow_shop for problem in problems)


def prepare(parts: tuple[str, ...]) -> None:
    for name in parts:
        if name not in _ready:
            with _lock:
                collecting = gc.isenabled()
                gc.disable()  # collecting the compiler's millions of objects takes a tenth of its time
                try:
                    _try_out(name)
                finally:
                    if collecting:
                        gc.enable()
                _ready.add(name)


def _try_out(name: Any) -> None:
    orders = (Order("A", "P", 1), Order("B", "P", 1))
    arrays = Arrays(Problem(("S",), (Unit("U", "S"),), orders, {"P": (Operation({"U": Processing(1)}),)}))
    if name == "genetic":
        agents, cuts = np.array([[[0, 1]]], np.int32), np.zeros((1, 1, 2), np.int64)
        Rule(arrays, "flow-time", "new").scores(agents)
        reverse_segments(agents, cuts)
        match_segments(agents, agents, cuts, np.zeros(2, np.int64))
        return
    phase = phases.tardiness(arrays)
    _, slots = next(starts(phase, arrays.blank, np.random.default_rng(0), True))
    Incumbent(arrays, "tardiness").keep(slots)
    if name == "tabu":
        Learner(phase, Agent.of(slots)).learn(1, 1)
    elif name != "rules":
        Annealer(replace(phase, neighbourhood=name)).anneal(Agent.of(slots), 1.0, 1.0, 1, 1)
