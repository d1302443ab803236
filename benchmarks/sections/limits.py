"""Each size limit, just kept and just passed. `mmsp solve` reads, searches, verifies and exports the book."""

import csv
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from benchmarks.results import Row
from benchmarks.runs import Ended, watch
from benchmarks.settings import Settings
from mmsp_core.model.obstacles.contradictions import MOST_FEEDS, MOST_GRADES
from mmsp_core.model.records.batches import MOST_BATCHES
from mmsp_core.solvers.warmup import warm_up
from mmsp_core.workbook import limits

Tables = dict[str, Iterable[Sequence[object]]]
"""By name: the rows, of which the first is the header."""

_PATIENCE_SECONDS = 120


def book(orders: int, products: int, units: int, stages: int, pairs: int) -> Tables:
    """A synthetic flow shop, with so many `pairs` of products in its Changeovers table."""
    rng = random.Random(1)
    names = [f"SKU{number:05}" for number in range(products)]
    lines = [f"Line {number}" for number in range(units)]
    changeovers = ([a, b, line, rng.randint(1, 40) / 10] for line in lines for a in names for b in names)
    return {
        "Orders": [
            ["Order", "SKU", "Due"],
            *([f"O{n}", names[n % products], 900 + n] for n in range(orders)),
        ],
        "Units": [["Unit", "Stage"], *([line, f"S{n % stages + 1}"] for n, line in enumerate(lines))],
        "Processing times": [
            ["SKU", *lines],
            *([name, *(rng.randint(9, 99) / 10 for _ in lines)] for name in names),
        ],
        "Changeovers": chain(
            [["from_sku", "to_sku", "line", "setup_hours"]],
            islice(changeovers, pairs),
        ),
    }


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
    "units, with 500 orders": (limits.UNITS, lambda n: book(500, 20, n, 5, 2400)),
    "orders, in 3 stages": (limits.ORDERS, lambda n: book(n, 20, 6, 3, 2400)),
    "stages, with 100 orders": (limits.STAGES, lambda n: book(100, 20, 2 * n, n, 2400)),
    "steps in a route, with 50 orders": (limits.STEPS, long_routes),
    "batches, in 3 stages": (MOST_BATCHES, batches),
    "pairs of a batch and one that it feeds": (MOST_FEEDS, feeds),
    "combinations of attributes": (MOST_GRADES, colours),
    "pairs of a step and a unit": (limits.STEPS_TIMES_UNITS, wide_steps),
}


def solved(tables: Tables, seconds: float) -> str:
    """How the command ended, with its time and peak memory."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for title, given in tables.items():
            if len(rows := list(given)) > 1:
                with (folder / f"{title}.csv").open("w", encoding="utf-8", newline="") as file:
                    csv.writer(file).writerows(rows)
        files, log, began = sorted(map(str, folder.iterdir())), folder / "log", time.perf_counter()
        command = [
            "mmsp_core",
            "solve",
            *files,
            "--time-limit",
            str(seconds),
            "--out",
            str(folder / "plan.xlsx"),
        ]
        with (
            log.open("wb") as stream,
            subprocess.Popen([sys.executable, "-m", *command], stdout=stream, stderr=stream) as process,
        ):
            try:
                megabytes = watch(process.pid, lambda: process.poll() is not None, _PATIENCE_SECONDS)
            except Ended as reason:
                return str(reason)
            finally:
                process.kill()
        is_refused = "the limit is" in log.read_text(encoding="utf-8", errors="replace")
    if process.returncode and is_refused:
        return f"refused in {time.perf_counter() - began:.0f} s"
    outcome = "no plan" if process.returncode else "a plan"
    return f"{outcome} in {time.perf_counter() - began:.0f} s, {megabytes:,.0f} MB"


def measure(settings: Settings) -> Iterator[Row]:
    warm_up()
    for name, (most, tables) in settings.some(list(CASES.items())):
        at, past = (solved(tables(count), settings.seconds) for count in (most, most + 1))
        yield {"limit": f"{most:,} {name}", "at it": at, "just past it": past}
