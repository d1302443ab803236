"""What the cells of a column look like, and the names by which tables refer to each other."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from itertools import islice

from mmsp_core.workbook.recipes.times import BARRED
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import Cell, Sheet, cell_at, cell_text
from mmsp_core.workbook.tables.changeovers.kinds import PAIR_KINDS
from mmsp_core.workbook.tables.order_book.demand import DEMAND_GRID
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.plant.times import TIME_KINDS, matrix_names
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.values.dates import is_date
from mmsp_core.workbook.values.lists import names_in
from mmsp_core.workbook.values.names import name_key
from mmsp_core.workbook.values.numbers import number_in, parse_duration

_ROWS_FOR_NAMES, _CELLS_FOR_SHAPE = 5_000, 200
# This share of its cells decides what a column holds. The rest may be faults, which are reported when it is
# read.
_MOSTLY = 0.8
_SHARED = 0.5  # two lists of names overlap if they have this share of the shorter one in common
_RECENT = (42_005, 51_136)  # the years 2015 to 2039 as Excel counts days
Keys = frozenset[str]
"""A set of names, each as its `name_key`."""


def keys_of(cells: Iterable[Cell]) -> Keys:
    return frozenset(name_key(cell_text(cell)) for cell in set(cells) if cell is not None)


def overlap(some: Keys, others: Keys) -> bool:
    return bool(some and others) and len(some & others) >= _SHARED * min(len(some), len(others))


@dataclass(eq=False)
class Profile:
    """What one column holds, judged by its first cells."""

    index: int
    header: str
    cells: list[Cell]  # the filled ones

    @cached_property
    def keys(self) -> Keys:
        return keys_of(self.cells)

    @property
    def is_unique(self) -> bool:
        return len(self.keys) == len(self.cells)

    @cached_property
    def _tried(self) -> list[Cell]:
        return [cell for cell in self.cells[:_CELLS_FOR_SHAPE] if name_key(cell_text(cell)) not in BARRED]

    @cached_property
    def numbers(self) -> list[float]:
        return [number for cell in self._tried if (number := number_in(cell)) is not None]

    @cached_property
    def has_numbers(self) -> bool:
        """Whether it mostly holds numbers or durations."""
        lengths = sum(
            isinstance(cell, timedelta)
            or (isinstance(cell, str) and parse_duration(cell, "point") is not None)
            for cell in self._tried
        )
        return len(self.numbers) + lengths > _MOSTLY * len(self._tried) - 0.5 > 0

    @cached_property
    def has_dates(self) -> bool:
        return sum(map(is_date, self._tried)) >= _MOSTLY * len(self._tried) > 0

    @property
    def has_serials(self) -> bool:
        """Whether its numbers may be dates that have lost their format."""
        return (
            self.has_numbers
            and bool(self.numbers)
            and all(_RECENT[0] <= n < _RECENT[1] for n in self.numbers)
        )

    @property
    def has_text(self) -> bool:
        return bool(self._tried) and not self.has_numbers and not self.has_dates

    @property
    def has_names(self) -> bool:
        """Whether its cells could be names: text, or whole numbers."""
        return self.has_text or (bool(self.numbers) and all(number.is_integer() for number in self.numbers))

    def refers_to(self, names: Keys) -> bool:
        """Whether it overlaps with these names.

        Small numbers alone do not count, since any table has them.
        """
        shared = self.keys & names
        return overlap(self.keys, names) and any(len(key) > 3 or number_in(key) is None for key in shared)


def profile_of(table: Table, column: int) -> Profile:
    rows = (cells for row, cells in table.sheet.rows.items() if row > table.header_row)
    cells = (cell_at(cells, column) for cells in islice(rows, _ROWS_FOR_NAMES))
    return Profile(column, table.title(column), [cell for cell in cells if cell is not None])


def keys_in(table: Table, *fields: str) -> Keys:
    """The names that the table has in these fields."""
    columns = (table.fields[field] for field in fields if field in table.fields)
    return frozenset().union(*(profile_of(table, column).keys for column in columns))


def matrix_keys(table: Table) -> Keys:
    """The names down a matrix's label column and across its header."""
    assert table.label_column is not None
    return profile_of(table, table.label_column).keys | keys_of(table.headers[c] for c in table.other_columns)


def pair_keys(table: Table) -> Keys:
    """The names that a table of changeovers has as From or To."""
    return keys_in(table, "From", "To") if table.label_column is None else matrix_keys(table)


class KnownNames:
    """The names in the tables that are recognised so far. Each is worked out when it is first needed."""

    def __init__(self, tables: Sequence[Table], sheets: Sequence[Sheet]) -> None:
        self.tables, self._sheets = tables, sheets

    def _listed(self, *fields: str) -> Keys:
        kinds = (ORDERS, UNITS, PRODUCTS, *TIME_KINDS)
        return frozenset().union(
            *(keys_in(t, *fields) for t in self.tables if t.kind in kinds and t.label_column is None)
        )

    def _in_matrices(self, axis: int) -> Keys:
        """The products (axis 0) or the units (axis 1) in the matrices of times."""
        matrices = (t for t in self.tables if t.kind in TIME_KINDS and t.label_column is not None)
        return keys_of(name for table in matrices for name in matrix_names(table)[axis])

    @cached_property
    def orders(self) -> Keys:
        return self._listed("Order")

    @cached_property
    def products(self) -> Keys:
        grids = (matrix_keys(t) for t in self.tables if t.kind is DEMAND_GRID and t.label_column is not None)
        return (self._listed("Product") | self._in_matrices(0)).union(*grids)

    @cached_property
    def attributes(self) -> list[Keys]:
        """The values of each column of Orders and Products that holds names."""
        lists = (table for table in self.tables if table.kind in (ORDERS, PRODUCTS))
        columns = (profile_of(table, column) for table in lists for column in table.headers)
        return [column.keys for column in columns if column.has_names]

    @cached_property
    def changed_over(self) -> Keys:
        """The names in the changeovers, except in tables whose column By says what they are."""
        tables = (table for table in self.tables if table.kind in PAIR_KINDS and not keys_in(table, "By"))
        return frozenset().union(*map(pair_keys, tables))

    @cached_property
    def units(self) -> Keys:
        named = self._listed("Unit")
        return named | keys_of(name for text in named for name in names_in(text)) | self._in_matrices(1)

    @cached_property
    def stages(self) -> Keys:
        return self._listed("Stage")

    def is_elsewhere(self, column: Profile, sheet: Sheet) -> bool:
        """Whether another sheet has these names."""
        return any(column.refers_to(keys) for other, keys in self._texts.items() if other is not sheet)

    @cached_property
    def _texts(self) -> dict[Sheet, Keys]:
        return {
            sheet: keys_of(
                cell
                for row in islice(sheet.rows.values(), _ROWS_FOR_NAMES)
                for cell in row
                if isinstance(cell, str)
            )
            for sheet in self._sheets
        }
