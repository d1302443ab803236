import io
from datetime import datetime

import openpyxl
import pytest
from openpyxl.chart import BarChart
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table

from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Options, Result
from mmsp_core.workbook.export.own_file import Upload, losses, own_files, with_plan
from mmsp_core.workbook.read import inspect
from tests.plants import schedule
from tests.workbook.books import repacked, xlsx

ROWS = [
    ["Open orders"],
    ["Order", "Status", "Due", "Op no", "Machine", "Hours"],
    ["A", "open", 4, 10, "Mixer", 2],
    ["A", "open", 4, 20, "Oven", 3],
    ["Z", "closed", 4, 10, "Mixer", 1],
    ["B", "open", 9, 10, "Mixer", 1],
]
STEPS = (("A", "Mixer", "Mixer", 0, 2), ("A", "Oven", "Oven", 2, 5), ("B", "Mixer", "Mixer", 2, 3))


def planned(file, steps=STEPS, **options):
    reading = inspect(file, accept=True, **options)
    (own,) = own_files(reading, [Upload(*file, reading.sheets)])
    return own, Result(
        problem=reading.problem, options=Options(), status="feasible", schedule=schedule(*steps)
    )


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def added(sheet):
    return list(sheet.iter_rows(min_row=2, min_col=7, values_only=True))


def test_the_plan_stands_beside_the_rows_and_the_rest_is_kept():
    def touch(workbook):
        sheet = workbook["List"]
        sheet["A2"].font = sheet["F2"].font = Font(bold=True)
        sheet.add_table(Table(displayName="Open", ref="A2:F6"))
        workbook.create_sheet("Sums")["A1"] = "=SUM(List!F3:F6)"

    workbook = opened(with_plan(*planned(xlsx({"List": ROWS}, touch))))
    sheet = workbook["List"]
    assert added(sheet) == [
        ("Planned start (h, MMSP)", "Planned end (h, MMSP)", "Planned units (MMSP)", "Late by (h, MMSP)"),
        (0, 2, "Mixer", 1),
        (2, 5, "Oven", 1),
        (None, None, None, None),
        (2, 3, "Mixer", 0),
    ]
    assert [list(row[:6]) for row in sheet.iter_rows(min_row=2, values_only=True)] == ROWS[1:]
    assert (
        sheet["A2"].font.bold and sheet["G2"].font.bold and workbook["Sums"]["A1"].value == "=SUM(List!F3:F6)"
    )
    assert sheet.tables["Open"].ref == "A2:J6" and len(sheet.tables["Open"].tableColumns) == 10


def test_the_copy_loads_as_the_original_and_its_plan_is_overwritten():
    own, plan = planned(xlsx({"List": ROWS}))
    again, dated = planned(("copy.xlsx", with_plan(own, plan)), plan_start="2027-01-04")
    assert dated.problem.recipes == plan.problem.recipes
    rows = added(opened(with_plan(again, dated))["List"])
    assert len(rows[0]) == 4 and rows[1][:2] == (datetime(2027, 1, 4), datetime(2027, 1, 4, 2))


def test_a_plan_that_breaks_rules_says_so():
    rows = added(
        opened(with_plan(*planned(xlsx({"List": ROWS}), (*STEPS[:2], ("B", "Mixer", "Mixer", 1, 2)))))["List"]
    )
    assert rows[0][4] == "This plan breaks rules (MMSP)" and "Mixer" in (rows[4][4] or rows[1][4])


def test_names_stay_text_and_orders_without_a_row_get_a_sheet():
    def touch(workbook):
        workbook["Times"]["B2"].data_type = "s"

    tables = {
        "Demand": [["Item", "2027-01-04", "2027-01-05"], ["Tea", 5, None]],
        "Times": [["Product", "Unit", "Hours"], ["Tea", "=K1", 2]],
    }
    own, plan = planned(xlsx(tables, touch), [("Tea", "=K1", "=K1", 0, 2)], plan_start="2027-01-04")
    workbook = opened(with_plan(own, plan))
    cell = workbook["Plan (MMSP)"]["D2"]
    assert (cell.value, cell.data_type) == ("=K1", "s") and workbook["Demand"].max_column == 3


def test_what_cannot_be_kept_is_named():
    assert losses(planned(xlsx({"List": ROWS}))[0]) == []
    with_chart = xlsx({"List": ROWS}, lambda workbook: workbook["List"].add_chart(BarChart(), "M1"))
    assert losses(planned(with_chart)[0]) == ["the styling of charts"]


def test_a_file_that_only_we_can_read_is_refused_with_a_cure():
    file = repacked(xlsx({"List": ROWS}), "xl/styles.xml", lambda xml: xml.replace(b"gray125", b"tartan"))
    with pytest.raises(InputError, match="save it as a plain"):
        with_plan(*planned(file))


def test_two_rows_on_one_machine_each_get_their_own_visit():
    rows = [*ROWS[:4], ["A", "open", 4, 30, "Mixer", 1]]
    own, plan = planned(xlsx({"List": rows}), (*STEPS[:2], ("A", "Mixer", "Mixer", 5, 6)))
    sheet = opened(with_plan(own, plan))["List"]
    assert [row[:2] for row in added(sheet)[1:]] == [(0, 2), (2, 5), (5, 6)]


def test_the_added_columns_are_wide_enough_and_are_printed():
    def touch(workbook):
        workbook["List"].print_area = "A1:F9"

    sheet = opened(with_plan(*planned(xlsx({"List": ROWS}, touch))))["List"]
    added = [cell for row in sheet.iter_rows(min_col=7) for cell in row if isinstance(cell.value, str)]
    assert added and all(sheet.column_dimensions[c.column_letter].width > len(c.value) for c in added)
    assert sheet.print_area == "'List'!$A$1:$J$9"
