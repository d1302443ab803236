import io
import re
import struct
import zipfile
from datetime import date, datetime, timedelta

import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from mmsp_core.model.clock import HOUR
from mmsp_core.workbook import limits
from mmsp_core.workbook.files.load import load
from mmsp_core.workbook.read import inspect, read
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.report import Report
from tests.workbook.books import (
    CLEAN,
    STARTED,
    orders_with,
    problem,
    reading,
    repacked,
    said,
    text_file,
    text_files,
    xlsx,
)

ORDERS_PART = "xl/worksheets/sheet1.xml"


def xls(tables):
    workbook = xlwt.Workbook()
    formats = {date: "DD/MM/YYYY", datetime: "DD/MM/YYYY hh:mm"}
    for name, rows in tables.items():
        sheet = workbook.add_sheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell, xlwt.easyxf(num_format_str=formats.get(type(cell), "General")))
    workbook.save(stream := io.BytesIO())
    return "book.xls", stream.getvalue()


def ods(tables):
    document = opendocument.OpenDocumentSpreadsheet()
    for name, rows in tables.items():
        document.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in row:
                if isinstance(value, dict):
                    cell = table.TableCell(**value)
                elif isinstance(value, date):
                    cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
                elif isinstance(value, str):
                    (cell := table.TableCell(valuetype="string")).addElement(text.P(text=value))
                else:
                    cell = table.TableCell(valuetype="float", value=value)
                line.addElement(cell)
        sheet.addElement(padding := table.TableRow(numberrowsrepeated=1_000_000))
        padding.addElement(table.TableCell(numbercolumnsrepeated=16_384))
    document.write(stream := io.BytesIO())
    return "book.ods", stream.getvalue()


@pytest.mark.parametrize("write", [xls, ods, lambda tables: xlsx(tables, name="book.xlsm")])
def test_every_kind_of_workbook_gives_the_same_problem(write):
    dated = STARTED | orders_with("Due", date(2026, 3, 3), datetime(2026, 3, 4, 12, 30), 50)
    found = read(write(CLEAN | dated))
    assert [order.due / HOUR for order in found.orders] == [42, 54.5, 50]
    assert found == problem(dated)


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Crème 红") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(("cp1252", name) for name in ("Crème", "Größe", "Éclair €")),
        *(("gbk", name) for name in ("红色涂料", "A型")),
    ],
)
def test_text_files_in_each_encoding_and_delimiter(encoding, name, delimiter):
    tables = {key: [[name if c == "Red" else c for c in row] for row in rows] for key, rows in CLEAN.items()}
    assert read(*text_files(tables, delimiter=delimiter, encoding=encoding)) == read(xlsx(tables))


def test_a_guessed_code_page_is_shown_and_can_be_overruled():
    file = text_file("orders.csv", [["Order"], ["Краска"]], encoding="cp1251")
    load(file, report := Report())
    assert "not in UTF-8" in report.notices[0].message
    assert load(file, Report(), FileMapping(encoding="cp1251").encoding)[0].rows[1] == ["Краска"]


def test_a_sep_line_and_the_excel_way_of_keeping_zeros():
    (sheet,) = load(("a.csv", b'sep=;\r\nOrder;Product\r\n="007";a,b,c\r\n'), Report())
    assert list(sheet.rows.values()) == [["Order", "Product"], ["007", "a,b,c"]]


def test_a_text_row_with_too_many_cells_is_an_error():
    files = [("orders.csv", b"Order,Product,Due\nO1,Red,30,5\n"), xlsx(CLEAN | {"Orders": None})]
    assert "cell D2: This row has more cells" in said(inspect(*files), "error")


def test_a_million_empty_rows_and_a_wrong_stored_size():
    empty = b"".join(b'<row r="%d"><c r="A%d" s="0"/></row>' % (row, row) for row in range(5, 1_048_577, 7))

    def pad(xml):
        xml = re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1"', xml)
        return xml.replace(b"</sheetData>", empty + b"</sheetData>")

    assert read(repacked(xlsx(CLEAN), ORDERS_PART, pad)) == problem()


def test_a_stray_cell_in_the_far_corner_costs_nothing():
    result = reading(touch=lambda workbook: workbook["Orders"].cell(1_048_576, 16_384, "x"))
    assert result.problem == problem()
    assert "XFD1048576" in said(result, "warning")


def test_prefixed_xml_without_cell_references():
    def rewrite(xml):
        xml = re.sub(rb' r="[A-Z]*\d+"', b"", xml).replace(b"xmlns=", b"xmlns:x=")
        return re.sub(rb"<(/?)(\w)", rb"<\1x:\2", xml)

    assert read(repacked(xlsx(CLEAN), ORDERS_PART, rewrite)) == problem()


def test_dates_and_serial_numbers_in_a_1904_workbook():
    def mac(workbook):
        workbook.epoch = CALENDAR_MAC_1904

    serial = (date(2026, 3, 4) - date(1904, 1, 1)).days
    found = problem(STARTED | orders_with("Due", date(2026, 3, 3), serial, None), mac)
    assert [order.due for order in found.orders] == [42 * HOUR, 66 * HOUR, None]


def formula_book(saved):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as workbook:
        for name, rows in CLEAN.items():
            sheet = workbook.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
        workbook.get_worksheet_by_name("Orders").write_formula("C2", "=10*3", None, saved)
        workbook.get_worksheet_by_name("Orders").write_rich_string(
            "B2", "R", workbook.add_format({"bold": 1}), "ed"
        )
    return "book.xlsx", stream.getvalue()


def test_a_formula_gives_its_saved_value():
    assert read(formula_book(30)) == problem()


@pytest.mark.parametrize(
    ("file", "complaint"),
    [
        (formula_book(0), "no saved value"),
        (xlsx(CLEAN | orders_with("Due", "=10*3", 1, 2)), "no saved value"),
        (ods(CLEAN | orders_with("Due", {"formula": "of:=10*3"}, 1, 2)), "no saved value"),
        (formula_book("#N/A"), "shows the error #N/A"),
    ],
    ids=["zero", "empty", "ods", "error"],
)
def test_a_cell_without_a_value_is_never_taken_for_blank(file, complaint):
    assert re.search(f"sheet Orders, cell C2: .*{complaint}", said(inspect(file), "error"))


def test_an_ods_duration():
    (sheet,) = load(ods({"A": [[{"valuetype": "time", "timevalue": "PT26H30M00S"}]]}), Report())
    assert sheet.rows == {0: [timedelta(hours=26.5)]}


def zipped(parts):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def swollen():
    return repacked(xlsx(CLEAN), ORDERS_PART, lambda xml: xml + b" " * 25 * limits.MEGABYTE)[1]


def lying():
    """A swollen workbook whose directory claims that it is small."""
    data = bytearray(swollen())
    struct.pack_into("<I", data, data.rindex(ORDERS_PART.encode()) - 46 + 24, 5_000)
    return bytes(data)


def with_entities():
    doctype = b'<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet'
    return repacked(xlsx(CLEAN), ORDERS_PART, lambda xml: xml.replace(b"<worksheet", doctype, 1))[1]


def repeated():
    wide = ods({"A": [[{"valuetype": "float", "value": 1, "numbercolumnsrepeated": 2_000_000_000}]]})
    return wide[1]


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("a.xlsx", lambda: b"", "is empty"),
        ("a.csv", lambda: b",,\n\n", "is empty"),
        ("a.xlsx", lambda: xlsx(CLEAN)[1][:2000], "is damaged"),
        ("a.xls", lambda: xls(CLEAN)[1][:900], "is damaged"),
        ("a.xlsx", lambda: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (
            "a.ods",
            lambda: zipped({"content.xml": "?", "META-INF/manifest.xml": "<encryption-data/>"}),
            "password",
        ),
        ("a.pdf", lambda: b"%PDF-1.7", "not a spreadsheet"),
        ("a.csv", lambda: b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x00\x01", "not a spreadsheet"),
        ("a.xls", lambda: b"<html><table></table></html>", "as a web page"),
        ("a.docx", lambda: zipped({"_rels/.rels": "", "word/document.xml": ""}), "not a spreadsheet"),
        ("a.csv", lambda: b'Order,Due\n"O1,3\nO2,4\n', "Row 2 has a quotation mark"),
        ("a.csv", lambda: b"a" * (limits.FILE_BYTES + 1), "more than 50 MB"),
        ("a.xlsx", swollen, "unpacks to 25 MB"),
        ("a.xlsx", lying, "is damaged"),
        ("a.xlsx", with_entities, "is damaged"),
        ("a.ods", repeated, "too large"),
    ],
)
def test_a_file_that_cannot_be_read_gets_one_sentence(name, content, complaint):
    (notice,) = inspect((name, content())).notices
    assert (notice.severity, notice.file) == ("error", name)
    assert complaint in notice.message and notice.cure


def test_a_missing_file_and_a_folder(tmp_path):
    assert "There is no file" in said(inspect(tmp_path / "gone.xlsx"), "error")
    assert "cannot be opened" in said(inspect(tmp_path), "error")


def test_too_many_cells_and_too_many_orders(monkeypatch):
    monkeypatch.setattr(limits, "ORDERS", 2)
    assert "3 orders; the limit is 2" in said(reading(), "error")
    monkeypatch.setattr(limits, "CELLS", 20)
    assert "more than 20 cells" in said(reading(), "error")
