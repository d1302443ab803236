"""How soon a tap is answered while twenty floor screens are open.

The planner has Today open in Chromium, and updates the plan. Each screen is signed in, and makes the requests
that a phone makes: it asks for news every two seconds, and taps far more often than an operator does.
"""

import html
import json
import random
import re
import secrets
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from statistics import median
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

from playwright.sync_api import Browser

from benchmarks.chromium import chromium, fill
from benchmarks.results import Row
from benchmarks.settings import Settings
from mmsp_core.model.result import Options
from mmsp_core.people.accounts import Accounts
from mmsp_core.planning.store import news
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.solvers.solve import solve
from mmsp_core.synthetic.plant import synthetic_plant
from mmsp_ui.web.guard import COOKIE
from tests.browser.driver import Server, new_page, settle

_SCREENS, _POLL_SECONDS, _TAP_CHANCE = 20, 2.0, 0.15  # that is a tap every 0.7 s in the whole plant
_FIRST_CARD = re.compile(r'<article class="card (\w*)" data-steps="([^"]*)"')


def screen(url: str, cookie: str, unit: str, stop: threading.Event, seed: int) -> list[float]:
    """Starts and finishes the unit's batches until stopped. Returns the seconds that each tap took."""
    rng, shown, waits = random.Random(seed), {"html": "", "version": ""}, []
    opener = build_opener(ProxyHandler({}))

    def ask(path: str, body: bytes | None = None) -> None:
        query = urlencode({"unit": unit, "version": shown["version"]})
        with opener.open(Request(f"{url}/{path}?{query}", body, {"Cookie": f"{COOKIE}={cookie}"})) as answer:
            shown.update(json.loads(answer.read() or "{}"))

    stop.wait(rng.uniform(0, _POLL_SECONDS))
    while not stop.wait(_POLL_SECONDS):
        ask("floor-screen")
        if rng.random() < _TAP_CHANCE and (card := _FIRST_CARD.search(shown["html"])):
            tap = {"name": secrets.token_hex(8), "action": "done" if card[1] else "start", "unit": unit}
            began = time.perf_counter()
            ask("floor-report", json.dumps(tap | {"steps": json.loads(html.unescape(card[2]))}).encode())
            waits.append(time.perf_counter() - began)
    return waits


@contextmanager
def screens_open(server: Server, cookie: str, units: list[str]) -> Iterator[list[float]]:
    """The list has every tap's seconds once they are closed again."""
    stop, waits = threading.Event(), list[float]()
    with ThreadPoolExecutor(_SCREENS) as pool:
        screens = [
            pool.submit(screen, server.url, cookie, units[n % len(units)], stop, n) for n in range(_SCREENS)
        ]
        try:
            yield waits
        finally:
            stop.set()
    waits += (seconds for done in screens for seconds in done.result())


def _taps(browser: Browser, server: Server, orders: int, seconds: float) -> Row:
    problem, accounts = synthetic_plant(orders), Accounts(server.data_dir)
    start = datetime.now().replace(second=0, microsecond=0) - timedelta(minutes=30)
    plan = solve(replace(problem, clock=replace(problem.clock, plan_start=start)), Options(time_limit=3))
    store = PlanStore(server.data_dir / "plans.sqlite")
    number, units, cookies = store.save(plan), list(problem.unit), {}
    for role in ("planner", "floor"):
        accounts.add(role, role, password := secrets.token_hex())
        cookies[role] = accounts.sign_in(role, password) or ""
    page = new_page(browser)
    page.context.add_cookies([{"name": COOKIE, "value": cookies["planner"], "url": server.url}])
    page.goto(server.url)
    page.get_by_role("button", name="Settings").click()
    fill(page, "Time budget (seconds)", seconds)
    page.keyboard.press("Escape")
    with screens_open(server, cookies["floor"], units) as before:
        page.wait_for_timeout(1000 * seconds)
    page.wait_for_timeout(5000)
    settle(page)
    with screens_open(server, cookies["floor"], units) as during:
        page.get_by_role("button", name="Update the plan").click()
        page.get_by_text("Updated as of").wait_for()
        page.wait_for_timeout(5000)  # for every screen to get the new plan
    page.context.close()
    stored = len(news.last_taps(store.path, number, plan.problem.clock, 100_000))

    def times(waits: list[float]) -> str:
        return f"median {1000 * median(waits):,.0f} ms, slowest {1000 * max(waits):,.0f} ms"

    return {
        "taps stored": f"{stored} of {len(before) + len(during)}",
        "with no search": times(before),
        "during an update": times(during),
    }


def measure(settings: Settings) -> Iterator[Row]:
    orders, seconds = (60, 8) if settings.is_quick else (1000, 30)
    with chromium() as browser, tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        yield _taps(browser, server, orders, seconds)
