"""What is said back of a book, in words and as import steps."""

import pytest

from mmsp_core.samples import LISTED_SAMPLES
from mmsp_core.workbook import proof
from mmsp_core.workbook.as_steps import as_mapping
from mmsp_core.workbook.read import inspect
from mmsp_core.workbook.recognise.mapping import FileMapping
from tests.workbook.books import xlsx
from tests.workbook.imports.files import BREW_TIMES, BREWERY, BREWS, START, files, hours, read_with

PAINT = {
    "Orders": [
        ["Order", "Product", "Quantity (kg)", "Due", "Customer"],
        ["WO-17", "Red", 900, "2027-03-04", "X"],
    ],
    "Machines": [["Machine", "Rate (kg/h)", "Stage"], ["Mixer 1", 150, "Mix"], ["Filler", None, "Fill"]],
    "Times": [["Product", "Unit", "Time (min)"], ["Red", "Filler", 120]],
    "Shifts": [["Days", "From", "To"], ["Mon-Fri", "06:00", "14:00"]],
    "Phone list": [["Name", "Phone"], ["Gate", 12]],
}


def first_order(reading):
    problem = proof.with_batches(reading.problem)
    return proof.spelled_out(
        reading, problem, next(order for order in problem.orders if problem.batches(order))
    )


def test_one_order_the_load_and_what_is_not_used():
    reading = inspect(xlsx(PAINT), plan_start=START)
    assert first_order(reading) == (
        "WO-17: 900 kg of Red. 6 h on Mixer 1 (900 kg at 150 kg/h, from Machines B2), then 2 h on Filler "
        "(from Times C2). Due Thursday 4 March."
    )
    assert [*map(str, proof.loads(reading.problem))] == [
        "6 h of work in 32 h (19%)",
        "2 h of work in 32 h (6%)",
    ]
    assert proof.not_used(reading) == ["Orders: Customer", "All of Phone list"]


def test_a_formula_shows_its_working():
    reading = read_with(files(**BREWERY), BREWS, BREW_TIMES)
    assert first_order(reading) == "B1: 702. 32 h on T2 (120 + 1800, from recipes.csv D4). No due date."
    assert proof.not_used(reading) == ["plan.csv: No", "recipes.csv: No"]


@pytest.mark.parametrize("key", LISTED_SAMPLES)
def test_every_sample_is_spelled_out_and_reads_the_same_from_its_saved_mapping(key):
    given = LISTED_SAMPLES[key].files
    reading = inspect(*given)
    assert ", from " in first_order(reading).replace("(from ", ", from ") and not reading.questions
    saved = FileMapping.from_json(as_mapping(reading, FileMapping()).to_json())
    assert saved.tables and inspect(*given, mapping=saved).problem == reading.problem


@pytest.mark.parametrize(
    ("texts", "steps"),
    [
        (
            {"jobs": "job,status,step,machine,time|A,open,1,Saw,30|A,open,2,Mill,45|B,closed,1,Saw,9"},
            "keep distinct keep",
        ),
        (
            {"demand": "Item,2027-03-02,2027-03-09|Cup,5,0", "times": "Item,M1,M2|Cup,2,3"},
            "unpivot keep unpivot",
        ),
        (
            {"orders": "Order,Due,Saw (min),Mill (min)|A,9,20,30", "units": "Unit,Stage|Saw,1|Mill,2"},
            "unpivot formula",
        ),
        (
            {"jobs": "job,Machine 1,Time 1,Machine 2,Time 2|A,Saw,3,Mill,4|B,Mill,2,,"},
            "keep formula keep formula",
        ),
    ],
)
def test_guesses_are_saved_as_steps_that_need_no_accepting(texts, steps):
    reading = inspect(*files(**texts), accept=True, plan_start=START)
    saved = as_mapping(reading, FileMapping())
    assert " ".join(type(step).__name__.lower() for entry in saved.tables for step in entry.steps) == steps
    again, first = inspect(*files(**texts), mapping=saved, plan_start=START).problem, reading.problem
    assert not saved.sheets and [*again.order] == [*first.order]
    assert all(hours(again, name) == hours(first, name) for name in first.order)


def test_what_steps_cannot_say_is_saved_as_a_rule_for_the_sheet():
    given = files(jobs="job,route,time (h)|A,Saw > Mill,3 > 5|B,Mill,2")
    reading = inspect(*given, accept=True)
    saved = as_mapping(reading, FileMapping())
    assert [rule.table for rule in saved.sheets] == ["Orders"]
    assert inspect(*given, mapping=saved).problem == reading.problem
