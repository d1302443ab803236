import threading
import time
from dataclasses import replace
from itertools import product

import pytest

from mmsp_core.model.measures.figures import Score, figures
from mmsp_core.model.records.plant import Downtime, Resource, ResourceUse
from mmsp_core.model.result import Options
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.bounds.lower import lower_bound
from mmsp_core.solvers.exact import cpsat, milp
from mmsp_core.solvers.exact.mip_model import SuccessionModel
from mmsp_core.solvers.exact.search import search
from mmsp_core.solvers.monitor import Monitor
from mmsp_core.solvers.solve import solve
from tests.plants import hours, plant, random_plant, route, schedule
from tests.seeds import cases
from tests.solvers.bounds.test_priced import bounded
from tests.solvers.brute_force import HORIZON, PLAIN_GOALS, optima, tiny_book

METHODS = pytest.mark.parametrize("method", [cpsat, milp], ids=["cpsat", "milp"])


def monitor(objective="flow-time", **settings):
    return Monitor(Options(objective=objective, time_limit=120, workers=1), **settings)


def findings(problem, objective):
    """The MILP stays in this process here, which saves a start-up for each book."""
    yield cpsat.run(problem, monitor(objective))
    if not milp.refusal(problem, objective):
        yield search(problem, monitor(objective), SuccessionModel)


def proven_score(problem, objective, finding):
    if finding.impossible:
        return None
    assert not verify(problem, finding.schedule)
    score = figures(problem, finding.schedule).score(objective)
    assert finding.bound == score
    return score


def assert_bounded(problem, objective, optimum):
    for on_time in {False, optimum.lateness == 0}:
        bound = lower_bound(problem, objective, on_time)
        assert bound.lateness <= optimum.lateness and bound.value <= optimum.value
    if objective in ("tardiness", "flow-time") and not problem.process_rules:
        priced = bounded(problem, objective)[1] or Score(0, 0)
        assert priced.lateness <= optimum.lateness and priced.value <= optimum.value


@pytest.mark.parametrize("seed", cases(range(-8, 8), range(-16, 16)))
def test_brute_force_milp_and_cpsat_agree(seed):
    problem = tiny_book(seed)
    for objective in PLAIN_GOALS:
        optimum = optima(seed).get(objective)
        for finding in findings(problem, objective):
            score = proven_score(problem, objective, finding)
            if score and max(step.end for step in finding.schedule.steps) > HORIZON:
                assert optimum is None or score <= optimum
            else:
                assert score == optimum, objective
        if optimum:
            assert_bounded(problem, objective, optimum)


@pytest.mark.parametrize("seed", cases(range(-8, 8), range(-16, 16)))
def test_no_heuristic_beats_the_optimum(seed):
    for objective, method in product(PLAIN_GOALS, ("caga", "ga", "caga-plus")):
        options = Options(objective=objective, method=method, generations=2, chain_size=6, workers=1)
        result = solve(tiny_book(seed), options)
        optimum = optima(seed).get(objective)
        if result.schedule and max(step.end for step in result.schedule.steps) <= HORIZON:
            assert result.score >= optimum
        if result.status == "impossible":
            assert optimum is None
        elif optimum:
            assert result.bound <= optimum


@pytest.mark.parametrize("routes", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_models_and_bounds_agree_on_books_too_large_for_brute_force(seed, routes):
    problem = random_plant(
        seed, 4, 2, resources=seed % 2, calendars=seed % 5 == 4, fixed=seed % 3 == 0, routes=routes
    )
    objective = PLAIN_GOALS[seed // 2 % 5]
    (score,) = {proven_score(problem, objective, finding) for finding in findings(problem, objective)}
    if score:
        assert_bounded(problem, objective, score)


@METHODS
def test_changeovers_bind_direct_successors_only(method):
    forbidden = dict.fromkeys([("B", "A"), ("C", "A"), ("C", "B")])
    times = {name: {"M": 1} for name in "ABC"}
    problem = plant({"Mix": ["M"]}, times, changeovers=forbidden | {("A", "C"): 50, ("A", "B"): 1})
    assert proven_score(problem, "makespan", method.run(problem, monitor("makespan"))) == Score(0, 4)


@METHODS
def test_a_book_without_a_valid_schedule_is_impossible(method):
    changeovers = {("A", "B"): None, ("B", "A"): None}
    problem = plant({"Mix": ["M"]}, {"A": {"M": 1}, "B": {"M": 1}}, changeovers=changeovers)
    assert method.run(problem, monitor()).impossible


@METHODS
def test_times_that_share_no_coarse_tick(method):
    problem = random_plant(3, 3, 2)
    recipes = {
        name: route(*({unit: way._replace(rate=7.0) for unit, way in step.ways.items()} for step in recipe))
        for name, recipe in problem.recipes.items()
    }
    problem = replace(
        problem, recipes=recipes, orders=tuple(replace(o, quantity=10.0) for o in problem.orders)
    )
    finding = method.run(problem, monitor("makespan"))
    assert figures(problem, finding.schedule).makespan == pytest.approx(finding.bound.value, rel=1e-4)


@METHODS
def test_stop_keeps_the_best_schedule_so_far(method):
    problem, stop, seen = random_plant(5, 9, 3, forbidden=0), threading.Event(), []

    def on_progress(progress):
        if progress.point.best:
            seen.append(progress.point.best)
            stop.set()

    watched = monitor("makespan", on_progress=on_progress, stop=stop)
    finding = method.run(problem, watched)
    assert figures(problem, finding.schedule).score("makespan") <= seen[0]
    assert watched.remaining > 0


@METHODS
def test_no_time_is_not_impossible(method):
    short = Monitor(Options(time_limit=0.001))
    time.sleep(0.002)
    finding = method.run(random_plant(1), short)
    assert finding.schedule is None and not finding.impossible


def test_cpsat_returns_the_hint_unless_it_finds_better():
    problem = plant({"Mix": ["M"]}, {"A": {"M": 2}, "B": {"M": 2}}, due={"A": 9, "B": 9})
    best = schedule(("B", "Mix", "M", 5, 7), ("A", "Mix", "M", 7, 9))
    poor = schedule(("B", "Mix", "M", 0, 2), ("A", "Mix", "M", 2, 4))
    invalid = schedule(("B", "Mix", "M", 7, 9), ("A", "Mix", "M", 7, 9))
    assert cpsat.run(problem, monitor(), best).schedule is best
    for hint in (poor, invalid):
        watched = monitor()
        assert proven_score(problem, "flow-time", cpsat.run(problem, watched, hint)) == Score(0, 6)
        assert all(point.best is None or point.best <= Score(0, 16) for point in watched.history)


def test_refusals_give_the_reason():
    small = random_plant(1)
    assert cpsat.refusal(small, "flow-time") is None and milp.refusal(small, "flow-time") is None
    down = replace(small, downtime=(Downtime(0, hours(1)),))
    assert "downtime" in milp.refusal(down, "makespan") and cpsat.refusal(down, "makespan") is None
    large = plant({"Mix": ["M"]}, {str(j): {"M": 1} for j in range(400)})
    assert "too large" in milp.refusal(large, "makespan") and "too large" in cpsat.refusal(large, "makespan")
    crewed = replace(
        large,
        orders=large.orders[:90],
        resources=(Resource("Crew", 1),),
        resource_use=(ResourceUse("Crew", 1),),
    )
    assert "resources" in milp.refusal(crewed, "makespan")
    assert milp.refusal(crewed.without_resources(["Crew"]), "makespan") is None
    thirds = replace(small, orders=tuple(replace(order, weight=1 / 3) for order in small.orders))
    assert "decimals" in cpsat.refusal(thirds, "tardiness")
