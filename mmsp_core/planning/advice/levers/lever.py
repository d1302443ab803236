"""A change to the plant that its manager could make."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import Operation, Recipe
from mmsp_core.model.schedule import Schedule

Kind = Literal["restriction", "delivery", "overtime", "resource", "unit"]
"""The kinds of lever, roughly from the cheapest to the most expensive."""


class Lever(NamedTuple):
    """One change: `text` says it to the planner, and `problem` is the plant with that change made."""

    kind: Kind
    target: str  # the name of what is changed: a unit, resource, stage, item or some changeovers
    text: str
    problem: Problem
    at: str = ""  # the stage or resource that it relieves
    # Set where the lever lifts too many restrictions to be advice. From a schedule found with all of them
    # lifted, it makes a lever of the few which that schedule uses most.
    narrowed: Callable[[Schedule], "Lever | None"] | None = None


def with_operations(problem: Problem, change: Callable[[str, Operation], Operation]) -> Problem:
    """The problem with each step of each route replaced by `change(product, step)`."""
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
