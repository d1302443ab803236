"""Lower bounds: each drops some rules, and works out the best that could be done without them."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mmsp_core.model.measures.figures import OBJECTIVES, Score
from mmsp_core.model.problem import Problem
from mmsp_core.solvers.bounds.relaxation import least_alone, without_process_rules
from mmsp_core.solvers.bounds.stage import Relaxed, Stage
from mmsp_core.solvers.translation.resolution import time_resolution, weight_resolution

_WEIGHT_LEVELS = 10  # the most layers into which `tardiness` divides the weights
_MOST_STEPS_ALONE = 10_000  # timing each batch alone is plain Python, and adds little on a longer book


def lower_bound(problem: Problem, objective: str, on_time: bool = False) -> Score:
    """Return a score such that no schedule is less late, and none that is least late has a smaller value.

    Pass `on_time` once a valid schedule with no weighted lateness is known. Orders must then queue before
    their due dates, which raises the bounds on flow time and earliness.
    """
    is_plain = not (problem.process_rules or problem.progress or problem.chooses_batches)
    plain = problem if is_plain else without_process_rules(problem)
    is_worth_it = not is_plain and problem.step_count - len(problem.past.steps) <= _MOST_STEPS_ALONE
    late_alone, value_alone = least_alone(problem, objective) if is_worth_it else (0.0, -math.inf)
    if not plain.orders:
        lateness, value = (problem.clock.to_number(max(0, time)) for time in (late_alone, value_alone))
        first = lateness * OBJECTIVES[objective].lateness_first
        return Score(first, lateness if objective == "tardiness" else value).rounded()
    bounds = _Bounds(plain)
    tick = time_resolution(problem)

    def rounded_up(time: float, step: float = tick) -> float:
        noise = 1e-6 + 1e-11 * abs(time)
        return problem.clock.to_number(math.ceil((time - noise) / step) * step if step else time - noise)

    if objective == "makespan":
        return Score(0.0, rounded_up(max(value_alone, bounds.makespan()))).rounded()
    lateness = max(
        0.0, rounded_up(max(late_alone, bounds.tardiness()), tick * (weight_resolution(problem) or 0))
    )
    if not OBJECTIVES[objective].lateness_first:
        return Score(0.0, lateness).rounded()
    if OBJECTIVES[objective].figure == "changeover":
        value = bounds.changeover()
    elif problem.splits or problem.chooses_batches:
        value = 0.0  # the batches of one order wait side by side, so their times do not add up
    else:
        value = bounds.flow_time(on_time) if objective == "flow-time" else bounds.earliness(on_time)
    return Score(lateness, rounded_up(max(value_alone, value))).rounded()


class _Pool(NamedTuple):
    """A shared resource, as if it could all be spent on one order at a time."""

    opens: float
    time: np.ndarray  # by order: how long it would take all of the resource
    tail: np.ndarray  # by order: processing after its last use


class _Bounds:
    """Works out the bound on each figure of a book without process rules, in milliseconds."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        relaxed = Relaxed(problem)
        self.stages, self.end, self.processing = relaxed.stages, relaxed.end, relaxed.processing
        self.queues = [*relaxed.stages, *relaxed.parts]
        self.due = np.array([np.inf if order.due is None else order.due for order in problem.orders], float)
        self.weight = np.array([order.weight for order in problem.orders], float)
        self.latest_start = np.full(len(self.end), np.inf)  # for the sake of its fixed steps
        for stage in self.stages:
            np.fmin.at(self.latest_start, stage.order, stage.pinned - stage.head)
        self.product = np.unique([order.product for order in problem.orders], return_inverse=True)[1]

    def makespan(self) -> float:
        bounds = [self.end.max()]
        for stage in self.queues:
            if stage.movable.any():
                bounds += [stage.ends(stage.movable)[-1] + stage.tail[stage.movable].min(), _load(stage)]
        bounds += [pool.opens + pool.time.sum() + pool.tail[pool.time > 0].min() for pool in self._pools()]
        return float(max(bounds))

    def tardiness(self) -> float:
        """Bound the weighted lateness in layers, each the plain lateness of all orders above some weight.

        With weights of 1 and 3, that is the lateness of all orders, plus twice the lateness of the heavy
        ones.
        """
        levels = np.unique(self.weight[self.weight > 0])
        levels = levels[:: max(1, math.ceil(len(levels) / _WEIGHT_LEVELS))]
        alone = (self.end - self.due).clip(0)
        pools = list(self._pools())
        total = self.weight @ alone
        for level, height in zip(levels, np.diff(levels, prepend=0), strict=True):
            layer = (self.weight >= level) & np.isfinite(self.due)
            extra = [0.0]
            for stage in self.queues:
                if (chosen := layer[stage.order] & stage.movable).any():
                    last = chosen & stage.last_visit
                    late = _matched(stage.ends(chosen), (self.due[stage.order] - stage.tail)[last])
                    extra.append(late - alone[stage.order[last]].sum())
            for pool in pools:
                chosen = layer & (pool.time > 0)
                ends = pool.opens + np.cumsum(np.sort(pool.time[chosen]))
                extra.append(_matched(ends, self.due[chosen] - pool.tail[chosen]) - alone[chosen].sum())
            total += height * max(extra)
        return float(total)

    def flow_time(self, on_time: bool) -> float:
        leaves = np.where(np.isfinite(self.due), np.maximum(self.due, self.end), self.end)
        alone = np.maximum(self.processing, leaves - self.latest_start).sum()
        waits = (self._backward_wait(stage, stage.last_visit) for stage in self.queues if on_time)
        return float(alone + max(waits, default=0))

    def earliness(self, on_time: bool) -> float:
        total = 0.0
        for stage in self.stages:
            last = (stage.tail == 0) & np.isfinite(self.due[stage.order])
            total += (self.due - self.end)[stage.order[last & ~stage.movable]].clip(0).sum()
            total += self._backward_wait(stage, last) if on_time else 0
        return float(total)

    def changeover(self) -> float:
        """In every stage each product is changed to at least once, unless it is first on a unit."""
        total = 0.0
        for stage in self.stages:
            product = self.product[stage.order]
            other, same, first = (
                _least_by(product, times) for times in (stage.from_other, stage.from_same, stage.from_last)
            )
            times = np.r_[other, same, first]
            ceiling = times[np.isfinite(times)].max(initial=0)  # stands in where all are forbidden
            entry = other.min(axis=1).clip(0, ceiling)
            repeat = np.minimum(entry, np.minimum(same, first).min(axis=1))
            repeats = np.unique(product, return_counts=True)[1] - 1
            saved = (entry[:, None] - first).clip(0)
            by_product = np.sort(saved.max(axis=1))[-len(stage.units) :].sum()
            total += entry.sum() + repeats @ repeat - min(by_product, saved.max(axis=0, initial=0).sum())
        return float(total)

    def _backward_wait(self, stage: Stage, chosen: np.ndarray) -> float:
        """Bound how long the chosen steps queue in mirrored time, where due dates are releases."""
        chosen = (
            chosen & (np.isfinite(self.due) & (self.weight > 0) & np.isinf(self.latest_start))[stage.order]
        )
        work = stage.work[chosen]
        return _least_wait((stage.tail - self.due[stage.order])[chosen], work.min(axis=1), len(stage.units))

    def _pools(self) -> Iterator[_Pool]:
        problem = self.problem
        products = sorted({order.product for order in problem.orders})
        for resource in problem.resources:
            if not resource.enforced or resource.capacity <= 0:
                continue
            opens, time, tail = np.inf, np.zeros(len(self.end)), np.full(len(self.end), np.inf)
            for stage in self.stages:
                amounts = [[problem.amount(resource.name, p, unit) for unit in stage.units] for p in products]
                allowed = np.isfinite(stage.duration) & stage.movable[:, None]
                use = np.array(amounts)[self.product[stage.order]] * np.where(allowed, stage.duration, 0)
                least = np.where(stage.movable, np.where(allowed, use, np.inf).min(axis=1), 0)
                opens = stage.start[allowed & (least > 0)[:, None]].min(initial=opens)
                np.add.at(time, stage.order, least / resource.capacity)
                np.minimum.at(tail, stage.order[least > 0], stage.tail[least > 0])
            if time.any():
                yield _Pool(opens, time, tail)


def _least_by(keys: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the least value in each column, for each distinct key."""
    distinct, group = np.unique(keys, return_inverse=True)
    least = np.full((len(distinct), rows.shape[1]), np.inf)
    np.minimum.at(least, group, rows)
    return least


def _matched(ends: np.ndarray, dues: np.ndarray) -> float:
    """Return the least lateness of these sorted ends, which is where the k-th end meets the k-th due date."""
    return float((ends - np.sort(dues)).clip(0).sum())


def _load(stage: Stage) -> float:
    """Bound the makespan by the stage's work, shared among its units, plus the time before and after."""
    work = stage.work[stage.movable]
    head = np.where(np.isfinite(work), (stage.start - stage.gap)[stage.movable], np.inf).min(axis=1)
    work, tail = work.min(axis=1), stage.tail[stage.movable]
    used = np.arange(1, min(len(stage.units), len(work)) + 1)
    # Every unit in use waits for a first step and is followed by a last one.
    bound = ((work.sum() + np.cumsum(np.sort(head) + np.sort(tail))[: len(used)]) / used).min()
    # The steps that come last, or that have most left to do, may be a bottleneck of their own.
    for near, far in ((head, tail), (tail, head)):
        rank = np.argsort(-near)
        spread = np.cumsum(work[rank]) / len(stage.units)
        bound = max(bound, (near[rank] + spread + np.minimum.accumulate(far[rank])).max())
    return float(bound)


def _least_wait(releases: np.ndarray, works: np.ndarray, units: int) -> float:
    """A bound on the total wait of batches for equal units.

    One unit that is `units` times as fast and may interrupt batches, shortest first, has the least sum of
    mean busy times (Goemans' relaxation). Each of its busy periods bounds the wait of its own batches.
    """
    arrivals = sorted(zip(releases.tolist(), works.tolist(), strict=True), reverse=True)
    total = 0.0
    while arrivals:
        now, wait = arrivals[-1][0], 0.0
        queue: list[list[float]] = []
        while queue or (arrivals and arrivals[-1][0] <= now):
            while arrivals and arrivals[-1][0] <= now:
                release, work = arrivals.pop()
                heapq.heappush(queue, [work, release, work / units])
                wait -= work / 2
            work, release, left = queue[0]
            until = min(now + left, arrivals[-1][0] if arrivals else math.inf)
            if work:
                wait += ((now + until) / 2 - release) * (until - now) * units / work
            if until == now + left:
                heapq.heappop(queue)
            else:
                queue[0][2] -= until - now
            now = until
        total += max(0.0, wait)
    return total
