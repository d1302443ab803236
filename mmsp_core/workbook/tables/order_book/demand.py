"""The Demand grid: orders as quantities by product and date."""

from datetime import date

from mmsp_core.workbook.schema.kind import Kind, each
from mmsp_core.workbook.sheets import Cell
from mmsp_core.workbook.values.dates import parse_date, parse_month
from mmsp_core.workbook.values.numbers import parse_number

DEMAND_GRID = Kind(
    "Demand grid",
    "Products along one side, due dates along the other, and quantities in the cells.",
    "",
    (),
    each("Date"),
)


def is_date(cell: Cell) -> bool:
    """A day or a month, but no plain number."""
    if not isinstance(cell, str) or parse_number(cell, "point") is not None:
        return isinstance(cell, date)
    return bool(parse_date(cell, True) or parse_date(cell, False) or parse_month(cell))
