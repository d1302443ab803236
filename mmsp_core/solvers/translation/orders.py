"""A problem's orders as the engine sees them: which batches serve them, and which of those pay jointly."""

import numpy as np

from mmsp_core.engine.plant import (
    FAR,
    ORDER_BATCH,
    TERM,
    Array,
)
from mmsp_core.model.problem import Problem
from mmsp_core.solvers.translation.steps import Steps


def batches_by_order(problem: Problem, table: Steps) -> Array:
    """Return an ORDER_BATCH for each batch that serves each order, sorted by order."""
    finished = problem.finished
    number = {key: at for at, key in enumerate(problem.batch)}
    rows = [
        (
            at,
            0,
            number[batch.order, batch.number],
            FAR if order.due is None or order.name in finished or not counts else order.due - rest,
            order.weight,
            rest,
            -FAR if arrival is None else arrival,
            counts,
        )
        for at, order in enumerate(problem.orders)
        for rest, arrival, counts in [(problem.rest(order), problem.arrival(order), problem.counts(order))]
        for batch in problem.serving(order)
    ]
    order_batches = np.array(rows, ORDER_BATCH)
    order_batches["first"], order_batches["last"] = (
        table.first[order_batches["last"]],
        table.last[order_batches["last"]],
    )
    return order_batches


def is_joint(order_batches: Array) -> Array:
    """Say for each order batch whether its order has other batches, or its batch other orders."""
    order, last = order_batches["order"], order_batches["last"]
    return (np.bincount(order)[order] > 1) | (np.bincount(last)[last] > 1)


def add_terms(order_batches: Array, steps: Array) -> Array:
    """Return `Plant.terms`, and point the `steps` to them. They cost nothing until `Arrays.charge` says so.

    There is one for the first step of each joint order batch, and then one for the last step of each.
    """
    order_batches = order_batches[is_joint(order_batches)]
    terms, order, count = np.zeros(2 * len(order_batches), TERM), order_batches["order"], len(order_batches)
    following = np.where(np.diff(order, append=-1), np.searchsorted(order, order), np.arange(count) + 1)
    terms["step"], terms["order"] = (
        np.append(order_batches["first"], order_batches["last"]),
        np.tile(order, 2),
    )
    terms["sibling"] = np.append(following, count + following)
    for at, step in enumerate(terms["step"].tolist()):
        terms["next"][at], steps["term"][step] = steps["term"][step], at
    return terms
