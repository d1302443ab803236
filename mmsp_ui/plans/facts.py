"""A saved revision in one line."""

from mmsp_core.model.clock import Clock, duration_text
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.planning.store.database import Entry
from mmsp_core.workbook.report import counted
from mmsp_ui.figure_text import figure_text


def facts(entry: Entry) -> str:
    parts = [f"{entry.saved:%a %d %b %Y %H:%M}", counted(entry.orders, "order")]
    if entry.value is not None:
        goal, clock = OBJECTIVES[entry.objective], Clock(entry.time_unit)
        value = f"{goal.label.lower()} {figure_text(goal.figure, entry.value, clock)}"
        if goal.figure == "makespan":  # an entry does not know its plan start, so it cannot give the date
            value = f"last end after {duration_text(clock.from_number(entry.value))}"
        parts += [f"{entry.late:,} late", value]
    return " · ".join(parts)
