from dataclasses import replace

import pytest

from mmsp_core.planning.store.database import PlanStore
from tests.planning.week import small_plan
from tests.ui.pages import scene
from tests.ui.week import opened

pytestmark = pytest.mark.usefixtures("clicks_arrive")


def test_compare_shows_the_one_plan_that_has_a_schedule():
    pair = {"Old": replace(small_plan(), schedule=None, status="not-found"), "New": small_plan()}
    tab = opened("compare", **{"compare.mode": "Two plans", "compare.pair": pair})
    assert "Old found no valid schedule. Only New is shown." in tab.says("warning")
    assert len(scene(tab.app)["plans"]) == 1


def test_the_planners_own_schedule_is_saved_once():
    rows = b"Order,Unit,Start\nA,M1,0\nB,M1,3\nC,M1,6\nA,P1,2\nB,P1,5\nC,P1,8\n"
    values = {"compare.mode": "Your schedule and ours", "compare.own": (("mine.csv", rows),)}
    tab = opened("compare", small_plan(), **values).press("Save it as a plan")
    assert [entry.name for entry in PlanStore().entries()] == ["mine.csv"]
    assert "Save it as a plan" not in {button.label for button in tab.app.button}
