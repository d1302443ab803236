"""Keeps the plant when only some tables are loaded anew."""

from collections.abc import Sequence
from dataclasses import replace

from mmsp_core.model.problem import Problem
from mmsp_core.workbook.content.profile import Known
from mmsp_core.workbook.content.propose import is_plain
from mmsp_core.workbook.files.sheets import Sheet
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.recognise.sheets import recognise, unit_names
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.reshape.reshape import reshape
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.demand import DEMAND_GRID
from mmsp_core.workbook.tables.fixed import FIXED
from mmsp_core.workbook.tables.orders import ORDERS
from mmsp_core.workbook.tables.products import product_rows
from mmsp_core.workbook.tables.progress import PROGRESS
from mmsp_core.workbook.tables.settings import SETTINGS
from mmsp_core.workbook.tables.times import MEASURES, PROCESSING, RATES, TIME_KINDS
from mmsp_core.workbook.tables.units import UNITS
from mmsp_core.workbook.write import problem_tables

KEPT = "Loaded before"


def problem_sheets(problem: Problem, file: str) -> list[Sheet]:
    return [Sheet.from_rows(file, name, rows) for name, rows in problem_tables(problem).items()]


def plant_sheets(problem: Problem) -> list[Sheet]:
    """A problem's tables, without what belongs to one plan."""
    sheets = problem_sheets(replace(problem, fixed=(), progress=(), now=None), KEPT)
    if problem.families:  # those that stand beside the orders must outlive them
        sheets = [sheet for sheet in sheets if sheet.name != "Products"]
        sheets.append(Sheet.from_rows(KEPT, "Products", product_rows(problem, all_families=True)))
    return [replace(sheet, kept_unit=problem.clock.unit) for sheet in sheets]


def with_kept(
    new: Sequence[Sheet], old: Sequence[Sheet], mapping: FileMapping, plant: Problem | None = None
) -> list[Sheet]:
    """The new sheets, and those old ones that hold another table. A whole new book replaces everything.

    `plant` is the problem in the old sheets. With it, new orders keep times that stood beside the old ones.
    """
    if not old:
        return list(new)
    old_tables = recognise(old, mapping.sheets, Report())
    new_tables = recognise(new, mapping.sheets, Report(), old_tables)
    kinds = {table.kind for table in new_tables}
    if {ORDERS, UNITS} <= kinds or _is_another_plant(new, old_tables, mapping):
        return list(new)
    if plant is not None and kinds & {ORDERS, DEMAND_GRID} and _leans_on_orders(old_tables):
        return with_kept(new, plant_sheets(plant), mapping)
    fresh = {_subject(table) for table in new_tables}
    gone = {table.sheet for table in old_tables if _subject(table) in fresh}
    # Kept settings give way one by one, so that a new plan start does not drop the time unit.
    gone -= {table.sheet for table in old_tables if table.kind is SETTINGS and table.sheet.kept_unit}
    titles = {sheet.title for sheet in new}
    return [*new, *(sheet for sheet in old if sheet not in gone and sheet.title not in titles)]


def _is_another_plant(new: Sequence[Sheet], old_tables: Sequence[Table], mapping: FileMapping) -> bool:
    """The new sheets give orders and their times, and share no unit or product with the old ones."""
    book = reshape(recognise(new, mapping.sheets, Report()), Report())
    if not book.of(ORDERS) or not book.of(*TIME_KINDS):
        return False
    here, there = Known(book.tables, ()), Known(reshape(old_tables, Report()).tables, ())
    return not (here.units & (there.units | there.stages) or here.products & there.products)


def _leans_on_orders(tables: Sequence[Table]) -> bool:
    """Whether the old sheets would say less, or something wrong, without the old orders."""
    orders = [table for table in tables if table.kind is ORDERS]
    has_times = any(table.kind in TIME_KINDS and "Order" not in table.columns for table in tables)
    has_times |= any({*MEASURES} & {*table.beside} for table in tables if table.kind is not ORDERS)
    is_ours = any(table.is_ours or "Family" in table.columns for table in orders)
    return (
        is_ours
        or not has_times
        or is_plain(tables, unit_names(tables))
        or any(t.kind in (FIXED, PROGRESS) for t in tables)
    )


def _subject(table: Table) -> tuple[str, str]:
    return {RATES: PROCESSING, DEMAND_GRID: ORDERS}.get(table.kind, table.kind).name, table.suffix.casefold()
