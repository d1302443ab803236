"""PyJobShop gets exactly our rules: on tiny books, its schedules are valid and reach our proven optimum."""

from dataclasses import replace

import pytest

from benchmarks import books
from mmsp_core import Options, Result, solve
from mmsp_core.model.clock import HOUR
from mmsp_core.model.records.route import Wait
from mmsp_core.synthetic.plant import synthetic_plant, with_shared_resources, with_wait

peer = pytest.importorskip("benchmarks.peer", reason="PyJobShop comes with the benchmark extra only.")

ROOMY, TIGHT = (synthetic_plant(4, seed=1, units=(2, 1, 2), slack=slack) for slack in (2, 0.5))
FED = replace(TIGHT, orders=(replace(TIGHT.orders[0], after=("O4",)), *TIGHT.orders[1:]))
USED = replace(TIGHT, units=tuple(replace(unit, last_product="P2") for unit in TIGHT.units))
CASES = {
    "flow time": (ROOMY, "flow-time"),
    "changeover": (ROOMY, "changeover"),
    "waits": (with_wait(TIGHT, Wait(HOUR, 2 * HOUR)), "tardiness"),
    "no storage": (with_wait(TIGHT, Wait(storage=False)), "tardiness"),
    "resources": (with_shared_resources(TIGHT), "makespan"),
    "feeds": (FED, "tardiness"),
    "last products": (USED, "tardiness"),
}


@pytest.mark.parametrize(("problem", "objective"), CASES.values(), ids=CASES)
def test_it_reaches_our_proven_optimum(problem, objective):
    options = Options(objective=objective, method="cpsat", time_limit=30, workers=1)
    assert peer.can_state(problem, objective)
    ours = solve(problem, options)
    theirs = Result(
        problem=problem, options=options, status="feasible", schedule=peer.solve(problem, options)
    )
    assert (ours.status, theirs.violations, theirs.score) == ("optimal", [], ours.score)


def test_it_is_not_given_what_it_cannot_state():
    assert not peer.can_state(books.in_two_shifts(TIGHT), "tardiness")
    assert not peer.can_state(TIGHT, "safe")
