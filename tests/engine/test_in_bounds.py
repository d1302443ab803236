"""Kernels do not check their indices, so a slip spoils memory and shows much later, or never.

Here they are compiled once with numba's checks, and run on books whose shape strains their scratch space.
"""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from mmsp_core.model.records.route import Wait
from mmsp_core.model.result import Options
from mmsp_core.solvers.solve import solve
from mmsp_core.synthetic.plant import routed_plant, synthetic_plant, with_shared_resources
from mmsp_core.synthetic.sauces import sauce_plant
from tests.plants import process_plant


def with_every_wait(problem, wait):
    recipes = {
        name: (*(step._replace(wait=wait) for step in recipe[:-1]), recipe[-1])
        for name, recipe in problem.recipes.items()
    }
    return replace(problem, recipes=recipes)


def strained_books():
    long_routes = replace(routed_plant(8, steps=200, units=(2,) * 6), changeovers={})
    yield long_routes
    yield with_every_wait(long_routes, Wait(most=0))  # 200 steps that move as one
    yield with_every_wait(long_routes, Wait(storage=False))
    *feeders, last = (many := synthetic_plant(130, units=(2, 2))).orders
    yield replace(many, orders=(*feeders, replace(last, after=tuple(order.name for order in feeders))))
    yield with_shared_resources(synthetic_plant(40, units=(30, 1, 30, 1, 30)))
    yield from map(process_plant, range(6))
    yield sauce_plant(12)  # steps with several lags, some of which count to an end


def test_no_kernel_leaves_its_arrays(tmp_path):
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "MMSP_CACHE_DIR": str(tmp_path)}
    command, root = [sys.executable, "-m", "tests.engine.test_in_bounds"], Path(__file__).parents[2]
    ran = subprocess.run(command, cwd=root, env=checked, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr


if __name__ == "__main__":
    for book in strained_books():
        for objective in ("tardiness", "flow-time"):
            solve(book, Options(objective=objective, generations=25, workers=1))
