"""Reads the files and corrected tables that wait for an update, and makes the update's new book of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.planning.editing.amend import with_downtime, with_orders
from mmsp_core.planning.given import Given
from mmsp_core.planning.rebase import rebased
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.report import Question
from mmsp_core.workbook.sheets import CURRENT
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.tables.shop_floor.progress import PROGRESS


class Intake(NamedTuple):
    """What the waiting files and tables amount to, and what the planner has to see or answer about them."""

    book: Problem | None = None  # None where there is nothing new, or where the notices hold an error
    tables: Given | None = None  # to be kept with the updated plan; None where its own stay as they are
    notices: tuple[Notice, ...] = ()
    questions: tuple[Question, ...] = ()

    @property
    def is_readable(self) -> bool:
        return not any(notice.severity == "error" for notice in self.notices)


def intake(
    problem: Problem,
    tables: Given,
    files: Sequence[tuple[str, bytes]],
    mapping: FileMapping,
    *,
    are_changed: bool = False,
    known: Problem | None = None,
) -> Intake:
    """Reads the `files` on top of the `tables`. `problem` is that of the plan which is to be updated.

    The tables are the plan's own, unless the planner has corrected them and they `are_changed`. `known` is
    the plan's problem as it was when the files came. An order that the plan has gained since, such as a
    promised one, stays although the files do not list it.
    """
    try:
        if files:
            tables = tables.with_upload(replace(Given.from_files(files, mapping), for_update=problem))
        else:
            tables = replace(tables, mapping=tables.mapping.updated(mapping), for_update=problem)
        reading, uploaded = tables.reading, {name for name, _ in files}
        if reading.problem is None:
            return Intake(None, None, reading.notices, reading.questions)
        book = _with_true_sources(reading.problem, known or problem, uploaded)
        book = _with_later_additions(book, known or problem, problem)
    except InputError as error:
        return Intake(notices=error.notices)
    is_progress = all(table.kind is PROGRESS for table in reading.tables if table.sheet.file in uploaded)
    # Of the tables that were there before, the planner has seen the warnings and questions already.
    notices = (n for n in reading.notices if are_changed or n.file in uploaded or not n.file)
    questions = (q for q in reading.questions if are_changed or q.notice.file in uploaded)
    return Intake(book, None if is_progress and not are_changed else tables, tuple(notices), tuple(questions))


def _with_true_sources(book: Problem, known: Problem, uploaded: set[str]) -> Problem:
    """The book, naming a file for its orders only if it brings a new list of them.

    That matters because an update drops the orders that such a list lacks.
    """
    sources = {table: file for table, file in book.sources.items() if file != CURRENT}
    before = known.sources.get(ORDERS.name, CURRENT)
    file = sources.pop(ORDERS.name, before)
    if file in uploaded or file != before or _names(book) != _names(known):
        sources[ORDERS.name] = file
    return replace(book, sources=sources or {UNITS.name: known.sources.get(UNITS.name, CURRENT)})


def _names(problem: Problem) -> set[str]:
    return {order.name for order in problem.book_orders}


def _with_later_additions(book: Problem, known: Problem, problem: Problem) -> Problem:
    """The book with the orders and downtime that `problem` has gained since it was `known`.

    Progress and fixed steps that the book merely repeats from then are dropped, since the plan knows better.
    """
    if known is problem:
        return book
    known, problem = rebased(known, book.clock), rebased(problem, book.clock)
    later = [o for o in problem.book_orders if o.name not in known.order and o.name not in book.order]
    later = [o if o.product in book.recipes else replace(o, recipe=problem.recipe(o) or None) for o in later]
    stops = (down for down in problem.downtime if down not in known.downtime)
    book = with_downtime(with_orders(book, later), [d for d in stops if d.unit in (None, *book.unit)])
    stale = set(known.progress)
    return replace(
        book,
        progress=tuple(row for row in book.progress if row not in stale),
        fixed=() if set(book.fixed) == set(known.fixed) else book.fixed,
    )
