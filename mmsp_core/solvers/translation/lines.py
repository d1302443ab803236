"""Lines for the assignment rules: the steps in some order of merit, each after those that it waits for."""

from collections import deque
from functools import cached_property

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Plant


class Lines:
    """For the forward plant. `depth` numbers the batches so that each is deeper than those that feed it."""

    def __init__(self, plant: Plant, depth: Array) -> None:
        steps, self._depth = plant.steps[:-1], depth
        self._batch = steps["batch"].astype(np.int64)
        self._rank = depth[self._batch] * len(plant.levels) + steps["level"]
        self._lags = plant.lags[: len(plant.lags) // 2]
        self._targets = np.repeat(np.arange(len(steps)), steps["end_in"] - steps["first_in"])
        self._is_feed = self._batch[self._lags["step"]] != self._batch[self._targets]
        self._is_tight = (self._lags["most"] < FAR) | steps["stays"][self._lags["step"]]
        self._is_tight |= self._lags["empties"] | self._lags["is_buffered"]
        self.has_tied_feeds = bool((self._is_feed & self._is_tight).any())
        by_rank = np.argsort(self._rank[self._targets], kind="stable")
        self._waves = np.split(by_rank, np.flatnonzero(np.diff(self._rank[self._targets][by_rank])) + 1)
        """The lags, in groups of which each waits only for those before it."""

    @cached_property
    def family(self) -> Array:
        """By batch, one that stands for all that feed it or that it feeds, however indirectly."""
        ends = self._batch[self._lags["step"][self._is_feed]], self._batch[self._targets[self._is_feed]]
        return joined(len(self._depth), *ends)

    @cached_property
    def group(self) -> Array:
        """By step, one that stands for all that longest waits, tanks or a lack of storage tie it to."""
        return joined(len(self._batch) + 1, self._lags["step"][self._is_tight], self._targets[self._is_tight])

    def in_turn(self, priority: Array, by_group: bool = False) -> Array:
        """The steps by priority. Those of a batch that are tied together follow each other at once.

        `by_group`, so do tied steps of different batches, as far as what they wait for allows.
        """
        priority, tie = priority[:-1].copy(), self._rank * len(self._batch) + np.arange(len(self._batch))
        if by_group:
            least = np.full(len(self.group), FAR)
            np.minimum.at(least, self.group[:-1], priority)
            priority = least[self.group[:-1]]
        for wave in self._waves:
            sources, targets = self._lags["step"][wave], self._targets[wave]
            np.maximum.at(priority, targets, priority[sources])
            in_run = self._is_tight[wave] & ~self._is_feed[wave]
            priority[targets[in_run]], tie[targets[in_run]] = priority[sources[in_run]], tie[sources[in_run]]
        return np.lexsort((self._rank, tie, priority))

    def latest_starts(self, limits: Array, lengths: Array) -> Array:
        """How late each step may start, if it and those after it are to end by their limits."""
        latest = limits - lengths
        for wave in reversed(self._waves):
            lags = self._lags[wave]
            starts = latest[self._targets[wave]] - lags["least"] - lengths[lags["step"]]
            np.minimum.at(latest, lags["step"], starts)
        return latest

    def feeders_first(self, batches: Array, by_family: bool, mirrored: bool) -> Array:
        """The batches about in this order. A feeder comes forward to the first batch that needs it or, in
        `mirrored` time, waits for the last. `by_family`, the batches of a family stay together.
        """
        rank = np.argsort(batches)
        if not self._is_feed.any():
            return batches
        feeders = self._batch[self._lags["step"][self._is_feed]]
        rank[feeders] = 0 if mirrored else rank[feeders]
        for wave in reversed(self._waves):
            feeds = wave[self._is_feed[wave]]
            fed = rank[self._batch[self._targets[feeds]]]
            (np.maximum if mirrored else np.minimum).at(rank, self._batch[self._lags["step"][feeds]], fed)
        first = np.full(len(rank), FAR)
        np.minimum.at(first, self.family, rank)
        family = first[self.family] * by_family
        batches = np.lexsort((-self._depth if mirrored else self._depth, rank, family))
        return batches if mirrored or not self._lags["empties"].any() else self._emptying_first(batches)

    def _emptying_first(self, batches: Array) -> Array:
        """A batch in a tank is followed at once by those that empty it, with their other feeders."""
        rank, feeders, takers = np.argsort(batches), dict[int, list[int]](), dict[int, list[int]]()
        feeds = np.flatnonzero(self._is_feed)
        for at in feeds[np.argsort(rank[self._batch[self._targets[feeds]]], kind="stable")].tolist():
            feeder, fed = int(self._batch[self._lags["step"][at]]), int(self._batch[self._targets[at]])
            feeders.setdefault(fed, []).append(feeder)
            takers.setdefault(feeder, []).extend([fed] * bool(self._lags["empties"][at]))
        found, waiting = dict[int, None](), deque[int]()
        for first in batches.tolist():
            waiting.append(first)
            while waiting:
                stack = [waiting.popleft()]
                while stack:
                    if lacking := [other for other in feeders.get(stack[-1], ()) if other not in found]:
                        stack.append(min(lacking, key=lambda other: bool(takers[other])))
                    elif (batch := stack.pop()) not in found:
                        found[batch] = None
                        waiting += takers.get(batch, ())
        return np.array(list(found))


def joined(count: int, ones: Array, others: Array) -> Array:
    """For each of so many items, one that stands for all that the pairs connect it with."""
    parent = list(range(count))

    def root(item: int) -> int:
        while parent[item] != item:
            parent[item] = item = parent[parent[item]]
        return item

    for one, other in zip(ones.tolist(), others.tolist(), strict=True):
        parent[root(other)] = root(one)
    return np.array([root(item) for item in range(count)])
