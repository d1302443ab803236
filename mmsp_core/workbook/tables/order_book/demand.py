"""The Demand grid: orders as quantities by product and date."""

from mmsp_core.workbook.schema.kind import Kind, each

DEMAND_GRID = Kind(
    "Demand grid",
    "Products along one side, due dates along the other, and quantities in the cells.",
    "",
    (),
    each("Date"),
)
