"""The time of day that the shop floor writes beside a planned time, and the day on which it lies.

The grid on Today and a filled-in dispatch list both come here, so the same entry means the same in both.
A moment that is still to come is never moved to an earlier day to make it fit. The update refuses it.
"""

import re
from datetime import timedelta
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendar, Span
from mmsp_core.model.clock import DAY, HOUR, MINUTE, Clock
from mmsp_core.model.measures.today import day_of
from mmsp_core.workbook.sheets import Cell
from mmsp_core.workbook.values.dates import parse_time_of_day
from mmsp_core.workbook.values.numbers import plain

CURE = "Write it like 14:30, or with its date like 2027-03-01 14:30."
_EARLY, _LATE = 4 * HOUR, 12 * HOUR  # how far from its planned moment a time may lie across midnight
_MILLISECOND = timedelta(milliseconds=1)
_WITHOUT_COLON = re.compile(r"(\d\d?)(?:(?: ?h ?|[., ]?)(\d\d)|[.,](\d))?(?: ?(?:h|hrs?|uhr))?")
_BELOW_ONE = re.compile(r"0?[.,]\d*[1-9]")


def time_of_day(cell: Cell) -> int | None:
    """The milliseconds after midnight in 13:20, 1:20 pm, 13.20, 13,20, 13h20, 1320 or 13. Otherwise None.

    Excel keeps a typed 13.20 as the number 13.2, and 13:20 as a fraction of a day. Both are understood.
    """
    if isinstance(cell, timedelta):
        return cell // _MILLISECOND if timedelta() <= cell <= timedelta(days=1) else None
    if not isinstance(cell, str | float):
        return None
    text = plain(cell) if isinstance(cell, str) else f"{cell:.10f}".rstrip("0").rstrip(".")
    if _BELOW_ONE.fullmatch(text):
        return _fraction_of_a_day(float(text.replace(",", ".")))
    if match := _WITHOUT_COLON.fullmatch(text):
        text = f"{match[1]}:{match[2] or match[3] or '':0<2}"
    found = parse_time_of_day(text)
    return None if found is None else found // _MILLISECOND


def _fraction_of_a_day(fraction: float) -> int | None:
    """The time that Excel stores as this fraction.

    None for one like 0.25, which is 06:00 or a typed 00:25.
    """
    if fraction < 0.6 and fraction == round(fraction, 2):
        return None
    return round(fraction * DAY / MINUTE) * MINUTE


class Planned(NamedTuple):
    """A planned step, against which a reported time of day is turned into a moment."""

    clock: Clock
    start: int
    end: int
    calendar: Calendar | None  # its unit's working time, if the unit is known
    period: Span | None  # the day or shift that the report is about, where that is known

    def actual_start(self, time: int) -> int:
        return self._near(self.start, time)

    def actual_end(self, time: int, actual_start: int | None) -> int:
        """The moment at this time of day that is nearest to where the planned work would now end.

        That work may have paused outside the unit's shifts, or have gone straight on. An end that lies just
        before its start is left there, to be refused: it is more likely a slip than a run of nearly a day.
        """
        if actual_start is None:
            return self._near(self.end, time)
        calendar = self.calendar
        work = calendar.working_time(self.start, self.end) if calendar else self.end - self.start
        expected = [actual_start + work, *([calendar.after(actual_start, work)] if calendar else [])]
        nearest = {
            end: self._first_from(max(end - DAY // 2, actual_start - _EARLY), time) for end in expected
        }
        return nearest[min(expected, key=lambda end: abs(nearest[end] - end))]

    def _near(self, planned: int, time: int) -> int:
        """The moment at this time of day on the planned day, or just across midnight from the planned moment.

        Work that is planned for after the report's period, and is not near its planned time, was done ahead.
        """
        near = self._first_from(planned - _EARLY, time)
        if near <= planned + _LATE:
            return near
        on_the_day = day_of(self.clock, planned)[0] + time
        if self.period and on_the_day > self.period[1]:
            ahead = self._first_from(self.period[0], time)
            return ahead if ahead <= self.period[1] else on_the_day
        return on_the_day

    def _first_from(self, moment: int, time: int) -> int:
        """The first moment from this one on that has this time of day."""
        return moment + (day_of(self.clock, moment)[0] + time - moment) % DAY
