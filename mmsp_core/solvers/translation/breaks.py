"""The units' calendars as the engine's table of breaks, and as the plant's clock."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from mmsp_core.engine.calendar import CLOCK_CELLS, WEEK
from mmsp_core.engine.plant import Array
from mmsp_core.model.book.calendar import Calendar, Span


def break_table(calendars: Iterable[Calendar], start: int, end: int) -> tuple[Array, Array]:
    """Return breaks[spans, 2] between two moments, and the slice of each calendar as [calendars, 2].

    Calendars that are alike share their rows.
    """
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


def plant_clock_of(calendars: Sequence[Calendar]) -> Array:
    """Return the table for `engine.calendar.plant_time`, whose clock runs the faster the more units are at
    work.
    """
    if not any(calendar.weekly_breaks for calendar in calendars):
        return np.zeros(0)
    moments = np.linspace(0, WEEK, CLOCK_CELLS + 1)
    worked = len(calendars) * moments
    for spans, count in Counter(tuple(calendar.weekly_breaks) for calendar in calendars).items():
        worked -= count * sum((moments.clip(start, end) - start for start, end in spans), 0 * moments)
    return worked * WEEK / worked[-1] if worked[-1] else np.zeros(0)
