"""A synthetic plant of any size, of the kind the paper studies: unlike units and forbidden pairs."""

import random
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from mmsp_core.model.clock import HOUR
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import PLANT, ChangeoverTable, Scope
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Resource, ResourceUse, Unit
from mmsp_core.model.records.route import Operation, Processing, Recipe, Wait

_FORBIDDEN_UNITS = 0.2  # share of product-unit pairs
_FORBIDDEN_CHANGEOVERS = 0.04
_CHANGEOVER_HOURS = (0.5, 6.0)


def synthetic_plant(
    orders: int,
    *,
    seed: int = 0,
    units: Sequence[int] = (6, 3, 5, 5, 6),
    products: int = 40,
    hours: tuple[float, float] = (8, 30),
    slack: float = 1.6,
    changeovers_by_stage: bool = True,
) -> Problem:
    """`units` gives the number of units in each stage, and `hours` the range of a typical step.

    Due dates lie in the second half of `slack` times a rough estimate of the time the whole book takes,
    so a slack of about 1 or less makes orders late.
    """
    rng = random.Random(seed)
    stages = tuple(f"S{s + 1}" for s in range(len(units)))
    of_unit = [stage for stage, count in zip(stages, units, strict=True) for _ in range(count)]
    plant_units = tuple(Unit(f"U{u + 1}", stage) for u, stage in enumerate(of_unit))
    names = [f"P{p + 1}" for p in range(min(products, orders))]
    recipes = {name: _recipe(rng, plant_units, hours) for name in names}

    pairs = [(a, b) for a in names for b in names]
    forbidden = {pair for pair in pairs if pair[0] != pair[1] and rng.random() < _FORBIDDEN_CHANGEOVERS}

    def changeovers() -> ChangeoverTable:
        return {
            (a, b): 0 if a == b else None if (a, b) in forbidden else _tenths(rng.uniform(*_CHANGEOVER_HOURS))
            for a, b in pairs
        }

    scopes = [Scope("stage", stage) for stage in stages] if changeovers_by_stage else [PLANT]
    book_hours = (fmean(hours) + fmean(_CHANGEOVER_HOURS)) * (orders / min(units) + len(stages) - 1)
    ordered = names + [rng.choice(names) for _ in range(orders - len(names))]
    return Problem(
        stages=stages,
        units=plant_units,
        orders=tuple(
            Order(f"O{j + 1}", product, due=_tenths(slack * book_hours * rng.uniform(0.5, 1)))
            for j, product in enumerate(ordered)
        ),
        recipes=recipes,
        changeovers={scope: changeovers() for scope in scopes},
    )


def routed_plant(
    orders: int, *, seed: int = 0, steps: int = 10, units: Sequence[int] = (5,) * 10, slack: float = 1.6
) -> Problem:
    """The same, but each product goes its own way: every step is in a stage drawn at random."""
    rng, problem = random.Random(seed), synthetic_plant(orders, seed=seed, units=units, slack=slack)
    recipes = {
        name: tuple(rng.choice(recipe) for _ in range(steps)) for name, recipe in problem.recipes.items()
    }
    return replace(problem, recipes=recipes)


def with_shared_resources(problem: Problem, *, seed: int = 0) -> Problem:
    """Operators in the first and fourth stage, power in the second, steam in the first and last.

    There is enough of each for about two batches at a time.
    """
    rng = random.Random(seed)
    stages = problem.stages
    demands = (
        (Resource("Operators", 8), (2, 5), stages[::3]),
        (Resource("Power", 20), (6, 14), stages[1:2]),
        (Resource("Steam", 14), (3, 9), dict.fromkeys((stages[0], stages[-1]))),
    )
    use = (
        ResourceUse(resource.name, rng.randint(*amounts), product, stage)
        for resource, amounts, where in demands
        for product in problem.recipes
        for stage in where
    )
    return replace(problem, resources=tuple(resource for resource, *_ in demands), resource_use=tuple(use))


def with_wait(problem: Problem, wait: Wait) -> Problem:
    """Every product waits like this after its first step."""
    recipes = {name: (first._replace(wait=wait), *rest) for name, (first, *rest) in problem.recipes.items()}
    return replace(problem, recipes=recipes)


def _recipe(rng: random.Random, units: Sequence[Unit], hours: tuple[float, float]) -> Recipe:
    recipe = []
    for stage in dict.fromkeys(unit.stage for unit in units):
        names = [unit.name for unit in units if unit.stage == stage]
        allowed = [name for name in names if rng.random() >= _FORBIDDEN_UNITS] or [rng.choice(names)]
        typical = rng.uniform(*hours)
        recipe.append(
            Operation({name: Processing(_tenths(typical * rng.uniform(0.7, 1.3))) for name in allowed})
        )
    return tuple(recipe)


def _tenths(hours: float) -> int:
    return round(hours * 10) * HOUR // 10
