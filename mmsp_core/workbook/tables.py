"""Finds a table on a sheet: its header row, its columns and the rows that hold data."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from mmsp_core.workbook.names import Names, name_key
from mmsp_core.workbook.sheets import Cell, Place, Sheet, cell_at, cell_text
from mmsp_core.workbook.vocabulary import (
    ORDERS,
    PAIR_KINDS,
    SETTINGS,
    TIME_KINDS,
    TIME_WORDS,
    Kind,
    heading,
    words_of,
)

_HEADER_ROWS = 40  # how far down a header may stand, empty rows aside
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|average|合计|总计|小计|汇总)( ?[:(].*| \w+s)?"
)
_KEYS = ("Product", "Order")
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
        if self.side is not None:
            return [column for column in self.headers if column > self.side and column not in self.unused]
        return [column for column in self.headers if column not in self.columns.values()]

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
        """The unit of time that the sheet's name, a matrix's corner or a title gives for the whole table."""
        corner = self.headers.get(-1 if self.side is None else self.side, "")
        named = [corner, self.sheet.name or self.sheet.file.rpartition(".")[0]]
        for text in named:
            if (unit := heading(text).time_unit) and not re.search(r"(week|day|wk)$", text.lower()):
                return unit
        for _, cells in _top_rows(self.sheet, self.header_row):
            title = " ".join(map(cell_text, cells)).casefold()
            pattern = r"(?:\bin |[(\[（]|unit ?[:=]? |单位[:： ]*)(min(?:ute)?s?|h|hrs|hours|days|sec(?:onds)?|分钟|小时|天)\b"
            if match := re.search(pattern, title):
                return TIME_WORDS[match[1]]
        return None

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
        remarks = self._remarks_below(rows)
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

    def _remarks_below(self, rows: list[int]) -> list[int]:
        """Lone sentences under the table, such as "Printed on 3 March"."""
        grid = self.sheet.rows

        def is_lone(row: int) -> bool:
            return len(grid[row]) - grid[row].count(None) == 1 and isinstance(grid[row][-1], str)

        count = next((count for count, row in enumerate(reversed(rows)) if not is_lone(row)), 0)
        for index in range(len(rows) - count, len(rows)):
            if rows[index] > rows[index - 1] + 1 or cell_text(grid[rows[index]][-1]).count(" ") > 2:
                return rows[index:]
        return []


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
        matrix.unused = _unused(matrix.headers, fields)
    return matrix or table


def _top_rows(sheet: Sheet, end: int) -> list[tuple[int, list[Cell]]]:
    return [(row, cells) for row, cells in islice(sheet.rows.items(), _HEADER_ROWS) if row < end]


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
    if new and not table.missing and all(text in units for text in new):
        order = table.columns["Order"]
        if lower.get(order, table.headers[order]) == table.headers[order]:
            return _listing(table.sheet, table.kind, table.header_row + 1, units, told, table.headers)
    return table


def _sides(sheet: Sheet) -> list[int]:
    """The columns that may name the rows of a matrix."""
    used = {column for _, headers in header_candidates(sheet) for column in headers}
    return sorted(used)[:3]


def _time_matrix(sheet: Sheet, kind: Kind, units: Names) -> Table | None:
    candidates = dict(header_candidates(sheet))
    across = {
        row: len({name_key(text) for text in headers.values() if text in units})
        for row, headers in candidates.items()
    }
    down = {
        side: [row for row in candidates if candidates[row].get(side, "") in units] for side in _sides(sheet)
    }
    row = max(across, key=across.__getitem__)
    side = max(down, key=lambda side: len({candidates[row][side] for row in down[side]}))
    above = [r for r in candidates if down[side] and r < down[side][0] and max(candidates[r]) > side]
    # Times can pass for units that are numbered, so units down the side must not have units above.
    if above and not across[above[-1]]:
        return Table(kind, sheet, above[-1], candidates[above[-1]], side=side)
    if not across[row]:
        return None
    headers = candidates[row]
    first = next(column for column, text in headers.items() if text in units)
    sides = [side for side in _sides(sheet) if side < first]
    named = [side for side in sides if kind.fields.get(heading(headers.get(side, "")).key, ("",))[0] in _KEYS]
    return Table(kind, sheet, row, headers, side=(named or sides)[0]) if sides else None


def _pair_matrix(sheet: Sheet, kind: Kind) -> Table | None:
    """The header is the row that shares most names with a column at the left."""
    best, most = None, (0, False)
    for side in _sides(sheet):
        labels = {
            row: name_key(cell_text(cell_at(cells, side))) for row, cells in islice(sheet.rows.items(), 2000)
        }
        for row, headers in header_candidates(sheet):
            across = {name_key(text) for column, text in headers.items() if column > side}
            down = {label for below, label in labels.items() if below > row and label}
            shared = len(across & down)
            is_headed = bool({"from", "从"} & {*words_of(headers.get(side, ""))}) and bool(across)
            if (shared, is_headed) > most and (is_headed or 2 * shared >= min(len(across), len(down))):
                best, most = Table(kind, sheet, row, headers, side=side), (shared, is_headed)
    return best
