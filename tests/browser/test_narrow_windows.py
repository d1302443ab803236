"""Half of a laptop's screen is 683 px wide, and a tablet 1,024 px."""

from playwright.sync_api import expect

from mmsp_core.planning.store.database import PlanStore
from tests.browser.driver import go_to, settle
from tests.ui.pages import planned

# The sentences that are squeezed into a narrow column, or reach beyond the window.
CRAMPED = """() => [...document.querySelectorAll('[data-testid=stMain] p')].filter(p => {
    const box = p.getBoundingClientRect();
    return box.height && ((p.innerText.length > 60 && box.width < 250) || box.right > innerWidth);
}).map(p => p.innerText)"""


def test_no_page_is_cramped_and_todays_grid_fits_a_tablet(page, server):
    PlanStore(server.data_dir / "plans.sqlite").save(planned("dated"))
    page.set_viewport_size({"width": 1024, "height": 900})
    page.goto(server.url)
    grid = page.locator(".dvn-scroller")
    expect(grid).to_be_visible()
    settle(page)
    assert grid.evaluate("grid => grid.scrollWidth - grid.clientWidth") <= 0

    for title in ("Today", "Optimise", "Schedule", "Export"):
        page.set_viewport_size({"width": 1440, "height": 900})
        go_to(page, title)
        page.set_viewport_size({"width": 683, "height": 900})
        page.wait_for_timeout(200)
        assert page.evaluate(CRAMPED) == [], title
