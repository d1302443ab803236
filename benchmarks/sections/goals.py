"""What each goal delivers over three weeks on plain plants. The searches count generations, so it repeats."""

import random
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from multiprocessing import get_context

from benchmarks.results import Row
from benchmarks.settings import Settings
from benchmarks.week_plants import plain_plant
from benchmarks.weeks import GOALS, new_orders
from mmsp_core.model.clock import DAY, HOUR
from mmsp_core.model.records.plant import BREAKDOWN, Downtime
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.replanning.replan import replan
from mmsp_core.solvers.solve import solve

_SEEDS = range(6)  # one plant each
_MOVED = 4 * HOUR  # a step that shifts by more, or changes its unit, has moved


def delivered(objective: str, seed: int, days: int) -> Counter[str]:
    """New orders come every working day, and a breakdown on every other. What was carried out counts."""
    rng, counts = random.Random(seed), Counter[str]()
    options = Options(objective=objective, generations=30, workers=1)
    plan = solve(first := plain_plant(seed), options)
    assert plan.schedule is not None
    orders, steps = dict(first.order), dict(plan.schedule.step)
    for day in (day for day in range(1, days) if day % 7 < 6):
        now = day * DAY + 2 * HOUR
        rush = list(new_orders(rng, first, now, day, rng.randint(6, 11)))
        stop = Downtime(now, now + rng.randint(2, 7) * HOUR, rng.choice(sorted(first.unit)), BREAKDOWN)
        plan = replan(
            plan, now, rush=rush, breakdowns=[stop] * (day % 2), interrupted="finish", options=options
        ).result
        assert plan.schedule is not None
        for old in (step for step in steps.values() if now <= step.start < now + DAY):
            new = plan.schedule.step[old.key]
            counts.update(ahead=1, moved=int(new.unit != old.unit or abs(new.start - old.start) > _MOVED))
        orders, steps = orders | {order.name: order for order in rush}, steps | dict(plan.schedule.step)
    done = Schedule(tuple(steps.values()))
    for name, own in done.by_order.items():
        late = max(0, own[-1].end - (orders[name].due or 0))
        counts.update({"orders": 1, "late": int(late > 0), "lateness": late})
    for unit, own in done.by_unit.items():
        products = pairwise(orders[step.order].product for step in own)
        counts["changeover"] += sum(first.changeover(first.unit[unit], *pair) or 0 for pair in products)
    return counts


def measure(settings: Settings) -> Iterator[Row]:
    days = 3 if settings.is_quick else 20
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for goal in GOALS:
            counts = sum(pool.map(partial(delivered, goal, days=days), settings.some(_SEEDS)), Counter[str]())
            yield {
                "goal": goal,
                "orders": counts["orders"],
                "late": counts["late"],
                "late by": f"{counts['lateness'] / HOUR:,.0f} h",
                "changeover": f"{counts['changeover'] / HOUR:,.0f} h",
                "next day's steps moved": f"{counts['moved'] / counts['ahead']:.0%}",
            }
