"""The Schedule table. It is not part of a problem: an export has one, and so may a plan made by hand."""

from mmsp_core.workbook.schema.kind import Column, Kind, each
from mmsp_core.workbook.schema.types import (
    MOMENT,
    NAME,
    NUMBER,
    TEXT,
)
from mmsp_core.workbook.tables import words

SCHEDULE = Kind(
    "Schedule",
    "One row for each step.",
    "plan productionschedule productionplan 排程 排产 计划",
    (
        Column("Order", NAME, words=words.ORDER),
        Column("Stage", NAME, words=words.STAGE),
        Column("Step", TEXT, words=words.STEP),
        Column("Batch", TEXT),
        Column("Unit", NAME, words=words.UNIT),
        Column("Start", MOMENT, words=words.FROM),
        Column("End", MOMENT, words=words.TO),
        Column("Product", NAME),  # these two count where a plan chooses its batches
        Column("Quantity", NUMBER, words="qty"),
        Column("Prepare from", MOMENT),  # these two where a resource or a cleaning depends on them
        Column("Prepare to", MOMENT),
    ),
    each("Order", "Unit", "Start"),
)
