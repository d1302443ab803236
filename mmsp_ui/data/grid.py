"""A sheet's cells in an editable grid. Each change goes into the book as it is typed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import pandas as pd
import streamlit as st

from mmsp_core.planning.given import Given
from mmsp_core.workbook.sheets import (
    Cell,
    Sheet,
    cell_at,
    cell_position,
    cell_text,
    column_letters,
    text_cell,
)
from mmsp_ui.data import loaded

ROW_COLUMN = {"Row": st.column_config.NumberColumn(width=50, disabled=True, pinned=True)}
MARK = "⚠️"  # Streamlit cannot colour a cell that can be edited
_KEY = "data.grid"
_SERIALS = count()
Cells = Collection[str]
"""Such as B7."""


@dataclass
class _Shown:
    """What the browser was given. It reports every change since; a new frame would interrupt the typing."""

    key: str
    settings: object
    first: Sheet
    latest: Sheet
    rows: Sequence[int]
    columns: Mapping[str, int]
    frame: pd.DataFrame
    marked: Cells


def faulty_cells(book: Given, sheet: Sheet) -> set[str]:
    return {n.cell for n in book.reading.faults if (n.file, n.sheet) == (sheet.file, sheet.name)}


def grid(
    book: Given, sheet: Sheet, rows: Sequence[int], headers: Mapping[int, str], settings: object
) -> None:
    """It starts afresh when the `settings` by which the rows were chosen change."""
    shown: _Shown | None = st.session_state.get(_KEY)
    faults, settings = faulty_cells(book, sheet), (settings, loaded.version())
    if (
        not shown
        or shown.latest is not sheet
        or shown.settings != settings
        or shown.key not in st.session_state
    ):
        frame = grid_frame(sheet, rows, headers, faults)
        columns = dict(zip(frame.columns[1:], headers, strict=True))
        shown = _Shown(f"data-grid-{next(_SERIALS)}", settings, sheet, sheet, rows, columns, frame, faults)
        st.session_state[_KEY] = shown
    st.data_editor(
        shown.frame,
        key=shown.key,
        num_rows="dynamic",
        column_config=ROW_COLUMN,
        hide_index=True,
        placeholder="",
        height="auto" if len(shown.rows) > 8 else 350,
        on_change=_take,
        args=(shown,),
    )
    if any(cell_position(cell)[0] > min(sheet.rows) for cell in faults - {*shown.marked}):
        st.button("Mark the new faults", type="tertiary", on_click=st.session_state.pop, args=(_KEY, None))


def _take(shown: _Shown) -> None:
    book = loaded.current_book()
    if book is None or shown.latest not in book.reading.sheets:
        return
    # A new row must not take the number of a deleted one, beside which the export would write its plan.
    originals = (s for upload in book.uploads for s in upload.sheets if s.title == shown.first.title)
    end = max(max(sheet.rows) for sheet in (shown.first, *originals)) + 1
    sheet = edited(shown.first, shown.rows, shown.columns, st.session_state[shown.key], end)
    loaded.put(book.with_sheet(shown.latest, sheet), is_typed=True)
    shown.latest = sheet


def grid_frame(
    sheet: Sheet, rows: Sequence[int], headers: Mapping[int, str], faults: Cells = ()
) -> pd.DataFrame:
    """Cells as text, with the sheet's own row numbers and column letters, which the notices use."""

    def texts(column: int) -> pd.Series:
        letters = column_letters(column)
        cells = ((row, cell_text(cell_at(sheet.rows[row], column))) for row in rows)
        return pd.Series(
            [f"{MARK} {text}" if f"{letters}{row + 1}" in faults else text for row, text in cells],
            dtype="string",
        )

    cells = {
        f"{column_letters(c)}: {' '.join(header.split())}".removesuffix(": "): texts(c)
        for c, header in headers.items()
    }
    return pd.DataFrame({"Row": pd.Series([row + 1 for row in rows], dtype="Int64"), **cells})


def edited(
    sheet: Sheet, rows: Sequence[int], columns: Mapping[str, int], changes: Mapping[str, Any], end: int = 0
) -> Sheet:
    """The sheet after the changes that st.data_editor reports. New rows begin at `end`, or after the last."""
    end = end or max(sheet.rows) + 1
    typed = {rows[int(position)]: texts for position, texts in changes["edited_rows"].items()}
    typed |= {end + number: texts for number, texts in enumerate(changes["added_rows"])}
    cells = {
        row: {columns[name]: text for name, text in texts.items() if name in columns}
        for row, texts in typed.items()
    }
    return with_texts(sheet, cells, {rows[position] for position in changes["deleted_rows"]})


def with_texts(
    sheet: Sheet, typed: Mapping[int, Mapping[int, str | None]], deleted: Collection[int] = ()
) -> Sheet:
    """Untouched cells keep their type."""
    rows = dict(sheet.rows)
    for row, texts in typed.items():
        cells: dict[int, Cell] = dict(enumerate(rows.get(row, ())))
        cells |= {column: text_cell((text or "").lstrip(MARK)) for column, text in texts.items()}
        width = max((column + 1 for column, cell in cells.items() if cell is not None), default=0)
        rows[row] = [cells.get(column) for column in range(width)]
    return replace(
        sheet, rows={row: cells for row, cells in sorted(rows.items()) if cells and row not in deleted}
    )
