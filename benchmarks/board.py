"""The planning board under the mouse: a part of benchmarks/dashboard.py."""

import argparse
import random
from collections.abc import Iterator
from statistics import median

from playwright.sync_api import Browser, Page

from mmsp_core.model.result import Options
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.solvers.solve import solve
from mmsp_core.synthetic.plant import synthetic_plant
from tests.browser import board
from tests.browser.driver import Server, new_page

_TARGETS = {200: "0.5 s", 1000: "1.5 s"}
_DROPS = 20
_TIME_DROP = """() => { window.dropped = new Promise((done) => addEventListener("pointerup", (event) => {
    const root = document.querySelector(".board");
    if (root.dataset.state == "ready") return done(null);  // it was put back where it had been
    new MutationObserver(() => root.dataset.state == "ready" && requestAnimationFrame(() => setTimeout(
        () => done((performance.now() - event.timeStamp) / 1000)
    ))).observe(root, { attributes: true });
}, { once: true })); }"""
# A frame counts if it shows another period than the one before.
_COUNT_FRAMES = f"""() => {{
    let last = {board.BOARD}.view.from;
    const shown = window.shown = [], count = (time) => {{
        if (last != (last = {board.BOARD}.view.from)) shown.push(time);
        if (shown == window.shown) requestAnimationFrame(count);
    }};
    requestAnimationFrame(count);
}}"""


def dragging(
    browser: Browser, server: Server, arguments: argparse.Namespace
) -> Iterator[tuple[str, str, str]]:
    store = PlanStore(server.data_dir / "plans.sqlite")
    for orders in dict.fromkeys((200, arguments.orders)):
        plan = solve(synthetic_plant(orders), Options(time_limit=5))
        store.make_live(store.save(plan), in_place_of=store.live())
        page = new_page(browser)
        page.goto(f"{server.url}/schedule")
        board.ready(page)
        page.wait_for_timeout(5000)  # the server loads the optimiser
        seconds, moved = _drops(page, {unit.name: unit.stage for unit in plan.problem.units})
        measured = f"{median(seconds):.2f} s (slowest {max(seconds):.2f} s); {median(moved):g} batches moved"
        yield (
            f"{orders:,} orders: from release to the repaired plan, median of {_DROPS}",
            measured,
            _TARGETS.get(orders, ""),
        )
        yield f"{orders:,} orders: panning, as it opens", f"{_frames(page):.0f} frames a second", "30"
        page.get_by_role("button", name="All", exact=True).click()
        yield f"{orders:,} orders: panning the whole plan", f"{_frames(page):.0f} frames a second", "30"
        page.context.close()


def _drops(page: Page, stage: dict[str, str]) -> tuple[list[float], list[int]]:
    """Batches in view go behind or onto others of their stage. Refused drops do not count."""
    rng, seconds, moved = random.Random(0), list[float](), list[int]()
    while len(seconds) < _DROPS:
        (first, last), before = board.period(page), board.places(page)
        margin = (last - first) / 20
        shown = [place for place in before.values() if first + margin < place[1] < place[2] < last - margin]
        unit, start, end = rng.choice(shown)
        near = (p for p in shown if stage[p[0]] == stage[unit] and 0 < abs(p[1] - start) < 6 * margin)
        other, begins, ends = rng.choice([*near] or shown)
        target = rng.choice((ends, (begins + ends) / 2))
        board.hold(page, board.point(page, unit, (start + end) / 2), board.point(page, other, target))
        page.evaluate(_TIME_DROP)
        page.mouse.up()
        took = page.evaluate("window.dropped")
        board.ready(page)
        if count := len(board.places(page).items() - before.items()):
            seconds.append(took)
            moved.append(count)
            board.keys(page, "Control+z")
    return seconds, moved


def _frames(page: Page) -> float:
    """While the time axis is dragged back and forth across the whole window."""
    box = page.locator(".board-window").bounding_box()
    assert box
    left, right, y = box["x"] + 10, box["x"] + box["width"] - 10, box["y"] + 10
    page.mouse.move(right, y)
    page.mouse.down()
    page.evaluate(_COUNT_FRAMES)
    for x in (left, right) * 2:
        page.mouse.move(x, y, steps=60)
    shown = page.evaluate("window.shown.splice(0)")
    page.mouse.up()
    return 1000 * (len(shown) - 1) / (shown[-1] - shown[0])
