"""The headers of equipment, its questions, and its errors with their cells."""

import pytest

from mmsp_core.model.records.equipment import Usage
from mmsp_core.workbook.read import inspect, read
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.write import problem_workbook
from tests.equipment.examples import EXAMPLES, tables
from tests.equipment_plants import book, reading
from tests.material_plants import files
from tests.plants import hours


@pytest.mark.parametrize(
    ("units", "limit"),
    [
        ("Machine,Stage,CIP after (h),CIP time (min) | Filler,Fill,10,120", Usage(hours(10))),
        ("Machine,Stage,Max campaign,CIP time | Filler,Fill,3 batches,2", Usage(3, True)),
        ("Machine,Stage,Max campaign (batches),Cleaning time | Filler,Fill,3,2 h", Usage(3, True)),
    ],
)
def test_the_usual_headers_of_cleaning(units, limit):
    (unit,) = book(**tables("cleaning", units=units)).units
    assert (unit.clean_after, unit.clean_time) == (limit, hours(2))


def test_send_ahead_may_stand_in_the_routing():
    routing = "Product,Step,Unit,Rate,Send-ahead quantity | Shirt,1,Cutter,20,20 | Shirt,2,Sewing,40,"
    problem = book(**tables("ahead", times="", waits="", routing=routing))
    assert problem.wait(problem.order["A"], 1).send_ahead == 20


@pytest.mark.parametrize(
    ("answer", "sizes"), [("load", (100, None)), ("batch", (None, 100)), ("carry", (None,) * 2)]
)
def test_a_bare_capacity_is_a_question(answer, sizes):
    given = tables("oven", units="Unit,Stage,Capacity | Oven,Heat,100")
    (question,) = reading(**given).questions
    assert question.text == 'What does "Capacity" say of each unit?'
    sheets = files({name: text.replace(" | ", "\n") for name, text in given.items()})
    (unit,) = inspect(*sheets, mapping=FileMapping(answers={question.key: answer})).problem.units
    assert (unit.max_load, unit.max_batch) == sizes


@pytest.mark.parametrize(
    ("name", "changes", "place", "words"),
    [
        ("oven", {"products": "Product,Room | Gear,120 | Pin,1"}, "products.csv B2", "Max load"),
        ("oven", {"units": "Unit,Stage,Max load | Oven,Heat,0"}, "units.csv C2", "holds nothing"),
        ("oven", {"units": "Unit,Stage,Max load,Load by | Oven,Heat,9,Heat"}, "units.csv D2", "Heat"),
        ("pipe", {"connections": "From,To | Old filler,Mixer | Mixer,Press"}, "connections.csv B3", "Press"),
        (
            "pipe",
            {
                "connections": "From,To | Mixer,New filler",
                "times": "Product,Unit,Time | Paint,Mixer,2 | Paint,Old filler,3",
            },
            "connections.csv A2",
            "no connection leads from Mixer to Old filler",
        ),
        (
            "tank",
            {"orders": "Order,Product,After | S1,Sauce, | S2,Sauce, | J,Jar,S1;S2"},
            "waits.csv B2",
            "only Tank",
        ),
        (
            "cleaning",
            {"units": "Unit,Stage,Clean after,Clean time | Filler,Fill,8,"},
            "units.csv D2",
            "takes no time",
        ),
        (
            "cleaning",
            {"units": "Unit,Stage,Clean after,Clean time | Filler,Fill,often,2"},
            "units.csv C2",
            "neither a time",
        ),
        ("crew", {"resource_use": "Resource,Amount,During | Crew,1,lunch"}, "resource_use.csv C2", "lunch"),
        ("ahead", {"waits": "Stage,Send ahead | Cut,-5"}, "waits.csv B2", "-5"),
    ],
)
def test_impossible_input_is_an_error_with_its_cell_and_a_cure(name, changes, place, words):
    found = reading(**tables(name, **changes))
    (error,) = (notice for notice in found.notices if notice.severity == "error")
    assert found.problem is None and f"{error.file} {error.cell}" == place
    assert words in error.message and error.cure


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_clean_workbook_keeps_the_rule(name):
    problem = book(**tables(name))
    again = read(("book.xlsx", problem_workbook(problem)))
    for part in ("units", "resource_use", "connections"):
        assert getattr(again, part) == getattr(problem, part)
    assert [again.recipe(order) for order in again.orders] == [problem.recipe(o) for o in problem.orders]
