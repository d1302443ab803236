"""Levers that lengthen a stage's week: an extra shift, or work on its first day off."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime

from mmsp_core.model.book.calendar import Calendar, Span, merged, outside, weekly_spans
from mmsp_core.model.clock import DAY, HOUR, WEEK, Clock, number_text, work_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Crew, Overtime, Resource
from mmsp_core.planning.advice.levers.lever import Lever

_SHIFT, _LEAST_BREAK = 8 * HOUR, 4 * HOUR  # a shorter break is lunch, and not the end of a working day


def longer_hours(problem: Problem, stage: str, until: int) -> Iterator[Lever]:
    """An extra shift and an extra day for the stage, where it has room for them, from now `until` then."""
    weeks = {unit.name: Calendar(problem, unit.name).weekly_breaks for unit in problem.units_of[stage]}
    if shifts := {unit: own for unit, breaks in weeks.items() if (own := _extra_shifts(breaks))}:
        hours = work_text(max(b - a for own in shifts.values() for a, b in own))
        period = "day" if max(map(len, shifts.values())) > 1 else "week"
        text = f"An extra shift on {stage}: {hours} at the end of each working {period}"
        yield from _lever(problem, stage, text, shifts, until)
    if days := {unit: own for unit, breaks in weeks.items() if (own := _day_off(breaks))}:
        first, *_ = next(iter(days.values()))
        text = f"Work {_date(problem.clock, first[0]):%A}s on {stage}, with the hours of the day before"
        yield from _lever(problem, stage, text, days, until)


def _date(clock: Clock, moment: int) -> datetime:
    date = clock.to_moment(moment)
    assert isinstance(date, datetime)  # only a book with dates has shifts
    return date


def _repeated(spans: Iterable[Span], start: int, end: int) -> list[Span]:
    """The spans of one week, repeated so that they cover the time from `start` to `end`."""
    weeks = range((start // WEEK - 2) * WEEK, end + WEEK, WEEK)
    return merged((week + a, week + b) for a, b in spans for week in weeks)


def _whole_breaks(breaks: list[Span]) -> list[Span]:
    """The breaks that begin in the first week. One that runs into the next week has its full length."""
    return [span for span in _repeated(breaks, 0, 2 * WEEK) if 0 <= span[0] < WEEK]


def _extra_shifts(breaks: list[Span]) -> list[Span]:
    return [(a, min(b, a + _SHIFT)) for a, b in _whole_breaks(breaks) if b - a >= _LEAST_BREAK]


def _day_off(breaks: list[Span]) -> list[Span]:
    """The hours of an extra working day: those of the day before the week's longest break, a day later."""
    start, end = max(_whole_breaks(breaks), key=lambda span: span[1] - span[0], default=(0, 0))
    last_day = outside(_repeated(breaks, start, start), start - DAY, start)
    return [(a + DAY, b + DAY) for a, b in last_day] if end - start >= DAY else []


def _lever(
    problem: Problem, stage: str, text: str, weekly: dict[str, list[Span]], until: int
) -> Iterator[Lever]:
    """The lever that adds these `weekly` spans to their units as overtime, with crews to work them."""
    now = problem.past.now
    rows = [
        Overtime(max(start, now), end, unit)
        for unit, spans in weekly.items()
        for start, end in _repeated(spans, now, until)
        if end > now and start < until
    ]
    spans, resources = sorted({span for own in weekly.values() for span in own}), []
    for resource in problem.resources:
        crews = list(_crews(problem, resource, spans)) if _is_used(problem, resource, stage) else []
        resources.append(replace(resource, crews=(*resource.crews, *crews)))
        text += f" ({resource.name}: {number_text(crews[0].capacity)} in those hours)" if crews else ""
    if rows:
        changed = replace(problem, overtime=(*problem.overtime, *rows), resources=tuple(resources))
        yield Lever("overtime", stage, text, changed, stage)


def _is_used(problem: Problem, resource: Resource, stage: str) -> bool:
    products = {order.product for order in problem.open_orders} if resource.crews else ()
    return any(problem.amount(resource.name, name, u) for name in products for u in problem.units_of[stage])


def _crews(problem: Problem, resource: Resource, spans: list[Span]) -> Iterator[Crew]:
    """Crews for those extra hours in which the resource has nobody, each as large as its smallest crew."""
    size = min((crew.capacity for crew in resource.crews if crew.capacity), default=0)
    taken = merged(span for crew in resource.crews for span in weekly_spans(problem.clock, crew))
    for start, end in spans if size and not resource.capacity else ():
        for first, last in outside(_repeated(taken, start, end), start, end):
            date = _date(problem.clock, first)
            begins = first - problem.clock.from_date(datetime.combine(date, datetime.min.time()))
            yield Crew((date.weekday(),), begins, (begins + last - first) % DAY, size)
