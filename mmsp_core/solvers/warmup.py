"""Compiling the kernels, or loading them from the cache, before any clock runs."""

import gc
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from mmsp_core.engine.genetic import match_segments, reverse_segments
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Order, Unit
from mmsp_core.model.result import Options
from mmsp_core.model.route import FREE, Operation, Processing, Wait
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.bounds.priced import priced_bound, seconds_for_bound
from mmsp_core.solvers.paper.rules import Rule
from mmsp_core.solvers.plus import phases
from mmsp_core.solvers.plus.aims import Aims
from mmsp_core.solvers.plus.annealer import Annealer
from mmsp_core.solvers.plus.incumbent import Incumbent
from mmsp_core.solvers.plus.race import may_race
from mmsp_core.solvers.plus.relinking import Learner
from mmsp_core.solvers.plus.starts import starts
from mmsp_core.solvers.script import Player

_USUAL, _FOR_ROUTES = ("rules", "sequences", "dispatch", "paths", "genetic"), ("routes", "tabu")
_FOR_PROCESSES = ("arrange", "runs", "line")
EVERYTHING = (*_USUAL, *_FOR_ROUTES, *_FOR_PROCESSES, "sweep", "play", "tails")
_NEEDS = {"caga": ("genetic",), "ga": ("genetic",), "cpsat": ("rules",), "milp": ()}
_lock = threading.Lock()
_ready: set[str] = set()


def _is_swept(problem: Problem, objective: str) -> bool:
    """Whether `phases` may choose sweeps."""
    has_choice = len(problem.units) > len(problem.stages) or not problem.is_flow_shop
    is_long = has_choice and problem.step_count >= phases.LEAST_LONG and objective != "makespan"
    return is_long or any(resource.enforced for resource in problem.resources)


def _needs(problem: Problem, options: Options) -> tuple[str, ...]:
    if problem.process_rules:
        is_line = options.objective == "makespan" and len(problem.units) == len(problem.stages)
        return _FOR_PROCESSES[: 1 if options.method == "cpsat" else 2 + is_line]
    own: tuple[str, ...] = ("sequences", "dispatch") if problem.is_flow_shop else ("routes",)
    if not problem.is_flow_shop and options.objective == "makespan":
        own += ("tabu",)
    own += ("sweep",) * _is_swept(problem, options.objective)
    own += ("tails",) * ("sweep" in own and may_race(problem))
    own += ("paths",) * (seconds_for_bound(problem, options) > 0)
    return _NEEDS.get(options.method, ("rules", *own))


def warm_up(problem: Problem | None = None, options: Options | None = None) -> None:
    """Returns once the kernels that such a run needs, or all of them, are ready."""
    prepare(EVERYTHING if problem is None else _needs(problem, options or Options()))


def parts_for(*problems: Problem) -> tuple[str, ...]:
    """What any run on these books may need. Without one, what most books need."""
    plain = [problem for problem in problems if not problem.process_rules]
    parts = _USUAL * (bool(plain) or not problems) + _FOR_PROCESSES * (len(plain) < len(problems))
    parts += _FOR_ROUTES * any(not problem.is_flow_shop for problem in plain)
    swept = [problem for problem in plain if _is_swept(problem, "tardiness")]
    return parts + ("sweep",) * bool(swept) + ("tails",) * any(map(may_race, swept))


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
    wait = Wait(most=0) if name in _FOR_PROCESSES else FREE
    recipe = tuple(Operation({unit: Processing(1)}, wait) for unit in "UV")
    arrays = Arrays(Problem(("S", "T"), (Unit("U", "S"), Unit("V", "T")), orders, {"P": recipe}))
    if name == "genetic":
        agents, cuts = np.array([[[0, 1], [0, 1]]], np.int32), np.zeros((1, 2, 2), np.int64)
        Rule(arrays, "flow-time", "new").scores(agents)
        reverse_segments(agents, cuts)
        match_segments(agents, agents, cuts, np.zeros(2, np.int64))
        return
    phase = phases.tardiness(Aims(arrays, "tardiness"))
    _, agent = next(starts(phase, arrays.blank, np.random.default_rng(0), True))
    if name == "rules":
        Incumbent(Aims(arrays, "tardiness")).keep(agent.slots)
    elif name == "paths":
        priced_bound(arrays, "tardiness", agent.slots, 0.01)
    elif name == "play":
        Player(arrays.problem, arrays.schedule(agent.slots)).play(*np.ones((2, 1, 4), np.int64))
    elif name == "tabu":
        Learner(phase, agent).learn(1, 1)
    elif name != "arrange":
        Annealer(replace(phase, neighbourhood=name)).anneal(agent, 1.0, 1.0, 1, 1)
