"""The look of every workbook we write. Text always stays text, whatever it starts with."""

import io
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date, datetime
from types import NoneType
from typing import Any

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from mmsp_core.model.notices import InputError, Notice
from mmsp_core.workbook.files import layout
from mmsp_core.workbook.files.layout import Cell, row_height
from mmsp_core.workbook.sheets import AUTHOR, CATEGORY, column_letters

Rows = Sequence[Sequence[Cell]]
"""A table, header first."""

INK, MUTED, LINE, TINT = "#1F3A5F", "#5F6B7A", "#D9DEE5", "#EEF2F7"
ALERT, ALERT_TINT = "#B3261E", "#FDECEA"
HEADER = {"bold": True, "font_color": "white", "bg_color": INK}
BODY = {"bottom": 1, "bottom_color": LINE}
TITLE = {"bold": True, "font_size": 16, "font_color": INK}
TIMELESS = datetime(2026, 1, 1)  # as `created`, it makes the same content give the same bytes

ROWS, COLUMNS, LETTERS = 1_048_576, 16_384, 32_767  # the most that Excel holds, in a sheet and in a cell

_LINE = row_height("", 0)  # points, of a row with one line of text
_LINE_TO_WRITE_ON = 24
_PROSE = 40  # a column wider than this holds sentences
_A4 = 9  # Excel's code for that paper
_FONT = {"font_name": "Arial", "font_size": 10}  # every system has it, or a twin of the same widths


class WorkbookWriter:
    """An Excel workbook in memory."""

    def __init__(self, created: datetime | None = None) -> None:
        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(
            self._buffer, {"in_memory": True, "default_format_properties": _FONT}
        )
        self._book.set_properties(
            {"author": AUTHOR, "category": CATEGORY, "created": created or datetime.now()}
        )
        self._styles: dict[tuple[tuple[str, Any], ...], Format] = {}

    def style(self, **look: Any) -> Format:
        key = tuple(sorted(look.items()))
        if key not in self._styles:
            self._styles[key] = self._book.add_format({"valign": "vcenter"} | look)
        return self._styles[key]

    def sheet(self, name: str, *, landscape: bool = False) -> Worksheet:
        """An empty sheet that prints one page wide."""
        sheet = self._book.add_worksheet(self._sheet_name(name))
        sheet.hide_gridlines(2)
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(left=0.4, right=0.4, top=0.65, bottom=0.7)
        set_page_header(sheet)
        sheet.set_footer("&L&8MMSP Planner&C&8&F&R&8Page &P of &N")
        if landscape:
            sheet.set_landscape()
        return sheet

    def table(
        self,
        name: str,
        rows: Rows,
        *,
        alerts: Collection[int] = (),
        page_breaks: Sequence[int] = (),
        is_report: bool = False,
        lead: Sequence[str] = (),
        is_form: bool = False,
        date_time: str = layout.DATE_TIME,
    ) -> Worksheet:
        """A sheet with a frozen header and filters.

        `alerts` are the positions of rows to show in red, `page_breaks` of those that begin a printed page.
        A report is not for typing in, so its numbers may have formats that would spoil a typed 1:30.
        `lead` is a title and further lines above the header, on every printed page.
        A form is filled in with a pen, so its rows are taller. `date_time` is the format of its moments.
        """
        header, body, top = rows[0], rows[1:], len(lead)
        if top + len(rows) > ROWS or len(header) > COLUMNS:
            size = f"{len(rows):,} rows and {len(header):,} columns"
            raise _refusal(name, "", f"This table has {size}, and a sheet holds {ROWS:,} and {COLUMNS:,}.")
        if is_report:
            body = [[fitted(cell) if isinstance(cell, str) else cell for cell in row] for row in body]
        columns = [[row[c] if c < len(row) else None for row in body] for c in range(len(header))]
        widths = layout.column_widths(
            [
                layout.measured(str(title), cells, date_time)
                for title, cells in zip(header, columns, strict=True)
            ]
        )
        sheet = self.sheet(name, landscape=is_form or sum(widths) > layout.PORTRAIT_WIDTH)
        usual_height = _LINE_TO_WRITE_ON if is_form else _LINE
        sheet.set_default_row(usual_height)
        heights = {0: 22.0}
        for c, (title, cells, width) in enumerate(zip(header, columns, widths, strict=True)):
            sheet.set_column(c, c, width)
            numeric = any(map(layout.is_number, cells))
            # The indent keeps a right-aligned title clear of its filter button.
            place = {"align": "right", "indent": 2} if numeric else {"align": "left", "indent": 1}
            put(sheet, top, c, title, self.style(**HEADER, **place, text_wrap=True))
            heights[0] = max(heights[0], _header_height(str(title), width, numeric))
            needed = {cell: row_height(cell, width) for cell in set(cells) if isinstance(cell, str)}
            look = place | {"text_wrap": max(needed.values(), default=0) > _LINE}
            style_of = self._column_styles(cells, look, date_time, is_report, is_prose=width > _PROSE)
            for r, cell in enumerate(cells, start=1):
                put(sheet, top + r, c, cell, style_of(type(cell), r in alerts))
                if isinstance(cell, str) and needed[cell] > heights.get(r, usual_height):
                    heights[r] = needed[cell]
        for r, height in heights.items():
            sheet.set_row(top + r, height)
        for r, line in enumerate(lead):
            look = {"font_color": MUTED} if r else TITLE
            if is_long := len(header) > 1 and layout.text_width(line) > sum(widths):
                look = look | {"text_wrap": True}
                sheet.merge_range(r, 0, r, len(header) - 1, "", self.style(**look))
            sheet.set_row(r, row_height(line, sum(widths)) + 5 if is_long else 22 if r else 28)
            put(sheet, r, 0, line, self.style(**look))
        sheet.freeze_panes(top + 1, 1)
        sheet.autofilter(top, 0, top + len(body), len(header) - 1)
        sheet.repeat_rows(0, top)
        if page_breaks:  # Excel may ignore them on a sheet that is fitted to the page
            sheet.set_h_pagebreaks([top + r for r in page_breaks])
            print_across(sheet, layout.print_scale(sum(widths), len(widths)))
        return sheet

    def long_table(self, name: str, rows: Rows) -> list[Worksheet]:
        """A table that goes on in further sheets if it has too many rows for one.

        Use it only for a kind of table whose parts the reader puts together again.
        """
        header, each = rows[0], ROWS - 1
        return [self.table(name, [header, *rows[at : at + each]]) for at in range(1, max(len(rows), 2), each)]

    def finish(self) -> bytes:
        self._book.close()
        return self._buffer.getvalue()

    def _column_styles(
        self, cells: Sequence[Cell], look: dict[str, Any], date_time: str, is_report: bool, is_prose: bool
    ) -> Callable[[type, bool], Format]:
        """Worked out once a column: looking a style up for each cell would double the time."""
        kinds = set(map(type, cells))
        formats = {datetime: date_time, date: layout.DATE, float: layout.number_format(cells)}
        if kinds == {str}:
            formats[str] = "@"  # a name typed over it keeps its leading zeros
        styles = {}
        for kind in kinds:
            form = formats.get(kind, "General")
            plain = BODY | look | {"num_format": form}
            if is_report and kind in (int, float):  # LibreOffice drops some indents, but never padding
                plain |= {"num_format": f"{form}_W_)", "indent": 0}
            if kind is NoneType and not look["text_wrap"]:  # a date typed into it would show as ####
                plain |= {"shrink": True}
            styles[kind, False] = self.style(**plain)
            styles[kind, True] = self.style(
                **plain, font_color="black" if is_prose else ALERT, bg_color=ALERT_TINT
            )
        return lambda kind, alert: styles[kind, alert]

    def _sheet_name(self, wanted: str) -> str:
        """Excel allows 31 characters, none of a few signs, and no name twice."""
        name = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", wanted)[:31].strip("' ") or "Sheet"
        taken = {sheet.name.lower() for sheet in self._book.worksheets()}
        candidates = (name, *(f"{name[:25]} ({n})" for n in range(2, len(taken) + 2)))
        return next(candidate for candidate in candidates if candidate.lower() not in taken)


def put(sheet: Worksheet, row: int, column: int, cell: Cell, style: Format) -> None:
    """Raises InputError for what does not fit. xlsxwriter would cut it short or drop it without a word."""
    if _write(sheet, row, column, cell, style):
        place = f"{column_letters(column)}{row + 1}"
        if isinstance(cell, str) and len(cell) > LETTERS:
            message = f"This text has {len(cell):,} characters, and a cell holds {LETTERS:,}: {cell[:30]}…"
            raise _refusal(sheet.name, place, message, "Shorten it in your own file.")
        raise _refusal(sheet.name, place, "This cell lies outside of what a sheet holds.")


def _write(sheet: Worksheet, row: int, column: int, cell: Cell, style: Format) -> int:
    if isinstance(cell, str) and cell:
        if cell.startswith("<r>") and cell.endswith("</r>"):  # xlsxwriter would take it for its own XML
            return sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], style)
        return sheet.write_string(row, column, cell, style)
    if isinstance(cell, bool):
        return sheet.write_boolean(row, column, cell, style)
    if isinstance(cell, date):
        return sheet.write_datetime(row, column, cell, style)
    if isinstance(cell, str) or cell is None or not math.isfinite(cell):
        return sheet.write_blank(row, column, None, style)
    return sheet.write_number(row, column, cell, style)


def _refusal(sheet: str, cell: str, message: str, cure: str = "Plan fewer orders at a time.") -> InputError:
    return InputError([Notice("error", message, cure, "The new workbook", sheet, cell)])


def fitted(text: str) -> str:
    """For our own sentences, which nothing reads back: where one is too long for a cell, it says so."""
    ending = " … (the rest does not fit in a cell)"
    return text if len(text) <= LETTERS else text[: LETTERS - len(ending)] + ending


def set_page_header(sheet: Worksheet, warning: str = "", note: str = "") -> None:
    """Every printed page gets the sheet's name, a warning in red and a note. They keep their size."""
    middle = f"&C&B&K{ALERT[1:]}{warning}" if warning else ""
    sheet.set_header(f"&L&B&A{middle}{f'&R&8{note}' if note else ''}", {"scale_with_doc": False})


def print_across(sheet: Worksheet, scale: float) -> None:
    """Prints the sheet on its side at a fixed scale, which unlike "fit to page" keeps its page breaks."""
    sheet.set_landscape()
    sheet.set_print_scale(int(100 * scale))


def _header_height(title: str, width: float, is_right_aligned: bool) -> float:
    """The filter button covers the cell's lower right corner, so a title that reaches it gets a line more."""
    is_covered = not is_right_aligned and layout.text_width(title) + 4 > width
    return row_height(title, width - 1 - is_right_aligned) + 13 * is_covered  # bold letters are wider


def without_empty_columns(rows: Rows, keep: int = 0) -> list[list[Cell]]:
    """The first `keep` columns stay in any case."""
    used = [c for c in range(len(rows[0])) if c < keep or any(row[c] is not None for row in rows[1:])]
    return [[row[c] for c in used] for row in rows]


def tables_workbook(sheets: Mapping[str, Rows], *, created: datetime | None = None) -> bytes:
    """A workbook with a styled sheet for each table."""
    book = WorkbookWriter(created)
    for name, rows in sheets.items():
        book.table(name, rows)
    return book.finish()
