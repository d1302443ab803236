from datetime import datetime, timedelta

from playwright.sync_api import expect

from mmsp_core.model.clock import HOUR, MINUTE
from mmsp_core.model.result import Options
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.solvers.solve import solve
from mmsp_core.workbook.read import read
from tests.browser.driver import go_to, settle
from tests.browser.planner import press, printed_list, type_still_needs

UNITS = "units.csv", b"Unit,Stage\nVat,Mix\nLine,Pack\n"
TIMES = "processing times.csv", b"Product,Vat,Line\nAsh,4,1\nElm,3,1\n"
_COUNT_CLICKS = "window.clicks = 0; addEventListener('pointerdown', () => { window.clicks += 1; }, true)"


def orders(start, **rows):
    lines = (
        f"{name},{product},{start + timedelta(hours=due):%Y-%m-%d %H:%M}"
        for name, (product, due) in rows.items()
    )
    return "\n".join(["Order,Product,Due", *lines]).encode()


def test_the_second_morning_takes_at_most_six_clicks(page, own_server):
    start = datetime.now().replace(second=0, microsecond=0) - timedelta(hours=2)
    book = {"A": ("Ash", 5), "B": ("Elm", 40)}
    problem = read(("orders.csv", orders(start, **book)), UNITS, TIMES, plan_start=start)
    store = PlanStore()
    store.save(solve(problem, Options(objective="safe", generations=3)), "This week")
    own_server.kill()
    page.context.add_init_script(_COUNT_CLICKS)
    page.goto(own_server.start().url)

    expect(page.get_by_role("heading", level=1)).to_have_text("Today")
    expect(page.locator(".st-key-plan-line")).to_contain_text("Live plan This week from orders.csv")
    expect(page.locator(".st-key-standing-Running-now")).to_contain_text("A on Vat until")
    settle(page)
    type_still_needs(page, 5)
    page.keyboard.press("Enter")
    settle(page)
    new_orders = {
        "name": "monday.csv",
        "mimeType": "text/csv",
        "buffer": orders(start, **book, C=("Ash", 60)),
    }
    page.locator("input[type=file]").set_input_files(new_orders)
    expect(page.get_by_text("monday.csv")).to_be_visible()
    settle(page)
    press(page, "Update the plan")
    expect(page.get_by_text("Batches that changed")).to_contain_text("Late orders: 1, against 0 before")
    settle(page)
    printed = printed_list(page).locator("table").first
    assert page.evaluate("window.clicks") + 1 <= 6  # and one to drop the file

    live = store.load(store.live())
    assert (store.live(), set(live.problem.order), live.violations) == (2, {"A", "B", "C"}, [])
    assert 7 * HOUR <= live.schedule.step["A", 1, 1].end <= 7 * HOUR + 10 * MINUTE
    expect(printed).to_contain_text("Plan: This week, revision 2.")
    expect(printed.locator("h1, tbody td:first-child")).to_contain_text(["Vat", "A"])
    go_to(page, "Schedule")
    expect(page.get_by_text("A in Mix overran by 3").first).to_be_visible()
