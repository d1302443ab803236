from datetime import datetime

import pytest

from mmsp_core.model.clock import Clock
from mmsp_core.model.measures import today
from mmsp_core.model.records.orders import Order
from mmsp_core.planning.editing.amend import with_orders
from mmsp_core.planning.store.database import PlanStore
from tests.planning.week import small_plan
from tests.plants import hours
from tests.ui.week import editing, opened

pytestmark = pytest.mark.usefixtures("clicks_arrive")


def test_replanning_takes_newer_data_and_can_be_taken_back():
    plan = small_plan()
    tab = opened("replan", plan)
    newer = tab.space.problem = with_orders(plan.problem, [Order("D", "A")])
    tab.run().set("number_input", "As of (h)", 4.0).press("Update the plan").space.run.job.wait()
    assert "2 new" in tab.run().says("success")
    assert tab.space.problem.now == tab.space.result.problem.now == hours(4)
    tab.press("Go back to the old plan")
    assert (tab.space.result, tab.space.problem) == (plan, newer)


def dated_plan(monkeypatch, hour, **fields):
    monkeypatch.setattr(today, "wall_clock", lambda: datetime(2026, 3, 2, hour))
    return small_plan(clock=Clock("hours", datetime(2026, 3, 2, 6)), **fields)


@pytest.mark.parametrize(("hour", "live"), [(6, 2), (11, 1)])
def test_a_fresh_run_replaces_the_live_plan_only_until_that_has_begun(monkeypatch, hour, live):
    tab = opened("optimise", plan := dated_plan(monkeypatch, hour))
    tab.space.plan_id = PlanStore().save(plan)
    tab.run().press("Run").space.run.job.wait()
    assert PlanStore().live() == live


def test_a_breakdown_that_is_only_typed_counts_and_the_update_is_live(monkeypatch):
    plan = dated_plan(monkeypatch, 11)
    tab = opened("replan", plan)
    tab.space.plan_id = PlanStore().save(plan, "Monday")
    tab.run()
    assert "**B** on P1 until 13:00" in tab.says("markdown") and "**Monday**" in tab.says("markdown")
    tab.set("selectbox", "Breakdown of", "M1").press("Update the plan").space.run.job.wait()
    live = PlanStore().load(PlanStore().live())
    assert [(down.unit, down.start) for down in live.problem.downtime] == [("M1", hours(5))]
    tab.run().press("Go back to the old plan")
    assert PlanStore().load(PlanStore().live()) == plan
    assert "M1 is down from" in tab.says("markdown"), "It has still happened."


@pytest.mark.parametrize(("orders", "start"), [("orders.csv", 30), ("paint (sample).xlsx", 0)])
def test_nothing_is_planned_in_the_past_but_a_sample(monkeypatch, orders, start):
    plan = dated_plan(monkeypatch, 12, sources={"Orders": orders})
    monkeypatch.setattr(today, "wall_clock", lambda: datetime(2026, 3, 3, 12))
    tab = opened("optimise", plan).press("Run")
    tab.space.run.job.wait()
    new = tab.run().space.result
    assert (new.options.objective, min(step.start for step in new.schedule.steps)) == ("safe", hours(start))
    assert not tab.space.has_newer_data(new.problem)


def test_no_promise_lies_in_the_past(monkeypatch):
    tab = opened("schedule", dated_plan(monkeypatch, 20), "When can we promise it?").press("Find the date")
    assert "Tue 03 Mar 2026 0" in tab.says("success")


def test_progress_reported_beside_the_board_goes_into_the_update(monkeypatch):
    tab = editing(dated_plan(monkeypatch, 13), "Progress")
    tab.widget("number_input", "Still needs (h)").set_value(4.0)
    tab.press("Report it")
    tab.app.switch_page("pages/replan.py")
    tab.run().press("Update the plan").space.run.job.wait()
    assert tab.run().space.result.schedule.step["C", 1, 1][3:] == (hours(6), hours(11))
