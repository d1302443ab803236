"""Works a formula out for every row of a frame."""

import math
from collections.abc import Callable
from functools import cached_property

from mmsp_core.model.clock import Clock
from mmsp_core.workbook.imports.formula import (
    Constant,
    FormulaError,
    Node,
    Reference,
    parsed,
    references,
    with_values,
)
from mmsp_core.workbook.imports.frame import Column, Frame, StepError
from mmsp_core.workbook.imports.functions import FUNCTIONS, NoValue, Scalar, Text, read_text, truth
from mmsp_core.workbook.imports.sources import ANY_TABLE
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.moments import is_day_first
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import Cell, Place, Unreadable, cell_position, cell_text, text_cell
from mmsp_core.workbook.values.dates import parse_date, parse_date_either_way
from mmsp_core.workbook.values.numbers import decimal_evidence

_ForRow = Callable[[int], Cell]


def calculated(frame: Frame, header: str, text: str, report: Report, as_test: bool = False) -> Column:
    """The column that a formula gives. With `as_test`, its cells are true or false.

    As in Excel, a row that cannot be worked out holds an error, which counts only once the cell is used. In
    messages, a result points to the first cell that the formula names, and an error to the cell that caused
    it.
    """
    try:
        tree = parsed(text)
    except FormulaError as error:
        raise StepError(frame.sheet.place(), *error.args) from None
    inputs = {name: _Input(frame, frame.column(name), report) for name in dict.fromkeys(references(tree))}
    first = next((found.column for found in inputs.values()), frame.columns[0])
    value, blamed = _compiled(tree, inputs, frame), dict[int, Column]()

    def cell(row: int) -> Cell:
        try:
            return truth(value(row)) if as_test else _as_cell(value(row))
        except NoValue as error:
            why, culprit = error.args
        blamed[row] = next((i.column for i in inputs.values() if i.cells[row] is culprit), first)
        if isinstance(culprit, Unreadable):
            return culprit
        return Unreadable(
            "#VALUE!", f"{text} cannot be worked out here. {why}", "Mend the cell or the formula."
        )

    def origin(row: int) -> Place:
        return blamed.get(row, first).origin(row)

    def working(row: int) -> str:
        return with_values(text, {name: found.shown(row) for name, found in inputs.items()})

    return Column(header, first.head, [*map(cell, range(len(frame)))], origin, working=working)


def _as_cell(value: Cell) -> Cell:
    if isinstance(value, float):
        if not math.isfinite(value):
            raise NoValue("The result is too large.", None)
        return float(f"{value:.15g}")  # as many digits as Excel keeps, so that 0.1 + 0.2 is 0.3
    return text_cell(str(value)) if isinstance(value, str) else value


def _compiled(node: Node, inputs: dict[str, "_Input"], frame: Frame) -> _ForRow:
    """The formula's tree as a function from a row to its value."""
    if isinstance(node, Constant):
        return lambda row: node.value
    if isinstance(node, Reference):
        return inputs[node.header].value
    parts = [_compiled(argument, inputs, frame) for argument in node.arguments]
    apply = FUNCTIONS[node.name].apply

    def choose(row: int) -> Cell:
        return parts[1](row) if truth(parts[0](row)) else len(parts) > 2 and parts[2](row)

    def fall_back(row: int) -> Cell:
        try:
            return parts[0](row)
        except NoValue:
            return parts[1](row)

    def row_number(row: int) -> Cell:
        return cell_position(frame.columns[0].origin(row).cell)[0] + 1.0

    def call(row: int) -> Cell:
        assert apply is not None
        try:
            return apply(*[part(row) for part in parts])
        except (ArithmeticError, ValueError):
            raise NoValue("The result is out of range.", None) from None

    return {"IF": choose, "IFERROR": fall_back, "ROW": row_number}.get(node.name, call)


class _Input:
    """A column that a formula names.

    Its decimal mark and date order are settled only if a calculation needs them.
    """

    def __init__(self, frame: Frame, column: Column, report: Report) -> None:
        self.column, self._frame, self._report = column, frame, report
        self._texts = {cell: Text(cell) for cell in dict.fromkeys(column.cells) if isinstance(cell, str)}
        self._readings: dict[str, Scalar | None] = {}
        for text in self._texts.values():
            text.read = self._read
        self.cells = [self._texts[cell] if isinstance(cell, str) else cell for cell in column.cells]

    def value(self, row: int) -> Cell:
        if isinstance(cell := self.cells[row], Unreadable):
            raise NoValue(cell.problem, cell)
        return cell

    def shown(self, row: int) -> str:
        if self.column.working:
            return f"({self.column.working(row)})"
        return cell_text(self.cells[row]) or "0"

    def _read(self, text: str) -> Scalar | None:
        if text not in self._readings:
            mark = self._mark if decimal_evidence([text])[1] else "point"
            is_doubtful = parse_date(text, True) != parse_date(text, False)
            self._readings[text] = read_text(text, mark, self._is_day_first if is_doubtful else True)
        return self._readings[text]

    @cached_property
    def _values(self) -> Values:
        sheet = Frame(self._frame.sheet, (self.column,)).as_sheet()
        table = Table(ANY_TABLE, sheet, 0, {0: self.column.header}, {"Cell": 0}, only_rows=[*sheet.rows][1:])
        return Values(table, Clock(), self._report)

    @cached_property
    def _mark(self) -> str:
        return self._values.decimal_mark("Cell")

    @cached_property
    def _is_day_first(self) -> bool:
        """Whether its dates have the day first. While that is open, the question blocks the plan anyway."""
        dates = [text for text in self._texts if parse_date_either_way(text)]
        return is_day_first(self._values, "Cell", [*self.column.cells], dates) is not False
