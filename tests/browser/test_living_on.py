"""The live plan from a second tab, and in a second week after a restart."""

import re
from datetime import datetime, timedelta

from playwright.sync_api import expect

from mmsp_core.model.clock import HOUR
from mmsp_core.planning.editing.edit import fix
from mmsp_core.planning.store.database import PlanStore
from tests.browser import board
from tests.browser.driver import go_to, new_page, settle
from tests.browser.planner import choose, enter, open_tab, press, printed_list
from tests.planning.week import small_plan
from tests.workbook.books import text_file, xlsx


def drop(page, *files):
    given = [
        {"name": name, "mimeType": "application/octet-stream", "buffer": content} for name, content in files
    ]
    page.locator("input[type=file]").set_input_files(given)
    expect(page.get_by_text(files[-1][0]).first).to_be_visible()
    settle(page)


def promise(page, name):
    press(page, "Find the date")
    press(page, "Add the order")
    expect(page.get_by_text(f"{name} is in the plan")).to_be_visible()


def update(page):
    press(page, "Update the plan")
    expect(page.get_by_test_id("stAlertContentSuccess")).to_contain_text("Updated as of")
    settle(page)


def test_two_tabs_lose_nothing_of_each_other(browser, page, server, tmp_path):
    store, plan = PlanStore(server.data_dir / "plans.sqlite"), small_plan()
    store.save(plan, "Week")
    page.goto(server.url + "/schedule")
    board.ready(page)
    open_tab(page, "When can we promise it?")
    promise(page, "New 1")
    other = new_page(browser)
    other.goto(server.url)
    expect(other.locator(".st-key-plan-line")).to_contain_text("revision 2")
    choose(other, "Rush order for", "B")

    promise(page, "New 2")
    expect(other.get_by_text("The plan has moved on.")).to_be_visible()  # without a click there
    expect(other.locator(".st-key-overtaken")).to_contain_text("Added New 2")
    go_to(page, "Today")
    expect(page.get_by_text("Rush 1: B, due")).to_be_visible()
    choose(page, "Rush order for", "C")
    expect(other.get_by_text("Rush 2: C, due")).to_be_visible()
    update(other)
    expect(page.locator(".st-key-overtaken")).to_contain_text("the rush order Rush 2")
    live = store.load(store.live())
    assert live.problem.order.keys() - plan.problem.order.keys() == {"New 1", "New 2", "Rush 1", "Rush 2"}
    assert [entry.title for entry in store.entries()] == ["Week, revision 4"]
    other.context.close()

    # A click may beat the page's watch. The page is kept from asking, to make sure that it does.
    page.evaluate("() => { for (let id = setTimeout(() => {}); id > 0; id -= 1) clearInterval(id); }")
    settle(page)
    store.revise(store.live(), fix(live, ("C", 1, 1)), "Fixed C.")
    expect(printed_list(page).locator(".caution").first).to_have_text(re.compile("OUT OF DATE.*Fixed C"))


def test_the_second_week_starts_from_the_stored_plant_after_a_restart(page, own_server, tmp_path):
    def week(name, *rows):
        due = datetime.now().replace(microsecond=0) + timedelta(days=9)
        return xlsx(
            {"Orders": [["Order", "Product", "Quantity (kg)", "Due"], *([*r, due] for r in rows)]}, name=name
        )

    def machines(rate):
        rows = [["Mixer", "Mixing", rate], ["Filler", "Filling", 200]]
        return text_file("machines.csv", [["Machine", "Department", "Output (kg/h)"], *rows])

    def own_copy():
        go_to(page, "Export")
        with page.expect_download() as pending:
            press(page, "Download your file with the plan")
        return pending.value.suggested_filename

    page.goto(own_server.url)
    drop(page, week("week 1.xlsx", ["W1", "Red", 400]), machines(100))
    page.get_by_text("Steps in a row: an order").click()
    settle(page)
    press(page, "Take the suggested answers")
    go_to(page, "Optimise")
    enter(page, "Time budget (seconds)", 1)
    press(page, "Run")
    expect(page.get_by_role("link", name="See the schedule")).to_be_visible()
    go_to(page, "Today")
    choose(page, "Rush order for", "Red")
    drop(page, week("week 2.xlsx", ["W1", "Red", 400], ["W2", "Green", 800]))

    own_server.kill()
    page.goto(own_server.start().url)
    expect(page.get_by_text("Rush 1: 400 of Red, due")).to_be_visible()
    expect(page.get_by_text("week 2.xlsx")).to_be_visible()
    assert own_copy() == "week 1 with plan.xlsx", "This week's file gets no times before it is planned."
    go_to(page, "Today")
    drop(page, machines(400))
    update(page)
    problem = PlanStore().load(PlanStore().live()).problem
    assert problem.order.keys() == {"W1", "W2", "Rush 1"}
    assert problem.duration(problem.order["W2"], 1, "Mixer") == 2 * HOUR
    assert own_copy() == "week 2 with plan.xlsx"
