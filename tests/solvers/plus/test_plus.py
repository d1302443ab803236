import random
from dataclasses import replace
from itertools import pairwise
from statistics import median

import pytest

from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.records.orders import Fixed, Order
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.result import Options
from mmsp_core.model.verifier.verify import verify
from mmsp_core.samples import SAMPLES
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.timing.repair import repair
from mmsp_core.synthetic.plant import synthetic_plant
from tests.plants import hours, plant, random_plant, schedule


def test_an_overloaded_book_has_a_lean_plan_long_before_the_run_ends():
    result = solve(SAMPLES["dated"].problem(), Options(generations=120, workers=2))
    assert result.score.lateness > 0
    midway = [point.best.value for point in result.history if 30 <= point.generation <= 90]
    assert median(midway) < 1.3 * result.score.value


def test_a_small_book_is_proven_optimal():
    assert solve(synthetic_plant(4, seed=2), Options(time_limit=60)).status == "optimal"


@pytest.mark.parametrize("units", [1, 3])
@pytest.mark.parametrize("objective", ["flow-time", "makespan"])
def test_a_valid_plan_where_most_changeovers_are_forbidden(objective, units):
    rng = random.Random(units)
    names = [f"P{number}" for number in range(30)]
    hidden = rng.sample(names, len(names))
    allowed = {
        *pairwise(hidden),
        *((a, b) for a in names for b in names if rng.random() < 0.15),
    }
    stages = {stage: [f"{stage}{unit}" for unit in range(units)] for stage in "ABC"}
    problem = plant(
        stages,
        {name: {unit: rng.randint(2, 9) for row in stages.values() for unit in row} for name in names},
        due={name: rng.randint(100, 400) for name in names},
        changeovers={(a, b): 1 if (a, b) in allowed else None for a in names for b in names if a != b},
    )
    assert solve(problem, Options(objective=objective, generations=30, workers=2)).schedule


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_search_from_an_old_plan_is_never_worse_than_it(objective):
    problem = SAMPLES["dated"].problem()
    old = solve(problem, Options(objective=objective, generations=10, workers=2))
    new = solve(
        problem, Options(objective=objective, generations=10, workers=2, seed=1), start_from=old.schedule
    )
    assert new.score <= old.score


def test_among_equally_good_plans_the_nearest_is_chosen():
    problem = synthetic_plant(30, seed=3, slack=3)
    options = Options(objective="tardiness", generations=60, workers=2)
    old = solve(problem, options).schedule
    last = max(old.by_order.values(), key=lambda steps: steps[-1].end)
    rush = Order("Rush", problem.order[last[0].order].product, due=1)
    new = solve(replace(problem, orders=(*problem.orders, rush)), options, start_from=old).schedule
    assert new.by_order["Rush"][0].start == 0
    # The old plan is packed tight, so the rush order must push many steps. Few need another unit.
    assert sum(step.unit == new.step[key].unit for key, step in old.step.items()) > 0.9 * len(old.steps)


def test_repair_shifts_only_what_a_breakdown_pushes():
    times = {name: {"M": 2} for name in "ABC"}
    old = schedule(("A", "Mix", "M", 1, 3), ("B", "Mix", "M", 4, 6), ("C", "Mix", "M", 20, 22))
    problem = plant({"Mix": ["M"]}, times, downtime=(Downtime(hours(5), hours(8)),))
    assert set(repair(problem, old).steps) == {
        old.steps[0],
        old.steps[2],
        *schedule(("B", "Mix", "M", 8, 10)).steps,
    }


def test_repair_pulls_earlier_steps_ahead_of_a_fixed_one():
    problem = plant(
        {"Mix": ["M"], "Pack": ["P"]}, {"A": {"M": 2, "P": 1}}, fixed=(Fixed("A", "Pack", "P", hours(6)),)
    )
    old = schedule(("A", "Mix", "M", 10, 12), ("A", "Pack", "P", 12, 13))
    assert repair(problem, old) == schedule(("A", "Mix", "M", 4, 6), ("A", "Pack", "P", 6, 7))


def test_repair_places_a_new_order_without_moving_the_others():
    kept = 0
    for seed in range(20):
        problem = random_plant(seed, resources=bool(seed & 1), calendars=bool(seed & 2), forbidden=0)
        old = solve(
            replace(problem, orders=problem.orders[:-1]), Options(method="caga", generations=1, chain_size=4)
        ).schedule
        new = repair(problem, old)
        assert verify(problem, new) == []
        kept += set(old.steps) < set(new.steps)
    assert kept == 20
