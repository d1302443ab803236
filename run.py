"""Installs MMSP Planner into .venv, the first time, and starts it.

python run.py                 open the dashboard
python run.py COMMAND ...     any mmsp command, such as: solve book.xlsx --out plan.xlsx
python run.py test ...        run the tests; further arguments go to pytest
python run.py benchmark ...   run the benchmarks; add --help to see what there is
python run.py dev             only install, with the tools for tests and checks
"""

import hashlib
import os
import platform
import signal
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PRODUCT, DEVELOPMENT = "requirements.txt", "requirements-dev.txt"  # the second includes the first
BENCHMARK = "[benchmark]"  # an extra in pyproject.toml
_NEEDS_RUNTIME = "import llvmlite.binding"  # fails on Windows without the Visual C++ runtime


def succeeds(*command: object, quiet: bool = False) -> bool:
    """Runs a step of the install. Its output goes to standard error, so that it cannot mix with results."""
    output = subprocess.DEVNULL if quiet else sys.stderr
    # pip prints this folder's name, and would crash on a letter that the Windows code page lacks.
    environment = {**os.environ, "PYTHONIOENCODING": ":backslashreplace"}
    try:
        return subprocess.call(list(map(str, command)), stdout=output, stderr=output, env=environment) == 0
    except OSError:
        return False


def unsupported() -> str:
    """What to do on a computer for which the libraries have no ready-made builds. Empty on any other."""
    system = sysconfig.get_platform()
    if system == "win-arm64":
        return "There are no libraries for Python on ARM. Install the 64-bit (x64) Python, and delete .venv."
    if system.startswith("macosx") and platform.machine() == "x86_64":
        return (
            "There are no libraries for Intel Macs. On one, use a dashboard that another computer shares"
            " (docs/install.md). On Apple silicon, install the Python made for it, and delete .venv."
        )
    return ""


def use_utf8_if_needed() -> None:
    """Where the locale cannot spell this folder's name, neither venv nor numba can work in it."""
    try:
        str(ROOT).encode()
    except UnicodeEncodeError:
        os.environ["PYTHONUTF8"] = "1"


def mend_path_file() -> None:
    """Makes the editable install name this folder by a relative path, if its full one is not plain ASCII.

    pip writes that file in UTF-8. Python may read it in the locale's encoding, and then does not start.
    """
    for packages in (*VENV.glob("lib/python*/site-packages"), VENV / "Lib" / "site-packages"):
        for file in packages.glob("*mmsp_planner*.pth"):
            if not file.read_bytes().isascii():
                file.write_text(f"{os.path.relpath(ROOT, packages)}\n", encoding="ascii")


def compile_optimiser(*parts: str) -> None:
    """Fills the cache with these parts of the engine. If that fails, the first search compiles them."""
    script = (
        "import sys; sys.path.insert(0, sys.argv[1]);"
        " from mmsp_core.solvers.warmup import prepare; prepare(tuple(sys.argv[2:]))"
    )
    succeeds(PYTHON, "-c", script, ROOT, *parts, quiet=True)


def install(requirements: str, extra: str = "") -> None:
    """Installs the pinned libraries and this project into .venv, unless they are there already.

    .venv/installed.txt lists what has been installed. Its first word is a digest of this folder's path and of
    the files that name the libraries, so that moving the folder or updating the project installs again.
    """
    mend_path_file()
    sources = (ROOT / name for name in (PRODUCT, DEVELOPMENT, "pyproject.toml"))
    digest = hashlib.sha256(os.fsencode(ROOT) + b"".join(path.read_bytes() for path in sources)).hexdigest()
    stamp = VENV / "installed.txt"
    listed = stamp.read_text().split() if stamp.exists() and PYTHON.exists() else []
    installed = set(listed[1:]) if listed[:1] == [digest] else set()
    wanted = {PRODUCT, requirements, extra} - {""}
    if wanted <= installed:
        return
    print("Installing into .venv. This takes a few minutes, once.", file=sys.stderr, flush=True)
    pip = (PYTHON, "-m", "pip", "--disable-pip-version-check")
    if not succeeds(*pip, "--version", quiet=True):
        succeeds(sys.executable, "-m", "venv", "--clear", VENV)
        installed.clear()
    if not succeeds(*pip, "--version", quiet=True):
        cure = "Move the project to a folder that you may write to, then run this again."
        if sys.platform == "linux" and os.access(ROOT, os.W_OK):
            cure = "On Debian and Ubuntu, first run: sudo apt install python3-venv"
        sys.exit(f"Could not make .venv. {cure}")
    packages = ("--requirement", ROOT / requirements, "--editable", f"{ROOT}{extra}")
    pip_install = (*pip, "install", "--quiet", "--no-compile")
    with ThreadPoolExecutor(1) as background:
        # The optimiser needs only two libraries. With those first, it compiles while the others arrive.
        compiler = ("--constraint", ROOT / PRODUCT, "numba", "platformdirs")
        compiles = not installed and succeeds(*pip_install, *compiler, quiet=True)
        if compiles:
            background.submit(compile_optimiser, "general")
        if not succeeds(*pip_install, *packages):
            cure = unsupported() or "Check the network, then run this again."
            sys.exit(f"The install failed; the lines above say why. {cure}")
        mend_path_file()
        if compiles:
            print("Compiling the optimiser.", file=sys.stderr, flush=True)
            compile_optimiser("rules", "paths", "dispatch")
    if sys.platform == "win32" and not succeeds(PYTHON, "-c", _NEEDS_RUNTIME, quiet=True):
        sys.exit(
            "The optimiser needs the Microsoft Visual C++ Redistributable (x64). Install it from"
            " https://aka.ms/vs/17/release/vc_redist.x64.exe, then run this again."
        )
    stamp.write_text(" ".join([digest, *sorted(installed | wanted)]))


def hand_over(*arguments: str) -> int:
    """Runs a module with the Python in .venv, and returns its exit code."""
    command = [str(PYTHON), "-m", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Windows cannot replace a process. Ctrl+C reaches both, and is for the child to deal with.
    child = subprocess.Popen(command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return child.wait()


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is the one that older Pythons get to see
        sys.exit("MMSP Planner needs Python 3.11 or newer: https://www.python.org/downloads/")
    command = arguments[0] if arguments else "app"
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    use_utf8_if_needed()
    requirements = DEVELOPMENT if command in ("test", "dev") else PRODUCT
    install(requirements, BENCHMARK if command == "benchmark" else "")
    if command == "dev":
        return 0
    if command in ("test", "benchmark"):
        os.chdir(ROOT)
        return hand_over("pytest" if command == "test" else "benchmarks", *arguments[1:])
    if not arguments or (command.startswith("-") and command != "--version"):
        arguments = ["app", *arguments]
    return hand_over("mmsp_core", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run this again to carry on.")
