"""Which batches, stock and deliveries serve each order. It follows from the sizes alone, not from any times.

An order takes its own batches first. What it still lacks comes from the stock, then the deliveries, then the
surplus of other orders' batches, and there the earliest due goes first. Steps draw on what the orders leave.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mmsp_core.model.book.batches import BookWithBatches
from mmsp_core.model.book.bill import Bill
from mmsp_core.model.book.stores import Stores
from mmsp_core.model.records.amounts import amount_of
from mmsp_core.model.records.materials import (
    ON_HAND,
    TO_BUY,
    BatchSize,
    Pool,
    Source,
    Supply,
    take,
    take_in_turn,
)
from mmsp_core.model.records.orders import Order

Sizes = Mapping[str, Sequence[BatchSize]]
"""By order, its batches by number."""


class Allotted(NamedTuple):
    """How one item is shared out among its orders."""

    supplies: list[Supply]
    left: Pool  # for the steps; proposed orders are in it
    lacking: dict[str, int]  # by order that cannot be served in full, what its own batches leave open


class Offer(NamedTuple):
    """What is wanted and what is there of one item, once each order has taken its own batches."""

    supplies: list[Supply]
    open: dict[str, int]  # by order, what it still wants
    pool: Pool  # for those
    reserved: Pool  # for the steps alone


def by_due(order: Order) -> float:
    return math.inf if order.due is None else order.due


def by_importance(order: Order) -> tuple[float, float]:
    """Where material is short, the last in this order go without."""
    return -order.weight, by_due(order)


def is_for_stock(order: Order) -> bool:
    """Whether all that the order makes is free for others to draw on."""
    return order.proposed or (order.make and order.due is None)


def offer(stores: Stores, item: str, orders: Sequence[Order], sizes: Sizes) -> Offer:
    """Lets each order of the item take its own batches. `orders` includes the proposed ones."""
    found = Offer([], {}, stores.pool(item), {})
    drawn = sum(draw.amount for draw in stores.drawn.get(item, ()))
    for order in sorted(orders, key=lambda order: (not is_for_stock(order), by_due(order))):
        wanted = 0 if order.proposed else amount_of(order.quantity or 0)
        for size in sizes.get(order.name, ()):
            good, source = max(0, stores.output(size) - amount_of(size.used)), Source.of(size)
            own = 0 if is_for_stock(order) else min(wanted, good)
            wanted = max(0, wanted - good)
            found.supplies.extend([Supply(item, own, source, order.name)] * bool(own))
            if stores.is_counted(size):
                take(found.pool, Source(ON_HAND), own)
            elif good > own:
                (found.reserved if order.proposed else found.pool)[source] = good - own
                drawn -= good * (order.proposed and (size.order, size.batch) in stores.begun)
        found.open[order.name] = wanted
    found.reserved.update(take_in_turn(found.pool, max(0, drawn)))  # the facts have had that much
    return found


def allot(stores: Stores, item: str, orders: Sequence[Order], sizes: Sizes) -> Allotted:
    """Shares out the item's stock, deliveries and surplus.

    Where it is short, the least important orders go without.
    """
    supplies, wanted, pool, reserved = offer(stores, item, orders, sizes)
    bought_from, room, lacking = stores.bill.bought_from(item), sum(pool.values()), {}
    for order in sorted(orders, key=lambda order: (not sizes.get(order.name), by_importance(order))):
        amount = wanted[order.name]
        if not order.quantity and not sizes.get(order.name):
            lacking[order.name] = 0
        elif amount and bought_from is None and (amount > room or order.make):
            lacking[order.name] = amount
        else:
            room -= amount
    for order in sorted((order for order in orders if order.name not in lacking), key=by_due):
        amount = wanted[order.name]
        while amount:
            source = next(iter(pool), None)
            if bought_from is not None and (
                source is None or source.moment > max(bought_from, by_due(order))
            ):
                source, pool[Source(TO_BUY, bought_from)] = Source(TO_BUY, bought_from), amount
            assert source is not None
            supplies.append(Supply(item, take(pool, source, amount), source, order.name))
            amount -= supplies[-1].amount
    left = {source: reserved.get(source, 0) + pool.get(source, 0) for source in (*reserved, *pool)}
    in_turn = sorted(left, key=lambda source: (bool(source.order), source.moment))
    return Allotted(supplies, {source: left[source] for source in in_turn}, lacking)


def orders_by_item(book: BookWithBatches, bill: Bill) -> dict[str, list[Order]]:
    found: dict[str, list[Order]] = {item: [] for item in bill.items}
    for order in book.orders:
        found[order.product].append(order)
    return found


class Allotment:
    """What serves each order, for all items.

    It is empty in a book whose batches follow from Quantity and Max batch.
    """

    def __init__(self, book: BookWithBatches, stores: Stores) -> None:
        self.to_orders: dict[str, list[Supply]] = {}
        self.left: dict[str, Pool] = {}
        self.lacking: dict[str, int] = {}
        """The orders that are not planned, each with the amount that it lacks of its product."""
        for item, orders in orders_by_item(book, stores.bill).items() if book.chooses_batches else ():
            supplies, self.left[item], lacking = allot(stores, item, orders, book.sizes_of)
            self.lacking |= lacking
            for supply in supplies:
                self.to_orders.setdefault(supply.order, []).append(supply)
