"""Finding how little has to be given up, by trying."""

from collections.abc import Callable, Hashable, Sequence
from functools import cache
from itertools import chain, combinations, islice
from typing import TypeVar

T = TypeVar("T", bound=Hashable)

_MOST_TRIES, _MOST_EXCHANGES = 80, 24  # counted, so that the clock has no say in the result


def fewest(items: Sequence[T], works: Callable[[frozenset[T]], bool]) -> frozenset[T]:
    """A few of the items that are enough, given that all of them together work and that none does not.

    The items come with the dearest first. They are taken back in halves, so 2 of 100 take about 20 tries.
    Since one dear item may do the work of two cheap ones, smaller sets are then tried as they come.
    """
    tried = cache(lambda given: bool(given) and works(given))
    given, waiting = frozenset(items), [list(items)]
    while waiting and tried.cache_info().misses < _MOST_TRIES:
        part = waiting.pop()
        if tried(given.difference(part)):
            given = given.difference(part)
        elif len(part) > 1:
            waiting += part[len(part) // 2 :], part[: len(part) // 2]
    smaller = chain.from_iterable(combinations(items[::-1], size) for size in range(1, len(given)))
    return next(filter(tried, map(frozenset, islice(smaller, _MOST_EXCHANGES))), given)
