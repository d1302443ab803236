from dataclasses import replace

import pytest

from mmsp_core.model.notices import InputError
from mmsp_core.model.records.route import Processing
from mmsp_core.planning.editing.promise import promise
from tests.planning.week import plan_of, random_plans, small_plan
from tests.plants import hours, plant, route, schedule


def plan_with_a_gap():
    """A runs 0-2 and B 7-9. C needs an hour of changeover on either side, and makes 10 an hour."""
    problem = plant({"Mix": ["M"]}, {"A": {"M": 2}, "B": {"M": 2}}, None, {("A", "C"): 1, ("C", "B"): 1})
    problem = replace(problem, recipes={**problem.recipes, "C": route({"M": Processing(0, 10.0)})})
    return plan_of(problem, schedule(("A", "Mix", "M", 0, 2), ("B", "Mix", "M", 7, 9)))


@pytest.mark.parametrize(("quantity", "end"), [(30, 6), (31, 12.1)])
def test_a_gap_is_used_if_both_changeovers_fit(quantity, end):
    found = promise(plan_with_a_gap(), "C", quantity)
    assert found.end == found.plan.problem.order[found.order].due == hours(end)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"product": "C"}, "needs a quantity"),
        ({"product": "C", "quantity": -1}, "above 0"),
        ({"product": "Z"}, "no processing times"),
        ({"product": "A", "name": "b"}, "already"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(InputError, match=message):
        promise(plan_with_a_gap(), **arguments)


def test_it_waits_for_its_release():
    assert promise(small_plan(), "A", release=hours(20)).end == hours(24)


def test_nothing_moves_on_random_plants():
    promised = 0
    for plan in random_plans(30):
        try:
            found = promise(plan, plan.problem.orders[0].product)
        except InputError:
            continue
        promised += 1
        assert set(found.plan.schedule.steps) == {*plan.schedule.steps, *found.steps}
        assert (found.plan.violations, found.plan.problem.fixed) == ([], plan.problem.fixed)
        assert found.plan.figures.late == plan.figures.late
    assert promised >= 25
