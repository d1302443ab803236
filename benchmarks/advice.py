"""How long the advice takes on synthetic plants, and how often it takes luck for gain.

python -m benchmarks.advice
"""

import time
from dataclasses import replace
from datetime import datetime
from unittest.mock import patch

from benchmarks.report import hardware, markdown_table
from mmsp_core import Options, Problem, Result, advise, risk, solve
from mmsp_core.model.clock import HOUR, Clock
from mmsp_core.model.records.plant import Shift
from mmsp_core.planning.advice import trials
from mmsp_core.planning.advice.levers.lever import Lever
from mmsp_core.synthetic.plant import synthetic_plant, with_shared_resources

_PLAN = Options(objective="tardiness", time_limit=2)
_PLANTS_WITH_PLACEBOS, _PLACEBOS = 3, 10


def with_shifts(problem: Problem) -> Problem:
    return replace(
        problem,
        clock=Clock("hours", datetime(2027, 3, 1)),
        shifts=(Shift((0, 1, 2, 3, 4), 6 * HOUR, 22 * HOUR),),
        units=tuple(replace(unit, can_pause=True) for unit in problem.units),
    )


def plays() -> list[list[str]]:
    plain, rows, first = synthetic_plant(200, slack=1), [], 0.0
    busy = with_shifts(with_shared_resources(plain))
    for name, problem, breakdowns in (
        ("1,000 plays of 200 orders, with the slips", plain, None),
        ("The same with resources, shifts and breakdowns", busy, (200, 4)),
    ):
        plan = solve(problem, _PLAN)
        risk(plan, runs=1)
        began = time.perf_counter()
        slips = risk(plan, runs=1000, breakdowns=breakdowns).slips
        seconds = time.perf_counter() - began
        first = first or seconds
        rows.append(
            [name, "2 s", f"{seconds:.2f} s, {seconds / first:.1f} times the first; {len(slips)} slips"]
        )
    return rows


def levers() -> list[str]:
    plan = solve(with_shifts(with_shared_resources(synthetic_plant(60, slack=3))), _PLAN)
    began = time.perf_counter()
    tried = len(advise(plan).options)
    seconds = time.perf_counter() - began
    return ["Advice for 60 orders with resources and shifts", "30 s", f"{seconds:.1f} s for {tried} levers"]


def false_gains(plan: Result) -> int:
    """Among levers that change nothing. The check that a plan needs its lever would catch all, so is off."""
    placebos = [Lever("restriction", "Nothing", "Nothing", plan.problem)] * _PLACEBOS
    with patch.object(trials, "candidates", return_value=placebos), patch.object(trials, "verify"):
        return sum(option.gain > 0 for option in advise(plan, time_limit=10).options)


def luck() -> list[str]:
    plants = (synthetic_plant(30, seed=seed, slack=0.8) for seed in range(_PLANTS_WITH_PLACEBOS))
    found = sum(false_gains(solve(with_shared_resources(problem), _PLAN)) for problem in plants)
    count = _PLANTS_WITH_PLACEBOS * _PLACEBOS
    return ["Levers that change nothing, but pass the test for noise", "", f"{found} of {count}"]


def main() -> None:
    print(
        hardware(), markdown_table(("what", "target", "measured"), [*plays(), levers(), luck()]), sep="\n\n"
    )


if __name__ == "__main__":
    main()
