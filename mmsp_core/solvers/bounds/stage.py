"""Each stage as the bounds see it: what every step needs there at least, and when it could be there.

Stages that share a step count as one. Arrays are float milliseconds, infinite where a unit may not be used.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mmsp_core.model.book.calendar import Calendar, Span, outside
from mmsp_core.model.clock import WEEK
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.rules.fixed import fixed_steps
from mmsp_core.solvers.translation.steps import Steps

_NEVER = 2**52
_MOST_PAIRS = 50_000  # of products to look up; past it, changeovers count as nothing
_MOST_WINDOWS = 30  # that a batch is tried in; stopping early only weakens the bound


class FreeTime:
    """When a unit can take work: working time that no batch with a fixed start holds."""

    def __init__(self, breaks: list[Span]) -> None:
        self.starts, self.ends = np.array(outside(breaks, 0, _NEVER), dtype=float).T
        self._until_end = np.cumsum(self.ends - self.starts)

    def until(self, moments: np.ndarray) -> np.ndarray:
        """Return the free time from the plan start to each moment."""
        window = self.ends[:-1].searchsorted(moments, "right")
        return self._until_end[window] - self.ends[window] + np.maximum(moments, self.starts[window])

    def moment(self, amounts: np.ndarray) -> np.ndarray:
        """Return when each amount of free time has passed."""
        window = self._until_end[:-1].searchsorted(amounts, "left")
        return self.ends[window] - self._until_end[window] + amounts

    def start(self, ready: np.ndarray, unbroken: np.ndarray) -> np.ndarray:
        """Return the first moments from `ready` on with so much free time in one piece."""
        window = self.ends[:-1].searchsorted(ready, "right")
        for _ in range(_MOST_WINDOWS):
            too_short = np.maximum(ready, self.starts[window]) + unbroken > self.ends[window]
            too_short &= window < len(self.ends) - 1
            if not too_short.any():
                break
            window += too_short
        return np.maximum(ready, self.starts[window])


@dataclass
class Stage:
    """Rows are the steps that run in the stage, by order and then by place. Columns are its units."""

    units: list[Unit]
    free_time: list[FreeTime]
    order: np.ndarray  # this and the next four are by step; the others are [steps, units]
    pinned: np.ndarray  # its fixed start, else NaN
    end: np.ndarray  # its earliest end
    head: np.ndarray  # the least processing in its order's earlier steps
    tail: np.ndarray  # the least processing in its order's later steps
    duration: np.ndarray
    setup: np.ndarray
    from_other: np.ndarray  # the least changeover from another product
    from_same: np.ndarray  # the changeover from another step of its own product
    from_last: np.ndarray  # the changeover as the unit's first batch
    start: np.ndarray  # its earliest start

    @cached_property
    def movable(self) -> np.ndarray:
        return np.isnan(self.pinned)

    @cached_property
    def last_visit(self) -> np.ndarray:
        """The movable steps that are their orders' last such in this stage."""
        rows = np.flatnonzero(self.movable)
        last = np.zeros(len(self.order), bool)
        last[rows[np.diff(self.order[rows], append=-1) != 0]] = True
        return last

    @cached_property
    def gap(self) -> np.ndarray:
        """The least setup and changeover before a batch that is not its unit's first."""
        least = np.minimum(self.from_other, self.from_same)
        return np.where(np.isfinite(least), least, 0) + self.setup

    @cached_property
    def work(self) -> np.ndarray:
        """How long a batch holds its unit. A first batch needs less, so its gap may reach into the past."""
        return self.duration + self.gap

    @cached_property
    def prices(self) -> np.ndarray:
        """Weights on the units under which the load is heaviest, so that a fast unit is not counted as
        taking every step. Any weights give a valid bound; these approach the best by dual ascent."""
        work = self.work[self.movable]
        best = prices = np.ones(len(self.units))
        heaviest = 0.0
        for step in range(1, 31 if len(work) and len(self.units) > 1 else 1):
            choice = (work * prices).argmin(axis=1)
            loads = np.bincount(choice, work[np.arange(len(work)), choice], len(prices))
            if (load := loads @ prices / prices.sum()) > heaviest:
                best, heaviest = prices, load
            prices = prices * np.exp((loads - loads.mean()) / max(1.0, loads.max()) / step**0.7)
        return best

    def ends(self, chosen: np.ndarray) -> np.ndarray:
        """Return the earliest moments by which 1, 2, 3... orders can have left the stage for good.

        `chosen` marks all their movable steps.
        """
        work, order = self.work[chosen], np.unique(self.order[chosen], return_inverse=True)[1]
        needed = np.cumsum(np.sort(np.bincount(order, (work * self.prices).min(axis=1))))
        lanes = []
        for u, free in enumerate(self.free_time):
            if (allowed := np.isfinite(work[:, u])).any():
                opens = (free.until(self.start[chosen, u]) - self.gap[chosen, u])[allowed].min()
                lanes.append((free, opens, self.prices[u]))
        # Capacity grows piecewise linearly, so its corners are enough to invert it.
        corners = [np.r_[free.starts, free.ends[:-1], free.moment(opens)] for free, opens, _ in lanes]
        moments = np.unique(np.concatenate(corners).clip(0))
        moments = np.r_[moments, moments[-1] + needed[-1] / min(price for *_, price in lanes) + 1]
        capacity = sum(price * (free.until(moments) - opens).clip(0) for free, opens, price in lanes)
        capacity = np.asarray(capacity)
        after = capacity.searchsorted(needed * (1 - 1e-12)).clip(1)  # rounding must not skip a break
        share = (needed - capacity[after - 1]) / (capacity[after] - capacity[after - 1]).clip(1e-9)
        by_load = moments[after - 1] + share.clip(0, 1) * (moments[after] - moments[after - 1])
        return np.maximum(by_load, np.sort(self.end[chosen & self.last_visit]))


class Relaxed:
    """Every order taken through the plant as if it were alone."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._steps = problem, Steps(problem)
        steps = self._steps
        self._pinned, self._end = np.full(len(steps), np.nan), np.full(len(steps) + 1, -np.inf)
        self._held: dict[str, list[Span]] = {}
        for step in fixed_steps(problem).steps:
            index = steps.index(*step.key)
            self._pinned[index], self._end[index] = step.start, step.end
            self._held.setdefault(step.unit, []).append((step.start, step.end))
        self._time_alone()
        shortest = np.full(len(steps) + 1, np.inf)
        np.minimum.at(shortest, steps.way_step, steps.way_duration)
        shortest[-1] = 0
        passed = np.cumsum(shortest[steps.grid], axis=0)
        self.processing = passed[-1]  # these two by order
        self.end = self._end[steps.last]
        self._head = passed[steps.level, steps.batch] - shortest[:-1]
        self._tail = self.processing[steps.batch] - passed[steps.level, steps.batch]

        stage_of = np.array([problem.stages.index(unit.stage) for unit in steps.units])
        group_of = _joined(steps, stage_of)
        self.stages = [self._stage(group_of == group) for group in np.unique(group_of[steps.way_unit])]
        """The stages, with those that share a step joined into one. Each step is in exactly one."""
        joined = np.unique(stage_of[np.isin(group_of, group_of[group_of != stage_of])])
        self.parts = [part for stage in joined if len((part := self._stage(stage_of == stage)).order)]
        """The stages that were joined, each with the steps that can run nowhere else."""

    def _time_alone(self) -> None:
        problem, steps = self._problem, self._steps
        release = np.array([max(0, problem.now or 0, order.release) for order in problem.orders], float)
        busiest = np.bincount(steps.way_unit, steps.way_duration).max()
        horizon = int(min(release.max() + 4 * busiest + 2 * WEEK, 104 * WEEK))  # later breaks are ignored
        self._free_time = [
            FreeTime(Calendar(problem, unit.name).breaks(0, horizon) + self._held.get(unit.name, []))
            for unit in steps.units
        ]
        self._setup = steps.way_setup + np.array([unit.setup for unit in steps.units], float)[steps.way_unit]
        self._changeovers = np.zeros((3, len(steps.way_step)))
        self._start = release[steps.batch[steps.way_step]]
        changeovers = _Changeovers(problem)
        for u, ways in _grouped(steps.way_unit):
            unit, free = steps.units[u], self._free_time[u]
            self._changeovers[:, ways] = changeovers.into(unit, steps.batch[steps.way_step[ways]])
            opens = np.array(float(max(unit.available_from, problem.now or 0)))
            if unit.name not in self._held and unit.available_from >= 0:
                least = self._changeovers[:, ways].min(axis=0)
                gap = self._setup[ways] + np.where(np.isfinite(least), least, 0)
                opens = free.moment(free.until(opens) + gap)
            self._start[ways] = np.maximum(self._start[ways], opens)
        self._end[:-1][np.isnan(self._pinned)] = np.inf
        for key, ways in _grouped(steps.level[steps.way_step] * len(steps.units) + steps.way_unit):
            unit, free = steps.units[key % len(steps.units)], self._free_time[key % len(steps.units)]
            step, duration = steps.way_step[ways], steps.way_duration[ways].astype(float)
            ready = np.maximum(self._start[ways], self._end[steps.before[step]])
            self._start[ways] = free.start(ready, np.ones(1) if unit.can_pause else duration)
            finish = free.moment(free.until(self._start[ways]) + duration)
            is_free = np.isnan(self._pinned[step])
            self._end[step[is_free]] = np.minimum(self._end[step], finish)[is_free]

    def _stage(self, units: np.ndarray) -> Stage:
        """Return the Stage of these units, with the steps that can run nowhere else."""
        steps, columns = self._steps, np.flatnonzero(units)
        elsewhere = np.zeros(len(steps), bool)
        elsewhere[steps.way_step[~units[steps.way_unit]]] = True
        rows = np.flatnonzero(~elsewhere)
        rows = rows[np.argsort(steps.batch[rows], kind="stable")]
        ways, row_of = ~elsewhere[steps.way_step], np.zeros(len(steps), np.int64)
        row_of[rows] = np.arange(len(rows))
        cells = row_of[steps.way_step[ways]], columns.searchsorted(steps.way_unit[ways])

        def table(by_way: np.ndarray, blank: float = np.inf) -> np.ndarray:
            found = np.full((len(rows), len(columns)), blank)
            found[cells] = by_way[ways]
            return found

        return Stage(
            [steps.units[u] for u in columns],
            [self._free_time[u] for u in columns],
            order=steps.batch[rows],
            pinned=self._pinned[rows],
            end=self._end[rows],
            head=self._head[rows],
            tail=self._tail[rows],
            duration=table(steps.way_duration),
            setup=table(self._setup, 0.0),
            from_other=table(self._changeovers[0]),
            from_same=table(self._changeovers[1]),
            from_last=table(self._changeovers[2]),
            start=table(self._start, 0.0),
        )


def _grouped(keys: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each distinct key in rising order, with the positions that have it."""
    positions = np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[positions], return_index=True)
    return zip(distinct.tolist(), np.split(positions, firsts[1:]), strict=True)


def _joined(steps: Steps, stage_of: np.ndarray) -> np.ndarray:
    """Return for each unit the first of the stages that share a step with its own, however indirectly."""
    one, group_of = np.zeros(len(steps), np.int64), stage_of.copy()
    one[steps.way_step] = steps.way_unit
    for link in np.unique(one[steps.way_step] * len(stage_of) + steps.way_unit).tolist():
        low, high = sorted(group_of[[*divmod(link, len(stage_of))]])
        group_of[group_of == high] = low
    return group_of


class _Changeovers:
    """The least changeovers into each step. Units with the same tables share one matrix."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        names, self._product = np.unique([order.product for order in problem.orders], return_inverse=True)
        self._names: list[str] = names.tolist()
        units = {self._tables(unit): unit for unit in problem.units if self._tables(unit)}
        self._matrices = {
            tables: np.array([self._row(unit, before) for before in self._names])
            for tables, unit in units.items()
            if len(units) * len(names) ** 2 <= _MOST_PAIRS
        }

    def into(self, unit: Unit, orders: np.ndarray) -> np.ndarray:
        """Return [3, steps]: the least changeover from another product, from its own, and from the unit's
        last.
        """
        if self._tables(unit) not in self._matrices:
            return np.zeros((3, len(orders)))
        matrix = self._matrices[self._tables(unit)]
        counts = np.bincount(self._product[orders], minlength=len(matrix))
        possible = (counts > 0)[:, None] & ~np.eye(len(matrix), dtype=bool)
        from_other = np.where(possible, matrix, np.inf).min(axis=0)
        from_same = np.where(counts > 1, matrix.diagonal(), np.inf)
        return np.array([from_other, from_same, self._row(unit, unit.last_product)])[:, self._product[orders]]

    def _tables(self, unit: Unit) -> tuple[int, ...]:
        return tuple(map(id, self._problem.changeover_tables(unit)))

    def _row(self, unit: Unit, before: str | None) -> list[float]:
        times = (self._problem.changeover(unit, before, after) for after in self._names)
        return [np.inf if time is None else time for time in times]
