"""What the command line tells every section."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Settings(NamedTuple):
    seconds: float  # of one search; some sections take a multiple of it
    is_quick: bool  # a smoke run, with fewer and smaller books
    instances: Path  # the folder of the public instances
    may_download: bool  # those that are not in it

    def some(self, items: Sequence[T], quick: int = 1) -> Sequence[T]:
        """All the items, or in a quick run only the first so many."""
        return items[:quick] if self.is_quick else items
