from tests.planning.mornings import VAT, planned

FILLERS = "".join(f"\nF{n},Fill,,1" for n in range(4))


def test_a_product_that_can_never_follow_the_last_one_is_named():
    units = "Unit,Stage,Last product\nVat,Mix,Ash"
    plan = planned(orders="Order,Product,Vat\nB,Elm,1", units=units, changeovers="From,To,Time\nAsh,Elm,X")
    assert plan.status == "impossible"
    assert "B (Elm) can run on no unit of Mix: Vat last ran Ash, and Ash to Elm is forbidden" in plan.reason


def test_one_bridge_is_too_few_for_three_orders_and_bystanders_are_not_named():
    pairs = "".join(f"\n{a},{b},X" for a in "ABC" for b in "ABC" if a != b)
    orders = "Order,Product,Vat,Other\nA,A,1,\nB,B,1,\nC,C,1,\nR,Rinse,1," + FILLERS
    plan = planned(orders=orders, units="Unit,Stage\nVat,Mix\nOther,Mix", changeovers=f"From,To,Time{pairs}")
    assert plan.status == "impossible"
    assert "No schedule of A, B, C, R keeps all of these: A to B is forbidden on Vat;" in plan.reason


def test_a_fixed_start_that_leaves_no_room_for_the_order_that_must_come_first():
    tables = {"fixed": "Order,Stage,Unit,Start\nA,Mix,Vat,2", "changeovers": "From,To,Time\nA,B,X\nC,B,X"}
    plan = planned(orders="Order,Vat\nA,1\nB,5\nC,9", **tables, **VAT)
    assert (plan.status, plan.reason) == (
        "impossible",
        "No schedule of A, B keeps all of these: A to B is forbidden on Vat; A is fixed on Vat at 2 h."
        " Relax one of them.",
    )
