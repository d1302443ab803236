"""A batch is what goes through a route in one piece. It is made under one order and may serve several."""

import math
from typing import NamedTuple

ROUNDING = 1 + 1e-9  # a vessel holds a third of three times its size
MOST_BATCHES = 20_000  # in a book whose orders are split


class Share(NamedTuple):
    """So much of a batch goes to this order. The quantity is None where the order has none."""

    order: str
    quantity: float | None


class Batch(NamedTuple):
    """It is known by `order` and `number`, and has that order's product, route, release and feeders."""

    order: str
    number: int  # from 1 and without gaps, among the batches of its order
    quantity: float | None
    serves: tuple[Share, ...]  # its own order first; what these leave is for steps to draw on, or surplus


def fewest_batches(quantity: float | None, largest: float) -> int:
    """How many batches of at most the largest size make the quantity: 250 in vessels of 100 takes three."""
    if not quantity or not largest:
        return 1
    return max(1, math.ceil(min(quantity / largest, 1e18) / ROUNDING))


def equal_batches(order: str, count: int, size: float | None) -> tuple[Batch, ...]:
    """Each serves its own order with its whole quantity."""
    serves = (Share(order, size),)
    return tuple(Batch(order, number, size, serves) for number in range(1, count + 1))
