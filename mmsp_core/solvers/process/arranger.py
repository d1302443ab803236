"""Schedules without a search: from an order of the batches, from an old plan, or by tightening one."""

from graphlib import TopologicalSorter

import numpy as np

from mmsp_core.engine.plant import FAR, SLOT, Array, Goal, Plant, longest, order_by_order, time_order
from mmsp_core.engine.runs.arrange import arrange
from mmsp_core.engine.runs.process import Process
from mmsp_core.engine.runs.search import REACH
from mmsp_core.engine.runs.timetable import ANY, blank_timetable

_NOTHING = np.zeros(0, SLOT)


class Arranger:
    """For one direction of time. The methods' plants may differ from this one in their steps' terms."""

    def __init__(self, plant: Plant, process: Process) -> None:
        self._plant, self._process, self._table = plant, process, blank_timetable(plant, process)
        self._goal = Goal(stride=int(plant.options["duration"].max()))
        self._is_open = plant.steps["active"] & ~plant.steps["pinned"]
        ties = process.ties[:-1]
        counts = (ties["end_in"] - ties["first_in"]).astype(np.int64)
        targets = np.repeat(np.arange(len(ties)), counts)
        self._arcs = process.arcs[
            np.arange(len(targets)) + np.repeat(ties["first_in"] - (np.cumsum(counts) - counts), counts)
        ]
        self._targets = targets
        self._feeders: dict[int, set[int]] = {}  # by batch, in this direction of time
        batch = plant.steps["order"]
        for one, other in zip(batch[self._arcs["step"]].tolist(), batch[targets].tolist(), strict=True):
            self._feeders.setdefault(other, set()).update([one] * (one != other))
        graph = {order: self._feeders.get(order, ()) for order in range(plant.grid.shape[1])}
        self._feeders_first = list(TopologicalSorter(graph).static_order())

    def _arranged(self, plant: Plant, line: Array, slots: Array, reach: int, wanted: Array = _NOTHING) -> int:
        return arrange(plant, self._process, self._goal, self._table, line, slots, reach, wanted)

    def first(self, blank: Array, orders: Array, by_family: bool, thorough: bool) -> tuple[int, Array, Array]:
        """The excess, the steps as they were listed, and the slots, with the batches about in this order.

        Feeders come forward to the first batch that needs them, and those with fixed steps go first.
        """
        plant, rank = self._plant, np.argsort(orders).astype(float)
        rank[plant.steps["order"][plant.pins[::-1]]] = -1.0 - np.arange(len(plant.pins))
        depth = np.argsort(self._feeders_first)
        for order in self._feeders_first if plant.mirrored else reversed(self._feeders_first):
            for feeder in self._feeders.get(order, ()):
                if plant.mirrored:
                    rank[order] = max(rank[order], rank[feeder])
                else:
                    rank[feeder] = min(rank[feeder], rank[order])
        family = self._process.ties["family"][plant.grid.max(axis=0)]
        family_rank = np.full(family.max() + 1, np.inf)
        np.minimum.at(family_rank, family, rank)
        line = order_by_order(plant, np.lexsort((depth, rank, family_rank[family] * by_family)))
        slots = blank.copy()
        slots[self._is_open] = ANY, -FAR, -FAR
        return self._arranged(plant, line, slots, FAR if thorough else REACH), line, slots

    def mended(self, plant: Plant, blank: Array, old: Array) -> tuple[Array, int]:
        """The steps stay where `old` has them as far as they can. The plant knows those homes."""
        known = self._is_open & (old["unit"] >= 0)
        wanted, latest = np.where(known, old["start"], FAR), self._latest_starts(blank, old)
        hurried = self._is_open & (latest < wanted) & (latest < FAR // 2)
        # What is tied to a fixed step has the least choice, so it goes first.
        tied = np.isin(self._process.ties["group"], self._process.ties["group"][plant.pins])
        best: tuple[Array, int] | None = None
        for slack, urgent in ((0, hurried), (0, hurried | tied), (1, hurried | tied), (None, hurried | tied)):
            lead = FAR if slack is None else slack * self._goal.stride
            floors = np.where(hurried, np.maximum(latest - lead, -FAR), np.where(known, wanted, -FAR))
            slots = blank.copy()
            slots["unit"][self._is_open], slots["start"][self._is_open] = ANY, floors[self._is_open]
            moments = np.where(self._is_open, np.minimum(wanted, latest), blank["start"])
            excess = self._arranged(plant, self._line(moments - FAR // 2 * urgent), slots, FAR)
            best = (slots, excess) if best is None or excess < best[1] else best
            if not excess:
                break
        assert best is not None
        return best

    def _in_route_order(self) -> list[int]:
        return order_by_order(self._plant, np.array(self._feeders_first)).tolist()

    def _latest_starts(self, blank: Array, old: Array) -> Array:
        """How late each step may start, with its old length, and still reach the fixed steps after it."""
        length = np.where(old["unit"] >= 0, old["end"] - old["start"], longest(self._plant))
        latest = np.where(self._is_open, FAR, blank["start"])
        rank = np.argsort(self._in_route_order())
        for at in np.argsort(-rank[self._targets], kind="stable").tolist():
            step, least, _ = self._arcs[at].tolist()
            if self._is_open[step] and latest[self._targets[at]] < FAR:
                latest[step] = min(latest[step], latest[self._targets[at]] - least - length[step])
        return latest

    def _line(self, priority: Array) -> Array:
        """The steps by priority, each after the open steps that it waits for."""
        rank = np.argsort(self._in_route_order())
        priority = priority[:-1].copy()
        for at in np.argsort(rank[self._targets], kind="stable").tolist():
            if self._is_open[step := self._arcs["step"][at]]:
                priority[self._targets[at]] = max(priority[self._targets[at]], priority[step])
        return np.lexsort((rank, priority))

    def settled(self, plant: Plant, slots: Array, wanted: Array | None = None) -> Array:
        """A valid schedule with each run in turn where it is wanted, or else as early as can be."""
        group, line = self._process.ties["group"], time_order(slots)
        first = np.full(len(slots), len(slots))
        np.minimum.at(first, group[line], np.arange(len(line)))
        settled, nowhere = slots.copy(), np.full(len(slots), np.array((ANY, 0, 0), SLOT))
        line = line[np.argsort(first[group[line]], kind="stable")]
        return (
            slots
            if self._arranged(plant, line, settled, FAR, nowhere if wanted is None else wanted)
            else settled
        )
