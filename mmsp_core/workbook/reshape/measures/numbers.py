"""The numbers of a table of times, and what their title says of them."""

import re
from typing import NamedTuple

from mmsp_core.workbook.report import Question, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import FoundTables
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import Place
from mmsp_core.workbook.tables.plant.times import RATES, TIME_FIELDS
from mmsp_core.workbook.values.headings import TIME_WORDS
from mmsp_core.workbook.values.measures import PIECE
from mmsp_core.workbook.values.per import per


class Numbers(NamedTuple):
    """One set of times or rates: a column of a list, or the whole body of a matrix."""

    field: str
    key: str  # its key in `Table.periods`: the field, or "" for a matrix
    title: str
    place: Place
    columns: list[int]


def numbers_of(table: Table) -> list[Numbers]:
    if table.label_column is None:
        fields = ((field, column) for field, column in table.columns.items() if field in TIME_FIELDS)
        return [Numbers(f, f, table.title(c), table.header_place(c), [c]) for f, c in fields]
    corner = table.title(table.label_column)
    title = corner if per(corner)[1] in PIECE | {*TIME_WORDS} else table.sheet.label
    field = table.measure or ("Rate" if table.kind is RATES else "Time")
    return [Numbers(field, "", title, table.header_place(), table.other_columns)]


def ask_about(
    book: FoundTables,
    table: Table,
    numbers: Numbers,
    topic: str,
    text: str,
    answers: dict[str, str],
    suggested: str,
    assumed: str | None,
    is_supported: bool = True,
) -> str:
    """Asks a question about these numbers, with a sample of them, and returns the answer to go on with."""
    names = [table.columns[name] for name in ("Order", "Product", "Unit", "Stage") if name in table.columns]
    key = question_key(topic, [re.sub(r"\d{2,}", "", numbers.title)])
    sample = table.sample([*names, *numbers.columns])
    question = Question(key, text, answers, suggested, sample, assumed, is_supported)
    return book.report.choose(question, numbers.place)


def refuse_per(book: FoundTables, numbers: Numbers, word: str) -> None:
    """Reports a time or rate that is per something that cannot be planned with, such as `Time per pallet`."""
    cure = "Give a Time for the whole batch, a Time per piece, or a Rate as quantity per hour."
    book.report.error(numbers.place, f"{quoted(numbers.title)} is measured per {word}.", cure)
