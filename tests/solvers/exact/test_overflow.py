from dataclasses import replace

import pytest

from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Options
from mmsp_core.solvers.solve import solve
from tests.plants import plant


def test_numbers_that_overflow_cpsat_are_refused_by_it_and_planned_by_the_default_method():
    times = {f"O{at}": {"M1": 9000 + at * 1.0003001, "M2": 10_000.0007} for at in range(8)}
    problem = plant({"Mix": ["M1", "M2"]}, times, due=dict.fromkeys(times, 1000))
    orders = (replace(order, weight=999_000.001 + at) for at, order in enumerate(problem.orders))
    problem = replace(problem, orders=tuple(orders))
    with pytest.raises(InputError, match="Round the weights"):
        solve(problem, Options(method="cpsat", objective="tardiness", time_limit=5))
    result = solve(problem, Options(objective="tardiness", time_limit=1))
    assert result.schedule and result.violations == []
