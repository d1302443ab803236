"""Rules 8 to 10, on schedules that are written out by hand and know nothing of supplies."""

import pytest

import mmsp_core
from mmsp_core.model.materials.levels import movements
from mmsp_core.model.materials.shortages import shortages
from mmsp_core.model.result import Options, Result
from mmsp_core.workbook.export.read_schedule import read_schedule
from tests.material_plants import book
from tests.plants import hours

PLAN = "Sauce #1,Mixer,0,1800\nA,Line,2,300\nSauce #2,Mixer,3,2400\nB,Line,5,400"


def schedule_of(problem, rows):
    return read_schedule(("plan.csv", f"Order,Unit,Start,Quantity\n{rows}".encode()), problem)


def said(rows, **tables):
    problem = book(**tables)
    return " ".join(map(str, mmsp_core.verify(problem, schedule_of(problem, rows))))


@pytest.mark.parametrize(
    ("rows", "tables", "text"),
    [
        (PLAN, {}, ""),
        ("Sauce #1,Mixer,0,3000\nA,Line,2,300\nSauce #2,Mixer,3,1200\nB,Line,5,400", {}, ""),
        (
            PLAN.replace("Mixer,3", "Mixer,3.5"),
            {},
            "Rule 8: B starts Fill at 5 h, when the stock is short by 2,400 of Sauce.",
        ),
        (
            PLAN,
            {"waits": "Product,Min wait\nSauce,0.5", "stock": "Item,Quantity\nSauce,2000"},
            "Rule 8: B starts Fill at 5 h, when the stock is short by 400 of Sauce.",
        ),
        (
            PLAN,
            {"products": "Product,Yield\nSauce,90%", "stock": "Item,Quantity\nSauce,180"},
            "Rule 8: B starts Fill at 5 h, when the stock is short by 240 of Sauce.",
        ),
        (PLAN, {"stock": "Item,Quantity,From\nPaste,900,\nPaste,1200,3"}, ""),
        (
            PLAN,
            {"stock": "Item,Quantity,From\nPaste,900,\nPaste,1200,3.1"},
            "Rule 8: Sauce #2 starts Mix at 3 h, when the stock is short by 1,200 of Paste.",
        ),
        (PLAN, {"stock": "Item,Quantity\nPaste,900", "products": "Product,Lead time\nPaste,3"}, ""),
        (
            PLAN,
            {"stock": "Item,Quantity\nPaste,900", "products": "Product,Lead time\nPaste,4"},
            "Rule 8: Sauce #2 starts Mix at 3 h, when the stock is short by 1,200 of Paste.",
        ),
        ("Sauce #1,Mixer,0,1800\nA,Line,2,300", {"stock": "Item,Quantity\nPaste,2099"}, ""),
        (
            "Sauce #1,Mixer,0,1800\nA,Line,2,300",
            {"stock": "Item,Quantity\nPaste,2100"},
            "Rule 8: B lacks 400 of its 400, though no material is short.",
        ),
        (
            PLAN,
            {"products": "Product,Min batch\nSauce,2000"},
            "Rule 9: Sauce #1 has a batch of 1,800, but the Min batch of Sauce is 2,000.",
        ),
        (
            PLAN,
            {"products": "Product,Max batch\nSauce,2000"},
            "Rule 9: Sauce #2 has a batch of 2,400, but the Max batch of Sauce is 2,000.",
        ),
        ("A,Line,0,700", {"components": "", "products": "Product,Merge within\nBottle,10"}, ""),
        (
            "A,Line,0,700",
            {"components": "", "products": "Product,Merge within\nBottle,9"},
            "Rule 9: A and B share a batch, but are not due within 9 h of each other.",
        ),
        (PLAN, {"products": "Product,Use within\nSauce,4"}, ""),
        (
            PLAN,
            {"products": "Product,Use within\nSauce,3.5"},
            "Rule 10: B starts Fill at 5 h, and lacks 2,400 of Sauce that is fresh: Sauce #2 must be used up"
            " by 8.5 h.",
        ),
        (
            PLAN.replace("Line,5", "Line,7"),
            {"waits": "Product,Max wait\nSauce,1"},
            "Rule 10: B starts Fill at 7 h, and lacks 2,400 of Sauce that is fresh: Sauce #2 must be drawn on"
            " by 6 h.",
        ),
    ],
)
def test_each_rule_holds_at_its_limit_and_breaks_past_it(rows, tables, text):
    assert said(rows, **tables) == text


def test_a_unit_has_its_own_min_batch():
    units = "Unit,Stage,Min batch\nMixer,Mix,2000\nLine,Fill,"
    problem = book(units=units)
    rows = "Order,Unit,Start,End,Quantity\nSauce #1,Mixer,0,2,1800\nA,Line,2,5,300"
    found = mmsp_core.verify(problem, read_schedule(("plan.csv", rows.encode()), problem))
    assert "Rule 9: Sauce #1 has a batch of 1,800, but the Min batch of Mixer is 2,000." in map(str, found)


def test_use_within_holds_for_a_route_of_its_own_in_any_book():
    tables = {
        "components": "",
        "orders": "Order,Product\nA,Sauce",
        "times": "Product,Unit,Time\nSauce,Mixer,2\nSauce,Line,3",
        "products": "Product,Use within\nSauce,4",
    }
    assert said("A,Mixer,0,\nA,Line,3,", **tables) == ""
    assert said("A,Mixer,0,\nA,Line,4,", **tables).startswith(
        "Rule 10: A ends Fill 5 h after its first step."
    )


def test_a_schedule_is_valid_if_any_way_to_share_out_the_batches_keeps_them_fresh():
    """Sauce #1 spoils first, at 9, and so goes to A. But only B can do with it, and A with Sauce #2."""
    tables = {
        "orders": "Order,Product,Quantity\nA,Bottle,100\nB,Bottle,100",
        "units": "Unit,Stage\nM1,Mix\nM2,Mix\nT1,Hold\nT2,Hold\nL1,Fill\nL2,Fill",
        "times": "Product,Stage,Time\nSauce,Mix,1\nSauce,Hold,1\nBottle,Fill,1",
        "products": "Product,Use within\nSauce,8",
        "waits": "Product,Stage,Max wait\nSauce,Hold,2",
    }
    bulk = "Sauce #1,M1,0,600\nSauce #1,T1,4,600\nSauce #2,M2,1,600\nSauce #2,T2,2,600"
    assert said(f"{bulk}\nA,L1,5,100\nB,L2,7,100", **tables) == ""
    assert said(f"{bulk}\nA,L1,5.5,100\nB,L2,7,100", **tables).startswith("Rule 10: B")


def test_a_schedule_without_quantities_has_equal_batches():
    tables = {"components": "", "settings": "Setting,Value\nSplit,to fit"}
    assert said("A,Line,0,\nB,Line,3,\nB,Line,5,", **tables) == ""
    assert "at the same time" in said("A,Line,0,\nB,Line,3,\nB,Line,4.5,", **tables)


def test_the_stock_over_time_and_what_is_to_be_bought():
    problem = book(stock="Item,Quantity,From\nPaste,1000,\nPaste,50,2", products="Product,Lead time\nPaste,3")
    plan = Result(problem=problem, options=Options(), status="feasible", schedule=schedule_of(problem, PLAN))
    assert [move[1:] for move in movements(plan.problem, plan.schedule, "Paste")] == [
        ("On hand", "", 1000, 1000),
        ("Drawn", "Sauce #1", -900, 100),
        ("Delivery", "", 50, 150),
        ("To buy", "Sauce #2", 1050, 1200),
        ("Drawn", "Sauce #2", -1200, 0),
    ]
    assert movements(plan.problem, plan.schedule, "Bottle")[-1] == (
        hours(30),
        "To the customer",
        "B",
        -400,
        0,
    )
    assert shortages(plan.problem, plan.schedule) == [("Paste", 1050, hours(3), ("B",), 0)]
