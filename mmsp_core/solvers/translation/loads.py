"""The loads of a first schedule, and step lists in which the steps of each load stand side by side."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from mmsp_core.engine.packing import Packing, pack
from mmsp_core.engine.plant import FAR, Array, Plant

_MOVES_PER_PAIR = 150  # of bin packing, for each pair of steps that may share a load
_MOST_MOVES = 6_000_000  # for the whole book
_LARGEST_WINDOW = 400  # the most steps that are packed together


def with_loads(plant: Plant, loads: Array) -> Plant:
    """Return the plant in which steps with the same number in `loads` share a load, if they can share any."""
    steps = plant.steps.copy()
    steps["load"] = np.where(steps["load"] >= 0, loads, -1)
    return plant._replace(steps=steps)


def loads_in(slots: Array) -> Array:
    """Number the loads of a schedule, by step. A step without a unit gets a number of its own."""
    starts = np.where(slots["unit"] >= 0, slots["start"], np.arange(len(slots)))
    return np.unique(np.column_stack((slots["unit"], starts)), axis=0, return_inverse=True)[1].ravel()


def packed(plant: Plant, step_list: Array, window: float, rng: np.random.Generator | None) -> Array:
    """Pack the steps into loads, and return a load number for each step.

    Steps share loads only with others from the same stretch of the list. A stretch holds about `window` full
    loads, so a short one keeps urgent orders from waiting for others, and 0 lets every batch run alone.
    Without `rng`, each step simply takes the first load with room.
    """
    loads, total = np.arange(len(plant.steps)), int((plant.steps["load"][step_list] >= 0).sum())
    least_fills = _least_fills(plant)
    for steps, options in _alike(plant, step_list, loads) if window else ():
        fills = np.maximum(plant.equipment["fill"][options], least_fills[steps])
        times = plant.options["duration"][options]
        stretches = np.maximum((np.cumsum(fills) - fills) // window, np.arange(len(steps)) // _LARGEST_WINDOW)
        left = np.zeros(0, np.int64)  # the emptiest load of a stretch is packed again with the next
        for fresh in np.split(np.arange(len(steps)), np.flatnonzero(np.diff(stretches)) + 1):
            own = np.concatenate((left, fresh))
            own = own[np.lexsort((-fills[own], -times[own]))] if window > 1 else own
            packing = Packing(fills[own], times[own] / times[own].max(), *np.zeros((4, len(own)), np.int64))
            moves = min(_MOVES_PER_PAIR * len(own) ** 2, _MOST_MOVES * len(fresh) // total) if rng else 0
            pack(packing, moves, np.array([rng.integers(2**63) if rng else 0], np.uint64))
            _, firsts, numbers = np.unique(packing.best, return_index=True, return_inverse=True)
            loads[steps[own]] = steps[own[firsts]][numbers]
            left = own[numbers == np.bincount(numbers, fills[own]).argmin()] if window < math.inf else left
    return loads


def _longest_waits(plant: Plant, step: int, is_later: bool) -> Array:
    """Return the lags with a Max wait from the step to later ones, or to it from earlier ones."""
    row = plant.steps[step]
    lags = plant.lags[slice(*row[["first_out", "end_out"] if is_later else ["first_in", "end_in"]].item())]
    return lags[(lags["most"] < FAR) & ~lags["to_end"] & ~lags["from_start"]]


def _least_fills(plant: Plant) -> Array:
    """Return the least fraction of a load that each step counts for, so that a load can keep its Max waits.

    Say that parts must be quenched within 2 h of the furnace, and that one bath takes 1 h for each batch.
    Then a load may hold three batches, so each counts for a third.
    """
    fills, has_waits = np.zeros(len(plant.steps)), (plant.lags["most"] < FAR).any()
    for step in np.flatnonzero((plant.steps["load"] >= 0) & has_waits).tolist():
        for is_later in (False, True):
            for lag in _longest_waits(plant, step, is_later):
                row = plant.steps[lag["step"]]
                options = row["offset"] + np.arange(row["first_unit"], row["end_unit"])
                options = options[plant.options["duration"][options] > 0]
                if len(options) and (is_later or row["load"] < 0):
                    turns = 1 + max(0, lag["most"] - lag["rest"]) // plant.options["duration"][options]
                    own = plant.equipment[options]
                    sizes = np.where(own["load_class"] >= 0, own["fill"], 1).clip(1e-9)
                    fills[step] = max(fills[step], min(1, 1 / (turns / sizes).sum()))
    return fills


def _alike(plant: Plant, step_list: Array, loads: Array) -> Iterator[tuple[Array, Array]]:
    """Yield groups of steps that can share a load on the largest of their units, with their options there.

    Steps that must soon follow a load go only with others from that load. So the earlier levels come first,
    and the caller enters their `loads` before it asks for the next group.
    """
    fills = np.where(
        (plant.equipment["load_class"] >= 0) & (plant.options["duration"] > 0),
        plant.equipment["fill"],
        np.inf,
    )
    step_list = step_list[plant.steps["load"][step_list] >= 0]
    for level in np.unique(plant.steps["level"][step_list]):
        groups: dict[tuple[int, ...], list[tuple[int, int]]] = {}
        for step in step_list[plant.steps["level"][step_list] == level].tolist():
            row = plant.steps[step]
            first = row["offset"] + row["first_unit"]
            option = first + fills[first : row["offset"] + row["end_unit"]].argmin()
            if fills[option] < np.inf and row["last_start"] != row["release"]:
                sources = _longest_waits(plant, step, is_later=False)["step"]
                earlier = loads[sources[plant.steps["load"][sources] >= 0]].tolist()
                kind = option - row["offset"], plant.equipment["load_class"][option], *earlier
                groups.setdefault(kind, []).append((step, option))
        for rows in groups.values():
            steps, options = np.array(rows).T
            yield steps, options


def side_by_side(plant: Plant, step_list: Array) -> Array:
    """Return the list with each load where its first step stood, but behind all that its steps wait for.

    Loads that would wait for each other are split.
    """
    loads = plant.steps["load"].tolist()
    if max(loads) < 0:
        return step_list
    rows, others = (
        plant.steps[["first_in", "end_in", "first_out", "end_out"]].tolist(),
        plant.lags["step"].tolist(),
    )
    steps, members = step_list.tolist(), dict[int, list[int]]()
    group = {step: loads[step] if loads[step] >= 0 else -1 - step for step in steps}
    turn, waiting = dict[int, int](), dict.fromkeys(group.values(), 0)
    for at, step in enumerate(steps):
        members.setdefault(group[step], []).append(step)
        turn.setdefault(group[step], at)
        waiting[group[step]] += rows[step][1] - rows[step][0]
    for step in reversed(steps):
        for earlier in others[rows[step][0] : rows[step][1]]:
            turn[group[earlier]] = min(turn[group[earlier]], turn[group[step]])
    ready = [(turn[own], at, own) for at, own in enumerate(waiting) if not waiting[own]]
    heapq.heapify(ready)
    found, unlisted, rank = dict[int, None](), iter(steps), {own: at for at, own in enumerate(waiting)}
    while len(found) < len(steps):
        # If no load is ready, the first unlisted step goes alone. All that it waits for came before it.
        going = members[heapq.heappop(ready)[2]] if ready else [next(s for s in unlisted if s not in found)]
        for step in (step for step in going if step not in found):
            found[step] = None
            for own in (group[later] for later in others[rows[step][2] : rows[step][3]]):
                waiting[own] -= 1
                if not waiting[own]:
                    heapq.heappush(ready, (turn[own], rank[own], own))
    return np.array(list(found), np.int64)
