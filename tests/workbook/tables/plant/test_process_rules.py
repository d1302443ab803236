from dataclasses import replace

import pytest

from mmsp_core.model.records.changeovers import PLANT
from mmsp_core.model.records.plant import Crew, Overtime, Resource, Shift
from mmsp_core.model.records.route import FREE, Wait
from mmsp_core.workbook.checks.whole_book import check
from mmsp_core.workbook.export.read_schedule import read_schedule
from mmsp_core.workbook.read import inspect, read
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.write import problem_workbook
from tests.plants import hours, process_plant
from tests.workbook.books import STARTED, orders_with, problem, reading, said, text_file, xlsx

WAITS = ["Product", "Stage", "Min wait", "Max wait", "Storage"]
ROUTES = ["Product", "Step", "Unit", "Time", "Max wait", "Storage"]
SPLIT = orders_with("Quantity", 100, 30, 30) | {"Products": [["Product", "Max batch"], ["Red", 40]]}
BY = ["By", "From", "To", "Time"]
CREW = {"Resource use": [["Resource", "Amount"], ["Crew", 1]]} | STARTED
HOURS = ["Resource", "Capacity", "Days", "From", "To"]


def first_waits(found):
    return [found.recipes[product][0].wait for product in ("Red", "Blue")]


@pytest.mark.parametrize(
    ("tables", "waits"),
    [
        ({"Waits": [WAITS, [None, "Mix", 1, "90 min", "no"]]}, [Wait(hours(1), hours(1.5), False)] * 2),
        ({"Waits": [WAITS, [None, "Mix", None, 0], ["red", None, 3]]}, [Wait(hours(3)), Wait(most=0)]),
        ({"Waits": [["Step", "Min wait (min)"], [1, 30]]}, [Wait(hours(0.5))] * 2),
        ({"Waits": [["Step", "Storage"], ["Mix", "no"]]}, [Wait(storage=False)] * 2),
        ({"Products": [["Product", "Max wait"], ["Blue", 2]]}, [FREE, Wait(most=hours(2))]),
        (
            {
                "Processing times": [
                    ROUTES,
                    ["Red", 5, "M1", 1, 0],
                    ["Red", 5, "M2", 1],
                    ["Blue", 5, "M1", 1],
                ],
                "Waits": [WAITS, [None, None, 2]],
            },
            [Wait(most=0), Wait(hours(2))],
        ),
    ],
)
def test_waits_are_read_from_their_table_or_the_routes(tables, waits):
    assert first_waits(problem(tables)) == waits


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"Waits": [WAITS, ["Red", "Mix", 3, 2]]}, "sheet Waits, cell D2: Min wait in cell C2 is 3 h, above"),
        ({"Waits": [WAITS, ["Rde", "Mix", 3]]}, 'cell A2: There is no product "Rde". Did you mean "Red"?'),
        ({"Waits": [WAITS, [None, "Mixx", 3]]}, 'cell B2: There is no stage "Mixx"'),
        (
            {
                "Processing times": [
                    ROUTES,
                    ["Red", 1, "M1", 1, 0],
                    ["Red", 1, "M2", 1, 2],
                    ["Blue", 1, "M1", 1],
                ]
            },
            "cell E3: The wait after this step differs from the one in cell E2",
        ),
        (orders_with("After", "O3", "O1", "O2"), "sheet Orders, cell C3: O2 would have to wait for itself"),
        (orders_with("After", "O1", None, None), "cell C2: O1 would have to wait for itself: O1 after O1"),
        (
            orders_with("After", None, "O1; O9", None),
            "cell C3: The column After names O9, which is not in the",
        ),
        (
            SPLIT | {"Products": [["Product", "Max batch"], ["Red", 0]]},
            "sheet Products, cell B2: No vessel holds",
        ),
        (
            SPLIT | {"Products": [["Product", "Max batch"], ["Red", 1e-9]]},
            "sheet Products, cell B2: A Max batch of 0 splits O1 into 99,999,999,900 batches",
        ),
        (
            orders_with("Quantity", 10, 50, 10)
            | {"Units": [["Unit", "Stage", "Max batch"], ["M1", "Mix"], ["M2", "Mix", 20], ["F1", "Fill"]]}
            | {"Fixed": [["Order", "Stage", "Unit"], ["O2", "Mix", "M2"]]},
            "sheet Fixed, cell C2: O2 is fixed to M2, which holds 20, but its batches are 50",
        ),
        (
            SPLIT | {"Fixed": [["Order", "Stage", "Unit", "Start"], ["O1", "Mix", "M1", 2]]},
            "in a column Batch",
        ),
        (
            SPLIT | {"Fixed": [["Order", "Stage", "Unit", "Batch"], ["O1", "Mix", "M1", 4]]},
            'cell D2: O1 has no batch "4"',
        ),
        (
            {"Changeovers": [BY, ["Colour", "*", "*", 1]]},
            'cell A2: Neither Orders nor Products has a column "Colour"',
        ),
        (
            STARTED
            | {
                "Waits": [WAITS, ["Red", "Mix", None, 0]],
                "Shifts": [["Days", "From", "To"], ["Mon-Fri", "06:00", "10:00"]],
            },
            "sheet Waits, cell D2: O1 (Red) cannot get from Mix through Fill within its longest waits",
        ),
        (
            CREW
            | {
                "Resources": [
                    HOURS,
                    ["Crew", 2, "Mon", "06:00", "15:00"],
                    ["Crew", 3, None, "14:00", "22:00"],
                ]
            },
            "cell D3: These hours overlap those in cell D2",
        ),
    ],
)
def test_what_cannot_be_is_an_error_with_its_cell(tables, words):
    assert words in said(reading(tables), "error")


@pytest.mark.parametrize(("start", "settings"), [("06:00", {}), ("soon", STARTED)])
def test_no_batch_is_blamed_for_a_capacity_that_could_not_be_read(start, settings):
    tables = {"Resource use": CREW["Resource use"], "Resources": [HOURS, ["Crew", 2, "Mon", start, "15:00"]]}
    errors = [notice for notice in reading(tables | settings).notices if notice.severity == "error"]
    assert [notice.cell for notice in errors] == ["D2"]


def test_after_is_spelt_as_the_orders_are_and_may_name_one_that_has_ended():
    assert problem(orders_with("After", None, None, "o1 ;O2")).orders[2].after == ("O1", "O2")
    closed = {
        "Orders": [
            ["Order", "Product", "Status", "After"],
            ["O1", "Red", "closed"],
            ["O2", "Red", "open", "O1"],
        ]
    }
    assert problem(closed).process_rules == ()
    next_day = text_file("orders.csv", [["Order", "Product", "After"], ["O3", "Red", "O1"]])
    assert read(next_day, base=problem()).orders[0].after == ("O1",)
    assert problem(orders_with("After", None, "B7", None), mapping=FileMapping(answers={"after": "done"}))


def test_a_split_is_announced_and_a_fixed_unit_holds_for_every_batch():
    result = reading(SPLIT | {"Fixed": [["Order", "Stage", "Unit"], ["O1", "Mix", "M1"]]})
    assert "Max batch splits 1 order into 3 batches" in said(result, "note")
    assert [row.batch for row in result.problem.fixed] == [1, 2, 3]


def test_a_plan_made_by_hand_may_number_its_batches_or_not():
    rows = [
        ["Order", "Unit", "Start"],
        *(["O1", unit, start] for unit, start in (("M1", 0), ("M1", 2), ("F1", 2), ("F1", 5))),
    ]
    assert [step.batch for step in read_schedule(xlsx({"Plan": rows}), problem(SPLIT)).steps] == [1, 2, 1, 2]
    rows = [["Batch", "Order", "Unit", "Start"], [3, "O1", "M1", 0], ["L-77", "O2", "M1", 9]]
    assert [step.batch for step in read_schedule(xlsx({"Plan": rows}), problem(SPLIT)).steps] == [3, 1]


def test_changeovers_go_by_columns_of_the_orders_and_the_products():
    result = reading(
        orders_with("Mould", 12, "t2", "T2")
        | {"Products": [["Product", "Allergen"], ["Red", "Nut"], ["Blue", "Plain"]]}
        | {"Units": [["Unit", "Stage", "Last product"], ["M1", "Mix", "nut"], ["M2", "Mix"], ["F1", "Fill"]]}
        | {"Changeovers": [BY, ["mould", "*", "*", 0.5], ["Allergen", "NUT", "plain", 2]]}
    )
    found, pairs = result.problem, (("O1", "O3"), ("O3", "O2"), ("O2", "O3"), (None, "O2"))
    assert [found.between(found.units[0], *pair) for pair in pairs] == [hours(0.5), hours(2), 0, hours(2)]
    assert said(result, "warning") == ""
    assert read(("clean.xlsx", problem_workbook(found))) == found


def test_new_orders_alone_keep_the_rules_of_the_plant():
    tables = SPLIT | {"Waits": [WAITS, ["Red", "Mix", 2]], "Changeovers": [BY, ["Allergen", "*", "*", 1]]}
    base = problem(
        tables | {"Products": [["Product", "Family", "Max batch", "Allergen"], ["Red", "R", 40, "Nut"]]}
    )
    found = inspect(
        text_file("orders.csv", [["Order", "Product", "Quantity"], ["N", "Red", 50]]), base=base
    ).problem
    assert replace(found, orders=base.orders) == base


def test_crews_overtime_and_the_most_specific_shift():
    shifts = [["Days", "From", "To", "Stage", "Unit"], ["Mon-Tue", 6, 22, "Mix"], ["Mon", 6, 14, None, "M1"]]
    found = problem(
        CREW
        | {"Resources": [[*HOURS, "Held in pauses"], ["Crew", 3, "Mon-Tue", "06:00", "22:00", "no"]]}
        | {"Shifts": shifts, "Overtime": [["From", "To", "Unit"], [50, 58, "M2"]]}
    )
    assert found.resources == (Resource("Crew", 0, True, False, (Crew((0, 1), hours(6), hours(22), 3),)),)
    assert found.overtime == (Overtime(hours(50), hours(58), "M2"),)
    assert [s for s in found.shifts if s.unit == "M1"] == [
        Shift((1,), hours(6), hours(22), "M1"),
        Shift((0,), hours(6), hours(14), "M1"),
    ]


@pytest.mark.parametrize("header", ["After", "Max wait"])
def test_a_column_that_was_only_carried_does_not_become_a_rule_in_a_clean_workbook(header):
    plain = problem()
    carried = replace(plain, orders=tuple(replace(order, extra=((header, 2.0),)) for order in plain.orders))
    found = read(("clean.xlsx", problem_workbook(carried)))
    assert (found.process_rules, found.orders[0].extra) == ((), ((f"Own {header}", 2.0),))


@pytest.mark.parametrize("seed", range(32))
def test_every_rule_is_written_and_read_back(seed):
    plant = replace(process_plant(seed), fixed=())
    plant = replace(plant, changeovers={PLANT: plant.changeovers[PLANT]})
    result = inspect(("book.xlsx", problem_workbook(plant)))
    assert (result.problem is None) == any(notice.severity == "error" for notice in check(plant))
    assert result.problem is None or replace(result.problem, stages=plant.stages) == plant
