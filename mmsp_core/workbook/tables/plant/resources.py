"""The Resources and Resource use tables."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mmsp_core.model.book.calendar import merged, total, weekly_spans
from mmsp_core.model.clock import DAY
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.equipment import CHANGEOVER, PHASES, RUN, WAIT, ChangeoverRow
from mmsp_core.model.records.plant import Crew, Resource, ResourceUse
from mmsp_core.workbook import limits
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import BadCell, Values
from mmsp_core.workbook.schema.draft import Draft, Entries, elsewhere
from mmsp_core.workbook.schema.kind import Column, Kind, ValueType, each
from mmsp_core.workbook.schema.records import Rows, read_fields, record_rows
from mmsp_core.workbook.schema.types import (
    AMOUNT,
    DURATION,
    END_OF_HOURS,
    FLAG,
    NAME,
    NUMBER,
    TIME_OF_DAY,
    WEEKDAYS,
)
from mmsp_core.workbook.sheets import Cell, Place, cell_text
from mmsp_core.workbook.tables import words
from mmsp_core.workbook.tables.plant.times import TIME_KINDS
from mmsp_core.workbook.tables.plant.waits import stages_or_places
from mmsp_core.workbook.tables.working_time.calendars import from_midnight, whole_ends
from mmsp_core.workbook.values.names import Names, name_key

_HOURS = {"days": "Days", "start": "From", "end": "To"}
_PHASE_WORDS = {
    **dict.fromkeys(("run", "runs", "running", "processing"), RUN),
    **dict.fromkeys(("changeover", "changeovers", "setup", "setups", "cleaning", "cip"), CHANGEOVER),
    **dict.fromkeys(("wait", "waits", "waiting"), WAIT),
}


def _phases(cell: Cell) -> tuple[str, ...] | None:
    parts = [word for part in re.split(r"[;,+&/]|\band\b", cell_text(cell)) if (word := name_key(part))]
    if unknown_name := next((word for word in parts if word not in _PHASE_WORDS), None):
        raise BadCell(f"{quoted(unknown_name)} is not a phase of a step.", "Write run, changeover or wait.")
    return tuple(phase for phase in PHASES if phase in map(_PHASE_WORDS.get, parts)) or None


RESOURCES = Kind(
    "Resources",
    "What all units share, such as operators or steam.",
    "sharedresources utilities 资源",
    (
        Column("Resource", NAME, "name", "Its name.", words.RESOURCE),
        Column(
            "Capacity",
            AMOUNT,
            "capacity",
            "How much there is at any moment.",
            "limit maximum max available availability 容量 上限 可用量",
        ),
        Column(
            "Enforced",
            FLAG,
            "enforced",
            "no: the load is shown, but may pass the capacity.",
            shows_default=True,
        ),
        Column("Held in pauses", FLAG, "held_in_pauses", "no: a batch lets go of it while it pauses."),
        Column(
            "Days", WEEKDAYS, help="With From and To: the weekly hours of this capacity.", words="weekdays"
        ),
        Column("From", TIME_OF_DAY, help="Such as 06:00.", words="shiftstart"),
        Column("To", END_OF_HOURS, help="Such as 14:00. It may be on the next day.", words="shiftend"),
    ),
    each("Resource", "Capacity"),
    Resource,
    "resources",
    standard=3,
    tips=(
        (
            "Days, From, To",
            "A further row gives the capacity in those weekly hours, such as Mon-Fri, 06:00, 14:00.",
        ),
    ),
)
RESOURCE_USE = Kind(
    "Resource use",
    "What a batch holds while it runs, while its unit is changed over, or while it waits.",
    "resourceusage resourcedemand resourceneeds resourcerequirements resourceconsumption "
    "资源使用 资源消耗 资源需求",
    (
        Column("Resource", NAME, "resource", "As in Resources, such as Operators.", words.RESOURCE),
        Column(
            "Amount",
            AMOUNT,
            "amount",
            "How much of it one batch holds.",
            "use usage demand need required consumption quantity qty 用量 需求量 消耗量 数量",
        ),
        Column("Product", NAME, "product", "Blank matches all.", words.PRODUCT),
        Column("Stage", NAME, "stage", "Blank matches all.", words.STAGE),
        Column("Unit", NAME, "unit", "Blank matches all.", words.UNIT),
        Column(
            "During",
            ValueType(lambda values, column, _: values.read(column, _phases), lambda own, _: "; ".join(own)),
            "during",
            "run, changeover (with setup and cleaning) or wait; or several, separated by ; Blank: run.",
        ),
        Column(
            "For",
            DURATION,
            "lasts",
            "It is held only this long, from the start of the run.",
            "forfirst forthefirst",
        ),
        Column("Step", NUMBER, "place", "Only in this step of the route.", words.STEP),
    ),
    each("Resource", "Amount"),
    ResourceUse,
    "resource_use",
    standard=5,
)


def read_resources(
    draft: Draft,
) -> tuple[tuple[Resource, ...], tuple[ResourceUse, ...], dict[ChangeoverRow, str]]:
    """The resources, what batches hold of them, and the one that each row of Changeovers names."""
    names = Names()
    resources = _resources(draft, names)
    said: Entries[tuple[object, ...], tuple[float, int | None]] = Entries()
    uses: dict[ResourceUse, None] = {}
    for values in draft.values(RESOURCE_USE):
        for row, use in _uses(draft, values, names):
            if use.resource in resources:
                uses[use] = None
                for phase in use.during:
                    key = use.resource, use.product, use.stage, use.unit, use.place, phase
                    value = use.amount, use.lasts if phase == RUN else None
                    said.enter(key, value, (values, row, "Amount"), "This amount of {0}")
    named = _of_changeovers(draft, names)
    for name in resources.keys() - {use.resource for use in uses} - {*named.values()}:
        if not draft.report.errors:
            cure = "Add its rows to Resource use."
            draft.report.warning(draft.places["resource", name], f"Nothing uses {name}.", cure)
    return tuple(resources.values()), tuple(uses), named


def _uses(draft: Draft, values: Values, names: Names) -> Iterator[tuple[int, ResourceUse]]:
    """Each use of a resource that the table states, with its row."""
    used, products = values.known("Resource", names, "resource", True), _products(draft, values)
    places: list[int | None] = [None] * len(used)
    if "Step" in values.table.columns or name_key(values.header("Stage")) == "step":
        wheres = list(stages_or_places(draft, values))
        places = [where if isinstance(where, int) else None for where in wheres]
        is_numbered = "Step" not in values.table.columns
        stages = [draft.stage_names.get(name or "") for name in values.names("Stage")]
        stages = [
            None if place and is_numbered else stage for stage, place in zip(stages, places, strict=True)
        ]
        units = values.known("Unit", draft.unit_names, "unit")
    else:
        stages, units = draft.stages_and_units(values)
    stages = [None if unit else stage for stage, unit in zip(stages, units, strict=True)]
    rows = read_fields(values, resource=used, product=products, stage=stages, unit=units, place=places)
    for row, fields in enumerate(rows):
        if "lasts" in fields and (not fields["lasts"] or RUN not in fields.get("during", [RUN])):
            cure = "Give it a time above 0 and add run to During, or clear For."
            values.error(
                row,
                "For",
                "The column For limits the use to the first part of a run, but this row has no such part.",
                cure,
            )
        if row not in values.bad_rows and (fields.get("unit") is None or fields["unit"] in draft.units):
            yield from ((row, use) for use in _by_place(draft, values, row, ResourceUse(**fields)))


def _by_place(draft: Draft, values: Values, row: int, use: ResourceUse) -> list[ResourceUse]:
    """The use with its Step as a position in the route. Where that differs by product, there is one for each.

    A Step is the route's own number for the step, such as 20, or else a count from 1.
    """
    routes = {name: own for name, own in draft.step_numbers.items() if use.product in (None, name)}
    if use.place is None or values.table.sheet.kept_unit:
        return [use]
    places = {name: own.index(use.place) + 1 for name, own in routes.items() if use.place in own}
    if not places and routes and use.place > max(map(len, routes.values())):
        cure = "Write the step's number in the route, or count the steps from 1."
        values.error(row, "Step", f"No route has a step {use.place}.", cure)
    if all(place == use.place for place in places.values()):
        return [use]
    return [replace(use, product=name, place=place) for name, place in places.items()]


def _of_changeovers(draft: Draft, names: Names) -> dict[ChangeoverRow, str]:
    """The resource that each row of Changeovers holds. Unknown resources are reported."""
    found = {}
    for key, name in draft.changeover_resources.items():
        place = draft.changeover_resources.place(key)
        if known := names.get(name):
            found[key] = known
        elif names:
            cure = names.cure(name, "Add the resource or mend the name.")
            draft.report.error(place, f"There is no resource {quoted(name)}.", cure)
        else:  # the column may be somebody's note
            message = f"There is no Resources table, so {quoted(name)} sets no limit to the changeovers."
            draft.report.warning(place, message, "To plan with it, add that table with its Capacity.")
            break
    if len(set(found.values())) > limits.CHANGEOVER_RESOURCES:
        message = f"Changeovers name more than {limits.CHANGEOVER_RESOURCES} resources."
        draft.report.error(place, message, "Group them, or name them in Resource use.")
    return found


def _resources(draft: Draft, names: Names) -> dict[str, Resource]:
    """The resources by name. One that has only rows with hours has no capacity outside those hours."""
    said: Entries[tuple[str, str], Any] = Entries()
    crews: dict[str, dict[Crew, Place]] = {}
    unread = set()  # resources with a faulty row
    for values in draft.values(RESOURCES):
        hours = {
            field: RESOURCES.columns[title].type.read(values, title, False) for field, title in _HOURS.items()
        }
        hours["end"] = whole_ends(draft, values)
        for row, fields in enumerate(read_fields(values, **hours)):
            name = "name" in fields and names.add(fields.pop("name"))
            if name and row in values.bad_rows:
                unread.add(name)
            if not name or "capacity" not in fields:
                continue
            draft.places.setdefault(("resource", name), values.place(row, "Capacity"))
            own = crews.setdefault(name, {})
            if not fields.keys().isdisjoint(_HOURS):
                _add_crew(
                    draft, values, row, own, {key: fields.pop(key) for key in Crew._fields if key in fields}
                )
                if draft.clock.plan_start is None:
                    unread.add(name)
            for column in (column for column in RESOURCES.described if column.field in fields):
                what = (
                    f"The {column.name.lower()} of {{0}}"
                    if column.field == "capacity"
                    else f"{column.name} of {{0}}"
                )
                said.enter((name, column.field), fields[column.field], (values, row, column.name), what)
    for name in unread:  # its capacity is not known, so no batch is blamed for needing too much
        said[name, "enforced"] = False
    return {
        name: replace(
            Resource(name, 0.0, crews=tuple(own)), **{key[1]: said[key] for key in said if key[0] == name}
        )
        for name, own in crews.items()
    }


def _add_crew(
    draft: Draft, values: Values, row: int, crews: dict[Crew, Place], fields: dict[str, Any]
) -> None:
    """Adds the capacity that a row gives for certain weekly hours.

    Without Days it holds every day, and without From and To the whole day.
    """
    place = values.place(row, "From")
    if ("start" in fields) != ("end" in fields) and row not in values.bad_rows:
        values.error(
            row,
            "To" if "start" in fields else "From",
            "From and To go together.",
            "Fill in both, or neither.",
        )
    if draft.clock.plan_start is None:
        return draft.report.ask_plan_start(place, "Capacities by shift need a plan start.")
    crew = Crew(**from_midnight({"days": tuple(range(7)), "start": 0, "end": DAY} | fields))
    for other in (other for other in crews if other.capacity != crew.capacity):
        spans = [*weekly_spans(draft.clock, crew), *weekly_spans(draft.clock, other)]
        if total(merged(spans)) < total(spans):
            message = f"These hours overlap those in {elsewhere(crews[other], place)}, with another capacity."
            values.error(
                row, "From", message, "Give the overlap a row of its own, with the capacity that holds then."
            )
    crews[crew] = place
    return None


def resource_rows(problem: Problem) -> Rows:
    header, *rows = record_rows(RESOURCES, problem)
    if not any(resource.crews for resource in problem.resources):
        return [header, *rows]
    table: Rows = [[*header, *_HOURS.values()]]
    for resource, row in zip(problem.resources, rows, strict=True):
        table.append([*row, None, None, None])
        for crew in resource.crews:
            hours = (
                RESOURCES.columns[title].type.cell(getattr(crew, field), problem.clock)
                for field, title in _HOURS.items()
            )
            table.append([resource.name, crew.capacity, *row[2:], *hours])
    return table


def _products(draft: Draft, values: Values) -> list[str | None]:
    """The column Product of Resource use.

    An unknown product is an error only if a table of times lists them all.

    Where the times stand in Orders, this table may name products that have no order this week. So may an
    export of such a book, although its times have a table of their own.
    """
    times = (table for table in draft.tables if table.kind in TIME_KINDS and not table.sheet.kept_unit)
    if not values.table.is_ours and any(times):
        return values.known("Product", draft.product_names, "product")
    products = values.names("Product")
    for row, name in enumerate(products):
        if name and name not in draft.product_names:
            message = f"No order has the product {quoted(name)}."
            draft.report.warning(
                values.place(row, "Product"),
                message,
                draft.product_names.cure(name, "The row has no effect."),
            )
    return [name and (draft.product_names.get(name) or name) for name in products]
