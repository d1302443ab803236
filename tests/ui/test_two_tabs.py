"""Two tabs on one live plan. Each acts on what it last saw, as a click does that beats the page's watch."""

from dataclasses import replace

import pytest

from mmsp_core.model.records.plant import Resource, ResourceUse
from mmsp_core.model.result import Options
from mmsp_core.planning.store import recorder
from mmsp_core.planning.store.database import PlanStore
from tests.planning.week import small_plan
from tests.plants import hours
from tests.ui.week import on_the_live_plan, opened

pytestmark = pytest.mark.usefixtures("clicks_arrive")
PROMISE = "When can we promise it?"


@pytest.fixture
def store():
    store = PlanStore()
    store.save(small_plan(), "Week")
    return store


def live_orders(store):
    return list(store.load(store.live()).problem.order)


def board(action):
    return on_the_live_plan("schedule", **{"schedule.chosen": ("C", 1, 1), "schedule.action": action})


def update(tab):
    tab.press("Update the plan").space.run.job.wait()
    return tab.run()


def promise(tab):
    return tab.press("Find the date").press("Add the order")


def test_an_update_from_an_older_tab_keeps_a_later_promise(store):
    first = promise(on_the_live_plan("schedule", tab=PROMISE))
    second = on_the_live_plan("replan")
    promise(first)
    update(second.set("selectbox", "Rush order for", "B"))
    assert live_orders(store) == ["A", "B", "C", "New 1", "New 2", "Rush 1"]
    assert "Updated as of" in first.run().says("info") and first.space.result == second.space.result
    assert [entry.title for entry in store.entries()] == ["Week, revision 4"]


def test_a_rush_order_typed_in_each_tab_is_planned_once(store):
    first, second = on_the_live_plan("replan"), on_the_live_plan("replan")
    first.set("selectbox", "Rush order for", "A")
    update(second.set("selectbox", "Rush order for", "B"))
    update(first)
    assert live_orders(store) == ["A", "B", "C", "Rush 1", "Rush 2"]
    assert first.widget("selectbox", "Rush order for").value is None


def test_an_update_that_is_overtaken_is_refused_and_can_be_applied_again(store, monkeypatch):
    finish = recorder.Recorder.finish

    def overtaken(self, result):
        monkeypatch.setattr(recorder.Recorder, "finish", finish)
        store.revise(1, small_plan(), "Fixed something.")
        finish(self, result)

    monkeypatch.setattr(recorder.Recorder, "finish", overtaken)
    tab = update(on_the_live_plan("replan").set("selectbox", "Rush order for", "B"))
    assert "Your update was not applied" in tab.says("warning") and "Fixed something." in tab.says("warning")
    assert live_orders(store) == ["A", "B", "C"]
    tab.press("Apply it again").space.run.job.wait()
    assert live_orders(store) == ["A", "B", "C", "Rush 1"]


def test_an_edit_is_made_on_the_newest_revision_if_its_batch_has_not_moved(store):
    fixing = board("Fix")
    promise(on_the_live_plan("schedule", tab=PROMISE))
    fixing.press("Fix this batch")
    problem = store.load(store.live()).problem
    assert ("New 1" in problem.order, list(problem.fixed_step)) == (True, [("C", 1, 1)])


def test_an_edit_of_a_batch_that_has_moved_is_refused_with_what_changed(store):
    fixing = board("Fix")
    board("Move").set("selectbox", "Move to unit", "M2").press("Move it")
    moved = store.live()
    assert "Moved C to M2" in fixing.press("Fix this batch").says("warning") and store.live() == moved
    fixing.press("Apply it again")
    assert [row.unit for row in store.load(store.live()).problem.fixed] == ["M2"]


def test_a_date_that_another_tab_has_just_given_away_is_not_promised(store):
    late = on_the_live_plan("schedule", tab=PROMISE).press("Find the date")
    promise(on_the_live_plan("schedule", tab=PROMISE))
    assert "cannot be ready before" in late.press("Add the order").says("warning")
    assert live_orders(store) == ["A", "B", "C", "New 1"]


def test_undo_never_wipes_out_another_tabs_change(store):
    fixing = board("Fix").press("Fix this batch")
    promise(on_the_live_plan("schedule", tab=PROMISE))
    assert "Undo was not applied" in fixing.press("Undo").says("warning")
    assert "New 1" in live_orders(store)


def test_what_is_typed_on_today_outlives_an_edit_and_the_tab(store):
    today = on_the_live_plan("replan").set("number_input", "As of (h)", 1.0)
    today.set("selectbox", "Breakdown of", "M2").set("selectbox", "Rush order for", "B")
    board("Fix").press("Fix this batch")
    assert today.run().widget("selectbox", "Breakdown of").value == "M2"
    problem = update(on_the_live_plan("replan").set("number_input", "As of (h)", 1.0)).space.result.problem
    assert ([(d.unit, d.start) for d in problem.downtime], "Rush 1" in problem.order) == (
        [("M2", hours(1))],
        True,
    )


def test_making_an_older_plan_live_says_what_it_lacks(store):
    store.save(small_plan(), "Other")
    promise(on_the_live_plan("schedule", tab=PROMISE))
    other = on_the_live_plan("plans")
    other.app.button("plans.folder_open.2").click()
    assert "1 open order: New 1" in other.run().press("Make it the live plan").says("markdown")
    assert store.entry(store.live()).name == "Week"


def test_the_history_leads_back(store):
    board("Fix").press("Fix this batch")
    tab = on_the_live_plan("plans").set("toggle", "History (2)", True)
    assert "Fixed C in Mix." in tab.says("markdown")
    assert tab.press("Go back to this").space.result == small_plan() == store.load(store.live())


def test_no_experiment_becomes_live_or_passes_on_its_rule():
    plan = small_plan(resources=(Resource("Crew", 2),), resource_use=(ResourceUse("Crew", 1),))
    tab = opened("compare", plan, **{"compare.seconds": 1.0}).press("Compare the rules")
    for job in tab.space.values["compare.rules"].jobs:
        job.wait()
    tab = opened("optimise", plan).set("toggle", "Crew", False).press("Run")
    tab.space.run.job.wait()
    assert "Experiment: Crew switched off" in tab.run().says("markdown")
    entries = PlanStore().entries()
    assert (PlanStore().live(), [bool(entry.experiment) for entry in entries]) == (None, [True] * 3)
    tab = opened("plans")
    tab.app.button(f"plans.folder_open.{next(e.id for e in entries if e.name == 'Old rule')}").click()
    assert tab.run().space.values.get("optimise.rule", "new") == "new"


def test_a_plans_settings_hold_for_its_own_book_alone():
    PlanStore().save(replace(small_plan(), options=Options(method="caga", rule="old")))
    tab = opened("plans").press("Open")
    assert tab.space.values["optimise.rule"] == "old"
    tab.app.switch_page("pages/data.py")
    tab.run().app.button("sample-learn").click()
    assert not {"optimise.rule", "optimise.method"} & tab.run().space.values.keys()
    assert tab.widget("button", "Type it in instead")


def test_a_breakdown_can_be_cleared_and_another_chosen(store):
    tab = (
        on_the_live_plan("replan")
        .set("selectbox", "Breakdown of", "M1")
        .set("selectbox", "Breakdown of", None)
    )
    problem = update(tab.set("selectbox", "Breakdown of", "M2")).space.result.problem
    assert [down.unit for down in problem.downtime] == ["M2"]


def test_changed_tables_wait_in_every_tab_and_drop_no_later_promise(store):
    data = on_the_live_plan("data")
    times = b"Product,Unit,Time\nA,M1,1\nA,P1,1\nB,M1,1\nB,P1,1\nC,M1,1\nC,P1,%d\n"
    data.set(
        "file_uploader", data.app.file_uploader[0].label, [("processing times.csv", times % 1, "text/csv")]
    )
    promise(on_the_live_plan("schedule", tab=PROMISE))
    data.run().set(
        "file_uploader", data.app.file_uploader[0].label, [("processing times.csv", times % 5, "text/csv")]
    )
    today = on_the_live_plan("replan")
    assert "changed on the Data page" in today.says("markdown")
    problem = update(today).space.result.problem
    assert (problem.duration(problem.order["C"], 2, "P1"), "New 1" in problem.order) == (hours(5), True)
    assert data.run().space.problem == problem


def test_without_a_store_an_update_still_takes_what_was_typed():
    PlanStore().path.write_bytes(b"rubbish" * 100)
    tab = opened("replan", small_plan()).set("selectbox", "Rush order for", "B")
    assert "not saved" in tab.run().says("warning")
    assert "Rush 1" in update(tab).space.result.problem.order
    assert tab.run().widget("selectbox", "Rush order for").value is None
