"""A planner's hand on the board, for the browser tests and the dashboard benchmark."""

from playwright.sync_api import Page

from tests.browser.driver import settle

BOARD = "document.querySelector('.board').board"
_POINT = f"""([unit, time]) => {{
    const {{ scene, view, frame }} = {BOARD}, corner = frame.pointOf({{ clientX: 0, clientY: 0 }});
    return [view.x(time) - corner.x, view.y(scene.rows.findIndex((row) => row.name == unit)) - corner.y];
}}"""

Point = tuple[float, float]


def ready(page: Page) -> None:
    """Wait until the board has drawn the answer to all that it has asked."""
    page.wait_for_selector(".board[data-state=ready]")
    settle(page)


def point(page: Page, unit: str, time: float) -> Point:
    return tuple(page.evaluate(_POINT, [unit, time]))


def hold(page: Page, source: Point, target: Point) -> None:
    page.mouse.move(*source)
    page.mouse.down()
    page.mouse.move(*target, steps=4)
    ready(page)


def drag(page: Page, source: Point, target: Point) -> None:
    hold(page, source, target)
    page.mouse.up()
    ready(page)


def keys(page: Page, *names: str) -> None:
    for name in names:
        page.keyboard.press(name)
    ready(page)


def period(page: Page) -> list[float]:
    return page.evaluate(f"[{BOARD}.view.from, {BOARD}.view.to]")


def places(page: Page) -> dict[tuple[str, int], tuple[str, int, int]]:
    """By order and step: unit, start and end."""
    rows = page.evaluate(f"{BOARD}.scene.batches.map((b) => [b.order, b.place, b.unit, b.start, b.end])")
    return {(order, place): (unit, start, end) for order, place, unit, start, end in rows}


def labels(page: Page) -> list[str]:
    return page.locator(".board-labels text").all_text_contents()
