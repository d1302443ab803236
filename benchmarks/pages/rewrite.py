"""Rewrites what stands between `<!-- results: NAME -->` and `<!-- end of results -->` in the pages."""

import re
from pathlib import Path

from benchmarks.pages.blocks import block
from benchmarks.results import ROOT, Results

PAGES = ("README.md", "docs/benchmarks.md", "docs/paper.md")
_MARKED = re.compile(r"(<!-- results: (\w+) -->).*?(<!-- end of results -->)", re.DOTALL)


def rewritten(page: str, results: Results) -> str:
    return _MARKED.sub(lambda found: f"{found[1]}\n\n{block(found[2], results)}\n\n{found[3]}", page)


def write_pages(folder: Path, results: Results) -> None:
    """The prose always comes from the repository's own pages, wherever the result goes."""
    for name in PAGES:
        page = rewritten((ROOT / name).read_text(encoding="utf-8"), results)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(page, encoding="utf-8", newline="\n")
