"""Takes finished and dropped orders out of the problem. The units and the stock remember what they left."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from mmsp_core.model.clock import WEEK
from mmsp_core.model.notices import Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import ABORTED, AS_PLANNED, END_ASSUMED, Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.schedule import Step
from mmsp_core.planning.replanning.materials import aborted_runs_booked_out, booked_out, is_still_fresh
from mmsp_core.workbook.report import counted, listed

_KEPT_FOR = WEEK  # a finished order stays so long, where no new book says whether it is closed


def without_closed_orders(
    problem: Problem, old: Problem, book: Collection[str] | None, reported: Collection[str]
) -> tuple[Problem, list[Notice]]:
    """The problem without the orders that are over, and notices. `book` names those that a new book lists.

    A finished order that is still listed stays, or tomorrow's book would bring it back as a new one. So does
    one whose progress has just been `reported`, or no plan would ever hold its actual times.
    """
    past = problem.past
    ends: dict[str, int] = {}
    for step in past.steps.values():
        ends[step.order] = max(step.end, ends.get(step.order, step.end))
    for name in problem.finished - ends.keys():  # other orders' batches have served it
        ends[name] = max(ends[batch.order] for batch in problem.served_by_others[name])
    long_over = {name for name in problem.finished if ends[name] + _KEPT_FOR <= past.now}
    if book is None:
        leaving = long_over
    else:
        unlisted = (order.name for order in problem.book_orders if order.name not in book)
        leaving = {name for name in unlisted if name in problem.finished or name not in ends}
        leaving |= {name for name in long_over if problem.order[name].proposed}
    leaving -= {name for name in leaving & problem.finished if is_still_fresh(problem, name, ends[name])}
    awaited = {
        feeder
        for order in problem.orders
        if order.name not in leaving
        and (
            any((order.name, 1, batch) not in past.steps for batch in problem.batches(order))
            or (order.name not in problem.finished and _may_expire(problem, order))
        )
        for feeder in problem.feeders(order)
    }
    leaving -= awaited & problem.finished  # their waits still count, or they may have to be made again
    leaving -= problem.finished.intersection(reported)
    notices = [] if book is None else list(_notices(problem, old, book, ends.keys()))
    rest = with_units_remembering(
        booked_out(problem, old, leaving),
        problem,
        (s for s in (*past.steps.values(), *past.aborted) if s.order in leaving),
    )
    return replace(
        rest,
        orders=tuple(order for order in problem.orders if order.name not in leaving),
        progress=tuple(row for row in problem.progress if row.order not in leaving),
        fixed=tuple(row for row in problem.fixed if row.order not in leaving),
        sizes=tuple(size for size in rest.sizes if size.order not in leaving),
        concessions=tuple(
            row for row in rest.concessions if row.order not in leaving and row.key in past.steps
        ),
    ), notices


def _may_expire(problem: Problem, order: Order) -> bool:
    has_limit = any(step.wait.most is not None for step in problem.recipe(order))
    return has_limit or problem.rules_of(order.product).use_within is not None


def without_aborted_runs(problem: Problem) -> Problem:
    """The problem without its aborted runs, so that their batches need not be run again.

    What they used is booked out of the stock, and their units remember them as the Last product.
    """
    rest = with_units_remembering(aborted_runs_booked_out(problem), problem, problem.past.aborted)
    return replace(rest, progress=tuple(row for row in problem.progress if row.status != ABORTED))


def _notices(
    problem: Problem, old: Problem, book: Collection[str], started: Collection[str]
) -> Iterator[Notice]:
    past, unlisted = problem.past, [order.name for order in old.book_orders if order.name not in book]
    if dropped := [name for name in unlisted if name not in started]:
        cure = "The new book replaces the old one, so it must list every open order."
        yield Notice("warning", f"Not in the new book, and no longer planned: {listed(dropped)}.", cure)
    if under_way := [name for name in unlisted if name in started and name not in problem.finished]:
        yield Notice("warning", f"Not in the new book, but under way and carried on: {listed(under_way)}.")
    if closed := problem.finished.intersection(unlisted):
        yield Notice("note", f"Finished, and no longer in the new book: {counted(len(closed), 'order')}.")
    unconfirmed = (
        row.order
        for (name, place, _), row in past.rows.items()
        if name in problem.finished and name in book and row.status in (AS_PLANNED, END_ASSUMED)
        if place == len(problem.recipe(problem.order[name]))
    )
    if names := dict.fromkeys(unconfirmed):
        text = f"Still listed in the new book, but taken to be finished as planned: {listed(names)}."
        yield Notice(
            "warning", text, 'If one was not made, report its progress with the status "not started".'
        )


def with_units_remembering(problem: Problem, source: Problem, steps: Iterable[Step]) -> Problem:
    """The problem, in which each unit has the latest of these steps as its Last product.

    The steps belong to `source`, and are about to be dropped. Their units are not available before they end.
    """
    units = dict(problem.unit)
    for step in sorted((step for step in steps if step.unit in units), key=lambda step: step.end):
        unit = units[step.unit] = replace(
            units[step.unit], available_from=max(units[step.unit].available_from, step.end)
        )
        if unit.last_at is None or unit.last_at < step.end:
            units[step.unit] = _after(unit, source, step)
    return replace(problem, units=tuple(units.values()))


def _after(unit: Unit, source: Problem, step: Step) -> Unit:
    """The unit with this step's product and attributes as the last that it ran."""
    product, values = source.grade[step.order]
    titles = {f"Last {name}": value for name, value in zip(source.attribute_changeovers, values, strict=True)}
    extra = tuple((title, cell) for title, cell in (dict(unit.extra) | titles).items() if cell is not None)
    stated = unit.last_product if unit.last_at is None else unit.last_given
    return replace(unit, last_product=product, last_at=step.end, last_given=stated, extra=extra)
