"""A new order book, joined to the part of the old plan that has started."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Downtime, Order, Problem
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.planning.rebase import offset, rebased
from mmsp_core.planning.replanning.new_routes import as_started, new_places, renumbered
from mmsp_core.workbook.report import listed
from mmsp_core.workbook.values.names import Names


def joined(
    old: Problem, book: Problem, started: Schedule, now: int
) -> tuple[Problem, set[str], list[Notice]]:
    """The book on the old plan's clock, the started orders that it lacked, and notices."""
    if old.clock.plan_start is None and book.clock.plan_start is not None:
        raise InputError("The new book has dates and the plan has none. Give both a plan start, or neither.")
    notices = []
    if (book_start := offset(book.clock, old.clock)) > now:
        at = old.clock.moment_text
        text = f"The new book starts at {at(book_start)}, but batches may start from {at(now)}."
        notices.append(Notice("warning", text, "Replan from the later moment if they may not."))
    book = _respelled(rebased(book, old.clock), old)

    missing = [o for o in old.orders if o.name in started.by_order and o.name not in book.order]
    notices += _missing_orders(old, book, started, now)
    book = _with_old_orders(book, old, missing)

    # The new book tells what each unit ran last before its own start; the started batches tell it better.
    units = tuple(
        replace(
            unit,
            last_product=old.unit[unit.name].last_product,
            available_from=(unit if unit.available_from > now else old.unit[unit.name]).available_from,
        )
        if unit.name in started.by_unit
        else unit
        for unit in book.units
    )
    orders = tuple(_as_started(book, old, o, started.by_order.get(o.name, ())) for o in book.orders)
    downtime, forgotten = _downtime(book, old, now)
    for down in forgotten:
        text = f"The downtime of {down.unit or 'the plant'} from {old.clock.moment_text(down.start)}"
        notices.append(Notice("warning", f"{text} is not in the new book, so it no longer applies."))
    book = replace(book, units=units, orders=orders, downtime=downtime)

    fixed, started = {}, renumbered(old, book, started)
    for (name, place), row in old.fixed_step.items():
        place = new_places(old, book, book.order[name]).get(place, 0) if name in book.order else 0
        if place and row.unit in book.ways(book.order[name], place):
            moved = Step(name, book.unit[row.unit].stage, row.unit, 0, 0, place=place)
            fixed[moved.key] = book.fixing(moved, row.start)
    for key, row in book.fixed_step.items():
        step = started.step.get(key)
        if step and (row.unit != step.unit or row.start not in (None, step.start)):
            text = (
                f"The new book fixes {row.order} in {row.stage} elsewhere, but it has started on {step.unit}."
            )
            notices.append(Notice("warning", f"{text} It stays there."))
        else:
            fixed[key] = row
    return replace(book, fixed=tuple(fixed.values())), {order.name for order in missing}, notices


def _missing_orders(old: Problem, book: Problem, started: Schedule, now: int) -> Iterator[Notice]:
    dropped, under_way = [], []
    for order in (order for order in old.orders if order.name not in book.order):
        steps = started.by_order.get(order.name)
        if not steps:
            dropped.append(order.name)
        elif len(steps) < len(old.recipe(order)) or steps[-1].end > now:
            under_way.append(order.name)
    if dropped:
        cure = "The new book replaces the old one, so it must list every open order."
        yield Notice("warning", f"Not in the new book, and no longer planned: {listed(dropped)}.", cure)
    if under_way:
        yield Notice("warning", f"Not in the new book, but under way and carried on: {listed(under_way)}.")


def _respelled(book: Problem, old: Problem) -> Problem:
    """Order names that differ only in case or spacing are one order, as they are within a book."""
    known = Names(name for name in old.order if name not in book.order)

    def name(order: str) -> str:
        return known.get(order) or order

    return replace(
        book,
        orders=tuple(replace(order, name=name(order.name)) for order in book.orders),
        fixed=tuple(replace(row, order=name(row.order)) for row in book.fixed),
    )


def _with_old_orders(book: Problem, old: Problem, orders: list[Order]) -> Problem:
    """Their products come along, with the changeovers that the next batches will need."""
    gone = {order.product for order in orders} - book.products
    changeovers = dict(book.changeovers)
    for scope, table in old.changeovers.items() if gone else ():
        if pairs := {pair: time for pair, time in table.items() if not gone.isdisjoint(pair)}:
            changeovers[scope] = {**pairs, **changeovers.get(scope, {})}

    def carried(order: Order) -> Order:
        if order.recipe is None and order.product in book.recipes:
            return order
        times = tuple(
            step._replace(ways={unit: way for unit, way in step.ways.items() if unit in book.unit})
            for step in old.recipe(order)
        )
        if not all(step.ways for step in times):
            text = f"{order.name} has started, but the new book lacks the units that it runs on."
            raise InputError([Notice("error", text, "Keep the units in the book, with downtime if need be.")])
        return replace(order, recipe=times)

    return replace(
        book,
        orders=(*map(carried, orders), *book.orders),
        families={**{p: family for p, family in old.families.items() if p in gone}, **book.families},
        changeovers=changeovers,
        resource_use=(*(use for use in old.resource_use if use.product in gone), *book.resource_use),
    )


def _as_started(book: Problem, old: Problem, order: Order, steps: Collection[Step]) -> Order:
    if steps and order.product != (product := old.order[order.name].product):
        text = f"{order.name} has started as {product}, but the new book makes it {order.product}."
        raise InputError([Notice("error", text, "Give the new order another name.")])
    return as_started(book, old, order, steps)


def _downtime(book: Problem, old: Problem, now: int) -> tuple[tuple[Downtime, ...], list[Downtime]]:
    """The book's downtime with what has begun, and the old downtime that thereby lapses."""
    known = {(down.unit, down.start) for down in book.downtime}
    unlisted = [d for d in old.downtime if (d.unit, d.start) not in known and d.unit in (None, *book.unit)]
    past = (down for down in unlisted if down.start <= now)
    return (*past, *book.downtime), [down for down in unlisted if down.start > now]
