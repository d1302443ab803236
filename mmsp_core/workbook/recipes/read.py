"""Reads processing times: from rows, from a matrix either way round, or from unit columns in Orders."""

import re

from mmsp_core.workbook.recipes.times import ANYONE, BARRED, Owner, Times
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import NOTHING, BadCell, Values
from mmsp_core.workbook.schema.draft import Draft
from mmsp_core.workbook.schema.table import unit_in
from mmsp_core.workbook.sheets import Cell, Place, cell_text
from mmsp_core.workbook.tables.order_book.orders import ORDERS, unit_columns
from mmsp_core.workbook.tables.plant.times import ALLOWED_UNITS, RATES, TIME_FIELDS, TIME_KINDS
from mmsp_core.workbook.tables.plant.waits import waits_in
from mmsp_core.workbook.values.headings import TOTALS, heading
from mmsp_core.workbook.values.names import Names, name_key
from mmsp_core.workbook.values.numbers import parse_number


def master_spellings(draft: Draft) -> Names:
    """The products as the processing times spell them. That spelling wins over the one in an order."""
    cells: list[Cell] = []
    for table in (table for table in draft.tables if table.kind in TIME_KINDS):
        if (column := table.columns.get("Product", table.label_column)) is not None:
            cells += table.cells(column)
        if table.label_column is not None:
            cells += table.headers.values()
    return Names(" ".join(cell.split()) for cell in dict.fromkeys(cells) if isinstance(cell, str))


def read_times(draft: Draft) -> Times:
    times = Times(draft)
    for values in draft.values(ORDERS):
        owners = times.owners(values.names("Order"), "order")
        for column, unit in unit_columns(draft, values).items():
            times.enter(values, owners, [[unit]] * len(owners), {"Time": column})
    for values in sorted(draft.values(*TIME_KINDS), key=lambda values: bool(values.table.sheet.kept_unit)):
        (_read_rows if values.table.label_column is None else _read_matrix)(times, values)
    for values in draft.values(ALLOWED_UNITS):
        _read_limits(times, values)
    return times


def step_number(cell: Cell) -> float | None:
    """The number in a cell like `20`, `0020` or `Op 20`."""
    text = cell_text(cell)
    figures = re.findall(r"\d{1,9}", text)
    number = parse_number(text, "point")
    return number if number is not None else float(figures[0]) if len(figures) == 1 else None


def _read_rows(times: Times, values: Values) -> None:
    owners, units = _owners_and_units(times, values)
    measures = {field: field for field in TIME_FIELDS if field in values.table.columns}
    steps = _steps(values)
    for row, (owner, step) in enumerate(zip(owners, steps, strict=True)):
        if owner and step is not None and not times.gives_way(values, owner):
            _note_step(times.routes[owner][step], times.draft, units[row], values.place(row, "Step"))
    for row, (owner, step, wait) in enumerate(zip(owners, steps, waits_in(values), strict=True)):
        stages = {times.draft.units[unit].stage for unit in units[row] if unit in times.draft.units}
        for where in sorted(stages) if step is None else [step]:
            if owner and wait:
                times.waits.enter(
                    (*owner, where), wait, (values, row, "Max wait"), "The wait after this step"
                )
                times.draft.wait_rows.setdefault(id(wait), (values, row))
    times.enter(values, owners, units, measures, steps)
    if "Step" not in values.table.columns and not {"Unit", "Stage"}.isdisjoint(values.table.columns):
        _warn_of_repeats(values, owners, units)


def _read_limits(times: Times, values: Values) -> None:
    """Reads an Allowed units table. Its rows with a Step make a route, and the others allow or bar a unit."""
    owners, units = _owners_and_units(times, values)
    steps = _steps(values)
    for row, (owner, allowed) in enumerate(zip(owners, values.flags("Allowed"), strict=True)):
        if owner and units[row]:
            if (step := steps[row]) is not None and allowed is not False:
                _note_step(
                    times.allowed_routes[owner][step], times.draft, units[row], values.place(row, "Step")
                )
            else:
                times.limits[owner].update(dict.fromkeys(units[row], allowed is not False))
            times.limit_places.setdefault(owner, values.place(row, "Unit"))


def _owners_and_units(times: Times, values: Values) -> tuple[list[Owner | None], list[list[str]]]:
    """For each row, the product or order that it is about, and the units that it names."""
    draft, fields = times.draft, values.table.columns
    by_product = times.owners(values.names("Product"), "product")
    by_order = times.owners(values.names("Order"), "order")
    owners = [order or product for order, product in zip(by_order, by_product, strict=True)]
    if "Product" not in fields and "Order" not in fields:
        owners = [ANYONE] * len(owners)
    if "Unit" not in fields and "Stage" not in fields:
        if len(draft.stage_names) > 1:
            message = "No unit or stage is named, so each of these times holds in every stage."
            draft.report.warning(
                values.table.header_place(), message, "If they should not, add a column Unit."
            )
        return owners, [list(draft.units)] * len(owners)

    def listed_units(cell: Cell) -> list[str]:
        text = " ".join(cell_text(cell).replace("\n", ";").split())
        is_all = name_key(text) in {*NOTHING, "all", "any", "*", "all units"} and not draft.units_of(text)
        return [] if is_all else draft.units_listed(text)

    stages = values.known("Stage", draft.stage_names, "stage")
    places: list[list[str]] = []
    for row, (stage, units) in enumerate(zip(stages, values.read("Unit", listed_units), strict=True)):
        if any(unit not in draft.units for unit in units or ()):
            values.bad_rows.add(row)
        elif stray := next((u for u in units or () if stage and draft.units[u].stage != stage), None):
            message = f"{stray} belongs to {draft.units[stray].stage}, not to {stage}."
            values.error(row, "Unit", message, "Mend the unit or the stage.")
        elif row not in values.bad_rows and not (owners[row] and (units or stage)):
            field = "Unit" if owners[row] else "Product"
            values.error(row, field, f"{field} is missing.", "Fill it in, or delete the row.")
        places.append(units or ([] if row in values.bad_rows else draft.units_in(stage)))
    return owners, places


def _steps(values: Values) -> list[float | None]:
    def convert(cell: Cell) -> float:
        if (number := step_number(cell)) is None:
            raise BadCell(f"{quoted(cell_text(cell))} is not a step number.", "Write a number, such as 10.")
        return number

    return values.read("Step", convert)


def _note_step(step: dict[str, Place], draft: Draft, units: list[str], place: Place) -> None:
    for unit in units:
        if unit in draft.units:
            step.setdefault(unit, place)


def _warn_of_repeats(values: Values, owners: list[Owner | None], units: list[list[str]]) -> None:
    """Warns where a unit comes again after another one.

    Without step numbers, a second visit would be lost.
    """
    seen: set[tuple[Owner, str]] = set()
    for row, owner in enumerate(owners):
        if owner and len(units[row]) == 1:
            if (owner, units[row][0]) in seen and owners[row - 1] == owner and units[row - 1] != units[row]:
                message = f"{owner[1] or 'This table'} has {units[row][0]} twice. It is planned there once."
                cure = "If it goes there twice, number the rows in a column Step. Otherwise delete the row."
                return values.report.warning(values.place(row, "Unit"), message, cure)
            seen.add((owner, units[row][0]))
    return None


def _read_matrix(times: Times, values: Values) -> None:
    """Reads a matrix of times, whose units may stand across or down."""
    draft, table = times.draft, values.table
    assert table.label_column is not None
    labels = values.names(table.label_column, required=True)
    columns = table.other_columns
    corner = table.kind.fields.get(heading(table.headers.get(table.label_column, "")).key, ("", 0))[0]
    across = sum(bool(draft.units_of(table.headers[column])) for column in columns) / max(1, len(columns))
    down = sum(bool(draft.units_of(label or "")) for label in labels) / max(1, len(labels))
    kind = "order" if corner == "Order" else "product"

    def enter(owners: list[Owner | None], units: list[list[str]], column: int) -> None:
        times.enter(
            values, owners, units, {table.measure or ("Rate" if table.kind is RATES else "Time"): column}
        )

    is_down = (corner == "Unit" and down) or (down > across and corner not in ("Product", "Order"))
    if is_down or (table.units_down and not across):
        draft.report.note(table.header_place(), "This matrix is read with a row for each unit.")
        units = [draft.units_of(label or "") for label in labels]
        for row, label in enumerate(labels):
            if label and not units[row]:
                values.error(
                    row, table.label_column, f"There is no unit {quoted(label)}.", _unit_cure(draft, label)
                )
        columns = [column for column in columns if _holds_times(values, column)]
        for column, owner in zip(
            columns, times.owners([" ".join(table.headers[c].split()) for c in columns], kind), strict=True
        ):
            enter([owner] * len(labels), units, column)
        return
    owners, places = times.owners(labels, kind), Names([*draft.unit_names, *draft.stage_names])
    for column in columns:
        header = table.headers[column]
        if found := unit_in(header, places):
            header, values.time_units[column] = found
        if names := draft.units_of(header):
            enter(owners, [names] * len(labels), column)
        elif _holds_times(values, column):
            draft.report.error(
                table.header_place(column), f"There is no unit {quoted(header)}.", _unit_cure(draft, header)
            )


def _unit_cure(draft: Draft, name: str) -> str:
    return draft.unit_names.cure(name, "Add it to the units, or take it out of this table.")


def _holds_times(values: Values, column: int) -> bool:
    """Whether a column of a matrix holds times. Descriptions, stages and totals are noted as ignored."""
    header = values.table.headers[column]
    cells = [cell for cell in values.cells(column) if cell is not None]
    is_text = all(
        isinstance(cell, str) and values.length(cell, "point", 1) is None and name_key(cell) not in BARRED
        for cell in cells
    )
    if is_text or heading(header).key in TOTALS | {"stage", "阶段"}:
        values.report.note(
            values.table.header_place(column), f"The column {quoted(header)} holds no times, and was ignored."
        )
        return False
    return True
