"""Reads the weekly working time: shifts, less their breaks."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.book.calendar import Span, outside
from mmsp_core.model.clock import DAY, WEEK
from mmsp_core.model.records.plant import Shift
from mmsp_core.workbook.schema.draft import Draft
from mmsp_core.workbook.tables.working_time.breaks import break_rows, breaks_in_columns
from mmsp_core.workbook.tables.working_time.calendars import SHIFTS, from_midnight, sound_rows, whole_ends

_EVERY_DAY = tuple(range(7))


class _Row(NamedTuple):
    shift: Shift
    is_own: bool  # it names the unit itself, not its stage
    breaks: Sequence[Shift] = ()  # the breaks that its own columns give


def read_shifts(draft: Draft) -> tuple[Shift, ...]:
    """The shifts without their breaks.

    A stage's row holds for its units, except on days they have their own.
    """
    found: list[_Row] = []
    breaks: list[Shift] = []
    for values in draft.values(SHIFTS):
        if values.table.rows and draft.clock.plan_start is None:
            draft.report.ask_plan_start(values.place(0, "Days"), "Shifts need a plan start.")
        in_columns, are_breaks, ends = (
            breaks_in_columns(values),
            break_rows(values),
            whole_ends(draft, values),
        )
        for row, fields, units in sound_rows(draft, values):
            shift = Shift(**from_midnight(fields | {"end": ends[row]}))
            own = [Shift(_EVERY_DAY, *hours) for hours in in_columns[row]]
            if row in are_breaks:
                breaks += [replace(shift, unit=unit) for unit in units]
            else:
                found += [_Row(replace(shift, unit=unit), "unit" in fields, own) for unit in units]
    named = {(row.shift.unit, day) for row in found if row.is_own for day in row.shift.days}
    rows = [row if row.is_own else _without_days(row, named, row.shift.unit) for row in found]
    if not breaks and not any(row.breaks for row in rows):
        return tuple(row.shift for row in rows if row.shift.days)
    # A break after midnight moves hours to the next day, where they would give way to other rows.
    has_scopes = any(shift.unit for shift in (*breaks, *(row.shift for row in rows)))
    scopes: Iterable[str | None] = draft.units if has_scopes else [None]
    return tuple(shift for unit in scopes for shift in _working_time(rows, breaks, unit))


def _without_days(row: _Row, named: set[tuple[str | None, int]], unit: str | None) -> _Row:
    days = tuple(day for day in row.shift.days if (unit, day) not in named)
    return row._replace(shift=replace(row.shift, days=days))


def _working_time(rows: Sequence[_Row], breaks: Sequence[Shift], unit: str | None) -> list[Shift]:
    """The shifts of one unit, or of the plant, with the breaks cut out.

    The plant's breaks cut only the plant's shifts. A unit's breaks cut every shift that it works.
    """
    own = [row for row in rows if unit and row.shift.unit == unit]
    named = {(unit, day) for row in own for day in row.shift.days}
    shared = [_without_days(row, named, unit) for row in rows if row.shift.unit is None]
    applying = [pause for pause in breaks if pause.unit in (None, unit)]
    if applying and not own and not shared:
        shared = [_Row(Shift(_EVERY_DAY, 0, DAY), False)]
    days: dict[Span, set[int]] = defaultdict(set)
    for row in (*own, *shared):
        pauses = [*row.breaks, *(pause for pause in applying if pause.unit or not row.shift.unit)]
        cuts = [
            (a + week, b + week) for pause in pauses for a, b in _spans(pause) for week in (-WEEK, 0, WEEK)
        ]
        for start, end in (piece for span in _spans(row.shift) for piece in outside(cuts, *span)):
            days[start % DAY, end % DAY or DAY].add(start // DAY % 7)
    return [Shift(tuple(sorted(on)), *hours, unit) for hours, on in days.items()]


def _spans(shift: Shift) -> list[Span]:
    """The shift's hours on each of its days, counted from Monday 00:00."""
    end = shift.end + (DAY if shift.end <= shift.start else 0)
    return [(day * DAY + shift.start, day * DAY + end) for day in shift.days]
