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


@pytest.mark.parametrize(
    ("system", "machine", "failing", "cure"),
    [
        ("win-arm64", "ARM64", "install", "x64"),
        ("macosx-10.9-universal2", "x86_64", "install", "Intel Macs"),
        ("macosx-10.9-universal2", "arm64", "install", "Check the network"),
        ("win-amd64", "AMD64", "-c", "Redistributable"),
    ],
)
def test_a_failed_install_names_its_cure(system, machine, failing, cure, monkeypatch, tmp_path):
    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run, "succeeds", lambda *command, quiet=False: failing not in command)
    monkeypatch.setattr(run.sysconfig, "get_platform", lambda: system)
    monkeypatch.setattr(run.platform, "machine", lambda: machine)
    monkeypatch.setattr(run.sys, "platform", "win32" if system.startswith("win") else "darwin")
    with pytest.raises(SystemExit, match=cure):
        run.install(run.PRODUCT)
