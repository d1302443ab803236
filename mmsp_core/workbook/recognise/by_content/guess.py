"""One reading of a sheet, built up column by column."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from mmsp_core.workbook.recognise.by_content.hints import hinted_fields
from mmsp_core.workbook.recognise.by_content.profile import Profile, profile_of
from mmsp_core.workbook.recognise.by_words.find_table import find_table, listing_at
from mmsp_core.workbook.recognise.by_words.titles import hint_in
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.schema.table import BY_CONTENT, BY_NAME, BY_SIMILAR_NAME, Table, likely_header_row
from mmsp_core.workbook.sheets import Sheet
from mmsp_core.workbook.tables.plant.times import TIME_KINDS
from mmsp_core.workbook.values.headings import file_stem
from mmsp_core.workbook.values.names import Names

_Test = Callable[[Profile], object]


@dataclass(eq=False)
class Guess:
    """A table in the making. `take` gives its fields their columns, and notes which of those were guessed."""

    table: Table
    before: Table | None = None  # what titles and headers alone made of the sheet
    guessed: list[str] = field(default_factory=list)  # the fields that the planner should confirm
    is_doubtful: bool = False  # the planner should confirm the kind of table too
    score: float = 0  # the weight of the evidence, to choose among sheets

    @classmethod
    def of(cls, sheet: Sheet, kind: Kind, before: Table | None = None) -> "Guess":
        """A new guess that the sheet is of this kind, with the columns that its headers name outright."""
        hint = hint_in(sheet.name) or hint_in(file_stem(sheet.label))
        is_titled = hint is not None and (hint.kind is kind or {hint.kind, kind} <= {*TIME_KINDS})
        table = before if before and before.kind is kind else find_table(sheet, kind, Names())
        if len(table.fields) < 2 and not table.unused:  # one word may stand anywhere, as in a glossary
            table = listing_at(sheet, kind, likely_header_row(sheet), Names())
        table = table.with_fields()
        table.found_by = BY_CONTENT
        if hint and is_titled:
            table.found_by, table.suffix = BY_NAME if hint.exact else BY_SIMILAR_NAME, hint.suffix
        if before and before.kind is kind:
            table.found_by, table.suffix = before.found_by, before.suffix
        return cls(table, before)

    @property
    def is_titled(self) -> bool:
        """Whether more than its content speaks for this kind of table, such as the sheet's name."""
        return self.table.found_by != BY_CONTENT

    @cached_property
    def profiles(self) -> dict[int, Profile]:
        return {column: profile_of(self.table, column) for column in self.table.headers}

    @property
    def free(self) -> list[Profile]:
        """The filled columns that no field has taken yet."""
        taken = {*self.table.fields.values(), *self.table.unused}
        return [column for index, column in self.profiles.items() if index not in taken and column.cells]

    def get(self, name: str) -> Profile | None:
        return self.profiles.get(self.table.fields.get(name, -1))

    def has(self, *names: str) -> bool:
        return any(name in self.table.fields for name in names)

    def says(self, column: Profile, name: str) -> bool:
        """Whether the column's header hints at this field."""
        return name in hinted_fields(self.table.kind, column.header)

    def take(self, name: str, *tests: _Test, is_sure: bool = False) -> bool:
        """Gives the field the first free column that passes a test, and returns whether it found one.

        The tests are tried in order. A field that has a column already keeps it. Unless it `is_sure`, the
        planner will be asked.
        """
        found = None if self.has(name) else next((c for test in tests for c in self.free if test(c)), None)
        if found:
            self.put(name, found, is_sure)
        return found is not None

    def put(self, name: str, column: Profile | None, is_sure: bool = False) -> None:
        """Gives the field this column, whatever it had before. None takes its column away."""
        self.table = self.table.with_fields(**{name: column.index if column else None})
        self.guessed = [other for other in self.guessed if other != name]
        if column and not is_sure:
            self.guessed.append(name)
