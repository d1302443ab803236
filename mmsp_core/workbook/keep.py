"""Keeps the plant when only some tables are loaded anew."""

from collections.abc import Sequence
from dataclasses import replace

from mmsp_core.model.problem import Problem
from mmsp_core.workbook.mapping import FileMapping
from mmsp_core.workbook.recognise import recognise
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.sheets import Sheet
from mmsp_core.workbook.tables import Table
from mmsp_core.workbook.vocabulary import ORDERS, PROCESSING, RATES, SETTINGS, UNITS
from mmsp_core.workbook.write import problem_tables

KEPT = "Loaded before"


def problem_sheets(problem: Problem, file: str) -> list[Sheet]:
    return [Sheet.from_rows(file, name, rows) for name, rows in problem_tables(problem).items()]


def plant_sheets(problem: Problem) -> list[Sheet]:
    """A problem's tables without what belongs to one plan. They keep their time unit beside any other book."""
    tables = problem_tables(replace(problem, fixed=(), now=None))
    if problem.families:  # those that stand beside the orders must outlive them
        tables["Products"] = [["Product", "Family"], *map(list, problem.families.items())]
    return [
        replace(Sheet.from_rows(KEPT, name, rows), time_unit=problem.clock.unit)
        for name, rows in tables.items()
    ]


def with_kept(new: Sequence[Sheet], old: Sequence[Sheet], mapping: FileMapping) -> list[Sheet]:
    """The new sheets, and those old ones that hold another table. A whole new book replaces everything."""
    old = [sheet for sheet in old if sheet.file not in {fresh.file for fresh in new}]
    old_tables = recognise(old, mapping.sheets, Report())
    units = [
        str(cell)
        for t in old_tables
        if t.kind is UNITS and not t.missing
        for cell in t.cells(t.columns["Unit"])
    ]
    new_tables = recognise(new, mapping.sheets, Report(), units)
    if {ORDERS, UNITS} <= {table.kind for table in new_tables}:
        return list(new)
    fresh = {_subject(table) for table in new_tables}
    # Kept settings give way one by one, so that a new plan start does not drop the time unit.
    gone = {
        t.sheet for t in old_tables if _subject(t) in fresh and not (t.kind is SETTINGS and t.sheet.time_unit)
    }
    return [*new, *(sheet for sheet in old if sheet not in gone)]


def _subject(table: Table) -> tuple[str, str]:
    return (PROCESSING if table.kind is RATES else table.kind).name, table.suffix.casefold()
