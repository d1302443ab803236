"""Takes every screenshot of the manual again, by using a real dashboard as the manual describes.

    python -m docs.take_pictures                  # all of them, into docs/images
    python -m docs.take_pictures first_hour       # only those of one walk

It needs Chromium, like the browser tests. A walk fails where a button that the manual names has gone.
"""

import io
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from tests.browser import board
from tests.browser.driver import Server, go_to, launch_chromium, new_page, settle
from tests.browser.planner import choose, load_sample, printed_list, type_still_needs

DOCS = Path(__file__).parent
SOAP_WORKS = DOCS / "soap works (sample).xlsx"


def in_256_colours(picture: Image.Image) -> Image.Image:
    """Less than half the bytes. Half of the palette goes to the commonest colours, so areas keep theirs."""
    colours, pixels, counts = np.unique(
        np.reshape(np.asarray(picture), (-1, 3)), axis=0, return_inverse=True, return_counts=True
    )
    palette = colours[counts.argsort()[-128:]].ravel().tolist()
    palette += picture.quantize(128, Image.Quantize.MAXCOVERAGE).getpalette() or []
    distances = np.square(colours[:, None] - np.reshape(palette, (-1, 3))).sum(axis=2)
    indexed = Image.fromarray(distances.argmin(axis=1)[pixels].reshape(picture.height, -1).astype(np.uint8))
    indexed.putpalette(palette)
    return indexed


def photograph(page: Page, name: str) -> None:
    expect(page.get_by_test_id("stSkeleton")).to_have_count(0)
    page.mouse.move(0, 0)
    page.wait_for_timeout(1500)  # for charts to be drawn and tooltips to fade
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    in_256_colours(picture).save(DOCS / "images" / f"{name}.png", optimize=True)
    print(f"docs/images/{name}.png", flush=True)


def press(page: Page, label: str) -> None:
    page.get_by_role("button", name=label).filter(visible=True).first.click()
    settle(page)


def set_day(page: Page, label: str, day: int) -> None:
    page.get_by_role("spinbutton", name=f"day, {label}", exact=True).click()
    page.keyboard.type(f"{day:02}")
    page.get_by_role("heading", level=1).click()
    settle(page)


def make_a_schedule(page: Page) -> None:
    press(page, "Make a schedule")
    page.get_by_role("link", name="See the schedule").click(timeout=600_000)  # it may have to compile
    board.ready(page)


def first_hour(page: Page, server: Server) -> None:
    page.goto(server.url)
    page.locator("input[type=file]").set_input_files(SOAP_WORKS)
    expect(page.get_by_text("Yes, leave them out")).to_be_visible()
    photograph(page, "first-hour-data")
    press(page, "Take the suggested answers")
    make_a_schedule(page)
    photograph(page, "first-hour-chart")

    go_to(page, "Today")
    photograph(printed_list(page), "first-hour-list")
    phone = page.context.new_page()
    phone.set_viewport_size({"width": 390, "height": 560})
    phone.goto(f"{server.url}/floor")
    phone.get_by_role("link", name="Mixer 1").click()
    photograph(phone, "floor")

    set_day(page, "As of", 2)
    type_still_needs(page, hours=6)
    page.keyboard.press("Enter")
    settle(page)
    choose(page, "Breakdown of", "Bottle line")
    page.get_by_role("button", name="Update the plan").scroll_into_view_if_needed()
    photograph(page, "first-hour-morning")
    press(page, "Update the plan")
    expect(page.get_by_text("Updated as of").first).to_be_visible()
    page.get_by_text("Live plan").first.scroll_into_view_if_needed()
    photograph(page, "first-hour-updated")


def import_steps(page: Page, server: Server) -> None:
    page.goto(server.url)
    page.locator("input[type=file]").set_input_files(SOAP_WORKS)
    press(page, "Import steps")
    photograph(page, "import-steps")


def paint_plant(page: Page, server: Server) -> None:
    load_sample(page, server, "dated")
    make_a_schedule(page)
    press(page, "Week")
    photograph(page, "schedule")
    go_to(page, "Advice")
    press(page, "Try changes")
    expect(page.get_by_role("button", name="Try again")).to_be_visible()
    photograph(page, "advice")


def sauce_plant(page: Page, server: Server) -> None:
    load_sample(page, server, "sauces")
    make_a_schedule(page)
    unit, start, end = board.places(page)["SO-101", 1]
    page.mouse.click(*board.point(page, unit, (start + end) / 2))
    board.ready(page)
    photograph(page, "materials")


def main(names: list[str]) -> None:
    walks = {walk.__name__: walk for walk in (first_hour, import_steps, paint_plant, sauce_plant)}
    if unknown := set(names) - set(walks):
        sys.exit(f"There is no walk {', '.join(unknown)}. Choose from {', '.join(walks)}.")
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        if browser is None:
            sys.exit("This needs Chromium: run `playwright install chromium`.")
        for name in names or walks:
            with tempfile.TemporaryDirectory() as folder, Server(folder) as server:  # with no saved plan
                page = new_page(browser, 1440, 900)
                walks[name](page, server)
                page.context.close()


if __name__ == "__main__":
    main(sys.argv[1:])
