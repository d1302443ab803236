"""An update always ends with a plan."""

import pytest

import mmsp_core as mmsp
from benchmarks.week_plants import PLANTS
from benchmarks.weeks import week
from mmsp_core.planning.replanning.conflicts.smallest_set import smallest_set
from mmsp_core.planning.replanning.decisions import Undecided
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.solvers.plus.first_plan import first_plan
from mmsp_core.workbook.export.dispatch import list_lines
from tests.planning.mornings import book, planned, replanned, runs, said
from tests.plants import hours

DAIRY = {
    "units": "Unit,Stage\nVat 1,Set\nVat 2,Set\nCup line,Fill",
    "processing_times": "Product,Vat 1,Vat 2,Cup line\nPlain,3,,2\nBerry,,3,2",
    "orders": "Order,Product,Due,Weight\nA,Plain,5,5\nB,Berry,7,1",
    "waits": "Stage,Max wait\nSet,2.5",
    "fixed": "Order,Stage,Unit,Start\nA,Set,Vat 1,0\nB,Set,Vat 2,0",
}
SHOP = {
    "units": "Unit,Stage\nSaw,Cut\nPress,Form",
    "processing_times": "Product,Saw,Press\nOak,2,1\nTin,1,1",
    "orders": "Order,Product,Due\nA,Oak,20\nB,Tin,20",
}


def with_the_line_down(until, **decisions):
    return replanned(planned("tardiness", **DAIRY), 3, downtime=[("Cup line", 3, until)], **decisions)


def reopened(plan, tmp_path):
    """From the store, and from an export."""
    store = PlanStore()
    mmsp.export(plan, tmp_path / "plan.xlsx")
    return store.load(store.save(plan)), mmsp.read_plan(tmp_path / "plan.xlsx")


def test_only_the_batch_that_must_expire_is_named_and_it_is_the_less_important():
    with pytest.raises(Undecided) as asked:
        with_the_line_down(5)
    assert [(hit.name, hit.choices) for hit in asked.value.interruptions] == [("B", ("restart", "accept"))]


@pytest.mark.parametrize("decision", [{"expired": "restart"}, {"interrupted": "restart"}])
def test_an_expired_batch_is_made_again(decision):
    plan = with_the_line_down(5, **decision).result
    assert runs(plan, "A") == [("Vat 1", 0, 3), ("Cup line", 5, 7)]
    assert runs(plan, "B")[0][1] >= 3 and runs(plan, "B")[1] == ("Cup line", 7, 9)
    assert not plan.marks and not plan.violations


def test_a_batch_that_is_used_late_is_marked_wherever_the_plan_goes(tmp_path):
    outcome = with_the_line_down(5, expired="accept")
    mark = "B is used 1 h 30 min after its Max wait is over."
    assert runs(outcome.result, "B") == [("Vat 2", 0, 3), ("Cup line", 7, 9)] and mark in said(outcome)
    for plan in (outcome.result, *reopened(outcome.result, tmp_path), replanned(outcome.result, 4).result):
        assert (plan.marks, plan.violations) == ({("B", 2, 1): mark}, [])
        assert list_lines(plan, (0, hours(24)))[-1].cells["Caution"] == mark


def test_the_orders_that_fed_an_expired_batch_are_made_again_with_it():
    tables = {
        "units": "Unit,Stage\nCooker,Cook\nVat,Set\nCup line,Fill",
        "processing_times": "Product,Cooker,Vat,Cup line\nSyrup,1,,\nJelly,,2,1",
        "orders": "Order,Product,Due,After\nS,Syrup,,\nJ,Jelly,4,S",
        "waits": "Product,Stage,Max wait\nJelly,Set,1",
    }
    outcome = replanned(planned("tardiness", **tables), 3, downtime=[("Cup line", 3, 9)], expired="restart")
    assert runs(outcome.result, "S")[0][1] >= 3 and runs(outcome.result, "J")[-1] == ("Cup line", 9, 10)
    assert "These fed J, and are made again too: S." in said(outcome)


def test_a_frozen_batch_gives_way_before_material_expires():
    tables = DAIRY | {
        "orders": "Order,Product,Due\nA,Plain,5\nB,Berry,7",
        "waits": "Product,Stage,Max wait\nPlain,Set,2.5",
    }
    outcome = replanned(planned("tardiness", **tables), 3, downtime=[("Cup line", 3, 5)], freeze=8)
    assert [runs(outcome.result, name)[1] for name in "AB"] == [("Cup line", 5, 7), ("Cup line", 7, 9)]
    assert "planned anew: B in Fill" in said(outcome)


def test_an_order_without_a_place_is_left_out_and_gets_another_try(tmp_path):
    shifts = {
        "settings": "Setting,Value\nPlan start,2027-03-01 06:00",
        "shifts": "Days,From,To\nMon-Sun,06:00,10:00",
    }
    plan = planned("tardiness", **SHOP, **shifts)
    short = {"shifts": "Days,From,To\nMon-Sun,06:00,07:30"}
    outcome = replanned(plan, 0, short)
    assert "A is left out of the plan." in said(outcome)
    for found in (outcome.result, *reopened(outcome.result, tmp_path)):
        assert [row.order for row in found.unplanned] == ["A"] and found.unplanned[0].reason
        assert (set(found.schedule.by_order), found.violations) == ({"B"}, [])
        again = replanned(found, 0, {"shifts": shifts["shifts"]}).result
        assert (set(again.schedule.by_order), again.unplanned) == ({"A", "B"}, [])


def test_a_batch_under_way_whose_labels_are_gone_does_not_hold_up_the_rest():
    tables = {
        "orders": "Order,Product,Quantity,Due\nA,Oak,10,3\nB,Tin,10,20",
        "components": "Product,Component,Amount,Step\nOak,Label,1,2",
        "stock": "Item,Quantity\nLabel,10",
    }
    outcome = replanned(planned("tardiness", **SHOP | tables), 1, {"stock": "Item,Quantity\nLabel,0"})
    assert (set(outcome.result.schedule.by_order), outcome.result.violations) == ({"B"}, [])
    assert "A is left out of the plan. Work that is under way lacks 10 of Label" in said(outcome)


@pytest.mark.parametrize("needed", [{3}, {0, 99}, {10, 11, 50}])
def test_no_more_is_given_up_than_is_needed(needed):
    assert smallest_set(range(100), needed.issubset) == needed


def test_one_dear_item_is_given_up_in_place_of_two_cheap_ones():
    assert smallest_set("abc", lambda given: "a" in given or {"b", "c"} <= given) == {"a"}


def test_groups_run_one_after_another_where_the_old_plan_cannot_be_mended(monkeypatch):
    tables = {name: text for name, text in DAIRY.items() if name != "fixed"}
    problem = book(**tables)
    monkeypatch.setattr(
        "mmsp_core.solvers.plus.first_plan.repair", lambda p, steps: steps if steps.steps else None
    )
    found = first_plan(problem).schedule
    assert mmsp.verify(problem, found) == []
    assert found.by_order["A"][-1].end <= found.by_order["B"][0].start


@pytest.mark.parametrize(("plant", "seed"), list(zip(PLANTS, (3, 2, 2, 5, 2), strict=True)))
def test_a_simulated_week_never_gets_stuck(plant, seed):
    counts = week(PLANTS[plant](seed), seed, generations=2)
    assert (counts["updates"], counts["stuck"]) == (5, 0)
