from dataclasses import replace

import pytest

from mmsp_core.model.result import Options
from mmsp_core.samples import SAMPLES
from tests.planning.week import small_plan
from tests.plants import hours, schedule
from tests.ui.pages import batches, one_unit_plan, open_page, planned, rerun, showing, words


def test_the_schedule_page_shows_the_figures_and_filters_the_batches():
    result = planned("dated")
    app = open_page("schedule", showing(result))
    assert {m.label: m.value for m in app.metric}["On time"] == f"{result.figures.on_time} of 32"
    assert sorted(batches(app)) == sorted(result.schedule.step)

    app.toggle("schedule.only.late").set_value(True)
    rerun(app.multiselect("schedule.only.stages").set_value([result.problem.stages[-1]]))
    assert len(batches(app)) == result.figures.late > 0


def test_a_plan_that_breaks_rules_or_is_of_older_data_is_marked():
    result = one_unit_plan(2)
    space = showing(replace(result, schedule=schedule(("O0", "Mix", "M1", 0, 1), ("O1", "Mix", "M1", 0, 1))))
    space.problem = SAMPLES["learn"].problem()
    app = open_page("schedule", space)
    assert "on M1 at the same time" in words(app.error)
    assert "data has changed" in words(app.warning)


def test_the_headline_gives_lateness_in_real_hours_whatever_the_weights():
    plan = small_plan()
    *others, last = plan.problem.orders
    problem = replace(plan.problem, orders=(*others, replace(last, due=hours(7), weight=20.0)))
    app = open_page("schedule", showing(replace(plan, problem=problem)))
    assert {m.label: m.value for m in app.metric}["Late"] == "1 (3 h)"


@pytest.mark.parametrize(
    ("goal", "own"),
    [("safe", {}), ("flow-time", {"Flow time": "12 h"}), ("makespan", {"Last end": "10 h"})],
)
def test_the_headline_has_the_planners_figures_and_the_goals_own(goal, own):
    app = open_page("schedule", showing(replace(small_plan(), options=Options(objective=goal))))
    usual = {"On time": "3 of 3", "Late": "0", "Changeover time": "4 h", "Utilisation": "75%"}
    assert {metric.label: metric.value for metric in app.metric} == usual | own


def test_a_cause_of_lateness_is_given_once_with_its_orders():
    plan = small_plan()
    orders = (replace(order, due=hours(4)) for order in plan.problem.orders)
    app = open_page("schedule", showing(replace(plan, problem=replace(plan.problem, orders=tuple(orders)))))
    assert words(app.markdown).count("Mix is busy with other batches") == 1
    assert "This holds up 2 orders: C (6 h late), B (3 h late)." in words(app.markdown)
