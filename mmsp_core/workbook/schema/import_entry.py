"""What an import is made of: a source, steps, and which column is which. docs/import-steps.md has more."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

FIND_HEADER = 0


@dataclass(frozen=True)
class Source:
    """Cells on one of the planner's sheets, or typed-in `rows`."""

    name: str = ""  # of a sheet, of a file, or FILE/SHEET
    range: str = ""  # such as B4:K; without it, the whole sheet less its totals and remarks
    header: int | None = FIND_HEADER  # a row number from 1; with None, the columns are A, B and so on
    headers: tuple[str, ...] = ()  # by which to know the sheet again under another name
    rows: tuple[tuple[str | float | bool | None, ...], ...] = ()  # header first
    has_twin: bool = field(default=False, compare=False)  # see `told_apart`


@dataclass(frozen=True)
class Keep:
    where: str  # a formula


@dataclass(frozen=True)
class Formula:
    name: str  # of the new column, or of one that it replaces
    text: str


@dataclass(frozen=True)
class Lookup:
    source: Source
    on: Mapping[str, str] = field(default_factory=dict)  # this sheet's header -> the other's


@dataclass(frozen=True)
class Split:
    column: str
    at: str


@dataclass(frozen=True)
class Unpivot:
    keep: tuple[str, ...]
    name: str = "Name"  # of the column that takes the old headers
    value: str = "Value"


@dataclass(frozen=True)
class Distinct:
    pass


Step = Keep | Formula | Lookup | Split | Unpivot | Distinct


@dataclass(frozen=True)
class Entry:
    """It makes one table. Several entries for one kind of table add up."""

    table: str
    source: Source
    steps: tuple[Step, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # our column -> the planner's
    units: Mapping[str, str] = field(default_factory=dict)  # our column -> a unit of time, such as minutes

    @property
    def looked_up(self) -> list[Source]:
        return [step.source for step in self.steps if isinstance(step, Lookup)]

    def with_sources(self, change: Callable[[Source], Source]) -> "Entry":
        """With its own source and those of its lookups changed."""
        steps = (replace(s, source=change(s.source)) if isinstance(s, Lookup) else s for s in self.steps)
        return replace(self, source=change(self.source), steps=tuple(steps))
