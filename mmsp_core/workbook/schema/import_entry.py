"""The parts of an import: a source, steps, and which column is which. See docs/reference/import-steps.md."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

FIND_HEADER = 0  # as a Source's header: look for the header row


@dataclass(frozen=True)
class Source:
    """Cells on one of the planner's sheets, or typed-in `rows`."""

    name: str = ""  # of a sheet, of a file, or FILE/SHEET
    range: str = ""  # such as B4:K; without it, the whole sheet less its totals and remarks
    header: int | None = FIND_HEADER  # a row number from 1; with None, the columns are A, B and so on
    headers: tuple[str, ...] = ()  # they identify the sheet if next week's has another name
    rows: tuple[tuple[str | float | bool | None, ...], ...] = ()  # header first
    # Another source has a like name or the same headers; see `told_apart`.
    has_twin: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Keep:
    """Keeps the rows for which a formula is true."""

    where: str  # a formula


@dataclass(frozen=True)
class Formula:
    """Works out a column from other columns."""

    name: str  # the new column's header, or that of a column to replace
    text: str


@dataclass(frozen=True)
class Lookup:
    """Adds the columns of the matching rows of another sheet, like an inner join."""

    source: Source
    on: Mapping[str, str] = field(default_factory=dict)  # this sheet's header -> the other's


@dataclass(frozen=True)
class Split:
    """Makes a row for each part of a cell, such as `L1;L2` split at `;`."""

    column: str
    at: str


@dataclass(frozen=True)
class Unpivot:
    """Turns a matrix into a list, with a row for each filled cell outside the kept columns."""

    keep: tuple[str, ...]
    name: str = "Name"  # the header of the new column that takes the old headers
    value: str = "Value"


@dataclass(frozen=True)
class Distinct:
    """Keeps the first of rows that repeat."""


Step = Keep | Formula | Lookup | Split | Unpivot | Distinct


@dataclass(frozen=True)
class Entry:
    """The import of one table. Several entries for one kind of table add up."""

    table: str
    source: Source
    steps: tuple[Step, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # our column -> the planner's
    units: Mapping[str, str] = field(default_factory=dict)  # our column -> a unit of time, such as minutes

    @property
    def looked_up(self) -> list[Source]:
        return [step.source for step in self.steps if isinstance(step, Lookup)]

    def with_sources(self, change: Callable[[Source], Source]) -> "Entry":
        """A copy in which `change` has been applied to its own source and to those of its lookups."""
        steps = (replace(s, source=change(s.source)) if isinstance(s, Lookup) else s for s in self.steps)
        return replace(self, source=change(self.source), steps=tuple(steps))
