"""A plant as if its work were a fluid, flowing at the pace of a given schedule."""

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Plant, due_and_weight, shortest
from mmsp_core.solvers.translation.arrays import Arrays

_ROUNDS = 1000  # a longer book sends several orders at a time
_LEAD = 1.15  # an order's time in the plant, against its processing
_PATIENCE = 2  # the weight of the time that an order has left, against its size
_PACKING = 1.2  # a resource can seldom be used to the full
_DEPTH, _SPREAD = 20, 3  # in orders: how far a stage may run ahead, and how far behind it is no bottleneck


class Fluid:
    """Each stage and each resource is a pipe with a clock of its own. Arrays are by order with open steps."""

    def __init__(self, arrays: Arrays, plant: Plant, pilot: Array) -> None:
        steps = plant.steps[:-1]
        open_steps = np.flatnonzero(steps["active"])
        steps, slots = steps[open_steps], pilot[open_steps]
        self._family = arrays.lines.family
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
        for _ in range(12):  # for the pace at which the orders end as they do in the pilot, on average
            self._pace = (low * high) ** 0.5
            is_slow = self._finishes(self._sequence, self._pace).sum() > ends.sum()
            low, high = (low, self._pace) if is_slow else (self._pace, high)

    def _finishes(self, sequence: Array, pace: float) -> Array:
        loads = pace * self._loads[sequence]
        ahead = np.cumsum(loads, axis=0) - loads
        clocks = ahead + np.maximum.accumulate(self._release[sequence, None] - ahead)
        return clocks.max(axis=1) + self._lead[sequence]

    def _cost(self, sequence: Array, pace: float) -> float:
        return float(self._weight[sequence] @ (self._finishes(sequence, pace) - self._due[sequence]).clip(0))

    def triage(self, haste: float) -> tuple[Array, float]:
        """All orders in turn, for a plant so much faster than the pilot, and the share of the cost saved.

        The rule is the modified due date: among the late orders the smallest goes first, by its load on the
        pipes that are furthest behind.
        """
        pace = self._pace / haste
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
    """[orders, pipes]: each step's shortest duration, and what the pilot adds to those in its stage."""
    stage_of = np.unique([unit.stage for unit in arrays.units], return_inverse=True)[1]
    unit, stage = slots["unit"], stage_of[slots["unit"]]
    option = steps["offset"] + unit
    turns = np.lexsort((slots["start"], unit))
    changeover = np.zeros(len(steps))
    kinds = steps["kind"][turns]
    changeover[turns] = plant.changeover[plant.units["table"][unit[turns]], np.roll(kinds, 1), kinds].clip(0)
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
