"""The plant: its units, shared resources and working hours. Times are milliseconds (see clock.py)."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from mmsp_core.model.records.equipment import RUN, Usage

Extra = tuple[tuple[str, str | float | bool | datetime], ...]
"""Columns we do not use, as (header, value), carried along to the export. Blank cells are left out."""


@dataclass(frozen=True)
class Unit:
    """A machine, vessel or line. It runs one batch at a time, unless it has a Max load."""

    name: str
    stage: str
    available_from: int = 0
    setup: int = 0
    last_product: str | None = None
    can_pause: bool = False
    extra: Extra = ()
    max_batch: float | None = None
    last_at: int | None = None  # when `last_product` held; None: before every batch of the plan
    last_given: str | None = None  # the planner's Last product, where batches since have replaced it
    efficiency: float | None = None  # 0.5 for 50%; the times in the recipes allow for it already
    min_batch: float | None = None
    max_load: float | None = None  # it runs several batches at once, up to so much Quantity times Room
    load_by: str | None = None  # the column in which they must agree; None: Product
    clean_after: Usage | None = None  # the most that it runs between two cleanings
    clean_time: int = 0
    run_since_clean: Usage | None = None  # as the planner gave it, before every batch of the plan
    run_counted: Usage | None = None  # the same as a replanning has counted it...
    run_counted_at: int | None = None  # ...up to this moment

    @property
    def cleans_within(self) -> bool:
        """Whether a cleaning may interrupt a batch."""
        return self.can_pause and self.clean_after is not None and not self.clean_after.in_batches

    @property
    def stretches_batches(self) -> bool:
        """Whether a batch may take longer than its own time: in a load, or for a cleaning."""
        return self.max_load is not None or self.cleans_within

    @property
    def holds(self) -> tuple[float, float]:
        """The least and the largest batch."""
        return self.min_batch or 0, math.inf if self.max_batch is None else self.max_batch


class Crew(NamedTuple):
    """A resource's capacity in some weekly hours, which are given as for a Shift."""

    days: tuple[int, ...]
    start: int
    end: int
    capacity: float


@dataclass(frozen=True)
class Resource:
    """Something that units share, such as operators or steam."""

    name: str
    capacity: float  # three decimals at most, like amounts
    enforced: bool = True  # False: its load is shown, but may pass the capacity
    held_in_pauses: bool = True
    crews: tuple[Crew, ...] = ()  # `capacity` holds outside their hours

    @property
    def peak(self) -> float:
        return max([self.capacity, *(crew.capacity for crew in self.crews)])


@dataclass(frozen=True)
class ResourceUse:
    """How much of a resource a batch holds. A blank product, stage or unit means every one."""

    resource: str
    amount: float
    product: str | None = None
    stage: str | None = None
    unit: str | None = None
    during: tuple[str, ...] = (RUN,)
    lasts: int | None = None  # only for so much working time from the start of the run
    place: int | None = None  # only in this step of the route


BREAKDOWN = "Breakdown"  # the reason of downtime that is given to a replanning


@dataclass(frozen=True)
class Downtime:
    """A time in which a unit, or with None the whole plant, does not work."""

    start: int
    end: int
    unit: str | None = None
    reason: str = ""


@dataclass(frozen=True)
class Overtime:
    """Working time outside the shifts, for a unit or with None for the whole plant."""

    start: int
    end: int
    unit: str | None = None


@dataclass(frozen=True)
class Shift:
    """Weekly working time. It starts on each of `days` (0 is Monday) and runs overnight if end <= start.

    On the days that a unit's own shifts name, the plant's do not apply to it.
    """

    days: tuple[int, ...]
    start: int  # after midnight
    end: int
    unit: str | None = None
