import re

import openpyxl
from playwright.sync_api import expect

from mmsp_core.planning.store.database import PlanStore
from tests.browser import board
from tests.browser.driver import go_to, settle
from tests.browser.planner import download, enter, load_sample, open_tab, press
from tests.planning.week import small_plan


def test_one_click_compares_the_rules_both_ways(page, server, tmp_path):
    load_sample(page, server, "learn")
    go_to(page, "Compare")
    enter(page, "Seconds for each rule", 1)
    press(page, "Compare the rules")
    expect(page.locator(".st-key-curves .legendtext")).to_have_text([re.compile("New"), re.compile("Old")])
    verdict = page.get_by_text(re.compile("rule is better: |equally good"))
    optimised = verdict.inner_text()

    open_tab(page, "Same order sequences")
    expect(verdict).not_to_have_text(optimised)
    for figure in ("Flow time", "Weighted lateness", "Idle time", "Waiting", "Changeover time"):
        expect(page.get_by_role("cell", name=figure)).to_be_visible()
    expect(page.locator(".st-key-gains .bars .point").first).to_be_attached()

    board.ready(page)
    expect(page.locator(".board-legend")).to_contain_text("Unit idle")
    expect(page.locator(".board-names header")).to_have_text(["Old rule", "New rule"])
    assert page.locator(".board").bounding_box()["height"] < 900 - 60
    assert page.locator(".board-names").evaluate("names => names.scrollHeight == names.clientHeight")

    book = openpyxl.load_workbook(download(page, "Export to Excel", tmp_path / "rules.xlsx"))
    assert book["Optimised, verdict"]["A2"].value == optimised
    assert book["Same sequences, verdict"]["A2"].value == verdict.inner_text()
    assert book["Optimised, orders"].max_row == 11


def test_a_hand_made_schedule_is_checked_and_compared(page, server):
    number = PlanStore(server.data_dir / "plans.sqlite").save(small_plan())
    page.goto(server.url + "/plans")
    press(page.locator(f".st-key-plan-{number}"), "Open")
    go_to(page, "Compare")
    page.get_by_text("Your schedule and ours").click()
    settle(page)
    rows = "Order,Unit,Start\nA,M1,0\nB,M1,1\nC,M2,0\nA,P1,2\nB,P1,5\nC,P1,8\n"
    upload = {"name": "mine.csv", "mimeType": "text/csv", "buffer": rows.encode()}
    page.locator("input[type=file]").set_input_files(upload)
    expect(page.get_by_text("B and A are on M1 at the same time")).to_be_visible()
    expect(page.locator(".board-names")).to_contain_text("Your schedule (breaks rules)")
    press(page, "Save it as a plan")
    go_to(page, "Plans")
    expect(page.locator("[class*=st-key-plan-]").filter(has_text="mine.csv")).to_contain_text("Breaks rules")
