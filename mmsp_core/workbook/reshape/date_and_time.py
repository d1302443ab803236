"""Joins a column of days and a column of times of day, such as Start date and Start time, into moments."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from mmsp_core.model.clock import DAY, Clock
from mmsp_core.workbook.recognise.by_content.hints import Stems
from mmsp_core.workbook.recognise.by_content.profile import profile_of
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.reshape.found_tables import FoundTables, cell_of, headers_for_steps, with_field_cells
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.import_entry import Formula
from mmsp_core.workbook.schema.moments import dates_in, is_serial
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.schema.types import strict_time_of_day
from mmsp_core.workbook.sheets import Cell, cell_text, from_serial
from mmsp_core.workbook.tables.shop_floor.fixed import FIXED
from mmsp_core.workbook.tables.working_time.calendars import DOWNTIME, OVERTIME, PERIODS, SHIFTS
from mmsp_core.workbook.values.dates import (
    as_datetime,
    parse_date_either_way,
    parse_time_of_day,
    parse_weekdays,
)
from mmsp_core.workbook.values.headings import heading
from mmsp_core.workbook.values.numbers import number_in

_HOURS_IN_A_DAY = 24
_STARTS = Stems(
    "start begin from. anfang von. début inicio inizio desde van. od. rozpocz başla начал 开始 開始 시작"
)
_ENDS = Stems(
    "end. ends. ende enddat endzeit endtime finish to. until stop bis. fin. fim. fine. hasta eind tot. "
    "zakończ bitiş конец окончан 结束 終了 종료"
)
_DAYS = frozenset(str.split("date day datum tag jour fecha dia data dag tarih дата 日期 日付 날짜"))
_TIMES = Stems("time. hour. uhrzeit zeit. heure hora. ora. tijd godzina saat время 时间 時刻 시간")
_DAY_OFF = Stems("off. closed holiday rest. frei geschlossen fermé cerrado 休")
_OTHER_DATES = Stems("due deadline deliver release actual ist. setup set_up prepar changeover")


def join_dates_and_times(book: FoundTables) -> None:
    for table in book.of(DOWNTIME, OVERTIME, PERIODS, FIXED):
        if table.is_imported:
            continue
        start, end = ("Start", None) if table.kind is FIXED else ("From", "To")
        book.swap(table, with_moments(table, start, end, Clock(), book.report))


def with_moments(table: Table, start: str, end: str | None, clock: Clock, report: Report) -> Table:
    """The table with a day and a time joined into one moment in each of the fields `start` and `end`.

    One column such as Date may serve both. An end that is then not after the start is on the next day.
    """
    if not table.rows or not table.columns:
        return table
    start_day, start_time = _day_and_time(table, start, _STARTS)
    end_day, end_time = _day_and_time(table, end, _ENDS) if end else (None, None)
    if start_day is None:
        named = (c for c in _usable(table) if heading(table.title(c)).key in _DAYS)
        start_day = next((column for column in named if _mostly(table, column, _is_day)), None)
    if start_day is None or start_time is None:
        return table
    starts = _moments(table, start, start_day, start_time, clock, report)
    joined = _with_sum(table, start, starts, start_day, start_time)
    if end and end_time is not None:
        day = start_day if end_day is None else end_day
        ends = _moments(table, end, day, end_time, clock, report)
        if end_day is None:
            ends = list(map(_overnight, starts, ends))
        joined = _with_sum(joined, end, ends, day, end_time)
    table.consumed.update(c for c in (start_day, start_time, end_day, end_time) if c is not None)
    return joined


def _with_sum(table: Table, field: str, moments: list[Cell], day: int, hour: int) -> Table:
    """The table with these moments in the field.

    It also notes the nearest import step, for a planner to edit.
    """
    formula = f"{cell_of(table, day)} + {cell_of(table, hour)}"
    formula = f"IFERROR({formula}, {cell_of(table, day)})" if table.kind is PERIODS else formula
    joined = with_field_cells(table, field, moments, hour)
    step = Formula(headers_for_steps(joined)[joined.columns[field]], formula)
    return replace(joined, steps=(*table.steps, step))


def _usable(table: Table) -> list[int]:
    return [c for c in table.headers if c not in table.unused and table.title(c) not in _OTHER_DATES]


def _day_and_time(table: Table, field: str, words: Stems) -> tuple[int | None, int | None]:
    """The columns of a field's day and time. `words` mark the headers of a start or an end.

    `words` mark the headers of a start or an end.
    """
    own = table.columns.get(field)
    columns = [
        c for c in _usable(table) if c == own or table.rivals.get(c) == field or table.title(c) in words
    ]
    day = next((column for column in columns if _mostly(table, column, _is_day)), None)
    if words is _STARTS:  # a plain Time next to the start's day
        columns += [c for c in _usable(table) if heading(table.title(c)).key in ("time", "uhrzeit", "hora")]
    times = (c for c in columns if c != day and _mostly(table, c, _is_time))
    typed = (  # such as 6 or 13.20, which only the header tells from a duration
        c
        for c in columns
        if day not in (None, c) and table.title(c) in words and table.title(c) in _TIMES
        if _mostly(table, c, lambda cell: number_in(cell) is not None and not _is_day(cell))
    )
    return day, next(times, next(typed, None))


def _mostly(table: Table, column: int, fits: Callable[[Cell], bool]) -> bool:
    cells = [cell for cell in table.cells(column)[:50] if cell is not None]
    return 2 * sum(map(fits, cells)) > len(cells)


def _is_day(cell: Cell) -> bool:
    """Whether the cell is a day without a time of day, or with 00:00."""
    if (number := number_in(cell)) and is_serial(number):
        return number.is_integer()
    text = cell_text(cell)
    day = cell if isinstance(cell, date) else parse_date_either_way(text)
    return day is not None and as_datetime(day).time() == time()


def _is_time(cell: Cell) -> bool:
    return isinstance(cell, timedelta) or (isinstance(cell, str) and parse_time_of_day(cell) is not None)


def _moments(table: Table, field: str, day: int, hour: int, clock: Clock, report: Report) -> list[Cell]:
    """Each row's day plus its time. A day that cannot be read stays as it is, to be reported later."""
    values = Values(table.with_fields(**{field: day}), clock, report)
    cells = [
        from_serial(number, table.sheet.epoch) if (number := number_in(cell)) and is_serial(number) else cell
        for cell in values.cells(field)
    ]
    days = dates_in(values, field, cells, "point", DAY)
    found: list[Cell] = []

    def unless_off(cell: Cell) -> int | None:
        return None if table.kind is PERIODS and cell_text(cell) in _DAY_OFF else strict_time_of_day(cell)

    for row, (cell, after_midnight) in enumerate(zip(cells, values.read(hour, unless_off), strict=True)):
        known = days.get(cell)
        if known and after_midnight is not None:
            cell = datetime.combine(as_datetime(known).date(), time()) + timedelta(
                milliseconds=after_midnight
            )
        elif cell is None and after_midnight is not None:
            values.error(row, day, "This row has a time of day, but no date.", "Fill in the date.")
        elif known and table.kind not in (DOWNTIME, OVERTIME, PERIODS) and row not in values.bad_rows:
            if field == "Start":
                values.error(row, hour, "This row has a date, but no time of day.", "Fill in the time.")
            cell = None if field == "End" else cell
        found.append(cell)
    return found


def _overnight(start: Cell, end: Cell) -> Cell:
    is_next_day = isinstance(start, datetime) and isinstance(end, datetime) and end < start
    return end + timedelta(days=1) if is_next_day and isinstance(end, datetime) else end


def find_working_periods(book: FoundTables) -> None:
    """Makes Working periods of shifts that run from one moment to another, and not every week."""
    for table in book.of(SHIFTS):
        if "From" not in table.columns or "To" not in table.columns:
            continue
        ends = profile_of(table, table.columns["To"])
        is_weekly = any(map(parse_weekdays, table.distinct(table.columns.get("Days"))))
        if not is_weekly and (ends.has_dates or max(ends.numbers, default=0) > _HOURS_IN_A_DAY):
            book.swap(table, replace(table.with_fields(Days=None), kind=PERIODS))
