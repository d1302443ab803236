"""Changeover tables, by product or by an attribute such as the colour, and what they say together."""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Literal, NamedTuple

ANY_VALUE = "*"
EVERY_BATCH = "Every batch"
"""An attribute whose values are the products, and whose rows hold between batches of one product too."""

_SEPARATORS = re.compile(r"[;；，、|+&\n]|(?<!\d)[,/]|[,/](?!\d)| (?:and|und|et|y) ")


class Scope(NamedTuple):
    """Where a changeover table applies."""

    kind: Literal["plant", "stage", "unit"]
    name: str = ""


PLANT = Scope("plant")
ChangeoverTable = Mapping[tuple[str, str], int | None]
"""(from, to) -> time, by product or family, or by the values of one attribute. None forbids the pair."""
Tables = Mapping[Scope, ChangeoverTable]


class Grade(NamedTuple):
    """All that a changeover depends on: the product, and its attributes such as colour or allergen."""

    product: str | None
    values: tuple[str | None, ...] = ()  # of the problem's attributes, in their order

    def __str__(self) -> str:
        return " / ".join(
            dict.fromkeys(name for name in (self.product, *self.values) if name and name != ANY_VALUE)
        )


def tables_on(tables: Tables, unit: str, stage: str) -> tuple[ChangeoverTable, ...]:
    """The tables that apply on a unit, strongest first: its own, its stage's and the plant's."""
    return tuple(
        tables[scope] for scope in (Scope("unit", unit), Scope("stage", stage), PLANT) if scope in tables
    )


def longest(times: Iterable[int | None]) -> int | None:
    """The longest of these changeovers, or None if any of them is forbidden."""
    found = 0
    for time in times:
        if time is None:
            return None
        found = max(found, time)
    return found


def several_values(cell: str, named: Mapping[str, str]) -> frozenset[str]:
    """The values in a cell such as `Egg; Fish`. `named` has those in the tables, by their lower case.

    A cell is one value where no table names a part of it, and so is a named one like `Black/White`.
    """
    parts = [part.strip() for part in _SEPARATORS.split(cell) if part.strip()]
    is_named = cell.casefold() in named
    if not any(part.casefold() in named for part in parts) or (is_named and not re.search("[;,]", cell)):
        return frozenset([cell])
    return frozenset([*(named.get(part.casefold(), part) for part in parts), *[cell] * is_named])


def by_attribute(
    tables: Sequence[ChangeoverTable], before: Set[str], after: Set[str], even_if_same: bool = False
) -> int | None:
    """The longest changeover from a value before to one after. A blank is an empty set.

    `Fish,*` holds where the next batch has no fish, `*,Fish` where the last had none, and `*,*` between two
    values that differ. With `even_if_same`, they always hold.
    """

    def between(source: str, target: str) -> int | None:
        leaves = source and (even_if_same or source not in after)
        comes = target and (even_if_same or target not in before)
        ranks = [[(source, target)] if leaves or comes or source == target else []]
        ranks.append([(source, ANY_VALUE)] * bool(leaves) + [(ANY_VALUE, target)] * bool(comes))
        ranks.append([(ANY_VALUE, ANY_VALUE)] * bool(source and target and (leaves or comes)))
        for table in tables:  # the most specific row holds; of two that name one value each, the longer
            for pairs in ranks:
                if times := [table[pair] for pair in pairs if pair in table]:
                    return longest(times)
        return 0

    return longest(between(source, target) for source in before or [""] for target in after or [""])
