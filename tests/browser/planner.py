"""What a planner does with the mouse and keyboard, for the tests of the week and of Compare."""

from contextlib import suppress

from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from tests.browser.driver import settle


def press(scope, label):
    button = scope.get_by_role("button", name=label, exact=True).first
    button.click()
    settle(button.page)


def open_tab(page, label):
    page.get_by_role("tab", name=label).click()
    settle(page)


def enter(page, label, value):
    field = page.get_by_label(label, exact=True)
    field.fill(str(value))
    field.press("Enter")
    settle(page)


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label, exact=True)
    box.scroll_into_view_if_needed()  # scrolling closes a list that is open
    page.wait_for_timeout(50)
    box.click()
    page.get_by_role("option", name=option).first.click()
    settle(page)


def download(page, label, path):
    with page.expect_download() as pending:
        press(page, label)
    pending.value.save_as(path)
    return path


def load_sample(page, server, key):
    page.goto(server.url)
    page.locator(f".st-key-sample-{key} button").click()
    expect(page.get_by_role("button", name="Make a schedule")).to_be_visible()
    settle(page)


def printed_list(page):
    """The tab that Print opens."""
    with page.context.expect_page() as opening:
        page.get_by_role("link", name="Print today's list").click()
    opening.value.wait_for_load_state()
    return opening.value


def type_still_needs(page, hours):
    """Types into the first row of Today's grid, and leaves the cell open.

    It goes there by the keys, since the columns' widths vary. The grid loses keys while it is being drawn or
    fetches its editor, so this tries until a cell of that column is open.
    """
    grid, editor = page.locator(".dvn-scroller").last, page.locator("#portal input")
    arrived = page.locator("[data-testid=glide-cell-6-0][aria-selected=true]")
    for _ in range(20):
        page.keyboard.press("Escape")  # a second click on a cell has opened it
        grid.click(position={"x": 20, "y": 48}, delay=100, force=True)
        for _ in range(6):
            page.keyboard.press("ArrowRight", delay=100)
        with suppress(PlaywrightTimeout):
            arrived.wait_for(state="attached", timeout=2000)
            page.keyboard.type(str(hours))
            editor.fill(str(hours), timeout=3000)
            return
    raise AssertionError("No cell under Still needs could be opened.")
