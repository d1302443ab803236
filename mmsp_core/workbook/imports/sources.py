"""Finds the sheet that an import names, and the cells on it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.workbook.imports.frame import Frame, StepError, frame_of
from mmsp_core.workbook.report import Report, listed, quoted
from mmsp_core.workbook.schema.import_entry import FIND_HEADER, Entry, Source
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.schema.table import Table, header_candidates, headers_of, likely_header_row
from mmsp_core.workbook.sheets import Place, Sheet, cell_position, column_letters
from mmsp_core.workbook.tables.catalogue import KINDS
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.values.headings import file_stem
from mmsp_core.workbook.values.names import name_key

_TYPED_ROWS = "Rows in the mapping"  # stands for the file of a typed-in table
ANY_TABLE = Kind("Sheet", "", "", (), ())
_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})?(?::([A-Z]{1,3})([1-9]\d{0,6})?)?")
_NAMES: tuple[Callable[[Sheet], str], ...] = (  # by which a source may call a sheet, best first
    lambda sheet: sheet.name,
    lambda sheet: f"{sheet.file}/{sheet.name}",
    lambda sheet: sheet.file,
    lambda sheet: file_stem(sheet.file),
)
_ENDLESS = 10**8
_SAME_SHEET = 0.6  # a sheet must still have this share of a source's headers to be that source


class Bounds(NamedTuple):
    rows: range
    columns: range


def bounds_of(text: str) -> Bounds | None:
    """The rows and columns of a range like `B4:K20`.

    `B4:K` goes to the last row, and `B4` to the last cell.
    """
    if not (match := _RANGE.fullmatch(re.sub(r"[\s$]", "", text.upper()))):
        return None
    top, left = cell_position(match[1] + (match[2] or "1"))
    right = cell_position(f"{match[3]}1")[1] + 1 if match[3] else _ENDLESS
    bounds = Bounds(range(top, int(match[4] or _ENDLESS)), range(left, right))
    return bounds if all(bounds) else None


def undated(name: str) -> str:
    """The name without digits and signs, so that `orders week 9.csv` and `Orders week 10.csv` are alike."""
    return re.sub(r"[\d\W_]+", "", name_key(name))


def name_of(sheet: Sheet, sheets: Iterable[Sheet]) -> str:
    """The shortest name that `sheet_for` takes to mean this sheet."""
    if not sheet.name:
        return sheet.file
    is_shared = any(other.name == sheet.name and other.file != sheet.file for other in sheets if other.is_own)
    return f"{sheet.file}/{sheet.name}" if is_shared or sheet.label != sheet.name else sheet.name


def source_of(sheet: Sheet, sheets: Iterable[Sheet], header_row: int | None = None) -> Source:
    """A source for the sheet.

    It records the headers and not their row, since titles above them come and go.
    """
    row = likely_header_row(sheet) if header_row is None else header_row
    headers = tuple(" ".join(text.split()) for text in headers_of(sheet, row).values())
    return Source(name_of(sheet, sheets), header=FIND_HEADER if row >= 0 else None, headers=headers)


def with_its_headers(source: Source, sheet: Sheet) -> Source:
    """The source with the headers that it has now, after a change of its range or header row."""
    row, bounds = _header_row(sheet, replace(source, headers=()), ()), bounds_of(source.range or "A1")
    titles = {} if row is None or bounds is None else headers_of(sheet, row)
    own = (" ".join(text.split()) for column, text in titles.items() if bounds and column in bounds.columns)
    return replace(source, headers=tuple(own))


def sheet_for(source: Source, sheets: Iterable[Sheet]) -> Sheet | None:
    """The sheet that a source means: by its name, else by that name with other digits, else by its headers.

    Where the source lists its headers, a sheet that has few of them is another one, whatever its name.
    """
    if source.rows:
        return None
    shares = {sheet: _share_of_headers(source, sheet) for sheet in sheets if sheet.is_own}
    # A workbook that we wrote has a sheet Orders too, and some of the planner's headers in it.
    ours = {s.file for s in shares if s.name == ORDERS.name and Table(ORDERS, s, 0, headers_of(s, 0)).is_ours}
    least = {sheet: 1 if sheet.file in ours and sheet.name in KINDS else _SAME_SHEET for sheet in shares}
    alike = [sheet for sheet, share in shares.items() if share >= least[sheet]]
    for key in (name_key,) if source.has_twin else (name_key, undated):
        for name in _NAMES:
            found = [sheet for sheet in alike if key(name(sheet)) == key(source.name) != ""]
            if found and (key is name_key or len(found) == 1):
                return found[0]
    same = [sheet for sheet, share in shares.items() if share > 1]
    return same[0] if len(same) == 1 and not source.has_twin else None


def told_apart(entries: Sequence[Entry]) -> tuple[Entry, ...]:
    """The entries with `has_twin` set on sources that could be confused.

    Where steps name both Line 1 and Line 2, neither may pass for next week's version of the other.
    """
    sources = [source for entry in entries for source in (entry.source, *entry.looked_up)]

    def marked(source: Source) -> Source:
        others = (
            o for o in sources if name_key(o.name) != name_key(source.name) and o.headers == source.headers
        )
        return replace(
            source, has_twin=any(o.headers or undated(o.name) == undated(source.name) for o in others)
        )

    return tuple(entry.with_sources(marked) for entry in entries)


def needed_sheet(source: Source, sheets: Sequence[Sheet]) -> Sheet | None:
    """Like `sheet_for`, but the name alone will do, so that the error can say which column has gone."""
    return sheet_for(source, sheets) or sheet_for(replace(source, headers=()), sheets)


def _share_of_headers(source: Source, sheet: Sheet) -> float:
    """The share of the source's headers that the sheet's best row has. It is 2 for an exact match."""
    if not (known := {name_key(header) for header in source.headers}):
        return 1
    rows = [headers for _, headers in header_candidates(sheet)]
    rows += [headers_of(sheet, _header_row(sheet, source, ()) or 0)] if source.range or source.header else []
    keys = [{name_key(text) for text in headers.values()} for headers in rows]
    return 2 if known in keys and len(known) > 2 else max(len(known & row) / len(known) for row in keys)


def read_source(source: Source, sheets: Sequence[Sheet], report: Report, needed: Iterable[str] = ()) -> Frame:
    """The source's cells as a frame.

    `needed` are headers that later steps use, which help to find the header.
    """
    sheet = Sheet.from_rows(_TYPED_ROWS, "", source.rows) if source.rows else needed_sheet(source, sheets)
    if sheet is None:
        names = listed(dict.fromkeys(sheet.label for sheet in sheets if sheet.is_own), 12) or "nothing"
        message = (
            f"The import steps need {quoted(source.name)}, which is not among the files. Found: {names}."
        )
        raise StepError(Place(), message, "Add that file, or change the import steps.")
    bounds = bounds_of(source.range or "A1")
    if bounds is None:
        message = f"{quoted(source.range)} is not a range."
        raise StepError(sheet.place(), message, "Write it like B4:K20, or B4:K for all rows from 4 on.")
    top = _header_row(sheet, replace(source, header=1) if source.rows else source, needed)
    rows = [row for row in sheet.rows if row in bounds.rows and (top is None or row > top)]
    titles = {} if top is None else headers_of(sheet, top)
    filled = {c for row in rows for c, cell in enumerate(sheet.rows[row]) if cell is not None}
    if not (columns := sorted(c for c in filled | titles.keys() if c in bounds.columns)):
        message = f"There is nothing in {source.range or 'this sheet'}."
        raise StepError(sheet.place(), message, "Give another range or header row.")
    first = next(iter(rows), bounds.rows.start)
    table = Table(ANY_TABLE, sheet, first - 1 if top is None else top, titles, {str(c): c for c in columns})
    if source.range or source.rows:
        cells = (sheet.rows[row][columns[0] : columns[-1] + 1] for row in rows)
        table.only_rows = [row for row, own in zip(rows, cells, strict=True) if own.count(None) < len(own)]
    else:
        table.report_skipped_rows(report)
    frame = frame_of(table, columns, distinct_headers(titles, columns))
    if top is None:  # what stands above the first row is no header
        return Frame(sheet, tuple(replace(column, head_cell=None) for column in frame.columns))
    return frame


def distinct_headers(titles: Mapping[int, str], columns: Iterable[int]) -> list[str]:
    """A unique header for each column. One without goes by its letter, and a second `Time` is `Time (F)`."""
    found: dict[str, str] = {}
    for column in columns:
        title = " ".join(titles.get(column, "").split()) or column_letters(column)
        while name_key(title) in found:
            title = f"{title} ({column_letters(column)})"
        found[name_key(title)] = title
    return list(found.values())


def _header_row(sheet: Sheet, source: Source, needed: Iterable[str]) -> int | None:
    if source.header != FIND_HEADER:
        return None if source.header is None else source.header - 1
    if bounds := bounds_of(source.range):
        rows = (row for row in sheet.rows if row in bounds.rows)
        return next((r for r in rows if any(c in bounds.columns for c in headers_of(sheet, r))), None)
    keys, likely = {name_key(header) for header in (*needed, *source.headers)}, likely_header_row(sheet)
    hits = {row: len(keys & {*map(name_key, titles.values())}) for row, titles in header_candidates(sheet)}
    best = max(hits, key=hits.__getitem__)
    return best if hits[best] > max(hits[likely], len(keys) > 1) else likely
