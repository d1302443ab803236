"""Tries a sheet as a list of orders, times, units, products or changeovers.

Each `as_...` function fills in the columns of a guess and returns its score, where 0 means that the sheet is
not such a table. Each `take_...` function only looks for certain columns.
"""

from datetime import datetime
from itertools import combinations

from mmsp_core.workbook.recognise.by_content import hints
from mmsp_core.workbook.recognise.by_content.guess import Guess
from mmsp_core.workbook.recognise.by_content.profile import KnownNames, Profile, overlap
from mmsp_core.workbook.schema.moments import is_monthly
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import cell_text
from mmsp_core.workbook.tables.changeovers.kinds import PAIR_KINDS
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import TIME_FIELDS, TIME_KINDS
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.values.dates import as_datetime, parse_date_either_way, parse_month
from mmsp_core.workbook.values.headings import heading, spelt_time_unit

_LONGEST_CODE = 24  # characters; longer texts describe, and do not name


def as_orders(guess: Guess, known: KnownNames) -> float:
    sheet = guess.table.sheet
    guess.take("Order", lambda c: hints.is_id(c.header) and c.is_unique, is_sure=True)
    take_due(guess)
    take_quantity(guess)
    by_words = 2 * guess.has("Quantity") + 3 * guess.has("Due") + 3 * guess.is_titled
    guess.take(
        "Product", lambda c: c.refers_to(known.products), lambda c: c.has_names and guess.says(c, "Product")
    )
    guess.take("Order", lambda c: c.has_names and c.is_unique and guess.says(c, "Order"))
    guess.take("Product", lambda c: c.has_text and known.is_elsewhere(c, sheet) and not guess.says(c, "Unit"))
    first = next(iter(guess.free), None)
    guess.take(
        "Order",
        lambda c: c.has_text and c.is_unique and _is_code(c),
        lambda c: c is first and _is_row_number(c),
    )
    numbers = [column for column in guess.free if _may_measure(column)]
    if guess.has("Order") and guess.has("Product") and len(numbers) <= 2:
        if len(numbers) > (not guess.has("Due")):
            guess.take("Quantity", lambda c: c is numbers[0] and not says_time(guess, c))
        if numbers and not by_words:
            guess.take("Due", lambda c: c is numbers[-1])
    guess.is_doubtful = not guess.is_titled
    names = guess.has("Order") + guess.has("Product")
    score = by_words + names if names and (by_words or numbers) else 0
    return (
        score
        if score >= 2 and (guess.is_titled or "Due" in guess.table.columns or guess.has("Quantity"))
        else 0
    )


def take_due(guess: Guess) -> None:
    """Finds Due: by a hint in its header, else a column of months, else the column with the latest dates."""

    def is_due(column: Profile) -> bool:
        return (guess.says(column, "Due") or column.header in hints.DUE_SYMBOL) and (
            column.has_dates or column.has_numbers
        )

    if guess.has("Due"):
        return
    if guess.take("Due", lambda c: is_due(c) and c.header not in hints.EARLIER):
        guess.take("Release", lambda c: is_due(c) and c.header in hints.STARTING)
    elif guess.take("Due", lambda c: is_monthly(c.header) and all(parse_month(key) for key in c.keys)):
        return
    elif dated := [c for c in guess.free if c.has_dates and c.header not in hints.EARLIER]:
        guess.put("Due", max(dated, key=_latest))


def take_product(guess: Guess) -> None:
    guess.take("Product", lambda c: c.has_names and guess.says(c, "Product") and not guess.says(c, "Order"))


def take_quantity(guess: Guess) -> None:
    """Finds Quantity, and prefers what is still open to what was ordered."""

    def is_quantity(column: Profile) -> bool:
        return (
            column.has_numbers
            and (guess.says(column, "Quantity") or column.header in hints.ORDERED)
            and column.header not in hints.DONE_SO_FAR
        )

    guess.take("Quantity", lambda c: is_quantity(c) and c.header in hints.OUTSTANDING, is_quantity)


def take_time_or_rate(guess: Guess) -> None:
    """Finds a Rate, a Time per piece or a Time, by a word in its header."""

    def is_rate(column: Profile) -> bool:
        is_said = guess.says(column, "Rate") or hints.is_output_per_time(column.header)
        return column.has_numbers and is_said and column.header not in hints.NO_TIME

    if not guess.has(*TIME_FIELDS):
        guess.take("Rate", lambda c: is_rate(c) and c.header in hints.ACTUAL, is_rate)
    if not guess.has(*TIME_FIELDS):
        guess.take("Time per piece", lambda c: c.has_numbers and guess.says(c, "Time per piece"))
    if not guess.has(*TIME_FIELDS):
        guess.take("Time", lambda c: _may_measure(c) and says_time(guess, c))
    if guess.guessed and (rate := guess.get("Rate")) and rate.header not in hints.ACTUAL:
        guess.put("Rate", next((c for c in guess.free if is_rate(c) and c.header in hints.ACTUAL), rate))


def as_job_list(guess: Guess, known: KnownNames) -> float:
    """The last resort for orders: a list of anything, in which each row has a time or a rate."""
    take_time_or_rate(guess)
    first = next((column for column in guess.free if column.has_text or _is_row_number(column)), None)
    guess.take("Order" if first and first.is_unique else "Product", lambda c: c is first)
    guess.is_doubtful = True
    return len(guess.table.sheet.rows) if guess.has("Order", "Product") and guess.has(*TIME_FIELDS) else 0


def take_places(guess: Guess, known: KnownNames) -> None:
    """Finds the columns of a routing that say where and in which order a row runs, and its Setup."""
    if (stage := guess.get("Stage")) and stage.is_unique:  # it may only number the rows of a routing
        names = (c for c in guess.free if guess.table.rivals.get(c.index) == "Stage" and c.has_text)
        if name := next((c for c in names if not c.is_unique), None):
            guess.put("Stage", name, is_sure=True)
            guess.table.consumed.add(stage.index)
    if guess.has(*TIME_FIELDS):
        guess.take(
            "Setup", lambda c: c.has_numbers and guess.says(c, "Setup") and c.header not in hints.NO_TIME
        )
    guess.take("Unit", lambda c: c.refers_to(known.units), lambda c: c.has_names and _says_unit(guess, c))
    owner, stage = guess.get("Order") or guess.get("Product"), guess.get("Stage")
    if (
        owner
        and stage
        and stage.has_numbers
        and not stage.refers_to(known.stages)
        and _counts_up(owner, stage)
    ):
        # The stage only numbers the steps, so a name that changes from step to step says where each runs.
        guess.take("Unit", lambda c: c.has_text and not c.is_unique and _varies_within(owner, c))
    guess.take(
        "Stage",
        lambda c: c.refers_to(known.stages),
        lambda c: c.has_text and guess.says(c, "Stage") and not guess.has("Unit"),
    )
    guess.take("Step", lambda c: c.has_numbers and c.has_names and not c.is_unique and guess.says(c, "Step"))


def as_times(guess: Guess, known: KnownNames) -> float:
    sheet = guess.table.sheet
    if not guess.has("Product", "Order") and not guess.take("Order", lambda c: c.refers_to(known.orders)):
        guess.take(
            "Product",
            lambda c: c.refers_to(known.products),
            lambda c: c.has_names and guess.says(c, "Product"),
            lambda c: "Route" in hints.hinted_fields(ORDERS, c.header) and known.is_elsewhere(c, sheet),
            lambda c: not _says_unit(guess, c) and not c.refers_to(known.units) and _is_owner(c, known),
        )
    score = 2.0 * guess.is_titled + guess.has(*TIME_FIELDS)
    take_time_or_rate(guess)
    take_places(guess, known)
    score += guess.has(*TIME_FIELDS)
    numbers = [column for column in guess.free if _may_measure(column)]
    if not guess.has("Unit", "Stage"):
        guess.take(
            "Unit",
            lambda c: c.has_text and not _is_owner(c, known) and known.is_elsewhere(c, sheet),
            lambda c: c.has_text and not _is_owner(c, known) and not c.is_unique and len(numbers) == 1,
        )
    owner, unit = guess.get("Order") or guess.get("Product"), guess.get("Unit") or guess.get("Stage")
    if not guess.has(*TIME_FIELDS) and owner and unit:
        if len(numbers) == 2 and guess.take("Step", lambda c: c in numbers and _counts_up(owner, c)):
            numbers = [column for column in numbers if column in guess.free]
        guess.take("Rate" if sheet.label in hints.SPEED else "Time", lambda c: numbers == [c])
    has_units = any(table.kind is UNITS for table in known.tables)
    is_last = bool(owner and unit and unit.is_unique and owner.header in hints.ON_THE_UNIT)
    if (is_last or not owner) and (
        not unit or (unit.is_unique and not has_units and (guess.has("Unit") or not guess.is_titled))
    ):
        return 0  # a list of units
    score += 2 * bool(owner and _is_owner(owner, known)) + bool(unit)
    guess.is_doubtful = not guess.is_titled and bool(guess.guessed or not unit)
    return score if guess.has(*TIME_FIELDS) and score >= 3 else 0


def as_units(guess: Guess, known: KnownNames) -> float:
    used = known.units | known.stages
    named = [c for c in guess.profiles.values() if guess.table.rivals.get(c.index) == "Unit"]
    unit = guess.get("Unit")
    if unit and not unit.is_unique and (single := next((c for c in named if c.is_unique), None)):
        guess.put("Unit", single, is_sure=True)  # machines, grouped by work centre
        guess.take("Stage", lambda c: c is unit, is_sure=True)
    elif unit and (group := next((c for c in named if not c.is_unique and c.has_text), None)):
        guess.take("Stage", lambda c: c is group, is_sure=True)
    if guess.is_titled:
        tests = (
            lambda c: hints.is_id(c.header) and overlap(c.keys, used),
            lambda c: hints.is_name(c.header),
            lambda c: hints.is_id(c.header),
        )
        guess.take("Unit", *tests, is_sure=True)
    guess.take(
        "Unit",
        lambda c: c.is_unique and c.refers_to(known.units),
        lambda c: c.is_unique and c.has_names and _says_unit(guess, c),
    )
    guess.take("Stage", lambda c: c.refers_to(known.stages), lambda c: c.has_text and guess.says(c, "Stage"))
    if guess.is_titled and not guess.has("Stage"):
        guess.take("Unit", lambda c: c is guess.free[0] and c.has_text and c.is_unique)
    guess.take("Last product", lambda c: c.header in hints.ON_THE_UNIT and c.refers_to(known.products))
    others = (table for table in known.tables if table.kind not in PAIR_KINDS)  # a changeover has a Time too
    if not any(table.kind in TIME_KINDS or {*TIME_FIELDS} & {*table.fields} for table in others):
        take_time_or_rate(guess)
    unit = guess.get("Unit") or (
        guess.get("Stage") if guess.has("Count", *TIME_FIELDS) or guess.is_titled else None
    )
    numbered = sum(heading(column.header).key.isdecimal() for column in guess.free)
    if unit is None or not unit.is_unique or numbered > 1:
        return 0
    is_used = any(
        overlap(c.keys, used)
        for c in guess.profiles.values()
        if c.has_names and (c.is_unique or c is guess.get("Stage"))
    )
    score = 2 * is_used + 2 * guess.is_titled + 2 * guess.has(*TIME_FIELDS) + len(guess.table.fields) / 10
    return score if score >= 2 and (is_used or not used) else 0


def product_column_of_units(table: Table, known: KnownNames) -> int | None:
    """The column of products, where a list of units has a row for each unit and product."""
    if "Unit" not in table.columns or len(table.distinct(table.columns["Unit"])) == len(table.rows):
        return None
    free = Guess(table).free
    named = (c for c in free if c.has_names and "Product" in hints.hinted_fields(ORDERS, c.header))
    product = next((c for c in free if c.refers_to(known.products)), None) or next(named, None)
    return product.index if product else None


def as_products(guess: Guess, known: KnownNames) -> float:
    if guess.is_titled:
        guess.take(
            "Product", lambda c: hints.is_id(c.header), lambda c: hints.is_name(c.header), is_sure=True
        )
    product = guess.get("Product")
    if product is None or not (product.is_unique or guess.has("Unit", "Stage")):
        return 0
    is_used = any(overlap(c.keys, known.products) for c in guess.profiles.values() if c.has_names)
    return is_used * (guess.is_titled + guess.has("Route", "Unit"))


def as_changeovers(guess: Guess, known: KnownNames) -> float:
    sides = [c for c in guess.free if c.has_names and _is_owner(c, known)]
    pair = next((pair for pair in combinations(sides, 2) if overlap(pair[0].keys, pair[1].keys)), None)
    if pair and not guess.has("From", "To"):
        guess.put("From", pair[0])
        guess.put("To", pair[1])
    if not guess.has("From") or not guess.has("To"):
        return 0
    guess.take("Unit", lambda c: c.refers_to(known.units))
    guess.take("Stage", lambda c: c.refers_to(known.stages))
    numbers = [column for column in guess.free if column.has_numbers and column.header not in hints.NO_TIME]
    if not guess.has("Allowed", "Forbidden"):
        guess.take(
            "Time",
            lambda c: c in numbers and (guess.says(c, "Time") or heading(c.header).time_unit),
            lambda c: numbers == [c],
        )
    return 0 if guess.table.missing else 1 + guess.is_titled


def as_named(guess: Guess, known: KnownNames) -> float:
    """Tries any other table whose sheet is named for it, and whose headers only hint at its columns."""
    for name in guess.table.missing:
        guess.take(name, lambda c, name=name: guess.says(c, name))  # type: ignore[misc]
    if "Unit" in guess.table.kind.columns:
        guess.take("Unit", lambda c: c.refers_to(known.units))
    return not guess.table.missing


def says_time(guess: Guess, column: Profile) -> bool:
    """Whether the header speaks of a processing time, and not of a setup, a rate or a quantity."""
    said = heading(column.header)
    is_time = (
        guess.says(column, "Time")
        or said.time_unit
        or spelt_time_unit(column.header)
        or said.words[:1] in (("t",), ("pt",), ("p",))
    )
    is_other = column.header in hints.SETUP or hints.is_output_per_time(column.header)
    return bool(is_time) and not is_other and not guess.says(column, "Quantity")


def _says_unit(guess: Guess, column: Profile) -> bool:
    is_measure = {"measure", "price", "cost", "time"} & {*heading(column.header).words}
    return (
        guess.says(column, "Unit")
        and not is_measure
        and not (column.has_numbers and says_time(guess, column))
    )


def _may_measure(column: Profile) -> bool:
    """Whether the column's numbers could be times or quantities, and are not prices, ids or limits."""
    return (
        column.has_numbers
        and column.header not in hints.NO_TIME
        and not hints.is_id(column.header)
        and not hints.is_limit(column.header)
    )


def _is_owner(column: Profile, known: KnownNames) -> bool:
    """Whether the column holds known products or orders, or the values of one of their attributes."""
    pools = (known.products, known.orders, *known.attributes)
    return any(map(column.refers_to, pools))


def _is_code(column: Profile) -> bool:
    texts = [cell_text(cell) for cell in column.cells[:20]]
    return all(len(text) <= _LONGEST_CODE and any(map(str.isdecimal, text)) for text in texts)


def _is_row_number(column: Profile) -> bool:
    return column.has_names and column.is_unique and column.index == 0


def _counts_up(owner: Profile, column: Profile) -> bool:
    """Whether the column looks like step numbers: every product or order starts at the same lowest one."""
    firsts = dict(reversed(list(zip(map(cell_text, owner.cells), column.numbers, strict=False))))
    return column.has_names and set(firsts.values()) == {min(column.numbers)}


def _varies_within(owner: Profile, column: Profile) -> bool:
    """Whether some product or order has several values in the column."""
    return len(set(zip(owner.cells, column.cells, strict=False))) > len(owner.keys)


def _latest(column: Profile) -> datetime:
    texts = (cell_text(cell) for cell in column.cells[:20])
    days = (parse_date_either_way(text) for text in texts)
    return max((as_datetime(day) for day in days if day), default=datetime.min)
