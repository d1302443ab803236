"""The names by which an exported plan is recognised. Old exports must stay readable, so they never change."""

# Version 1 has no Step or Batch, and its units work the plant's shifts besides their own (see reopen.py).
FORMAT_VERSION = 2
FORMAT_LABEL = "MMSP Planner export format"

SUMMARY, SCHEDULE, ORDER_STATUS, DISPATCH, GANTT, RUN = REPORT_SHEETS = (
    "Summary",
    "Schedule",
    "Order status",
    "Dispatch",
    "Gantt",
    "Run",
)
RISK, WEAK_SPOTS, ADVICE = ADVICE_SHEETS = "Risk", "Weak spots", "Advice"  # each only where there is any

ADDED_MARK = "MMSP)"  # ends the title of each column that is added to a planner's own file
