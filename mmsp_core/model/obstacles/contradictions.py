"""Orders that make no sense whatever the schedule: their quantities, batches, feeds and components."""

import math
from collections.abc import Iterator
from graphlib import CycleError
from typing import NamedTuple

from mmsp_core.model.book.batches import sizes_on
from mmsp_core.model.clock import LONGEST, LONGEST_YEARS, exact_text, number_text
from mmsp_core.model.materials.sizing import AllSizeLimits
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.batches import MOST_BATCHES, ROUNDING
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.route import Recipe, processings
from mmsp_core.model.rules.links import feeders_first

MOST_FEEDS = 1_000_000  # pairs of a batch and one that it feeds
MOST_GRADES = 3_000  # of orders that changeovers by attribute tell apart; the search has a matrix of them


class Obstacle(NamedTuple):
    """Something in the book that rules out every schedule, and how to mend it."""

    subject: tuple[str, ...]  # a kind and names, such as ("order", name); the reader knows its cell
    message: str
    cure: str

    def __str__(self) -> str:
        return f"{self.message} {self.cure}"


def contradictions(problem: Problem) -> list[Obstacle]:
    """The faults with which a book's steps cannot even be listed, such as an order that feeds itself."""
    checks = _quantities, _vessels, _circles, _waits, _sizes
    return (
        [*_pieces(problem)]
        or [*_materials(problem)]
        or [obstacle for check in checks for obstacle in check(problem)]
    )


def _pieces(problem: Problem) -> Iterator[Obstacle]:
    """One piece that is too large for every unit of a step."""
    if not problem.has_loads:
        return
    named = problem.recipes.items() if problem.plans_materials else ()
    routes = {("product", name): (problem.rules_of(name).room, recipe) for name, recipe in named}
    for order in problem.orders:
        owner = ("product", order.product) if order.room is None else ("order", order.name)
        routes[owner] = problem.room(order), problem.recipe(order)
    for (kind, name), (room, recipe) in routes.items():
        for step in recipe if room else ():
            largest = max((problem.unit[unit] for unit in step.ways), key=lambda u: u.max_load or math.inf)
            if room and largest.max_load and room > largest.max_load * ROUNDING:
                message = (
                    f"One piece of {name} takes {number_text(room)}, but no unit of its step holds so much:"
                    f" the Max load of {largest.name} is {number_text(largest.max_load)}."
                )
                cure = "Check that Room and Max load are in the same measure."
                yield Obstacle(("Room", kind, name), message, cure)
                break


def _materials(problem: Problem) -> Iterator[Obstacle]:
    bill, limits = problem.bill, AllSizeLimits(problem)
    try:
        items = bill.items if problem.chooses_batches else []
    except CycleError as error:
        circle = error.args[1]
        message = f"{circle[0]} would be a component of itself: {' needs '.join(circle)}."
        yield Obstacle(("component", *circle[:2]), message, "Take one of these rows out of Components.")
        return
    routes = {(item, id(problem.recipes[item])): (item, None) for item in items if item in problem.recipes}
    own = {(o.product, id(o.recipe)): (o.product, o.recipe) for o in problem.orders if o.recipe}
    for product, recipe in (routes | own).values() if items else ():
        if not limits.of(product, recipe).ranges:
            yield _no_size(problem, product, recipe or problem.recipes[product])
    for order in problem.orders if items else ():
        if not order.quantity and (order.product in bill.parts or not problem.recipe(order)):
            message = f"{order.name} has no quantity, so its need of material is not known."
            yield Obstacle(("Quantity", order.name), message, "Give it a Quantity above 0.")
        elif order.make and not problem.recipe(order):
            message = f"{order.name} is to be made, but {order.product} has no processing times."
            yield Obstacle(("order", order.name), message, "Give it times, or clear Make.")


def _no_size(problem: Problem, product: str, recipe: Recipe) -> Obstacle:
    """Explains why no batch size suits a product, by its highest Min batch and its lowest Max batch."""
    steps = [[problem.unit[name] for name in step.ways] for step in recipe]
    lows = [min((u.holds[0], "unit", u.name) for u in units) for units in steps]
    highs = [max((u.holds[1], "unit", u.name) for u in units) for units in steps]
    least, *low = max([*lows, (problem.rules_of(product).min_batch or 0, "product", product)])
    most, *high = min([*highs, (problem.max_batch.get(product, math.inf), "product", product)])
    limits = f"the Min batch of {low[1]} is {number_text(least)}, and the Max batch of {high[1]} is"
    why = f"{limits} {number_text(most)}" if least > most or not most else "its steps have none in common"
    subject = ("Min batch", *low) if most else ("Max batch", *high)
    return Obstacle(subject, f"No batch size suits {product}: {why}.", "Mend Min batch or Max batch.")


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
    units = (problem.unit[name] for step in problem.recipe(order) for name in step.ways)
    unit = next((unit for unit in units if sizes_on(unit, problem.room(order))[1] == size), None)
    return (
        "Max batch" if unit is None or unit.max_batch == size else "Max load",
        "unit",
        unit.name if unit else "",
    )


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
    for order in {id(problem.recipe(order)): order for order in problem.orders}.values():
        for place, (_, wait) in enumerate(problem.recipe(order), start=1):
            if wait.most is not None and wait.least > wait.most:
                message = f"After {problem.step_name(order.name, place)}, {order.product} must wait"
                message += f" {exact_text(wait.least)}, but may wait only {exact_text(wait.most)}."
                yield Obstacle(("wait", order.name, str(place)), message, "Mend Min wait or Max wait.")


def _sizes(problem: Problem) -> Iterator[Obstacle]:
    splits = problem.splits
    count = len(problem.sizes) or len(problem.orders) + sum(splits.values()) - len(splits)
    pairs = sum(splits.get(name, 1) * splits.get(o, 1) for name, fed in problem.feeds.items() for o in fed)
    if splits and (count > MOST_BATCHES or pairs > MOST_FEEDS):
        order = problem.order[max(splits, key=splits.__getitem__)]
        message = f"A {_limit_of(problem, order)[0]} of {number_text(problem.largest_batch(order))}"
        message += f" splits {order.name} into {splits[order.name]:,} batches. The book then has "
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
