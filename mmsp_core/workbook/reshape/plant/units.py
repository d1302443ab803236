"""Gives the Units table a row for each unit, wherever in the book the unit is named."""

from dataclasses import replace
from itertools import compress

from mmsp_core.workbook import limits
from mmsp_core.workbook.recipes.read import step_number
from mmsp_core.workbook.recipes.times import BARRED
from mmsp_core.workbook.recognise.by_content.grids import unit_name
from mmsp_core.workbook.recognise.by_content.profile import Profile, keys_in, keys_of, profile_of
from mmsp_core.workbook.recognise.sheets import unit_names
from mmsp_core.workbook.report import Question, counted, listed, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import (
    FoundTables,
    Traced,
    new_table,
    traced,
    with_field_cells,
    without_orders,
)
from mmsp_core.workbook.schema.table import BY_CONTENT, Table, unit_in
from mmsp_core.workbook.sheets import Place, cell_text
from mmsp_core.workbook.tables.changeovers.kinds import PAIR_KINDS
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import ALLOWED_UNITS, TIME_KINDS
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.values.headings import TIME_NAMES, heading
from mmsp_core.workbook.values.lists import names_in
from mmsp_core.workbook.values.names import Names, name_key
from mmsp_core.workbook.values.numbers import number_in

_FEW_UNLISTED = 2  # up to this many unknown units are likely typos; more mean that the list is incomplete
_ANY = BARRED | {"all", "any", "*"}


def find_stage_column(book: FoundTables) -> None:
    """Finds the stage among the other columns of Units: a type of machine that other tables refer to."""
    tables = [table for table in book.tables if table.kind is not UNITS and table.label_column is None]
    for table in book.of(UNITS):
        if "Stage" in table.columns or "Unit" not in table.columns:
            continue
        named = frozenset().union(*(keys_in(other, "Unit", "Stage") for other in tables))
        named |= keys_of(
            name for t in book.of(*TIME_KINDS) if t.label_column is not None for name, _ in grid_units(t)
        )
        named -= keys_in(table, "Unit")
        columns = (
            profile_of(table, c) for c in table.other_columns if c not in {*table.unused, *table.consumed}
        )
        if stage := next(
            (c for c in columns if c.refers_to(named) or _take_as_changeover_stage(book, c)), None
        ):
            table.consumed.add(stage.index)
            book.report.note(table.header_place(stage.index), f"{quoted(stage.header)} is read as the stage.")
            book.swap(table, table.with_fields(Stage=stage.index))


def _take_as_changeover_stage(book: FoundTables, group: Profile) -> bool:
    """If changeovers have this column of the units too, makes it their stage and returns True."""
    for table in book.of(*PAIR_KINDS):
        is_open = table.label_column is None and not {"Stage", "Unit"} & {*table.columns}
        for column in (c for c in table.other_columns if is_open and c not in table.unused):
            if (
                name_key(table.title(column)) == name_key(group.header)
                and keys_of(table.cells(column)) <= group.keys
            ):
                table.consumed.add(column)
                book.swap(table, table.with_fields(Stage=column))
                return True
    return False


def list_units(book: FoundTables) -> None:
    """Completes the Units table with the units that the times name, or makes one if there is none."""
    for table in book.of(UNITS):
        book.swap(table, _by_steps(_expanded(book, table)))
    known = unit_names(book.tables)
    for table in book.of(*TIME_KINDS):
        if table.label_column is not None and not table.units_down:
            book.swap(table, _with_bare_headers(table, known))
    timed = [table for table in book.of(*TIME_KINDS, ALLOWED_UNITS) if not table.missing]
    if not timed or (book.is_plain and all(table.is_ours for table in book.of(UNITS))):
        return
    new: dict[str, Traced] = {}
    for name, place in (found for table in timed for found in _unlisted_in(table, known)):
        new.setdefault(name_key(name), (name, place))
    unknown_names = list(new.values())
    if book.of(UNITS):
        _ask_about_unlisted(book, unknown_names, known)
        return
    if not unknown_names:
        message = "No unit is named, so everything is planned on one, called Machine."
        book.report.warning(timed[0].sheet.place(), message, "If you have more, add a list of them.")
    _warn_of_twins(book, unknown_names)
    rows = [[unknown_name] for unknown_name in unknown_names or [("Machine", timed[0].header_place())]]
    book.tables.append(new_table(UNITS, timed[0], {"Unit": "Unit"}, rows))


def _warn_of_twins(book: FoundTables, units: list[Traced]) -> None:
    """Warns of names that differ only in punctuation. Without a list of units, a typo makes a new one."""
    seen = Names()
    for cell, place in units:
        name = cell_text(cell)
        if twin := seen.twin(name):
            message = f"{quoted(name)} and {quoted(twin)} are planned as two units."
            book.report.warning(place, message, "If they are one, spell them alike.")
        seen.add(name)


def _expanded(book: FoundTables, table: Table) -> Table:
    """The table with one row for each unit, where a row stands for a stage or has a Count of like units."""
    if table.missing or {"Unit", "Stage"} <= {*table.columns}:
        is_blank = not table.missing and table.rows and not table.distinct(table.columns["Stage"])
        return table.with_fields(Stage=None) if is_blank else table
    named = table.columns.get("Stage", table.columns.get("Unit", 0))
    if "Count" not in table.embedded:
        return (
            table if "Unit" in table.columns else with_field_cells(table, "Unit", table.cells(named), named)
        )
    table.consumed.add(table.embedded["Count"])
    others = {name: c for name, c in table.columns.items() if c != named}
    rows = []
    for (cell, place), stage, *rest in zip(
        *(traced(table, c) for c in (table.embedded["Count"], named, *others.values())), strict=True
    ):
        count = 1.0 if cell is None else number_in(cell)
        if count is None or not count.is_integer() or not 0 < count <= limits.UNITS:
            book.report.error(
                place, f"{quoted(cell_text(cell))} is not a number of units.", f"Write 1 to {limits.UNITS}."
            )
            count = 1
        names = (
            [f"{cell_text(stage[0])} {n + 1}" for n in range(int(count))]
            if count > 1 and stage[0]
            else [stage[0]]
        )
        rows += [((name, stage[1]), stage, *rest) for name in names]
    return new_table(
        UNITS,
        table,
        {"Unit": "Unit", "Stage": "Stage"} | {n: table.title(c) for n, c in others.items()},
        rows,
    )


def _by_steps(table: Table) -> Table:
    """The units sorted by their step numbers, if they have any, since that gives the order of the stages."""
    if "Step" not in table.embedded or table.is_ours or table.missing:
        return table
    column = table.embedded["Step"]
    steps = [step_number(cell) for cell in table.cells(column)]
    if None in steps or ("Stage" in table.columns and None in table.cells(table.columns["Stage"])):
        return table
    table.consumed.add(column)
    if "Stage" not in table.columns:
        table = with_field_cells(table, "Stage", [f"Step {step:g}" for step in steps], column)
    return replace(table, only_rows=[row for _, row in sorted(zip(steps, table.rows, strict=True))])


def _with_bare_headers(table: Table, known: Names) -> Table:
    """The matrix with only units in its headers: `Cutting (minutes)` for `Cutting time in min`."""
    headers = dict(table.headers)
    for column in table.other_columns:
        title = table.title(column)
        name, unit = unit_name(title), heading(title).time_unit
        if title not in known and not unit_in(title, known) and (name in known or not known):
            if unit and name != title:
                headers[column] = f"{name} ({TIME_NAMES[unit]})"
            elif "(" not in title:
                headers[column] = name
    return table if headers == table.headers else replace(table, headers=headers, only_rows=table.rows)


def grid_units(table: Table) -> list[tuple[str, Place]]:
    """The units that a matrix of times names, each with its cell."""
    assert table.label_column is not None
    if table.units_down:
        return [
            (text, place)
            for text, (_, place) in zip(
                table.texts(table.label_column), traced(table, table.label_column), strict=True
            )
            if text
        ]
    titles = ((table.title(column), table.header_place(column)) for column in table.other_columns)
    return [
        (
            title.rpartition(" (")[0]
            if title.endswith(")") and heading(title).time_unit and " (" in title
            else title,
            place,
        )
        for title, place in titles
    ]


def _unlisted_in(table: Table, known: Names) -> list[tuple[str, Place]]:
    """The units that the table names and the list lacks."""
    if table.label_column is not None:
        return [
            (name, place)
            for name, place in grid_units(table)
            if name not in known and not unit_in(name, known)
        ]
    column = table.columns.get("Unit", None if known else table.columns.get("Stage"))
    if column is None:
        return []
    rows = dict(zip(reversed(table.texts(column)), reversed(table.rows), strict=True))
    return [
        (name, table.sheet.place(rows[text], column))
        for text in table.distinct(column)
        for name in names_in(text, known.get)
        if name not in known and name_key(name) not in _ANY
    ]


def _ask_about_unlisted(book: FoundTables, unknown_names: list[Traced], known: Names) -> None:
    """Asks whether to add the units that the list lacks, or to leave their work out. Typos stay errors."""
    first, names = book.of(UNITS)[0], Names(cell_text(name) for name, _ in unknown_names)
    stages = {stage for table in book.of(UNITS) for stage in table.distinct(table.columns.get("Stage"))}
    sheets = {table.sheet.place()[:2] for table in book.of(ORDERS)}
    is_from_orders = all(place[:2] in sheets for _, place in unknown_names)
    is_likely = len(names) > _FEW_UNLISTED or is_from_orders or first.found_by == BY_CONTENT
    is_slip = len(names) <= _FEW_UNLISTED and any(map(known.twin, names))
    answers = {}
    if len(stages) < 2 or all("Step" in table.columns for table in book.of(*TIME_KINDS)):
        answers["add"] = "Add them to the units"
    if is_from_orders:
        answers["leave"] = "Leave out the work on them"
    if not names or not answers or first.missing or not is_likely or is_slip:
        return
    question = Question(
        question_key("new_units", known),
        f"{quoted(first.sheet.label)} does not list {listed(list(names))}. What shall we do?",
        answers | {"mend": "I will mend the names"},
        "leave" if is_from_orders and len(names) > len(known) else next(iter(answers)),
    )
    answer = book.report.choose(question, unknown_names[0][1])
    if answer == "add":
        headers = {"Unit": "Unit"} | ({"Stage": "Stage"} if stages else {})
        rows = ([unit, (min(stages), unit[1]) if len(stages) == 1 else unit] for unit in unknown_names)
        book.tables.append(new_table(UNITS, first, headers, (row[: len(headers)] for row in rows)))
    elif answer == "leave":
        _leave_out(book, names, unknown_names[0][1])


def _leave_out(book: FoundTables, units: Names, place: Place) -> None:
    """Leaves out the steps on these units, and the orders that then have none."""
    named, left = set[str](), set[str]()
    for table in book.of(*TIME_KINDS, ALLOWED_UNITS):
        if {"Order", "Unit"} <= {*table.columns}:
            orders = table.texts(table.columns["Order"])
            is_kept = [text not in units for text in table.texts(table.columns["Unit"])]
            named.update(orders)
            left.update(compress(orders, is_kept))
            book.swap(table, replace(table, only_rows=list(compress(table.rows, is_kept))))
    for table in book.of(ORDERS):
        if "Order" in table.columns:
            book.swap(table, without_orders(table, named - left))
    message = (
        f"Work on {listed(list(units))} is not planned. That leaves out "
        f"{counted(len(named - left), 'order')} altogether."
    )
    book.report.warning(place, message)
