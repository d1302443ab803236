"""A Gantt chart made of cells: a row for each unit, a narrow column for each slot of time."""

import math
from collections.abc import Iterator
from datetime import datetime, time
from itertools import cycle, groupby
from statistics import median
from typing import Any, NamedTuple

from xlsxwriter.worksheet import Worksheet

from mmsp_core.model.calendar import Calendar
from mmsp_core.model.clock import DAY, HOUR, MINUTE, number_text
from mmsp_core.model.figures import outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.timeline import Batch
from mmsp_core.workbook.export_format import GANTT
from mmsp_core.workbook.export_reports import Batches
from mmsp_core.workbook.export_tables import (
    ALERT,
    BODY,
    HEADER,
    INK,
    MUTED,
    TINT,
    Book,
    print_across,
    put,
    text_width,
)

# Light enough to write on, and to tell from the grey of a changeover.
_PRODUCT_COLOURS = ("#9CCFF0", "#F5CB7A", "#8FD8BE", "#E8B8D4", "#F4EC93", "#B3B9EE", "#F2B08A", "#C6E09B")
_PREPARING = {"bg_color": "#7B8594"}
_RESTING = {"bg_color": "#E6E8EC"}

# (slot, slots between two labels of the time axis); a label's span divides a day or is whole days.
_DATED_SCALES = (
    *((m * MINUTE, 12) for m in (1, 5, 10, 15, 30)),
    (HOUR, 12),
    (2 * HOUR, 12),
    (3 * HOUR, 16),
    (4 * HOUR, 12),
    (6 * HOUR, 12),
    (12 * HOUR, 14),
    *((DAY * 2**power, 14) for power in range(40)),
)
_PAGE_SLOTS = 120
_MOST_SLOTS = 2_000
_SLOTS_A_BATCH = 4  # room for its label
_SLOT_PIXELS, _CHARACTER_PIXELS = 11, 7
_TOP, _LEFT = 3, 2  # rows and columns before the chart


class _Axis(NamedTuple):
    origin: int
    slot: int
    label_every: int
    slots: int

    def at(self, moment: int) -> int:
        return min(self.slots, max(0, round((moment - self.origin) / self.slot)))


def write_gantt(book: Book, problem: Problem, schedule: Schedule, runs: Batches) -> Worksheet:
    sheet = book.sheet(GANTT, landscape=True)
    every_batch = [batch for row in runs.values() for batch in row]
    if not every_batch:
        return sheet
    axis = _axis(problem, every_batch)
    colours = dict(zip(dict.fromkeys(order.product for order in problem.orders), cycle(_PRODUCT_COLOURS)))
    late = {outcome.order.name for outcome in outcomes(problem, schedule) if outcome.tardiness}
    units = [unit for stage in problem.stages for unit in problem.units_of[stage]]
    hidden = 0
    for row, unit in enumerate(units, start=_TOP):
        sheet.set_row(row, 36 if len(units) <= 15 else 24)
        first_of_stage = unit is problem.units_of[unit.stage][0]
        put(
            sheet,
            row,
            0,
            unit.stage if first_of_stage else None,
            book.style(bold=True, bg_color=TINT, shrink=True),
        )
        put(sheet, row, 1, unit.name, book.style(**BODY, bg_color=TINT, text_wrap=True))
        bars = list(_bars(axis, runs[unit.name]))
        hidden += len(runs[unit.name]) - len(bars)
        _write_background(book, sheet, row, axis, Calendar(problem, unit.name), runs[unit.name])
        for first, last, name in bars:
            look = {"bg_color": colours[problem.order[name].product], "border": 1, "border_color": "white"}
            if name in late:
                look |= {"bold": True, "font_color": ALERT, "border_color": ALERT}
            _write_span(book, sheet, row, first, last, name, look | {"align": "center"})
    _write_heading(book, sheet, problem, axis, hidden)
    widths = [min(30, max(7, 3 + max(map(text_width, names)))) for names in (problem.stages, problem.unit)]
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.set_column_pixels(_LEFT, _LEFT + axis.slots - 1, _SLOT_PIXELS)
    sheet.freeze_panes(_TOP, _LEFT)
    sheet.repeat_rows(_TOP - 1)
    sheet.repeat_columns(0, _LEFT - 1)
    pages = math.ceil(axis.slots / _PAGE_SLOTS)
    page = math.ceil(axis.slots / axis.label_every / pages) * axis.label_every
    sheet.set_v_pagebreaks(list(range(_LEFT + page, _LEFT + axis.slots, page)))
    print_across(sheet, sum(widths) + max(page, _PAGE_SLOTS) * _SLOT_PIXELS / _CHARACTER_PIXELS)
    return sheet


def _axis(problem: Problem, every_batch: list[Batch]) -> _Axis:
    """One page if the labels fit on it, else as many as they need."""
    clock = problem.clock
    first = min(batch.prepare_from for batch in every_batch)
    last = max(first + 1, *(batch.step.end for batch in every_batch))
    legible = median(batch.step.end - batch.step.start for batch in every_batch) / _SLOTS_A_BATCH
    if clock.plan_start is None:
        zero = 0
        sizes = (clock.from_number(digit * 10.0**power) for power in range(-3, 16) for digit in (1, 2, 5))
        scales = tuple((size, 10) for size in sizes)
    else:
        zero, scales = clock.from_date(datetime.combine(clock.plan_start, time())), _DATED_SCALES
    axes = []
    for slot, label_every in scales:
        label = slot * label_every
        origin = first - (first - zero) % label
        axes.append(_Axis(origin, slot, label_every, -((origin - last) // label) * label_every))
    axes = [axis for axis in axes if axis.slots <= _MOST_SLOTS]
    one_page = next(axis for axis in axes if axis.slots <= _PAGE_SLOTS)
    return next((a for a in reversed(axes) if a.slot <= min(legible, one_page.slot)), axes[0])


def _bars(axis: _Axis, row: list[Batch]) -> Iterator[tuple[int, int, str]]:
    """(first slot, the slot after the last, order). Bars never share a slot; the shortest may get none."""
    free = 0
    for batch in row:
        first = max(free, axis.at(batch.step.start))
        last = min(axis.slots, max(axis.at(batch.step.end), axis.at(batch.step.start) + 1))
        if first < last:
            yield first, last, batch.step.order
            free = last


def _write_background(
    book: Book, sheet: Worksheet, row: int, axis: _Axis, calendar: Calendar, run: list[Batch]
) -> None:
    looks: list[dict[str, str]] = [{}] * axis.slots
    preparing = [(batch.prepare_from, batch.step.start) for batch in run]
    resting = calendar.breaks(axis.origin, axis.origin + axis.slots * axis.slot)
    for spans, look in ((preparing, _PREPARING), (resting, _RESTING)):
        for start, end in spans:
            looks[axis.at(start) : axis.at(end)] = [look] * (axis.at(end) - axis.at(start))
    column = _LEFT
    for look, same in groupby(looks):
        style = book.style(**BODY, **look)
        for _ in same:
            sheet.write_blank(row, column, None, style)
            column += 1


def _write_heading(book: Book, sheet: Worksheet, problem: Problem, axis: _Axis, hidden: int) -> None:
    clock = problem.clock
    key = "Colour: product. Red: late order. Dark grey: setup and changeover. Light grey: not working."
    scale = f"A column is {clock.duration_text(axis.slot)}; the sheet Schedule has the exact times."
    if hidden:
        scale += f" Batches too short or too close to draw: {hidden}."
    put(sheet, 0, 0, "Gantt", book.style(bold=True, font_size=14, font_color=INK))
    for row, text in enumerate((key, scale)):
        put(sheet, row, _LEFT, text, book.style(font_color=MUTED))
    for column, title in enumerate(("Stage", "Unit")):
        put(sheet, _TOP - 1, column, title, book.style(**HEADER))
    sheet.set_row(_TOP - 1, 22)
    form = "%a %d %b %H:%M" if axis.slot * axis.label_every < DAY else "%a %d %b %Y"
    for first in range(0, axis.slots, axis.label_every):
        moment = clock.to_moment(axis.origin + first * axis.slot)
        text = f"{moment:{form}}" if isinstance(moment, datetime) else f"{number_text(moment)} {clock.symbol}"
        look = HEADER | {"left": 1, "left_color": "white", "align": "left"}
        _write_span(book, sheet, _TOP - 1, first, first + axis.label_every, text, look)


def _write_span(
    book: Book, sheet: Worksheet, row: int, first: int, last: int, text: str, look: dict[str, Any]
) -> None:
    style = book.style(**look, shrink=True)
    if last - first > 1:
        sheet.merge_range(row, _LEFT + first, row, _LEFT + last - 1, "", style)
    put(sheet, row, _LEFT + first, text, style)
