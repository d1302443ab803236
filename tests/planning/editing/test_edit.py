import pytest

from mmsp_core.model.notices import InputError
from mmsp_core.model.records.orders import Fixed
from mmsp_core.planning.editing import edit
from mmsp_core.planning.history import pinned
from mmsp_core.solvers.solve import solve
from tests.planning.week import QUICK, small_plan
from tests.plants import hours

B = ("B", 1, 1)


def test_fixing_and_unfixing_move_nothing():
    plan = small_plan()
    fixed = edit.fix(plan, B)
    assert (fixed.problem.fixed, fixed.schedule) == ((Fixed("B", "Mix", "M1", hours(3)),), plan.schedule)
    assert edit.fix(fixed, B, time=False).problem.fixed == (Fixed("B", "Mix", "M1"),)
    assert edit.unfix(fixed, B).problem == plan.problem
    assert set(edit.unfix(edit.fix(plan, *plan.schedule.step), B).problem.fixed_step) == {
        *plan.schedule.step
    } - {B}


def test_what_has_started_cannot_be_unfixed():
    with pytest.raises(InputError, match="had started"):
        edit.unfix(small_plan(fixed=(Fixed("A", "Mix", "M1", 0),), now=hours(1)), ("A", 1, 1))


@pytest.mark.parametrize("free", [0, 1])
def test_the_rest_can_be_optimised_with_everything_or_nearly_everything_fixed(free):
    plan = small_plan()
    result = solve(pinned(plan.problem, plan.schedule.steps[free:]), QUICK, start_from=plan.schedule)
    assert set(result.schedule.steps) == set(plan.schedule.steps)
