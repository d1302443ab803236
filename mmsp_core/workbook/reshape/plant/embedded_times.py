"""Moves the times and waits that stand in Orders, Products or Units to tables of their own."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from mmsp_core.workbook.recognise.by_content import grids, hints, lists
from mmsp_core.workbook.recognise.by_content.doubts import unlike_units
from mmsp_core.workbook.recognise.by_content.guess import Guess
from mmsp_core.workbook.recognise.by_content.profile import KnownNames, keys_in, keys_of, profile_of
from mmsp_core.workbook.recognise.sheets import unit_names
from mmsp_core.workbook.report import Question, counted, listed, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import (
    FoundTables,
    Traced,
    cell_of,
    new_table,
    traced,
    view_as,
    with_formula,
    with_rows_where,
    without_orders,
)
from mmsp_core.workbook.schema.import_entry import Distinct, Keep
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.plant.times import (
    PROCESSING,
    TIME_FIELDS,
    TIME_KINDS,
    has_embedded_times,
    matrix_names,
    owner_names,
)
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.tables.plant.waits import WAIT_COLUMNS, WAITS
from mmsp_core.workbook.values.headings import with_time_unit
from mmsp_core.workbook.values.lists import names_in
from mmsp_core.workbook.values.names import name_key
from mmsp_core.workbook.values.numbers import number_in


def take_times(book: FoundTables) -> None:
    for table in [t for t in book.of(ORDERS, PRODUCTS) if not t.missing and _needs_times(book, t)]:
        book.tables += (
            _in_lists(table) or _in_pairs(book, table) or _in_rows(book, table) or _in_columns(book, table)
        )
    for table in (table for table in book.of(ORDERS, PRODUCTS) if not table.missing):
        waits = {
            name: c for name, c in table.embedded.items() if name in WAIT_COLUMNS and c not in table.consumed
        }
        if waits:
            where = {name: column for name, column in table.embedded.items() if name in ("Stage", "Step")}
            book.tables.append(view_as(table, WAITS, owner_column(table) | where | waits))
    for table in book.of(UNITS):
        measures = {
            name: c for name, c in table.embedded.items() if name in TIME_FIELDS and table.distinct(c)
        }
        if (
            measures
            and (product := lists.product_column_of_units(table, KnownNames(book.tables, ()))) is not None
        ):
            _by_unit_and_product(book, table, {"Product": product, **measures})
        elif measures and not table.missing and _needs_unit_times(book, table, measures):
            field = "Unit" if "Unit" in table.columns else "Stage"
            book.tables.append(view_as(table, PROCESSING, {"Unit": table.columns[field], **measures}))


def _by_unit_and_product(book: FoundTables, table: Table, columns: dict[str, int]) -> None:
    """Splits a list with a row for each machine and item into a table of times and a list of units."""
    unit = table.columns["Unit"]
    setup = table.columns.get("Setup")
    pairs = set() if setup is None else set(zip(table.texts(unit), table.texts(setup), strict=True))
    if setup is not None and len(pairs) > len(table.distinct(unit)):  # it differs from item to item
        columns = {**columns, "Setup": setup}
    book.tables.append(view_as(table, PROCESSING, {"Unit": unit, **columns}))
    first = dict(zip(map(name_key, reversed(table.texts(unit))), reversed(table.rows), strict=True))
    units = replace(table, only_rows=sorted(first.values()), steps=(*table.steps, Distinct()))
    table.consumed.update(columns.values())
    book.swap(table, units.with_fields(**dict.fromkeys(columns)))


def owner_column(table: Table) -> dict[str, int]:
    """The field that names the rows of Orders or Products, with its column."""
    field = "Order" if table.kind is ORDERS else "Product"
    return {field: table.columns[field]}


def _is_all_timed(book: FoundTables) -> bool:
    """Whether the tables of times cover every order already."""
    owners = keys_of(name for table in book.of(*TIME_KINDS) for name in owner_names(table))
    fields = ("Order", "Product", "Family", "Route")
    orders = book.of(ORDERS)
    return book.has_unit_columns or all(
        any(keys_in(t, f) <= owners for f in fields if f in t.fields) for t in orders
    )


def _needs_times(book: FoundTables, table: Table) -> bool:
    """Whether to take times from this table.

    If a table of times exists, a Duration here is only an estimate.
    """
    others = book.of(*TIME_KINDS)
    if book.has_unit_columns or any(not other.sheet.kept_unit for other in others):
        return False
    is_placed = not table.is_ours and {"Unit", "Stage"} & {*table.embedded}
    return not others or bool(is_placed) or not _is_all_timed(book)


def _needs_unit_times(book: FoundTables, table: Table, measures: dict[str, int]) -> bool:
    """Whether the times or rates in Units are needed, because some orders or units have no others."""
    others = book.of(*TIME_KINDS)
    if not others and not book.has_unit_columns:
        return True
    if not all(profile_of(table, column).has_numbers for column in measures.values()):
        return False
    if not _is_all_timed(book):
        return True
    timed = keys_of(name for t in others if t.label_column is not None for name in matrix_names(t)[1])
    timed = timed.union(*(keys_in(other, "Unit", "Stage") for other in others))
    columns = [table.texts(table.columns[field]) for field in ("Unit", "Stage") if field in table.columns]
    is_covered = all(timed & keys_of(names) for names in zip(*columns, strict=True))
    return bool(timed) and not is_covered and not table.is_ours


def _in_rows(book: FoundTables, table: Table) -> list[Table]:
    """The tables of times in a list that has one Time, Rate or Time per piece in each row."""
    if not has_embedded_times(table):
        return []
    columns = owner_column(table) | {
        name: c for name, c in table.embedded.items() if name in PROCESSING.columns
    }
    if "Quantity" in table.columns and has_step_quantities(table):
        columns["Quantity"] = table.columns["Quantity"]
    whole = view_as(table, PROCESSING, columns)
    if table.kind is ORDERS:
        table = whole = _timed_rows(book, table, whole)
    places = [table.texts(columns[name]) for name in ("Unit", "Stage") if name in columns]
    anywhere = {row for row, *texts in zip(table.rows, *places, strict=True) if not any(texts)}
    if not places or not anywhere or "Step" in columns:
        return [whole]
    unplaced = replace(whole.with_fields(Unit=None, Stage=None), only_rows=sorted(anywhere))
    return [replace(whole, only_rows=[row for row in table.rows if row not in anywhere]), unplaced]


def _timed_rows(book: FoundTables, orders: Table, times: Table) -> Table:
    """The times without the rows that take none, such as inspections or orders that are not yet costed.

    If that leaves an order without any step, the planner is asked whether to leave it out.
    """
    measures = [name for name in (*TIME_FIELDS, "Setup") if name in times.columns]
    columns = [times.texts(times.columns[name]) for name in measures]
    is_timed = [any(text and number_in(text) != 0 for text in texts) for texts in zip(*columns, strict=True)]
    if all(is_timed) or not any(is_timed):
        return times
    names, first = times.texts(times.columns["Order"]), is_timed.index(False)
    column = next(times.columns[name] for name in TIME_FIELDS if name in times.columns)
    place = times.sheet.place(times.rows[first], column)
    timed = set(compress(names, is_timed))
    tests = (f"{cell_of(times, times.columns[name])} <> 0" for name in measures)
    steps = (*times.steps, Keep(f"OR({', '.join(tests)})"))
    if lacking := list(dict.fromkeys(name for name in names if name and name not in timed)):
        question = Question(
            question_key("no_times", [times.title(column)]),
            f"{quoted(times.title(column))} is blank or 0 for {counted(len(lacking), 'order')}. Leave "
            "them out?",
            {"leave": "Yes, plan the others", "mend": "No, I will add the times"},
            "leave",
            times.sample(
                times.columns.values(), (row for row, ok in zip(times.rows, is_timed, strict=True) if not ok)
            ),
        )
        if book.report.choose(question, place) == "mend":
            book.report.error(place, f"These orders have no time: {listed(lacking)}.", "Fill it in.")
        else:
            book.report.warning(place, f"These orders have no time, and are not planned: {listed(lacking)}.")
        book.swap(orders, replace(without_orders(orders, lacking), steps=steps))
    else:
        message = f"Steps without a time are left out ({counted(is_timed.count(False), 'row')})."
        book.report.warning(place, message, "If they take time, fill it in.")
    return replace(times, only_rows=list(compress(times.rows, is_timed)), steps=steps)


def has_step_quantities(table: Table) -> bool:
    """Whether the rows of some order differ in their Quantity."""
    orders = table.texts(table.columns["Order"])
    pairs = zip(orders, table.texts(table.columns["Quantity"]), strict=True)
    filled = {pair for pair in pairs if pair[1]}
    return len(filled) > len({order for order, _ in filled})


def _time_title(table: Table, column: int) -> str:
    return with_time_unit(table.title(column), table.time_unit)


def _in_lists(table: Table) -> list[Table]:
    """The table of times in rows that have a route like `Saw > Press` and times like `3 > 5`."""
    route, time = table.embedded.get("Route", table.embedded.get("Unit")), table.embedded.get("Time")
    if route is None or time is None or profile_of(table, time).has_numbers:
        return []
    ((field, column),) = owner_column(table).items()
    rows: list[Sequence[Traced]] = []
    for owner, units, times, (_, at), (_, time_at) in zip(
        traced(table, column),
        table.texts(route),
        table.texts(time),
        traced(table, route),
        traced(table, time),
        strict=True,
    ):
        names, lengths = names_in(units or "-"), names_in(times or "-")
        if len(names) != len(lengths):
            return []
        for step, (name, length) in enumerate(zip(names, lengths, strict=True)):
            rows.append((owner, (name, at), (length, time_at), (step + 1.0, at)))
    table.consumed.update((route, time))
    headers = {field: field, "Unit": "Unit", "Time": _time_title(table, time), "Step": "Step"}
    found = new_table(PROCESSING, table, headers, rows)
    return [found if "Route" in table.embedded else found.with_fields(Step=None)]


def _in_pairs(book: FoundTables, table: Table) -> list[Table]:
    """The tables of times in pairs of columns, such as Machine 1, Time 1, Machine 2, Time 2."""
    steps: dict[float, dict[str, int]] = defaultdict(dict)
    for column in table.other_columns:
        title = table.title(column)
        if (number := re.search(r"\d+", title)) and column not in table.unused:
            rest = re.sub(r"(?i)\b(op|operation|step)?[ _]*\d+|\d+", " ", title)
            if (claim := PROCESSING.claim(rest)) and claim[0] in ("Unit", "Time"):
                steps[float(number[0])].setdefault(claim[0], column)
    steps = {step: pair for step, pair in steps.items() if len(pair) == 2}
    if len(steps) < 2:
        return []
    ((field, column),) = owner_column(table).items()
    table.consumed.update(column for pair in steps.values() for column in pair.values())
    titles = [table.title(pair["Unit"]) for pair in steps.values()]
    question = Question(
        question_key("units", titles),
        f"Are {listed(titles)} steps in a row, or alternatives?",
        {"series": "Steps in a row", "alternatives": "Alternatives: an order needs one of them"},
        "series",
        table.sample([column, *table.consumed]),
    )
    is_series = book.report.choose(question, table.header_place()) == "series"
    found = []
    for step, pair in steps.items():
        filled = ", ".join(f'{cell_of(table, index)} <> ""' for index in pair.values())
        own = with_rows_where(book, view_as(table, PROCESSING, {field: column, **pair}), f"OR({filled})")
        own.unused = frozenset(own.other_columns)
        found.append(with_formula(book, own, "Step number", f"{step if is_series else 1:g}", "Step"))
    return found


def _in_columns(book: FoundTables, table: Table) -> list[Table]:
    """The matrix of times in a table that has a column for each unit or stage."""
    guess, places = Guess(table), unit_names(book.tables)
    columns = grids.time_columns(guess, guess.free, places)
    titles = [column.header for column in columns]
    is_listed = all(title in places or grids.unit_name(title) in places for title in titles)
    is_rated = any(has_embedded_times(other) for other in book.of(UNITS, PRODUCTS))
    if not columns or ((places or is_rated) and not is_listed):
        return []
    if len(columns) == 1 and not is_listed and not lists.says_time(guess, columns[0]):
        return []
    ((field, label_column),) = owner_column(table).items()
    if (
        not is_listed
        and not hints.look_like_units(titles)
        and not all(lists.says_time(guess, c) for c in columns)
    ):
        doubt = unlike_units(titles)
        question = Question(
            question_key("sheet", titles),
            f"In {quoted(table.sheet.label)}, do the columns {listed(titles)} hold the time on each unit?"
            + doubt,
            {"yes": "Yes", "no": "No"},
            "no" if doubt else "yes",
            table.sample([label_column, *(column.index for column in columns)]),
            is_supported=not doubt,
        )
        if book.report.choose(question, table.header_place(columns[0].index)) == "no":
            return []
    table.consumed.update(column.index for column in columns)
    headers = {label_column: field} | {column.index: column.header for column in columns}
    return [replace(view_as(table, PROCESSING, {}), headers=headers, label_column=label_column)]
