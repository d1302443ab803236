"""Synthetic plants with rules: the first plan, a short and a longer search, and PyJobShop for as long."""

from collections.abc import Iterator

from benchmarks import books
from benchmarks.results import Row
from benchmarks.runs import NO_PLAN, options_for, run_ours, run_peer
from benchmarks.settings import Settings
from mmsp_core.model.clock import HOUR
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import Wait
from mmsp_core.synthetic.dairy import dairy_plant
from mmsp_core.synthetic.hardening import cut_loads, hardening_shop
from mmsp_core.synthetic.plant import synthetic_plant, with_wait
from mmsp_core.synthetic.sauces import sauce_plant

_LONGER = 3  # times the short search


def plants(small: int, large: int) -> list[tuple[str, str, Problem]]:
    """The name, goal and book of each plant, with about so many orders."""
    return [
        ("Plain", "flow-time", synthetic_plant(small)),
        ("Plain", "changeover", synthetic_plant(small)),
        ("Overloaded", "tardiness", books.overloaded(large)),
        ("The same, one six-minute wait", "tardiness", books.with_one_short_wait(books.overloaded(large))),
        ("The same, in two shifts", "tardiness", books.in_two_shifts(books.overloaded(large))),
        ("Waits of at most 4 h", "tardiness", with_wait(books.overloaded(small), Wait(most=4 * HOUR))),
        ("Short of crews", "tardiness", books.short_of_crews(small)),
        ("Dairy: feeds, waits, crews by shift", "safe", dairy_plant(2 * small)),
        ("Sauces: materials and stock", "safe", sauce_plant(large)),
        ("Hardening: loads and cleaning", "safe", hardening_shop(large)),
        ("Furnace loads", "makespan", cut_loads(large // 3)[0]),
    ]


def measure(settings: Settings) -> Iterator[Row]:
    for name, objective, problem in plants(8, 12) if settings.is_quick else plants(24, 200):
        longer = options_for(objective, _LONGER * settings.seconds)
        short, long = run_ours(problem, options_for(objective, settings.seconds)), run_ours(problem, longer)
        yield {
            "plant": name,
            "orders": len(problem.orders),
            "objective": objective,
            "seconds": [settings.seconds, longer.budget],
            "first": short.first_score or NO_PLAN,
            "short": short.score or NO_PLAN,
            "long": long.score or NO_PLAN,
            "bound": long.bound,
            "peer": run_peer(problem, longer),
        }
