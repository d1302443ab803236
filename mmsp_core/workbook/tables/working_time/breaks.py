"""The breaks that a table of shifts names, in columns beside a shift or in rows of their own."""

import re
from collections import defaultdict
from datetime import timedelta

from mmsp_core.model.clock import DAY, HOUR, MINUTE
from mmsp_core.workbook.report import Question, question_key, quoted
from mmsp_core.workbook.schema.cells import NO, NOTHING, YES, BadCell, Values
from mmsp_core.workbook.schema.types import strict_time_of_day
from mmsp_core.workbook.sheets import Cell, cell_text
from mmsp_core.workbook.tables import words
from mmsp_core.workbook.values.dates import parse_weekdays
from mmsp_core.workbook.values.headings import heading, unaccented, words_of
from mmsp_core.workbook.values.names import name_key

Hours = tuple[int, int]
"""From one time of day to another, which may be on the next day."""

_BREAK = re.compile(
    r"\b(?:lunch|tea|coffee|meal)?breaks?(?!down|fast)|\w*pau[sz][ea]n?|\brest\b|descanso|intervalo|przerw\w|"
    r"prestavka|szunet|\brast\b|\bmola\b|перерыв|休息|午休|休憩|휴식|휴게"
)
_MEAL = re.compile(
    r"lunch|dinner|meal|mittag(?:essen)?\b|dejeuner|repas|almuerzo|comida|almoco|pranzo|обед|午餐|昼食|점심"
)
_FILLERS = frozenset(str.split("morning afternoon night day time tea coffee paid unpaid short long de"))
_WORKING = frozenset(str.split("working work worked isworking workingtime available arbeitszeit"))
_ROLE_WORDS = {
    "from": {*unaccented(words.FROM).split(), "anfang", "at"},
    "to": {*unaccented(words.TO).split(), "till"},
}
_RANGE = re.compile(r"\s*(?:[-–—~]|\b(?:to|bis|a|à)\b)\s*")


def breaks_in_columns(values: Values) -> list[list[Hours]]:
    """Each row's breaks: from Break from and Break to, a start and a length, or `12:00-13:00`."""
    table = values.table
    groups: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)  # Break 1, Break 2 and Lunch apart
    for column in table.other_columns:
        text = " ".join(heading(table.title(column)).words)
        if (named := _BREAK.search(text) or _MEAL.search(text)) and column not in table.unused:
            rest = re.findall(r"\d+|[^\W\d]+", _MEAL.sub(" ", _BREAK.sub(" ", text)))
            role = next((role for role, cues in _ROLE_WORDS.items() if cues & {*rest}), "")
            name = [word for word in rest if word.isdecimal() or word in _FILLERS - {"time", "de"}]
            group = groups[(*name, *_MEAL.findall(text), named[0][:4])]
            is_flag = not role and all(name_key(cell) in YES | NO for cell in table.distinct(column))
            if not is_flag and role not in group:
                group[role] = column
    found: list[list[Hours]] = [[] for _ in table.rows]
    for group in filter(None, groups.values()):
        for own, more in zip(found, _read_group(values, group), strict=True):
            own += more
    return found


def _read_group(values: Values, group: dict[str, int]) -> list[list[Hours]]:
    """Each row's hours for one break.

    `group` has its columns under "from", "to" and "" (a length or range).
    """
    table = values.table
    table.consumed.update(group.values())
    first = group.get("from", group.get("", group.get("to", 0)))
    second = group.get("to", group.get(""))
    if second in (None, first):
        if any(_RANGE.search(text) for text in table.distinct(first) if name_key(text) not in NOTHING):
            return [hours or [] for hours in values.read(first, _ranges)]
        if not table.distinct(first):
            return [[] for _ in table.rows]
        message = f"{quoted(table.title(first))} does not say from when to when, so work goes on through it."
        values.report.warning(table.header_place(first), message, "Give the columns Break from and Break to.")
        return [[] for _ in table.rows]
    assert second is not None
    starts = values.read(first, _time_or_blank)
    values.time_units[second] = heading(table.title(second)).time_unit
    ends = values.read(
        second, _time_or_blank if "to" in group else lambda cell: _length(values, second, cell)
    )
    found: list[list[Hours]] = []
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if start is not None and end is not None:
            end = end if "to" in group else (start + end) % DAY
            found.append([(start, end)] * (start != end))
            continue
        if (start is not None or end) and row not in values.bad_rows:
            cure = "Fill in both of its cells, or neither."
            values.error(row, first if start is None else second, "This break is only half given.", cure)
        found.append([])
    return found


def _time_or_blank(cell: Cell) -> int | None:
    return None if name_key(cell_text(cell)) in NOTHING else strict_time_of_day(cell)


def _length(values: Values, column: int, cell: Cell) -> int | None:
    """A break's length. Without a unit in the header, a plain 30 can only be minutes, and a 1 only hours."""
    if name_key(cell_text(cell)) in NOTHING:
        return None
    unit = values.time_units[column] or (MINUTE if (values.length(cell, "point", 1) or 0) >= 5 else HOUR)
    length = values.length(cell, "point", unit)
    if length is None or not 0 <= length < DAY:
        raise BadCell(f"{quoted(cell_text(cell))} is not a length of a break.", "Write it like 30 min.")
    return round(length)


def _ranges(cell: Cell) -> list[Hours]:
    if name_key(cell_text(cell)) in NOTHING:
        return []
    parts = [_RANGE.split(part.strip()) for part in re.split(r"[;,&+/\n]|\band\b", cell_text(cell))]
    if isinstance(cell, timedelta) or any(len(ends) != 2 for ends in parts):
        raise BadCell(
            f"{quoted(cell_text(cell))} does not say when the break is.", "Write it like 12:00-12:30."
        )
    return [(strict_time_of_day(start), strict_time_of_day(end)) for start, end in parts]


def break_rows(values: Values) -> set[int]:
    """The rows that a cell marks as a break: by a word such as Lunch, or by Working = no."""
    table, found = values.table, set[int]()
    meals: dict[int, int] = {}  # by row, the column
    for column in (column for column in table.other_columns if column not in table.unused):
        title = " ".join(heading(table.title(column)).words)
        texts = [" ".join(words_of(text)) for text in table.texts(column)]
        if title.replace(" ", "") in _WORKING:
            rows = {row for row, text in enumerate(texts) if text in NO | {"0"}}
        elif _BREAK.search(title):
            rows = {row for row, text in enumerate(texts) if text in YES}
        else:
            named = [row for row, text in enumerate(texts) if _names_only_a_break(text)]
            rows = {row for row in named if _BREAK.search(texts[row])}
            meals |= {row: column for row in named if row not in rows}
        if rows:
            table.consumed.add(column)
            values.report.note(
                values.place(min(rows), column), "A row like this is a break, not working time."
            )
        found |= rows
    if meals := {row: column for row, column in meals.items() if row not in found}:
        row, column = next(iter(meals.items()))
        text = table.texts(column)[row]
        question = Question(
            question_key("break", [table.title(column)]),
            f"Is {quoted(text)} a break, or a shift?",
            {"break": "A break: no work is done", "shift": "A shift: it is working time"},
            "break",
            table.sample(rows=[table.rows[row] for row in meals]),
            assumed="break",
        )
        if values.report.choose(question, values.place(row, column)) == "break":
            found.update(meals)
    return found


def _names_only_a_break(text: str) -> bool:
    """Whether the text names a break. "Monday lunch" does; "Lunch shift" and "Before the break" do not."""
    rest = _MEAL.sub(" ", _BREAK.sub(" ", text))
    return rest != text and all(
        word in _FILLERS or len(word) < 2 or word.isdecimal() or parse_weekdays(word) for word in rest.split()
    )
