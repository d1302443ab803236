from dataclasses import replace

import pytest

from tests.planning.week import small_plan
from tests.ui.pages import scene
from tests.ui.week import opened

pytestmark = pytest.mark.usefixtures("clicks_arrive")


def test_compare_shows_the_one_plan_that_has_a_schedule():
    pair = {"Old": replace(small_plan(), schedule=None, status="not-found"), "New": small_plan()}
    tab = opened("compare", **{"compare.mode": "Two plans", "compare.pair": pair})
    assert "Old found no valid schedule. Only New is shown." in tab.says("warning")
    assert len(scene(tab.app)["plans"]) == 1
