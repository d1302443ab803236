"""Decides which sheet is which table: by the mapping, else by its name, its columns or its content."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from mmsp_core.workbook.files.export_format import ADDED_MARK, DISPATCH, OCCASIONAL_SHEETS, REPORT_SHEETS, RUN
from mmsp_core.workbook.imports.sources import sheet_for, undated
from mmsp_core.workbook.imports.tables import all_imported, in_use, looked_up
from mmsp_core.workbook.recognise.by_content.hints import hinted_fields
from mmsp_core.workbook.recognise.by_content.profile import KnownNames, keys_in, overlap
from mmsp_core.workbook.recognise.by_content.propose import is_plain, propose
from mmsp_core.workbook.recognise.by_words.find_table import find_table
from mmsp_core.workbook.recognise.by_words.titles import hint_in
from mmsp_core.workbook.recognise.mapping import FileMapping, SheetRule
from mmsp_core.workbook.recognise.unused import ASIDE, MAP_IT, ask_if_needed, report_unread
from mmsp_core.workbook.report import Report, listed, quoted
from mmsp_core.workbook.schema.table import (
    BY_COLUMNS,
    BY_MAPPING,
    BY_NAME,
    BY_SIMILAR_NAME,
    Table,
    header_candidates,
    likely_header_row,
)
from mmsp_core.workbook.sheets import Sheet, cell_text
from mmsp_core.workbook.tables.catalogue import KINDS
from mmsp_core.workbook.tables.changeovers.kinds import ALLOWED, CHANGEOVERS, FORBIDDEN, PAIR_KINDS
from mmsp_core.workbook.tables.order_book.demand import DEMAND_GRID
from mmsp_core.workbook.tables.order_book.materials import (
    COMPONENTS,
    DELIVERIES,
    MATERIAL_KINDS,
    ON_HAND_WORDS,
    SETTLED,
    STOCK,
)
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.plant.connections import CONNECTIONS
from mmsp_core.workbook.tables.plant.resources import RESOURCES
from mmsp_core.workbook.tables.plant.times import ALLOWED_UNITS, PROCESSING, RATES, TIME_KINDS, UNITS_BY_STEP
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.tables.plant.waits import WAITS
from mmsp_core.workbook.tables.settings import SETTINGS
from mmsp_core.workbook.tables.shop_floor.concessions import CONCESSIONS
from mmsp_core.workbook.tables.shop_floor.fixed import FIXED
from mmsp_core.workbook.tables.shop_floor.progress import ACTUAL, PROGRESS
from mmsp_core.workbook.tables.shop_floor.schedule import SCHEDULE
from mmsp_core.workbook.tables.working_time.calendars import DOWNTIME, OVERTIME, PERIODS
from mmsp_core.workbook.values.headings import file_stem, heading, words_of
from mmsp_core.workbook.values.names import Names, name_key

_STRENGTH = {BY_COLUMNS: 0, BY_SIMILAR_NAME: 1, BY_NAME: 2, BY_MAPPING: 2}
_NEVER_BY_COLUMNS = (
    *(RATES, ALLOWED, FORBIDDEN, ALLOWED_UNITS, UNITS_BY_STEP),
    *(DEMAND_GRID, PERIODS, OVERTIME, SETTLED, CONNECTIONS, CONCESSIONS),
)
_ESSENTIAL = (ORDERS, UNITS, *TIME_KINDS)


def recognise(
    sheets: Sequence[Sheet],
    mapping: FileMapping,
    report: Report,
    context: Sequence[Table] = (),
    earlier: Sequence[Sheet] = (),
) -> list[Table]:
    """The tables that the import steps make, and those among the other sheets.

    `context` are the tables of an earlier upload, whose names help. Lookups may use its `earlier` sheets.
    """
    entries, at_hand = in_use(mapping.tables, sheets), [*sheets, *earlier]
    tables = all_imported(entries, at_hand, report)
    named = {sheet_for(entry.source, sheets) for entry in entries}
    named.update(looked_up(in_use(mapping.tables, at_hand), sheets))
    sheets = _without_reports([sheet for sheet in sheets if sheet.rows], report)
    counts = Counter(sheet.file for sheet in sheets)
    sheets = [sheet for sheet in sheets if sheet not in named and not sheet.is_aside]
    ruled = {sheet: rule for sheet in sheets if (rule := _rule_for(sheet, mapping.sheets, sheets))}
    if mapping.only:
        ruled = {sheet: SheetRule() for sheet in sheets if sheet.is_own} | ruled
    return tables + _recognised(sheets, ruled, counts, report, [*context, *tables])


def _recognised(
    sheets: Sequence[Sheet],
    ruled: Mapping[Sheet, SheetRule],
    counts: Counter[str],
    report: Report,
    context: Sequence[Table],
) -> list[Table]:
    """The tables on the sheets that no import step names. `counts` has the number of sheets in each file."""

    def table_of(sheet: Sheet, units: Names) -> Table | None:
        if sheet in ruled:
            return _mapped(sheet, ruled[sheet], units)
        return _guessed(sheet, units, is_alone=counts[sheet.file] == 1)

    # A matrix of processing times shows itself by the names of the units, so those are found first.
    first_look = [table for sheet in sheets if (table := table_of(sheet, Names()))]
    units = unit_names([*context, *_strongest(first_look, Report())])
    found = {sheet: table_of(sheet, units) for sheet in sheets}
    by_words = _with_times_by_order([table for table in found.values() if table], units)
    by_words = _with_outgoing_deliveries(by_words, context, units)
    others = [sheet for sheet, table in found.items() if table is None and sheet not in ruled]
    strongest = _strongest(by_words, report)
    tables = sorted(propose(strongest, others, units, report, context), key=lambda t: sheets.index(t.sheet))
    for sheet in ruled:
        if found[sheet] is None:
            report.note(sheet.place(), "This sheet is ignored, as you asked.")
    read = {table.sheet for table in tables}
    unread = [sheet for sheet in (*others, *(table.sheet for table in strongest)) if sheet not in read]
    is_whole = is_plain([*tables, *context], units)
    report_unread(unread, [*tables, *context], report, is_whole)
    for table in (table for table in by_words if table.kind in TIME_KINDS and table not in strongest):
        ask_if_needed(table.sheet, KnownNames([*tables, *context], ()), report, is_whole)
    return tables


def unit_names(tables: Iterable[Table]) -> Names:
    """The units and stages in the Units tables."""
    return Names(
        name
        for table in tables
        if table.kind is UNITS
        for field in ("Unit", "Stage")
        for name in table.distinct(table.columns.get(field))
    )


def _rule_for(sheet: Sheet, rules: Sequence[SheetRule], sheets: Sequence[Sheet] = ()) -> SheetRule | None:
    """The rule that fits the sheet: one with its name if there is one, and among those the last."""
    rows = [{name_key(text) for text in headers.values()} for _, headers in header_candidates(sheet)]
    hint = hint_in(sheet.name or file_stem(sheet.file))
    best: tuple[int, SheetRule | None] = (1, None)
    for rule in rules:
        headers = {name_key(header) for header in (*rule.columns, *rule.headers)}
        needed = {name_key(header) for header, field in rule.columns.items() if field}
        shares = (len(headers & row) / len(headers) for row in rows if headers and needed <= row)
        share = max(shares, default=0 if headers else 1)
        # Without columns of its own to go by, a rule could catch any matrix of the same plant.
        travels = bool(needed) and rule.applies_to is None and share > 0
        fit = 0
        if rule.sheet and name_key(rule.sheet) in (name_key(sheet.name), name_key(sheet.file)):
            fit = 3 if share >= 0.7 or (needed and share > 0) else 0
        elif travels and rule.sheet and undated(rule.sheet) == undated(sheet.name or sheet.file):
            fit = 2
        elif travels and share >= 0.7 and (hint is None or hint.kind.name == rule.table):
            is_at_home = any(name_key(rule.sheet) == name_key(other.name or other.file) for other in sheets)
            # One word, as in a glossary, says too little where the sheet that was meant is at hand.
            fit = int(not is_at_home or (len(headers) > 1 and any(needed <= row for row in rows[:1])))
        if fit >= best[0]:
            best = fit, rule
    return best[1]


def report_missing(table: Table, report: Report, can_map: bool = True) -> None:
    """Reports the required columns that a table lacks."""
    if table.is_imported:
        message = f"The import steps for {table.kind.name} name no column {' and no '.join(table.missing)}."
        return report.error(table.header_place(), message, "Say which of your columns that is.")
    row = table.header_row if table.columns else likely_header_row(table.sheet)
    headers = dict(header_candidates(table.sheet)).get(row, {})
    message = f"{table.kind.name} needs a column {' and a column '.join(table.missing)}"
    if table.kind in (*TIME_KINDS, *PAIR_KINDS):
        message += f", or a matrix with {'units' if table.kind in TIME_KINDS else 'products'} in its header"
    cure = f"Add or rename the column, or {MAP_IT}" if can_map else "Add or rename the column."
    place = table.sheet.place(row, min(headers, default=0))
    return report.error(place, f"{message}. Found: {listed(headers.values())}.", cure)


def _without_reports(sheets: list[Sheet], report: Report) -> list[Sheet]:
    """The sheets, less those of our own exports and the template that are only for people to read."""
    sheets = [sheet for sheet in sheets if not sheet.name.endswith(ADDED_MARK)]
    names = {(sheet.file, sheet.name) for sheet in sheets}
    ours = {file for file, _ in names if {(file, ORDERS.name), (file, UNITS.name)} <= names}
    reports = {(file, name) for file in ours for name in (*REPORT_SHEETS, "Read me")}
    reports |= {(file, name) for file in ours if (file, RUN) in names for name in OCCASIONAL_SHEETS}
    for sheet in sheets:
        if sheet.name == DISPATCH and (sheet.file, DISPATCH) in reports and (cell := _first_actual(sheet)):
            cure = "Copy this sheet into a workbook of its own, and drop that on Today."
            report.warning(
                sheet.place(*cell), "Progress that is typed into an exported plan is not read.", cure
            )
    return [sheet for sheet in sheets if (sheet.file, sheet.name) not in reports]


def _first_actual(sheet: Sheet) -> tuple[int, int] | None:
    """The row and column of the first cell that is filled in, from Actual start on."""
    (_, header), *rows = sheet.rows.items()
    first = header.index("Actual start") if "Actual start" in header else len(header)
    cells = (
        (row, at)
        for row, own in rows
        for at in range(first, min(len(own), len(header)))
        if own[at] is not None
    )
    return next(cells, None)


def _mapped(sheet: Sheet, rule: SheetRule, units: Names) -> Table | None:
    """The table that a rule of the mapping makes of the sheet. None if it says to ignore it."""
    if rule.table is None:
        return None
    table = find_table(sheet, KINDS[rule.table], units, rule.columns)
    hint = hint_in(sheet.name or file_stem(sheet.file))
    table.found_by = BY_MAPPING
    table.suffix = rule.applies_to if rule.applies_to is not None else hint.suffix if hint else ""
    return table


def _guessed(sheet: Sheet, units: Names, is_alone: bool) -> Table | None:
    """The table that the sheet's name and headers suggest.

    If it `is_alone` in its file, the file's name counts too.
    """
    hint = hint_in(sheet.name) or (hint_in(file_stem(sheet.file)) if is_alone else None)
    if hint is None:
        return _by_columns(sheet, units)
    named = find_table(sheet, hint.kind, units)
    named.found_by, named.suffix = BY_NAME if hint.exact else BY_SIMILAR_NAME, hint.suffix
    if hint.kind in (*MATERIAL_KINDS, CONNECTIONS):  # a sheet of such a name may well be somebody's notes
        is_nearly = len(named.missing) == 1 and (len(named.columns) > 1 or len(named.headers) < 3)
        is_meant = not named.missing or (hint.exact and is_nearly)
        is_meant &= hint.kind is not CONNECTIONS or hint.is_ours or _names_units(named, units)
        return named if is_meant else _by_columns(sheet, units)
    # Planners also say "products" for their times and "resources" for their units.
    is_binding = hint.is_ours and hint.kind not in (PRODUCTS, RESOURCES)
    if hint.kind is PROGRESS and not hint.exact and not named.columns.keys() & {"Stage", "Step", "Unit"}:
        return _by_columns(sheet, units)  # such as the orders under "Work in progress"
    is_binding &= hint.kind is not PROGRESS or "Order" in named.columns
    is_aside = not is_alone and bool(ASIDE & {*words_of(hint.suffix)})
    if hint.suffix and hint.suffix not in units and (not named.is_identified or is_aside):
        return None if named.is_identified else _by_columns(sheet, units)
    if is_binding or (named.is_identified and (hint.kind is not SETTINGS or _is_convincing(named))):
        return named
    if hint.exact and hint.kind is UNITS and not named.missing and not _by_columns(sheet, Names()):
        return named
    # A table that we were meant to read must not drop out unnoticed.
    is_meant = (hint.exact and hint.kind in (*_ESSENTIAL, *PAIR_KINDS)) or (
        hint.is_ours and (hint.kind is RESOURCES or (hint.kind is PRODUCTS and not named.missing))
    )
    return _by_columns(sheet, units) or (named if is_meant else None)


def _names_units(table: Table, units: Names) -> bool:
    """Whether a known unit stands under From. A sheet called Transfers may instead be about warehouses."""
    return any(name in units for name in table.distinct(table.columns.get("From")))


def _by_columns(sheet: Sheet, units: Names) -> Table | None:
    """The table that the headers alone suggest, if any. A sheet that is a schedule gives none."""
    schedule = find_table(sheet, SCHEDULE, units)
    if _is_convincing(progress := find_table(sheet, PROGRESS, units)):
        progress.found_by = BY_COLUMNS
        return progress
    if not schedule.missing and "End" in schedule.columns:
        return None
    kinds = (kind for kind in KINDS.values() if kind not in _NEVER_BY_COLUMNS)
    fitting = [table for kind in kinds if _is_convincing(table := find_table(sheet, kind, units))]
    best = max(fitting, key=lambda table: (_evidence(table), len(table.columns)), default=None)
    if best:
        best.found_by = BY_COLUMNS
        best.suffix = (best.kind is CHANGEOVERS and units.get(sheet.name or file_stem(sheet.file))) or ""
    return best


def _evidence(table: Table) -> float:
    """How much a table's fit counts. One with more required columns is less likely to fit by chance."""
    if table.label_column is not None:
        return 2.5 if table.kind is CHANGEOVERS else 0.5
    if table.kind in MATERIAL_KINDS:  # `_is_convincing` has seen words that no other table has
        return 4
    if table.kind is ORDERS and ("Due" in table.columns or "Quantity" in table.columns):
        return 3.5 if "Due" in table.columns else 2.2
    return len(table.kind.identified_by or table.kind.required) - 0.1 * (table.kind is FIXED)


def _is_convincing(table: Table) -> bool:
    """Whether the sheet is this kind of table even though its name does not say so."""
    if not table.is_identified or max(table.sheet.rows) <= table.header_row:
        return False
    if table.units_down and all(name.isdecimal() for name in table.distinct(table.label_column)):
        return "Unit" in hinted_fields(
            table.kind, table.title(table.label_column or 0)
        )  # any table may number its rows
    if table.label_column is not None:
        return len(table.other_columns) > 1 and len(table.rows) > 1
    if table.kind is UNITS and 2 * len(table.distinct(table.columns["Unit"])) <= len(table.rows):
        return False
    if table.kind is PROGRESS:
        is_actual = any(heading(header).key in ACTUAL for header in table.headers.values())
        is_stated = "Start" in table.columns and table.columns.keys() & {"Remaining", "Status"}
        names_a_step = table.columns.keys() & {"Stage", "Step", "Unit"}
        return bool(
            (is_actual or (is_stated and "Product" not in table.columns))
            and names_a_step
            and not table.other_columns
        )
    if table.kind in (STOCK, DELIVERIES):
        is_on_hand = heading(table.title(table.columns["Quantity"])).key in ON_HAND_WORDS.split()
        orders = find_table(table.sheet, ORDERS, Names())
        is_more = "Due" in orders.columns or len(find_table(table.sheet, PRODUCTS, Names()).fields) > 1
        return "Supplier" in table.columns if table.kind is DELIVERIES else is_on_hand and not is_more
    if table.kind is COMPONENTS:
        return not find_table(table.sheet, ORDERS, Names()).columns.keys() & {"Order", "Due"}
    if table.kind is WAITS:
        return not table.other_columns and len(table.columns) > 1
    if table.kind is DOWNTIME:
        return len(table.columns) > 2
    if table.kind is SETTINGS:
        keys = (heading(cell_text(cell)).key for cell in table.cells(table.columns["Setting"])[:100])
        return any(key in ("planstart", "timeunit", "计划开始", "时间单位") for key in keys)
    if table.kind is ORDERS and len(table.fields) == 1 and table.header_row > likely_header_row(table.sheet):
        return False  # the word stands among the rows, as in a glossary
    return table.kind is not ORDERS or len(table.headers) > 1


def _with_times_by_order(tables: list[Table], units: Names) -> list[Table]:
    """The tables, with a bare list of orders read as their times if another table lists the orders."""
    for index, table in enumerate(tables):
        is_bare = table.kind is ORDERS and table.found_by == BY_COLUMNS and len(table.columns) == 1
        if is_bare and sum(other.kind is ORDERS for other in tables) > 1:
            times = find_table(table.sheet, PROCESSING, units)
            named = (
                keys_in(other, "Order") for other in tables if other.kind is ORDERS and other is not table
            )
            if times.is_identified or any(overlap(keys_in(table, "Order"), keys) for keys in named):
                times.found_by = BY_COLUMNS
                tables[index] = times
    return tables


def _with_outgoing_deliveries(tables: list[Table], context: Sequence[Table], units: Names) -> list[Table]:
    """The tables, with Deliveries read as the orders if nothing else lists any: they go to the customers."""
    if any(table.kind in (ORDERS, DEMAND_GRID) for table in (*tables, *context)):
        return tables

    def as_orders(table: Table) -> Table:
        orders = find_table(table.sheet, ORDERS, units)
        orders.found_by = BY_COLUMNS
        return orders if orders.is_identified and "Due" in orders.columns else table

    return [as_orders(t) if t.kind is DELIVERIES and t.found_by != BY_MAPPING else t for t in tables]


def _strongest(tables: list[Table], report: Report) -> list[Table]:
    """The tables, less those that only look like a kind for which their file has a sheet by name."""

    def strength(table: Table) -> float:
        return _STRENGTH[table.found_by] - 0.5 * table.sheet.hidden

    kept: list[Table] = []
    for table in tables:
        kind, place = table.kind.name, table.sheet.place()
        peers = [
            other for other in tables if other.kind is table.kind and other.sheet.file == table.sheet.file
        ]
        best = max(peers, key=strength)
        is_guess = table.found_by == BY_COLUMNS
        is_scoped = table.kind in PAIR_KINDS and (table.suffix or not is_guess)
        if strength(table) < strength(best) and not is_scoped and table.found_by != BY_MAPPING:
            message = f"This sheet looks like {kind} too, but only {quoted(best.sheet.name)} was read."
            report.warning(place, message, f"To read both, {MAP_IT}")
        elif table.sheet.hidden and is_guess and table.kind not in _ESSENTIAL:
            message = f"This hidden sheet looks like {kind}, but was ignored."
            report.warning(place, message, f"To read it, {MAP_IT}")
        else:
            kept.append(table)
    return kept
