"""Leads the planner through the import steps, table by table, beside their own cells."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import streamlit as st

from mmsp_core.charts.style import short
from mmsp_core.planning.given import Given
from mmsp_core.workbook.imports.tables import IMPORTABLE, in_use
from mmsp_core.workbook.read import Reading
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.report import SHOW_WHERE, Notice
from mmsp_core.workbook.schema.import_entry import Entry, Source
from mmsp_core.workbook.sheets import Sheet
from mmsp_ui.data import loaded
from mmsp_ui.data.steps import inputs
from mmsp_ui.data.steps.column_form import column_form, still_open
from mmsp_ui.data.steps.draft import MAIN_TABLES, NOTHING, UNKNOWN, Card, Draft
from mmsp_ui.data.steps.preview import preview
from mmsp_ui.data.steps.source_form import source_form
from mmsp_ui.data.steps.step_forms import is_blank, step_list
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import show_notices

_DRAFT, _CLOSED_AT = "data.steps", "data.steps.closed"
_TITLES = {"Orders": "What to make", "Processing times": "How long it takes"}
_SHEET_QUESTIONS = {
    "Orders": "Which sheet lists what to make?",
    "Processing times": "Where does it say how long that takes?",
}


def open_draft(book: Given) -> Draft | None:
    """The steps that are being worked on. They open by themselves where only they can help."""
    values = workspace().values
    draft: Draft | None = values.get(_DRAFT)
    if draft and draft.book is book:
        return draft
    values.pop(_DRAFT, None)
    if values.get(_CLOSED_AT) != loaded.version() and not book.is_edited and _is_needed(book.reading):
        begin(book)
    return values.get(_DRAFT)


def begin(book: Given) -> None:
    """At the sheet that the planner wants to show, else at the orders. Sheets with errors follow."""
    draft = workspace().values[_DRAFT] = Draft(book)
    reading = book.reading
    asked = {question.notice for question in reading.questions}
    faulty = _sheets_of(reading, (n for n in reading.notices if n.severity == "error" and n not in asked))
    wanted = _sheets_of(reading, (q.notice for q in reading.questions if q.answer == SHOW_WHERE))
    for sheet in faulty:
        if (card := draft.card_of(sheet)) and card.entry.table not in (UNKNOWN, *MAIN_TABLES):
            card.is_due = True
    is_begun = any(card.stored for card in draft.cards)
    firsts = map(draft.card_of, (*wanted, *(faulty if is_begun else ())))
    failing = (card for card in draft.cards if card.stored and _lacking(draft, card.entry))
    draft.card = next(filter(None, (*failing, *firsts)), draft.card)


def has_own_sheets(reading: Reading) -> bool:
    """After an update, a book may be all in tables that we wrote."""
    return any(s.is_own and not s.is_aside and s.file != loaded.TYPED for s in reading.sheets)


def _close() -> None:
    workspace().values.pop(_DRAFT, None)
    workspace().values[_CLOSED_AT] = loaded.version()


def _is_needed(reading: Reading) -> bool:
    """Unless a question may still settle it."""
    if reading.problem or not has_own_sheets(reading):
        return False
    if any(question.answer == SHOW_WHERE for question in reading.questions):
        return True
    # A table that is lacking may also be in a file that is still to be dropped.
    has_unread = not {table.given_sheet for table in reading.tables}.issuperset(reading.sheets)
    is_lacking = has_unread and any(n.severity == "error" and not n.file for n in reading.notices)
    is_lacking |= any(table.missing for table in reading.tables)
    return is_lacking and not any(question.is_blocking for question in reading.questions)


def _sheets_of(reading: Reading, notices: Iterable[Notice]) -> list[Sheet]:
    places = dict.fromkeys((notice.file, notice.sheet) for notice in notices)
    return [s for file, name in places for s in reading.sheets if s.file == file and name in ("", s.name)]


def guide(draft: Draft) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Import steps", anchor=False, width="content")
        st.caption("Say once where things are. Next week's files are then read the same way.")
        _mapping_buttons(draft.book)
        st.button("Cancel", icon=":material/close:", on_click=_close)
    _cards(draft)
    left, right = st.columns([5, 6], gap="medium")
    with left.container(key="import-form"):
        _form(draft)
    with right.container(key="import-preview"):
        preview(draft)
        _foot(draft)


def _cards(draft: Draft) -> None:
    counts, cards = (
        Counter(card.entry.table for card in draft.cards),
        {card.key: card for card in draft.in_sight()},
    )

    def label(key: str) -> str:
        card = cards[key]
        table, sheet = card.entry.table, short(card.entry.source.name, 24)
        if table not in IMPORTABLE:
            return f":gray[{plain(sheet)}: not read]" if sheet else "New table"
        name = _TITLES.get(table, table)
        if counts[table] > 1 and sheet:
            name = plain(sheet) if sheet.startswith(table) else f"{name} ({plain(sheet)})"
        return f":material/check: {name}" if card.is_confirmed else name

    def choose() -> None:
        draft.card = cards.get(st.session_state.pop(key), draft.card)

    key = f"steps-cards-{draft.card.key}-{'|'.join(map(label, cards))}"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.pills(
            "Table",
            cards,
            default=draft.card.key,
            format_func=label,
            required=True,
            key=key,
            on_change=choose,
            label_visibility="collapsed",
            wrap=True,
        )
        st.button("Another table", type="tertiary", icon=":material/add:", on_click=draft.add)


def _form(draft: Draft) -> None:
    card = draft.card
    entry, is_only = card.entry, sum(other.entry.table == card.entry.table for other in draft.cards) == 1

    def take_source(source: Source) -> None:
        is_other = source.name != card.entry.source.name
        draft.change(Entry(entry.table, source) if is_other else replace(card.entry, source=source))

    def take_table(name: str) -> None:
        card.is_free = True
        draft.change(Entry(name, card.entry.source, card.entry.steps))

    source_form(
        _SHEET_QUESTIONS.get(entry.table, "Which sheet?"), entry.source, draft.sheets, take_source, card.key
    )
    if entry.table not in MAIN_TABLES or not is_only or card.is_free:
        kinds = {name: _TITLES.get(name, name) for name in IMPORTABLE if name != "Rates"}
        inputs.choice(
            "What does it hold?",
            {NOTHING: "Nothing that the plan needs", **kinds},
            entry.table,
            take_table,
            f"{card.key}-table",
            placeholder="Choose a table",
            help=plain(IMPORTABLE[entry.table].purpose) if entry.table in IMPORTABLE else None,
        )
    if entry.table in IMPORTABLE and draft.loses_something(card):
        message = "These steps do not say all that is read from this sheet now, such as breaks or a route."
        show_notices([Notice("warning", message, "If you use them, check the result.")])
    outcome = draft.outcome(entry)
    if not outcome.frames:
        show_notices(filter(None, [outcome.error]))
    elif entry.table in IMPORTABLE:
        step_list(draft)
        column_form(draft, outcome.frames[-1])


def _lacking(draft: Draft, entry: Entry) -> str:
    """What the planner must still do before the entry can be used."""
    outcome = draft.outcome(entry)
    if entry.table == NOTHING:
        return ""
    if not outcome.frames and not outcome.error:
        return "Choose a sheet."
    if entry.table == UNKNOWN:
        return "Say what it holds."
    if any(map(is_blank, entry.steps)):
        return "Type the formula, and press Enter."
    return "Mend or remove what fails." if outcome.error else still_open(entry, outcome.frames[-1])


def _foot(draft: Draft) -> None:
    lacking = _lacking(draft, draft.card.entry)
    with st.container(horizontal=True, vertical_alignment="center"):
        label = "Next" if draft.has_more() else "Use these steps"
        st.button(
            label,
            "steps-confirm",
            type="primary",
            disabled=bool(lacking),
            on_click=_confirm,
            args=(draft, draft.card),
        )
        if lacking:
            st.caption(plain(lacking))


def _confirm(draft: Draft, card: Card) -> None:
    if card is draft.card and not draft.confirm():  # a double click confirms one card
        workspace().values.pop(_DRAFT, None)
        loaded.remap(draft.book, draft.mapping())


def _mapping_buttons(book: Given) -> None:
    if book.mapping == FileMapping():
        return
    own = replace(book.mapping, tables=tuple(in_use(book.mapping.tables, book.reading.sheets)))
    with st.popover("Remembered", icon=":material/bookmark:", key=f"steps-kept-{loaded.version()}"):
        st.download_button(
            "Download the mapping",
            own.to_json(),
            "mapping.json",
            "application/json",
            type="tertiary",
            icon=":material/download:",
            on_click="ignore",
            help="These steps and answers as a file, for a script that reads the same kind of files.",
        )
        st.button(
            "Forget all steps and answers",
            type="tertiary",
            icon=":material/delete:",
            on_click=loaded.forget_mapping,
            args=(book,),
        )
