"""An exported workbook, back to the plan that it was made from."""

from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.result import Result
from mmsp_core.workbook.export.format import FORMAT_LABEL, FORMAT_VERSION, RUN
from mmsp_core.workbook.export.read_schedule import schedule_in
from mmsp_core.workbook.export.run import result_from
from mmsp_core.workbook.files.load import File, load
from mmsp_core.workbook.files.sheets import Sheet, cell_at
from mmsp_core.workbook.read import interpret
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.report import Report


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
    reading = interpret(sheets, None, FileMapping())
    if reading.problem is None:
        raise InputError(reading.notices)
    return result_from(run, reading.problem, schedule_in(sheets, reading.problem))
