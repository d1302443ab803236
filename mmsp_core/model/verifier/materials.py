"""The verifier's checks of material. They go by stock levels, never by the supplies that a search chose."""

from collections.abc import Iterator

from mmsp_core.model.book.allotment import is_for_stock
from mmsp_core.model.clock import exact_text, number_text
from mmsp_core.model.materials.ledger import Lack, Ledger
from mmsp_core.model.materials.made import held_sizes
from mmsp_core.model.materials.shortages import reasons_for_lacking
from mmsp_core.model.materials.sizing import AllSizeLimits
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.amounts import quantity_of
from mmsp_core.model.records.batches import ROUNDING
from mmsp_core.model.records.materials import BatchSize
from mmsp_core.model.records.orders import Order
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verifier.violation import (
    CONNECTIONS,
    FRESHNESS,
    SIZES,
    STOCK,
    TANKS,
    Violation,
)


def material_rules(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    """Every rule of material that the schedule breaks."""
    yield from _own_routes_in_time(problem, schedule)
    if not problem.chooses_batches:
        return
    ledger = Ledger(problem, schedule)
    yield from (_lack(problem, lack) for lack in ledger.lacks)
    for name, excuse in reasons_for_lacking(problem, ledger.supplies).items():
        if not excuse:
            order, lacks = problem.order[name], quantity_of(problem.allotment.lacking[name])
            what = f"lacks {number_text(lacks)} of its {number_text(order.quantity or 0)}"
            yield Violation(
                STOCK, f"{name} {what if lacks else 'is not made'}, though no material is short.", None
            )
    yield from _sizes(problem, schedule)


def _own_routes_in_time(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    """Checks that each batch ends its own route before its Use within is over."""
    for (name, batch), steps in schedule.by_batch.items() if problem.product_rules else ():
        life, first, last = problem.life_of(name, batch), steps[0], steps[-1]
        if life is not None and last.end - first.end > life and last.key not in problem.past.steps:
            text = (
                f"{name} ends {problem.name_of(last)} {exact_text(last.end - first.end)} after its first step"
            )
            yield Violation(FRESHNESS, f"{text}. It must be used within {exact_text(life)}.", last)


def _lack(problem: Problem, lack: Lack) -> Violation:
    step, at, lot = lack.draw.step, problem.clock.moment_text, lack.stale
    text = f"{step.order} starts {problem.name_of(step)} at {at(step.start)}"
    missing = f"{number_text(quantity_of(lack.amount))} of {lack.item}"
    if lot is None:
        return Violation(STOCK, f"{text}, when the stock is short by {missing}.", step)
    if lot.is_fresh_for(step) and not lot.reaches(step):
        how = "is still on its way from" if step.unit in (lot.pipes or ()) else "has no connection from"
        return Violation(
            CONNECTIONS, f"{text}, and lacks {missing}: {lot.source.order} {how} {lot.unit}.", step
        )
    if lot.is_fresh_for(step) and lot.successor:
        need = f"{lot.unit} must be empty for {lot.successor.order} by {at(int(lot.emptied_by))}"
        return Violation(
            TANKS, f"{text}, and lacks {missing}: it would draw on {lot.source.order}, but {need}.", step
        )
    limit = (
        f"drawn on by {at(int(lot.last_start))}"
        if step.start > lot.last_start
        else f"used up by {at(int(lot.last_end))}"
    )
    return Violation(
        FRESHNESS, f"{text}, and lacks {missing} that is fresh: {lot.source.order} must be {limit}.", step
    )


def _sizes(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    """Checks batch sizes against their product's limits and Merge within.

    Those of units are checked with the steps.
    """
    held, limits, peers = set(held_sizes(problem)), AllSizeLimits(problem), dict[str, list[Order]]()
    for order in problem.book_orders:
        peers.setdefault(order.product, []).append(order)
    for size in problem.sizes:
        key, quantity, order = (size.order, 1, size.batch), size.quantity, problem.order[size.order]
        if quantity is None or key in problem.past.steps:
            continue
        least, most = problem.rules_of(size.product).min_batch or 0, problem.max_batch.get(size.product)
        text, step = f"{size.order} has a batch of {number_text(quantity)}", schedule.step.get(key)
        if quantity * ROUNDING < least:
            yield Violation(
                SIZES, f"{text}, but the Min batch of {size.product} is {number_text(least)}.", step
            )
        elif most is not None and quantity > most * ROUNDING:
            yield Violation(
                SIZES, f"{text}, but the Max batch of {size.product} is {number_text(most)}.", step
            )
        elif (
            size not in held
            and not is_for_stock(order)
            and quantity > limits.of(size.product, order.recipe).highest_minimum * ROUNDING
            and (stranger := _distant_sharer(problem, size, peers[size.product]))
        ):
            window = problem.rules_of(size.product).merge_within
            why = f"are not due within {exact_text(window or 0)} of each other"
            why = f"{size.product} has no Merge within" if window is None else why
            yield Violation(SIZES, f"{size.order} and {stranger} share a batch, but {why}.", step)


def _distant_sharer(problem: Problem, size: BatchSize, peers: list[Order]) -> str:
    """An order that shares the batch although it is not due close enough to the batch's own.

    Mostly there is none. Surplus may go to any order, so this counts only where the others take more than the
    close ones need.
    """
    order, shares = problem.order[size.order], problem.batch[size.order, size.batch].serves
    if not (others := [share for share in shares if share.order != order.name]):
        return ""
    near = {
        peer.name: peer.quantity or 0
        for peer in peers
        if peer is not order and problem.may_merge(order, peer)
    }
    is_too_large = sum(share.quantity or 0 for share in others) > sum(near.values()) * ROUNDING
    return next((share.order for share in others if share.order not in near), "") if is_too_large else ""
