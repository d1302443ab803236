"""What routes cost, and whether each special search still pays beside the general one.

python -m benchmarks.routes                     a large synthetic book: first plan and memory
python -m benchmarks.routes BOOK:OBJECTIVE...   and these books, with and without their special searches
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from statistics import fmean

from benchmarks.quality_run import measure
from benchmarks.report import hardware, markdown_table
from mmsp_core.model.measures.figures import OBJECTIVES, figures
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options
from mmsp_core.solvers.limit import Limit
from mmsp_core.solvers.monitor import Monitor, cores
from mmsp_core.solvers.plus import budget
from mmsp_core.solvers.plus.agents.chain import Parts
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.warmup import warm_up
from mmsp_core.synthetic.plant import routed_plant
from mmsp_core.workbook.read import read


def first_plans(orders: int) -> str:
    problem, rows = routed_plant(orders), []
    for objective in OBJECTIVES:
        outcome = measure(problem, Options(objective=objective, time_limit=10), False)
        first = "none" if outcome.first_valid is None else f"{outcome.first_valid:.2f} s"
        rows.append([objective, first, f"{outcome.megabytes:,.0f}"])
    return markdown_table((f"{orders:,} orders of 10 steps on 50 units", "First plan", "Peak MB"), rows)


def value(problem: Problem, options: Options, is_special: bool) -> float:
    arrays, limit = Arrays(problem), Limit(problem, options.objective)
    parts = Parts(dispatch=is_special, tabu=is_special, tails=is_special)
    with ThreadPoolExecutor(cores()) as pool:
        schedule = budget.run(arrays, Monitor(options), limit, pool, cores(), None, parts).schedule
    assert schedule
    return figures(problem, schedule).score(options.objective).value


def special_searches(books: list[str], seconds: float, seeds: int) -> str:
    rows = []
    for book in books:
        path, _, objective = book.rpartition(":")
        problem = read(path)
        runs = [Options(objective=objective, time_limit=seconds, seed=seed) for seed in range(seeds)]
        special, general = (fmean(value(problem, run, flag) for run in runs) for flag in (True, False))
        cells = (f"{special:,.1f}", f"{general:,.1f}", f"{100 * (general / special - 1):+.1f}%")
        rows.append([path.rpartition("/")[2], objective, *cells])
    return markdown_table(("Book", "Objective", "Special", "General", "Difference"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("books", nargs="*", metavar="BOOK:OBJECTIVE")
    parser.add_argument("--orders", type=int, default=2000, help="of the large book; 0 leaves it out")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    warm_up()
    print(hardware())
    if arguments.orders:
        print(first_plans(arguments.orders), end="\n\n", flush=True)
    if arguments.books:
        print(special_searches(arguments.books, arguments.seconds, arguments.seeds))


if __name__ == "__main__":
    main()
