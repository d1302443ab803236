"""Suggestions while a planner builds import steps: which column is which, and how two sheets match."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from mmsp_core.workbook.imports.frame import Column, Frame, StepError
from mmsp_core.workbook.imports.sources import read_source, source_of
from mmsp_core.workbook.imports.tables import counts_in_time, unit_said
from mmsp_core.workbook.recognise.by_content import hints, lists
from mmsp_core.workbook.recognise.by_content.guess import Guess
from mmsp_core.workbook.recognise.by_content.profile import KnownNames, Profile, overlap
from mmsp_core.workbook.recognise.by_words.find_table import listing_at
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.schema.cells import NO, YES
from mmsp_core.workbook.schema.import_entry import Entry, Lookup, Source
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.schema.types import FLAG
from mmsp_core.workbook.sheets import Sheet
from mmsp_core.workbook.tables.catalogue import KINDS
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import TIME_KINDS
from mmsp_core.workbook.values.headings import TIME_NAMES, file_stem, words_of
from mmsp_core.workbook.values.names import Names, name_key

_ROWS_TRIED, _COLUMNS_TRIED, _SHEETS_TRIED = 2_000, 60, 30
_KEYS_TRIED = 50_000  # rows; master data may list this week's products anywhere
_FIGURES = {"Priority", "Quantity", "Weight", "Time", "Rate"}  # two sheets may share their values by chance


def with_suggested_columns(entry: Entry, frame: Frame, known: KnownNames, among: Collection[str]) -> Entry:
    """The entry with a header from `among` for each open field, where its words or cells speak for one."""
    kind, columns = KINDS[entry.table], dict(entry.columns)
    for name, header in _suggested(kind, frame, known).items():
        if header in among and header not in columns.values():
            columns.setdefault(name, header)
    for name in columns.keys() - entry.columns.keys():
        entry = with_column(entry, name, columns[name])
    return entry


def with_column(entry: Entry, name: str, header: str | None) -> Entry:
    """The entry with another header for one of our columns, in the unit of time that the header names."""
    kind = KINDS[entry.table]
    columns = {**entry.columns, name: header or ""}
    said = header and counts_in_time(kind, name) and unit_said(kind, name, header)
    units = {**entry.units, name: TIME_NAMES[said] if said else ""}
    return replace(
        entry,
        columns={ours: columns[ours] for ours in kind.columns if columns.get(ours)},
        units={ours: unit for ours, unit in units.items() if unit},
    )


def _suggested(kind: Kind, frame: Frame, known: KnownNames) -> dict[str, str]:
    guess = Guess(listing_at(frame.take(range(min(len(frame), _ROWS_TRIED))).as_sheet(), kind, 0, Names()))
    if kind is ORDERS:
        guess.take("Order", lambda c: c.is_unique and guess.says(c, "Order"))
        lists.take_due(guess)
        lists.take_quantity(guess)
        lists.take_product(guess)
    elif kind in TIME_KINDS:
        for field in ("Product", "Order"):  # it may be headed as in the orders
            titles = {
                name_key(t.title(t.columns[field]))
                for t in known.tables
                if t.kind is ORDERS and field in t.columns
            }
            if not guess.has("Product", "Order"):
                guess.take(field, lambda c, titles=titles: name_key(c.header) in titles)  # type: ignore[misc]
        if not guess.has("Product", "Order"):
            guess.take("Order", lambda c: c.refers_to(known.orders))
            guess.take("Product", lambda c: c.refers_to(known.products) and not guess.has("Order"))
        if (stage := guess.get("Stage")) and stage.has_numbers and not guess.has("Step"):
            guess.put("Stage", None)
            guess.put("Step", stage)
        lists.take_time_or_rate(guess)
        guess.take("Unit", lambda c: c.refers_to(known.units))
    else:
        lists.as_named(guess, known)
    fields = guess.table.columns | {n: c for n, c in guess.table.embedded.items() if n == "Status"}
    flags = (name for name in fields if kind.columns[name].type is FLAG)
    others = [name for name in flags if not guess.profiles[fields[name]].keys <= {*YES, *NO, "0", "1"}]
    if kind in TIME_KINDS:
        others += ["Runs at", "Cleanup"]  # looked up from the units, they would count twice
    return {name: frame.headers[column] for name, column in fields.items() if name not in others}


def suggested_lookup(frame: Frame, sheets: Sequence[Sheet], entry: Entry, wanted: str = "") -> Lookup:
    """A lookup in the sheet that matches the frame best.

    One that seems to have the field `wanted` is preferred.
    """
    kind, taken = KINDS[entry.table], [entry.source.name, *(source.name for source in entry.looked_up)]

    def candidates() -> Iterator[tuple[tuple[int, ...], Lookup]]:
        for sheet in [sheet for sheet in sheets if sheet.is_own][:_SHEETS_TRIED]:
            source = source_of(sheet, sheets)
            step = lookup_in(frame, source, sheets)
            has_it = any(
                wanted in (*hints.hinted_fields(kind, h), *(kind.claim(h) or ())) for h in source.headers
            )
            could = (
                wanted in kind.columns and kind.columns[wanted].type.is_number and _adds_numbers(step, sheets)
            )
            yield (source.name not in taken, bool(step.on), has_it, could, len(step.on)), step

    return max(candidates(), key=lambda pair: pair[0], default=((), Lookup(entry.source)))[1]


def _adds_numbers(step: Lookup, sheets: Sequence[Sheet]) -> bool:
    added = (
        c for c in read_source(step.source, sheets, Report()).columns if c.header not in step.on.values()
    )
    return any(_profile(column).has_numbers for column in added)


def lookup_in(frame: Frame, source: Source, sheets: Sequence[Sheet]) -> Lookup:
    """A lookup in this source, with the columns to match on suggested.

    Those are the columns that are headed alike and share values, or else the pair that shares most.
    """
    try:
        other = read_source(source, sheets, Report())
    except StepError:
        return Lookup(source)
    here, there = ([_profile(column) for column in f.columns[:_COLUMNS_TRIED]] for f in (frame, other))
    shared = [(a, b) for a in here for b in there if a.has_names and overlap(a.keys, b.keys)]
    if other.sheet is frame.sheet:  # a row may name another one, such as its parent
        shared = [(a, b) for a, b in shared if a.header != b.header and b.is_unique]
    alike = [(a, b) for a, b in shared if name_key(a.header) == name_key(b.header) and not _is_a_figure(a)]
    named = [(a, b) for a, b in alike if not hints.is_id(a.header)]  # each sheet may number its own rows
    # A column JobId refers to the sheet Jobs, whatever that calls its own number.
    subject = {word.removesuffix("s") for word in words_of(file_stem(other.sheet.label))}
    pointing = [(a, b) for a, b in shared if b.is_unique and subject & {*words_of(a.header)}]
    others = sorted(
        (p for p in shared if p[0].refers_to(p[1].keys)), key=lambda p: -len(p[0].keys & p[1].keys)
    )
    return Lookup(source, {a.header: b.header for a, b in named or pointing[:1] or others[:1] or alike})


def _is_a_figure(column: Profile) -> bool:
    return column.has_numbers and bool(hints.hinted_fields(ORDERS, column.header) & _FIGURES)


def _profile(column: Column) -> Profile:
    return Profile(0, column.header, [cell for cell in column.cells[:_KEYS_TRIED] if cell is not None])
