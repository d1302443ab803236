"""The import steps while a planner works on them. Nothing counts until the last table is confirmed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from mmsp_core.planning.given import Given
from mmsp_core.workbook.as_steps import can_be_steps, proposed
from mmsp_core.workbook.imports.frame import Frame, StepError
from mmsp_core.workbook.imports.sources import name_of, sheet_for, source_of
from mmsp_core.workbook.imports.steps import frames
from mmsp_core.workbook.imports.tables import IMPORTABLE, in_use, looked_up
from mmsp_core.workbook.recognise.by_content.profile import KnownNames
from mmsp_core.workbook.recognise.by_content.suggest import with_suggested_columns
from mmsp_core.workbook.recognise.mapping import FileMapping, SheetRule
from mmsp_core.workbook.report import SHOW_WHERE, Notice, Report
from mmsp_core.workbook.schema.import_entry import Entry, Source
from mmsp_core.workbook.sheets import Sheet
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import PROCESSING

MAIN_TABLES = (ORDERS.name, PROCESSING.name)
UNKNOWN, NOTHING = "", "Nothing"  # in place of a table's name: not said yet, and not to be read
_NUMBERS = count()


class Outcome(NamedTuple):
    """What an entry makes of the sheets."""

    frames: list[Frame]  # the source, and then one for each step, as far as they work
    error: Notice | None = None  # of the first that does not
    warnings: tuple[Notice, ...] = ()


@dataclass(eq=False)
class Card:
    """One table that is read or could be, or a sheet that is not read."""

    entry: Entry
    sheet: Sheet | None = None  # that it came from when the guide opened
    stored: Entry | None = None  # as the mapping has it, unless it is only a guess
    is_due: bool = False  # the planner must look at it before the steps are used
    is_confirmed: bool = False
    is_free: bool = False  # the planner has chosen its table, and may choose again

    def __post_init__(self) -> None:
        self.key = f"steps-{next(_NUMBERS)}"  # of its widgets


class Draft:
    def __init__(self, book: Given) -> None:
        self.book = self._trial = book
        self.sheets = [sheet for sheet in book.reading.sheets if sheet.is_own]
        told = in_use(book.mapping.tables, self.sheets)
        self.cards = [Card(entry, sheet_for(entry.source, self.sheets), entry) for entry in told]
        self._outcomes: dict[str, tuple[Entry, Outcome]] = {}
        self._is_repeated: dict[Sheet, bool] = {}
        self._add_guesses()
        self.card = self.cards[0]

    def outcome(self, entry: Entry) -> Outcome:
        if (known := self._outcomes.get(entry.table)) and known[0] == entry:
            return known[1]
        report, made, error = Report(self.book.mapping.answers), list[Frame](), None
        try:
            for frame in frames(entry, self.sheets, report) if entry.source.name else ():
                made.append(frame)
        except StepError as failure:
            place, message, cure = failure.args
            error = Notice("error", message, cure, *place)
        outcome = Outcome(made, error, tuple(n for n in report.notices if n.severity == "warning"))
        self._outcomes[entry.table] = entry, outcome
        return outcome

    def last_frame(self, entry: Entry) -> Frame | None:
        return next(reversed(self.outcome(entry).frames), None)

    def change(self, entry: Entry) -> None:
        """Columns that come with the change get suggestions, and those that it takes away are forgotten."""
        old, self.card.entry = self.card.entry, entry
        self.card.is_due, self.card.is_confirmed = True, False
        is_same_sheet = (entry.table, entry.source.name) == (old.table, old.source.name)
        before, frame = self.last_frame(old) if is_same_sheet else None, self.last_frame(entry)
        if frame is None or self.outcome(entry).error or entry.table not in IMPORTABLE:
            return
        had = [] if before is None else before.headers
        columns = {ours: h for ours, h in entry.columns.items() if frame.get(h) or (had and h not in had)}
        entry = replace(entry, columns=columns, units={n: u for n, u in entry.units.items() if n in columns})
        new = [header for header in frame.headers if header not in had]
        self.card.entry = with_suggested_columns(entry, frame, self._known(), new) if new else entry

    def add(self) -> None:
        self.card = Card(Entry(UNKNOWN, Source()))
        self.cards.append(self.card)

    def in_sight(self) -> list[Card]:
        """Without those of sheets that only seem unread, since another card is about to read them."""
        named = {sheet for card in self.cards for sheet in self._named(card)}
        return [c for c in self.cards if c is self.card or c.is_due or c.entry.table or c.sheet not in named]

    def loses_something(self, card: Card) -> bool:
        """Whether the guess about the card's sheet holds more than the steps that were made of it."""
        reading, sheet = self.book.reading, card.sheet
        if sheet is None or reading.problem is None or all(t.sheet is not sheet for t in reading.tables):
            return False
        if sheet not in self._is_repeated:
            self._is_repeated[sheet] = can_be_steps(reading, self.book.mapping, sheet)
        return not self._is_repeated[sheet]

    def card_of(self, sheet: Sheet) -> Card | None:
        return next((card for card in self.cards if card.sheet is sheet), None)

    def has_more(self) -> bool:
        """Whether another card is to be looked at after this one."""
        return self._next_card([*self._affected(), *self._times_to_check()]) is not None

    def confirm(self) -> bool:
        """Goes on to the next card, and says whether there is one."""
        has_more = self.has_more()
        for card in self._affected():
            card.is_due = True
        self.card.is_confirmed = True
        if not has_more:
            return False
        due = [card for card in self.cards if card.is_due and not card.is_confirmed]
        pending = {sheet for card in due for sheet in self._named(card)}
        self.cards = [
            c
            for c in self.cards
            if c.stored or c.is_confirmed or c.sheet in pending or (c.is_due and c.entry.source.name)
        ]
        self._trial = replace(self.book, mapping=self.mapping())  # what is now known improves the guesses
        self._add_guesses()
        self.card = self._next_card(self._times_to_check()) or self.card
        self.card.is_due = True
        return not self.card.is_confirmed

    def _next_card(self, also: Sequence[Card]) -> Card | None:
        others = (card for card in self.cards if card is not self.card and not card.is_confirmed)
        is_lacking = {card: card.entry.table in MAIN_TABLES and not card.entry.columns for card in others}
        return next(
            (card for card, lacks in is_lacking.items() if lacks or card.is_due or card in also), None
        )

    def _times_to_check(self) -> list[Card]:
        """In a book that could not be read, the orders are followed by their times."""
        is_next = self.book.reading.problem is None and self.card.entry.table == ORDERS.name
        times = (card for card in self.cards if is_next and card.entry.table == PROCESSING.name)
        return [card for card in times if card.sheet in self.book.new][:1]

    def mapping(self) -> FileMapping:
        """The book's, with the confirmed cards. A sheet that is no longer the source of one is ignored."""
        done = [card for card in self.cards if card.is_confirmed]
        kept = (entry for entry in self.book.mapping.tables if all(entry != card.stored for card in done))
        entries = (*kept, *(card.entry for card in done if card.entry.table in IMPORTABLE))
        current = in_use(entries, self.sheets)
        entries = tuple(e.with_sources(self._renamed) if e in current else e for e in entries)
        named = {sheet for card in done for sheet in self._named(card)}
        dropped = dict.fromkeys(card.sheet for card in done if card.sheet and card.sheet not in named)
        rules = tuple(
            SheetRule(sheet.name or sheet.file, None, dict.fromkeys(source_of(sheet, ()).headers))
            for sheet in dropped
        )
        mapping = self.book.mapping.updated(FileMapping(rules))
        answers = {key: answer for key, answer in mapping.answers.items() if answer != SHOW_WHERE}
        return replace(mapping, tables=entries, answers=answers)

    def _renamed(self, source: Source) -> Source:
        """Steps from different weeks must call one sheet by one name."""
        sheet = sheet_for(source, self.sheets)
        return replace(source, name=name_of(sheet, self.sheets)) if sheet else source

    def _named(self, card: Card) -> list[Sheet]:
        if card.entry.table not in IMPORTABLE:
            return []
        source = sheet_for(card.entry.source, self.sheets)
        return [*filter(None, [source]), *looked_up([card.entry], self.sheets)]

    def _affected(self) -> list[Card]:
        """A sheet that import steps name is no longer guessed at, so its other tables need steps too."""
        sheets, table = [self.card.sheet, *self._named(self.card)], self.card.entry.table
        guessed = (
            c for c in self.cards if not c.stored and c.entry.table in IMPORTABLE and c is not self.card
        )
        return [
            card
            for card in guessed
            if card.sheet
            and card.sheet in sheets
            and (card.entry.table != table or card.sheet is self.card.sheet)
        ]

    def _begun(self, entry: Entry) -> Entry:
        frame = self.last_frame(entry) if entry.table in IMPORTABLE else None
        return entry if frame is None else with_suggested_columns(entry, frame, self._known(), frame.headers)

    def _known(self) -> KnownNames:
        return KnownNames([t for t in self._trial.reading.tables if not t.missing], self.sheets)

    def _add_guesses(self) -> None:
        """A card for each sheet that has none, and for each main table that no sheet gives."""
        reading = self._trial.reading
        guesses, kinds = proposed(reading), {table.sheet: table.kind.name for table in reading.tables}
        taken = {sheet for card in self.cards for sheet in (card.sheet, *self._named(card))}
        for sheet in (sheet for sheet in self.sheets if sheet not in taken and not sheet.is_aside):
            table = kinds[sheet] if kinds.get(sheet) in IMPORTABLE else UNKNOWN
            entries = guesses.get(sheet) or [self._begun(Entry(table, source_of(sheet, self.sheets)))]
            self.cards += (Card(entry, sheet) for entry in entries)
        kept = (table.kind.name for table in reading.understood if not table.sheet.is_own)
        present = {*kept, *(card.entry.table for card in self.cards)}
        source = source_of(self.sheets[0], self.sheets) if len(self.sheets) == 1 else Source()
        lacking = (Entry(name, source) for name in MAIN_TABLES if name not in present)
        self.cards += (Card(self._begun(entry), is_due=True) for entry in lacking)
        order = [*MAIN_TABLES, *IMPORTABLE, UNKNOWN, NOTHING]
        self.cards.sort(key=lambda card: order.index(card.entry.table))
