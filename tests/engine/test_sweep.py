"""Sweeps against timing from scratch, and against the verifier."""

from dataclasses import replace

import numpy as np
import pytest

from mmsp_core.engine.plant import time_order
from mmsp_core.engine.rules import GIVEN, assign
from mmsp_core.model.clock import HOUR
from mmsp_core.model.verify import verify
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.fixed import obstacles
from mmsp_core.solvers.plus import phases
from mmsp_core.solvers.plus.aims import Aims
from mmsp_core.solvers.plus.annealer import Agent, Annealer
from mmsp_core.solvers.plus.starts import starts
from mmsp_core.synthetic.plant import synthetic_plant
from tests.plants import random_plant


def swept(seed, **rules):
    """A small book's arrays, with a phase of each kind and a start for it."""
    problem = random_plant(
        seed, orders=8, calendars=bool(seed & 1), fixed=bool(seed & 2), routes=bool(seed & 4), **rules
    )
    if obstacles(problem):
        return
    arrays, rng = Arrays(problem), np.random.default_rng(seed)
    late, ends = phases.tardiness(Aims(arrays, "tardiness")), np.full(arrays.count, 300 * HOUR)
    old = next(starts(late, arrays.blank, rng, False))[1].slots
    for phase in (
        late,
        *(
            phases.after_lateness(Aims(arrays, goal), ends, old)
            for goal in ("flow-time", "changeover", "safe")
        ),
    ):
        phase = replace(phase, neighbourhood="sweep")
        yield arrays, phase, next(starts(phase, arrays.blank, rng, True))[1]


def test_without_resources_the_times_are_those_of_the_timing_rules():
    moved = 0
    for seed in range(32):
        for _, phase, agent in swept(seed):
            annealer, before = Annealer(phase), agent.slots.copy()
            annealer.anneal(agent, 50.0, 2.0 * HOUR, 3000, seed)
            afresh = agent.slots.copy()
            broken, _ = assign(phase.plant, time_order(afresh), GIVEN, annealer.board, afresh)
            assert (afresh == agent.slots).all() and bool(broken) == bool(agent.excess), seed
            moved += (agent.slots != before).any()
    assert moved >= 90


@pytest.mark.parametrize("resources", [False, True])
def test_the_best_schedule_costs_what_the_moves_added_up_to(resources):
    compared = 0
    for seed in range(32):
        for arrays, phase, agent in swept(seed, resources=resources):
            annealer = Annealer(phase)
            annealer.anneal(agent, 50.0, 0.5 * HOUR, 3000, seed)
            if annealer.found is not None and not phase.goal.moved:
                found, steps = annealer.found, phase.plant.steps
                schedule = arrays.schedule(phase.forward(found))
                assert verify(arrays.problem, schedule) == [], seed
                cost = phase.lateness(np.where(steps["active"], found, found[-1])) + steps["slope"] @ (
                    found["start"] * steps["active"]
                )
                if phase.goal.changeover:
                    cost += assign(phase.plant, time_order(found), GIVEN, annealer.board, found.copy())[1]
                assert annealer.to_beat == pytest.approx(cost, abs=0.1), seed
                compared += 1
    assert compared >= 50


def test_a_valid_schedule_with_resources_is_listed_without_loss():
    compared = 0
    for seed in range(32):
        for _, phase, agent in swept(seed, resources=True):
            board, start = Annealer(phase).board, agent.slots.copy()
            if (
                not assign(phase.plant, time_order(start), GIVEN, board, start)[0]
                and not phase.goal.changeover
                and not phase.backward
            ):
                annealer = Annealer(phase)
                annealer.anneal(Agent.of(start), 1e6, 0.0, 1, seed)
                assert (
                    annealer.to_beat
                    <= phase.lateness(np.where(phase.plant.steps["active"], start, start[-1])) + 0.1
                ), seed
                compared += 1
    assert compared >= 10


def test_a_line_that_breaks_the_routes_is_put_right():
    for seed in range(8):
        for arrays, phase, agent in swept(seed, resources=True):
            agent.line = np.random.default_rng(seed).permutation(agent.line)
            Annealer(phase).anneal(agent, 50.0, 1.0 * HOUR, 300, seed)
            assert bool(agent.excess) == bool(
                verify(arrays.problem, arrays.schedule(phase.forward(agent.slots)))
            )


def test_what_lies_out_of_sight_is_not_delayed_without_end():
    arrays = Arrays(synthetic_plant(400, slack=0.8))
    phase = phases.tardiness(Aims(arrays, "tardiness"))
    agent, annealer = next(starts(phase, arrays.blank, np.random.default_rng(0), True))[1], Annealer(phase)
    started = phase.lateness(agent.slots)
    for seed in range(30):
        annealer.anneal(agent, 50.0, 0.3 * HOUR, 1, seed)
    assert phase.neighbourhood == "sweep" and phase.lateness(agent.slots) < 0.85 * started
