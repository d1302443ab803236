"""Asks which of the planner's columns is which of ours, and in what unit of time."""

from dataclasses import replace
from functools import partial

import streamlit as st

from mmsp_core.charts.style import short
from mmsp_core.workbook.imports.frame import Column, Frame
from mmsp_core.workbook.imports.tables import IMPORTABLE, STEP_TIME_UNITS, counts_in_time
from mmsp_core.workbook.recognise.by_content.suggest import with_column
from mmsp_core.workbook.schema.import_entry import Entry, Formula, Lookup
from mmsp_core.workbook.schema.moments import SERIALS
from mmsp_core.workbook.sheets import cell_text
from mmsp_core.workbook.values.numbers import number_in
from mmsp_ui.data.steps import inputs
from mmsp_ui.data.steps.draft import Draft
from mmsp_ui.data.steps.step_forms import add_step
from mmsp_ui.text import plain

QUESTIONS = {
    "Orders": {
        "Order": "Which column names the order?",
        "Product": "Which is the product?",
        "Quantity": "Which is the quantity?",
        "Due": "Which is the due date?",
        "Release": "Which is the earliest start?",
    },
    "Processing times": {
        "Product": "Which product is a row about?",
        "Order": "Or which order?",
        "Unit": "On which machine?",
        "Step": "Which numbers the steps?",
        "Time": "How long does a batch take?",
        "Time per piece": "Or how long does one piece take?",
        "Rate": "Or how fast does it run?",
    },
}
# A header is trimmed, so none of them begins with a space.
_ELSEWHERE, _WORKED_OUT = " lookup", " formula"
_IN_SIGHT = 6  # columns of a table that has no questions of its own
_ROWS_TRIED = 50


def column_form(draft: Draft, frame: Frame) -> None:
    entry = draft.card.entry
    kind = IMPORTABLE[entry.table]
    questions = QUESTIONS.get(entry.table) or {name: name for name in [*kind.columns][:_IN_SIGHT]}
    questions = questions | {name: name for name in entry.columns if name not in questions}
    _ask_all(draft, frame, questions)
    if others := {name: name for name in kind.columns if name not in questions}:
        more = st.expander("More columns", key=f"{draft.card.key}-more", on_change="rerun")
        if more.open:
            with more:
                _ask_all(draft, frame, others)


def _ask_all(draft: Draft, frame: Frame, questions: dict[str, str]) -> None:
    options = {column.header: _label(column) for column in frame.columns}
    grid = st.grid(2, min_column_width=230, vertical_alignment="bottom")
    for name, question in questions.items():
        with grid.cell():
            _ask(draft, frame, name, question, options)


def _label(column: Column) -> str:
    texts = dict.fromkeys(
        short(cell_text(cell), 16) for cell in column.cells[:_ROWS_TRIED] if cell is not None
    )
    return f"{column.header}  ({', '.join([*texts][:2])})" if texts else column.header


def _ask(draft: Draft, frame: Frame, name: str, question: str, options: dict[str, str]) -> None:
    entry, key = draft.card.entry, f"{draft.card.key}-{name}"
    header = entry.columns.get(name, "")
    column = frame.get(header)
    lacking = {header: f"{header}  (not there)"} if header and not column else {}
    ways = {_ELSEWHERE: "In another sheet…", _WORKED_OUT: "It has to be worked out…"}
    inputs.choice(
        question,
        {"": "None", **lacking, **options, **ways},
        column.header if column else header,
        partial(_take, draft, name),
        key,
        help=plain(IMPORTABLE[entry.table].columns[name].help) or None,
    )
    if _needs_unit(entry, frame, name) or name in entry.units:
        inputs.choice(
            f"Unit of {name}",
            {unit: _unit_words(entry, name, unit) for unit in STEP_TIME_UNITS},
            entry.units.get(name),
            lambda unit: draft.change(
                replace(draft.card.entry, units={**draft.card.entry.units, name: unit})
            ),
            f"{key}-unit",
            placeholder="Per what time?" if name == "Rate" else "In what unit?",
            label_visibility="collapsed",
        )


def _unit_words(entry: Entry, name: str, unit: str) -> str:
    if name == "Rate":
        return f"per {unit.removesuffix('s')}"
    is_moment = IMPORTABLE[entry.table].columns[name].type.is_moment
    return f"{unit} after the plan start" if is_moment else f"in {unit}"


def _take(draft: Draft, name: str, header: str) -> None:
    if header in (_ELSEWHERE, _WORKED_OUT):
        draft.change(with_column(draft.card.entry, name, None))
        add_step(draft, Lookup if header == _ELSEWHERE else Formula, name)
    else:
        draft.change(with_column(draft.card.entry, name, header))


def _needs_unit(entry: Entry, frame: Frame, name: str) -> bool:
    """Whether the column has plain numbers that count time. Excel's numbers for dates do not."""
    kind, column = IMPORTABLE[entry.table], frame.get(entry.columns.get(name, ""))
    if column is None or not counts_in_time(kind, name) or "Time unit" in entry.columns:
        return False
    numbers = [n for cell in column.cells[: 20 * _ROWS_TRIED] if (n := number_in(cell))]
    return bool(numbers) and not (kind.columns[name].type.is_moment and min(numbers) >= SERIALS[0])


def still_open(entry: Entry, frame: Frame) -> str:
    """What must be said before the entry can be used, as a sentence."""
    if gone := [header for header in entry.columns.values() if not frame.get(header)]:
        return f'The column "{gone[0]}" is not there. Choose another one.'
    for group in IMPORTABLE[entry.table].required:
        if entry.columns.keys().isdisjoint(group):
            return f"Choose a column for {', '.join(group[:-1])}{' or ' * (len(group) > 1)}{group[-1]}."
    if bare := [
        name for name in entry.columns if name not in entry.units and _needs_unit(entry, frame, name)
    ]:
        return f'Choose the unit of time for "{entry.columns[bare[0]]}".'
    return ""
