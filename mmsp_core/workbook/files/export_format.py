"""The names by which an exported plan is recognised. Old exports must stay readable, so they never change."""

from collections.abc import Iterable, Sequence

from mmsp_core.workbook.sheets import Cell, Sheet, cell_at

# Version 1 has no Step or Batch, and its units work the plant's shifts besides their own (see reopen.py).
# Up to version 2, attributes are read literally, a shift to 23:59 stops then, and columns such as Efficiency
# and Min batch are only carried along.
FORMAT_VERSION = 3
FORMAT_LABEL = "MMSP Planner export format"

SUMMARY, SCHEDULE, ORDER_STATUS, DISPATCH, GANTT, RUN = REPORT_SHEETS = (
    "Summary",
    "Schedule",
    "Order status",
    "Dispatch",
    "Gantt",
    "Run",
)
# Each of these is there only where it has anything to say.
RISK, WEAK_SPOTS, ADVICE, SUPPLIES, SHORTAGES = OCCASIONAL_SHEETS = (
    "Risk",
    "Weak spots",
    "Advice",
    "Supplies",
    "Shortages",
)

ADDED_MARK = "MMSP)"  # ends the title of each column that is added to a planner's own file


def older_exports(sheets: Sequence[Sheet]) -> frozenset[str]:
    """The files among them that are exports in version 1 or 2."""
    return frozenset(sheet.file for sheet in sheets if export_version([sheet]) in (1, 2))


def export_version(sheets: Iterable[Sheet]) -> Cell:
    """What the Run sheet gives as its format. None if these sheets are no export."""
    rows = (row for sheet in sheets if sheet.name == RUN for row in sheet.rows.values())
    return next((cell_at(row, 1) for row in rows if row[0] == FORMAT_LABEL), None)
