import pytest

from mmsp_core.model.records.plant import Resource, ResourceUse
from mmsp_core.planning.editing.move import move
from mmsp_core.planning.store.database import PlanStore
from tests.planning.week import small_plan
from tests.plants import hours
from tests.ui.week import opened

pytestmark = pytest.mark.usefixtures("clicks_arrive")


def test_a_what_if_is_a_saved_copy():
    plan = small_plan(resources=(Resource("Crew", 2),), resource_use=(ResourceUse("Crew", 1),))
    PlanStore().save(plan, "Week")
    tab = opened("plans").press("What if")
    for capacity in (0.5, 1.0):  # the first is less than a batch needs
        assert tab.widget("button", "Run the copy").disabled
        tab.set("number_input", "Capacity", capacity).app.button("whatif.add.Another capacity").click()
        tab.run()
    tab.press("Run the copy").space.values["whatif.job"].wait()
    assert "The original is better" in tab.run().says("success")
    assert [entry.name for entry in PlanStore().entries()] == ["Week, if Crew has a capacity of 1", "Week"]
    assert (PlanStore().load(1), tab.space.result) == (plan, None)


@pytest.mark.parametrize("page", ["plans", "compare"])
def test_a_damaged_file_of_plans_gets_a_plain_message(page):
    PlanStore().path.write_bytes(b"rubbish" * 100)
    assert "is damaged" in opened(page, **{"compare.mode": "Two plans"}).says("error")


def test_a_what_if_takes_the_place_of_the_list_and_a_change_is_added_once():
    for name in ("First", "Second"):
        PlanStore().save(small_plan(), name)
    tab = opened("plans").press("What if")
    assert "Open" not in {button.label for button in tab.app.button}
    assert tab.press("Add the change").press("Add the change").says("markdown").count("M1 is down") == 1
    assert "Second" in tab.press("Back to the plans").says("markdown")


def test_going_back_twice_makes_one_revision():
    store = PlanStore()
    first = store.save(small_plan())
    store.revise(first, move(small_plan(), ("C", 1, 1), "M2", hours(6)), "Moved C.")
    tab = opened("plans").set("toggle", "History (2)", True)
    for _ in range(2):
        tab.app.button(f"plans.back.{first}").click()
        tab.run()
    assert [entry.revision for entry in store.entries()] == [3]
