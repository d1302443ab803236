import pytest

from mmsp_core.model.result import Options
from mmsp_core.model.verify import verify
from mmsp_core.solvers import warmup
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.plus import phases
from mmsp_core.solvers.plus.aims import Aims
from mmsp_core.solvers.solve import solve
from mmsp_core.synthetic.plant import synthetic_plant


@pytest.mark.parametrize(
    ("orders", "units", "expected"),
    [(60, (6, 3, 5, 5, 6), "sequences"), (200, (6, 3, 5, 5, 6), "sweep"), (200, (1,) * 5, "sequences")],
)
def test_a_long_flow_shop_with_unlike_units_is_swept(orders, units, expected, monkeypatch):
    problem, compiled = synthetic_plant(orders, units=units, slack=0.9), []
    arrays = Arrays(problem)
    assert phases.tardiness(Aims(arrays, "tardiness")).neighbourhood == expected
    assert phases.after_lateness(Aims(arrays, "changeover"), None).neighbourhood == expected
    assert phases.after_lateness(Aims(arrays, "flow-time"), None).neighbourhood == "sequences"
    monkeypatch.setattr(warmup, "prepare", compiled.extend)
    warmup.warm_up(problem, Options(objective="tardiness"))
    assert expected in compiled and expected in warmup.parts_for(problem)
    assert ("sweep" in compiled) == (expected == "sweep") and "routes" not in compiled


@pytest.mark.parametrize("objective", ["tardiness", "changeover", "flow-time"])
def test_a_long_overloaded_flow_shop_improves_on_its_start(objective):
    problem = synthetic_plant(200, slack=0.9)
    start, end = (solve(problem, Options(objective=objective, generations=n, workers=2)) for n in (0, 20))
    assert not verify(problem, end.schedule)
    assert end.score < start.score
