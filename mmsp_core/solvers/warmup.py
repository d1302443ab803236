"""Compiling the kernels, or loading them from the cache, before any clock runs."""

import threading

_lock = threading.Lock()
_ready: set[str] = set()


def is_warm() -> bool:
    return _ready >= set(_PARTS)


def warm_up(method: str | None = None) -> None:
    """Returns once the kernels of the method, or of all methods, are ready."""
    for name in _PARTS if method is None else ["caga-plus" if method == "caga-plus" else "caga"]:
        if name not in _ready:
            with _lock:
                if name not in _ready:
                    _PARTS[name]()
                    _ready.add(name)


def _published() -> None:
    import numpy as np

    from mmsp_core.engine.genetic import match_segments, reverse_segments
    from mmsp_core.model.problem import Order, Problem, Processing, Unit
    from mmsp_core.solvers.arrays import Arrays
    from mmsp_core.solvers.rules import Rule

    problem = Problem(("S",), (Unit("U", "S"),), (Order("A", "A", 1),), {"A": {"U": Processing(1)}})
    agents, cuts = np.zeros((1, 1, 1), np.int32), np.zeros((1, 1, 2), np.int64)
    Rule(Arrays(problem), "flow-time", "new").scores(agents)
    reverse_segments(agents, cuts)
    match_segments(agents, agents, cuts, np.zeros(1, np.int64))


def _plus() -> None:
    from mmsp_core.model.problem import Order, Problem, Processing, Unit
    from mmsp_core.solvers import courses
    from mmsp_core.solvers.arrays import Arrays
    from mmsp_core.solvers.chain import Agent, Desk
    from mmsp_core.solvers.incumbent import Incumbent
    from dataclasses import replace
    import numpy as np

    problem = Problem(("S",), (Unit("U", "S"),), (Order("A", "A", 1), Order("B", "A", 1)), {"A": {"U": Processing(1)}})
    arrays = Arrays(problem)
    course, slots = courses.tardiness(arrays), arrays.blank.copy()
    slots["unit"][:-1] = 0
    Incumbent(arrays, "tardiness").offer(course, slots)
    for learner in ("dispatch", "sequences", "steplist"):
        Desk(replace(course, learner=learner)).teach(Agent(np.arange(2), slots), 1.0, 1.0, 1, 1)


_PARTS = {"caga-plus": _plus, "caga": _published}
