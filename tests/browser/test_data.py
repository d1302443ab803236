from contextlib import contextmanager
from datetime import datetime, timedelta

import openpyxl
from playwright.sync_api import expect

from mmsp_core import read_plan
from mmsp_core.samples import SAMPLES
from mmsp_core.workbook.read import read
from tests.browser.driver import go_to, settle
from tests.browser.planner import choose, download, load_sample, press
from tests.workbook.books import xlsx


def export(folder, week, rows):
    path = folder / f"report week {week}.csv"
    path.write_text("\n".join(["Open work", "Ref;Goods;Wanted;Litres", *rows]), encoding="utf-8")
    return path


def drop(page, path):
    page.locator("input[type=file]").set_input_files(path)


def test_a_mapping_is_made_once_and_fits_next_weeks_export(page, own_server, tmp_path):
    load_sample(page, own_server, "dated")
    drop(
        page, export(tmp_path, 9, ["A1;Navy Satin;08/03/2027;2000", "<b>A2</b>;Wood Primer;09/03/2027;1500"])
    )
    expect(page.get_by_text('"Wanted" as Due')).to_be_visible()
    press(page, "Show where things are")
    press(page, "Use these steps")
    page.get_by_text("Day first: 03/04 is 3 April").click()
    expect(page.get_by_role("heading", name="2 orders for 2 products, on 10 units")).to_be_visible()

    load_sample(page, own_server, "dated")  # a new tab, a week later
    next_week = export(tmp_path, 10, ["B1;Navy Satin;10/03/2027;900"])
    drop(page, next_week)
    expect(page.get_by_role("heading", name="1 order for 1 product, on 10 units")).to_be_visible()
    with page.expect_download() as clean:
        page.get_by_role("button", name="Download a clean workbook").click()
    page.get_by_role("button", name="Import steps").click()
    page.get_by_role("button", name="Remembered").click()
    with page.expect_download() as mapping:
        page.get_by_role("button", name="Download the mapping").click()
    problem = read(next_week, mapping=mapping.value.path(), base=SAMPLES["dated"].problem())
    assert f"{problem.clock.to_moment(problem.orders[0].due):%d %b}" == "11 Mar"
    assert read(clean.value.path()) == problem


def test_the_data_page_answers_at_its_own_address(page, server):
    page.goto(server.url + "/data")
    expect(page.get_by_role("heading", name="Or try a sample")).to_be_visible()
    settle(page)
    expect(page.get_by_text("Page not found")).to_have_count(0)


ERP_LIST = [
    ["Production order information (synthetic)"],
    [],
    [
        None,
        "Prod. Order",
        "Material",
        "Order qty",
        "Needed on",
        "Sys. status",
        "Op. no",
        "Work center",
        "Run time / pc",
        "Component",
    ],
    [None, 5001, "Bracket", 120, "19.03.2021", "REL", 20, "Press 1", 1.5, "Sheet"],
    [None, 5001, "Bracket", 120, "19.03.2021", "REL", 10, "Laser", 2, "Sheet"],
    [None, 5001, "Bracket", 120, "19.03.2021", "REL", 10, "Laser", 2, "Gas"],
    [None, 5002, "Cover", 60, "17.03.2021", "TECO", 10, "Laser", 4, "Sheet"],
    [],
    [None, 5003, "Hinge", "1 200", "22.03.2021", "CRTD", 10, "Laser", 0.25, "Strip"],
    [None, 5003, "Hinge", "1 200", "22.03.2021", "CRTD", 20, "Press 2", 0.5, "Strip"],
    [None, "Total", None, 2820],
]


def test_from_an_untidy_list_to_the_plan_in_the_planners_own_file(page, own_server, tmp_path):
    name, content = xlsx({"Sheet1": ERP_LIST}, name="open orders.xlsx")
    (tmp_path / name).write_bytes(content)
    page.goto(own_server.url)
    drop(page, tmp_path / name)
    expect(page.get_by_text("Leave them out of the plan?")).to_be_visible()
    expect(page.get_by_role("cell", name="TECO")).to_be_visible()
    press(page, "Take the suggested answers")
    expect(
        page.get_by_role("heading", name="2 orders for 2 products, on 3 units in 2 stages")
    ).to_be_visible()
    expect(page.locator(".plant .used")).to_have_text(["Laser 4 h", "Press 1 3 h"])

    press(page, "Make a schedule")
    expect(page.get_by_text("See the schedule")).to_be_visible()
    go_to(page, "Export")
    plan = read_plan(download(page, "Download the workbook", tmp_path / "plan.xlsx"))
    copy = download(page, "Download your file with the plan", tmp_path / "copy.xlsx")
    rows = list(openpyxl.load_workbook(copy).active.iter_rows(min_row=4, min_col=11, values_only=True))
    (start, end, unit, late), laser = rows[:2]
    assert (end - start, unit) == (timedelta(hours=3), "Press 1") and laser[1] <= start
    assert late > 0 and start > datetime.now()  # the list is years old, and nothing is planned in the past
    assert start == plan.problem.clock.to_moment(plan.schedule.by_order["5001"][1].start)
    assert not plan.violations and rows[3] == (None,) * 4 and (tmp_path / name).read_bytes() == content


@contextmanager
def telling_the_server(page):
    """The grid waits a moment before it does."""
    sent = page.evaluate("window.sent")
    yield
    page.wait_for_function("sent => window.sent > sent", arg=sent)
    settle(page)


def type_row(page, texts):
    """Into the first row of an empty grid."""
    grid = page.get_by_test_id("stDataFrame")
    with telling_the_server(page):
        grid.click(position={"x": 200, "y": 52})
    for text in texts:
        editor = page.locator(".gdg-input")
        page.keyboard.press(text[0])
        expect(editor).to_be_focused()
        editor.fill(text)
        with telling_the_server(page):
            page.keyboard.press("Tab")
        expect(editor).to_have_count(0)


def test_a_plant_is_typed_in_and_no_cell_needs_a_button(page, server):
    page.goto(server.url)
    press(page, "Type it in instead")
    type_row(page, ["Kettle", "Cook"])
    choose(page, "Table", "Processing times")
    type_row(page, ["Jam", "Kettle", "2.5"])
    choose(page, "Table", "Orders")
    type_row(page, ["A-1", "Jam", "8"])
    go_to(page, "Optimise")
    go_to(page, "Data")
    expect(page.locator(".plant .used")).to_have_text(["Kettle 2 h 30 min"])
    expect(page.get_by_text("Due 8 h after the plan start")).to_be_visible()
