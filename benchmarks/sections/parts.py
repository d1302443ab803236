"""What each part of the search adds: runs with and without it, on a book of the kind that it is made for."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

from benchmarks import books
from benchmarks.results import Row
from benchmarks.runs import options_for, run_ours
from benchmarks.settings import Settings
from mmsp_core import Options, Problem
from mmsp_core.model.records.route import Wait
from mmsp_core.solvers.plus import budget
from mmsp_core.solvers.plus.agents.chain import Parts
from mmsp_core.synthetic.plant import synthetic_plant, with_wait

_SEEDS = range(4)
_SHARE_OF_A_SEARCH = 0.6
_RING = Parts(competition=False, crossover=False, reheating=False)  # the agents then anneal on their own


class Case(NamedTuple):
    part: str
    book: str
    problem: Problem
    objective: str
    without: Parts


def cases() -> list[Case]:
    line = replace(synthetic_plant(50, units=(1,) * 10, products=50, slack=0.8), changeovers={})
    no_waiting = with_wait(line, Wait(most=0))
    crews, shifts = books.short_of_crews(200), books.in_two_shifts(books.overloaded(300))
    return [
        Case("Dispatching", "flow shop", line, "tardiness", Parts(dispatch=False)),
        Case(
            "Permutation search", "flow shop with a Max wait", no_waiting, "makespan", Parts(dispatch=False)
        ),
        Case("Tabu search", "job shop", books.job_shop(20), "makespan", Parts(tabu=False)),
        Case("Heads and tails", "1,000 orders", books.overloaded(1000), "tardiness", Parts(tails=False)),
        Case("Triage", "200 orders with crews", crews, "tardiness", Parts(triage=False)),
        Case("The ring", "200 orders with crews", crews, "tardiness", _RING),
        Case("The ring", "300 orders in shifts", shifts, "tardiness", _RING),
    ]


def value(problem: Problem, options: Options, parts: Parts) -> float:
    """The switches are no setting of the product, so they take the place of the search's default."""
    with patch.object(budget, "Parts", partial(replace, parts)):
        score = run_ours(problem, options).score
    assert score is not None, "These books always get a plan."
    return score.value


def measure(settings: Settings) -> Iterator[Row]:
    seconds = _SHARE_OF_A_SEARCH * settings.seconds
    for case in cases():
        runs = [options_for(case.objective, seconds, seed) for seed in settings.some(_SEEDS, quick=2)]
        yield {
            "part": case.part,
            "book": case.book,
            "objective": case.objective,
            "seconds": seconds,
            "with": [value(case.problem, options, Parts()) for options in runs],
            "without": [value(case.problem, options, case.without) for options in runs],
        }
