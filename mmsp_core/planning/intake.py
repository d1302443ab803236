"""From the files and changed tables that wait for an update to the book that it takes in."""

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
    """The `files` on top of the `tables`, which are the plan's unless they `are_changed`.

    `known` is the plan's problem as it was when they came. What it has gained since, such as a promised
    order, is not taken to be left out on purpose.
    """
    try:
        if files:
            tables = tables.with_upload(replace(Given.from_files(files, mapping), for_update=problem))
        else:
            tables = replace(tables, mapping=tables.mapping.updated(mapping), for_update=problem)
        reading, dropped = tables.reading, {name for name, _ in files}
        if reading.problem is None:
            return Intake(None, None, reading.notices, reading.questions)
        book = _with_true_sources(reading.problem, known or problem, dropped)
        book = _with_gains(book, known or problem, problem)
    except InputError as error:
        return Intake(notices=error.notices)
    is_progress = all(table.kind is PROGRESS for table in reading.tables if table.sheet.file in dropped)
    # Of the tables that were there before, the planner has seen the warnings and questions already.
    notices = (n for n in reading.notices if are_changed or n.file in dropped or not n.file)
    questions = (q for q in reading.questions if are_changed or q.notice.file in dropped)
    return Intake(book, None if is_progress and not are_changed else tables, tuple(notices), tuple(questions))


def _with_true_sources(book: Problem, known: Problem, dropped: set[str]) -> Problem:
    """An update takes a book that names a source for its orders to list all that are still open."""
    sources = {table: file for table, file in book.sources.items() if file != CURRENT}
    before = known.sources.get(ORDERS.name, CURRENT)
    file = sources.pop(ORDERS.name, before)
    if file in dropped or file != before or _names(book) != _names(known):
        sources[ORDERS.name] = file
    return replace(book, sources=sources or {UNITS.name: known.sources.get(UNITS.name, CURRENT)})


def _names(problem: Problem) -> set[str]:
    return {order.name for order in problem.book_orders}


def _with_gains(book: Problem, known: Problem, problem: Problem) -> Problem:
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
