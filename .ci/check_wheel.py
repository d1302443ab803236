"""Builds the wheel, installs it read-only outside the checkout, and uses it as a planner would."""

import os
import stat
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from mmsp_core.samples import SAMPLES
from mmsp_ui.navigation import PAGES
from tests.browser import board
from tests.browser.driver import ROOT, Server, go_to, launch_chromium, new_page, settle


def run(*command, cwd=None):
    subprocess.run(list(map(str, command)), cwd=cwd, check=True)


def install(folder):
    run(sys.executable, "-m", "build", "--quiet", "--wheel", "--outdir", folder, ROOT)
    run(sys.executable, "-m", "venv", folder / "env")
    pip = (folder / "env/bin/pip", "install", "--quiet", "--no-compile")
    run(*pip, "--constraint", ROOT / "requirements.txt", *folder.glob("*.whl"))
    return folder / "env"


def make_read_only(env):
    for path in env.rglob("*"):
        if not path.is_symlink():
            path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))


def contents(env):
    """Permissions do not bind root, so we also compare the files. Python can do without its .pyc files."""
    return {p: p.stat().st_mtime_ns for p in env.rglob("*") if p.is_file() and p.suffix != ".pyc"}


def use_the_command_line(env, work):
    (sample,) = env.glob("lib/*/site-packages/mmsp_core/site/sample_data/learn.xlsx")
    run(env / "bin/mmsp", "solve", sample, "--out", "plan.xlsx", "--time-limit", 1, cwd=work)
    run(env / "bin/mmsp", "verify", sample, "--schedule", "plan.xlsx", cwd=work)


def use_the_dashboard(env, work):
    class Installed(Server):
        def command(self):
            return [str(env / "bin/mmsp"), "app", "--port", str(self.port), "--no-browser"]

    with Installed(work) as server, sync_playwright() as playwright:
        page = new_page(launch_chromium(playwright), scheme="dark")
        own, outside = (server.url, "blob:", "data:"), []
        page.on("request", lambda request: request.url.startswith(own) or outside.append(request.url))
        page.goto(server.url)
        expect(page.get_by_text(SAMPLES["learn"].title)).to_be_visible()
        settle(page)
        theme = tomllib.loads((ROOT / ".streamlit/config.toml").read_text())["theme"]["dark"]
        background = tuple(bytes.fromhex(theme["backgroundColor"][1:]))
        expect(page.get_by_test_id("stApp")).to_have_css("background-color", f"rgb{background}")
        page.locator(".st-key-sample-learn button").click()
        page.get_by_role("button", name="Make a schedule").click()
        page.get_by_text("Finished after").wait_for()  # so small a book may be proven before Stop is pressed
        page.get_by_role("link", name="See the schedule").click()
        board.ready(page)
        for entry in (entry for entry in PAGES.values() if entry.is_listed):
            go_to(page, entry.title)
        page.goto(f"{server.url}/floor")
        expect(page.get_by_role("heading", name="Choose your unit")).to_be_visible()
        assert not outside, f"The dashboard asked for {outside}"


def main():
    os.environ.pop("PYTHONPATH", None)  # it would let the installed program see the checkout
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        env, work = install(folder), folder / "work"
        work.mkdir()
        make_read_only(env)
        before = contents(env)
        if "--after-input" in sys.argv:
            sys.stdin.read()
        use_the_command_line(env, work)
        use_the_dashboard(env, work)
        if written := contents(env).items() ^ before.items():
            sys.exit(f"The program wrote into its own install: {sorted(written)[:5]}")
    print("The wheel works.")


if __name__ == "__main__":
    main()
