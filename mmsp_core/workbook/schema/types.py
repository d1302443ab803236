"""The kinds of value that a column may hold: how each is read, written to a cell and shown in JSON."""

import re
from dataclasses import replace
from datetime import date, datetime, timedelta

from mmsp_core.model.clock import HOUR, MINUTE, Clock
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import NOTHING, BadCell, Values
from mmsp_core.workbook.schema.kind import ValueType
from mmsp_core.workbook.schema.moments import moments
from mmsp_core.workbook.sheets import Cell, cell_text
from mmsp_core.workbook.values.dates import parse_time_of_day, parse_weekdays
from mmsp_core.workbook.values.names import name_key
from mmsp_core.workbook.values.numbers import parse_number, plain

SHARP = " sharp"  # written after an end like 23:59 that must not be rounded up to the full hour

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def due_cell(due: int, clock: Clock) -> date | float:
    """The due moment as a cell. Midnight is written as the day before, since a bare date means its end."""
    return clock.day_ending(due) or clock.to_moment(due)


def _in_time_units(length: int, clock: Clock) -> float:
    return clock.to_number(length)


def _numbers(values: Values, column: str, required: bool) -> list[float | None]:
    return values.numbers(column, required, () if required else NOTHING)


def _amounts(values: Values, column: str, required: bool) -> list[float | None]:
    return [number and round(number, 3) for number in _numbers(values, column, required)]


def _days(cell: Cell) -> tuple[int, ...]:
    if days := parse_weekdays(cell_text(cell)):
        return days
    raise BadCell(
        f"{quoted(cell_text(cell))} is not a list of weekdays.", "Write it like Mon-Fri or Sat, Sun."
    )


def strict_time_of_day(cell: Cell) -> int:
    """The milliseconds after midnight in a cell like 06:00 or 6. Anything else raises BadCell.

    6.30 is refused, since it could be a decimal. Reports from the shop floor are read more generously, in
    `tables/shop_floor/times_of_day.py`.
    """
    value: Cell = cell
    if isinstance(cell, str):
        parsed = parse_time_of_day(cell.removesuffix(SHARP))
        value = parse_number(cell, "point") if parsed is None else parsed
    if isinstance(value, datetime) and value.year <= 1904:
        value = value - value.replace(hour=0, minute=0, second=0, microsecond=0)
    if isinstance(value, float) and 0 < value < 1:
        value = timedelta(days=value)  # a time that has lost its format
    if isinstance(value, float) and value in range(25):  # 6.30 could be half past six or 18 minutes past
        return round(value * HOUR)
    if isinstance(value, timedelta) and timedelta() <= value <= timedelta(days=1):
        return round(value.total_seconds()) * 1000
    raise BadCell(f"{quoted(cell_text(cell))} is not a time of day.", "Write it like 06:00 or 22:30.")


def _days_cell(days: tuple[int, ...], clock: Clock) -> str:
    if len(days) > 2 and days == tuple(range(days[0], days[-1] + 1)):
        return f"{_DAYS[days[0]]}-{_DAYS[days[-1]]}"
    return ", ".join(_DAYS[day] for day in days)


def _time_cell(after_midnight: int, clock: Clock) -> str:
    minutes, seconds = divmod(round(after_midnight / 1000), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def next_quarter(end: int) -> int | None:
    """The quarter of an hour that an end like 13:59 or 23:59:59 falls just short of."""
    lacking = -end % (15 * MINUTE)
    return end + lacking if 0 < lacking <= MINUTE else None


def _end_cell(end: int, clock: Clock) -> str:
    return _time_cell(end, clock) + (SHARP if next_quarter(end) else "")


def _shares(values: Values, column: str, required: bool) -> list[float | None]:
    """The column's percentages as fractions.

    50%, 50 and 0.5 are all a half, since Excel stores 50% as 0.5.
    """
    mark = values.decimal_mark(column)

    def convert(cell: Cell) -> float | None:
        text = plain(cell_text(cell))
        if text in NOTHING:
            return None
        number = cell if isinstance(cell, float) else parse_number(text.removesuffix("%"), mark)
        if number and 0 < number <= 1000 and (text.endswith("%") or number >= 10):
            return round(number / 100, 9)
        if number and 0.01 <= number <= 2:
            return round(number, 9)
        what = "a yield" if column == "Yield" else "an efficiency"
        raise BadCell(f"{quoted(cell_text(cell))} is not {what}.", "Write it like 85%, or leave it blank.")

    return values.read(column, convert, required)


def _names(cell: Cell) -> tuple[str, ...]:
    names = (" ".join(name.split()) for name in re.split(r"[;；\n]", cell_text(cell)))
    return tuple(dict.fromkeys(name for name in names if name and name_key(name) not in NOTHING))


NAMES = ValueType(lambda values, column, _: values.read(column, _names), lambda names, _: "; ".join(names))
NAME = ValueType(Values.names)
TEXT = ValueType(lambda values, column, required: values.read(column, cell_text, required))
FLAG = ValueType(lambda values, column, _: values.flags(column), lambda flag, _: "yes" if flag else "no")
NUMBER = ValueType(_numbers, is_number=True)
AMOUNT = ValueType(_amounts, is_number=True)  # to three decimals, so that sums are exact
SHARE = ValueType(_shares, lambda share, _: f"{share * 100:.10g}%", is_number=True)
DURATION = ValueType(
    lambda values, column, _: values.durations(column, NOTHING),
    _in_time_units,
    _in_time_units,
    is_number=True,
)
MOMENT = ValueType(
    moments, lambda at, clock: clock.to_moment(at), _in_time_units, is_number=True, is_moment=True
)
DEADLINE = ValueType(moments, due_cell, _in_time_units, is_number=True, is_moment=True)
WEEKDAYS = ValueType(lambda values, column, required: values.read(column, _days, required), _days_cell)
TIME_OF_DAY = ValueType(
    lambda values, column, required: values.read(column, strict_time_of_day, required),
    _time_cell,
    lambda at, _: at / HOUR,
)
END_OF_HOURS = replace(TIME_OF_DAY, cell=_end_cell)
