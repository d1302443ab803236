"""Whether a plan with a year of daily updates opens as fast as one with a week: `python -m benchmarks.year`.

Each morning brings new orders, a breakdown on every third, and a floor's report for every batch.
"""

import argparse
import random
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, sync_playwright

from benchmarks.dashboard import visit
from benchmarks.report import hardware, markdown_table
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
from tests.browser.driver import Server, launch_chromium, new_page, settle

_OPTIONS = Options(objective="safe", generations=2, workers=1)
_SLOW, _SLOWER_BY = "Blue", 1.25  # one product takes longer than its standard
_REPEATS = 7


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
    times = {"A new tab, until Today is drawn": time.perf_counter() - began}
    for title in ("Schedule", "Performance", "Advice", "Plans"):
        settle(page)
        times[title] = visit(page, title)
    began = time.perf_counter()
    page.goto(f"{server.url}/floor?unit=M1")
    times["A floor screen"] = time.perf_counter() - began
    page.context.close()
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--days", type=int, default=365)
    spans = 7, parser.parse_args().days
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        stores = [PlanStore(Path(folder, str(days), "plans.sqlite")) for days in spans]
        for store, days in zip(stores, spans, strict=True):
            lived_with(store, days)
        browser = launch_chromium(playwright)
        assert browser is not None, "This benchmark needs Chromium."
        with Server(stores[0].path.parent) as week, Server(stores[1].path.parent) as year:
            pairs = [
                (opening_times(browser, week), opening_times(browser, year)) for _ in range(1 + _REPEATS)
            ]
        rows = []
        for name in pairs[0][0]:
            short, long = (median(pair[side][name] for pair in pairs[1:]) for side in (0, 1))
            rows.append([name, f"{short:.2f} s", f"{long:.2f} s", f"{long / short:.2f}"])
        rows.append(
            ["The file of saved plans", *(f"{s.path.stat().st_size / 1e6:.1f} MB" for s in stores), ""]
        )
    print(
        hardware(),
        markdown_table(("opening", *(f"after {days} days" for days in spans), "ratio"), rows),
        sep="\n\n",
    )


if __name__ == "__main__":
    main()
