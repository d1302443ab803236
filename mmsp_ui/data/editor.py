"""Correcting or entering a table in the page. The planner's file stays as it is."""

import streamlit as st

from mmsp_core.planning.given import Given
from mmsp_core.workbook.schema.table import Headers, Table, headers_of, likely_header_row
from mmsp_core.workbook.sheets import Sheet, cell_position, column_letters
from mmsp_core.workbook.tables.changeovers.kinds import CHANGEOVERS
from mmsp_core.workbook.tables.order_book.materials import COMPONENTS, STOCK
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS, RULE_COLUMNS
from mmsp_core.workbook.tables.plant.connections import CONNECTIONS
from mmsp_core.workbook.tables.plant.resources import RESOURCE_USE, RESOURCES
from mmsp_core.workbook.tables.plant.times import PROCESSING
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.tables.plant.waits import WAITS
from mmsp_core.workbook.tables.settings import SETTINGS
from mmsp_core.workbook.tables.shop_floor.fixed import FIXED
from mmsp_core.workbook.tables.shop_floor.progress import PROGRESS
from mmsp_core.workbook.tables.working_time.calendars import DOWNTIME, OVERTIME, SHIFTS
from mmsp_ui.data import loaded
from mmsp_ui.data.grid import MARK, faulty_cells, grid, with_texts
from mmsp_ui.kept import kept
from mmsp_ui.state import workspace
from mmsp_ui.text import plain

_CELLS_AT_ONCE = 40_000
_NEW_HEADERS = {
    ORDERS: ("Order", "Product", "Quantity", "Due"),
    UNITS: ("Unit", "Stage"),
    PROCESSING: ("Product", "Unit", "Time", "Rate"),
    CHANGEOVERS: ("From", "To", "Time", "Stage", "Unit"),
    PRODUCTS: ("Product", "Family", "Max batch", *(column.name for column in RULE_COLUMNS)),
    SETTINGS: ("Setting", "Value"),
    **{
        kind: tuple(kind.columns)[: kind.standard]
        for kind in (RESOURCES, RESOURCE_USE, DOWNTIME, SHIFTS, OVERTIME, WAITS, FIXED, PROGRESS)
    },
    COMPONENTS: ("Product", "Component", "Amount"),
    CONNECTIONS: ("From", "To", "Time"),
    STOCK: ("Item", "Quantity", "From"),
}


def editor(book: Given) -> None:
    reading = book.reading
    tables = {table.given_sheet.title: table for table in reversed(reading.tables)}
    sheets = {
        sheet.title: sheet for sheet in sorted(reading.sheets, key=lambda sheet: sheet.title not in tables)
    }
    first = max(sheets, key=lambda title: bool(faulty_cells(book, sheets[title])))

    def label(title: str) -> str:
        return f"{tables[title].kind.name if title in tables else 'Not read'} ({title})"

    with st.container(horizontal=True, vertical_alignment="bottom"):
        title = kept(
            st.selectbox,
            "Table",
            key="data.edited",
            default=first,
            options=sheets,
            format_func=label,
            width=480,
        )
        sheet, table = sheets[title], tables.get(title)
        table = None if table and table.is_imported else table  # its columns are not the sheet's
        header_row = (
            table.header_row
            if table and (table.fields or table.label_column is not None)
            else likely_header_row(sheet)
        )
        headers = _headers(sheet, header_row, table)
        if header_row >= 0:
            _column_menu(book, sheet, header_row, headers, table)
        _add_table_menu(book)
        faulty = {cell_position(cell)[0] for cell in faulty_cells(book, sheet)}
        only_faulty = st.toggle("Only rows with faults", key=f"data-faulty-{loaded.version()}-{title}")
        rows = [row for row in sheet.rows if row > header_row and (row in faulty or not only_faulty)]
        most, start = max(20, _CELLS_AT_ONCE // len(headers)), 0
        if len(rows) > most:  # more than a browser takes
            start = st.number_input("From row", rows[0] + 1, rows[-1] + 1, step=most, width=160) - 1
    st.caption(
        f"Type over a cell to change it; it counts at once. Add rows at the bottom. {MARK} marks a fault."
    )
    grid(book, sheet, [row for row in rows if row >= start][:most], headers, (only_faulty, start))


def _headers(sheet: Sheet, row: int, table: Table | None) -> Headers:
    """Also of columns that have cells but no header, such as the side of a matrix."""
    named = table.headers if table and table.header_row == row else headers_of(sheet, row)
    width = max(map(len, sheet.rows.values()))
    bare = (c for c in range(width) if c not in named)
    filled = [
        c
        for c in bare
        if any(r > row and c < len(cells) and cells[c] is not None for r, cells in sheet.rows.items())
    ]
    return dict(sorted((named | dict.fromkeys(filled, "")).items()))


def _column_menu(book: Given, sheet: Sheet, row: int, headers: Headers, table: Table | None) -> None:
    key, new = f"data-column-{loaded.version()}-{sheet.title}", max(map(len, sheet.rows.values()))
    absent = (
        {}
        if table is None or table.label_column is not None
        else {n: c for n, c in table.kind.columns.items() if n not in table.fields}
    )
    with st.popover("Add or rename a column", icon=":material/view_column:", key=key):
        column = st.selectbox(
            "Column",
            [new, *headers],
            format_func=lambda c: "A new column" if c == new else f"{column_letters(c)}: {headers[c]}",
            key=f"{key}-which",
            width=320,
        )
        name = st.selectbox(
            "Header",
            absent,
            None,
            key=f"{key}-name",
            accept_new_options=True,
            placeholder="Choose or type one",
            width=320,
        )
        if name in absent:
            st.caption(plain(absent[name].help), width=320)
        if st.button("Add it" if column == new else "Rename it", disabled=not (name or "").strip()):
            loaded.put(book.with_sheet(sheet, with_texts(sheet, {row: {column: name}})))
            st.rerun()


def _add_table_menu(book: Given) -> None:
    present = {table.kind for table in book.reading.tables}
    with st.popover("Add a table", icon=":material/add:", key=f"data-add-{loaded.version()}"):
        for kind, headers in _NEW_HEADERS.items():
            sheet = Sheet.from_rows(loaded.TYPED, kind.name, [headers])
            if kind not in present and all(other.title != sheet.title for other in book.reading.sheets):
                st.button(
                    kind.name,
                    type="tertiary",
                    key=f"data-add-{kind.name}",
                    on_click=_add_table,
                    args=(book, sheet),
                )


def _add_table(book: Given, sheet: Sheet) -> None:
    loaded.put(book.with_sheet(None, sheet))
    workspace().values["data.edited"] = sheet.title
