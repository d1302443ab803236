"""What the pages say of a finished run."""

from dataclasses import replace

import pytest

from mmsp_core.model.measures.figures import OBJECTIVES, Score
from mmsp_core.model.result import Options, Point
from mmsp_core.samples import SAMPLES
from mmsp_core.solvers.solve import solve
from mmsp_ui.state import Workspace
from tests.planning.mornings import VAT, planned
from tests.planning.week import small_plan
from tests.ui.pages import open_page, showing, words


def test_a_run_that_the_stop_rule_ended_says_so_first():
    options = Options(method="caga", generations=9, chain_size=10, stop_change=1e9, stop_generations=2)
    early = solve(SAMPLES["learn"].problem(), options)
    app = open_page("optimise", showing(early))
    assert "Ended by the stop rule after" in words([*app.success, *app.info])
    assert "set the stop rule's generations to 0" in words(app.caption)
    app = open_page("optimise", showing(replace(early, tip="")))
    assert "Finished after" in words([*app.success, *app.info])


def test_no_page_counts_an_order_without_a_due_date_as_on_time():
    plan = planned(orders="Order,Due,Vat\nA,1,2\nB,20,1\nC,,1\nD,,1", **VAT)
    count = "1 of 2 orders on time. 2 more have no due date."
    assert count in words(open_page("optimise", showing(plan)).info)
    assert count in words(open_page("export", showing(plan)).markdown)
    assert {m.label: m.value for m in open_page("schedule", showing(plan)).metric}["On time"] == "1 of 2"


def test_three_goals_stand_in_front_and_the_others_are_in_a_menu():
    app = open_page("optimise", Workspace(problem=SAMPLES["dated"].problem()))
    front, others = app.radio[0].options, app.menu_button("more-goals").options
    assert (len(front), app.radio[0].value) == (3, "safe")
    assert sorted([*front, *others]) == sorted(goal.goal for goal in OBJECTIVES.values())


@pytest.mark.parametrize(
    ("halfway", "advice", "button"),
    [(20, "Search longer", "Search 10 s more"), (12, "No need to search longer", "Search 10 s more anyway")],
)
def test_the_outcome_says_whether_to_search_on(halfway, advice, button):
    history = tuple(Point(at, at, at, Score(0, value), None) for at, value in enumerate((30, halfway, 12)))
    app = open_page("optimise", showing(replace(small_plan(), bound=Score(0, 1), history=history, seconds=2)))
    assert advice in words(app.success) and button in {button.label for button in app.button}
