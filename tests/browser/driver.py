"""A real dashboard server and a real Chromium, for the browser tests and the dashboard benchmark."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import Literal

from playwright.sync_api import Browser, Page, Playwright, expect

ROOT = Path(__file__).parents[2]
PATIENCE = 120  # seconds; a first run compiles the optimiser
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# A busy server is slow to say that its script runs, so a page also tells when it awaits an answer.
_WATCH_TRAFFIC = """{
    const send = WebSocket.prototype.send, answered = () => { window.unanswered = false; };
    window.sent = 0;
    WebSocket.prototype.send = function (data) {
        window.sent += 1;
        window.unanswered = true;
        this.addEventListener("message", answered);
        send.call(this, data);
    };
}"""


class Server:
    """`streamlit run app.py` on a free loopback port. It can be killed and started again."""

    def __init__(self, data_dir: str | Path) -> None:
        self.data_dir = Path(data_dir)
        self.log = self.data_dir / "server.log"
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self.process: subprocess.Popen[bytes] | None = None

    def command(self) -> list[str]:
        options = ["--server.port", str(self.port), "--server.headless", "true"]
        return [sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py"), *options]

    def start(self) -> "Server":
        self.data_dir.mkdir(parents=True, exist_ok=True)
        environment = {**os.environ, "MMSP_DATA_DIR": str(self.data_dir)}
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command(), cwd=self.data_dir, env=environment, stdout=log, stderr=log
            )
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.1)
        self.kill()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text(errors='replace')}")

    def kill(self) -> None:
        """Without warning, like a power cut."""
        if self.process:
            self.process.kill()
            self.process.wait()

    def __enter__(self) -> "Server":
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.kill()


def launch_chromium(playwright: Playwright) -> Browser | None:
    """The system's Chromium or Playwright's own; None where there is neither."""
    found = [shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome")]
    for path in (*found, playwright.chromium.executable_path):
        if path and Path(path).exists():
            expect.set_options(timeout=PATIENCE * 1000)
            return playwright.chromium.launch(executable_path=path, args=_QUIET)
    return None


def new_page(
    browser: Browser, width: int = 1440, height: int = 900, scheme: Literal["light", "dark"] = "light"
) -> Page:
    context = browser.new_context(viewport={"width": width, "height": height}, color_scheme=scheme)
    context.set_default_timeout(PATIENCE * 1000)
    context.add_init_script(_WATCH_TRAFFIC)
    return context.new_page()


def settle(page: Page) -> None:
    """Wait until the page's script has run to its end, and fail if it raised."""
    page.wait_for_timeout(100)
    page.wait_for_function("!window.unanswered")
    page.wait_for_timeout(100)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    assert page.get_by_test_id("stException").count() == 0, "The page raised; the server's log says why."


def go_to(page: Page, title: str) -> None:
    """Change page by the navigation bar, as a planner does."""
    page.get_by_test_id("stTopNavLink").filter(has_text=title).filter(visible=True).first.click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(title, ignore_case=True)
    settle(page)
