"""What is left to choose when orders are turned into batches. The defaults are the first guess."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class BatchingStyle(NamedTuple):
    """How the batches of one item are formed."""

    vessels: int = 0  # which of `SizeLimits.vessel_turns`
    parts: int = 1  # the least number of batches, so that units can work side by side
    follows: bool = True  # a batch is no larger than one batch of its bulk, and so starts with the first
    # How much of Merge within and Use within the needs in one batch may span. At 0, each has batches of its
    # own, and a bought item is bought rather than a later delivery awaited.
    reach: float = 1.0
    fills: bool = False  # vessels are filled, even if a step must then draw on two batches


CAUTIOUS = BatchingStyle(follows=False, reach=0.0)
"""It ties the fewest steps together, and wastes most."""


@dataclass(frozen=True)
class Choices:
    style: BatchingStyle = field(default_factory=BatchingStyle)
    of_item: Mapping[str, BatchingStyle] = field(default_factory=dict)
    of_order: Mapping[str, BatchingStyle] = field(
        default_factory=dict
    )  # for its own batches, and its needs' reach
    shifts: Mapping[str, int] = field(default_factory=dict)  # by order: its needs count as so much later
    anew: frozenset[str] = frozenset()  # the items whose batches of an earlier plan are not kept
    uses_leftovers: bool = True  # of batches that have begun and will spoil

    def style_of(self, item: str, order: str = "") -> BatchingStyle:
        return self.of_order.get(order) or self.of_item.get(item, self.style)
