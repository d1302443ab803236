"""The bill of materials: what each product needs, and which items are made, bought or not tracked."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from graphlib import TopologicalSorter

from mmsp_core.model.book.book import Book
from mmsp_core.model.records.amounts import amount_of
from mmsp_core.model.records.materials import Component


class Bill:
    """The Components table as a graph of items. It is kept as `problem.bill`."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self.made = frozenset(book.recipes) | {order.product for order in book.orders if order.recipe}
        """The items that have a route. All others are bought."""
        self.tracked = self.made | {row.item for row in book.stock}
        self.parts: dict[str, list[Component]] = {}
        """By product that is made, its components. Those that are not tracked are left out."""
        for row in book.components:
            if row.product in self.made and row.item in self.tracked:
                self.parts.setdefault(row.product, []).append(row)

    @cached_property
    def items(self) -> list[str]:
        """All items, each before its components. Raises graphlib.CycleError for a circle."""
        book = self._book
        named = (*(order.product for order in book.orders), *(row.item for row in book.stock))
        users: dict[str, list[str]] = {item: [] for item in named}
        for row in (row for rows in self.parts.values() for row in rows):
            users.setdefault(row.item, []).append(row.product)
        return list(TopologicalSorter(users).static_order())

    @cached_property
    def rank(self) -> Mapping[str, int]:
        return {item: at for at, item in enumerate(self.items)}

    def below(self, product: str) -> list[str]:
        """The product and all that goes into it, at any depth, in the order of `items`."""
        found, waiting = {product}, [product]
        while waiting:
            new = {row.item for row in self.parts.get(waiting.pop(), ())} - found
            found |= new
            waiting += new
        return sorted(found, key=lambda item: self.rank.get(item, -1))

    def needs(self, product: str, quantity: float | None) -> Iterator[tuple[Component, int]]:
        """Each component of a batch, with its amount."""
        return ((row, amount_of((quantity or 0) * row.amount)) for row in self.parts.get(product, ()))

    def bought_from(self, item: str) -> int | None:
        """The moment from which any amount can be had. None for an item that is made, or limited."""
        lead_time = None if item in self.made else self._book.rules_of(item).lead_time
        return None if lead_time is None else self._book.lead_times_from + lead_time

    def keeps(self, item: str) -> tuple[int | None, int | None]:
        """How long a batch of it keeps: its Use within, and the Max wait after its last step."""
        recipe = self._book.recipes.get(item)
        if item not in self.made:
            return None, None
        return self._book.rules_of(item).use_within, recipe[-1].wait.most if recipe else None

    def life_in_stock(self, item: str) -> int | None:
        """What is left of its Use within when a batch is there, at best: its own route takes the rest."""
        if (life := self.keeps(item)[0]) is None:
            return None
        recipe = self._book.recipes.get(item, ())
        waits = sum(step.wait.least for step in recipe)
        later_steps = sum(min(way.time for way in step.ways.values()) for step in recipe[1:])
        return life - waits - later_steps

    def is_perishable(self, item: str) -> bool:
        return self.keeps(item) != (None, None)
