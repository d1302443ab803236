"""The manual's links lead somewhere, and the source names only pages that exist."""

import re
from pathlib import Path
from urllib.parse import unquote

import pytest

import mmsp_core
from mmsp_core.samples import is_sample

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
SOURCE_FOLDERS = ("mmsp_core", "mmsp_ui", "pages", "benchmarks", "tests", "docs")
RELEASED = ROOT / "tests/release"  # what earlier releases wrote, which never changes


def prose(page):
    """The page without its blocks of code, where neither brackets nor # mean anything."""
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def links(page):
    """The file and the anchor of each link or picture that stays within the project."""
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = unquote(target).partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """As GitHub makes them: "7. Why is it late?" becomes 7-why-is-it-late."""
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def exists(file, anchor):
    return file.exists() and (not anchor or anchor in anchors(file))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    assert [f"{file.name}#{anchor}" for file, anchor in links(page) if not exists(file, anchor)] == []


def test_every_page_and_picture_is_linked_from_another_page():
    linked = {file for page in PAGES for file, _ in links(page) if file != page}
    files = [*PAGES[1:], *ROOT.glob("docs/images/**/*.*")]
    assert [file.name for file in files if file.resolve() not in linked] == []


def test_the_source_names_only_pages_that_exist():
    sources = [*ROOT.glob("*.py"), *ROOT.glob("*.toml"), *ROOT.glob(".ci/*")]
    for folder in SOURCE_FOLDERS:
        sources += (file for file in (ROOT / folder).rglob("*") if file.suffix in (".py", ".js", ".html"))
    named = {
        (file.name, path, anchor)
        for file in sources
        if file.is_file() and RELEASED not in file.parents
        for path, anchor in re.findall(r"(docs/[\w/-]+\.md)#?([\w-]*)", file.read_text(encoding="utf-8"))
    }
    assert named
    assert sorted((file, path) for file, path, anchor in named if not exists(ROOT / path, anchor)) == []


def test_the_architecture_names_real_files():
    paths = re.findall(r"`([\w/*]+\.py)`", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"))
    assert len(paths) > 20
    assert [path for path in paths if not any((*ROOT.glob(path), *ROOT.glob(f"mmsp_core/{path}")))] == []


def test_the_manual_names_this_version():
    version = mmsp_core.__version__
    assert f"Version {version}" in (ROOT / "README.md").read_text(encoding="utf-8")
    assert f"mmsp_planner-{version}-" in (ROOT / "docs/install.md").read_text(encoding="utf-8")


def test_the_spreadsheet_of_the_first_hour_is_read_as_that_page_says():
    (spreadsheet,) = (file for file, _ in links(ROOT / "docs/first-hour.md") if file.suffix == ".xlsx")
    problem = mmsp_core.read(spreadsheet, accept=True)
    assert (len(problem.orders), len(problem.products), len(problem.units)) == (12, 4, 4)
    assert is_sample(problem)  # or the plan would start at the reader's clock, long after the due dates
