"""A tiny clean book, and ways to write it as files."""

import csv
import io
import zipfile

import openpyxl

from mmsp_core.workbook.read import inspect, read

CLEAN = {
    "Orders": [["Order", "Product", "Due"], ["O1", "Red", 30], ["O2", "Blue", 40.5], ["O3", "Red", 50]],
    "Units": [["Unit", "Stage"], ["M1", "Mix"], ["M2", "Mix"], ["F1", "Fill"]],
    "Processing times": [["Product", "M1", "M2", "F1"], ["Red", 1.5, "X", 3], ["Blue", 2, 2.5, 4]],
    "Changeovers": [["From", "Red", "Blue"], ["Red", 0, 0.5], ["Blue", "X", 0]],
}
STARTED = {"Settings": [["Setting", "Value"], ["Plan start", "2026-03-02 06:00"]]}


def xlsx(tables, touch=None, name="book.xlsx"):
    """A table that is None is left out. `touch` may change the openpyxl workbook before it is saved."""
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in tables.items():
        if rows is not None:
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
    if touch:
        touch(workbook)
    stream = io.BytesIO()
    workbook.save(stream)
    return name, stream.getvalue()


def text_file(name, rows, delimiter=",", encoding="utf-8"):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    return name, stream.getvalue().encode(encoding)


def text_files(tables, **how):
    return [text_file(f"{name}.csv", rows, **how) for name, rows in tables.items() if rows is not None]


def repacked(file, part, change):
    """The workbook with one part of its zip changed."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(file[1])) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return file[0], stream.getvalue()


def problem(changes=None, touch=None, **options):
    return read(xlsx(CLEAN | (changes or {}), touch), **options)


def reading(changes=None, touch=None, **options):
    return inspect(xlsx(CLEAN | (changes or {}), touch), **options)


def said(result, severity):
    return "\n".join(str(notice) for notice in result.notices if notice.severity == severity)


def orders_with(column, *cells):
    """The clean orders with one column set, and no other besides Order and Product."""
    rows = zip(CLEAN["Orders"], [column, *cells], strict=True)
    return {"Orders": [[*row[:2], cell] for row, cell in rows]}
