"""A schedule from a sheet: one of our exports, or one that the planner made by hand."""

from mmsp_core.model.calendar import Calendars
from mmsp_core.model.notices import InputError
from mmsp_core.model.numbering import numbered
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.workbook.files.load import File, load
from mmsp_core.workbook.files.sheets import Sheet, cell_text
from mmsp_core.workbook.recognise.find_table import find_table
from mmsp_core.workbook.recognise.sheets import report_missing
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.moments import moments
from mmsp_core.workbook.schema.steps import place_in, read_batches
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.schedule import SCHEDULE
from mmsp_core.workbook.values.headings import heading
from mmsp_core.workbook.values.names import Names


def read_schedule(file: File, problem: Problem) -> Schedule:
    """Needs Order, Unit and Start. Stage, Step and End follow from the problem where they are left out.

    Names that the problem does not know are kept as they are, for the verifier to report.
    """
    report = Report()
    sheets = load(file, report)
    if report.errors:
        raise InputError(report.notices)
    return schedule_in(sheets, problem)


def schedule_in(sheets: list[Sheet], problem: Problem) -> Schedule:
    """The same for a file that is loaded already."""
    report = Report({"large_numbers": "times"} if problem.clock.plan_start is None else {})
    table = _table(sheets)
    if table.missing:
        report_missing(table, report, can_map=False)
    steps = [] if table.missing else _steps(Values(table, problem.clock, report), problem)
    if report.errors:
        raise InputError(report.notices)
    return Schedule(tuple(steps))


def _table(sheets: list[Sheet]) -> Table:
    def merit(table: Table) -> tuple[bool, bool, int]:
        return heading(table.sheet.name).key == "schedule", not table.missing, len(table.columns)

    return max((find_table(sheet, SCHEDULE, Names()) for sheet in sheets), key=merit)


def _steps(values: Values, problem: Problem) -> list[Step]:
    def spelt(field: str, known: Names, required: bool) -> list[str | None]:
        return [name and (known.get(name) or name) for name in values.names(field, required)]

    orders, units = spelt("Order", Names(problem.order), True), spelt("Unit", Names(problem.unit), True)
    stages = spelt("Stage", Names(problem.stages), False)
    starts, ends = moments(values, "Start", True), moments(values, "End")
    places = [place_in(cell_text(cell)) for cell in values.cells("Step")]
    batches = read_batches(values, problem, orders)
    steps, is_open = [], []
    for row, (order, unit, start, end) in enumerate(zip(orders, units, starts, ends, strict=True)):
        if order is None or unit is None or start is None:
            continue
        stage, place = stages[row], places[row]
        if stage and stage not in problem.stages and place_in(stage):  # a column Step without a column Stage
            place, stage = place_in(stage), None
        stage = stage or (problem.unit[unit].stage if unit in problem.unit else "any stage")
        if end is not None and end < start:
            values.error(row, "End", "This step ends before it starts.", "Mend the start or the end.")
        steps.append(
            Step(
                order, stage, unit, start, start if end is None else end, place=place, batch=batches[row] or 1
            )
        )
        is_open.append(end is None)
    calendars = Calendars(problem)
    return [
        calendars.timed(step) if lacks_end else step
        for step, lacks_end in zip(numbered(problem, Schedule(tuple(steps))).steps, is_open, strict=True)
    ]
