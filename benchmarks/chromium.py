"""A browser for the section `dashboard`, and timing what a click in it causes."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from playwright.sync_api import Browser, Locator, Page, sync_playwright

from tests.browser.driver import launch_chromium, settle

# These run inside the page: Playwright's own search for text is slow where a chart has thousands of bars.
_ANSWERED = """title => document.querySelector('h1')?.textContent.toLowerCase().includes(title.toLowerCase())
    && document.querySelector('[data-testid=stApp]').dataset.testScriptState == 'notRunning'"""
_PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        if browser is None:
            raise RuntimeError("This section needs Chromium. Install it with: playwright install chromium")
        yield browser


def button(page: Page, label: str) -> Locator:
    return page.locator("button:visible", has_text=label).first


def link(page: Page, title: str) -> Locator:
    return page.locator("[data-testid=stTopNavLink]:visible", has_text=title).first


def timed(page: Page, target: Locator, wait: Callable[[], object]) -> float:
    """Seconds from a click until what it causes is on the screen."""
    target.hover()
    began = time.perf_counter()
    page.mouse.down()
    page.mouse.up()
    wait()
    page.evaluate(_PAINTED)
    return time.perf_counter() - began


def fill(page: Page, label: str, value: float) -> None:
    page.get_by_role("spinbutton", name=label, exact=True).fill(f"{value:g}")
    page.keyboard.press("Enter")
    settle(page)


def visit(page: Page, title: str) -> float:
    return timed(page, link(page, title), partial(page.wait_for_function, _ANSWERED, arg=title))
