"""Reads the routes and machines that Orders or Products name, where the times stand in another table."""

from dataclasses import replace

from mmsp_core.workbook.recognise.by_content.profile import keys_of
from mmsp_core.workbook.report import Question, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import FoundTables, new_table, traced, view_as
from mmsp_core.workbook.reshape.plant.embedded_times import has_step_quantities, owner_column
from mmsp_core.workbook.schema.cells import NOTHING
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.plant.times import ALLOWED_UNITS, TIME_KINDS, owner_names
from mmsp_core.workbook.values.lists import names_in
from mmsp_core.workbook.values.names import name_key


def take_routes(book: FoundTables) -> None:
    """Links a Route that names a set of times. Lists of units or stages become an Allowed units table."""
    for table in book.of(ORDERS, PRODUCTS):
        if table.missing:
            continue
        places = book.places()
        if (column := table.embedded.get("Route")) is not None and column not in table.consumed:
            texts = keys_of(table.cells(column))
            if texts & keys_of(name for other in book.of(*TIME_KINDS) for name in owner_names(other)):
                named = replace(table, columns={**table.columns, "Route": column}, only_rows=table.rows)
                table.consumed.add(column)
                book.swap(table, named)
            elif not table.is_ours and _are_places(book, table, column):
                ((field, label_column),) = owner_column(table).items()
                rows = [
                    (owner, (name, place), (step + 1.0, place))
                    for owner, text, (_, place) in zip(
                        traced(table, label_column), table.texts(column), traced(table, column), strict=True
                    )
                    for step, name in enumerate(names_in(text, places.get) if text else ())
                ]
                table.consumed.add(column)
                book.tables.append(
                    new_table(ALLOWED_UNITS, table, {field: field, "Unit": "Unit", "Step": "Step"}, rows)
                )
        column = table.embedded.get("Unit", table.embedded.get("Stage") if "Step" in table.embedded else None)
        if column is not None and column not in table.consumed and _are_places(book, table, column):
            _restrict_to_units(book, table, column)


def _are_places(book: FoundTables, table: Table, column: int) -> bool:
    """Whether the column mostly names known units or stages, or no unit is known to compare with."""
    places = book.places()
    names = {
        name
        for text in table.distinct(column)
        for name in names_in(text, places.get)
        if name_key(name) not in NOTHING
    }
    return 2 * sum(name in places for name in names) >= len(names) > 0 or (
        not places and bool(book.of(*TIME_KINDS)) and bool(names)
    )


def _restrict_to_units(book: FoundTables, table: Table, column: int) -> None:
    """Allows each row's order or product only the units in this column, after asking where that is open."""
    owner, title = owner_column(table), quoted(table.title(column))
    likely = "free" if table.is_ours else "bound"  # our exports carry the column, and the times say the rest
    question = Question(
        question_key("machine", [title]),
        f"Must each {next(iter(owner)).lower()} run on the unit that {title} names?",
        {"bound": "Yes, only there", "free": "No, on any unit that has a time for it"},
        likely,
        table.sample([*owner.values(), column]),
        assumed=likely,
    )
    table.consumed.add(column)
    if (
        "Step" in table.embedded
        or table.is_imported
        or book.report.choose(question, table.header_place(column)) == "bound"
    ):
        steps = {"Step": table.embedded["Step"]} if "Step" in table.embedded else {}
        rows = [
            row
            for row, text in zip(table.rows, table.texts(column), strict=True)
            if text and name_key(text) not in NOTHING
        ]
        book.tables.append(
            replace(view_as(table, ALLOWED_UNITS, {**owner, "Unit": column, **steps}), only_rows=rows)
        )
        if table.kind is ORDERS and "Quantity" in table.columns and has_step_quantities(table):
            message = "The steps of an order differ in their quantity. That of the first is used for all."
            book.report.warning(
                table.header_place(table.columns["Quantity"]), message, "Give each step its time."
            )
