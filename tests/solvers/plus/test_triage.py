from dataclasses import replace

import numpy as np

from mmsp_core.solvers.plus.agents.starts import PLAIN_STARTS, by_rule, starts
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.plus.tactics.fluid import Fluid
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.synthetic.plant import synthetic_plant
from tests.plants import hours, plant


def triaged(due, **fields):
    """One long order that is due first, and nine short ones."""
    times = {"Long": {"M": 20}} | {f"S{number}": {"M": 1} for number in range(9)}
    problem = plant({"Mix": ["M"]}, times, due=due)
    problem = replace(problem, orders=(replace(problem.orders[0], **fields), *problem.orders[1:]))
    arrays = Arrays(problem)
    phase = phases.tardiness(Targets(arrays, "tardiness"))
    pilot = by_rule(phase, arrays, np.arange(10))[1]
    orders, saved = Fluid(arrays, phase.plant, pilot.slots).triage(1.0)
    return orders.tolist().index(0), saved


def test_a_large_order_waits_where_it_would_make_many_late():
    due = {"Long": 1} | {f"S{number}": 2 + number for number in range(9)}
    place, saved = triaged(due)
    assert place == 9 and saved > 0.7
    assert triaged(due, weight=100)[0] == 0
    assert triaged({name: 40 + 10 * moment for name, moment in due.items()}) == (0, 1.0)
    assert triaged(due, weight=100, release=hours(50))[0] == 9


def test_a_path_of_allowed_changeovers_is_tried_however_late_it_is():
    arrays = Arrays(synthetic_plant(1000, slack=0.8))
    phase, rng = phases.tardiness(Targets(arrays, "tardiness")), np.random.default_rng(0)
    broken = [broken > 0 for broken, _ in starts(phase, arrays, rng, lambda: True)]
    assert broken == [True, False] and len(broken) < PLAIN_STARTS
