"""Long books, which the agents learn in windows or by sweeps."""

import math
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest

from mmsp_core.engine.plant import time_order
from mmsp_core.model.clock import HOUR
from mmsp_core.model.figures import OBJECTIVES
from mmsp_core.model.records import Downtime, Fixed
from mmsp_core.model.result import Options
from mmsp_core.model.verify import verify
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.fixed import obstacles
from mmsp_core.solvers.plus import phases
from mmsp_core.solvers.plus.aims import Aims
from mmsp_core.solvers.plus.annealer import Agent, Annealer
from mmsp_core.solvers.plus.starts import starts
from mmsp_core.solvers.plus.window import Window
from mmsp_core.solvers.solve import solve
from mmsp_core.synthetic.plant import synthetic_plant, with_shared_resources
from tests.plants import random_plant


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("routes", [False, True])
def test_a_window_that_keeps_within_its_walls_fits_back_in_as_it_is(backward, routes):
    changed = 0
    for seed in range(40):
        problem = random_plant(
            seed,
            orders=14,
            calendars=bool(seed & 1),
            fixed=bool(seed & 2),
            routes=routes,
        )
        if obstacles(problem):
            continue
        arrays = Arrays(problem)
        phase = phases.tardiness(Aims(arrays, "tardiness"))
        if backward:
            phase = phases.after_lateness(Aims(arrays, "flow-time"), np.full(arrays.count, 2000 * HOUR))
        broken, start = next(starts(phase, arrays.blank, np.random.default_rng(seed), True))
        slots = start.slots
        if broken:
            continue
        line = time_order(slots)
        whole = Agent(line[phase.plant.steps["active"][line]], slots.copy())
        third = len(whole.line) // 3
        window = Window(phase, whole, slice(third, 2 * third))
        Annealer(window.phase, -math.inf).anneal(window.agent, 1e6, HOUR, 5000, seed)
        if not window.agent.excess:
            window.paste(whole)
            assert verify(problem, arrays.schedule(phase.forward(whole.slots))) == [], seed
            changed += (whole.slots != slots).any()
    assert changed >= 8


def long_book(resources):
    problem = synthetic_plant(310, seed=4, units=(3, 2, 3), slack=3 if resources else 1.3)
    unit = next(unit for unit in problem.units_of["S2"] if unit.name in problem.ways(problem.orders[0], 2))
    problem = replace(
        problem,
        downtime=(Downtime(300 * HOUR, 320 * HOUR),),
        fixed=(Fixed("O1", "S2", unit.name, 500 * HOUR),),
    )
    return with_shared_resources(problem) if resources else problem


@pytest.mark.parametrize(
    ("objective", "resources"), [("flow-time", False), ("earliness", False), *((o, True) for o in OBJECTIVES)]
)
def test_a_long_book_is_valid_and_gains_on_its_starts(objective, resources):
    problem = long_book(resources)
    if objective == "tardiness":
        problem = replace(problem, orders=tuple(replace(o, due=o.due // 3) for o in problem.orders))
    assert phases.tardiness(Aims(Arrays(problem), "tardiness")).is_long
    started, learnt = (
        solve(problem, Options(objective=objective, generations=count, workers=2)) for count in (0, 25)
    )
    assert learnt.score < started.score


def test_on_a_long_overloaded_book_the_heavy_orders_go_first():
    problem = random_plant(1, orders=160, resources=True)
    found = solve(problem, Options(objective="tardiness", generations=60, workers=2)).schedule

    def mean_lateness(weight):
        orders = [order for order in problem.orders if order.weight == weight and order.due]
        return fmean(max(0, found.by_order[order.name][-1].end - order.due) for order in orders)

    assert mean_lateness(2) < mean_lateness(0.5) / 3


def test_a_long_book_repeats_with_its_seed_even_where_agents_share_a_place():
    options = Options(generations=4, workers=2, chain_size=5)
    assert solve(long_book(False), options).schedule == solve(long_book(False), options).schedule
