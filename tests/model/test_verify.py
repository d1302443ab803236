"""Each test breaks one rule of a valid schedule, and expects that rule and no other."""

from dataclasses import replace

import pytest

from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.records.plant import Downtime, Resource, ResourceUse
from mmsp_core.model.verifier.verify import verify
from tests.plants import hours, plant, schedule

PLANT = plant(
    {"Mix": ["M1", "M2"], "Pack": ["P"]},
    {"A": {"M1": 2, "P": 1}, "B": {"M1": 3, "M2": 4, "P": 2}},
    due={"A": 1},
    changeovers={("A", "B"): 1, ("B", "A"): None, ("Glue", "A"): 2, ("Tar", "A"): None},
)
STEPS = {
    "a_mix": ("A", "Mix", "M1", 1, 3),
    "a_pack": ("A", "Pack", "P", 3, 4),
    "b_mix": ("B", "Mix", "M1", 4, 7),
    "b_pack": ("B", "Pack", "P", 8, 10),
}


def broken(problem=PLANT, **changes):
    steps = (step for step in (STEPS | changes).values() if step)
    return [violation.rule for violation in verify(problem, schedule(*steps))]


def with_mixer(problem=PLANT, **fields):
    return replace(problem, units=(replace(problem.units[0], **fields), *problem.units[1:]))


def test_a_late_order_breaks_no_rule():
    assert broken() == []


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        (1, {"b_pack": None}),
        (1, {"twice": ("B", "Mix", "M2", 0, 4)}),
        (1, {"stranger": ("Z", "Mix", "M2", 0, 4)}),
        (1, {"wrong_stage": ("B", "Mix", "P", 20, 22)}),
        (1, {"a_mix": ("A", "Mix", "M2", 1, 3)}),
        (1, {"b_pack": ("B", "Pack", "P", 8, 11)}),
        (2, {"b_pack": ("B", "Pack", "P", 6.999, 8.999)}),
        (3, {"a_mix": ("A", "Mix", "M1", -1, 1)}),
        (4, {"b_mix": ("B", "Mix", "M1", 2, 5)}),
        (4, {"b_mix": ("B", "Mix", "M1", 3.999, 6.999)}),
        (5, {"a_pack": ("A", "Pack", "P", 20, 21)}),
    ],
)
def test_a_misplaced_step(rule, changes):
    assert broken(**changes) == [rule]


def test_release_availability_and_replanning_hold_a_start_back():
    released = replace(PLANT, orders=(replace(PLANT.orders[0], release=hours(2)), PLANT.orders[1]))
    for problem in (released, with_mixer(available_from=hours(2)), replace(PLANT, now=hours(2))):
        assert broken(problem) == [3]
        assert broken(replace(problem, fixed=(Fixed("A", "Mix", "M1", hours(1)),))) == []


def test_setup_and_the_last_product_count_before_the_first_batch():
    later = {"a_pack": ("A", "Pack", "P", 4, 5), "b_mix": ("B", "Mix", "M1", 5, 8)}
    assert broken(with_mixer(setup=hours(0.5))) == [4]
    assert broken(with_mixer(last_product="Glue")) == [4]
    assert broken(with_mixer(last_product="Glue"), a_mix=("A", "Mix", "M1", 2, 4), **later) == []
    assert broken(with_mixer(last_product="Tar")) == [5]


def test_a_changeover_cannot_run_before_the_moment_of_replanning():
    done = (Fixed("A", "Mix", "M1", hours(1)), Fixed("A", "Pack", "P", hours(3)))
    assert broken(replace(PLANT, fixed=done, now=hours(3.5))) == [4]


def down(start, end, **fields):
    return with_mixer(replace(PLANT, downtime=(Downtime(hours(start), hours(end), "M1"),)), **fields)


def test_a_changeover_needs_working_time():
    assert broken(down(3, 3.5)) == [4]


def test_only_a_unit_that_can_pause_stretches_a_batch_over_a_break():
    assert broken(down(5, 6)) == [6]
    assert broken(down(5, 6, can_pause=True)) == [1]
    assert broken(down(5, 6, can_pause=True), b_mix=("B", "Mix", "M1", 4, 8)) == []
    assert broken(down(7, 8, can_pause=True), b_mix=("B", "Mix", "M1", 4, 8)) == [6]
    assert broken(down(4, 5, can_pause=True), b_mix=("B", "Mix", "M1", 4, 8)) == [6]


def test_a_resource_is_held_from_start_to_end():
    use = (ResourceUse("Crew", 0.1, "A"), ResourceUse("Crew", 0.2, "B"))
    tight, ample = (replace(PLANT, resources=(Resource("Crew", n),), resource_use=use) for n in (0.2, 0.3))
    overlap = {"a_pack": ("A", "Pack", "P", 5, 6)}
    assert broken(tight) == []
    assert broken(tight, **overlap) == [7]
    assert broken(ample, **overlap) == broken(tight.without_resources(["Crew"]), **overlap) == []


def test_a_fixed_step_stays():
    assert broken(replace(PLANT, fixed=(Fixed("B", "Mix", "M1"),))) == []
    assert broken(replace(PLANT, fixed=(Fixed("B", "Mix", "M2"),))) == [7]
    assert broken(replace(PLANT, fixed=(Fixed("B", "Mix", "M1", hours(5)),))) == [7]
