"""Random days of progress, breakdowns and new orders, judged by the whole history as it was carried out."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from mmsp_core.api import export_bytes, read_plan
from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.records.orders import NOT_STARTED, Fact, Order
from mmsp_core.model.records.plant import BREAKDOWN, Downtime
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.explaining.explain import explain
from mmsp_core.planning.replanning.replan import Undecided, advanced, replan
from mmsp_core.planning.store import plan_format
from mmsp_core.solvers.solve import solve
from tests.planning.week import QUICK
from tests.plants import hours, random_plant, with_process_rules

DAYS = 5


def news_of_the_day(rng, plan, now, day):
    problem, progress = plan.problem, []
    for step in (step for step in plan.schedule.steps if step.start < now < step.end):
        row = Fact(step.order, step.stage, step.unit, place=step.place, batch=step.batch)
        told = [replace(row, start=step.start, remaining=hours(rng.randint(1, 7))), None]
        told += [replace(row, start=step.start, end=now), None]
        told += [replace(row, status=NOT_STARTED)] * (step.key not in problem.past.steps)
        progress += filter(None, [rng.choice(told)])
    unfinished = tuple(o for o in problem.orders if max(s.end for s in plan.schedule.by_order[o.name]) > now)
    new = Order(
        f"N{day}",
        rng.choice(sorted(problem.recipes)),
        now + hours(rng.randint(5, 40)),
        extra=(("Colour", "x"),),
    )
    stop = Downtime(now, now + hours(rng.randint(1, 6)), rng.choice([None, *problem.unit]), BREAKDOWN)
    return {
        "progress": progress,
        "breakdowns": [stop] * (rng.random() < 0.7),
        "freeze": rng.choice([0, 0, hours(4)]),
    } | rng.choice(
        [{"rush": [new]}, {"book": replace(problem, orders=(*unfinished, new), fixed=(), progress=())}]
    )


def decided(rng, plan, now, **news):
    decisions = {}
    while True:
        try:
            return replan(plan, now, interrupted=decisions, **news).result
        except Undecided as error:
            for hit in error.interruptions:
                decisions[hit.name] = hit.choices[0] if hit.name in decisions else rng.choice(hit.choices)


def check_history(first, orders, steps, aborted):
    """By the plant's own tables, and with nothing that a replanning has kept or forgotten."""
    book = replace(first, orders=tuple(orders.values()))
    for name, row in Schedule((*steps, *aborted)).by_unit.items():
        unit, calendar = book.unit[name], Calendar(book, name)
        for before, step in pairwise([None, *row]):
            changeover = book.between(unit, before and before.order, step.order)
            assert changeover is not None, (before, step)
            if before:
                assert before.end <= step.start, (before, step)
                assert calendar.working_time(before.end, step.start) >= changeover, (before, step)
    by_batch = Schedule(tuple(steps)).by_batch
    for order in book.orders:
        for batch in book.batches(order):
            route = by_batch[order.name, batch]
            assert [step.place for step in route] == list(book.places(order))
            assert all(a.end <= b.start for a, b in pairwise(route))


@pytest.mark.parametrize("block", range(6, 10))
def test_the_whole_history_keeps_the_rules(block):
    lived = restarts = 0
    for seed in range(10 * block, 10 * block + 10):
        rng = random.Random(seed)
        first = random_plant(
            seed, 6, 2, 3, bool(seed & 1), bool(seed & 2), forbidden=0.15, routes=bool(seed & 4)
        )
        first = with_process_rules(first, seed) if seed % 3 == 0 else first
        options = replace(QUICK, objective=rng.choice(list(OBJECTIVES)))
        plan, orders, steps, aborted = solve(first, options), dict(first.order), {}, set()
        if plan.schedule is None:
            continue
        for day in range(DAYS):
            done = {
                key: step for key, step in plan.problem.past.steps.items() if plan.problem.past.is_done(key)
            }
            steps |= plan.schedule.step
            ahead = [step.start for step in plan.schedule.steps if step.start >= plan.problem.past.now]
            now = rng.choice(sorted(ahead)[:5] or [plan.problem.past.now]) + hours(0.25)
            assert advanced(plan, now).violations == [], seed
            assert replan(plan, now, options=options).changes == [], seed
            new = decided(rng, plan, now, options=options, **news_of_the_day(rng, plan, now, day))
            if new.schedule is None:
                break
            plan, lived, past = new, lived + 1, new.problem.past
            assert plan.violations == [], seed
            assert all(step.start >= now for step in plan.schedule.steps if step.key not in past.steps), seed
            aborted |= set(past.aborted)
            assert all(
                plan.schedule.step.get(k, s) == s
                or s in aborted
                or s._replace(end=0) in {a._replace(end=0) for a in aborted}
                for k, s in done.items()
            ), seed
            for why in explain(plan.problem, plan.schedule).orders.values():
                assert why.lateness == why.processing + sum(d.time for d in why.delays) - why.allowed, seed
            orders |= plan.problem.order
            stored = plan_format.input_from_json(plan_format.input_to_json(plan.problem))
            assert stored == plan.problem, seed
        check_history(first, orders, (steps | plan.schedule.step).values(), aborted)
        reopened = read_plan(("plan.xlsx", export_bytes(plan)))
        assert (reopened.violations, reopened.figures) == ([], plan.figures), seed
        restarts += len(aborted)
    assert lived >= 15 and restarts >= 2
