"""The planning board under the mouse: a part of the section `dashboard`."""

import random
from collections.abc import Iterator
from statistics import median

from playwright.sync_api import Browser, Page

from benchmarks.settings import Settings
from mmsp_core.model.result import Options
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.solvers.solve import solve
from mmsp_core.synthetic.plant import synthetic_plant
from tests.browser import board
from tests.browser.driver import Server, new_page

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


def dragging(browser: Browser, server: Server, settings: Settings) -> Iterator[tuple[str, str]]:
    orders, drops = (60, 3) if settings.is_quick else (1000, 20)
    plan = solve(synthetic_plant(orders), Options(time_limit=settings.seconds))
    PlanStore(server.data_dir / "plans.sqlite").save(plan)
    page = new_page(browser)
    page.goto(f"{server.url}/schedule")
    board.ready(page)
    page.wait_for_timeout(5000)  # the server loads the optimiser
    seconds = _drops(page, {unit.name: unit.stage for unit in plan.problem.units}, drops)
    yield "From dropping a batch to the repaired plan, median", f"{median(seconds):.1f} s"
    page.get_by_role("button", name="All", exact=True).click()
    yield "Panning the whole plan", f"{_frames(page):.0f} frames a second"
    page.context.close()


def _drops(page: Page, stage: dict[str, str], count: int) -> list[float]:
    """Batches in view go behind or onto others of their stage. Refused drops do not count."""
    rng, seconds = random.Random(0), list[float]()
    while len(seconds) < count:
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
        if board.places(page) != before:
            seconds.append(took)
            board.keys(page, "Control+z")
    return seconds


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
