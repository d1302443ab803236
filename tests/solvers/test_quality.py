"""How good the default search's plans are. These tests fail when it gets clearly worse.

Each case has a fixed amount of work, so the clock has no say. Another processor may round differently, which
sends the search another way, just as another seed does. So each limit lies near the worst of seven seeds,
whose range stands beside it, and a case fails only if three seeds in a row miss that limit.

After a change to the search or to a generator, `python -m tests.solvers.test_quality` prints the new ranges.
"""

import random
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import pytest

from mmsp_core.model.clock import HOUR
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import Wait
from mmsp_core.model.result import Options
from mmsp_core.solvers.solve import solve
from mmsp_core.synthetic.dairy import dairy_plant
from mmsp_core.synthetic.hardening import hardening_shop
from mmsp_core.synthetic.plant import synthetic_plant, with_shared_resources, with_wait
from mmsp_core.synthetic.sauces import sauce_plant


class Case(NamedTuple):
    book: Callable[[], Problem]
    objective: str
    generations: int
    most: float  # of the objective's own figure, in hours


def due_sooner(problem):
    return replace(problem, orders=tuple(replace(o, due=o.due and o.due // 3) for o in problem.orders))


def job_shop():
    shop, rng = synthetic_plant(20, units=(1,) * 15), random.Random(0)
    recipes = {name: tuple(rng.sample(recipe, len(recipe))) for name, recipe in shop.recipes.items()}
    return replace(shop, recipes=recipes, changeovers={})


def line_without_storage():
    line = synthetic_plant(150, units=(1,) * 10, products=150)
    recipes = {
        name: (*(step._replace(wait=Wait(storage=False)) for step in recipe[:-1]), recipe[-1])
        for name, recipe in line.recipes.items()
    }
    return replace(line, recipes=recipes, changeovers={})


def with_longest_wait(orders, slack, **plant):
    return with_wait(synthetic_plant(orders, slack=slack, **plant), Wait(most=4 * HOUR))


def with_crews(orders, slack):
    return with_shared_resources(synthetic_plant(orders, slack=slack))


CASES = {
    # The general search.
    "flow time": Case(lambda: synthetic_plant(100, seed=1), "flow-time", 20, 10_950),  # 10,637 to 10,879
    "changeovers": Case(lambda: synthetic_plant(60, seed=1), "changeover", 20, 181),  # 166 to 179
    "crews": Case(lambda: with_crews(60, 1.2), "tardiness", 20, 6400),  # 5,586 to 6,282
    "longest waits": Case(lambda: with_longest_wait(100, 0.7), "tardiness", 20, 2500),  # 1,874 to 2,441
    "feeds": Case(lambda: due_sooner(dairy_plant(40, seed=1)), "tardiness", 20, 1480),  # 1,260 to 1,544
    "triage": Case(lambda: with_longest_wait(400, 0.7), "tardiness", 30, 46_000),  # 42,007 to 44,397
    "materials": Case(lambda: sauce_plant(20), "tardiness", 8, 160),  # 143 to 144
    "equipment": Case(lambda: due_sooner(hardening_shop(100)), "tardiness", 20, 3900),  # 3,072 to 3,725
    # On so small a book, a search that never goes uphill gets stuck at 85 or more.
    "annealing": Case(lambda: synthetic_plant(24, seed=1), "changeover", 30, 83),  # 77 to 83
    # With one unit in each stage, an order only gets ahead if all its steps move together.
    "whole orders": Case(
        lambda: with_longest_wait(20, 0.8, units=(1,) * 5),
        "tardiness",
        20,
        760,  # 658 to 730
    ),
    # The specialists.
    "dispatching": Case(lambda: synthetic_plant(60, units=(1,) * 6), "makespan", 20, 1372),  # 1,357 to 1,368
    "permutation search": Case(line_without_storage, "makespan", 15, 3710),  # 3,679 to 3,697
    "tabu search": Case(job_shop, "makespan", 30, 516),  # 512 to 514
    "heads and tails": Case(lambda: synthetic_plant(1000), "flow-time", 35, 312_000),  # 284,989 to 309,227
}


def solved(case, seed=0):
    return solve(
        case.book(), Options(objective=case.objective, generations=case.generations, seed=seed, workers=2)
    )


@pytest.mark.parametrize("name", CASES)
def test_the_plan_is_about_as_good_as_it_has_been(name):
    case, missed = CASES[name], []
    for seed in range(3):
        score = solved(case, seed).score
        if score.lateness == 0 and score.value <= case.most:
            return
        missed.append(score)
    pytest.fail(f"The limit is {case.most}, and the search reached {missed}.")


if __name__ == "__main__":
    for name, case in CASES.items():
        values = [solved(case, seed).score.value for seed in range(7)]
        print(f"{name}: {min(values):.0f} to {max(values):.0f}, and the limit is {case.most}")
