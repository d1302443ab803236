"""The names by which an exported plan is recognised. Old exports must stay readable, so they never change."""

FORMAT_VERSION = 2  # version 1 has no Step: each order passes a stage once, so the stage tells the step
FORMAT_LABEL = "MMSP Planner export format"

SUMMARY, SCHEDULE, ORDER_STATUS, DISPATCH, GANTT, RUN = REPORT_SHEETS = (
    "Summary",
    "Schedule",
    "Order status",
    "Dispatch",
    "Gantt",
    "Run",
)

ADDED_MARK = "MMSP)"  # ends the title of each column that is added to a planner's own file
