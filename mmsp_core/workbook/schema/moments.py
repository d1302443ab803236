"""Reads a column of moments. What a cell means often depends on the rest of its column."""

import re
from datetime import date, datetime, time, timedelta

from mmsp_core.model.clock import DAY, LONGEST, LONGEST_YEARS, MINUTE
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import NOTHING, BadCell, Values
from mmsp_core.workbook.sheets import Cell, cell_text, from_serial
from mmsp_core.workbook.values.dates import (
    as_datetime,
    has_zone,
    parse_date,
    parse_date_either_way,
    parse_month,
)
from mmsp_core.workbook.values.headings import heading
from mmsp_core.workbook.values.names import name_key
from mmsp_core.workbook.values.numbers import parse_number

SERIALS = (36_526, 62_000)  # the years 2000 to 2069 as Excel counts days
_DATE_CURE = "Write a date like 2026-03-31 14:00, or a number of time units after the plan start."


def is_serial(number: float | None) -> bool:
    """Whether the number could be an Excel date that has lost its format, such as 46447."""
    return number is not None and SERIALS[0] <= number <= SERIALS[1]


def moments(values: Values, field: str, required: bool = False) -> list[int | None]:
    """The column's moments, in milliseconds after the plan start.

    In Due, a bare date means the end of its day.
    """
    cells = values.cells(field)
    mark, unit = values.decimal_mark(field), values.time_unit(field)
    dated = dates_in(values, field, cells, mark, unit)
    months = _months(values, cells) if field == "Due" and not dated else {}
    if field == "Due":
        dated = _without_empty_times(values, cells, dated) or months
    if dated and values.clock.plan_start is None:
        place = values.place(cells.index(next(iter(dated))), field)
        days = [as_datetime(day) for day in dated.values() if day and field in ("Due", "Release")]
        days += [as_datetime(day.replace(day=1)) for day in months.values() if day]
        values.report.ask_plan_start(place, "The book has dates, but no plan start.", days)

    def convert(cell: Cell) -> int | None:
        if isinstance(cell, str) and name_key(cell) in NOTHING:
            values.report.warning(
                values.place(cells.index(cell), field), f"{quoted(cell)} is read as a blank."
            )
            return None
        length: float | None
        if cell in dated:
            day = dated[cell]
            if day is None or values.clock.plan_start is None:
                raise BadCell
            length = values.clock.from_date(as_datetime(day))
            length += DAY if field == "Due" and not isinstance(day, datetime) else 0
        elif (length := values.length(cell, mark, unit)) is None:
            raise BadCell(f"{quoted(cell_text(cell))} is neither a date nor a number.", _DATE_CURE)
        if abs(length) > LONGEST:
            message = f"{quoted(cell_text(cell))} is more than {LONGEST_YEARS} years from the plan start."
            raise BadCell(message, _DATE_CURE)
        return round(length)

    _warn_of_times_of_day(values, field, cells)
    return values.read(field, convert, required)


def dates_in(
    values: Values, field: str, cells: list[Cell], mark: str, unit: float
) -> dict[Cell, date | None]:
    """The date of each cell that holds one. It is None while a question about the dates is open."""
    distinct = dict.fromkeys(cells)
    dated: dict[Cell, date | None] = {cell: cell for cell in distinct if isinstance(cell, date)}
    texts = [cell for cell in distinct if isinstance(cell, str) and (parse_date_either_way(cell))]
    day_first = is_day_first(values, field, cells, texts)
    for text in texts:
        day = parse_date(text, day_first is not False) or parse_date(text, day_first is False)
        dated[text] = None if day_first is None else day
    if zoned := next(filter(has_zone, texts), None):
        message = f"The time zone of dates like {quoted(zoned)} is ignored: times are the plant's own clock."
        values.report.warning(values.place(cells.index(zoned), field), message)
    numbers = {
        cell: number
        for cell in distinct
        if cell not in dated
        and isinstance(number := parse_number(cell, mark) if isinstance(cell, str) else cell, float)
    }
    for cell, number in numbers.items():
        if number > 2e7 and (day := parse_date(cell_text(number), True)):
            dated[cell] = day  # written like 20260331
    return dated | _serials(values, field, cells, numbers, unit)


def is_day_first(values: Values, field: str, cells: list[Cell], texts: list[str]) -> bool | None:
    """Whether the `texts`, which are the dates among the cells, have the day first.

    None while that is open.
    """

    def proofs(candidates: list[str]) -> dict[bool, str]:
        return {
            way: text
            for text in candidates
            for way in (True, False)
            if parse_date(text, way) and not parse_date(text, not way)
        }

    proven = proofs(texts)
    if len(proven) == 2:
        message = f"This column has both day-first ({proven[True]}) and month-first ({proven[False]}) dates."
        values.error(cells.index(proven[False]), field, message, "Write them all like 2026-03-31.")
        return None
    readings = ((text, parse_date(text, True), parse_date(text, False)) for text in texts)
    doubtful = next((text for text, one, other in readings if one and other and one != other), None)
    if doubtful is None:
        return True
    place = values.place(cells.index(doubtful), field)
    dated = [field, *(column.name for column in values.table.kind.described if column.type.is_moment)]
    proven = proven or proofs(
        [cell for name in dated for cell in values.cells(name) if isinstance(cell, str)]
    )
    if not proven and "dates" not in values.report.answers:
        header = "".join(heading(values.header(field)).remark)
        if header.startswith(("ddmm", "mmdd")):
            proven = {header.startswith("dd"): values.header(field)}
        elif doubtful.split(" ")[0].count(".") == 2:  # no country puts the month first between dots
            proven = {True: doubtful}
    if len(proven) == 1:
        ((way, proof),) = proven.items()
        values.report.note(
            place, f"Dates are read {'day' if way else 'month'} first, going by {quoted(proof)}."
        )
        return way
    text = f"Does {quoted(doubtful)} have the day or the month first?"
    start = values.clock.plan_start
    likely = "month-first" if _span(texts, False, start) < _span(texts, True, start) else "day-first"
    answer = values.report.ask("dates", place, text, "Write the dates like 2026-03-31", likely)
    return None if answer is None else answer == "day-first"


def _span(texts: list[str], day_first: bool, plan_start: datetime | None) -> timedelta:
    """How far apart the dates and the plan start lie. Read the wrong way round, they are months apart."""
    days = [as_datetime(day) for text in texts if (day := parse_date(text, day_first))]
    days += [plan_start] if plan_start else []
    return max(days) - min(days)


def is_monthly(header: str) -> bool:
    return bool(re.search("month|yyyymm|period|monat|mois|月|월", heading(header).key))


def _months(values: Values, cells: list[Cell]) -> dict[Cell, date | None]:
    """The last day of each cell's month, if every cell is a month. Demand by month is due at its end.

    Only the header tells 202703 from a number of minutes.
    """
    is_said = is_monthly(values.header("Due"))
    months: dict[Cell, date | None] = {}
    for cell in dict.fromkeys(cell for cell in cells if cell is not None):
        text = cell_text(cell)
        months[cell] = parse_month(text) if is_said or parse_number(text, "point") is None else None
        if months[cell] is None:
            return {}
    if months:
        values.report.note(values.place(0, "Due"), "An order for a month is due at the end of that month.")
    return months


def _serials(
    values: Values, field: str, cells: list[Cell], numbers: dict[Cell, float], unit: float
) -> dict[Cell, date | None]:
    """The date of each number that is an Excel date without its format. Doubtful ones are asked about."""
    large = {cell: number for cell, number in numbers.items() if is_serial(number)}
    header = heading(values.header(field))
    if not large or header.time_unit or field in values.table.periods:
        return {}
    place = values.place(cells.index(next(iter(large))), field)
    dated = {cell: from_serial(number, values.table.sheet.epoch) for cell, number in large.items()}
    start, first = values.clock.plan_start, next(iter(dated.values()))
    is_date_column = any(word in header.key for word in ("date", "日期")) or any(
        isinstance(c, date) for c in cells
    )
    is_mixed = any(number and cell not in large for cell, number in numbers.items())
    is_near = start is not None and all(abs(day - start) < timedelta(days=3 * 365) for day in dated.values())
    is_likely = is_date_column or (is_near and unit > MINUTE)
    if not is_likely and (is_mixed or (field == "Value" and start is None)):
        return {}
    shown = cell_text(next(iter(large)))
    if is_likely:
        values.report.note(place, f"Numbers like {shown} are read as Excel dates ({first:%d %b %Y}).")
    else:
        text = f"Is {shown} an Excel date ({first:%d %b %Y}), or a time after the plan start?"
        cure = f'Format the cells as dates, give the column a unit as in "{field} ({values.clock.symbol})"'
        if values.report.ask("large_numbers", place, text, cure, "dates") != "dates":
            return {}
    return {cell: day.date() if large[cell].is_integer() else day for cell, day in dated.items()}


def _without_empty_times(
    values: Values, cells: list[Cell], dated: dict[Cell, date | None]
) -> dict[Cell, date | None]:
    """The due dates as bare dates, if all have the time 00:00.

    Many programs write a bare date that way. Midnight is meant only where other times of day occur too.
    """
    timed = {cell: day for cell, day in dated.items() if isinstance(day, datetime)}
    if not timed or any(day.time() != time() for day in timed.values()):
        return dated
    if any("24:00" in cell for cell in timed if isinstance(cell, str)):
        return dated
    message = "No due date has a time of day other than 00:00, so each order is due at the end of its day."
    values.report.note(
        values.place(cells.index(next(iter(timed))), "Due"),
        message,
        "If one is due at the start of a day, give it the day before.",
    )
    return dated | {cell: day.date() for cell, day in timed.items()}


def _warn_of_times_of_day(values: Values, field: str, cells: list[Cell]) -> None:
    start = values.clock.plan_start
    for row, cell in enumerate(cells if start and start.time() != time() else ()):
        if isinstance(cell, timedelta) or (isinstance(cell, str) and ":" in cell[:3]):
            message = (
                f"{quoted(cell_text(cell))} has no date, so it is read as that long after the plan start."
            )
            values.report.warning(values.place(row, field), message, "If it is a time of day, add the date.")
            return
