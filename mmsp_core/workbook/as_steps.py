"""Writes what guessing has understood as import steps, for the planner to see, change and keep."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mmsp_core.model.clock import TIME_UNITS
from mmsp_core.model.problem import Problem
from mmsp_core.workbook.content.profile import number_in
from mmsp_core.workbook.files.sheets import Sheet
from mmsp_core.workbook.imports.entry import Entry, Formula, Lookup, Source, Step, Unpivot
from mmsp_core.workbook.imports.formula import literal
from mmsp_core.workbook.imports.sources import source_of
from mmsp_core.workbook.imports.tables import IMPORTABLE, counts_in_time, imported, in_use, unit_said
from mmsp_core.workbook.read import Reading, interpret
from mmsp_core.workbook.recognise.mapping import FileMapping, SheetRule
from mmsp_core.workbook.recognise.sheets import unit_names
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.reshape.book import headers_for_steps
from mmsp_core.workbook.schema.moments import SERIALS
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.changeovers import CHANGEOVERS, PAIR_KINDS
from mmsp_core.workbook.tables.settings import SETTINGS
from mmsp_core.workbook.tables.times import PROCESSING, RATES, TIME_KINDS
from mmsp_core.workbook.tables.units import UNITS
from mmsp_core.workbook.values.headings import TIME_NAMES
from mmsp_core.workbook.values.names import name_key

_ABOUT_UNITS = ("time_unit", "period", "bucket")  # the topics of questions


def proposed(reading: Reading) -> dict[Sheet, list[Entry]]:
    """By sheet, the steps that come nearest to what was guessed. They may leave out some of it."""
    found: dict[Sheet, list[Entry]] = {}
    origins = {table.sheet: table for table in reading.tables if not table.is_imported and table.sheet.is_own}
    for table in reading.understood:
        if origin := origins.get(table.given_sheet):
            source = source_of(origin.sheet, reading.sheets, origin.header_row)
            if entry := _entry(table, source, reading):
                found.setdefault(origin.sheet, []).append(entry)
    return found


def _entry(table: Table, source: Source, reading: Reading) -> Entry | None:
    kind, headers, steps = (
        PROCESSING if table.kind is RATES else table.kind,
        headers_for_steps(table),
        table.steps,
    )
    columns = {name: headers[column] for name, column in table.columns.items() if column in headers}
    if kind.name not in IMPORTABLE or (table.side is not None and kind not in (PROCESSING, CHANGEOVERS)):
        return None
    if source.header is None:
        columns = {name: chr(ord("A") + column) for name, column in table.columns.items()}
    if table.side is not None:
        unpivot, columns = _unpivoted(table, table.side)
        steps += (unpivot,)
    if kind in PAIR_KINDS and (scope := unit_names(reading.understood).get(table.suffix)):
        stages = (
            name for t in reading.understood if t.kind is UNITS for name in t.distinct(t.columns.get("Stage"))
        )
        steps += (Formula("Applies to", literal(scope)),)
        columns["Stage" if name_key(scope) in map(name_key, stages) else "Unit"] = "Applies to"
    known = {
        *map(name_key, source.headers),
        *(name_key(name) for step in steps for name in _new_headers(step)),
    }
    has_more = table.side is not None or source.header is None or any(isinstance(s, Lookup) for s in steps)
    # Order names and stages that were made up are made up again when the steps are read.
    columns = {name: header for name, header in columns.items() if has_more or name_key(header) in known}
    return Entry(kind.name, source, steps, columns, dict(_units(table, columns, reading)))


def _new_headers(step: Step) -> tuple[str, ...]:
    if isinstance(step, Unpivot):
        return step.name, step.value
    return (step.name,) if isinstance(step, Formula) else ()


def _unpivoted(table: Table, side: int) -> tuple[Unpivot, dict[str, str]]:
    headers = headers_for_steps(table)
    kept = tuple(header for column, header in headers.items() if column not in table.other_columns)
    down, across, value = "From", "To", "Time"
    if table.kind in TIME_KINDS:
        is_by_order = (claim := PROCESSING.claim(table.title(side))) and claim[0] == "Order"
        down, across = (
            ("Unit", "Product") if table.units_down else ("Order" if is_by_order else "Product", "Unit")
        )
        value = table.measure or ("Rate" if table.kind is RATES else "Time")
    step = Unpivot(kept, f"{across} across", f"{value} in the cell")
    return step, {down: headers[side], across: step.name, value: step.value}


def _units(table: Table, columns: dict[str, str], reading: Reading) -> Iterator[tuple[str, str]]:
    """Of the columns with plain numbers. What is only assumed so far is left for the planner to say."""
    is_open = any(q.answer is None and q.key.startswith(_ABOUT_UNITS) for q in reading.questions)
    is_set = not is_open and (reading.problem or any(t.kind is SETTINGS for t in reading.understood))
    for name in columns if "Time unit" not in columns else ():
        if name not in table.kind.columns or not counts_in_time(table.kind, name):
            continue
        column, key = (table.columns[name], name) if table.side is None else (table.other_columns[0], "")
        numbers = [number for cell in table.cells(column) if (number := number_in(cell)) is not None]
        said = (not is_open and table.periods.get(key)) or unit_said(table.kind, name, table.title(column))
        # Such large numbers may be dates that have lost their format.
        are_dates = table.kind.columns[name].type.is_moment and max(numbers, default=0) >= SERIALS[0]
        unit = said or (not are_dates and (table.time_unit or (is_set and TIME_UNITS[reading.time_unit])))
        if (numbers or table.side is not None) and unit and unit in TIME_NAMES:
            yield name, TIME_NAMES[int(unit)]


def as_mapping(reading: Reading, mapping: FileMapping) -> FileMapping:
    """All that was understood, guesses and answers included. It reads these files to the same problem.

    That is checked. A sheet whose reading the steps cannot repeat gets a rule under `sheets` instead.
    """
    answers = {q.key: q.answer for q in reading.questions if q.answer}
    told = replace(
        mapping, answers={**mapping.answers, **answers}, tables=(*in_use(mapping.tables, reading.sheets),)
    )
    entries = {
        s: own
        for s, own in proposed(reading).items()
        if all(imported(e, reading.sheets, Report()) for e in own)
    }
    problem = reading.problem
    if problem and not any(t.kind is SETTINGS for t in reading.tables) and problem.clock.unit != "hours":
        rows = (("Setting", "Value"), ("Time unit", problem.clock.unit))
        told = replace(told, tables=(*told.tables, Entry(SETTINGS.name, Source(rows=rows))))

    def with_steps_for(sheets: Sequence[Sheet]) -> FileMapping:
        others = (t for t in reading.tables if not t.is_imported and t.sheet.is_own and t.sheet not in sheets)
        rules = told.updated(FileMapping(tuple(map(_rule, others)))).sheets
        return replace(told, sheets=rules, tables=(*told.tables, *(e for s in sheets for e in entries[s])))

    def is_same(candidate: FileMapping) -> bool:
        start = problem.clock.plan_start if problem else None
        return _as_planned(interpret(reading.sheets, start, candidate).problem) == _as_planned(problem)

    if problem is None or is_same(with_steps_for([*entries])):
        return with_steps_for([*entries])
    sheets: list[Sheet] = []
    for sheet in entries:
        sheets += [sheet] * is_same(with_steps_for([*sheets, sheet]))
    return (
        with_steps_for(sheets)
        if sheets or is_same(with_steps_for([]))
        else replace(told, tables=mapping.tables)
    )


def _as_planned(problem: Problem | None) -> Problem | None:
    """Without the cells that the orders only carry along."""
    if problem is None:
        return None
    counting = {*problem.attribute_changeovers, *(unit.load_by for unit in problem.units)}
    orders = (
        replace(o, extra=tuple(pair for pair in o.extra if pair[0] in counting)) for o in problem.orders
    )
    return replace(problem, orders=tuple(orders))


def _rule(table: Table) -> SheetRule:
    columns: dict[str, str | None] = dict.fromkeys(
        table.headers[c] for c in sorted(table.unused & {*table.headers})
    )
    columns |= {table.headers[column]: name for name, column in table.fields.items()}
    applies_to = table.suffix if table.kind in PAIR_KINDS else None
    name = table.sheet.name or table.sheet.file
    return SheetRule(name, table.kind.name, columns, applies_to, tuple(table.headers.values()))
