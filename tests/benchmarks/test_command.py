"""The command keeps what it has measured, and never harms the published results by accident."""

import sys
from types import SimpleNamespace

import pytest

from benchmarks import __main__ as command
from benchmarks import results


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    """The published and the quick results go to empty folders. Plots need matplotlib, and are left out."""
    monkeypatch.setattr(command, "ROOT", tmp_path / "published")
    monkeypatch.setattr(command, "_QUICK_FOLDER", tmp_path / "quick")
    monkeypatch.setitem(sys.modules, "benchmarks.pages.plots", SimpleNamespace(write_plots=lambda *_: None))
    return tmp_path / "published", tmp_path / "quick"


def give(monkeypatch, section, measure):
    monkeypatch.setitem(sys.modules, f"benchmarks.sections.{section}", SimpleNamespace(measure=measure))


def test_a_quick_run_leaves_the_published_results(folders, monkeypatch):
    published, quick = folders
    give(monkeypatch, "limits", lambda settings: [{"seconds": settings.seconds}])
    assert command.main(["limits"]) == command.main(["limits", "--quick"]) == 0
    assert results.load(published)["limits"]["rows"] == [{"seconds": 5}]
    assert "| 0.5 |" in (quick / "docs/benchmarks.md").read_text(encoding="utf-8")


def test_a_section_that_fails_keeps_its_results_and_the_run_goes_on(folders, monkeypatch):
    def fails_halfway(_):
        yield {"run": "second"}
        raise RuntimeError

    give(monkeypatch, "limits", lambda _: [{"run": "first"}])
    command.main(["limits"])
    give(monkeypatch, "limits", fails_halfway)
    give(monkeypatch, "goals", lambda _: [{"run": "second"}])
    assert command.main(["limits", "goals"]) == 1
    stored = results.load(folders[0])
    assert [stored[name]["rows"] for name in ("limits", "goals")] == [[{"run": "first"}], [{"run": "second"}]]


def test_missing_instances_are_named_and_nothing_is_stored(folders, tmp_path, capsys):
    assert command.main(["public", "--instances", str(tmp_path)]) == 1
    assert str(tmp_path / "PyJobShop/Experiments/data/instances/NPFSP/2.txt") in capsys.readouterr().err
    assert results.load(folders[0]) == {}
