"""An entry as it stands under `tables` in a mapping file. What cannot be used raises a ValueError."""

from collections.abc import Collection, Mapping
from typing import Any

from mmsp_core.workbook.imports.formula import FormulaError, parsed
from mmsp_core.workbook.imports.sources import bounds_of
from mmsp_core.workbook.imports.tables import IMPORTABLE, STEP_TIME_UNITS, counts_in_time
from mmsp_core.workbook.schema.import_entry import (
    FIND_HEADER,
    Distinct,
    Entry,
    Formula,
    Keep,
    Lookup,
    Source,
    Split,
    Step,
    Unpivot,
)

_MOST_STEPS = 100
_SOURCE = {"from": str, "range": str, "header": int, "headers": list, "rows": list}
_STEPS: Mapping[str, tuple[Mapping[str, type], tuple[str, ...]]] = {  # its keys, and those that it needs
    "keep": ({"where": str}, ("where",)),
    "formula": ({"name": str, "is": str}, ("name", "is")),
    "lookup": ({**_SOURCE, "on": dict}, ()),
    "split": ({"column": str, "at": str}, ("column", "at")),
    "unpivot": ({"keep": list, "name": str, "value": str}, ()),
    "distinct": ({}, ()),
}


def entry_json(entry: Entry) -> dict[str, Any]:
    parts = {"steps": [*map(_step_json, entry.steps)], "columns": {**entry.columns}, "units": {**entry.units}}
    return {"table": entry.table, **_source_json(entry.source), **{k: v for k, v in parts.items() if v}}


def _source_json(source: Source) -> dict[str, Any]:
    parts = {"from": source.name, "range": source.range, "headers": source.headers, "rows": source.rows}
    header = {} if source.header == FIND_HEADER else {"header": source.header}
    return {key: value for key, value in parts.items() if value} | header


def _step_json(step: Step) -> dict[str, Any]:
    match step:
        case Keep():
            return {"do": "keep", "where": step.where}
        case Formula():
            return {"do": "formula", "name": step.name, "is": step.text}
        case Lookup():
            return {"do": "lookup", **_source_json(step.source), "on": {**step.on}}
        case Split():
            return {"do": "split", "column": step.column, "at": step.at}
        case Unpivot():
            return {"do": "unpivot", "keep": step.keep, "name": step.name, "value": step.value}
        case Distinct():
            return {"do": "distinct"}


def entry_from_json(content: Any) -> Entry:
    keys = {"table": str, **_SOURCE, "steps": list, "columns": dict, "units": dict}
    expect(content, "each of the tables", keys)
    one_of(content.get("table"), IMPORTABLE, "table")
    kind = IMPORTABLE[content["table"]]
    columns = {ours: theirs for ours, theirs in (content.get("columns") or {}).items() if theirs is not None}
    for name in columns:
        one_of(name, kind.columns, f"a column of {kind.name}")
    units = content.get("units") or {}
    for name, unit in units.items():
        one_of(name, [n for n in kind.columns if counts_in_time(kind, n)], "a column with a unit of time")
        one_of(unit, STEP_TIME_UNITS, f"the unit of {name}")
    if len(steps := content.get("steps") or ()) > _MOST_STEPS:
        raise ValueError(f"a table may have {_MOST_STEPS} steps at most")
    columns = dict(zip(columns, _headers(columns.values(), "columns"), strict=True))
    return Entry(kind.name, _source(content), tuple(map(_step, steps)), columns, units)


def _source(content: Mapping[str, Any]) -> Source:
    rows = content.get("rows") or ()
    if bool(content.get("from")) == bool(rows):
        raise ValueError('each table and each lookup needs either "from" or "rows"')
    if not all(isinstance(row, list) and not any(isinstance(c, list | dict) for c in row) for row in rows):
        raise ValueError('"rows" must be lists of texts and numbers, such as [["Unit"], ["Mixer"]]')
    header = content.get("header", FIND_HEADER)
    if "header" in content and header is not None and (isinstance(header, bool) or header < 1):
        raise ValueError('"header" must be a row number from 1, or null for none')
    if (cells := content.get("range") or "") and bounds_of(cells) is None:
        raise ValueError(f'the range "{cells}" must be written like B4:K or B4:K20')
    headers = _headers(content.get("headers") or (), "headers")
    return Source(content.get("from") or "", cells, header, headers, tuple(map(tuple, rows)))


def _step(content: Any) -> Step:
    action = content.get("do") if isinstance(content, dict) else None
    one_of(action, _STEPS, '"do" in a step')
    keys, needed = _STEPS[str(action)]
    expect(content, f"a {action} step", {"do": str, **keys})
    if lacking := [key for key in needed if not content.get(key)]:
        raise ValueError(f'a {action} step needs "{lacking[0]}"')
    match action:
        case "keep":
            return Keep(_formula(content["where"]))
        case "formula":
            return Formula(content["name"], _formula(content["is"]))
        case "lookup":
            on = content.get("on") or {}
            return Lookup(_source(content), dict(zip(on, _headers(on.values(), "on"), strict=True)))
        case "split":
            return Split(content["column"], content["at"])
        case "unpivot":
            names = {key: content[key] for key in ("name", "value") if content.get(key)}
            return Unpivot(_headers(content.get("keep") or (), "keep"), **names)
    return Distinct()


def _formula(text: str) -> str:
    try:
        parsed(text)
    except FormulaError as error:
        raise ValueError(f"in the formula {text[:80]}: {' '.join(error.args).rstrip('.')}") from None
    return text


def _headers(values: Collection[object], key: str) -> tuple[str, ...]:
    if not all(isinstance(value, str | int) for value in values):
        raise ValueError(f'"{key}" must name headers, each in quotes')
    return tuple(map(str, values))


def expect(content: Any, what: str, types: Mapping[str, type]) -> None:
    """Raises a ValueError unless the content is a JSON object with only these keys, each of its type."""
    if not isinstance(content, dict):
        raise ValueError(f"{what} must be an object in braces")
    for key, value in content.items():
        one_of(key, types, f"a key of {what}")
        if value is not None and not isinstance(value, types[key]):
            raise ValueError(f'"{key}" has the wrong kind of value')


def one_of(value: object, allowed: Collection[str], what: str) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f'{what} is "{value}", but must be one of: {", ".join(allowed) or "null"}')
