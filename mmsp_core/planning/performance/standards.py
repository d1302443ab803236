"""Standard times against the times that were reported: which are off, and how much batches vary."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from mmsp_core.model.clock import MINUTE, work_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import Processing, Recipe
from mmsp_core.planning.advice.assumptions import Observed
from mmsp_core.planning.store.actuals import DoneStep

FEWEST_BATCHES = 5  # a standard time is judged only once so many of its batches are reported
OFF_BY = 0.1  # it is off if the median batch differs from it by this share,
_AGREEING = 0.75  # and if this share of the batches differ in the same direction
_LATEST = 30  # only the latest batches count, so that a change in the process soon shows
_FEWEST_FOR_SPREAD = 30  # the plant's own spread is used once so many batches are reported
_FEWEST_IN_A_GROUP = 10  # a unit, or a product on a unit, needs so many for a spread of its own
_CREDIBLE = 0.1, 5.0  # outside these multiples of the standard, somebody has tapped at the wrong time

Standard = tuple[str, int, str]
"""What a standard time belongs to: a product, a place in its route, and a unit."""


class OffStandard(NamedTuple):
    """A standard time that the reported batches do not keep."""

    standard: Standard
    factor: float  # the median batch took so many times its standard time
    planned: int  # the standard time of a usual batch
    batches: int
    unreported: int  # further batches, which were only taken to have run as planned

    def text(self, problem: Problem) -> str:
        (product, _, unit) = self.standard
        times = f"takes {work_text(self.factor * self.planned)}, not {work_text(self.planned)}"
        return f"{problem.unit[unit].stage} of {product} on {unit} {times}, in {self.batches:,} batches."


def off_standards(problem: Problem, steps: list[DoneStep]) -> list[OffStandard]:
    """The standard times that are off, starting with the one that misjudges most time in all.

    Batches are measured against the problem's present times, so a time that is corrected is no longer named.
    """
    found, unreported = [], Counter(_standard(step) for step in steps if not step.is_reported)
    for standard, pairs in _measured(problem, steps).items():
        ratios, planned = zip(*pairs[-_LATEST:], strict=True)
        factor = median(ratios)
        agreeing = sum((ratio - 1) * (factor - 1) > 0 for ratio in ratios)
        is_off = abs(factor - 1) >= OFF_BY and abs(factor - 1) * median(planned) >= 2 * MINUTE
        if is_off and len(ratios) >= FEWEST_BATCHES and agreeing >= _AGREEING * len(ratios):
            found.append(
                OffStandard(standard, factor, round(median(planned)), len(ratios), unreported[standard])
            )
    return sorted(found, key=lambda row: -abs(row.factor - 1) * row.planned * row.batches)


def corrected(problem: Problem, rows: Iterable[OffStandard]) -> Problem:
    """The problem with these times and rates as they were observed.

    An order whose own times differ from those of its product keeps them.
    """
    recipes = dict(_recipes(problem))
    for (product, place, unit), factor, *_ in rows:
        steps = list(recipes[product])
        way = steps[place - 1].ways[unit]
        time = round(way.time * factor / MINUTE) * MINUTE or round(way.time * factor)
        way = way._replace(time=time, rate=way.rate and float(f"{way.rate / factor:.4g}"))
        steps[place - 1] = steps[place - 1]._replace(ways={**steps[place - 1].ways, unit: way})
        recipes[product] = tuple(steps)
    was = _recipes(problem)
    orders = (
        replace(order, recipe=recipes[order.product])
        if order.recipe and order.recipe == was.get(order.product)
        else order
        for order in problem.orders
    )
    return replace(problem, recipes={name: recipes[name] for name in problem.recipes}, orders=tuple(orders))


def observed(problem: Problem, steps: list[DoneStep]) -> Observed | None:
    """How much the plant's batches vary, or None until enough of them are reported."""
    groups: dict[tuple[str, ...], list[float]] = {(): []}
    for (product, _, unit), pairs in _measured(problem, steps).items():
        for key in ((), (unit,), (unit, product)):
            groups.setdefault(key, []).extend(ratio for ratio, _ in pairs)
    if len(groups[()]) < _FEWEST_FOR_SPREAD:
        return None
    return Observed(
        {key: tuple(sorted(rows)) for key, rows in groups.items() if len(rows) >= _FEWEST_IN_A_GROUP}
    )


def _standard(step: DoneStep) -> Standard:
    return step.product, step.place, step.unit


def _recipes(problem: Problem) -> Mapping[str, Recipe]:
    """The recipe of each product. Times that are given by order count only if all its orders agree."""
    own: dict[str, list[Recipe]] = {}
    for order in problem.orders:
        own.setdefault(order.product, []).extend([order.recipe] if order.recipe else [])
    agreed = {name: rows[0] for name, rows in own.items() if rows and all(row == rows[0] for row in rows)}
    return {**agreed, **problem.recipes}


def _measured(problem: Problem, steps: list[DoneStep]) -> dict[Standard, list[tuple[float, int]]]:
    """For each reported batch, oldest first: its time as a multiple of the standard, and that standard."""
    found: dict[Standard, list[tuple[float, int]]] = {}
    for step, way in _with_their_standard_times(problem, steps):
        planned = problem.length(way, step.quantity)
        if step.worked and planned and _CREDIBLE[0] <= step.worked / planned <= _CREDIBLE[1]:
            found.setdefault(_standard(step), []).append((step.worked / planned, planned))
    return found


def _with_their_standard_times(
    problem: Problem, steps: list[DoneStep]
) -> Iterator[tuple[DoneStep, Processing]]:
    recipes = _recipes(problem)
    for step in (step for step in steps if step.is_reported):
        recipe = recipes.get(step.product, ())
        if step.place <= len(recipe) and step.unit in recipe[step.place - 1].ways:
            yield step, recipe[step.place - 1].ways[step.unit]
