"""A plan as a workbook for the shop floor. It carries its input, so that it can be opened again."""

from collections.abc import Mapping, Sized

from xlsxwriter.worksheet import Worksheet

from mmsp_core.model.clock import Clock, number_text
from mmsp_core.model.measures.figures import OBJECTIVES, Figures
from mmsp_core.model.measures.slack import slack_text
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Resource
from mmsp_core.model.result import Result
from mmsp_core.model.rules.capacity import resource_load
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.model.schedule import Schedule
from mmsp_core.workbook.export.dispatch import caution_for, dispatch_report
from mmsp_core.workbook.export.gantt import write_gantt
from mmsp_core.workbook.export.jobs import column_key
from mmsp_core.workbook.export.materials import material_reports
from mmsp_core.workbook.export.reports import Report, figure_rows, order_report, schedule_report
from mmsp_core.workbook.export.run import run_table
from mmsp_core.workbook.files.export_format import (
    ADVICE,
    DISPATCH,
    GANTT,
    OCCASIONAL_SHEETS,
    ORDER_STATUS,
    RISK,
    RUN,
    SCHEDULE,
    SHORTAGES,
    SUMMARY,
    SUPPLIES,
    WEAK_SPOTS,
)
from mmsp_core.workbook.files.layout import row_height
from mmsp_core.workbook.files.writer import (
    ALERT,
    BODY,
    HEADER,
    INK,
    LINE,
    TITLE,
    Cell,
    WorkbookWriter,
    fitted,
    put,
    set_page_header,
)
from mmsp_core.workbook.report import counted
from mmsp_core.workbook.write import write_problem

CONTENTS = {
    SUMMARY: "The main figures, and how good the plan is known to be.",
    SCHEDULE: "Every batch with its unit, start and end.",
    ORDER_STATUS: "When each order ends, how late it is and why.",
    DISPATCH: "What each unit does next. It prints a page for each unit.",
    SUPPLIES: "Where each order and each batch gets its material from.",
    SHORTAGES: "What has to be bought, and the missing material that leaves orders unplanned.",
    GANTT: "The plan as a picture.",
    RUN: "The settings of the search that made this plan.",
    RISK: "Each order's chance of being on time if durations vary.",
    WEAK_SPOTS: "The batches that would cause the most lateness by taking longer.",
    ADVICE: "The changes to the plant that would help most.",
    "Grey tabs": "The data that the plan was made from. Upload this file to open the plan again.",
}
_MEANINGS = {
    "Flow time is": "the time from each order's first start until it is both finished and due, added up.",
    "Weighted lateness is": "how late each order ends, times its weight, added up.",
    "Earliness is": "how long finished orders wait for their due dates, added up.",
    "Last end is": "the time from the plan start until the last batch ends.",
    "Utilisation is": "the share of the units' working time spent processing, from first batch to last.",
}
_LABEL_WIDTH, _SUMMARY_WIDTH = 28, 76  # characters
_ROWS_ON_ONE_PAGE = 70  # up to here the summary shrinks a little, rather than spill onto a second page


def plan_workbook(
    result: Result,
    *,
    explanations: Mapping[str, str] | None = None,
    bottleneck: str = "",
    advice: Mapping[str, Report] | None = None,
    caution: str = "",
) -> bytes:
    """`explanations` says for each late order why it is late; `bottleneck` is a sentence for the summary.

    `caution` says why nobody should work to this plan, such as "OUT OF DATE". An experiment has its own.
    """
    caution = caution or caution_for(result)
    problem, schedule, figures = result.problem, result.schedule, result.figures
    if schedule is None or figures is None:
        raise InputError(f"There is no schedule to export. {result.verdict}")
    runs = unit_steps(problem, schedule)
    reports = {
        SCHEDULE: schedule_report(problem, schedule, runs, result.violations),
        ORDER_STATUS: order_report(problem, schedule, explanations or {}),
        DISPATCH: dispatch_report(problem, schedule, runs, result.violations),
    }
    reports |= material_reports(problem, schedule)
    book = WorkbookWriter()

    def written(tables: Mapping[str, Report]) -> list[Worksheet]:
        return [book.table(name, **report._asdict(), is_report=True) for name, report in tables.items()]

    sections = _summary(
        result, schedule, figures, bottleneck, {*OCCASIONAL_SHEETS} - {*reports, *(advice or ())}
    )
    sections["Terms"] += [
        (f'"{title}" is', meaning, "") for title, meaning in column_key(reports[DISPATCH].rows[0]).items()
    ]
    sheets = [_write_summary(book, result, sections, caution), *written(reports)]
    sheets += [write_gantt(book, problem, schedule, runs), book.table(RUN, run_table(result, schedule))]
    sheets += written(advice or {})
    # A page may reach the shop floor without the summary.
    mark = "NOT VALID" if result.violations else caution.partition(":")[0]
    warning = f'{mark}: see the sheet "{SUMMARY}"' if mark else ""
    for sheet in sheets:
        sheet.set_tab_color(ALERT if mark else INK)
        set_page_header(sheet, warning, _time_note(problem.clock))
    for sheet in write_problem(book, problem):
        sheet.set_tab_color(LINE)
    return book.finish()


def _time_note(clock: Clock) -> str:
    if clock.plan_start is None:
        return f"Times in {clock.unit}, counted from the plan start"
    return f"Durations in {clock.unit}"


Sections = dict[str, list[tuple[str, Cell, str]]]
"""Heading -> lines of (name, value, the value's unit)."""


def _summary(
    result: Result, schedule: Schedule, figures: Figures, bottleneck: str, absent: set[str]
) -> Sections:
    problem, at = result.problem, result.problem.clock.moment_text
    ignored = ", ".join(resource.name for resource in problem.resources if not resource.enforced)
    sizes: dict[str, Sized] = {"order": problem.book_orders, "stage": problem.stages, "unit": problem.units}
    plan = {
        "Goal": OBJECTIVES[result.options.objective].goal,
        "Size": ", ".join(counted(len(things), noun) for noun, things in sizes.items()),
        "Time": _time_note(problem.clock),
        "First batch starts": at(min((step.start for step in schedule.steps), default=0)),
        "Last batch ends": at(max((step.end for step in schedule.steps), default=0)),
        "Replanned from": "" if problem.now is None else at(problem.now),
        "Time to spare": slack_text(problem, schedule),
        "Bottleneck": bottleneck,
        "Resources switched off": ignored,
    }
    return {
        "Broken rules": [
            (f"Rule {violation.rule}", fitted(violation.message), "") for violation in result.violations
        ],
        "Accepted in an update": [(key[0], fitted(text), "") for key, text in result.marks.items()],
        "Plan": [(name, text, "") for name, text in plan.items() if text],
        "Figures": list(figure_rows(figures, problem.clock.symbol)),
        "Resources": [(r.name, _peak(problem, schedule, r), "") for r in problem.resources],
        "In this workbook": [(name, text, "") for name, text in CONTENTS.items() if name not in absent],
        "Terms": [(name, text, "") for name, text in _MEANINGS.items()],
    }


def _peak(problem: Problem, schedule: Schedule, resource: Resource) -> str:
    peak = max((level for _, level in resource_load(problem, schedule, resource.name)), default=0)
    up_to = "up to " * bool(resource.crews)
    return f"Highest load {number_text(peak)}, capacity {up_to}{number_text(resource.peak)}"


def _write_summary(book: WorkbookWriter, result: Result, sections: Sections, caution: str) -> Worksheet:
    sheet = book.sheet(SUMMARY)
    sheet.set_column(0, 0, _LABEL_WIDTH)
    sheet.set_column(1, 1, _SUMMARY_WIDTH)
    sheet.set_row(0, 30)
    put(sheet, 0, 0, "Production plan", book.style(**TITLE))
    colour = ALERT if result.violations or caution else INK
    verdict = fitted(f"{caution} {result.verdict}".strip())
    style = book.style(bold=True, font_color=colour, text_wrap=True)
    sheet.merge_range(1, 0, 1, 1, "", style)
    sheet.set_row(1, row_height(verdict, _LABEL_WIDTH + _SUMMARY_WIDTH))
    put(sheet, 1, 0, verdict, style)
    row, text_look = 1, {"align": "left", "indent": 1, "text_wrap": True}
    for heading, lines in sections.items():
        if not lines:
            continue
        row += 2
        sheet.set_row(row, 20)
        for column, text in enumerate((heading, None)):
            put(sheet, row, column, text, book.style(**HEADER, **text_look))
        for name, value, unit in lines:
            row += 1
            sheet.set_row(row, max(row_height(name, _LABEL_WIDTH), row_height(str(value), _SUMMARY_WIDTH)))
            form = f'#,##0.0 "{unit}"' if unit else "#,##0"
            put(sheet, row, 0, name, book.style(**BODY, **text_look, bold=True))
            put(sheet, row, 1, value, book.style(**BODY, **text_look, num_format=form))
    if row < _ROWS_ON_ONE_PAGE:
        sheet.fit_to_pages(1, 1)
    return sheet
