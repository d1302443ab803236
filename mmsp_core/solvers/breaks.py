"""Calendars as the engine's table of breaks."""

from collections.abc import Iterable

import numpy as np

from mmsp_core.engine.plant import Array
from mmsp_core.model.calendar import Calendar, Span


def break_table(calendars: Iterable[Calendar], start: int, end: int) -> tuple[Array, Array]:
    """The breaks between two moments, and each calendar's first and end row. Like calendars share theirs."""
    spans: list[Span] = []
    known: dict[tuple[object, ...], tuple[int, int]] = {}
    rows = []
    for calendar in calendars:
        key = tuple(calendar.downtime), tuple(calendar.overtime), tuple(calendar.weekly_breaks)
        if key not in known:
            own = calendar.breaks(start, end)
            known[key] = len(spans), len(spans) + len(own)
            spans += own
        rows.append(known[key])
    return np.array(spans, np.int64).reshape(-1, 2), np.array(rows, np.int64).reshape(-1, 2)
