"""Makes visible what was guessed about a table's layout, and what was left out."""

import re

from mmsp_core.model.measures.spread import is_spread
from mmsp_core.workbook.imports.tables import headers_in
from mmsp_core.workbook.recognise.by_content.hints import Stems
from mmsp_core.workbook.recognise.unused import PLANNING_WORDS
from mmsp_core.workbook.report import Report, listed, quoted
from mmsp_core.workbook.schema.table import BY_NAME, Table, unit_in
from mmsp_core.workbook.sheets import cell_text, column_letters
from mmsp_core.workbook.tables.changeovers.kinds import CHANGEOVERS, PAIR_KINDS
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import TIME_KINDS
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.tables.settings import SETTINGS
from mmsp_core.workbook.tables.working_time.calendars import PERIODS, SHIFTS
from mmsp_core.workbook.values.dates import is_date
from mmsp_core.workbook.values.headings import heading
from mmsp_core.workbook.values.names import Names, name_key
from mmsp_core.workbook.values.numbers import number_in

_SAY_SO = "say so under Import steps on the Data page."
_TIMED = Stems("time. zeit. temps tiempo tempo. factor faktor 时间 時間")
_BOOKKEEPING = Stems("creat modif changed updat install purchas built angelegt geändert")


def report_layout(table: Table, units: Names, report: Report) -> None:
    """Tells how the table was recognised, which headers were read as what, and what was left out."""
    place = table.header_place()
    if table.found_by != BY_NAME:
        report.note(table.sheet.place(), f"Read as {table.kind.name}, going by {table.found_by}.")
    renamed = [
        f"{quoted(' '.join(table.headers[column].split()))} as {field}"
        for field, column in table.fields.items()
        if heading(table.headers[column]).key != heading(field).key
        and (field in table.columns or column in table.consumed)
    ]
    if renamed:
        report.note(place, f"Columns read: {', '.join(renamed)}.")
    if not table.is_imported:  # the import steps have told of theirs
        table.report_skipped_rows(report)
    _rivals(table, report)
    if table.label_column is None and not table.is_imported:
        _unused_columns(table, units, report)
    _headless_cells(table, report)


def _rivals(table: Table, report: Report) -> None:
    """Reports columns whose header names a field that another column was taken for."""
    for column, field in table.rivals.items():
        own = table.fields[field]
        header, chosen = table.headers[column], table.headers[own]
        if field not in table.columns and own not in table.consumed:
            continue
        if table.cells(column) == table.cells(own) or column in table.consumed:
            continue
        place = table.header_place(column)
        if name_key(header) == name_key(chosen):
            report.error(place, f"There are two columns {quoted(header)}.", "Rename or delete one of them.")
        elif field in ("Unit", "Product") and _go_together(table, column, own):
            continue
        elif heading(chosen).key != heading(field).key or heading(header).key == heading(chosen).key:
            message = f"{quoted(chosen)} was read as {field}, and {quoted(header)} was not."
            report.warning(place, message, f"If it should be the other, rename it, or {_SAY_SO}")


def _go_together(table: Table, one: int, other: int) -> bool:
    """Whether two columns match one to one, as a code and its name do."""
    pairs = set(zip(table.cells(one), table.cells(other), strict=True))
    is_repeated = len(pairs) < len(table.rows) or table.kind is not ORDERS
    return is_repeated and len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs})


def unused_columns(table: Table, units: Names) -> list[int]:
    """The columns that have no effect on the plan."""
    if table.label_column is not None:
        return sorted(table.unused & table.headers.keys() - {table.label_column})
    columns = [c for c in table.other_columns if c not in table.consumed and c not in table.attributes]
    used_by_steps = {name_key(header) for step in table.steps for header in headers_in(step)}
    columns = [c for c in columns if name_key(table.headers[c]) not in used_by_steps]
    return [c for c in columns if table.kind is not ORDERS or not unit_in(table.headers[c], units)]


def _unused_columns(table: Table, units: Names, report: Report) -> None:
    """Lists the unused columns in a note, and warns of those that look as if they should count."""
    columns, relevant = unused_columns(table, units), []
    absent = Names(c.name for c in table.kind.described if c.name not in table.columns and not c.is_embedded)
    for column in columns:
        header = table.headers[column]
        if column in table.unused or table.rivals.get(column) in table.columns or table.sheet.kept_unit:
            continue
        contained = (field for field in absent if heading(field).key in heading(header).words)
        if table.kind in TIME_KINDS and CHANGEOVERS.fields.get(heading(header).key, ("",))[0] == "Time":
            cure = "A time between products belongs in Changeovers."
            report.warning(table.header_place(column), f"The column {quoted(header)} is not used.", cure)
        elif is_spread(header):
            cure = "A spread of durations belongs in Orders, Products or Units."
            report.warning(table.header_place(column), f"The column {quoted(header)} is not used.", cure)
        elif field := absent.nearest(heading(header).key, 0.8) or next(contained, None):
            cure = f"If it is the {field} column, rename it, or {_SAY_SO}"
            report.warning(
                table.header_place(column), f"The column {quoted(header)} is not used for planning.", cure
            )
        elif _may_matter(table, column):
            relevant.append(column)
    if relevant:
        names = listed([quoted(table.title(column)) for column in relevant], 12)
        cure = "If one should count, say which column it is on the Data page."
        report.warning(
            table.header_place(relevant[0]), f"This may matter for the plan, but is not used: {names}.", cure
        )
    if columns and table.kind is not SETTINGS:
        fate = "Only copied to the export" if table.kind in (ORDERS, UNITS) else "Not used"
        report.note(
            table.header_place(columns[0]), f"{fate}: {listed([table.headers[c] for c in columns], 12)}."
        )


def _may_matter(table: Table, column: int) -> bool:
    """Whether an unused column seems meant for planning.

    In a table of the plant, a date, a time or a percentage is seldom a remark, whatever its header.
    """
    header, cells = table.headers[column], [cell for cell in table.cells(column) if cell is not None][:20]
    if column in table.embedded.values() or header in PLANNING_WORDS:
        return bool(cells)
    if table.kind not in (UNITS, SHIFTS, PERIODS, *TIME_KINDS, *PAIR_KINDS) or header in _BOOKKEEPING:
        return False
    if header in _TIMED and any(number_in(cell) for cell in cells):
        return True
    return any(
        heading(header).time_unit or is_date(cell) or re.fullmatch(r"[\d.,]+ ?%|\d+:\d\d.*", cell_text(cell))
        for cell in cells
    )


def _headless_cells(table: Table, report: Report) -> None:
    """Reports cells in columns that have no header."""
    if table.kind is SETTINGS:
        return
    grid, headed = table.sheet.rows, {*table.headers, table.label_column}
    left, right = min(table.headers, default=0), max(table.headers, default=0)
    is_gapless = len(table.headers) == right + 1
    told: set[int] = set()
    for row in table.rows:
        if is_gapless and len(grid[row]) <= right + 1:
            continue
        for column, cell in enumerate(grid[row]):
            if cell is None or column in headed or column in told:
                continue
            told.add(column)
            place = table.sheet.place(row, column)
            if table.sheet.delimiter and column > right:
                cure = f'Put quotes around a value with a "{table.sheet.delimiter}" in it, or add a header.'
                report.error(place, "This row has more cells than the header.", cure)
            else:
                message = f"Column {column_letters(column)} has no header, and was ignored."
                (report.note if column < left else report.warning)(place, message)
