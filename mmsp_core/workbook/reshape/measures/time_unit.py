"""Asks what plain numbers count in, since a book that is not in our form need not mean hours."""

from dataclasses import replace
from statistics import median

from mmsp_core.model.clock import HOUR, MINUTE, TIME_UNITS, work_text
from mmsp_core.workbook.recognise.by_content.profile import profile_of
from mmsp_core.workbook.report import listed, quoted
from mmsp_core.workbook.reshape.found_tables import FoundTables, new_table
from mmsp_core.workbook.reshape.measures.numbers import Numbers, ask_about, numbers_of
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.changeovers.kinds import CHANGEOVERS
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import TIME_KINDS
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.tables.settings import SETTINGS, sets_time_unit
from mmsp_core.workbook.tables.working_time.calendars import PERIODS, SHIFTS
from mmsp_core.workbook.values.headings import TIME_WORDS, heading
from mmsp_core.workbook.values.numbers import number_in

LONG_IN_HOURS = 20  # typical times from here up are more likely minutes
_LONG_IN_MINUTES = 1_000  # and from here up they may well be seconds


def ask_time_unit(book: FoundTables) -> None:
    """Asks once about all durations that do not say their unit, and adds the answer to the settings."""
    if book.is_plain or sets_time_unit(book.tables):
        return
    tables = [
        t
        for t in book.of(*TIME_KINDS) + book.of(CHANGEOVERS, UNITS)
        if not t.missing and not t.sheet.kept_unit
    ]
    durations = [(table, numbers) for table in tables for numbers in _durations(table)]
    bare = [
        (table, numbers)
        for table, numbers in durations
        if not table.is_imported and _plain_numbers(table, numbers)
    ]
    if not bare:
        return
    table, numbers = bare[0]
    said = next((unit for t, n in durations if (unit := _unit_of(t, n, n.columns[0]))), None)
    is_per_piece = numbers.field == "Time per piece"
    typical = median(_plain_numbers(table, numbers))
    likely = "minutes" if is_per_piece or typical >= LONG_IN_HOURS or (said or HOUR) < HOUR else "hours"
    # Without dates, every time is in the one unit, and the plan is the same whichever that is.
    is_open = typical >= _LONG_IN_MINUTES and said != MINUTE and _has_dates(book)
    likely = "seconds" if is_open else likely
    answers = {name: name.capitalize() for name in ("seconds", *TIME_UNITS)}
    text = f"In which unit are the times in {listed(dict.fromkeys(quoted(n.title) for _, n in bare), 3)}?"
    text += f" As minutes, a typical one is {work_text(round(typical / 60) * HOUR)}." * is_open
    assumed = None if is_per_piece or is_open else "hours"
    answer = ask_about(book, table, numbers, "time_unit", text, answers, likely, assumed, not is_open)
    for table in dict.fromkeys(table for table, _ in bare) if answer not in TIME_UNITS else ():
        periods = {n.key: TIME_WORDS[answer] for t, n in bare if t is table}
        book.swap(table, replace(table, periods={**table.periods, **periods}))
    row = [("Time unit", numbers.place), (answer if answer in TIME_UNITS else "minutes", numbers.place)]
    book.tables.insert(0, new_table(SETTINGS, table, {"Setting": "Setting", "Value": "Value"}, [row]))


def _has_dates(book: FoundTables) -> bool:
    columns = (
        (t, t.columns[name]) for t in book.of(ORDERS) for name in ("Due", "Release") if name in t.columns
    )
    return bool(book.of(SHIFTS, PERIODS)) or any(profile_of(*column).has_dates for column in columns)


def _durations(table: Table) -> list[Numbers]:
    found = [numbers for numbers in numbers_of(table) if numbers.field != "Rate" and numbers.columns]
    for field in ("Setup", "Cleanup"):
        if (column := table.columns.get(field)) is not None:
            found.append(Numbers(field, field, table.title(column), table.header_place(column), [column]))
    return found


def _unit_of(table: Table, numbers: Numbers, column: int) -> float | None:
    return table.periods.get(numbers.key) or heading(table.title(column)).time_unit or table.time_unit


def _plain_numbers(table: Table, numbers: Numbers) -> list[float]:
    """The first numbers in those columns whose unit of time is not said anywhere."""
    columns = [
        c for c in numbers.columns if not _unit_of(table, numbers, c) and "Time unit" not in table.columns
    ]
    return [number for column in columns for cell in table.cells(column)[:200] if (number := number_in(cell))]
