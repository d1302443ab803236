"""Settles whether a rate is per hour, per shift or per day, and for one person or for the whole crew."""

import re
from dataclasses import replace

from mmsp_core.model.clock import DAY, HOUR, MINUTE, Clock, work_text
from mmsp_core.workbook.recognise.by_content import hints
from mmsp_core.workbook.recognise.by_content.profile import profile_of
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.reshape.found_tables import FoundTables, cell_of, with_formula
from mmsp_core.workbook.reshape.measures.numbers import Numbers, ask_about, refuse_per
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.settings import sets_time_unit
from mmsp_core.workbook.tables.working_time.calendars import SHIFTS
from mmsp_core.workbook.values.headings import TIME_WORDS, heading, spelt_time_unit
from mmsp_core.workbook.values.per import per

_DAILY = hints.Stems("daily täglich tages giornalier diari journali günlük 日产 日産 일일")
_SHIFT = hints.Stems("shift schicht poste. turno vardiya смен 班 シフト 교대")
_PERIODS = {"minute": MINUTE, "hour": HOUR, "8h": 8 * HOUR, "12h": 12 * HOUR, "16h": 16 * HOUR, "day": DAY}
_PERIOD_WORDS = {
    "minute": "A minute",
    "hour": "An hour",
    "8h": "8 hours",
    "12h": "12 hours",
    "16h": "16 hours",
    "day": "24 hours",
}


def read_rate(book: FoundTables, table: Table, numbers: Numbers) -> Table:
    """The table with the period of these rates noted: from their title if it says so, and else by asking."""
    title, (count, word) = numbers.title, per(numbers.title)
    if numbers.key and title in hints.PER_PERSON:
        table = _for_whole_crew(book, table, numbers)
        word = "" if word in hints.PER_PERSON else word
    span = re.search(r"(?<![\w.])(\d\d?(?:\.\d)?) ?(?:h|hrs?|hours?|小时)\b", title.lower().replace("_", " "))
    said = heading(title).time_unit if numbers.key else None
    said = (
        said
        or TIME_WORDS.get(word)
        or table.time_unit
        or (HOUR if re.search(r"(?i)(kg|[\W_][tul]|pcs)ph\b", title) else None)
    )
    period: float | None = said or (DAY if title in _DAILY else spelt_time_unit(title))

    def ask(text: str, choices: tuple[str, ...], suggested: str, assumed: str | None) -> float:
        answers = {choice: _PERIOD_WORDS[choice] for choice in choices}
        return _PERIODS[ask_about(book, table, numbers, "period", text, answers, suggested, assumed)]

    if span or (count != 1 and word in TIME_WORDS):
        period = (float(span[1]) * HOUR if span else count * TIME_WORDS[word]) or HOUR
        book.report.note(numbers.place, f"{quoted(title)} is read as the quantity in {work_text(period)}.")
    elif title in _SHIFT:
        period = ask(f"{quoted(title)} is per shift. How long does a shift work?", ("8h", "12h"), "8h", None)
    elif word and word not in TIME_WORDS and numbers.key:
        refuse_per(book, numbers, word)
    elif period == DAY and (book.of(SHIFTS) or not book.is_plain):
        period = ask(
            f"{quoted(title)} is per day. How long does it take to make that much?",
            ("8h", "12h", "16h", "day"),
            "day",
            "day",
        )
    elif (
        not period
        and not book.is_plain
        and "Time unit" not in table.columns
        and not sets_time_unit(book.tables)
    ):
        period = ask(
            f"{quoted(title)} is a quantity. How long does it take to make that much?",
            ("minute", "hour", "8h", "day"),
            "hour",
            "hour",
        )
    elif (period == heading(title).time_unit and numbers.key) or period == table.time_unit:
        return table  # it is read so anyway, and the planner is told
    return replace(table, periods={**table.periods, numbers.key: period}) if period else table


def _for_whole_crew(book: FoundTables, table: Table, numbers: Numbers) -> Table:
    """The table with a rate per person multiplied by the size of the crew, if the planner agrees."""
    (column,), title = numbers.columns, quoted(numbers.title)
    crews = (
        c
        for c in table.other_columns
        if table.title(c) in hints.PER_PERSON and profile_of(table, c).has_numbers
    )
    if (crew := next(crews, None)) is None:
        cure = "Add a column Operators with the size of the crew, or give the rate of the whole crew."
        book.report.refuse(
            numbers.place, f"{title} is a rate per person, but no column says how many work.", cure
        )
        return table
    answers = {"times": "Yes", "plain": "No, it is the rate of the whole crew"}
    text = f"{title} seems to be per person. Multiply it by {quoted(table.title(crew))}?"
    if (
        ask_about(book, table, numbers._replace(columns=[column, crew]), "crew", text, answers, "times", None)
        == "plain"
    ):
        return table
    table.consumed.add(crew)
    Values(table, Clock(), book.report).numbers(crew, required=True)  # for its errors
    rate = cell_of(table, column)
    product = f"{rate} * {cell_of(table, crew)}"
    table.consumed.add(column)
    name = f"{numbers.title}, of the whole crew"  # it keeps the words that tell the rate's measure
    return with_formula(book, table, name, f'IF({rate} = "", "", IFERROR({product}, {rate}))', "Rate")
