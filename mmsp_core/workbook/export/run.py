"""The Run sheet of an export: the format version, the settings and what is known about the search."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any, get_args

from mmsp_core import __version__
from mmsp_core.model.measures.figures import Score
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Extra
from mmsp_core.model.result import Options, Result, Status
from mmsp_core.model.schedule import Schedule
from mmsp_core.workbook.files.export_format import FORMAT_LABEL, FORMAT_VERSION
from mmsp_core.workbook.files.writer import Cell
from mmsp_core.workbook.schema.records import Rows
from mmsp_core.workbook.schema.types import SHARP
from mmsp_core.workbook.write import problem_tables

Fields = dict[str, tuple[str, Callable[[Any], Any]]]
"""Label in the sheet -> the field that it holds, and its type. The labels are part of the format."""

_OPTIONS: Fields = {
    "Objective": ("objective", str),
    "Method": ("method", str),
    "Rule": ("rule", str),
    "Time limit (s)": ("time_limit", float),
    "Generation limit": ("generations", int),
    "Seed": ("seed", int),
    "Workers": ("workers", int),
    "Chain size": ("chain_size", int),
    **{k: (k, float) for k in ("k1", "k2", "k3", "k4")},
    "Stop change": ("stop_change", float),
    "Stop generations": ("stop_generations", int),
}
_SEARCH: Fields = {
    "Status": ("status", str),
    "Origin": ("origin", str),
    "Stopped early": ("stopped", bool),
    "Search time (s)": ("seconds", float),
    "Generations done": ("generations", int),
    "Evaluations": ("evaluations", int),
}
_BOUND = ("Lower bound on lateness", "Lower bound")
_FINGERPRINT, _EXPERIMENT = "Fingerprint", "Experiment"
_EXCEL_DIGITS = 15


def run_table(result: Result, schedule: Schedule) -> Rows:
    def cell(value: Cell) -> Cell:
        return str(value) if isinstance(value, int) and value >= 10**_EXCEL_DIGITS else value

    bound: Rows = [[label, value] for label, value in zip(_BOUND, result.bound or (), strict=False)]
    marks: Rows = [[_EXPERIMENT, result.experiment]] if result.experiment else []
    return [
        ["Item", "Value"],
        [FORMAT_LABEL, FORMAT_VERSION],
        ["Program version", __version__],
        *([label, cell(getattr(result.options, field))] for label, (field, _) in _OPTIONS.items()),
        *([label, getattr(result, field)] for label, (field, _) in _SEARCH.items()),
        *bound,
        *marks,
        [_FINGERPRINT, _fingerprint(result.problem, schedule)],
    ]


def result_from(run: Mapping[Any, Any], problem: Problem, schedule: Schedule) -> Result:
    """The bound and the status are only believed while nobody has changed the input or the schedule."""

    def values(fields: Fields) -> dict[str, Any]:
        given = ((label, *entry) for label, entry in fields.items() if run.get(label) not in (None, ""))
        return {field: kind(run[label]) for label, field, kind in given}

    try:
        options, search = Options(**values(_OPTIONS)), values(_SEARCH)
        bound = Score(*(float(run[label]) for label in _BOUND)) if set(_BOUND) <= run.keys() else None
    except (InputError, TypeError, ValueError):
        options, search, bound = Options(), {}, None  # spoilt settings are no reason to lose the plan
    fingerprint = _fingerprint(problem, schedule, is_older=run.get(FORMAT_LABEL) in (1, 2))
    if search.get("status") not in get_args(Status) or run.get(_FINGERPRINT) != fingerprint:
        search, bound = {"status": "feasible", "origin": "uploaded"}, None
    search["experiment"] = str(run.get(_EXPERIMENT) or "")
    return Result(problem=problem, options=options, schedule=schedule, bound=bound, **search)


def _fingerprint(problem: Problem, schedule: Schedule, is_older: bool = False) -> str:
    """A digest of the input and the schedule, which tells whether somebody has edited the export.

    It ignores the order of rows and carried-along columns, which change no plan. For an export of format 1
    or 2 it also ignores what only later formats write, such as "23:59 sharp".
    """

    def text(cell: Cell) -> str:
        if is_older and isinstance(cell, str) and cell[:2].isdecimal():
            return cell.removesuffix(SHARP)
        return str(cell) if cell is None or isinstance(cell, str | date) else f"{cell:.12g}"

    planned = {prefix + name for name in problem.attribute_changeovers for prefix in ("", "Last ")}

    def own(extra: Extra) -> Extra:
        return tuple(pair for pair in extra if pair[0] in planned)

    bare = replace(
        problem,
        literal_attributes=problem.literal_attributes and not is_older,
        orders=tuple(replace(order, extra=own(order.extra)) for order in problem.orders),
        units=tuple(replace(unit, extra=own(unit.extra)) for unit in problem.units),
    )
    tables = [*(rows[1:] for rows in problem_tables(bare).values()), schedule.steps]
    lines = sorted("\t".join(map(text, row)) for rows in tables for row in rows)
    return hashlib.sha256("\n".join(lines).encode(errors="replace")).hexdigest()[:16]
