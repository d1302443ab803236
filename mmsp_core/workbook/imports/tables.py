"""Makes our tables from the entries of a mapping."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from mmsp_core.workbook.imports.formula import FormulaError, parsed, references
from mmsp_core.workbook.imports.frame import Frame, StepError
from mmsp_core.workbook.imports.sources import needed_sheet, sheet_for
from mmsp_core.workbook.imports.steps import frames
from mmsp_core.workbook.report import Report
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
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.schema.table import BY_STEPS, Table
from mmsp_core.workbook.schema.types import DURATION
from mmsp_core.workbook.sheets import Sheet
from mmsp_core.workbook.tables.catalogue import KINDS
from mmsp_core.workbook.tables.plant.times import TIME_KINDS
from mmsp_core.workbook.values.headings import TIME_NAMES, TIME_WORDS, heading, spelt_time_unit
from mmsp_core.workbook.values.per import per

IMPORTABLE = {name: kind for name, kind in KINDS.items() if kind.described}  # the others are only grids
STEP_TIME_UNITS = {name: length for length, name in TIME_NAMES.items()}


def counts_in_time(kind: Kind, field: str) -> bool:
    """Whether a plain number in this column needs a unit of time."""
    value_type = kind.columns[field].type
    return field == "Rate" or value_type is DURATION or value_type.is_moment


def unit_said(kind: Kind, field: str, header: str) -> int | None:
    """The unit of time that a header names. For a moment it must stand in brackets: `Due day` names none."""
    said = heading(header)
    if kind.columns[field].type.is_moment:
        return said.time_unit if said.remark else None
    per_time = TIME_WORDS.get(per(header)[1]) if field == "Rate" else None
    return per_time or said.time_unit or spelt_time_unit(header, field == "Time per piece")


def in_use(entries: Iterable[Entry], sheets: Sequence[Sheet]) -> list[Entry]:
    """The entries whose source is among the sheets. Next week's upload may hold only some of the files."""
    sheets = [sheet for sheet in sheets if not sheet.is_aside]
    return [entry for entry in entries if entry.source.rows or sheet_for(entry.source, sheets)]


def insisted_on(entry: Entry, sheets: Sequence[Sheet], report: Report) -> Entry:
    """The entry for a mapping that was given with these very files, where a missing sheet is an error.

    A sheet with the right name is taken even if its headers have changed.
    """
    if not in_use([entry], sheets):
        entry = replace(entry, source=replace(entry.source, headers=()))
    if not in_use([entry], sheets):
        imported(entry, sheets, report)
    return entry


def looked_up(entries: Iterable[Entry], sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets that these entries look things up in."""
    found = (needed_sheet(source, sheets) for entry in entries for source in entry.looked_up)
    return list(dict.fromkeys(filter(None, found)))


def imported(entry: Entry, sheets: Sequence[Sheet], report: Report) -> Table | None:
    """The table that an entry makes. If a step fails, it reports the error and returns None."""
    try:
        *_, frame = frames(entry, sheets, report)
        return table_of(entry, frame)
    except StepError as error:
        report.refuse(*error.args)
        return None


def all_imported(entries: Iterable[Entry], sheets: Sequence[Sheet], report: Report) -> list[Table]:
    """The tables of all entries. A column that one reads as times is not carried along by another.

    A column that one of them reads as times is not also carried along by another.
    """
    tables = [table for entry in entries if (table := imported(entry, sheets, report))]
    times = [table for table in tables if table.kind in TIME_KINDS]
    names = ("Product", "Order", "Unit") if len(times) == 1 else ("Product", "Order")
    fields = ((table, name, column) for table in times for name, column in table.fields.items())
    read = {(t.header_place(c), t.headers[c]) for t, name, c in fields if name not in names}
    for table in tables:
        table.consumed.update(c for c in table.unused if (table.header_place(c), table.headers[c]) in read)
    return tables


def table_of(entry: Entry, frame: Frame, found_by: str = BY_STEPS) -> Table:
    """The table that the entry's columns make of the frame after its last step.

    An entry without columns takes those that are headed exactly as ours. Others are only carried along.
    """
    kind = KINDS[entry.table]
    named = entry.columns or {name: name for name in kind.columns if frame.get(name)}
    mapped, columns = [frame.column(header) for header in named.values()], list(frame.columns)
    fields: dict[str, int] = {}
    for name, column in zip(named, mapped, strict=True):
        fields[name] = frame.headers.index(column.header)
        if [*fields.values()].count(fields[name]) > 1:  # each of our columns needs one of its own
            fields[name] = len(columns)
            columns.append(column)
    whole = Frame(frame.sheet, tuple(columns))
    rows = [row + 1 for row in range(len(frame)) if any(c.cells[row] is not None for c in mapped)]
    table = Table(kind, whole.as_sheet(), 0, dict(enumerate(whole.headers)), only_rows=rows)
    table = table.with_fields(**fields)
    table.unused = frozenset(table.headers.keys() - fields.values())
    for name, header in named.items():
        if name in entry.units:
            table.periods[name] = STEP_TIME_UNITS[entry.units[name]]
        elif counts_in_time(kind, name) and (unit := unit_said(kind, name, header)):
            table.periods[name] = unit
    return replace(table, found_by=found_by, source=frame.sheet, steps=entry.steps)


def headers_in(step: Step) -> list[str]:
    """The columns that a step puts to use."""
    match step:
        case Keep() | Formula():
            try:
                return [*references(parsed(step.where if isinstance(step, Keep) else step.text))]
            except FormulaError:
                return []
        case Lookup():
            return [*step.on, *step.on.values()]
        case Split():
            return [step.column]
        case Unpivot() | Distinct():
            return []
