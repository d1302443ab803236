"""A fluid model of the plant: work flows through each stage and resource as through a pipe.

It ignores single units and changeovers, but is scaled to flow as fast as a given schedule, the pilot. That
makes it quick and good enough to decide which orders should wait.
"""

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Plant, due_and_weight, shortest
from mmsp_core.solvers.translation.arrays import Arrays

_ROUNDS = 1000  # the most rounds of choosing; a longer book sends several orders in each
_LEAD = 1.15  # an order's time in the plant, as a multiple of its processing time
_PATIENCE = 2  # the weight of the time that an order has left, against 1 for its size
_PACKING = 1.2  # a resource can seldom be used to the full, so its load counts so many times
_DEPTH = 20  # a pipe may be ahead of the slowest by so many typical orders
_SPREAD = 3  # one that is ahead by so many counts about a third as much as the bottleneck


class Fluid:
    """Each pipe has a clock of its own. Arrays are by order, and orders that feed each other count as one."""

    def __init__(self, arrays: Arrays, plant: Plant, pilot: Array) -> None:
        steps = plant.steps[:-1]
        open_steps = np.flatnonzero(steps["active"])
        steps, slots = steps[open_steps], pilot[open_steps]
        self._family = arrays.step_lists.family
        self._orders, order = np.unique(self._family[steps["batch"]], return_inverse=True)

        def by_order(values: Array) -> Array:
            found = np.full(len(self._orders), -np.inf)
            np.maximum.at(found, order, values)
            return found

        fastest = shortest(plant)[open_steps]
        self._loads = _loads(arrays, plant, steps, slots, fastest, order)
        waits = np.zeros(len(plant.steps))
        lags = plant.lags[: len(plant.lags) // 2]
        np.maximum.at(waits, lags["step"], lags["least"])
        by_batch = np.bincount(steps["batch"], _LEAD * fastest + waits[open_steps])
        self._lead = by_order(by_batch[steps["batch"]])
        self._release = by_order(np.where(steps["first_in"] == steps["end_in"], steps["release"], -np.inf))
        due, weight = (values[open_steps] for values in due_and_weight(plant))
        self._weight, ends = np.bincount(order, weight), by_order(slots["end"])
        dues = np.bincount(order, weight * np.where(weight > 0, due, 0)) / self._weight.clip(1e-9)
        self._due = np.where(self._weight > 0, dues, FAR)
        self._sequence = np.argsort(ends - self._lead)
        low, high = 0.9, 4.0
        for _ in range(12):  # bisect for the pace at which the orders end, on average, as in the pilot
            self._pace = (low * high) ** 0.5
            is_slow = self._finishes(self._sequence, self._pace).sum() > ends.sum()
            low, high = (low, self._pace) if is_slow else (self._pace, high)

    def _finishes(self, sequence: Array, pace: float) -> Array:
        """Return when the orders end, if they are sent in this sequence and their work takes `pace` times as
        long.
        """
        loads = pace * self._loads[sequence]
        ahead = np.cumsum(loads, axis=0) - loads
        clocks = ahead + np.maximum.accumulate(self._release[sequence, None] - ahead)
        return clocks.max(axis=1) + self._lead[sequence]

    def _cost(self, sequence: Array, pace: float) -> float:
        return float(self._weight[sequence] @ (self._finishes(sequence, pace) - self._due[sequence]).clip(0))

    def triage(self, speedup: float) -> tuple[Array, float]:
        """Return all batches in a good order, and the fraction of the cost that this saves on the pilot's.

        The plant is taken to be `speedup` times as fast as in the pilot. The rule is the modified due date:
        among the late orders the smallest goes first, measured by its load on the pipes that are furthest
        behind.
        """
        pace = self._pace / speedup
        loads, waiting, sent = pace * self._loads, np.arange(len(self._orders)), []
        size, latest, at_once = loads.mean(axis=0).max(), self._due - self._lead, -(-len(loads) // _ROUNDS)
        clocks = np.full(loads.shape[1], self._release.min())
        while len(waiting):
            now = max(clocks.max(), self._release[waiting].min())
            clocks = np.maximum(clocks, now - _DEPTH * size)
            prices = np.exp((clocks - clocks.max()) / (_SPREAD * size))
            rank = np.maximum(loads[waiting] @ prices / prices.sum(), _PATIENCE * (latest[waiting] - now))
            rank = np.where(self._release[waiting] > now, np.inf, rank / (self._weight[waiting] + 1e-9))
            chosen = np.argpartition(rank, min(at_once, len(rank)) - 1)[:at_once]
            chosen = chosen[np.isfinite(rank[chosen])]
            clocks = clocks + loads[waiting[chosen]].sum(axis=0)
            sent.append(waiting[chosen])
            waiting = np.delete(waiting, chosen)
        sequence = np.concatenate(sent)
        saved = 1 - self._cost(sequence, pace) / max(1.0, self._cost(self._sequence, pace))
        turns = np.full(len(self._family), -1)
        turns[self._orders[sequence]] = np.arange(len(sequence))
        return np.argsort(turns[self._family], kind="stable"), saved


def _loads(arrays: Arrays, plant: Plant, steps: Array, slots: Array, fastest: Array, order: Array) -> Array:
    """Return [orders, pipes]: for how many milliseconds each order fills each stage and each resource.

    A step counts with its shortest duration, plus what the pilot adds to those on average in its stage.
    """
    stage_of = np.unique([unit.stage for unit in arrays.units], return_inverse=True)[1]
    unit, stage = slots["unit"], stage_of[slots["unit"]]
    option = steps["offset"] + unit
    turns = np.lexsort((slots["start"], unit))
    changeover = np.zeros(len(steps))
    classes = steps["setup_class"][turns]
    changeover[turns] = plant.changeover[
        plant.units["table"][unit[turns]], np.roll(classes, 1), classes
    ].clip(0)
    extra = plant.options["duration"][option] - fastest + changeover + plant.units["setup"][unit]
    extra = np.bincount(stage, extra) / np.bincount(stage).clip(1)
    work = fastest + plant.options["setup"][option] + extra[stage]
    begin, end = slots["start"].min(), slots["end"].max()
    closed = np.r_[0, np.cumsum(np.diff(plant.breaks.clip(begin, end)))]
    open_share = 1 - (closed[plant.units["end_break"]] - closed[plant.units["first_break"]]) / (end - begin)
    width = np.bincount(stage_of, open_share * (np.bincount(unit, minlength=len(stage_of)) > 0))
    loads = np.zeros((order.max() + 1, len(width) + len(arrays.capacity)))
    np.add.at(loads, (order, stage), work / width[stage])
    held = _PACKING * (fastest / open_share[unit])[:, None] * arrays.demand[option] / arrays.capacity.clip(1)
    np.add.at(loads[:, len(width) :], order, held)
    return loads
