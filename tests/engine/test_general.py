"""The general search against the verifier, the figures, and timing from scratch."""

from dataclasses import replace

import numpy as np
import pytest

from mmsp_core.engine.plant import FAR, time_order
from mmsp_core.engine.rules import GIVEN, assign
from mmsp_core.model.clock import HOUR
from mmsp_core.model.measures.figures import figures
from mmsp_core.model.records.route import Wait
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.plus.agents.annealer import Agent, Annealer
from mmsp_core.solvers.plus.agents.starts import starts
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.translation.fixed import obstacles
from mmsp_core.solvers.translation.timer import Timer
from mmsp_core.synthetic.plant import synthetic_plant
from tests.plants import hours, plant, process_plant, random_plant, schedule, with_waits
from tests.seeds import cases


def plain_plant(seed, resources=False):
    switches = {name: bool(seed >> bit & 1) for bit, name in enumerate(("calendars", "fixed", "routes"))}
    return random_plant(seed, orders=8, resources=resources, **switches)


def crewed_plant(seed):
    return plain_plant(seed, resources=True)


def begun(problem, objective, seed):
    """The arrays, the phase for the objective's own figure, and a start for it."""
    arrays = Arrays(problem)
    targets = Targets(arrays, objective)
    if objective == "tardiness":
        phase = phases.tardiness(targets)
    elif objective == "makespan":
        phase = phases.makespan(arrays)
    else:
        ends = None if objective in phases.FROM_DUE_DATES else np.full(len(arrays.order_batches), hours(5000))
        phase = phases.after_lateness(targets, ends)
        phase = replace(phase, goal=phase.goal._replace(work=0.0))  # no figure has that term
    return arrays, phase, next(starts(phase, arrays, np.random.default_rng(seed)))[1]


def annealed(phase, agent, seed, work=5000):
    """Hot slices, in which many moves are taken and many undone."""
    annealer = Annealer(phase)
    phase.set_makespan_target(agent.slots["end"].max())
    for again in range(2):
        annealer.anneal(agent, 50.0, 2.0 * HOUR, work, seed + again)
    return annealer


@pytest.mark.parametrize("draw", [plain_plant, crewed_plant, process_plant])
@pytest.mark.parametrize("objective", ["tardiness", "flow-time", "earliness", "changeover", "makespan"])
def test_it_calls_valid_what_the_verifier_does_and_costs_what_the_figures_say(objective, draw):
    valid = priced = 0
    for seed in range(cases(64, 600)):
        if obstacles(problem := draw(seed)):
            continue
        arrays, phase, agent = begun(problem, objective, seed)
        annealer = annealed(phase, agent, seed)
        assert bool(agent.excess) == bool(verify(problem, arrays.schedule(phase.forward(agent.slots)))), seed
        if annealer.found is None:
            continue
        best = arrays.schedule(phase.forward(annealer.found))
        assert verify(problem, best) == [], seed
        valid += 1
        is_dated = all(order.due for order in problem.orders)
        if not problem.fixed and objective != "earliness" and (is_dated or objective != "flow-time"):
            value = figures(problem, best).score(objective).value
            assert annealer.to_beat / HOUR == pytest.approx(value), seed
            priced += 1
    assert valid >= 6 and (priced >= 3 or objective == "earliness")


def test_without_resources_its_times_are_those_of_the_assignment_rule():
    moved = 0
    for seed in range(48):
        if obstacles(problem := plain_plant(seed)):
            continue
        for objective in ("tardiness", "flow-time"):
            _, phase, agent = begun(problem, objective, seed)
            before, annealer = agent.slots.copy(), annealed(phase, agent, seed)
            if not agent.excess and not len(phase.plant.pins):
                afresh = agent.slots.copy()
                assert not assign(phase.plant, time_order(afresh), GIVEN, FAR, annealer.board, afresh)[0], (
                    seed
                )
                assert (afresh == agent.slots).all(), seed
                moved += (agent.slots != before).any()
    assert moved >= 30


@pytest.mark.parametrize("draw", [crewed_plant, process_plant])
def test_a_valid_schedule_is_timed_anew_as_a_valid_one(draw):
    compared = 0
    for seed in range(cases(100, 1000)):
        if obstacles(problem := draw(seed)):
            continue
        arrays, phase, agent = begun(problem, "tardiness", seed)
        if not verify(problem, arrays.schedule(agent.slots)):
            timed, excess = Timer(arrays.plant, arrays.mean_duration).timed(phase.plant, agent.slots)
            assert (excess, verify(problem, arrays.schedule(timed))) == (0, []), seed
            assert draw is process_plant or (timed["end"] <= agent.slots["end"]).all(), seed
            compared += 1
    assert compared >= 30


@pytest.mark.parametrize("draw", [crewed_plant, process_plant])
def test_a_line_that_breaks_the_routes_is_put_right(draw):
    for seed in range(24):
        if not obstacles(problem := draw(seed)):
            arrays, phase, agent = begun(problem, "tardiness", seed)
            agent.step_list = np.random.default_rng(seed).permutation(agent.step_list)
            annealed(phase, agent, seed, 300)
            assert bool(agent.excess) == bool(verify(problem, arrays.schedule(agent.slots))), seed


def test_runs_that_overtake_each_other_keep_their_sequences():
    # B passes A while A is on V. Neither run can be placed whole before the other.
    times = {"A": [{"U": 1}, {"V": 5}, {"W": 1}], "B": [{"U": 1}, {"W": 1}]}
    no_wait = dict.fromkeys([("A", 1), ("A", 2), ("B", 1)], Wait(most=0))
    arrays = Arrays(with_waits(plant({unit: [unit] for unit in "UVW"}, times), no_wait))
    rows = [("A", "U", 0, 1), ("A", "V", 1, 6), ("A", "W", 6, 7), ("B", "U", 1, 2), ("B", "W", 2, 3)]

    def slots(delay):
        return arrays.slots(
            schedule(*((name, unit, unit, a + delay, b + delay) for name, unit, a, b in rows))
        )

    timed, excess = Timer(arrays.plant, arrays.mean_duration).timed(arrays.plant, slots(1))
    assert not excess and (timed == slots(0)).all()


def test_what_lies_out_of_sight_is_not_delayed_without_end():
    _, phase, agent = begun(synthetic_plant(400, slack=0.8), "tardiness", 0)
    started, annealer = phase.lateness(agent.slots), Annealer(phase)
    for seed in range(30):
        annealer.anneal(agent, 50.0, 0.3 * HOUR, 100_000, seed)
    assert phase.lateness(agent.slots) < 0.85 * started


@pytest.mark.parametrize("wait", [Wait(), Wait(most=hours(2)), Wait(storage=False)])
def test_a_move_is_the_same_work_however_long_the_book_is(wait):
    def moves(orders):
        problem = synthetic_plant(orders, slack=0.8)
        problem = with_waits(problem, {(product, 1): wait for product in problem.recipes})
        _, phase, agent = begun(problem, "tardiness", 0)
        annealer = Annealer(replace(phase, neighbourhood="general"))
        annealer.anneal(Agent.of(agent.slots), 50.0, 0.1 * HOUR, 3_000_000, 0)
        return annealer.moves

    assert moves(3000) > 0.6 * moves(300)
