"""Proposes import steps where two tables speak of each other: a unit's limits, and changeovers by order."""

from itertools import product

from mmsp_core.workbook.imports.formula import literal, reference
from mmsp_core.workbook.imports.sources import name_of
from mmsp_core.workbook.imports.steps import lookup
from mmsp_core.workbook.recognise.by_content.guess import Guess
from mmsp_core.workbook.recognise.by_content.profile import keys_in
from mmsp_core.workbook.report import Question, listed, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import (
    FoundTables,
    cell_of,
    frame_from,
    headers_for_steps,
    table_by_steps,
    with_formula,
)
from mmsp_core.workbook.schema.import_entry import Formula, Lookup, Source
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.changeovers.kinds import PAIR_KINDS
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.plant.times import ALLOWED_UNITS
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.values.headings import heading

_SIGNS = {
    **dict.fromkeys(str.split("from min minimum lower least von"), ">="),
    **dict.fromkeys(str.split("to max maximum upper most bis"), "<="),
}
_ORDER_NAME = "Order in changeovers"


def ask_about_limits(book: FoundTables) -> None:
    """Asks whether a `Min width` and `Max width` in Units limit the `Width` of the orders or products."""
    units = [table for table in book.of(UNITS) if "Unit" in table.columns and not table.is_ours]
    for machines, table in product(units, (t for t in book.of(ORDERS, PRODUCTS) if not t.missing)):
        if not (limits := _limits(machines, table)):
            continue
        titles = [quoted(machines.title(limit)) for limit in limits]
        question = Question(
            question_key("fits", titles),
            f"May a unit run only what is within its {listed(titles)}?",
            {"use": "Yes", "carry": "No, plan without these limits"},
            "use",
            machines.sample([machines.columns["Unit"], *limits]),
            "carry" if book.is_plain else None,
        )
        if book.report.choose(question, machines.header_place(min(limits))) == "use":
            book.tables.append(_allowed_units(book, table, machines, limits))


def _limits(machines: Table, table: Table) -> dict[int, tuple[str, int]]:
    """For each limit's column in Units: its comparison, such as ">=", and the column that it limits."""

    def numbers(of: Table) -> list[tuple[int, tuple[str, ...]]]:
        free = (c for c in Guess(of).free if c.has_numbers and c.index not in of.consumed)
        return [(column.index, heading(column.header).words) for column in free]

    limits = [(limit, words) for limit, words in numbers(machines) if sum(w in _SIGNS for w in words) == 1]
    values = numbers(table) if limits else []
    found = {}
    for limit, words in limits:
        sign, rest = next(_SIGNS[w] for w in words if w in _SIGNS), tuple(w for w in words if w not in _SIGNS)
        remarks = ((), heading(machines.title(limit)).remark)
        for column, own in values:
            if rest and own == rest and heading(table.title(column)).remark in remarks:
                found[limit] = sign, column
    return found


def _allowed_units(
    book: FoundTables, table: Table, machines: Table, limits: dict[int, tuple[str, int]]
) -> Table:
    """An Allowed units table that pairs every row with every unit, and says whether it fits.

    Blanks set no limit.
    """
    step = Lookup(Source(name_of(machines.given_sheet, ())))
    frame = lookup(frame_from(table), frame_from(machines), step, book.report)
    own = headers_for_steps(table)
    theirs = dict(zip(headers_for_steps(machines), frame.headers[len(own) :], strict=True))
    pairs = ((reference(own[c]), sign, reference(theirs[limit])) for limit, (sign, c) in limits.items())
    tests = [f'OR({limit} = "", {value} = "", {value} {sign} {limit})' for value, sign, limit in pairs]
    machines.consumed.update(limits)
    table.attributes.update(column for _, column in limits.values())
    field = "Order" if table.kind is ORDERS else "Product"
    columns = {
        field: own[table.columns[field]],
        "Unit": theirs[machines.columns["Unit"]],
        "Allowed": "It fits",
    }
    fits = Formula("It fits", f"AND({', '.join(tests)})")
    allowed = table_by_steps(book, table, frame, ALLOWED_UNITS, [fits], columns)
    allowed.steps = (*table.steps, step, fits)
    return allowed


def change_over_by_order(book: FoundTables) -> None:
    """Makes changeovers from order to order go by an attribute, which is a copy of the orders' names."""
    orders = [table for table in book.of(ORDERS) if {"Order", "Product"} <= {*table.columns}]
    by_order = [table for table in book.of(*PAIR_KINDS) if orders and _names_orders(table, orders)]
    for table in by_order:
        book.swap(table, with_formula(book, table, "Goes by", literal(_ORDER_NAME), "By"))
        book.report.note(table.header_place(), "These changeovers are between orders, not products.")
    for table in orders if by_order else ():
        book.swap(table, with_formula(book, table, _ORDER_NAME, cell_of(table, table.columns["Order"])))


def _names_orders(table: Table, orders: list[Table]) -> bool:
    """Whether From and To hold the names of orders, and not of products or families."""
    if table.label_column is not None or table.missing or "By" in table.columns or not table.sheet.is_own:
        return False
    names, named = (
        frozenset().union(*(keys_in(t, *fields) for t in orders))
        for fields in (["Order"], ["Product", "Family"])
    )
    if all(t.texts(t.columns["Order"]) == t.texts(t.columns["Product"]) for t in orders):
        return False
    pairs = keys_in(table, "From", "To")
    claims = (ORDERS.claim(word) for word in heading(table.title(table.columns["From"])).words)
    is_said = any(claim and claim[0] == "Order" for claim in claims)
    if is_said:
        return len(pairs & names) >= max(1, len(pairs & named))
    return len(pairs & names) > 1 and not pairs & named
