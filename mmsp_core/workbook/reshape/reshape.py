"""The steps, in the order in which they depend on each other."""

from collections.abc import Sequence
from dataclasses import replace

from mmsp_core.workbook.imports.frame import StepError
from mmsp_core.workbook.recognise.by_content.profile import profile_of
from mmsp_core.workbook.recognise.by_content.propose import is_plain
from mmsp_core.workbook.recognise.sheets import unit_names
from mmsp_core.workbook.report import Report, listed
from mmsp_core.workbook.reshape.date_and_time import join_dates_and_times
from mmsp_core.workbook.reshape.found_tables import FoundTables
from mmsp_core.workbook.reshape.measures.items import convert_items
from mmsp_core.workbook.reshape.measures.quantities import convert_quantities
from mmsp_core.workbook.reshape.measures.time_unit import ask_time_unit
from mmsp_core.workbook.reshape.measures.times import read_measures
from mmsp_core.workbook.reshape.order_book import orders, status, unused_dates
from mmsp_core.workbook.reshape.plant import beside, bindings, joins, links, marks, stages, steps, units
from mmsp_core.workbook.reshape.plant.unit_rules import take_unit_rules
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.order_book.products import RULE_COLUMNS
from mmsp_core.workbook.tables.plant.unit_equipment import CLEANING_COLUMNS, LOAD_COLUMNS
from mmsp_core.workbook.tables.working_time.calendars import PERIODS, SHIFTS
from mmsp_core.workbook.values.dates import parse_weekdays

_HOURS_IN_A_DAY = 24
_NEWER = {
    "Make",
    "Send ahead",
    "Setup once",
    *(c.name for c in (*RULE_COLUMNS, *LOAD_COLUMNS, *CLEANING_COLUMNS)),
}


def reshape(
    tables: Sequence[Table],
    report: Report,
    older_exports: frozenset[str] = frozenset(),
    as_first_written: bool = False,
) -> FoundTables:
    """With `as_first_written`, a workbook of an earlier release has no newer rule, even if saved since."""
    book = FoundTables(
        list(tables), report, is_plain(tables, unit_names(tables)), older_exports=older_exports
    )
    _only_carried(book, as_first_written)
    for step in (
        joins.join,
        _periods,
        join_dates_and_times,
        steps.join_grids,
        marks.read_marks,
        take_unit_rules,
        units.find_stage_column,
        orders.from_grids,
        orders.choose_sheet,
        status.drop_closed,
        unused_dates.ask_about_dates,
        orders.name_orders,
        orders.settle_repeats,
        beside.take_times,
        steps.part_operations,
        steps.tell_steps,
        bindings.take_routes,
        orders.merge_repeats,
        orders.from_times,
        links.ask_about_limits,
        links.change_over_by_order,
        units.list_units,
        stages.give_stages,
        read_measures,
        convert_quantities,
        convert_items,
        ask_time_unit,
    ):
        try:
            step(book)
        except StepError as error:
            report.refuse(*error.args)
    return book


def _only_carried(book: FoundTables, as_first_written: bool) -> None:
    """In a workbook that an earlier release wrote, a column such as Make was the planner's own."""
    for table in book.tables[:]:
        sheet = table.sheet
        is_older = (
            sheet.is_older or sheet.file in book.older_exports or (as_first_written and sheet.was_older)
        )
        if is_older and (newer := sorted(table.fields.keys() & _NEWER)):
            book.swap(table, table.with_fields(**dict.fromkeys(newer)))
            message = f"An earlier version wrote this workbook, and only carried along {listed(newer)}."
            cure = "To plan with that, copy the table into a workbook of your own."
            book.report.note(table.header_place(table.fields[newer[0]]), message, cure)


def _periods(book: FoundTables) -> None:
    """Shifts that run from one moment to another, instead of every week."""
    for table in book.of(SHIFTS):
        if "From" not in table.columns or "To" not in table.columns:
            continue
        ends = profile_of(table, table.columns["To"])
        is_weekly = any(map(parse_weekdays, table.distinct(table.columns.get("Days"))))
        if not is_weekly and (ends.has_dates or max(ends.numbers, default=0) > _HOURS_IN_A_DAY):
            book.swap(table, replace(table.with_fields(Days=None), kind=PERIODS))
