"""The stock of one item over time: what comes in, and what goes out."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from mmsp_core.model.materials.ledger import Ledger
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.amounts import DUST, amount_of, quantity_of
from mmsp_core.model.records.materials import ON_HAND, TO_BUY
from mmsp_core.model.schedule import Schedule

Kind = Literal["On hand", "Delivery", "To buy", "Made", "Drawn", "To the customer", "Spoilt"]


class Movement(NamedTuple):
    moment: int
    kind: Kind
    order: str  # that makes, draws or takes it, if any does
    quantity: float  # below 0 where it goes out
    level: float  # after it


def movements(problem: Problem, schedule: Schedule, item: str) -> list[Movement]:
    """All that comes in or goes out, in time order. An order takes its product when that is there and due."""
    found, level = [], 0
    changes = sorted(_changes(problem, schedule, item), key=lambda row: (row[0], row[3] < 0))
    for moment, kind, order, amount in changes:
        level += amount
        found.append(Movement(moment, kind, order, quantity_of(amount), quantity_of(level)))
    return found


def _changes(problem: Problem, schedule: Schedule, item: str) -> Iterator[tuple[int, Kind, str, int]]:
    stores, since = problem.stores, problem.stores.counted.get(item, 0)
    for source, amount in stores.pool(item).items():
        yield (
            (since, "On hand", "", amount)
            if source.kind == ON_HAND
            else (source.moment, "Delivery", "", amount)
        )
    for size in (size for size in problem.sizes if size.product == item and not stores.is_counted(size)):
        recipe = problem.recipe(problem.order[size.order])
        if last := schedule.step.get((size.order, len(recipe), size.batch)):
            yield (
                last.end + recipe[-1].wait.least,
                "Made",
                size.order,
                stores.output(size) - amount_of(size.used),
            )
    known = Schedule(tuple(step for step in schedule.steps if problem.has_batch(step.order, step.batch)))
    ledger = Ledger(problem, known)
    ahead = stores.draws((step for step in known.steps if step.key not in problem.past.steps), is_fact=False)
    for step, amount, _ in (*stores.drawn.get(item, ()), *(draw for own, draw in ahead if own == item)):
        yield step.start, "Drawn", step.order, -amount
    for row in (row for row in ledger.supplies if row.item == item and row.source.kind == TO_BUY):
        yield known.step[row.key].start if row.key in known.step else since, "To buy", row.order, row.amount
    for lot in ledger.lots.get(item, ()):
        if lot.amount > DUST and (moment := min(lot.last_start, lot.last_end)) < math.inf:
            yield int(moment), "Spoilt", lot.source.order, -lot.amount
    for outcome in (*outcomes(problem, known), *outcomes(problem, known, finished=True)):
        name, moment = outcome.order.name, max(outcome.end, outcome.due, since)
        if rows := [row for row in problem.allotment.to_orders.get(name, ()) if row.item == item]:
            yield from ((moment, "To buy", name, row.amount) for row in rows if row.source.kind == TO_BUY)
            yield moment, "To the customer", name, -sum(row.amount for row in rows)
