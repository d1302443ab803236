"""Runs the passes of reshaping. Each relies on those before it."""

from collections.abc import Sequence

from mmsp_core.workbook.imports.frame import StepError
from mmsp_core.workbook.recognise.by_content.propose import is_plain
from mmsp_core.workbook.recognise.sheets import unit_names
from mmsp_core.workbook.report import Report, listed
from mmsp_core.workbook.reshape.date_and_time import find_working_periods, join_dates_and_times
from mmsp_core.workbook.reshape.found_tables import FoundTables
from mmsp_core.workbook.reshape.measures.items import convert_items
from mmsp_core.workbook.reshape.measures.quantities import convert_quantities
from mmsp_core.workbook.reshape.measures.time_unit import ask_time_unit
from mmsp_core.workbook.reshape.measures.times import read_measures
from mmsp_core.workbook.reshape.order_book import orders, status, unused_dates
from mmsp_core.workbook.reshape.plant import (
    aliases,
    cross_references,
    embedded_routes,
    embedded_times,
    stages,
    steps,
    units,
    yes_no_grids,
)
from mmsp_core.workbook.reshape.plant.unit_rules import take_unit_rules
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.order_book.products import RULE_COLUMNS
from mmsp_core.workbook.tables.plant.unit_equipment import CLEANING_COLUMNS, LOAD_COLUMNS

# Rules that releases up to 1.1 did not have.
_NEWER = {
    "Make",
    "Send ahead",
    "Setup once",
    *(c.name for c in (*RULE_COLUMNS, *LOAD_COLUMNS, *CLEANING_COLUMNS)),
}
_PASSES = (
    # Make names and dates comparable between the tables.
    aliases.unify_names,
    find_working_periods,
    join_dates_and_times,
    # Settle what grids and the further columns of Units mean.
    steps.join_grids,
    yes_no_grids.read_yes_no_grids,
    take_unit_rules,
    units.find_stage_column,
    # Find the open orders, and name them. An order may still have a row for each of its steps.
    orders.from_grids,
    orders.choose_sheet,
    status.drop_closed,
    unused_dates.ask_about_dates,
    orders.name_orders,
    orders.settle_repeats,
    # Take times and routes out of those rows, into tables of their own.
    embedded_times.take_times,
    steps.separate_operations,
    steps.tell_steps_from_stages,
    embedded_routes.take_routes,
    # Now one row for each order is enough.
    orders.merge_repeats,
    orders.from_times,
    cross_references.ask_about_limits,
    cross_references.change_over_by_order,
    # Complete the plant with every unit that the times and routes name.
    units.list_units,
    stages.give_stages,
    # Settle what the numbers count, once every table is in its final form.
    read_measures,
    convert_quantities,
    convert_items,
    ask_time_unit,
)


def reshape(
    tables: Sequence[Table],
    report: Report,
    older_exports: frozenset[str] = frozenset(),
    as_first_written: bool = False,
) -> FoundTables:
    """The tables in our own form.

    With `as_first_written`, a workbook that an earlier release wrote has none of the newer rules, even if it
    has been saved since.
    """
    book = FoundTables(
        list(tables), report, is_plain(tables, unit_names(tables)), older_exports=older_exports
    )
    _only_carried(book, as_first_written)
    for reshape_pass in _PASSES:
        try:
            reshape_pass(book)
        except StepError as error:
            report.refuse(*error.args)
    return book


def _only_carried(book: FoundTables, as_first_written: bool) -> None:
    """Takes the newer rules out of a workbook of an earlier release.

    There, a Make was the planner's own column.
    """
    for table in book.tables[:]:
        sheet = table.sheet
        is_older = (
            sheet.is_older or sheet.file in book.older_exports or (as_first_written and sheet.was_older)
        )
        if is_older and (newer := sorted(table.fields.keys() & _NEWER)):
            book.swap(table, table.with_fields(**dict.fromkeys(newer)))
            message = f"An earlier version wrote this workbook, and did not plan with {listed(newer)}."
            cure = "To plan with that, copy the table into a workbook of your own."
            book.report.note(table.header_place(table.fields[newer[0]]), message, cure)
