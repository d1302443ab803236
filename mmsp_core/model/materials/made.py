"""Between a book and a plan: a plan's problem is the book with the batches that the plan has chosen.

Each step of a plan's schedule carries its batch's product and quantity. So a schedule can be verified against
the book alone, and can be saved or exported as it is.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from mmsp_core.model.book.progress import LocatedProgress
from mmsp_core.model.materials.ledger import Ledger
from mmsp_core.model.materials.sizing import AllSizeLimits
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.amounts import amount_of, quantity_of, to_start_for
from mmsp_core.model.records.materials import BatchSize
from mmsp_core.model.records.orders import NOT_STARTED, SET_UP, Fact, Fixed, Order
from mmsp_core.model.rules.numbering import numbered
from mmsp_core.model.schedule import Schedule, Step

_PROPOSED = re.compile(r"(.+) #(\d{1,9})")


def proposed_name(product: str, number: int) -> str:
    return f"{product} #{number}"


def proposed_parts(name: str) -> tuple[str, int]:
    """The product and number in a name like "Ketchup #2". In any other name they are "" and 0."""
    found = _PROPOSED.fullmatch(name)
    return (found[1], int(found[2])) if found else ("", 0)


def with_sizes(problem: Problem, sizes: Iterable[BatchSize]) -> Problem:
    """The problem with these batches and no others.

    A batch of an order that the book lacks proposes that order.
    """
    book = {order.name: order for order in problem.book_orders}
    kept, proposed = list[BatchSize](), dict[str, Order]()
    counts: dict[str, int] = {}
    for size in sorted(sizes, key=lambda size: size.batch):
        order = book.get(size.order)
        is_known = order.product == size.product if order else size.product in problem.recipes
        if is_known and size.batch == counts.get(size.order, 0) + 1:
            kept.append(size)
            counts[size.order] = size.batch
            if order is None:
                total = (size.quantity or 0) + ((size.batch > 1 and proposed[size.order].quantity) or 0)
                proposed[size.order] = Order(size.order, size.product, quantity=total, proposed=True)
    in_turn = sorted(proposed.values(), key=lambda order: (order.product, proposed_parts(order.name)[1]))
    orders = (*book.values(), *in_turn)
    rank = {order.name: at for at, order in enumerate(orders)}
    gone = problem.order.keys() - rank.keys()

    def is_void(row: Fact) -> bool:
        is_dropped = row.status == SET_UP and (row.batch or 0) > counts.get(row.order, 0)
        return is_dropped or row.order in gone

    return replace(
        problem,
        orders=orders,
        sizes=tuple(sorted(kept, key=lambda size: rank[size.order])),
        fixed=tuple(row for row in problem.fixed if row.order not in gone),
        progress=tuple(row for row in problem.progress if not is_void(row)),
    )


def sizes_in(problem: Problem) -> tuple[BatchSize, ...]:
    """The problem's batches, whether they are chosen or follow from Quantity and Max batch."""
    if problem.chooses_batches:
        return problem.sizes
    batches = problem.batch.values()
    return tuple(BatchSize(b.order, problem.order[b.order].product, b.number, b.quantity) for b in batches)


def made_quantities(problem: Problem) -> dict[str, float]:
    """By product, the good quantity of all its batches, those that are done too."""
    amounts: dict[str, int] = {}
    for size in sizes_in(problem):
        amounts[size.product] = amounts.get(size.product, 0) + problem.stores.output(size)
    return {product: round(quantity_of(amount), 4) for product, amount in amounts.items() if amount}


def held_sizes(problem: Problem) -> list[BatchSize]:
    """The batches that have begun or are fixed, and their orders' earlier ones. No search sizes these."""
    return _sizes_up_to(problem, problem.fixed)


def _sizes_up_to(problem: Problem, rows: Iterable[Fixed | Fact]) -> list[BatchSize]:
    last: dict[str, int] = {}
    for name, batch in (*problem.stores.begun, *((row.order, row.batch or 1) for row in rows)):
        last[name] = max(batch, last.get(name, 0))
    return [size for size in problem.sizes if size.batch <= last.get(size.order, 0)]


def as_book(problem: Problem) -> Problem:
    """The problem without the batches that a search may choose anew. One that is being set up stays."""
    rows: list[Fixed | Fact] = [*problem.fixed, *(row for row in problem.progress if row.status == SET_UP)]
    return with_sizes(problem, _sizes_up_to(problem, rows)) if problem.sizes else problem


def in_full(problem: Problem, orders: Iterable[Order]) -> Problem:
    """Each of these orders that has no batches gets the fewest that make its whole quantity."""
    limits, sizes = AllSizeLimits(problem), list(problem.sizes)
    for order in orders:
        own = limits.of(order.product, order.recipe)
        if order.name not in problem.sizes_of and problem.recipe(order) and own.ranges:
            quantities = own.split(amount_of(order.quantity)) if order.quantity else [None]
            sizes += (BatchSize(order.name, order.product, at, q) for at, q in enumerate(quantities, start=1))
    return with_sizes(problem, sizes) if len(sizes) > len(problem.sizes) else problem


def with_work_orders(problem: Problem) -> Problem:
    """An order that Fixed or Progress names before any plan has sized it is made in full.

    Its progress is then written batch by batch, so that a further batch does not change what the rows mean.
    """
    told = (row.order for row in problem.progress if row.status not in (NOT_STARTED, SET_UP))
    names = {*told, *(row.order for row in problem.fixed)} - problem.sizes_of.keys()
    vague = {row.order for row in problem.progress if row.made is not None and not (row.place and row.batch)}
    if not problem.chooses_batches or problem.order.keys().isdisjoint(names | vague):
        return problem
    orders = tuple(replace(order, make=True) if order.name in names else order for order in problem.orders)
    problem = in_full(replace(problem, orders=orders), (order for order in orders if order.name in names))
    located = LocatedProgress(problem, (row for row in problem.progress if row.order in names | vague))
    if located.faults:  # they are reported as the rows stand
        return problem
    others = (row for row in problem.progress if row.order not in names | vague)
    return replace(problem, progress=(*others, *located.steps.values(), *located.others))


def with_quantities(problem: Problem, schedule: Schedule) -> Schedule:
    """Each step with the product and quantity that the problem gives its batch."""
    sizes = {(size.order, size.batch): size for size in problem.sizes}

    def own(step: Step) -> Step:
        size = sizes.get((step.order, step.batch))
        if size is None or (step.product, step.quantity) == (size.product, size.quantity):
            return step
        return step._replace(product=size.product, quantity=size.quantity)

    return Schedule(tuple(map(own, schedule.steps))) if sizes else schedule


def as_made(problem: Problem, schedule: Schedule) -> tuple[Problem, Schedule]:
    """The problem with the schedule's batches and supplies, and the schedule with places and quantities."""
    if not problem.chooses_batches:
        return problem, numbered(problem, schedule)
    if vars(problem).get("_made_as") is schedule:
        return problem, schedule
    problem = with_work_orders(problem)
    sizes = {(size.order, size.batch): size for size in held_sizes(problem)}
    for name, steps in schedule.by_order.items():
        sizes.update(((name, size.batch), size) for size in _sizes_of(problem, name, steps))
    problem = with_sizes(problem, sizes.values())
    schedule = with_quantities(problem, numbered(problem, schedule))
    known = Schedule(tuple(step for step in schedule.steps if problem.has_batch(step.order, step.batch)))
    problem = replace(problem, supplies=tuple(Ledger(problem, known).supplies))
    vars(problem)["_made_as"] = schedule  # a Result is copied often, and need not work this out again
    return problem, schedule


def _sizes_of(problem: Problem, name: str, steps: Sequence[Step]) -> Iterator[BatchSize]:
    """An order's batches as the schedule has them.

    One made by hand may give no quantities; they are then equal.
    """
    order, known = problem.order.get(name), problem.sizes_of.get(name, ())
    product = order.product if order else steps[0].product or proposed_parts(name)[0]
    recipe = problem.recipe(order) if order else problem.recipes.get(product, ())
    if not recipe:
        return
    firsts = list({step.batch: step for step in reversed(steps)}.values())
    if len(firsts) == 1 and len(steps) > len(recipe):
        count = math.ceil(len(steps) / len(recipe))
        openers = [step for step in steps if step.unit in recipe[0].ways and step.place < 2]
        firsts = [step._replace(batch=at) for at, step in enumerate([*openers, *steps][:count], start=1)]
    whole, share = order.quantity if order else None, problem.rules_of(product).good_share or 1
    equal = whole and to_start_for(-(-amount_of(whole) // len(firsts)), share)
    for step in firsts:
        given = known[step.batch - 1].quantity if 0 < step.batch <= len(known) else equal
        used = known[step.batch - 1].used if 0 < step.batch <= len(known) else 0.0
        if order or step.quantity or known:
            yield BatchSize(name, product, step.batch, step.quantity or given, used)
