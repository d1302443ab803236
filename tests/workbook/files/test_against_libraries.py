"""Our xlsx and ods readers, held to openpyxl and calamine on generated workbooks."""

import io
import random
from datetime import date, datetime, time, timedelta
from xml.sax.saxutils import escape

import openpyxl
import pytest
import xlsxwriter
from odf import draw, office, opendocument, table, text
from python_calamine import CalamineWorkbook

from mmsp_core.workbook.files.load import load
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.sheets import NO_SAVED_VALUE, as_cell
from tests.workbook.books import repacked, xlsx

WORDS = ("Red", "红色", "a<b", "R&D", "😀", "O-1", "é", "'q\"", "=x", "x]]y")
PART = "xl/worksheets/sheet1.xml"


def values(seed):
    rng = random.Random(seed)

    def value():
        day = datetime(rng.randint(1950, 2090), rng.randint(1, 12), rng.randint(1, 28))
        minutes = timedelta(minutes=rng.randint(1, 1439))
        words = " ".join(rng.sample(WORDS, rng.randint(1, 3)))
        number = round(rng.uniform(-1e6, 1e6), rng.randint(0, 6))
        return rng.choice(
            [None, words, words, number, rng.random() < 0.5, day.date(), day + minutes, minutes]
        )

    return rng, {
        (row, column): cell for row in range(12) for column in range(6) if (cell := value()) is not None
    }


def same(cell):
    cell = as_cell(cell)
    if isinstance(cell, datetime):
        cell = (cell + timedelta(seconds=0.5)).replace(microsecond=0)
        return cell.date() if cell.time() == time() else cell
    return (
        timedelta(seconds=round(cell.total_seconds())) if isinstance(cell, timedelta) else (type(cell), cell)
    )


def grid(rows):
    cells = (((r, c), cell) for r, row in rows for c, cell in enumerate(row) if cell not in (None, ""))
    return {at: cell if type(cell) is date else same(cell) for at, cell in cells}


def ours(name, content):
    report = Report()
    sheets = load((name, content), report)
    assert not report.notices
    return sheets[0].rows


def by_calamine(content):
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0)
    return grid(enumerate(sheet.to_python(skip_empty_area=False)))


def by_openpyxl(content):
    return grid(enumerate(openpyxl.load_workbook(io.BytesIO(content), data_only=True).active.values))


def with_cells(cells):
    """A workbook whose first sheet has one row with this markup."""
    markup = f'<worksheet xmlns="{openpyxl.xml.constants.SHEET_MAIN_NS}"><sheetData><row r="1">{cells}</row>'
    return repacked(xlsx({"Sheet": [["x"]]}), PART, lambda _: f"{markup}</sheetData></worksheet>")[1]


@pytest.mark.parametrize("seed", range(12))
def test_generated_xlsx(seed):
    rng, cells = values(seed)
    settings = {"date_1904": seed % 2, "constant_memory": seed % 3 == 0, "strings_to_formulas": False}
    with xlsxwriter.Workbook(stream := io.BytesIO(), settings) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        forms = {
            date: (14, 15, "dd.mm.yyyy"),
            datetime: (22, "d mmm yy hh:mm"),
            timedelta: (20, 46, "[h]:mm"),
        }
        for at, cell in cells.items():
            if isinstance(cell, str) and len(cell) > 3 and rng.random() < 0.3:
                sheet.write_rich_string(*at, cell[:2], bold, cell[2:])
            else:
                form = rng.choice(forms.get(type(cell), (0, "#,##0.00", '0 "days"')))
                sheet.write(*at, cell, book.add_format({"num_format": form}))
    content = stream.getvalue()
    assert grid(ours("a.xlsx", content).items()) == by_openpyxl(content) == by_calamine(content)
    assert by_calamine(content).keys() == cells.keys()


@pytest.mark.parametrize("seed", range(4))
def test_generated_markup_of_text_cells(seed):
    rng = random.Random(seed)
    forms = (
        't="inlineStr"><is><t>{0}</t></is>',
        't="inlineStr"><v>{0}</v><is><t>{0}</t></is>',
        't="inlineStr"><is><r><t>{0}</t></r><r><t><![CDATA[<{1}]]></t></r></is>',
        't="inlineStr"><is><t>{0}</t><rPh sb="0" eb="1"><t>guide</t></rPh></is><!-- <c> -->',
        't="str"><f>A1</f><v>{0}</v>',
    )
    cells = (rng.choice(forms).format(escape(rng.choice(WORDS)), number) for number in range(25))
    content = with_cells("".join(f'<c r="{chr(65 + at)}1" {cell}</c>' for at, cell in enumerate(cells)))
    assert grid(ours("a.xlsx", content).items()) == by_openpyxl(content)


@pytest.mark.parametrize("seed", range(8))
def test_generated_ods_with_comments_and_text_boxes(seed):
    rng, cells = values(seed)

    def cell_of(value):
        if isinstance(value, str):
            (cell := table.TableCell(valuetype="string")).addElement(text.P(text=value))
            return cell
        if isinstance(value, timedelta):
            clock = f"PT{value.seconds // 3600:02}H{value.seconds // 60 % 60:02}M00S"
            return table.TableCell(valuetype="time", timevalue=clock)
        if isinstance(value, date):
            return table.TableCell(valuetype="date", datevalue=value.isoformat())
        kind = {
            bool: {"valuetype": "boolean", "booleanvalue": value},
            float: {"valuetype": "float", "value": value},
        }
        return table.TableCell(**kind.get(type(value), {}))

    def written(with_asides):
        document = opendocument.OpenDocumentSpreadsheet()
        document.spreadsheet.addElement(sheet := table.Table(name="Sheet"))
        for row in range(12):
            sheet.addElement(line := table.TableRow())
            for column in range(6):
                line.addElement(cell := cell_of(cells.get((row, column))))
                (note := rng.choice([office.Annotation, draw.TextBox])()).addElement(
                    text.P(text="Check first")
                )
                if note.tagName == "draw:text-box":
                    (frame := draw.Frame()).addElement(note)
                    note = frame
                if with_asides:
                    cell.addElement(note)
        document.save(stream := io.BytesIO())
        return stream.getvalue()

    assert grid(ours("a.ods", written(True)).items()) == by_calamine(written(False))


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ('t="str"><f>B1</f>', NO_SAVED_VALUE),
        ('t="str"><f>""</f><v></v>', None),
        ('t="inlineStr"><is><t>O1</t></is><v>O1</v>', "O1"),
        ('t="str"><v>Red_xD83D__xDE00_ _x7EA2_ _x005F_x0041_ _xD83D_</v>', "Red😀 红 _x0041_ \ufffd"),
    ],
)
def test_where_the_libraries_are_no_guide(cell, expected):
    assert ours("a.xlsx", with_cells(f"<c {cell}</c><c><v>1</v></c>"))[0] == [expected, 1]


@pytest.mark.parametrize("number", [34, 35, 55, 56])
def test_formats_that_are_dates_in_japanese_and_times_in_chinese(number):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        form = book.add_format({"num_format": number})
        book.add_worksheet().write_row(0, 0, [date(2026, 3, 31), time(14, 30)], form)
    assert ours("a.xlsx", stream.getvalue())[0] == [date(2026, 3, 31), timedelta(hours=14.5)]


def test_many_cdata_cells_are_no_damage():
    assert ours("a.xlsx", with_cells('<c t="str"><v><![CDATA[a]]></v></c>' * 10_400))[0] == ["a"] * 10_400


def test_a_workbook_saved_as_xml_is_told_its_cure():
    report = Report()
    load(
        ("a.xls", b'<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>'),
        report,
    )
    assert [notice.cure for notice in report.notices] == ["Open it in Excel and save it as .xlsx."]
