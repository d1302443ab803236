"""Materials through an update: the batches and the stock that carry over, and what leaves with an order."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from mmsp_core.model.materials.choices import Choices
from mmsp_core.model.materials.ledger import Ledger
from mmsp_core.model.materials.made import with_sizes
from mmsp_core.model.materials.netting import netted
from mmsp_core.model.materials.shortages import unplanned
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.obstacles.contradictions import contradictions
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.amounts import DUST, amount_of, quantity_of
from mmsp_core.model.records.materials import MADE, TO_BUY, Source, Stock, Supply
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.planning.history import pinned
from mmsp_core.workbook.report import listed

_NAMED = 5  # so many orders without material get a warning each, and the others share one


def with_old_materials(
    book: Problem, old: Problem, started: Schedule, book_start: int, stated_at: int
) -> tuple[Problem, list[Notice]]:
    """The new book with the old plan's batches and supplies. It is on the old plan's clock already.

    If the book repeats an item's stock unchanged, the plan carries on from the old count. Any other stock is
    taken as a new count, made at `stated_at` unless the book says when.
    """
    orders = (
        replace(order, make=old.order[order.name].make) if order.name in started.by_order else order
        for order in book.orders
    )
    sizes = (*old.sizes, *(size for size in book.sizes if size.order not in old.sizes_of))
    known = {*book.order, *(order.name for order in old.orders if order.proposed)}
    book = with_sizes(replace(book, orders=tuple(orders)), (size for size in sizes if size.order in known))
    was, stated = _by_item(old.stock), _by_item(book.stock)
    stock, recounted, arrived = list[Stock](), list[str](), list[str]()
    for item in dict.fromkeys((*stated, *was)):
        before, rows = was.get(item, []), stated.get(item, [])
        if item not in book.bill.made and not rows:
            continue
        if _is_as_before(before, rows, book_start, stated_at):
            stock += [*(r for r in before if r.arrives is None), *(r for r in rows if r.arrives is not None)]
            continue
        on_hand = [row for row in rows if row.arrives is None and row.is_given] or [Stock(item, 0.0)]
        old_counts = (None, book_start, *(row.counted for row in before))
        counted = next((row.counted for row in on_hand if row.counted not in old_counts), stated_at) or 0
        there = [row for row in rows if row in before and row.arrives is not None and row.arrives <= counted]
        stock += (replace(row, counted=counted, change=0.0) for row in on_hand)
        stock += (row for row in rows if row.arrives is not None and row not in there)
        recounted.append(item)
        arrived += [item] * bool(there)
    at = old.clock.moment_text(stated_at)
    notices = [Notice("note", f"Stock is taken as counted anew, at {at}: {listed(recounted)}.")] * bool(
        recounted
    )
    if arrived:
        text = f"Deliveries that were due by then are taken to be in the new stock: {listed(arrived)}."
        notices.append(Notice("warning", text, "If one is still to come, give it its new date."))
    if lapsed := [item for item in was if item not in book.bill.tracked and item in old.bill.tracked]:
        text = f"No longer in Stock, and so taken to be always there: {listed(lapsed)}."
        notices.append(Notice("warning", text, "If there is none, give it a row with 0."))
    stock.sort(key=lambda row: row.arrives is not None)
    return replace(book, stock=tuple(stock), supplies=old.supplies), notices


def _by_item(rows: Iterable[Stock]) -> dict[str, list[Stock]]:
    found: dict[str, list[Stock]] = {}
    for row in rows:
        found.setdefault(row.item, []).append(row)
    return found


def _is_as_before(before: list[Stock], rows: list[Stock], book_start: int, now: int) -> bool:
    """Whether the new `rows` of an item merely repeat its old stock count.

    The same quantity does not prove that: it may be chance, if a delivery has come in and left the list.
    """

    def total(own: list[Stock], is_on_hand: bool) -> int:
        return sum(amount_of(row.quantity) for row in own if (row.arrives is None) == is_on_hand)

    counts = {None, book_start, *(row.counted for row in before)}
    is_gone = any(row.arrives is not None and row.arrives <= now and row not in rows for row in before)
    has_come_in = is_gone and total(rows, False) != total(before, False)
    return (
        total(before, True) == total(rows, True)
        and not has_come_in
        and all(r.counted in counts for r in rows)
    )


def is_still_fresh(problem: Problem, name: str, end: int) -> bool:
    """Whether a finished order has something left that has yet to spoil.

    Such an order stays in the plan, because as plain stock its product would lose its age.
    """
    product = problem.order[name].product
    limits = [limit for limit in problem.bill.keeps(product) if limit is not None]
    is_left = any(source.order == name for source in problem.allotment.left.get(product, ()))
    return is_left and bool(limits) and end + min(limits) >= problem.past.now


def booked_out(problem: Problem, old: Problem, leaving: Collection[str]) -> Problem:
    """The problem with what the `leaving` orders have made and used booked into the stock and other batches.

    An order that is finished or due is taken as shipped. Any other is cancelled, and its product stays.
    """
    if not problem.chooses_batches or not leaving:
        return problem
    ledger = _ledger_of_the_past(problem)
    return _booked(problem, ledger, _taken_along(problem, old, leaving, ledger), leaving)


def aborted_runs_booked_out(problem: Problem) -> Problem:
    """The problem with what all aborted runs have used up booked out of the stock and other batches."""
    ledger = _ledger_of_the_past(problem)
    return _booked(problem, ledger, (supply for supply in ledger.supplies if not supply.place), ())


def _ledger_of_the_past(problem: Problem) -> Ledger:
    return Ledger(problem, Schedule(tuple(problem.past.steps.values())))


def _booked(problem: Problem, ledger: Ledger, gone: Iterable[Supply], leaving: Collection[str]) -> Problem:
    """Books out the supplies that are `gone`, and books into stock what the `leaving` orders have made."""
    stores, changes, used = problem.stores, Counter[str](), Counter[Source]()
    for item, amount, source, *_ in gone:
        if source.kind == MADE and source.order not in leaving and not _is_in_the_count(problem, source):
            used[source] += amount
        elif source.kind != TO_BUY:
            changes[item] -= amount
    for size in problem.sizes:
        if size.order in leaving and (size.order, size.batch) in stores.begun and not stores.is_counted(size):
            changes[size.product] += stores.output(size) - amount_of(size.used)
    for item in filter(problem.bill.is_perishable, ledger.lots):
        changes[item] -= sum(lot.amount for lot in ledger.lots[item] if lot.source.order in leaving)
    stock = list(problem.stock)
    for item, change in (
        (item, quantity_of(change)) for item, change in changes.items() if abs(change) > DUST
    ):
        at = next((at for at, row in enumerate(stock) if (row.item, row.arrives) == (item, None)), None)
        row = Stock(item, 0.0) if at is None else stock.pop(at)
        if (changed := replace(row, change=round(row.change + change, 6))).change or row.is_given:
            stock.insert(at or 0, changed)
    sizes = (replace(s, used=round(s.used + quantity_of(used[Source.of(s)]), 6)) for s in problem.sizes)
    return replace(problem, stock=tuple(stock), sizes=tuple(sizes))


def _taken_along(
    problem: Problem, old: Problem, leaving: Collection[str], ledger: Ledger
) -> Iterator[Supply]:
    """The supplies that go with the leaving orders: what their steps have used, and what is shipped."""
    yield from (supply for supply in ledger.supplies if supply.order in leaving)
    for order in (problem.order[name] for name in leaving):
        # A count that comes with the book that drops the order no longer has the order's product in it.
        is_recounted = problem.stores.counted.get(order.product) != old.stores.counted.get(order.product)
        if order.name in problem.finished or (order.due is not None and order.due <= problem.past.now):
            for supply in problem.allotment.to_orders.get(order.name, ()):
                source = supply.source
                is_there = (
                    source[2:] in problem.stores.begun if source.order else source.moment <= problem.past.now
                )
                if is_there and not (
                    is_recounted and (not source.order or _is_in_the_count(problem, source))
                ):
                    yield supply


def _is_in_the_count(problem: Problem, source: Source) -> bool:
    """Whether the latest stock count already includes the batch that this source stands for."""
    return problem.stores.is_counted(problem.sizes_of[source.order][source.batch - 1])


def with_batches_needed(
    problem: Problem, before: Schedule, frozen: Collection[Step], choices: Choices | None = None
) -> tuple[Problem, Schedule]:
    """Returns the problem with the batches that it needs now, and the old steps that belong to those.

    The batches come from netting the orders against the stock again. Frozen batches keep their size.
    """
    if not problem.chooses_batches:
        return problem, before
    for obstacle in contradictions(problem):
        raise InputError([Notice("error", obstacle.message, obstacle.cure)])
    # A step that is fixed in the past would count as a fact.
    ahead = (s for s in frozen if s.start >= problem.past.now)
    held = (s for s in ahead if s.place and s.unit in problem.unit and problem.has_batch(s.order, s.batch))
    found = replace(netted(pinned(problem, held, frozen=True), choices, before), fixed=problem.fixed)
    fixed = tuple(row for row in found.fixed if row.order in found.order)
    progress = tuple(row for row in found.progress if found.has_batch(row.order, row.batch or 1))
    steps = (step for step in before.steps if found.has_batch(step.order, step.batch))
    return replace(found, fixed=fixed, progress=progress), Schedule(tuple(steps))


def material_warnings(old: Problem, new: Problem) -> Iterator[Notice]:
    """Warnings about the orders that `old` could plan, and `new` cannot for want of material."""
    if not new.chooses_batches:
        return
    newly = new.allotment.lacking.keys() - old.allotment.lacking.keys()
    left_out = [row for row in unplanned(new) if row.order in newly]
    for name, reason in left_out[:_NAMED]:
        yield Notice(
            "warning", f"{name} is left out of the plan. {reason}", "Add a delivery, or a Lead time."
        )
    if others := [name for name, _ in left_out[_NAMED:]]:
        yield Notice("warning", f"Also left out for want of material: {listed(others)}.")
