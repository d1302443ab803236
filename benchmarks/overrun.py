"""Whether the time limit and Stop hold on a very long book, whatever its rules.

    python -m benchmarks.overrun [--orders 20000] [--only WORD]

The books are synthetic. Each is run twice: with a limit of 2 s, and with a limit of a minute but stopped
after 2 s of search. The times are those of the search, without reading the book and verifying the plan.
"""

import argparse
import threading
from dataclasses import replace
from datetime import datetime

from benchmarks.report import hardware, markdown_row, markdown_table
from mmsp_core.model.clock import HOUR, Clock
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Shift
from mmsp_core.model.result import Options, Result
from mmsp_core.model.route import Wait
from mmsp_core.solvers.monitor import Progress
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.warmup import warm_up
from mmsp_core.synthetic.plant import synthetic_plant, with_shared_resources, with_wait

_SECONDS = 2


def in_two_shifts(problem: Problem) -> Problem:
    return replace(
        problem,
        clock=Clock(plan_start=datetime(2027, 1, 4)),
        shifts=(Shift((0, 1, 2, 3, 4), 6 * HOUR, 22 * HOUR),),
        units=tuple(replace(unit, can_pause=True) for unit in problem.units),
    )


def books(orders: int) -> dict[str, Problem]:
    plain = synthetic_plant(orders, units=(5, 5, 5), hours=(2, 6), slack=1.5)
    real = in_two_shifts(with_wait(plain, Wait(HOUR, 30 * HOUR)))
    return {"none": plain, "waits and shifts": real, "waits, shifts and crews": with_shared_resources(real)}


def stopped(problem: Problem, options: Options) -> tuple[Result, float]:
    """The run, and for how long it went on after Stop."""
    stop, pressed = threading.Event(), [float(_SECONDS)]
    timer = threading.Timer(0, stop.set)

    def arm(progress: Progress) -> None:
        if timer.ident is None:
            pressed[0] = max(_SECONDS, progress.point.seconds)
            timer.interval = pressed[0] - progress.point.seconds
            timer.start()

    result = solve(problem, replace(options, time_limit=60), on_progress=arm, stop=stop)
    return result, result.seconds - pressed[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--orders", type=int, default=20_000)
    parser.add_argument("--only", default="", metavar="WORD", help="run the rules with this in their name")
    parser.add_argument("--objectives", nargs="+", default=["tardiness", "flow-time"])
    parser.add_argument("--method", default="caga-plus")
    arguments = parser.parse_args()
    warm_up()
    print(hardware(), markdown_table(("rules", "objective", "limit of 2 s", "after Stop"), []), sep="\n\n")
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
