"""What each import step does to a frame."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from mmsp_core.workbook import limits
from mmsp_core.workbook.imports.calculate import calculated
from mmsp_core.workbook.imports.frame import Column, Frame, StepError
from mmsp_core.workbook.imports.sources import read_source
from mmsp_core.workbook.report import Report, counted, listed, quoted
from mmsp_core.workbook.schema.import_entry import (
    Distinct,
    Entry,
    Formula,
    Keep,
    Lookup,
    Split,
    Step,
    Unpivot,
)
from mmsp_core.workbook.sheets import Cell, Sheet, Unreadable, cell_text, text_cell
from mmsp_core.workbook.values.names import name_key

_WHOLE = re.compile(r"(?<=\d)\.0$")


def frames(entry: Entry, sheets: Sequence[Sheet], report: Report) -> Iterator[Frame]:
    """The source, and then what each step makes of it. The first that cannot be made raises a StepError."""
    frame = read_source(entry.source, sheets, report, entry.columns.values())
    yield frame
    for step in entry.steps:
        frame = applied(step, frame, report, sheets, entry.columns.values())
        yield frame


def applied(
    step: Step, frame: Frame, report: Report, sheets: Sequence[Sheet] = (), mapped: Collection[str] = ()
) -> Frame:
    """The frame after one step. Lookups search `sheets`; `mapped` are the headers that become our columns.

    A lookup searches `sheets`, and `mapped` are the headers that become our columns.
    """
    match step:
        case Keep():
            return _keep(frame, step, report)
        case Formula():
            return frame.with_column(calculated(frame, step.name, step.text, report))
        case Lookup():
            return lookup(frame, read_source(step.source, sheets, report, step.on.values()), step, report)
        case Split():
            return _split(frame, step)
        case Unpivot():
            return _unpivot(frame, step)
        case Distinct():
            return _distinct(frame, mapped)


def keys(columns: Sequence[Column], count: int) -> list[tuple[str, ...]]:
    """Each row's cells in the form in which they are matched: 7 is the same as "7.0", and Red as red."""
    texts = ([_WHOLE.sub("", name_key(cell_text(cell))) for cell in column.cells] for column in columns)
    return list(zip(*texts, strict=True)) if columns else [()] * count


def _keep(frame: Frame, step: Keep, report: Report) -> Frame:
    tests = calculated(frame, "", step.where, report, as_test=True)
    _refuse_errors(tests)
    return frame.take([row for row, is_kept in enumerate(tests.cells) if is_kept])


def _refuse_errors(column: Column) -> None:
    """Raises a StepError for a cell that shows an error, so that its row does not drop out unnoticed."""
    for row, cell in enumerate(column.cells):
        if isinstance(cell, Unreadable):
            raise StepError(column.origin(row), cell.problem, cell.cure)


def _check_size(frame: Frame, rows: int, columns: int, what: str, cure: str) -> None:
    if rows > max(limits.IMPORTED_ROWS, len(frame)) or rows * columns > limits.CELLS:
        message = f"{what} would make {rows:,} rows of {columns:,} columns, which is too many."
        raise StepError(frame.columns[0].head, message, cure)


def lookup(frame: Frame, other: Frame, step: Lookup, report: Report) -> Frame:
    """The frame joined with the matching rows of `other`. Rows without a match are left out, with a warning.

    A column of `other` whose header is taken gets that sheet's name in brackets.
    """
    here, there = [*map(frame.column, step.on)], [*map(other.column, step.on.values())]
    label, own = quoted(other.sheet.label), keys(here, len(frame))
    for column in here:
        _refuse_errors(column)
    matches: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, key in enumerate(keys(there, len(other))):
        if any(key) or not key:  # a blank is no match for a blank
            matches[key].append(row)
    same = [b for a, b in zip(here, there, strict=True) if name_key(a.header) == name_key(b.header)]
    added = [column for column in other.columns if not any(column is key for key in same)]
    count = sum(len(matches[key]) for key in own)
    cure = "Match on more columns, or keep fewer rows before it."
    _check_size(frame, count, len(frame.columns) + len(added), f"The lookup in {label}", cure)
    if here and (lost := [row for row, key in enumerate(own) if not matches[key]]):
        names = (" / ".join(cell_text(c.cells[row]) or "a blank" for c in here) for row in lost)
        unmatched, place = listed(dict.fromkeys(names)), here[0].origin(lost[0])
        if not count:
            message = f"No row has a match in {label}, which lacks {unmatched}."
            raise StepError(place, message, "Choose other columns to match on.")
        message = f"{label} has no match for {unmatched}. That leaves out {counted(len(lost), 'row')}."
        report.warning(place, message, "If they should be planned, add them there.")
    joined = frame.take([row for row, key in enumerate(own) for _ in matches[key]])
    rows = [row for key in own for row in matches[key]]
    for column in added:
        header = column.header
        while joined.get(header):
            header = f"{header} ({other.sheet.label})"
        joined = joined.with_column(replace(column.take(rows), header=header))
    return joined


def _split(frame: Frame, step: Split) -> Frame:
    column = frame.column(step.column)

    def parts(cell: Cell) -> list[Cell]:
        if not isinstance(cell, str) or not step.at:
            return [cell]
        return [*filter(None, map(text_cell, cell.split(step.at)))] or [None]

    cut = [parts(cell) for cell in column.cells]
    what = f"Splitting {quoted(column.header)}"
    cure = "Split it at another text, or keep fewer rows before it."
    _check_size(frame, sum(map(len, cut)), len(frame.columns), what, cure)
    longer = frame.take([row for row, own in enumerate(cut) for _ in own])
    cells = [part for own in cut for part in own]
    return longer.with_column(replace(longer.column(step.column), cells=cells, working=None))


def _unpivot(frame: Frame, step: Unpivot) -> Frame:
    """A row for each filled cell outside the kept columns, with its header and its value."""
    kept = [*map(frame.column, step.keep)]
    turned = [column for column in frame.columns if not any(column is other for other in kept)]
    if not turned:
        raise StepError(frame.columns[0].head, "No column is left to turn into rows.", "Keep fewer columns.")
    if len({name_key(name) for name in (*step.keep, step.name, step.value)}) < len({*step.keep}) + 2:
        message = "The two new columns need names that no kept column has."
        raise StepError(turned[0].head, message, "Give them other names.")
    count = sum(len(frame) - column.cells.count(None) for column in turned)
    _check_size(frame, count, len(kept) + 2, "Turning columns into rows", "Pick a smaller range.")
    filled = [(row, c) for row in range(len(frame)) for c in turned if c.cells[row] is not None]
    heads = [column.header if column.head_cell is None else column.head_cell for _, column in filled]
    names = Column(step.name, turned[0].head, heads, lambda row: filled[row][1].head)
    cells = [column.cells[row] for row, column in filled]
    values = Column(step.value, turned[0].head, cells, lambda row: filled[row][1].origin(filled[row][0]))
    rows = [row for row, _ in filled]
    return Frame(frame.sheet, (*(column.take(rows) for column in kept), names, values))


def _distinct(frame: Frame, mapped: Collection[str]) -> Frame:
    """The frame without rows that repeat an earlier one in the mapped columns, or in all if none is."""
    columns = [*filter(None, map(frame.get, mapped))] or frame.columns
    first: dict[tuple[str, ...], int] = {}
    for row, key in enumerate(keys(columns, len(frame))):
        first.setdefault(key, row)
    return frame.take([*first.values()])
