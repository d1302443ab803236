"""Whether every morning of a simulated week ends with a valid plan."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.results import Row
from benchmarks.settings import Settings
from benchmarks.week_plants import PLANTS
from benchmarks.weeks import week

_SEEDS = range(10)  # one week each
_COUNTS = "weeks", "stuck", "updates", "left out"


def _week_of(plant: str, seed: int) -> Counter[str]:
    return week(PLANTS[plant](seed), seed)


def measure(settings: Settings) -> Iterator[Row]:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        weeks = {
            plant: [pool.submit(_week_of, plant, seed) for seed in settings.some(_SEEDS)] for plant in PLANTS
        }
        for plant, calls in weeks.items():
            counts = sum((call.result() for call in calls), Counter[str]())
            yield {"plant": plant, **{name: counts[name] for name in _COUNTS}}
