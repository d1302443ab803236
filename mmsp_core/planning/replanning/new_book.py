"""A new order book, joined to the part of the old plan that has started."""

from collections.abc import Collection
from dataclasses import replace

from mmsp_core.model.left_out import rejoined
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Fixed, Order
from mmsp_core.model.records.plant import Downtime, Extra, Unit
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.planning.rebase import offset, rebased
from mmsp_core.planning.replanning.materials import with_old_materials
from mmsp_core.planning.replanning.new_routes import new_places, renumbered, without_cut_steps
from mmsp_core.workbook.report import counted, listed
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.shop_floor.progress import PROGRESS
from mmsp_core.workbook.values.names import Names

# The fields of a Problem that `has_same_data` compares as a whole.
_PLANT = (
    "changeovers",
    "attribute_changeovers",
    "literal_attributes",
    "resources",
    "resource_use",
    "shifts",
    "margin",
    "tolerance",
    "components",
    "stock",
    "product_rules",
    "splits_to_fit",
    "connections",
    "changeover_resources",
)


def joined(
    old: Problem, book: Problem, started: Schedule, with_progress: Collection[str], now: int
) -> tuple[Problem, set[str] | None, list[Notice]]:
    """Returns the new book on the old plan's clock, the names of the orders that it lists, and notices.

    Old orders that have `started`, or are among those `with_progress`, stay even if the book lacks them. The
    names are None if the files had no table of orders. The returned problem has only the progress rows that
    are new in the book.
    """
    if old.clock.plan_start is None and book.clock.plan_start is not None:
        raise InputError("The new book has dates and the plan has none. Give both a plan start, or neither.")
    notices = []
    if (book_start := offset(book.clock, old.clock)) > now:
        at = old.clock.moment_text
        text = f"The new book starts at {at(book_start)}, but batches may start from {at(now)}."
        notices.append(Notice("warning", text, "Replan from the later moment if they may not."))
    book = replace(_respelled(rejoined(rebased(book, old.clock)), old), concessions=old.concessions)
    listing = (
        {order.name for order in book.book_orders}
        if not book.sources or ORDERS.name in book.sources
        else None
    )
    known = set(old.progress)
    book = replace(book, progress=tuple(row for row in book.progress if row not in known))

    under_way = {*started.by_order, *with_progress, *(row.order for row in book.progress)}
    missing = [order for order in old.orders if order.name in under_way and order.name not in book.order]
    # A proposed order comes along with its batch. If its product has lost its route, it becomes a work order.
    missing = [
        replace(order, proposed=False, make=True) if order.proposed else order
        for order in missing
        if not order.proposed or order.product not in book.recipes
    ]
    _check_units(book, [*started.steps, *old.past.aborted], now)
    stated_at = book_start if (old.now or 0) < book_start <= now else now
    book = _with_old_orders(book, old, missing)
    if old.chooses_batches:
        book, kept = with_old_materials(book, old, started, book_start, stated_at)
    else:
        book, kept = _same_batches(book, old, started)
    notices += kept

    units = [
        _with_present_state(book, old, unit, unit.name in started.by_unit, now, stated_at)
        for unit in book.units
    ]
    if same := [
        u.name for u, stated in zip(units, book.units, strict=True) if _is_overruled(stated, u, started)
    ]:
        text = (
            f"The Last product of {listed(same)} is the same as in the previous book,"
            " so the plan goes by the batches that have run since."
        )
        cure = "If the book is right, add a column Last product at, and say since when."
        notices.append(Notice("note", text, cure))
    orders = tuple(_as_started(book, old, o, o.name in started.by_order) for o in book.orders)
    downtime, forgotten = _downtime(book, old, now)
    for down in forgotten:
        text = f"The downtime of {down.unit or 'the plant'} from {old.clock.moment_text(down.start)}"
        notices.append(Notice("warning", f"{text} is not in the new book, so it no longer applies."))
    past = (extra for extra in old.overtime if extra.start <= now and extra.unit in (None, *book.unit))
    overtime = tuple(dict.fromkeys((*past, *book.overtime)))
    book = replace(book, units=tuple(units), orders=orders, downtime=downtime, overtime=overtime)
    fixed = _fixed(old, book, renumbered(old, book, started), notices)
    sources = {table: file for table, file in old.sources.items() if table != PROGRESS.name} | {
        **book.sources
    }
    return replace(book, fixed=fixed, sources=sources), listing, notices


def has_same_data(old: Problem, new: Problem, over: Collection[str]) -> bool:
    """Whether two problems agree in all that bears on the orders still to come. Those `over` are ignored."""

    def loads(problem: Problem, order: Order) -> set[str]:
        return {problem.equipment.load_value(order, unit) for unit in problem.units if unit.load_by}

    def data(problem: Problem) -> object:
        orders = (order for order in problem.book_orders if order.name not in over)
        now = new.now or 0
        return (
            {
                o.name: (
                    replace(o, recipe=problem.recipe(o), extra=(), after=()),
                    problem.grade[o.name],
                    loads(problem, o),
                )
                for o in orders
            },
            {
                (u.name, u.stage, u.setup, u.can_pause, u.holds, max(now, u.available_from))
                for u in problem.units
            },
            {
                (u.name, u.max_load, u.load_by, u.clean_after, u.clean_time, u.run_since_clean)
                for u in problem.units
            },
            [{span for span in spans if span.end > now} for spans in (problem.downtime, problem.overtime)],
            {key: row for key, row in problem.thawed().fixed_rows.items() if key not in new.past.steps},
            [getattr(problem, name) for name in _PLANT],
        )

    is_cleaned = any(
        unit.last_at == (new.now or 0) and unit.last_given == unit.last_product for unit in new.units
    )
    return data(old) == data(new) and not is_cleaned


def with_last_products(book: Problem, old: Problem) -> Problem:
    """The book, with the Last product that `old` knows for each unit whose cell has not changed.

    A planner who loads the same Units table again does not mean that the batches since then never ran.
    """
    shift = offset(old.clock, book.clock)

    def as_it_is(unit: Unit) -> Unit:
        was = old.unit.get(unit.name)
        if (
            was is None
            or was.last_at is None
            or unit.last_at is not None
            or unit.last_product != was.last_given
        ):
            return unit
        extra = _with_last_values(book, unit.extra, was.extra)
        return replace(
            unit,
            last_product=was.last_product,
            last_at=was.last_at + shift,
            last_given=was.last_given,
            extra=extra,
        )

    units = tuple(map(as_it_is, book.units))
    return book if units == book.units else replace(book, units=units)


def _check_units(book: Problem, steps: list[Step], now: int) -> None:
    for step in steps:
        if step.unit not in book.unit and (step.order in book.order or step.end > now):
            text = f"{step.order} has started on {step.unit}, but the new book lacks that unit."
            raise InputError([Notice("error", text, "Keep the unit in the book, with downtime if need be.")])


def _with_present_state(
    book: Problem, old: Problem, unit: Unit, has_run: bool, now: int, stated_at: int
) -> Unit:
    """The new book's unit, with what it ran last and from when it is free.

    The old plan knows that best, unless the new book names another Last product or a later time for it.
    """
    was = old.unit.get(unit.name)
    if was is None or (not has_run and was.last_at is None):
        return unit
    unit = replace(unit, available_from=(unit if unit.available_from > now else was).available_from)
    if unit.last_at is not None and (was.last_at is None or unit.last_at > was.last_at):
        return replace(unit, last_given=unit.last_product)
    stated = was.last_product if was.last_at is None else was.last_given
    if unit.last_at is None and unit.last_product not in (None, stated):
        return replace(unit, last_at=stated_at, last_given=unit.last_product)
    extra = _with_last_values(book, unit.extra, was.extra)
    return replace(
        unit, last_product=was.last_product, last_at=was.last_at, last_given=was.last_given, extra=extra
    )


def _is_overruled(stated: Unit, unit: Unit, started: Schedule) -> bool:
    """Whether the book states a Last product for the unit that the batches since then have replaced."""
    is_stale = unit.last_at is None or unit.last_product != stated.last_product
    return (
        stated.last_product is not None
        and stated.last_at is None
        and is_stale
        and unit.name in started.by_unit
    )


def _fixed(old: Problem, book: Problem, started: Schedule, notices: list[Notice]) -> tuple[Fixed, ...]:
    """The fixed steps after the update: those of the new Fixed table if there is one, and else the old ones.

    Frozen steps are not among them, since a frozen period ends with the next update. Adds to `notices`.
    """
    fixed = {}
    for (name, place, batch), row in old.thawed().fixed_step.items():
        place = new_places(old, book, book.order[name]).get(place, 0) if name in book.order else 0
        is_valid = (
            place
            and batch in book.batches(book.order[name])
            and row.unit in book.ways(book.order[name], place)
        )
        if is_valid:
            moved = Step(name, book.unit[row.unit].stage, row.unit, 0, 0, place=place, batch=batch)
            fixed[moved.key] = book.fixing(moved, row.start)
    new_rows = book.thawed().fixed_rows
    if new_rows:
        if freed := dict.fromkeys(key[0] for key in fixed if key not in new_rows and key not in started.step):
            notices.append(
                Notice("warning", f"Not in the new Fixed table, and free to move again: {listed(freed)}.")
            )
        fixed = {}
    for key, row in new_rows.items():
        step = started.step.get(key)
        if step and (row.unit != step.unit or row.start not in (None, step.start)):
            text = (
                f"The new book fixes {row.order} in {row.stage} elsewhere, but it has started on {step.unit}."
            )
            cure = "If the row tells what really happened, put it in a table named Progress."
            notices.append(Notice("warning", f"{text} It stays there.", cure))
        else:
            fixed[key] = row
    return tuple(fixed.values())


def _with_last_values(book: Problem, new: Extra, old: Extra) -> Extra:
    """A unit's `new` extra columns, with the `old` values in those such as "Last Colour"."""
    titles = {f"Last {name}" for name in book.attribute_changeovers}
    return (*(pair for pair in new if pair[0] not in titles), *(pair for pair in old if pair[0] in titles))


def _same_batches(book: Problem, old: Problem, started: Schedule) -> tuple[Problem, list[Notice]]:
    """The book, with the old quantity for each split order that is under way, since its batches are equal."""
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


def _respelled(book: Problem, old: Problem) -> Problem:
    """The book, with its order names spelled as the old plan has them if only case or spacing differs."""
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
        progress=tuple(replace(row, order=name(row.order)) for row in book.progress),
    )


def _with_old_orders(book: Problem, old: Problem, orders: list[Order]) -> Problem:
    """The book with these old orders added, and with what it lacks of their products and changeovers."""
    last = (unit.last_product for unit in old.units if unit.last_at is not None and unit.last_product)
    gone = {*(order.product for order in orders), *last} - book.products
    changeovers = dict(book.changeovers)
    for scope, table in old.changeovers.items() if gone else ():
        if pairs := {pair: time for pair, time in table.items() if not gone.isdisjoint(pair)}:
            changeovers[scope] = {**pairs, **changeovers.get(scope, {})}

    def carried(order: Order) -> Order:
        if order.recipe is None and (order.product in book.recipes or not old.recipe(order)):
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


def _as_started(book: Problem, old: Problem, order: Order, has_started: bool) -> Order:
    """The order as the update plans it. Raises InputError if it has started as another product."""
    if has_started and order.product != (product := old.order[order.name].product):
        text = f"{order.name} has started as {product}, but the new book makes it {order.product}."
        raise InputError([Notice("error", text, "Give the new order another name.")])
    return without_cut_steps(book, old, order)


def _downtime(book: Problem, old: Problem, now: int) -> tuple[tuple[Downtime, ...], list[Downtime]]:
    """Returns the book's downtime with the old downtime that has begun, and the old downtime that lapses."""
    known = {(down.unit, down.start) for down in book.downtime}
    unlisted = [d for d in old.downtime if (d.unit, d.start) not in known and d.unit in (None, *book.unit)]
    past = (down for down in unlisted if down.start <= now)
    return (*past, *book.downtime), [down for down in unlisted if down.start > now]
