"""Gives each step's need of one item its supplies, and proposes orders for what they leave open."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from mmsp_core.model.materials.choices import Choices
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.concessions import USED_LATE, WRITTEN_OFF
from mmsp_core.model.records.materials import MADE, TO_BUY, BatchSize, Pool, Source, Supply, take
from mmsp_core.model.schedule import Key

Split = Callable[[int], list[tuple[BatchSize, int]]]
"""Proposes orders for an amount. Each comes with its good amount."""


@dataclass
class Need:
    """What a step that has not started needs of one item."""

    key: Key
    amount: int  # that is still open
    time: int  # about when the step starts
    soonest: int  # before which it cannot
    length: int  # about how long it takes
    due: int | None  # of the most urgent order behind it
    reach: float  # see BatchingStyle
    is_fixed: bool = False  # it does start at `time`


class NeedGroup:
    """The needs that one batch serves. They must lie close enough for it to keep, and to be merged."""

    def __init__(self, problem: Problem, item: str) -> None:
        self._life, self._wait = problem.bill.life_in_stock(item), problem.bill.keeps(item)[1]
        self._window = problem.rules_of(item).merge_within
        self.needs: list[Need] = []
        self.amount = self._work = 0
        self._first, self._last = math.inf, -math.inf
        self._dues = math.inf, -math.inf

    def add(self, need: Need, amount: int) -> None:
        self.needs.append(need)
        self.amount, self._work = self.amount + amount, self._work + need.length
        self._first, self._last = min(self._first, need.time), max(self._last, need.time)
        if need.due is not None:
            self._dues = min(self._dues[0], need.due), max(self._dues[1], need.due)

    def keeps_for(self, need: Need, reach: float) -> bool:
        """Whether the batch would be fresh for this need too, if its steps ran one after the other."""
        last_start = max(self._work, max(self._last, need.time) - min(self._first, need.time))
        is_fresh = self._life is None or last_start + need.length <= reach * self._life
        return not self.needs or (is_fresh and (self._wait is None or last_start <= reach * self._wait))

    def merges_with(self, need: Need, horizon: int) -> bool:
        """Whether this need may share the batch.

        An item that keeps, without Merge within, may be made all at once.
        """
        reach = min(need.reach, self.needs[0].reach)
        if not reach or not self.keeps_for(need, reach):
            return False
        if self._window is not None and need.due is not None:
            return max(self._dues[1], need.due) - min(self._dues[0], need.due) <= reach * self._window
        return reach == 1 or need.time - self._first <= reach**2 * horizon / 4


class Pegging:
    """Matches the needs of one item to its supplies.

    Those of the plan before are kept where they still can be.
    """

    def __init__(self, problem: Problem, choices: Choices, item: str, pool: Pool, needs: list[Need]) -> None:
        self._problem, self._choices, self._item, self._pool = problem, choices, item, pool
        self._needs = sorted(needs, key=lambda need: (need.time, math.inf if need.due is None else need.due))
        self._is_perishable = problem.bill.is_perishable(item)
        last = problem.recipes.get(item, ())[-1:]
        self._tanks = sum(len(step.ways) for step in last if step.wait.until_emptied)
        self.supplies: list[Supply] = []
        self.groups: dict[Source, NeedGroup] = {}
        """By batch that supplies any step."""
        self._take_for_facts()

    @property
    def short(self) -> list[Need]:
        return [need for need in self._needs if need.amount]

    def _give(self, need: Need, source: Source, most: float = math.inf) -> None:
        if amount := take(self._pool, source, int(min(need.amount, most))):
            need.amount -= amount
            self.supplies.append(Supply(self._item, amount, source, *need.key))
            if source.kind == MADE:
                self._group_of(source).add(need, amount)

    def _group_of(self, source: Source) -> NeedGroup:
        if source not in self.groups:
            self.groups[source] = NeedGroup(self._problem, self._item)
        return self.groups[source]

    def _earlier_supplies(self, key: Key) -> Iterator[Supply]:
        rows = self._problem.supplies_to.get(key, ()) if self._item not in self._choices.anew else ()
        return (row for row in rows if row.item == self._item)

    def _take_for_facts(self) -> None:
        """Books out what the steps that have begun have drawn, from the stock or from batches that have
        begun.
        """
        stores, pool = self._problem.stores, self._pool
        bought_from = self._problem.bill.bought_from(self._item)
        draws = sorted(stores.drawn.get(self._item, ()), key=lambda draw: draw.step.start)
        real = deque(source for source in pool if source.kind != MADE or source[2:] in stores.begun)
        for step, amount, _ in draws:
            while real and real[0] not in pool:
                real.popleft()
            earlier = [row for row in self._earlier_supplies(step.key) if row.source in real]
            # It takes only its own share first, since the rest of a batch may be meant for another step.
            shares = [(row.source, row.amount) for row in earlier]
            others = ((source, math.inf) for source in chain((row.source for row in earlier), real))
            for source, most in chain(shares, others):
                is_bought = bought_from is not None and bought_from <= step.start < source.moment
                if taken := 0 if is_bought else take(pool, source, int(min(amount, most))):
                    self.supplies.append(Supply(self._item, taken, source, *step.key))
                    amount -= taken
                if not amount:
                    break

    def buy(self) -> None:
        """Supplies the needs of a bought item from stock and deliveries, and buys the rest if it has a Lead
        time.

        Fixed steps go first, and take the last delivery that is in time for them.
        """
        bought_from, sources = self._problem.bill.bought_from(self._item), list(self._pool)
        moments = [source.moment for source in sources]
        for need in (need for need in self._needs if need.is_fixed):
            for source in reversed(sources[: bisect_right(moments, need.time)]):
                self._give(need, source)
        for need in sorted(self._needs, key=lambda need: not need.is_fixed):
            while need.amount and self._pool:
                source = next(iter(self._pool))
                if bought_from is not None and source.moment > max(bought_from, need.time * bool(need.reach)):
                    break
                self._give(need, source)
            if need.amount and bought_from is not None:
                self.supplies.append(Supply(self._item, need.amount, Source(TO_BUY, bought_from), *need.key))
                need.amount = 0

    def use_what_there_is(self) -> None:
        """Supplies the needs of a made item as the plan before did, and then from stock and leftovers."""
        for need in self._needs:
            for _, amount, source, *_ in self._earlier_supplies(need.key):
                if source.kind == MADE and self._is_good(source, need, is_new=False):
                    self._give(need, source, amount)
        for need in sorted(self._needs, key=lambda need: not need.is_fixed):
            self._from_leftovers(need, self._pool)

    def _from_leftovers(self, need: Need, sources: Iterable[Source]) -> None:
        suitable, amount = [], 0
        for source in sources:
            if amount >= need.amount:
                break
            if source in self._pool and self._is_good(source, need, is_new=True):
                suitable.append(source)
                amount += self._pool[source]
        for source in suitable:
            self._give(need, source)

    def _is_good(self, source: Source, need: Need, is_new: bool) -> bool:
        """Whether the batch is likely to keep until the step has drawn on it."""
        if self._problem.conceded(WRITTEN_OFF, *source[2:]):
            return False
        if self._problem.conceded(USED_LATE, *source[2:]):  # only by the steps that it was meant for
            return not is_new
        if self._tanks and is_new and source.kind == MADE and not self._may_hold_its_tank(source, need):
            return False
        if not self._is_perishable or source.kind != MADE:
            return True
        problem, (life, wait) = self._problem, self._problem.bill.keeps(self._item)
        first, last = (
            self._known_end(source, place) for place in (1, len(problem.recipes.get(self._item, ())))
        )
        group = self._group_of(source)
        if first is None and last is None:
            return not is_new or group.keeps_for(need, need.reach)
        start = need.soonest + sum(other.length for other in group.needs) * is_new
        start = need.time if need.is_fixed else start
        is_fresh = first is None or life is None or start + need.length <= first + life
        is_fresh &= last is None or wait is None or start <= last + wait
        return is_fresh and (self._choices.uses_leftovers or (need.is_fixed and not is_new))

    def _may_hold_its_tank(self, source: Source, need: Need) -> bool:
        """Whether the need may draw on this batch.

        If that is not enough, a second tank must hold the rest.
        """
        is_enough = self._pool[source] >= need.amount
        if source[2:] in self._problem.stores.begun:
            return is_enough or self._choices.uses_leftovers
        return bool(need.reach) and (is_enough or self._tanks > 1)

    def _known_end(self, source: Source, place: int) -> int | None:
        problem, key = self._problem, (source.order, place, source.batch)
        if fact := problem.past.steps.get(key):
            return fact.end
        row = problem.fixed_rows.get(key)
        if row is None or row.start is None:
            return None
        return row.start + (problem.duration(problem.order[source.order], place, row.unit, source.batch) or 0)

    def propose(self, split: Split, room: int, horizon: int) -> None:
        """Proposes orders for the open needs.

        Those that lie close together share a batch of at most `room`.
        """
        fills = self._choices.style_of(self._item).fills and not self._is_perishable and self._tanks != 1
        group, surplus = NeedGroup(self._problem, self._item), list[Source]()
        for need in self.short:
            is_full = not fills and group.amount + need.amount > room * -(-group.amount // room)
            if group.needs and (is_full or not group.merges_with(need, horizon)):
                surplus = self._made_for(group.needs, split) + [s for s in surplus[:1] if s in self._pool]
                group = NeedGroup(self._problem, self._item)
                self._from_leftovers(need, reversed(surplus))
            elif not group.needs:
                self._from_leftovers(need, reversed(surplus))
            if need.amount:
                group.add(need, need.amount)
        if group.needs:
            self._made_for(group.needs, split)

    def _made_for(self, needs: Sequence[Need], split: Split) -> list[Source]:
        """Proposes batches for these needs and supplies them.

        Returns the batches that have something left.
        """
        sources = deque[Source]()
        for size, amount in split(sum(need.amount for need in needs)):
            sources.append(Source.of(size))
            self._pool[sources[-1]] = amount
        for need in needs:
            while need.amount:
                self._give(need, sources[0])
                if sources[0] not in self._pool:
                    sources.popleft()
        return list(sources)
