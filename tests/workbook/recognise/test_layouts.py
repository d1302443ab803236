"""Layouts and wordings that must give the same problem as the clean book."""

from datetime import datetime, time, timedelta

import pytest

from mmsp_core.model.clock import HOUR
from mmsp_core.model.records.changeovers import PLANT, Scope
from mmsp_core.workbook.read import inspect, read
from tests.plants import route
from tests.workbook.books import CLEAN, problem, reading, said, text_file, text_files, xlsx

ORDERS, UNITS, TIMES, CHANGEOVERS = CLEAN.values()
TIME_ROWS = [["Red", "M1", 1.5], ["Red", "F1", 3], ["Blue", "M1", 2], ["Blue", "M2", 2.5], ["Blue", "F1", 4]]
PAIR_ROWS = [["Red", "Red", 0], ["Red", "Blue", 0.5], ["Blue", "Red", "X"], ["Blue", "Blue", 0]]
MINUTES = [["Red", 90, "X", 180], ["Blue", 120, 150, 240]]


def every_table(change):
    return {name: change(rows) for name, rows in CLEAN.items()}


def renamed(*names, tables=CLEAN):
    return dict.fromkeys(CLEAN) | dict(zip(names, tables.values(), strict=True))


def times(rows):
    return {"Processing times": rows}


SAME = {
    "a title above": every_table(lambda rows: [["Plan for week 12"], ["Plant:", "North"], [], *rows]),
    "starting at C3": every_table(lambda rows: [[], [], *([None, None, *row] for row in rows)]),
    "empty rows": every_table(lambda rows: [line for row in rows for line in (row, [])]),
    "columns in reverse": every_table(lambda rows: [row[::-1] for row in rows]),
    "line breaks in headers": {"Orders": [["ORDER\nNO", "Product\ncode", "Due\ndate *"], *ORDERS[1:]]},
    "a totals row": {"Orders": [*ORDERS, ["Total", None, 120.5]]} | times([*TIMES, ["TOTAL:", 3.5, 2.5, 7]]),
    "totals with no label": {"Orders": [*ORDERS, [None, None, 120.5]]},
    "a remark below": {"Orders": [*ORDERS, [], ["Printed on Monday"]]},
    "a repeated header": {"Orders": [*ORDERS[:2], ORDERS[0], *ORDERS[2:]]},
    "a stage written once": {"Units": [UNITS[0], ["M1", "Mix"], ["M2"], ["F1", "Fill"]]},
    "helper sheets": {"Notes": [["Ask Sales"]], "Lookup": [["a", "b"], [1, 2]], "Old orders": ORDERS[:2]},
    "spare changeovers": {"Changeovers old": CHANGEOVERS, "Changeover notes": [["Rinse twice"]]},
    "an old schedule": {"Week 9": [["Order", "Stage", "Unit", "Start", "End"], ["O1", "Mix", "M1", 0, 2]]},
    "other sheet names": renamed("Order book", "Machines", "Run times", "Setup matrix"),
    "no sheet names": renamed("Sheet1", "Sheet2", "Sheet3", "Sheet4"),
    "other words": {
        "Orders": [["Job", "SKU", "Deadline"], *ORDERS[1:]],
        "Units": [["Equipment", "Step"], *UNITS[1:]],
        "Processing times": [["material", "line_id", "duration"], *TIME_ROWS],
        "Changeovers": [["from_sku", "to_sku", "setup_hours"], *PAIR_ROWS],
    },
    "more words": {
        "Orders": [["WorkOrder", "Item", "Delivery date"], *ORDERS[1:]],
        "Units": [["Machine", "Operation"], *UNITS[1:]],
    },
    "Chinese": dict.fromkeys(CLEAN)
    | {
        "订单": [["订单", "产品", "交货期"], *ORDERS[1:]],
        "加工单元": [["加工单元", "阶段"], *UNITS[1:]],
        "加工时间": [["产品", "加工单元", "加工时间（小时）"], *TIME_ROWS],
        "转换时间": [["前产品", "后产品", "转换时间"], *PAIR_ROWS],
    },
    "minutes in a header": times(
        [["Product", "Unit", "Time (min)"], *([*r[:2], r[2] * 60] for r in TIME_ROWS)]
    ),
    "minutes in a corner": times([["Product (min)", *TIMES[0][1:]], *MINUTES]),
    "minutes in a title": times([["All times in minutes"], TIMES[0], *MINUTES]),
    "minutes by each unit": times([["Product", "M1 (min)", "M2 [min]", "F1 (min)"], *MINUTES]),
    "minutes in a sheet name": {"Processing times": None, "Processing times (min)": [TIMES[0], *MINUTES]},
    "a week in a sheet name": {"Orders": None, "Orders (week 12)": ORDERS},
    "a time unit column": times(
        [["Product", "Unit", "Time", "Time unit"], ["Red", "M1", 90, "min"], *TIME_ROWS[1:]]
    ),
    "units in cells": times(
        [TIMES[0], ["Red", "1:30", "-", "180 min"], ["Blue", "2h", "2 h 30 min", "4小时"]]
    ),
    "duration cells": times([TIMES[0], ["Red", time(1, 30), 0, timedelta(hours=3)], TIMES[2]]),
    "numbers as text": times([TIMES[0], ["Red", "1,5", "x", " 3 "], ["Blue", "2,000", "2,50", "4"]]),
    "case and spaces": {"Changeovers": [["From", " RED", "blue "], ["red", 0, 0.5], ["Blue\xa0", "x", 0]]},
    "units down the side": times(
        [list(row) for row in zip(["Unit", *TIMES[0][1:]], *TIMES[1:], strict=True)]
    ),
    "blank corners": {"Changeovers": [[None, "Red", "Blue"], *CHANGEOVERS[1:]]}
    | times([list(row) for row in zip([None, *TIMES[0][1:]], *TIMES[1:], strict=True)]),
    "stages above units": times([[None, "Mix", "Mix", "Fill"], *TIMES]),
    "a description column": times([[row[0], text, *row[1:]] for row, text in zip(TIMES, "Nab", strict=True)]),
    "from across the top": {
        "Changeovers": [["To \\ From", "Red", "Blue"], ["Red", 0, "X"], ["Blue", 0.5, 0]]
    },
    "a yes/no matrix": {
        "Changeovers": [CHANGEOVERS[0], CHANGEOVERS[1], ["Blue", 2, 0]],
        "Allowed changeovers": [[None, "Red", "Blue"], ["Red", "Yes", "Yes"], ["Blue", "No", "Yes"]],
    },
    "a list of forbidden pairs": {
        "Changeovers": [CHANGEOVERS[0], CHANGEOVERS[1], ["Blue", None, 0]],
        "Forbidden changeovers": [["From", "To"], ["Blue", "Red"]],
    },
    "times beside the orders": {
        "Processing times": None,
        "Orders": [[*row, *{r[0]: r[1:] for r in TIMES}[row[1]]] for row in ORDERS],
    },
    "times by order": times(
        [["Order", *TIMES[0][1:]], ["O1", 1.5, "X", 3], ["O2", 2, 2.5, 4], ["O3", 1.5, 0, 3]]
    ),
}


def test_the_clean_book():
    found = problem()
    assert found.stages == ("Mix", "Fill")
    assert [(o.name, o.product, o.due / HOUR) for o in found.orders] == [tuple(row) for row in ORDERS[1:]]
    assert found.recipes["Red"] == route({"M1": 1.5}, {"F1": 3})
    assert found.changeovers[PLANT]["Red", "Blue"] == HOUR / 2
    assert found.changeovers[PLANT]["Blue", "Red"] is None
    assert reading().notices == ()


@pytest.mark.parametrize("form", SAME)
def test_a_form_gives_the_clean_problem(form):
    assert problem(SAME[form]) == problem()


def test_merged_stage_cells_and_a_merged_title():
    def merge(workbook):
        workbook["Units"].merge_cells("B3:B4")
        workbook["Units"].merge_cells("A1:B1")

    result = reading({"Units": [["Our units"], *UNITS]}, merge)
    assert (result.problem, result.notices) == (problem(), ())


def test_tables_are_known_by_file_name_or_columns():
    assert read(*text_files(CLEAN)) == problem()
    assert read(*(text_file(f"{n}.tsv", rows, "\t") for n, rows in enumerate(CLEAN.values()))) == problem()
    assert read(xlsx({"Sheet1": ORDERS}, name="orders.xlsx"), xlsx(CLEAN | {"Orders": None})) == problem()


def test_every_guess_is_told():
    notes = said(reading(SAME["other words"]), "note")
    assert '"Deadline" as Due' in notes
    assert "Read as Changeovers, going by its columns" in said(reading(SAME["no sheet names"]), "note")
    assert "sheet Old orders: This sheet looks like Orders" in said(reading(SAME["helper sheets"]), "warning")
    assert "cell A5: Row 5 was left out" in said(reading(SAME["a totals row"]), "warning")


def test_a_doubtful_column_is_pointed_out():
    misspelt = reading({"Orders": [["Order", "Product", "Relese"], *ORDERS[1:]]})
    assert "If it is the Release column" in said(misspelt, "warning")
    rivals = reading({"Orders": [["Order", "Product", "Deadline", "Ship date"], ["O1", "Red", 30, 40]]})
    assert '"Deadline" was read as Due, and "Ship date" was not' in said(rivals, "warning")


def test_a_number_and_its_text_are_one_product_and_leading_zeros_stay():
    def zeros(workbook):
        workbook["Orders"]["A3"].number_format = "0000"

    plant = {
        "Orders": [["Order", "Product"], ["007", 120430], [8, "0120430"]],
        "Units": [["Unit", "Stage"], [1, 1]],
    }
    found = read(
        xlsx(plant, zeros), text_file("times.csv", [["Product", "1"], ["120430", 2], ["0120430", 3]])
    )
    assert [(o.name, found.duration(o, 1, "1") / HOUR) for o in found.orders] == [("007", 2), ("0008", 3)]


def test_a_long_duration_with_a_date_format():
    found = problem(times([TIMES[0], ["Red", datetime(1900, 1, 1, 6), "X", 3], TIMES[2]]))
    assert found.recipes["Red"][0].ways["M1"].time == 30 * HOUR


def test_a_capable_column_beside_a_rate():
    rows = [["Red", "M1", 1, 2], ["Red", "M2", 0, 5], ["Red", "F1", 1, 10]]
    found = problem(
        {"Orders": [["Order", "SKU", "Qty"], ["O1", "Red", 600]], "Changeovers": None}
        | times([["sku", "line", "capable", "rate (units/min)"], *rows])
    )
    assert [
        found.duration(found.orders[0], place, unit) for place, unit in ((1, "M1"), (1, "M2"), (2, "F1"))
    ] == [5 * HOUR, None, HOUR]


def test_a_matrix_of_rates():
    found = problem({"Orders": [["Order", "Product", "Qty"], ["O1", "Red", 6]], "Rates": TIMES} | times(None))
    assert found.duration(found.orders[0], 1, "M1") == 4 * HOUR


def test_a_yes_no_matrix_alone():
    found = problem({"Changeovers": [[None, "Red", "Blue"], ["Red", "-", "Yes"], ["Blue", "No", "-"]]})
    assert found.changeovers == {PLANT: {("Blue", "Red"): None}}


def test_a_unit_called_like_a_unit_of_time_is_only_a_name():
    units = {"Units": [UNITS[0], ["Tank (D)", "Mix"], ["Line H", "Mix"], ["D", "Fill"]]}
    found = problem(
        units | times([["Product", "Tank (D)", "Line H", "D"], *TIMES[1:]]) | {"Changeovers D": CHANGEOVERS}
    )
    assert found.recipes["Red"][0].ways["Tank (D)"].time == 1.5 * HOUR
    assert found.changeovers[Scope("unit", "D")] == found.changeovers[PLANT]


@pytest.mark.parametrize("title", ["Changeovers Work center 1", "Work center 1 setups", "Work center 1"])
def test_a_changeover_sheet_named_after_a_stage_applies_there_only(title):
    found = problem({"Units": [*UNITS[:3], ["F1", "Work center 1"]], "Changeovers": None, title: CHANGEOVERS})
    assert list(found.changeovers) == [Scope("stage", "Work center 1")]


def test_master_data_far_larger_than_the_book():
    products = [f"P{n}" for n in range(60)]
    tables = {
        "Orders": [["Order", "Product"], ["O1", "P1"], ["O2", "P2"]],
        "Units": UNITS,
        "Processing times": [TIMES[0], *([name, 1, 2, 3] for name in products[:30])],
        "Changeovers": [["From", "To", "Time"], *([a, b, len(b)] for a in products for b in products)],
    }
    result = inspect(*text_files(tables))
    assert len(result.problem.changeovers[PLANT]) == 3600
    assert not said(result, "warning")
