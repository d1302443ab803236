"""What is assumed about the shop floor when a plan is played through."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from mmsp_core.model.clock import LONGEST, Clock, number_text, work_text
from mmsp_core.model.notices import InputError, Notice

DEFAULT_SPREAD = 0.15
SURE = 0.9  # an order is called safe if it is on time nine times in ten
_MOST_RUNS = 100_000
_MOST_REPAIR = 10  # as a multiple of the running time between two breakdowns


class Observed(NamedTuple):
    """How long the plant's batches have taken, as multiples of their standard times, shortest first."""

    ratios: Mapping[tuple[str, ...], tuple[float, ...]]  # by unit and product, by unit, and () for the plant

    def of(self, unit: str, product: str) -> tuple[float, ...]:
        """The ratios of the product on the unit. Where too few are known, the unit's or the plant's."""
        return next(self.ratios[key] for key in ((unit, product), (unit,), ()) if key in self.ratios)

    @property
    def text(self) -> str:
        every = self.ratios[()]
        least, most = every[len(every) // 20], every[-1 - len(every) // 20]
        usual = f"{least:.0%} to {most:.0%} of their standard time"
        return f"{len(every):,} reported batches, of which nine in ten took {usual}"


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """How durations vary in the plays, and how many plays there are. Bad values raise InputError."""

    spread: float = DEFAULT_SPREAD  # with 0.15, a batch of 10 h takes 8.5 to 11.5 h, all equally likely
    breakdowns: tuple[float, float] | None = None  # (mean running time between two, repair), in time units
    runs: int | None = None  # None chooses the number by the size of the book
    seed: int = 0
    observed: Observed | None = None  # the plant's own history, which then replaces `spread`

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

    def text(self, clock: Clock, has_own_spreads: bool) -> str:
        """The assumptions as a clause that can follow "that".

        `has_own_spreads` says whether the book has a Spread column.
        """
        text = (
            f"each batch takes up to {number_text(100 * self.spread)}% less or more than planned"
            if self.spread
            else "each batch takes as long as planned"
        )
        text = "future batches will vary as much" if self.observed else text
        text += " (or what its Spread column says)" * has_own_spreads
        if self.breakdowns is None:
            return f"{text}, and that nothing breaks down"
        every, repair = (work_text(clock.from_number(time)) for time in self.breakdowns)
        return f"{text}, and that a unit breaks down for {repair} once in {every} of running, on average"
