import pytest

from mmsp_core.model.records import Fixed, Order
from mmsp_core.planning.editing.amend import with_orders
from mmsp_core.planning.store.database import PlanStore
from tests.planning.week import small_plan
from tests.plants import hours
from tests.ui.week import editing, opened

pytestmark = pytest.mark.usefixtures("clicks_arrive")


def test_a_move_shows_its_cost_is_saved_and_can_be_undone():
    plan = small_plan()
    tab = editing(plan).set("selectbox", "Move to unit", "M2").press("Move")
    assert "Weighted lateness (h) **+3**" in tab.says("success")
    assert tab.space.problem.fixed == (Fixed("C", "Mix", "M2", hours(6)),)
    tab.press("Release")
    (entry,) = PlanStore().entries()
    assert PlanStore().load(entry.id) == tab.space.result
    tab.press("Undo").press("Undo")
    assert (tab.space.result, tab.space.problem) == (plan, plan.problem)
    assert tab.widget("button", "Undo").disabled


def test_a_refused_move_leaves_the_plan():
    plan = small_plan()
    tab = editing(plan).set("number_input", "Start (h)", -2.0).press("Move")
    assert ("Rule 3" in tab.says("error"), tab.space.result) == (True, plan)


def test_optimising_the_rest_keeps_the_fixed_batch_and_can_be_undone():
    tab = editing(small_plan()).set("selectbox", "Move to unit", "M2").press("Move")
    edited = tab.space.result
    tab.press("Optimise the rest").space.run.job.wait()
    assert tab.run().space.result.origin == "optimised"
    assert tab.space.result.schedule.step["C", 1, 1] == edited.schedule.step["C", 1, 1]
    assert tab.press("Undo").space.result is edited


def test_an_edit_keeps_data_that_was_loaded_since():
    tab = editing(small_plan())
    newer = tab.space.problem = with_orders(tab.space.problem, [Order("D", "A")])
    assert tab.press("Fix here").space.problem is newer


def test_one_click_adds_a_promised_order():
    tab = opened("schedule", small_plan(), "When can we promise it?").press("Find the date")
    assert "ready at **13 h**" in tab.says("success")
    assert tab.press("Add the order").space.problem.order["New 1"].due == hours(13)
