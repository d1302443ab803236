"""Settles whether a unit's efficiency, cleanup, places, loads and cleaning are rules or only carried."""

from mmsp_core.workbook.recognise.by_content.hints import Stems
from mmsp_core.workbook.recognise.by_content.profile import profile_of
from mmsp_core.workbook.report import Question, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import FoundTables
from mmsp_core.workbook.schema.cells import NOTHING
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.plant.unit_equipment import CLEANING_COLUMNS
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.values.headings import heading
from mmsp_core.workbook.values.measures import names_a_mass
from mmsp_core.workbook.values.names import name_key
from mmsp_core.workbook.values.per import per

_MEANINGS = {
    "Runs at": "make the unit's times longer, so that at 50% they double",
    "Cleanup": "give the time that the unit needs after every batch",
    "Places": "say how many batches the unit takes at once, each with its own start and end",
}
# Headers that only hint at a rule, and may mean something else, such as a cleaning between products.
_HINTS = {
    "Runs at": Stems(
        "effici effizien eficien wirkungsgrad oee. trs. performance utiliz utilis auslastung 效率"
    ),
    "Cleanup": Stems(
        "clean cip. wash tear_down post_op post_run reinig abrüst nettoy limpie limpez puliz 清洗 清理 洗浄"
    ),
    "Places": Stems("parallel concurren simultan at_once gleichzeitig jobs. 同时 并行"),
}
_NO_DURATION = Stems("last. every interval frequen cost since")
_CAPACITY = Stems("capacit kapazit capacid")
_SIZES = {"batch": "Max batch", "load": "Max load"}
_SIZE_ANSWERS = {
    "batch": "The largest batch that it holds, one at a time",
    "load": "How much it takes at once, of several orders that start and end together",
    "carry": "Neither: plan without it",
}
_MOST_PLACES = 20  # a larger Capacity is a volume or an output


def take_unit_rules(book: FoundTables) -> None:
    for original in book.of(UNITS):
        table = _without_orphans(book, original)
        for field in _MEANINGS if not table.missing and table.sheet.file not in book.older_exports else ():
            column = table.embedded.get(field, _doubtful_column(table, field))
            if column is not None and table.distinct(column) and _counts(book, table, field, column):
                table.consumed.add(column)
                table = table.with_fields(**{field: None})
                table.columns[field] = column
        book.swap(original, _with_capacity(book, table))
    if not any("Max load" in table.columns for table in book.of(UNITS)):  # Room is then a place in a building
        for table in [table for table in book.of(ORDERS, PRODUCTS) if "Room" in table.columns]:
            book.swap(table, table.with_fields(Room=None))


def _without_orphans(book: FoundTables, table: Table) -> Table:
    """The table without rules that are incomplete, such as Clean after without Clean time, or in kg.

    Such columns are taken for the planner's own, and carried along.
    """
    if table.missing:
        return table
    limit = table.columns.get("Clean after")
    if limit is None or "Clean time" not in table.columns or names_a_mass(table.title(limit)):
        table = table.with_fields(**dict.fromkeys(column.name for column in CLEANING_COLUMNS))
    return table if "Max load" in table.columns else table.with_fields(**{"Load by": None})


def _with_capacity(book: FoundTables, table: Table) -> Table:
    """Asks whether a bare Capacity is the size of a vessel or of a load, and returns the table to match."""
    if (
        table.missing
        or table.sheet.is_older
        or table.sheet.file in book.older_exports
        or table.sheet.kept_unit
    ):
        return table
    taken = {*table.unused, *table.consumed, *table.embedded.values()}
    for column in (c for c in table.other_columns if c not in taken and _is_bare_capacity(table, c)):
        free = {answer: field for answer, field in _SIZES.items() if field not in table.columns}
        if not free or not any("Quantity" in orders.columns for orders in book.of(ORDERS)):
            break
        title = table.title(column)
        question = Question(
            question_key("column", [title, "Max load"]),
            f"What does {quoted(title)} say of each unit?",
            {answer: _SIZE_ANSWERS[answer] for answer in (*free, "carry")},
            "carry",
            table.sample([*table.columns.values(), column]),
            assumed="carry",
        )
        if field := free.get(book.report.choose(question, table.header_place(column))):
            table.consumed.add(column)
            table = table.with_fields(**{field: column})
    return table


def _is_bare_capacity(table: Table, column: int) -> bool:
    """Whether the column is headed Capacity alone, and not per hour or per day."""
    title = table.title(column)
    is_bare = len(heading(title).words) == 1 and not per(title)[1] and not heading(title).time_unit
    return is_bare and title in _CAPACITY and max(profile_of(table, column).numbers, default=0) > 1


def _doubtful_column(table: Table, field: str) -> int | None:
    """A column whose header only hints at the field, and whose cells would suit it."""
    taken = {*table.unused, *table.consumed, *table.embedded.values()}
    for column in () if table.is_ours else (c for c in table.other_columns if c not in taken):
        title = table.title(column)
        if field == "Places":
            numbers = profile_of(table, column).numbers
            is_count = all(n.is_integer() for n in numbers) and 1 < max(numbers, default=0) <= _MOST_PLACES
            is_bare = title in _CAPACITY and not heading(title).remark and not per(title)[1]
            if is_count and not heading(title).time_unit and (title in _HINTS[field] or is_bare):
                return column
        elif title in _HINTS[field] and title not in _NO_DURATION and _holds_figures(table, column):
            return column
    return None


def _holds_figures(table: Table, column: int) -> bool:
    """Whether every cell begins with a number, as 20, 20 min and 85% do."""
    texts = (text for text in table.distinct(column) if name_key(text) not in NOTHING)
    return all(text[0].isdecimal() for text in texts) and not profile_of(table, column).has_dates


def _counts(book: FoundTables, table: Table, field: str, column: int) -> bool:
    """Whether the column is a rule.

    It asks if the header is only a hint, or if we may have written the table.

    Our exports carry the planner's own columns along, so such a column may never have been a rule.
    """
    title, is_named = table.title(column), field in table.embedded
    if is_named and (table.is_imported or not table.is_ours or title == "Runs at"):
        return True
    question = Question(
        question_key("column", [title, field]),
        f"Does {quoted(title)} {_MEANINGS[field]}?",
        {"use": "Yes, plan with it", "carry": "No, plan without it"},
        "use" if title in _HINTS[field] and not is_named else "carry",
        table.sample([*table.columns.values(), column]),
        assumed="carry",
    )
    return book.report.choose(question, table.header_place(column)) == "use"
