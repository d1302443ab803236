"""Compiling one part of the engine, once in each process.

numba compiles a kernel, or loads it from the cache, when it is first called. So a part is compiled by running
it on a tiny problem. A part has a name such as "general", or "general with equipment" for the copy that is
compiled with those rules. warmup.py chooses the parts that a run needs.
"""

import gc
import threading
from collections.abc import Callable

import numpy as np

from mmsp_core.engine.jit import note_cached
from mmsp_core.engine.plant import FAR, SLOT, Array
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.equipment import Connection
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import Operation, Processing
from mmsp_core.solvers.translation.arrays import Arrays

_EQUIPPED = " with equipment"
lock = threading.RLock()  # one thread compiles, and the others wait for it
ready: set[str] = set()  # the parts that this process has compiled


def for_equipment(part: str) -> str:
    """Return the name of the part's copy for books with equipment."""
    return part if part == "packing" else part + _EQUIPPED


def compile_once(part: str, try_out: Callable[[str, Arrays, Array], None]) -> None:
    """Unless the part is ready, call `try_out` with its plain name, a tiny problem and a schedule of that."""
    if part in ready:
        return
    with lock:
        if part in ready:
            return
        collecting = gc.isenabled()
        gc.disable()  # collecting the compiler's millions of objects takes a tenth of its time
        try:
            try_out(part.removesuffix(_EQUIPPED), *_tiny_problem(part.endswith(_EQUIPPED)))
        finally:
            if collecting:
                gc.enable()
        ready.add(part)
        note_cached(part)


def _tiny_problem(with_equipment: bool) -> tuple[Arrays, Array]:
    """Return two orders that pass two units, and their slots."""
    units, orders = (Unit("U", "S"), Unit("V", "T")), (Order("A", "P", 1), Order("B", "P", 1))
    recipe = tuple(Operation({unit: Processing(1)}) for unit in "UV")
    pipes = (Connection("U", "V"),) * with_equipment
    times = (0, 0, 1), (0, 1, 2), (1, 1, 2), (1, 2, 3), (-1, 0, -FAR)
    slots = np.array([(*row, 0, 0) for row in times], SLOT)
    return Arrays(Problem(("S", "T"), units, orders, {"P": recipe}, connections=pipes)), slots
