"""Whether every morning of a simulated week ends with a valid plan."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, wait
from multiprocessing import get_context

from benchmarks.results import Row
from benchmarks.settings import Settings
from benchmarks.week_plants import PLANTS
from benchmarks.weeks import week
from mmsp_core.solvers.monitor import cores

_SEEDS = range(40)  # each gives one week of every plant
_TIMES_A_SEARCH = 24
_COUNTS = "weeks", "stuck", "updates", "left out"


def _week_of(plant: str, seed: int) -> Counter[str]:
    return week(PLANTS[plant](seed), seed)


def measure(settings: Settings) -> Iterator[Row]:
    """A week takes from seconds to a minute, so the section starts as many as its time allows.

    Every week that has started runs to its end and counts. Leaving out slow ones would hide the hard cases.
    """
    with ProcessPoolExecutor(cores(), get_context("spawn")) as pool:
        weeks = {
            pool.submit(_week_of, plant, seed): plant for seed in settings.some(_SEEDS) for plant in PLANTS
        }
        wait(weeks, None if settings.is_quick else _TIMES_A_SEARCH * settings.seconds)
        pool.shutdown(cancel_futures=True)
    for plant in PLANTS:
        done = (call.result() for call, name in weeks.items() if name == plant and not call.cancelled())
        counts = sum(done, Counter[str]())
        yield {"plant": plant, **{name: counts[name] for name in _COUNTS}}
