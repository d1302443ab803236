"""A unit with several places, such as a drying rack, is planned as one unit for each of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import Scope, Tables
from mmsp_core.model.records.plant import Downtime, Overtime, ResourceUse, Shift
from mmsp_core.model.records.route import Recipe
from mmsp_core.workbook import limits
from mmsp_core.workbook.report import listed
from mmsp_core.workbook.schema.draft import Draft
from mmsp_core.workbook.schema.types import NUMBER
from mmsp_core.workbook.tables.plant.units import UNITS

Row = TypeVar("Row", Downtime, Overtime, ResourceUse, Shift)
Copies = Mapping[str, Sequence[str]]
"""For each unit with several places, the names of its further places."""


def add_places(draft: Draft) -> Copies:
    """Adds a unit to the draft for each further place.

    The first keeps the name, and the next is `Rack (2)`.
    """
    copies: dict[str, list[str]] = {}
    for values in (values for values in draft.values(UNITS) if "Places" in values.table.columns):
        counts = NUMBER.read(values, "Places", False)
        for row, (name, count) in enumerate(zip(values.names("Unit"), counts, strict=True)):
            if count is None or count in (0, 1) or name is None or name not in draft.units:
                continue
            if not count.is_integer() or count > limits.UNITS:
                cure = f"Write a whole number from 1 to {limits.UNITS}."
                values.error(row, "Places", f"{count:g} is not a possible number of places.", cure)
                continue
            copies[name] = [f"{name} ({number})" for number in range(2, int(count) + 1)]
            if taken := next((copy for copy in copies[name] if copy in draft.unit_names), None):
                values.error(
                    row,
                    "Places",
                    f"A further place of {name} would be called {taken}, but another unit has that name.",
                    "Rename that unit.",
                )
                continue
            further = listed(copies[name], 3)
            message = f"{name} takes {count:g} batches at once. Its further places are called {further}."
            draft.report.note(values.place(row, "Places"), message)
    units = [
        replace(u, name=name) for u in draft.units.values() for name in (u.name, *copies.get(u.name, ()))
    ]
    draft.units = {draft.unit_names.add(unit.name): unit for unit in units}
    return copies


def with_places(problem: Problem, copies: Copies) -> Problem:
    """The problem in which all that is said of a unit, such as times and shifts, holds for its copies too."""
    if not copies:
        return problem

    def names(unit: str) -> tuple[str, ...]:
        return unit, *copies.get(unit, ())

    def recipe(steps: Recipe) -> Recipe:
        return tuple(
            step._replace(ways={name: way for unit, way in step.ways.items() for name in names(unit)})
            for step in steps
        )

    def tables(given: Tables) -> Tables:
        own = ((scope.name, table) for scope, table in given.items() if scope.kind == "unit")
        return {Scope("unit", name): table for unit, table in own for name in names(unit)} | {**given}

    def rows(given: Sequence[Row]) -> tuple[Row, ...]:
        found: list[Row] = list(given)
        found += [replace(row, unit=name) for row in given for name in copies.get(row.unit or "", ())]
        return tuple(dict.fromkeys(found))

    return replace(
        problem,
        orders=tuple(replace(o, recipe=recipe(o.recipe)) if o.recipe else o for o in problem.orders),
        recipes={product: recipe(steps) for product, steps in problem.recipes.items()},
        changeovers=tables(problem.changeovers),
        attribute_changeovers={by: tables(own) for by, own in problem.attribute_changeovers.items()},
        connections=tuple(
            replace(row, source=source, target=target)
            for row in problem.connections
            for source in names(row.source)
            for target in names(row.target)
        ),
        changeover_resources={
            row._replace(scope=row.scope._replace(name=name)): resource
            for row, resource in problem.changeover_resources.items()
            for name in (names(row.scope.name) if row.scope.kind == "unit" else [row.scope.name])
        },
        resource_use=rows(problem.resource_use),
        downtime=rows(problem.downtime),
        shifts=rows(problem.shifts),
        overtime=rows(problem.overtime),
    )
