"""What each part of CAGA+ adds: the same time on one core, with one part switched off.

python -m benchmarks.ablation BOOK:OBJECTIVE:CHAIN... [--seconds 5] [--seeds 3]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import fields
from functools import cache
from pathlib import Path
from statistics import mean, variance

from benchmarks.report import markdown_table
from mmsp_core.model.measures.figures import figures
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options
from mmsp_core.solvers.limit import Limit
from mmsp_core.solvers.monitor import Monitor
from mmsp_core.solvers.plus import budget
from mmsp_core.solvers.plus.agents.chain import Parts
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.warmup import warm_up
from mmsp_core.workbook.read import read

NO_SEARCH = "all learning (the starts alone)"
_RING = ("competition", "crossover", "reheating")  # without it, the agents are independent annealers


@cache
def _book(path: str) -> Problem:
    return read(path)


def value(case: str, without: str, seconds: float, seed: int) -> float:
    path, objective, size = case.rsplit(":", 2)
    problem, generations = _book(path), 0 if without == NO_SEARCH else None
    options = Options(
        objective=objective, time_limit=seconds, generations=generations, chain_size=int(size), seed=seed
    )
    parts = Parts(
        **{part.name: part.name not in (_RING if without == "ring" else (without,)) for part in fields(Parts)}
    )
    warm_up(problem, options)
    with ThreadPoolExecutor(1) as pool:
        found = budget.run(Arrays(problem), Monitor(options), Limit(problem, objective), pool, 1, parts=parts)
    return figures(problem, found.schedule).score(objective).value if found.schedule else float("nan")


def loss(without: list[float], whole: list[float]) -> str:
    """How much worse the mean is, and the standard error of that."""
    error = (variance(without) / len(without) + variance(whole) / len(whole)) ** 0.5
    return f"{mean(without) / mean(whole) - 1:+.1%} ± {100 * error / mean(whole):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=3, choices=range(2, 100), metavar="N")
    parser.add_argument("--without", nargs="+", default=["ring", *(part.name for part in fields(Parts))])
    arguments = parser.parse_args()
    removed = [NO_SEARCH, *arguments.without]
    with ProcessPoolExecutor() as pool:
        runs = {
            (case, part): [
                pool.submit(value, case, part, arguments.seconds, seed) for seed in range(arguments.seeds)
            ]
            for case in arguments.cases
            for part in ("", *removed)
        }
        found = {key: [run.result() for run in seeds] for key, seeds in runs.items()}
    header = ["without", *(Path(case.rsplit(":", 2)[0]).stem for case in arguments.cases)]
    rows = [
        [part.replace("_", " "), *(loss(found[case, part], found[case, ""]) for case in arguments.cases)]
        for part in removed
    ]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
