"""Gives stages to units that have none: from the steps of the routes, else by asking."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from mmsp_core.workbook.recipes.read import step_number
from mmsp_core.workbook.recipes.routes import in_order
from mmsp_core.workbook.recipes.times import BARRED
from mmsp_core.workbook.recognise.by_content import hints
from mmsp_core.workbook.report import Question, listed, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import FoundTables, owners_of, with_field_cells
from mmsp_core.workbook.reshape.plant.steps import with_steps_by_row
from mmsp_core.workbook.reshape.plant.units import grid_units
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import cell_text
from mmsp_core.workbook.tables.plant.times import ALLOWED_UNITS, RATES, TIME_KINDS
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.values.lists import names_in
from mmsp_core.workbook.values.names import Names, name_key

Stages = dict[str, str]
"""The stage of each unit."""
_ONE_STAGE = "Production"


class _Visit(NamedTuple):
    """One row or cell of the times: a product or order goes to one of these units."""

    owner: str
    step: float | None
    label: str  # what the routing calls the operation
    units: tuple[str, ...]


def give_stages(book: FoundTables) -> None:
    tables = [table for table in book.of(UNITS) if not table.missing]
    if not tables or any("Stage" in table.columns for table in tables):
        return
    units = Names(name for table in tables for name in table.distinct(table.columns["Unit"]))
    timed = [table for table in book.of(*TIME_KINDS, ALLOWED_UNITS) if not table.missing]
    visits = [visit for table in timed for visit in _visits(table, units)]
    if any(visit.step is not None for visit in visits):
        stages = _by_steps([visit for visit in visits if visit.step is not None], list(units))
    else:
        stages = _by_answer(book, timed, visits, units)
    for table in book.of(*TIME_KINDS):
        if "Stage" in table.columns:
            book.swap(
                table, table.with_fields(Stage=None, Unit=table.columns.get("Unit", table.columns["Stage"]))
            )
    for table in tables:
        column = table.columns["Unit"]
        book.swap(
            table,
            with_field_cells(
                table,
                "Stage",
                [stages.get(units.get(name) or "", _ONE_STAGE) for name in table.texts(column)],
                column,
            ),
        )


def _visits(table: Table, units: Names) -> list[_Visit]:
    if table.label_column is not None:
        places = [tuple(filter(None, [units.get(name)])) for name, _ in grid_units(table)]
        return [
            _Visit(
                str(column if table.units_down else row),
                None,
                "",
                places[row if table.units_down else column],
            )
            for column, index in enumerate(table.other_columns)
            for row, cell in enumerate(table.cells(index)[: len(places) if table.units_down else None])
            if cell is not None and name_key(cell_text(cell)) not in BARRED | {"0"}
        ]
    column = table.columns.get("Unit", table.columns.get("Stage"))
    if column is None:
        return [_Visit("", None, "", (unit,)) for unit in units]
    named = {
        text: tuple(filter(None, map(units.get, names_in(text, units.get))))
        for text in table.distinct(column)
    }
    blank = [""] * len(table.rows)
    steps, labels = (
        table.texts(table.columns[name]) if name in table.columns else blank for name in ("Step", "Stage")
    )
    rows = dict.fromkeys(zip(owners_of(table), steps, labels, table.texts(column), strict=True))
    return [
        _Visit(owner, step_number(step), label, named[text])
        for owner, step, label, text in rows
        if named.get(text)
    ]


def _groups(units: Sequence[str], together: Iterable[Sequence[str]]) -> dict[str, tuple[str, ...]]:
    """The group of each unit. Units that appear together in any of the lists are in one group."""
    groups: dict[str, tuple[str, ...]] = {unit: (unit,) for unit in units}
    for some in together:
        if len(joined := {groups[unit] for unit in some}) > 1:
            group = tuple(unit for unit in units if groups[unit] in joined)
            groups |= dict.fromkeys(group, group)
    return groups


def _by_steps(visits: list[_Visit], units: list[str]) -> Stages:
    """The stages that step numbers give. Units that can do the same step share a stage.

    Unnamed stages that no route tells apart become one.
    """
    routes: dict[str, dict[float, list[str]]] = defaultdict(lambda: defaultdict(list))
    labelled: dict[str, list[str]] = defaultdict(list)
    for owner, step, label, some in visits:
        routes[owner][step or 0] += some
        labelled[label] += some if label else ()
    groups = _groups(
        units, [*(some for route in routes.values() for some in route.values()), *labelled.values()]
    )
    chains = {tuple(groups[route[step][0]] for step in sorted(route)) for route in routes.values()}
    ordered = in_order(list(dict.fromkeys(groups.values())), chains)
    if any(labelled.values()) or ordered is None:
        labels = Counter((groups[visit.units[0]], visit.label) for visit in visits if visit.label)
        return _named(groups.values(), {group: label for (group, label), _ in reversed(labels.most_common())})
    links = {link for chain in chains for link in pairwise(chain)}
    depth: dict[tuple[str, ...], int] = {}
    for group in ordered:
        depth[group] = max((depth[before] + 1 for before, after in links if after == group), default=0)
    return _named(
        [tuple(unit for unit in units if depth[groups[unit]] == level) for level in sorted({*depth.values()})]
    )


def _named(groups: Iterable[tuple[str, ...]], labels: dict[tuple[str, ...], str] | None = None) -> Stages:
    """A stage for each group of units.

    It is named by its label, by what their names share, or by a number.
    """
    distinct, taken, stages = list(dict.fromkeys(groups)), Names(), Stages()
    everyone = Names(unit for group in distinct for unit in group)
    for number, group in enumerate(distinct, start=1):
        stems = {hints.stem_of(unit) for unit in group}
        stem = group[0][: len(min(stems))] if len(stems) == 1 and len(min(stems)) > 2 else ""
        name = (labels or {}).get(group) or (group[0] if len(group) == 1 else stem)
        if not name or name in taken or (name in everyone and name_key(name) not in map(name_key, group)):
            name = _ONE_STAGE if len(distinct) == 1 else f"Stage {number}"
        stages |= dict.fromkeys(group, taken.add(name))
    return stages


def _has_routes(tables: list[Table], units: Names) -> bool:
    """Whether orders list the same units in different sequences. Alternatives would be listed alike."""
    rows: dict[str, dict[tuple[str, ...], None]] = defaultdict(dict)
    for visit in (visit for table in tables for visit in _visits(table, units)):
        rows[visit.owner][visit.units] = None
    chains = {tuple(own) for own in rows.values()}
    return in_order(list({some for chain in chains for some in chain}), chains) is None


def _by_answer(book: FoundTables, timed: list[Table], visits: list[_Visit], units: Names) -> Stages:
    """The stages where there are no step numbers.

    It asks whether the units are alternatives or steps in a row.
    """
    ways: dict[str, set[tuple[str, ...]]] = defaultdict(set)
    for visit in visits:
        ways[visit.owner].add(visit.units)
    names, table = list(units), book.of(UNITS)[0]
    options = {"alternatives": _named([tuple(names)])}
    if (all(len(own) < 2 for own in ways.values()) and not book.has_unit_columns) or len(names) < 2:
        return options["alternatives"]
    options["series"] = _named(_groups(names, (visit.units for visit in visits)).values())
    answers = {
        "alternatives": "Alternatives: an order needs one of them",
        "series": "Steps in a row: an order passes each in turn",
    }
    stems = [hints.stem_of(name) for name in names]
    if 1 < len(set(stems)) < len(names):
        options["names"] = _named(
            tuple(n for n, other in zip(names, stems, strict=True) if other == stem) for stem in stems
        )
        answers["names"] = (
            f"Both, going by their names: {listed(dict.fromkeys(options['names'].values()), 4)} in a row"
        )
    grouping = [c for c in table.other_columns if table.title(c) in hints.GROUPING]
    has_departments = False
    for column in sorted(grouping, key=lambda column: table.title(column) not in hints.DEPARTMENT):
        is_department = table.title(column) in hints.DEPARTMENT
        kinds, is_filled = table.distinct(column), None not in table.cells(column)
        if "column" not in options and is_filled and 1 < len(kinds) < len(table.rows) + is_department:
            has_departments = is_department
            options["column"] = dict(
                zip(table.texts(table.columns["Unit"]), table.texts(column), strict=True)
            )
            answers["column"] = f"Both, going by {quoted(table.title(column))}: {listed(kinds, 4)} in a row"
    is_complete = all(len(own) == len(names) for own in ways.values())
    likely = "alternatives"
    if (
        len(set(stems)) > 1
        and "" not in ways
        and 2 * sum(map(len, ways.values())) > len(ways) * len(set(stems))
    ):
        is_across = all(len({hints.stem_of(some[0]) for some in own if some}) > 1 for own in ways.values())
        likely = ("names" if "names" in options else "series") if is_across or not ways else likely
    elif set(stems) <= hints.STEP_STEMS or (
        is_complete
        and not any("Rate" in t.fields or t.kind is RATES for t in timed)
        and set(stems) <= {"m", "machine"}
        and len(names) > 2
        and "" not in ways
    ):
        likely = "series"  # as flow shops are written
    has_routes = _has_routes(
        [table for table in timed if table.label_column is None and "Order" in table.columns], units
    )
    likely = "column" if has_departments else "series" if has_routes else likely
    is_listed = table.sheet.origin is None or bool(table.found_by)
    span = f"{names[0]} to {names[-1]}" if len(names) > 3 and len(set(stems)) == 1 else listed(names)
    shown = table if is_listed or not timed else timed[0]
    question = Question(
        question_key("units", names),
        f"Are {span} alternatives, or steps in a row?",
        answers,
        likely,
        shown.sample(shown.columns.values() or None),
        assumed="alternatives" if is_listed and likely == "alternatives" else None,
    )
    answer = book.report.choose(question, shown.header_place())
    for routing in timed if answer == "series" and (has_routes or not is_listed) else ():
        if routing.kind in TIME_KINDS and "Unit" in routing.columns:
            book.swap(routing, with_steps_by_row(routing, routing.columns["Unit"]))
    return options[answer]
