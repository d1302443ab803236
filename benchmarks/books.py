"""Synthetic books for the sections. All are variations of the project's own seeded generators."""

import random
from dataclasses import replace
from datetime import datetime

from mmsp_core.model.clock import HOUR, MINUTE, Clock
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Shift
from mmsp_core.model.records.route import Wait
from mmsp_core.synthetic.plant import synthetic_plant, with_shared_resources

_A_MONDAY = datetime(2027, 3, 1)


def overloaded(orders: int) -> Problem:
    """Five stages of unlike units with changeovers, and due dates that cannot all be kept."""
    return synthetic_plant(orders, slack=0.7)


def short_of_crews(orders: int) -> Problem:
    """The same plant with easier due dates, but with operators, power and steam for two batches at a time."""
    return with_shared_resources(synthetic_plant(orders))


def job_shop(size: int) -> Problem:
    """So many orders and so many units. Each order visits every unit once, in a sequence of its own."""
    rng, line = random.Random(0), synthetic_plant(size, units=(1,) * size, products=size)
    recipes = {product: tuple(rng.sample(recipe, size)) for product, recipe in line.recipes.items()}
    return replace(line, recipes=recipes, changeovers={})


def in_two_shifts(problem: Problem) -> Problem:
    """Work stops at night and over the weekend, and batches pause meanwhile."""
    return replace(
        problem,
        clock=Clock(plan_start=_A_MONDAY),
        shifts=(Shift((0, 1, 2, 3, 4), 6 * HOUR, 22 * HOUR),),
        units=tuple(replace(unit, can_pause=True) for unit in problem.units),
    )


def with_one_short_wait(problem: Problem) -> Problem:
    """One product rests for six minutes after its first step. A rule that hardly binds should hardly cost."""
    product = problem.orders[0].product
    first, *rest = problem.recipes[product]
    return replace(
        problem, recipes={**problem.recipes, product: (first._replace(wait=Wait(6 * MINUTE)), *rest)}
    )
