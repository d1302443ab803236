"""The incremental searches against timing from scratch, and against the verifier."""

import numpy as np
import pytest

from mmsp_core.engine.plant import FAR, time_order
from mmsp_core.engine.rules import GIVEN, assign
from mmsp_core.model.clock import HOUR
from mmsp_core.model.figures import figures
from mmsp_core.model.verify import verify
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.fixed import obstacles
from mmsp_core.solvers.plus import phases
from mmsp_core.solvers.plus.aims import Aims
from mmsp_core.solvers.plus.annealer import Agent, Annealer
from mmsp_core.solvers.plus.starts import starts
from tests.plants import plant, random_plant


def dispatching(arrays, objective):
    phase = phases.makespan(arrays) if objective == "makespan" else phases.tardiness(Aims(arrays, objective))
    return phase.by_dispatch()


def annealed(arrays, phase, seed):
    """An agent after a hot slice of annealing, in which many moves are taken and many undone."""
    slots = next(starts(phase, arrays.blank, np.random.default_rng(seed), True))[1].slots
    agent, annealer = Agent.of(slots), Annealer(phase)
    annealer.anneal(agent, 50.0, 2.0 * HOUR, 20_000, seed)
    return agent, annealer


@pytest.mark.parametrize("resources", [False, True])
@pytest.mark.parametrize("objective", ["tardiness", "flow-time", "changeover"])
@pytest.mark.parametrize("routes", [False, True])
def test_incremental_times_and_costs_are_those_of_the_schedule(objective, resources, routes):
    valid = 0
    for seed in range(60):
        problem = random_plant(
            seed, orders=8, resources=resources, calendars=bool(seed & 1), fixed=bool(seed & 2), routes=routes
        )
        if obstacles(problem):
            continue
        arrays = Arrays(problem)
        unlimited = np.full(arrays.count, FAR) if objective == "changeover" else None
        phase = (
            phases.tardiness(Aims(arrays, "tardiness"))
            if objective == "tardiness"
            else phases.after_lateness(Aims(arrays, objective), unlimited)
        )
        agent, annealer = annealed(arrays, phase, seed)
        found = arrays.schedule(phase.forward(agent.slots))
        assert bool(agent.excess) == bool(verify(problem, found)), seed
        if annealer.found is not None:
            assert verify(problem, arrays.schedule(phase.forward(annealer.found))) == [], seed
        if not resources:
            afresh = agent.slots.copy()
            assign(phase.plant, time_order(afresh), GIVEN, annealer.board, afresh)
            assert (afresh == agent.slots).all(), seed
        if not agent.excess and not problem.fixed and all(order.due for order in problem.orders):
            assert agent.cost / HOUR == pytest.approx(figures(problem, found).score(objective).value), seed
            valid += 1
    assert valid >= 2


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
