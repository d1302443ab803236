import http.client
import subprocess
import sys

from playwright.sync_api import expect

from mmsp_core.samples import PAPER_AS_CSV
from tests.browser import board
from tests.browser.driver import ROOT, Server, go_to, settle

TEXT_COLOUR = "rgb(27, 39, 51)"  # the theme's
CURVES = "[...document.querySelectorAll('[class*=st-key-search] .js-plotly-plot')]"
LATEST_POINT = f"Math.max(...{CURVES}.map(c => c.data?.[0]?.x.at(-1) ?? 0))"


def button(page, name):
    return page.get_by_test_id("stMain").get_by_role("button", name=name).filter(visible=True)


def start_long_run(page):
    go_to(page, "Optimise")
    page.get_by_role("spinbutton", name="Time budget (seconds)").fill("600")
    page.keyboard.press("Enter")
    settle(page)
    button(page, "Run").click()


def wait_for_chart_to_pass(page, seconds):
    page.wait_for_function(f"{LATEST_POINT} > {seconds}")
    return page.evaluate(LATEST_POINT)


def test_from_three_files_to_a_verified_download(server, page, tmp_path):
    page.goto(server.url)
    page.locator("input[type=file]").set_input_files(PAPER_AS_CSV)
    expect(page.get_by_text("24 orders for 24 products")).to_be_visible()

    start_long_run(page)
    reached = wait_for_chart_to_pass(page, wait_for_chart_to_pass(page, 0))
    page.wait_for_function("document.querySelector('.js-plotly-plot')?.clientWidth > 700")
    go_to(page, "Schedule")
    expect(page.get_by_text("Searching:")).to_be_visible()
    go_to(page, "Optimise")
    page.reload()
    wait_for_chart_to_pass(page, reached)
    expect(page.get_by_role("spinbutton", name="Time budget (seconds)")).to_have_value("600")
    button(page, "Stop").click()
    expect(page.get_by_text("Stopped after")).to_be_visible()

    page.get_by_role("link", name="See the schedule").click()
    board.ready(page)
    assert len(board.places(page)) == 24 * 5
    expect(page.locator(".board-names span").nth(24)).to_be_in_viewport(ratio=1)
    go_to(page, "Export")
    with page.expect_download() as download:
        button(page, "Download the workbook").click()
    download.value.save_as(tmp_path / "plan.xlsx")

    verify = [
        sys.executable,
        "-m",
        "mmsp_core",
        "verify",
        *PAPER_AS_CSV,
        "--schedule",
        tmp_path / "plan.xlsx",
    ]
    verdict = subprocess.run(verify, cwd=ROOT, capture_output=True, text=True)
    assert verdict.returncode == 0, verdict.stdout + verdict.stderr


def test_three_clicks_give_a_gantt(server, page):
    page.goto(server.url)
    page.locator(".st-key-sample-learn button").click()
    button(page, "Make a schedule").click()
    page.get_by_role("link", name="See the schedule").click()
    board.ready(page)
    assert set(board.labels(page)) == {f"O{number}" for number in range(1, 11)}
    assert page.locator(".xtick text").first.evaluate("tick => getComputedStyle(tick).fill") == TEXT_COLOUR

    button(page, "View").click()  # drawn for the first time, several reruns after the page was
    expect(page.get_by_role("switch", name="Show changeovers")).to_be_checked()


def test_two_tabs_do_not_disturb_each_other(server, page):
    page.goto(server.url)
    page.locator(".st-key-sample-paper button").click()
    expect(button(page, "Make a schedule")).to_be_visible()
    start_long_run(page)
    expect(button(page, "Stop")).to_be_visible()

    other = page.context.new_page()
    other.goto(page.url)  # even a copied address is a tab of its own
    button(other, "Run").click()
    button(other, "Stop").click()
    expect(button(other, "Run")).to_be_enabled()
    other.close()

    wait_for_chart_to_pass(page, page.evaluate(LATEST_POINT))
    button(page, "Stop").click()
    expect(page.get_by_text("Stopped after")).to_be_visible()


class Launched(Server):
    """`mmsp app`, from a folder other than the checkout."""

    def command(self):
        code = f"import sys; sys.path.insert(0, {str(ROOT)!r}); from mmsp_core.launch import launch"
        return [sys.executable, "-c", f"{code}; launch({self.port}, open_browser=False)"]


def handshake(server, host):
    """The status that the server gives to a page that knows it by this name."""
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    headers = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    headers |= {"Sec-WebSocket-Key": "A" * 22 + "==", "Host": host, "Origin": f"http://{host}"}
    connection.request("GET", "/_stcore/stream", headers=headers)
    status = connection.getresponse().status
    connection.close()
    return status


def test_a_fresh_server_frames_a_deep_link_and_refuses_foreign_host_names(page, data_dir):
    with Launched(data_dir) as server:
        page.goto(f"{server.url}/schedule")
        expect(page.get_by_role("link", name="Load data")).to_be_visible()
        expect(page.get_by_role("heading", level=1)).to_have_text("Schedule")
        expect(page.get_by_test_id("stSidebar")).to_have_count(0)
        expect(page.get_by_test_id("stApp")).to_have_css("color", TEXT_COLOUR)
        go_to(page, "Data")

        assert handshake(server, f"localhost:{server.port}") == 101
        assert handshake(server, f"elsewhere.example:{server.port}") == 403
