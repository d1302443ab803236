"""Tells step numbers from stages, and gives steps to a routing that only names its operations."""

from collections import defaultdict
from dataclasses import replace

from mmsp_core.workbook.recipes.read import step_number
from mmsp_core.workbook.recognise.by_content.grids import has_same_axes
from mmsp_core.workbook.recognise.by_content.hints import Stems
from mmsp_core.workbook.recognise.by_content.profile import keys_in, keys_of, profile_of
from mmsp_core.workbook.report import Question, listed, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import (
    FoundTables,
    new_table,
    owners_of,
    traced,
    with_cells,
    with_field_cells,
)
from mmsp_core.workbook.reshape.measures.numbers import numbers_of
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import Cell, cell_at, cell_text
from mmsp_core.workbook.tables.plant.times import TIME_FIELDS, TIME_KINDS, UNITS_BY_STEP
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.values.headings import time_unit_in, with_time_unit
from mmsp_core.workbook.values.names import name_key
from mmsp_core.workbook.values.numbers import number_in

_OPERATION = Stems(
    "operat operac operaz task activit description process vorgang arbeitsgang tätigkeit kurztext "
    "beschreibung tâche tarea actividad descrip bewerking операц 工序 作業 작업"
)
_ALTERNATIVE = Stems("alt. alternat option preference backup ausweich")


def with_steps_by_row(table: Table, column: int) -> Table:
    """The table with a Step, which numbers each product's values in this column as they first appear."""
    seen: dict[str, dict[str, float]] = defaultdict(dict)
    pairs = zip(owners_of(table), table.texts(column), strict=True)
    steps: list[Cell] = [
        seen[owner].setdefault(name_key(text), len(seen[owner]) + 1.0) for owner, text in pairs
    ]
    return with_field_cells(table, "Step", steps, column)


def join_grids(book: FoundTables) -> None:
    """Joins a grid of units and a grid of times, both by product and step, into one routing."""
    for units in book.of(UNITS_BY_STEP):
        if times := next((table for table in book.of(*TIME_KINDS) if has_same_axes(units, table)), None):
            book.swap(times, _routing(book, units, times))
        else:
            message = "No grid of times has the same products and steps as this one."
            book.report.error(units.header_place(), message, "Give both the same rows and headers.")


def _routing(book: FoundTables, units: Table, times: Table) -> Table:
    assert times.label_column is not None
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
        for owner, *route in zip(traced(times, times.label_column), *steps, strict=True)
        for step, (unit, time) in enumerate(route)
        if number_in(time[0]) != 0 and (unit[0] is not None or time[0] is not None)
    ]
    title = with_time_unit(numbers.title, next(iter(said), None))
    return new_table(
        times.kind, times, {"Product": "Product", "Unit": "Unit", numbers.field: title, "Step": "Step"}, rows
    )


def tell_steps_from_stages(book: FoundTables) -> None:
    """Settles whether a Stage in the times holds stages, step numbers or the names of operations."""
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


def separate_operations(book: FoundTables) -> None:
    """Gives different operations with one step number a step each, if the planner says that all must run.

    To us, the rows of one step are alternatives. But an ERP system gives one number to operations that may
    run side by side.
    """
    for table in book.of(*TIME_KINDS):
        if (numbered := _step_column(book, table)) is None or _is_written_by_us(table):
            continue
        if (column := _operation_column(table, numbered)) is None:
            continue
        steps = [step_number(cell) for cell in table.cells(numbered)]
        keys = list(zip(owners_of(table), steps, strict=True))
        labels = [name_key(text) for text in table.texts(column)]
        # This holds each operation's first row.
        found: dict[tuple[str, float | None], dict[str, int]] = defaultdict(dict)
        for key, label, row in zip(keys, labels, table.rows, strict=True):
            if label and key[1] is not None:
                found[key].setdefault(label, row)
        rows = next((list(named.values()) for named in found.values() if len(named) > 1), None)
        if rows and _all_must_run(book, table, numbered, column, rows):
            cells = [
                key[1] + [*found[key]].index(label) / 1000 if label and key[1] is not None else cell
                for key, label, cell in zip(keys, labels, table.cells(numbered), strict=True)
            ]
            book.swap(table, with_cells(table, numbered, cells))


def _step_column(book: FoundTables, table: Table) -> int | None:
    """The column of step numbers, if any.

    One headed Step counts as Stage until `tell_steps_from_stages` has run.
    """
    column = table.columns.get("Stage")
    if "Step" in table.columns or column is None or "Unit" not in table.columns:
        return table.columns.get("Step")
    is_stage = any(keys_in(units, "Stage") & keys_in(table, "Stage") for units in book.of(UNITS))
    return column if profile_of(table, column).has_numbers and not is_stage else None


def _is_written_by_us(table: Table) -> bool:
    titles = [title for title in table.headers.values() if title not in ("Order", "Setup")]
    return titles == ["Product", "Unit", "Time", "Rate", "Stage", "Step"]


def _operation_column(table: Table, numbered: int) -> int | None:
    """The column that says what is done in a row."""
    named = (c for c in table.other_columns if table.title(c) in _OPERATION and c not in table.unused)
    texts = (c for c in named if not profile_of(table, c).has_numbers)
    stage = None if table.columns.get("Stage") == numbered else table.columns.get("Stage")
    return next(texts, stage) if stage is None or table.title(stage) == "Stage" else stage


def _all_must_run(book: FoundTables, table: Table, numbered: int, column: int, rows: list[int]) -> bool:
    names = [cell_text(cell_at(table.sheet.rows[row], column)) for row in rows]
    is_manual = name_key(table.title(column)) == "stage"  # the manual lets a step have units of any stages
    is_marked = any(text in _ALTERNATIVE for text in (*table.headers.values(), *names))
    question = Question(
        question_key("same_step", table.headers.values()),
        f"{listed(names)} have the same {quoted(table.title(numbered))}. Must all of them run?",
        {"series": "Yes, one after the other", "alternatives": "No, an order needs only one of them"},
        "alternatives" if is_manual or is_marked else "series",
        table.sample([*table.columns.values(), column], rows),
        assumed="alternatives" if is_manual else None,
    )
    return book.report.choose(question, table.sheet.place(rows[1], numbered)) == "series"


def _with_steps(table: Table, column: int) -> Table:
    """The table with a Step: from the numbers in this column's names, or else from the order of the rows."""
    if "Step" in table.columns or "Stage" not in table.columns:
        return table
    steps = [step_number(cell) for cell in table.cells(column)]
    if None not in steps and len(set(steps)) == len(table.distinct(column)):
        return with_field_cells(table, "Step", steps, column)
    return with_steps_by_row(table, column)


def _as_stations(book: FoundTables, table: Table) -> Table:
    """Where every line has every operation, asks how an order passes them, and returns the table to match.

    Either each operation of a line becomes a unit, or the line is one unit at the pace of its slowest
    operation.
    """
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
    field = next(name for name in TIME_FIELDS if name in table.columns)
    paces = [
        (number_in(cell) or 0) * (-1 if field == "Rate" else 1) for cell in table.cells(table.columns[field])
    ]
    rows = sorted(zip(paces, owners_of(table), table.texts(unit), table.rows, strict=True))
    slowest = {(owner, line): row for _, owner, line, row in rows}
    return replace(table.with_fields(Stage=None, Step=None), only_rows=sorted(slowest.values()))
