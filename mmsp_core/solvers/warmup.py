"""Compiling the kernels, or loading them from the cache, before any clock runs."""

from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from mmsp_core.engine.decode import TARDINESS, measure
from mmsp_core.engine.genetic import match_segments, reverse_segments
from mmsp_core.engine.jit import is_missing
from mmsp_core.engine.packing import Packing, pack
from mmsp_core.engine.plant import FAR, Array
from mmsp_core.engine.rules import SOONEST, assign, blank_board
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options
from mmsp_core.solvers.bounds.priced import priced_bound
from mmsp_core.solvers.child import Child
from mmsp_core.solvers.compiling import compile_once, for_equipment, lock, ready
from mmsp_core.solvers.monitor import cores
from mmsp_core.solvers.paper.rules import Rule
from mmsp_core.solvers.plus.agents.try_out import try_out_search
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.timing.playback import Player, Prober
from mmsp_core.solvers.translation.arrays import Arrays

EVERYTHING = ("general", "rules", "genetic", "tails", "paths", "tabu", "permutation", "dispatch", "play")
_NEEDS = {"caga": ("genetic",), "ga": ("genetic",), "cpsat": ("rules",), "milp": ()}


def warm_up(problem: Problem | None = None, options: Options | None = None) -> None:
    """Compile the parts of the engine that such a run is likely to need, or all without a problem.

    A run that needs another specialist after all stops its clock to prepare it.
    """
    method = (options or Options()).method
    parts = EVERYTHING if problem is None else _NEEDS.get(method, _for_caga_plus(problem))
    if problem and problem.equipment.rules:  # every method's drafts are timed by the general search
        parts = tuple(for_equipment(name) for name in dict.fromkeys(("general", *parts)))
    prepare(parts)


def _for_caga_plus(problem: Problem) -> tuple[str, ...]:
    if problem.process_rules:
        return "general", "rules", *["packing"] * problem.has_loads
    is_long = problem.is_flow_shop and problem.step_count >= phases.LEAST_LONG
    return "general", "rules", "paths", "dispatch" if problem.is_flow_shop else "tabu", *["tails"] * is_long


def parts_for(*problems: Problem) -> tuple[str, ...]:
    """Name the parts that the dashboard is likely to need for these books, or for any if none is given."""
    parts = ["general", "rules", "play", "genetic"] * (not problems)
    for problem in problems:
        own = (*_for_caga_plus(problem), "play")
        parts += map(for_equipment, own) if problem.equipment.rules else (*own, "genetic")
    return tuple(dict.fromkeys(parts))


def prepare(parts: tuple[str, ...]) -> None:
    """Compile these parts, or load them from the cache.

    The general search takes as long as the usual others together, so a second process compiles those.
    """
    if ready.issuperset(parts):
        return
    with lock:
        general = [name for name in parts if name.startswith("general") and name not in ready][:1]
        others = tuple(name for name in parts if name not in general)
        if general and others and is_missing(general[0]) and cores() > 1:
            with ThreadPoolExecutor(1) as thread, Child() as child:
                call = thread.submit(child.call, prepare, others)
                compile_once(general[0], _try_out)
                wait([call])  # whatever it has failed to do is done below
        for name in parts:
            compile_once(name, _try_out)


def _try_out(name: str, arrays: Arrays, slots: Array) -> None:
    if name == "genetic":
        agents, cuts = np.array([[[0, 1], [0, 1]]], np.int32), np.zeros((1, 2, 2), np.int64)
        Rule(arrays, "flow-time", "new").scores(agents)
        reverse_segments(agents, cuts)
        match_segments(agents, agents, cuts, np.zeros(2, np.int64))
    elif name == "rules":
        assign(arrays.plant, np.arange(4), SOONEST, FAR, blank_board(arrays.plant), slots)
        measure(arrays.order_batches, slots, TARDINESS, 0)
    elif name == "packing":
        pack(Packing(np.ones(1), np.ones(1), *np.zeros((4, 1), np.int64)), 0, np.zeros(1, np.uint64))
    elif name == "paths":
        priced_bound(arrays, "tardiness", slots, 0.01)
    elif name == "play":
        schedule = arrays.schedule(slots)
        Player(arrays.problem, schedule).play(*np.ones((2, 1, 4), np.int64))
        Prober(arrays.problem, schedule).lost(schedule.steps[0], 1, 0, [(0, 1)])
    else:
        try_out_search(name, arrays, slots)
