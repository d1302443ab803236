"""Decides which sheet is which table: by the mapping, else its name, else its file's name, else its columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from mmsp_core.workbook.export_format import REPORT_SHEETS
from mmsp_core.workbook.mapping import SheetRule
from mmsp_core.workbook.names import Names, name_key
from mmsp_core.workbook.report import Report, listed, quoted
from mmsp_core.workbook.sheets import Place, Sheet, cell_text
from mmsp_core.workbook.tables import Table, find_table, header_candidates, likely_header_row
from mmsp_core.workbook.vocabulary import (
    ALLOWED,
    CHANGEOVERS,
    DOWNTIME,
    FIXED,
    FORBIDDEN,
    KINDS,
    ORDERS,
    PAIR_KINDS,
    PROCESSING,
    RATES,
    SCHEDULE,
    SETTINGS,
    TIME_KINDS,
    UNITS,
    Kind,
    heading,
)

BY_MAPPING, BY_NAME, BY_SIMILAR_NAME, BY_COLUMNS = (
    "your mapping",
    "its name",
    "part of its name",
    "its columns",
)
_STRENGTH = (BY_COLUMNS, BY_SIMILAR_NAME, BY_NAME, BY_MAPPING)
MAP_IT = "Say which table and columns it holds on the Data page, or in a mapping file."


@dataclass(frozen=True)
class _Hint:
    kind: Kind
    exact: bool
    suffix: str = ""


def recognise(
    sheets: Sequence[Sheet], rules: Sequence[SheetRule], report: Report, known_units: Sequence[str] = ()
) -> list[Table]:
    """The tables among the sheets. `known_units` helps where the sheets have no Units table."""
    sheets = _without_reports([sheet for sheet in sheets if sheet.rows])
    counts = Counter(sheet.file for sheet in sheets)
    ruled = {sheet: rule for sheet in sheets if (rule := rule_for(sheet, rules))}

    def table_of(sheet: Sheet, units: Names) -> Table | None:
        if sheet in ruled:
            return _mapped(sheet, ruled[sheet], units)
        return _guessed(sheet, units, is_alone=counts[sheet.file] == 1)

    # A matrix of processing times shows itself by the names of the units, so those are found first.
    units = Names(known_units)
    for table in _strongest([table for sheet in sheets if (table := table_of(sheet, Names()))], Report()):
        for column in (table.columns.get(name) for name in ("Unit", "Stage") if table.kind is UNITS):
            for cell in filter(None, table.cells(column) if column is not None else ()):
                units.add(cell_text(cell))
    found = {sheet: table_of(sheet, units) for sheet in sheets}
    tables = [table for table in found.values() if table]
    _tell_times_from_orders(tables, units)
    for sheet in (sheet for sheet, table in found.items() if table is None):
        if sheet in ruled:
            report.note(sheet.place(), "This sheet is ignored, as your mapping says.")
        elif not any(table.sheet.file == sheet.file for table in tables):
            report.error(Place(sheet.file), "No table was recognised in this file.", MAP_IT)
        elif hint := _hint(sheet.name):
            message = f"This sheet was ignored: it lacks the columns of {hint.kind.name}."
            report.warning(sheet.place(), message, MAP_IT)
        else:
            report.note(sheet.place(), "This sheet was ignored: it is none of the known tables.")
    return _strongest(tables, report)


def rule_for(sheet: Sheet, rules: Sequence[SheetRule]) -> SheetRule | None:
    """The rule that fits the sheet: one with its name if there is one, and among those the last."""
    rows = [{name_key(text) for text in headers.values()} for _, headers in header_candidates(sheet)]
    own = _undated(sheet.name or sheet.file)
    fitting = []
    for rule in rules:
        headers = {name_key(header) for header in rule.columns}
        needed = {name_key(header) for header, name in rule.columns.items() if name}
        exact = name_key(rule.sheet) in (name_key(sheet.name), name_key(sheet.file))
        is_named = bool(rule.sheet) and (exact or (bool(needed) and _undated(rule.sheet) == own))
        # Without columns of its own to go by, a rule could catch any matrix of the same plant.
        by_headers = bool(needed) and rule.applies_to is None and not _hint(sheet.name, other_than=rule.table)
        share = max(
            (len(headers & row) / len(headers) for row in rows if headers and needed <= row), default=0
        )
        if (is_named and (not headers or share >= (0.01 if needed else 0.7))) or (
            by_headers and share >= 0.7
        ):
            fitting.append((is_named and exact, is_named, len(fitting), rule))
    return max(fitting)[-1] if fitting else None


def _undated(name: str) -> str:
    return re.sub(r"[\d\W_]+", "", name_key(name))


def _without_reports(sheets: list[Sheet]) -> list[Sheet]:
    """Our own exports and the template have sheets that are for reading only."""
    names = {(sheet.file, sheet.name) for sheet in sheets}
    return [
        sheet
        for sheet in sheets
        if not (
            sheet.name in (*REPORT_SHEETS, "Read me")
            and {(sheet.file, "Orders"), (sheet.file, "Units")} <= names
        )
    ]


def _mapped(sheet: Sheet, rule: SheetRule, units: Names) -> Table | None:
    if rule.table is None:
        return None
    table = find_table(sheet, KINDS[rule.table], units, rule.columns)
    hint = _hint(sheet.name or _stem(sheet.file))
    table.found_by = BY_MAPPING
    table.suffix = rule.applies_to if rule.applies_to is not None else hint.suffix if hint else ""
    return table


def _stem(file: str) -> str:
    """Without the extension and the "(2)" that a browser adds."""
    return re.sub(r"( \(\d+\))?\.\w{2,4}$", "", file)


def _hint(title: str, other_than: str | None = None) -> _Hint | None:
    """The table that a sheet's or file's name points to: the one whose name covers most of it."""
    words = heading(title).words
    spans = [(first, last) for first in range(len(words)) for last in range(first + 1, len(words) + 1)]
    for first, last in sorted(spans, key=lambda span: span[0] - span[1]):
        for kind in KINDS.values():
            if "".join(words[first:last]) in kind.title_keys:
                if kind.name == other_than:
                    return None
                if kind in PAIR_KINDS:
                    rest = re.sub(
                        r"[\W_]*".join(map(re.escape, words[first:last])), "", title, count=1, flags=re.I
                    )
                    return _Hint(kind, first == 0, rest.strip(" _-–:."))
                return _Hint(kind, last - first == len(words))
    for kind in KINDS.values():  # Chinese has no spaces to cut at
        for key in sorted(kind.title_keys, key=len, reverse=True):
            if key >= "\u4e00" and key in title and kind.name != other_than:
                return _Hint(kind, False, title.replace(key, "").strip(" _-:") if kind in PAIR_KINDS else "")
    return None


def _guessed(sheet: Sheet, units: Names, is_alone: bool) -> Table | None:
    own = _hint(sheet.name)
    hint = own or (_hint(_stem(sheet.file)) if is_alone else None)
    if hint:
        named = find_table(sheet, hint.kind, units)
        named.found_by, named.suffix = BY_NAME if hint.exact else BY_SIMILAR_NAME, hint.suffix
        is_ours = hint.exact and heading(hint.kind.name).key.rstrip("s") == heading(
            sheet.name or _stem(sheet.file)
        ).key.rstrip("s")
        if not named.missing and (is_ours or hint.kind is not SETTINGS or named.header_row >= 0):
            return named
    table = _by_columns(sheet, units)
    if table is None and hint and hint.exact and hint.kind.name != "Products":
        # A table that we were meant to read must not drop out unnoticed.
        is_meant = is_ours or (named.missing and (hint.kind in (ORDERS, UNITS, *TIME_KINDS, *PAIR_KINDS)))
        return named if is_meant else None
    if table and hint and is_ours and hint.kind.name not in ("Products", "Resources") and sheet.name:
        return named
    return table


def _by_columns(sheet: Sheet, units: Names) -> Table | None:
    schedule = find_table(sheet, SCHEDULE, units)
    if not schedule.missing and "End" in schedule.columns:
        return None
    kinds = (kind for kind in KINDS.values() if kind not in (RATES, ALLOWED, FORBIDDEN))
    fitting = [table for kind in kinds if _is_convincing(table := find_table(sheet, kind, units))]
    if not fitting:
        return None
    best = max(fitting, key=lambda table: (_evidence(table), len(table.columns)))
    best.found_by = BY_COLUMNS
    return best


def _evidence(table: Table) -> float:
    """A table with more required columns is less likely to fit by chance."""
    if table.side is not None:
        return 2.5 if table.kind is CHANGEOVERS else 0.5
    if table.kind is ORDERS and ("Due" in table.columns or "Quantity" in table.columns):
        return 3.5 if "Due" in table.columns else 2.2
    return len(table.kind.required) + 0.1 * (table.kind is FIXED)


def _is_convincing(table: Table) -> bool:
    if table.missing or not table.rows or table.header_row < 0:
        return False
    if table.side is not None:
        return len(table.other_columns) > 1 and len(table.rows) > 1
    if table.kind is DOWNTIME:
        return len(table.columns) > 2
    if table.kind is SETTINGS:
        return any(
            heading(cell_text(cell)).key in ("planstart", "timeunit")
            for cell in table.cells(table.columns["Setting"])
        )
    return table.kind is not ORDERS or len(table.headers) > 1


def _tell_times_from_orders(tables: list[Table], units: Names) -> None:
    """A matrix of times by order looks like an order book too. Beside another order book it is none."""
    for index, table in enumerate(tables):
        is_bare = table.kind is ORDERS and table.found_by == BY_COLUMNS and len(table.columns) == 1
        if is_bare and sum(other.kind is ORDERS for other in tables) > 1:
            times = find_table(table.sheet, PROCESSING, units)
            if not times.missing:
                times.found_by = BY_COLUMNS
                tables[index] = times


def _strongest(tables: list[Table], report: Report) -> list[Table]:
    """Within a file, a sheet that only looks like a table gives way to one that is named so."""

    def strength(table: Table) -> float:
        rank = min(_STRENGTH.index(table.found_by), _STRENGTH.index(BY_NAME))
        return -1 if table.missing and table.sheet.hidden else rank - 0.5 * table.sheet.hidden

    kept = []
    for table in tables:
        peers = [
            other for other in tables if other.kind is table.kind and other.sheet.file == table.sheet.file
        ]
        best = max(peers, key=strength)
        is_scoped = table.kind in PAIR_KINDS and table.found_by != BY_COLUMNS
        is_needed = table.kind in (ORDERS, UNITS, *TIME_KINDS) or table.found_by != BY_COLUMNS
        if strength(table) < strength(best) and not is_scoped:
            message = (
                f"This sheet looks like {table.kind.name} too, but only {quoted(best.sheet.name)} was read."
            )
            report.warning(table.sheet.place(), message, f"To read both: {MAP_IT[0].lower()}{MAP_IT[1:]}")
        elif table.sheet.hidden and not is_needed:
            report.warning(
                table.sheet.place(),
                f"This hidden sheet looks like {table.kind.name}, but was ignored.",
                MAP_IT,
            )
        else:
            kept.append(table)
    return kept


def report_missing(table: Table, report: Report, can_map: bool = True) -> None:
    row = table.header_row if table.columns else likely_header_row(table.sheet)
    headers = dict(header_candidates(table.sheet)).get(row, {})
    message = f"{table.kind.name} needs a column {' and a column '.join(table.missing)}"
    if table.kind in (*TIME_KINDS, *PAIR_KINDS):
        message += f", or a matrix with {'units' if table.kind in TIME_KINDS else 'products'} in its header"
    cure = f"Add or rename the column, or {MAP_IT[0].lower()}{MAP_IT[1:]}" if can_map else "Add or rename it."
    report.error(
        table.sheet.place(row, min(headers, default=0)),
        f"{message}. Found: {listed(headers.values())}.",
        cure,
    )
