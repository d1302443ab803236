"""The dispatch list as a sheet, with a printed page for each unit: for the whole plan, a day or a shift."""

from collections.abc import Collection
from datetime import datetime, timedelta
from itertools import pairwise

from mmsp_core.model.book.calendar import Span
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.result import Result
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verifier.violation import Violation
from mmsp_core.workbook.export.jobs import Line, column_key, job_lines, job_table, lines_in
from mmsp_core.workbook.export.reports import Report, UnitSteps
from mmsp_core.workbook.files.layout import DATE_TIME, WEEKDAY_TIME
from mmsp_core.workbook.files.writer import ALERT, WorkbookWriter, set_page_header

LIST = "Dispatch list"  # which the reader takes for a Progress table


def dispatch_report(
    problem: Problem, schedule: Schedule, runs: UnitSteps, violations: list[Violation]
) -> Report:
    """The sheet Dispatch of an exported plan."""
    lines, broken = job_lines(problem, schedule, runs), {violation.step for violation in violations}
    alerts = (at for at, line in enumerate(lines, start=1) if line.batch.step in broken)
    return Report(job_table(problem, lines), frozenset(alerts), _page_breaks(lines), is_form=True)


def caution_for(plan: Result) -> str:
    """What every printed page of an experiment says. The words before the colon are its short form."""
    return f"EXPERIMENT: not for the shop floor. {plan.experiment}." if plan.experiment else ""


def list_lines(plan: Result, period: Span, breakdowns: Collection[Downtime] = ()) -> list[Line]:
    """The lines of a valid plan that are run or prepared in the period. `lines_in` explains `breakdowns`."""
    problem, schedule = plan.problem, plan.schedule
    if schedule is None or plan.violations:
        raise InputError(f"Only a valid plan can go to the shop floor. {plan.verdict}")
    return lines_in(problem, job_lines(problem, schedule, unit_steps(problem, schedule)), period, breakdowns)


def dispatch_workbook(
    plan: Result,
    name: str,
    period: Span,
    issued: datetime,
    caution: str = "",
    breakdowns: Collection[Downtime] = (),
) -> bytes:
    """The lists for a day or a shift. Once filled in, the file can be uploaded as progress.

    `caution` says why nobody should work to the lists, and is printed on every page.
    """
    caution, at = caution or caution_for(plan), plan.problem.clock.moment_text
    lines = list_lines(plan, period, breakdowns)
    rows = job_table(plan.problem, lines)
    notes = [f"Plan: {name}. Issued {issued:%a %d %b %Y %H:%M}."]
    notes += [f"{title}: {meaning}" for title, meaning in column_key(rows[0]).items()]
    notes += [] if lines else ["No batch is due to run."]
    lead = (caution, f"Dispatch list, {at(period[0])} to {at(period[1])}", " ".join(notes))
    # Weekdays are enough, and leave more room for larger print, unless one of them could mean two dates.
    moments = [*map(plan.problem.clock.to_moment, period), *(cell for row in rows for cell in row)]
    dates = [moment for moment in moments if isinstance(moment, datetime)]
    is_brief = dates and max(dates) - min(dates) < timedelta(days=6)
    book = WorkbookWriter(issued)
    sheet = book.table(
        LIST,
        rows,
        page_breaks=_page_breaks(lines),
        lead=[line for line in lead if line],
        is_form=True,
        date_time=WEEKDAY_TIME if is_brief else DATE_TIME,
    )
    if caution:
        sheet.set_tab_color(ALERT)
        set_page_header(sheet, caution.partition(":")[0])
    return book.finish()


def _page_breaks(lines: list[Line]) -> tuple[int, ...]:
    return tuple(
        at for at, (a, b) in enumerate(pairwise(lines), start=2) if a.cells["Unit"] != b.cells["Unit"]
    )
