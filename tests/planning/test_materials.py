"""A plan with materials through its life: updates, promises, edits, explanations, advice and export."""

from dataclasses import replace
from functools import cache

import pytest

import mmsp_core
from mmsp_core.model.clock import HOUR
from mmsp_core.model.materials.choices import Choices
from mmsp_core.model.materials.levels import movements
from mmsp_core.model.materials.made import made_quantities, with_sizes
from mmsp_core.model.materials.netting import netted
from mmsp_core.model.materials.shortages import shortages
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.orders import Fact, Order
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.advice.levers.deliveries import sooner_supplies
from mmsp_core.planning.advice.trials import advise
from mmsp_core.planning.editing.amend import NewArrival
from mmsp_core.planning.editing.move import move
from mmsp_core.planning.editing.promise import promise
from mmsp_core.planning.explaining.explain import explain
from mmsp_core.planning.replanning.replan import replan
from mmsp_core.planning.store.database import PlanStore
from tests.material_plants import book, planned, random_materials, runs
from tests.plants import hours
from tests.seeds import cases
from tests.workbook.exports import sheets

SMALL_MIXER = "Unit,Stage,Max batch\nMixer,Mix,2400\nLine,Fill,"
PASTE_IN_TWO_PARTS = "Item,Quantity,From\nPaste,900,\nPaste,1200,40"


@pytest.fixture(scope="module")
def plan():
    """A is mixed from 0 and filled from 2 to 5. B waits for its paste until 40, and ends 16 h late."""
    found = planned(book(units=SMALL_MIXER, stock=PASTE_IN_TWO_PARTS), "tardiness")
    assert runs(found) == [
        ("Sauce #1", 1800, 0, 2),
        ("A", 300, 2, 5),
        ("Sauce #2", 2400, 40, 42),
        ("B", 400, 42, 46),
    ]
    return found


def updated(plan, now, **news):
    options = Options(objective=plan.options.objective, generations=4, workers=1)
    found = replan(plan, hours(now), options=options, **news)
    assert found.result.schedule and not found.result.violations, found.result.reason
    return found


def level(result, item):
    return movements(result.problem, result.schedule, item)[-1].level


def test_an_update_without_news_keeps_every_batch_and_its_name(plan):
    assert runs(updated(updated(plan, 3).result, 10).result) == runs(plan)


def test_a_late_delivery_holds_back_what_needs_it(plan):
    later = updated(plan, 10, deliveries=[NewArrival("Paste", hours(40), hours(50))]).result
    assert runs(later)[2:] == [("Sauce #2", 2400, 50, 52), ("B", 400, 52, 56)]


def test_a_step_is_not_taken_to_have_run_on_a_delivery_that_has_not_come(plan):
    later = updated(plan, 44, deliveries=[NewArrival("Paste", hours(40), hours(50))]).result
    assert runs(later)[2:] == [("Sauce #2", 2400, 50, 52), ("B", 400, 52, 56)]


def test_a_rush_order_gets_its_bulk_or_is_left_out_by_name(plan):
    rush = [Order("R", "Bottle", hours(12), quantity=100.0, weight=0.5)]
    found = updated(plan, 6, rush=rush)
    assert found.result.unplanned == [("R", "It is short of 300 of Paste.")]
    assert any("R is left out of the plan" in notice.message for notice in found.notices)
    roomy = planned(book(units=SMALL_MIXER), "tardiness")
    assert made_quantities(updated(roomy, 20, rush=rush).result.problem) == {"Bottle": 800, "Sauce": 4800}


def test_bulk_that_came_out_short_is_made_up():
    plan = planned(book(orders="Order,Product,Quantity,Due\nA,Bottle,300,20"), "tardiness")
    report = Fact("Sauce #1", "Mix", "Mixer", 0, hours(2), place=1, batch=1, made=1200.0)
    later = updated(plan, 2, progress=[report]).result
    assert runs(later, "Sauce") == [("Sauce #1", 1800, 0, 2), ("Sauce #2", 600, 2, 4)]
    assert made_quantities(later.problem) == {"Bottle": 300, "Sauce": 1800}


def test_bulk_that_will_not_keep_through_a_breakdown_is_made_again():
    tables = {
        "orders": "Order,Product,Quantity,Due\nA,Bottle,300,20",
        "products": "Product,Use within\nSauce,8",
    }
    plan = planned(book(**tables), "tardiness")
    stop = [Downtime(hours(2), hours(30), "Line")]
    accepted = updated(plan, 2, breakdowns=stop, expired="accept").result
    assert [name for name, *_ in runs(accepted, "Sauce")] == ["Sauce #1"]
    assert "after its Use within is over" in " ".join(accepted.marks.values())
    found = updated(plan, 2, breakdowns=stop, expired="restart")
    assert [name for name, *_ in runs(found.result, "Sauce")] == ["Sauce #1", "Sauce #2"]
    assert any("Sauce #1 will not keep until A can use it" in notice.message for notice in found.notices)


def test_a_restarted_step_draws_again_and_is_not_tied_to_the_bulk_that_it_lost():
    tables = {
        "orders": "Order,Product,Quantity,Due\nA,Bottle,300,20",
        "products": "Product,Use within\nSauce,8",
    }
    down = [Downtime(hours(3), hours(30), "Line")]
    later = updated(planned(book(**tables), "tardiness"), 3, breakdowns=down, interrupted="restart").result
    assert runs(later, "Bottle") == [("A", 300, 30, 33)]
    assert [row.source.order for row in later.problem.supplies_to["A", 1, 1]] == ["Sauce #2"]


def test_an_aborted_batch_that_cannot_be_made_again_leaves_its_order_out_and_blocks_no_other():
    orders = "Order,Product,Quantity,Due\nA,Bottle,300,5\nB,Bottle,100,90"
    stock = "Item,Quantity\nPaste,1200"
    plan = planned(book(orders=orders, stock=stock, products="Product,Use within\nSauce,4"), "tardiness")
    down = [Downtime(hours(1), hours(3), "Mixer")]
    later = updated(plan, 1, breakdowns=down, interrupted="restart").result
    assert later.unplanned == [("A", "It is short of 900 of Paste.")]
    assert ([name for name, *_ in runs(later, "Bottle")], level(later, "Paste")) == (["B"], 0)


def test_a_changeover_under_way_goes_with_a_batch_that_the_plan_drops(plan):
    row = Fact("A", "Fill", "Line", 0, status="set up", place=1, batch=2)
    assert with_sizes(replace(plan.problem, progress=(row,)), plan.problem.sizes).progress == ()


@pytest.mark.parametrize("method", ["caga-plus", "caga", "cpsat"])
@pytest.mark.parametrize("now", [1, 20], ids=["all frozen", "all done"])
def test_an_update_with_no_step_to_move_still_waits_for_a_delivery(now, method):
    plan = planned(book(stock="Item,Quantity,From\nBottle,400,50"), "tardiness")
    options = Options(objective="makespan", method=method, time_limit=0.2 if method != "cpsat" else 20)
    later = replan(plan, hours(now), freeze=hours(30), options=options).result
    assert (runs(later), later.figures.makespan, later.violations) == (runs(plan), 50, [])


def test_an_export_keeps_the_changeover_that_is_under_way_for_a_proposed_order(tmp_path):
    problem = book(
        orders="Order,Product,Quantity,Due\nA,Bottle,300,20",
        units="Unit,Stage,Last product\nMixer,Mix,Soup\nLine,Fill,",
        changeovers="From,To,Time\nSoup,Sauce,4",
    )
    later = updated(planned(problem, "tardiness"), 3).result
    mmsp_core.export(later, tmp_path / "plan.xlsx")
    assert runs(later)[0] == ("Sauce #1", 1800, 4, 6)
    assert mmsp_core.read_plan(tmp_path / "plan.xlsx").violations == []


def test_batches_that_are_formed_anew_take_over_the_names_of_the_old_ones(plan):
    anew = netted(plan.problem, Choices(anew=frozenset(plan.problem.bill.items)), plan.schedule)
    assert [order.name for order in anew.orders if order.proposed] == ["Sauce #1", "Sauce #2"]


def test_an_order_that_past_draws_leave_short_is_told_what_it_lacks():
    plan = planned(book(stock="Item,Quantity\nPaste,2200"), "tardiness")
    found = updated(plan, 15, rush=[Order("R", "Bottle", hours(40), quantity=100.0)])
    assert [n.message for n in found.notices] == ["R is left out of the plan. It is short of 200 of Paste."]


def test_the_same_stock_in_a_new_book_carries_on_and_another_is_a_new_count(plan):
    orders = "Order,Product,Quantity,Due\nB,Bottle,400,30"
    same = updated(plan, 10, book=book(units=SMALL_MIXER, stock=PASTE_IN_TWO_PARTS, orders=orders)).result
    assert (runs(same, "Bottle"), level(same, "Paste")) == ([("B", 400, 42, 46)], 0)
    stock = "Item,Quantity,From\nPaste,1300,\nPaste,1200,40"
    found = updated(plan, 10, book=book(units=SMALL_MIXER, stock=stock, orders=orders))
    assert (runs(found.result, "Bottle"), level(found.result, "Paste")) == ([("B", 400, 12, 16)], 1300)
    assert any("counted anew, at 10 h: Paste" in notice.message for notice in found.notices)


def test_a_promise_mixes_its_own_bulk_and_moves_nothing():
    plan = planned(book(orders="Order,Product,Quantity,Due\nA,Bottle,300,20"), "tardiness")
    found = promise(plan, "Bottle", 200, name="N")
    assert [(step.order, step.start / HOUR) for step in found.steps] == [("Sauce #2", 2), ("N", 5)]
    assert found.end == hours(7) and set(plan.schedule.steps) < set(found.plan.schedule.steps)


def test_a_promise_comes_from_stock_or_says_what_is_short(plan):
    with pytest.raises(InputError, match="It is short of 300 of Paste"):
        promise(plan, "Bottle", 100)
    found = promise(planned(book(stock="Item,Quantity\nBottle,900")), "Bottle", 200)
    assert (found.steps, found.end) == ((), 0)


def test_moving_bulk_takes_its_packing_along_but_never_ahead_of_its_delivery(plan):
    assert runs(move(plan, ("Sauce #1", 1, 1), "Mixer", hours(7)))[1] == ("A", 300, 9, 12)
    with pytest.raises(InputError, match="before 40 h: its Paste is not there sooner"):
        move(plan, ("Sauce #2", 1, 1), "Mixer", hours(20))


def test_the_explanation_and_the_bottleneck_name_the_delivery(plan):
    why = explain(plan.problem, plan.schedule)
    assert "Sauce #2 waits 1 d 16 h until Paste arrives, at 40 h" in why.orders["B"].text
    assert why.bottleneck == "The bottleneck is material: B waits until Paste arrives, at 40 h."


def test_a_delivery_that_is_in_time_is_no_bottleneck():
    orders = "Order,Product,Quantity,Due\nA,Bottle,600,9\nB,Bottle,600,9\nC,Bottle,600,9"
    plan = planned(book(orders=orders, stock="Item,Quantity,From\nPaste,9000,1"), "tardiness")
    assert explain(plan.problem, plan.schedule).bottleneck.startswith("The bottleneck is Fill")


def test_advice_brings_the_delivery_forward_by_as_much_as_its_order_is_late(plan):
    (lever,) = sooner_supplies(plan.problem, plan.schedule)
    assert lever.text == "Have the 1,200 of Paste delivered 24 h, not 40 h"
    best = advise(plan, generations=1).options[0]
    assert (best.kind, best.gain, best.plan.violations) == ("delivery", 16, [])


def test_a_slip_in_the_bulk_puts_its_packing_at_risk():
    """Filling alone ends by 5.45 h. With the mixing before it, it may take until 5.75 h."""
    plan = planned(book(orders="Order,Product,Quantity,Due\nA,Bottle,300,5.5"), "tardiness")
    (row,) = mmsp_core.risk(plan, spread=0.15).orders
    assert row.order == "A" and 0.85 < row.on_time < 0.99


def test_what_is_to_be_bought_has_a_date_to_order_by():
    tables = {"stock": "Item,Quantity\nPaste,0", "products": "Product,Lead time\nPaste,10"}
    plan = planned(book(orders="Order,Product,Quantity,Release\nA,Sauce,200,15", **tables))
    assert shortages(plan.problem, plan.schedule) == [("Paste", 100, hours(15), ("A",), hours(5))]


def test_the_export_lists_supplies_and_shortages(tmp_path):
    result = planned(book(stock="Item,Quantity\nPaste,900"), "tardiness")
    mmsp_core.export(result, tmp_path / "plan.xlsx")
    found = sheets((tmp_path / "plan.xlsx").read_bytes())
    assert [[*row] for row in found["Supplies"][1:]] == [
        ["Bottle", 300, "A", 1, "A", None],
        ["Paste", 900, "stock", None, "Sauce #1", 1],
        ["Sauce", 1800, "Sauce #1", 1, "A", 1],
    ]
    assert [*found["Shortages"][1]][:4] == ["Paste", 1200, 30, "B"]


@cache
def random_plan(seed):
    """Searching for its batches is slow, so the tests below share it."""
    return planned(random_materials(seed), "tardiness")


@pytest.mark.parametrize("seed", range(cases(8, 100)))
def test_a_random_plan_lives_through_updates_and_comes_back_from_the_store_and_an_export(seed, tmp_path):
    plan, store = random_plan(seed), PlanStore()
    for now in (4, 11):
        plan = updated(plan, now, rush=[Order(f"R{now}", "Tub", hours(now + 20), quantity=20.0)]).result
        mmsp_core.export(plan, tmp_path / "plan.xlsx")
        assert store.load(store.save(plan)) == plan
        again = mmsp_core.read_plan(tmp_path / "plan.xlsx")
        assert (again.violations, again.figures, again.unplanned) == ([], plan.figures, plan.unplanned)
        assert sorted(runs(again)) == sorted(runs(plan))


@pytest.mark.parametrize("seed", range(cases(11, 200)))
def test_whatever_is_frozen_of_a_random_plan_still_gets_its_material(seed):
    plan = random_plan(seed)
    options = Options(objective="flow-time", generations=2, workers=1)
    for freeze in (hours(6), hours(20), hours(900)) if plan.schedule.steps else ():
        later = replan(plan, 0, freeze=freeze, options=options).result
        assert later.schedule and not later.violations, later.reason
        assert {step for step in plan.schedule.steps if step.start < freeze} <= set(later.schedule.steps)


def test_an_early_fixed_step_gets_the_stock_and_a_late_one_what_is_bought():
    problem = book(
        orders="Order,Product,Quantity\nA,Sauce,200\nB,Sauce,200",
        stock="Item,Quantity\nPaste,100",
        products="Product,Lead time\nPaste,10",
        fixed="Order,Stage,Unit,Start\nA,Mix,Mixer,1\nB,Mix,Mixer,12",
    )
    assert runs(planned(problem)) == [("A", 200, 1, 3), ("B", 200, 12, 14)]


def test_a_schedule_without_its_bulk_breaks_the_stock_rule(plan):
    packing = Schedule(tuple(step for step in plan.schedule.steps if step.product == "Bottle"))
    assert {violation.rule for violation in replace(plan, schedule=packing).violations} == {8}
