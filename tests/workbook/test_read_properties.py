from dataclasses import replace

import pytest

from mmsp_core.model.clock import Clock
from mmsp_core.model.records.route import units_in
from mmsp_core.workbook.checks.changeover_coverage import missing_changeovers
from mmsp_core.workbook.checks.whole_book import check
from mmsp_core.workbook.read import interpret, read
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.sheets import Sheet
from mmsp_core.workbook.write import matrix_tables, problem_tables, problem_workbook
from tests.plants import random_plant
from tests.workbook.books import CLEAN, text_files


def sound_plant(seed, routes=False):
    plant = random_plant(seed, resources=seed % 2, calendars=seed % 3, fixed=True, routes=routes)
    if any(notice.severity == "error" for notice in check(plant)):
        plant = replace(plant, fixed=())
    return replace(plant, clock=Clock(("hours", "minutes", "days")[seed // 3 % 3], plant.clock.plan_start))


def as_sheets(tables):
    return [Sheet.from_rows("book", name, rows) for name, rows in tables.items()]


def without_empty_tables(problem):
    return replace(
        problem, changeovers={scope: table for scope, table in problem.changeovers.items() if table}
    )


@pytest.mark.parametrize("seed", range(12))
def test_writing_and_reading_loses_nothing(seed):
    plant = without_empty_tables(sound_plant(seed))
    assert read(("book.xlsx", problem_workbook(plant))) == plant
    assert read(*text_files(problem_tables(plant))) == plant
    assert interpret(as_sheets(matrix_tables(plant)), None, FileMapping()).problem == plant


@pytest.mark.parametrize("seed", range(40))
def test_routes_are_written_and_read_back(seed):
    plant = without_empty_tables(sound_plant(seed, routes=True))
    found = read(("book.xlsx", problem_workbook(plant)))
    # Where all routes agree on another order of the stages, the reader takes that.
    assert replace(found, stages=plant.stages) == plant
    assert interpret(as_sheets(matrix_tables(found)), None, FileMapping()).problem == found


@pytest.mark.parametrize(
    "name", ["=1+1", "<b>x</b>", "[a](b)", "007", "1,5", "X", "_x0041_", "{0}", "红 色", 'a"b']
)
def test_any_name_stays_text(name):
    tables = {
        key: [[name if c in ("Red", "O1") else c for c in row] for row in rows] for key, rows in CLEAN.items()
    }
    plant = read(*text_files(tables))
    assert (plant.orders[0].name, plant.orders[0].product) == (name, name)
    assert read(("book.xlsx", problem_workbook(plant))) == plant


@pytest.mark.parametrize("seed", range(10))
def test_missing_changeovers_are_counted_as_the_obvious_way_does(seed):
    plant = random_plant(seed, orders=9)
    plant = replace(plant, families={})
    pairs = {
        (a.product, b.product)
        for unit in plant.units
        for a in plant.orders
        for b in plant.orders
        if a.product != b.product and all(unit.name in units_in(plant.recipe(order)) for order in (a, b))
        if not any((a.product, b.product) in table for table in plant.changeover_tables(unit))
    }
    assert missing_changeovers(plant)[0] == len(pairs)
