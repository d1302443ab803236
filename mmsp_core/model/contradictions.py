"""Orders that make no sense whatever the schedule: their quantities, their batches and their feeds."""

from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError
from typing import NamedTuple

from mmsp_core.model.batches import ROUNDING, Batch
from mmsp_core.model.clock import LONGEST, LONGEST_YEARS, number_text
from mmsp_core.model.links import feeders_first
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Order
from mmsp_core.model.route import processings

MOST_BATCHES = 20_000  # where orders are split
MOST_FEEDS = 1_000_000  # pairs of a batch and one that it feeds
MOST_GRADES = 3_000  # of orders that changeovers by attribute tell apart; the search has a matrix of them


class Obstacle(NamedTuple):
    subject: tuple[str, ...]  # a kind and names, such as ("order", name); the reader knows its cell
    message: str
    cure: str

    def __str__(self) -> str:
        return f"{self.message} {self.cure}"


def contradictions(problem: Problem) -> list[Obstacle]:
    """While there is one, the book's steps cannot even be listed."""
    checks = _given_batches, _quantities, _vessels, _circles, _waits, _sizes
    return [obstacle for check in checks for obstacle in check(problem)]


def _given_batches(problem: Problem) -> Iterator[Obstacle]:
    counts = Counter((batch.order, batch.number) for batch in problem.given_batches)
    for batch in problem.given_batches:
        if fault := _batch_fault(problem, batch, counts):
            message = f"Batch {batch.number} of {batch.order} {fault}."
            yield Obstacle(("order", batch.order), message, "Mend the given batches.")


def _batch_fault(problem: Problem, batch: Batch, counts: Counter[tuple[str, int]]) -> str:
    """What is wrong with a given batch, if anything. `counts` says how often each is given."""
    for name in (batch.order, *(share.order for share in batch.serves)):
        if name not in problem.order:
            return f"names {name}, which is not in the order book"
    order, size = problem.order[batch.order], batch.quantity or 0
    if counts[batch.order, batch.number] > 1:
        return "is given more than once"
    if batch.number != 1 and (batch.number < 1 or (batch.order, batch.number - 1) not in counts):
        return "is out of turn: an order's batches are numbered from 1, without gaps"
    if not batch.serves:
        return "serves no order"
    if not all(quantity >= 0 for quantity in (size, *(share.quantity or 0 for share in batch.serves))):
        return "has a quantity or a share below 0"
    if size > (largest := problem.largest_batch(order)) * ROUNDING:
        return f"has a quantity of {number_text(size)}, but Max batch allows {number_text(largest)}"
    rates = [way.rate for way in processings(problem.recipe(order)) if way.rate is not None]
    if rates and not size:
        return f"has no quantity, but the time of {order.product} comes from a rate"
    if rates and size > min(rates) * problem.clock.to_number(LONGEST):
        return f"would take more than {LONGEST_YEARS} years at its rate"
    return ""


def _quantities(problem: Problem) -> Iterator[Obstacle]:
    for order in problem.orders:
        rates = [way.rate for way in processings(problem.recipe(order)) if way.rate is not None]
        if rates and not order.quantity:
            message = f"{order.name} has no quantity, but the time of {order.product} comes from a rate."
            yield Obstacle(("Quantity", order.name), message, "Give it a Quantity above 0.")
        elif rates and (order.quantity or 0) > min(rates) * problem.clock.to_number(LONGEST):
            message = f"At its rate, {order.name} would take more than {LONGEST_YEARS} years."
            yield Obstacle(("Quantity", order.name), message, "Check the quantity and the rate.")


def _limit_of(problem: Problem, order: Order) -> tuple[str, str, str]:
    """The cell that gives the order's batches their size."""
    size = problem.largest_batch(order)
    if problem.max_batch.get(order.product) == size:
        return "Max batch", "product", order.product
    units = (unit for step in problem.recipe(order) for unit in step.ways)
    return "Max batch", "unit", next((unit for unit in units if problem.unit[unit].max_batch == size), "")


def _vessels(problem: Problem) -> Iterator[Obstacle]:
    stuck = {
        _limit_of(problem, o): o
        for o in reversed(problem.orders)
        if o.quantity and not problem.largest_batch(o)
    }
    for subject, order in stuck.items():
        message = f"No vessel holds a batch of {order.name}: the Max batch of {subject[2]} is 0."
        yield Obstacle(subject, message, "Give it the largest quantity in one batch, or clear the cell.")


def _circles(problem: Problem) -> Iterator[Obstacle]:
    try:
        feeders_first(problem)
    except CycleError as error:
        circle = error.args[1][::-1]
        shown = circle if len(circle) < 12 else [*circle[:9], "...", circle[-1]]
        for name in circle[:-1][:10]:
            message = f"{name} would have to wait for itself: {' after '.join(shown)}."
            yield Obstacle(("After", name), message, "Take one of these out of After.")


def _waits(problem: Problem) -> Iterator[Obstacle]:
    length = problem.clock.duration_text
    for order in {id(problem.recipe(order)): order for order in problem.orders}.values():
        for place, (_, wait) in enumerate(problem.recipe(order), start=1):
            if wait.most is not None and wait.least > wait.most:
                message = f"After {problem.step_name(order.name, place)}, {order.product} must wait"
                message += f" {length(wait.least)}, but may wait only {length(wait.most)}."
                yield Obstacle(("wait", order.name, str(place)), message, "Mend Min wait or Max wait.")


def _sizes(problem: Problem) -> Iterator[Obstacle]:
    splits = problem.splits
    count = len(problem.orders) + sum(splits.values()) - len(splits)
    pairs = sum(splits.get(name, 1) * splits.get(o, 1) for name, fed in problem.feeds.items() for o in fed)
    if splits and (count > MOST_BATCHES or pairs > MOST_FEEDS):
        order = problem.order[max(splits, key=splits.__getitem__)]
        message = f"A Max batch of {number_text(problem.largest_batch(order))} splits {order.name} into"
        message += f" {splits[order.name]:,} batches. The book then has "
        if count > MOST_BATCHES:
            message += f"{count:,}; the limit is {MOST_BATCHES:,}."
        else:
            message += f"{pairs:,} pairs of a batch and one that it feeds; the limit is {MOST_FEEDS:,}."
        cure = "Check that Max batch and Quantity are in the same unit, or plan the book in parts."
        yield Obstacle(_limit_of(problem, order), message, cure)
    if (
        problem.attribute_changeovers
        and (grades := len({g.values for g in problem.grade.values()})) > MOST_GRADES
    ):
        message = f"The orders have {grades:,} combinations of {', '.join(problem.attribute_changeovers)}"
        yield Obstacle(
            ("By",), f"{message}; the limit is {MOST_GRADES:,}.", "Group their values, or plan in parts."
        )
