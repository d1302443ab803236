"""Compiling the kernels, or loading them from the cache, before any clock runs."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

import numpy as np

from mmsp_core.engine.decode import TARDINESS, measure
from mmsp_core.engine.genetic import match_segments, reverse_segments
from mmsp_core.engine.jit import is_missing, note_cached
from mmsp_core.engine.packing import Packing, pack
from mmsp_core.engine.plant import FAR, SLOT
from mmsp_core.engine.rules import SOONEST, assign, blank_board
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.equipment import Connection
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import Operation, Processing
from mmsp_core.model.result import Options
from mmsp_core.solvers.bounds.priced import priced_bound
from mmsp_core.solvers.child import Child
from mmsp_core.solvers.monitor import cores
from mmsp_core.solvers.paper.rules import Rule
from mmsp_core.solvers.plus.agents.annealer import Agent, Annealer
from mmsp_core.solvers.plus.agents.relinking import Learner
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.timing.playback import Player, Prober
from mmsp_core.solvers.translation.arrays import Arrays

EVERYTHING = ("general", "rules", "genetic", "tails", "paths", "tabu", "line", "dispatch", "play")
_EQUIPPED = " with equipment"
_NEEDS = {"caga": ("genetic",), "ga": ("genetic",), "cpsat": ("rules",), "milp": ()}
_lock = threading.Lock()
_ready: set[str] = set()


def warm_up(problem: Problem | None = None, options: Options | None = None) -> None:
    """Returns once the kernels that such a run is likely to need, or all of them, are ready.

    A run that needs another specialist after all stops its clock to prepare it.
    """
    method = (options or Options()).method
    parts = EVERYTHING if problem is None else _NEEDS.get(method, _for_caga_plus(problem))
    if problem and problem.equipment.rules:  # every method's drafts are timed by the general search
        parts = tuple(for_equipment(name) for name in dict.fromkeys(("general", *parts)))
    prepare(parts)


def for_equipment(part: str) -> str:
    """Books with equipment have kernels of their own."""
    return part if part == "packing" else part + _EQUIPPED


def _for_caga_plus(problem: Problem) -> tuple[str, ...]:
    if problem.process_rules:
        return "general", "rules", *["packing"] * problem.has_loads
    is_long = problem.is_flow_shop and problem.step_count >= phases.LEAST_LONG
    return "general", "rules", "paths", "dispatch" if problem.is_flow_shop else "tabu", *["tails"] * is_long


def parts_for(*problems: Problem) -> tuple[str, ...]:
    """What the dashboard is likely to need for these books. Without one, what it needs for any."""
    parts = ["general", "rules", "play", "genetic"] * (not problems)
    for problem in problems:
        own = (*_for_caga_plus(problem), "play")
        parts += map(for_equipment, own) if problem.equipment.rules else (*own, "genetic")
    return tuple(dict.fromkeys(parts))


def prepare(parts: tuple[str, ...]) -> None:
    """The general search takes as long as the usual others together. So a second core compiles those."""
    if _ready.issuperset(parts):
        return
    with _lock:
        general = [name for name in parts if name.startswith("general") and name not in _ready][:1]
        others = tuple(name for name in parts if name not in general)
        if general and others and is_missing(general[0]) and cores() > 1:
            with ThreadPoolExecutor(1) as thread, Child() as child:
                call = thread.submit(child.call, prepare, others)
                _compile(general[0])
                wait([call])  # whatever it has failed to do is done below
        for name in parts:
            _compile(name)


def _compile(name: str) -> None:
    if name not in _ready:
        collecting = gc.isenabled()
        gc.disable()  # collecting the compiler's millions of objects takes a tenth of its time
        try:
            _try_out(name)
        finally:
            if collecting:
                gc.enable()
        _ready.add(name)
        note_cached(name)


def _try_out(name: Any) -> None:
    orders = (Order("A", "P", 1), Order("B", "P", 1))
    recipe = tuple(Operation({unit: Processing(1)}) for unit in "UV")
    pipes, name = (Connection("U", "V"),) * name.endswith(_EQUIPPED), name.removesuffix(_EQUIPPED)
    arrays = Arrays(
        Problem(("S", "T"), (Unit("U", "S"), Unit("V", "T")), orders, {"P": recipe}, connections=pipes)
    )
    if name == "genetic":
        agents, cuts = np.array([[[0, 1], [0, 1]]], np.int32), np.zeros((1, 2, 2), np.int64)
        Rule(arrays, "flow-time", "new").scores(agents)
        reverse_segments(agents, cuts)
        match_segments(agents, agents, cuts, np.zeros(2, np.int64))
        return
    phase = phases.tardiness(Targets(arrays, "tardiness"))
    times = (0, 0, 1), (0, 1, 2), (1, 1, 2), (1, 2, 3), (-1, 0, -FAR)
    agent = Agent.of(np.array([(*row, 0, 0) for row in times], SLOT))
    if name == "rules":
        assign(phase.plant, np.arange(4), SOONEST, FAR, blank_board(phase.plant), agent.slots)
        measure(arrays.shares, agent.slots, TARDINESS, 0)
    elif name == "packing":
        pack(Packing(np.ones(1), np.ones(1), *np.zeros((4, 1), np.int64)), 0, np.zeros(1, np.uint64))
    elif name == "paths":
        priced_bound(arrays, "tardiness", agent.slots, 0.01)
    elif name == "play":
        schedule = arrays.schedule(agent.slots)
        Player(arrays.problem, schedule).play(*np.ones((2, 1, 4), np.int64))
        Prober(arrays.problem, schedule).lost(schedule.steps[0], 1, 0, [(0, 1)])
    elif name == "tabu":
        Learner(phase, agent).learn(1, 1)
    else:
        Annealer(replace(phase, neighbourhood=name)).anneal(agent, 1.0, 1.0, 1, 1)
