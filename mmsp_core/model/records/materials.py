"""The rows of a book that speak of material, and the supplies that a plan makes of them."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Component:
    """One of `product` needs `amount` of `item`, when the step at `place` in its route starts."""

    product: str
    item: str
    amount: float
    place: int = 1


@dataclass(frozen=True)
class Stock:
    """On hand or, with `arrives`, a delivery."""

    item: str
    quantity: float
    arrives: int | None = None
    counted: int | None = None  # what is on hand allows for all that happened before; None: the plan start
    change: float = 0.0  # what orders that have left the plan have added to it, or taken from it

    @property
    def is_given(self) -> bool:
        """False for a row that a replanning has added, only to hold a change."""
        return bool(self.quantity or not self.change or (self.arrives, self.counted) != (None, None))


class ProductRules(NamedTuple):
    """What the Products table says of an item."""

    min_batch: float | None = None
    merge_within: int | None = None  # orders that are due so close together may share a batch
    good_share: float | None = None  # its yield, 0.9 for 90%; None: all is good
    lead_time: int | None = None  # after which any amount of a bought item can be had
    use_within: int | None = None  # from a batch's first step's end to the end of the last that draws on it
    room: float | None = None  # what one piece takes of a load


NO_RULES = ProductRules()


@dataclass(frozen=True)
class BatchSize:
    """A batch that a plan has chosen to make. Where `order` is not in the book, it is a proposed order."""

    order: str
    product: str
    batch: int
    quantity: float | None  # that is started; None where the order has none
    used: float = 0.0  # of its output, by orders that have left the plan


ON_HAND, DELIVERY, TO_BUY, MADE = "stock", "delivery", "to buy", "made"


class Source(NamedTuple):
    """Where some of an item comes from."""

    kind: str  # one of the four above
    moment: int = 0  # from which it is there. For a batch, the schedule says that.
    order: str = ""  # these two name a batch
    batch: int = 0

    @classmethod
    def of(cls, size: BatchSize) -> "Source":
        return cls(MADE, 0, size.order, size.batch)


Pool = dict[Source, int]
"""The amounts of one item that each source still has, in the order in which they are taken."""


class Supply(NamedTuple):
    """So much of an item goes to a step or, where `place` and `batch` are 0, to the order itself.

    Where only `place` is 0, it went into a run that was aborted.
    """

    item: str
    amount: int
    source: Source
    order: str
    place: int = 0
    batch: int = 0

    @property
    def key(self) -> tuple[str, int, int]:
        return self.order, self.place, self.batch


def take(pool: Pool, source: Source, most: int) -> int:
    """Takes up to so much from a source, and returns how much that is. An empty source leaves the pool."""
    taken = min(most, pool.get(source, 0))
    if taken:
        pool[source] -= taken
        if not pool[source]:
            del pool[source]
    return taken


def take_in_turn(pool: Pool, amount: int) -> Pool:
    """Takes up to so much, from the first sources."""
    taken: Pool = {}
    while amount and pool:
        source = next(iter(pool))
        taken[source] = take(pool, source, amount)
        amount -= taken[source]
    return taken
