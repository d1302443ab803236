"""Reads Start and End of a Progress table, where a time of day may stand beside a planned time."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from mmsp_core.model.book.calendar import Calendars, Span
from mmsp_core.model.problem import Problem
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import NOTHING, Values
from mmsp_core.workbook.schema.moments import is_serial, moments
from mmsp_core.workbook.sheets import Cell, Unreadable, cell_text
from mmsp_core.workbook.tables.shop_floor.times_of_day import CURE, Planned, time_of_day
from mmsp_core.workbook.values.dates import parse_date, parse_date_either_way
from mmsp_core.workbook.values.names import name_key
from mmsp_core.workbook.values.numbers import number_in

_Moments = list[int | None]
_PLANNED = ("Planned start", "Planned end")
_TITLE = re.compile(r"Dispatch list, (.+) to (.+)")


def read_actuals(values: Values, problem: Problem, units: Sequence[str | None]) -> dict[str, _Moments]:
    """The actual and the planned start and end of each row, by the field of Fact."""
    planned_starts, planned_ends = (moments(values, column) for column in _PLANNED)
    calendars, period = Calendars(problem), _period(values)
    steps: dict[int, Planned] = {}
    # The rows that count their planned times from the plan start count their actual times so too.
    counted: set[int] = set()
    for row, cells in enumerate(zip(*map(values.cells, _PLANNED), strict=True)):
        known = [at for at in (planned_starts[row], planned_ends[row]) if at is not None]
        if known and values.clock.plan_start and any(map(_is_date, cells)):
            calendar = calendars[unit] if (unit := units[row]) and unit in problem.unit else None
            steps[row] = Planned(values.clock, known[0], known[-1], calendar, period)
        elif any(cell is not None for cell in cells):
            counted.add(row)
    starts, times = _column(values, "Start", steps, counted)
    for row, time in times.items():
        starts[row] = steps[row].actual_start(time)
    ends, times = _column(values, "End", steps, counted)
    for row, time in times.items():
        ends[row] = steps[row].actual_end(time, starts[row])
    return {"start": starts, "end": ends, "planned_start": planned_starts, "planned_end": planned_ends}


def _column(
    values: Values, column: str, steps: dict[int, Planned], counted: set[int]
) -> tuple[_Moments, dict[int, int]]:
    """Reads Start or End.

    Returns the moments that are complete, and by row the times that still need a day.
    """
    if not steps:
        return moments(values, column), {}
    times, others = dict[int, int](), list[int]()
    for row, cell in enumerate(values.cells(column)):
        is_blank = cell is None or (isinstance(cell, str) and name_key(cell) in NOTHING)
        if row in counted or is_blank or isinstance(cell, Unreadable) or _is_date(cell):
            others.append(row)
        elif (time := time_of_day(cell)) is None:
            values.error(row, column, f"{quoted(cell_text(cell))} is not a clear time of day.", CURE)
        elif row not in steps:
            message = f"{quoted(cell_text(cell))} has no date, and no planned time beside it tells the day."
            values.error(row, column, message, "Write it with its date, like 2027-03-01 14:30.")
        else:
            times[row] = time
    table = replace(values.table, only_rows=[values.table.rows[row] for row in others])
    found = dict(zip(others, moments(Values(table, values.clock, values.report), column), strict=True))
    return [found.get(row) for row in range(len(values.table.rows))], times


def _is_date(cell: Cell) -> bool:
    """Whether the cell has a date in any form that a column of moments takes, an Excel serial included."""
    return (
        isinstance(cell, date) or is_serial(number_in(cell)) or bool(parse_date_either_way(cell_text(cell)))
    )


def _period(values: Values) -> Span | None:
    """The day or shift that the title of a dispatch list names."""
    above = (cells for row, cells in values.table.sheet.rows.items() if row < values.table.header_row)
    for title in (_TITLE.fullmatch(cell_text(cell)) for cells in above for cell in cells):
        start, end = (parse_date(text, True) for text in title.groups()) if title else (None, None)
        if isinstance(start, datetime) and isinstance(end, datetime) and values.clock.plan_start:
            return values.clock.from_date(start), values.clock.from_date(end)
    return None
