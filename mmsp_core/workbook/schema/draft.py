"""What is known of the problem while its tables are read, one after the other."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from mmsp_core.model.clock import Clock
from mmsp_core.model.records.equipment import ChangeoverRow
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import Wait
from mmsp_core.workbook.report import Report, quoted
from mmsp_core.workbook.schema.cells import BadCell, ColumnKey, Values
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import Place
from mmsp_core.workbook.values.lists import names_in
from mmsp_core.workbook.values.names import Names

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")
TimeSource = Callable[[str, int, str], tuple[Values, int, ColumnKey] | None]
"""Given an order, a step from 1 and a unit, it returns the table, row and column of that time."""


@dataclass
class Draft:
    """The problem in the making. The reader of each table takes the names that it needs, and adds its own."""

    tables: list[Table]
    report: Report
    clock: Clock = field(default_factory=Clock)
    units: dict[str, Unit] = field(default_factory=dict)
    unit_names: Names = field(default_factory=Names)
    stage_names: Names = field(default_factory=Names)
    order_names: Names = field(default_factory=Names)
    product_names: Names = field(default_factory=Names)
    order_families: dict[str, str] = field(default_factory=dict)  # by order, from the column Family of Orders
    # For each product, the numbers that its route gives its steps, such as 10, 20, 30.
    step_numbers: dict[str, list[float | None]] = field(default_factory=dict)
    # Files that an earlier release exported. Their tables keep the meaning they had then.
    older_exports: frozenset[str] = frozenset()
    # The Cleanup in the table of times, by unit and product.
    cleanups: dict[tuple[str, str], int] = field(default_factory=dict)
    # Orders that have an error already, and are not checked further.
    faulty_orders: set[str] = field(default_factory=set)
    left_out: set[str] = field(default_factory=set)  # products without times, whose orders are not planned
    earlier_orders: Names = field(default_factory=Names)  # closed orders, and those of the previous book
    has_plan: bool = False  # the book is read to update an existing plan
    # The row of each Wait, by its `id`.
    wait_rows: dict[int, tuple[Values, int]] = field(default_factory=dict)
    changeover_resources: "Entries[ChangeoverRow, str]" = field(default_factory=lambda: Entries())
    # The cell of each subject that a later check may complain of, such as ("Due", "WO-17").
    places: dict[tuple[str, ...], Place] = field(default_factory=dict)
    time_source: TimeSource | None = None

    def values(self, *kinds: Kind) -> Iterator[Values]:
        """A reader for each table of these kinds."""
        for table in self.tables:
            if table.kind in kinds:
                yield Values(table, self.clock, self.report)

    def wait_place(self, wait: Wait, column: str) -> Place:
        """The cell that a wait was read from. Recipes are copied as they are read, so it goes by identity."""
        if id(wait) not in self.wait_rows:
            return Place()
        values, row = self.wait_rows[id(wait)]
        return values.place(row, column)

    def units_of(self, name: str) -> list[str]:
        """The unit of that name, else the units of the stage of that name."""
        if unit := self.unit_names.get(name):
            return [unit]
        return self.units_in(self.stage_names.get(name))

    def units_in(self, stage: str | None) -> list[str]:
        return [unit.name for unit in self.units.values() if unit.stage == stage]

    def units_listed(self, text: str) -> list[str]:
        """The units in a cell that may list several units or stages."""
        found = []
        for name in names_in(text, self.units_of):
            if not (units := self.units_of(name)):
                cure = self.unit_names.cure(name, "Add the unit or mend the name.")
                raise BadCell(f"There is no unit {quoted(name)}.", cure) if self.unit_names else BadCell
            found += units
        return found

    def stages_and_units(self, values: Values) -> tuple[list[str | None], list[str | None]]:
        """The table's Stage and Unit columns. It is an error if a row's unit is not in its stage."""
        needs = {name: (name,) in values.table.kind.required for name in ("Stage", "Unit")}
        stages = values.known("Stage", self.stage_names, "stage", needs["Stage"])
        units = values.known("Unit", self.unit_names, "unit", needs["Unit"])
        for row, (stage, unit) in enumerate(zip(stages, units, strict=True)):
            if unit and unit not in self.units:
                values.bad_rows.add(row)
            elif stage and unit and (actual := self.units[unit].stage) != stage:
                values.error(
                    row, "Unit", f"{unit} belongs to {actual}, not to {stage}.", "Mend the unit or the stage."
                )
        return stages, units


class Entries(dict[K, V]):
    """A dict that remembers the cell of each value. Rows may repeat an entry, but not contradict it."""

    def __init__(self) -> None:
        super().__init__()
        self._sources: dict[K, tuple[Values, int, ColumnKey]] = {}

    def enter(self, key: K, value: V, source: tuple[Values, int, ColumnKey], what: str) -> None:
        """Stores the value, or reports an error if the key has another one.

        `what` names the entry in that message, with {0}, {1} and so on for the parts of the key.
        """
        if key not in self:
            self[key], self._sources[key] = value, source
        elif self[key] != value:
            values, row, column = source
            subject = what.format(*key) if isinstance(key, tuple) else what.format(key)
            other = elsewhere(self.place(key), values.place(row, column))
            values.error(row, column, f"{subject} differs from the one in {other}.", "Keep one of the two.")

    def source(self, key: K) -> tuple[Values, int, ColumnKey]:
        return self._sources[key]

    def place(self, key: K) -> Place:
        values, row, column = self._sources[key]
        return values.place(row, column)


def elsewhere(place: Place, seen_from: Place) -> str:
    """Names a cell in a message about another, with its sheet and file only where those differ."""
    parts = [place.file] if place.file != seen_from.file else []
    parts += [f"sheet {place.sheet}"] if place.sheet and place[:2] != seen_from[:2] else []
    return ", ".join([*parts, f"cell {place.cell}"])
