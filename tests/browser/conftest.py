import os
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from mmsp_core.planning.store.database import PlanStore
from tests.browser.driver import Server, launch_chromium, new_page


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="module")  # Playwright runs an event loop, which other tests must not find running
def browser():
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        if chromium is None:
            give_up = pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip
            give_up("Browser tests need Chromium: run `playwright install chromium`.")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def _shared_server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("server"))
    yield server
    server.kill()


@pytest.fixture
def server(browser, _shared_server):
    """Shared by all tests. Each finds no saved plan, or it would open on the live one."""
    store = PlanStore(_shared_server.data_dir / "plans.sqlite")
    for entry in store.entries():
        store.delete(entry.id)
    return _shared_server if _shared_server.process else _shared_server.start()


@pytest.fixture
def own_server(browser, data_dir):
    """A fresh server on this test's data folder, which the test may kill and start again."""
    with Server(data_dir) as server:
        yield server


@pytest.fixture
def page(browser):
    """A blank tab of 1440 by 900."""
    page = new_page(browser)
    yield page
    page.context.close()
