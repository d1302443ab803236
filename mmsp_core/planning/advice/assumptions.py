"""What is assumed about the shop floor when a plan is played through."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from mmsp_core.model.clock import LONGEST, Clock, number_text
from mmsp_core.model.notices import InputError, Notice

DEFAULT_SPREAD = 0.15
SURE = 0.9  # nine times in ten
_MOST_RUNS, _MOST_REPAIR = 100_000, 10  # the latter times the running time between breakdowns


class Observed(NamedTuple):
    """How long the plant's batches have taken, as multiples of their standard times, shortest first."""

    ratios: Mapping[tuple[str, ...], tuple[float, ...]]  # by unit and product, by unit, and () for the plant

    def of(self, unit: str, product: str) -> tuple[float, ...]:
        """From the most alike batches of which there are enough."""
        return next(self.ratios[key] for key in ((unit, product), (unit,), ()) if key in self.ratios)

    @property
    def text(self) -> str:
        every = self.ratios[()]
        least, most = every[len(every) // 20], every[-1 - len(every) // 20]
        usual = f"{least:.0%} to {most:.0%} of their standard time"
        return f"{len(every):,} reported batches, of which nine in ten took {usual}"


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    spread: float = DEFAULT_SPREAD  # a batch takes up to this share less or more, every length alike
    breakdowns: tuple[float, float] | None = None  # mean running time between two, and the repair: time units
    runs: int | None = None  # None: by the book's size
    seed: int = 0
    observed: Observed | None = None  # in place of `spread`

    def __post_init__(self) -> None:
        errors = []
        if not 0 <= self.spread < 1:
            errors.append("The spread must be a share from 0 to below 1, such as 0.15 for 15%.")
        if self.runs is not None and not (isinstance(self.runs, int) and 1 <= self.runs <= _MOST_RUNS):
            errors.append(f"Runs must be a whole number, 1 to {_MOST_RUNS:,}.")
        if not (isinstance(self.seed, int) and self.seed >= 0):
            errors.append("The seed must be a whole number of 0 or more.")
        if self.breakdowns is not None:
            every, repair = self.breakdowns
            if not (0.001 <= every < math.inf and 0 < repair <= min(_MOST_REPAIR * every, LONGEST / 1e9)):
                errors.append(
                    "Breakdowns need a running time between two, and a time for the repair. Both are above"
                    f" 0, and the repair is at most {_MOST_REPAIR} times the other."
                )
        if errors:
            raise InputError(Notice("error", error) for error in errors)

    def text(self, clock: Clock, has_own: bool) -> str:
        """Worded to follow "that"."""
        text = (
            f"each batch takes up to {number_text(100 * self.spread)}% less or more than planned"
            if self.spread
            else "each batch takes as long as planned"
        )
        text = "batches go on to vary like those" if self.observed else text
        text += " (or what its Spread column says)" * has_own
        if self.breakdowns is None:
            return f"{text}, and that nothing breaks down"
        every, repair = (f"{number_text(time)} {clock.symbol}" for time in self.breakdowns)
        return f"{text}, and that a unit is down for {repair} once in {every} of running, on average"
