from dataclasses import replace

import pytest

from mmsp_core.model.records.route import Wait
from mmsp_core.model.result import Options
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.plus import search
from mmsp_core.solvers.plus.agents import specialists
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.synthetic.plant import synthetic_plant, with_shared_resources
from tests.plants import hours, random_plant, with_waits


def nudged(problem, wait):
    """One product gets this wait after its first step."""
    return with_waits(problem, {(problem.orders[0].product, 1): wait})


def chosen(phase):
    found = (choose(phase) for choose in (specialists.dispatching, specialists.tabu, specialists.tails))
    return [each.neighbourhood for each in found if each]


def test_a_specialist_takes_only_the_plants_that_it_knows():
    def lateness(problem):
        return phases.tardiness(Targets(Arrays(problem), "tardiness"))

    assert chosen(lateness(synthetic_plant(60))) == ["dispatch"]
    assert chosen(lateness(synthetic_plant(200))) == ["dispatch", "tails"]
    assert chosen(lateness(with_shared_resources(synthetic_plant(200)))) == []
    assert chosen(lateness(nudged(synthetic_plant(200), Wait(least=hours(0.1))))) == []
    assert chosen(phases.makespan(Arrays(random_plant(0, routes=True)))) == ["tabu"]


@pytest.mark.parametrize("routes", [False, True])
def test_a_rule_that_no_specialist_has_heard_of_keeps_them_all_out(routes):
    phase = phases.makespan(Arrays(random_plant(0, orders=400, units=3, routes=routes)))
    assert chosen(phase) and not chosen(replace(phase, rules=frozenset(["ovens"])))


@pytest.mark.parametrize(("hours_of_rest", "helps"), [(0.1, True), (3000, False)])
def test_a_specialist_plans_without_the_rules_that_barely_bind(hours_of_rest, helps, monkeypatch):
    problem, used = nudged(synthetic_plant(400, slack=0.6), Wait(least=hours(hours_of_rest))), set()
    monkeypatch.setattr(search, "compile_once", lambda part, _: used.add(part))
    result = solve(problem, Options(objective="tardiness", generations=60, workers=2))
    assert verify(problem, result.schedule) == []
    assert ("tails" in used, "general" in used) == (helps, True)
