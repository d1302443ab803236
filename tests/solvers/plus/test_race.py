"""The choice of moves from tails on long flow shops, and the workers' shares of one schedule."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from mmsp_core.model.clock import HOUR
from mmsp_core.model.result import Options
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.plus import strategy
from mmsp_core.solvers.plus.agents import specialists
from mmsp_core.solvers.plus.agents.annealer import Workers
from mmsp_core.solvers.plus.agents.segments import Segments
from mmsp_core.solvers.plus.agents.starts import starts
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.plus.tactics.race import race
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.synthetic.plant import synthetic_plant
from tests.plants import plant


def winner(problem, objective, monkeypatch):
    won = []
    monkeypatch.setattr(strategy, "race", lambda *given: won.append(race(*given)) or won[-1])
    result = solve(problem, Options(objective=objective, generations=100, workers=2))
    assert verify(problem, result.schedule) == []
    return won[-1].neighbourhood


def test_tails_win_where_queues_are_long(monkeypatch):
    assert winner(synthetic_plant(400, slack=0.6), "tardiness", monkeypatch) == "tails"


def test_they_lose_where_products_have_to_travel_far(monkeypatch):
    problem = synthetic_plant(500, units=(12, 12), slack=0.85)
    assert winner(problem, "tardiness", monkeypatch) == "general"


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_the_shares_join_into_a_valid_and_better_schedule(workers):
    problem = synthetic_plant(300)
    arrays, rng = Arrays(problem), np.random.default_rng(0)
    phase = specialists.tails(phases.after_lateness(Targets(arrays, "flow-time"), None))
    agent = next(starts(phase, arrays, rng))[1]
    before = phase.lateness(agent.slots)
    with ThreadPoolExecutor(workers) as pool:
        segments = Segments(phase, [agent], 0.3, rng, Workers(pool, workers))
        for generation in range(15):
            segments.generation(generation / 15)
            [agent] = segments.agents
            assert sorted(agent.step_list) == list(range(arrays.open_steps))
    assert verify(problem, arrays.schedule(phase.forward(agent.slots))) == []
    assert phase.lateness_alone() < phase.lateness(agent.slots) < 0.95 * before


def test_orders_alone_pay_only_for_their_own_processing():
    times = {"A": {"M": 2, "N": 1, "P": 4}, "B": {"M": 3, "P": 3}}
    arrays = Arrays(plant({"Mix": ["M", "N"], "Pack": ["P"]}, times, due={"A": 4, "B": 9}))
    assert math.isclose(phases.tardiness(Targets(arrays, "tardiness")).lateness_alone(), 1 * HOUR)
