"""Numbers and durations that are written as text."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from mmsp_core.model.clock import DAY, HOUR, MINUTE
from mmsp_core.workbook.sheets import Cell
from mmsp_core.workbook.values.headings import TIME_WORDS

_FORMS = {
    "point": re.compile(
        r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
    ),
    "comma": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?|,\d+)(?:e[+-]?\d+)?"),
}
_FIGURE = r"[+-]?[\d.,]+(?:e[+-]?\d+)?"
_AMOUNT = re.compile(rf"({_FIGURE}) ?([^\W\d_]+)\.? ?")
_CLOCK = re.compile(
    r"(-?)(?:(\d+) days?,? )?(\d+)[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:h|hrs?|hours)?"
)


@lru_cache(maxsize=65_536)
def plain(text: str) -> str:
    """The text in lower case, with ordinary digits and signs, and no space or ' between thousands."""
    text = unicodedata.normalize("NFKC", text[:100]).lower().replace("−", "-").lstrip("'")
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", " ".join(text.split()))


def parse_number(text: str, mark: str) -> float | None:
    """The number in a text, or None. `mark` is the decimal mark, "point" or "comma".

    It decides only texts like 1,250. One that can only have the other mark, such as 0,5, is read too.
    """
    text = plain(text)
    for form in (mark, *_FORMS):
        if _FORMS[form].fullmatch(text):
            return float(
                text.replace(",", "") if form == "point" else text.replace(".", "").replace(",", ".")
            )
    return None


def number_in(cell: Cell) -> float | None:
    """The number in a cell, for a first look at a column. Text that can be read both ways takes the point."""
    return parse_number(cell, "point") if isinstance(cell, str) else cell if isinstance(cell, float) else None


def parse_duration(text: str, mark: str) -> float | None:
    """The milliseconds in a text that gives its own unit, such as `1:30`, `90 min` or `1 h 30 min`."""
    text = plain(text)
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (
            float((part or "0").replace(",", ".")) for part in clock.groups()[1:]
        )
        return (days * DAY + hours * HOUR + minutes * MINUTE + seconds * 1000) * (-1 if clock[1] else 1)
    if not text or _AMOUNT.sub("", text):
        return None
    total = 0.0
    for figure, word in _AMOUNT.findall(text):
        if (number := parse_number(figure, mark)) is None or word not in TIME_WORDS:
            return None
        total += number * TIME_WORDS[word]
    return total


def decimal_evidence(texts: Iterable[str]) -> tuple[set[str], str | None]:
    """The decimal marks that the texts prove, and one text that reads differently with each mark."""
    proven: set[str] = set()
    doubtful = None
    for text in texts:
        match = re.fullmatch(rf"({_FIGURE}) ?[^\d:]*", plain(text))
        if match and not match[1].isdigit():
            marks = [mark for mark, form in _FORMS.items() if form.fullmatch(match[1])]
            if len(marks) == 1:
                proven.add(marks[0])
            elif marks and re.search("[.,]", match[1]):
                doubtful = doubtful or text
    return proven, doubtful


def mark_by_thousands(texts: Iterable[str]) -> str | None:
    """The decimal mark that round thousands suggest, or None.

    In a column that also has a bare 800, the zeros of 1,200 are not decimals. So the mark is the point.
    """
    distinct = set(texts)
    signs = {match[1] for text in distinct if (match := re.fullmatch(r"\d{1,3}([.,])\d\d0", text))}
    if len(signs) == 1 and any(re.fullmatch(r"[1-9]\d{0,2}", text) for text in distinct):
        return "point" if signs == {","} else "comma"
    return None
