"""A problem's routes, waits, feeds and supplies as the engine's lags."""

import numpy as np

from mmsp_core.engine.plant import FAR, LAG, Array
from mmsp_core.model.links import links, lives
from mmsp_core.model.problem import Problem
from mmsp_core.solvers.steps import Steps

_ARC = np.dtype(
    [*((name, "i8") for name in ("source", "target", "least", "most")), ("stays", "?"), ("to_end", "?")]
)


def add_lags(problem: Problem, table: Steps, steps: Array, fixed: Array) -> Array:
    """Returns the lags, and points the `steps` to them. `fixed` has the slots of the fixed starts.

    A lag with a fixed step at one end becomes a window of time for the other.
    """
    is_open = steps["active"] & ~steps["pinned"]
    arcs = _arcs(problem, table, is_open, fixed) if problem.process_rules else _route_arcs(table)
    late, early = arcs[is_open[arcs["target"]]], arcs[is_open[arcs["source"]]]
    late, early = late[~is_open[late["source"]]], early[~is_open[early["target"]]]
    ended, starts = fixed["end"][late["source"]], fixed["start"][early["target"]]
    np.maximum.at(steps["release"], late["target"], ended + late["least"])
    latest = np.where(late["most"] < FAR, ended + late["most"], FAR)
    np.minimum.at(steps["last_start"], late["target"], np.where(late["to_end"], FAR, latest))
    np.minimum.at(steps["limit"], late["target"], np.where(late["to_end"], latest, FAR))
    np.minimum.at(steps["limit"], early["source"], starts - early["least"])
    until = np.where(early["to_end"], fixed["end"][early["target"]], starts)
    np.maximum.at(
        steps["first_end"], early["source"], np.where(early["most"] < FAR, until - early["most"], -FAR)
    )

    arcs["stays"] &= steps["active"][arcs["source"]] & steps["active"][arcs["target"]]
    held = arcs[arcs["stays"]]
    steps["ahead"][held["source"]], steps["behind"][held["target"]] = held["target"], held["source"]
    steps["stays"][held["source"]] = True
    arcs = arcs[(is_open[arcs["source"]] & is_open[arcs["target"]]) | arcs["stays"]]
    lags = np.zeros((2, len(arcs)), LAG)
    for half, (side, own, other) in enumerate((("in", "target", "source"), ("out", "source", "target"))):
        rows = arcs[np.argsort(arcs[own], kind="stable")]
        lags[half]["step"] = rows[other]
        for name in ("least", "most", "to_end"):
            lags[half][name] = rows[name]
        borders = half * len(arcs) + np.searchsorted(rows[own], np.arange(len(steps) + 1))
        steps[f"first_{side}"], steps[f"end_{side}"] = borders[:-1], borders[1:]
    return lags.ravel()


def _route_arcs(table: Steps) -> Array:
    """What `_arcs` gives where only the routes tie steps together, in a fraction of the time."""
    later = np.flatnonzero(table.before >= 0)
    arcs = np.zeros(len(later), _ARC)
    arcs["source"], arcs["target"], arcs["most"] = table.before[later], later, FAR
    return arcs


def _arcs(problem: Problem, table: Steps, is_open: Array, fixed: Array) -> Array:
    """A split feeder's longest wait counts from the batch that ends last. It is held against one that is
    chosen beforehand, which is never too lax, and loses nothing while the batches are alike.
    """
    rows = []
    for link in links(problem):
        sources, (least, most, storage) = [table.index(*key) for key in link.sources], link.wait
        last = (
            sources[0] if len(sources) == 1 else max(sources, key=lambda s: (is_open[s], fixed["end"][s], s))
        )
        for target in (table.index(*key) for key in link.targets):
            rows += [
                (s, target, least, FAR if most is None or s != last else most, not storage, False)
                for s in sources
            ]
    rows += [(table.index(*a), table.index(*b), 0, most, False, True) for a, b, most in lives(problem)]
    return np.array(rows, _ARC)
