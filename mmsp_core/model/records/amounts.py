"""Amounts of material count in whole millionths, so that their sums are exact.

A quantity is what a planner writes, such as 1.5 kg. As an amount, that is 1,500,000.
"""

import math

DUST = 10  # an amount that rounding may leave over
_MILLION = 1_000_000
_NOISE = 1e-13  # relative; 0.8 times 1,000 is not quite 800 in floating point


def amount_of(quantity: float) -> int:
    """Rounded down, so that the parts of a quantity never add up to more than the whole."""
    return math.floor(quantity * _MILLION * (1 + _NOISE))


def quantity_of(amount: int) -> float:
    return amount / _MILLION


def to_start_for(amount: int, good_share: float) -> float:
    """The least quantity that gives this good amount: at a yield of 90%, 1,000 are started to get 900."""
    return quantity_of(math.ceil(amount / good_share * (1 - _NOISE / 2)))
