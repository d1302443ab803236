"""A table between two import steps: named columns, whose every cell knows where it came from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from mmsp_core.workbook.report import listed, quoted
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import Cell, Place, Sheet
from mmsp_core.workbook.values.names import Names, name_key


class StepError(Exception):
    """An import that cannot go on. The arguments are the place, what is wrong and the cure."""


@dataclass(frozen=True)
class Column:
    header: str
    head: Place  # where the header stands
    cells: Sequence[Cell]
    origin: Callable[[int], Place]  # the cell that each row came from
    head_cell: Cell = None  # the header as it stands in its cell, where that is a date or a number
    # If a formula made it: each row's calculation, such as "900 / 150".
    working: Callable[[int], str] | None = None

    def take(self, rows: Sequence[int]) -> "Column":
        cells, origin, working = self.cells, self.origin, self.working
        return replace(
            self,
            cells=[cells[row] for row in rows],
            origin=lambda row: origin(rows[row]),
            working=working and (lambda row: working(rows[row])),
        )


@dataclass(frozen=True, eq=False)
class Frame:
    sheet: Sheet  # the sheet on which the import began
    columns: tuple[Column, ...]  # at least one

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    def get(self, header: str) -> Column | None:
        return self._by_key.get(name_key(header))

    def column(self, header: str) -> Column:
        if column := self.get(header):
            return column
        message = f"There is no column {quoted(header)}, which the import steps need."
        cure = Names(self.headers).cure(header, "Put it back, or change the import steps.")
        raise StepError(self.columns[0].head, f"{message} Found: {listed(self.headers, 12)}.", cure)

    def take(self, rows: Sequence[int]) -> "Frame":
        """A frame of these rows, in this order. A row may be taken several times."""
        return Frame(self.sheet, tuple(column.take(rows) for column in self.columns))

    def with_column(self, new: Column) -> "Frame":
        """A frame with the new column in place of the one with that header, or else at the end."""
        old = self.get(new.header)
        columns = tuple(new if column is old else column for column in self.columns)
        return Frame(self.sheet, columns if old else (*columns, new))

    def as_sheet(self) -> Sheet:
        """The frame as a sheet with its header in the first row.

        Messages still point to the original cells.
        """

        def origin(row: int, index: int) -> Place:
            column = self.columns[min(index, len(self.columns) - 1)]
            return column.origin(row - 1) if row else column.head

        def working(row: int, index: int) -> str:
            own = self.columns[index].working if index < len(self.columns) else None
            return own(row - 1) if own and row else ""

        body = map(list, zip(*(column.cells for column in self.columns), strict=True))
        rows: dict[int, list[Cell]] = dict(enumerate([[*self.headers], *body]))
        return replace(self.sheet, rows=rows, origin=origin, working=working, is_older=False, was_older=False)

    @cached_property
    def _by_key(self) -> dict[str, Column]:
        return {name_key(column.header): column for column in reversed(self.columns)}


def frame_of(table: Table, columns: Iterable[int], headers: Iterable[str]) -> Frame:
    """Some columns of a table, under these headers."""
    sheet, rows, top = table.sheet, table.rows, table.sheet.rows.get(table.header_row, [])

    def column(index: int, header: str) -> Column:
        head = top[index] if index < len(top) and not isinstance(top[index], str) else None
        return Column(
            header,
            table.header_place(index),
            table.cells(index),
            lambda row: sheet.place(rows[row], index),
            head,
        )

    return Frame(sheet, tuple(map(column, columns, headers)))
