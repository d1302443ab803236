from dataclasses import replace

from mmsp_core.model.obstacles.empty_plant import EmptyPlant
from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.records.plant import Downtime, Resource, ResourceUse
from mmsp_core.model.rules.fixed import fixed_steps
from tests.plants import hours, plant, schedule


def two_stages(**fields):
    return plant({"Mix": ["M1", "M2"], "Pack": ["P"]}, {"A": {"M1": 2, "M2": 5, "P": 1}}, **fields)


def with_units(problem, **fields):
    return replace(problem, units=tuple(replace(unit, **fields) for unit in problem.units))


def ends(problem):
    return [end / hours(1) for end in EmptyPlant(problem).ends(problem.orders[0])]


def test_each_stage_takes_the_unit_that_ends_first():
    assert ends(two_stages()) == [2, 3]
    assert ends(two_stages(downtime=(Downtime(hours(1), hours(9), "M1"),))) == [5, 6]


def test_a_unit_that_needs_more_of_a_resource_than_there_is_does_not_count():
    problem = two_stages(resources=(Resource("Crew", 1),), resource_use=(ResourceUse("Crew", 2, unit="M1"),))
    assert ends(problem) == [5, 6]
    assert ends(problem.without_resources(["Crew"])) == [2, 3]


def test_setup_may_precede_the_plan_start_but_not_the_moment_of_replanning():
    problem = with_units(two_stages(), setup=hours(1), available_from=hours(-4))
    assert ends(problem) == [2, 3]
    assert ends(replace(problem, now=hours(3))) == [6, 7]


def test_fixed_units_and_starts_hold():
    assert ends(two_stages(fixed=(Fixed("A", "Mix", "M2"),))) == [5, 6]
    assert ends(two_stages(fixed=(Fixed("A", "Mix", "M1", hours(-1)),))) == [1, 2]


def test_a_fixed_step_stretches_over_a_break_where_its_unit_can_pause():
    fixed = (Fixed("A", "Mix", "M1", 0), Fixed("A", "Pack", "P"))
    problem = two_stages(fixed=fixed, downtime=(Downtime(hours(1), hours(4)),))
    assert fixed_steps(problem) == schedule(("A", "Mix", "M1", 0, 2))
    assert fixed_steps(with_units(problem, can_pause=True)) == schedule(("A", "Mix", "M1", 0, 5))
