"""Finds what speaks against a guess.

Each function returns a sentence to append to the question about the guess, with its leading space, or "".
"""

from collections.abc import Sequence

from mmsp_core.workbook.recognise.by_content import hints, lists
from mmsp_core.workbook.recognise.by_content.guess import Guess
from mmsp_core.workbook.recognise.by_content.profile import overlap, profile_of
from mmsp_core.workbook.report import listed, quoted
from mmsp_core.workbook.schema.kind import ID_WORDS
from mmsp_core.workbook.schema.table import BY_MAPPING, Table, headers_of, likely_header_row
from mmsp_core.workbook.sheets import Sheet
from mmsp_core.workbook.tables.plant.times import TIME_FIELDS, TIME_KINDS
from mmsp_core.workbook.values.headings import heading
from mmsp_core.workbook.values.measures import known_measure
from mmsp_core.workbook.values.names import Names, name_key
from mmsp_core.workbook.values.numbers import number_in

_NO_UNIT = hints.Stems(
    "constraint capacit kapazit limit bound. budget demand supply requir quantit qty. objective coefficient "
    "variable parameter number. level. score. ratio. factor"
)


def doubt_about(guess: Guess, orders: Sequence[Table], sheets: Sequence[Sheet], units: Names) -> str:
    """The first doubt about this guess. `units` are those that the book lists."""
    table = guess.table
    if table.found_by == BY_MAPPING:
        return ""
    if table.kind in TIME_KINDS and table.label_column is not None:
        titles = [] if table.units_down else [table.title(column) for column in table.other_columns]
        titles = [title for title in titles if title not in units]
        return (
            _without_header(titles)
            or unlike_units(titles)
            or _linked_otherwise(table, table.label_column, orders)
        )
    return _a_code(guess, sheets)


def unlike_units(titles: Sequence[str]) -> str:
    """Doubts headers that are to be the names of units, but sound like Capacity or Order no."""

    def is_unlike(title: str) -> bool:
        words = heading(title).words
        is_measure = len(title) > 3 and title.isalpha() and known_measure(title)
        return title in _NO_UNIT or bool(is_measure) or (len(words) > 1 and words[-1] in ID_WORDS - {"n"})

    title = next(filter(is_unlike, titles), None)
    return f" {quoted(title)} does not sound like the name of a machine." if title else ""


def _without_header(titles: Sequence[str]) -> str:
    """Doubts a header of numbers that do not rise. It is more likely the first row of times."""
    numbers = [number for title in titles if (number := number_in(title)) is not None]
    is_rising = len(numbers) > 1 and numbers == sorted(set(numbers)) and all(map(float.is_integer, numbers))
    if is_rising or not numbers or len(numbers) < len(titles):
        return ""
    return f" Its first row ({listed(titles, 3)}) looks like times, not like the names of machines."


def _a_code(guess: Guess, sheets: Sequence[Sheet]) -> str:
    """Doubts a time that only its numbers suggested.

    If another sheet has that header too, it may be a key.
    """
    for column in filter(None, (guess.get(name) for name in TIME_FIELDS if name in guess.guessed)):
        if lists.says_time(guess, column) or guess.says(column, "Rate") or not column.has_names:
            continue
        for sheet in (sheet for sheet in sheets if sheet is not guess.table.sheet):
            headers = [*map(name_key, headers_of(sheet, likely_header_row(sheet)).values())]
            if name_key(column.header) in headers and headers != [
                *map(name_key, guess.table.headers.values())
            ]:
                return f" {quoted(column.header)} also stands in {quoted(sheet.label)}, so it may be a code."
    return ""


def _linked_otherwise(grid: Table, label_column: int, orders: Sequence[Table]) -> str:
    """Doubts a grid whose rows match the orders only by number, when both sheets share another column."""
    if not all(number_in(key) is not None for key in profile_of(grid, label_column).keys):
        return ""
    for table in (table for table in orders if table.sheet is not grid.sheet):
        theirs = {name_key(table.title(column)): column for column in table.headers}
        for column in sorted(grid.unused & grid.headers.keys() - {label_column}):
            twin, title = theirs.get(name_key(grid.title(column))), quoted(grid.title(column))
            is_unused = twin is not None and twin not in table.fields.values()
            if is_unused and overlap(profile_of(grid, column).keys, profile_of(table, twin or 0).keys):
                return f" Its rows may go by {title}, which the orders have too, and not by their numbers."
    return ""
