"""The tables while they are reshaped, and ways to derive one whose cells still point to the planner's."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from mmsp_core.workbook.imports.calculate import calculated
from mmsp_core.workbook.imports.formula import reference
from mmsp_core.workbook.imports.frame import Frame, frame_of
from mmsp_core.workbook.imports.sources import distinct_headers
from mmsp_core.workbook.imports.steps import applied
from mmsp_core.workbook.imports.tables import table_of
from mmsp_core.workbook.recognise.by_content.propose import has_unit_columns
from mmsp_core.workbook.recognise.sheets import unit_names
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.schema.import_entry import Entry, Formula, Keep, Source, Step
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import Cell, Place, Sheet
from mmsp_core.workbook.tables.plant.times import TIME_KINDS, matrix_names
from mmsp_core.workbook.values.lists import names_in
from mmsp_core.workbook.values.measures import Measure
from mmsp_core.workbook.values.names import Names, name_key

Traced = tuple[Cell, Place]
"""A value, and the planner's cell that a message about it should name."""


@dataclass
class FoundTables:
    """The book's tables, which each pass may swap for others, and what the passes have found out."""

    tables: list[Table]
    report: Report
    is_plain: bool  # the book is in our own form, so plain numbers mean what the manual says
    # The rows of each order that has several.
    order_rows: dict[str, list[Place]] = field(default_factory=dict)
    dropped: set[Place] = field(default_factory=set)  # sheets that an answer has ruled out
    # Files that an earlier release exported. Their tables keep the meaning they had then.
    older_exports: frozenset[str] = frozenset()
    # The measure of each product's orders, after conversion.
    ordered_in: dict[str, Measure] = field(default_factory=dict)
    # The measure of rates and batch sizes, by dimension.
    plant_measures: dict[str, Measure] = field(default_factory=dict)
    converted_orders: str = ""  # the measure that orders were converted to, if any were
    quantity_unit: str = ""  # what all quantities count in, where the files say it

    def of(self, *kinds: Kind) -> list[Table]:
        return [table for table in self.tables if table.kind in kinds]

    def swap(self, old: Table, *new: Table) -> None:
        """Puts the new tables in place of the old one. With none, its sheet is dropped."""
        index = self.tables.index(old)
        self.dropped.update(() if new else [old.sheet.place()])
        self.tables[index : index + 1] = new

    @property
    def has_unit_columns(self) -> bool:
        return has_unit_columns(self.tables, unit_names(self.tables))

    def places(self) -> Names:
        """The units and stages: those that are listed, else those that have times."""
        if listed := unit_names(self.tables):
            return listed
        names = Names()
        for table in self.of(*TIME_KINDS):
            texts = (
                table.distinct(table.columns.get("Stage"))
                if table.label_column is None
                else matrix_names(table)[1]
            )
            lists = map(names_in, table.distinct(table.columns.get("Unit")))
            for name in (*texts, *(name for group in lists for name in group)):
                names.add(name)
        return names


def view_as(table: Table, kind: Kind, columns: dict[str, int]) -> Table:
    """Some columns of the table as a table of another kind."""
    table.consumed.update(set(columns.values()) - set(table.columns.values()))
    return replace(table, kind=kind, columns=columns, embedded={}, rivals={}, only_rows=table.rows)


def with_cells(table: Table, column: int, cells: Sequence[Cell], blamed: int | None = None) -> Table:
    """A copy with other cells in a column. Messages about them name the column `blamed`, if one is given."""
    source, rows = table.sheet, dict(table.sheet.rows)
    for row, cell in zip(table.rows, cells, strict=True):
        old = rows[row]
        rows[row] = [*old[:column], *[None] * (column - len(old)), cell, *old[column + 1 :]]

    def origin(row: int, index: int) -> Place:
        return source.place(row, blamed if index == column and blamed is not None else index)

    sheet = replace(source, rows=rows, origin=origin)
    return replace(table, sheet=sheet, only_rows=table.rows, source=table.given_sheet)


def with_field_cells(table: Table, name: str, cells: Sequence[Cell], blamed: int) -> Table:
    """A copy in which a field has a new column with these cells.

    Messages about them name the column `blamed`.
    """
    column = max(map(len, table.sheet.rows.values()))
    copy = with_cells(table, column, cells, blamed)
    copy.headers = {**table.headers, column: name}
    if name in table.fields:
        table.consumed.add(table.fields[name])
    return copy.with_fields(**{name: column})


def frame_from(table: Table) -> Frame:
    """The table for import steps to work on."""
    headers = headers_for_steps(table)
    return frame_of(table, headers, headers.values())


def headers_for_steps(table: Table) -> dict[int, str]:
    """The header under which import steps know each column."""
    columns = sorted({*table.headers, *([] if table.label_column is None else [table.label_column])})
    return dict(zip(columns, distinct_headers(table.headers, columns), strict=True))


def cell_of(table: Table, column: int) -> str:
    """A column as a formula names it, such as `[Order qty]`."""
    return reference(headers_for_steps(table)[column])


def with_formula(book: FoundTables, table: Table, name: str, formula: str, field: str | None = None) -> Table:
    """A copy with one more column, which a formula works out. It becomes the `field`, if one is given."""
    frame, step = frame_from(table), Formula(name, formula)
    new = calculated(frame, name, formula, book.report)
    columns = sorted(table.headers)
    blamed = next((c for c in columns if table.header_place(c) == new.head), columns[0])
    column = max(map(len, table.sheet.rows.values()))
    copy = with_cells(table, column, new.cells, blamed)
    copy.headers, copy.steps = {**table.headers, column: name}, (*table.steps, step)
    return copy.with_fields(**{field: column}) if field else copy


def with_rows_where(book: FoundTables, table: Table, formula: str) -> Table:
    """A copy without the rows for which the formula is false."""
    tests = calculated(frame_from(table), "", formula, book.report, as_test=True).cells
    rows = [row for row, test in zip(table.rows, tests, strict=True) if test is not False]
    return replace(table, only_rows=rows, steps=(*table.steps, Keep(formula)))


def table_by_steps(
    book: FoundTables, table: Table, frame: Frame, kind: Kind, steps: Sequence[Step], columns: dict[str, str]
) -> Table:
    """A table of any kind, which import steps make of this one. `frame` is what they start from."""
    for step in steps:
        frame = applied(step, frame, book.report)
    entry = Entry(kind.name, Source(), (*table.steps, *steps), columns)
    return replace(table_of(entry, frame, table.found_by), source=table.given_sheet)


def without_orders(table: Table, orders: Iterable[str]) -> Table:
    gone, names = Names(orders), table.texts(table.columns["Order"])
    return replace(
        table, only_rows=[row for row, name in zip(table.rows, names, strict=True) if name not in gone]
    )


def traced(table: Table, column: int) -> list[Traced]:
    """The column's cells, each with its place."""
    return [
        (cell, table.sheet.place(row, column))
        for row, cell in zip(table.rows, table.cells(column), strict=True)
    ]


def new_table(kind: Kind, source: Table, headers: dict[str, str], rows: Iterable[Sequence[Traced]]) -> Table:
    """A table of these rows. `headers` gives each field its title, which may name a unit."""
    body = list(rows)

    def origin(row: int, column: int) -> Place:
        return body[row - 1][column][1] if row else source.header_place()

    grid: dict[int, list[Cell]] = {0: [*headers.values()]}
    grid |= {index: [cell for cell, _ in row] for index, row in enumerate(body, start=1)}
    sheet: Sheet = replace(source.sheet, rows=grid, origin=origin, working=None)
    columns = {name: index for index, name in enumerate(headers)}
    return Table(kind, sheet, 0, dict(enumerate(headers.values())), columns, only_rows=[*grid][1:])


def owners_of(table: Table) -> list[str]:
    """The `name_key` of each row's order or, without one, of its product."""
    columns = [table.texts(table.columns[name]) for name in ("Order", "Product") if name in table.columns]
    return [name_key(next(filter(None, names), "")) for _, *names in zip(table.rows, *columns, strict=True)]
