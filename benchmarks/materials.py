"""Books with materials: how soon there is a plan, how good it gets, and how much memory that takes.

    python -m benchmarks.materials [BOOK...] [--seconds 10]

The synthetic sauce plants come first, with three levels of components. Each book has a process of its own.
"""

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.report import hardware, markdown_table
from mmsp_core.model.result import Options
from mmsp_core.solvers.monitor import Progress
from mmsp_core.solvers.solve import solve
from mmsp_core.synthetic.sauces import sauce_plant
from mmsp_core.workbook.read import read
from mmsp_core.workbook.write import problem_workbook

_LINES, _LINES_TO_A_PLANT = (200, 2000), 200  # a longer book has more units, and so covers the same weeks
_HEADER = (
    "book",
    "batches",
    "left out",
    "late",
    "lateness, first and last",
    "reading",
    "first plan",
    "whole run",
    "memory",
)


class Run(NamedTuple):
    cells: list[str]
    first_plan: float  # seconds


def measured(content: bytes, seconds: float) -> Run:
    solve(sauce_plant(12), Options(time_limit=1))  # loads the compiled search
    began = time.perf_counter()
    problem = read(("book.xlsx", content))
    read_at, firsts = time.perf_counter(), list[tuple[float, float]]()

    def note(progress: Progress) -> None:
        if progress.point.best and not firsts:
            firsts.append((time.perf_counter() - read_at, progress.point.best.lateness))

    plan = solve(problem, Options(objective="safe", time_limit=seconds), on_progress=note)
    whole, (first, lateness) = time.perf_counter() - read_at, firsts[0]
    assert plan.figures and not plan.violations
    counts = len(plan.problem.sizes), len(plan.unplanned), plan.figures.late
    cells = [*(f"{count:,}" for count in counts), f"{lateness:,.0f} h, {plan.figures.tardiness:,.0f} h"]
    cells += (f"{taken:.2f} s" for taken in (read_at - began, first, whole))
    return Run([*cells, f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB"], first)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("books", nargs="*", type=Path, metavar="BOOK")
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    plants = {f"{n:,} lines": sauce_plant(n, copies=n // _LINES_TO_A_PLANT) for n in _LINES}
    books = {name: problem_workbook(plant) for name, plant in plants.items()}
    books |= {path.stem: path.read_bytes() for path in arguments.books}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = {name: pool.submit(measured, book, arguments.seconds).result() for name, book in books.items()}
    short, long = (runs[name].first_plan for name in plants)
    table = markdown_table(_HEADER, [[name, *run.cells] for name, run in runs.items()])
    ratio = markdown_table(
        ("ten times the lines", "takes"), [["to the first plan", f"{long / short:.1f} times as long"]]
    )
    print(hardware(), table, ratio, sep="\n\n")


if __name__ == "__main__":
    main()
