"""Changeover tables, by product or by an attribute such as the colour, and what they say together."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

ANY_VALUE = "*"


class Scope(NamedTuple):
    """Where a changeover table applies."""

    kind: Literal["plant", "stage", "unit"]
    name: str = ""


PLANT = Scope("plant")
ChangeoverTable = Mapping[tuple[str, str], int | None]
"""(from, to) -> time, by product or family, or by the values of one attribute. None forbids the pair."""
Tables = Mapping[Scope, ChangeoverTable]


class Grade(NamedTuple):
    """All that a changeover depends on."""

    product: str | None
    values: tuple[str | None, ...] = ()  # of the problem's attributes, in their order

    def __str__(self) -> str:
        return " / ".join(dict.fromkeys(filter(None, (self.product, *self.values))))


def tables_on(tables: Tables, unit: str, stage: str) -> tuple[ChangeoverTable, ...]:
    """Those that apply on a unit, strongest first."""
    return tuple(
        tables[scope] for scope in (Scope("unit", unit), Scope("stage", stage), PLANT) if scope in tables
    )


def longest(times: Iterable[int | None]) -> int | None:
    """Forbidden if any is."""
    found = 0
    for time in times:
        if time is None:
            return None
        found = max(found, time)
    return found


def by_attribute(tables: Sequence[ChangeoverTable], before: str | None, after: str | None) -> int | None:
    """The most specific row holds. Of two that name one value each, that is the longer."""
    if before is None or after is None:
        return 0
    ranks = [[(before, after)]]
    if before != after:
        ranks += [[(before, ANY_VALUE), (ANY_VALUE, after)], [(ANY_VALUE, ANY_VALUE)]]
    for table in tables:
        for pairs in ranks:
            if times := [table[pair] for pair in pairs if pair in table]:
                return longest(times)
    return 0
