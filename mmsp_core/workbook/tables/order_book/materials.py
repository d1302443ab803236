"""The tables of materials: Components, Stock and Deliveries, and a plan's Settled batches."""

from dataclasses import replace

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.materials import BatchSize, Component, Stock
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import BadCell
from mmsp_core.workbook.schema.kind import Column, Kind, ValueType, each
from mmsp_core.workbook.schema.records import Rows, record_rows
from mmsp_core.workbook.schema.types import MOMENT, NAME, NUMBER, TEXT
from mmsp_core.workbook.sheets import Cell, cell_text
from mmsp_core.workbook.tables import words
from mmsp_core.workbook.values.numbers import parse_number

ON_HAND_WORDS = (
    "onhand onhandquantity onhandqty quantityonhand qtyonhand qoh instock stock stockonhand stockquantity "
    "stockqty stocklevel currentstock openingstock initialstock availablestock unrestricted "
    "unrestrictedstock unrestricteduse labst inventory inventoryonhand initialinventory physicalinventory "
    "actualqty bestand lagerbestand existencias estoque giacenza voorraad 库存 库存数量 现存量 在庫数 "
    "재고수량"
)
_QUANTITY_WORDS = "qty amount menge quantité qté cantidad quantidade quantità aantal ilość 数量 數量 수량"
_ITEM_WORDS = f"itemcode itemno {words.PRODUCT} {words.COMPONENT}"
_ARRIVAL_WORDS = (
    "arrives arrival arrivaldate expectedarrival eta expected expecteddate expectedreceiptdate "
    "confirmeddeliverydate confirmeddate deliverydate receiptdate plannedreceiptdate promiseddate "
    "scheduleddate scheduledate requiredby availablefrom availabledate eindt liefertermin lieferdatum "
    "datelivraison fechaentrega dataentrega dataconsegna 到货日期 交货日期 入荷予定日 입고예정일"
)


def _signed(cell: Cell) -> float:
    if (number := cell if isinstance(cell, float) else parse_number(cell_text(cell), "point")) is None:
        raise BadCell(f"{quoted(cell_text(cell))} is not a number.", "Clear the cell.")
    return number


COMPONENTS = Kind(
    "Components",
    "What one of each product needs: its bill of materials.",
    "bom boms billofmaterials billsofmaterials billofmaterial bomlines bomitems ingredients productstructure "
    "stückliste stücklisten composants listamateriales listamateriais distintabase 物料清单 部品表 "
    "자재명세서",
    (
        Column("Product", NAME, "product", "What is made.", f"{words.PARENT} {words.PRODUCT}"),
        Column("Component", NAME, "item", "What goes into it. It may be made too.", words.COMPONENT),
        Column(
            "Amount",
            NUMBER,
            "amount",
            "So much of the component for one of the product.",
            "quantityper qtyper quantityperunit qtyperunit quantityperassembly qtyperassembly qtyperparent "
            "quantityperparent amountperunit perunit usage usagequantity usageqty componentquantity "
            "componentqty bomlinesquantity componentsquantity requiredquantity requiredqty quantityrequired "
            f"qtyrequired consumption ratio komponentenmenge einsatzmenge 用量 单位用量 員数 소요량 quantity "
            f"{_QUANTITY_WORDS}",
        ),
        Column(
            "Step",
            TEXT,
            "place",
            "The step that draws it, by its number or its stage. Blank: the first.",
            f"operationno operationnumber opno {words.STAGE}",
        ),
        Column(
            "Base quantity",
            NUMBER,
            help="The Amount is for so many of the product, not for one.",
            words="baseqty bomquantity bomqty parentquantity parentqty outputquantity basismenge bmeng "
            "基本数量",
        ),
    ),
    each("Product", "Component", "Amount"),
    Component,
    "components",
    standard=3,
)
STOCK = Kind(
    "Stock",
    "What is on hand. Rows of one item add up.",
    "stocks inventory onhand stockonhand stocklevels stocklist inventoryonhand onhandinventory bestand "
    "bestände lagerbestand existencias inventario estoque giacenze voorraad 库存 在庫 재고",
    (
        Column("Item", NAME, "item", "A product or a component.", _ITEM_WORDS),
        Column(
            "Quantity",
            NUMBER,
            "quantity",
            "In the item's own measure.",
            f"{ON_HAND_WORDS} available availablequantity availableqty {_QUANTITY_WORDS}",
        ),
        # A date beside stock is mostly that of a receipt or a count, so few words mean this one.
        Column(
            "From", MOMENT, "arrives", "It arrives then. Blank: it is there.", "arrives eta availablefrom"
        ),
        Column("Counted at", MOMENT, "counted", "When that was on hand. Blank: at the plan start."),
        Column(
            "Change since",
            ValueType(lambda values, column, _: values.read(column, _signed), is_number=True),
            "change",
            "Written by a replan: what orders that have left the plan added or took.",
        ),
    ),
    each("Item", "Quantity"),
    Stock,
    "stock",
    standard=2,
)
DELIVERIES = Kind(
    "Deliveries",
    "What is ordered, and still to arrive.",
    "purchaseorders openpurchaseorders purchaseorderlines openpos purchases scheduledreceipts "
    "plannedreceipts inbound inbounddeliveries incoming bestellungen offenebestellungen achats compras "
    "acquisti 采购订单 発注残",
    (
        STOCK.columns["Item"],
        Column(
            "Quantity",
            NUMBER,
            "quantity",
            "What is still to come.",
            f"{words.STILL_TO_COME} orderedquantity orderedqty quantityordered qtyordered orderquantity "
            f"orderqty poquantity poqty ordered bestellmenge {_QUANTITY_WORDS}",
        ),
        Column("From", MOMENT, "arrives", "When it arrives.", f"{_ARRIVAL_WORDS} duedate due date"),
        Column(
            "Received",
            NUMBER,
            help="The part of Quantity that has come already.",
            words="receivedquantity receivedqty quantityreceived qtyreceived delivered deliveredquantity "
            "deliveredqty geliefert gelieferte",
        ),
        Column(
            "Status", TEXT, help="Closed and cancelled rows are left out.", words="state", is_embedded=True
        ),
        Column("Supplier", TEXT, words="vendor suppliername vendorname supplierno vendorno lieferant 供应商"),
    ),
    each("Item", "Quantity"),
    identified_by=each("Item", "Quantity", "From"),
)
SETTLED = Kind(
    "Settled batches",
    "Written by a plan: the sizes of the batches that Progress and Fixed name.",
    "",
    (
        Column("Order", NAME, "order", "One in Orders, or a proposed order."),
        Column("Product", NAME, "product", "What the batch makes."),
        Column("Batch", NUMBER, "batch", "Its number in the order, from 1."),
        Column("Quantity", NUMBER, "quantity", "What is started."),
        Column("Used", NUMBER, "used", "What orders that have left the plan took of it."),
    ),
    each("Order", "Product", "Batch"),
    BatchSize,
    "sizes",
    standard=4,
)
MATERIAL_KINDS = COMPONENTS, STOCK, DELIVERIES


def on_hand_rows(problem: Problem) -> Rows:
    return record_rows(
        STOCK, replace(problem, stock=tuple(row for row in problem.stock if row.arrives is None))
    )


def delivery_rows(problem: Problem) -> Rows:
    """The stock that is still to arrive. It is a table of its own, so that an upload can replace it alone."""
    rows = (row for row in problem.stock if row.arrives is not None)
    cells: Rows = [[row.item, row.quantity, problem.clock.to_moment(row.arrives or 0)] for row in rows]
    return [["Item", "Quantity", "From"], *cells]
