"""Moves priced from heads and tails, against timing from scratch and against the verifier."""

from dataclasses import replace

import numpy as np
import pytest

from mmsp_core.engine.plant import FAR
from mmsp_core.engine.rules import GIVEN, assign
from mmsp_core.model.clock import HOUR
from mmsp_core.model.measures.figures import figures
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.plus.agents import specialists
from mmsp_core.solvers.plus.agents.annealer import Agent, Annealer
from mmsp_core.solvers.plus.agents.starts import starts
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.translation.fixed import obstacles
from mmsp_core.synthetic.plant import synthetic_plant, with_shared_resources
from tests.plants import random_plant


def begin(problem, objective, seed=0):
    arrays = Arrays(problem)
    targets = Targets(arrays, objective)
    phase = phases.tardiness(targets) if objective == "tardiness" else phases.after_lateness(targets, None)
    slots = next(starts(phase, arrays, np.random.default_rng(seed)))[1].slots
    return arrays, replace(phase, neighbourhood="tails"), Agent.of(slots)


def dated(seed, objective, orders, **rules):
    """With releases, weights, setups, late units, last products and skipped stages."""
    problem, room = random_plant(seed, orders=orders, units=3, **rules), 1 if objective == "tardiness" else 12
    orders = tuple(replace(order, due=room * (order.due or 20 * HOUR)) for order in problem.orders)
    return replace(problem, orders=orders)


@pytest.mark.parametrize("objective", ["tardiness", "flow-time"])
def test_times_and_costs_are_those_of_the_schedule(objective):
    valid = uphill = 0
    for seed in range(20):
        problem = dated(seed, objective, 50 if seed % 2 else 8)
        arrays, phase, agent = begin(problem, objective, seed)
        annealer = Annealer(phase)
        annealer.anneal(agent, 50.0, 2.0 * HOUR, 30_000, seed)
        found, afresh = arrays.schedule(phase.forward(agent.slots)), agent.slots.copy()
        assign(phase.plant, agent.step_list, GIVEN, FAR, annealer.board, afresh)
        assert (afresh == agent.slots).all(), seed
        uphill += annealer.uphill
        assert bool(agent.excess) == bool(verify(problem, found)), seed
        if not agent.excess:
            assert agent.cost / HOUR == pytest.approx(figures(problem, found).score(objective).value), seed
            valid += 1
    assert valid >= 10 and uphill > 1000


def test_steps_that_are_done_keep_their_places():
    tried = 0
    for seed in range(60):
        problem = dated(seed, "tardiness", 30, fixed=True)
        if obstacles(problem):
            continue
        arrays, phase, agent = begin(problem, "tardiness", seed)
        if phase is not None:
            Annealer(phase).anneal(agent, 50.0, 2.0 * HOUR, 30_000, seed)
            assert sorted(agent.step_list) == list(range(len(agent.step_list))), seed
            assert bool(agent.excess) == bool(verify(problem, arrays.schedule(agent.slots))), seed
            tried += arrays.open_steps < len(agent.step_list)
    assert tried >= 3


@pytest.mark.parametrize("objective", ["tardiness", "flow-time"])
def test_while_each_order_has_a_lane_no_cold_move_makes_a_plan_worse(objective):
    """A chain that the tails overlook would let one through. 21 orders take several stretches."""
    gains = 0
    for seed in range(30):
        _, phase, agent = begin(dated(seed, objective, 16 + seed % 6, forbidden=0), objective, seed)
        annealer = Annealer(phase)
        for sweep in range(0 if objective == "flow-time" and _is_past_a_limit(phase, agent) else 20):
            before = phase.lateness(agent.slots)
            annealer.anneal(agent, 50.0, 1e-3, 1, sweep)
            assert not agent.excess and agent.cost <= before + 1000, (seed, sweep)
            gains += agent.cost < before - 1000
    assert gains > 50


def _is_past_a_limit(phase, agent):
    return assign(phase.plant, agent.step_list, GIVEN, FAR, Annealer(phase).board, agent.slots.copy())[0] > 0


def test_work_early_in_a_book_is_hurried_for_late_orders_past_the_horizon():
    problem = synthetic_plant(1500, slack=0.8)
    _, phase, agent = begin(problem, "tardiness")
    before, annealer = phase.lateness(agent.slots), Annealer(phase)
    annealer.scratch.segment[:] = 0, 1000
    annealer.anneal(agent, 4.0, 0.3 * HOUR, 200_000, 0)
    assert phase.lateness(agent.slots) < 0.97 * before


def test_no_move_breaks_a_limit_however_hot():
    arrays, _, agent = begin(synthetic_plant(80, slack=0.8), "tardiness")
    phase = replace(phases.tardiness(Targets(arrays, "tardiness")), neighbourhood="tails")
    last = arrays.order_batches["last"][::7]
    phase.plant.steps["limit"][last] = limits = agent.slots["end"][last] + HOUR
    before = agent.slots.copy()
    Annealer(phase).anneal(agent, 1e-6, 100.0 * HOUR, 50_000, 0)
    assert (agent.slots["end"][last] <= limits).all() and (agent.slots["unit"] != before["unit"]).mean() > 0.3


def test_it_is_not_offered_where_it_would_overlook_a_rule_or_a_cost():
    plain = synthetic_plant(200)
    assert specialists.tails(begin(plain, "flow-time")[1])
    for problem, objective in (
        (with_shared_resources(plain), "tardiness"),
        (random_plant(1, orders=400, calendars=True), "tardiness"),
        (random_plant(1, orders=400, routes=True), "tardiness"),
        (plain, "changeover"),
        (plain, "earliness"),
    ):
        assert specialists.tails(begin(problem, objective)[1]) is None
