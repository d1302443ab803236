"""test_exact.py holds this bound to brute force."""

from dataclasses import replace

import pytest

from mmsp_core.model.measures.figures import Score
from mmsp_core.model.records.plant import Resource, ResourceUse
from mmsp_core.model.result import Options
from mmsp_core.solvers.bounds.lower import lower_bound
from mmsp_core.solvers.bounds.priced import priced_bound
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.synthetic.plant import synthetic_plant
from tests.plants import plant, random_plant

AMPLE = 1000  # seconds, so that the count of rounds alone ends it


def bounded(problem, objective, generations=3, stopped=bool):
    """A plan's score, and the bound."""
    result, arrays = (
        solve(problem, Options(objective=objective, generations=generations, workers=1)),
        Arrays(problem),
    )
    return result.score, result.schedule and priced_bound(
        arrays, objective, arrays.slots(result.schedule), AMPLE, stopped
    )


@pytest.mark.parametrize("seed", range(8))
def test_it_stays_below_good_plans_whatever_the_rules(seed):
    problem = random_plant(
        seed,
        orders=7,
        resources=bool(seed & 1),
        calendars=bool(seed & 2),
        fixed=bool(seed & 4),
        routes=seed % 3 == 0,
        forbidden=0,
    )
    relaxed = replace(
        problem, orders=tuple(replace(order, due=order.due and 9 * order.due) for order in problem.orders)
    )
    for book, objective in ((problem, "tardiness"), (relaxed, "flow-time")):
        score, bound = bounded(book, objective)
        assert bound is None or (bound.lateness <= score.lateness and bound.value <= score.value)


def test_a_shared_resource_makes_orders_queue():
    problem = plant(
        {"Mix": ["M1", "M2", "M3"]},
        {"A": {"M1": 2}, "B": {"M2": 2}, "C": {"M3": 2}},
        due=dict.fromkeys("ABC", 2),
    )
    problem = replace(problem, resources=(Resource("Crew", 1),), resource_use=(ResourceUse("Crew", 1),))
    score, bound = bounded(problem, "tardiness")
    assert score == Score(0, 6) and 5 < bound.value <= 6


def test_it_sees_the_queues_in_all_stages_and_can_be_stopped():
    problem = synthetic_plant(24)
    score, bound = bounded(problem, "flow-time", 20)
    assert 1.02 * lower_bound(problem, "flow-time", on_time=True).value < bound.value < score.value
    assert bounded(problem, "flow-time", stopped=lambda: True)[1] == Score(0, 0)
