"""The pages with a plan that has materials, and with one that makes nothing."""

import json

import pytest

from mmsp_core.charts.gantt.batches import brief_names
from tests.material_plants import book, planned
from tests.ui.week import opened

PAGES = "data", "optimise", "schedule", "replan", "export", "advice", "compare", "plans"


@pytest.fixture(scope="module")
def short():
    """The paste is enough for A alone."""
    return planned(book(stock="Item,Quantity,From\nPaste,600,\nPaste,300,5"), "tardiness")


def test_an_unplanned_order_is_named_above_the_board_and_its_shortage_under_it(short):
    tab = opened("schedule", short, "Materials")
    assert "B is not planned. It is short of 1,200 of Paste." in tab.says("warning")
    (row,) = tab.app.dataframe[0].value.to_dict("records")
    assert (row["Item"], row["Quantity"], row["Needed by"], row["Orders"]) == ("Paste", 1200, 30, "B")


def test_the_chart_shows_the_chosen_items_deliveries_and_draws(short):
    def marks(tab):
        traces = json.loads(tab.app.get("plotly_chart")[-1].proto.spec)["data"]
        return {trace["name"]: trace["y"][-1] for trace in traces[1:]}

    tab = opened("schedule", short, "Materials")
    assert marks(tab).keys() == {"On hand", "Delivery", "Drawn"} and marks(tab)["Drawn"] == 0
    assert marks(tab.set("selectbox", "Stock of", "Bottle")) == {"Made": 300, "To the customer": 0}


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.parametrize("stock", ["Bottle,700", "Paste,0"], ids=["all from stock", "all short"])
def test_every_page_opens_with_a_plan_that_makes_nothing(page, stock):
    plan = planned(book(stock=f"Item,Quantity\n{stock}"), "tardiness")
    assert plan.schedule.steps == ()
    assert not opened(page, plan).says("error")


def test_a_proposed_orders_brief_name_keeps_the_start_of_its_product():
    briefs = brief_names(["SO-101", "SO-102", "Mayonnaise #6", "Barbecue #10"])
    assert (briefs["Mayonnaise #6"], briefs["Barbecue #10"]) == ("Mayo #6", "Barb #10")
    assert len(set(brief_names(["Bulk red #1", "Bulk green #1"]).values())) == 2
