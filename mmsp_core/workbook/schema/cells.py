"""Reads a table's columns as names, numbers, durations and flags, and reports each bad cell."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import TypeVar

from mmsp_core.model.clock import DAY, LONGEST, MINUTE, TIME_UNITS, WEEK, Clock
from mmsp_core.model.records.plant import Extra
from mmsp_core.workbook import limits
from mmsp_core.workbook.report import Report, quoted
from mmsp_core.workbook.schema.colons import long_with_colon, minutes_and_seconds, says_mm_ss
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import Cell, Place, Unreadable, cell_text
from mmsp_core.workbook.values.dates import as_datetime
from mmsp_core.workbook.values.headings import TIME_NAMES, TIME_WORDS, heading
from mmsp_core.workbook.values.names import Names, name_key
from mmsp_core.workbook.values.numbers import (
    decimal_evidence,
    mark_by_thousands,
    parse_duration,
    parse_number,
)

T = TypeVar("T")
ColumnKey = str | int
"""A field of the table by its name, or a column of the sheet by its index."""

_YES_ABROAD = str.split("oui si sí sì sim tak evet да はい 可 ○ 예 가능")
YES = frozenset(
    ["yes", "y", "true", "ok", "allowed", "ja", "wahr", "✓", "✔", "是", "可以", "允许", *_YES_ABROAD]
)
NO = frozenset(
    ["no", "n", "false", "not allowed", "forbidden", "nein", "falsch", "否", "不可以", "不允许", "禁止"]
) | frozenset(str.split("non não nao nee nie hayır нет いいえ 不可 아니오 불가"))
CROSSES = frozenset("x×✗✘")
DASHES = frozenset(["-", "--", "–", "—"])
# What people and programs write for a blank.
NOTHING = DASHES | {"n/a", "na", "n.a.", "none", "null", "nan", "nat", "无"}
_EVERY = DASHES | {"all", "any", "*", "全部", "所有"}


class BadCell(Exception):
    """A cell that cannot be read. The arguments are what is wrong and the cure.

    Without arguments it only marks the row as bad, because the cause has been reported already.
    """


class Values:
    """Reads the columns of one table, and reports their bad cells.

    A method such as `numbers` returns a value for every row, with None where the cell is blank or bad. `row`
    is always an index into those lists, and not the row on the sheet.
    """

    def __init__(self, table: Table, clock: Clock, report: Report) -> None:
        self.table, self.clock, self.report = table, clock, report
        self.bad_rows: set[int] = set()  # the rows in which an error has been found so far
        self.time_units: dict[int, int | None] = {}  # by column, for headers like "Mixer (min)"
        self.book_unit = TIME_UNITS[table.sheet.kept_unit or clock.unit]

    def index(self, column: ColumnKey) -> int | None:
        return self.table.columns.get(column) if isinstance(column, str) else column

    def header(self, column: ColumnKey) -> str:
        index = self.index(column)
        return "" if index is None else self.table.headers.get(index, "")

    def cells(self, column: ColumnKey) -> list[Cell]:
        index = self.index(column)
        return [None] * len(self.table.rows) if index is None else self.table.cells(index)

    def place(self, row: int, column: ColumnKey) -> Place:
        index = self.index(column)
        return self.table.sheet.place(
            self.table.rows[row], min(self.table.headers) if index is None else index
        )

    def error(self, row: int, column: ColumnKey, message: str, cure: str) -> None:
        self.bad_rows.add(row)
        self.report.error(self.place(row, column), message, cure)

    def read(self, column: ColumnKey, convert: Callable[[Cell], T], required: bool = False) -> list[T | None]:
        """The column's cells, each passed through `convert`, which raises BadCell for a bad one."""
        if not required and self.index(column) is None:
            return [None] * len(self.table.rows)
        values: list[T | None] = []
        texts: dict[str, T] = {}
        for row, cell in enumerate(self.cells(column)):
            value = None
            try:
                if isinstance(cell, str):
                    value = texts[cell] if cell in texts else texts.setdefault(cell, convert(cell))
                elif isinstance(cell, Unreadable):
                    raise BadCell(cell.problem, cell.cure)
                elif cell is not None:
                    value = convert(cell)
                if required and value is None:
                    what = column if isinstance(column, str) else self._what(column)
                    raise BadCell(f"{what} is missing.", "Fill it in, or delete the row.")
            except BadCell as bad:
                self.bad_rows.add(row)
                if bad.args:
                    self.error(row, column, *bad.args)
            values.append(value)
        return values

    def _what(self, column: int) -> str:
        return "The name of this row" if column == self.table.label_column else self.table.title(column)

    def names(self, column: ColumnKey, required: bool = False) -> list[str | None]:
        return self.read(column, as_name, required)

    def known(self, column: ColumnKey, names: Names, noun: str, required: bool = False) -> list[str | None]:
        """The column's names, each of which must be among `names`, in the spelling that they have there.

        Unless the column is required, a word like "all" counts as blank. If `names` is empty because its own
        table could not be read, no further error is reported.
        """

        def convert(cell: Cell) -> str | None:
            text = as_name(cell)
            if found := names.get(text):
                return found
            if not required and name_key(text) in {*_EVERY, f"all {noun}s"}:
                return None
            if not names and noun != "resource":
                raise BadCell
            raise BadCell(
                f"There is no {noun} {quoted(text)}.", names.cure(text, f"Add the {noun} or mend the name.")
            )

        return self.read(column, convert, required)

    def flags(self, column: ColumnKey) -> list[bool | None]:
        def convert(cell: Cell) -> bool:
            word = name_key(cell_text(cell)).removesuffix(".0")
            if word not in YES | NO | {"0", "1"}:
                raise BadCell(f"{quoted(cell_text(cell))} is neither yes nor no.", "Write yes or no.")
            return word in YES or word == "1"

        return self.read(column, convert)

    def numbers(
        self, column: ColumnKey, required: bool = False, words: Collection[str] = ()
    ) -> list[float | None]:
        """The column's numbers, which must not be negative.

        A cell with one of the `words` counts as blank.
        """
        mark = self.decimal_mark(column)

        def convert(cell: Cell) -> float | None:
            if isinstance(cell, str) and name_key(cell) in words:
                return None
            number = parse_number(cell, mark) if isinstance(cell, str) else cell
            if not isinstance(number, float) or math.isnan(number):
                raise BadCell(
                    f"{quoted(cell_text(cell))} is not a number.", "Write the number alone, such as 12.5."
                )
            return _in_range(number, cell, limits.LARGEST_NUMBER)

        numbers = self.read(column, convert, required)
        if scales := self.scales(column):
            return [n and float(f"{n * scale:.15g}") for n, scale in zip(numbers, scales, strict=True)]
        return numbers

    def scales(self, column: ColumnKey) -> list[float]:
        """For each row, the factor that converts its quantity to the book's measure.

        Empty if none is needed.
        """
        given = self.table.scales.get(column if isinstance(column, str) else "")
        return [given.get(row, 1.0) for row in self.table.rows] if given else []

    def durations(self, column: ColumnKey, words: Collection[str] = ()) -> list[int | None]:
        """The column's durations in whole milliseconds. A cell with one of the `words` counts as blank."""
        return self._lengths(column, words, round)

    def exact_durations(self, column: ColumnKey, words: Collection[str] = ()) -> list[float | None]:
        """Like `durations`, but not rounded: fractions of a millisecond count in a time per piece."""
        return self._lengths(column, words, float)

    def row_units(self, column: ColumnKey) -> list[float]:
        """For each row, the milliseconds that a plain 1 stands for.

        A row's own Time unit beats the column's.
        """
        default = self.time_unit(column)
        return [unit or default for unit in self._row_units]

    def _lengths(
        self, column: ColumnKey, words: Collection[str], finish: Callable[[float], T]
    ) -> list[T | None]:
        if self.index(column) is None:
            return [None] * len(self.table.rows)
        mark = self.decimal_mark(column)

        minutes = self._minutes_and_seconds(column)

        def converter(unit: float) -> Callable[[Cell], T | None]:
            def convert(cell: Cell) -> T | None:
                if not isinstance(cell, float) and name_key(cell_text(cell)) in words:
                    return None
                if cell in minutes and (unit <= MINUTE or says_mm_ss(self.header(column))):
                    return finish(_in_range(minutes[cell], cell, LONGEST))
                if (length := self.length(cell, mark, unit)) is None:
                    what = "a date, not a duration" if isinstance(cell, date) else "not a duration"
                    raise BadCell(
                        f"{quoted(cell_text(cell))} is {what}.", "Write it like 1.5, 1:30 or 90 min."
                    )
                return finish(_in_range(length, cell, LONGEST))

            return convert

        units = self.row_units(column)
        columns = {unit: self.read(column, converter(unit)) for unit in set(units)}
        return [columns[unit][row] for row, unit in enumerate(units)]

    def _minutes_and_seconds(self, column: ColumnKey) -> dict[Cell, float]:
        """The lengths of cells like 45:30, where the table says that it counts in minutes or seconds."""
        header = self.header(column)
        own = heading(header).time_unit if isinstance(column, str) else self.time_units.get(column)
        said = (
            self.table.periods.get(column if isinstance(column, str) else "") or own or self.table.time_unit
        )
        said = said or (MINUTE if says_mm_ss(header) else DAY)
        units = [unit or said for unit in self._row_units]
        if min(self.book_unit, *units, DAY) > MINUTE:
            return {}
        cells = self.cells(column)
        if self.book_unit == MINUTE and min(units, default=0) == DAY and (long := long_with_colon(cells)):
            message = f"{quoted(long)} is read as hours and minutes."
            cure = "If it is minutes and seconds, add (mm:ss) to the header."
            self.report.warning(self.place(cells.index(long), column), message, cure)
        short = [cell for cell, unit in zip(cells, units, strict=True) if unit <= MINUTE]
        return minutes_and_seconds(short, header, self.report, lambda c: self.place(cells.index(c), column))

    @staticmethod
    def length(cell: Cell, mark: str, unit: float) -> float | None:
        """The cell as a duration in milliseconds, or None. A plain number is multiplied by `unit`."""
        if isinstance(cell, timedelta):
            return cell / timedelta(milliseconds=1)
        number = parse_number(cell, mark) if isinstance(cell, str) else cell
        if isinstance(number, float):
            return None if math.isnan(number) else number * unit
        return parse_duration(cell, mark) if isinstance(cell, str) else None

    def time_unit(self, column: ColumnKey) -> float:
        """The milliseconds that a plain 1 in the column stands for."""
        if period := self.table.periods.get(column if isinstance(column, str) else ""):
            return period
        # A column that is not a field is headed by a name, and "Line H" says nothing about hours.
        own = (
            heading(self.header(column)).time_unit if isinstance(column, str) else self.time_units.get(column)
        )
        unit = own or self.table.time_unit or self.book_unit
        if unit != TIME_UNITS[self.clock.unit] and self.index(column) is not None:
            what = quoted(self.header(column)) if own else "this table"
            tell = self.report.warning if unit == WEEK else self.report.note  # it may be a calendar week
            tell(self.table.header_place(), f"Numbers in {what} are read as {TIME_NAMES[unit]}.")
        return unit

    def decimal_mark(self, column: ColumnKey) -> str:
        """The column's decimal mark, "point" or "comma".

        It is settled by the column's own cells, else by the rest of the table, else by the kind of file, else
        by asking.
        """
        cells = self.cells(column)
        proven, doubtful = decimal_evidence(_texts(cells))
        if doubtful is None:
            return "point"
        if len(marks := proven or self._table_marks) == 1:
            return next(iter(marks))
        place = self.place(cells.index(doubtful), column)
        if not marks and self.table.sheet.delimiter == "," and "." in doubtful:
            return "point"
        if not marks and "decimal_mark" not in self.report.answers:
            mark = mark_by_thousands(map(cell_text, cells)) if column in ("Quantity", "Rate") else None
            if mark := mark or ("point" if self.table.sheet.delimiter == "," else None):
                message = f"{quoted(doubtful)} was read as {cell_text(parse_number(doubtful, mark))}."
                self.report.warning(place, message, "If that is wrong, write it with fewer decimals.")
                return mark
        text = f"{quoted(doubtful)} can be read in two ways. Which is the decimal mark?"
        likely = "comma" if self.table.sheet.delimiter == ";" else "point"
        if column == "Quantity":  # 3.000 is more likely three thousand than three
            likely = "comma" if "." in doubtful else "point"
        return self.report.ask("decimal_mark", place, text, "Write it as a plain number", likely) or "point"

    def extras(self, columns: Sequence[int]) -> list[Extra]:
        """For each row, the header and cell of these columns, which are only carried along to the export."""
        titles: list[str] = []
        for column in columns:
            title = " ".join(self.table.headers[column].split())
            titles.append(title if title not in titles else f"{title} ({column + 1})")
        cells = [self.table.cells(column) for column in columns]
        return [
            tuple(
                (title, _carried(values[row]))
                for title, values in zip(titles, cells, strict=True)
                if values[row] is not None
            )
            for row in range(len(self.table.rows))
        ]

    @cached_property
    def _table_marks(self) -> set[str]:
        """The decimal marks that the table's columns of numbers prove."""
        columns: list[ColumnKey] = [c.name for c in self.table.kind.described if c.type.is_number]
        if self.table.label_column is not None or self.table.kind.held_in == "orders":
            columns += self.table.other_columns
        return decimal_evidence(_texts(cell for column in columns for cell in self.cells(column)))[0]

    @cached_property
    def _row_units(self) -> list[int | None]:
        def convert(cell: Cell) -> int:
            if (word := name_key(cell_text(cell))) not in TIME_WORDS:
                raise BadCell(
                    f"{quoted(cell_text(cell))} is not a unit of time.", "Write minutes, hours or days."
                )
            return TIME_WORDS[word]

        return self.read("Time unit", convert)


def _texts(cells: Iterable[Cell]) -> Iterable[str]:
    return dict.fromkeys(cell for cell in cells if isinstance(cell, str))


def as_name(cell: Cell) -> str:
    text = " ".join(cell_text(cell).split())
    if len(text) > limits.NAME_LENGTH:
        raise BadCell(f"This name has {len(text):,} characters.", f"Shorten it to {limits.NAME_LENGTH}.")
    return text


def _in_range(number: float, cell: Cell, largest: float) -> float:
    if number < 0:
        raise BadCell(f"{quoted(cell_text(cell))} is negative.", "Write 0 or more.")
    if number > largest:
        raise BadCell(f"{quoted(cell_text(cell))} is too large.", "Check the value and its unit.")
    return number


def _carried(cell: Cell) -> str | float | bool | datetime:
    if isinstance(cell, date):
        return as_datetime(cell)
    return cell if isinstance(cell, bool | float) and math.isfinite(cell) else cell_text(cell)
