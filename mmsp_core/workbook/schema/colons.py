"""Durations like 45:30 in a column that counts in minutes or seconds."""

import re
from collections.abc import Callable, Sequence
from datetime import timedelta

from mmsp_core.model.clock import HOUR, MINUTE
from mmsp_core.workbook.report import Question, Report, question_key, quoted
from mmsp_core.workbook.sheets import Cell, Place, cell_text
from mmsp_core.workbook.values.numbers import parse_duration

_TWO_PARTS = re.compile(r"\d+:[0-5]\d(:00)?")
_WITH_SECONDS = re.compile(r"\d+:\d\d:(?!00$).*")
_LONG = 4 * HOUR  # a time this long is unlikely under a header that says minutes


def says_mm_ss(header: str) -> bool:
    return bool(re.search(r"(?i)(?<![:a-z])m(m|in)?:s", header))


def long_with_colon(cells: Sequence[Cell]) -> str | None:
    """The first text like 45:30 that, as hours, is suspiciously long for a book that counts in minutes."""
    texts = (cell for cell in cells if isinstance(cell, str) and ":" in cell and _TWO_PARTS.fullmatch(cell))
    return next((text for text in texts if (parse_duration(text, "point") or 0) >= _LONG), None)


def minutes_and_seconds(
    cells: Sequence[Cell], header: str, report: Report, place_of: Callable[[Cell], Place]
) -> dict[Cell, float]:
    """The length in milliseconds of each cell that means minutes and seconds, and not hours and minutes."""
    texts: dict[Cell, str] = {c: cell_text(c) for c in dict.fromkeys(cells) if isinstance(c, str | timedelta)}
    lengths = {
        cell: (parse_duration(text, "point") or 0) / 60
        for cell, text in texts.items()
        if _TWO_PARTS.fullmatch(text) and not re.search(r"(?i)\bh+:m", header)
    }
    typed: dict[Cell, float] = {c: n for c, n in lengths.items() if isinstance(c, str) and c.count(":") == 1}
    if typed:
        first, length = next(iter(typed.items()))
        message = f"{quoted(texts[first])} is read as minutes and seconds, which is {length / MINUTE:g} min."
        is_mixed = any(cell is not None and ":" not in cell_text(cell) for cell in cells)
        tell = report.warning if is_mixed else report.note
        tell(place_of(first), message, "For hours and minutes, write it like 1h30.")
    # A spreadsheet stores a typed 45:30 as 45 h 30 min, which looks no different from a true duration.
    stored = {cell: length for cell, length in lengths.items() if cell not in typed}
    if max(stored.values(), default=0) < MINUTE or any(map(_WITH_SECONDS.fullmatch, texts.values())):
        return typed
    longest = max(stored, key=stored.__getitem__)
    likely = "minutes" if stored[longest] * 60 >= _LONG else "hours"
    question = Question(
        question_key("colon", [header]),
        f"Is {quoted(texts[longest])} in {quoted(header)} minutes and seconds, or hours and minutes?",
        {"minutes": "Minutes and seconds", "hours": "Hours and minutes"},
        likely,
        assumed=likely,
    )
    return lengths if report.choose(question, place_of(longest)) == "minutes" else typed
