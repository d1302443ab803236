"""A table on a sheet: its header, its columns and the rows that hold data."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

from mmsp_core.workbook.report import Report, Sample, listed, quoted
from mmsp_core.workbook.schema.import_entry import Step
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.sheets import Cell, Place, Sheet, cell_at, cell_text
from mmsp_core.workbook.values.headings import file_stem, heading, time_unit_in
from mmsp_core.workbook.values.names import Names, name_key
from mmsp_core.workbook.values.numbers import parse_number

_HEADER_ROWS = 40  # how far down a header may stand, empty rows aside
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|average|合计|总计|小计|汇总)( ?[:(].*| \w+s)?"
)

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 3, 9

Headers = dict[int, str]

# The values of `Table.found_by`. They complete the note "Read as Orders, going by ...".
BY_STEPS = "your import steps"
BY_MAPPING = "your mapping"
BY_NAME = "its name"
BY_SIMILAR_NAME = "part of its name"
BY_COLUMNS = "its columns"
BY_CONTENT = "what it holds"


@dataclass(eq=False)
class Table:
    """A sheet read as one kind of table: a list, or a matrix if it has a `label_column`.

    Columns and rows are indices on the sheet, from 0. Reshaping makes changed copies with `replace`.
    """

    kind: Kind
    sheet: Sheet
    header_row: int
    headers: Headers
    columns: dict[str, int] = field(default_factory=dict)  # the column of each field
    label_column: int | None = None  # set only for a matrix: the column that names its rows
    # Columns whose header names a field that a better column has taken.
    rivals: dict[int, str] = field(default_factory=dict)
    unused: frozenset[int] = frozenset()  # columns that the mapping rules out, or that lie outside a matrix
    found_by: str = ""  # how it was recognised, such as BY_NAME
    suffix: str = ""  # the rest of the sheet's name, such as "Mix" in "Changeovers Mix"
    # Like `columns`, for fields that belong to another table.
    embedded: dict[str, int] = field(default_factory=dict)
    # Other columns that reshaping has put to use; copies share this set.
    consumed: set[int] = field(default_factory=set)
    # Other columns that a rule goes by, such as Colour; shared too.
    attributes: set[int] = field(default_factory=set)
    only_rows: list[int] | None = None  # if set, the rows with data; otherwise they are worked out
    units_down: bool = False  # in a matrix of times: the rows are units, and the columns products
    measure: str = ""  # in such a matrix: the field that its cells hold, if the kind does not say it
    # The milliseconds that a plain 1 stands for, by field. The key "" is the body of a matrix.
    periods: dict[str, float] = field(default_factory=dict)
    # The factor that converts a quantity to the book's measure, such as 1000 from t to kg. It is keyed like
    # `periods`, and then by row.
    scales: dict[str, dict[int, float]] = field(default_factory=dict)
    source: Sheet | None = None  # the planner's sheet, where `sheet` was made from it
    steps: tuple[Step, ...] = ()  # the import steps that lead from the planner's sheet to this table

    @property
    def given_sheet(self) -> Sheet:
        return self.source or self.sheet

    @property
    def is_imported(self) -> bool:
        """Whether the planner has said how it is made, so that nothing about it is to be guessed."""
        return self.found_by == BY_STEPS

    @property
    def missing(self) -> list[str]:
        """The required columns that it lacks."""
        return self._lacking(self.kind.required)

    @property
    def is_identified(self) -> bool:
        """Whether it has the columns by which headers alone identify its kind."""
        return not self._lacking(self.kind.identified_by or self.kind.required)

    def _lacking(self, groups: tuple[tuple[str, ...], ...]) -> list[str]:
        lacking = [group[0] for group in groups if not any(name in self.columns for name in group)]
        return lacking if self.label_column is None else []

    @cached_property
    def is_ours(self) -> bool:
        """Whether it is headed as we write it.

        It may then be our export, whose further columns are only carried.
        """
        ours = [heading(column.name).key for column in self.kind.described[: self.kind.standard]]
        return bool(ours) and [heading(text).key for text in self.headers.values()][: len(ours)] == ours

    @property
    def fields(self) -> dict[str, int]:
        """The column of each field, the embedded ones included."""
        return self.columns | self.embedded

    @property
    def other_columns(self) -> list[int]:
        """The columns that have a header but are not in `columns`. In a matrix, they are its body."""
        taken = self.columns.values() if self.label_column is None else {self.label_column, *self.unused}
        return [column for column in self.headers if column not in taken]

    @property
    def rows(self) -> list[int]:
        """The rows of the sheet that hold data."""
        return self._sorted_rows[0] if self.only_rows is None else self.only_rows

    @property
    def skipped_rows(self) -> list[int]:
        """The rows below the header that were left out as totals, repeated headers or remarks."""
        return self._sorted_rows[1]

    def report_skipped_rows(self, report: Report) -> None:
        if not (skipped := self.skipped_rows):
            return
        column, text = next(
            (c, cell) for c, cell in enumerate(self.sheet.rows[skipped[0]]) if cell is not None
        )
        rows = listed([str(row + 1) for row in skipped])
        message = f"Row {rows} was left out as a total, heading or remark"
        if len(skipped) > 1:
            message = f"Rows {rows} were left out as totals, headings or remarks"
        report.warning(
            self.sheet.place(skipped[0], column), f"{message} (starting {quoted(cell_text(text))})."
        )

    def with_fields(self, **fields: int | None) -> "Table":
        """A copy in which each of these fields has the given column. None takes the field away."""
        columns, embedded = dict(self.columns), dict(self.embedded)
        for name, column in fields.items():
            described = self.kind.columns.get(name)
            columns.pop(name, None)
            embedded.pop(name, None)
            if column is not None:
                (embedded if described and described.is_embedded else columns)[name] = column
        rivals = {
            c: name
            for c, name in self.rivals.items()
            if c not in fields.values() and name in columns | embedded
        }
        return replace(self, columns=columns, embedded=embedded, rivals=rivals)

    def cells(self, column: int) -> list[Cell]:
        grid = self.sheet.rows
        return [cell_at(grid[row], column) for row in self.rows]

    def texts(self, column: int) -> list[str]:
        """Each row's cell as a name, or an empty text."""
        cells = self.cells(column)
        texts = {cell: " ".join(cell_text(cell).split()) for cell in set(cells)}
        return [texts[cell] for cell in cells]

    def distinct(self, column: int | None) -> list[str]:
        """The different names in a column, in the order in which they first appear."""
        cells = () if column is None else dict.fromkeys(self.cells(column))
        return list(dict.fromkeys(" ".join(cell_text(cell).split()) for cell in cells if cell is not None))

    def title(self, column: int) -> str:
        return " ".join(self.headers.get(column, "").split())

    def sample(self, columns: Iterable[int] | None = None, rows: Iterable[int] | None = None) -> Sample:
        """A few of the planner's own cells, header first."""
        label_column = () if self.label_column is None else (self.label_column,)
        shown = sorted({*label_column, *(self.headers if columns is None else columns)})
        return sample_of(self.sheet, self.header_row, shown, self.rows if rows is None else rows)

    def header_place(self, column: int | None = None) -> Place:
        column = min(self.headers, default=0) if column is None else column
        return self.sheet.place(max(self.header_row, 0), column)

    @cached_property
    def time_unit(self) -> int | None:
        """The unit of time that a matrix's corner, the sheet's name or a title gives for the whole table."""
        corner = "" if self.label_column is None else self.headers.get(self.label_column, "")
        titles = [
            " ".join(headers.values())
            for row, headers in header_candidates(self.sheet)
            if row < self.header_row
        ]
        names = [corner, self.sheet.name or file_stem(self.sheet.file)]
        units = [*(time_unit_in(name, is_name=True) for name in names), *map(time_unit_in, titles)]
        return next(filter(None, units), None)

    @cached_property
    def _sorted_rows(self) -> tuple[list[int], list[int]]:
        """The rows below the header, divided into those with data and those that are skipped."""
        grid = self.sheet.rows
        used = sorted(
            [*self.columns.values()]
            if self.label_column is None
            else [self.label_column, *self.other_columns]
        )
        rows: list[int] = []
        skipped: list[int] = []
        header = grid.get(self.header_row)
        for row, cells in grid.items():
            if row > self.header_row:
                filled = [cells[c] for c in used if c < len(cells) and cells[c] is not None]
                is_data = filled and cells != header and not self._is_total(cells, filled)
                (rows if is_data else skipped).append(row)
        remarks = self._remarks_below(rows) or self._sums_below(rows, used)
        return rows[: len(rows) - len(remarks)], sorted(skipped + remarks)

    def _is_total(self, cells: list[Cell], filled: list[Cell]) -> bool:
        label = cells[0] if cells[0] is not None else next(cell for cell in cells if cell is not None)
        if not isinstance(label, str):
            return False
        if len(filled) == 1 and label.startswith("# "):
            return True
        if not _TOTAL.fullmatch(name_key(label)):
            return False
        # A customer or product may be called Total, but then the row names something else as well.
        names = (self.columns.get(name) for name in ("Order", "Product", "Unit", "Stage", "From", "To"))
        others = [cell_at(cells, column) for column in names if column is not None]
        return not any(isinstance(cell, str) and cell != label and cell[0].isalpha() for cell in others)

    def _sums_below(self, rows: list[int], used: list[int]) -> list[int]:
        """The last row, if it has no label and holds the sums of the columns."""
        grid = self.sheet.rows
        if len(rows) < 3 or any(
            isinstance(cell, str) and not parse_number(cell, "point") for cell in grid[rows[-1]]
        ):
            return []
        columns = [[cell_at(grid[row], column) for row in rows] for column in used]
        return rows[-1:] if columns[0][-1] is None and all(map(_ends_in_sum, columns)) else []

    def _remarks_below(self, rows: list[int]) -> list[int]:
        """The rows at the end that hold only a sentence, such as "Printed on 3 March"."""
        grid = self.sheet.rows

        def is_lone(row: int) -> bool:
            is_sentence = isinstance(text := grid[row][-1], str) and re.search("[ :：]", text)
            return bool(is_sentence) and len(grid[row]) - grid[row].count(None) == 1

        count = next((count for count, row in enumerate(reversed(rows)) if not is_lone(row)), 0)
        for index in range(len(rows) - count, len(rows)):
            if rows[index] > rows[index - 1] + 1 or cell_text(grid[rows[index]][-1]).count(" ") > 2:
                return rows[index:]
        return []


def _ends_in_sum(cells: list[Cell]) -> bool:
    *parts, total = (parse_number(cell_text(cell), "point") or 0 for cell in cells)
    return cells[-1] is None or math.isclose(sum(parts), total, rel_tol=1e-3)


def headers_of(sheet: Sheet, row: int) -> Headers:
    return {
        column: cell_text(cell) for column, cell in enumerate(sheet.rows.get(row, ())) if cell is not None
    }


def sample_of(sheet: Sheet, header_row: int, columns: Iterable[int], rows: Iterable[int]) -> Sample:
    shown = list(islice(columns, _SAMPLE_COLUMNS))
    return tuple(
        tuple(" ".join(cell_text(cell_at(sheet.rows.get(row, ()), column)).split()) for column in shown)
        for row in (header_row, *islice(rows, _SAMPLE_ROWS))
    )


def header_candidates(sheet: Sheet) -> Iterator[tuple[int, Headers]]:
    """The first rows of the sheet, any of which may be its header, each with its texts."""
    for row in islice(sheet.rows, _HEADER_ROWS):
        yield row, headers_of(sheet, row)


def likely_header_row(sheet: Sheet) -> int:
    """The first row that is nearly as wide as the widest. A matrix's empty corner counts as filled."""
    rows = dict(header_candidates(sheet))
    widest = max(map(len, rows.values()), default=0)
    for row, headers in rows.items():
        lacks_corner = [*headers] == [*rows.get(row + 1, ())][1:]
        if len(headers) + lacks_corner >= 0.6 * widest:
            return row
    return 0


def unit_in(header: str, units: Names) -> tuple[str, int | None] | None:
    """The unit that heads a column of times, and the unit of time where the header is like `Mixer (min)`."""
    if name := units.get(header):
        return name, None
    name, time_unit = units.get(re.split(r"[(\[（][^(\[（]*$", header)[0]), heading(header).time_unit
    return (name, time_unit) if name and time_unit else None
