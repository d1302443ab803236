"""Lives with plans for a week: an update every morning, with overruns, breakdowns and new orders.

    python -m benchmarks.weeks [--weeks 200] [--goals]

A week is stuck if its first plan, or any update, ends without a valid schedule. With --goals it compares
what each goal really delivers on a plain plant. The searches count generations, so the figures repeat.
"""

import argparse
import random
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import pairwise
from typing import Any

from benchmarks.report import hardware, markdown_table
from benchmarks.week_plants import PLANTS, plain_plant
from mmsp_core.model.clock import DAY, HOUR, MINUTE
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import DONE, NOT_STARTED, Fact, Order
from mmsp_core.model.records.plant import BREAKDOWN, Downtime
from mmsp_core.model.result import Options, Result
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning import history
from mmsp_core.planning.editing.amend import NewArrival
from mmsp_core.planning.replanning.replan import Replanned, Undecided, replan
from mmsp_core.solvers.solve import solve

_MORNINGS = 5
_GOALS = "safe", "tardiness", "flow-time"
_GIVEN_UP = {"released": "planned anew", "made again": "make it again", "used late": "and mark it"}
_MOVED = 4 * HOUR


def news_of(rng: random.Random, plan: Result, now: int, day: int) -> dict[str, Any]:
    """What one morning brings, as arguments of `replan`."""
    problem, schedule = plan.problem, plan.schedule
    assert schedule is not None
    progress = []
    for step in (s for s in schedule.steps if s.start < now and not problem.past.is_done(s.key)):
        row = Fact(step.order, step.stage, step.unit, place=step.place, batch=step.batch)
        luck, quantity = rng.random(), problem.quantity_in(*step.key)
        if step.end > now and luck < 0.4:
            progress.append(
                replace(row, start=step.start, remaining=step.end - now + rng.randint(1, 6) * 30 * MINUTE)
            )
        elif step.end > now and luck < 0.5 and step.key not in problem.past.steps:
            progress.append(replace(row, status=NOT_STARTED))
        elif step.end <= now and luck < 0.04 and quantity and problem.plans_materials:
            progress.append(
                replace(row, start=step.start, end=step.end, status=DONE, made=round(0.8 * quantity))
            )
    units = rng.sample(sorted(problem.unit), rng.choice([0, 1, 1, 2]))
    coming = [row for row in problem.stock if row.arrives is not None and row.arrives > now]
    late = rng.sample(coming, 1) if coming and rng.random() < 0.3 else []
    return {
        "progress": progress,
        "breakdowns": [Downtime(now, now + rng.randint(2, 30) * HOUR, unit, BREAKDOWN) for unit in units],
        "rush": list(new_orders(rng, problem, now, day, rng.randint(1, 4))),
        "deliveries": [NewArrival(row.item, row.arrives or 0, (row.arrives or 0) + DAY) for row in late],
        "freeze": rng.choice([0, 4 * HOUR, 12 * HOUR]),
    }


def new_orders(rng: random.Random, problem: Problem, now: int, day: int, count: int) -> Iterator[Order]:
    """Each is like one of the book's."""
    for at, model in enumerate(rng.choices(problem.book_orders, k=count)):
        due = now + rng.choice([0, 1, 1, 2, 3, 4]) * DAY + 12 * HOUR
        yield Order(f"New {day}.{at}", model.product, due, quantity=model.quantity, extra=model.extra)


def updated(rng: random.Random, plan: Result, now: int, **arguments: Any) -> Replanned:
    """The planner answers every question, by chance."""
    interrupted, expired = dict[str, str](), dict[str, str]()
    while True:
        try:
            return replan(plan, now, interrupted=interrupted, expired=expired, **arguments)
        except Undecided as error:
            for hit in error.interruptions:
                (expired if hit.expires else interrupted)[hit.name] = rng.choice(hit.choices)


def with_a_fixing(rng: random.Random, plan: Result, now: int) -> Result:
    """The planner has fixed one of the next day's batches."""
    assert plan.schedule is not None
    ahead = [s for s in plan.schedule.steps if now < s.start < now + DAY and not plan.problem.fixed]
    return replace(plan, problem=history.pinned(plan.problem, rng.sample(ahead, 1))) if ahead else plan


def week(problem: Problem, seed: int, generations: int = 6) -> Counter[str]:
    rng, counts = random.Random(seed), Counter({"weeks": 1})
    options = Options(objective=rng.choice(_GOALS), generations=generations, workers=1, seed=seed)
    plan = solve(problem, options)
    for day in range(_MORNINGS):
        if plan.schedule is None or plan.violations:
            break
        now = day * DAY + rng.randint(2, 10) * HOUR
        plan = with_a_fixing(rng, plan, now)
        try:
            plan, _, notices = updated(rng, plan, now, options=options, **news_of(rng, plan, now, day))
        except InputError:
            return counts + Counter(stuck=1)
        said = [str(notice) for notice in notices]
        counts.update(name for name, words in _GIVEN_UP.items() if any(words in text for text in said))
        counts.update({"updates": 1, "left out": bool(plan.problem.aside.orders)})
    counts["stuck"] += plan.schedule is None or bool(plan.violations)
    return counts


def _week_of(plant: str, seed: int) -> Counter[str]:
    return week(PLANTS[plant](seed), seed)


def delivered(objective: str, seed: int) -> Counter[str]:
    """Three weeks on a plain plant. The figures are of what was carried out."""
    rng, counts = random.Random(seed), Counter[str]()
    options = Options(objective=objective, generations=30, workers=1)
    plan = solve(first := plain_plant(seed), options)
    assert plan.schedule is not None
    orders, steps = dict(first.order), dict(plan.schedule.step)
    for day in (day for day in range(1, 20) if day % 7 < 6):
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


def stuck_table(pool: ProcessPoolExecutor, weeks: int) -> str:
    columns, rows = ("weeks", "stuck", "updates", *_GIVEN_UP, "left out"), []
    for plant in PLANTS:
        seeds = range(weeks // len(PLANTS))
        counts = sum(pool.map(_week_of, [plant] * len(seeds), seeds), Counter[str]())
        rows.append([plant, *(counts[name] for name in columns)])
    header = "plant", "weeks", "stuck", "updates", "with a batch released", "with material made again"
    return markdown_table((*header, "with material accepted", "with an order left out"), rows)


def goal_table(pool: ProcessPoolExecutor) -> str:
    rows = []
    for goal in _GOALS:
        counts = sum(pool.map(delivered, [goal] * 6, range(6)), Counter[str]())
        hours = (f"{counts[name] / HOUR:,.0f} h" for name in ("lateness", "changeover"))
        rows.append(
            [goal, counts["orders"], counts["late"], *hours, f"{counts['moved'] / counts['ahead']:.0%}"]
        )
    return markdown_table(("goal", "orders", "late", "late by", "changeover", "next day's steps moved"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--weeks", type=int, default=200)
    parser.add_argument("--goals", action="store_true")
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        print(
            hardware(),
            goal_table(pool) if arguments.goals else stuck_table(pool, arguments.weeks),
            sep="\n\n",
        )


if __name__ == "__main__":
    main()
