"""The tabu search against timing from scratch, the verifier and CP-SAT."""

import random

import numpy as np
import pytest

from mmsp_core.engine.plant import FAR
from mmsp_core.engine.rules import GIVEN, assign, blank_board
from mmsp_core.model.result import Options
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.plus.agents import specialists
from mmsp_core.solvers.plus.agents.annealer import Agent
from mmsp_core.solvers.plus.agents.relinking import Learner
from mmsp_core.solvers.plus.agents.starts import starts
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.translation.arrays import Arrays
from tests.plants import plant, random_plant


@pytest.mark.parametrize("forbidden", [0, 0.15])
def test_its_times_are_those_of_the_timing_rules(forbidden):
    """With releases, late units, setups, last products and steps that span stages."""
    improved = 0
    for seed in range(40):
        problem = random_plant(seed, orders=8, units=3, forbidden=forbidden, routes=True)
        arrays = Arrays(problem)
        if not (phase := specialists.tabu(phases.makespan(arrays))):
            continue
        slots = next(starts(phase, arrays, np.random.default_rng(seed)))[1].slots
        learner = Learner(phase, Agent.of(slots))
        learner.learn(50_000, seed)
        best = learner.best
        assert bool(best.excess) == bool(verify(problem, arrays.schedule(best.slots))), seed
        if not best.excess:
            afresh = best.slots.copy()
            assign(phase.plant, best.step_list, GIVEN, FAR, blank_board(phase.plant), afresh)
            assert (afresh == best.slots).all(), seed
            improved += best.slots["end"].max() < slots["end"].max()
    assert improved >= 20


@pytest.mark.parametrize("seed", range(3))
def test_it_reaches_the_optimum_of_a_job_shop_and_repeats_itself(seed):
    rng, units = random.Random(seed), list("ABCDEF")
    times = {f"O{j}": [{unit: rng.randint(1, 40)} for unit in rng.sample(units, 6)] for j in range(7)}
    problem = plant({unit: [unit] for unit in units}, times)
    proven = solve(problem, Options(objective="makespan", method="cpsat", time_limit=120, workers=1))
    one, other = (solve(problem, Options(objective="makespan", generations=20, workers=2)) for _ in range(2))
    assert (proven.status, one.score) == ("optimal", proven.score)
    assert one.schedule == other.schedule
