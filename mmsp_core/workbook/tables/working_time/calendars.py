"""The Downtime, Shifts and Overtime tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from mmsp_core.model.clock import DAY, MINUTE
from mmsp_core.model.records.plant import Downtime, Overtime, Shift
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.draft import Draft
from mmsp_core.workbook.schema.kind import Column, Kind, each
from mmsp_core.workbook.schema.moments import dates_in
from mmsp_core.workbook.schema.records import read_fields
from mmsp_core.workbook.schema.types import (
    END_OF_HOURS,
    MOMENT,
    NAME,
    SHARP,
    TEXT,
    TIME_OF_DAY,
    WEEKDAYS,
    next_quarter,
    strict_time_of_day,
)
from mmsp_core.workbook.sheets import cell_text
from mmsp_core.workbook.tables import words
from mmsp_core.workbook.tables.working_time.breaks import break_rows

_Row = tuple[int, dict[str, Any], list[str | None]]

DOWNTIME = Kind(
    "Downtime",
    "Maintenance and holidays.",
    "downtimes maintenance outages shutdowns breakdowns holidays 停机 停机时间 检修 维护 stillstände wartung "
    "feiertage arrêts paradas mantenimiento manutenção fermi manutenzione 保全 停止時間 비가동",
    (
        Column("From", MOMENT, "start", "The moment at which work stops.", words.FROM),
        Column("To", MOMENT, "end", "The moment at which it may go on.", words.TO),
        Column("Unit", NAME, "unit", "Blank: the whole plant.", words.UNIT),
        Column("Reason", TEXT, "reason", "Shown in the plan.", "cause description comment note 原因"),
        Column("Stage", NAME, words=words.STAGE),
    ),
    each("From", "To"),
    Downtime,
    "downtime",
    standard=4,
)
SHIFTS = Kind(
    "Shifts",
    "Weekly working time. A unit with no shift works round the clock.",
    "workinghours workingtimes shiftpatterns shiftcalendar 班次 工作时间 schichten schichtplan horaires "
    "turnos turni シフト 勤務時間 근무시간",
    (
        Column(
            "Days",
            WEEKDAYS,
            "days",
            "Such as Mon-Fri or Sat, Sun.",
            "day weekdays weekday workingdays dayofweek dayof 星期 工作日 tage wochentage wochentag jours "
            "dias giorni dagen 曜日 요일",
        ),
        Column("From", TIME_OF_DAY, "start", "Such as 06:00.", f"{words.FROM} shiftstart", key="from_hour"),
        Column(
            "To",
            END_OF_HOURS,
            "end",
            "Such as 22:00. It may be on the next day.",
            f"{words.TO} shiftend",
            key="to_hour",
        ),
        Column("Unit", NAME, "unit", "Blank: every unit.", words.UNIT),
        Column("Stage", NAME, words=words.STAGE),
    ),
    each("Days", "From", "To"),
    Shift,
    "shifts",
    standard=4,
)
OVERTIME = Kind(
    "Overtime",
    "Working time besides the shifts. Downtime beats it.",
    "extrashifts überstunden sonderschichten horasextra 加班 残業",
    (
        Column("From", MOMENT, "start", "The moment at which it starts.", words.FROM),
        Column("To", MOMENT, "end", "The moment at which it ends.", words.TO),
        Column("Unit", NAME, "unit", "Blank: every unit.", words.UNIT),
        Column("Stage", NAME, words=words.STAGE),
    ),
    each("From", "To"),
    Overtime,
    "overtime",
    standard=3,
)
PERIODS = Kind(
    "Working periods",
    "Working time as a list of periods, instead of a weekly pattern.",
    "",
    (
        Column("From", MOMENT, "start", "The moment at which work starts.", words.FROM),
        Column("To", MOMENT, "end", "The moment at which it ends.", words.TO),
        Column("Unit", NAME, "unit", "Blank: every unit.", words.UNIT),
        Column("Stage", NAME, words=words.STAGE),
    ),
    each("From", "To"),
)


def read_overtime(draft: Draft) -> tuple[Overtime, ...]:
    tables = list(draft.values(OVERTIME))
    spans = [span for values in tables for span in _spans(values, sound_rows(draft, values), "overtime")]
    if spans and not any(table.kind in (SHIFTS, PERIODS) and table.rows for table in draft.tables):
        message = "There are no shifts, so all units work round the clock, and overtime adds nothing."
        draft.report.warning(tables[0].table.sheet.place(), message, "Add the Shifts table.")
    return tuple(Overtime(span.start, span.end, span.unit) for span in spans)


def read_downtime(draft: Draft, overtime: Sequence[Overtime]) -> tuple[Downtime, ...]:
    found = [span for values in draft.values(DOWNTIME) for span in _downtime(draft, values)]
    return (*found, *_between_periods(draft, overtime))


def _downtime(draft: Draft, values: Values) -> list[Downtime]:
    """The table's downtimes. It asks whether a bare date under To is still off, as in a list of holidays."""
    cells, rows = values.cells("To"), sound_rows(draft, values)
    days = dates_in(values, "To", cells, values.decimal_mark("To"), values.time_unit("To"))
    bare = [(row, fields, day) for row, fields, _ in rows if type(day := days.get(cells[row])) is date]
    if bare:
        text = f"This downtime ends as {bare[0][2]:%A %d %b %Y} begins, so that day is worked. Is that meant?"
        cure = "Write the time too"
        if (
            draft.report.ask("last_day", values.place(bare[0][0], "To"), text, cure, "worked", "worked")
            == "off"
        ):
            for _, fields, _ in bare:
                fields["end"] += DAY
    return _spans(values, rows, "downtime")


def _spans(values: Values, rows: list[_Row], noun: str) -> list[Downtime]:
    found = []
    for row, fields, units in rows:
        if fields["end"] <= fields["start"]:
            cure = "Make To later than From. A date with no time means the start of that day."
            values.error(row, "To", f"This {noun} does not end after it starts.", cure)
        else:
            found += [replace(Downtime(**fields), unit=unit) for unit in units]
    return found


def _between_periods(draft: Draft, overtime: Sequence[Overtime]) -> Iterator[Downtime]:
    """The gaps between the working periods as downtime, up to the end of the last period."""
    tables = list(draft.values(PERIODS))
    periods: list[Downtime] = []
    days_off: list[int] = []
    for values in tables:
        rows, breaks = sound_rows(draft, values), break_rows(values)
        off = {row: fields["end"] for row, fields, _ in rows if _is_day_off(draft, fields)}
        periods += _spans(
            values, [row for row in rows if row[0] not in breaks and row[0] not in off], "period"
        )
        days_off += off.values()
        pauses = _spans(values, [row for row in rows if row[0] in breaks], "break")
        yield from (replace(pause, reason="Break") for pause in pauses)
    if not periods:
        return
    last = max([*(period.end for period in periods), *(start + DAY for start in days_off)])
    message = f"The calendar ends at {draft.clock.moment_text(last)}. After that, units never stop."
    draft.report.warning(tables[0].table.sheet.place(), message, "For a weekly pattern, use a Shifts table.")
    for unit in draft.units if any(p.unit for p in periods) or any(o.unit for o in overtime) else (None,):
        own = sorted((period.start, period.end) for period in periods if period.unit in (None, unit))
        extra = [
            (span.start, span.end) for span in overtime if span.unit in (None, unit) and span.start < last
        ]
        covered = 0
        for start, end in [*sorted(own + extra), (last, last)] if own else ():
            # One shift may end at 23:59, and the next start at 00:00.
            if start > covered + (MINUTE if covered else 0):
                yield Downtime(covered, start, unit, "No shift")
            covered = max(covered, end)


def _is_day_off(draft: Draft, fields: dict[str, Any]) -> bool:
    """Whether a working period runs from a bare date to the same date, which marks a day without work."""
    return fields["start"] == fields["end"] and draft.clock.day_ending(fields["end"]) is not None


def whole_ends(draft: Draft, values: Values) -> list[int | None]:
    """The times of day under To. 23:59 means midnight, and 13:59 means 14:00 where a row starts then."""
    ends = values.read("To", strict_time_of_day)
    if values.table.sheet.file in draft.older_exports:
        return ends
    starts = {DAY, *values.read("From", strict_time_of_day)}
    for row, (end, cell) in enumerate(zip(ends, values.cells("To"), strict=True)):
        if end and (whole := next_quarter(end)) and whole in starts and not cell_text(cell).endswith(SHARP):
            ends[row] = whole
            message = (
                "An end such as 23:59 is rounded up to the next minute, so that work goes on without a gap."
            )
            values.report.note(values.table.header_place(values.index("To")), message)
    return ends


def from_midnight(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields of weekly hours, with a start at 24:00 moved to 00:00 on the next day."""
    if fields["start"] != DAY:
        return fields
    return fields | {"days": tuple(sorted((day + 1) % 7 for day in fields["days"])), "start": 0}


def sound_rows(draft: Draft, values: Values) -> list[_Row]:
    """Each row without a fault, with its fields and its units, where None is the whole plant."""
    stages, units = draft.stages_and_units(values)
    return [
        (row, fields, [units[row]] if units[row] or not stages[row] else [*draft.units_in(stages[row])])
        for row, fields in enumerate(read_fields(values, unit=units))
        if row not in values.bad_rows
    ]
