"""The rows of a book: orders, units, resources and calendars. Times are milliseconds (see clock.py)."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from mmsp_core.model.route import Recipe

Extra = tuple[tuple[str, str | float | bool | datetime], ...]
"""Columns we do not use, as (header, value), carried along to the export. Blank cells are left out."""


@dataclass(frozen=True)
class Order:
    name: str
    product: str
    due: int | None = None
    release: int = 0
    weight: float = 1.0
    quantity: float | None = None
    recipe: Recipe | None = None  # where times are given per order; else the product's recipe holds
    extra: Extra = ()
    after: tuple[str, ...] = ()  # the orders that feed it; one that is not in the book has ended


@dataclass(frozen=True)
class Unit:
    name: str
    stage: str
    available_from: int = 0
    setup: int = 0
    last_product: str | None = None
    can_pause: bool = False
    extra: Extra = ()
    max_batch: float | None = None


class Crew(NamedTuple):
    """A resource's capacity in some weekly hours, which are given as for a Shift."""

    days: tuple[int, ...]
    start: int
    end: int
    capacity: float


@dataclass(frozen=True)
class Resource:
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
    resource: str
    amount: float
    product: str | None = None
    stage: str | None = None
    unit: str | None = None


@dataclass(frozen=True)
class Downtime:
    start: int
    end: int
    unit: str | None = None
    reason: str = ""


@dataclass(frozen=True)
class Overtime:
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


@dataclass(frozen=True)
class Fixed:
    order: str
    stage: str
    unit: str
    start: int | None = None
    place: int | None = None  # in the route; given only where the stage does not tell the step
    batch: int | None = None  # given only where the order is split
