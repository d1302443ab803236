"""Whether a plan with a year of daily updates opens as fast as one with a week.

Each morning brings new orders, a breakdown on every third, and a floor's report for every batch.
"""

import random
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser

from benchmarks.chromium import chromium, visit
from benchmarks.results import Row
from benchmarks.settings import Settings
from benchmarks.week_plants import plain_plant
from benchmarks.weeks import new_orders
from mmsp_core.model.clock import DAY, HOUR, MINUTE
from mmsp_core.model.records.orders import DONE
from mmsp_core.model.records.plant import BREAKDOWN, Downtime
from mmsp_core.model.result import Options, Result
from mmsp_core.people.roles import OWNER
from mmsp_core.planning.replanning.replan import prepare
from mmsp_core.planning.replanning.reports import fact_of
from mmsp_core.planning.replanning.taps import START, Tap
from mmsp_core.planning.store import news
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.planning.store.recorder import Destination, Recorder
from mmsp_core.solvers.solve import solve
from tests.browser.driver import Server, new_page, settle

_OPTIONS = Options(objective="safe", generations=2, workers=1)
_SLOW, _SLOWER_BY = "Blue", 1.25  # one product takes longer than its standard


def lived_with(store: PlanStore, days: int) -> Result:
    """Saves a plan that began so many days ago, and updates it every morning until today."""
    rng, first = random.Random(0), plain_plant(0)
    start = datetime.now().replace(hour=0, minute=0, second=0, microsecond=0) - timedelta(days=days)
    first = replace(first, clock=replace(first.clock, plan_start=start))
    plan = solve(first, _OPTIONS)
    store.save(plan, "Paint shop")
    for day in range(1, days + 1):
        now, unit = day * DAY, rng.choice(sorted(first.unit))
        _tap_every_batch(rng, store, plan, now)
        entry, _ = store.live_with_last_news()
        assert entry and plan.schedule
        told = news.open_news(store.path, entry.plan, entry.heard, first.clock)
        steps = plan.schedule.step
        task = prepare(
            plan,
            now,
            progress=[fact_of(plan.problem, steps[key], row, now) for key, row in told.reports(plan).items()],
            rush=list(new_orders(rng, first, now + DAY, day, rng.randint(3, 7))),
            breakdowns=[Downtime(now + 8 * HOUR, now + 11 * HOUR, unit, BREAKDOWN)] * (day % 3 == 0),
            interrupted="finish",
        )
        plan = solve(task.problem, _OPTIONS, start_from=task.start_from, hold="steady", fallback=task.mended)
        to = Destination(parent=entry.id, action="Updated.", heard=told.last, is_live=True, update=task)
        Recorder(task.problem, _OPTIONS, to, store).finish(plan)
    return plan


def _tap_every_batch(rng: random.Random, store: PlanStore, plan: Result, now: int) -> None:
    """The floor follows the plan's order. A batch starts once its unit is free and its last step is done."""
    problem, free = plan.problem, dict[object, int]()
    assert plan.schedule is not None
    for step in sorted(plan.schedule.steps, key=lambda step: step.start):
        if step.end <= now and step.key not in problem.past.steps:
            start = max(step.start, free.get(step.unit, 0), free.get(step.key[::2], 0))
            factor = rng.uniform(0.88, 1.1) * (
                _SLOWER_BY if problem.order[step.order].product == _SLOW else 1
            )
            end = min(now, start + round(factor * (step.end - step.start) / MINUTE) * MINUTE)
            free[step.unit] = free[step.key[::2]] = end
            for action, moment in ((START, start), (DONE, end)):
                tap = Tap(action, step.unit, (step.key,), moment)
                news.tell_tap(store.path, OWNER, problem.clock, f"{step.key} {action} {now}", _always(tap))


def _always(tap: Tap) -> Callable[[Tap | None], Tap]:
    return lambda _: tap


def opening_times(browser: Browser, server: Server) -> dict[str, float]:
    """In seconds, for a new tab."""
    page, began = new_page(browser), time.perf_counter()
    page.goto(server.url)
    page.get_by_role("button", name="Update the plan").wait_for()
    times = {"Today, in a new tab": time.perf_counter() - began}
    for title in ("Schedule", "Performance", "Plans"):
        settle(page)
        times[title] = visit(page, title)
    began = time.perf_counter()
    page.goto(f"{server.url}/floor?unit=M1")
    times["A floor screen"] = time.perf_counter() - began
    page.context.close()
    return times


def measure(settings: Settings) -> Iterator[Row]:
    spans, repeats = ((2, 4), 1) if settings.is_quick else ((7, 365), 7)
    columns = [f"after {days} days" for days in spans]
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        stores = [PlanStore(Path(folder, str(days), "plans.sqlite")) for days in spans]
        for store, days in zip(stores, spans, strict=True):
            lived_with(store, days)
        with Server(stores[0].path.parent) as week, Server(stores[1].path.parent) as year:
            # In turns, so that a busy moment hits both alike. The first turn warms the servers up.
            _, *turns = ([opening_times(browser, each) for each in (week, year)] for _ in range(1 + repeats))
        for name in turns[0][0]:
            medians = (f"{median(turn[side][name] for turn in turns):.2f} s" for side in (0, 1))
            yield {"what": name, **dict(zip(columns, medians, strict=True))}
        sizes = (f"{store.path.stat().st_size / 1e6:.1f} MB" for store in stores)
        yield {"what": "The file of saved plans", **dict(zip(columns, sizes, strict=True))}
