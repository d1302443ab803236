from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from mmsp_core.api import export, export_bytes
from mmsp_core.model.clock import HOUR, Clock
from mmsp_core.model.measures.figures import Score
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.plant import Downtime, Resource, ResourceUse
from mmsp_core.model.result import Options, Result
from mmsp_core.workbook.export.dispatch import dispatch_workbook
from mmsp_core.workbook.export.reopen import reopen
from mmsp_core.workbook.files.export_format import FORMAT_VERSION, REPORT_SHEETS
from mmsp_core.workbook.files.save import file_name
from mmsp_core.workbook.files.writer import tables_workbook
from mmsp_core.workbook.read import inspect
from mmsp_core.workbook.write import problem_workbook
from tests.plants import hours, plant, schedule
from tests.workbook.exports import edited, opened, records, sheets

STEPS = (
    ("A", "Mix", "M1", 0, 2),
    ("A", "Pack", "K1", 2, 5),
    ("B", "Mix", "M1", 3, 7),
    ("B", "Pack", "K1", 16, 18),
)


def plan(steps=STEPS, dated=True):
    """B is nine hours late: it waits for A, a changeover and a repair. It ends at midnight."""
    problem = plant(
        {"Mix": ["M1"], "Pack": ["K1"]},
        {"A": {"M1": 2, "K1": 3}, "B": {"M1": 4, "K1": 2}},
        due={"A": 6, "B": 9},
        changeovers={("A", "B"): 1},
        downtime=(Downtime(7 * HOUR, 15 * HOUR, "K1", "Repair"),),
        clock=Clock("hours", datetime(2027, 3, 1, 6) if dated else None),
    )
    orders = (replace(problem.orders[0], extra=(("Customer", "=1+1"),)), problem.orders[1])
    return Result(
        problem=replace(problem, orders=orders),
        options=Options(objective="tardiness", method="ga", seed=2**63 - 1, time_limit=2.5, k3=0.25),
        status="feasible",
        schedule=schedule(*steps),
        bound=Score(0.0, 8.0),
        evaluations=1234,
        generations=7,
        seconds=2.25,
        stopped=True,
    )


def same_plan(one, other):
    """The order of the steps means nothing."""
    bare = replace(one, schedule=None) == replace(other, schedule=None)
    return bare and sorted(one.schedule.steps) == sorted(other.schedule.steps)


def test_schedule_sheet_has_the_agreed_columns_and_real_dates():
    rows = sheets(export_bytes(plan()))["Schedule"]
    assert rows[0][:7] == ["Order", "Product", "Stage", "Unit", "Start", "End", "Changeover"]
    assert rows[3][:7] == ["B", "B", "Mix", "M1", datetime(2027, 3, 1, 9), datetime(2027, 3, 1, 13), 1]
    assert [row["Customer"] for row in records(rows)] == ["=1+1", "=1+1", None, None]


def test_without_a_plan_start_times_are_numbers():
    rows = records(sheets(export_bytes(plan(dated=False)))["Schedule"])
    assert [(row["Start"], row["End"]) for row in rows] == [step[3:] for step in STEPS]


def test_late_orders_come_first_and_say_why():
    book = sheets(export_bytes(plan()))
    late, on_time = records(book["Order status"])
    assert (late["Order"], late["Status"], late["Late by (h)"]) == ("B", "Late", 9)
    assert "K1" in late["Why it is late"]
    assert (on_time["Early by (h)"], on_time["Why it is late"]) == (1, None)
    summary = dict(book["Summary"])
    assert (summary["Orders late"], summary["Weighted lateness"]) == (1, 9)
    assert plan().verdict in summary
    assert summary["Bottleneck"]


def test_dispatch_prints_a_page_for_each_unit():
    content = export_bytes(plan())
    rows = records(sheets(content)["Dispatch"])
    assert [(row["Unit"], row["Fetch"], row["Order"], row["Then to"]) for row in rows] == [
        ("M1", None, "A", "K1"),
        ("M1", None, "B", "K1"),
        ("K1", "from M1", "A", "Finished"),
        ("K1", "from M1", "B", "Finished"),
    ]
    assert rows[3]["Prepare from"] == datetime(2027, 3, 1, 21)
    assert [page.id for page in opened(content)["Dispatch"].row_breaks.brk] == [3]
    the_days = opened(dispatch_workbook(plan(), "Plan", (0, hours(99)), datetime(2027, 3, 1))).active
    assert [cell.value for cell in the_days[3]] == list(rows[0])


@pytest.mark.parametrize(("length", "shown"), [(24, "ddd hh:mm"), (7 * 24, "yyyy-mm-dd hh:mm")])
def test_a_list_shows_only_the_weekday_where_that_names_one_date(length, shown):
    sheet = opened(dispatch_workbook(plan(), "Plan", (0, hours(length)), datetime(2027, 3, 1))).active
    start = next(cell for cell in sheet[3] if cell.value == "Planned start").offset(1)
    assert (start.value, start.number_format) == (datetime(2027, 3, 1, 6), shown)
    assert "Prepare from: when" in sheet["A2"].value


def test_a_long_verdict_wraps_within_the_summarys_one_page():
    sheet = opened(export_bytes(plan(), caution="OUT OF DATE: " + "the plan has moved on. " * 9))["Summary"]
    assert "A2:B2" in sheet.merged_cells and sheet["A2"].alignment.wrap_text
    assert sheet.row_dimensions[2].height >= 3 * 13
    assert sheet.page_setup.fitToHeight in (None, 1)  # 1 is the default


def test_progress_typed_into_an_export_is_not_passed_over_in_silence():
    content = export_bytes(plan())
    cell = next(c for c in opened(content)["Dispatch"][1] if c.value == "Actual end").offset(2).coordinate
    before, after = (
        inspect(("plan.xlsx", file)).notices for file in (content, edited(content, "Dispatch", cell, "14:30"))
    )
    assert [(notice.sheet, notice.cell) for notice in after if notice not in before] == [("Dispatch", cell)]


def test_tables_are_ready_to_filter_and_print():
    book = opened(export_bytes(plan()))
    assert tuple(book.sheetnames[:6]) == REPORT_SHEETS
    for name in ("Schedule", "Order status", "Dispatch"):
        sheet = book[name]
        assert (sheet.freeze_panes, sheet.print_title_rows) == ("B2", "$1:$1")
        assert sheet.auto_filter.ref == sheet.dimensions


@pytest.mark.parametrize("dated", [True, False])
def test_gantt_bars_are_to_scale(dated):
    sheet = opened(export_bytes(plan(dated=dated)))["Gantt"]
    bars = {
        (sheet.cell(span.min_row, 2).value, span.start_cell.value): (span.min_col, span.max_col + 1)
        for span in sheet.merged_cells.ranges
    }
    zero, two_hours = bars["M1", "A"]
    per_hour = (two_hours - zero) / 2
    for order, _, unit, start, end in STEPS:
        assert bars[unit, order] == (zero + start * per_hour, zero + end * per_hour)


def one_unit_gantt(names, length):
    problem = plant({"Mix": ["M"]}, {name: {"M": length} for name in names})
    steps = schedule(*((name, "Mix", "M", n * length, (n + 1) * length) for n, name in enumerate(names)))
    plan = Result(problem=problem, options=Options(), status="feasible", schedule=steps)
    return opened(export_bytes(plan))["Gantt"]


def test_a_name_too_long_for_its_bar_shows_the_part_that_tells_it_apart():
    sheet = one_unit_gantt([f"SO-2027-{400 + n}-Northern-Builders-Merchants-Ltd" for n in range(24)], 5)
    assert [cell.value for cell in sheet[4][2:] if cell.value] == [f"…{400 + n}…" for n in range(24)]


def test_a_bar_across_a_page_break_is_named_on_both_pages():
    sheet = one_unit_gantt([f"O{n}" for n in range(25)], 7)
    (last_on_page,) = (page.id for page in sheet.col_breaks.brk)
    labels = [cell.value for cell in sheet[4]]
    assert "O12" in labels[:last_on_page] and labels[last_on_page] == "O12"
    assert labels.count("O11") == 1


def test_the_gantt_has_a_key_to_its_colours():
    orders = tuple(replace(order, name=f"Order {order.name}") for order in plan().problem.orders)
    steps = schedule(*((f"Order {step[0]}", *step[1:]) for step in STEPS))
    named = replace(plan(), problem=replace(plan().problem, orders=orders), schedule=steps)
    sheet = opened(export_bytes(named))["Gantt"]
    cells = {cell.value: cell for row in sheet.iter_rows() for cell in row}
    swatches = [cells[product].offset(column=-2).fill.fgColor.rgb for product in "AB"]
    assert swatches == [cells[f"Order {product}"].fill.fgColor.rgb for product in "AB"] != swatches[::-1]


def test_the_summary_gives_the_highest_load_of_each_resource():
    crew = {"resources": (Resource("Crew", 5),), "resource_use": (ResourceUse("Crew", 2),)}
    content = export_bytes(replace(plan(), problem=replace(plan().problem, **crew)))
    assert dict(sheets(content)["Summary"])["Crew"] == "Highest load 4, capacity 5"


def test_broken_rules_show_on_the_summary_the_row_and_every_printed_page():
    broken = plan((*STEPS[:2], ("B", "Mix", "M1", 1, 5), ("Ghost", "Mix", "M9", 0, 1)))
    content = export_bytes(broken)
    book = sheets(content)
    assert {violation.message for violation in broken.violations} <= {row[1] for row in book["Summary"]}
    marked = [row["Order"] for row in records(book["Schedule"]) if row["Broken rules"]]
    assert marked == ["B", "Ghost"]
    assert all("NOT VALID" in opened(content)[name].oddHeader.center.text for name in REPORT_SHEETS)
    assert not opened(export_bytes(plan()))["Dispatch"].oddHeader.center.text


@pytest.mark.parametrize("name", ["=1+1", "{=A1}", "<r>&</r>", "https://example.com", "007"])
def test_no_name_becomes_a_formula_a_link_or_a_number(name):
    problem = plant({name: ["U"]}, {name: {"U": 1}})
    steps = schedule((name, name, "U", 0, 1))
    book = opened(export_bytes(Result(problem=problem, options=Options(), status="optimal", schedule=steps)))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    assert {"Schedule", "Dispatch", "Gantt", "Orders"} <= {c.parent.title for c in cells if c.value == name}


def test_any_title_becomes_a_sheet_name_and_any_number_a_cell():
    rows = [["x", "y"], [float("nan"), float("inf")], [1.5]]
    book = sheets(tables_workbook({"a/b": rows, "A:B": rows, "long" * 20: rows}))
    assert list(book) == ["a b", "A B (2)", ("long" * 20)[:31]]
    assert book["a b"][1:] == [[None, None], [1.5, None]]


@pytest.mark.parametrize("dated", [True, False])
def test_an_export_reopens_as_the_same_plan(dated):
    assert same_plan(reopen(("plan.xlsx", export_bytes(plan(dated=dated)))), plan(dated=dated))


def test_an_export_of_format_1_still_opens():
    """The file was written by release 1.0.0. Never write it again."""
    assert same_plan(reopen(Path(__file__).parent / "export_format_1.xlsx"), plan())


@pytest.mark.parametrize(("sheet", "cell", "value"), [("Orders", "F3", 30), ("Schedule", "E2", 0.5)])
def test_an_export_changed_in_excel_loses_its_claims(sheet, cell, value):
    optimal = replace(plan(dated=False), status="optimal")
    reopened = reopen(("plan.xlsx", edited(export_bytes(optimal), sheet, cell, value)))
    assert (reopened.status, reopened.bound, reopened.origin) == ("feasible", None, "uploaded")
    assert bool(reopened.violations) == (sheet == "Schedule")


def test_spoilt_settings_do_not_lose_the_plan():
    reopened = reopen(("plan.xlsx", edited(export_bytes(plan()), "Run", "B4", "fastest")))
    assert (reopened.options, reopened.figures) == (Options(), plan().figures)


def test_a_newer_format_is_refused():
    with pytest.raises(InputError, match="newer"):
        reopen(("plan.xlsx", edited(export_bytes(plan()), "Run", "B2", FORMAT_VERSION + 1)))


def test_other_files_are_no_exports():
    assert reopen(("book.xlsx", problem_workbook(plan().problem))) is None
    assert reopen(("orders.csv", b"Order,Due\nA,1\n")) is None
    assert reopen(("broken.xlsx", b"PK not a workbook")) is None


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "plan.xlsx"
    target.write_bytes(b"last week")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        export(plan(), target)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("plan.xlsx", b"last week")]


def test_a_result_without_a_schedule_is_not_exported():
    with pytest.raises(InputError, match="no schedule"):
        export_bytes(replace(plan(), schedule=None, status="not-found"))


def test_download_names():
    assert [file_name(title) for title in ("Week 9/10.xlsx", " ", "计划")] == [
        "Week 9-10.xlsx",
        "Plan.xlsx",
        "计划.xlsx",
    ]
