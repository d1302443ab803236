"""Turns rows into the model's records and back, for every table in which one row is one record."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import EVERY_BATCH
from mmsp_core.model.records.plant import Extra
from mmsp_core.workbook.files.writer import Cell
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.kind import Column, Kind

Rows = list[list[Cell]]
"""A table to write, header first."""


def read_fields(values: Values, **known: Sequence[Any]) -> list[dict[str, Any]]:
    """For each row, the arguments of its record, without the blank ones.

    `known` has the fields that the caller has read already, each with a value for every row.
    """
    kind = values.table.kind
    columns = {
        column.field: column.type.read(values, column.name, kind.needs(column.name))
        for column in kind.described
        if column.field and column.field not in known
    } | known
    return [
        {field: value for field, value in zip(columns, row, strict=True) if value is not None}
        for row in zip(*columns.values(), strict=True)
    ]


def record_rows(kind: Kind, problem: Problem) -> Rows:
    """The problem's records of this kind as a table, with their carried columns."""
    records = getattr(problem, kind.held_in)

    def cell(column: Column, record: Any) -> Cell:
        value = column.derive(problem, record) if column.derive else getattr(record, column.field)
        is_blank = value is None or (value == kind.defaults.get(column.field) and not column.shows_default)
        return None if is_blank else column.type.cell(value, problem.clock)

    written: dict[str, list[Cell]] = {}
    for position, column in enumerate(kind.described):
        cells = [cell(column, record) for record in records] if column.field or column.derive else []
        if position < kind.standard or any(cell is not None for cell in cells):
            written[column.name] = cells
    extras = (getattr(record, "extra", ()) for record in records)
    header, *rows = with_extras(list(written), zip(zip(*written.values(), strict=True), extras, strict=True))
    for at in range(len(written), len(header)):  # a carried column must not pass for one that is left out
        claim = kind.claim(str(header[at]))
        if (
            claim
            and claim[0] not in written
            and (kind.columns[claim[0]].field or kind.columns[claim[0]].is_rule)
        ):
            header[at] = f"Own {header[at]}"
    by = (*problem.attribute_changeovers, *(unit.load_by for unit in problem.units if unit.load_by))
    for attribute in by if kind.held_in == "orders" else ():
        is_elsewhere = attribute == EVERY_BATCH or any(
            attribute in own for own in problem.attributes.values()
        )
        if attribute not in header and not is_elsewhere:
            header, rows = [*header, attribute], [[*row, None] for row in rows]
    return [header, *rows]


def record_json(kind: Kind, problem: Problem) -> list[dict[str, Any]]:
    """The problem's records of this kind, as `mmsp check --json` shows them."""
    keys = {c.key or c.name.lower().replace(" ", "_"): c for c in kind.described if c.field}

    def entry(record: Any) -> dict[str, Any]:
        given = ((key, column, getattr(record, column.field)) for key, column in keys.items())
        found = {key: None if v is None else column.type.json(v, problem.clock) for key, column, v in given}
        return found | ({"other_columns": dict(record.extra)} if "extra" in kind.defaults else {})

    return [entry(record) for record in getattr(problem, kind.held_in)]


def shifted(kind: Kind, problem: Problem, shift: int) -> tuple[Any, ...]:
    """The records with every moment `shift` later, for a change of plan start. Blanks stay blank."""
    moments = [column.field for column in kind.described if column.field and column.type.is_moment]

    def changes(record: Any) -> Mapping[str, int]:
        given = ((field, getattr(record, field)) for field in moments)
        return {field: moment + shift for field, moment in given if moment != kind.defaults.get(field)}

    return tuple(replace(record, **changes(record)) for record in getattr(problem, kind.held_in))


def with_extras(header: Sequence[str], rows: Iterable[tuple[Sequence[Cell], Extra]]) -> Rows:
    """A table with the carried-along columns after its own. A title that is taken gets a suffix."""
    rows = list(rows)
    titles = list(dict.fromkeys(title for _, extra in rows for title, _ in extra))
    shown = list(header)
    for title in titles:
        while title.casefold() in map(str.casefold, shown):
            title += " (input)"
        shown.append(title)
    return [[*shown], *([*cells, *map(dict(extra).get, titles)] for cells, extra in rows)]
