import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from mmsp_core.model.clock import HOUR
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.changeovers import PLANT
from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.records.plant import Downtime, Resource, ResourceUse
from mmsp_core.model.records.route import Wait
from mmsp_core.planning.editing.move import move, swap
from mmsp_core.planning.replanning.replan import advanced
from mmsp_core.synthetic.plant import with_wait
from tests.planning.week import plan_of, random_plans, small_plan
from tests.plants import hours, plant, schedule

A, B, C = (("A", 1, 1), ("B", 1, 1), ("C", 1, 1))
CREW = {"resources": (Resource("Crew", 1),), "resource_use": (ResourceUse("Crew", 1, stage="Mix"),)}
A_FIXED = (Fixed("A", "Mix", "M1", 0),)


def moved(before, after):
    assert after.violations == []
    return {(s.order, s.unit, s.start / HOUR) for s in set(after.schedule.steps) - set(before.schedule.steps)}


def forbidding(plan, *pairs):
    table = {**plan.problem.changeovers[PLANT], **dict.fromkeys(pairs)}
    return replace(plan, problem=replace(plan.problem, changeovers={PLANT: table}))


def line(starts, due=None):
    """Batches of 2 h on M1, which M2 could run too."""
    problem = plant({"Mix": ["M1", "M2"]}, {name: {"M1": 2, "M2": 2} for name in starts}, due)
    return plan_of(problem, schedule(*((name, "Mix", "M1", at, at + 2) for name, at in starts.items())))


def test_a_move_pushes_only_what_it_must_and_fixes_nothing():
    plan = small_plan()
    result = move(plan, C, "M2", hours(6))
    assert moved(plan, result) == {("C", "M2", 6), ("C", "P1", 11)}
    assert (result.origin, result.figures.tardiness, result.problem.fixed) == ("edited", 3, ())


def test_a_fixed_batch_is_fixed_in_its_new_place():
    result = move(small_plan(fixed=A_FIXED), A, "M2", hours(1))
    assert result.problem.fixed == (Fixed("A", "Mix", "M2", hours(1)),)


def test_between_two_others_it_starts_after_its_changeover():
    plan = small_plan()
    assert moved(plan, move(plan, C, "M1", hours(2))) >= {("C", "M1", 3), ("B", "M1", 6)}


def test_its_earlier_steps_come_along_when_it_goes_earlier():
    plan = move(move(small_plan(), ("C", 2, 1), "P1", hours(20)), C, "M1", hours(18))
    assert moved(plan, move(plan, ("C", 2, 1), "P1", hours(15))) == {("C", "M1", 13), ("C", "P1", 15)}


def test_one_batch_takes_a_free_unit_where_many_would_have_to_shift():
    plan = line({"X": 100} | {f"O{at}": 2 * at for at in range(20)})
    assert moved(plan, move(plan, ("X", 1, 1), "M1", hours(2))) == {
        ("X", "M1", 2),
        ("O1", "M1", 4),
        ("O2", "M2", 4),
    }


def test_in_a_backward_plan_room_is_made_at_the_beginning():
    starts = {f"O{at}": 10 + 2 * at for at in range(8)}
    plan = line({"X": 100} | starts, due={name: start + 2 for name, start in starts.items()})
    assert moved(plan, move(plan, ("X", 1, 1), "M1", hours(12))) == {("X", "M1", 10), ("O0", "M1", 8)}


def test_drawing_the_board_and_judging_a_drop_need_no_engine():
    modules = "mmsp_core.charts.gantt.guide, mmsp_core.charts.gantt.restrictions, " + move.__module__
    code = f"import sys, {modules}; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[3], check=True)


def test_the_gap_that_it_leaves_closes_over_no_forbidden_changeover():
    plan = forbidding(small_plan(), ("A", "C"))
    result = move(plan, B, "M1", hours(30))
    assert ("B", "M1", 30) in moved(plan, result)
    assert [step.order for step in result.schedule.by_unit["M1"]] != ["A", "C", "B"]


def test_a_batch_that_holds_the_crew_makes_way():
    plan = small_plan(**CREW)
    result = move(plan, C, "M2", hours(3))
    assert ("C", "M2", 3) in moved(plan, result) and result.schedule.step[B].start >= hours(8)


@pytest.mark.parametrize(("one", "other", "sequence"), [(A, B, "BAC"), (C, B, "ACB"), (A, C, "CBA")])
def test_a_swap_on_one_unit(one, other, sequence):
    result = swap(small_plan(), one, other)
    assert [step[::3] for step in result.schedule.by_unit["M1"]] == [
        *zip(sequence, map(hours, (0, 3, 6)), strict=True)
    ]
    assert (result.violations, result.problem.fixed) == ([], ())


def test_a_swap_across_units():
    plan = move(line({"A": 0, "B": 5}), B, "M2", hours(5))
    assert moved(plan, swap(plan, A, B)) == {("A", "M2", 5), ("B", "M1", 0)}


@pytest.mark.parametrize(
    ("fields", "where", "message"),
    [
        ({}, (1, "P1", 3), "^B may not run on P1 in Mix"),
        ({}, (2, "P1", 1), "^B cannot reach Pack before 2 h"),
        (
            {"fixed": (Fixed("B", "Pack", "P1", hours(5)),)},
            (1, "M1", 4),
            "^The next step, Pack, cannot move: B is fixed on P1, from 5 h to 7 h. Unfix it first.",
        ),
        ({}, (1, "M2", -1), "^With this move, B starts on M2 at -1 h, before the plan start"),
        ({"fixed": A_FIXED}, (1, "M1", 0.5), "^A is fixed on M1"),
        ({"downtime": (Downtime(hours(2), hours(4), "M2"),)}, (1, "M2", 1), "while the unit is not working"),
        ({"fixed": A_FIXED, **CREW}, (1, "M2", 1), "^With this move, Crew is over capacity"),
    ],
)
def test_an_impossible_move_is_refused_with_what_is_in_the_way(fields, where, message):
    place, unit, start = where
    with pytest.raises(InputError, match=message):
        move(small_plan(**fields), ("B", place, 1), unit, hours(start))


def test_a_fixed_previous_step_is_named_where_the_batch_may_not_wait():
    plan = small_plan(fixed=(Fixed("B", "Mix", "M1", hours(3)),))
    plan = replace(plan, problem=with_wait(plan.problem, Wait(most=hours(1))))
    with pytest.raises(InputError, match=r"^The previous step, Mix, cannot move: B is fixed on M1"):
        move(plan, ("B", 2, 1), "P1", hours(20))


def test_a_forbidden_neighbour_and_a_fixed_partner_are_refused():
    plan = forbidding(small_plan(fixed=A_FIXED), ("A", "C"))
    for attempt in (lambda: move(plan, C, "M1", hours(3)), lambda: swap(plan, B, C)):
        with pytest.raises(InputError, match=r"^C may not directly follow A"):
            attempt()
    with pytest.raises(InputError, match=r"^A is fixed"):
        swap(plan, B, A)


def test_a_move_mends_a_plan_that_broke_rules():
    plan = line({"A": 0, "B": 1, "C": 9})
    stranger = schedule(("Z", "Mix", "M2", 0, 1)).steps
    plan = replace(plan, schedule=replace(plan.schedule, steps=plan.schedule.steps + stranger))
    assert plan.violations and ("C", "M2", 9) in moved(plan, move(plan, C, "M2", hours(9)))


@pytest.mark.parametrize("process", [False, True])
def test_random_edits_give_a_valid_plan_or_a_reason_and_leave_the_past_alone(process):
    rng, done = random.Random(0), 0
    for plan in random_plans(20, process):
        plan = advanced(plan, rng.choice([0, sorted(s.start for s in plan.schedule.steps)[0] + 1]))
        problem = plan.problem
        free = [step for step in plan.schedule.steps if not problem.has_fixed_start(*step.key)]
        for step in rng.sample(free, min(len(free), 5)):
            unit = rng.choice(list(problem.ways(problem.order[step.order], step.place, step.batch)))
            other = rng.choice([None, *(s for s in free if s.unit == unit and s is not step)][:3])
            start = step.start + hours(rng.randint(-3, 6))
            try:
                result = swap(plan, step.key, other.key) if other else move(plan, step.key, unit, start)
            except InputError as refusal:
                assert "Rule" not in str(refusal) and str(refusal).endswith(".")
                continue
            assert (result.violations, result.schedule.step[step.key].unit) == ([], unit)
            assert result.problem.fixed_step.keys() == problem.fixed_step.keys()
            assert not other or result.schedule.step[other.key].unit == step.unit
            done += 1
    assert done >= 40
