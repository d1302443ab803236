"""No batch waits, or blocks a unit, for nothing."""

import pytest

import mmsp_core as mmsp
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.plus.goals.incumbent import Incumbent
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.plus.tactics.tidying import tidy
from mmsp_core.solvers.translation.arrays import Arrays
from tests.planning.mornings import LINE, book, planned, runs

HOUR = 3_600_000
NO_STORAGE = "Stage,Storage\nMix,no"


def tidied(problem, goal, *steps):
    """Each step is (start, end) in hours, order by order. Each stage has one unit."""
    arrays = Arrays(problem)
    slots, best = arrays.blank.copy(), Incumbent(Targets(arrays, goal))
    for step, (start, end) in zip(arrays.plant.grid.T.ravel(), steps, strict=True):
        slots[step] = arrays.plant.steps["first_unit"][step], start * HOUR, end * HOUR, 0, 0
    assert not verify(problem, arrays.schedule(slots))
    best.keep(slots)
    tidy(best)
    schedule = arrays.schedule(best.slots)
    assert not verify(problem, schedule)
    return mmsp.Result(problem=problem, options=mmsp.Options(), status="feasible", schedule=schedule)


@pytest.mark.parametrize(("goal", "start"), [("tardiness", 100), ("flow-time", 100), ("safe", 76)])
def test_a_first_step_that_is_days_too_early_changes_its_turn(goal, start):
    problem = book(orders="Order,Due,Vat,Line\nFar,1,1,2\nNear,1,1,2", **LINE)
    plan = tidied(problem, goal, (0, 1), (101, 103), (1, 2), (2, 4))
    assert runs(plan, "Far") == [("Vat", start, start + 1), ("Line", 101, 103)]


def test_it_keeps_its_turn_where_that_saves_a_changeover():
    orders = "Order,Product,Due,Vat,Line\nFar,A,1,1,1\nNear,B,1,1,1"
    problem = book(orders=orders, changeovers="Stage,From,To,Time\nMix,B,A,3", **LINE)
    assert runs(tidied(problem, "tardiness", (0, 1), (101, 102), (1, 2), (2, 3)), "Far")[0] == ("Vat", 0, 1)


@pytest.mark.parametrize(("due", "mixed"), [(500, 168), (169, 110)])
def test_a_batch_spends_the_weekend_in_its_mixer_only_if_that_keeps_an_order_on_time(due, mixed):
    problem = book(
        orders=f"Order,Due,Release,Vat,Line\nA,{due},110,2,1",
        waits=NO_STORAGE,
        shifts="Days,From,To\nMon-Fri,06:00,22:00",
        settings="Setting,Value\nPlan start,2027-03-01 06:00",
        **LINE,
    )
    assert runs(tidied(problem, "tardiness", (110, 112), (168, 169)), "A")[0][1] == mixed


@pytest.mark.parametrize("goal", OBJECTIVES)
def test_a_busy_mixer_is_not_blocked_while_the_tank_is_empty(goal):
    """Filling has to wait for its line. Until then the batch belongs in storage."""
    plan = planned(
        goal,
        orders="Order,Due,Vat,Tank,Line\nA,300,9,1,1",
        units="Unit,Stage,Available from\nVat,Mix,0\nTank,Hold,0\nLine,Pack,200",
        waits=NO_STORAGE,
    )
    mixing, holding, _ = runs(plan, "A")
    assert holding[1] == mixing[2]
