"""Each order's cheapest path through the plant, when time on units and resources has a price.

This is the subproblem of the Lagrangian bound in solvers/bounds/priced.py, solved by dynamic programming.
Time is counted in cells of equal length. A way is one step on one unit, and a job is one order.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.jit import index, inline, kernel
from mmsp_core.engine.plant import Array

WAY = np.dtype(
    [
        ("unit", "i8"),
        ("lag", "i8"),  # from its start to the next step's
        ("lead", "i8"),  # it holds the unit from so long before its start...
        ("work", "f8"),  # ...for so long
        ("hold", "f8"),  # and its resources from its start, for so long
    ]
)
JOB = np.dtype(
    [
        ("first", "i8"),  # the slice of its steps
        ("end", "i8"),
        ("release", "i8"),
        ("horizon", "i8"),  # from here on it pays no prices
        ("due", "f8"),
        ("weight", "f8"),
        ("cost", "f8"),  # the result: what its cheapest path costs, lateness included
        ("finish", "i8"),  # the result: the cell in which that path ends
    ]
)


class Market(NamedTuple):
    """The orders and the prices. Rows have room for a way before each release and after each horizon."""

    jobs: Array  # JOB[orders]
    first_way: Array  # [steps + 1]: where each step's rows in `ways` begin
    ways: Array  # WAY[ways]
    demands: Array  # [ways, resources]: the fraction of the capacity that the way holds
    margin: int  # cells that a way may reach past its start
    paid: Array  # [units + resources, cells + 1]: the prices, summed up to each cell
    loads: Array  # [units + resources, cells]: receives by how much the load changes in each cell
    values: Array  # [longest route + 2, cells]: the cost of the rest of the route; the last row is scratch


@inline
def _charge(
    costs: Array, paid: Array, first: int, end: int, lead: int, length: float, fraction: float
) -> None:
    """For each start from `first` to `end`, add the price of this fraction of a row for `length` cells."""
    whole, begin = int(length), index(first - lead)
    part, stop = length - whole, index(first - lead + whole)
    for i in range(index(end - first)):
        used = (1 - part) * paid[stop + i] + part * paid[stop + i + index(1)] - paid[begin + i]
        costs[index(first) + i] += fraction * used


@inline
def _price_way(market: Market, number: int, onward: Array, first: int, end: int) -> None:
    """For each start from `first` to `end`, put the way's price plus `onward` in the scratch row."""
    way, costs, units = market.ways[number], market.values[-1], len(market.paid) - market.demands.shape[1]
    for i in range(index(end - first)):
        costs[index(first) + i] = onward[index(first + way.lag) + i]
    _charge(costs, market.paid[way.unit], first, end, way.lead, way.work, 1.0)
    for resource, fraction in enumerate(market.demands[number]):
        if fraction:
            _charge(costs, market.paid[units + resource], first, end, 0, way.hold, fraction)


@inline
def _take(loads: Array, first: int, length: float, fraction: float) -> None:
    whole = int(length)
    loads[first] += fraction
    loads[first + whole] -= fraction * (1 - (length - whole))
    loads[first + whole + 1] -= fraction * (length - whole)


@inline
def _value_route(market: Market, number: int) -> None:
    """Fill `market.values` for one job, from its last step back to its first."""
    job, costs, tail = market.jobs[number], market.values[-1], 0
    for step in range(job.end, job.first - 1, -1):
        values, is_step = market.values[step - job.first], step < job.end
        ways, least = range(market.first_way[step], market.first_way[step + is_step]), market.margin * is_step
        for way in ways:
            least = min(least, market.ways[way].lag)
        tail += least
        for at in range(job.horizon if is_step else job.release, job.horizon + market.margin):
            values[at] = job.weight * max(0.0, at + tail - job.due)
        if is_step:
            values[job.release : job.horizon] = values[job.horizon]
            for way in ways:
                _price_way(market, way, market.values[step - job.first + 1], job.release, job.horizon)
                for at in range(index(job.release), index(job.horizon)):
                    values[at] = costs[at] if costs[at] < values[at] else values[at]
            cheapest = values[job.horizon]
            for at in range(job.horizon - 1, job.release - 1, -1):  # it may wait
                cheapest = values[index(at)] = min(cheapest, values[index(at)])


@kernel
def cheapest_paths(market: Market) -> None:
    """Set every job's `cost` and `finish`, and add what its path uses to `market.loads`."""
    units = len(market.paid) - market.demands.shape[1]
    for number, job in enumerate(market.jobs):
        _value_route(market, number)
        job.cost, at = market.values[0, job.release], job.release
        for step in range(job.first, job.end):
            values, best, least = market.values[step - job.first], 0, np.inf
            while at < job.horizon and values[at + 1] <= values[at]:
                at += 1
            if at >= job.horizon:
                break
            for each in range(market.first_way[step], market.first_way[step + 1]):
                _price_way(market, each, market.values[step - job.first + 1], at, at + 1)
                if market.values[-1, at] < least:
                    best, least = each, market.values[-1, at]
            way = market.ways[best]
            _take(market.loads[way.unit], at - way.lead, way.work, 1.0)
            for resource, fraction in enumerate(market.demands[best]):
                _take(market.loads[units + resource], at, way.hold, fraction)
            at += way.lag
        job.finish = at
