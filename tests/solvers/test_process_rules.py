"""Waits, vessels, feeds, attributes and crews, drawn together with calendars, resources and fixed steps."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from mmsp_core.model.clock import HOUR
from mmsp_core.model.measures.figures import OBJECTIVES, figures
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.route import Wait
from mmsp_core.model.result import Options
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.bounds.lower import lower_bound
from mmsp_core.solvers.exact import cpsat
from mmsp_core.solvers.monitor import Monitor
from mmsp_core.solvers.paper.rules import Rule, random_agents
from mmsp_core.solvers.plus.agents import specialists
from mmsp_core.solvers.plus.agents.annealer import Annealer
from mmsp_core.solvers.plus.agents.starts import starts
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.translation.fixed import obstacles
from mmsp_core.synthetic.dairy import dairy_plant
from tests.plants import hours, plant, process_plant, with_waits
from tests.seeds import cases
from tests.solvers.brute_force import HORIZON, PLAIN_GOALS, optima, tiny_process_book


@pytest.mark.parametrize("seed", cases(range(-10, 10), range(-24, 24)))
def test_brute_force_and_cpsat_agree_and_the_search_finds_a_plan_wherever_there_is_one(seed):
    problem = tiny_process_book(seed)
    for objective in PLAIN_GOALS:
        optimum = optima(seed, process=True).get(objective)
        finding = cpsat.run(problem, Monitor(Options(objective=objective, time_limit=120, workers=1)))
        result = solve(problem, Options(objective=objective, generations=2, workers=1))
        assert (result.schedule is None) == finding.impossible == (result.status == "impossible")
        if finding.impossible:
            assert optimum is None
            continue
        score = figures(problem, finding.schedule).score(objective)
        assert (verify(problem, finding.schedule), finding.bound) == ([], score)
        if max(step.end for step in finding.schedule.steps) > HORIZON:
            assert optimum is None or score <= optimum
        else:
            assert score == optimum, objective
        bound = lower_bound(problem, objective, score.lateness == 0)
        assert bound.lateness <= score.lateness and bound.value <= score.value and score <= result.score


def test_random_plants_get_valid_schedules_with_the_score_that_the_search_saw(monkeypatch):
    monkeypatch.setattr("mmsp_core.solvers.solve.clash", lambda *_: "")  # slow, and tested on its own
    valid = 0
    for seed in range(cases(20, 40)):
        # A ban on any value also holds against blanks, and makes some plants impossible.
        problem = process_plant(seed, wildcard_bans=False)
        for objective in OBJECTIVES:
            result = solve(problem, Options(objective=objective, generations=3, workers=2, seed=seed))
            if not result.schedule:
                break  # every other goal would spend as long on finding none
            assert (result.violations, result.history[-1].best) == ([], result.score), (seed, objective)
            assert result.bound <= result.score
        else:
            valid += 1
    assert valid >= cases(9, 20)


def test_a_run_without_a_time_limit_ends_where_no_plan_can_be_found_or_ruled_out(monkeypatch):
    monkeypatch.setattr(cpsat, "_BRIEF_EFFORT", 0.05)
    assert solve(process_plant(235), Options(generations=1, workers=1)).status == "not-found"


def line_book(seed):
    rng, units = random.Random(seed), "UVWX"
    times = {name: {unit: rng.randint(1, 9) for unit in units} for name in "ABCDE"}
    changeovers = {pair: rng.randint(0, 3) for pair in permutations(times, 2)}
    problem = plant({unit: [unit] for unit in units}, times, changeovers=changeovers)
    waits = [Wait(most=0), Wait(storage=False), Wait(hours(1), hours(2), False), Wait(hours(2), hours(2))]
    units = tuple(
        replace(unit, setup=hours(rng.randint(0, 1)), available_from=hours(rng.randint(0, 4)))
        for unit in problem.units
    )
    return with_waits(
        replace(problem, units=units), {(name, at): rng.choice(waits) for name in times for at in (1, 2, 3)}
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_search_on_a_line_prices_its_schedule_rightly_and_finds_the_optimum(seed):
    arrays = Arrays(problem := line_book(seed))
    phase = phases.makespan(arrays)
    _, agent = next(starts(phase, arrays, np.random.default_rng(seed)))
    annealer = Annealer(specialists.dispatching(phase))
    annealer.anneal(agent, 1.0, 2.0 * HOUR, 20_000, seed)
    for slots, cost in ((agent.slots, agent.cost), (annealer.found, annealer.to_beat)):
        assert (verify(problem, arrays.schedule(slots)), slots["end"].max()) == ([], cost)
    proven = solve(problem, Options(objective="makespan", method="cpsat", time_limit=120, workers=1))
    assert (proven.status, proven.score.value) == ("optimal", annealer.to_beat / HOUR)


@pytest.mark.parametrize("method", ["caga-plus", "cpsat"])
def test_batches_without_storage_do_not_exchange_units(method):
    problem = plant({"S": ["U"], "T": ["V"]}, {"A": [{"U": 2}, {"V": 2}], "B": [{"V": 2}, {"U": 2}]})
    options = Options(objective="makespan", method=method, generations=3, workers=1)
    stays = Wait(storage=False)
    assert solve(with_waits(problem, {("A", 1): stays}), options).score.value == 4
    assert solve(with_waits(problem, {("A", 1): stays, ("B", 1): stays}), options).score.value == 8


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_batch_is_made_earlier_only_to_stand_in_its_unit(objective):
    problem = plant({"Mix": ["M"], "Tank": ["T"]}, {name: {"M": 1, "T": 5} for name in "ABC"})
    problem = with_waits(problem, {(name, 1): Wait(most=hours(3), storage=False) for name in "ABC"})
    assert solve(problem, Options(objective=objective, generations=2, workers=1)).figures.waiting == 0


def test_milp_refuses_by_name():
    with pytest.raises(
        InputError, match="MILP cannot plan waits between steps, steps without storage, orders"
    ):
        solve(dairy_plant(2), Options(method="milp"))


@pytest.mark.parametrize("rule", ["new", "old"])
@pytest.mark.parametrize("objective", ["flow-time", "tardiness", "changeover"])
def test_what_the_papers_rules_call_valid_passes_the_verifier_with_the_same_score(objective, rule):
    valid = 0
    for seed in range(cases(100, 600)):
        if obstacles(problem := process_plant(seed)):
            continue
        arrays = Arrays(problem)
        decoder, agents = Rule(arrays, objective, rule), random_agents(np.random.default_rng(seed), 1, arrays)
        if found := decoder.schedule(agents[0]):
            assert verify(problem, found) == [], seed
            score = arrays.score(objective, *decoder.scores(agents)[0, 1:])
            assert score == figures(problem, found).score(objective), seed
            valid += 1
    assert valid >= 25
