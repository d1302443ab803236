"""Public instances: our schedules and PyJobShop's, beside the best known values."""

import sys
from collections.abc import Iterator

from benchmarks.instances.families import FAMILIES
from benchmarks.instances.files import Unavailable, load
from benchmarks.results import Row
from benchmarks.runs import NO_PLAN, options_for, run_ours, run_peer
from benchmarks.settings import Settings


def measure(settings: Settings) -> Iterator[Row]:
    for family in FAMILIES:
        instances = settings.some(family.instances)
        try:
            books = [load(each, settings.instances, may_download=settings.may_download) for each in instances]
        except Unavailable as reason:
            print(f"The family '{family.name}' is left out. {reason}", file=sys.stderr)
            continue
        options = options_for(family.objective, settings.seconds)
        for instance, problem in zip(instances, books, strict=True):
            yield {
                "family": family.name,
                "instance": instance.name,
                "objective": family.objective,
                "seconds": settings.seconds,
                "best known": instance.best_known,
                "ours": run_ours(problem, options).score or NO_PLAN,
                "peer": run_peer(problem, options),
            }
