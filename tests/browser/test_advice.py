import openpyxl
from playwright.sync_api import expect

from mmsp_core.planning.store.database import PlanStore
from tests.browser import board
from tests.browser.driver import go_to, settle
from tests.browser.planner import download
from tests.planning.advice.test_advice import planned, short_of_operators


def test_chances_and_levers_reach_the_board_compare_and_the_export(page, server, tmp_path):
    store = PlanStore(server.data_dir / "plans.sqlite")
    store.save(planned(short_of_operators()))
    page.goto(f"{server.url}/advice")
    expect(page.get_by_text("The bottleneck is Operators")).to_be_visible()
    expect(page.get_by_text("Of the 3 that the plan has on time, 1 has a chance below 90%")).to_be_visible()
    page.get_by_role("slider").press("Home")
    expect(page.get_by_text("each batch takes as long as planned")).to_be_visible()
    settle(page)

    page.get_by_role("button", name="Try changes").click()
    best = page.locator("[class*=st-key-lever-]").first
    expect(best).to_contain_text("Operators: 2 instead of 1")
    page.get_by_role("button", name="Stop").first.click()
    expect(page.get_by_role("button", name="Try changes")).to_be_visible()
    settle(page)
    best.get_by_role("button", name="Compare").click()
    expect(page.get_by_text("The changed plant is better: weighted lateness")).to_be_visible()

    go_to(page, "Export")
    book = openpyxl.load_workbook(download(page, "Download the workbook", tmp_path / "plan.xlsx"))
    assert "as long as planned" in book["Risk"]["A3"].value
    assert any(row[0] == "Operators: 2 instead of 1" and row[2] > 0 for row in book["Advice"].values)

    go_to(page, "Advice")
    page.get_by_role("button", name="Colour the board by risk").click()
    board.ready(page)
    expect(page.locator(".board-legend")).to_contain_text("Chance on time: 90% or more")
