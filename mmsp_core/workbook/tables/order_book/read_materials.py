"""Reads Components, Stock and Deliveries, and asks about the names in them that look misspelt."""

import re
from dataclasses import replace

from mmsp_core.model.materials.made import with_sizes
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.materials import BatchSize, Component, Stock
from mmsp_core.workbook.report import Question, counted, listed, question_key, quoted
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.draft import Draft
from mmsp_core.workbook.schema.records import read_fields
from mmsp_core.workbook.schema.steps import place_in
from mmsp_core.workbook.sheets import cell_text
from mmsp_core.workbook.tables import words
from mmsp_core.workbook.tables.order_book.materials import (
    COMPONENTS,
    DELIVERIES,
    MATERIAL_KINDS,
    SETTLED,
    STOCK,
)
from mmsp_core.workbook.values.headings import heading
from mmsp_core.workbook.values.names import Names, name_key

_ALIKE = 0.8  # how much of two names must agree for one to pass for a misspelling of the other


def material_names(draft: Draft, column: str) -> Names:
    """The names in this column of all tables of materials, for use before those tables are read."""
    tables = (table for table in draft.tables if table.kind in MATERIAL_KINDS)
    return Names(name for table in tables for name in table.distinct(table.columns.get(column)))


def with_materials(draft: Draft, problem: Problem) -> Problem:
    """The problem with its stock and components. It must have its recipes and product rules already."""
    items = Names([*problem.recipes, *draft.product_names, *problem.product_rules])
    stock = _stock(draft, items)
    problem = replace(problem, stock=stock)
    problem = replace(problem, components=_components(draft, problem, items))
    _report_idle_rows(draft, problem)
    return problem


def _stock(draft: Draft, items: Names) -> tuple[Stock, ...]:
    found = []
    for values in draft.values(STOCK, DELIVERIES):
        is_net = heading(values.header("Quantity")).key in words.STILL_TO_COME.split()
        received = values.numbers("Received")
        for row, fields in enumerate(read_fields(values)):
            if row not in values.bad_rows:
                own = replace(Stock(**fields), item=items.add(fields["item"]))
                found.append(
                    own if is_net else replace(own, quantity=max(0, own.quantity - (received[row] or 0)))
                )
                draft.places.setdefault(("item", own.item), values.place(row, "Item"))
                if own.arrives is None and values.table.kind is DELIVERIES:
                    message = f"This delivery of {own.item} has no date, so it counts as already in stock."
                    draft.report.warning(values.place(row, "From"), message, "If it is not, give its date.")
    return tuple(sorted(found, key=lambda row: row.arrives is not None))


def _components(draft: Draft, problem: Problem, items: Names) -> tuple[Component, ...]:
    amounts: dict[tuple[str, str, int], float] = {}
    tracked = Names([*sorted(problem.products), *(row.item for row in problem.stock)])
    parents, parts = material_names(draft, "Product"), material_names(draft, "Component")
    ordered = {order.product for order in problem.orders}
    likely_parts = Names(name for name in tracked if name not in ordered or name in parts)
    likely_parents = Names(name for name in sorted(problem.products) if name in parents or name in ordered)
    for values in draft.values(COMPONENTS):
        columns = _products(values), values.names("Component", True), _amounts(values)
        for row, (product, item, amount) in enumerate(zip(*columns, strict=True)):
            if product and item and amount:
                if product not in tracked and product not in parts:
                    product = _respelt(values, row, "Product", product, likely_parents)
                if item not in tracked:
                    item = _respelt(values, row, "Component", item, likely_parts)
                product, item = items.add(product), items.add(item)
                key = product, item, _place(draft, problem, values, row, product)
                amounts[key] = amounts.get(key, 0) + amount
                draft.places.setdefault(("component", product, item), values.place(row, "Component"))
    return tuple(
        Component(product, item, amount, place) for (product, item, place), amount in amounts.items()
    )


def _products(values: Values) -> list[str | None]:
    """The column Product with blanks filled from above, since many systems name a product only once."""
    names = values.names("Product")
    blank = [row for row, cell in enumerate(values.cells("Product")) if cell is None]
    if not blank or not blank[0]:
        return values.names("Product", True)
    for row in blank:
        names[row] = names[row - 1]
    message = f"Product is blank in {counted(len(blank), 'row')}. Each belongs to the product above it."
    values.report.note(values.place(blank[0], "Product"), message)
    return names


def _amounts(values: Values) -> list[float | None]:
    """Each row's Amount for one of the product, which is the Amount divided by the Base quantity."""
    amounts, bases = values.numbers("Amount", True), values.numbers("Base quantity")
    for row, cell in enumerate(values.cells("Product")):
        if cell is None and row and bases[row] is None:
            bases[row] = bases[row - 1]
        for column, number in (("Amount", amounts[row]), ("Base quantity", bases[row])):
            if number == 0:
                values.error(row, column, f"The {column} is 0.", "Write a number above 0, or delete the row.")
    return [amount and amount / (base or 1) for amount, base in zip(amounts, bases, strict=True)]


def _respelt(values: Values, row: int, column: str, name: str, known: Names) -> str:
    """The known item that a name is a misspelling of, if the planner agrees, and otherwise the name.

    Numbers and single letters must match: Cap 28 is not a misspelling of Cap 38, nor Label A of Label B.
    """

    def codes(text: str) -> list[str]:
        return [part.lstrip("0") for part in re.findall(r"\d+|\b\w\w?\b", name_key(text))]

    near = None if values.table.sheet.kept_unit else known.nearest(name, _ALIKE)
    if near is None or (codes(near) != codes(name) and near != known.twin(name)):
        return name
    question = Question(
        question_key("component", [name, near]),
        f"{quoted(name)} has neither processing times nor stock. Is it {quoted(near)}?",
        {"same": f"Yes, it is {near}", "own": "No, it is another item"},
        "same",
    )
    return near if values.report.put(question, values.place(row, column), "Mend the name") == "same" else name


def _place(draft: Draft, problem: Problem, values: Values, row: int, product: str) -> int:
    """The position in the route of the step that draws a row's component.

    The cell may hold the route's own number for the step, such as 20, else a count from 1, else a stage.
    """
    column = values.index("Step")
    cells = values.table.sheet.rows[values.table.rows[row]]
    text = cell_text(cells[column]).strip() if column is not None and column < len(cells) else ""
    own = (order.recipe for order in problem.orders if order.product == product and order.recipe)
    if not text or not (recipe := problem.recipes.get(product) or next(own, None)):
        return 1
    stages, numbers = problem.stages_in(recipe), draft.step_numbers.get(product, [])
    if place_in(text) in numbers and not values.table.sheet.kept_unit:
        return numbers.index(place_in(text)) + 1
    if 0 < place_in(text) <= len(recipe):
        return place_in(text)
    stage = draft.stage_names.get(text)
    if place := next((at for at, named in enumerate(stages, start=1) if stage in named), 0):
        return place
    steps = listed([f"{at} ({named[0]})" for at, named in enumerate(stages, start=1)])
    values.error(
        row, "Step", f"{product} has no step {quoted(text)}.", f"Write one of {steps}, or clear the cell."
    )
    return 1


def _report_idle_rows(draft: Draft, problem: Problem) -> None:
    """Reports rows that the planner may expect to have an effect, although they have none."""
    report, bill = draft.report, problem.bill
    if not problem.plans_materials:
        return
    needed = {row.item: row for row in reversed(problem.components) if row.product in bill.made}
    if untracked := [row for item, row in reversed(needed.items()) if item not in bill.tracked]:
        message = (
            f"These have no row in Stock, so they never run short: {listed([row.item for row in untracked])}."
        )
        place = draft.places["component", untracked[0].product, untracked[0].item]
        has_lead_time = any(problem.rules_of(row.item).lead_time is not None for row in untracked)
        tell = report.warning if has_lead_time else report.note
        tell(place, message, "For a Lead time or a shortage to count, add a row, with 0 if there is none.")
    unmade = {row.product: row for row in problem.components if row.product not in bill.made}
    for row in (row for product, row in unmade.items() if product in needed):
        message = f"{row.product} has no processing times. So it is bought, and its components are not drawn."
        report.warning(
            draft.places["component", row.product, row.item], message, "If it is made, give it times."
        )
    used = Names([*needed, *problem.products])
    for item in dict.fromkeys(row.item for row in problem.stock if row.item not in used):
        if near := used.nearest(item, _ALIKE):
            message = f"Nothing needs {quoted(item)}, so its stock has no effect."
            report.warning(draft.places["item", item], message, f'Did you mean "{near}"?')


def with_settled_batches(draft: Draft, problem: Problem) -> Problem:
    """The problem with the batch sizes that an earlier plan chose.

    Their orders become known names, so that Fixed and Progress may refer to the proposed ones too.
    """
    sizes = []
    for values in draft.values(SETTLED):
        for row, fields in enumerate(read_fields(values)):
            if row not in values.bad_rows:
                product = draft.product_names.get(fields["product"]) or fields["product"]
                name = draft.order_names.add(fields["order"])
                draft.places.setdefault(("order", name), values.place(row, "Order"))
                amounts = fields.get("quantity"), fields.get("used", 0.0)
                sizes.append(BatchSize(name, product, int(fields["batch"]), *amounts))
    return with_sizes(problem, sizes) if sizes else problem
