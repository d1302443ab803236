"""Under the goal "room for surprises", Compare agrees with the search and with the advice."""

from dataclasses import replace

import pytest

from mmsp_core.model.result import Options, Result
from mmsp_core.planning.advice.gains import measure_for
from mmsp_core.planning.compare import compare, comparison_sheets
from mmsp_core.solvers.plus.goals.incumbent import Incumbent
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.translation.arrays import Arrays
from tests.planning.mornings import VAT, book
from tests.plants import schedule

NAMES = ("Roomy", "Lean")


def plans(changeover):
    """A is due at 12, and has room if it ends by 4. First, it costs a changeover; last, 8 h of room."""
    problem = book(
        orders="Order,Product,Due,Vat\nA,P,12,4\nB,Q,99,8",
        changeovers=f"From,To,Time\nP,Q,{changeover}\nQ,P,0",
        **VAT,
    )
    roomy = schedule(("A", "Mix", "Vat", 0, 4), ("B", "Mix", "Vat", 4 + changeover, 12 + changeover))
    lean = schedule(("B", "Mix", "Vat", 0, 8), ("A", "Mix", "Vat", 8, 12))
    options = Options(objective="safe")
    return [Result(problem=problem, options=options, status="feasible", schedule=s) for s in (roomy, lean)]


def chosen_by_the_search(pair):
    arrays = Arrays(pair[0].problem)
    judge = Incumbent(Targets(arrays, "safe"))
    return min(pair, key=lambda plan: judge.judged(arrays.slots(plan.schedule))[1])


def test_room_ranks_before_changeover_time():
    roomy, lean = pair = plans(changeover=1)
    assert chosen_by_the_search(pair) is roomy and measure_for(lean).best(pair) is roomy
    sentence = "Roomy is better: lack of room before due dates is 0 h against 8 h, which is 8 h (100%) less."
    assert compare(roomy, lean, NAMES).sentence == compare(lean, roomy, NAMES[::-1]).sentence == sentence
    row = comparison_sheets(compare(roomy, lean, NAMES))["Figures"][1]
    assert row[:4] == ["Lack of room before due dates (h)", 0, 8, 8]


@pytest.mark.parametrize("way", [1, -1])
def test_room_that_costs_more_changeover_than_the_search_would_pay_is_called_a_trade(way):
    roomy, lean = pair = plans(changeover=3)
    assert chosen_by_the_search(pair) is lean and measure_for(lean).best(pair) is roomy
    assert compare(*pair[::way], NAMES[::way]).sentence == (
        "Neither is clearly better: Roomy leaves 8 h more room before due dates,"
        " but Lean has 3 h less changeover time."
    )


def test_changeover_time_decides_between_plans_with_the_same_room():
    problem = plans(changeover=1)[0].problem
    problem = replace(problem, orders=tuple(replace(order, due=None) for order in problem.orders))
    pair = [replace(plan, problem=problem) for plan in plans(changeover=1)]
    assert compare(*pair, NAMES).sentence.startswith("Lean is better: changeover time is 0 h against 1 h")
