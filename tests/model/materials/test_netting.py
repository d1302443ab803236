"""From orders to batches, in worked cases. Nothing here is scheduled."""

from dataclasses import replace

import pytest

from mmsp_core.model.materials.choices import BatchingStyle, Choices
from mmsp_core.model.materials.made import made_quantities
from mmsp_core.model.materials.netting import netted
from mmsp_core.model.materials.shortages import unplanned
from mmsp_core.model.materials.sizing import AllSizeLimits
from tests.material_plants import book


def sizes(problem, **style):
    return [(size.order, size.quantity) for size in netted(problem, Choices(BatchingStyle(**style))).sizes]


def test_stock_serves_the_earliest_due_and_one_bulk_batch_serves_the_rest():
    orders = "Order,Product,Quantity,Due\nLater,Bottle,400,30\nSooner,Bottle,300,20"
    problem = book(orders=orders, stock="Item,Quantity\nBottle,150\nBottle,50")
    assert sizes(problem) == [("Later", 400), ("Sooner", 100), ("Sauce #1", 3000)]


def test_a_work_order_is_made_in_full_and_is_free_for_others_without_a_due_date():
    orders = "Order,Product,Quantity,Due,Make\nA,Bottle,300,20,yes\nB,Bottle,100,30,\nW,Sauce,2000,,yes"
    problem = book(orders=orders, stock="Item,Quantity\nBottle,60")
    assert sizes(problem) == [("A", 300), ("B", 40), ("W", 2000), ("Sauce #1", 40)]


def test_components_are_exploded_to_any_depth_with_each_yield():
    depth = 300
    problem = book(
        orders="Order,Product,Quantity\nA,L0,8",
        units="Unit,Stage\nM,Make",
        times="Product,Unit,Time\n" + "".join(f"L{at},M,1\n" for at in range(depth)),
        components="Product,Component,Amount\n" + "".join(f"L{at},L{at + 1},1\n" for at in range(depth)),
        products="Product,Yield\nL0,80%\nL7,50%",
    )
    found = dict(sizes(problem))
    assert [found[name] for name in ("A", "L6 #1", "L7 #1", "L299 #1")] == [10, 10, 20, 20]
    assert made_quantities(netted(problem))["L7"] == 10


@pytest.mark.parametrize(
    ("window", "expected"),
    [("", [("A", 300), ("B", 400)]), ("9", [("A", 300), ("B", 400)]), ("10", [("A", 700)])],
)
def test_orders_share_a_batch_only_within_merge_within(window, expected):
    problem = book(components="", products=f"Product,Merge within,Min batch\nBottle,{window},1")
    assert sizes(problem) == expected


@pytest.mark.parametrize(("window", "count"), [("", 1), ("10", 1), ("9", 2)])
def test_so_do_their_needs_share_a_proposed_order(window, count):
    units = "Unit,Stage\nMixer,Mix\nLine,Fill"
    problem = book(units=units, products=f"Product,Merge within\nSauce,{window}")
    assert sum(order.proposed for order in netted(problem).orders) == count


def test_the_surplus_of_a_min_batch_serves_later_orders():
    assert sizes(book(components="", products="Product,Min batch\nBottle,750")) == [("A", 750)]
    assert sizes(book(components="", products="Product,Min batch\nBottle,500")) == [("A", 500), ("B", 500)]


def test_a_surplus_that_would_spoil_is_not_counted_on():
    orders = "Order,Product,Quantity,Due\nA,Bottle,100,20\nB,Bottle,100,90"
    for life, count in ((100, 1), (24, 2)):
        problem = book(orders=orders, products=f"Product,Min batch,Use within\nSauce,1500,{life}")
        assert sizes(problem)[2:] == [("Sauce #1", 1500), ("Sauce #2", 1500)][:count]


def test_a_packing_order_follows_its_bulk_in_whole_pieces():
    problem = book(orders="Order,Product,Quantity\nA,Bottle,1501")
    assert [size for name, size in sizes(problem) if name == "A"] == [501, 500, 500]
    assert [size for name, size in sizes(problem, follows=False) if name == "A"] == [1501]


def test_a_batch_fits_the_shifts_of_a_unit_that_cannot_pause():
    tables = {
        "shifts": "Days,From,To\nMon-Fri,08:00,12:00",
        "settings": "Setting,Value\nPlan start,2027-03-01",
    }
    problem = book(orders="Order,Product,Quantity\nA,Bottle,600", **tables)
    assert sizes(problem)[:2] == [("A", 300), ("A", 300)]


def test_no_batch_falls_between_the_vessels():
    units = "Unit,Stage,Min batch,Max batch\nBig,Mix,3000,4000\nSmall,Mix,,1000\nLine,Fill,,"
    problem = book(units=units, times="Product,Stage,Time\nSauce,Mix,2\nBottle,Fill,1")
    limits = AllSizeLimits(problem).of("Sauce")
    assert limits.ranges == [(0, 1000), (3000, 4000)]
    assert [limits.split(2_000_000_000, turn) for turn in ([4000], [1000])] == [[3000], [1000, 1000]]
    assert limits.split(4_500_000_000, limits.fill_patterns[1]) == [3600, 900]


@pytest.mark.parametrize(
    ("rows", "left_out"),
    [
        ("A,Bottle,100,10,1\nB,Bottle,100,20,1", {"B": "It is short of 200 of Paste."}),
        ("A,Bottle,100,10,1\nB,Bottle,100,20,2", {"A": "It is short of 200 of Paste."}),
        ("A,Bottle,100,10,1\nB,Bottle,100,20,1\nC,Bottle,30,30,1", {"B": "It is short of 290 of Paste."}),
        ("A,Bottle,200,10,9\nB,Bottle,100,20,1", {"A": "It is short of 500 of Paste."}),
    ],
)
def test_the_lightest_and_then_the_latest_go_without_and_block_no_other(rows, left_out):
    problem = book(orders=f"Order,Product,Quantity,Due,Weight\n{rows}", stock="Item,Quantity\nPaste,400")
    assert dict(unplanned(netted(problem))) == left_out


def test_an_order_after_an_unplanned_one_is_left_out_too():
    orders = "Order,Product,Quantity,After\nA,Bottle,900,\nB,Bottle,10,A\nC,Bottle,10,"
    found = dict(unplanned(netted(book(orders=orders, stock="Item,Quantity\nPaste,400"))))
    assert (list(found), found["B"]) == (["A", "B"], "It comes after A, which is not planned.")


def test_thirds_of_the_stock_add_up_to_it():
    orders = "Order,Product,Quantity\n" + "".join(f"{name},Bottle,1\n" for name in "ABC")
    problem = book(orders=orders, stock="Item,Quantity\nPaste,1")
    components = (replace(problem.components[0], amount=2 / 3), problem.components[1])
    assert unplanned(netted(replace(problem, components=components))) == []


def test_a_proposed_order_never_takes_the_name_of_one_in_the_book():
    problem = book(orders="Order,Product,Quantity\nSauce #1,Bottle,100")
    assert sizes(problem) == [("Sauce #1", 100), ("Sauce #2", 600)]
