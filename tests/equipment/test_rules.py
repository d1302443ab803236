"""Each rule by itself: its right result, what the verifier says of a breach, and how a delay is explained."""

from dataclasses import replace

import pytest

from mmsp_core.model.measures.figures import figures
from mmsp_core.model.obstacles.empty_plant import EmptyPlant
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verifier.verify import verify
from mmsp_core.planning.explaining.explain import explain
from mmsp_core.solvers.solve import solve
from tests.equipment.examples import EXAMPLES, plan_of, planned, tables
from tests.equipment_plants import book, times
from tests.plants import hours


def by_hand(problem, *rows):
    """Each row is an order, a unit, a start and an end."""
    stage = {unit.name: unit.stage for unit in problem.units}
    return Schedule(tuple(Step(o, stage[unit], unit, hours(a), hours(b)) for o, unit, a, b in rows))


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_manual_s_example_has_its_result_and_cp_sat_proves_it(name):
    example, plan = EXAMPLES[name], plan_of(name)
    exact = solve(plan.problem, Options(objective="makespan", method="cpsat", workers=1))
    assert (plan.figures.makespan, plan.violations) == (example.hours, [])
    assert (exact.figures.makespan, exact.status) == (example.hours, "optimal")
    assert planned(book(**example.plant)).figures.makespan == example.hours_without


@pytest.mark.parametrize(
    ("name", "rows", "rule", "words"),
    [
        ("tank", "S1 Tank 0 2, J1 Filler 2 5, S2 Tank 4 6, J2 Filler 6 9", 11, "not emptied until 5 h"),
        (
            "crew",
            "A Line_1 0 1, B Line_1 3 4, C Line_2 0 1, D Line_2 3 4",
            7,
            "Crew is over capacity from 1 h",
        ),
        ("rack", "A Oven 0 1, A Slicer 5 6, B Oven 3 4, B Slicer 8 9", 7, "Rack is over capacity from 4 h"),
        ("loader", "A Kettle_1 0 5, B Kettle_2 0.5 5.5", 7, "Operator is over capacity from 0.5 h"),
        ("oven", "A Oven 0 6, C Oven 0 6, B Oven 6 12", 12, "differ in Product"),
        ("oven", "A Oven 0 6, B Oven 1 7, C Oven 7 13", 4, "at the same time"),
        ("cleaning", "A Filler 0 4, B Filler 4 8, C Filler 9 13", 13, "has run for 8 h by then"),
        ("pipe", "A Mixer 0 2, A New_filler 3 4", 14, "no connection leads there"),
        ("pipe", "A Mixer 0 2, A Old_filler 2 5", 14, "takes 1 h"),
        ("ahead", "A Cutter 0 5, A Sewing 0.5 3", 15, "its first 20 are there at 1 h"),
        ("ahead", "A Cutter 0 5, A Sewing 2.75 5.25", 15, "its last 20 take until 5.5 h"),
    ],
)
def test_the_verifier_names_a_breach_in_a_schedule_made_by_hand(name, rows, rule, words):
    problem = book(**tables(name))
    cells = (row.split() for row in rows.split(", "))
    steps = ((order, unit.replace("_", " "), float(a), float(b)) for order, unit, a, b in cells)
    (violation,) = verify(problem, by_hand(problem, *steps))
    assert violation.rule == rule and words in violation.message


def test_an_overfull_load_is_a_breach():
    problem = book(**tables("oven", units="Unit,Stage,Max load | Oven,Heat,90"))
    schedule = by_hand(problem, ("A", "Oven", 0, 6), ("B", "Oven", 0, 6), ("C", "Oven", 6, 12))
    (violation,) = verify(problem, schedule)
    assert violation.rule == 12 and "takes 100, but the Max load of Oven is 90" in violation.message


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("tank", "waits in the unit to be emptied"),
        ("crew", "2 h until Crew is free to prepare or clean the unit"),
        ("rack", "3 h until there is room in Rack"),
        ("loader", "waits 1 h for Operator"),
        ("cleaning", "2 h for cleaning"),
        ("pipe", "waits 1 h on its way from Mixer"),
    ],
)
def test_the_latest_order_is_told_what_held_it_up(name, words):
    plan = plan_of(name)
    rushed = replace(plan.problem, orders=tuple(replace(order, due=0) for order in plan.problem.orders))
    assert words in next(iter(explain(rushed, plan.schedule).orders.values())).text


@pytest.mark.parametrize("name", ["pipe", "ahead"])
def test_an_order_alone_in_the_plant_still_keeps_the_rule(name):
    problem = plan_of(name).problem
    assert EmptyPlant(problem).end(problem.order["A"]) == hours(EXAMPLES[name].hours)


def test_a_load_by_another_column_takes_the_longest_time_and_counts_room():
    problem = book(
        orders="Order,Product,Quantity | A,Gear,20 | B,Pin,40 | C,Pin,10",
        products="Product,Programme,Room | Gear,Hot,3 | Pin,Hot,1",
        units="Unit,Stage,Max load,Load by | Oven,Heat,100,Programme",
        times="Product,Unit,Time | Gear,Oven,6 | Pin,Oven,2",
    )
    assert planned(problem).figures.makespan == 8
    fewer = replace(problem, orders=problem.orders[:2])
    assert times(planned(fewer).schedule) == [("A", "Oven", 0, 6), ("B", "Oven", 0, 6)]


def test_an_order_that_is_larger_than_a_load_is_split():
    plan = planned(book(**tables("oven", orders="Order,Product,Quantity | A,Gear,240")))
    assert [plan.problem.quantity_in(*step.key) for step in plan.schedule.steps] == [80, 80, 80]
    assert plan.figures.makespan == 18


@pytest.mark.parametrize("objective", ["safe", "tardiness", "changeover", "flow-time"])
def test_orders_share_a_load_although_there_is_time_for_two(objective):
    orders = "Order,Product,Quantity,Due | A,Gear,30,200 | B,Gear,30,200 | C,Gear,30,200"
    units = "Unit,Stage,Max load | Oven,Heat,100 | Spare,Heat,100"
    plan = planned(book(orders=orders, units=units, times="Product,Stage,Time | Gear,Heat,6"), objective)
    assert len({(step.unit, step.start) for step in plan.schedule.steps}) == 1


@pytest.mark.parametrize(
    ("unit", "end"),
    [
        ("Clean after,Clean time | Filler,Fill,1 batch,2", 16),
        ("Clean after,Clean time,Run since clean | Filler,Fill,8,2,5", 16),
        ("Clean after,Clean time | Filler,Fill,3,2", 16),  # each is too long, so it runs alone
        ("Clean after,Clean time,Can pause | Filler,Fill,6,2,yes", 14),  # within the second
    ],
)
def test_what_counts_towards_a_cleaning(unit, end):
    assert planned(book(**tables("cleaning", units=f"Unit,Stage,{unit}"))).figures.makespan == end


def test_a_long_changeover_is_a_cleaning():
    problem = book(
        **tables("cleaning", orders="Order,Product | A,Milk | B,Milk | C,Cocoa")
        | {"times": "Product,Unit,Time | Milk,Filler,4 | Cocoa,Filler,4"},
        changeovers="From,To,Time | Milk,Cocoa,3 | Cocoa,Milk,3",
    )
    assert planned(problem).figures.makespan == 15


def test_only_the_changeovers_that_name_the_crew_hold_it():
    rows = "From,To,Time,Resource | Red,Blue,2,Crew | Blue,Red,2,Crew | Green,White,2,Crew | White,Green,3,"
    plan = planned(book(**tables("crew", changeovers=rows, resource_use="")))
    assert plan.figures.makespan == 5


def test_a_load_blocks_its_unit_until_its_last_batch_has_left():
    problem = book(
        orders="Order,Product | A,Gear | B,Gear",
        units="Unit,Stage,Max load | Oven,Heat,2 | Press,Press,",
        times="Product,Unit,Time | Gear,Oven,4 | Gear,Press,2",
        waits="Stage,Storage | Heat,no",
    )
    for first, second in ("AB", "BA"):
        rows = [("A", "Oven", 0, 4), ("B", "Oven", 0, 4), (first, "Press", 4, 6), (second, "Press", 6, 8)]
        assert figures(problem, by_hand(problem, *rows)).utilisation == 0.8
