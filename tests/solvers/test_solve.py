"""What every heuristic promises, whichever it is."""

import threading
from dataclasses import replace

import pytest

from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.records.plant import Resource, ResourceUse
from mmsp_core.model.result import Options
from mmsp_core.samples import SAMPLES
from mmsp_core.solvers.solve import solve
from tests.plants import hours, plant, random_plant

HEURISTICS = ["caga-plus", "caga", "ga"]


def quick(method, **options):
    return Options(
        **{
            "method": method,
            "generations": 6,
            "chain_size": None if method == "caga-plus" else 30,
            "workers": 2,
        }
        | options
    )


@pytest.mark.parametrize("method", HEURISTICS)
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("routes", [False, True])
def test_random_plants_with_every_feature_get_valid_schedules(method, objective, routes):
    valid = 0
    for seed in range(12):
        problem = random_plant(
            seed,
            resources=bool(seed & 1),
            calendars=bool(seed & 2),
            fixed=seed >= 4,
            forbidden=0.03,
            routes=routes,
        )
        result = solve(problem, quick(method, objective=objective, seed=seed))
        if result.schedule:
            assert result.violations == []
            assert result.history[-1].best == result.score
            assert result.bound <= result.score
            valid += 1
    assert valid >= 8


@pytest.mark.parametrize("method", HEURISTICS)
@pytest.mark.parametrize("sample", ["paper", "resources"])
def test_the_seed_and_the_generation_count_decide_the_schedule(method, sample):
    problem = SAMPLES[sample].problem()
    first, again, other = (solve(problem, quick(method, seed=seed)).schedule for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("method", HEURISTICS)
def test_stop_keeps_the_best_schedule_so_far(method):
    stop, seen = threading.Event(), []

    def watch(progress):
        if progress.point.generation == 3:
            seen.append(progress.best_schedule())
            stop.set()

    result = solve(SAMPLES["paper"].problem(), quick(method, generations=10**6), on_progress=watch, stop=stop)
    assert (result.stopped, result.generations, result.schedule) == (True, 3, seen[0])


@pytest.mark.parametrize("method", HEURISTICS)
def test_the_search_ends_at_the_bound(method):
    problem = plant({"Mix": ["M"]}, {"A": {"M": 2}, "B": {"M": 3}}, due={"A": 10, "B": 20})
    result = solve(problem, quick(method, generations=10**6))
    assert (result.status, result.score.value, result.generations) == ("optimal", 5, 0)


@pytest.mark.parametrize("method", HEURISTICS)
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("free", [0, 1])
@pytest.mark.parametrize("now", [None, hours(6)])
def test_everything_fixed_or_all_but_one_step(method, objective, free, now):
    problem = random_plant(5, resources=True, forbidden=0)
    steps = sorted(solve(problem, quick("caga")).schedule.steps, key=lambda step: step.start)
    held = steps[: len(steps) - free]
    problem = replace(problem, fixed=tuple(Fixed(*step[:4]) for step in held), now=now)
    assert set(held) <= set(solve(problem, quick(method, objective=objective)).schedule.steps)


def test_fixed_steps_that_overlap_are_impossible_before_any_search():
    fixed = (Fixed("A", "Mix", "M", hours(1)), Fixed("B", "Mix", "M", hours(2)))
    result = solve(plant({"Mix": ["M"]}, {"A": {"M": 2}, "B": {"M": 3}}, fixed=fixed))
    assert (result.status, result.evaluations) == ("impossible", 0)
    assert "overlap" in result.reason


def test_a_step_that_needs_more_than_there_is_is_impossible_unless_the_resource_is_off():
    shared = {"resources": (Resource("Crew", 2),), "resource_use": (ResourceUse("Crew", 3),)}
    problem = plant({"Mix": ["M"]}, {"A": {"M": 2}}, **shared)
    assert solve(problem).status == "impossible"
    assert solve(problem.without_resources(["Crew"])).status == "optimal"


@pytest.mark.parametrize("method", HEURISTICS)
def test_two_orders_that_cannot_share_their_only_unit_are_named(method):
    problem = plant(
        {"Mix": ["M"]}, {"A": {"M": 1}, "B": {"M": 1}}, changeovers={("A", "B"): None, ("B", "A"): None}
    )
    result = solve(problem, quick(method))
    assert (result.status, result.schedule) == ("impossible", None)
    assert "A and B both need M, where A to B and B to A are forbidden" in result.reason


def test_bad_options_are_named_all_at_once():
    with pytest.raises(InputError) as error:
        Options(objective="speed", time_limit=0, k3=2)
    assert len(error.value.notices) == 3
