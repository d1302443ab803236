"""How the wait for a first plan, the length of a short run and the memory grow with the number of orders."""

from collections.abc import Callable, Iterator

from benchmarks import books
from benchmarks.results import Row
from benchmarks.runs import isolated, options_for, run_ours
from benchmarks.settings import Settings
from mmsp_core.model.clock import HOUR
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import Wait
from mmsp_core.solvers.warmup import warm_up
from mmsp_core.synthetic.plant import synthetic_plant, with_shared_resources, with_wait
from mmsp_core.synthetic.sauces import sauce_plant

_SHARE_OF_A_SEARCH = 0.4
_PATIENCE_SECONDS = 300
_SIZES = 100, 300, 1000, 3000, 10_000


def _plain(orders: int) -> Problem:
    return synthetic_plant(orders, units=(5, 5, 5), hours=(0.5, 2), slack=0.8)


def _with_rules(orders: int) -> Problem:
    return with_shared_resources(books.in_two_shifts(with_wait(_plain(orders), Wait(HOUR, 30 * HOUR))))


def _with_materials(orders: int) -> Problem:
    """A longer book gets more units, so that it covers the same weeks."""
    return sauce_plant(orders, copies=max(1, orders // 200))


_PLANTS: dict[str, tuple[Callable[[int], Problem], tuple[int, ...]]] = {
    "Plain": (_plain, _SIZES),
    "Waits, shifts and crews": (_with_rules, _SIZES),
    "Materials": (_with_materials, _SIZES[:-1]),  # each order brings about two batches
}


def measure(settings: Settings) -> Iterator[Row]:
    options = options_for("tardiness", _SHARE_OF_A_SEARCH * settings.seconds)
    for name, (plant, sizes) in _PLANTS.items():
        for orders in settings.some(sizes, quick=2):
            problem = plant(orders)
            warm_up(problem, options)  # here, so that the compiler's memory is not counted
            run, megabytes = isolated(run_ours, problem, options, seconds=_PATIENCE_SECONDS)
            yield {
                "plant": name,
                "orders": orders,
                "seconds": options.budget,
                "first plan": run.first_seconds and round(run.first_seconds, 3),
                "whole run": round(run.seconds, 2),
                "megabytes": round(megabytes),
            }
