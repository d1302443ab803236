"""Every point of a search's curve is the figure of the plan that Stop would keep at that moment."""

from dataclasses import replace

import pytest

from mmsp_core.cli.reports import plan_text, result_json
from mmsp_core.model.clock import HOUR
from mmsp_core.model.measures.figures import OBJECTIVES, figures
from mmsp_core.model.result import METHODS, Options
from mmsp_core.samples import SAMPLES
from mmsp_core.solvers.solve import solve
from mmsp_core.synthetic.plant import synthetic_plant


def watched(problem, options, **arguments):
    """The result, with each score that was shown beside the true one of the plan that went with it."""
    pairs = []

    def watch(progress):
        if schedule := progress.best_schedule():
            pairs.append((progress.point.best, figures(problem, schedule).score(options.objective)))

    return solve(problem, options, on_progress=watch, **arguments), pairs


def brief(method, objective, **settings):
    return Options(
        **{"method": method, "objective": objective, "generations": 8, "chain_size": 10, "workers": 1}
        | settings
    )


def assert_true_curve(result, pairs):
    shown, true = zip(*pairs, strict=True)
    assert shown == true
    assert result.history[-1].best == result.score


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_curve_counts_from_the_true_due_dates(method, objective):
    problem = replace(synthetic_plant(3, seed=1, units=(1, 2), hours=(3, 10), slack=0.9), margin=5 * HOUR)
    assert_true_curve(*watched(problem, brief(method, objective, time_limit=60)))


def test_the_published_search_claims_no_gain_that_it_has_not_made():
    result, pairs = watched(SAMPLES["dated"].problem(), brief("caga", "safe"))
    assert_true_curve(result, pairs)
    assert [point.generation for point in result.history] == list(range(9))
    assert not any(point.mean for point in result.history)


@pytest.mark.parametrize("method", ["caga-plus", "caga"])
def test_an_update_shows_the_old_plan_for_as_long_as_it_would_keep_that(method):
    problem = SAMPLES["learn"].problem()
    old = solve(problem, brief("caga-plus", "flow-time", generations=30))
    result, pairs = watched(
        problem, brief(method, "flow-time", seed=1), start_from=old.schedule, hold="steady"
    )
    assert result.schedule == old.schedule
    assert {shown for shown, _ in pairs} == {old.score}


@pytest.mark.parametrize("method", ["caga", "ga"])
def test_a_run_that_the_stop_rule_ends_says_so(method):
    problem, rule = SAMPLES["learn"].problem(), {"stop_change": 1e9, "stop_generations": 3}
    early = solve(problem, brief(method, "flow-time", **rule))
    assert early.generations == 3
    assert "The stop rule ended this run early" in early.tip and "for 3 generations in a row" in early.tip
    assert early.tip in plan_text(early) and result_json(early)["tip"] == early.tip
    assert solve(problem, brief(method, "flow-time", generations=3, **rule)).tip == ""
