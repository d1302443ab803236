"""The manual names only files that exist, and its figures are written by commands."""

import re
from pathlib import Path

import pytest

from benchmarks.publish import PAGE, rewritten
from mmsp_core import __version__

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_architecture_names_real_files():
    paths = re.findall(r"`([\w/*]+\.py)`", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"))
    assert len(paths) > 20
    assert [path for path in paths if not any((*ROOT.glob(path), *ROOT.glob(f"mmsp_core/{path}")))] == []


def test_the_manual_names_this_version():
    assert f"Version {__version__}" in (ROOT / "README.md").read_text(encoding="utf-8")
    assert f"mmsp_planner-{__version__}-" in (ROOT / "docs/install.md").read_text(encoding="utf-8")


def test_every_table_of_the_benchmarks_is_written_by_its_command():
    page = PAGE.read_text(encoding="utf-8")
    assert rewritten(page, lambda _: None) == page
    tables = re.findall(r"(?m)^\|.*", rewritten(page, lambda _: "A computer\n| new |\n"))
    assert set(tables) == {"| new |"}
