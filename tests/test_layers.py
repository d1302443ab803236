"""Imports point one way: between the layers, and between the parts of every package."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

# A module may import its own part and any part on an earlier line, but no other part on its own line.
LAYERS = (
    ("mmsp_core.folders",),
    ("mmsp_core.model",),
    ("mmsp_core.engine", "mmsp_core.workbook", "mmsp_core.synthetic", "mmsp_core.people"),
    ("mmsp_core.solvers", "mmsp_core.samples"),
    ("mmsp_core.planning",),
    ("mmsp_core.charts",),
    ("mmsp_core.api", "mmsp_core.launch"),
    ("mmsp_core.cli",),
    ("streamlit",),
    ("mmsp_ui", "mmsp_core.__main__"),
    ("pages", "app"),
    ("tests", "benchmarks"),
)
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}


def part_of(module):
    return next((part for part in RANK if f"{module}.".startswith(f"{part}.")), None)


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "A relative import would slip past this test."
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def wrong_way(module, source):
    own = part_of(module)
    assert own, f"Give {module} a place in LAYERS."
    parts = {part_of(name) for name in imported(source)} - {None, own}
    return sorted(part for part in parts if RANK[part] >= RANK[own])


def circles(sources):
    """For each package whose modules or subpackages import each other, one such circle.

    Imports inside functions and under TYPE_CHECKING count too: a reader has to follow them all the same.
    """
    graphs = {}
    for module, source in sources.items():
        for name in imported(source):
            own, other = module.split("."), name.split(".")
            depth = next((at for at, (a, b) in enumerate(zip(own, other, strict=False)) if a != b), 0)
            if depth:
                graphs.setdefault(".".join(own[:depth]), {}).setdefault(own[depth], set()).add(other[depth])
    found = {}
    for package, graph in graphs.items():
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            found[package] = sorted(set(error.args[1]))
    return found


@pytest.fixture(scope="module")
def sources():
    folders = ("mmsp_core", "mmsp_ui", "pages")
    paths = [ROOT / "app.py", *(path for folder in folders for path in (ROOT / folder).rglob("*.py"))]
    paths.remove(ROOT / "mmsp_core/__init__.py")  # the public API, which loads nothing until it is used
    return {".".join(p.relative_to(ROOT).with_suffix("").parts): p.read_text(encoding="utf-8") for p in paths}


def test_imports_point_one_way(sources):
    found = {module: wrong_way(module, source) for module, source in sources.items()}
    assert {module: parts for module, parts in found.items() if parts} == {}


def test_no_package_has_an_import_circle(sources):
    assert circles(sources) == {}


def test_a_circle_is_caught_between_modules_and_between_subpackages():
    between_modules = {"p.a": "from p.b import f", "p.b": "if TYPE_CHECKING:\n    from p import a"}
    assert circles(between_modules) == {"p": ["a", "b"]}
    between_packages = {"p.a.one": "import p.b.one", "p.b.two": "def f():\n    from p.a.two import g"}
    assert circles(between_packages) == {"p": ["a", "b"]}
    assert circles({"p.a.one": "import p.b.one", "p.b.one": "import p.b.two"}) == {}


@pytest.mark.parametrize(
    ("module", "source", "part"),
    [
        ("mmsp_core.model.x", "def f():\n    from mmsp_core import solvers", "mmsp_core.solvers"),
        ("mmsp_core.engine.x", "import mmsp_core.workbook.read", "mmsp_core.workbook"),
        ("mmsp_core.charts.x", "import streamlit as st", "streamlit"),
    ],
)
def test_an_import_the_wrong_way_is_caught(module, source, part):
    assert wrong_way(module, source) == [part]


@pytest.mark.parametrize("arguments", [["--help"], ["check", "sample_data/learn.xlsx"]])
def test_quick_commands_load_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "mmsp_core", *arguments]
    log = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "mmsp_core.cli.parser" in loaded
    assert not loaded & {"numba", "ortools", "pandas", "plotly", "streamlit", "dask"}
