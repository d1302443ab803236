"""Shared resources over time: how much there is, and how much a schedule holds."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from mmsp_core.model.book.calendar import Span, merged, weekly_spans
from mmsp_core.model.clock import WEEK
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.equipment import PHASES
from mmsp_core.model.records.plant import Resource
from mmsp_core.model.rules.holds import ResourceHold, holds
from mmsp_core.model.schedule import Schedule

Levels = list[tuple[int, float]]
"""(moment, level from then on) at every change."""


class ResourceLevel(NamedTuple):
    resource: Resource
    moment: int
    load: float
    capacity: float


def resource_load(problem: Problem, schedule: Schedule, resource: str) -> Levels:
    """How much of the resource the schedule holds over time."""
    named = (other for other in problem.resources if other.name == resource)
    return levels_of(holds(problem, schedule, next(named, Resource(resource, 0.0))))


def levels_of(held: Iterable[ResourceHold]) -> Levels:
    """The sum of these holds over time. It is added up in thousandths, so that 0.1 + 0.2 is 0.3."""
    change: Counter[int] = Counter()
    for _, start, end, amount, _, _ in held:
        change[start] += round(amount * 1000)
        change[end] -= round(amount * 1000)
    moments = sorted(moment for moment in change if change[moment])
    levels = accumulate(change[moment] for moment in moments)
    return [(moment, level / 1000) for moment, level in zip(moments, levels, strict=True)]


def capacities(problem: Problem, resource: Resource, start: int, end: int) -> Levels:
    """The resource's capacity between two moments, shift by shift. The first entry is for `start`."""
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


def spare(
    problem: Problem, resource: Resource, load: Levels, start: int, end: int
) -> Iterator[ResourceLevel]:
    """Load and capacity at `start`, and at every later change of either."""
    loads, limits = dict(load), dict(capacities(problem, resource, start, end))
    level = capacity = 0.0
    for moment in sorted({*loads, *limits}):
        level, capacity = loads.get(moment, level), limits.get(moment, capacity)
        if moment >= start:
            yield ResourceLevel(resource, moment, level, capacity)


def shortages(
    problem: Problem, resource: Resource, load: Levels, amount: float, start: int, end: int
) -> list[Span]:
    """The spans in which the resource has no room for `amount` on top of `load`."""
    levels = [*spare(problem, resource, load, start, end), ResourceLevel(resource, end, 0, 0)]
    return merged((a.moment, b.moment) for a, b in pairwise(levels) if round(a.load + amount, 3) > a.capacity)


def overloads(
    problem: Problem, schedule: Schedule, phases: Collection[str] = PHASES
) -> Iterator[ResourceLevel]:
    """Each time that an enforced resource passes its capacity, unless facts alone hold it.

    Where the schedule lacks steps, only what is held in runs is certain. Ask for that phase alone then.
    """
    for resource in (resource for resource in problem.resources if resource.enforced):
        held = [each for each in holds(problem, schedule, resource) if each.during in phases]
        load, was_over = levels_of(held), False
        own = dict(levels_of(each for each in held if not each.is_fact) if problem.past.steps else load)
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
