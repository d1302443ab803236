"""How soon the dashboard answers with a large book: Stop, the Gantt chart, the export and the board."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import psutil
from playwright.sync_api import Browser, Page, expect

from benchmarks.chromium import button, chromium, fill, link, timed, visit
from benchmarks.results import Row
from benchmarks.sections.dashboard_board import dragging
from benchmarks.settings import Settings
from mmsp_core.synthetic.plant import synthetic_plant
from mmsp_core.workbook.write import problem_workbook
from mmsp_ui.navigation import PAGES
from tests.browser.driver import Server, go_to, new_page, settle

_DRAWN = "document.querySelector('.board[data-state=ready]')?.board.scene"


def measure(settings: Settings) -> Iterator[Row]:
    with chromium() as browser:
        for part in (_planning, dragging):
            with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
                for what, measured in part(browser, server, settings):
                    yield {"what": what, "measured": measured}


def _planning(browser: Browser, server: Server, settings: Settings) -> Iterator[tuple[str, str]]:
    page = _ready_to_run(browser, server, 60 if settings.is_quick else 1000)
    _run(page)
    page.wait_for_timeout(1000 * settings.seconds)
    stopping = timed(page, button(page, "Stop"), page.get_by_text("Stopped after").wait_for)
    yield "From Stop to the verified, saved plan", f"{stopping:.1f} s"
    drawing = timed(page, link(page, "Schedule"), lambda: page.wait_for_function(_DRAWN))
    yield "Opening the Gantt chart", f"{drawing:.1f} s"
    settle(page)

    go_to(page, "Export")
    began = time.perf_counter()
    with page.expect_download() as download:
        button(page, "Download the workbook").click()
    download.value.path()
    yield "Exporting the workbook", f"{time.perf_counter() - began:.1f} s"

    go_to(page, "Optimise")
    _run(page)
    answers: dict[str, list[float]] = {entry.title: [] for entry in PAGES.values() if entry.is_listed}
    for _ in settings.some(range(3)):
        for title, seconds in answers.items():
            seconds.append(visit(page, title))
            page.wait_for_timeout(1500)
    yield "Opening the slowest page during a search", f"{max(map(median, answers.values())):.1f} s"
    assert server.process is not None
    yield "The server's memory", f"{psutil.Process(server.process.pid).memory_info().rss / 2**20:,.0f} MB"
    page.context.close()


def _ready_to_run(browser: Browser, server: Server, orders: int) -> Page:
    """A new tab on the Optimise page, with a synthetic book and a search that will not end by itself."""
    book, page = server.data_dir / "plant.xlsx", new_page(browser)
    book.write_bytes(problem_workbook(synthetic_plant(orders)))
    page.goto(f"{server.url}/data")
    page.locator("input[type=file]").set_input_files(book)
    button(page, "Make a schedule").wait_for()
    go_to(page, "Optimise")
    expect(page.get_by_text("Preparing the optimiser")).to_have_count(0)
    fill(page, "Time budget (seconds)", 3600)
    return page


def _run(page: Page) -> None:
    button(page, "Run").click()
    page.get_by_text("Best so far").wait_for()
