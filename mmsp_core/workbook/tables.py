"""Finds a table on a sheet: its header row, its columns and the rows that hold data."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from mmsp_core.workbook.names import Names, name_key
from mmsp_core.workbook.number_text import parse_number
from mmsp_core.workbook.sheets import Cell, Place, Sheet, cell_at, cell_text
from mmsp_core.workbook.titles import file_stem, time_unit_in
from mmsp_core.workbook.vocabulary import (
    ORDERS,
    PAIR_KINDS,
    SETTINGS,
    TIME_KINDS,
    Kind,
    heading,
    words_of,
)

_HEADER_ROWS = 40  # how far down a header may stand, empty rows aside
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|average|合计|总计|小计|汇总)( ?[:(].*| \w+s)?"
)

Headers = dict[int, str]


@dataclass(eq=False)
class Table:
    kind: Kind
    sheet: Sheet
    header_row: int
    headers: Headers
    columns: dict[str, int] = field(default_factory=dict)  # by field
    side: int | None = None  # of a matrix: the column that names its rows
    rivals: dict[int, str] = field(default_factory=dict)  # columns that could also be a field
    unused: frozenset[int] = frozenset()  # columns that the mapping rules out
    found_by: str = ""
    suffix: str = ""  # what follows the table's name in the sheet's name

    @property
    def missing(self) -> list[str]:
        """The required columns that it lacks."""
        groups = () if self.side is not None else self.kind.required
        return [group[0] for group in groups if not any(name in self.columns for name in group)]

    @property
    def other_columns(self) -> list[int]:
        """Those with a header that are no field. Of a matrix, its body."""
        taken = self.columns.values() if self.side is None else {self.side, *self.unused}
        return [column for column in self.headers if column not in taken]

    @property
    def rows(self) -> list[int]:
        return self._sorted_rows[0]

    @property
    def skipped_rows(self) -> list[int]:
        """Totals, repeated headers and remarks."""
        return self._sorted_rows[1]

    def cells(self, column: int) -> list[Cell]:
        grid = self.sheet.rows
        return [cell_at(grid[row], column) for row in self.rows]

    def header_place(self, column: int | None = None) -> Place:
        column = min(self.headers, default=0) if column is None else column
        return self.sheet.place(max(self.header_row, 0), column)

    @cached_property
    def time_unit(self) -> int | None:
        """The unit of time that a matrix's corner, the sheet's name or a title gives for the whole table."""
        corner = "" if self.side is None else self.headers.get(self.side, "")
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
        grid = self.sheet.rows
        used = sorted([*self.columns.values()] if self.side is None else [self.side, *self.other_columns])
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
        """A last row of totals that has no label."""
        grid = self.sheet.rows
        if len(rows) < 3 or any(
            isinstance(cell, str) and not parse_number(cell, "point") for cell in grid[rows[-1]]
        ):
            return []
        columns = [[cell_at(grid[row], column) for row in rows] for column in used]
        return rows[-1:] if columns[0][-1] is None and all(map(_ends_in_sum, columns)) else []

    def _remarks_below(self, rows: list[int]) -> list[int]:
        """Lone sentences under the table, such as "Printed on 3 March"."""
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


def header_candidates(sheet: Sheet) -> Iterator[tuple[int, Headers]]:
    for row in islice(sheet.rows, _HEADER_ROWS):
        yield row, headers_of(sheet, row)


def likely_header_row(sheet: Sheet) -> int:
    """For a sheet that we do not know: the first row that is about as wide as any."""
    widths = {row: len(headers) for row, headers in header_candidates(sheet)}
    return next((row for row, width in widths.items() if width >= 0.6 * max(widths.values())), 0)


def find_table(sheet: Sheet, kind: Kind, units: Names, told: Mapping[str, str | None] | None = None) -> Table:
    """The best reading of the sheet as this kind of table. It may have `missing` columns.

    `units` are the plant's units and stages, and `told` is what a mapping says of the headers.
    """
    fields = {name_key(header): name for header, name in (told or {}).items()}
    candidates = [_listing(sheet, kind, row, units, fields) for row in islice(sheet.rows, _HEADER_ROWS)]
    table = max(candidates, key=lambda table: (not table.missing, len(table.columns)))
    if kind is ORDERS:
        return _with_lower_header(table, units, fields)
    if not table.missing:
        return table
    matrix = None
    if kind in TIME_KINDS:
        matrix = _time_matrix(sheet, kind, units)
    elif kind in PAIR_KINDS and not {"From", "To"} <= {*table.columns}:
        matrix = _pair_matrix(sheet, kind)
    elif kind is SETTINGS and not table.columns:
        left = min(min(headers) for _, headers in header_candidates(sheet))
        return Table(
            kind, sheet, -1, {left: "Setting", left + 1: "Value"}, {"Setting": left, "Value": left + 1}
        )
    if matrix:
        matrix.unused |= _unused(matrix.headers, fields)
    return matrix or table


def unit_in(header: str, units: Names) -> tuple[str, int | None] | None:
    """The unit that heads a column of times, and the unit of time where the header is like `Mixer (min)`."""
    if name := units.get(header):
        return name, None
    name, time_unit = units.get(re.split(r"[(\[（][^(\[（]*$", header)[0]), heading(header).time_unit
    return (name, time_unit) if name and time_unit else None


def _unused(headers: Headers, told: Mapping[str, str | None]) -> frozenset[int]:
    return frozenset(column for column, text in headers.items() if told.get(name_key(text), "") is None)


def _listing(
    sheet: Sheet,
    kind: Kind,
    row: int,
    units: Names,
    told: Mapping[str, str | None],
    above: Headers | None = None,
) -> Table:
    headers = dict(sorted({**(above or {}), **headers_of(sheet, row)}.items()))
    table = Table(kind, sheet, row, headers, unused=_unused(headers, told))
    claims: list[tuple[int, int, str]] = []
    for column, text in headers.items():
        if name_key(text) in told:
            claim = (name, -1) if (name := told[name_key(text)]) else None
        else:
            claim = kind.fields.get(heading(text).key)
            if claim and kind is ORDERS and claim[1] > 0 and text in units:
                claim = None
            if claim and claim[0] == "Weight" and heading(text).mass:
                claim = None
            if claim and claim[0] == "Time" and "Rate" in kind.columns and _is_rate(text):
                claim = ("Rate", claim[1])
        if claim:
            claims.append((claim[1], column, claim[0]))
    for rank, column, name in sorted(claims):
        if name not in table.columns:
            table.columns[name] = column
        elif rank < 0 or name_key(headers[table.columns[name]]) not in told:
            table.rivals[column] = name
    return table


def _is_rate(header: str) -> bool:
    return bool(re.search(r"(/|\bper )\s*(h|hr|hour|min|minute|day)\b", header.lower()))


def _with_lower_header(table: Table, units: Names, told: Mapping[str, str | None]) -> Table:
    """A header of two rows has Order and Due in the upper one, beside stages, and the units in the lower."""
    lower = headers_of(table.sheet, table.header_row + 1)
    new = [text for column, text in lower.items() if text != table.headers.get(column)]
    if new and not table.missing and all(unit_in(text, units) for text in new):
        order = table.columns["Order"]
        if lower.get(order, table.headers[order]) == table.headers[order]:
            return _listing(table.sheet, table.kind, table.header_row + 1, units, told, table.headers)
    return table


def _sides(sheet: Sheet, corners: Collection[str]) -> list[int]:
    """The columns that may name the rows of a matrix: the first few, and any with such a header."""
    rows = [headers for _, headers in header_candidates(sheet)]
    named = [column for headers in rows for column, text in headers.items() if name_key(text) in corners]
    return list(dict.fromkeys([*sorted({column for headers in rows for column in headers})[:3], *named[:3]]))


def _matrix(sheet: Sheet, kind: Kind, row: int, side: int, belongs: Callable[[str], object]) -> Table:
    """Left of the names, only columns with a header that belongs are part of it."""
    headers = headers_of(sheet, row)
    beside = frozenset(column for column, text in headers.items() if column < side and not belongs(text))
    return Table(kind, sheet, row, headers, side=side, unused=beside)


def _time_matrix(sheet: Sheet, kind: Kind, units: Names) -> Table | None:
    rows = dict(header_candidates(sheet))
    sides = _sides(sheet, ("product", "order"))
    across = {
        row: {unit_in(text, units) for text in headers.values()} - {None} for row, headers in rows.items()
    }
    down = {side: [row for row in rows if rows[row].get(side, "") in units] for side in sides}
    side = max(down, key=lambda side: len({rows[row][side] for row in down[side]}))
    above = [row for row in rows if down[side] and row < down[side][0] and max(rows[row]) > side]
    # Times can pass for units that are numbered, so units down the side need a corner or no units above.
    if above and (not across[above[-1]] or _field(kind, rows[above[-1]].get(side)) == "Unit"):
        return _matrix(sheet, kind, above[-1], side, lambda _: False)
    row = max(across, key=lambda row: len(across[row]))
    first = next((column for column, text in rows[row].items() if unit_in(text, units)), 0)
    named = [side for side in sides if _field(kind, rows[row].get(side)) in ("Product", "Order")]
    choices = named or [side for side in sides if side < first]
    if not across[row] or not choices:
        return None
    return _matrix(sheet, kind, row, choices[0], lambda text: unit_in(text, units))


def _field(kind: Kind, header: str | None) -> str | None:
    return kind.fields.get(heading(header or "").key, (None,))[0]


def _pair_matrix(sheet: Sheet, kind: Kind) -> Table | None:
    """The header is the row that shares most names with the column beside the matrix."""
    best, most = None, (0, False)
    rows = dict(header_candidates(sheet))
    for side in _sides(sheet, ("from",)):
        labels = {row: cell_text(cell_at(cells, side)) for row, cells in sheet.rows.items()}
        last = {name_key(label): row for row, label in labels.items() if label}
        for row, headers in rows.items():
            across = {name_key(text) for column, text in headers.items() if column != side}
            shared = sum(last.get(name, 0) > row for name in across)
            is_headed = bool({"from", "从"} & {*words_of(headers.get(side, ""))}) and bool(across)
            if (shared, is_headed) > most and (is_headed or 2 * shared >= min(len(across), len(last) - 1)):
                best, most = _matrix(sheet, kind, row, side, Names(labels.values()).get), (shared, is_headed)
    return best
