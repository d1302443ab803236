"""Margins, the safe goal and ties."""

import pytest

from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.measures.slack import slack_text
from tests.planning.mornings import LINE, VAT, planned, replanned, runs

GOALS = pytest.mark.parametrize("goal", OBJECTIVES)


def orders(header, *rows):
    return "\n".join((header, *rows))


@pytest.mark.parametrize("goal", ["tardiness", "makespan", "changeover", "safe"])
def test_no_needless_changeovers(goal):
    rows = orders("Order,Product,Due,Vat", *(f"O{n},{'AB'[n % 2]},{500 + n},1" for n in range(6)))
    assert planned(goal, orders=rows, changeovers="From,To,Time\nA,B,4\nB,A,4", **VAT).figures.changeover == 4


@GOALS
def test_no_needless_waits(goal):
    rows = orders("Order,Due,Vat,Line", *(f"O{n},300,1,6" for n in range(5)))
    assert planned(goal, orders=rows, **LINE).figures.waiting == 0


@GOALS
def test_an_order_without_a_due_date_takes_the_first_free_time_and_keeps_it(goal):
    plan = planned(goal, orders="Order,Due,Release,Vat\nStock,,3,2\nA,70,20,2", **VAT)
    new = replanned(plan, 1, {"orders": "Order,Due,Release,Vat\nStock,,3,2\nA,70,20,2\nFar,900,30,2"}).result
    assert runs(new, "Stock") == runs(plan, "Stock")
    assert runs(plan, "Stock") == [("Vat", 3, 5)]


def test_a_tolerance_keeps_minutes_from_buying_a_changeover_and_without_one_there_is_a_tip():
    tables = {"orders": "Order,Product,Due,Vat\nA1,A,1,1\nB1,B,7.9,1\nA2,A,40,1", **VAT}
    tables["changeovers"] = "From,To,Time\nA,B,5\nB,A,5"
    strict = planned("changeover", **tables)
    assert (strict.figures.changeover, strict.figures.late) == (10, 0)
    assert "With B1 up to 6 min late, changeovers would take 5 h less" in strict.tip
    lax = planned("changeover", **tables, settings="Setting,Value\nLateness tolerance,6 min")
    assert (lax.figures.changeover, lax.figures.tardiness) == (5, 0.1)


def test_margins_of_the_plant_and_of_an_order():
    plan = planned(
        orders="Order,Due,Margin,Vat\nA,20,,2\nB,40,5,2\nC,3,,2",
        settings="Setting,Value\nSafety margin,2",
        **VAT,
    )
    assert [runs(plan, name)[0][2] for name in "ABC"] == [18, 35, 2]
    assert plan.figures.late == 0


@pytest.mark.parametrize(("goal", "late"), [("flow-time", 1), ("safe", 0)])
def test_a_short_stop_makes_the_backward_plan_late_and_not_the_safe_one(goal, late):
    plan = planned(goal, orders="Order,Due,Vat\nA,50,4", **VAT)
    start = runs(plan, "A")[0][1]
    assert replanned(plan, start, downtime=[("Vat", start, start + 0.5)]).result.figures.late == late
    assert ("no working time to spare for A" in slack_text(plan.problem, plan.schedule)) == bool(late)


@GOALS
def test_a_replan_leaves_alone_what_the_news_does_not_touch(goal):
    rows = orders("Order,Due,Vat,Line", *(f"O{n},{30 + 9 * n},2,3" for n in range(5)))
    plan = planned(goal, orders=rows, **LINE)
    outcome = replanned(plan, 0, {"orders": f"{rows}\nNew,500,2,3"})
    assert {change.order for change in outcome.changes} == {"New"}
