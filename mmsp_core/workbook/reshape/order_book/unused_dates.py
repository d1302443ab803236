"""Asks about the columns of Orders that hold dates or periods, and would otherwise have no effect."""

from dataclasses import replace

from mmsp_core.model.clock import DAY, WEEK
from mmsp_core.workbook.recognise.by_content.guess import Guess
from mmsp_core.workbook.recognise.by_content.hints import EARLIER, Stems
from mmsp_core.workbook.recognise.by_content.profile import Profile
from mmsp_core.workbook.report import Question, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import FoundTables
from mmsp_core.workbook.schema.table import BY_MAPPING, Table
from mmsp_core.workbook.sheets import Cell, cell_text
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.values.dates import parse_date
from mmsp_core.workbook.values.numbers import number_in

_READY = Stems(  # r_j is how the literature writes it
    "earliest arriv ready. avail releas not_before frühest r_j. r_i. 到料 来料 最早"
)
_STARTS = Stems("start begin début inicio 开始")
_ENDS = Stems("end. ende. finish complet fin. 结束")
_OF_AN_OLD_PLAN = Stems("plan sched actual real. latest basic ist. soll. eck. geplant 计划 实际")
_RECORDED = Stems(
    "end. finish complet ship deliver promis confirm request invoic expir best_before order. po. so. "
    "document doc. entered last. due. ende liefer bestell auftragsdat commande pedido 订单 结束 完成"
)
_PERIOD = Stems("bucket period week. wk. kw. woche semaine semana day. tag. jour. 周 期间")
_PERIODS = {"day": DAY, "week": WEEK}
_MOST_PERIODS = 366
_ROWS_TRIED = 200
_ANSWERS = {
    "due": "When the order is due",
    "release": "When it may start at the earliest",
    "carry": "Something else: plan without it",
}


def ask_about_dates(book: FoundTables) -> None:
    for original in book.of(ORDERS):
        if original.missing or original.is_ours or original.is_imported or not original.sheet.is_own:
            continue
        table = original
        # A book with all our tables, or with a mapping, has said what it means. It is planned meanwhile.
        assumed = "carry" if book.is_plain or table.found_by == BY_MAPPING else None
        for column in (c for c in Guess(table).free if c.index not in table.consumed):
            is_ready = _says_ready(table, column)
            is_moment = is_ready and column.has_numbers and _is_before_due(table, column)
            if is_moment or column.has_dates or column.has_serials:
                table = _with_moment(book, table, column, is_ready, assumed)
            elif "Due" not in table.columns and _numbers_periods(column):
                table = _with_periods(book, table, column, assumed)
        book.swap(original, table)


def _says_ready(table: Table, column: Profile) -> bool:
    """Whether the header speaks of a release.

    A Start does if there is a Due, but with an End it is an old plan's.
    """
    has_end = any(table.title(other) in _ENDS for other in table.other_columns)
    is_start = column.header in _STARTS and "Due" in table.columns and not has_end
    return (is_start or column.header in _READY) and column.header not in _OF_AN_OLD_PLAN


def _with_moment(
    book: FoundTables, table: Table, column: Profile, is_ready: bool, assumed: str | None
) -> Table:
    """Asks whether the column is the due date or the release, and returns the table as answered."""
    fields = {answer: answer.capitalize() for answer in ("due", "release")}
    fields = {answer: field for answer, field in fields.items() if field not in table.columns}
    if not column.has_dates and not column.has_serials:
        fields.pop("due", None)
    if not fields:
        return table
    is_told = any(column.header in words for words in (EARLIER, _STARTS, _OF_AN_OLD_PLAN, _RECORDED))
    may_release = "release" in fields and _is_before_due(table, column)
    if is_ready and may_release:
        likely, is_supported = "release", assumed is None
    elif not is_told and (may_release or "due" in fields):
        likely, is_supported = "due" if "due" in fields else "release", False
    else:
        likely, is_supported, assumed = "carry", True, "carry"
    question = Question(
        question_key("dated", [column.header]),
        f"What does {quoted(column.header)} say of an order?",
        {answer: _ANSWERS[answer] for answer in (*fields, "carry")},
        likely,
        table.sample([*(c for name, c in table.columns.items() if name in ("Order", "Due")), column.index]),
        assumed,
        is_supported,
    )
    answer = book.report.choose(question, table.header_place(column.index), is_quiet=likely == "carry")
    return _with_field(table, fields[answer], column) if answer in fields else table


def _with_field(table: Table, field: str, column: Profile) -> Table:
    table.consumed.add(column.index)
    return table.with_fields(**{field: column.index})


def _is_before_due(table: Table, column: Profile) -> bool:
    """Whether the column is nearly always at or before Due, and written like it: as dates, or as numbers."""
    if "Due" not in table.columns:
        return True
    cells = (table.cells(index)[:_ROWS_TRIED] for index in (column.index, table.columns["Due"]))
    pairs = [pair for pair in zip(*cells, strict=True) if None not in pair]

    def position(cell: Cell, day_first: bool) -> float | None:
        if not column.has_dates:
            return number_in(cell)
        day = parse_date(cell_text(cell), day_first)
        return day.toordinal() if day else None

    def share(day_first: bool) -> float:
        known = ((position(one, day_first), position(due, day_first)) for one, due in pairs)
        return sum(one is not None and due is not None and one <= due for one, due in known) / len(pairs)

    return bool(pairs) and max(share(True), share(False)) >= 0.9 and any(one != due for one, due in pairs)


def _numbers_periods(column: Profile) -> bool:
    """Whether the column numbers days or weeks, as a Week with 1, 2 and 3 does."""
    is_counted = column.has_numbers and all(
        n.is_integer() and 0 <= n <= _MOST_PERIODS for n in column.numbers
    )
    return is_counted and len(column.keys) > 1 and column.header in _PERIOD and len(column.header.split()) < 3


def _with_periods(book: FoundTables, table: Table, column: Profile, assumed: str | None) -> Table:
    question = Question(
        question_key("bucket", [column.header]),
        f"Is an order due at the end of its {quoted(column.header)}? How long is one?",
        {
            "day": "Yes, a day: number 1 ends 24 hours after the plan start",
            "week": "Yes, a week: number 1 ends 7 days after the plan start",
            "carry": "No, plan without it",
        },
        "week",
        table.sample([*table.columns.values(), column.index]),
        assumed,
        is_supported=False,
    )
    if length := _PERIODS.get(book.report.choose(question, table.header_place(column.index))):
        return replace(_with_field(table, "Due", column), periods={**table.periods, "Due": length})
    return table
