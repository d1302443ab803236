"""An exported workbook, back to the plan that it was made from."""

from dataclasses import replace

from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.older_formats import with_shifts_added_up
from mmsp_core.model.result import Result
from mmsp_core.workbook.export.read_schedule import schedule_in
from mmsp_core.workbook.export.run import result_from
from mmsp_core.workbook.files.export_format import FORMAT_LABEL, FORMAT_VERSION, RUN
from mmsp_core.workbook.files.load import File, load
from mmsp_core.workbook.read import interpret
from mmsp_core.workbook.recognise.mapping import FileMapping, SheetRule
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.schema.table import headers_of
from mmsp_core.workbook.sheets import Sheet, cell_at
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.units import UNITS

_NEWER = ("After", "Max batch", "Min wait", "Max wait", "Storage", "Margin")


def reopen(file: File) -> Result | None:
    """None if the file is no export of ours; InputError if it is one that cannot be read."""
    return _plan_in(load(file, Report()))


def open_export(file: File) -> Result:
    """The same for a file that must be an export: anything else is an InputError that says why."""
    report = Report()
    sheets = load(file, report)
    if report.errors:
        raise InputError(report.notices)
    if plan := _plan_in(sheets):
        return plan
    cure = "Choose a workbook that was written by the Export page or by mmsp solve."
    raise InputError([Notice("error", "No exported plan can be read from this file.", cure, sheets[0].file)])


def _plan_in(sheets: list[Sheet]) -> Result | None:
    rows = (row for sheet in sheets if sheet.name == RUN for row in sheet.rows.values())
    run = {cell_at(row, 0): cell_at(row, 1) for row in rows}
    if FORMAT_LABEL not in run:
        return None
    if run[FORMAT_LABEL] not in range(1, FORMAT_VERSION + 1):
        message = "This plan was exported by a newer version of MMSP Planner."
        raise InputError([Notice("error", message, "Update yours to open it.", sheets[0].file, RUN)])
    is_first = run[FORMAT_LABEL] == 1
    reading = interpret(sheets, None, FileMapping(_only_carried(sheets) if is_first else ()))
    if reading.problem is None:
        raise InputError(reading.notices)
    plan = result_from(run, reading.problem, schedule_in(sheets, reading.problem))
    return replace(plan, problem=with_shifts_added_up(plan.problem)) if is_first else plan


def _only_carried(sheets: list[Sheet]) -> tuple[SheetRule, ...]:
    """In format 1, a column like After or Max batch was the planner's own, and meant nothing to the plan."""
    rules = []
    for kind in (ORDERS, UNITS):
        for sheet in (sheet for sheet in sheets if sheet.name == kind.name):
            headers = list(headers_of(sheet, 0).values())
            own = [
                header for header in headers[kind.standard :] if (kind.claim(header) or ("",))[0] in _NEWER
            ]
            rules += [SheetRule(kind.name, kind.name, dict.fromkeys(own))] * bool(own)
    return tuple(rules)
