import pytest

from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.records.route import Processing
from mmsp_core.workbook import limits
from mmsp_core.workbook.export.read_schedule import read_schedule
from mmsp_core.workbook.read import inspect
from tests.plants import hours, route
from tests.workbook.books import said, xlsx

HEADER = ["Product", "Step", "Unit", "Time"]
TWICE = [HEADER, ["Film", 10, "C1", 2], ["Film", 20, "Oven", 1], ["Film", 30, "C1", 2]]


def reading(routes=TWICE, **others):
    tables = {
        "Orders": [["Order", "Product", "Quantity"], ["O1", "Film", 600]],
        "Units": [["Unit", "Stage"], ["C1", "Coat"], ["C2", "Coat"], ["Oven", "Dry"]],
        "Routes": routes,
    }
    return inspect(xlsx(tables | others))


@pytest.mark.parametrize(
    ("rows", "steps"),
    [
        (TWICE[1:], [{"C1": 2}, {"Oven": 1}, {"C1": 2}]),
        ([["Film", 10, "C1", 2], ["Film", 9.5, "Oven", 1]], [{"Oven": 1}, {"C1": 2}]),
        ([["Film", 1, "C1", 2], ["Film", 1, "Oven", 3]], [{"C1": 2, "Oven": 3}]),
        ([["Film", 1, "C2; Oven", 2], ["Film", 2, "Coat", 1]], [{"C2": 2, "Oven": 2}, {"C1": 1, "C2": 1}]),
        ([["Film", "0010", "C1", 2], ["Film", "0020", "C1", 3]], [{"C1": 2}, {"C1": 3}]),
    ],
)
def test_a_route_is_read_as_written(rows, steps):
    assert reading([HEADER, *rows]).problem.recipes["Film"] == route(*steps)


def test_a_step_has_its_time_per_piece_and_its_setup():
    problem = reading([[*HEADER, "Time per piece", "Setup"], ["Film", 1, "C1", 1, 0.02, 0.5]]).problem
    assert problem.recipes["Film"] == route({"C1": Processing(hours(1), 50.0, hours(0.5))})
    assert problem.duration(problem.orders[0], 1, "C1") == hours(13)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["Film", 10, "C1", 3]], ["cell D5", "in step 10", "D2"]),
        ([["Film", 40, "C2", "X"]], ["cell D5", "No unit may run step 40 of Film"]),
        ([["Film", None, "C2", 2]], ["cell D5", "Fill in its Step"]),
        ([["Film", "next", "C2", 2]], ["cell B5", "not a step number"]),
    ],
)
def test_a_route_that_contradicts_itself_is_an_error_with_its_cells(rows, words):
    errors = said(reading([*TWICE, *rows]), "error")
    assert all(word in errors for word in ["sheet Routes", *words]), errors


def test_a_route_may_not_be_endless():
    rows = [["Film", step, "C1", 1] for step in range(limits.STEPS + 1)]
    assert reading([HEADER, *rows[1:]]).problem
    assert "has 201 steps" in said(reading([HEADER, *rows]), "error")


@pytest.mark.parametrize(
    ("fixed", "row"),
    [
        ([["Order", "Step", "Unit"], ["O1", 3, "C1"]], Fixed("O1", "Coat", "C1", None, 3)),
        ([["Order", "Stage", "Unit", "Step"], ["O1", "Coat", "C1", 1]], Fixed("O1", "Coat", "C1", None, 1)),
        ([["Order", "Step", "Unit"], ["O1", "Dry", "Oven"]], Fixed("O1", "Dry", "Oven")),
    ],
)
def test_a_fixed_row_names_its_step_by_place_or_stage(fixed, row):
    assert reading(Fixed=fixed).problem.fixed == (row,)


@pytest.mark.parametrize(
    ("fixed", "words"),
    [
        ([["Order", "Stage", "Unit"], ["O1", "Coat", "C1"]], "steps 1, 3, and this row does not say"),
        ([["Order", "Step", "Unit"], ["O1", 30, "C1"]], "Count the steps of the route from 1"),
    ],
)
def test_a_fixed_row_is_never_guessed_where_the_stage_comes_twice(fixed, words):
    errors = said(reading(Fixed=fixed), "error")
    assert "sheet Fixed, cell B2" in errors and words in errors


def test_a_plan_made_by_hand_needs_no_step_numbers():
    rows = [["Order", "Unit", "Start"], ["O1", "C1", 3], ["O1", "C1", 0], ["O1", "Oven", 2]]
    steps = read_schedule(xlsx({"Plan": rows}), reading().problem).steps
    assert [(step.place, step.end) for step in steps] == [(3, hours(5)), (1, hours(2)), (2, hours(3))]
