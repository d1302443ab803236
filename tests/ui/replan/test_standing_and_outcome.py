import pytest

from mmsp_core.model.measures import today
from mmsp_core.planning.store import news
from mmsp_core.planning.store.database import PlanStore
from tests.planning.floor.shop import PAINT, Shop
from tests.planning.mornings import planned
from tests.plants import hours
from tests.ui.week import on_the_live_plan

pytestmark = pytest.mark.usefixtures("clicks_arrive")


def test_running_now_counts_a_batch_that_stands_in_its_unit():
    plan = planned("tardiness", **PAINT | {"waits": "Stage,Min wait,Storage\nTint,1,no"})
    first = min(plan.schedule.steps, key=lambda step: step.start)
    found = today.standing(plan.problem, plan.schedule, first.end + 1)
    assert (found.running, found.blocking) == ([], [(first, first.end + hours(1))])


def test_dropped_orders_are_no_good_news_in_any_tab(monkeypatch):
    shop = Shop(monkeypatch)
    tab = on_the_live_plan("replan")
    news.tell(
        shop.store.path,
        1,
        shop.plan.problem.clock,
        news.FILE,
        "orders.csv",
        news.Received(b"Order,Product,Quantity,Due\nA,Blue,100,5", 1),
    )
    assert tab.run().press("Update the plan").space.run.job.wait(300)
    text = "No longer planned: 2 orders (B, C). Late among the others: 0, against 0 before."
    assert text in tab.run().says("warning") and not tab.says("success")
    other = on_the_live_plan("replan")
    assert "Not in the new book, and no longer planned" in other.says("warning")
    assert "4 no longer planned" in other.says("markdown")


def test_going_back_keeps_the_chosen_moment():
    PlanStore().save(
        planned("tardiness", **{name: text for name, text in PAINT.items() if name != "settings"})
    )
    tab = on_the_live_plan("replan").set("number_input", "As of (h)", 3.0)
    assert tab.press("Update the plan").space.run.job.wait(300)
    tab.run().press("Go back to the old plan")
    assert (tab.space.result.problem.now, tab.widget("number_input", "As of (h)").value) == (None, 3.0)
