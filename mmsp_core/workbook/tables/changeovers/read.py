"""Reads changeovers from rows or matrices, for the plant, a stage or a unit, by product or by attribute."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from mmsp_core.model.records.changeovers import ANY_VALUE, PLANT, Scope, Tables, several_values
from mmsp_core.model.records.equipment import ChangeoverRow
from mmsp_core.workbook.report import listed, quoted
from mmsp_core.workbook.schema.cells import (
    CROSSES,
    DASHES,
    NO,
    NOTHING,
    YES,
    BadCell,
    ColumnKey,
    Values,
    as_name,
)
from mmsp_core.workbook.schema.draft import Draft, Entries
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import Cell, Place, cell_text
from mmsp_core.workbook.tables.changeovers.kinds import ALLOWED, CHANGEOVERS, FORBIDDEN, PAIR_KINDS
from mmsp_core.workbook.values.headings import TIME_WORDS, TOTALS, words_of
from mmsp_core.workbook.values.names import Names, name_key

_WORDS = CROSSES | NOTHING | YES | NO
_FILLERS = frozenset(
    [
        *(word for word in TIME_WORDS if word not in "smd"),
        "in",
        "matrix",
        "table",
        "times",
        "time",
        "all",
        "plant",
        "default",
        "矩阵",
        "表",
    ]
)
_Pair = tuple[str, str]


def read_changeovers(
    draft: Draft, families: Mapping[str, str], attributes: Mapping[str, Names], aliases: Mapping[str, str]
) -> tuple[Tables, dict[str, Tables]]:
    """The changeover tables by product, and those by each attribute.

    `attributes` has the values of each attribute, and `aliases` the attribute for each text under By. Each
    unit's Last product in the draft is also given the spelling of the other tables.
    """
    products = (name for name in draft.product_names if name not in draft.left_out)
    reader = _Changeovers(draft, Names([*products, *families.values(), *draft.order_families.values()]))
    others = {name: _Changeovers(draft, Names([ANY_VALUE, *known])) for name, known in attributes.items()}
    for values in draft.values(*PAIR_KINDS):
        if (scope := _scope(draft, values.table)) is None:
            continue
        if values.table.label_column is not None:
            reader.read_matrix(values, scope)
            continue
        for attribute, rows in _by_attribute(values, aliases).items():
            (others[attribute] if attribute else reader).read_rows(rows, scope, attribute)
    reader.check_names()
    for name, other in others.items():
        other.check_values(name)
    reader.spell_last_products(
        Names(v for other in others.values() for v in (*other.known, *other.unknown_names))
    )
    return reader.tables(), {name: tables for name, other in others.items() if (tables := other.tables())}


def _by_attribute(values: Values, aliases: Mapping[str, str]) -> dict[str, Values]:
    """The table's rows grouped by their By, where "" is by product. Rows with an unknown By are left out."""
    if "By" not in values.table.columns:
        return {"": values}
    rows = defaultdict(list)
    for row, name in zip(values.table.rows, values.names("By"), strict=True):
        if not name or name_key(name) in aliases:
            rows[aliases[name_key(name)] if name else ""].append(row)
    return {
        name: Values(replace(values.table, only_rows=own), values.clock, values.report)
        for name, own in rows.items()
    }


def _named_scope(draft: Draft, text: str) -> Scope | None:
    """The stage or unit that a text names. "stage 2" serves where a unit may be called 2 as well."""
    word, _, rest = text.replace("_", " ").partition(" ")
    for kind, name in (("stage", text), ("unit", text), (word.lower(), rest)):
        if kind == "stage" and (stage := draft.stage_names.get(name)):
            return Scope("stage", stage)
        if kind == "unit" and (unit := draft.unit_names.get(name)):
            return Scope("unit", unit)
    return None


def _scope(draft: Draft, table: Table) -> Scope | None:
    """The plant, stage or unit that the rest of the table's name stands for. None if that is not clear."""
    suffix = table.suffix
    bare = " ".join(
        word for word in re.split(r"[\s_()\[\]]+", suffix) if word and name_key(word) not in _FILLERS
    )
    for text in filter(None, (suffix, suffix.strip("()[] "), bare)):
        if scope := _named_scope(draft, text):
            return scope
    if not bare:
        return PLANT
    if not draft.units:
        return None
    scopes = {unit: Scope("unit", unit) for unit in draft.units} | {
        name: Scope("stage", name) for name in draft.stage_names
    }
    known = Names(scopes)
    # Excel cuts a sheet's name at 31 characters, and neither it nor a file's name takes every sign.
    cut = [
        name for name in scopes if len(table.sheet.name) == 31 and name_key(name).startswith(name_key(suffix))
    ]
    if name := cut[0] if len(cut) == 1 else known.twin(bare):
        draft.report.note(table.sheet.place(), f"These changeovers apply to {name}.")
        return scopes[name]
    if "Stage" in table.columns or "Unit" in table.columns:
        return PLANT
    message = f"{quoted(suffix)} is not a stage or unit"
    if known.nearest(bare, 0.5) or sum(other.kind is table.kind for other in draft.tables) > 1:
        cure = known.cure(bare, "Put the name of a stage or unit in its place, or take it out.")
        draft.report.error(
            table.sheet.place(), f"{message}, so it is not clear where these changeovers apply.", cure
        )
        return None
    draft.report.warning(table.sheet.place(), f"{message}, so these changeovers apply to the whole plant.")
    return PLANT


class _Changeovers:
    """Collects the changeovers between products, or those between the values of one attribute."""

    def __init__(self, draft: Draft, known: Names) -> None:
        self.draft, self.known = draft, known
        self.times: dict[Scope, Entries[_Pair, int | None]] = defaultdict(Entries)
        self.forbidden: dict[Scope, list[_Pair]] = defaultdict(list)  # by a yes or no, which beats a time
        self.unknown_names = Names()  # names in the changeovers that are not among the `known` ones
        self.places: dict[str, Place] = {}  # where each name first stands
        self.mentions: Counter[str] = Counter()

    def tables(self) -> Tables:
        tables = {scope: dict(entries) for scope, entries in self.times.items()}
        for scope, pairs in self.forbidden.items():
            tables.setdefault(scope, {}).update(dict.fromkeys(pairs))
        return {scope: table for scope, table in tables.items() if table}

    def read_rows(self, values: Values, scope: Scope, attribute: str) -> None:
        sources, targets = self._names(values, "From"), self._names(values, "To")
        stages, units = self.draft.stages_and_units(values)
        scopes = [
            Scope("unit", unit) if unit else Scope("stage", stage) if stage else scope
            for stage, unit in zip(stages, units, strict=True)
        ]
        pairs = [
            (a, b) if a and b and row not in values.bad_rows else None
            for row, (a, b) in enumerate(zip(sources, targets, strict=True))
        ]
        is_listing = values.table.kind is FORBIDDEN and not {"Allowed", "Forbidden"} & {*values.table.columns}
        for pair, where, allowed, barred in zip(
            pairs, scopes, values.flags("Allowed"), values.flags("Forbidden"), strict=True
        ):
            if pair and (is_listing or allowed is False or barred):
                self.forbidden[where].append(pair)
        self._enter(values, "Time", pairs, scopes)
        for row, (pair, name) in enumerate(zip(pairs, values.names("Resource"), strict=True)):
            if pair and name and name_key(name) not in NOTHING and self.times[scopes[row]].get(pair):
                key = ChangeoverRow(attribute, scopes[row], *pair)
                source = values, row, "Resource"
                self.draft.changeover_resources.enter(key, name, source, "The resource from {2} to {3}")

    def read_matrix(self, values: Values, scope: Scope) -> None:
        table = values.table
        assert table.label_column is not None
        corner = table.headers.get(table.label_column, "")
        is_turned = bool(re.match(r"to\b.*\bfrom", " ".join(words_of(corner)))) or name_key(corner) == "to"
        if is_turned:
            values.report.note(
                table.header_place(), "Going by its top left cell, this matrix has From across and To down."
            )
        labels = self._names(values, table.label_column)
        for column in table.other_columns:
            header = " ".join(table.headers[column].split())
            if header not in self.known and header not in self.unknown_names and _is_remark(values, column):
                values.report.note(table.header_place(column), f"The column {quoted(header)} was ignored.")
                continue
            try:
                as_name(header)
            except BadCell as bad:
                values.report.error(table.header_place(column), *bad.args)
            name = self._spelt(header)
            self.places.setdefault(name, table.header_place(column))
            self.mentions[name] += 1
            pairs = [((name, label) if is_turned else (label, name)) if label else None for label in labels]
            if table.kind is CHANGEOVERS:
                self._enter(values, column, pairs, [scope] * len(pairs))
            else:
                self._enter_yes_or_no(values, column, pairs, scope)

    def _spelt(self, name: str) -> str:
        return self.known.get(name) or self.unknown_names.add(name)

    def _names(self, values: Values, column: ColumnKey) -> list[str | None]:
        names = [name and self._spelt(name) for name in values.names(column, required=True)]
        self.mentions.update(filter(None, names))
        for row, name in enumerate(names):
            if name and name not in self.places:
                self.places[name] = values.place(row, column)
        return names

    def _enter(
        self, values: Values, column: ColumnKey, pairs: list[_Pair | None], scopes: list[Scope]
    ) -> None:
        """Stores the times in one column. A cross forbids the changeover, and a dash is asked about."""
        times, cells = values.durations(column, _WORDS), values.cells(column)
        for row, (pair, time) in enumerate(zip(pairs, times, strict=True)):
            if pair is None or cells[row] is None:
                continue
            if time is None:
                word = name_key(cell_text(cells[row]))
                if word in NO:
                    values.report.note(
                        values.table.header_place(),
                        "No is read as a forbidden changeover, and Yes as an allowed one.",
                    )
                    self.forbidden[scopes[row]].append(pair)
                if word in DASHES | {"n/a", "na"} and pair[0] != pair[1]:
                    if self._dash(values, cells[row]) != "forbidden":
                        continue
                elif word not in CROSSES:
                    continue
            self.times[scopes[row]].enter(pair, time, (values, row, column), "The changeover from {0} to {1}")

    @staticmethod
    def _dash(values: Values, cell: Cell) -> str | None:
        text = f"What does {quoted(cell_text(cell))} between two products mean?"
        return values.report.ask(
            "dash", values.table.header_place(), text, "Write X for forbidden or 0 for no time", "forbidden"
        )

    def _enter_yes_or_no(self, values: Values, column: int, pairs: list[_Pair | None], scope: Scope) -> None:
        """Reads one column of a matrix that only says which pairs are allowed, or which are forbidden."""
        for row, (pair, cell) in enumerate(zip(pairs, values.cells(column), strict=True)):
            word = name_key(cell_text(cell))
            if pair is None or (pair[0] == pair[1] and word in {"", *DASHES}):
                continue
            if values.table.kind is FORBIDDEN and word in {"", "0", "1", *DASHES, *CROSSES, *YES, *NO}:
                is_forbidden = word in {"1", "forbidden", "禁止", *CROSSES, *YES} - {"allowed", "ok", "允许"}
            elif values.table.kind is ALLOWED and word in {"0", "1", *YES, *NO}:
                is_forbidden = word in {"0", *NO}
            else:
                values.error(
                    row, column, "It is not clear whether this changeover is allowed.", "Write yes or no."
                )
                continue
            if is_forbidden:
                self.forbidden[scope].append(pair)

    def check_names(self) -> None:
        """Reports unknown products. Master data may hold many of them, so only a likely typo is an error."""
        report, places = self.draft.report, self.places
        last = Names(unit.last_product for unit in self.draft.units.values() if unit.last_product)
        unknown_names = [name for name in self.unknown_names if name not in last]
        if not unknown_names or not self.known:
            return
        if all(name in self.unknown_names for name in places):
            message = f"None of the names in the changeovers is a product or family: {listed(unknown_names)}."
            cure = self.known.cure(unknown_names[0], "Use the names that the orders use.")
            report.error(places[unknown_names[0]], message, cure)
            return
        absent = Names(name for name in self.known if name not in places)
        others = []
        for name in unknown_names:
            is_lone = self.mentions[name] == 1
            twin = self.known.twin(name) if is_lone else absent.twin(name)
            near = (self.known if is_lone else absent).nearest(name, 0.75)
            cure = f'Did you mean "{twin or near}"?' if twin or near else ""
            message = f"There is no product or family {quoted(name)}."
            if twin or (is_lone and near and _digits(near) == _digits(name)):
                report.error(places[name], message, f"{cure} If not, give it processing times or remove it.")
            elif is_lone or (near and _digits(near) == _digits(name)):
                report.warning(places[name], f"{message} Its changeovers have no effect.", cure)
            else:
                others.append(name)
        if others:
            message = f"Changeovers name products or families that are not in this book: {listed(others)}."
            report.note(places[others[0]], message)

    def check_values(self, attribute: str) -> None:
        """Warns of values that look mistyped. One that merely has no order this week is fine."""
        named = {name.casefold(): name for name in self.places}
        ordered = Names(value for cell in self.known for value in several_values(cell, named))
        absent = Names(name for name in ordered if name not in self.places)
        for name in (name for name in self.unknown_names if name not in ordered):
            if any(part.strip() in ordered for part in re.split("[;,]", name)):
                message = f"No order has exactly the {attribute} {quoted(name)}, so this row has no effect."
                self.draft.report.warning(self.places[name], message, "Give each value a row of its own.")
            elif meant := absent.nearest(name, 0.75):
                message = f"No order has the {attribute} {quoted(name)}, so this row has no effect."
                self.draft.report.warning(self.places[name], message, f'Did you mean "{meant}"?')

    def spell_last_products(self, values: Names) -> None:
        """Gives each unit's Last product the spelling that the changeovers use, and reports unknown ones."""
        draft = self.draft
        for unit in list(draft.units.values()):
            if unit.last_product is not None:
                name = self.known.get(unit.last_product) or self.unknown_names.get(unit.last_product)
                name = name or values.get(unit.last_product)
                draft.units[unit.name] = replace(unit, last_product=name or unit.last_product)
                if name is None:
                    meant = self.known.nearest(unit.last_product, 0.75)
                    message = (
                        f"{quoted(unit.last_product)} is not in the changeovers, so none is planned after it."
                    )
                    tell = draft.report.warning if meant else draft.report.note
                    tell(
                        draft.places["last product", unit.name],
                        message,
                        f'Did you mean "{meant}"?' if meant else "",
                    )


def _digits(name: str) -> list[str]:
    return re.findall(r"\d+", name)


def _is_remark(values: Values, column: int) -> bool:
    """Whether a column of a matrix holds totals or comments, and not changeovers."""
    texts: Iterable[str] = (name_key(cell_text(cell)) for cell in values.cells(column) if cell is not None)
    is_total = name_key(values.table.headers[column]) in TOTALS
    return is_total or all(text not in _WORDS and values.length(text, "point", 1) is None for text in texts)
