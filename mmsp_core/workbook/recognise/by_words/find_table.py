"""Finds where on a sheet a table of a given kind stands, as rows or as a matrix."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from itertools import islice

from mmsp_core.workbook.files.export_format import ADDED_MARK
from mmsp_core.workbook.recipes.read import step_number
from mmsp_core.workbook.schema.cells import NO, YES
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.schema.table import (
    Headers,
    Table,
    header_candidates,
    headers_of,
    likely_header_row,
    unit_in,
)
from mmsp_core.workbook.sheets import Sheet, cell_at, cell_text
from mmsp_core.workbook.tables.changeovers.kinds import PAIR_KINDS, from_or_to
from mmsp_core.workbook.tables.embedded_columns import EMPTIED_WORDS
from mmsp_core.workbook.tables.order_book.demand import DEMAND_GRID
from mmsp_core.workbook.tables.order_book.materials import COMPONENTS
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.plant.times import PROCESSING, TIME_FIELDS, TIME_KINDS, UNITS_BY_STEP
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.tables.plant.waits import WAITS
from mmsp_core.workbook.tables.settings import SETTINGS
from mmsp_core.workbook.tables.shop_floor.progress import ACTUAL, PROGRESS
from mmsp_core.workbook.tables.words import PARENT
from mmsp_core.workbook.values.dates import is_date
from mmsp_core.workbook.values.headings import TIME_WORDS, TOTALS, heading, words_of
from mmsp_core.workbook.values.measures import COMMON_MEASURES, names_a_mass
from mmsp_core.workbook.values.names import Names, name_key
from mmsp_core.workbook.values.numbers import parse_number
from mmsp_core.workbook.values.per import before_per_piece

_LAST_RANK = 100_000
_CELLS_TRIED = 12


def find_table(
    sheet: Sheet, kind: Kind, units: Names, mapped: Mapping[str, str | None] | None = None
) -> Table:
    """The best reading of the sheet as this kind of table. It may have `missing` columns.

    `units` are the plant's units and stages, and `mapped` is what a mapping says of the headers.
    """
    fields = {name_key(header): name for header, name in (mapped or {}).items()}
    if kind is DEMAND_GRID:
        return _demand_grid(sheet, fields)
    if kind is UNITS_BY_STEP:
        return _matrix(sheet, kind, likely_header_row(sheet), _label_columns(sheet, ())[0], bool)
    candidates = [_listing(sheet, kind, row, units, fields) for row, _ in header_candidates(sheet)]
    table = max(candidates, key=lambda table: (table.is_identified, not table.missing, len(table.fields)))
    if kind is ORDERS:
        return _with_lower_header(table, units, fields)
    if table.is_identified:
        return table
    matrix = None
    if kind in TIME_KINDS and not _lists_times(table):
        matrix = _time_matrix(sheet, kind, units)
        if (
            matrix
            and "Unit" in table.columns
            and (matrix.header_row > table.header_row or (matrix.units_down and "Product" in table.columns))
            and len(table.columns) > 1
        ):
            matrix = None  # it took a row of the list for its header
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


def _lists_times(table: Table) -> bool:
    """Whether the table is a list of times by unit and stage, which hold for every product."""
    return {"Unit", "Stage"} <= {*table.columns} and not {*TIME_FIELDS}.isdisjoint(table.columns)


def listing_at(sheet: Sheet, kind: Kind, row: int, units: Names) -> Table:
    """The sheet as a list under this header row."""
    return _listing(sheet, kind, row, units, {})


def _unused(headers: Headers, mapped: Mapping[str, str | None]) -> frozenset[int]:
    """The columns that the mapping rules out, and those of an earlier plan that we added to the orders."""
    return frozenset(
        column
        for column, text in headers.items()
        if mapped.get(name_key(text), "") is None or text.endswith(ADDED_MARK)
    )


def _listing(
    sheet: Sheet,
    kind: Kind,
    row: int,
    units: Names,
    mapped: Mapping[str, str | None],
    above: Headers | None = None,
) -> Table:
    """The sheet as a list under this header row. Each field gets the column with the best word for it.

    `above` is the upper row of a header that has two.
    """
    headers = dict(sorted({**(above or {}), **headers_of(sheet, row)}.items()))
    table = Table(kind, sheet, row, headers, unused=_unused(headers, mapped))
    claims: list[tuple[int, int, str]] = []
    for column, text in headers.items():
        if name_key(text) in mapped:
            claim = (name, -1) if (name := mapped[name_key(text)]) else None
        else:
            claim = None if column in table.unused else kind.claim(text)
            if not claim and "Time per piece" in kind.columns and _is_time_per_piece(text):
                claim = "Time per piece", _LAST_RANK
            if not claim and kind in PAIR_KINDS and (direction := from_or_to(text)):
                claim = direction, _LAST_RANK
            if claim and kind is ORDERS and claim[1] > 0 and text in units:
                claim = None
            if claim and claim[0] == "Margin" and not _is_a_time(table, column):
                claim = None
            if claim and claim[0] == "Make" and not _is_yes_or_no(table, column):
                claim = None
            if claim and claim[0] == "Weight" and names_a_mass(text):
                claim = None
            if claim and claim[0] == "Time" and "Rate" in kind.columns and _is_rate(text):
                claim = ("Rate", claim[1])
            if claim and not _can_be(table, column, claim[0], units):
                claim = None
        if claim:
            claims.append((claim[1], column, claim[0]))
    for rank, column, name in sorted(claims):
        fields = table.embedded if kind.columns[name].is_embedded else table.columns
        if name not in fields:
            fields[name] = column
        elif rank < 0 or name_key(headers[fields[name]]) not in mapped:
            table.rivals[column] = name
    for column in table.other_columns if "Batch" in kind.columns else ():
        # Batch names the order only if no other column does.
        if heading(headers[column]).key == "batch" and column not in table.unused:
            table = table.with_fields(Batch=column)
    if kind is COMPONENTS and "Component" not in table.columns:
        table = _with_item_as_component(table)
    if kind is PROGRESS:
        table = _actual_before_planned(table)
    if "Step" in kind.columns and kind not in (UNITS, COMPONENTS):
        _tell_step_from_stage(table, units)
    return table


def _with_item_as_component(table: Table) -> Table:
    """The table with a plain `Item` or `Material` as its Component, if the product is headed `Parent`."""
    rival = next((column for column, name in table.rivals.items() if name == "Product"), None)
    is_parent = rival is not None and heading(table.title(table.columns["Product"])).key in PARENT.split()
    return table.with_fields(Component=rival) if is_parent else table


def _is_yes_or_no(table: Table, column: int) -> bool:
    """Whether the column mostly holds yes and no. One headed Make may name a brand instead."""
    words = [name_key(text).removesuffix(".0") for text in _first_cells(table, column)]
    return 2 * sum(word in YES | NO | {"0", "1"} for word in words) >= len(words)


def _actual_before_planned(table: Table) -> Table:
    """The table with `Actual start` as its Start, and a plain `Start` as the planned one.

    Likewise for End.
    """
    for column, name in list(table.rivals.items()):
        if name in ("Start", "End") and heading(table.headers[column]).key in ACTUAL:
            table = table.with_fields(**{name: column, f"Planned {name.lower()}": table.columns[name]})
    return table


def _is_a_time(table: Table, column: int) -> bool:
    """Whether a column headed Margin holds times, and not a margin of profit."""
    header, texts = table.headers[column], _first_cells(table, column)
    is_money = any(re.search("[%$€£¥]", text) for text in (header, *texts))
    return not is_money and (not heading(header).remark or heading(header).time_unit is not None)


def _first_cells(table: Table, column: int) -> list[str]:
    rows = islice((cells for row, cells in table.sheet.rows.items() if row > table.header_row), _CELLS_TRIED)
    return [text for cells in rows if (text := cell_text(cell_at(cells, column)))]


def _can_be(table: Table, column: int, field: str, units: Names) -> bool:
    """Whether the cells suit the field, for headers with two meanings, such as Unit or Storage."""
    if field not in ("Unit", "Time unit", "Step", "After", "Storage"):
        return True
    key, texts = heading(table.headers[column]).key, _first_cells(table, column)
    if field == "After":
        return not any(is_date(cell_at(cells, column)) for cells in islice(table.sheet.rows.values(), 100))
    if field == "Storage":  # it may name a place instead
        return (
            not texts
            or table.kind is WAITS
            or any(name_key(text) in {*YES, *NO, *EMPTIED_WORDS, "0", "1"} for text in texts)
        )
    if field == "Step":
        return table.kind is COMPONENTS or 2 * sum(step_number(text) is not None for text in texts) > len(
            texts
        )
    if field == "Time unit":
        return key != "uom" or (
            bool(texts) and all(name_key(text) in TIME_WORDS.keys() - {"m"} for text in texts)
        )
    return key != "unit" or not texts or not _holds_measures(table, column, texts, units)


def _holds_measures(table: Table, column: int, texts: list[str], units: Names) -> bool:
    """Whether a column headed Unit holds measures such as kg and l.

    Vessels may be called S, M and L, though.
    """
    if not all(name_key(text) in COMMON_MEASURES and text not in units for text in texts):
        return False
    claims = (table.kind.claim(text) for other, text in table.headers.items() if other != column)
    if table.kind in (ORDERS, PRODUCTS) or any(claim and claim[0] == "Unit" for claim in claims):
        return True
    is_lettered = all(len(text) == 1 and text.isupper() for text in texts)
    if table.kind is UNITS:
        return len(set(texts)) < len(texts) or not (is_lettered or table.is_ours)
    return not is_lettered or len(set(texts)) < 2 or {*texts} <= {"H", "D", "M"}


def _tell_step_from_stage(table: Table, units: Names) -> None:
    """Of two columns like `Operation no.` and `Operation`, makes the one with numbers the Step."""
    fields = table.embedded if table.kind.columns["Step"].is_embedded else table.columns
    rival = next((column for column, field in table.rivals.items() if field == "Stage"), None)
    if rival is None or "Step" in fields:
        return
    for step, stage in ((rival, fields["Stage"]), (fields["Stage"], rival)):
        texts = _first_cells(table, step)
        is_stage = step != rival and all(text in units for text in texts)
        if texts and all(parse_number(text, "point") is not None for text in texts) and not is_stage:
            fields |= {"Step": step, "Stage": stage}
            del table.rivals[rival]
            return


def _is_time_per_piece(header: str) -> bool:
    measure = before_per_piece(header)
    return bool(measure) and (measure in TIME_WORDS.keys() - {"m"} or _field(PROCESSING, measure) == "Time")


def _is_rate(header: str) -> bool:
    return bool(re.search(r"(/|\bper )\s*(h|hr|hour|min|minute|day)\b", header.lower()))


def _with_lower_header(table: Table, units: Names, mapped: Mapping[str, str | None]) -> Table:
    """The orders under a header of two rows, if they have one: Order, Due and stages above, units below."""
    lower = headers_of(table.sheet, table.header_row + 1)
    new = [text for column, text in lower.items() if text != table.headers.get(column)]
    if new and table.is_identified and all(unit_in(text, units) for text in new):
        order = table.columns["Order"]
        if lower.get(order, table.headers[order]) == table.headers[order]:
            return _listing(table.sheet, table.kind, table.header_row + 1, units, mapped, table.headers)
    return table


def _label_columns(sheet: Sheet, corners: Collection[str]) -> list[int]:
    """The columns that may name the rows of a matrix: the first few, and any with such a header."""
    rows = [headers for _, headers in header_candidates(sheet)]
    named = [column for headers in rows for column, text in headers.items() if name_key(text) in corners]
    return list(dict.fromkeys([*sorted({column for headers in rows for column in headers})[:3], *named[:3]]))


def _matrix(sheet: Sheet, kind: Kind, row: int, label_column: int, belongs: Callable[[str], object]) -> Table:
    """The sheet as a matrix. Columns left of its labels are part of it only if their header `belongs`."""
    headers = headers_of(sheet, row)
    left_out = frozenset(
        column for column, text in headers.items() if column < label_column and not belongs(text)
    )
    return Table(kind, sheet, row, headers, label_column=label_column, unused=left_out)


def _time_matrix(sheet: Sheet, kind: Kind, units: Names) -> Table | None:
    """The sheet as a matrix with known units across or down, or None."""
    rows = dict(header_candidates(sheet))
    label_columns = _label_columns(sheet, ("product", "order"))
    across = {
        row: {unit_in(text, units) for text in headers.values()} - {None} for row, headers in rows.items()
    }
    down = {
        label_column: [row for row in rows if rows[row].get(label_column, "") in units]
        for label_column in label_columns
    }
    label_column = max(
        down, key=lambda label_column: len({rows[row][label_column] for row in down[label_column]})
    )
    above = [
        row
        for row in rows
        if down[label_column] and row < down[label_column][0] and max(rows[row]) > label_column
    ]
    if 4 * len({rows[row][label_column] for row in down[label_column]}) < 3 * len(down[label_column]):
        above = []  # units that come again and again stand in a list
    # Times can pass for units that are numbered, so units down the side need a corner or no units above.
    if above and (not across[above[-1]] or _field(kind, rows[above[-1]].get(label_column)) == "Unit"):
        return replace(_matrix(sheet, kind, above[-1], label_column, lambda _: False), units_down=True)
    row = max(across, key=lambda row: len(across[row]))
    first = next((column for column, text in rows[row].items() if unit_in(text, units)), 0)
    named = [
        label_column
        for label_column in label_columns
        if _field(kind, rows[row].get(label_column)) in ("Product", "Order")
    ]
    choices = named or [label_column for label_column in label_columns if label_column < first]
    is_listed = sum(bool(unit_in(headers.get(first, ""), units)) for headers in rows.values()) > 2
    if not across[row] or not choices or (is_listed and len(across[row]) == 1):
        return None
    return _matrix(sheet, kind, row, choices[0], lambda text: unit_in(text, units))


def _field(kind: Kind, header: str | None) -> str | None:
    return kind.fields.get(heading(header or "").key, (None,))[0]


def _pair_matrix(sheet: Sheet, kind: Kind) -> Table | None:
    """The sheet as a matrix of changeovers, or None.

    Its header is the row that shares most names with its labels.
    """
    best, most = None, (0, False)
    rows = dict(header_candidates(sheet))
    top = likely_header_row(sheet)
    for label_column in _label_columns(sheet, ("from",)):
        labels = {row: cell_text(cell_at(cells, label_column)) for row, cells in sheet.rows.items()}
        last = {name_key(label): row for row, label in labels.items() if label}
        for row, headers in rows.items():
            across = {name_key(text) for column, text in headers.items() if column != label_column}
            shared = sum(last.get(name, 0) > row for name in across)
            is_headed = bool({"from", "从"} & {*words_of(headers.get(label_column, ""))}) and bool(across)
            names = (
                [name_key(label) for below, label in labels.items() if label and below > row]
                if shared
                else []
            )
            if 2 * len(set(names)) <= len(names) and not is_headed:
                continue  # a column of a few values over and over names no rows
            is_numbered = all(parse_number(name, "point") is not None for name in across & last.keys())
            if is_numbered and row > top and not is_headed:
                continue  # any row of numbers has some of those below it
            if (shared, is_headed) > most and (is_headed or 2 * shared >= min(len(across), len(last) - 1)):
                best, most = (
                    _matrix(sheet, kind, row, label_column, Names(labels.values()).get),
                    (shared, is_headed),
                )
    return best


def _demand_grid(sheet: Sheet, mapped: Mapping[str, str | None]) -> Table:
    """The sheet as a grid with dates across and products down, or the other way round."""
    for row, headers in header_candidates(sheet):
        dated = {column for column in headers if is_date(sheet.rows[row][column])}
        below = next((cells for index, cells in sheet.rows.items() if index > row), [])
        named = [column for column, cell in enumerate(below[: min(dated, default=0)]) if cell is not None]
        if len(dated) > 1 and named and row < max(sheet.rows):
            label_column = next((c for c in named if _field(ORDERS, headers.get(c)) == "Product"), named[0])
            unused = frozenset(headers.keys() - dated) | _unused(headers, mapped)
            return Table(DEMAND_GRID, sheet, row, headers, label_column=label_column, unused=unused)
        label_column = next((column for column, cell in enumerate(below[:2]) if is_date(cell)), -1)
        if label_column >= 0 and not dated and max(headers) > label_column:
            totals = (c for c, text in headers.items() if c < label_column or heading(text).key in TOTALS)
            return Table(
                DEMAND_GRID,
                sheet,
                row,
                headers,
                label_column=label_column,
                unused=frozenset(totals) | _unused(headers, mapped),
            )
    return Table(DEMAND_GRID, sheet, 0, headers_of(sheet, 0))
