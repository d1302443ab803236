"""How wide the columns and how tall the rows of a table are, so that it can be read on screen and on paper.

Widths are in Excel's unit, the width of one digit. Heights are in points.
"""

import math
import string
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple, TypeGuard

Cell = str | float | bool | datetime | date | None

DATE, DATE_TIME, WEEKDAY_TIME = "yyyy-mm-dd", "yyyy-mm-dd hh:mm", "ddd hh:mm"  # Excel's number formats
PORTRAIT_WIDTH = 105  # a wider table is printed on its side; one of this width shrinks to about 90%
_LANDSCAPE_WIDTH = 139  # what fits across A4 and US Letter paper at full size
_GRID = 0.7  # what Excel adds to every column
_TALLEST = 409  # the most that Excel allows
_GOOD_SCALE = 0.9  # rather than wrap its text, a table is printed this much smaller
_WIDEST, _LONG_WORD, _NAME, _BLANK = 80, 30, 20, 9
# The widths of Arial's signs, roughly. Any other letter is as wide as a digit.
_SIGN_WIDTHS = {
    **dict.fromkeys(string.ascii_uppercase + "&w", 1.3),
    **dict.fromkeys("MWm@%", 1.7),
    **dict.fromkeys("Ifijlrt .,:;!'()/-", 0.6),
}


class Column(NamedTuple):
    """A column's width with every cell on one line, and how far it can shrink by wrapping text."""

    natural: float
    least: float


def measured(title: str, cells: Sequence[Cell], date_time: str = DATE_TIME) -> Column:
    """Numbers and dates cannot wrap: in too narrow a column they show as ####."""
    values = {cell for cell in cells if cell not in (None, "")}
    fixed = [
        _date_width(date_time if isinstance(v, datetime) else DATE) for v in values if isinstance(v, date)
    ]
    decimals = len(number_format(cells).partition(".")[2])
    fixed += [len(f"{v:,.{decimals or (4 if v % 1 else 0)}f}") + 2 for v in values if is_number(v)]
    texts = [str(cell) for cell in values if not is_number(cell) and not isinstance(cell, date)]
    longest = max(map(_printed_width, texts), default=0)
    longest_word = max(map(_printed_width, set(" ".join(texts).split())), default=0)
    margin = 4 if any(map(is_number, values)) else 2.5  # the title of numbers is indented further
    least = max(
        *(length + 2 for length in fixed),
        *(min(_LONG_WORD, _printed_width(word) + margin) for word in title.split()),
        min(_LONG_WORD, _printed_width(title) / 3 + margin),  # about three lines of title
        min(_LONG_WORD, 2.5 + longest_word),
        min(_NAME, 2.5 + longest),  # a name such as "Bead mill A" stays on one line
        min(_WIDEST * 2 / 3, longest / 4),  # sentences do not become a narrow strip
        0 if values else _BLANK,  # room to write in
    )
    natural = 3 + 1.05 * max(_printed_width(title) + 2, longest, *fixed)
    if not values:  # somebody may type a date into it
        natural = max(natural, 2 + len(DATE_TIME))
    return Column(max(least, min(_WIDEST, natural)), least)


def _date_width(form: str) -> float:
    """Hyphens are narrower than digits, and a weekday such as Wed is wider than its code."""
    return len(form) - 0.6 * form.count("-") + ("ddd" in form)


def number_format(cells: Sequence[Cell]) -> str:
    """The fewest decimals that show the whole column. Whole numbers may be codes, so they stay plain."""
    numbers = {cell for cell in cells if isinstance(cell, float) and math.isfinite(cell)}
    for decimals, form in enumerate(("General", "#,##0.0", "#,##0.00", "#,##0.000")):
        if all(abs(round(number, decimals) - number) < 1e-9 for number in numbers):
            return form
    return "#,##0.00" if all(not 0 < abs(number) < 0.01 for number in numbers) else "General"


def is_number(cell: Cell) -> TypeGuard[float]:
    return isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell)


def column_widths(columns: Sequence[Column]) -> list[float]:
    """The natural widths, if they fit across a page.

    Otherwise each column gives up the same share of what it can spare, until they fit or nothing is to spare.
    """
    natural, least = (sum(widths) for widths in zip(*columns, strict=True))
    room = _LANDSCAPE_WIDTH / _GOOD_SCALE - _GRID * len(columns)
    kept = 1.0 if natural <= room else 0.0 if least >= room else (room - least) / (natural - least)
    return [column.least + kept * (column.natural - column.least) for column in columns]


def print_scale(width: float, columns: int = 0) -> float:
    """The scale, at most 1, at which columns of this total width fit across a page that lies on its side."""
    return max(0.1, min(1.0, _LANDSCAPE_WIDTH / (width + _GRID * columns)))


def row_height(text: str, column_width: float) -> float:
    """The height of a row with this text wrapped. Not every spreadsheet program works that out by itself."""
    room = max(1.0, column_width - 2)
    return min(_TALLEST, 4 + 13 * sum(_lines(line, room) for line in text.split("\n")))


def _lines(text: str, room: float) -> int:
    if _printed_width(text) <= room:
        return 1
    lines, used, space = 0, math.inf, _SIGN_WIDTHS[" "]
    for word in map(_printed_width, text.split()):
        if used + space + word <= room:
            used += space + word
        else:  # it starts a new line, and one that is too long for a line is broken
            more = math.ceil(word / room)
            lines, used = lines + more, word - (more - 1) * room
    return max(1, lines)


@lru_cache(maxsize=4096)
def _printed_width(text: str) -> float:
    return sum(_SIGN_WIDTHS.get(sign) or text_width(sign) for sign in text)


def text_width(text: str) -> int:
    """In characters, of which a Chinese one counts twice."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in text)
