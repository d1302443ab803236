"""Components, Stock and Deliveries as ERP systems export them, and what can be wrong in them."""

import pytest

from mmsp_core.model.records.materials import Component, Stock
from mmsp_core.workbook.read import inspect, read
from mmsp_core.workbook.write import problem_workbook
from tests.material_plants import FILLING, book, files, random_materials, reading
from tests.plants import hours
from tests.seeds import cases

SAUCE = Component("Bottle", "Sauce", 6.0)


def said(found, severity):
    return [str(notice) for notice in found.notices if notice.severity == severity]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("BOM", "Parent item,Component item,Quantity per\nBottle,Sauce,6"),
        ("export_17", "Parent,Item,Qty per,UoM\nBottle,Sauce,6,"),
        ("Bill of materials", "Product,BoM quantity,Component,Quantity\nBottle,100,Sauce,600"),
        ("Stückliste", "Kopfmaterial;Basismenge;Komponente;Komponentenmenge\nBottle;10;Sauce;60,0"),
        ("Ingredients", "Product,Component,Amount\nBottle,Sauce,2\n,Sauce,4"),
    ],
)
def test_a_bill_of_materials_is_known_by_its_usual_headers(name, text):
    found = reading(components="", **{name: text})
    assert (found.problem.components, found.problem.changeovers, said(found, "warning")) == ((SAUCE,), {}, [])


@pytest.mark.parametrize(
    ("name", "text", "stock"),
    [
        ("Inventory", "Item No.,Location,On hand\nPaste,A1,300\nPaste,B2,200", [(300, None), (200, None)]),
        ("report", "Material,Unrestricted\nPaste,500", [(500, None)]),
        ("Open purchase orders", "PO,Item,Ordered,Received,Due date\n7,Paste,900,400,30", [(500, 30)]),
        ("list", "Vendor,Item,Open quantity,Expected date\nAcme,Paste,250,12", [(250, 12)]),
        ("Deliveries", "Item,Quantity,From,Status\nPaste,9,5,Cancelled\nPaste,7,6,Open", [(7, 6)]),
    ],
)
def test_stock_and_purchase_orders_are_known_by_their_usual_headers(name, text, stock):
    problem = book(**{name: text})
    assert problem.stock == tuple(Stock("Paste", quantity, at and hours(at)) for quantity, at in stock)
    assert [order.name for order in problem.orders] == ["A", "B"]


def test_an_amount_in_grams_is_converted_to_the_stocks_kilos():
    components = "Product,Component,Amount,Unit of measure\nBottle,Sauce,6,\nSauce,Paste,250,g"
    problem = book(components=components, stock="Item,Quantity (kg)\nPaste,900")
    assert problem.components[1] == Component("Sauce", "Paste", 0.25)


def test_a_component_is_drawn_at_the_step_that_its_stage_names():
    times = "Product,Unit,Time\nBottle,Mixer,1\nBottle,Line,1"
    problem = book(times=times, components="Product,Component,Amount,Step\nBottle,Cap,1,Fill")
    assert problem.components == (Component("Bottle", "Cap", 1.0, 2),)


@pytest.mark.parametrize(
    ("tables", "place", "text"),
    [
        (
            {"components": f"{FILLING['components']}\nSauce,Bottle,1"},
            "components.csv, cell B",
            "a component of itself",
        ),
        (
            {"components": "Product,Component,Amount\nBottle,Sauce,0"},
            "components.csv, cell C2",
            "Amount is 0",
        ),
        ({"components": "Product,Component,Amount\nBottle,Sauce,-1"}, "components.csv, cell C2", "negative"),
        ({"components": "Product,Component,Amount,Step\nBottle,Sauce,6,4"}, "cell D2", 'no step "4"'),
        (
            {"products": "Product,Min batch,Max batch\nSauce,900,800"},
            "products.csv, cell B2",
            "above the Max",
        ),
        ({"products": "Product,Min batch\nSauce,5000"}, "products.csv, cell B2", "Min batch"),
        ({"units": "Unit,Stage,Min batch,Max batch\nMixer,Mix,9,8\nLine,Fill,,"}, "cell C2", "above the Max"),
        ({"products": "Product,Yield\nSauce,0"}, "products.csv, cell B2", "ield"),
        ({"stock": "Item,Quantity\nPaste,lots"}, "stock.csv, cell B2", "not a number"),
        ({"orders": "Order,Product,Quantity\nA,Bottle,"}, "orders.csv, cell", "uantity"),
    ],
)
def test_bad_input_is_an_error_with_its_cell(tables, place, text):
    found = reading(**tables)
    (error,) = said(found, "error")
    assert found.problem is None and place in error and text in error


def test_a_component_that_looks_misspelt_is_asked_about():
    tables = FILLING | {"components": "Product,Component,Amount\nBottle,Suace,6"}
    (question,) = said(inspect(*files(tables)), "error")
    assert 'cell B2: "Suace" has neither processing times nor stock. Is it "Sauce"?' in question
    assert read(*files(tables), accept=True).components == (SAUCE,)


def test_names_that_differ_in_a_number_are_two_items():
    components = "Product,Component,Amount\nBottle,Cap 28,1\nBottle,Cap 38,1"
    assert not reading(components=components, stock="Item,Quantity\nCap 28,900").questions


def test_a_lead_time_that_cannot_count_is_warned_of():
    (warning,) = said(reading(products="Product,Lead time\nPaste,48"), "warning")
    assert "These have no row in Stock, so they never run short: Paste" in warning


def test_a_column_make_that_names_brands_is_only_carried():
    (order,) = book(orders="Order,Product,Quantity,Make\nA,Bottle,300,Acme").orders
    assert (order.make, order.extra) == (False, (("Make", "Acme"),))


@pytest.mark.parametrize("seed", range(cases(10, 100)))
def test_a_random_book_comes_back_from_its_clean_workbook(seed):
    problem = random_materials(seed)
    again = read(("book.xlsx", problem_workbook(problem)))
    assert (again.orders, again.units, again.product_rules) == (
        problem.orders,
        problem.units,
        problem.product_rules,
    )
    assert (again.components, again.stock) == (problem.components, problem.stock)
