from playwright.sync_api import expect

from mmsp_core.samples import SAMPLES
from mmsp_core.workbook.read import read
from tests.browser.driver import settle
from tests.browser.planner import choose, load_sample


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
    expect(page.get_by_text("No table was recognised")).to_be_visible()
    choose(page, "It holds", "Orders")
    for field, header in {
        "Order (required)": "Ref",
        "Product": "Goods",
        "Due": "Wanted",
        "Quantity": "Litres",
    }.items():
        choose(page, field, header)
    page.get_by_role("button", name="Use and remember").click()
    page.get_by_text("Day first: 03/04 is 3 April").click()
    expect(page.get_by_role("heading", name="2 orders for 2 products, on 10 units")).to_be_visible()

    load_sample(page, own_server, "dated")  # a new tab, a week later
    next_week = export(tmp_path, 10, ["B1;Navy Satin;10/03/2027;900"])
    drop(page, next_week)
    expect(page.get_by_role("heading", name="1 order for 1 product, on 10 units")).to_be_visible()
    page.get_by_role("tab", name="Sheets and columns").click()
    with page.expect_download() as mapping:
        page.get_by_role("button", name="Download the mapping").click()
    with page.expect_download() as clean:
        page.get_by_role("button", name="Download a clean workbook").click()
    problem = read(next_week, mapping=mapping.value.path(), base=SAMPLES["dated"].problem())
    assert f"{problem.clock.to_moment(problem.orders[0].due):%d %b}" == "11 Mar"
    assert read(clean.value.path()) == problem


def test_the_data_page_answers_at_its_own_address(page, server):
    page.goto(server.url + "/data")
    expect(page.get_by_role("heading", name="Or try a sample")).to_be_visible()
    settle(page)
    expect(page.get_by_text("Page not found")).to_have_count(0)
