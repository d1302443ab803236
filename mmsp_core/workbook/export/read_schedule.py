"""A schedule from a sheet: one of our exports, or one that the planner made by hand."""

from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.materials.made import as_made
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.timeline import time_needed, unit_steps
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.workbook.files.load import File, load
from mmsp_core.workbook.recognise.by_words.find_table import find_table
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.recognise.sheets import report_missing
from mmsp_core.workbook.report import Question, Report
from mmsp_core.workbook.reshape.date_and_time import with_moments
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.moments import moments
from mmsp_core.workbook.schema.steps import place_in, read_batches
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import Sheet, cell_text
from mmsp_core.workbook.tables.shop_floor.schedule import SCHEDULE
from mmsp_core.workbook.values.headings import heading
from mmsp_core.workbook.values.names import Names


class ScheduleReading(NamedTuple):
    """What was made of a file. `schedule` is None exactly where `notices` holds an error."""

    schedule: Schedule | None
    notices: tuple[Notice, ...]
    questions: tuple[Question, ...] = ()

    def or_raise(self) -> Schedule:
        if self.schedule is None:
            raise InputError(self.notices)
        return self.schedule


def read_schedule(file: File, problem: Problem) -> Schedule:
    """The schedule in the file, or an InputError with every error in it. See `inspect_schedule`."""
    return inspect_schedule(file, problem, FileMapping()).or_raise()


def inspect_schedule(
    file: File, problem: Problem, mapping: FileMapping, accept: bool = False
) -> ScheduleReading:
    """Needs Order, Unit and Start. Stage, Step and End follow from the problem where they are left out.

    Names that the problem does not know are kept as they are, for the verifier to report. Questions take
    their answers from the mapping or, with `accept`, the suggested ones.
    """
    report = Report({**mapping.answers, **_settled(problem)}, accept)
    sheets = load(file, report, mapping.encoding)
    return ScheduleReading(None, report.notices) if report.errors else _reading(sheets, problem, report)


def schedule_in(sheets: list[Sheet], problem: Problem) -> Schedule:
    """The same for an export that is loaded already."""
    return _reading(sheets, problem, Report(_settled(problem))).or_raise()


def _settled(problem: Problem) -> dict[str, str]:
    """A plan without a start has no dates."""
    return {"large_numbers": "times"} if problem.clock.plan_start is None else {}


def _reading(sheets: list[Sheet], problem: Problem, report: Report) -> ScheduleReading:
    given = _table(sheets, Names(problem.unit))
    table = with_moments(given, "Start", "End", problem.clock, report)
    if table.missing:
        report_missing(table, report, can_map=False)
    steps = [] if table.missing else _steps(Values(table, problem.clock, report), problem)
    # The plan start belongs to the book, so no answer given here could settle it.
    questions = tuple(
        replace(question, sample=question.sample or given.sample())
        for question in report.questions.values()
        if question.key != "plan_start"
    )
    return ScheduleReading(None if report.errors else Schedule(tuple(steps)), report.notices, questions)


def _table(sheets: list[Sheet], units: Names) -> Table:
    def merit(table: Table) -> tuple[bool, bool, int]:
        return heading(table.sheet.name).key == "schedule", not table.missing, len(table.columns)

    return max((find_table(sheet, SCHEDULE, units) for sheet in sheets), key=merit)


def _steps(values: Values, problem: Problem) -> list[Step]:
    def spelt(field: str, known: Names, required: bool) -> list[str | None]:
        return [name and (known.get(name) or name) for name in values.names(field, required)]

    orders, units = spelt("Order", Names(problem.order), True), spelt("Unit", Names(problem.unit), True)
    stages = spelt("Stage", Names(problem.stages), False)
    starts, ends = moments(values, "Start", True), moments(values, "End")
    places = [place_in(cell_text(cell)) for cell in values.cells("Step")]
    batches = read_batches(values, problem, orders, is_known=False)
    blank = [None] * len(orders)
    products = spelt("Product", Names(problem.products), False) if problem.chooses_batches else blank
    quantities = values.numbers("Quantity") if problem.chooses_batches else blank
    is_timed = bool(problem.equipment.rules)
    froms, tos = (moments(values, name) if is_timed else blank for name in ("Prepare from", "Prepare to"))
    spans = [None if a is None or b is None else (a, b) for a, b in zip(froms, tos, strict=True)]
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
            )._replace(product=products[row] or "", quantity=quantities[row], prepare=spans[row])
        )
        is_open.append(end is None)
    problem, schedule = as_made(problem, Schedule(tuple(steps)))
    calendars = Calendars(problem)
    steps = [
        calendars.timed(step) if lacks else step for step, lacks in zip(schedule.steps, is_open, strict=True)
    ]
    return _lengthened(problem, steps, is_open) if is_timed and any(is_open) else steps


def _lengthened(problem: Problem, steps: list[Step], is_open: list[bool]) -> list[Step]:
    """An End that is left out allows for the step's load, and for the cleanings within it."""
    calendars, ends = Calendars(problem), {}
    for name, row in unit_steps(problem, Schedule((*steps,))).items():
        for batch in (batch for batch in row if batch.load[1:] or batch.interruptions):
            unit, start = problem.unit[name], batch.step.start
            work = time_needed(problem, batch)
            ends[batch.step.key] = calendars[name].after(start, work) if unit.can_pause else start + work
    return [
        s._replace(end=ends.get(s.key, s.end)) if lacks else s
        for s, lacks in zip(steps, is_open, strict=True)
    ]
