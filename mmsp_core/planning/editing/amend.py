"""Small, checked changes to a book: what a what-if or a replan needs without a new spreadsheet."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from mmsp_core.model.left_out import rejoined
from mmsp_core.model.notices import InputError
from mmsp_core.model.obstacles.contradictions import contradictions
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Downtime, Extra, Resource
from mmsp_core.model.records.route import Recipe, needs_quantity
from mmsp_core.workbook.values.names import Names


class NewArrival(NamedTuple):
    """The deliveries of an item that were to come at one moment come at another."""

    item: str
    planned: int
    arrives: int


def with_arrival(problem: Problem, arrival: NewArrival) -> Problem:
    item, planned, arrives = arrival
    is_meant = [(row.item, row.arrives) == (item, planned) for row in problem.stock]
    if not any(is_meant):
        raise InputError(f"There is no delivery of {item} at {problem.clock.moment_text(planned)}.")
    rows = zip(problem.stock, is_meant, strict=True)
    return replace(
        problem, stock=tuple(replace(row, arrives=arrives) if moves else row for row, moves in rows)
    )


def with_downtime(problem: Problem, downtime: Sequence[Downtime]) -> Problem:
    for down in downtime:
        if down.unit is not None and down.unit not in problem.unit:
            raise InputError(f"There is no unit {down.unit!r}. The plant has: {', '.join(problem.unit)}.")
        if down.end <= down.start:
            raise InputError(f"The downtime of {down.unit or 'the plant'} must end after it begins.")
    return replace(problem, downtime=tuple(dict.fromkeys((*problem.downtime, *downtime))))


def with_capacity(problem: Problem, resource: str, capacity: float) -> Problem:
    if resource not in {r.name for r in problem.resources}:
        raise InputError(f"There is no resource {resource!r}.")
    if not 0 <= capacity < math.inf:
        raise InputError(f"The capacity of {resource} must be 0 or more.")
    changed = (_with_peak(r, capacity) if r.name == resource else r for r in problem.resources)
    return replace(problem, resources=tuple(changed))


def _with_peak(resource: Resource, peak: float) -> Resource:
    """Where the capacity differs by shift, every shift that has any gains or loses as much as the largest."""

    def changed(capacity: float) -> float:
        return round(max(0, capacity + peak - resource.peak), 3) if capacity or not resource.peak else 0.0

    crews = tuple(crew._replace(capacity=changed(crew.capacity)) for crew in resource.crews)
    return replace(resource, capacity=changed(resource.capacity), crews=crews)


def with_due(problem: Problem, order: str, due: int | None) -> Problem:
    if order not in problem.order:
        raise InputError(f"There is no order {order!r}.")
    return replace(
        problem, orders=tuple(replace(o, due=due) if o.name == order else o for o in problem.orders)
    )


def with_orders(problem: Problem, orders: Sequence[Order]) -> Problem:
    taken = Names(
        rejoined(problem).order
    )  # as the reader tells names apart, or an export would not open again
    added = []
    for order in orders:
        name = " ".join(order.name.split())
        if not name:
            raise InputError("Give the new order a name.")
        if name in taken:
            raise InputError(f"There is an order {name!r} already. Give the new one another name.")
        taken.add(name)
        is_bought = order.product in problem.bill.tracked - problem.bill.made
        times = None if is_bought else order.recipe or product_recipe(problem, order.product)
        if order.quantity is not None and not 0 < order.quantity < math.inf:
            raise InputError(f"The quantity of {name} must be above 0.")
        if order.quantity is None and times and needs_quantity(times):
            raise InputError(f"{order.product} runs at a rate, so {name} needs a quantity.")
        own = order.recipe if order.product in problem.recipes else times
        added.append(replace(order, name=name, recipe=own, extra=_with_attributes(problem, order)))
    problem = replace(problem, orders=(*problem.orders, *added))
    for obstacle in contradictions(problem) if added else ():
        raise InputError(str(obstacle))
    return problem


def _with_attributes(problem: Problem, order: Order) -> Extra:
    """A new order is of the colour, allergen or mould that its product's other orders have."""
    extra = dict(order.extra)
    others = [dict(other.extra) for other in problem.orders if other.product == order.product]
    for name in problem.attribute_changeovers:
        values = list(dict.fromkeys(other[name] for other in others if name in other))
        if name in extra or name in problem.attributes.get(order.product, {}):
            continue
        if len(values) > 1:
            raise InputError(
                f"Orders of {order.product} differ in their {name}, so a new one's changeovers are not"
                " known. Add it to the order book instead."
            )
        extra |= {name: values[0]} if values else {}
    return tuple(extra.items())


def product_recipe(problem: Problem, product: str) -> Recipe:
    """The product's recipe. Where the book gives times per order only, it is that of its last order."""
    recipes = [o.recipe for o in problem.orders if o.product == product and o.recipe]
    if recipe := problem.recipes.get(product) or (recipes[-1] if recipes else None):
        return recipe
    raise InputError(f"There are no processing times for {product!r}. Add them to the book first.")


def unused_name(problem: Problem, prefix: str) -> str:
    taken = Names(rejoined(problem).order)
    return next(name for n in count(1) if (name := f"{prefix} {n}") not in taken)
