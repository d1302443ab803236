"""A planner and two operators with phones, on one live plan."""

import re
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from mmsp_core.model.result import Options
from mmsp_core.people.accounts import Accounts
from mmsp_core.planning.floor.live import Floor
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.solvers.solve import solve
from mmsp_core.workbook.read import read
from tests.browser.driver import go_to, new_page, settle
from tests.browser.planner import press, printed_list, type_still_needs

VAT = "Vat <i>1</i> & co"
TABLES = {
    "units.csv": f"Unit,Stage\n{VAT},Mix\nKiln,Fire",
    "processing times.csv": f"Product,Unit,Time\nAsh,{VAT},4\nElm,Kiln,3",
    "orders.csv": "Order,Product,Quantity,Due\nA,Ash,100,4\nB,Ash,200,8\nK,Elm,50,3\nL,Elm,60,6",
}


@pytest.fixture
def store(cheap_passwords):
    start = datetime.now().replace(second=0, microsecond=0) - timedelta(minutes=10)
    problem = read(*((name, text.encode()) for name, text in TABLES.items()), plan_start=start)
    PlanStore().save(solve(problem, Options(objective="tardiness", generations=3)), "This week")
    for name, role in (("Pia", "planner"), ("Ola", "floor"), ("Udo", "floor"), ("Vic", "viewer")):
        Accounts().add(name, role, "secret")
    return PlanStore()


def signed_in(page, address, name):
    page.goto(address)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill("secret")
    page.get_by_role("button", name="Sign in").click()
    return page


def tap(phone, label, then):
    phone.wait_for_timeout(550)  # or it would count as the second half of a double tap
    phone.get_by_role("button", name=label, exact=True).first.click()
    expect(phone.locator("body")).to_contain_text(then)


def test_no_report_is_lost(browser, page, store, own_server):
    signed_in(page, own_server.url, "Pia")
    codes = printed_list(page).get_by_role("link", name="Scan to report")
    first, second = (
        signed_in(new_page(browser, 390, 800), codes.nth(at).get_attribute("href"), name)
        for at, name in enumerate(("Ola", "Udo"))
    )
    expect(first.get_by_role("heading", level=1)).to_have_text(f"{VAT} Mix")
    expect(first.locator("article").first).to_contain_text(re.compile(r"A\s+Ash\s*100"))
    assert first.evaluate("document.documentElement.scrollWidth") == 390

    # The planner is in the middle of typing, and a tap comes in.
    settle(page)
    type_still_needs(page, 6)
    tap(second, "Start", "Started K")
    expect(page.locator(".st-key-from-the-floor")).to_contain_text(
        re.compile("Kiln Started K.*Udo.*later than planned")
    )
    expect(page.locator(".st-key-from-the-floor")).to_contain_text("Newly late")
    page.keyboard.press("Enter")
    settle(page)

    # One operator takes a wrong tap back, and the other has no signal.
    tap(first, "Problem", "Problem")
    tap(first, "Take back", "Next")
    second.context.set_offline(True)
    second.get_by_label("Made").first.fill("45")
    tap(second, "Done", "1 report is kept here")
    press(page, "Update the plan")
    tap(first, "Problem", "What is wrong?")
    expect(page.get_by_text("Updated as of")).to_be_visible()
    assert store.load(store.live()).schedule.step["A", 1, 1].end > 6 * 3_600_000

    # The server is cut off, and the phone is reloaded before it has sent anything.
    own_server.kill()
    own_server.start()
    address, context = second.url, second.context
    second.close()
    context.set_offline(False)
    second = context.new_page()
    second.goto(address)
    expect(second.locator("main")).to_contain_text("Done with K, made 45")
    page.reload()
    expect(page.locator(".st-key-from-the-floor")).to_contain_text("5 short")
    taps = Floor(store).snapshot().recent.values()
    assert sorted((tap.who, tap.action, tap.is_withdrawn) for tap in taps) == [
        ("Ola", "problem", False),
        ("Ola", "problem", True),
        ("Udo", "done", False),
        ("Udo", "start", False),
    ]
    expect(page.get_by_text("What changed. Updated as of")).to_be_visible()
    for phone in (first, second):
        phone.context.close()


def test_a_viewer_changes_nothing_and_is_out_once_removed(page, store, own_server):
    signed_in(page, own_server.url, "Vic")
    expect(page.get_by_text("Only a planner can enter news")).to_be_visible()
    page.reload()
    expect(page.get_by_text("Vic (viewer)")).to_be_visible()
    before = store.path.read_bytes()
    go_to(page, "Optimise")
    press(page, "Run")
    expect(page.get_by_text("may not make or change plans")).to_be_visible()
    assert store.path.read_bytes() == before
    Accounts().remove("Vic")
    expect(page.get_by_label("Password")).to_be_visible()
