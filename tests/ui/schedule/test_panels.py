import pytest

from mmsp_core.model.records.orders import Fixed, Order
from mmsp_core.planning.editing.amend import with_orders
from mmsp_core.planning.store.database import PlanStore
from tests.planning.week import small_plan
from tests.plants import hours
from tests.ui.week import editing, opened

pytestmark = pytest.mark.usefixtures("clicks_arrive")


def moved_to_the_slow_unit(plan):
    return editing(plan, "Move").set("selectbox", "Move to unit", "M2").press("Move it")


def test_a_move_shows_its_cost_is_saved_and_can_be_undone_and_redone():
    plan = small_plan()
    tab = moved_to_the_slow_unit(plan)
    edited = tab.space.result
    assert "2 batches moved" in tab.says("markdown") and "Lateness :red[**+3 h**]" in tab.says("markdown")
    (entry,) = PlanStore().entries()
    assert PlanStore().load(entry.id) == edited
    assert (tab.press("Undo").space.result, tab.widget("button", "Undo").disabled) == (plan, True)
    assert (PlanStore().load(entry.id), PlanStore().load(PlanStore().live())) == (edited, plan)
    assert (tab.press("Redo").space.result, tab.widget("button", "Redo").disabled) == (edited, True)


def test_a_refused_move_leaves_the_plan():
    plan = small_plan()
    tab = editing(plan, "Move").set("number_input", "Start (h)", -2.0).press("Move it")
    assert ("before the plan start" in tab.says("markdown"), tab.space.result) == (True, plan)


def test_a_batch_an_order_and_all_before_a_moment_are_fixed_at_once():
    tab = editing(small_plan()).press("Fix this batch")
    assert tab.space.problem.fixed == (Fixed("C", "Mix", "M1", hours(6)),)
    assert len(tab.press("Fix the whole order").space.problem.fixed) == 2
    assert PlanStore().load(tab.space.plan_id) == tab.space.result
    tab.press("Unfix the whole order").press("Close")
    tab.set("number_input", "Fix all that starts before (h)", 3.0).press("Fix them")
    assert set(tab.space.problem.fixed_step) == {("A", 1, 1), ("A", 2, 1)}
    assert tab.press("Unfix all").space.problem.fixed == ()


def test_all_can_be_unfixed_after_the_chosen_order_has_left_the_book():
    plan = small_plan(fixed=(Fixed("A", "Mix", "M1", 0),))
    tab = opened("schedule", plan, **{"schedule.chosen": ("Gone", 1, 1)})
    assert tab.press("Unfix all").space.problem.fixed == ()


def test_optimising_the_rest_keeps_the_fixed_batch_and_can_be_undone():
    tab = editing(moved_to_the_slow_unit(small_plan()).space.result).press("Fix this batch")
    edited = tab.space.result
    tab.press("Optimise the rest").space.run.job.wait()
    assert tab.run().space.result.origin == "optimised"
    assert tab.space.result.schedule.step["C", 1, 1] == edited.schedule.step["C", 1, 1]
    assert tab.press("Undo").space.result is edited


def test_an_edit_keeps_data_that_was_loaded_since():
    tab = editing(small_plan())
    newer = tab.space.problem = with_orders(tab.space.problem, [Order("D", "A")])
    assert tab.press("Fix this batch").space.problem is newer


def test_one_click_adds_a_promised_order():
    tab = opened("schedule", small_plan(), "When can we promise it?").press("Find the date")
    assert "ready at **13 h**" in tab.says("success")
    assert tab.press("Add the order").space.problem.order["New 1"].due == hours(13)


def test_a_promise_comes_with_its_chance_and_a_safe_date():
    tab = opened("schedule", small_plan(), "When can we promise it?").press("Find the date")
    assert "with a chance of" in tab.says("success")
    assert hours(13) < tab.press("Add it with the safe date").space.problem.order["New 1"].due < hours(15)


def test_fixing_twice_makes_one_revision():
    tab = opened("schedule", small_plan()).set("number_input", "Fix all that starts before (h)", 3.0)
    revision = tab.press("Fix them").space.plan_id
    assert tab.press("Fix them").space.plan_id == revision
    assert "The plan is like that already." in tab.says("markdown")
