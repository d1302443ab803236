"""Step lists for the assignment rules: the steps by some priority, each after those that it waits for."""

from collections import deque
from functools import cached_property

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Plant


class StepLists:
    """Builds step lists for the forward plant.

    `depth` has a number for each batch, which is higher than those of all batches that feed it.
    """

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
        """The lags in groups, each of which depends only on the groups before it."""

    @cached_property
    def family(self) -> Array:
        """By batch, a number that is equal for all batches that feed each other, however indirectly."""
        ends = self._batch[self._lags["step"][self._is_feed]], self._batch[self._targets[self._is_feed]]
        return joined(len(self._depth), *ends)

    @cached_property
    def group(self) -> Array:
        """By step, a number that is equal for all steps tied by longest waits, tanks or a lack of storage."""
        return joined(len(self._batch) + 1, self._lags["step"][self._is_tight], self._targets[self._is_tight])

    def in_turn(self, priority: Array, by_group: bool = False) -> Array:
        """Return the steps by rising priority[steps + 1]. Tied steps of one batch follow each other at once.

        With `by_group`, so do tied steps of different batches, as far as the steps that they wait for allow.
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
        """Return how late each step may start, if it and those after it are to end by their limits."""
        latest = limits - lengths
        for wave in reversed(self._waves):
            lags = self._lags[wave]
            starts = latest[self._targets[wave]] - lags["least"] - lengths[lags["step"]]
            np.minimum.at(latest, lags["step"], starts)
        return latest

    def feeders_first(self, batches: Array, by_family: bool, mirrored: bool) -> Array:
        """Reorder the batches as little as is needed for each to come after its feeders.

        A feeder comes forward to the first batch that needs it. In `mirrored` time it waits for the last
        instead. With `by_family`, the batches of a family stay together.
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
        """Reorder the batches so that one in a tank is followed at once by those that empty it.

        Those bring their other feeders along.
        """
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
    """Label the connected components of `count` items, where ones[i] is connected with others[i]."""
    parent = list(range(count))

    def root(item: int) -> int:
        while parent[item] != item:
            parent[item] = item = parent[parent[item]]
        return item

    for one, other in zip(ones.tolist(), others.tolist(), strict=True):
        parent[root(other)] = root(one)
    return np.array([root(item) for item in range(count)])
