"""How a table is described. Reading, writing, the template, the grid and JSON all follow from this."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from functools import cached_property
from typing import Any

from mmsp_core.model.clock import Clock
from mmsp_core.model.problem import Problem
from mmsp_core.workbook.values.headings import heading, unaccented

ID_WORDS = frozenset(
    str.split("id no nr n num numero nummer number code codigo cod codice kod kodu ref номер код 番号 번호")
)
NAME_WORDS = frozenset(str.split("name nom nombre nome naam nazwa adi bezeichnung наименование название"))
_AFFIXED = 10_000  # the rank of a word that is known only without "No." or "Name"


def _as_it_is(value: Any, clock: Clock) -> Any:
    return value


@dataclass(frozen=True)
class ValueType:
    """How a column's values are read, written to a cell and shown in JSON.

    A blank is None, and never reaches `cell` or `json`.
    """

    # It is given a table's `Values` (see cells.py), the name of a column, and whether that must be filled.
    read: Callable[[Any, str, bool], Sequence[Any]]
    cell: Callable[[Any, Clock], Any] = _as_it_is
    json: Callable[[Any, Clock], Any] = _as_it_is
    is_number: bool = False
    is_moment: bool = False  # it counts from the plan start


@dataclass(frozen=True)
class Column:
    """One column of a kind of table."""

    name: str
    type: ValueType
    field: str = ""  # the attribute of the record that it fills; a blank cell means that attribute's default
    help: str = ""
    words: str = ""  # other headers, best first: where two columns could be this one, the earlier word wins
    derive: Callable[[Problem, Any], Any] | None = None  # gives the value to write, if there is no field
    key: str = ""  # its key in JSON, if that does not follow from the name
    shows_default: bool = False  # the default is written out, and not left blank
    is_embedded: bool = False  # it belongs to another table, but planners keep it in this one
    # An embedded column that counts even in a table that we wrote, where the others are only carried.
    is_rule: bool = False


@dataclass(frozen=True, eq=False)
class Kind:
    """One kind of table, such as Orders.

    If it has a `record`, each row becomes an instance of that class in the problem's attribute `held_in`.
    """

    name: str
    purpose: str
    titles: str  # other names of its sheet or file
    described: tuple[Column, ...]
    required: tuple[tuple[str, ...], ...]  # the table needs one column of each group
    record: type | None = None
    held_in: str = ""
    # So many columns are always written, and later ones only where a book uses them. Never change it:
    # the fingerprints in planners' exports cover these cells.
    standard: int = 0
    tips: tuple[tuple[str, str], ...] = ()  # help for the template, where that is not simply the columns' own
    # Like `required`: the columns by which headers alone identify this table, if that takes more.
    identified_by: tuple[tuple[str, ...], ...] = ()

    @cached_property
    def columns(self) -> Mapping[str, Column]:
        return {column.name: column for column in self.described}

    @cached_property
    def defaults(self) -> Mapping[str, Any]:
        """The default of each field of the record that has one."""
        own = fields(self.record) if self.record else ()
        return {field.name: field.default for field in own if field.default is not MISSING}

    @cached_property
    def fields(self) -> Mapping[str, tuple[str, int]]:
        """For each known header's key: the column that it names and its rank, where 0 is our own word."""
        found: dict[str, tuple[str, int]] = {}
        for column in self.described:
            for rank, word in enumerate([heading(column.name).key, *unaccented(column.words).split()]):
                found.setdefault(word, (column.name, rank))
        return found

    @cached_property
    def title_keys(self) -> frozenset[str]:
        keys = [heading(self.name).key, *unaccented(self.titles).split()]
        return frozenset(form for key in keys for form in (key, key.removesuffix("s")))

    def claim(self, header: str) -> tuple[str, int] | None:
        """The column that a header names and the rank of that word, lower being better.

        None if it names none.

        A header in another script may have its translation in brackets, as in `单号 (order no)`.
        """
        said = heading(header)
        is_translated = not said.key.isascii() and "".join(said.remark).isascii() and not said.time_unit
        return self._claim(said.words) or (self._claim(said.remark) if is_translated else None)

    def _claim(self, words: tuple[str, ...]) -> tuple[str, int] | None:
        """Looks the words up as they are, and then without a "No." or "Name" before or after them."""
        if (found := self.fields.get("".join(words))) or len(words) < 2:
            return found
        for affix, rest in ((words[0], words[1:]), (words[-1], words[:-1])):
            found = self.fields.get("".join(rest)) if affix in ID_WORDS or affix in NAME_WORDS else None
            if found and found[0] in ("Order", "Product", "Unit", "Stage", "Step", "Family", "Route"):
                return found[0], found[1] + _AFFIXED * (1 + (affix in NAME_WORDS))
        return None

    def needs(self, column: str) -> bool:
        return (column,) in self.required


def each(*columns: str) -> tuple[tuple[str, ...], ...]:
    """The value of `required` for a table that needs every one of these columns."""
    return tuple((column,) for column in columns)
