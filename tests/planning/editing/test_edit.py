import random
from dataclasses import replace

import pytest

from mmsp_core.model.changeovers import PLANT
from mmsp_core.model.notices import InputError
from mmsp_core.model.records import Downtime, Fixed, Resource, ResourceUse
from mmsp_core.planning.editing import edit
from mmsp_core.planning.history import pinned
from mmsp_core.solvers.solve import solve
from tests.planning.week import QUICK, random_plans, small_plan
from tests.plants import hours


def test_fix_and_release_move_nothing():
    plan = small_plan()
    fixed = edit.fix(plan, "B", 1)
    assert (fixed.problem.fixed, fixed.schedule) == ((Fixed("B", "Mix", "M1", hours(3)),), plan.schedule)
    assert edit.fix(fixed, "B", 1, time=False).problem.fixed == (Fixed("B", "Mix", "M1"),)
    assert edit.release(fixed, "B", 1).problem == plan.problem


def test_a_move_pushes_only_what_it_must():
    plan = small_plan()
    moved = edit.move(plan, "C", 1, "M2", hours(6))
    assert moved.violations == []
    assert {step[:4] for step in set(moved.schedule.steps) - set(plan.schedule.steps)} == {
        ("C", "Mix", "M2", hours(6)),
        ("C", "Pack", "P1", hours(11)),
    }
    assert (moved.origin, moved.figures.tardiness) == ("edited", 3)


def test_a_move_to_a_unit_leaves_the_time_open():
    moved = edit.move(small_plan(downtime=(Downtime(hours(5), hours(9), "M2"),)), "C", 1, "M2")
    assert (moved.violations, moved.problem.fixed) == ([], (Fixed("C", "Mix", "M2"),))


CREW = {"resources": (Resource("Crew", 1),), "resource_use": (ResourceUse("Crew", 1, stage="Mix"),)}
A_FIXED = (Fixed("A", "Mix", "M1", 0),)


@pytest.mark.parametrize(
    ("fields", "move", "message"),
    [
        ({}, ("B", 1, "P1", 3), "Rule 1"),
        ({}, ("B", 2, "P1", 1), "Rule 2: B cannot reach Pack before 2 h"),
        ({"fixed": (Fixed("B", "Pack", "P1", hours(5)),)}, ("B", 1, "M1", 4), "Rule 2"),
        ({}, ("B", 1, "M2", -1), "Rule 3"),
        ({"fixed": A_FIXED}, ("B", 1, "M1", 1), "Rule 4: A is fixed on M1"),
        ({"fixed": A_FIXED}, ("B", 1, "M1", 2.5), "Rule 4: B needs 1 h"),
        ({"downtime": (Downtime(hours(2), hours(4), "M2"),)}, ("B", 1, "M2", 0), "Rule 6"),
        ({"fixed": A_FIXED, **CREW}, ("B", 1, "M2", 1), "Rule 7: Crew is over capacity"),
    ],
)
def test_an_impossible_move_is_refused_with_its_rule(fields, move, message, monkeypatch):
    monkeypatch.setattr(edit, "SEARCH_SECONDS", 0.1)
    with pytest.raises(InputError, match=message):
        edit.move(small_plan(**fields), *move[:3], hours(move[3]))


def test_a_forbidden_changeover_is_refused(monkeypatch):
    monkeypatch.setattr(edit, "SEARCH_SECONDS", 0.1)
    plan = small_plan(fixed=A_FIXED)
    table = {**plan.problem.changeovers[PLANT], ("A", "C"): None}
    plan = replace(plan, problem=replace(plan.problem, changeovers={PLANT: table}))
    with pytest.raises(InputError, match="Rule 5: C"):
        edit.move(plan, "C", 1, "M1", hours(3))


def test_what_has_started_cannot_be_released():
    with pytest.raises(InputError, match="had started"):
        edit.release(small_plan(fixed=A_FIXED, now=hours(1)), "A", 1)


@pytest.mark.parametrize("free", [0, 1])
def test_the_rest_can_be_optimised_with_everything_or_nearly_everything_fixed(free):
    plan = small_plan()
    result = solve(pinned(plan.problem, plan.schedule.steps[free:]), QUICK, start_from=plan.schedule)
    assert set(result.schedule.steps) == set(plan.schedule.steps)


def test_random_moves_give_a_valid_plan_or_a_rule(monkeypatch):
    monkeypatch.setattr(edit, "SEARCH_SECONDS", 0.05)
    rng, done = random.Random(0), 0
    for plan in random_plans(30):
        step = rng.choice([s for s in plan.schedule.steps if s.key not in plan.problem.fixed_step])
        unit, start = (
            rng.choice(plan.problem.units_of[step.stage]).name,
            step.start + hours(rng.randint(-3, 6)),
        )
        try:
            moved = edit.move(plan, step.order, step.place, unit, start)
        except InputError as refusal:
            assert "Rule" in str(refusal)
        else:
            assert (moved.violations, moved.schedule.step[step.key][2:4]) == ([], (unit, start))
            done += 1
    assert done >= 8
