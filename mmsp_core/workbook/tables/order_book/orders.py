"""The Orders table."""

from mmsp_core.model.records.orders import Order
from mmsp_core.workbook.report import counted, listed, quoted
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.draft import Draft, Entries, elsewhere
from mmsp_core.workbook.schema.kind import Column, Kind, each
from mmsp_core.workbook.schema.records import read_fields
from mmsp_core.workbook.schema.table import unit_in
from mmsp_core.workbook.schema.types import (
    AMOUNT,
    DEADLINE,
    DURATION,
    FLAG,
    MOMENT,
    NAME,
    NAMES,
    NUMBER,
    TEXT,
)
from mmsp_core.workbook.tables import embedded_columns, words
from mmsp_core.workbook.tables.order_book.priority import read_weights
from mmsp_core.workbook.tables.order_book.products import PRODUCTS, read_families
from mmsp_core.workbook.values.dates import is_date
from mmsp_core.workbook.values.names import Names

ORDERS = Kind(
    "Orders",
    "One row for each order.",
    "orderbook orderlist openorders productionorders workorders salesorders jobs demand batches "
    "订单 订单表 订单信息 工单 生产订单 aufträge manufacturingorders prodorders processorders customerorders "
    "parties fertigungsaufträge auftragsliste bedarf commandes ordresfabrication ofs pedidos órdenes ordens "
    "encomendas demanda ordini commesse zlecenia siparişler заказы партии 製造指図 オーダー 注文 受注 訂單 "
    "작업지시 주문 수주",
    (
        Column("Order", NAME, "name", "A name or number, used once.", words.ORDER),
        Column(
            "Product", NAME, "product", "As in Processing times. Blank: the order's own name.", words.PRODUCT
        ),
        Column(
            "Family",
            NAME,
            "",
            "Lets Changeovers name a group of products instead of each one.",
            words.FAMILY,
            derive=lambda problem, order: problem.families.get(order.product),
        ),
        Column(
            "Quantity",
            NUMBER,
            "quantity",
            "Needed with a Rate, batch sizes or materials.",
            "qty orderquantity orderqty targetdemand totaldemand batchsize lotsize amount volume "
            "demand 数量 订单数量 批量 menge "
            "remainingquantity remainingqty openquantity openqty quantitytoproduce qtytomanufacture "
            "productqty targetquantity targetqty qtytarget plannedquantity plannedqty totalquantity totalqty "
            "pieces gamng auftragsmenge sollmenge gesamtmenge stückzahl quantité qté cantidad quantidade qtd "
            "quantità qtà aantal hoeveelheid ilość množství antal miktar adet количество 數量 指図数量 "
            "수량 지시수량 주문수량",
        ),
        Column(
            "Release",
            MOMENT,
            "release",
            "The order may not start before this moment.",
            "releasedate releasetime releaseat earlieststart earlieststartdate notbefore ready "
            "readydate readytime availablefrom materialavailable 释放时间 投放时间 下达日期 "
            "最早开始 最早开始时间 frühesterstart frühesterbeginn débutauplustôt 着手可能日",
        ),
        Column(
            "Due",
            DEADLINE,
            "due",
            "A date without a time means the end of that day. Blank: never late.",
            "duedate duetime duedatetime dueby dueat dueon datedue deadline deliverydate delivery "
            "deliverytime deliverby requireddate requiredby needby needbydate needdate promiseddate "
            "promisedate requesteddeliverydate requesteddate shipdate shipby 交货期 交期 交货日期 交货时间 "
            "交付日期 截止日期 截止时间 liefertermin neededon neededby requiredon requirementdate "
            "expecteddeliverydate datedeadline commitmentdate basicfinishdate basicfinish basicenddate "
            "basicfindate gltrp lieferdatum eckendtermin eckende endtermin bedarfstermin fälligkeit "
            "fälligkeitsdatum fällig termin datelivraison échéance dateéchéance datelimite délai "
            "fechaentrega entrega fechalímite fechavencimiento vencimiento dataentrega prazo prazoentrega "
            "databasefim dataconsegna consegna scadenza datascadenza leverdatum vervaldatum terminrealizacji "
            "leveransdatum teslimtarihi срок датапоставки 納期 納入日 納品日 期限 交貨日期 납기 납기일 "
            "납기일자 납품일",
        ),
        Column(
            "Weight",
            AMOUNT,
            "weight",
            "How much its lateness counts. Blank: 1.",
            "tardinessweight latenessweight penaltyweight priorityweight 权重",
        ),
        Column(
            "Priority",
            TEXT,
            help="A rank, or High, Medium and Low.",
            words="prio orderpriority 优先级 订单优先级 priorität priorité prioridad prioridade priorità "
            "prioriteit priorytet öncelik приоритет 優先度 우선순위",
        ),
        Column(
            "Status",
            TEXT,
            help="Closed and cancelled orders are left out.",
            words="state orderstatus systemstatus productionstatus auftragsstatus statut état "
            "estado situação stato durum статус 状态 订单状态 状態 ステータス 상태 진행상태",
            is_embedded=True,
        ),
        Column(
            "After",
            NAMES,
            "after",
            "The orders that must end before it starts, separated by ;",
            "afterorder afterorders fedby",
        ),
        Column(
            "Margin",
            DURATION,
            "margin",
            "It should end so long before it is due. Blank: the plant's Safety margin.",
            "safetymargin",
        ),
        Column("Make", FLAG, "make", "yes: it is made in full, whatever is in stock."),
        Column("Room", NUMBER, "room", "What one piece takes of a load. Blank: its product's.", words.ROOM),
        *embedded_columns.ROUTING,
    ),
    (("Order", "Product"),),
    Order,
    "orders",
    standard=7,
    identified_by=each("Order"),
)


def read_orders(draft: Draft, spellings: Names) -> tuple[list[Order], dict[str, str]]:
    """The orders, still without times of their own, and the family of each product.

    `spellings` are the products as the processing times have them.
    """
    orders: list[Order] = []
    families: Entries[str, str] = Entries()
    family_names = Names()
    for values in draft.values(ORDERS):
        family_of = values.names("Family")
        carried = _carried_columns(draft, values)
        rows = read_fields(
            values,
            name=values.names("Order", required=True),
            weight=read_weights(values),
            extra=values.extras(carried),
        )
        for row, fields in enumerate(rows):
            if (name := fields.get("name")) is None:
                continue
            place = values.place(row, "Order")
            if twin := draft.order_names.get(name):
                message = f"The order {name} is also in {elsewhere(draft.places['order', twin], place)}."
                values.error(row, "Order", message, "Give each order one row and a name of its own.")
                continue
            product = fields.get("product", name)
            product = draft.product_names.add(spellings.get(product) or product)
            draft.places["order", draft.order_names.add(name)] = place
            for field in ("Product", "Due", "Quantity", "After"):
                draft.places[field, name] = values.place(
                    row, field if field in values.table.columns else "Order"
                )
            if "room" in fields:
                draft.places["Room", "order", name] = values.place(row, "Room")
            if row in values.bad_rows:
                draft.faulty_orders.add(name)
            if family := family_of[row]:
                family = draft.order_families[name] = family_names.add(family)
                if product not in families:
                    families.enter(product, family, (values, row, "Family"), "")
                elif families[product] != family:
                    draft.places.setdefault(("families", product), values.place(row, "Family"))
            fields["product"] = product
            orders.append(Order(**fields))
        _note_missing_dues(values, [fields.get("due") for fields in rows], carried)
    for values in draft.values(PRODUCTS):
        read_families(draft, values, families, family_names)
    return orders, dict(families)


def unit_columns(draft: Draft, values: Values) -> dict[int, str]:
    """The unit of each column of Orders that is headed by one, and so holds processing times."""
    table, found = values.table, {}
    for column in table.other_columns:
        if column not in table.unused and (unit := unit_in(table.headers[column], draft.unit_names)):
            found[column], values.time_units[column] = unit
    return found


def _carried_columns(draft: Draft, values: Values) -> list[int]:
    """The columns that go to the export unread. Those that look like a mistyped unit are reported."""
    table = values.table
    timed = unit_columns(draft, values)
    spent = table.consumed - {table.embedded.get("Status"), table.embedded.get("Unit")}
    carried = [column for column in table.other_columns if column not in timed and column not in spent]
    absent = Names(unit for unit in draft.units if unit not in timed.values())
    for column in (column for column in carried if timed and column not in table.unused):
        header, place = table.headers[column], table.header_place(column)
        if absent.nearest(header, 0.75):
            cure = absent.cure(header, "Add the unit, or rename or delete the column.")
            draft.report.error(place, f"There is no unit {quoted(header)}.", cure)
        elif draft.unit_names.nearest(header) or min(timed) < column < max(timed):
            message = f"{quoted(header)} is not a unit, so this column is not used for planning."
            draft.report.warning(place, message, "If it holds times, add it to the units.")
    return sorted([*carried, *([table.columns["Priority"]] if "Priority" in table.columns else [])])


def _note_missing_dues(values: Values, dues: list[int | None], carried: list[int]) -> None:
    table = values.table
    if "Due" in table.columns:
        blank = [row for row, due in enumerate(dues) if due is None and row not in values.bad_rows]
        if blank:
            message = f"Due is blank for {counted(len(blank), 'order')}. Such an order is never late."
            values.report.note(values.place(blank[0], "Due"), message)
    elif dated := [
        table.headers[c] for c in carried if c not in table.unused and any(map(is_date, table.cells(c)[:20]))
    ]:
        message = (
            f"There is no Due column, so no order is ever late. These columns hold dates: {listed(dated)}."
        )
        values.report.warning(table.header_place(), message, "If one is the due date, rename it to Due.")
    elif table.rows:
        values.report.note(table.header_place(), "There is no Due column, so no order is ever late.")
