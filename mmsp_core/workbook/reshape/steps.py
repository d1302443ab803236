"""Tells step numbers from stages, and gives steps to a routing that only names its operations."""

from collections import defaultdict
from dataclasses import replace

from mmsp_core.workbook.content.grids import is_twin
from mmsp_core.workbook.content.profile import keys_in, keys_of, number_in
from mmsp_core.workbook.files.sheets import Cell
from mmsp_core.workbook.recipes.read import step_number
from mmsp_core.workbook.report import Question, listed, question_key, quoted
from mmsp_core.workbook.reshape.book import Book, made, traced, with_cells, with_column
from mmsp_core.workbook.reshape.measures.numbers import numbers_of
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.times import MEASURES, TIME_KINDS, UNITS_BY_STEP
from mmsp_core.workbook.tables.units import UNITS
from mmsp_core.workbook.values.headings import time_unit_in, with_time_unit
from mmsp_core.workbook.values.names import name_key


def owners_of(table: Table) -> list[str]:
    """Each row's order, else its product."""
    columns = [table.texts(table.columns[name]) for name in ("Order", "Product") if name in table.columns]
    return [name_key(next(filter(None, names), "")) for _, *names in zip(table.rows, *columns, strict=True)]


def with_steps_by_row(table: Table, column: int) -> Table:
    """Each product's steps, as this column's values first appear in its rows."""
    seen: dict[str, dict[str, float]] = defaultdict(dict)
    pairs = zip(owners_of(table), table.texts(column), strict=True)
    steps: list[Cell] = [
        seen[owner].setdefault(name_key(text), len(seen[owner]) + 1.0) for owner, text in pairs
    ]
    return with_column(table, "Step", steps, column)


def join_grids(book: Book) -> None:
    """A grid of units and a grid of times, both by product and step, are one routing."""
    for units in book.of(UNITS_BY_STEP):
        if times := next((table for table in book.of(*TIME_KINDS) if is_twin(units, table)), None):
            book.swap(times, _routing(book, units, times))
        else:
            message = "No grid of times has the same products and steps as this one."
            book.report.error(units.header_place(), message, "Give both the same rows and headers.")


def _routing(book: Book, units: Table, times: Table) -> Table:
    assert times.side is not None
    (numbers,) = numbers_of(times)
    said = {time_unit_in(times.title(column)) or times.time_unit for column in numbers.columns}
    if len(said) > 1:
        message = "The steps' times are not all in one unit of time."
        book.report.error(numbers.place, message, "Use one unit for all, or write it in the cells: 90 min.")
    steps = [
        list(zip(traced(units, unit), traced(times, time), strict=True))
        for unit, time in zip(units.other_columns, numbers.columns, strict=True)
    ]
    rows = [
        (owner, unit, time, (step + 1.0, unit[1]))
        for owner, *route in zip(traced(times, times.side), *steps, strict=True)
        for step, (unit, time) in enumerate(route)
        if number_in(time[0]) != 0 and (unit[0] is not None or time[0] is not None)
    ]
    title = with_time_unit(numbers.title, next(iter(said), None))
    return made(
        times.kind, times, {"Product": "Product", "Unit": "Unit", numbers.field: title, "Step": "Step"}, rows
    )


def tell_steps(book: Book) -> None:
    stages = frozenset().union(*(keys_in(table, "Stage") for table in book.of(UNITS)))
    for table in book.of(*TIME_KINDS):
        if "Stage" not in table.columns or table.missing:
            continue
        column = table.columns["Stage"]
        labels, title = keys_of(table.cells(column)), quoted(table.title(column))
        is_numbered = 2 * sum(number_in(label) is not None for label in labels) > len(labels)
        if not labels:
            book.swap(table, table.with_fields(Stage=None))
        elif labels & stages or (stages and "Unit" not in table.columns):
            continue
        elif "Unit" in table.columns and "Step" not in table.columns and is_numbered:
            book.report.note(
                table.header_place(column), f"{title} holds numbers, which give the order of the steps."
            )
            book.swap(table, table.with_fields(Stage=None, Step=column))
        elif stages:
            message = f"{title} names none of the stages, so each step goes by its unit."
            book.report.warning(table.header_place(column), message)
            book.swap(table, _with_steps(table, column).with_fields(Stage=None))
        else:
            book.swap(table, _with_steps(_as_stations(book, table), column))


def _with_steps(table: Table, column: int) -> Table:
    if "Step" in table.columns or "Stage" not in table.columns:
        return table
    steps = [step_number(cell) for cell in table.cells(column)]
    if None not in steps and len(set(steps)) == len(table.distinct(column)):
        return with_column(table, "Step", steps, column)
    return with_steps_by_row(table, column)


def _as_stations(book: Book, table: Table) -> Table:
    """Where every line has every operation, a row is a station of that line."""
    if "Unit" not in table.columns or book.of(UNITS):
        return table
    unit, stage = table.columns["Unit"], table.columns["Stage"]
    lines, labels = table.distinct(unit), table.distinct(stage)
    pairs = list(zip(table.texts(unit), table.texts(stage), strict=True))
    if len(labels) < 2 or len(set(pairs)) != len(lines) * len(labels):
        return table
    question = Question(
        question_key("line", labels),
        f"Each of {listed(lines)} has the operations {listed(labels)}. How does an order pass them?",
        {
            "stations": "As a whole, from station to station, on any line",
            "flow": "Piece by piece along one line, at the pace of its slowest station",
        },
        "stations",
        table.sample(table.columns.values()),
    )
    if book.report.choose(question, table.header_place(stage)) == "stations":
        return with_cells(table, unit, [f"{line} {label}" for line, label in pairs])
    field = next(name for name in MEASURES if name in table.columns)
    paces = [
        (number_in(cell) or 0) * (-1 if field == "Rate" else 1) for cell in table.cells(table.columns[field])
    ]
    rows = sorted(zip(paces, owners_of(table), table.texts(unit), table.rows, strict=True))
    slowest = {(owner, line): row for _, owner, line, row in rows}
    return replace(table.with_fields(Stage=None, Step=None), only_rows=sorted(slowest.values()))
