"""A problem's steps and the ways to do them, as flat arrays. The engine and the bounds both start here."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
from mmsp_core.model.schedule import Key, Step


class Steps:
    """Numbers a problem's steps level by level, and within a level by batch.

    A level is a place in the routes. In a flow shop it is a stage, so that a step's number does not depend on
    the stages that its order skips. Units are numbered stage by stage. A way is one step on one unit that may
    run it, and the four arrays `way_step`, `way_unit`, `way_duration` and `way_setup` have a row for each.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.units = [unit for stage in problem.stages for unit in problem.units_of[stage]]
        self.unit_index = {unit.name: u for u, unit in enumerate(self.units)}
        self.batches = [(problem.order[name], number) for name, number in problem.batch]
        self._batch_index = {(order.name, batch): j for j, (order, batch) in enumerate(self.batches)}
        self._stage_index = {stage: s for s, stage in enumerate(problem.stages)}
        self._known: dict[tuple[object, ...], np.ndarray] = {}
        tables = [self._ways(order, number) for order, number in self.batches]
        batch = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
        level, place, unit, duration, setup = np.concatenate(tables).T
        keys, first, step = np.unique(level * len(tables) + batch, return_index=True, return_inverse=True)
        self.level, self.batch = np.divmod(keys, len(tables))  # these three by step
        self.place = place[first]
        self.grid = np.full(
            (len(problem.stages) if problem.is_flow_shop else level.max() + 1, len(tables)), -1
        )
        self.grid[self.level, self.batch] = np.arange(len(keys))
        self._by_batch = np.argsort(self.batch, kind="stable")
        self._first = np.searchsorted(self.batch[self._by_batch], np.arange(len(tables) + 1))
        self.first, self.last = (
            self._by_batch[self._first[:-1]],
            self._by_batch[self._first[1:] - 1],
        )  # by batch
        self.before = np.full(len(keys), -1)
        self.before[self._by_batch[1:]] = self._by_batch[:-1]
        self.before[self.first] = -1

        only = np.full(len(keys), -1)  # a fixed step has its own unit alone
        for key, fixed in problem.fixed_step.items():
            only[self.index(*key)] = self.unit_index[fixed.unit]
        facts = [  # one way each, even on a unit that was not meant for it
            (self.index(*key), self.unit_index[fact.unit], max(1, fact.end - fact.start), 0)
            for key, fact in problem.past.steps.items()
        ]
        only[[index for index, *_ in facts]] = len(self.units)
        kept = (only[step] < 0) | (only[step] == unit)
        ways = (step[kept], unit[kept], duration[kept], setup[kept])
        added = np.array(facts, np.int64).reshape(-1, len(ways)).T
        joined: list[np.ndarray] = [np.append(own, more) for own, more in zip(ways, added, strict=True)]
        self.way_step, self.way_unit, self.way_duration, self.way_setup = joined

    def __len__(self) -> int:
        return len(self.batch)

    def index(self, order: str, place: int, batch: int) -> int:
        return int(self._by_batch[self._first[self._batch_index[order, batch]] + place - 1])

    def option(self, rows: np.ndarray, step: Step) -> int:
        """Return a scheduled step's row in `Plant.options`, where `rows` is `Plant.steps`."""
        return int(rows["offset"][self.index(*step.key)]) + self.unit_index[step.unit]

    @cached_property
    def keys(self) -> list[Key]:
        """The order, place and batch of each step."""
        rows = zip(self.batch.tolist(), self.place.tolist(), strict=True)
        return [(self.batches[at][0].name, place, self.batches[at][1]) for at, place in rows]

    def by_level(self) -> Iterator[np.ndarray]:
        return (row[row >= 0] for row in self.grid)

    def _ways(self, order: Order, batch: int) -> np.ndarray:
        """Return a row for each way of the batch: level, place, unit, duration and setup."""
        problem, recipe = self._problem, self._problem.recipe(order)
        size = problem.batch_size(order, batch)
        # A batch that has been made already is spared any Min batch.
        is_spared = (order.name, batch) in problem.made
        key = id(recipe), size, is_spared, problem.has_loads and problem.room(order)
        if key not in self._known:
            levels = [
                self._stage_index[stages[0]] if problem.is_flow_shop else at
                for at, stages in enumerate(problem.stages_in(recipe))
            ]
            rows = [
                (levels[at], at + 1, self.unit_index[unit], problem.length(way, size), way.setup)
                for at in range(len(recipe))
                for unit, way in problem.ways(order, at + 1, batch).items()
            ]
            self._known[key] = np.array(rows, np.int64)
        return self._known[key]
