from datetime import date, datetime

import pytest

from mmsp_core.model.clock import HOUR
from mmsp_core.workbook.read import inspect, read
from mmsp_core.workbook.write import problem_workbook
from tests.workbook.books import said
from tests.workbook.plants import LINES, TIMES, asked, files, hours, load

PLANT = {"units": LINES, "times": TIMES}


def facts(result):
    return [(o.name, o.product, o.quantity, o.due and o.due / HOUR) for o in result.problem.orders]


def test_demand_without_numbers_is_named_by_product_and_date():
    result = load(demand="item,qty,due / Tea,5,10 / Tea,6,20 / Tea,7,20", **PLANT)
    assert facts(result) == [
        ("Tea due 10", "Tea", 5, 10),
        ("Tea due 20", "Tea", 6, 20),
        ("Tea due 20 (2)", "Tea", 7, 20),
    ]


@pytest.mark.parametrize(
    "grid",
    [
        "Day,Tea,Jam / 2027-05-03,10,0 / 2027-05-04,,20",
        "Item,2027-05-03,2027-05-04,Total / Tea,10,,10 / Jam,-,20,20",
    ],
)
def test_a_grid_of_demand_either_way_round(grid):
    result = inspect(*files(demand=grid, **PLANT), plan_start="2027-05-03")
    assert facts(result) == [("Tea", "Tea", 10, 24), ("Jam", "Jam", 20, 48)]


def test_a_fault_in_a_grid_names_the_planners_cell():
    result = inspect(
        *files(demand="Day,Tea,Jam / 2027-05-03,10,5 / 2027-05-04,3,-2", **PLANT), plan_start="2027-05-03"
    )
    assert 'demand.csv, cell C3: "-2" is negative' in said(result, "error")


def test_without_orders_each_product_is_made_once():
    result = load(**PLANT)
    assert hours(result) == {"Tea": [{"K1": 1, "K2": 2}], "Jam": [{"K1": 3, "K2": 4}]}
    assert "is made once" in said(result, "warning")


def test_an_order_repeated_for_each_component_is_planned_once():
    result = load(orders="Order,Material,Qty,Component / A,Tea,9,Leaf / A,Tea,9,Bag / B,Jam,4,Jar", **PLANT)
    assert facts(result) == [("A", "Tea", 9, None), ("B", "Jam", 4, None)]
    assert [place.cell for place in result.order_rows["A"]] == ["A2", "A3"]


def test_rows_that_share_a_name_and_differ_are_asked_about():
    orders = "Order,Product,Due / A,Tea,10 / A,Jam,20"
    assert asked(load(orders=orders, **PLANT), "repeats").is_blocking
    assert list(hours(load({"repeats": "each"}, orders=orders, **PLANT))) == ["A", "A (2)"]
    assert list(hours(load({"repeats": "first"}, orders=orders, **PLANT))) == ["A"]


def test_two_versions_of_a_book_are_not_added_up():
    weeks = {f"week_{n}": f"Order,Product,Due / A,Tea,{n}0 / B,Jam,50 / C,Tea,50" for n in (1, 2)}
    assert asked(load(**weeks, **PLANT), "which").is_blocking
    assert facts(load({"which": "week_2.csv"}, **weeks, **PLANT))[0] == ("A", "Tea", None, 20)


@pytest.mark.parametrize(
    "status", ["Closed", "cancelled", "REL TECO", "Done", "Terminé", "storniert", "已完成", "完了", "취소"]
)
def test_closed_orders_are_left_out_with_a_warning(status):
    orders = f"Order,Product,Status / A,Tea,{status} / B,Jam,open"
    result = load(orders=orders, **PLANT)
    assert list(hours(result)) == ["B"] and status in said(result, "warning")
    assert list(hours(load({"closed": "keep"}, orders=orders, **PLANT))) == ["A", "B"]


@pytest.mark.parametrize(
    "status",
    ["REL PCNF", "Not completed", "Partially delivered", "未完成", "To Close", "Fertigung", "Incomplete"],
)
def test_orders_that_only_sound_closed_are_planned(status):
    assert list(hours(load(orders=f"Order,Product,Status / A,Tea,{status}", **PLANT))) == ["A"]


def test_an_unknown_status_is_asked_about():
    assert "is On hold in 1 row" in said(
        load(orders="Order,Product,Status / A,Tea,On hold", **PLANT), "warning"
    )


def test_priority_in_words():
    orders = "Order,Product,Priority / A,Tea,low / B,Jam,Urgent / C,Tea,Normal"
    assert [order.weight for order in load(accept=True, orders=orders, **PLANT).problem.orders] == [1, 4, 2]


def test_an_order_is_bound_to_its_machine():
    orders = "Order,Product,Work centre / A,Tea,K2 / B,Jam,"
    assert hours(load(orders=orders, **PLANT)) == {"A": [{"K2": 2}], "B": [{"K1": 3, "K2": 4}]}
    assert hours(load({"machine": "free"}, orders=orders, **PLANT))["A"] == [{"K1": 1, "K2": 2}]


def test_a_product_may_have_another_family_in_each_order():
    orders = "Order,Product,Family / A,Tea,Tin / B,Tea,Bag"
    problem = load(orders=orders, changeovers="From,To,Time / Tin,Bag,2", **PLANT).problem
    first, second = (order.product for order in problem.orders)
    assert problem.changeover(problem.units[0], first, second) == 2 * HOUR
    assert problem.changeover(problem.units[0], second, first) == 0


def test_what_was_answered_survives_the_clean_workbook():
    orders = "Order,Product,Status,Machine / A,Tea,closed,K1 / B,Jam,open,K2"
    problem = load({"closed": "keep", "machine": "free"}, orders=orders, **PLANT).problem
    assert read(("clean.xlsx", problem_workbook(problem))) == problem


def test_the_plan_start_may_be_accepted():
    orders = "Order,Product,Due / A,Tea,2021-03-09 / B,Jam,2021-03-04"
    assert asked(load(orders=orders, **PLANT), "plan_start").is_blocking
    assert load(accept=True, orders=orders, **PLANT).problem.clock.plan_start == datetime(2021, 3, 4)
    assert (
        load({"plan_start": "today"}, orders=orders, **PLANT).problem.clock.plan_start.date() == date.today()
    )


@pytest.mark.parametrize(
    "cells", [("Sys. status", "TECO", "REL"), ("Done", "x", ""), ("Cancelled", "TRUE", "FALSE")]
)
def test_closed_orders_under_other_headers(cells):
    assert list(hours(load(orders="Order,Product,{} / A,Tea,{} / B,Jam,{}".format(*cells), **PLANT))) == ["B"]
