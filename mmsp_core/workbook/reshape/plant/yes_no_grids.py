"""Reads grids of ones, ticks and crosses as what is allowed or forbidden, and not as times."""

from dataclasses import replace

from mmsp_core.workbook.recognise.by_content.profile import keys_of
from mmsp_core.workbook.report import Question, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import FoundTables, new_table, traced
from mmsp_core.workbook.schema.cells import CROSSES, DASHES, NO, YES
from mmsp_core.workbook.schema.table import BY_COLUMNS, Table
from mmsp_core.workbook.sheets import cell_text
from mmsp_core.workbook.tables.changeovers.kinds import ALLOWED, CHANGEOVERS, FORBIDDEN
from mmsp_core.workbook.tables.plant.times import ALLOWED_UNITS, TIME_KINDS, has_embedded_times
from mmsp_core.workbook.values.names import name_key

_MARKS = YES | NO | CROSSES | DASHES | {"0", "1"}


def read_yes_no_grids(book: FoundTables) -> None:
    for table in book.of(CHANGEOVERS):
        if table.found_by == BY_COLUMNS and _marks(table) - DASHES - {"0"} == {"1"}:
            _changeover_marks(book, table)
    grids = [table for table in book.of(*TIME_KINDS) if _marks(table)]
    has_times = len(book.of(*TIME_KINDS)) > len(grids) or any(has_embedded_times(t) for t in book.tables)
    for table in grids if has_times else ():
        if table.found_by == BY_COLUMNS or "1" not in _marks(table):
            _unit_marks(book, table)


def _marks(table: Table) -> frozenset[str]:
    """The different marks in a matrix, such as 1, x or yes.

    Empty for a list, or if it holds anything else.
    """
    found: frozenset[str] = frozenset()
    for column in table.other_columns if table.label_column is not None else ():
        if not (found := found | keys_of(table.cells(column))) <= _MARKS:
            return frozenset()
    return found


def _changeover_marks(book: FoundTables, table: Table) -> None:
    """Asks what a 1 in a matrix of changeovers means, and changes the table's kind to match."""
    label = quoted(table.sheet.label)
    answers = {"times": "A changeover that takes 1 unit of time", "forbidden": "The changeover is forbidden"}
    answers |= {"allowed": "The changeover is allowed"} if "0" in _marks(table) else {}
    answers["ignore"] = "Something else: plan without this table"
    question = Question(
        question_key("marks", [label]),
        f"What does a 1 in {label} mean?",
        answers,
        "forbidden",
        table.sample(),
        "times",
    )
    kind = {"times": CHANGEOVERS, "forbidden": FORBIDDEN, "allowed": ALLOWED}.get(
        book.report.choose(question, table.header_place())
    )
    book.swap(table, *([replace(table, kind=kind)] if kind else []))


def _unit_marks(book: FoundTables, table: Table) -> None:
    """Turns a matrix of marks by product and unit into an Allowed units table."""
    assert table.label_column is not None
    label, marks = quoted(table.sheet.label), _marks(table)
    is_allowed = marks & {"1", *YES}
    if not is_allowed and marks & CROSSES:
        answers = {"allowed": "The unit can make it", "forbidden": "The unit cannot make it"}
        question = Question(
            question_key("marks", [label]),
            f"What does a cross in {label} mean?",
            answers,
            "allowed",
            table.sample(),
        )
        is_allowed = (
            CROSSES if book.report.choose(question, table.header_place()) == "allowed" else frozenset()
        )
    is_allowed = is_allowed or frozenset([""])
    rows = []
    for column in table.other_columns:
        head = table.title(column), table.header_place(column)
        for row_label, (cell, place) in zip(
            traced(table, table.label_column), traced(table, column), strict=True
        ):
            flag = "yes" if name_key(cell_text(cell)) in is_allowed else "no"
            rows.append((*((head, row_label) if table.units_down else (row_label, head)), (flag, place)))
    book.report.note(table.sheet.place(), "This table has marks, not times: it says which units may be used.")
    book.swap(
        table, new_table(ALLOWED_UNITS, table, {name: name for name in ("Product", "Unit", "Allowed")}, rows)
    )
