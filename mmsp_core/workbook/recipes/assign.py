"""Gives each order its recipe: its own times, else its product's, its route's, its family's or the units'."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.route import Processing, Recipe, units_in
from mmsp_core.workbook.recipes.allowed import limited
from mmsp_core.workbook.recipes.read import read_times
from mmsp_core.workbook.recipes.routes import Routes, order_stages
from mmsp_core.workbook.recipes.times import ANYONE, Key, Owner, Times
from mmsp_core.workbook.report import Question, counted, listed, question_key, quoted
from mmsp_core.workbook.schema.cells import ColumnKey, Values
from mmsp_core.workbook.schema.draft import Draft, Entries
from mmsp_core.workbook.sheets import Place
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.order_book.read_materials import material_names
from mmsp_core.workbook.values.names import Names

_MOST_IDLE = 3  # up to this many units without a time get a warning each


class Assigned(NamedTuple):
    stages: tuple[str, ...]
    orders: list[Order]  # those that have times
    recipes: dict[str, Recipe]  # by product


def assign_recipes(
    draft: Draft, stages: tuple[str, ...], orders: list[Order], families: Mapping[str, str]
) -> Assigned:
    """Reads the times, and returns the stages in order, the orders that can be made, and the recipes."""
    times = read_times(draft)
    if not times.entries:
        if draft.units and orders and not draft.report.errors:
            cure = "Add a Processing times table, or a column for each unit to the orders."
            draft.report.error(Place(), "There are no processing times.", cure)
        return Assigned(stages, [], {})
    timed = {key[:2] for key in times.entries if key[2] in draft.units}
    sources, of_parts = _sources(draft, orders, families, timed), _sources_of_parts(draft, families, timed)
    needed = {*sources.values(), *of_parts.values()}
    stages = order_stages(
        times, stages, needed | {("order", o.name) for o in orders} | {("product", o.product) for o in orders}
    )
    routes, found = Routes(times, stages), {}
    for owner in routes.cells:
        if (recipe := routes.recipe(owner, owner in needed or owner[0] == "order")) is not None:
            found[owner] = recipe
    found |= {("product", item): found[owner] for item, owner in of_parts.items() if owner in found}
    owners = {**{order.product: sources[order.name] for order in orders}, **of_parts}
    draft.step_numbers = {name: routes.numbers.get(owner, []) for name, owner in owners.items()}
    draft.step_numbers |= {name: own for (kind, name), own in routes.numbers.items() if kind == "product"}
    draft.time_source = partial(_time_source, times.entries, routes.numbers, sources)
    orders, recipes = _assigned(times, orders, sources, found)
    for item, owner in of_parts.items() if times.cleanups else ():
        draft.cleanups |= {(unit, item): time for unit, time in times.cleanups.get(owner, {}).items()}
    for order in orders if times.cleanups else ():
        for unit, time in times.cleanups.get(sources[order.name], {}).items():
            draft.cleanups[unit, order.product] = max(time, draft.cleanups.get((unit, order.product), 0))
    _report_skips(times, {owner: found[owner] for owner in found if owner in needed})
    for name in families.values():  # as a product, a family would lose its place in the changeovers
        if (
            ("product", name) in needed
            and name not in of_parts
            and all(order.product != name for order in orders)
        ):
            recipes.pop(name, None)
    return Assigned(stages, orders, recipes)


def _time_source(
    entries: Entries[Key, Processing | None],
    numbers: Mapping[Owner, list[float | None]],
    sources: Mapping[str, Owner],
    order: str,
    place: int,
    unit: str,
) -> tuple[Values, int, ColumnKey] | None:
    """The table, row and column that an order's time on a unit was read from. See TimeSource."""
    owner = sources.get(order, ANYONE)
    steps = (*numbers.get(owner, [])[place - 1 : place], None)
    keys = ((*who, unit, step) for who in (owner, ANYONE) for step in steps)
    return next((entries.source(key) for key in keys if key in entries), None)


def _sources(
    draft: Draft, orders: Sequence[Order], families: Mapping[str, str], timed: Collection[Owner]
) -> dict[str, Owner]:
    """For each order, whose times it takes: its own, its product's, route's or family's, or ANYONE's."""
    routes: dict[Owner, str | None] = {}
    for kind, field, names in (
        (ORDERS, "Order", draft.order_names),
        (PRODUCTS, "Product", draft.product_names),
    ):
        for values in (values for values in draft.values(kind) if "Route" in values.table.columns):
            pairs = zip(values.names(field), values.names("Route"), strict=True)
            routes |= {(field.lower(), names.get(name) or name): route for name, route in pairs if name}
    sources = {}
    for order in orders:
        own = [("order", order.name), ("product", order.product)]
        groups = [*map(routes.get, own), draft.order_families.get(order.name), families.get(order.product)]
        shared = [("product", draft.product_names.get(name) or name) for name in groups if name]
        sources[order.name] = next((owner for owner in (*own, *shared, ANYONE) if owner in timed), own[1])
    return sources


def _sources_of_parts(
    draft: Draft, families: Mapping[str, str], timed: Collection[Owner]
) -> dict[str, Owner]:
    """Like `_sources`, for the components that are made here.

    The times that units have for anything serve only a component that has components itself. Others are
    bought.
    """
    parents, names = material_names(draft, "Product"), material_names(draft, "Component")
    parts = [Order(item, item) for item in (draft.product_names.get(name) or name for name in names)]
    sources = _sources(
        draft, parts, families, {owner for owner in timed if owner[0] != "order" or owner == ANYONE}
    )
    made = {
        item: owner
        for item, owner in sources.items()
        if owner in timed and (owner != ANYONE or item in parents)
    }
    return {draft.product_names.add(item): owner for item, owner in made.items()}


def _assigned(
    times: Times, orders: list[Order], sources: Mapping[str, Owner], found: Mapping[Owner, Recipe]
) -> tuple[list[Order], dict[str, Recipe]]:
    """The orders that have times, and the recipe of each product.

    Times that all orders of a product share become the product's, however they were written.
    """
    recipes = {name: recipe for (kind, name), recipe in found.items() if kind == "product"}
    own: dict[str, list[Recipe | None]] = defaultdict(list)
    for order in orders:
        own[order.product].append(found.get(sources[order.name]))
    for product, (first, *others) in own.items():
        if first is not None and all(other in (first, None) for other in others):
            recipes.setdefault(product, first)
    recipes = {name: limited(times, ("product", name), recipe) for name, recipe in recipes.items()}
    assigned, lacking, stocked = [], [], material_names(times.draft, "Item")
    for order in orders:
        recipe = found.get(sources[order.name], recipes.get(order.product))
        if recipe is None and order.product in stocked:  # it is bought, and sold as it is
            assigned.append(order)
        elif recipe is None:
            lacking.append(order)
        elif recipe:
            recipe = limited(times, ("order", order.name), limited(times, ("product", order.product), recipe))
            assigned.append(order if recipe == recipes.get(order.product) else replace(order, recipe=recipe))
    draft = times.draft
    if lacking and len(draft.units) == len(draft.unit_names):  # else their times may be on a faulty unit
        _report_lacking(draft, lacking, Names(recipes), assigned)
    return assigned, recipes


def _report_lacking(draft: Draft, orders: list[Order], known: Names, assigned: list[Order]) -> None:
    """Reports orders without times. Unless that looks like a typo, the planner may leave them out."""
    report, products = draft.report, list(dict.fromkeys(order.product for order in orders))
    if (
        assigned
        and not report.errors
        and not any(known.nearest(name, 0.8) for name in products[:3] if len(products) <= 3)
    ):
        question = Question(
            question_key("no_times", products),
            f"There are no processing times for {listed(products)}. Leave out "
            f"{counted(len(orders), 'order')}?",
            {"leave": "Yes, plan the others", "mend": "No, I will add the times"},
            "leave",
        )
        place = draft.places["Product", orders[0].name]
        if report.put(question, place, "Give each a time on at least one unit") == "leave":
            names = listed([order.name for order in orders])
            draft.left_out.update(set(products) - {order.product for order in assigned})
            return report.warning(
                place, f"These orders have no processing times, and are not planned: {names}."
            )
    for order in orders:
        message = f"No unit can run {quoted(order.product)}: it has no processing times."
        cure = known.cure(order.product, "Give it a time on at least one unit.")
        report.error(draft.places["Product", order.name], message, cure)
    return None


def _report_skips(times: Times, needed: Mapping[Owner, Recipe]) -> None:
    """Tells of stages that products skip, of units that nothing runs on, and of times of 0."""
    draft, report = times.draft, times.draft.report
    table = times.entries.place(next(iter(times.entries)))._replace(cell="")
    skips: dict[str, list[str]] = defaultdict(list)
    entered: dict[Owner, list[str]] = defaultdict(list)
    for kind, name, unit, _ in times.entries:
        entered[kind, name] += [unit] * (unit in draft.units)
    for owner, recipe in needed.items():
        named = {draft.units[unit].stage for unit in (*units_in(recipe), *entered[owner])}
        for stage in draft.stage_names:
            if stage not in named:
                skips[stage].append(owner[1] or "every product")
    for stage, names in skips.items():
        message = f"{stage} is skipped by {listed(names)}: no time is given on any of its units."
        if len(names) == len(needed):
            report.warning(table, message)
        elif not needed.keys() <= times.routes.keys() and not material_names(draft, "Component"):
            # A numbered route says itself where it goes, and nobody expects bulk to be packed.
            report.note(table, message)
    timed = {unit for _, _, unit, _ in times.entries}
    idle = [unit for unit in draft.units if unit not in timed]
    if len(idle) > _MOST_IDLE:
        message = f"{len(idle)} units have no processing time, so nothing runs on them: {listed(idle)}."
        report.warning(draft.places["unit", idle[0]], message)
    for unit in idle if len(idle) <= _MOST_IDLE else ():
        report.warning(draft.places["unit", unit], f"{unit} has no processing time, so nothing runs on it.")
    if times.zeros:
        report.note(
            times.zeros[0], f"0 means that the unit may not be used ({counted(len(times.zeros), 'cell')})."
        )
