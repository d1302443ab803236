"""The commands and programs in each release's manual run unchanged. Never edit those copies."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from mmsp_core import launch, read_plan
from mmsp_core.cli.main import main
from mmsp_core.folders import site_folder


def run_examples(page, monkeypatch):
    """In the present folder, one after the other. Returns the commands' names."""
    shutil.copytree(site_folder() / "sample_data", "sample_data")
    served, commands = [], []
    monkeypatch.setattr(launch, "launch", lambda port, *_, **__: served.append(port))  # it would never return
    for language, code in re.findall(
        r"```(sh|python)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL
    ):
        if language == "python":
            exec(code, {})
        for line in code.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line)
            assert (program, main(arguments)) == ("mmsp", 0), line
            commands.append(arguments[0])
    assert served == [8600]
    return commands


@pytest.mark.parametrize(
    "page", sorted(Path(__file__).parent.glob("*/examples.md")), ids=lambda p: p.parent.name
)
def test_a_releases_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert set(run_examples(page, monkeypatch)) >= {"template", "check", "solve", "verify", "replan", "study"}
    assert [read_plan(name).violations for name in ("plan.xlsx", "new.xlsx", "case-2.xlsx")] == [[]] * 3
