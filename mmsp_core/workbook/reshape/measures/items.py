"""Gives each item one measure, where its stock, deliveries and the bill of materials name several."""

from dataclasses import replace

from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.reshape.found_tables import FoundTables
from mmsp_core.workbook.reshape.measures.quantities import measure_column
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.order_book.materials import COMPONENTS, MATERIAL_KINDS
from mmsp_core.workbook.tables.plant.times import TIME_KINDS, owner_names
from mmsp_core.workbook.values.measures import PHYSICAL, Measure, measure_in, measure_named
from mmsp_core.workbook.values.names import name_key


def convert_items(book: FoundTables) -> None:
    """Converts the rows of each item to one measure.

    That is the measure of its orders, else the plant's if it is made here, else that of its stock. So 250 g
    of salt in a bill of materials are 0.25 of a stock in kg. A row that names no measure stays as it is.
    """
    tables = sorted(
        (t for t in book.of(*MATERIAL_KINDS) if not t.missing), key=lambda t: t.kind is COMPONENTS
    )
    made = {name_key(name) for table in book.of(*TIME_KINDS) for name in owner_names(table)} if tables else ()
    targets = dict(book.ordered_in)
    for table in tables:
        field, scales = "Amount" if table.kind is COMPONENTS else "Quantity", {}
        items = table.texts(table.columns["Component" if table.kind is COMPONENTS else "Item"])
        for row, item, own in zip(table.rows, items, _measures(table, field), strict=True):
            if own is None:
                continue
            plant = book.plant_measures.get(own.dimension) if name_key(item) in made else None
            target, place = (
                targets.setdefault(name_key(item), plant or own),
                table.sheet.place(row, table.columns[field]),
            )
            if own.dimension != target.dimension:
                tell = (
                    book.report.error
                    if {own.dimension, target.dimension} & {*PHYSICAL}
                    else book.report.warning
                )
                message = f"{item} is in {own.symbol} here, but in {target.symbol} elsewhere."
                tell(place, f"{message} One cannot be converted to the other.", "Give each item one measure.")
            elif own.size != target.size:
                scales[row] = own.size / target.size
                factor = f"1 {own.symbol} is {scales[row]:,.6g} {target.symbol}"
                title = quoted(table.title(table.columns[field]))
                book.report.note(table.header_place(), f"{title} is converted to {target.symbol}: {factor}.")
        if scales:
            book.swap(table, replace(table, scales={field: scales, "Received": scales}))
        if table.kind is COMPONENTS and book.converted_orders:
            unit = book.converted_orders
            message = f"Orders are converted to {unit}, so each Amount is taken to be for 1 {unit}."
            book.report.warning(
                table.header_place(table.columns[field]), message, "If not, add a Base quantity."
            )


def _measures(table: Table, field: str) -> list[Measure | None]:
    """The measure of each row's number: from a column of measures, else from the header."""
    headed, column = (
        measure_in(table.title(table.columns[field]).partition(" per ")[0]),
        measure_column(table),
    )
    if column is None:
        return [headed] * len(table.rows)
    table.consumed.add(column)
    return [measure_named(text) or headed for text in table.texts(column)]
