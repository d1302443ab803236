"""Evidence that a sheet is a grid: of times by product and unit, or of demand by product and date."""

import re
from dataclasses import replace

from mmsp_core.workbook.recognise.by_content import hints
from mmsp_core.workbook.recognise.by_content.guess import Guess
from mmsp_core.workbook.recognise.by_content.lists import says_time
from mmsp_core.workbook.recognise.by_content.profile import KnownNames, Profile, keys_of, overlap, profile_of
from mmsp_core.workbook.recognise.by_words.find_table import find_table
from mmsp_core.workbook.schema.table import BY_CONTENT, Table
from mmsp_core.workbook.sheets import Sheet
from mmsp_core.workbook.tables.order_book.demand import DEMAND_GRID
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import PROCESSING, RATES, UNITS_BY_STEP
from mmsp_core.workbook.values.dates import is_date
from mmsp_core.workbook.values.headings import TIME_WORDS, TOTALS, heading, unaccented
from mmsp_core.workbook.values.names import Names, name_key


def time_columns(guess: Guess, columns: list[Profile], places: Names) -> list[Profile]:
    """The columns that may each hold the times on one unit.

    These are the ones headed by a unit or stage among `places`, else those headed as times, else any with
    numbers.
    """
    numbers = [c for c in columns if c.has_numbers and not hints.is_id(c.header) and not is_date(c.header)]
    if named := [c for c in numbers if c.header in places or unit_name(c.header) in places]:
        return named
    numbers = [
        column
        for column in numbers
        if not (
            column.header in hints.NO_TIME
            or column.header in hints.SETUP
            or hints.is_limit(column.header)
            or heading(column.header).key in TOTALS
        )
        and not {"Order", "Quantity", "Due", "Release", "Priority"}
        & hints.hinted_fields(ORDERS, column.header)
    ]
    timed = [column for column in numbers if says_time(guess, column)]
    return timed if len(timed) > 1 else numbers


def unit_name(header: str) -> str:
    """`Cutting` for `Cutting time (min)`, and `smd` for `t_smd`."""
    parts = re.split(r"([ _]+)", re.sub(r"[(\[（].*", "", header).strip())
    length = len(parts)

    def is_filler(part: str) -> bool:
        key = unaccented(name_key(part))
        is_unit = len(key) > 1 and key in TIME_WORDS
        return (
            is_unit
            or key in ("t", "pt")
            or (key in ("on", "in", "for", "at") and len(parts) < length)
            or PROCESSING.fields.get(key, ("",))[0] == "Time"
        )

    while len(parts) > 2 and is_filler(parts[0]) and not parts[2].isdecimal():
        parts = parts[2:]
    while len(parts) > 2 and is_filler(parts[-1]):
        parts = parts[:-2]
    return "".join(parts) or header


def as_time_grid(guess: Guess, known: KnownNames) -> float:
    """Reads the sheet as a matrix of times, either way round, and returns the score of that guess."""
    table = guess.table
    first = next((cells for row, cells in table.sheet.rows.items() if row > table.header_row), [])
    left = next((column for column, cell in enumerate(first) if cell is not None), 0)
    owners = (known.products, known.orders, known.changed_over, *known.attributes)
    candidates = [profile_of(table, left), *guess.profiles.values()]
    labels = next((c for c in candidates if c.is_unique and any(map(c.refers_to, owners))), candidates[0])
    body = [c for c in guess.profiles.values() if c.index > labels.index and c.index not in table.unused]
    across = Profile(-1, "", [column.header for column in body if column.has_numbers])
    is_down, is_across = (any(map(axis.refers_to, owners)) for axis in (labels, across))
    units_down = not is_down and (
        is_across
        or hints.look_like_units(sorted(labels.keys))
        or (
            "Unit" in hints.hinted_fields(PROCESSING, labels.header)
            and not hints.look_like_units(sorted(across.keys))
        )
    )
    body = [c for c in body if c.has_numbers] if units_down else time_columns(guess, body, Names())
    if (
        (is_down and is_across)
        or not labels.is_unique
        or not labels.has_names
        or len(body) < 2 - guess.is_titled
    ):
        return 0
    has_units = hints.look_like_units(sorted(labels.keys if units_down else across.keys))
    is_rate = table.kind is RATES or table.sheet.label in hints.SPEED or labels.header in hints.SPEED
    unused = frozenset(table.headers.keys() - {column.index for column in body})
    guess.table = replace(
        table,
        kind=RATES if is_rate else table.kind,
        columns={},
        rivals={},
        label_column=labels.index,
        unused=unused,
        units_down=units_down,
    )
    guess.is_doubtful = not guess.is_titled
    score = 2 * (is_down or is_across) + 3 * guess.is_titled + 2 * has_units + is_rate
    is_yes_or_no = all(number in (0, 1) for column in body for number in column.numbers)
    return (
        0
        if is_yes_or_no and not guess.is_titled
        else score
        if is_down or is_across or guess.is_titled or not known.orders
        else 0
    )


def as_demand_grid(guess: Guess, known: KnownNames) -> float:
    """Reads the sheet as quantities by product and date, and returns the score.

    The guess arrives as Orders.
    """
    table = find_table(guess.table.sheet, DEMAND_GRID, Names())
    if table.label_column is None or guess.has("Quantity", "Order"):
        return 0
    labels, body = profile_of(table, table.label_column), [profile_of(table, c) for c in table.other_columns]
    products = keys_of(column.header for column in body) if labels.has_dates else labels.keys
    if not all(column.has_numbers or not column.cells for column in body) or overlap(products, known.units):
        return 0
    is_known = overlap(products, known.products) or known.is_elsewhere(
        Profile(-1, "", [*products]), table.sheet
    )
    table.found_by = guess.table.found_by if guess.is_titled else BY_CONTENT
    guess.table, guess.is_doubtful = table, not guess.is_titled
    return 6 * is_known + 4 * guess.is_titled


def units_by_step(sheet: Sheet, times: Table) -> Table | None:
    """The sheet as Units by step, if it has the axes of this grid of times, and names in its cells."""
    table = find_table(sheet, UNITS_BY_STEP, Names())
    if not has_same_axes(table, times):
        return None
    columns = [profile_of(table, column) for column in table.other_columns]
    is_named = {"Unit", "Step"} & hints.hinted_fields(PROCESSING, sheet.label)
    table.found_by = BY_CONTENT
    return table if all(c.has_text or (is_named and c.has_names) for c in columns if c.cells) else None


def has_same_axes(grid: Table, other: Table) -> bool:
    """Whether both tables are matrices with the same row labels and headers."""

    def axes(table: Table) -> tuple[list[str], list[str]]:
        assert table.label_column is not None
        return table.texts(table.label_column), [table.title(column) for column in table.other_columns]

    return grid.label_column is not None and other.label_column is not None and axes(grid) == axes(other)
