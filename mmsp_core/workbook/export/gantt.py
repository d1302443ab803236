"""A Gantt chart made of cells: a row for each unit, a narrow column for each slot of time."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from datetime import datetime
from itertools import cycle, pairwise
from typing import Any

from xlsxwriter.worksheet import Worksheet

from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.clock import DAY, duration_text, number_text
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.rules.loads import Load
from mmsp_core.model.rules.timeline import UnitStep
from mmsp_core.model.schedule import Schedule
from mmsp_core.workbook.export.axis import time_axis
from mmsp_core.workbook.export.reports import UnitSteps
from mmsp_core.workbook.files.export_format import GANTT
from mmsp_core.workbook.files.layout import print_scale, row_height, text_width
from mmsp_core.workbook.files.writer import (
    ALERT,
    BODY,
    HEADER,
    INK,
    MUTED,
    TINT,
    WorkbookWriter,
    print_across,
    put,
)

# Light enough to write on, and to tell from the grey of a changeover.
_PRODUCT_COLOURS = (
    *("#9CCFF0", "#F5CB7A", "#8FD8BE", "#E8B8D4", "#F4EC93", "#B3B9EE"),
    *("#F2B08A", "#C6E09B", "#A5E8EC", "#D9C3A5", "#DDB6F2", "#FBD9D3"),
)
_PREPARING = {"bg_color": "#7B8594"}
_RESTING = {"bg_color": "#E6E8EC"}
_NAME = {"align": "left", "indent": 1, "text_wrap": True}

_TOP, _LEFT = 3, 2  # rows and columns before the chart
_PAGE_PIXELS, _CHARACTER_PIXELS = 1320, 7  # the chart's width on one page, before it is scaled to fit
_PAGE_POINTS, _HEADING_POINTS, _KEY_POINTS = 480, 60, 16  # heights: of a page, the heading, a line of the key
_LOWEST, _TALLEST = 24, 54  # points, of a unit's row


def write_gantt(book: WorkbookWriter, problem: Problem, schedule: Schedule, runs: UnitSteps) -> Worksheet:
    sheet = book.sheet(GANTT, landscape=True)
    if any(runs.values()):
        _Chart(book, sheet, problem, schedule, runs).write()
    return sheet


class _Chart:
    def __init__(
        self, book: WorkbookWriter, sheet: Worksheet, problem: Problem, schedule: Schedule, runs: UnitSteps
    ) -> None:
        self._book, self._sheet, self._problem, self._runs = book, sheet, problem, runs
        self._axis = time_axis(problem.clock, [batch for row in runs.values() for batch in row])
        self._late = {outcome.order.name for outcome in outcomes(problem, schedule) if outcome.tardiness}
        self._short_names = _short_names(problem.order)
        products = dict.fromkeys(order.product for order in problem.orders)
        self._colours = dict(zip(products, cycle(_PRODUCT_COLOURS)))
        # A key helps only while no colour comes twice, and the bars do not bear the products' names already.
        has_key = len(products) <= len(_PRODUCT_COLOURS) and products.keys() != problem.order.keys()
        self._key = self._colours if has_key else {}

        self._name_widths = [
            min(most, max(8, 4 + max(map(text_width, names))))
            for names, most in ((problem.stages, 20), (problem.unit, 28))
        ]
        self._slot_pixels = min(24, _PAGE_PIXELS // self._axis.page_slots)
        chart_width = self._axis.page_slots * self._slot_pixels / _CHARACTER_PIXELS
        self._scale = print_scale(sum(self._name_widths) + chart_width, _LEFT)
        room = _PAGE_POINTS / self._scale - _HEADING_POINTS - _KEY_POINTS * (len(self._key) + 1)
        self._row_points = max(_LOWEST, min(_TALLEST, room // len(problem.units)))

    def write(self) -> None:
        row, hidden = _TOP, 0
        for stage, units in self._problem.units_of.items():
            self._write_stage(row, stage, len(units))
            for unit in units:
                hidden += self._write_unit(row, unit, ends_stage=unit is units[-1])
                row += 1
        self._write_heading(hidden)
        self._write_key(row + 1)
        self._lay_out()

    def _write_stage(self, row: int, stage: str, units: int) -> None:
        style = self._book.style(bold=True, bg_color=TINT, bottom=1, bottom_color=MUTED, **_NAME)
        if units > 1:
            self._sheet.merge_range(row, 0, row + units - 1, 0, "", style)
        put(self._sheet, row, 0, stage, style)

    def _write_unit(self, row: int, unit: Unit, ends_stage: bool) -> int:
        """Returns how many of its batches got no bar."""
        line = BODY | ({"bottom_color": MUTED} if ends_stage else {})
        stage_height = row_height(unit.stage, self._name_widths[0]) / len(self._problem.units_of[unit.stage])
        height = max(self._row_points, row_height(unit.name, self._name_widths[1]), stage_height)
        self._sheet.set_row(row, height)
        put(self._sheet, row, 1, unit.name, self._book.style(**line, **_NAME, bg_color=TINT))
        self._write_background(row, unit, line)
        bars = list(self._bars(self._runs[unit.name]))
        for first, last, load in bars:
            order = load[0].order
            colour = self._colours[self._problem.order[order].product]
            look = {"bg_color": colour, "top": 1, "bottom": 1, "border_color": "white", "align": "center"}
            if any(step.order in self._late for step in load):
                look |= {"bold": True, "font_color": ALERT, "border_color": ALERT}
            more = f" +{len(load) - 1}" * (len(load) > 1)
            self._short_names.setdefault(order + more, self._short_names[order] + more)
            self._write_bar(row, first, last, order + more, look, height)
        return sum(batch.is_leader for batch in self._runs[unit.name]) - len(bars)

    def _bars(self, run: list[UnitStep]) -> Iterator[tuple[int, int, Load]]:
        """(first slot, the slot after the last, load). No two share a slot, so a short one may get none."""
        axis, free = self._axis, 0
        for batch in (batch for batch in run if batch.is_leader):
            first = max(free, axis.at(batch.step.start))
            last = min(axis.slots, max(axis.at(batch.step.end), axis.at(batch.step.start) + 1))
            if first < last:
                yield first, last, batch.members
                free = last

    def _write_bar(
        self, row: int, first: int, last: int, order: str, look: dict[str, Any], points: float
    ) -> None:
        """A bar that crosses a page break is written as one piece for each page, so that each has a label."""
        page = self._axis.page_slots
        for start, end in pairwise((first, *range((first // page + 1) * page, last, page), last)):
            label, fit = self._label(order, (end - start) * self._slot_pixels, points)
            sides = {"left": int(start == first), "right": int(end == last)}
            self._write_span(row, start, end, label, look | fit | sides)

    def _label(self, order: str, pixels: int, points: float) -> tuple[str, dict[str, Any]]:
        """The name on one line, else wrapped in small print, else the part of it that tells it apart."""
        width, across = text_width(order), pixels // _CHARACTER_PIXELS
        if width > 1.4 * across:
            lines = points // 11 - 1  # breaking at words costs about a line
            if across >= 6 and width <= across * lines:
                return order, {"text_wrap": True, "font_size": 8}
            order = self._short_names[order]
            if pixels < points and text_width(order) > across:  # the bar is taller than it is wide
                return order, {"shrink": True, "rotation": 90, "font_size": 8}
        return order, {"shrink": True}

    def _write_background(self, row: int, unit: Unit, line: dict[str, Any]) -> None:
        axis = self._axis
        styles = [self._book.style(**line)] * axis.slots
        preparing = [(batch.prepare_from, batch.prepare_to) for batch in self._runs[unit.name]]
        resting = Calendar(self._problem, unit.name).breaks(axis.origin, axis.origin + axis.slots * axis.slot)
        for spans, look in ((preparing, _PREPARING), (resting, _RESTING)):
            style = self._book.style(**line, **look)
            for start, end in spans:
                styles[axis.at(start) : axis.at(end)] = [style] * (axis.at(end) - axis.at(start))
        for column, style in enumerate(styles, start=_LEFT):
            self._sheet.write_blank(row, column, None, style)

    def _write_heading(self, hidden: int) -> None:
        book, sheet, axis, clock = self._book, self._sheet, self._axis, self._problem.clock
        key = "Colour: product. Red: late order. Dark grey: setup and changeover. Light grey: not working."
        scale = f"A column is {duration_text(axis.slot)}; the sheet Schedule has the exact times."
        if any(batch.members[1:] for run in self._runs.values() for batch in run):
            key += ' "+2": two more batches in the same load.'
        if hidden:
            scale += f" Batches too short or too close to draw: {hidden}."
        put(sheet, 0, 0, "Plan by unit", book.style(bold=True, font_size=14, font_color=INK))
        for row, text in enumerate((key, scale)):
            sheet.set_row(row, 19)
            put(sheet, row, _LEFT, text, book.style(font_color=MUTED))
        for column, title in enumerate(("Stage", "Unit")):
            put(sheet, _TOP - 1, column, title, book.style(**HEADER, **_NAME))
        sheet.set_row(_TOP - 1, 22)
        form = "%a %d %b %H:%M" if axis.slot * axis.label_every < DAY else "%a %d %b %Y"
        look = HEADER | {"left": 1, "left_color": "white", "align": "left", "shrink": True}
        for first in range(0, axis.slots, axis.label_every):
            moment = clock.to_moment(axis.origin + first * axis.slot)
            text = (
                f"{moment:{form}}"
                if isinstance(moment, datetime)
                else f"{number_text(moment)} {clock.symbol}"
            )
            self._write_span(_TOP - 1, first, first + axis.label_every, text, look)

    def _write_key(self, top: int) -> None:
        for row, (product, colour) in enumerate(self._key.items(), start=top):
            self._sheet.set_row(row, _KEY_POINTS)
            self._write_span(row, 0, 2, "", {"bg_color": colour, "border": 1, "border_color": "white"})
            put(self._sheet, row, _LEFT + 2, product, self._book.style(align="left", indent=1))

    def _write_span(self, row: int, first: int, last: int, text: str, look: dict[str, Any]) -> None:
        style = self._book.style(**look)
        if last - first > 1:
            self._sheet.merge_range(row, _LEFT + first, row, _LEFT + last - 1, "", style)
        put(self._sheet, row, _LEFT + first, text, style)

    def _lay_out(self) -> None:
        sheet, axis = self._sheet, self._axis
        for column, width in enumerate(self._name_widths):
            sheet.set_column(column, column, width)
        sheet.set_column_pixels(_LEFT, _LEFT + axis.slots - 1, self._slot_pixels)
        sheet.freeze_panes(_TOP, _LEFT)
        sheet.repeat_rows(_TOP - 1)
        sheet.repeat_columns(0, _LEFT - 1)
        sheet.set_v_pagebreaks(list(range(_LEFT + axis.page_slots, _LEFT + axis.slots, axis.page_slots)))
        print_across(sheet, self._scale)


def _short_names(names: Collection[str]) -> dict[str, str]:
    """Each name cut down to a number or word that no other has: SO-2027-0412-Smith becomes …0412…"""
    parts = {name: re.findall(r"\d+|[^\W\d_]+", name) for name in names}
    counts = Counter(part for own in parts.values() for part in set(own))
    short = {}
    for name, own in parts.items():
        part = max((part for part in own if counts[part] == 1), key=str.isdecimal, default=name)
        cut = f"{'' if name.startswith(part) else '…'}{part}{'' if name.endswith(part) else '…'}"
        short[name] = cut if text_width(name) > text_width(cut) + 2 else name
    return short
