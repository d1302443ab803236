from dataclasses import replace

import numpy as np
import pytest

from mmsp_core.model.measures.figures import OBJECTIVES, figures
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.paper.rules import Rule, random_agents, same_sequences
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.translation.fixed import obstacles
from tests.engine import twins
from tests.plants import hours, plant, random_plant, schedule


def decoded(problem, agent, rule, objective="flow-time"):
    return Rule(Arrays(problem), objective, rule).schedule(np.array(agent, np.int32))


def test_the_new_rule_fills_a_window_that_the_old_one_leaves():
    # A ends at 20 and B at 10, which leaves the mixer idle from 10 to 17. C is due at 16 and takes 2 h.
    # With 1 h of changeover on each side it fits there. The old rule looks only before B, which starts at 7.
    problem = plant(
        {"Mix": ["M"]},
        {"A": {"M": 3}, "B": {"M": 3}, "C": {"M": 2}},
        due={"A": 20, "B": 10, "C": 16},
        changeovers={(a, b): 1 for a in "ABC" for b in "ABC" if a != b},
    )
    others = [("A", "Mix", "M", 17, 20), ("B", "Mix", "M", 7, 10)]
    new, old = (decoded(problem, [[0, 1, 2]], rule) for rule in ("new", "old"))
    assert new == schedule(*others, ("C", "Mix", "M", 14, 16))
    assert old == schedule(*others, ("C", "Mix", "M", 4, 6))
    assert (figures(problem, new).flow_time, figures(problem, old).flow_time) == (8, 18)


def test_an_overloaded_book_is_late_rather_than_in_the_past():
    problem = plant(
        {"Mix": ["M"]}, {"A": {"M": 5}, "B": {"M": 5}, "C": {"M": 1}}, due={"A": 4, "B": 6, "C": 30}
    )
    expected = schedule(("A", "Mix", "M", 0, 5), ("B", "Mix", "M", 5, 10), ("C", "Mix", "M", 29, 30))
    assert decoded(problem, [[2, 1, 0]], "new") == expected


def test_no_schedule_where_the_only_changeover_is_forbidden():
    problem = plant(
        {"Mix": ["M"]}, {"A": {"M": 1}, "B": {"M": 1}}, changeovers={("A", "B"): None, ("B", "A"): None}
    )
    assert decoded(problem, [[0, 1]], "new") is None


@pytest.mark.parametrize("backward", [True, False])
@pytest.mark.parametrize("rule", ["new", "old"])
@pytest.mark.parametrize(
    "features", [{}, {"resources": True}, {"calendars": True}, {"resources": True, "calendars": True}]
)
@pytest.mark.parametrize("routes", [False, True])
def test_the_kernel_equals_its_twin(features, rule, backward, routes):
    compared = 0
    for seed in range(30):
        problem = random_plant(seed, **features, routes=routes)
        orders = tuple(replace(order, due=(order.due or 0) + hours(200)) for order in problem.orders)
        problem = replace(problem, orders=orders)
        agent = random_agents(np.random.default_rng(seed), 1, Arrays(problem))[0]
        if expected := twins.decode(problem, agent, rule, backward):
            found = decoded(problem, agent, rule, "flow-time" if backward else "tardiness")
            assert set(found.steps) == set(expected.steps), seed
            compared += 1
    assert compared >= 12


@pytest.mark.parametrize("rule", ["new", "old"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("routes", [False, True])
def test_what_the_kernel_calls_valid_passes_the_verifier_with_the_same_score(objective, rule, routes):
    valid = 0
    for seed in range(80):
        problem = random_plant(
            seed, resources=bool(seed & 1), calendars=bool(seed & 2), fixed=bool(seed & 4), routes=routes
        )
        if obstacles(problem):
            continue
        arrays = Arrays(problem)
        decoder, agents = Rule(arrays, objective, rule), random_agents(np.random.default_rng(seed), 1, arrays)
        if found := decoder.schedule(agents[0]):
            assert verify(problem, found) == [], seed
            assert arrays.score(objective, *decoder.scores(agents)[0, 1:]) == figures(problem, found).score(
                objective
            )
            valid += 1
    assert valid >= 30


def test_the_same_sequences_give_two_valid_schedules_that_differ():
    problem = random_plant(3, orders=10, forbidden=0)
    pair = same_sequences(problem, "flow-time")
    assert pair["old"] != pair["new"]
    assert verify(problem, pair["old"]) == verify(problem, pair["new"]) == []
