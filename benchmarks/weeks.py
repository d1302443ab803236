"""Lives with a plan for a simulated week: an update every morning, with overruns, breakdowns and new orders.

A week is stuck if its first plan, or any update, ends without a valid schedule. The searches count
generations and not seconds, so the same seed gives the same week.
"""

import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mmsp_core.model.clock import DAY, HOUR, MINUTE
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import DONE, NOT_STARTED, Fact, Order
from mmsp_core.model.records.plant import BREAKDOWN, Downtime
from mmsp_core.model.result import Options, Result
from mmsp_core.planning import history
from mmsp_core.planning.editing.amend import NewArrival
from mmsp_core.planning.replanning.decisions import Undecided
from mmsp_core.planning.replanning.replan import Replanned, replan
from mmsp_core.solvers.solve import solve

_MORNINGS = 5
GOALS = "safe", "tardiness", "flow-time"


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
    """Counts the week, its updates, those that left an order out, and whether it got stuck."""
    rng, counts = random.Random(seed), Counter({"weeks": 1})
    options = Options(objective=rng.choice(GOALS), generations=generations, workers=1, seed=seed)
    plan = solve(problem, options)
    for day in range(_MORNINGS):
        if plan.schedule is None or plan.violations:
            break
        now = day * DAY + rng.randint(2, 10) * HOUR
        plan = with_a_fixing(rng, plan, now)
        try:
            plan = updated(rng, plan, now, options=options, **news_of(rng, plan, now, day)).result
        except InputError:
            return counts + Counter(stuck=1)
        counts.update({"updates": 1, "left out": bool(plan.problem.aside.orders)})
    counts["stuck"] += plan.schedule is None or bool(plan.violations)
    return counts
