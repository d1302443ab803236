"""Each stated limit, just kept and just passed: `mmsp solve` under a cap on memory and time.

    python -m benchmarks.limits [--memory-cap MB] [--time-cap SECONDS] [--only WORD]

The books are synthetic. A run reads, searches for 5 s, verifies and exports.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.reading import Tables, book, text_files
from benchmarks.report import hardware, markdown_row, markdown_table
from mmsp_core.model.obstacles.contradictions import MOST_FEEDS, MOST_GRADES
from mmsp_core.model.records.batches import MOST_BATCHES
from mmsp_core.solvers.warmup import warm_up
from mmsp_core.workbook import limits


def long_routes(steps: int) -> Tables:
    routes = (
        [f"P{p}", step, f"M{(step * (p + 1)) % 11}", 1 + step % 3] for p in range(5) for step in range(steps)
    )
    return {
        "Orders": [["Order", "Product", "Due"], *([f"O{n}", f"P{n % 5}", 900 + 50 * n] for n in range(50))],
        "Routes": [["Product", "Step", "Unit", "Time"], *routes],
    }


def in_batches(*orders: list[object]) -> Tables:
    return book(1, 1, 6, 3, 0) | {
        "Orders": [["Order", "Product", "Quantity", "After"], *orders],
        "Products": [["Product", "Max batch"], ["SKU00000", 1]],
    }


def batches(count: int) -> Tables:
    return in_batches(*([f"O{n}", "SKU00000", min(100, count - n), ""] for n in range(0, count, 100)))


def feeds(pairs: int) -> Tables:
    return in_batches(["Bulk", "SKU00000", 1000, ""], ["Pack", "SKU00000", -(-pairs // 1000), "Bulk"])


def colours(count: int) -> Tables:
    return book(1, 1, 6, 3, 0) | {
        "Orders": [["Order", "Product", "Colour"], *([f"O{n}", "SKU00000", f"C{n}"] for n in range(count))],
        "Changeovers": [["By", "From", "To", "Time"], ["Colour", "*", "*", 1], ["Colour", "C1", "*", 2]],
    }


def wide_steps(pairs: int) -> Tables:
    """Two steps, each of which may run on 500 units."""
    units = [f"M{n}" for n in range(limits.UNITS)]
    orders = -(-pairs // (2 * len(units)))
    return {
        "Orders": [["Order", "Product"], *([f"O{n}", "P"] for n in range(orders))],
        "Units": [["Unit", "Stage"], *([unit, "Hall"] for unit in units)],
        "Routes": [["Product", "Step", "Stage", "Time"], ["P", 1, "Hall", 2], ["P", 2, "Hall", 3]],
    }


CASES: dict[str, tuple[int, Callable[[int], Tables]]] = {
    "orders, in 3 stages": (limits.ORDERS, lambda n: book(n, 20, 6, 3, 2400)),
    "units, with 500 orders": (limits.UNITS, lambda n: book(500, 20, n, 5, 2400)),
    "stages, with 100 orders": (limits.STAGES, lambda n: book(100, 20, 2 * n, n, 2400)),
    "steps in a route, with 50 orders": (limits.STEPS, long_routes),
    "batches, in 3 stages": (MOST_BATCHES, batches),
    "pairs of a batch and one that it feeds": (MOST_FEEDS, feeds),
    "combinations of attributes": (MOST_GRADES, colours),
    "pairs of a step and a unit": (limits.STEPS_TIMES_UNITS, wide_steps),
}


def solved(tables: Tables, megabytes: int, seconds: float) -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        text_files(folder, {title: rows for title, given in tables.items() if len(rows := list(given)) > 1})
        files, log = sorted(map(str, folder.iterdir())), folder / "log"
        command = [sys.executable, "-m", "mmsp_core", "solve", *files, "--time-limit", "5"]
        with log.open("wb") as stream:
            began, peak = time.perf_counter(), 0.0
            process = psutil.Popen(
                [*command, "--out", str(folder / "plan.xlsx")], stdout=stream, stderr=stream
            )
            while process.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    peak = max(peak, process.memory_info().rss / limits.MEGABYTE)
                if peak > megabytes or time.perf_counter() - began > seconds:
                    process.kill()
                with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                    process.wait(0.1)
        said = log.read_text(encoding="utf-8")
    outcome = {0: "a valid plan", 3: "**no plan**"}.get(process.returncode, "**past a cap**")
    if process.returncode in (1, 2):
        outcome = "refused" if "the limit is" in said else f"**{said.splitlines()[-1]}**"
    return f"{outcome}: {time.perf_counter() - began:.0f} s, {peak:,.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--memory-cap", type=int, default=4096, metavar="MB")
    parser.add_argument("--time-cap", type=float, default=120, metavar="SECONDS")
    parser.add_argument("--only", default="", metavar="WORD", help="run the cases with this in their name")
    arguments = parser.parse_args()
    warm_up()
    print(hardware(), markdown_table(("limit", "at it", "past it"), []), sep="\n\n")
    for name, (most, tables) in CASES.items():
        if arguments.only in name:
            cells = (solved(tables(n), arguments.memory_cap, arguments.time_cap) for n in (most, most + 1))
            print(markdown_row([f"{most:,} {name}", *cells]), flush=True)


if __name__ == "__main__":
    main()
