"""Dispatching against the verifier and the figures."""

import numpy as np
import pytest

from mmsp_core.model.clock import HOUR
from mmsp_core.model.measures.figures import figures
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.plus.agents import specialists
from mmsp_core.solvers.plus.agents.annealer import Agent, Annealer
from mmsp_core.solvers.plus.agents.starts import starts
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.translation.arrays import Arrays
from tests.plants import plant, random_plant


def dispatching(arrays, objective):
    phase = (
        phases.makespan(arrays) if objective == "makespan" else phases.tardiness(Targets(arrays, objective))
    )
    return specialists.dispatching(phase)


def annealed(arrays, phase, seed):
    """An agent after a hot slice of annealing, in which many moves are taken and many undone."""
    slots = next(starts(phase, arrays, np.random.default_rng(seed)))[1].slots
    agent, annealer = Agent.of(slots), Annealer(phase)
    annealer.anneal(agent, 50.0, 2.0 * HOUR, 20_000, seed)
    return agent, annealer


@pytest.mark.parametrize("units", [1, 3])
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_dispatching_on_identical_units_prices_its_schedule_no_lower_than_it_is(objective, units):
    rng = np.random.default_rng(units)
    stages = {stage: [f"{stage}{unit}" for unit in range(units)] for stage in "ABCD"}
    times = {
        f"O{order}": {
            unit: time
            for row, time in zip(stages.values(), rng.integers(1, 30, 4).tolist(), strict=True)
            for unit in row
        }
        for order in range(15)
    }
    problem = plant(stages, times, due=dict.fromkeys(times, 60))
    arrays = Arrays(problem)
    _, annealer = annealed(arrays, dispatching(arrays, objective), 0)
    found = arrays.schedule(annealer.found)
    assert verify(problem, found) == []
    assert (
        0.97 * annealer.to_beat <= figures(problem, found).score(objective).value * HOUR <= annealer.to_beat
    )


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@pytest.mark.parametrize("forbidden", [0, 0.1])
def test_dispatching_times_its_schedule_as_the_timing_rules_do(objective, forbidden):
    """With releases, late units, setups, last products, skipped stages and forbidden pairs."""
    compared = 0
    for seed in range(40):
        problem = random_plant(seed, orders=8, units=3, forbidden=forbidden)
        arrays = Arrays(problem)
        _, annealer = annealed(arrays, dispatching(arrays, objective), seed)
        if annealer.found is None:
            continue
        found = arrays.schedule(annealer.found)
        assert verify(problem, found) == []
        origin = min(order.release for order in problem.orders) if objective == "makespan" else 0
        exact = figures(problem, found).score(objective).value
        assert exact == pytest.approx((origin + annealer.to_beat) / HOUR), seed
        compared += 1
    assert compared >= (30 if forbidden else 40)
