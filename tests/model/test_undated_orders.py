"""An order without a due date is neither on time nor late, wherever a planner reads the count."""

import io

import openpyxl
import pytest

from mmsp_core.api import export_bytes
from mmsp_core.cli.reports import plan_text, result_json
from tests.planning.mornings import VAT, planned

ORDERS = "Order,Due,Vat\nA,1,2\nB,20,1\nC,,1\nD,,1"


@pytest.mark.parametrize(
    ("orders", "text"),
    [
        (ORDERS, "1 of 2 orders on time. 2 more have no due date."),
        ("Order,Due,Vat\nA,5,2\nB,,1", "1 of 1 order on time. 1 more has no due date."),
        ("Order,Due,Vat\nA,5,2\nB,9,1", "2 of 2 orders on time."),
        ("Order,Vat\nA,2", "No order has a due date."),
    ],
)
def test_the_count_in_words(orders, text):
    assert planned(orders=orders, **VAT).figures.punctuality == text


def test_the_workbook_and_the_command_line():
    plan = planned(orders=ORDERS, **VAT)
    counts = {"Orders on time": 1, "Orders late": 1, "Orders without a due date": 2}
    workbook = openpyxl.load_workbook(io.BytesIO(export_bytes(plan)))
    assert counts.items() <= {row[:2] for row in workbook["Summary"].values}
    statuses = {row[0]: row[2] for row in list(workbook["Order status"].values)[1:]}
    assert statuses == {"A": "Late", "B": "On time", "C": "No due date", "D": "No due date"}
    lines = {" ".join(line.split()) for line in plan_text(plan).splitlines()}
    assert {f"{name} {count}" for name, count in counts.items()} <= lines


def test_the_public_count_keeps_its_meaning_and_the_undated_stand_beside_it():
    told = result_json(planned(orders=ORDERS, **VAT))
    assert (told["on_time"], told["late"], told["undated"]) == (3, 1, 2)
