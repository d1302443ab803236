"""When a unit works: its shifts and overtime, less downtime."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from operator import itemgetter

from mmsp_core.model.book.batches import BookWithBatches
from mmsp_core.model.clock import DAY, WEEK, Clock
from mmsp_core.model.records.plant import Crew, Shift
from mmsp_core.model.schedule import Step

Span = tuple[int, int]
"""From a moment up to, but not including, another."""


def merged(spans: Iterable[Span]) -> list[Span]:
    """The same time as sorted spans that neither touch nor overlap."""
    result: list[Span] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(end, result[-1][1]))
        else:
            result.append((start, end))
    return result


def outside(spans: Iterable[Span], start: int, end: int) -> list[Span]:
    """What the spans leave free between two moments."""
    free = []
    for first, last in merged(spans):
        free.append((start, min(first, end)))
        start = max(start, last)
    return [span for span in (*free, (start, end)) if span[0] < span[1]]


def total(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)


def _reaching_into(spans: list[Span], start: int, end: int) -> list[Span]:
    """The spans that have some time between two moments. `spans` must be merged."""
    return spans[bisect_right(spans, start, key=itemgetter(1)) : bisect_left(spans, end, key=itemgetter(0))]


def weekly_spans(clock: Clock, shift: Shift | Crew) -> list[Span]:
    """The shift's hours within the week that begins at the plan start."""
    if (plan_start := clock.plan_start) is None:
        return [(0, WEEK)]
    monday = clock.from_date(
        datetime.combine(plan_start.date(), time()) - timedelta(days=plan_start.weekday())
    )
    end = shift.end + (DAY if shift.end <= shift.start else 0)
    days = (monday + day * DAY + week * WEEK for day in shift.days for week in (-1, 0, 1))
    return merged((max(0, at + shift.start), min(WEEK, at + end)) for at in days)


def _shifts_of(book: BookWithBatches, unit: str) -> list[Shift]:
    own = [shift for shift in book.shifts if shift.unit == unit]
    named = {day for shift in own for day in shift.days}
    plant = (shift for shift in book.shifts if shift.unit is None)
    return own + [
        replace(shift, days=tuple(day for day in shift.days if day not in named)) for shift in plant
    ]


class Calendar:
    """The working time of one unit."""

    def __init__(self, book: BookWithBatches, unit: str) -> None:
        self.downtime = merged((d.start, d.end) for d in book.downtime if d.unit in (None, unit))
        self.overtime = merged((o.start, o.end) for o in book.overtime if o.unit in (None, unit))
        self.weekly_breaks: list[Span] = []  # within the week that begins at the plan start
        if shifts := _shifts_of(book, unit):
            working = (span for shift in shifts for span in weekly_spans(book.clock, shift))
            self.weekly_breaks = outside(working, 0, WEEK)
        self.always_works = not self.downtime and not self.weekly_breaks
        self.settled = max([0, *(spans[-1][1] for spans in (self.downtime, self.overtime) if spans)])
        """From then on, every week is like the last."""

    def breaks(self, start: int, end: int) -> list[Span]:
        """Non-working time between two moments."""
        if self.always_works:
            return []
        spans = []
        if self.weekly_breaks:
            for week in range(start // WEEK * WEEK, end, WEEK):
                weekly = _reaching_into(self.weekly_breaks, start - week, end - week)
                spans += [(week + first, week + last) for first, last in weekly]
            if spans and (overtime := _reaching_into(self.overtime, start, end)):
                spans = outside([*outside(spans, start, end), *overtime], start, end)
        spans += _reaching_into(self.downtime, start, end)
        return merged((max(first, start), min(last, end)) for first, last in spans) if spans else []

    def windows(self, start: int, end: int) -> list[Span]:
        """Working time between two moments."""
        if breaks := self.breaks(start, end):
            return outside(breaks, start, end)
        return [(start, end)] if start < end else []

    def working_time(self, start: int, end: int) -> int:
        if breaks := self.breaks(start, end):
            return end - start - total(breaks)
        return max(0, end - start)

    def after(self, moment: int, work: int) -> int:
        """The first moment at which so much working time has passed since `moment`."""
        if work > 0 and not self.breaks(moment, moment + work):
            return moment + work
        for first, last in self._windows_from(moment, WEEK) if work > 0 else ():
            if last - first >= work:
                return first + work
            work -= last - first
        return moment

    def before(self, moment: int, work: int) -> int:
        """The last moment from which so much working time passes until `moment`."""
        if work > 0 and not self.breaks(moment - work, moment):
            return moment - work
        for first, last in self._windows_from(moment, -WEEK) if work > 0 else ():
            if last - first >= work:
                return last - work
            work -= last - first
        return moment

    def earliest(self, moment: int, duration: int, can_pause: bool) -> Span | None:
        """Start and end of a batch that starts as soon as it can. None if it fits no working window."""
        if not self.breaks(moment, moment + max(duration, 1)):
            return moment, moment + duration
        if can_pause:
            return self.after(moment, 1) - 1, self.after(moment, duration)
        give_up = max(moment, self.settled) + WEEK
        while moment <= give_up:
            moment = self.after(moment, 1) - 1
            breaks = self.breaks(moment, moment + duration)
            if not breaks:
                return moment, moment + duration
            moment = breaks[-1][1]
        return None

    def latest(self, moment: int, duration: int, can_pause: bool) -> Span | None:
        """Start and end of a batch that ends as late as it can, and by this moment.

        None if it fits no window.
        """
        if not self.breaks(moment - max(duration, 1), moment):
            return moment - duration, moment
        if can_pause:
            return self.before(moment, duration), self.before(moment, 1) + 1
        while moment >= 0:
            moment = self.before(moment, 1) + 1
            breaks = self.breaks(moment - duration, moment)
            if not breaks:
                return moment - duration, moment
            moment = breaks[0][0]
        return None

    def _windows_from(self, moment: int, stride: int) -> Iterator[Span]:
        """The spans of working time from this moment on, without end. A negative stride goes back in time."""
        while True:
            windows = self.windows(min(moment, moment + stride), max(moment, moment + stride))
            yield from windows if stride > 0 else reversed(windows)
            moment += stride


class Calendars(dict[str, Calendar]):
    """The calendars by unit.

    Each is made when it is first asked for, and units with the same hours share one.
    """

    def __init__(self, book: BookWithBatches) -> None:
        super().__init__()
        self._book, self._distinct = book, dict[tuple[tuple[Span, ...], ...], Calendar]()

    def __missing__(self, unit: str) -> Calendar:
        own = Calendar(self._book, unit)
        hours = tuple(own.weekly_breaks), tuple(own.downtime), tuple(own.overtime)
        return self.setdefault(unit, self._distinct.setdefault(hours, own))

    def end(self, order: str, place: int, unit: str, start: int, batch: int = 1) -> int | None:
        """When a step that starts then on the unit ends, pauses included.

        It is None if it may not run there.
        """
        book = self._book
        duration = book.duration(book.order[order], place, unit, batch) if order in book.order else None
        if duration is None:
            return None
        return self[unit].after(start, duration) if book.unit[unit].can_pause else start + duration

    def timed(self, step: Step) -> Step:
        """The step with the end that its start and unit give it. One that may not run there stays as is."""
        end = self.end(step.order, step.place, step.unit, step.start, step.batch)
        return step if end is None else step._replace(end=end)
