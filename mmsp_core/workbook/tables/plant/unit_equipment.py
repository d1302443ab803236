"""The columns of Units for loads and cleaning."""

import re
from functools import partial
from typing import Any

from mmsp_core.model.clock import Clock
from mmsp_core.model.records.equipment import Usage
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import NOTHING, BadCell, Values
from mmsp_core.workbook.schema.kind import Column, ValueType
from mmsp_core.workbook.schema.types import DURATION, MOMENT, NAME, NUMBER
from mmsp_core.workbook.sheets import Cell, cell_text
from mmsp_core.workbook.values.names import name_key

_BATCHES = r"batch(?:es)?|loads?|lots?|runs?|cycles?|chargen?"
_COUNT = re.compile(rf"(\d{{1,9}})(?:\.0)?\s*({_BATCHES})?")


def _usages(values: Values, column: str, required: bool) -> list[Usage | None]:
    """Reads a column like Clean after, whose cells are times or numbers of batches.

    A plain number is a time, unless its header or the unit's Clean after counts batches.
    """
    if values.index(column) is None:
        return [None] * len(values.table.rows)
    mark, time_unit = values.decimal_mark(column), values.time_unit(column)

    def convert(cell: Cell, in_batches: bool) -> Usage | None:
        text = name_key(cell_text(cell))
        if text in NOTHING:
            return None
        if (count := _COUNT.fullmatch(text)) and (count[2] or in_batches):
            return Usage(int(count[1]), in_batches=True)
        if (length := values.length(cell, mark, time_unit)) is None or not 0 <= length < 2**50:
            cure = "Write it like 12, 90 min or 3 batches."
            raise BadCell(f"{quoted(cell_text(cell))} is neither a time nor a number of batches.", cure)
        return Usage(round(length))

    is_headed = bool(re.search(r"batches|loads|lots|cycles", name_key(values.header(column))))
    limits = (
        [None] * len(values.table.rows) if column == "Clean after" else _usages(values, "Clean after", False)
    )
    times, counts = (values.read(column, partial(convert, in_batches=flag)) for flag in (is_headed, True))
    return [
        count if limit and limit.in_batches else time
        for limit, time, count in zip(limits, times, counts, strict=True)
    ]


def _usage_cell(usage: Usage, clock: Clock) -> str | float:
    if usage.in_batches:
        return f"{usage.amount} {'batch' if usage.amount == 1 else 'batches'}"
    return clock.to_number(usage.amount)


_USAGE = ValueType(_usages, _usage_cell, _usage_cell)
LOAD_COLUMNS = (
    Column(
        "Max load",
        NUMBER,
        "max_load",
        "It runs several batches as one load, until their Quantity times Room adds up to this.",
        "maximumload maxloadsize loadcapacity loadlimit maxcharge ovencapacity furnacecapacity maxbeladung",
    ),
    Column(
        "Load by",
        NAME,
        "load_by",
        "The column of Orders or Products in which the batches of a load agree. Blank: Product.",
        "loadgroup loadedby",
    ),
)
CLEANING_COLUMNS = (
    Column(
        "Clean after",
        _USAGE,
        "clean_after",
        "The most that it runs between two cleanings, such as 12 or 3 batches.",
        "cipafter cipevery cipinterval cleanevery cleaninginterval cleaningafter washafter maxcampaign "
        "maxcampaignlength maximumcampaign maximumcampaignlength maxcampaignbatches cipafterbatches "
        "cleanafterbatches reinigungsintervall",
    ),
    Column(
        "Clean time",
        DURATION,
        "clean_time",
        "How long that cleaning takes.",
        "ciptime cipduration cleaningtime cleaningduration washtime reinigungszeit reinigungsdauer",
    ),
    Column(
        "Run since clean",
        _USAGE,
        "run_since_clean",
        "How much it has run since its last cleaning.",
        "runsincecip runsincecleaning sincelastclean sincelastcip hourssinceclean hourssincecip",
    ),
    Column(
        "Run counted",
        _USAGE,
        "run_counted",
        "Written by a replan: Run since clean, as the plan has counted it.",
    ),
    Column(
        "Run counted at",
        MOMENT,
        "run_counted_at",
        "Written by a replan: the moment up to which it has counted.",
    ),
)


def check_equipment(values: Values, row: int, fields: dict[str, Any]) -> None:
    """Reports the cells of one unit that contradict each other, and takes them out of its `fields`."""
    if fields.get("max_load") == 0:
        values.error(row, "Max load", "A Max load of 0 holds nothing.", "Give it a size, or clear the cell.")
        del fields["max_load"]
    if (limit := fields.get("clean_after")) is None:
        return
    if not limit.amount:
        cure = "For a cleaning after every batch, write 1 batch. For none, clear the cell."
        values.error(row, "Clean after", "A unit cannot be cleaned after a run of 0.", cure)
        del fields["clean_after"]
    elif not fields.get("clean_time") and row not in values.bad_rows:
        message = "This unit has a Clean after, but its cleaning takes no time."
        values.error(row, "Clean time", message, "Fill in its Clean time, or clear Clean after.")
    for name, field in (("Run since clean", "run_since_clean"), ("Run counted", "run_counted")):
        if field in fields and fields[field].in_batches != limit.in_batches:
            message = f"Clean after counts {'batches' if limit.in_batches else 'time'}, and {name} does not."
            values.error(row, name, message, "Write both in the same way.")
