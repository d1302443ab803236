"""What a book says of its equipment, besides the fields of units and routes."""

from dataclasses import dataclass
from typing import NamedTuple

from mmsp_core.model.records.changeovers import Scope

RUN, CHANGEOVER, WAIT = PHASES = "run", "changeover", "wait"
"""When a batch may hold a resource: in a step, while its unit is prepared or cleaned, and after the step."""


class Usage(NamedTuple):
    """How much a unit runs: so many milliseconds of processing, or so many batches."""

    amount: int
    in_batches: bool = False


@dataclass(frozen=True)
class Connection:
    """A pipe or conveyor from one unit to another, with the least time on the way."""

    source: str
    target: str
    time: int = 0


class ChangeoverRow(NamedTuple):
    """Names one entry of the changeover tables. `attribute` is empty for those by product."""

    attribute: str
    scope: Scope
    before: str
    after: str


class Need(NamedTuple):
    """How much of one resource a step holds in each phase."""

    run: float = 0.0
    lasts: int | None = None  # the working time for which it holds `run`; None: to the step's end
    changeover: float = 0.0
    wait: float = 0.0

    def joined(self, other: "Need") -> "Need":
        """What two batches hold together in one load: the larger amounts, for the longer time."""
        times = [need.lasts for need in (self, other) if need.run]
        lasts = None if None in times else max(filter(None, times), default=None)
        return Need(max(self.run, other.run), lasts, max(self.changeover, other.changeover), self.wait)
