"""The Progress table."""

from dataclasses import replace

from mmsp_core.model.book.progress import LocatedProgress
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import (
    ABORTED,
    AS_PLANNED,
    DONE,
    END_ASSUMED,
    NOT_STARTED,
    RUNNING,
    SET_UP,
    Fact,
)
from mmsp_core.workbook.report import listed, quoted
from mmsp_core.workbook.schema.cells import NOTHING, BadCell, Values
from mmsp_core.workbook.schema.draft import Draft, elsewhere
from mmsp_core.workbook.schema.kind import Column, Kind, ValueType
from mmsp_core.workbook.schema.records import read_fields
from mmsp_core.workbook.schema.steps import place_in, read_batches
from mmsp_core.workbook.schema.types import DURATION, MOMENT, NAME, NUMBER, TEXT
from mmsp_core.workbook.sheets import Cell, cell_text
from mmsp_core.workbook.tables import words
from mmsp_core.workbook.tables.shop_floor.read_actuals import read_actuals
from mmsp_core.workbook.values.headings import heading
from mmsp_core.workbook.values.names import name_key

_STARTED = (
    "actualstart actualstarttime actualstartdate startactual realstart started startedat"
    " iststart istbeginn 实际开始"
)
_ENDED = (
    "actualend actualendtime actualenddate actualfinish endactual realend ended finished finishedat"
    " istende 实际结束"
)
ACTUAL = frozenset(f"{_STARTED} {_ENDED}".split())
"""Headers that can only mean what really happened."""
_STATUSES = {
    word: status
    for status, spellings in {
        DONE: "done finished complete completed closed fertig 完成",
        RUNNING: "running started inprogress läuft 进行中",
        NOT_STARTED: "notstarted notyetstarted notrun open offen 未开始",
        ABORTED: "aborted scrapped abgebrochen 中止",
        SET_UP: "setup",
        AS_PLANNED: "asplanned",
        END_ASSUMED: "endassumed",
    }.items()
    for word in spellings.split()
}


def _status(cell: Cell) -> str | None:
    if name_key(cell_text(cell)) in NOTHING:
        return None
    if status := _STATUSES.get(heading(cell_text(cell)).key):
        return status
    cure = "Write done, running, not started or aborted, or leave it blank."
    raise BadCell(f"{quoted(cell_text(cell))} is not a status.", cure)


CLEANING, CHANGEOVER, DOWN = "Cleaning", "Changeover", "Down"  # how such lines of a dispatch list begin
PROGRESS = Kind(
    "Progress",
    "What really happened: the steps that are done or running.",
    "actuals confirmations dispatch dispatchlist rückmeldungen fortschritt avancement 进度 报工 実績",
    (
        Column("Order", NAME, "order", "As in Orders.", words.ORDER),
        Column("Stage", NAME, "stage", "Which of the order's steps.", words.STAGE),
        Column("Unit", NAME, "unit", "Blank: the planned one, or the only one.", words.UNIT),
        Column(
            "Start",
            MOMENT,
            "start",
            "Without an End, the step is running, and takes its usual time.",
            f"{_STARTED} {words.FROM}",
        ),
        Column("End", MOMENT, "end", "When it was done.", f"{_ENDED} {words.TO}"),
        Column(
            "Remaining",
            DURATION,
            "remaining",
            "The working time that it still needs.",
            "remainingtime timeremaining timeleft left restzeit 剩余时间",
        ),
        Column(
            "Status",
            ValueType(lambda values, column, _: values.read(column, _status)),
            "status",
            "done, running, aborted, or not started to plan it again.",
            "state 状态",
        ),
        Column(
            "Step", NUMBER, "place", "Its place in the route, from 1, where a stage comes twice.", words.STEP
        ),
        Column("Batch", NUMBER, "batch", "Which batch of a split order, from 1."),
        Column(
            "Planned unit",
            NAME,
            "planned_unit",
            "Written by a replan, to compare the plan with what happened.",
        ),
        Column("Planned start", MOMENT, "planned_start", "With this, Start may be a time of day alone."),
        Column("Planned end", MOMENT, "planned_end", "With this, End may be a time of day alone."),
        Column(
            "Made",
            NUMBER,
            "made",
            "The good quantity of a step that is done. What is missing is planned again.",
            "quantitymade qtymade madequantity madeqty",
        ),
        *(
            Column(name, TEXT)
            for name in (
                "Product",
                "Quantity",
                "Prepare from",
                "Go on by",
                "Then to",
                "Load",
                "Draw from",
                "Crew",
                "Fetch",
                "Leaves",
                "Caution",
            )
        ),
    ),
    (("Order",), ("Start", "End", "Remaining", "Status", "Made")),
    Fact,
    "progress",
    standard=7,
)


def read_progress(draft: Draft, problem: Problem) -> tuple[Fact, ...]:
    """The facts in the Progress tables.

    Rows that state nothing, as on a half-filled dispatch list, are skipped.
    """
    found: dict[Fact, tuple[Values, int]] = {}
    for values in map(_without_cleanings, draft.values(PROGRESS)):
        unknown_names: dict[str, int] = {}
        for row, fact in _facts(draft, values, problem):
            if fact.order not in problem.order and fact.order not in draft.earlier_orders:
                unknown_names.setdefault(fact.order, row)
            elif fact.start is not None and fact.end is not None and fact.end < fact.start:
                cure = "Mend the start or the end. If it ended on a later day, add the date."
                values.error(row, "End", "This step ends before it starts.", cure)
            else:
                found.setdefault(fact, (values, row))
                draft.places.setdefault(("progress", fact.order), values.place(row, "Order"))
        if unknown_names:
            first, message = (
                next(iter(unknown_names)),
                f"These are not in the order book, so their rows have no effect: {listed(unknown_names)}.",
            )
            cure = draft.order_names.cure(
                first, "If one ran last on a unit, give its product as Last product."
            )
            draft.report.warning(values.place(unknown_names[first], "Order"), message, cure)
    _check(draft, problem, found)
    return tuple(found)


def _without_cleanings(values: Values) -> Values:
    """The table without a dispatch list's lines for cleanings, changeovers and downtime."""
    cells = zip(values.table.rows, values.cells("Order"), values.cells("Product"), strict=True)
    rows = [
        row
        for row, order, what in cells
        if order is not None or not cell_text(what).startswith((CLEANING, CHANGEOVER, DOWN))
    ]
    return Values(replace(values.table, only_rows=rows), values.clock, values.report)


def _facts(draft: Draft, values: Values, problem: Problem) -> list[tuple[int, Fact]]:
    orders = [
        name and (draft.order_names.get(name) or draft.earlier_orders.get(name) or name)
        for name in values.names("Order", required=True)
    ]
    stages, places = (
        zip(*(_step(draft, values, row) for row in range(len(orders))), strict=True) if orders else ((), ())
    )
    batches = read_batches(values, problem, orders, is_known=not draft.has_plan)
    numbers = (place_in(cell_text(cell)) or None for cell in values.cells("Batch"))
    units = values.known("Unit", draft.unit_names, "unit")
    rows = read_fields(
        values,
        order=orders,
        stage=stages,
        place=places,
        unit=units,
        batch=[  # a 1 stays as an export wrote it, or the export's fingerprint would no longer match
            batch if order in problem.order and number != 1 else number
            for order, batch, number in zip(orders, batches, numbers, strict=True)
        ],
        **read_actuals(values, problem, units),
    )
    for row, fields in enumerate(rows):
        if "made" in fields and ("remaining" in fields or fields.get("status") in (RUNNING, NOT_STARTED)):
            cure = "Clear Made until it is done."
            values.error(
                row, "Made", "Made is the good quantity of a finished step, and this one is not.", cure
            )
        elif "made" in fields and "end" not in fields:
            fields.setdefault("status", DONE)
    return [
        (row, Fact(**fields))
        for row, fields in enumerate(rows)
        if row not in values.bad_rows
        and not fields.keys().isdisjoint(("start", "end", "remaining", "status"))
    ]


def _step(draft: Draft, values: Values, row: int) -> tuple[str | None, int | None]:
    """The stage and the position that a row names. Either may stand under Stage or under Step."""
    stage = place = None
    for column in (column for column in ("Stage", "Step") if column in values.table.columns):
        cells = values.table.sheet.rows[values.table.rows[row]]
        text = cell_text(cells[at]) if (at := values.table.columns[column]) < len(cells) else ""
        is_numbered = column == "Step" or heading(values.header(column)).key == "step"
        if place_in(text) and (is_numbered or text not in draft.stage_names):
            place = place_in(text)
        elif text and not (stage := draft.stage_names.get(text)) and draft.stage_names:
            values.error(
                row, column, f"There is no stage {quoted(text)}.", draft.stage_names.cure(text, "Mend it.")
            )
    return stage, place


def _check(draft: Draft, problem: Problem, found: dict[Fact, tuple[Values, int]]) -> None:
    """Reports facts that fit no step of their order, and steps that are reported twice."""
    located = LocatedProgress(problem, found)
    for fact, message, cure in located.faults:
        values, row = found[fact]
        if fact.unit is None and "Unit" in cure:  # a replanning knows it from the plan
            if not draft.has_plan:
                draft.report.warning(
                    values.place(row, "Unit"), message, f"{cure} It may be blank only when a plan is updated."
                )
        else:
            values.error(row, "Step" if fact.place else "Stage", message, cure)
    said: dict[tuple[object, ...], Fact] = {}
    for fact, (values, row) in found.items():
        step = (fact.order, fact.place or fact.stage or fact.unit, fact.batch)
        is_clear = fact.order in problem.order and (fact.batch or not problem.is_split(fact.order))
        if (
            is_clear
            and fact.status not in (ABORTED, SET_UP)
            and (other := said.setdefault(step, fact)) is not fact
        ):
            place = values.place(row, "Order")
            twin = elsewhere(found[other][0].place(found[other][1], "Order"), place)
            draft.report.warning(place, f"This step of {fact.order} is also in {twin}. The later row holds.")
