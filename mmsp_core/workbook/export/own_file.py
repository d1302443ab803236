"""A copy of the planner's own order book, with the plan beside their rows."""

import io
import re
import warnings
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from mmsp_core.model.left_out import rejoined
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.records.orders import Order
from mmsp_core.model.result import Result
from mmsp_core.model.rules.links import serving_steps
from mmsp_core.model.schedule import Step, units_text
from mmsp_core.workbook.files.export_format import ADDED_MARK
from mmsp_core.workbook.files.layout import DATE_TIME, measured, row_height
from mmsp_core.workbook.files.writer import fitted
from mmsp_core.workbook.read import Reading
from mmsp_core.workbook.schema.import_entry import Split, Unpivot
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import Sheet, cell_position, cell_text, column_letters
from mmsp_core.workbook.tables.order_book.orders import ORDERS

ALWAYS_LOST = (
    "Formulas are kept without their results, which Excel works out again when you open and save the copy."
)
REST_SHEET = f"Plan ({ADDED_MARK}"
_LOSSES = {  # what openpyxl drops or simplifies: a part of the file, and a text in that part
    "the styling of charts": ("xl/charts/", b""),
    "shapes and text boxes": ("xl/drawings/drawing", b"<xdr:sp"),
    "buttons and other controls": ("xl/(ctrlProps|activeX)/", b""),
    "slicers and timelines": ("xl/(slicers|timelines)/", b""),
    "threaded comments": ("xl/threadedComments/", b""),
    "data connections and queries": ("xl/(connections|queryTables/|model/)", b""),
    "pictures in cells": ("xl/richData/", b""),
    "the spilling of dynamic array formulas": ("xl/metadata", b"XLDAPR"),
    "sparklines": ("xl/worksheets/sheet", b"sparklineGroup"),
    "newer kinds of conditional format": ("xl/worksheets/sheet", b"x14:conditionalFormatting"),
    "drop-down lists that draw on another sheet": ("xl/worksheets/sheet", b"x14:dataValidation"),
}
_WIDEST = 60  # characters; longer text wraps


class Upload(NamedTuple):
    name: str
    content: bytes
    sheets: Sequence[Sheet]  # as they were before any correction


class OwnFile(NamedTuple):
    name: str
    content: bytes
    header_rows: Mapping[str, int]  # by sheet, from 0
    rows: Mapping[str, Sequence[tuple[str, int]]]  # each order's sheets and rows

    def holds(self, plan: Result) -> bool:
        return not self.rows.keys().isdisjoint(plan.problem.order)


def own_files(reading: Reading, uploads: Iterable[Upload]) -> list[OwnFile]:
    """The Excel files among the uploads that orders were read from."""
    found = []
    for name, content, sheets in uploads:
        if not name.lower().endswith((".xlsx", ".xlsm")) or not content.startswith(b"PK"):
            continue
        tables = (table for table in reading.tables if table.kind is ORDERS and table.sheet.file == name)
        header_rows = {table.sheet.name: row for table in tables if (row := _header_row(table)) is not None}
        filled = {sheet.name: sheet.rows for sheet in sheets if sheet.name in header_rows}
        rows = {}
        for order, places in reading.order_rows.items():
            if own := [(p.sheet, cell_position(p.cell)[0]) for p in places if p.file == name]:
                rows[order] = [(sheet, row) for sheet, row in own if row in filled.get(sheet, ())]
        if rows:
            found.append(OwnFile(name, content, header_rows, rows))
    return found


def _header_row(table: Table) -> int | None:
    """Its number on the planner's sheet. None without a header, or if one row gives several orders."""
    if any(isinstance(step, Split | Unpivot) for step in table.steps) or not table.rows:
        return None
    header, first = (
        cell_position(table.sheet.place(row, 0).cell)[0] for row in (table.header_row, table.rows[0])
    )
    return header if header < first else None


def losses(file: OwnFile) -> list[str]:
    """What this file has that its copy will lack."""
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        return [
            what
            for what, (part, text) in _LOSSES.items()
            if any(
                re.match(part, name) and (not text or text in archive.read(name))
                for name in archive.namelist()
            )
        ]


def with_plan(file: OwnFile, plan: Result) -> bytes:
    """Orders that have no row in the file, as in a grid of demand, go to a sheet of their own."""
    assert plan.schedule is not None
    workbook = _opened(file)
    beside: dict[str, dict[int, list[Any]]] = defaultdict(dict)
    rest: dict[int, list[Any]] = {}
    faults = Counter(violation.step.order for violation in plan.violations if violation.step)
    problem, reasons, orders = plan.problem, dict(plan.unplanned), rejoined(plan.problem).order
    ends = {o.order.name: o.end for done in (False, True) for o in outcomes(problem, plan.schedule, done)}
    for order in dict.fromkeys((*plan.schedule.by_order, *ends, *reasons)):
        if order not in orders:
            continue
        places = file.rows.get(order, ())
        steps = serving_steps(problem, plan.schedule, order) if order in problem.order else []
        cells = partial(_cells, plan, orders[order], ends.get(order), faults[order], reasons.get(order))
        if not places:
            rest[len(rest) + 1] = [order, *cells(steps)]
        for name, row in places:
            own = [step for step in steps if len(places) > 1 and _names(workbook[name], row, step)]
            if len(own) > 1:  # a unit that comes twice has a row for each visit
                alike = [other for _, other in places if _names(workbook[name], other, own[0])]
                own = [own[alike.index(row)]] if len(alike) == len(own) and row in alike else own
            beside[name][row] = cells(own if len(own) == 1 else steps)
    titles = _titles(plan)
    for name, header_row in file.header_rows.items():
        _add_columns(workbook[name], header_row, titles, beside[name])
    if REST_SHEET in workbook.sheetnames:
        del workbook[REST_SHEET]
    if rest:
        _add_columns(workbook.create_sheet(REST_SHEET), 0, ["Order", *titles], rest)
    stream = io.BytesIO()
    workbook.save(stream)
    return stream.getvalue()


def _opened(file: OwnFile) -> Any:
    import openpyxl  # slow to load

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of what it drops, which `losses` tells
            has_macros = file.name.lower().endswith(".xlsm")
            workbook = openpyxl.load_workbook(io.BytesIO(file.content), keep_vba=has_macros, rich_text=True)
        if file.header_rows.keys() <= {*workbook.sheetnames} and workbook.sheetnames:
            return workbook
    except Exception:  # a file from another program fails in ways of every kind
        pass
    cure = "Open it in Excel, save it as a plain .xlsx workbook, and load it again."
    raise InputError([Notice("error", "The plan cannot be added to this file.", cure, file.name)])


def _names(sheet: Any, row: int, step: Step) -> bool:
    """Whether the row names the step's unit or stage."""
    values = (cell.value for cell in sheet[row + 1] if cell.value is not None)
    texts = {cell_text(float(v) if isinstance(v, int | float) else str(v)).casefold() for v in values}
    return not texts.isdisjoint((step.unit.casefold(), step.stage.casefold()))


def _titles(plan: Result) -> list[str]:
    clock = plan.problem.clock
    unit = "" if clock.plan_start else f"{clock.symbol}, "
    titles = [
        f"Planned start ({unit}",
        f"Planned end ({unit}",
        "Planned units (",
        f"Late by ({clock.symbol}, ",
    ]
    titles = [title.replace("Planned", "Experiment:") if plan.experiment else title for title in titles]
    return [title + ADDED_MARK for title in (*titles, *["This plan breaks rules ("] * bool(plan.violations))]


def _cells(
    plan: Result, order: Order, end: int | None, faults: int, unplanned: str | None, steps: Sequence[Step]
) -> list[Any]:
    """`end` is the whole order's, and `unplanned` the reason for which it is left out."""
    clock = plan.problem.clock
    late = None if order.due is None or end is None else round(clock.to_number(max(0, end - order.due)), 3)
    if unplanned or not steps:
        how = f"Not planned. {unplanned}" if unplanned else "From stock"
        return [None, None if end is None else clock.to_moment(end), how, late]
    cells = [
        clock.to_moment(steps[0].start),
        clock.to_moment(max(step.end for step in steps)),
        units_text(steps, " > "),
        late,
    ]
    if faults:
        cells.append(" ".join(v.message for v in plan.violations if v.step and v.step.order == order.name))
    return cells


def _add_columns(sheet: Any, header_row: int, titles: list[str], rows: Mapping[int, list[Any]]) -> None:
    """Adds the plan's columns to the right of everything. Those of an earlier plan are emptied and reused."""
    filled = [cell for cells in sheet.iter_rows() for cell in cells if cell.value is not None]
    last = max([0, *(cell.column for cell in filled), *(span.max_col for span in sheet.merged_cells.ranges)])
    old = [c.column for c in filled if c.row == header_row + 1 and str(c.value).endswith(ADDED_MARK)]
    for cell in filled:
        if cell.column in old and cell.row > header_row + 1:
            cell.value = None
    titles = [*titles, *(f"Unused {n + 1} ({ADDED_MARK}" for n in range(len(old) - len(titles)))]
    columns = [*old, *range(last + 1, last + 1 + len(titles) - len(old))]
    model = max((c.column for c in filled if c.row == header_row + 1 and c.column not in old), default=0)
    for at, (column, title) in enumerate(zip(columns, titles, strict=True)):
        values = {row: cells[at] for row, cells in rows.items() if at < len(cells)}
        width = min(_WIDEST, measured(title, list(values.values())).natural)
        sheet.column_dimensions[column_letters(column - 1)].width = width
        for row, value in {header_row: title, **values}.items():
            _put(sheet.cell(row + 1, column), value, sheet.cell(row + 1, model) if model else None, width)
    _widen_print_area(sheet, last, max(columns))
    _widen_filters(sheet, header_row, last, dict(zip(columns[len(old) :], titles[len(old) :], strict=True)))


def _put(cell: Any, value: Any, model: Any, width: float) -> None:
    """Writes a value in the look of the `model`, which is the planner's last cell in that row."""
    from openpyxl.styles import Alignment

    cell.value = re.sub("[\x00-\x08\x0b-\x1f]", " ", fitted(value)) if isinstance(value, str) else value
    height = row_height(cell.value, width) if isinstance(value, str) else 0
    wraps = height > row_height("", width)
    if wraps:
        row = cell.parent.row_dimensions[cell.row]
        row.height = max(height, row.height or 0)
    vertical = None if model is None else model.alignment.vertical
    side = "right" if isinstance(value, float) else "left"
    cell.alignment = Alignment(horizontal=side, vertical=vertical, indent=1, wrap_text=wraps)
    if isinstance(value, str):
        cell.data_type = "s"  # a name that begins with = is no formula
    if model is not None:
        cell.font, cell.fill, cell.border = copy(model.font), copy(model.fill), copy(model.border)
    cell.number_format = {datetime: DATE_TIME, float: "0.00"}.get(type(value), "General")


def _widen_print_area(sheet: Any, old_last: int, new_last: int) -> None:
    """A print area that ends with the planner's last column would leave the plan off the paper."""
    old, new = (f":${column_letters(column - 1)}$" for column in (max(old_last, 1), new_last))
    if new_last > old_last and old in (sheet.print_area or ""):
        sheet.print_area = sheet.print_area.replace(old, new)


def _widen_filters(sheet: Any, header_row: int, last: int, added: Mapping[int, str]) -> None:
    """Extends filters and Excel tables over the added columns, so that sorting the rows moves them too."""
    from openpyxl.worksheet.cell_range import CellRange
    from openpyxl.worksheet.table import TableColumn

    def widen(ranged: Any) -> bool:
        span = CellRange(ranged.ref) if ranged is not None and ranged.ref else None
        if span is None or (span.min_row, span.max_col) != (header_row + 1, last):
            return False
        span.expand(right=len(added))
        ranged.ref = span.coord
        return True

    widen(sheet.auto_filter)
    for table in sheet.tables.values():
        if widen(table):
            widen(table.autoFilter)
            first = max(column.id for column in table.tableColumns) + 1
            table.tableColumns += [TableColumn(id=first + n, name=t) for n, t in enumerate(added.values())]
        if CellRange(table.ref).min_row == header_row + 1:  # Excel demands that names and cells agree
            for index, column in enumerate(table.tableColumns, start=CellRange(table.ref).min_col):
                if column.name.endswith(ADDED_MARK):
                    column.name = sheet.cell(header_row + 1, index).value
