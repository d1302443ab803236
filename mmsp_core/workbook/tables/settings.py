"""The Settings table."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from mmsp_core.model.clock import TIME_UNITS, Clock
from mmsp_core.model.problem import Problem
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.draft import Draft, Entries
from mmsp_core.workbook.schema.kind import Column, Kind, each
from mmsp_core.workbook.schema.moments import dates_in, is_serial
from mmsp_core.workbook.schema.records import Rows
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.schema.types import (
    DURATION,
    MOMENT,
    NAME,
    TEXT,
)
from mmsp_core.workbook.sheets import Place, cell_text, from_serial
from mmsp_core.workbook.values.dates import as_datetime, parse_date
from mmsp_core.workbook.values.headings import TIME_WORDS, heading, with_time_unit
from mmsp_core.workbook.values.names import Names, name_key
from mmsp_core.workbook.values.numbers import parse_number

_SETTINGS = {
    word: name
    for name, words in {
        "Plan start": "planstart planstartdate planstarttime planningstart schedulestart horizonstart start "
        "startdate starttime 计划开始 计划开始时间 计划开始日期 开始时间",
        "Time unit": "timeunit timeunits unitoftime 时间单位",
        "Replan from": "replanfrom",
        "Safety margin": "safetymargin margin safetytime sicherheitszeit 安全余量",
        "Lateness tolerance": "latenesstolerance tolerance",
        "Quantity unit": "quantityunit",
        "Attribute values": "attributevalues",
        "Split": "split",
        "Lead times from": "leadtimesfrom",
    }.items()
    for word in words.split()
}
_TIMES = {
    "Replan from": ("now", MOMENT),
    "Safety margin": ("margin", DURATION),
    "Lateness tolerance": ("tolerance", DURATION),
    "Lead times from": ("lead_times_from", MOMENT),
}
_LITERAL, _TO_FIT, _EQUALLY = "literal", "to fit", "equally"
_YEARS = range(1990, 2200)

SETTINGS = Kind(
    "Settings",
    "For the whole book.",
    "parameters options config configuration 设置 参数",
    (
        Column("Setting", NAME, "", "One of those below.", "parameter option key name 设置 设置项 参数"),
        Column("Value", TEXT, words="值 数值"),
    ),
    each("Setting", "Value"),
    tips=(
        ("Time unit", "minutes, hours or days: the unit of every duration."),
        ("Plan start", "Nothing new starts earlier. Needed for dates and shifts."),
        ("Safety margin", "Orders should end so long before they are due."),
        ("Lateness tolerance", "So much lateness is accepted where it saves changeovers."),
        ("Split", "to fit: an order's batches may differ in size, to use every vessel."),
    ),
)


def setting_named(text: str) -> str | None:
    """Our name for the setting that a text stands for, or None."""
    return _SETTINGS.get(heading(text).key)


def sets_time_unit(tables: Iterable[Table]) -> bool:
    """Whether a Settings table among these has a row for the Time unit."""
    columns = (table.distinct(table.columns.get("Setting")) for table in tables if table.kind is SETTINGS)
    return any(setting_named(name) == "Time unit" for names in columns for name in names)


def setting_rows(problem: Problem) -> Rows:
    clock = problem.clock
    rows: Rows = [
        ["Setting", "Value"],
        ["Time unit", clock.unit],
        ["Plan start", clock.plan_start],
        ["Replan from", None if problem.now is None else clock.to_moment(problem.now)],
        ["Safety margin", clock.to_number(problem.margin) or None],
        ["Lateness tolerance", clock.to_number(problem.tolerance) or None],
        ["Quantity unit", problem.quantity_unit or None],
        ["Attribute values", _LITERAL if problem.literal_attributes else None],
        ["Split", _TO_FIT if problem.splits_to_fit else None],
        ["Lead times from", clock.to_moment(problem.lead_times_from) if problem.lead_times_from else None],
    ]
    return [row for row in rows if row[1] is not None]


def read_settings(draft: Draft, plan_start: date | str | None) -> dict[str, Any]:
    """Sets the draft's clock, and returns the problem's other fields."""
    rows = _rows(draft)
    unit, start = "hours", None
    if values := rows.get("Time unit"):
        text = values.names("Value")[0] or ""
        length = TIME_WORDS.get(name_key(text))
        unit = next((name for name in TIME_UNITS if TIME_UNITS[name] == length), unit)
        if text and length not in TIME_UNITS.values():
            values.error(
                0, "Value", f"{quoted(text)} is not a unit of time.", "Write minutes, hours or days."
            )
    if values := rows.get("Plan start"):
        start = _plan_start(values)
    if plan_start is not None:
        given = _given(draft, plan_start)
        if values and start and given and given != start:
            draft.report.note(
                values.place(0, "Value"), f"The plan starts at {cell_text(given)} instead, as you asked."
            )
        start = given
    draft.clock = Clock(unit, start)
    fields: dict[str, Any] = {}
    if values := rows.get("Quantity unit"):
        fields["quantity_unit"] = values.names("Value")[0]
    if values := rows.get("Attribute values"):
        fields["literal_attributes"] = True
        if name_key(text := values.names("Value")[0] or "") != _LITERAL:
            values.error(
                0,
                "Value",
                f"{quoted(text)} is not a choice for Attribute values.",
                'Write "literal", or delete the row.',
            )
    if values := rows.get("Split"):
        text = values.names("Value")[0] or ""
        fields["splits_to_fit"] = name_key(text) == _TO_FIT
        if name_key(text) not in (_TO_FIT, _EQUALLY):
            values.error(
                0, "Value", f"{quoted(text)} is not a choice for Split.", 'Write "to fit" or "equally".'
            )
    for name, (field, kind) in _TIMES.items():
        if name in rows:
            (fields[field],) = kind.read(_in_its_unit(rows[name], draft), "Value", False)
    return {field: value for field, value in fields.items() if value is not None}


def _in_its_unit(values: Values, draft: Draft) -> Values:
    """The setting's row, made to count in the unit that its name gives, as in `Safety margin (min)`."""
    table = values.table
    title = with_time_unit("Value", heading(values.names("Setting")[0] or "").time_unit)
    headers = table.headers | ({table.columns["Value"]: title} if title != "Value" else {})
    return Values(replace(table, headers=headers), draft.clock, draft.report)


def _rows(draft: Draft) -> dict[str, Values]:
    """Each setting as a table of its own, since the rows have nothing in common."""
    rows: dict[str, Values] = {}
    given: Entries[str, str] = Entries()
    for values in draft.values(SETTINGS):
        table = values.table
        for row, (text, cell) in enumerate(zip(values.names("Setting"), values.cells("Value"), strict=True)):
            name = setting_named(text or "")
            if cell is None:
                continue
            if name is None:
                message = f"The setting {quoted(text or '')} is not known, and was ignored."
                cure = Names(_SETTINGS.values()).cure(
                    text or "", "Use Plan start, Time unit or Safety margin."
                )
                draft.report.warning(values.place(row, "Setting"), message, cure)
                continue
            if table.sheet.kept_unit is None:
                given.enter(name, name_key(cell_text(cell)), (values, row, "Value"), "This {0}")
            elif name in given:
                continue  # a setting kept from an earlier book gives way
            index = table.rows[row]
            sheet = replace(table.sheet, rows={index: table.sheet.rows[index]})
            rows[name] = Values(
                Table(SETTINGS, sheet, -1, table.headers, table.columns), draft.clock, draft.report
            )
    return rows


def _plan_start(values: Values) -> datetime | None:
    (cell,) = cells = values.cells("Value")
    serial = parse_number(cell_text(cell), "point")
    if serial and is_serial(serial):
        return from_serial(serial, values.table.sheet.epoch)
    dated = dates_in(values, "Value", cells, "point", values.book_unit)
    day = dated.get(cell)
    if day and day.year in _YEARS:
        return as_datetime(day)
    if day or cell not in dated:
        values.error(
            0,
            "Value",
            f"{quoted(cell_text(cell))} is not a date for the plan start.",
            "Write it like 2026-03-02 06:00.",
        )
    return None


def _given(draft: Draft, plan_start: date | str) -> datetime | None:
    """The plan start that the caller gave, which beats the book's.

    None, with an error, if it is not clear.
    """
    readings = (
        {plan_start}
        if isinstance(plan_start, date)
        else {parse_date(plan_start, way) for way in (True, False)}
    )
    days = [day for day in readings if day and day.year in _YEARS]
    if len(days) == 1:
        return as_datetime(days[0]).replace(tzinfo=None)
    fault = "can be read in two ways" if days else "is not a usable date"
    message = f"The plan start {quoted(str(plan_start))} {fault}."
    draft.report.error(Place(), message, "Write it like 2026-03-02 06:00.")
    return None
