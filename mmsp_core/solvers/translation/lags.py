"""A problem's routes, waits, feeds and supplies as the engine's lags."""

import numpy as np

from mmsp_core.engine.plant import FAR, LAG, Array
from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.links import Link, emptyings, links, use_within_limits
from mmsp_core.solvers.translation.steps import Steps

_ARC = np.dtype(
    [
        *((name, "i8") for name in ("source", "target", "least", "most", "rest")),
        *((name, "?") for name in ("stays", "to_end", "empties", "is_buffered")),
    ]
)


def add_lags(problem: Problem, table: Steps, steps: Array, fixed: Array, starts: Array) -> Array:
    """Return `Plant.lags`, and point the `steps` to their rows.

    A step is open if the search may move it. `fixed` has the slots of the others. A lag with such a step at
    one end becomes a time window for the other end: after a step that is fixed to end at 10 h, a wait of 1 h
    to 3 h becomes a release at 11 h and a last start at 13 h. `starts` has the slots of fixed starts that
    stay open, as they do with equipment. A lag to one of those is kept, and gives the window too.
    """
    is_open = steps["active"] & ~steps["pinned"]
    arcs = _arcs(problem, table, is_open, fixed) if problem.process_rules else _route_arcs(table)
    held = arcs[
        (starts["unit"][arcs["target"]] >= 0) & (arcs["least"] == arcs["rest"]) & is_open[arcs["source"]]
    ]
    np.minimum.at(steps["limit"], held["source"], starts["start"][held["target"]] - held["least"])
    held = held[(held["most"] < FAR) & ~held["to_end"]]
    np.maximum.at(steps["first_end"], held["source"], starts["start"][held["target"]] - held["most"])
    late, early = arcs[is_open[arcs["target"]]], arcs[is_open[arcs["source"]]]
    late, early = late[~is_open[late["source"]]], early[~is_open[early["target"]]]
    ended, begins = fixed["end"][late["source"]], fixed["start"][early["target"]]
    np.maximum.at(steps["release"], late["target"], ended + late["least"])
    latest = np.where(late["most"] < FAR, ended + late["most"], FAR)
    np.minimum.at(steps["last_start"], late["target"], np.where(late["to_end"], FAR, latest))
    np.minimum.at(steps["limit"], late["target"], np.where(late["to_end"], latest, FAR))
    np.minimum.at(steps["limit"], early["source"], begins - early["least"])
    until = np.where(early["to_end"], fixed["end"][early["target"]], begins)
    np.maximum.at(
        steps["first_end"], early["source"], np.where(early["most"] < FAR, until - early["most"], -FAR)
    )

    arcs["stays"] &= steps["active"][arcs["source"]] & steps["active"][arcs["target"]]
    held = arcs[arcs["stays"]]
    steps["ahead"][held["source"]], steps["behind"][held["target"]] = held["target"], held["source"]
    steps["stays"][held["source"]] = True
    arcs["empties"] &= steps["active"][arcs["source"]] & is_open[arcs["target"]]
    arcs["is_buffered"] &= is_open[arcs["source"]]
    arcs = arcs[(is_open[arcs["source"]] & is_open[arcs["target"]]) | arcs["stays"] | arcs["empties"]]
    lags = np.zeros((2, len(arcs)), LAG)
    for half, (side, own, other) in enumerate((("in", "target", "source"), ("out", "source", "target"))):
        rows = arcs[np.argsort(arcs[own], kind="stable")]
        lags[half]["step"] = rows[other]
        for name in ("least", "most", "rest", "to_end", "empties", "is_buffered"):
            lags[half][name] = rows[name]
        borders = half * len(arcs) + np.searchsorted(rows[own], np.arange(len(steps) + 1))
        steps[f"first_{side}"], steps[f"end_{side}"] = borders[:-1], borders[1:]
    return lags.ravel()


def _route_arcs(table: Steps) -> Array:
    """Return what `_arcs` would where only the routes tie steps together, in a fraction of the time."""
    later = np.flatnonzero(table.before >= 0)
    arcs = np.zeros(len(later), _ARC)
    arcs["source"], arcs["target"], arcs["most"] = table.before[later], later, FAR
    return arcs


def _arcs(problem: Problem, table: Steps, is_open: Array, fixed: Array) -> Array:
    """Return a row for each pair of steps of which one waits for the other.

    Where a feeding order is split, its longest wait counts from the batch that ends last. The engine needs
    one step for that, so it is chosen beforehand. That is never too lax, and loses nothing while the batches
    are alike.
    """
    rows, equipment = [], problem.equipment
    tanks = {(table.index(*a), table.index(*b)) for a, b in emptyings(problem)} if equipment.has_tanks else ()
    for link in links(problem):
        sources, (rest, most, storage, *_) = [table.index(*key) for key in link.sources], link.wait
        least, is_buffered = rest, equipment.has_phases and _is_buffered(problem, link)
        if link.wait.send_ahead:
            (source,) = sources
            least -= (
                _overlap(problem, link) if is_open[source] else fixed["end"][source] - fixed["start"][source]
            )
        last = (
            sources[0] if len(sources) == 1 else max(sources, key=lambda s: (is_open[s], fixed["end"][s], s))
        )
        for target in (table.index(*key) for key in link.targets):
            rows += [
                (
                    s,
                    target,
                    least,
                    FAR if most is None or s != last else most,
                    rest,
                    not storage,
                    False,
                    (s, target) in tanks,
                    is_buffered,
                )
                for s in sources
            ]
    for first, later, life in use_within_limits(problem):  # where parts are sent ahead, the two may overlap
        least = -FAR // 4 * equipment.sends_ahead
        rows.append(
            (table.index(*first), table.index(*later), least, life, -FAR // 4, False, True, False, False)
        )
    return np.array(rows, _ARC)


def _overlap(problem: Problem, link: Link) -> int:
    """Return by how much working time a step may overlap the one that sends it a part, at most."""
    (key,), quantity = link.sources, link.wait.send_ahead
    order = problem.order[key[0]]
    parts = (
        (unit, problem.equipment.part(key, unit, quantity)) for unit in problem.ways(order, key[1], key[2])
    )
    return max((problem.duration(order, key[1], u, key[2]) or 0) - part if part else 0 for u, part in parts)


def _is_buffered(problem: Problem, link: Link) -> bool:
    """Say whether the batch holds a resource while it waits, after any of its units."""
    (name, place, batch), order = link.sources[0], problem.order[link.sources[0][0]]
    return link.targets[0][0] == name and any(
        problem.equipment.need(resource.name, order.product, problem.unit[unit], place).wait
        for resource in problem.resources
        for unit in problem.ways(order, place, batch)
    )
