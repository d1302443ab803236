"""Where the planner says which sheet a table or a lookup reads, and which part of it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import streamlit as st

from mmsp_core.workbook.imports.sources import bounds_of, sheet_for, source_of, with_its_headers
from mmsp_core.workbook.schema.import_entry import FIND_HEADER, Source
from mmsp_core.workbook.sheets import Sheet, cell_at, column_letters
from mmsp_ui.data.grid import ROW_COLUMN, grid_frame
from mmsp_ui.data.steps import inputs
from mmsp_ui.text import plain

_ROWS_SHOWN, _COLUMNS_SHOWN, _HEADER_ROWS = 200, 60, 60


def source_form(
    label: str, source: Source, sheets: Sequence[Sheet], take: Callable[[Source], None], key: str
) -> None:
    sheet, labels = sheet_for(source, sheets), Counter(other.label for other in sheets)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        inputs.choice(
            label,
            {
                index: other.label if labels[other.label] == 1 else other.title
                for index, other in enumerate(sheets)
            },
            sheets.index(sheet) if sheet else None,
            lambda index: take(source_of(sheets[index], sheets)),
            f"{key}-sheet",
            placeholder="Choose a sheet",
        )
        menu = st.popover(
            "Range",
            icon=":material/select:",
            disabled=not sheet,
            key=f"{key}-range",
            on_change="rerun",
        )
        if sheet and menu.open:
            with menu:
                _part(source, sheet, lambda new: take(with_its_headers(new, sheet)), key)
    if said := [f"Cells {plain(source.range)}."] * bool(source.range) + ["No header."] * (
        source.header is None
    ):
        st.caption(" ".join(said))


def _part(source: Source, sheet: Sheet, take: Callable[[Source], None], key: str) -> None:
    """The sheet as it stands, to drag over, and the same in words."""
    bounds = bounds_of(source.range)
    rows = [row for row in sheet.rows if not bounds or row in bounds.rows][:_HEADER_ROWS]
    headers = {FIND_HEADER: "The first row" if bounds else "Find it", -1: "There is none"}
    headers |= (
        {row + 1: f"Row {row + 1}" for row in sorted({*rows, (source.header or rows[0] + 1) - 1})}
        if rows
        else {}
    )
    with st.container(horizontal=True, width=720):
        inputs.text(
            "Drag over the table below, or type its range",
            source.range,
            lambda cells: take(replace(source, range=cells.strip().upper())),
            f"{key}-cells",
            placeholder="The whole sheet. B4:K means from B4 down to the last row.",
        )
        inputs.choice(
            "Header",
            headers,
            -1 if source.header is None else source.header,
            lambda row: take(replace(source, header=None if row < 0 else row)),
            f"{key}-header",
            width=180,
        )
    shown = list(sheet.rows)[:_ROWS_SHOWN]
    columns = range(min(_COLUMNS_SHOWN, max(map(len, sheet.rows.values()))))
    frame, grid = grid_frame(sheet, shown, dict.fromkeys(columns, "")), f"{key}-grid-{source.name}"

    def pick() -> None:
        picked = [(shown[row], name) for row, name in st.session_state[grid].selection.cells if name != "Row"]
        if len(picked) > 1:
            letters = [*frame.columns[1:]]
            cells = range_of(sheet, [row for row, _ in picked], [letters.index(name) for _, name in picked])
            take(replace(source, range=cells, header=None if source.header is None else FIND_HEADER))

    st.dataframe(
        frame,
        width=720,
        height=320,
        column_config=ROW_COLUMN,
        hide_index=True,
        placeholder="",
        key=grid,
        on_select=pick,
        selection_mode="multi-cell",
    )


def range_of(sheet: Sheet, rows: Sequence[int], columns: Sequence[int]) -> str:
    """It has no last row, so that next week's longer list fits, unless something else stands below it."""
    span, bottom = range(min(columns), max(columns) + 1), max(rows)
    below = [
        r
        for r, cells in sheet.rows.items()
        if r > bottom and any(cell_at(cells, c) is not None for c in span)
    ]
    is_open = not below or (below[0] == bottom + 1 and below[-1] - bottom == len(below))
    return (
        f"{column_letters(span[0])}{min(rows) + 1}:{column_letters(span[-1])}{'' if is_open else bottom + 1}"
    )
