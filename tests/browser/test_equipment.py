from playwright.sync_api import expect

from tests.browser import board
from tests.browser.test_board import at, open_board
from tests.equipment.examples import planned, tables
from tests.equipment_plants import book, times


def test_a_load_is_one_bar_that_names_its_orders_and_is_dragged_as_one(page, server):
    orders = "Order,Product,Quantity,Due,Release | A,Gear,60,30, | B,Gear,40,30, | C,Pin,30,30,12"
    store = open_board(page, server, planned(book(**tables("oven", orders=orders)), "safe"))
    assert sorted(board.labels(page)) == ["A, B · 100%", "C · 30%"]

    board.drag(page, at(page, "Oven", 1), at(page, "Oven", 7))  # it snaps to end where C starts
    expect(page.get_by_text("The load is 100% full").first).to_be_visible()
    saved = store.load(store.entries()[0].id)
    assert times(saved.schedule) == [("A", "Oven", 6, 12), ("B", "Oven", 6, 12), ("C", "Oven", 12, 18)]
