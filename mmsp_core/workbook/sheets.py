"""A sheet as a sparse grid of typed cells, whatever kind of file it came from."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from mmsp_core.workbook import limits

EPOCH_1900 = datetime(1899, 12, 30)
EPOCH_1904 = datetime(1904, 1, 1)
AUTHOR, CATEGORY = "MMSP Planner", "Workbook format 3"
"""The document properties of every workbook that we write. Releases up to 1.1 gave no category."""
CURRENT = "Current data"  # stands for the file of a table that is written from a plan
_UNNAMED = re.compile(r"(sheet|tabelle|feuil|hoja|foglio|planilha|blad|arkusz|sayfa|лист|工作表) ?\d*", re.I)


@dataclass(frozen=True)
class Unreadable:
    """A cell that has no usable value, and must not pass for a blank one."""

    shown: str
    problem: str
    cure: str


NO_SAVED_VALUE = Unreadable(
    "=?", "This formula has no saved value.", "Open the file in Excel or LibreOffice and save it again."
)


def error_cell(shown: str) -> Unreadable:
    return Unreadable(shown, f"This cell shows the error {shown}.", "Mend the formula or type the value.")


Cell = str | float | bool | datetime | date | timedelta | Unreadable | None
"""None is blank. Text is trimmed and never empty. A `date` has no time of day."""


class Place(NamedTuple):
    """Where something stands in the planner's files, such as ("plant.xlsx", "Orders", "B7")."""

    file: str = ""
    sheet: str = ""
    cell: str = ""


@dataclass(eq=False)
class Sheet:
    file: str
    name: str  # empty for a text file
    rows: dict[int, list[Cell]] = field(default_factory=dict)  # by index from 0, empty rows left out
    hidden: bool = False
    epoch: datetime = EPOCH_1900
    delimiter: str = ""  # the separator, if it is a text file
    # Set only on a sheet that is kept from an earlier book: the time unit of that book.
    kept_unit: str | None = None
    is_older: bool = False  # a release up to 1.1 wrote its file, and nobody has saved that since
    was_older: bool = False  # such a release wrote it first, whether or not it has been saved since
    # Set on a sheet that was made from another: gives the original cell of a row and column.
    origin: Callable[[int, int], Place] | None = None
    # On such a sheet, gives the calculation behind a cell, such as "900 / 150".
    working: Callable[[int, int], str] | None = None
    is_aside: bool = False  # it is kept only so that import steps can look things up in it

    @classmethod
    def from_rows(cls, file: str, name: str, rows: Iterable[Sequence[object]]) -> "Sheet":
        grid = Grid(cls(file, name), Budget())
        for index, row in enumerate(rows):
            grid.put_row(index, [as_cell(value) for value in row])
        return grid.finish()

    @property
    def title(self) -> str:
        return f"{self.file}, sheet {self.name}" if self.name else self.file

    @property
    def label(self) -> str:
        """What a planner calls it: its name, or its file's if the name is only something like Sheet1."""
        return self.name if self.name and not _UNNAMED.fullmatch(self.name) else self.file

    @property
    def is_own(self) -> bool:
        """Whether it is the planner's, and not one that we wrote from a plan."""
        return self.kept_unit is None and self.file != CURRENT

    def place(self, row: int | None = None, column: int = 0) -> Place:
        """The cell that a message should name for this row and column. Without a row, the whole sheet."""
        if self.origin and row is not None:
            return self.origin(row, column)
        return Place(self.file, self.name, "" if row is None else f"{column_letters(column)}{row + 1}")


class Budget:
    """Counts a file's cells while they are made, so that a small file cannot fill the memory."""

    def __init__(self) -> None:
        self._left = limits.CELLS

    def spend(self, cells: int) -> None:
        self._left -= cells
        if self._left < 0:
            raise limits.too_large(f"it has more than {limits.CELLS:,} cells")


class Grid:
    """Fills a sheet cell by cell."""

    _ROW_COST = 2  # a row takes as much memory as a few cells

    def __init__(self, sheet: Sheet, budget: Budget) -> None:
        self.sheet = sheet
        self._budget = budget
        self._merged: list[tuple[range, range]] = []

    def put_row(self, index: int, cells: list[Cell]) -> None:
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            self._budget.spend(max(len(cells), self._ROW_COST))
            self.sheet.rows[index] = cells

    def put(self, row: int, column: int, value: Cell) -> None:
        cells = self.sheet.rows.get(row) or self.sheet.rows.setdefault(row, [])
        gap = column - len(cells)
        if gap < 0:
            cells[column] = value
            return
        self._budget.spend(gap + 1)
        if gap:
            cells += [None] * gap
        cells.append(value)

    def merge(self, rows: range, columns: range) -> None:
        self._budget.spend(len(rows) * len(columns))
        self._merged.append((rows, columns))

    def finish(self) -> Sheet:
        """The sheet, with the value of each merged cell in every cell that it covers."""
        filled = self.sheet.rows
        for rows, columns in self._merged:
            first = filled.get(rows.start, [])
            value = cell_at(first, columns.start)
            is_banner = len(columns) > 1 and len(first) == columns.start + 1 and not any(first[:-1])
            if value is not None and not is_banner:
                for row in filter(filled.__contains__, rows):
                    for column in columns:
                        self.put(row, column, value)
        self.sheet.rows = dict(sorted(filled.items()))
        return self.sheet


def cell_at(row: Sequence[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else None


def column_letters(column: int) -> str:
    """A for column 0, and AA for column 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def cell_position(cell: str) -> tuple[int, int]:
    """The row and column of a cell like B7, from 0."""
    letters = cell.rstrip("0123456789")
    column = sum(26**power * (ord(letter) - ord("A") + 1) for power, letter in enumerate(reversed(letters)))
    return int(cell[len(letters) :]) - 1, column - 1


def text_cell(text: str) -> str | None:
    """The text without surrounding spaces and invisible marks, or None if nothing is left."""
    return text.strip().strip("\u200b\u200e\u200f\ufeff").strip() or None


def as_cell(value: object) -> Cell:
    if isinstance(value, str):
        return text_cell(value)
    if value is None or isinstance(value, bool | date | timedelta | Unreadable):
        return value
    if isinstance(value, time):
        return datetime.combine(date.min, value) - datetime.min
    return float(value)  # type: ignore[arg-type]


def cell_text(cell: Cell) -> str:
    """The cell as one would type it."""
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e18 else f"{cell:.15g}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "auto" if cell.second or cell.microsecond else "minutes")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(abs(cell).total_seconds(), 60)
        rest = f":{seconds:06.3f}".removesuffix(".000") if seconds else ""
        return f"{'-' * (cell.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}{rest}"
    return cell.shown if isinstance(cell, Unreadable) else cell.isoformat()


def from_serial(days: float, epoch: datetime) -> datetime:
    """The moment that a spreadsheet stores as this number of days."""
    return epoch + timedelta(milliseconds=round(days * 86_400_000))


def formatted(value: float, number_format: str, epoch: datetime) -> Cell:
    """What a number in an Excel file stands for, going by how it is shown."""
    kind = _format_kind(number_format)
    if kind == "number":
        return value
    if kind == "code":
        return f"{value:0{len(number_format)}.0f}" if value.is_integer() else value
    try:
        # Long durations are often given a date format, and then show a day early in 1900.
        if value < 367 and (kind != "date" or not value.is_integer()):
            return from_serial(value, epoch) - epoch
        moment = from_serial(value, epoch)
    except (OverflowError, ValueError):
        return error_cell("#####")
    return moment.date() if kind == "date" and moment.time() == time() else moment


@lru_cache(maxsize=1024)
def _format_kind(number_format: str) -> str:
    """What an Excel number format shows: a "number", a "code", a "time" or a "date"."""
    if re.fullmatch("00{1,30}", number_format):
        return "code"  # shown with leading zeros
    code = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general', "", number_format[:255].lower())
    code = code.split(";")[0]
    if re.search(r"[0#?]", re.sub(r"s\]?[.,]0+", "s", code)):
        return "number"
    if re.search("[hs]|\\[m", code):
        return "time"
    return "date" if re.search("[dmy]", code) else "number"
