"""What there is of each item before anything is planned: stock, deliveries, and what the facts have changed.

Stock is counted at one moment. A batch that ended by then, and a step that started before, are in the count.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mmsp_core.model.book.batches import BookWithBatches
from mmsp_core.model.book.bill import Bill
from mmsp_core.model.book.past import Past
from mmsp_core.model.records.amounts import amount_of
from mmsp_core.model.records.materials import DELIVERY, ON_HAND, BatchSize, Pool, Source, take_in_turn
from mmsp_core.model.schedule import Step


class Draw(NamedTuple):
    """A step takes so much of an item when it starts."""

    step: Step
    amount: int
    is_fact: bool


class Stores:
    """The stock and deliveries of each item, and what the facts have drawn.

    It is kept as `problem.stores`.
    """

    def __init__(self, book: BookWithBatches, past: Past, bill: Bill) -> None:
        self._book, self._past, self.bill = book, past, bill
        self._pools: dict[str, Pool] = {}
        self.counted: dict[str, int] = {}
        """By item that is on hand, when it was counted."""
        self._read_stock()
        self.begun = {(step.order, step.batch) for step in (*past.steps.values(), *past.aborted)}
        self.drawn: dict[str, list[Draw]] = {}
        """By item, what has been drawn since it was counted. A run that was aborted has used up its share."""
        for item, draw in self.draws(past.steps.values(), is_fact=True):
            self.drawn.setdefault(item, []).append(draw)
        for item, draw in self.draws(past.aborted, is_fact=True):  # apart from the step that runs again
            self.drawn.setdefault(item, []).append(draw._replace(step=draw.step._replace(place=0)))

    def _read_stock(self) -> None:
        changes: dict[str, float] = {}
        for row in sorted(self._book.stock, key=lambda row: (row.arrives is not None, row.arrives)):
            source = Source(ON_HAND) if row.arrives is None else Source(DELIVERY, max(0, row.arrives))
            pool = self._pools.setdefault(row.item, {})
            pool[source] = pool.get(source, 0) + amount_of(row.quantity)
            changes[row.item] = changes.get(row.item, 0) + row.change
            if row.arrives is None and row.is_given:
                self.counted[row.item] = row.counted or 0
        for item, change in changes.items():
            pool, on_hand = self._pools[item], Source(ON_HAND)
            pool = {on_hand: pool.pop(on_hand, 0) + amount_of(max(0, change)), **pool}
            self._pools[item] = pool = {source: amount for source, amount in pool.items() if amount}
            take_in_turn(pool, amount_of(max(0, -change)))

    def pool(self, item: str) -> Pool:
        """The item's stock and deliveries, the earliest first. The caller may take from this copy."""
        return dict(self._pools.get(item, {}))

    def draws(self, steps: Iterable[Step], is_fact: bool) -> Iterator[tuple[str, Draw]]:
        """What these steps draw, each with its item. A draw from before the stock was counted is left out."""
        book = self._book
        for step in steps if self.bill.parts else ():
            order = book.order[step.order]
            last = len(book.recipe(order))
            for row, amount in self.bill.needs(order.product, book.quantity_in(*step.key)):
                counted = self.counted.get(row.item, -math.inf if row.item in self.bill.made else 0)
                if amount and min(row.place, last) == step.place and step.start >= counted:
                    yield row.item, Draw(step, amount, is_fact)

    def output(self, size: BatchSize) -> int:
        """The good amount of a batch: its size less the yield loss, or what its last step is reported to have
        made.
        """
        book = self._book
        share, quantity = book.rules_of(size.product).good_share or 1, size.quantity
        if reports := book.made.get((size.order, size.batch)):
            quantity = reports[place := max(reports)]
            share = 1 if place == len(book.recipe(book.order[size.order])) else share
        return amount_of((quantity or 0) * share)

    def is_counted(self, size: BatchSize) -> bool:
        """Whether the batch's output is part of what is on hand."""
        book = self._book
        if (size.order, size.batch) not in self.begun or size.product not in self.counted:
            return False
        key = size.order, len(book.recipe(book.order[size.order])), size.batch
        return self._past.is_done(key) and self._past.steps[key].end <= self.counted[size.product]
