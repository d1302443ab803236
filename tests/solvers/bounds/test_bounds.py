"""Books whose bounds can be worked out by hand. test_exact.py holds the bounds to proven optima."""

from dataclasses import replace

from mmsp_core.model.measures.figures import Score
from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.records.plant import Downtime, Resource, ResourceUse
from mmsp_core.solvers.bounds.lower import lower_bound
from mmsp_core.solvers.translation.resolution import time_resolution
from tests.plants import hours, plant


def one_mixer(due=None, **fields):
    times = {"A": {"M": 1}, "B": {"M": 2}, "C": {"M": 3}}
    return plant({"Mix": ["M"]}, times, due=dict.fromkeys(times, due), **fields)


def test_makespan_is_the_bottleneck_with_the_least_before_and_after():
    times = {"A": {"M": 1, "R": 5, "P": 3}, "B": {"M": 2, "R": 5, "P": 2}}
    assert lower_bound(plant({"Mix": ["M"], "React": ["R"], "Pack": ["P"]}, times), "makespan") == Score(
        0, 13
    )


def test_makespan_is_rounded_up_to_the_tick():
    problem = plant({"Mix": ["M1", "M2"]}, {name: {"M1": 2, "M2": 2} for name in "ABC"})
    assert time_resolution(problem) == hours(2)
    assert lower_bound(problem, "makespan").value == 4


def test_the_fast_unit_is_not_counted_as_taking_every_order():
    problem = plant({"Mix": ["Fast", "Slow"]}, {str(j): {"Fast": 1, "Slow": 3} for j in range(40)})
    assert 29 <= lower_bound(problem, "makespan").value <= 30


def test_downtime_and_fixed_batches_take_capacity():
    problem = one_mixer(downtime=(Downtime(hours(3), hours(10)),))
    assert lower_bound(problem, "makespan").value == 13
    running = one_mixer(fixed=(Fixed("C", "Mix", "M", hours(-1)),))
    assert lower_bound(running, "makespan").value == 5


def test_only_an_enforced_resource_counts():
    problem = plant({"Mix": ["M1", "M2"]}, {"A": {"M1": 4}, "B": {"M2": 4}})
    problem = replace(problem, resources=(Resource("Crew", 2),), resource_use=(ResourceUse("Crew", 2),))
    assert lower_bound(problem, "makespan").value == 8
    assert lower_bound(problem.without_resources(["Crew"]), "makespan").value == 4


def test_orders_that_could_each_be_on_time_alone_are_late_together():
    problem = one_mixer(due=3)
    assert lower_bound(problem, "tardiness") == Score(0, 3)
    heavy = replace(problem, orders=tuple(replace(order, weight=2.5) for order in problem.orders))
    assert lower_bound(heavy, "changeover") == Score(7.5, 0)


def test_orders_queue_before_their_due_date_only_if_they_can_be_on_time():
    problem = one_mixer(due=20)
    assert lower_bound(problem, "flow-time") == Score(0, 6)
    assert lower_bound(problem, "flow-time", on_time=True) == Score(0, 1 + 3 + 6)
    assert lower_bound(problem, "earliness", on_time=True) == Score(0, 1 + 3)


def test_every_product_but_the_first_needs_a_changeover():
    changeovers = {(a, b): {"A": 5, "B": 2, "C": 1}[b] for a in "ABC" for b in "ABC" if a != b}
    problem = one_mixer(changeovers=changeovers)
    assert lower_bound(problem, "changeover").value == 3
    assert lower_bound(problem, "makespan").value == 9


def test_an_empty_book():
    assert lower_bound(replace(one_mixer(), orders=()), "flow-time") == Score(0, 0)
