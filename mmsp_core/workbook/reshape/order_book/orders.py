"""Makes one named row for each order, from a demand grid, a list that repeats orders, or the times."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

from mmsp_core.workbook.imports.formula import none_of
from mmsp_core.workbook.recipes.read import step_number
from mmsp_core.workbook.recognise.by_content.profile import keys_in, overlap
from mmsp_core.workbook.report import Question, counted, listed, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import (
    FoundTables,
    Traced,
    frame_from,
    headers_for_steps,
    new_table,
    table_by_steps,
    traced,
    with_field_cells,
)
from mmsp_core.workbook.schema.cells import NOTHING
from mmsp_core.workbook.schema.import_entry import Distinct, Keep, Step, Unpivot
from mmsp_core.workbook.schema.table import BY_MAPPING, BY_STEPS, Table
from mmsp_core.workbook.sheets import Cell, Place, cell_at, cell_text
from mmsp_core.workbook.tables.order_book.demand import DEMAND_GRID
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import TIME_KINDS, matrix_names
from mmsp_core.workbook.values.dates import is_date
from mmsp_core.workbook.values.names import name_key
from mmsp_core.workbook.values.numbers import number_in

_FEW_ORDERS = 2  # if two sheets share more orders than this, they are two versions of one book


def from_grids(book: FoundTables) -> None:
    """Makes an order of each quantity in a grid of products and dates."""
    for table in book.of(DEMAND_GRID):
        if table.label_column is None:
            continue
        headers, top = headers_for_steps(table), table.sheet.rows[table.header_row]
        is_dated_across = any(is_date(cell_at(top, column)) for column in table.other_columns)
        label_column, across = (
            headers[table.label_column],
            "Date across" if is_dated_across else "Product across",
        )
        kept = (label_column, *(headers[column] for column in sorted(table.unused - {table.label_column})))
        steps: list[Step] = [Unpivot(kept, across, "Quantity in the cell")]
        texts = {text for column in table.other_columns for text in table.distinct(column)}
        if empty := sorted(text for text in texts if number_in(text) == 0 or name_key(text) in NOTHING):
            steps.append(Keep(none_of("[Quantity in the cell]", empty)))
        product, due = (label_column, across) if is_dated_across else (across, label_column)
        columns = {"Product": product, "Quantity": "Quantity in the cell", "Due": due}
        orders = table_by_steps(book, table, frame_from(table), ORDERS, steps, columns)
        orders.consumed.update(orders.unused)  # such as totals, which say nothing of one order
        book.swap(table, orders)


def choose_sheet(book: FoundTables) -> None:
    """Asks which sheet to plan where several list the same orders. Sheets with other orders add up."""
    tables = [table for table in book.of(ORDERS) if not table.missing]
    if all(table.is_imported for table in tables) or len(tables) < 2:
        return
    first, names = tables[0], keys_in(tables[0], "Order")
    versions = [
        first,
        *(
            t
            for t in tables[1:]
            if overlap(keys := keys_in(t, "Order"), names) and len(keys & names) > _FEW_ORDERS
        ),
    ]
    if len(versions) > 1:
        is_one_file = len({table.sheet.file for table in versions}) == 1
        labels = {table.sheet.name if is_one_file else table.sheet.title: table for table in versions}
        text = f"The same orders stand in {listed(labels)}. Which shall be planned?"
        answers = {label: label for label in labels}
        likely = max(labels, key=lambda label: len(labels[label].fields))  # the one that says most of them
        question = Question(question_key("which", labels), text, answers, likely, labels[likely].sample())
        first = labels[book.report.choose(question, first.sheet.place())]
        for table in versions:
            if table is not first:
                book.swap(table)
    for table in tables:
        if table not in versions and table.found_by not in (BY_MAPPING, BY_STEPS):
            book.report.warning(
                table.sheet.place(), f"These orders were added to those of {first.sheet.title}."
            )


def name_orders(book: FoundTables) -> None:
    """Names unnumbered orders by product and due date, so that next week's file gives the same names."""
    taken: Counter[str] = Counter()
    for table in book.of(ORDERS):
        if "Order" in table.columns or "Product" not in table.columns:
            continue
        names = products = table.texts(table.columns["Product"])
        if "Due" in table.columns and len(set(products)) < len(products):
            dues = (due.removesuffix(" 00:00") for due in table.texts(table.columns["Due"]))
            names = [
                f"{name} due {due}" if name and due else name
                for name, due in zip(products, dues, strict=True)
            ]
        if not {"Step", "Stage"} & {*table.embedded}:
            names = _numbered(names, taken)
        if names:
            book.report.note(
                table.header_place(), f"The orders have no numbers, and are named like {quoted(names[0])}."
            )
        book.swap(
            table,
            with_field_cells(table, "Order", [name or None for name in names], table.columns["Product"]),
        )


def _numbered(names: Iterable[str], taken: Counter[str]) -> list[str]:
    """The names with (2), (3) and so on after those that come again. `taken` counts them across tables."""
    found = []
    for name in names:
        taken[name_key(name)] += bool(name)
        found.append(f"{name} ({taken[name_key(name)]})" if taken[name_key(name)] > 1 else name)
    return found


def _repeats(table: Table) -> list[list[int]]:
    """The rows of each order that has several."""
    if "Order" not in table.columns:
        return []
    groups = defaultdict(list)
    for row, name in zip(table.rows, table.texts(table.columns["Order"]), strict=True):
        groups[name_key(name)].append(row)
    return [rows for name, rows in groups.items() if name and len(rows) > 1]


def _differ(table: Table, rows: list[int], columns: Iterable[int | None]) -> bool:
    grid = table.sheet.rows
    return any(
        len({cell_at(grid[row], column) for row in rows}) > 1 for column in columns if column is not None
    )


def _is_one_order(table: Table, rows: list[int]) -> bool:
    """Whether rows of one name are one order: they are its steps, or differ only in, say, a component."""

    def differ(*fields: str) -> bool:
        return _differ(table, rows, map(table.fields.get, fields))

    if differ("Step", "Stage") or (differ("Unit") and not differ("Quantity")):
        return not differ("Product")
    is_told_apart = _differ(table, rows, table.other_columns)
    return is_told_apart and not differ(*table.fields.keys() - {"Order", "Status"}) and not table.is_ours


def settle_repeats(book: FoundTables) -> None:
    """Asks about rows that share a name without being one order, and then numbers or drops the later ones."""
    for table in book.of(ORDERS):
        doubtful = [rows for rows in _repeats(table) if not _is_one_order(table, rows)]
        if not doubtful:
            continue
        column = table.columns["Order"]
        names = dict(zip(table.rows, table.texts(column), strict=True))
        first, second, *_ = doubtful[0]
        others = (
            f" The same goes for {counted(len(doubtful) - 1, 'more order')}." if len(doubtful) > 1 else ""
        )
        question = Question(
            question_key("repeats", table.headers.values()),
            f"The order {names[second]} is also in cell {table.sheet.place(first, column).cell}.{others} "
            "Is each row a batch to make?",
            {"each": "Yes, plan each row", "first": "No, only the first row of an order"},
            "each" if _differ(table, doubtful[0], table.headers) else "first",
            table.sample(rows=doubtful[0]),
        )
        cure = "Give each order one row and a name of its own"
        if book.report.put(question, table.sheet.place(second, column), cure) == "first":
            gone = {row for rows in doubtful for row in rows[1:]}
            book.swap(table, replace(table, only_rows=[row for row in table.rows if row not in gone]))
            continue
        for rows in doubtful:
            names.update(zip(rows, _numbered(map(names.__getitem__, rows), Counter()), strict=True))
        book.swap(table, with_field_cells(table, "Order", [name or None for name in names.values()], column))


def merge_repeats(book: FoundTables) -> None:
    """Merges the rows of each order into one. It is released with its first step, and due with its last."""
    for original in book.of(ORDERS):
        table, groups = original, _repeats(original)
        if not groups:
            continue
        grid, column = table.sheet.rows, table.columns["Order"]
        names = dict(zip(table.rows, table.texts(column), strict=True))
        for rows in groups:
            if (step := table.embedded.get("Step", table.embedded.get("Stage"))) is not None:
                rows.sort(key=lambda row, step=step: step_number(cell_at(grid[row], step)) or 0)  # type: ignore[misc]
            book.order_rows[name_key(names[rows[0]])] = [table.sheet.place(row, column) for row in rows]
        for field, index in table.columns.items():
            if field != "Order" and any(_differ(table, rows, [index]) for rows in groups):
                table = with_field_cells(table, field, _merged(table, field, groups), index)
        gone = {row for rows in groups for row in rows[1:]}
        message = (
            f"An order with several rows is planned once. That applies to {counted(len(groups), 'order')}, "
            f"such as {names[groups[0][0]]}."
        )
        book.report.note(table.sheet.place(groups[0][1], column), message)
        rows = [row for row in table.rows if row not in gone]
        book.swap(original, replace(table, only_rows=rows, steps=(*table.steps, Distinct())))


def _merged(table: Table, field: str, groups: list[list[int]]) -> list[Cell]:
    cells = dict(zip(table.rows, table.cells(table.columns[field]), strict=True))
    for rows in groups:
        filled = [cells[row] for row in rows if cells[row] is not None] or [None]
        cells[rows[0]] = filled[-1 if field == "Due" else 0]
    return list(cells.values())


def from_times(book: FoundTables) -> None:
    """Without a table of orders, makes one order for each product or order that has times."""
    tables = [table for table in book.of(*TIME_KINDS) if not table.missing and not table.sheet.kept_unit]
    if book.of(ORDERS, DEMAND_GRID):
        return
    names: dict[str, Traced] = {}
    for table in tables:
        found: list[tuple[Cell, Place]] = []
        if table.label_column is not None and table.units_down:
            found = list(
                zip(matrix_names(table)[0], map(table.header_place, table.other_columns), strict=True)
            )
        elif (
            column := table.columns.get("Order", table.columns.get("Product", table.label_column))
        ) is not None:
            found = traced(table, column)
        for cell, place in found:
            if cell is not None:
                names.setdefault(name_key(cell_text(cell)), (cell, place))
    if names:
        message = (
            "There is no Orders table, so each of "
            f"{listed([cell_text(cell) for cell, _ in names.values()])} is made once."
        )
        book.report.warning(tables[0].sheet.place(), message, "For quantities and due dates, add the orders.")
        book.tables.append(
            new_table(ORDERS, tables[0], {"Order": "Order"}, ([name] for name in names.values()))
        )
