"""The dispatch list as a sheet, with a printed page for each unit: for the whole plan, a day or a shift."""

from collections.abc import Collection
from datetime import datetime
from itertools import pairwise

from mmsp_core.model.book.calendar import Span
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.result import Result
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verifier.verify import Violation
from mmsp_core.workbook.export.jobs import Line, job_lines, job_table, lines_in
from mmsp_core.workbook.export.reports import Report, UnitSteps
from mmsp_core.workbook.files.writer import ALERT, WorkbookWriter

LIST = "Dispatch list"  # which the reader takes for a Progress table


def dispatch_report(
    problem: Problem, schedule: Schedule, runs: UnitSteps, violations: list[Violation]
) -> Report:
    """The sheet of an exported plan."""
    lines, broken = job_lines(problem, schedule, runs), {violation.step for violation in violations}
    alerts = (at for at, line in enumerate(lines, start=1) if line.batch.step in broken)
    return Report(job_table(problem, lines), frozenset(alerts), _page_breaks(lines))


def caution_for(plan: Result) -> str:
    """What every printed page of an experiment says. The words before the colon are its short form."""
    return f"EXPERIMENT: not for the shop floor. {plan.experiment}." if plan.experiment else ""


def list_lines(plan: Result, period: Span, breakdowns: Collection[Downtime] = ()) -> list[Line]:
    """What is run or prepared in the period, as far as the `breakdowns` since the last update allow."""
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
    """Filled in, it uploads as progress. `caution` says why nobody should work to it, on every page."""
    caution, at = caution or caution_for(plan), plan.problem.clock.moment_text
    lines = list_lines(plan, period, breakdowns)
    lead = (
        f"Dispatch list, {at(period[0])} to {at(period[1])}",
        f"Plan: {name}. Issued {issued:%a %d %b %Y %H:%M}.{'' if lines else ' No batch is due to run.'}",
    )
    book = WorkbookWriter(issued)
    sheet = book.table(
        LIST,
        job_table(plan.problem, lines),
        page_breaks=_page_breaks(lines),
        lead=(caution, *lead) if caution else lead,
    )
    sheet.set_landscape()
    if caution:
        sheet.set_tab_color(ALERT)
        sheet.set_header(f"&C&B&K{ALERT[1:]}{caution.partition(':')[0]}")
    return book.finish()


def _page_breaks(lines: list[Line]) -> tuple[int, ...]:
    return tuple(
        at for at, (a, b) in enumerate(pairwise(lines), start=2) if a.cells["Unit"] != b.cells["Unit"]
    )
