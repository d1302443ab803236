"""The sizes that a batch may have, and how an amount is split into such batches."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import cycle

from mmsp_core.model.book.batches import sizes_on
from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.clock import WEEK, number_text
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.amounts import amount_of, quantity_of, to_start_for
from mmsp_core.model.records.batches import MOST_BATCHES, ROUNDING
from mmsp_core.model.records.route import Processing, Recipe, units_in

Range = tuple[float, float]


class SizeLimits:
    """The sizes that a batch of one product may have on one route."""

    def __init__(self, problem: Problem, product: str, recipe: Recipe) -> None:
        self._problem, self._product, self._recipe = problem, product, recipe
        rules = problem.rules_of(product)
        self._good_share = rules.good_share or 1
        own = rules.min_batch or 0, problem.max_batch.get(product, math.inf)
        self.ranges = [own] if own[0] <= own[1] and own[1] else []
        """The sizes that keep the product's limits and have a unit in every step, in rising order."""
        room = problem.equipment.largest_room(product)
        self._holds = {name: sizes_on(problem.unit[name], room) for name in units_in(recipe)}
        for step in recipe:
            vessels = [self._holds[name] for name in step.ways]
            shared = ((max(a, c), min(b, d)) for a, b in self.ranges for c, d in vessels)
            self.ranges = _united([(a, b) for a, b in shared if a <= b and b])
        self.largest = self.ranges[-1][1] if self.ranges else 0.0
        self.unit_count = len({unit for step in recipe for unit in step.ways})
        """No more of its batches can be at work at once."""
        self.highest_minimum = max([own[0], *(problem.unit[u].holds[0] for s in recipe for u in s.ways)])
        """A batch that is larger than this has not been made so to reach a Min batch."""

    def allows(self, size: float) -> bool:
        return any(least <= size * ROUNDING and size <= most * ROUNDING for least, most in self.ranges)

    def raised(self, size: float) -> float:
        """The least size from this on that is allowed, or else the largest."""
        return next((max(size, a) for a, b in self.ranges if size <= b * ROUNDING), self.largest)

    def lowered(self, size: float) -> float:
        """The largest size up to this that is allowed, or else the least."""
        return next((min(size, b) for a, b in reversed(self.ranges) if a <= size), self.ranges[0][0])

    def good(self, size: float) -> int:
        """The good amount that a batch of this size yields."""
        return amount_of(size * self._good_share)

    def size_for(self, amount: int) -> float:
        """The least allowed size that yields this amount."""
        return self.raised(to_start_for(amount, self._good_share))

    @cached_property
    def fill_patterns(self) -> list[tuple[float, ...]]:
        """Ways to fill the vessels: only the largest, all of one step side by side, or only smaller ones."""
        holds = ([self._holds[name][1] for name in step.ways] for step in self._recipe)
        steps = [sorted((self.lowered(size) for size in own if size), reverse=True) for own in holds]
        mixed = (tuple(sizes) for sizes in steps if len(set(sizes)) > 1)
        alone = ((size,) for size in sorted({size for sizes in steps for size in sizes}, reverse=True))
        return list(dict.fromkeys([(self.largest,), *mixed, *alone]))

    def turn(self, number: int) -> tuple[float, ...]:
        return self.fill_patterns[number % len(self.fill_patterns)]

    @cached_property
    def in_time(self) -> float:
        """The largest batch whose steps fit their units' shifts, and end while their components keep."""
        problem = self._problem
        found = min(
            max(self._within(self._longest_run(u), w) for u, w in step.ways.items()) for step in self._recipe
        )
        for row in problem.bill.parts.get(self._product, ()):
            if problem.recipes.get(row.item) and (life := problem.bill.life_in_stock(row.item)) is not None:
                ways = self._recipe[min(row.place, len(self._recipe)) - 1].ways.values()
                found = min(found, max(self._within(life, way) for way in ways))
        return found if found > 0 else math.inf  # no size helps, and the obstacles say why

    def _within(self, time: float, way: Processing) -> float:
        return way.rate * self._problem.clock.to_number(time - way.time) if way.rate else math.inf

    def _longest_run(self, unit: str) -> float:
        breaks = () if self._problem.unit[unit].can_pause else Calendar(self._problem, unit).weekly_breaks
        following = [*breaks[1:], *((start + WEEK, end) for start, end in breaks[:1])]
        return max(
            (start - end for (_, end), (start, _) in zip(breaks, following, strict=True)), default=math.inf
        )

    def split(self, amount: int, turn: Sequence[float] = (), least_count: int = 1) -> list[float]:
        """The fewest batches that give the amount, for vessels of these sizes in turn, all equally full.

        6,000 for vessels of 4,000 and 2,000 gives just those. Where a plan is free to choose, sizes are
        whole numbers if that fits: 500 in three is 167, 167 and 166.
        """
        turn = [
            min(size, self.size_for(amount)) if size == math.inf else size for size in turn or [self.largest]
        ]
        if amount > MOST_BATCHES * self.good(max(turn)):
            raise InputError(
                f"{number_text(quantity_of(amount))} of {self._product} would take more than"
                f" {MOST_BATCHES:,} batches of {number_text(max(turn))}."
                " Check that Max batch, Amount and Quantity are in the same measure."
            )
        vessels, room = list[float](), 0
        for vessel in cycle(turn):
            if room >= amount and len(vessels) >= least_count:
                break
            vessels.append(vessel)
            room += self.good(vessel)
        sizes = []
        for vessel in vessels:
            size = self.size_for(-(-amount * self.good(vessel) // room))
            if self._problem.is_free_to_split and size > 1 and math.ceil(size) <= vessel:
                size = min(self.raised(math.ceil(size)), self.size_for(amount))
            sizes.append(float(size))
            amount, room = amount - self.good(size), room - self.good(vessel)
            if amount <= 0:
                break
        return sizes

    def plain_split(self, amount: int) -> list[float]:
        """Splits the amount into the largest batches that can use their components in time."""
        return self.split(amount, [self.lowered(whole_pieces(self.in_time))])


class AllSizeLimits:
    """The `SizeLimits` of every product and route, each worked out when it is first asked for."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._known = problem, dict[tuple[str, int], SizeLimits]()

    def of(self, product: str, own_route: Recipe | None = None) -> SizeLimits:
        recipe = own_route or self._problem.recipes.get(product, ())
        if (key := (product, id(recipe))) not in self._known:
            self._known[key] = SizeLimits(self._problem, product, recipe)
        return self._known[key]


def whole_pieces(most: float) -> float:
    """A limit on a batch, rounded down to a whole number, but not below 1."""
    return math.floor(most) if 1 < most < math.inf else max(most, 1)


def _united(ranges: list[Range]) -> list[Range]:
    found: list[Range] = []
    for least, most in sorted(ranges):
        if found and least <= found[-1][1]:
            least, most = found[-1][0], max(most, found.pop()[1])
        found.append((least, most))
    return found
