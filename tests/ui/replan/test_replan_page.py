import pytest

from mmsp_core.model.records import Order
from mmsp_core.planning.editing.amend import with_orders
from tests.planning.week import small_plan
from tests.plants import hours
from tests.ui.week import opened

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
