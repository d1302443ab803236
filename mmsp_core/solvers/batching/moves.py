"""The changes that the search tries on its choices: for all items at once, then by item, then by order."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from mmsp_core.model.materials.choices import CAUTIOUS, BatchingStyle, Choices
from mmsp_core.model.materials.shortages import origins
from mmsp_core.model.materials.sizing import AllSizeLimits
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order

Move = Callable[[Choices], Choices]

_REACHES = 0.5, 0.25, 0.0, 1.0  # the values of `BatchingStyle.reach`, in the order in which they are tried
_MOST_PARTS = 4  # into which a need is split


def moves(problem: Problem, urgent: Sequence[Order], horizon: int) -> Iterator[Move]:
    """Yield the changes to try, each as a function from the present choices to new ones.

    `problem` has batches, `urgent` has its orders with the latest first, and `horizon` is its plan's length.
    """
    limits, bill = AllSizeLimits(problem), problem.bill
    behind = (problem.order[name].product for order in urgent for name, _ in origins(problem, order))
    products = list(dict.fromkeys(behind))
    turns = {product: len(limits.of(product).fill_patterns) for product in products}
    if problem.progress:
        yield lambda choices: replace(choices, uses_leftovers=False)
    yield from (
        partial(_for_all, problem, change) for change in _changes(problem, max(turns.values(), default=1))
    )
    yield partial(_for_all, problem, CAUTIOUS._asdict())
    for product in products:
        yield from (
            partial(_for_item, problem, product, change) for change in _changes(problem, turns[product])
        )
    for item in (item for item in bill.items if bill.bought_from(item) is not None):
        yield partial(_for_item, problem, item, {"reach": 0.0})
    for order in urgent:
        if order.product in bill.parts:
            yield from (partial(_shifted, order, shift) for shift in (-horizon, horizon))
        for change in _changes(problem, turns.get(order.product, 1)):
            yield partial(_for_order, problem, order, change)


def last_resort(problem: Problem) -> Choices:
    """Return the choices that tie the fewest steps together, and none to a begun batch that will spoil."""
    return Choices(CAUTIOUS, anew=frozenset(problem.bill.items), uses_leftovers=False)


def _changes(problem: Problem, turns: int) -> Iterator[dict[str, Any]]:
    """Yield changes to a Style, each as the new values of some of its fields."""
    yield from ({"reach": reach} for reach in _REACHES)
    if problem.is_free_to_split:
        yield from ({"vessels": turn} for turn in (*range(1, turns), 0))
        yield from ({"follows": follows} for follows in (False, True))
        yield from ({"fills": fills} for fills in (True, False))
        yield from ({"parts": parts} for parts in (*range(2, _MOST_PARTS + 1), 1))


def _for_all(problem: Problem, change: dict[str, Any], choices: Choices) -> Choices:
    def changed(style: BatchingStyle) -> BatchingStyle:
        return style._replace(**change)

    of_item = {item: changed(style) for item, style in choices.of_item.items()}
    return replace(choices, style=changed(choices.style), of_item=of_item, anew=frozenset(problem.bill.items))


def _for_item(problem: Problem, item: str, change: dict[str, Any], choices: Choices) -> Choices:
    of_item = {**choices.of_item, item: choices.style_of(item)._replace(**change)}
    return replace(choices, of_item=of_item, anew=choices.anew.union(problem.bill.below(item)))


def _for_order(problem: Problem, order: Order, change: dict[str, Any], choices: Choices) -> Choices:
    of_order = {
        **choices.of_order,
        order.name: choices.style_of(order.product, order.name)._replace(**change),
    }
    return replace(choices, of_order=of_order, anew=choices.anew.union(problem.bill.below(order.product)))


def _shifted(order: Order, shift: int, choices: Choices) -> Choices:
    """Let the order get its material before all others, or after them."""
    return replace(choices, shifts={**choices.shifts, order.name: shift})
