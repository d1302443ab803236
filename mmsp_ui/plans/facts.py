"""A saved revision in one line."""

from mmsp_core.model.clock import Clock, number_text
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.planning.store.database import Entry
from mmsp_core.workbook.report import counted


def facts(entry: Entry) -> str:
    parts = [f"{entry.saved:%a %d %b %Y %H:%M}", counted(entry.orders, "order")]
    if entry.value is not None:
        value = f"{number_text(entry.value)} {Clock(entry.time_unit).symbol}"
        parts += [f"{entry.late:,} late", f"{OBJECTIVES[entry.objective].label.lower()} {value}"]
    return " · ".join(parts)
