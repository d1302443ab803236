import time

import openpyxl
from playwright.sync_api import expect

from mmsp_core.model.clock import HOUR
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.workbook.export.reopen import reopen
from tests.browser import board
from tests.browser.driver import PATIENCE, go_to, settle
from tests.browser.planner import choose, download, enter, load_sample, press


def run(page, seconds):
    go_to(page, "Optimise")
    enter(page, "Time budget (seconds)", seconds)
    page.get_by_role("button", name="Run").click()


def test_plan_break_a_unit_add_a_rush_order_replan_compare_and_export(page, server, tmp_path):
    load_sample(page, server, "learn")
    run(page, 1)
    expect(page.get_by_role("link", name="See the schedule")).to_be_visible()
    go_to(page, "Export")
    old = reopen(download(page, "Download the workbook", tmp_path / "old.xlsx"))
    hit = sorted(old.schedule.steps, key=lambda step: step.start)[10]
    now = hit.start + HOUR

    go_to(page, "Today")
    enter(page, "As of (h)", now / HOUR)
    choose(page, "Breakdown of", hit.unit)
    choose(page, "Rush order for", old.problem.orders[0].product)
    expect(page.get_by_text(f"while {hit.order} runs on it")).to_be_visible()
    expect(page.get_by_role("button", name="Update the plan", exact=True)).to_be_disabled()
    page.get_by_text("Run this step again").click()
    press(page, "Update the plan")
    expect(page.get_by_text("Batches that changed")).to_contain_text("5 new")
    changes = openpyxl.load_workbook(download(page, "Download the changes", tmp_path / "changes.xlsx"))
    assert (hit.order, hit.stage) in [row[:2] for row in changes["Changes"].values]

    press(page, "Compare with the old plan")
    expect(page.get_by_text("After replanning has 1 that the other lacks")).to_be_visible()
    expect(page.locator(".board-names")).to_contain_text("Before replanning")

    go_to(page, "Export")
    new = reopen(download(page, "Download the workbook", tmp_path / "new.xlsx"))
    assert (new.violations, new.problem.now, "Rush 1" in new.problem.order) == ([], now, True)
    assert [(d.unit, d.start) for d in new.problem.downtime] == [(hit.unit, now)]
    assert {step for step in old.schedule.steps if step.start < now} - set(new.schedule.steps) == {hit}


def test_killing_the_server_during_a_run_loses_no_plan(page, own_server):
    load_sample(page, own_server, "paper")
    run(page, 1)
    expect(page.get_by_role("link", name="See the schedule")).to_be_visible()
    run(page, 600)
    store, deadline = PlanStore(), time.monotonic() + PATIENCE
    while len(store.entries()) < 2 or store.load(2).seconds < 2:  # a later checkpoint than the first
        assert time.monotonic() < deadline, "The run wrote no checkpoints."
        time.sleep(0.2)
    own_server.kill()

    page.goto(own_server.start().url + "/plans")
    finished, interrupted = page.locator(".st-key-plan-1"), page.locator(".st-key-plan-2")
    expect(interrupted).to_contain_text("Best of an unfinished run")
    assert [store.load(number).violations for number in (1, 2)] == [[], []]
    press(finished, "Rename")
    enter(page, "Name", "<b>Week</b> [10](x)")
    expect(finished).to_contain_text("<b>Week</b> [10](x)")
    press(finished, "Delete")
    assert len(store.entries()) == 2
    press(page, "Delete for good")
    expect(finished).to_have_count(0)
    press(interrupted, "Open")
    board.ready(page)
    settle(page)


def test_the_routed_sample_is_planned_and_exported_with_every_visit(page, server, tmp_path):
    load_sample(page, server, "routes")
    run(page, 1)
    page.get_by_role("link", name="See the schedule").click()
    board.ready(page)
    go_to(page, "Export")
    plan = reopen(download(page, "Download the workbook", tmp_path / "plan.xlsx"))
    ester = next(order.name for order in plan.problem.orders if order.product == "Ester E-12")
    stages = [step.stage for step in plan.schedule.by_order[ester]]
    assert (plan.violations, stages) == ([], [*("Reaction", "Distillation") * 2, "Packing"])


def test_sauces_are_planned_from_customer_lines_and_a_delivery_comes_late(page, server, tmp_path):
    load_sample(page, server, "sauces")
    run(page, 1)
    page.get_by_role("link", name="See the schedule").click()
    board.ready(page)
    expect(page.get_by_text("The bottleneck is material")).to_contain_text("Peanut paste arrives")
    unit, start, end = board.places(page)["SO-101", 1]
    page.mouse.click(*board.point(page, unit, (start + end) / 2))
    board.ready(page)
    lit = {name.partition(" #")[0] for name in page.evaluate(f"{board.BOARD}.focus.lit")}
    assert lit == {"SO-101", "Barbecue", "Tomato base"}

    go_to(page, "Today")
    choose(page, "Late delivery of", "Peanut paste")
    press(page, "Update the plan")
    expect(page.get_by_text("Batches that changed")).to_be_visible()
    go_to(page, "Export")
    plan = reopen(download(page, "Download the workbook", tmp_path / "plan.xlsx"))
    first_satay = min(step.start for step in plan.schedule.steps if step.product == "Satay")
    assert (plan.violations, plan.unplanned) == ([], []) and first_satay >= (4 * 24 + 10) * HOUR
