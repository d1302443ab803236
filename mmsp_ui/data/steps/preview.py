"""The planner's own cells as the steps leave them, with the name of each column that is read."""

from collections.abc import Callable
from functools import partial
from html import escape

import streamlit as st

from mmsp_core.charts.style import short
from mmsp_core.workbook.imports.frame import Column, Frame
from mmsp_core.workbook.report import Notice, counted
from mmsp_core.workbook.schema.import_entry import Entry
from mmsp_core.workbook.sheets import Unreadable, cell_text
from mmsp_ui.data.steps.draft import Draft
from mmsp_ui.text import plain
from mmsp_ui.widgets import show_notices

_ROWS, _COLUMNS, _LETTERS = 12, 80, 28


def preview(draft: Draft) -> None:
    entry = draft.card.entry
    outcome = draft.outcome(entry)
    if not outcome.frames:
        st.caption("Your cells will show here.")
        return
    last = at = len(outcome.frames) - 1
    if last:
        steps = ["The sheet", *(f"After step {number}" for number in range(1, last + 1))]
        key = f"{draft.card.key}-shown-{last}"
        at = st.pills(
            "Show",
            range(last + 1),
            default=last,
            format_func=steps.__getitem__,
            required=True,
            key=key,
            label_visibility="collapsed",
        )
    frame = outcome.frames[at]
    shown = f", of which the first {_ROWS} are shown" * (len(frame) > _ROWS)
    st.caption(f"{plain(frame.sheet.title)}: {counted(len(frame), 'row')}{shown}. Blue columns are read.")
    st.html(frame_html(frame, entry))
    show_notices([*_faults(frame), *outcome.warnings])


def _faults(frame: Frame) -> list[Notice]:
    """The first row in which each formula fails."""
    found = []
    for column in (column for column in frame.columns if column.working):
        faulty = ((row, cell) for row, cell in enumerate(column.cells) if isinstance(cell, Unreadable))
        if first := next(faulty, None):
            found.append(Notice("warning", first[1].problem, first[1].cure, *column.origin(first[0])))
    return found


def frame_html(frame: Frame, entry: Entry) -> str:
    """In a table too wide to see, the columns that are read or worked out come first."""
    roles: dict[str, list[str]] = {}
    for name, header in entry.columns.items():
        if column := frame.get(header):
            roles.setdefault(column.header, []).append(name)
    columns = list(frame.columns)
    if sum(max(len(column.header), 8) for column in columns) > 80:
        columns.sort(key=lambda column: column.header not in roles and not column.working)

    def cells(tag: str, text_of: Callable[[Column], str]) -> str:
        marks = (' class="read"' * (column.header in roles) for column in columns)
        texts = (escape(short(text_of(column), _LETTERS)) for column in columns[:_COLUMNS])
        return "".join(f"<{tag}{mark}>{text}</{tag}>" for mark, text in zip(marks, texts, strict=False))

    rows = [
        f'<tr class="roles">{cells("td", lambda column: ", ".join(roles.get(column.header, ())))}</tr>',
        f"<tr>{cells('th', lambda column: column.header)}</tr>",
        *(f"<tr>{cells('td', partial(_text_in, row))}</tr>" for row in range(min(len(frame), _ROWS))),
    ]
    return f'<div class="sample cells"><table>{"".join(rows)}</table></div>'


def _text_in(row: int, column: Column) -> str:
    return cell_text(column.cells[row])
