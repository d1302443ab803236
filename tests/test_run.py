import pytest

import run


@pytest.mark.parametrize(
    ("given", "started"),
    [
        ("", "mmsp_core app"),
        ("--port 8600", "mmsp_core app --port 8600"),
        ("--version", "mmsp_core --version"),
        ("check book.xlsx", "mmsp_core check book.xlsx"),
        ("test -q", "pytest -q"),
    ],
)
def test_what_the_launcher_starts(given, started, monkeypatch):
    monkeypatch.chdir(run.ROOT)
    monkeypatch.setattr(run, "install", lambda requirements: None)
    monkeypatch.setattr(run, "hand_over", lambda *arguments: " ".join(arguments))
    assert run.main(given.split()) == started
