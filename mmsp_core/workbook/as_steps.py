"""Writes what guessing has understood as import steps, for the planner to see, change and keep."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mmsp_core.model.clock import TIME_UNITS
from mmsp_core.model.problem import Problem
from mmsp_core.workbook.imports.formula import literal, reference
from mmsp_core.workbook.imports.frame import StepError
from mmsp_core.workbook.imports.sources import source_of
from mmsp_core.workbook.imports.steps import frames
from mmsp_core.workbook.imports.tables import IMPORTABLE, counts_in_time, imported, in_use, unit_said
from mmsp_core.workbook.read import Reading, interpret
from mmsp_core.workbook.recognise.mapping import FileMapping, SheetRule
from mmsp_core.workbook.recognise.sheets import unit_names
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.reshape.found_tables import headers_for_steps
from mmsp_core.workbook.schema.import_entry import Distinct, Entry, Formula, Source, Step, Unpivot
from mmsp_core.workbook.schema.moments import SERIALS
from mmsp_core.workbook.schema.table import Table, unit_in
from mmsp_core.workbook.sheets import Sheet, column_letters
from mmsp_core.workbook.tables.changeovers.kinds import CHANGEOVERS, PAIR_KINDS
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import (
    PROCESSING,
    RATES,
    TIME_KINDS,
    has_embedded_times,
)
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.tables.settings import SETTINGS, sets_time_unit
from mmsp_core.workbook.values.headings import TIME_NAMES
from mmsp_core.workbook.values.names import Names
from mmsp_core.workbook.values.numbers import number_in

_ABOUT_UNITS = ("time_unit", "period", "bucket")  # the topics of the questions about units of time


def proposed(reading: Reading) -> dict[Sheet, list[Entry]]:
    """For each sheet, the import steps that come nearest to what was guessed about it.

    They may not say all of it. `can_be_steps` checks that.
    """
    found: dict[Sheet, list[Entry]] = {}
    origins = {table.sheet: table for table in reading.tables if not table.is_imported and table.sheet.is_own}
    units = unit_names(reading.understood)
    for table in (
        part for whole in reading.understood for part in (whole, *_embedded_time_matrix(whole, units))
    ):
        origin = origins.get(table.given_sheet)
        if origin and (entry := _entry(table, origin, reading, units)):
            found.setdefault(origin.sheet, []).append(entry)
    return found


def _embedded_time_matrix(orders: Table, units: Names) -> list[Table]:
    """The columns of an order book that are headed by units, as a matrix of times."""
    if orders.kind is not ORDERS or "Order" not in orders.columns:
        return []
    body = {c: orders.headers[c] for c in orders.other_columns if c not in orders.unused | orders.consumed}
    body = {column: header for column, header in body.items() if unit_in(header, units)}
    label_column, steps = orders.columns["Order"], tuple(step for step in orders.steps if step != Distinct())
    times = replace(
        orders,
        kind=PROCESSING,
        headers={label_column: "Order", **body},
        label_column=label_column,
        steps=steps,
    )
    return [replace(times, columns={}, embedded={}, unused=frozenset())] if body else []


def _entry(table: Table, origin: Table, reading: Reading, units: Names) -> Entry | None:
    """The import that would make this reshaped table, or None if no import can make its kind.

    `origin` is the table as it was found on its sheet, before reshaping.
    """
    kind = PROCESSING if table.kind is RATES else table.kind
    source = source_of(origin.sheet, reading.sheets, origin.header_row)
    if kind.name not in IMPORTABLE or (
        table.label_column is not None and kind not in (PROCESSING, CHANGEOVERS)
    ):
        return None
    steps = table.steps
    if table.label_column is not None:
        more, columns = _unpivoted(table, origin, units)
        steps += more
    elif source.header is None:
        columns = {name: column_letters(column) for name, column in table.columns.items()}
    else:
        listed = _listed(table, origin, Entry(kind.name, source, steps), reading)
        steps, columns = listed.steps, dict(listed.columns)
    if kind in PAIR_KINDS and (scope := units.get(table.suffix)):
        stages = (t.distinct(t.columns.get("Stage")) for t in reading.understood if t.kind is UNITS)
        steps += (Formula("Applies to", literal(scope)),)
        columns["Stage" if any(scope in Names(names) for names in stages) else "Unit"] = "Applies to"
    return Entry(kind.name, source, steps, columns, dict(_units(table, columns, reading)))


def _listed(table: Table, origin: Table, entry: Entry, reading: Reading) -> Entry:
    """The entry with its columns filled in, for a table that is a list.

    Stages and order names that reshaping made up are left out, since the next reading makes them up again.
    """
    try:
        *_, frame = frames(entry, reading.sheets, Report())
    except StepError:
        return entry
    headers, steps, columns = headers_for_steps(table), entry.steps, {}
    for name, column in table.columns.items():
        # A column that reshaping has filled in or renamed still points to the planner's header cell.
        head = table.header_place(column)
        own = frame.get(headers[column]) or next((c for c in frame.columns if c.head == head), None)
        is_made_up = not frame.get(headers[column]) and name not in origin.fields
        if own and not (is_made_up and name in ("Order", "Stage", "Step")):
            columns[name] = own.header
        elif own and name == "Order" and has_embedded_times(origin):  # the times must name the order too
            is_routed = bool({"Step", "Stage"} & {*origin.embedded})
            steps += (Formula("Order name", reference(own.header) + ' & ", row " & ROW()' * (not is_routed)),)
            columns[name] = "Order name"
    return replace(entry, steps=steps, columns=columns)


def _unpivoted(table: Table, origin: Table, units: Names) -> tuple[tuple[Step, ...], dict[str, str]]:
    """The steps that turn a matrix into a list, and which column of that list is which field."""
    assert table.label_column is not None
    headers, body = headers_for_steps(origin), table.other_columns
    down, across, value = "From", "To", "Time"
    if table.kind in TIME_KINDS:
        is_by_order = (claim := PROCESSING.claim(table.title(table.label_column))) and claim[0] == "Order"
        owner = "Order" if is_by_order else "Product"
        down, across = ("Unit", "Product") if table.units_down else (owner, "Unit")
        value = table.measure or ("Rate" if table.kind is RATES else "Time")
    kept = tuple(header for column, header in headers.items() if column not in body)
    turn = Unpivot(kept, f"{across} across", f"{value} in the cell")
    columns = {
        down: headers.get(table.label_column, kept[0] if kept else ""),
        across: turn.name,
        value: turn.value,
    }
    # Headers such as "Time on Mixer (min)" all have the same words around the unit's name.
    named = (
        (headers[c], unit_in(table.headers[c], units)) for c in body if across == "Unit" and c in headers
    )
    around = {header.partition(unit[0])[::2] for header, unit in named if unit}
    name = reference(turn.name)
    for words in filter(None, around.pop() if len(around) == 1 else ()):
        name = f'SUBSTITUTE({name}, {literal(words)}, "")'
    return (turn, *[Formula(turn.name, name)] * (name != reference(turn.name))), columns


def _units(table: Table, columns: dict[str, str], reading: Reading) -> Iterator[tuple[str, str]]:
    """Each field that holds plain numbers, with the unit of time that they count in.

    A unit that is only assumed so far is left out, for the planner to say.
    """
    is_open = any(q.answer is None and q.key.startswith(_ABOUT_UNITS) for q in reading.questions)
    is_set = not is_open and (reading.problem or any(t.kind is SETTINGS for t in reading.understood))
    for name in columns if "Time unit" not in columns else ():
        if name not in table.kind.columns or not counts_in_time(table.kind, name):
            continue
        column, key = (
            (table.columns[name], name) if table.label_column is None else (table.other_columns[0], "")
        )
        numbers = [number for cell in table.cells(column) if (number := number_in(cell)) is not None]
        said = (not is_open and table.periods.get(key)) or unit_said(table.kind, name, table.title(column))
        # Such large numbers may be dates that have lost their format.
        are_dates = table.kind.columns[name].type.is_moment and max(numbers, default=0) >= SERIALS[0]
        unit = said or (not are_dates and (table.time_unit or (is_set and TIME_UNITS[reading.time_unit])))
        if (numbers or table.label_column is not None) and unit and unit in TIME_NAMES:
            yield name, TIME_NAMES[int(unit)]


def as_mapping(reading: Reading, mapping: FileMapping) -> FileMapping:
    """A mapping that states all that was understood, guesses and answers included.

    It reads these files to the same problem, which is checked by reading them again. A sheet whose reading
    the import steps cannot repeat gets a SheetRule instead.
    """
    told, entries = _with_answers(reading, mapping), proposed(reading)

    def with_steps_for(sheets: Sequence[Sheet]) -> FileMapping:
        others = (t for t in reading.tables if not t.is_imported and t.sheet.is_own and t.sheet not in sheets)
        rules = told.updated(FileMapping(tuple(map(_rule, others)))).sheets
        return replace(told, sheets=rules, tables=(*told.tables, *(e for s in sheets for e in entries[s])))

    sound = [s for s, own in entries.items() if all(imported(e, reading.sheets, Report()) for e in own)]
    if _reads_alike(reading, with_steps_for(sound)):
        return with_steps_for(sound)
    sheets: list[Sheet] = []
    for sheet in sound:
        sheets += [sheet] * _reads_alike(reading, with_steps_for([*sheets, sheet]))
    return with_steps_for(sheets) if sheets or _reads_alike(reading, with_steps_for([])) else told


def can_be_steps(reading: Reading, mapping: FileMapping, sheet: Sheet) -> bool:
    """Whether the steps that are `proposed` for a sheet say all that was guessed about it."""
    told, entries = _with_answers(reading, mapping), proposed(reading).get(sheet, ())
    return bool(entries) and _reads_alike(reading, replace(told, tables=(*told.tables, *entries)))


def _with_answers(reading: Reading, mapping: FileMapping) -> FileMapping:
    """The mapping with the answers of this reading added.

    The answer about the unit of time becomes a setting, since that question is not asked of imported times.
    """
    answers = {**mapping.answers, **{q.key: q.answer for q in reading.questions if q.answer}}
    entries = in_use(mapping.tables, reading.sheets)
    if reading.time_unit != "hours" and not sets_time_unit(reading.tables):
        rows = (("Setting", "Value"), ("Time unit", reading.time_unit))
        entries.append(Entry(SETTINGS.name, Source(rows=rows)))
    return replace(mapping, answers=answers, tables=tuple(entries))


def _reads_alike(reading: Reading, mapping: FileMapping) -> bool:
    """Whether the same sheets give the same problem under this mapping."""
    start = reading.problem.clock.plan_start if reading.problem else None
    return _as_planned(interpret(reading.sheets, start, mapping).problem) == _as_planned(reading.problem)


def _as_planned(problem: Problem | None) -> Problem | None:
    """The problem without the carried cells of its orders and units, which have no effect on a plan."""
    if problem is None:
        return None
    counting = {*problem.attribute_changeovers, *(unit.load_by for unit in problem.units)}
    orders = (
        replace(o, extra=tuple(pair for pair in o.extra if pair[0] in counting)) for o in problem.orders
    )
    units = (replace(u, extra=tuple(p for p in u.extra if p[0].startswith("Last "))) for u in problem.units)
    return replace(problem, orders=tuple(orders), units=tuple(units))


def _rule(table: Table) -> SheetRule:
    """The rule that pins a sheet to the kind of table and the columns that were recognised on it."""
    columns: dict[str, str | None] = dict.fromkeys(
        table.headers[c] for c in sorted(table.unused & {*table.headers})
    )
    columns |= {table.headers[column]: name for name, column in table.fields.items()}
    applies_to = table.suffix if table.kind in PAIR_KINDS else None
    name = table.sheet.name or table.sheet.file
    return SheetRule(name, table.kind.name, columns, applies_to, tuple(table.headers.values()))
