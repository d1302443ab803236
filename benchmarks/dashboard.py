"""The dashboard at scale, in Chromium: `python -m benchmarks.dashboard [--orders 5000] [--only large]`."""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

import psutil
from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

from benchmarks.board import dragging
from benchmarks.report import hardware, markdown_row
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.synthetic.plant import synthetic_plant
from mmsp_core.workbook.write import problem_workbook
from mmsp_ui.navigation import PAGES
from mmsp_ui.state import CLOSED_TABS_KEPT
from tests.browser.driver import Server, go_to, launch_chromium, new_page, settle

Row = tuple[str, str, str]  # what, measured, target

# These run inside the page: Playwright's own search for text is slow where a chart has thousands of bars.
_ANSWERED = """title => document.querySelector('h1')?.textContent.toLowerCase().includes(title.toLowerCase())
    && document.querySelector('[data-testid=stApp]').dataset.testScriptState == 'notRunning'"""
_SCENE = "document.querySelector('.board[data-state=ready]')?.board.scene"
_REDRAWN = f"{_SCENE} && !{_SCENE}.isSeen"
_STOPPED = "!document.querySelector('[data-testid=stProgress]')"
_PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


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


def draw(page: Page, target: Locator) -> float:
    page.evaluate(f"void Object.assign({_SCENE} ?? {{}}, {{ isSeen: true }})")
    return timed(page, target, lambda: page.wait_for_function(_REDRAWN))


def redraw(page: Page, target: Locator) -> str:
    seconds = draw(page, target)
    settle(page)
    return f"{seconds:.1f} s"


def fill(page: Page, label: str, value: float) -> None:
    page.get_by_role("spinbutton", name=label, exact=True).fill(f"{value:g}")
    page.keyboard.press("Enter")
    settle(page)


def visit(page: Page, title: str) -> float:
    return timed(page, link(page, title), partial(page.wait_for_function, _ANSWERED, arg=title))


def upload(page: Page, server: Server, orders: int) -> Page:
    """Leads the blank tab to the Data page, with a synthetic book loaded."""
    book = server.data_dir / f"plant-{orders}.xlsx"
    if not book.exists():
        book.write_bytes(problem_workbook(synthetic_plant(orders)))
    page.goto(f"{server.url}/data")
    page.locator("input[type=file]").set_input_files(book)
    button(page, "Make a schedule").wait_for()
    return page


def ready_to_run(browser: Browser, server: Server, orders: int, seconds: float) -> Page:
    """A new tab on the Optimise page."""
    page = upload(new_page(browser), server, orders)
    go_to(page, "Optimise")
    expect(page.get_by_text("Preparing the optimiser")).to_have_count(0)
    fill(page, "Time budget (seconds)", seconds)
    return page


def megabytes(server: Server) -> float:
    assert server.process is not None
    return psutil.Process(server.process.pid).memory_info().rss / 2**20


def large_book(browser: Browser, server: Server, arguments: argparse.Namespace) -> Iterator[Row]:
    size = f"{arguments.orders:,} orders"
    page = ready_to_run(browser, server, arguments.orders, 3600)
    button(page, "Run").click()
    page.get_by_text("Best so far").wait_for()
    page.wait_for_timeout(5000)
    stopping = timed(page, button(page, "Stop"), page.get_by_text("Stopped after").wait_for)
    yield f"{size}: Stop, until the verified and saved plan is announced", f"{stopping:.1f} s", "1 s"

    yield f"{size}: the Gantt as it opens", redraw(page, link(page, "Schedule")), "3 s"
    for label in ("Idle units", "Waiting batches", "Restrictions"):
        yield f"{size}: then {label}", redraw(page, button(page, label)), "3 s"
    button(page, "View").click()
    yield f"{size}: then a row per order", redraw(page, page.get_by_role("radio", name="Orders")), "3 s"
    page.keyboard.press("Escape")

    go_to(page, "Export")
    began = time.perf_counter()
    with page.expect_download() as download:
        button(page, "Download the workbook").click()
    download.value.path()
    yield f"{size}: export", f"{time.perf_counter() - began:.1f} s", "5 s"

    go_to(page, "Optimise")
    button(page, "Run").click()
    page.get_by_text("Best so far").wait_for()
    answers: dict[str, list[float]] = {entry.title: [] for entry in PAGES.values() if entry.is_listed}
    for _ in range(3):
        for title, seconds in answers.items():
            seconds.append(visit(page, title))
            page.wait_for_timeout(1500)
    measured = ", ".join(f"{title} {median(seconds):.1f} s" for title, seconds in answers.items())
    yield f"{size}: each page during a run, median of three", measured, "1 s"
    yield f"{size}: the server's memory", f"{megabytes(server):,.0f} MB", ""
    page.context.close()


def five_browsers(browser: Browser, server: Server, arguments: argparse.Namespace) -> Iterator[Row]:
    pages = [ready_to_run(browser, server, 60, 15) for _ in range(5)]
    began = time.perf_counter()
    for page in pages:
        button(page, "Run").click()
    for page in pages:
        page.get_by_test_id("stProgress").or_(page.get_by_text("Finished after")).first.wait_for()
    queued = sum(page.get_by_text("in the queue").count() for page in pages)
    for page in pages:
        page.get_by_text("Finished after").wait_for()
        page.context.close()
    measured = f"all finished in {time.perf_counter() - began:.0f} s; {queued} said that they were queueing"
    yield "Five browsers, 60 orders and 15 s each", measured, "all finish"


def many_runs(browser: Browser, server: Server, arguments: argparse.Namespace) -> Iterator[Row]:
    """Each run is started, stopped and saved, every fifth is drawn, and every 25th has a new tab.

    So have the first few: the server keeps some closed tabs, and Streamlit every one for two minutes.
    A new tab may add its book to the memory until then; a run must add nothing.
    """
    page, began = ready_to_run(browser, server, 60, 10), time.perf_counter()
    for count in range(1, arguments.runs + 1):
        new_tab = count <= CLOSED_TABS_KEPT or count % 25 == 0
        if new_tab:
            page.close()
            page = upload(page.context.new_page(), server, 60)
        button(page, "Make a schedule" if new_tab else "Run").click()
        button(page, "Stop").click()
        page.wait_for_function(_STOPPED)
        if count % 5 == 0:
            draw(page, link(page, "Schedule"))
            visit(page, "Optimise")
        if count == 10 or count % 50 == 0:
            yield f"The server's memory after {count} runs", f"{megabytes(server):,.0f} MB", "flat"
    page.context.close()
    saved = sum(entry.value is not None for entry in PlanStore(server.data_dir / "plans.sqlite").entries())
    measured = f"{saved} plans saved in {time.perf_counter() - began:.0f} s"
    yield f"{arguments.runs} runs in a row, of 60 orders", measured, "all saved"


PARTS = {"large": large_book, "board": dragging, "browsers": five_browsers, "memory": many_runs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=1000, help="the size of the large book")
    parser.add_argument("--runs", type=int, default=100, help="for the memory part")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    print(hardware(), "", markdown_row(("What", "Measured", "Target")), markdown_row(["---"] * 3), sep="\n")
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        if browser is None:
            raise SystemExit("This benchmark needs Chromium: run `playwright install chromium`.")
        for part in arguments.only:
            with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
                for row in PARTS[part](browser, server, arguments):
                    print(markdown_row(row), flush=True)


if __name__ == "__main__":
    main()
