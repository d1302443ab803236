"""Where the planner says which sheet is which table, and which column is which."""

from itertools import islice

import streamlit as st

from mmsp_core.planning.given import Given
from mmsp_core.workbook.content.grids import open_grid
from mmsp_core.workbook.content.profile import Known
from mmsp_core.workbook.files.sheets import Sheet
from mmsp_core.workbook.read import Reading
from mmsp_core.workbook.recognise.find_table import find_table
from mmsp_core.workbook.recognise.mapping import FileMapping, SheetRule
from mmsp_core.workbook.recognise.sheets import unit_names
from mmsp_core.workbook.schema.kind import Column, Kind
from mmsp_core.workbook.schema.table import Table, header_candidates, headers_of, likely_header_row
from mmsp_core.workbook.tables.catalogue import KINDS
from mmsp_core.workbook.tables.changeovers import PAIR_KINDS
from mmsp_core.workbook.tables.times import TIME_KINDS
from mmsp_ui.data import loaded
from mmsp_ui.data.grid import ROW_COLUMN, grid_frame
from mmsp_ui.text import plain

_IGNORE = "Ignore this sheet"
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 6, 40
_FIELDS_IN_A_ROW = 4


def needs_mapping(reading: Reading) -> list[Sheet]:
    """The sheets that lack a column, and those of a file that an error blames as a whole."""
    asked = {question.notice for question in reading.questions}
    blamed = {n.file for n in reading.notices if n.severity == "error" and not n.cell and n not in asked}
    found = {table.sheet for table in reading.tables}
    lacking = [table.sheet for table in reading.tables if table.missing]
    is_incomplete = "" in blamed
    return lacking + [s for s in reading.sheets if s not in found and (is_incomplete or s.file in blamed)]


def mapper(book: Given) -> None:
    reading = book.reading
    tables = {table.sheet: table for table in reading.tables}
    sheets = {sheet.title: sheet for sheet in reading.sheets}
    first = next(iter(needs_mapping(reading)), reading.sheets[0])
    key = f"data-map-{loaded.version()}"

    def label(title: str) -> str:
        table = tables.get(sheets[title])
        return f"{title}: {'not read' if table is None else table.kind.name}"

    left, middle, right = st.columns([2, 1, 1])
    title = left.selectbox("Sheet", list(sheets), list(sheets).index(first.title), label, key=key)
    sheet, key = sheets[title], f"{key}-{title}"
    table = tables.get(sheet)
    names = [*KINDS, _IGNORE]
    index = names.index(table.kind.name) if table else None
    name = middle.selectbox("It holds", names, index, key=f"{key}-kind", placeholder="Choose a table")
    kind = KINDS.get(name or "")
    guess = (
        table
        if table and table.kind is kind
        else kind and find_table(sheet, kind, unit_names(reading.tables))
    )
    if guess and guess.kind in TIME_KINDS and guess.missing:
        guess = open_grid(guess, Known(reading.tables, reading.sheets)) or guess
    row = (
        guess.header_row if guess and (guess.columns or guess.side is not None) else likely_header_row(sheet)
    )
    rows = [index for index, _ in header_candidates(sheet)]
    row = right.selectbox(
        "Header in row",
        rows,
        rows.index(row) if row in rows else 0,
        lambda row: str(row + 1),
        key=f"{key}-{name}",
    )
    headers = headers_of(sheet, row)
    below = list(islice((index for index in sheet.rows if index > row), _PREVIEW_ROWS))
    preview = grid_frame(sheet, below, dict(islice(headers.items(), _PREVIEW_COLUMNS)))
    st.dataframe(preview, column_config=ROW_COLUMN, hide_index=True)
    rule = SheetRule(sheet.name or sheet.file, None, dict.fromkeys(headers.values()))
    if kind and guess:
        rule = _rule(book, rule, kind, guess, f"{key}-{name}-{row}")
    with st.container(horizontal=True):
        if st.button(
            "Use and remember",
            type="secondary" if reading.problem else "primary",
            icon=":material/check:",
            disabled=name is None,
        ):
            loaded.remap(book, book.mapping.updated(FileMapping((rule,))))
            st.rerun()
        _mapping_buttons(book)


def _rule(book: Given, rule: SheetRule, kind: Kind, guess: Table, key: str) -> SheetRule:
    headers = list(rule.columns)
    columns = _matrix_columns(guess, key) if guess.side is not None else _fields(kind, guess, headers, key)
    applies_to = None
    if kind in PAIR_KINDS:
        places = ["", *unit_names(book.reading.tables)]
        applies_to = st.selectbox(
            "These changeovers apply to",
            places,
            places.index(guess.suffix) if guess.suffix in places else 0,
            lambda place: place or "The whole plant",
            key=f"{key}-scope",
            width=320,
        )
    is_plain = guess.side is None and not applies_to and not guess.suffix
    return SheetRule(rule.sheet, kind.name, columns, None if is_plain else applies_to, tuple(headers))


def _fields(kind: Kind, guess: Table, headers: list[str], key: str) -> dict[str, str | None]:
    """Each chosen header with its field, and None for those that would be guessed wrongly."""
    guessed = {guess.headers[column] for column in (*guess.fields.values(), *guess.unused)}
    columns: dict[str, str | None] = dict.fromkeys(h for h in headers if h in guessed or kind.claim(h))
    chosen = _choose([c for c in kind.described if not c.is_beside], guess, headers, key)
    if beside := [column for column in kind.described if column.is_beside]:
        with st.expander("Units, times and more on the same rows", expanded=bool(guess.beside)):
            chosen |= _choose(beside, guess, headers, key)
    for field, header in chosen.items():
        if columns.get(header):
            st.warning(f"{plain(header)} is chosen twice. It is read as {columns[header]} only.")
        elif header:
            columns[header] = field
    return columns


def _choose(fields: list[Column], guess: Table, headers: list[str], key: str) -> dict[str, str]:
    chosen, options = {}, ["", *headers]
    for count, field in enumerate(fields):
        if count % _FIELDS_IN_A_ROW == 0:
            slots = st.columns(_FIELDS_IN_A_ROW)
        guessed = guess.headers.get(guess.fields.get(field.name, -1))
        chosen[field.name] = slots[count % _FIELDS_IN_A_ROW].selectbox(
            f"{field.name} (required)" if guess.kind.needs(field.name) else field.name,
            options,
            options.index(guessed) if guessed in options else 0,
            lambda header: " ".join(header.split()) or "No column",
            key=f"{key}-{field.name}",
        )
    return chosen


def _matrix_columns(guess: Table, key: str) -> dict[str, str | None]:
    assert guess.side is not None
    body = [header for column, header in guess.headers.items() if column != guess.side]
    unused = [guess.headers[column] for column in sorted(guess.unused) if column != guess.side]
    return dict.fromkeys(
        st.multiselect("This is a matrix. Columns to leave out", body, unused, key=f"{key}-out")
    )


def _mapping_buttons(book: Given) -> None:
    if book.mapping != FileMapping():
        st.download_button(
            "Download the mapping",
            book.mapping.to_json(),
            "mapping.json",
            "application/json",
            icon=":material/download:",
            on_click="ignore",
            help="For the command line: `mmsp solve orders.xlsx --mapping mapping.json ...`",
        )
        st.button(
            "Forget all mappings and answers",
            type="tertiary",
            icon=":material/delete:",
            on_click=loaded.forget_mapping,
            args=(book,),
        )
