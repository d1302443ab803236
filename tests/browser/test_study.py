import re

import openpyxl
from playwright.sync_api import expect

from tests.browser.planner import enter


def test_a_study_runs_survives_a_refresh_is_stopped_and_exports(page, server, tmp_path):
    page.goto(f"{server.url}/study")
    enter(page, "First n orders", "5, 99")
    expect(page.get_by_text("Choose sizes from 1 to 24")).to_be_visible()
    enter(page, "First n orders", "5, 12")
    enter(page, "Seconds a run", "0.2")
    enter(page, "Runs", "500")
    page.get_by_role("button", name="Run the study").click()
    expect(page.get_by_text("of 4,000 runs done")).to_be_visible()

    page.reload()
    expect(page.get_by_text(re.compile(r"^\d\d+ of 4,000 runs done"))).to_be_visible()
    page.get_by_role("button", name="Stop").first.click()
    expect(page.get_by_text("Stopped after")).to_be_visible()
    expect(page.locator(".js-plotly-plot .legendtext")).to_have_text(["OR+GA", "NR+GA", "NR+CAGA", "CAGA+"])

    with page.expect_download() as download:
        page.get_by_role("button", name="Download the study").click()
    download.value.save_as(tmp_path / "study.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "study.xlsx")["Results"].values
    results = [dict(zip(header, row, strict=True)) for row in rows]
    assert [row["Orders"] for row in results] == [5] * 4 + [12] * 4
    assert all(0 < row["Best"] <= row["Mean"] <= row["Worst"] for row in results)
