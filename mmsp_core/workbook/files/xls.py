"""Sheets from Excel 97-2003 (.xls) files."""

import io

import xlrd

from mmsp_core.workbook import limits
from mmsp_core.workbook.files.xlsx import BUILT_IN_FORMATS
from mmsp_core.workbook.sheets import (
    EPOCH_1900,
    EPOCH_1904,
    Budget,
    Cell,
    Grid,
    Sheet,
    error_cell,
    formatted,
    text_cell,
)


def xls_sheets(file: str, data: bytes) -> list[Sheet]:
    # An .xlsx file with a password is wrapped in the same container as an .xls file.
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise limits.password_protected()
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise limits.password_protected() from error
        raise
    budget = Budget()
    sheets = []
    for index in range(book.nsheets):
        source = book.sheet_by_index(index)
        epoch = EPOCH_1904 if book.datemode else EPOCH_1900
        grid = Grid(Sheet(file, source.name, hidden=bool(source.visibility), epoch=epoch), budget)
        for row in range(source.nrows):
            grid.put_row(row, [_value(cell, book, grid.sheet) for cell in source.row(row)])
        for top, bottom, left, right in source.merged_cells:
            grid.merge(range(top, bottom), range(left, right))
        sheets.append(grid.finish())
        book.unload_sheet(index)
    return sheets


def _value(cell: xlrd.sheet.Cell, book: xlrd.Book, sheet: Sheet) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        key = book.xf_list[cell.xf_index].format_key
        code = BUILT_IN_FORMATS.get(key) or book.format_map[key].format_str or ""
        return formatted(float(cell.value), code, sheet.epoch)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(int(cell.value), "#N/A"))
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else text_cell(str(cell.value))
