"""A bound that sees all stages and resources at once, by Lagrangian relaxation.

Orders may overlap, but pay for the time that they take on units and resources. Whatever the prices, the
orders' cheapest paths cost no more than the best schedule plus the price of all capacity. Prices are raised
where there is overload, on ever finer cells of time. The bound itself is taken once, with every time rounded
down. A changeover counts as the least that could come before its step, and calendars do not count.
"""

import time
from collections.abc import Callable

import numpy as np

from mmsp_core.engine.paths import JOB, WAY, Market, cheapest_paths
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Plant, batch_by_batch, shortest
from mmsp_core.model.measures.figures import OBJECTIVES, Score
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options
from mmsp_core.solvers.translation.arrays import Arrays

# A run of at least so many seconds keeps this share of its time back for the bound, up to so many seconds.
_LEAST_BUDGET, _SHARE, _MOST_SECONDS = 2, 0.04, 2.0
_LEVELS = (8, 0.3), (4, 0.12), (2, 0.06), (1, 0.04)  # the cells' relative size, and the prices' first step
_ROUNDS = 200  # on each level, at most
_MOMENTUM = 0.9  # the weight of earlier rounds in the overload
_BASE = 0.3  # a price grows in proportion to itself plus so much of a typical weight
_CELLS_PER_SECOND = 4e8  # cells times ways, roughly; it only sizes the cells
_FINEST, _FINEST_PROOF = 60, 300  # the most cells in a mean duration, for pricing and for the bound itself
_MOST_CELLS = 1_000_000  # in all rows together
_REACH = 6  # mean durations by which an order may end later than in the round before
_PROOF_SHARE = 0.15  # of the bound's time, for the last round that gives the bound itself


def seconds_for_bound(problem: Problem, options: Options) -> float:
    """Return the part of a run's time limit that is kept back for this bound."""
    is_timed = options.generations is None and options.budget >= _LEAST_BUDGET
    is_dated = options.objective != "makespan" and any(order.due is not None for order in problem.orders)
    return (
        min(_SHARE * options.budget, _MOST_SECONDS)
        if is_timed and is_dated and not (problem.process_rules or problem.chooses_batches)
        else 0.0
    )


def priced_bound(
    arrays: Arrays, objective: str, slots: Array, seconds: float, stopped: Callable[[], bool] = bool
) -> Score | None:
    """Bound the lateness or, where the valid schedule `slots` has none, the flow time.

    It does not hold for a book with process rules.
    """
    orders, steps, number = arrays.order_batches, arrays.plant.steps[:-1], arrays.problem.clock.to_number
    closed = np.bincount(steps["batch"], ~steps["active"]) > 0
    chosen = (orders["due"] < FAR) & (orders["weight"] > 0)
    is_late = (chosen & (slots["end"][orders["last"]] > orders["due"])).any()
    chosen &= (np.bincount(steps["batch"], steps["pinned"]) == 0) & steps["active"][orders["last"]]
    chosen &= is_late | ~closed
    if objective == "makespan" or not chosen.any() or not (is_late or objective == "flow-time"):
        return None
    value = _Relaxation(arrays, np.flatnonzero(chosen), slots, not is_late).bound(seconds, stopped)
    if is_late:
        return (
            Score(number(value), 0.0) if OBJECTIVES[objective].lateness_first else Score(0.0, number(value))
        )
    fastest = np.where(steps["active"], shortest(arrays.plant)[:-1], 0)
    begun = ~steps["active"][orders["first"]] & (orders["due"] < FAR)
    waited = np.where(begun, orders["due"] - slots["start"][orders["first"]], 0)
    return Score(0.0, number(value + np.maximum(np.bincount(steps["batch"], fastest), waited)[~chosen].sum()))


def _least_gaps(plant: Plant, options: Array) -> Array:
    """Return each option's setups plus the least changeover before it, unless it is its unit's first."""
    counts = np.bincount(
        plant.steps["setup_class"][plant.steps["active"]], minlength=plant.changeover.shape[1]
    )
    possible = (counts[:, None] > np.eye(len(counts))) & (plant.changeover != FORBIDDEN)
    least = plant.changeover.min(axis=1, where=possible, initial=FAR)
    units = plant.units[options["unit"]]
    changeover = least[units["table"], plant.steps["setup_class"][options["step"]]]
    return np.where(changeover < FAR, changeover, 0) + units["setup"] + options["setup"]


class _Relaxation:
    """The priced problem. Flow time is taken as lateness in mirrored time, counted from the release.

    Times count from the first release.
    """

    def __init__(self, arrays: Arrays, chosen: Array, slots: Array, mirrored: bool) -> None:
        plant, self._mirrored, self._stride = arrays.plant, mirrored, arrays.mean_duration
        step_list = batch_by_batch(plant, chosen)
        step_list = step_list[plant.steps["active"][step_list]][:: -1 if mirrored else 1]
        rank = np.full(len(plant.steps), len(step_list))
        rank[step_list] = np.arange(len(step_list))
        ways = np.flatnonzero(
            (plant.options["duration"] > 0) & (rank[plant.options["step"]] < len(step_list))
        )
        ways = ways[np.argsort(rank[plant.options["step"][ways]], kind="stable")]
        self._options, self._demands = plant.options[ways], arrays.demand[ways] / arrays.capacity.clip(1)
        self._first_way = np.searchsorted(rank[self._options["step"]], np.arange(len(step_list) + 1))
        self._gaps = _least_gaps(plant, self._options)
        self._first = np.flatnonzero(np.diff(plant.steps["batch"][step_list].astype(np.int64), prepend=-1))
        orders = arrays.order_batches[plant.steps["batch"][step_list[self._first]]]
        release = -orders["due"] if mirrored else plant.steps["release"][step_list[self._first]]
        ends = -slots["start"][orders["first"]] if mirrored else slots["end"][orders["last"]]
        self._release, self._ends = release - release.min(), (ends - release.min()).astype(float)
        self._due = self._release if mirrored else orders["due"] - release.min()
        self._weight = np.ones(len(orders)) if mirrored else orders["weight"]
        self._span = float(self._ends.max()) + _REACH * self._stride
        self._prices, self._moments = np.zeros((len(plant.units) + len(arrays.capacity), 1)), np.zeros(1)
        self._cell = 1

    def bound(self, seconds: float, stopped: Callable[[], bool]) -> float:
        """Return the bound in weighted milliseconds, or 0 if it is stopped."""
        began, ways = time.perf_counter(), np.diff(self._first_way[np.append(self._first, -1)])
        passes = 1 + np.count_nonzero(self._demands) / len(self._demands)
        work = passes * ways @ (self._horizons() - self._release) / _CELLS_PER_SECOND
        least = max(1.0, self._span * len(self._prices) / _MOST_CELLS)
        cell = max(least, self._stride / _FINEST, _ROUNDS / 2 * work / seconds)
        for level, (size, step) in enumerate(_LEVELS, 1):
            until = began + (1 - _PROOF_SHARE) * seconds * level / len(_LEVELS)
            if not stopped():
                self._ascend(self._market(int(size * cell), False), step, until, stopped)
        if stopped():
            return 0.0
        cell = int(max(least, self._stride / _FINEST_PROOF, work / (_PROOF_SHARE * seconds)))
        times = np.concatenate((self._options["duration"], self._gaps, self._release))
        tick = int(np.gcd.reduce(times))
        cell = tick * max(1, round(cell / tick))  # rounding then loses less, or nothing
        market = self._market(cell, True)
        self._route(market)
        return max(0.0, cell * _value(market))

    def _horizons(self) -> Array:
        """Return by when each order's path must end. Under lateness an order may go anywhere."""
        reach = self._ends + _REACH * self._stride
        return np.minimum(reach, self._span) if self._mirrored else np.full_like(reach, self._span)

    def _market(self, cell: int, is_proof: bool) -> Market:
        """Move the prices to cells of this length.

        For a proof, times are rounded down so that it stays valid.
        """
        ways, jobs = np.zeros(len(self._options), WAY), np.zeros(len(self._first), JOB)
        exact = self._options["duration"], self._gaps, self._release
        duration, gap, release = (times // cell if is_proof else times / cell for times in exact)
        ways["unit"], ways["work"], ways["hold"] = self._options["unit"], duration + gap, duration
        ways["lag"], ways["lead"] = duration.round(), 0 if self._mirrored else gap.round()
        margin = int(ways["work"].max()) + 3
        jobs["first"], jobs["end"] = self._first, np.append(self._first[1:], len(self._first_way) - 1)
        jobs["release"], jobs["due"], jobs["weight"] = (
            margin + release.round(),
            margin + self._due / cell,
            self._weight,
        )
        if self._mirrored and not is_proof:
            jobs["due"] = jobs["release"]
        moments = (np.arange(int(self._span / cell) + 2 * margin + 3) - margin + 0.5) * cell
        self._prices = np.array([np.interp(moments, self._moments, row) for row in self._prices])
        self._moments, self._cell, (rows, cells) = moments, cell, self._prices.shape
        values = np.zeros((int((jobs["end"] - jobs["first"]).max()) + 2, cells))
        tables = np.zeros((rows, cells + 1)), np.zeros((rows, cells)), values
        return Market(jobs, self._first_way, ways, self._demands, margin, *tables)

    def _route(self, market: Market) -> Array:
        """Send every order along its cheapest path, and return the overload by row and cell."""
        jobs = market.jobs
        jobs["horizon"] = np.maximum(market.margin + self._horizons() // self._cell, jobs["release"] + 1)
        np.cumsum(self._prices, axis=1, out=market.paid[:, 1:])
        market.loads[:] = 0
        cheapest_paths(market)
        self._ends = np.maximum(self._ends, (jobs["finish"] - market.margin) * self._cell)
        return np.cumsum(market.loads, axis=1) - 1

    def _ascend(self, market: Market, step: float, until: float, stopped: Callable[[], bool]) -> None:
        """Adjust the prices by subgradient steps.

        All orders rush to whatever is cheap, so the overload is smoothed over rounds and over time.
        """
        began, base = time.perf_counter(), _BASE * self._weight.mean()
        overload, mean, best, highest = np.zeros_like(self._prices), self._prices, self._prices, -np.inf
        for done in range(_ROUNDS):
            progress = max(done / _ROUNDS, (time.perf_counter() - began) / max(until - began, 1e-9))
            if progress >= 1 or stopped():
                break
            overload = _MOMENTUM * overload + (1 - _MOMENTUM) * self._route(market)
            if (value := _value(market)) > highest:
                best, highest = self._prices, value
            change = overload.clip(-2, 2)
            binding = np.where((self._prices > 0) | (change > 0), change, 0)
            change = change + _smoothed(binding, 4) + _smoothed(binding, 16)
            self._prices = (self._prices + step * 0.2**progress * (self._prices + base) * change).clip(0)
            mean = 0.9 * mean + 0.1 * self._prices
        self._prices = mean
        self._route(market)
        self._prices = mean if _value(market) > highest else best


def _value(market: Market) -> float:
    """Return the bound from the prices that were last tried, less what rounding may have added."""
    paths, capacity = market.jobs["cost"].sum(), market.paid[:, -1].sum()
    return float(paths - capacity - 1e-9 * (paths + capacity))


def _smoothed(rows: Array, reach: int) -> Array:
    sums = np.zeros((len(rows), rows.shape[1] + 2 * reach + 1))
    sums[:, reach + 1 : -reach] = rows
    np.cumsum(sums, axis=1, out=sums)
    return (sums[:, 2 * reach + 1 :] - sums[:, : -2 * reach - 1]) / (2 * reach + 1)
