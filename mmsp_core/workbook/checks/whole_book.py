"""What to tell the planner about a book as a whole, once its tables are read."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from mmsp_core.model.materials.netting import netted
from mmsp_core.model.materials.shortages import unplanned
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.obstacles.contradictions import contradictions
from mmsp_core.model.obstacles.empty_plant import EmptyPlant
from mmsp_core.model.obstacles.find import find_obstacles
from mmsp_core.model.obstacles.forbidden_changeovers import changeover_obstacles
from mmsp_core.model.older_formats import literal_warnings
from mmsp_core.model.problem import Problem
from mmsp_core.workbook import limits
from mmsp_core.workbook.report import Severity, counted, listed
from mmsp_core.workbook.sheets import Place

Places = Mapping[tuple[str, ...], Place]
"""The cell of each subject that an obstacle may be about, such as ("Due", "WO-17")."""

_MOST_LATE = 10  # orders that get a warning of their own
_MANY_BATCHES = 50  # in one order; more than this may come from a mistyped Max batch


def check(
    problem: Problem, places: Places | None = None, under_way: Collection[str] = (), is_update: bool = False
) -> list[Notice]:
    """The errors that rule out every schedule or, if there are none, the warnings about the book.

    An order that may be `under_way` or finished gets no such warning: only its plan knows how far it is.
    In a book for an update, only contradictions are errors. The update itself deals with an order that has no
    place, and with a fixed step that cannot stay.
    """
    places = places or {}
    if problem.chooses_batches and not (list(_sizes(problem)) or contradictions(problem)):
        try:
            problem = netted(problem)  # a first guess, which the search may better
        except InputError as error:
            return list(error.notices)
    # Other supplies than those of the first guess may do better, so what rests on them is no error.
    unsupplied = replace(problem, supplies=()) if problem.supplies else problem
    errors = list(_sizes(problem)) or list(_obstacles(unsupplied, places, is_update))
    late = _late_alone(problem, places, under_way)
    batches = _shortages(problem, places, under_way) if problem.plans_materials else _batches(problem, places)
    blocked = () if is_update else _blocked_by_changeovers(problem, places)
    return errors or [*literal_warnings(problem), *blocked, *batches, *late]


def _blocked_by_changeovers(problem: Problem, places: Places) -> Iterator[Notice]:
    """Warns where forbidden changeovers leave no schedule.

    These are not errors, since an update may know better what the units ran last.
    """
    for subject, message, cure in changeover_obstacles(problem):
        yield Notice("warning", f"No schedule exists. {message}", cure, *places.get(subject, Place()))


def _shortages(problem: Problem, places: Places, under_way: Collection[str]) -> Iterator[Notice]:
    """Warns of orders that lack material. In an update it is silent: only the plan knows what is left."""
    for name, reason in () if under_way else unplanned(problem)[:_MOST_LATE]:
        cure = "Add a delivery, or give the item a Lead time."
        yield Notice(
            "warning", f"{name} cannot be planned. {reason}", cure, *places.get(("order", name), Place())
        )
    if not under_way and (more := list(problem.allotment.lacking)[_MOST_LATE:]):
        yield Notice("warning", f"Material is also short for {listed(more)}.")


def _batches(problem: Problem, places: Places) -> Iterator[Notice]:
    """Says how many batches the limits make, and which orders have no quantity to split."""
    limit = "Max batch or Max load" if problem.has_loads else "Max batch"
    if splits := problem.splits:
        most = max(splits, key=splits.__getitem__)
        message = f"{limit} splits {counted(len(splits), 'order')} into {sum(splits.values()):,} batches"
        severity: Severity = "warning" if splits[most] > _MANY_BATCHES else "note"
        place = places.get(("Quantity", most), Place())
        yield Notice(severity, f"{message}; {most} has {splits[most]:,}.", "", *place)
    if unsized := [o.name for o in problem.orders if not o.quantity and problem.largest_batch(o) < math.inf]:
        message = f"Without a quantity, Max batch has no effect on {listed(unsized)}."
        if problem.has_loads:
            message = f"Without a quantity, each of these counts as one piece in a load: {listed(unsized)}."
        yield Notice(
            "warning", message, "Give each its Quantity.", *places.get(("Quantity", unsized[0]), Place())
        )


def _sizes(problem: Problem) -> Iterator[Notice]:
    """An error for each limit on size that the book exceeds."""
    for noun, count, most in (
        ("order", len(problem.book_orders), limits.ORDERS),
        ("unit", len(problem.units), limits.UNITS),
        ("stage", len(problem.stages), limits.STAGES),
    ):
        if count > most:
            message = f"The book has {counted(count, noun)}; the limit is {most:,}."
            yield Notice("error", message, "Plan it in parts.")
    yield from _route_sizes(problem)


def _route_sizes(problem: Problem) -> Iterator[Notice]:
    """Errors for routes that are too large. The search keeps a row for each step and unit in its range."""
    position = {unit.name: at for at, unit in enumerate(u for row in problem.units_of.values() for u in row)}
    pairs: dict[int, int] = {}
    for order in problem.orders:
        if len(recipe := problem.recipe(order)) > limits.STEPS:
            message = f"The route of {order.name} has {len(recipe):,} steps; the limit is {limits.STEPS}."
            yield Notice("error", message, "Join steps that follow each other on one unit.")
            return
        if id(recipe) not in pairs:
            spans = ([position[unit] for unit in step.ways] for step in recipe)
            pairs[id(recipe)] = sum(max(span) - min(span) + 1 for span in spans)
    total = sum(pairs[id(problem.recipe(o))] * problem.splits.get(o.name, 1) for o in problem.orders)
    if (
        total > limits.STEPS_TIMES_UNITS
        and len(problem.orders) + sum(problem.splits.values()) <= limits.ORDERS
    ):
        message = f"Steps and their units make {total:,} pairs; the limit is {limits.STEPS_TIMES_UNITS:,}."
        yield Notice("error", message, "Plan it in parts, or put units that do the same steps in one stage.")


def _obstacles(problem: Problem, places: Places, is_update: bool) -> Iterator[Notice]:
    for subject, message, cure in (contradictions if is_update else find_obstacles)(problem):
        yield Notice("error", message, cure, *places.get(subject, Place()))


def _late_alone(problem: Problem, places: Places, under_way: Collection[str]) -> Iterator[Notice]:
    """Warns of orders that would be late even with the plant to themselves."""
    if problem.chooses_batches:  # other batches may be sooner than these
        return
    alone, at = EmptyPlant(problem), problem.clock.moment_text
    started = {*under_way, *(key[0] for key in problem.past.steps)}
    late = [
        (order.name, order.due, end)
        for order in problem.orders
        if order.due is not None and order.name not in started and (end := alone.end(order)) > order.due
    ]
    for name, due, end in late[:_MOST_LATE]:
        when = f"it is due at {problem.clock.due_text(due)} and cannot end before {at(end)}"
        message = f"{name} cannot be on time even alone: {when}."
        cure = "It is planned all the same. To have it on time, move its due date or add working time."
        yield Notice("warning", message, cure, *places.get(("Due", name), Place()))
    if more := [name for name, _, _ in late[_MOST_LATE:]]:
        message = f"{counted(len(more), 'more order')} cannot be on time even alone: {listed(more)}."
        yield Notice("warning", message, "", *places.get(("Due", more[0]), Place()))
