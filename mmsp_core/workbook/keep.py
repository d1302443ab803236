"""Completes a partial upload, such as next week's orders alone, with the tables that were loaded before."""

from collections.abc import Sequence
from dataclasses import replace

from mmsp_core.model.left_out import rejoined
from mmsp_core.model.problem import Problem
from mmsp_core.workbook.imports.sources import sheet_for
from mmsp_core.workbook.imports.tables import in_use
from mmsp_core.workbook.recognise.by_content.profile import KnownNames
from mmsp_core.workbook.recognise.by_content.propose import has_unit_columns
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.recognise.sheets import recognise, unit_names
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.reshape.reshape import reshape
from mmsp_core.workbook.schema.import_entry import Entry
from mmsp_core.workbook.schema.records import Rows
from mmsp_core.workbook.schema.table import Table, header_candidates
from mmsp_core.workbook.sheets import Sheet
from mmsp_core.workbook.tables.changeovers.kinds import PAIR_KINDS
from mmsp_core.workbook.tables.order_book.demand import DEMAND_GRID
from mmsp_core.workbook.tables.order_book.materials import DELIVERIES, SETTLED, STOCK
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import product_rows
from mmsp_core.workbook.tables.plant.times import (
    PROCESSING,
    RATES,
    TIME_FIELDS,
    TIME_KINDS,
    has_embedded_times,
)
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.tables.settings import SETTINGS, setting_rows
from mmsp_core.workbook.tables.shop_floor.concessions import CONCESSIONS
from mmsp_core.workbook.tables.shop_floor.fixed import FIXED
from mmsp_core.workbook.tables.shop_floor.progress import PROGRESS
from mmsp_core.workbook.write import problem_tables

_KEPT_FILE, _FAMILIES_SHEET = "Loaded before", "Product families"


def problem_sheets(problem: Problem, file: str) -> list[Sheet]:
    return [Sheet.from_rows(file, name, rows) for name, rows in problem_tables(problem).items()]


def plant_sheets(problem: Problem) -> list[Sheet]:
    """A problem's tables as kept sheets, without what belongs to one plan: fixed steps and progress."""
    sheets = problem_sheets(
        replace(rejoined(problem), fixed=(), progress=(), concessions=(), now=None), _KEPT_FILE
    )
    if problem.families:  # families that stand in Orders must outlive those orders
        sheets = [sheet for sheet in sheets if sheet.name != "Products"]
        sheets.append(Sheet.from_rows(_KEPT_FILE, "Products", product_rows(problem, all_families=True)))
    return [replace(sheet, kept_unit=problem.clock.unit) for sheet in sheets]


def with_kept(
    new: Sequence[Sheet], old: Sequence[Sheet], mapping: FileMapping, plant: Problem | None = None
) -> list[Sheet]:
    """The new sheets, and those old ones that hold another table. A whole new book replaces everything.

    `plant` is the problem in the old sheets. With it, new orders keep the settings, and the times and
    families that stood beside the old ones.
    """
    if not old:
        return list(new)
    sources = [source for entry in mapping.tables for source in (entry.source, *entry.looked_up)]
    outdated = {sheet_for(source, old) for source in sources if sheet_for(source, new)}
    sheets = [sheet for sheet in _joined(new, old, mapping, plant) if sheet not in outdated]
    return [*sheets, *aside(in_use(mapping.tables, sheets), sheets, old)]


def aside(entries: Sequence[Entry], sheets: Sequence[Sheet], old: Sequence[Sheet]) -> list[Sheet]:
    """The old sheets that these entries look things up in and `sheets` lack, marked as for lookups only."""
    lacking = (source for entry in entries for source in entry.looked_up if not sheet_for(source, sheets))
    needed = dict.fromkeys(sheet_for(source, old) for source in lacking)
    return [replace(sheet, is_aside=True) for sheet in needed if sheet]


def _joined(
    new: Sequence[Sheet], old: Sequence[Sheet], mapping: FileMapping, plant: Problem | None
) -> list[Sheet]:
    """The new sheets, followed by the old ones that they do not replace."""
    typed = {entry.table for entry in mapping.tables if entry.source.rows}  # these come with any upload
    mapping = replace(mapping, tables=tuple(entry for entry in mapping.tables if not entry.source.rows))
    all_old = recognise(old, mapping, Report())
    old_tables = _without_replaced(all_old, new)
    if has_machine_list := _has_machine_list(new, all_old, mapping, old):
        old_tables = [t for t in old_tables if t.kind is not UNITS and not _is_alike_for_all_products(t)]
    new_tables = recognise(new, mapping, Report(), old_tables, old)
    kinds = {table.kind for table in new_tables}
    if ({ORDERS, UNITS} <= kinds and not has_machine_list) or _is_another_plant(new, all_old, mapping, old):
        return list(new)
    # Import steps for one table add up, so a new version of one of their sheets leaves the others alone.
    renewed = {sheet_for(entry.source, new) for entry in in_use(mapping.tables, old)}
    fresh, added = {_subject(table) for table in new_tables if table.given_sheet not in renewed}, []
    if any(
        table.kind is STOCK and "From" in table.columns for table in new_tables
    ):  # it lists deliveries too
        fresh.add((DELIVERIES.name, ""))
    fresh.update((name, "") for name in typed)
    gone = {table.given_sheet for table in all_old if _subject(table) in fresh or table not in old_tables}
    # Kept settings give way one by one, so that a new plan start does not drop the time unit.
    gone -= {table.sheet for table in all_old if table.kind is SETTINGS and table.sheet.kept_unit}
    if plant is not None and kinds & {ORDERS, DEMAND_GRID}:
        if _has_times_by_order(all_old):
            return _joined(new, plant_sheets(plant), mapping, None)
        gone |= {
            table.given_sheet
            for table in all_old
            if table.kind in (FIXED, PROGRESS, SETTLED, CONCESSIONS, SETTINGS)
        }
        added = [_kept(plant, SETTINGS.name, setting_rows(replace(plant, now=None)))]
        if plant.families and any(t.kind is ORDERS and "Family" in t.columns for t in all_old):
            rows: Rows = [[product, family] for product, family in plant.families.items()]
            added.append(_kept(plant, _FAMILIES_SHEET, [["Product", "Family"], *rows]))
    titles = {sheet.title for sheet in (*new, *added)}
    return [*new, *(sheet for sheet in old if sheet not in gone and sheet.title not in titles), *added]


def _kept(problem: Problem, name: str, rows: Rows) -> Sheet:
    return replace(Sheet.from_rows(_KEPT_FILE, name, rows), kept_unit=problem.clock.unit)


def _without_replaced(tables: Sequence[Table], new: Sequence[Sheet]) -> list[Table]:
    """The old tables, less each one whose headers a new sheet has, whatever its file is called.

    Headers count only if exactly one old table has them. Matrices of changeovers are headed alike for every
    stage, and stock may be headed like deliveries, so those tables are replaced by name alone.
    """
    twins = []
    for sheet in new:
        rows = [[*headers.values()] for _, headers in header_candidates(sheet)]
        alike = [
            t
            for t in tables
            if t.kind not in (*PAIR_KINDS, STOCK, DELIVERIES)
            and not t.is_imported
            and [*t.headers.values()] in rows
        ]
        twins += alike * (len(alike) == 1)
    return [table for table in tables if table not in twins]


def _has_machine_list(
    new: Sequence[Sheet], old_tables: Sequence[Table], mapping: FileMapping, old: Sequence[Sheet]
) -> bool:
    """Whether a new file lists the old plant's units, each with one rate or time for all products."""
    if all(sum(other.file == sheet.file for other in new) > 1 for sheet in new):
        return False
    tables = recognise(new, mapping, Report(), [t for t in old_tables if t.kind is ORDERS], old)
    known = unit_names(old_tables)
    return not any(table.kind in TIME_KINDS for table in tables) and any(
        has_embedded_times(table) and any(name in known for name in table.distinct(table.columns.get("Unit")))
        for table in tables
        if table.kind is UNITS
    )


def _is_alike_for_all_products(table: Table) -> bool:
    """Whether a table of times gives each unit the same time for every product.

    Such a table says no more than a list of machines does, so a new list replaces it.
    """
    if table.kind is not PROCESSING or "Unit" not in table.columns:
        return False
    columns = [table.texts(table.columns[name]) for name in ("Unit", *TIME_FIELDS) if name in table.columns]
    return len(set(zip(*columns, strict=True))) == len(set(columns[0]))


def _is_another_plant(
    new: Sequence[Sheet], old_tables: Sequence[Table], mapping: FileMapping, old: Sequence[Sheet]
) -> bool:
    """Whether the new sheets give orders and times, and share no unit or product with the old ones."""
    book = reshape(recognise(new, mapping, Report(), (), old), Report())
    if not book.of(ORDERS) or not book.of(*TIME_KINDS):
        return False
    here, there = KnownNames(book.tables, ()), KnownNames(reshape(old_tables, Report()).tables, ())
    return not (here.units & (there.units | there.stages) or here.products & there.products)


def _has_times_by_order(tables: Sequence[Table]) -> bool:
    """Whether the old sheets would lack times without the old orders."""
    if any(table.is_imported and table.kind in TIME_KINDS for table in tables):
        return False  # the steps make them anew
    by_order = any(
        table.kind in TIME_KINDS and "Order" in table.columns and table.distinct(table.columns["Order"])
        for table in tables
    )
    has_times = any(table.kind in TIME_KINDS for table in tables)
    has_times |= any(has_embedded_times(table) for table in tables if table.kind is not ORDERS)
    return by_order or not has_times or has_unit_columns(tables, unit_names(tables))


def _subject(table: Table) -> tuple[str, str]:
    """What a table is about: its kind and, for changeovers, its scope. A new table replaces its like."""
    return {RATES: PROCESSING, DEMAND_GRID: ORDERS}.get(table.kind, table.kind).name, table.suffix.casefold()
