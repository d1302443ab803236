"""The manual names only files that exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_architecture_names_real_files():
    paths = re.findall(r"`([\w/*]+\.py)`", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"))
    assert len(paths) > 20
    assert [path for path in paths if not any((*ROOT.glob(path), *ROOT.glob(f"mmsp_core/{path}")))] == []
