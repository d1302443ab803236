from dataclasses import replace
from datetime import date, datetime

import pytest

from mmsp_core.model.clock import DAY, HOUR, Clock
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Resource, Shift, Unit
from mmsp_core.model.records.route import Processing
from mmsp_core.workbook.export.template import template_problem, template_workbook
from mmsp_core.workbook.files.writer import tables_workbook
from mmsp_core.workbook.read import inspect, read
from mmsp_core.workbook.write import all_tables, matrix_tables, problem_tables, problem_workbook
from tests.plants import plant, random_plant, route
from tests.workbook.exports import sheets

DATED = Clock("hours", datetime(2027, 3, 1, 6))
BASE = plant({"Mix": ["M1", "M2"], "Pack": ["K1"]}, {"A": {"M1": 2, "K1": 1}, "B": {"K1": 3}})


def read_back(problem):
    return read(("book.xlsx", problem_workbook(problem)))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("tables", [problem_tables, matrix_tables])
def test_random_plants_read_back(seed, tables):
    problem = random_plant(seed, resources=True, calendars=seed % 2)
    problem = replace(problem, changeovers={s: table for s, table in problem.changeovers.items() if table})
    assert read(("book.xlsx", tables_workbook(tables(problem)))) == problem


@pytest.mark.parametrize("clock", [DATED, Clock("minutes"), Clock("days"), replace(DATED, unit="days")])
def test_every_millisecond_survives(clock):
    orders = (Order("A", "A", due=400 * DAY + 1, release=7), Order("B", "B", due=-HOUR - 999))
    recipes = {
        "A": route({"M1": Processing(HOUR + 1)}, {"K1": Processing(1)}),
        "B": route({"K1": Processing(59_999)}),
    }
    problem = replace(BASE, orders=orders, recipes=recipes, clock=clock, now=1234)
    assert read_back(problem) == problem


def test_large_numbers_are_not_taken_for_dates():
    orders = (Order("A", "A", due=30 * DAY), Order("B", "B", due=31 * DAY))
    problem = replace(BASE, orders=orders, clock=Clock("minutes"), now=29 * DAY)
    assert read_back(problem) == problem


def test_due_at_midnight_is_the_end_of_the_day_before():
    midnight = 18 * HOUR
    orders = (Order("A", "A", due=midnight, release=midnight), Order("B", "B", due=midnight + HOUR))
    problem = replace(BASE, orders=orders, clock=DATED)
    header, first, _ = problem_tables(problem)["Orders"]
    assert first[header.index("Due")] == date(2027, 3, 1)
    assert first[header.index("Release")] == datetime(2027, 3, 2)
    assert read_back(problem) == problem


def test_own_recipes_rates_shifts_and_switches_survive():
    own = Order(
        "Trial", "A", quantity=70.0, recipe=route({"M2": Processing(0, 12.5)}, {"K1": Processing(HOUR, 7.0)})
    )
    problem = replace(
        BASE,
        orders=(*BASE.orders, own),
        families={"A": "F", "Spare": "G"},
        recipes={**BASE.recipes, "Spare": route({"K1": 1})},
        resources=(Resource("Steam", 2.5, enforced=False),),
        shifts=(Shift((0, 2, 6), 22 * HOUR, 0, "M1"), Shift((1, 2, 3), 0, 12 * HOUR + 30_000)),
        clock=DATED,
    )
    assert read_back(problem) == problem


@pytest.mark.parametrize("name", ["007", "1e3", "=1+1", "<r>x</r>", "_x0041_", "2027-03-01", "白色涂料"])
def test_names_stay_text(name):
    problem = plant({name + "s": [name + "u"]}, {name: {name + "u": 1}}, changeovers={(name, name): 1})
    assert read_back(problem) == problem


def test_other_columns_are_carried_along():
    extra = (("Customer", "=SUM(A1)"), ("Pallets", 4.5), ("Entered", datetime(2027, 1, 2, 3, 4)))
    problem = replace(
        BASE,
        orders=(Order("A", "A", extra=extra), Order("B", "B")),
        units=(Unit("M1", "Mix", extra=(("Hall", "North"),)), *BASE.units[1:]),
    )
    assert read_back(problem) == problem


def test_a_carried_column_never_doubles_one_of_ours():
    problem = replace(BASE, orders=(Order("A", "A", extra=(("weight", 500.0),)),))
    assert problem_tables(problem)["Orders"][0][-2:] == ["Weight", "weight (input)"]
    assert read_back(problem).orders[0].weight == 1


def test_the_template_is_a_book_with_nothing_to_warn_of():
    reading = inspect(("template.xlsx", template_workbook()))
    assert reading.problem == template_problem()
    assert [str(notice) for notice in reading.notices if notice.severity != "note"] == []


def test_the_template_explains_every_column():
    book = sheets(template_workbook())
    explained = {name.strip(" *") for row in book["Read me"] for name in (row[0] or "").split(",")}
    for name in book.keys() - {"Read me", "Processing times", "Changeovers", "Settings"}:
        assert name == "Products" or book[name][0] == all_tables(BASE)[name][0]
        assert {name, *book[name][0]} <= explained
