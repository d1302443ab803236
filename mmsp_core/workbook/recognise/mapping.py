"""What the planner has told us about their files: how each table is made, and answers to questions."""

import codecs
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from mmsp_core.model.notices import InputError, Notice
from mmsp_core.workbook.imports.sources import told_apart, undated
from mmsp_core.workbook.imports.stored import entry_from_json, entry_json, expect, one_of
from mmsp_core.workbook.report import CHOICES, TOPICS
from mmsp_core.workbook.schema.import_entry import Entry
from mmsp_core.workbook.tables.catalogue import KINDS

FORMAT = 2


@dataclass(frozen=True)
class SheetRule:
    """Says which table a sheet is.

    It also finds the sheet by its headers, so it outlives a change of name.
    """

    sheet: str = ""  # the sheet's name, or a text file's
    table: str | None = None  # None: ignore the sheet
    columns: Mapping[str, str | None] = field(default_factory=dict)  # header -> field, or None for unused
    applies_to: str | None = None  # the stage or unit of a changeover table; "" is the whole plant
    headers: tuple[str, ...] = ()  # they identify a matrix, which has no `columns`

    @property
    def subject(self) -> tuple[str, frozenset[str]]:
        return self.sheet, frozenset((*self.columns, *self.headers))


@dataclass(frozen=True)
class FileMapping:
    """The content of a mapping file."""

    sheets: tuple[SheetRule, ...] = ()
    answers: Mapping[str, str] = field(default_factory=dict)  # by the question's key
    encoding: str | None = None  # the encoding of text files that are not Unicode
    tables: tuple[Entry, ...] = ()  # the import steps
    only: bool = False  # sheets that neither `tables` nor `sheets` name are not read

    def __post_init__(self) -> None:
        object.__setattr__(self, "tables", told_apart(self.tables))

    def updated(self, newer: "FileMapping") -> "FileMapping":
        """Both mappings, with the newer one deciding where they speak of the same."""
        subjects = {rule.subject for rule in newer.sheets}
        rules = (*(rule for rule in self.sheets if rule.subject not in subjects), *newer.sheets)
        made = {_subject(entry) for entry in newer.tables}
        entries = (*(entry for entry in self.tables if _subject(entry) not in made), *newer.tables)
        answers = {**self.answers, **newer.answers}
        return FileMapping(rules, answers, newer.encoding or self.encoding, entries, self.only or newer.only)

    def to_json(self) -> str:
        sheets = [asdict(rule) for rule in self.sheets]
        encoding = {"encoding": self.encoding} if self.encoding else {}
        only = {"only": True} if self.only else {}
        tables = [entry_json(entry) for entry in self.tables]
        content = {"format": FORMAT, **self.answers, **encoding, **only, "tables": tables, "sheets": sheets}
        return json.dumps(content, ensure_ascii=False, indent=2) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes, file: str = "") -> "FileMapping":
        try:
            return _parsed(json.loads(text))
        except (ValueError, LookupError, RecursionError) as error:
            cure = "Mend it, or download a new one from the Data page."
            raise InputError(
                [Notice("error", f"This mapping cannot be used: {error}.", cure, file)]
            ) from None

    @classmethod
    def load(cls, path: str | Path) -> "FileMapping":
        try:
            return cls.from_json(Path(path).read_bytes(), Path(path).name)
        except OSError as error:
            message = f"The mapping cannot be opened ({error.strerror})."
            raise InputError([Notice("error", message, "Check its name and folder.", str(path))]) from None


def _parsed(content: Any) -> FileMapping:
    keys = [key for key in content if key.partition(":")[0] in TOPICS] if isinstance(content, dict) else []
    asked = dict.fromkeys([*CHOICES, *keys], str)
    if isinstance(content, dict) and content.get("format", FORMAT) not in (1, FORMAT):
        raise ValueError(f"it has format {content['format']}, and this version reads formats 1 and {FORMAT}")
    parts = {"format": int, "encoding": str, "sheets": list, "tables": list, "only": bool}
    expect(content, "the file", {**parts, **asked})
    answers = {key: content[key] for key in asked if content.get(key) is not None}
    for key in answers.keys() & CHOICES:
        one_of(answers[key], CHOICES[key], key)
    if content.get("encoding"):
        b" ".decode(codecs.lookup(content["encoding"]).name, "ignore")  # refuses codecs that are not for text
    rules = tuple(map(_rule, content.get("sheets") or ()))
    entries = tuple(map(entry_from_json, content.get("tables") or ()))
    return FileMapping(rules, answers, content.get("encoding"), entries, bool(content.get("only")))


def _subject(entry: Entry) -> object:
    """What an entry imports. A newer entry with the same subject replaces an older one."""
    source = entry.source
    name = source.name if source.has_twin else undated(source.name)
    return entry.table, name, source.range, frozenset(source.headers)


def _rule(content: Any) -> SheetRule:
    expect(
        content,
        "each of the sheets",
        {"sheet": str, "table": str, "columns": dict, "applies_to": str, "headers": list},
    )
    rule = SheetRule(**{key: value for key, value in content.items() if value is not None})
    rule = replace(rule, headers=tuple(map(str, rule.headers)))
    if not rule.sheet and not rule.columns:
        raise ValueError('each of the sheets needs "sheet" or "columns"')
    if rule.table is not None:
        one_of(rule.table, KINDS, "table")
    for name in rule.columns.values():
        if name is not None:
            one_of(name, KINDS[rule.table].columns if rule.table else {}, f"a column of {rule.table}")
    return rule
