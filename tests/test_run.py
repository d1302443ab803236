import os
import subprocess
import sys
import threading
import venv

import pytest

import run
from mmsp_core.solvers.warmup import parts_for
from tests.plants import plant


@pytest.mark.parametrize(
    ("given", "started"),
    [
        ("", "mmsp_core app"),
        ("--port 8600", "mmsp_core app --port 8600"),
        ("--version", "mmsp_core --version"),
        ("check book.xlsx", "mmsp_core check book.xlsx"),
        ("test -q", "pytest -q"),
        ("benchmark --help", "benchmarks --help"),
    ],
)
def test_what_the_launcher_starts(given, started, monkeypatch):
    monkeypatch.chdir(run.ROOT)
    monkeypatch.setattr(run, "install", lambda requirements, extra: None)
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


def test_each_set_of_libraries_is_installed_once(monkeypatch, tmp_path):
    installs = []

    def succeeds(*command, quiet=False):
        if "--editable" in command:
            installs.append((command[-3].name, command[-1].removeprefix(str(run.ROOT))))
        return True

    monkeypatch.chdir(run.ROOT)
    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run, "PYTHON", tmp_path)
    monkeypatch.setattr(run, "succeeds", succeeds)
    monkeypatch.setattr(run, "hand_over", lambda *arguments: 0)
    for command in ("test", "app", "benchmark", "test", "benchmark"):
        run.main([command])
    assert installs == [(run.DEVELOPMENT, ""), (run.PRODUCT, "[benchmark]")]


def test_the_first_install_compiles_the_search_while_the_other_libraries_arrive(monkeypatch, tmp_path):
    compiling, compiled = threading.Event(), []

    def succeeds(*command, quiet=False):
        return "--editable" not in command or compiling.wait(timeout=30)

    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run, "succeeds", succeeds)
    monkeypatch.setattr(run, "compile_optimiser", lambda *parts: (compiled.extend(parts), compiling.set()))
    run.install(run.PRODUCT)
    assert set(compiled) == set(parts_for(plant({"Mix": ["M"]}, {"A": {"M": 1}}))) - {"play", "genetic"}


def test_the_optimiser_compiles_without_the_other_libraries(monkeypatch):
    commands = []
    monkeypatch.setattr(run, "succeeds", lambda *command, quiet: commands.append(command))
    run.compile_optimiser("rules")
    ((_, _, script, *arguments),) = commands
    absent = "import sys; sys.modules.update(dict.fromkeys(['pandas', 'ortools', 'streamlit', 'openpyxl']));"
    subprocess.run([sys.executable, "-c", absent + script, *map(str, arguments)], check=True)


def test_an_install_step_may_print_letters_that_the_code_page_lacks(monkeypatch):
    """`pip --version` names its folder, which on Windows lies in that of the user."""
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert run.succeeds(sys.executable, "-c", r"print('\u0141ukasz')", quiet=True)


def test_a_python_in_a_folder_that_the_locale_cannot_spell_starts(monkeypatch, tmp_path):
    """pip is played by a function that leaves the path file as an editable install does."""
    root = tmp_path / "Łukasz"
    venv.create(root / ".venv", symlinks=os.name != "nt")
    for name in (run.PRODUCT, run.DEVELOPMENT, "pyproject.toml", "in_the_checkout.py"):
        (root / name).touch()
    python, packages = root / run.PYTHON.relative_to(run.ROOT), next(root.rglob("site-packages"))

    def leave_path_file():
        (packages / "_editable_impl_mmsp_planner.pth").write_text(f"{root}\n{root}", encoding="utf-8")

    def succeeds(*command, quiet=False):
        if "install" in command:
            leave_path_file()
        return True

    def finds_the_checkout():
        command = [python, "-c", "import in_the_checkout"]
        return subprocess.run(command, cwd=tmp_path, env=os.environ | {"LC_ALL": "C"}).returncode == 0

    for name, value in {"ROOT": root, "VENV": root / ".venv", "PYTHON": python, "succeeds": succeeds}.items():
        monkeypatch.setattr(run, name, value)
    run.install(run.PRODUCT)
    assert finds_the_checkout()
    leave_path_file()
    monkeypatch.setattr(run, "succeeds", lambda *_, **__: pytest.fail("Nothing needs installing again."))
    run.install(run.PRODUCT)
    assert finds_the_checkout()


@pytest.mark.parametrize(
    ("name", "mode"), [("Łukasz", "0"), ("\udcc5\udc81ukasz", "1")], ids=["read", "unread"]
)
def test_utf8_is_switched_on_only_where_the_folders_name_could_not_be_read(name, mode, monkeypatch):
    monkeypatch.setenv("PYTHONUTF8", "0")
    monkeypatch.setattr(run, "ROOT", run.ROOT / name)
    run.use_utf8_if_needed()
    assert os.environ["PYTHONUTF8"] == mode
