"""Each reader, on a tiny instance that was written for this test."""

from benchmarks.instances import formats
from mmsp_core.model.clock import HOUR
from mmsp_core.model.records.route import Wait


def routes(problem):
    return [
        [{unit: way.time // HOUR for unit, way in step.ways.items()} for step in problem.recipe(order)]
        for order in problem.orders
    ]


def test_a_flow_shop_has_a_row_for_each_job():
    problem = formats.flow_shop("2\r\n3\r\n1\t2\t3\t\r\n4\t5\t6\r\n\r\n", Wait(most=0))
    assert routes(problem) == [[{"M0": 1}, {"M1": 2}, {"M2": 3}], [{"M0": 4}, {"M1": 5}, {"M2": 6}]]
    assert problem.wait(problem.orders[1], 2) == Wait(most=0)
    assert problem.is_flow_shop


def test_due_dates_stand_before_the_times():
    problem = formats.flow_shop_with_due_dates("2\n2\n10 20\n1 2\n3 4\n")
    assert [order.due for order in problem.orders] == [10 * HOUR, 20 * HOUR]
    assert routes(problem) == [[{"M0": 1}, {"M1": 2}], [{"M0": 3}, {"M1": 4}]]


def test_the_machines_of_a_hybrid_stage_are_alike():
    problem = formats.hybrid_flow_shop("1\n2\n2 1\n7 8\n")
    assert routes(problem) == [[{"M0.0": 7, "M0.1": 7}, {"M1.0": 8}]]
    assert [len(problem.units_of[stage]) for stage in problem.stages] == [2, 1]


def test_each_job_of_a_job_shop_has_its_own_route_and_each_step_needs_an_operator():
    problem = formats.job_shop_with_operators("2 2\n 0 3  1 4\n 1 5  0 6\n", operators=1)
    assert routes(problem) == [[{"M0": 3}, {"M1": 4}], [{"M1": 5}, {"M0": 6}]]
    assert [pool.capacity for pool in problem.resources] == [1]
    assert {
        problem.amount("Operators", name, unit) for name in problem.recipes for unit in problem.units
    } == {1}


def test_a_step_of_a_flexible_job_shop_has_a_time_for_each_machine():
    problem = formats.flexible_job_shop("2 3 1.33\n2  2 1 4 3 5  1 2 6\n1  1 3 7\n")
    assert routes(problem) == [[{"M1": 4, "M3": 5}, {"M2": 6}], [{"M3": 7}]]


def test_the_first_job_on_a_single_machine_has_a_setup_too():
    problem = formats.single_machine_with_setups(
        "Problem Size: 2\nProcess Times:\n5\n6\nWeights:\n0\n2\nDuedates:\n9\n8\n"
        "Setup Times:\n-1\t0\t1\n-1\t1\t2\n0\t1\t3\n1\t0\t4\nEnd Problem Specification\n"
    )
    (unit,) = problem.units
    assert routes(problem) == [[{"M0": 5}], [{"M0": 6}]]
    assert [(order.weight, order.due // HOUR) for order in problem.orders] == [(0, 9), (2, 8)]
    pairs = (unit.last_product, "J0"), (unit.last_product, "J1"), ("J0", "J1"), ("J1", "J0")
    assert [problem.changeover(unit, *pair) // HOUR for pair in pairs] == [1, 2, 3, 4]


def test_a_project_keeps_its_precedences_and_loses_its_dummy_tasks():
    problem = formats.project(
        """****
        PRECEDENCE RELATIONS:
        jobnr. #modes #successors successors
        1 1 2 2 3
        2 1 1 4
        3 1 1 4
        4 1 1 5
        5 1 0
        ****
        REQUESTS/DURATIONS:
        jobnr. mode duration R 1 R 2
        ----
        1 1 0 0 0
        2 1 3 2 0
        3 1 4 0 1
        4 1 5 1 1
        5 1 0 0 0
        ****
        RESOURCEAVAILABILITIES:
        R 1 R 2
        2 6
        ****"""
    )
    assert routes(problem) == [[{"M2": 3}], [{"M3": 4}], [{"M4": 5}]]
    assert [order.after for order in problem.orders] == [(), (), ("J0", "J1")]
    assert [pool.capacity for pool in problem.resources] == [2, 6]
    uses = [(use.product, use.resource, use.amount) for use in problem.resource_use]
    assert uses == [("J0", "R0", 2), ("J1", "R1", 1), ("J2", "R0", 1), ("J2", "R1", 1)]
