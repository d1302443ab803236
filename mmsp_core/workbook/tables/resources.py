"""The Resources and Resource use tables."""

from dataclasses import replace
from typing import Any

from mmsp_core.model.calendar import merged, total, weekly_spans
from mmsp_core.model.clock import DAY
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Crew, Resource, ResourceUse
from mmsp_core.workbook.files.sheets import Place
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.draft import Draft, Entries, elsewhere
from mmsp_core.workbook.schema.kind import Column, Kind, each
from mmsp_core.workbook.schema.records import Rows, read_fields, record_rows
from mmsp_core.workbook.schema.types import AMOUNT, END_OF_HOURS, FLAG, NAME, TIME_OF_DAY, WEEKDAYS
from mmsp_core.workbook.tables import words
from mmsp_core.workbook.tables.calendars import from_midnight, whole_ends
from mmsp_core.workbook.tables.times import TIME_KINDS
from mmsp_core.workbook.values.names import Names

_HOURS = {"days": "Days", "start": "From", "end": "To"}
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
    "What a batch holds from its start to its end.",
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
    ),
    each("Resource", "Amount"),
    ResourceUse,
    "resource_use",
    standard=5,
)


def read_resources(draft: Draft) -> tuple[tuple[Resource, ...], tuple[ResourceUse, ...]]:
    names = Names()
    resources = _resources(draft, names)
    uses: Entries[tuple[str | None, ...], ResourceUse] = Entries()
    for values in draft.values(RESOURCE_USE):
        used, products = values.known("Resource", names, "resource", True), _products(draft, values)
        stages, units = draft.stages_and_units(values)
        stages = [None if unit else stage for stage, unit in zip(stages, units, strict=True)]
        for row, fields in enumerate(
            read_fields(values, resource=used, product=products, stage=stages, unit=units)
        ):
            if used[row] in resources and row not in values.bad_rows:
                key = (used[row], products[row], stages[row], units[row])
                uses.enter(key, ResourceUse(**fields), (values, row, "Amount"), "This amount of {0}")
    for name in resources.keys() - {key[0] for key in uses} if not draft.report.errors else ():
        draft.report.warning(
            draft.places["resource", name], f"Nothing uses {name}.", "Add its rows to Resource use."
        )
    return tuple(resources.values()), tuple(uses.values())


def _resources(draft: Draft, names: Names) -> dict[str, Resource]:
    """Outside the hours that its rows name, a resource without a plain row has nothing."""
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
    """Without Days it is every day, and without From and To the whole day."""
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
    """Where times stand beside the orders, this table may know products that nothing else does.

    So may an export of such a book, although its times have a table of their own.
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
