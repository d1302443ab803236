"""The Spread column of Orders, Products and Units (see model/measures/spread.py)."""

from dataclasses import replace

from mmsp_core.model.measures.spread import is_spread, spread_in
from mmsp_core.model.problem import Problem
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.draft import Draft
from mmsp_core.workbook.sheets import cell_text
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS, known_product
from mmsp_core.workbook.tables.plant.units import UNITS


def with_spreads(draft: Draft, problem: Problem) -> Problem:
    """The problem with each product's Spread. Orders and units have theirs among their carried cells.

    A bad cell only gets a warning, since a column of that name may mean something else.
    """
    attributes = {product: dict(values) for product, values in problem.attributes.items()}
    for values in draft.values(ORDERS, UNITS, PRODUCTS):
        table = values.table
        for column in table.other_columns:
            if is_spread(table.headers[column]) and column not in table.attributes:
                table.attributes.add(column)
                shares = _shares(values, column)
                for row, name in enumerate(values.names("Product") if table.kind is PRODUCTS else ()):
                    if name and shares[row] is not None:
                        own = attributes.setdefault(known_product(draft, values, row, name), {})
                        own["Spread"] = f"{100 * (shares[row] or 0):g}%"
    return replace(problem, attributes=attributes)


def _shares(values: Values, column: int) -> list[float | None]:
    texts = [cell_text(cell) for cell in values.cells(column)]
    shares = list(map(spread_in, texts))
    if odd := [row for row, text in enumerate(texts) if text and shares[row] is None]:
        more = f" The same goes for {len(odd) - 1:,} more in this column." * (len(odd) > 1)
        message = f"{quoted(texts[odd[0]])} is not a spread of durations, so the plant's is used.{more}"
        values.report.warning(
            values.place(odd[0], column), message, "Write a percentage below 100%, like 15%."
        )
    return shares
