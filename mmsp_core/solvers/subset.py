"""A part of a book, for the methods that look at a few orders at a time."""

from collections.abc import Collection
from dataclasses import replace

from mmsp_core.model.problem import Problem


def only_orders(problem: Problem, names: Collection[str]) -> Problem:
    """Return the problem with these orders alone, and with their batch sizes, fixed steps and progress."""
    return replace(
        problem,
        orders=tuple(order for order in problem.orders if order.name in names),
        sizes=tuple(size for size in problem.sizes if size.order in names),
        fixed=tuple(row for row in problem.fixed if row.order in names),
        progress=tuple(row for row in problem.progress if row.order in names),
    )
