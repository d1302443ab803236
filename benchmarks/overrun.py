"""Whether the time limit and Stop hold on a very long book, whatever its rules.

    python -m benchmarks.overrun [--orders 20000] [--only WORD]

The books are synthetic. Each is run twice: with a limit of 2 s, and with a limit of a minute but stopped
after 6 s. The first figure is the search alone. The second includes verifying the plan and its figures.
"""

import argparse
import threading
import time
from dataclasses import replace
from datetime import datetime

from benchmarks.report import hardware, markdown_row, markdown_table
from mmsp_core.model.clock import HOUR, Clock
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Shift
from mmsp_core.model.records.route import Wait
from mmsp_core.model.result import Options, Result
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.warmup import warm_up
from mmsp_core.synthetic.plant import synthetic_plant, with_shared_resources, with_wait

_SECONDS, _STOP_AFTER = 2, 6
_HEADER = ("rules", "objective", "a search of 2 s takes", "from Stop to the verified plan")


def in_two_shifts(problem: Problem) -> Problem:
    return replace(
        problem,
        clock=Clock(plan_start=datetime(2027, 1, 4)),
        shifts=(Shift((0, 1, 2, 3, 4), 6 * HOUR, 22 * HOUR),),
        units=tuple(replace(unit, can_pause=True) for unit in problem.units),
    )


def books(orders: int) -> dict[str, Problem]:
    plain = synthetic_plant(orders, units=(5, 5, 5), hours=(0.5, 2), slack=1.2)
    real = in_two_shifts(with_wait(plain, Wait(HOUR, 30 * HOUR)))
    return {"none": plain, "waits and shifts": real, "waits, shifts and crews": with_shared_resources(real)}


def stopped(problem: Problem, options: Options) -> tuple[Result, float]:
    """The run, and for how long it went on after Stop."""
    stop, began = threading.Event(), time.perf_counter()
    threading.Timer(_STOP_AFTER, stop.set).start()
    result = solve(problem, replace(options, time_limit=60), stop=stop)
    return result, time.perf_counter() - began - _STOP_AFTER


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--orders", type=int, default=20_000)
    parser.add_argument("--only", default="", metavar="WORD", help="run the rules with this in their name")
    parser.add_argument("--objectives", nargs="+", default=["tardiness", "flow-time"])
    parser.add_argument("--method", default="caga-plus")
    arguments = parser.parse_args()
    warm_up()
    print(hardware(), markdown_table(_HEADER, []), sep="\n\n")
    for name, problem in books(arguments.orders).items():
        for objective in arguments.objectives if arguments.only in name else ():
            options = Options(method=arguments.method, objective=objective, time_limit=_SECONDS)
            limited = solve(problem, options)
            cells = (
                f"{seconds:.1f} s, {'a valid plan' if result.schedule else 'no plan'}"
                for result, seconds in ((limited, limited.seconds), stopped(problem, options))
            )
            print(markdown_row([name, objective, *cells]), flush=True)


if __name__ == "__main__":
    main()
