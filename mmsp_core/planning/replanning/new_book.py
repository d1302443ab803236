"""A new order book, joined to the part of the old plan that has started."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Downtime, Extra, Order
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.planning.rebase import offset, rebased
from mmsp_core.planning.replanning.new_routes import as_started, new_places, renumbered
from mmsp_core.workbook.report import counted, listed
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
    book, kept = _same_batches(_with_old_orders(book, old, missing), old, started)
    notices += kept

    # The new book tells what each unit ran last before its own start; the started batches tell it better.
    units = tuple(
        replace(
            unit,
            last_product=old.unit[unit.name].last_product,
            available_from=(unit if unit.available_from > now else old.unit[unit.name]).available_from,
            extra=_with_last_values(book, unit.extra, old.unit[unit.name].extra),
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
    past = (extra for extra in old.overtime if extra.start <= now and extra.unit in (None, *book.unit))
    overtime = tuple(dict.fromkeys((*past, *book.overtime)))
    book = replace(book, units=units, orders=orders, downtime=downtime, overtime=overtime)

    fixed, started = {}, renumbered(old, book, started)
    for (name, place, batch), row in old.fixed_step.items():
        place = new_places(old, book, book.order[name]).get(place, 0) if name in book.order else 0
        if (
            place
            and batch in book.batches(book.order[name])
            and row.unit in book.ways(book.order[name], place)
        ):
            moved = Step(name, book.unit[row.unit].stage, row.unit, 0, 0, place=place, batch=batch)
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


def _with_last_values(book: Problem, new: Extra, old: Extra) -> Extra:
    titles = {f"Last {name}" for name in book.attribute_changeovers}
    return (*(pair for pair in new if pair[0] not in titles), *(pair for pair in old if pair[0] in titles))


def _same_batches(book: Problem, old: Problem, started: Schedule) -> tuple[Problem, list[Notice]]:
    """A split order that is under way keeps its quantity, since its batches are equal."""
    split = {name for name in started.by_order if book.is_split(name) or old.is_split(name)}
    changed = [name for name in sorted(split) if book.order[name].quantity != old.order[name].quantity]
    orders = (
        replace(o, quantity=old.order[o.name].quantity) if o.name in changed else o for o in book.orders
    )
    book = replace(book, orders=tuple(orders))
    for name in sorted(split):
        was, now = (len(problem.batches(problem.order[name])) for problem in (old, book))
        if was != now:
            text = (
                f"{name} has started in {counted(was, 'part')}, but the new Max batch would make it {now:,}."
            )
            raise InputError([Notice("error", text, "Keep the old Max batch until it is finished.")])
    text = f"Under way in several batches, so the quantity stays as it was: {listed(changed)}."
    return book, [Notice("warning", text, "Enter any more as a new order.")] * bool(changed)


def _missing_orders(old: Problem, book: Problem, started: Schedule, now: int) -> Iterator[Notice]:
    dropped, under_way = [], []
    for order in (order for order in old.orders if order.name not in book.order):
        steps = started.by_order.get(order.name)
        if not steps:
            dropped.append(order.name)
        elif len(steps) < len(old.keys(order)) or max(step.end for step in steps) > now:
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
        orders=tuple(
            replace(order, name=name(order.name), after=tuple(map(name, order.after)))
            for order in book.orders
        ),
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
        max_batch={**{p: size for p, size in old.max_batch.items() if p in gone}, **book.max_batch},
        attributes={**{p: own for p, own in old.attributes.items() if p in gone}, **book.attributes},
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
