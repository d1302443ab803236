"""Shared resources over time: how much there is, and how much a schedule holds."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from mmsp_core.model.calendar import Calendars, Span, merged, weekly_spans
from mmsp_core.model.clock import WEEK
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Resource
from mmsp_core.model.schedule import Schedule

Levels = list[tuple[int, float]]
"""(moment, level from then on) at every change."""


class Overload(NamedTuple):
    resource: Resource
    moment: int
    load: float
    capacity: float


def resource_load(problem: Problem, schedule: Schedule, resource: str) -> Levels:
    """Summed in thousandths, so that 0.1 + 0.2 is 0.3."""
    change: Counter[int] = Counter()
    is_held = all(other.held_in_pauses for other in problem.resources if other.name == resource)
    calendars = Calendars(problem)
    for step in schedule.steps:
        if step.order in problem.order and step.unit in problem.unit:
            amount = problem.amount(resource, problem.order[step.order].product, problem.unit[step.unit])
            for start, end in [step[3:]] if is_held else calendars[step.unit].windows(step.start, step.end):
                change[start] += round(amount * 1000)
                change[end] -= round(amount * 1000)
    moments = sorted(moment for moment in change if change[moment])
    levels = accumulate(change[moment] for moment in moments)
    return [(moment, level / 1000) for moment, level in zip(moments, levels, strict=True)]


def capacities(problem: Problem, resource: Resource, start: int, end: int) -> Levels:
    """Between two moments. The first entry is for `start`."""
    spans = [(span, crew.capacity) for crew in resource.crews for span in weekly_spans(problem.clock, crew)]
    week = [
        (at, next((capacity for (a, b), capacity in spans if a <= at < b), resource.capacity))
        for at in sorted({0, *(at for span, _ in spans for at in span)} - {WEEK})
    ]
    found = [(start, next(level for at, level in reversed(week) if at <= start % WEEK))]
    for origin in range(start // WEEK * WEEK, end, WEEK) if spans else ():
        for at, level in week:
            if start < origin + at < end and level != found[-1][1]:
                found.append((origin + at, level))
    return found


def spare(problem: Problem, resource: Resource, load: Levels, start: int, end: int) -> Iterator[Overload]:
    """Load and capacity at `start`, and at every later change of either."""
    loads, limits = dict(load), dict(capacities(problem, resource, start, end))
    level = capacity = 0.0
    for moment in sorted({*loads, *limits}):
        level, capacity = loads.get(moment, level), limits.get(moment, capacity)
        if moment >= start:
            yield Overload(resource, moment, level, capacity)


def shortages(
    problem: Problem, resource: Resource, load: Levels, amount: float, start: int, end: int
) -> list[Span]:
    """When there is no room for so much more."""
    levels = [*spare(problem, resource, load, start, end), Overload(resource, end, 0, 0)]
    return merged((a.moment, b.moment) for a, b in pairwise(levels) if round(a.load + amount, 3) > a.capacity)


def overloads(problem: Problem, schedule: Schedule) -> Iterator[Overload]:
    """Each time that an enforced resource passes its capacity, unless facts alone hold it."""
    facts = problem.past.steps
    planned = Schedule(tuple(step for step in schedule.steps if step.key not in facts)) if facts else schedule
    for resource in problem.resources:
        load, was_over = resource_load(problem, schedule, resource.name) if resource.enforced else [], False
        own = dict(resource_load(problem, planned, resource.name) if facts and load else load)
        load, planned_load = _also_at(load, own), 0.0
        for level in spare(problem, resource, load, load[0][0], load[-1][0]) if load else ():
            planned_load = own.get(level.moment, planned_load)
            is_over = level.load > level.capacity and planned_load > 0
            if is_over and not was_over:
                yield level
            was_over = is_over


def _also_at(levels: Levels, moments: Iterable[int]) -> Levels:
    """The same levels, with an entry for each of these moments too."""
    given, level = dict(levels), 0.0
    return [(at, level := given.get(at, level)) for at in sorted({*given, *moments})]
