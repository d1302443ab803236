"""The columns of Orders and Products by which changeovers and loads go, such as Colour or Allergen."""

from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.records.changeovers import EVERY_BATCH
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Extra
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.draft import Draft, Entries
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import cell_text
from mmsp_core.workbook.tables.changeovers.kinds import PAIR_KINDS
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS, known_product
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.values.names import Names, name_key

_OWN = ("Product", "Family", EVERY_BATCH)  # attributes that the model has without a carried column


class Attributes(NamedTuple):
    """The attributes that the book's changeovers and loads go by."""

    values: dict[str, Names]  # the values that each attribute has in this book
    aliases: dict[str, str]  # the attribute that each text under By or Load by means, by its `name_key`
    of_products: dict[str, dict[str, str]]  # product -> attribute -> value
    orders: list[Order]  # the orders, with each value in one spelling


def read_attributes(draft: Draft, orders: list[Order], families: list[str]) -> Attributes:
    """Reads the attributes, and gives their values one spelling in orders, products and the draft's units."""
    aliases = _aliases(draft)
    values = {name: Names() for name in aliases.values()}
    for unit in [unit for unit in draft.units.values() if unit.load_by]:
        draft.units[unit.name] = replace(unit, load_by=aliases.get(name_key(unit.load_by or "")))
    for name, known in zip(_OWN, ([*draft.product_names], families, [*draft.product_names]), strict=True):
        if name in values:
            values[name] = Names(known)
    titles = Names(name for name in values if name not in _OWN)
    for rows in draft.values(ORDERS):
        for column in rows.table.attributes:
            rows.names(column)  # for its errors: #N/A must not pass for a value
    entries: Entries[tuple[str, str], str] = Entries()
    for rows in draft.values(PRODUCTS):
        for column in rows.table.other_columns:
            if title := titles.get(rows.table.headers[column]):
                pairs = zip(rows.names("Product", True), rows.names(column), strict=True)
                for row, (product, value) in enumerate(pairs):
                    if product and value:
                        key = known_product(draft, rows, row, product), title
                        entries.enter(key, values[title].add(value), (rows, row, column), "The {1} of {0}")
    of_products: dict[str, dict[str, str]] = {}
    for (product, title), value in entries.items():
        of_products.setdefault(product, {})[title] = value

    def spelt(extra: Extra, prefix: str = "") -> Extra:
        known = {name_key(prefix + title): title for title in titles}
        cells = ((known.get(name_key(header), ""), header, cell) for header, cell in extra)
        return tuple(
            (prefix + title, values[title].add(" ".join(cell_text(cell).split())))
            if title
            else (header, cell)
            for title, header, cell in cells
        )

    if titles:
        orders = [replace(order, extra=spelt(order.extra)) for order in orders]
        draft.units.update(
            {name: replace(unit, extra=spelt(unit.extra, "Last ")) for name, unit in draft.units.items()}
        )
    return Attributes(values, aliases, of_products, orders)


def _aliases(draft: Draft) -> dict[str, str]:
    """The attribute that each name under By or Load by stands for. Unknown names are reported."""
    tables = [table for table in draft.tables if table.kind in (ORDERS, PRODUCTS)]
    found: dict[str, str] = {}
    for values in draft.values(*PAIR_KINDS, UNITS):
        by = "Load by" if values.table.kind is UNITS else "By"
        for row, name in enumerate(values.names(by) if by in values.table.columns else ()):
            if name and name_key(name) not in found:
                found[name_key(name)] = _attribute(tables, values, row, by, name)
    return {key: name for key, name in found.items() if name}


def _attribute(tables: list[Table], values: Values, row: int, by: str, name: str) -> str:
    """The attribute that a name under By stands for. If there is none, it reports that and returns ""."""
    for table in tables:
        for column in (c for c, header in table.headers.items() if name_key(header) == name_key(name)):
            field = next((field for field, index in table.columns.items() if index == column), None)
            if field is None:
                table.attributes.add(column)
                return " ".join(table.headers[column].split())
            if field in _OWN:
                return field
            values.error(
                row, by, f"{quoted(name)} is read as {field}.", "Copy it to a column of another name."
            )
            return ""
    if name.capitalize() in _OWN:
        return name.capitalize()
    headers = Names(header for table in tables for header in table.headers.values())
    cure = headers.cure(name, "Add that column, or mend the name.")
    values.error(row, by, f"Neither Orders nor Products has a column {quoted(name)}.", cure)
    return ""
