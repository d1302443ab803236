"""Settles whether a time is for a batch or for one piece, or is really a rate."""

from dataclasses import replace
from statistics import median

from mmsp_core.model.clock import HOUR, MINUTE
from mmsp_core.workbook.recognise.by_content import hints
from mmsp_core.workbook.recognise.by_content.profile import profile_of
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.reshape.found_tables import FoundTables, with_formula
from mmsp_core.workbook.reshape.measures.numbers import Numbers, ask_about, numbers_of, refuse_per
from mmsp_core.workbook.reshape.measures.rates import read_rate
from mmsp_core.workbook.reshape.measures.time_unit import LONG_IN_HOURS
from mmsp_core.workbook.schema.table import BY_MAPPING, Table
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import TIME_KINDS
from mmsp_core.workbook.values.headings import TIME_NAMES, TIME_WORDS, heading, spelt_time_unit
from mmsp_core.workbook.values.measures import PHYSICAL, PIECE, known_measure, measure_in
from mmsp_core.workbook.values.per import per

_BATCH = frozenset(str.split("batch order lot run job charge los lote 批 ロット"))
_SEVERAL = 5  # orders; fewer say nothing about how quantities vary
_VARIED = 3  # quantities vary if the largest is this many times the smallest
_LONGEST_STEP = 48 * HOUR  # the longest that is plausible for a typical order
_CYCLE = hints.Stems("cycle takt zyklus ciclo サイクル 사이클")


def read_measures(book: FoundTables) -> None:
    for original in book.of(*TIME_KINDS):
        table = original
        if not table.missing and not table.sheet.kept_unit and not table.is_imported:
            for numbers in numbers_of(table):
                table = (read_rate if numbers.field == "Rate" else _time)(book, table, numbers)
            book.swap(original, table)


def _time(book: FoundTables, table: Table, numbers: Numbers) -> Table:
    """The table with these times read as per batch, per piece or as a rate, by their title or by asking."""
    count, word = per(numbers.title)
    is_per_piece = (
        numbers.field == "Time per piece" or word in PIECE or (word != "m" and bool(known_measure(word)))
    )
    if word and not is_per_piece and word not in _BATCH and numbers.key and word not in TIME_WORDS:
        refuse_per(book, numbers, word)
    elif not is_per_piece and word not in _BATCH and _may_be_per_piece(book, table, numbers):
        answers = {
            "batch": "The time for a whole order",
            "piece": "The time for one piece",
            "rate": "A rate: quantity per time",
        }
        likely = "piece" if numbers.title in _CYCLE else "rate" if _sounds_like_a_rate(numbers) else "batch"
        is_open = likely == "batch" and _suits_a_piece(book, table, numbers)
        text = f"What is a number in {quoted(numbers.title)}?"
        assumed = None if likely == "rate" or is_open else "batch"
        answer = ask_about(book, table, numbers, "numbers", text, answers, likely, assumed, not is_open)
        if answer == "rate":
            rated = numbers._replace(field="Rate", key=numbers.key and "Rate")
            return read_rate(book, _as(table, numbers, "Rate"), rated)
        is_per_piece = answer == "piece"
    if (
        not is_per_piece
        and numbers.key
        and not heading(numbers.title).time_unit
        and (spelt := spelt_time_unit(numbers.title))
    ):
        book.report.note(
            numbers.place, f"Numbers in {quoted(numbers.title)} are read as {TIME_NAMES[spelt]}."
        )
        return replace(table, periods={**table.periods, numbers.key: spelt})
    if not is_per_piece or (numbers.field == "Time" and "Time per piece" in table.columns):
        return table
    if numbers.field == "Time":
        book.report.note(numbers.place, f"{quoted(numbers.title)} is multiplied by each order's quantity.")
    table = _as(table, numbers, "Time per piece")
    unit = spelt_time_unit(numbers.title, is_per_piece=True)
    if count != 1 and numbers.key:
        table = with_formula(book, table, "Base quantity", f"{count:g}", "Base quantity")
    elif count != 1:
        unit = (unit or HOUR) / count  # type: ignore[assignment]
    return (
        replace(table, periods={**table.periods, numbers.key and "Time per piece": unit}) if unit else table
    )


def _may_be_per_piece(book: FoundTables, table: Table, numbers: Numbers) -> bool:
    has_quantities = any(t.distinct(t.columns.get("Quantity")) for t in book.of(ORDERS))
    if not has_quantities or {"Rate", "Time per piece", "Base quantity"} & {*table.columns}:
        return False
    is_by_order = "Order" in table.columns or (
        table.label_column is not None and table.title(table.label_column) == "Order"
    )
    return numbers.title in _CYCLE or _sounds_like_a_rate(numbers) or not (book.is_plain or is_by_order)


def _suits_a_piece(book: FoundTables, table: Table, numbers: Numbers) -> bool:
    """Whether the times may well be per piece.

    That is so if the orders count pieces, in very different numbers, and would not take absurdly long. It is
    then unlikely that 10 pieces take as long as 500. With kilograms in a vessel, that would be normal.
    """
    ordered = [(t, t.columns["Quantity"]) for t in book.of(ORDERS) if "Quantity" in t.columns]
    measures = (measure_in(orders.title(column)) for orders, column in ordered)
    quantities = [number for pair in ordered for number in profile_of(*pair).numbers if number > 0]
    times = [
        number for column in numbers.columns for number in profile_of(table, column).numbers if number > 0
    ]
    if (
        len(quantities) < _SEVERAL
        or not times
        or any(measure and measure.dimension in PHYSICAL for measure in measures)
    ):
        return False
    if table.found_by == BY_MAPPING or _BATCH & {*heading(numbers.title).words}:
        return False
    unit = heading(numbers.title).time_unit or table.time_unit or spelt_time_unit(numbers.title)
    unit = unit or (MINUTE if median(times) >= LONG_IN_HOURS else HOUR)
    is_varied = max(quantities) >= _VARIED * min(quantities) and all(map(float.is_integer, quantities))
    return is_varied and median(quantities) * median(times) * unit <= _LONGEST_STEP


def _sounds_like_a_rate(numbers: Numbers) -> bool:
    return not numbers.key and numbers.title in hints.SPEED


def _as(table: Table, numbers: Numbers, field: str) -> Table:
    """The table with these numbers read as another field, such as Rate."""
    if not numbers.key:
        return replace(table, measure=field)
    return table.with_fields(**{numbers.field: None}).with_fields(**{field: numbers.columns[0]})
