"""The engine's speed, as ratios within one run, on one core.

python -m benchmarks.speed [BOOK]     BOOK, for the decoding ratio, defaults to the 24-order sample
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from benchmarks.report import hardware, markdown_table
from mmsp_core.model.clock import HOUR
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.records.route import Wait
from mmsp_core.model.result import Options
from mmsp_core.samples import SAMPLES
from mmsp_core.solvers.limit import Limit
from mmsp_core.solvers.monitor import Monitor
from mmsp_core.solvers.paper.rules import Rule, random_agents
from mmsp_core.solvers.plus import budget
from mmsp_core.solvers.plus.agents.chain import Parts
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.warmup import warm_up
from mmsp_core.synthetic.plant import routed_plant, synthetic_plant, with_shared_resources, with_wait
from mmsp_core.workbook.read import read
from tests.engine import twins

_SIZES = 100, 1000, 3000  # orders


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def per_decode(problem: Problem) -> float:
    arrays = Arrays(problem)
    rule, agents = Rule(arrays, "flow-time", "new"), random_agents(np.random.default_rng(0), 4000, arrays)
    return min(seconds(lambda: rule.scores(agents)) for _ in range(3)) / len(agents)


def per_twin_decode(problem: Problem) -> float:
    """Only agents that it decodes to the end count."""
    agents = random_agents(np.random.default_rng(0), 30, Arrays(problem))
    whole = [agent for agent in agents if twins.decode(problem, agent, "new", True)]
    return seconds(lambda: [twins.decode(problem, agent, "new", True) for agent in whole]) / len(whole)


def per_move(problem: Problem) -> float:
    """Of the general search, for lateness, in the second half of a run."""
    options = Options(objective="tardiness", time_limit=4, workers=1)
    arrays, limit, parts = Arrays(problem), Limit(problem, "tardiness"), Parts(dispatch=False, tails=False)
    monitor = Monitor(options)
    with ThreadPoolExecutor(1) as pool:
        budget.run(arrays, monitor, limit, pool, 1, parts=parts)
    points = monitor.history
    first, last = (next((p for p in points if p.seconds > moment), points[-1]) for moment in (1.5, 3.3))
    return (last.seconds - first.seconds) / (last.evaluations - first.evaluations)


def without_storage(problem: Problem) -> Problem:
    recipes = {
        product: tuple(step._replace(wait=Wait(storage=False)) for step in recipe)
        for product, recipe in problem.recipes.items()
    }
    return replace(problem, recipes=recipes)


def first_compile(sample: str | None) -> float:
    """Of all that runs on a sample may need, or of everything. In a fresh process with an empty cache."""
    script = (
        "import time; t = time.perf_counter()\n"
        "from mmsp_core.solvers.warmup import parts_for, prepare, warm_up\n"
        "from mmsp_core.samples import SAMPLES\n"
        + (f"prepare(parts_for(SAMPLES[{sample!r}].problem()))" if sample else "warm_up()")
        + "\nprint(time.perf_counter() - t)"
    )
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"MMSP_CACHE_DIR": cache}
        return float(subprocess.check_output([sys.executable, "-c", script], env=environment, text=True))


def rows(book: Problem) -> Iterator[tuple[str, str]]:
    kernel, twin = per_decode(book), per_twin_decode(book)
    yield "The compiled new rule against its plain twin", f"{twin / kernel:,.0f} times as fast"
    busy = [synthetic_plant(orders, slack=0.8) for orders in _SIZES]
    base = per_move(busy[0])
    yield "A move of the general search at 100 orders", f"{base * 1e6:.2f} µs"
    stops = tuple(Downtime(day * 24 * HOUR, (day * 24 + 2) * HOUR) for day in range(3, 1000, 7))
    for name, change in (
        ("downtime", lambda problem: replace(problem, downtime=stops)),
        ("a longest wait", lambda problem: with_wait(problem, Wait(most=4 * HOUR))),
        ("no storage", without_storage),
        ("resources", with_shared_resources),
    ):
        ratios = ", ".join(f"{per_move(change(book)) / base:.1f}" for book in busy)
        yield f"With {name}, at 100, 1,000 and 3,000 orders", f"{ratios} times that"
    routed = (routed_plant(orders, steps=5, units=(6, 3, 5, 5, 6), slack=0.8) for orders in _SIZES)
    ratios = ", ".join(f"{per_move(book) / base:.1f}" for book in routed)
    yield "With routes, at 100, 1,000 and 3,000 orders", f"{ratios} times that"
    for name, sample in (("a flow shop", "paper"), ("process rules", "dairy"), ("everything", None)):
        yield f"First compile, for {name}", f"{first_compile(sample):.0f} s"


def main() -> None:
    warm_up()
    book = read(sys.argv[1]) if sys.argv[1:] else SAMPLES["paper"].problem()
    print(hardware(), markdown_table(("what", "measured"), list(rows(book))), sep="\n\n")


if __name__ == "__main__":
    main()
