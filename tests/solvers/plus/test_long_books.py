"""Long books, of which a move sees only a stretch."""

from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest

from mmsp_core.model.clock import HOUR
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.records.route import Wait
from mmsp_core.model.result import Options
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.plus.agents.starts import by_rule
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.synthetic.plant import synthetic_plant, with_shared_resources, with_wait
from tests.plants import random_plant


def long_book(resources):
    problem = synthetic_plant(310, seed=4, units=(3, 2, 3), slack=3 if resources else 1.3)
    unit = next(unit for unit in problem.units_of["S2"] if unit.name in problem.ways(problem.orders[0], 2))
    problem = replace(
        problem,
        downtime=(Downtime(300 * HOUR, 320 * HOUR),),
        fixed=(Fixed("O1", "S2", unit.name, 500 * HOUR),),
    )
    return with_shared_resources(problem) if resources else problem


@pytest.mark.parametrize(
    ("objective", "resources"), [("flow-time", False), ("earliness", False), *((o, True) for o in OBJECTIVES)]
)
def test_a_long_book_gets_a_valid_plan_under_every_goal(objective, resources):
    problem = long_book(resources)
    if objective == "tardiness":
        problem = replace(problem, orders=tuple(replace(o, due=o.due // 3) for o in problem.orders))
    assert phases.tardiness(Targets(Arrays(problem), "tardiness")).is_long
    result = solve(problem, Options(objective=objective, generations=8, workers=2))
    assert verify(problem, result.schedule) == [] and result.history[-1].best == result.score


def test_on_a_long_overloaded_book_the_heavy_orders_go_first():
    problem = random_plant(1, orders=160, resources=True)
    found = solve(problem, Options(objective="tardiness", generations=60, workers=2)).schedule

    def mean_lateness(weight):
        orders = [order for order in problem.orders if order.weight == weight and order.due]
        return fmean(max(0, found.by_order[order.name][-1].end - order.due) for order in orders)

    assert mean_lateness(2) < mean_lateness(0.5) / 3


OVERLOADED_WITH_WAITS = with_wait(synthetic_plant(1500, slack=0.8), Wait(most=4 * HOUR))


def test_a_start_that_has_to_break_a_changeover_keeps_the_waits():
    arrays = Arrays(OVERLOADED_WITH_WAITS)
    by_due_date = np.argsort([order.due for order in OVERLOADED_WITH_WAITS.orders])
    _, start = by_rule(phases.tardiness(Targets(arrays, "tardiness")), arrays, by_due_date)
    forbidden_changeover = 5
    assert {v.rule for v in verify(arrays.problem, arrays.schedule(start.slots))} == {forbidden_changeover}


def test_a_long_book_repeats_with_its_seed():
    options = Options(generations=4, workers=2, chain_size=5)
    assert solve(long_book(False), options).schedule == solve(long_book(False), options).schedule
