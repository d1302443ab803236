"""Measures MMSP Planner, stores the results, and rewrites the figures and plots of the documentation.

Run nothing else meanwhile. docs/benchmarks.md explains the method.
"""

import argparse
import math
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from benchmarks import results as stored
from benchmarks.pages.rewrite import write_pages
from benchmarks.results import ROOT, Results, Row
from benchmarks.settings import Settings

_SECONDS, _QUICK_SECONDS = 5.0, 0.5
_DOWNLOADS, _QUICK_FOLDER = ROOT / "build" / "instances", ROOT / "build" / "benchmark"


class Section(NamedTuple):
    about: str
    searches: float  # it searches for so many times --seconds in all...
    other_seconds: float  # ...and takes about so long besides, on two cores


DEFAULT = {
    "public": Section("public instances, against best known values and PyJobShop", 80, 90),
    "plants": Section("synthetic plants with rules, beside PyJobShop", 62, 80),
    "scale": Section("time to a first plan, and memory, by the number of orders", 6, 80),
    "parts": Section("what each part of the search adds", 34, 15),
    "mornings": Section("whether every simulated morning ends with a plan", 24, 50),
}
FURTHER = {
    "goals": Section("what each goal delivers over three simulated weeks", 0, 120),
    "limits": Section("books at and just past each size limit", 0, 240),
    "paper": Section("the paper's two tables, for docs/paper.md", 75, 20),
    "dashboard": Section("the dashboard and the board with a large book (needs Chromium)", 0, 240),
}
SECTIONS = DEFAULT | FURTHER


def main(words: list[str]) -> int:
    arguments = _parsed(words)
    folder = arguments.out or (_QUICK_FOLDER if arguments.quick else ROOT)
    results, failed = stored.load(folder), []
    if arguments.redraw:
        _draw(folder, results)
        return 0
    seconds = arguments.seconds or (_QUICK_SECONDS if arguments.quick else _SECONDS)
    settings = Settings(seconds, arguments.quick, arguments.instances or _DOWNLOADS, not arguments.instances)
    names = arguments.sections or list(DEFAULT)
    total = sum(SECTIONS[name].searches * seconds + SECTIONS[name].other_seconds for name in names)
    length = "a few" if arguments.quick else f"about {math.ceil(total / 60)}"
    print(f"This takes {length} minutes on two cores, and about two more the first time, to compile.")
    for name in names:
        if rows := _measured(name, settings):
            results[name] = stored.measured_here(rows)
            stored.save(folder, results)
        else:
            failed.append(name)
    _draw(folder, stored.load(folder))
    if failed:
        print(
            f"These sections were not measured, and keep their results: {', '.join(failed)}.", file=sys.stderr
        )
    return 1 if failed else 0


def _measured(name: str, settings: Settings) -> list[Row]:
    """A section that fails gives no rows, and does not take the others with it."""
    print(f"\n{name}: {SECTIONS[name].about}", flush=True)
    began, rows = time.monotonic(), []
    try:
        for row in import_module(f"benchmarks.sections.{name}").measure(settings):
            rows.append(row)
            print(f"{time.monotonic() - began:5.0f} s  {stored.as_line(row)}", flush=True)
    except ModuleNotFoundError as error:
        verb = "dev" if error.name == "playwright" else "benchmark"
        print(f"This section needs {error.name}, which `python run.py {verb}` installs.", file=sys.stderr)
        return []
    except Exception:
        traceback.print_exc()
        return []
    return rows


def _draw(folder: Path, results: Results) -> None:
    from benchmarks.pages.plots import write_plots  # --help and the tests need no matplotlib

    write_pages(folder, results)
    write_plots(folder, results)
    print(f"\nThe results are in {folder / 'docs' / 'benchmarks.md'}.")


def _parsed(words: list[str]) -> argparse.Namespace:
    listing = (
        "\n".join([title, *(f"  {name:10} {section.about}" for name, section in sections.items())])
        for title, sections in (("sections that run by default:", DEFAULT), ("further sections:", FURTHER))
    )
    parser = argparse.ArgumentParser(
        "python run.py benchmark",
        description=__doc__,
        epilog="\n\n".join(listing),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help="run only these; the others keep their results")
    add(
        "--instances",
        type=Path,
        metavar="FOLDER",
        help="take the public instances from here, and download none",
    )
    add("--seconds", type=float, help=f"the length of one search (default: {_SECONDS:g})")
    add(
        "--out", type=Path, metavar="FOLDER", help="write results and pages there, and leave the repository's"
    )
    add("--quick", action="store_true", help="a smoke run, which writes to build/benchmark")
    add("--redraw", action="store_true", help="measure nothing; rewrite the pages from the stored results")
    arguments = parser.parse_args(words)
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"There is no section {unknown[0]!r}. Choose from: {', '.join(SECTIONS)}.")
    if arguments.seconds is not None and not 0 < arguments.seconds < math.inf:
        parser.error("--seconds must be a number above 0.")
    if arguments.instances and not arguments.instances.is_dir():
        parser.error(f"There is no folder {arguments.instances}.")
    if arguments.quick and arguments.out and arguments.out.resolve() == ROOT.resolve():
        parser.error("A quick run must not replace the published results. Give --out another folder.")
    return arguments


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Interrupted. The finished sections are stored, and --redraw puts them on the pages.")
