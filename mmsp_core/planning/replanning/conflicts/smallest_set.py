"""Finds by trial how few things have to be given up for a plan to exist."""

from collections.abc import Callable, Hashable, Sequence
from functools import cache
from itertools import chain, combinations, islice
from typing import TypeVar

T = TypeVar("T", bound=Hashable)

_MOST_TRIES, _MOST_EXCHANGES = 80, 24  # tries are counted and not timed, so the result is repeatable


def smallest_set(items: Sequence[T], works: Callable[[frozenset[T]], bool]) -> frozenset[T]:
    """A small subset of the items for which `works` is true. It is not proven to be the smallest.

    `works` must be true for all items together, and is taken to be false for none. List first the items that
    you would most like to keep out of the subset.

    Items are dropped from it in halves, so finding 2 of 100 takes about 20 tries. Since one item may do the
    work of two others, a few smaller subsets are then tried as well.
    """
    tried = cache(lambda chosen: bool(chosen) and works(chosen))
    chosen, waiting = frozenset(items), [list(items)]
    while waiting and tried.cache_info().misses < _MOST_TRIES:
        part = waiting.pop()
        if tried(chosen.difference(part)):
            chosen = chosen.difference(part)
        elif len(part) > 1:
            waiting += part[len(part) // 2 :], part[: len(part) // 2]
    smaller = chain.from_iterable(combinations(items[::-1], size) for size in range(1, len(chosen)))
    return next(filter(tried, map(frozenset, islice(smaller, _MOST_EXCHANGES))), chosen)
