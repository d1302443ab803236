"""A change to the plant that its manager could make."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import Operation, Recipe
from mmsp_core.model.schedule import Schedule

Kind = Literal["restriction", "delivery", "overtime", "resource", "unit"]
"""Roughly from the cheapest to the dearest."""


class Lever(NamedTuple):
    kind: Kind
    target: str  # the unit, resource, stage, item or changeovers
    text: str
    problem: Problem
    at: str = ""  # the stage or resource that it relieves
    # Where it is too wide to advise as it is: the part of it that a trial's schedule makes most use of.
    narrowed: Callable[[Schedule], "Lever | None"] | None = None


def with_operations(problem: Problem, change: Callable[[str, Operation], Operation]) -> Problem:
    """`change` gets each step of each route, with its product."""
    known: dict[tuple[str, int], Recipe] = {}

    def changed(product: str, recipe: Recipe) -> Recipe:
        if (key := (product, id(recipe))) not in known:
            known[key] = tuple(change(product, step) for step in recipe)
        return known[key]

    return replace(
        problem,
        recipes={product: changed(product, recipe) for product, recipe in problem.recipes.items()},
        orders=tuple(
            replace(o, recipe=changed(o.product, o.recipe)) if o.recipe else o for o in problem.orders
        ),
    )
