import threading

import numpy as np
import pytest

from mmsp_core.model.measures.figures import Score
from mmsp_core.model.result import Options
from mmsp_core.samples import SAMPLES
from mmsp_core.solvers import monitor
from mmsp_core.solvers.paper.caga import StopRule
from mmsp_core.solvers.paper.rules import Rule, random_agents
from mmsp_core.solvers.ranking import adaptive, energies, ranked
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.translation.arrays import Arrays


def test_equations_5_and_6():
    energy = np.array([1.0, 1.0, 3.0, 4.0, 6.0])  # mean 3, best 6
    assert adaptive(energy, energy, 0.5, 0.4) == pytest.approx([0.4, 0.4, 0.4, 0.5 * np.sin(np.pi / 3), 0])


def test_equal_agents_and_an_objective_of_zero_divide_by_nothing():
    energy = energies(np.zeros((3, 3)))
    assert adaptive(energy, energy, 1.0, 0.7).tolist() == [0.7] * 3


def test_broken_rules_rank_behind_lateness_and_lateness_behind_the_value():
    assert ranked(np.array([[2, 0, 1], [1, 0, 5], [0, 3, 1], [0, 0, 99]])).tolist() == [3, 2, 1, 0]


def test_the_stop_rule_needs_calm_generations_in_a_row():
    settled = StopRule(Options(stop_generations=2))
    means = [10, 10, 9, 9.001, 9.002]
    assert [settled(Score(0, mean)) for mean in means] == [False, False, False, False, True]


@pytest.mark.parametrize("method", ["caga", "ga"])
def test_the_best_never_gets_worse_and_the_workers_make_no_difference(method):
    problem = SAMPLES["paper"].problem()
    one, two = (
        solve(problem, Options(method=method, generations=25, chain_size=120, workers=n)) for n in (1, 2)
    )
    bests = [point.best for point in one.history]
    assert bests == sorted(bests, reverse=True)
    assert bests[-1] < bests[0]
    assert one.schedule == two.schedule


def test_caga_stops_by_its_own_rule():
    result = solve(SAMPLES["learn"].problem(), Options(method="caga", generations=5000, chain_size=10))
    assert 20 <= result.generations < 5000


def test_a_halted_rule_gives_up_its_agents_as_broken():
    arrays = Arrays(SAMPLES["paper"].problem())
    rule, agents = Rule(arrays, "tardiness", "new"), random_agents(np.random.default_rng(0), 20, arrays)
    assert not rule.scores(agents)[:, 0].all()
    rule.halt()
    assert rule.scores(agents)[:, 0].all()


def test_work_that_outlasts_stop_is_halted_and_other_work_is_not(monkeypatch):
    monkeypatch.setattr(monitor, "_GRACE", 0.01)
    clock, halted = monitor.Monitor(Options(time_limit=600)), threading.Event()
    with clock.halting(halted.set):
        assert not halted.wait(0.05)
        clock.stop.set()
        assert halted.wait(30)
