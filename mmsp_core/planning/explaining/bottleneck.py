"""What is fullest while orders are late: a stage, a few of its units, its working hours, or a resource.

Waiting would mislead: it piles up before the first stage, whatever holds the orders back.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from statistics import median_high, median_low
from typing import Literal, NamedTuple

from mmsp_core.model.book.calendar import Calendars, Span, merged, outside, total
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Resource
from mmsp_core.model.rules.capacity import levels_of, shortages
from mmsp_core.model.rules.holds import ResourceHold, holds
from mmsp_core.model.rules.links import last_step
from mmsp_core.model.rules.timeline import UnitStep
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.planning.explaining.supplies import material_bottleneck
from mmsp_core.workbook.report import listed

_FULL = 0.6  # below this load, nothing is called a bottleneck
_MUCH_CLOSED = 0.25
_CLEARLY = 0.1  # by so much some units must be fuller than their stage, to be named instead
# Where a resource is short, a search spends units on changeovers and slow ways. So their load counts less.
_FILLED, _SATURATED = 0.08, 0.95
_GROUPS = 200  # sets of units that are looked at, the most used first


class Strain(NamedTuple):
    kind: Literal["stage", "units", "resource"]
    name: str  # of the stage or the resource
    load: float  # of units, their busy share of the working time; of a resource, the share at its limit
    units: tuple[str, ...] = ()
    closed: float = 0.0  # the share of the time in which these do not work


def _tightness(strain: Strain) -> float:
    load = round(strain.load, 2)
    return max(load, min(load + _FILLED, _SATURATED)) if strain.kind == "resource" else load


class Strains:
    """Measured until the last late order ends, or else the plan. `rows` are the schedule's `unit_steps`."""

    def __init__(self, problem: Problem, schedule: Schedule, rows: Mapping[str, list[UnitStep]]) -> None:
        self._problem, self._schedule, self._calendars = problem, schedule, Calendars(problem)
        found = outcomes(problem, schedule)
        self.end = max([o.end for o in found if o.tardiness] or [o.end for o in found], default=0)
        start = min((step.start for step in schedule.steps), default=0)
        self.start = min(self.end, max(start, problem.past.now) if problem.progress else start)
        self._open = {unit: self._calendars[unit].working_time(self.start, self.end) for unit in problem.unit}
        self.busy: dict[Step, int] = {
            batch.step: time for row in rows.values() for batch in row if (time := self._busy(batch))
        }
        """By step, the working time that it takes of its unit, with its changeover."""

    def _busy(self, batch: UnitStep) -> int:
        spans = merged(
            [(batch.prepare_from, batch.prepare_to), (batch.step.start, batch.vacated)] * batch.is_leader
        )
        clipped = ((max(start, self.start), min(end, self.end)) for start, end in spans)
        return sum(self._calendars[batch.step.unit].working_time(a, b) for a, b in clipped if a < b)

    @cached_property
    def ranked(self) -> list[Strain]:
        """Fullest first. There is one entry for each stage."""
        return sorted([*self._of_units(), *self._of_resources()], key=_tightness, reverse=True)

    def _of_units(self) -> Iterator[Strain]:
        problem, confined = self._problem, defaultdict[str, Counter[frozenset[str]]](Counter)
        for step, time in self.busy.items():
            ways = problem.ways(problem.order[step.order], step.place, step.batch)
            confined[step.stage][frozenset(ways) | {step.unit}] += time
        for stage, units in problem.units_of.items():
            work, names = confined[stage], frozenset(unit.name for unit in units)
            whole = self._strain("stage", stage, names, work.total())
            parts = (
                self._strain("units", stage, group, sum(t for ways, t in work.items() if ways <= group))
                for group, _ in work.most_common(_GROUPS)
                if group < names
            )
            part = max(parts, key=lambda strain: strain.load, default=whole)
            yield part if part.load > whole.load + _CLEARLY else whole

    def _strain(
        self, kind: Literal["stage", "units"], stage: str, units: frozenset[str], work: int
    ) -> Strain:
        available, whole = sum(self._open[unit] for unit in units), len(units) * (self.end - self.start)
        names = tuple(unit.name for unit in self._problem.units_of[stage] if unit.name in units)
        load = min(1.0, work / available) if available else 0.0
        return Strain(kind, stage, load, names, 1 - available / whole if whole else 0.0)

    def spare(self, unit: str) -> int:
        """Its unused working time."""
        return self._open[unit] - sum(self.busy.get(step, 0) for step in self._schedule.by_unit.get(unit, ()))

    def amounts(self, resource: str) -> dict[Step, float]:
        """Of the steps that hold any."""
        by_amount = sorted(self._holds[resource], key=lambda held: held.amount)
        return {held.step: held.amount for held in by_amount if held.step in self.busy}

    @cached_property
    def _holds(self) -> dict[str, list[ResourceHold]]:
        return {r.name: list(holds(self._problem, self._schedule, r)) for r in self._problem.resources}

    def _of_resources(self) -> Iterator[Strain]:
        """What is free for less than a batch's length is of no use to it."""
        problem = self._problem
        for resource in (resource for resource in problem.resources if resource.enforced):
            amounts = self.amounts(resource.name)
            if amounts and self._can_run_short(resource):
                load = levels_of(self._holds[resource.name])
                short = shortages(
                    problem, resource, load, median_high(amounts.values()), self.start, self.end
                )
                working = self._working({step.unit for step in amounts})
                timed = self._holds[resource.name] if problem.equipment.has_phases else [*amounts]
                length = median_low(each.end - each.start for each in timed)
                gaps = [(a, b) for (_, a), (b, _) in pairwise(short) if b - a < length]
                spare = outside(
                    [*short, *gaps, *outside(working, self.start, self.end)], self.start, self.end
                )
                yield Strain("resource", resource.name, 1 - total(spare) / total(working))

    def _can_run_short(self, resource: Resource) -> bool:
        """Whether all units at once could ask for more than it has."""
        problem = self._problem
        named = {use.product for use in problem.resource_use if use.product} | {""}
        most = sum(max(problem.amount(resource.name, name, unit) for name in named) for unit in problem.units)
        return problem.equipment.has_phases or round(most, 3) > min(
            [resource.capacity, *(crew.capacity for crew in resource.crews)]
        )

    def _working(self, units: set[str]) -> list[Span]:
        return merged(span for unit in units for span in self._calendars[unit].windows(self.start, self.end))

    @property
    def sentence(self) -> str:
        if (material := material_bottleneck(self._problem, self._schedule)) or not self.busy:
            return material
        fullest = self.ranked[0]
        if fullest.load >= _FULL:
            return self.naming(fullest)
        if idlest := self.most_closed:
            return self.naming(idlest, for_its_hours=True)
        until = self._problem.clock.moment_text(self.end)
        return (
            f"Nothing is a bottleneck: until {until}, the fullest is {fullest.name}, at {fullest.load:.0%}."
        )

    @cached_property
    def most_closed(self) -> Strain | None:
        """The stage at which late orders lose most time outside its hours, if that counts for much."""
        problem, lost, much = self._problem, Counter[str](), 0.0
        for outcome in (
            outcome for outcome in outcomes(problem, self._schedule) if outcome.tardiness and outcome.is_made
        ):
            last = last_step(problem, self._schedule, outcome.order.name)
            arrival = since = max(self.start, outcome.order.release)
            for step in self._schedule.by_batch[last.order, last.batch]:
                lost[step.stage] += total(self._calendars[step.unit].breaks(arrival, max(arrival, step.end)))
                arrival = max(arrival, step.end)
            much += min(outcome.tardiness, _MUCH_CLOSED * (arrival - since))
        stage, time = max(lost.items(), key=lambda pair: pair[1], default=("", 0))
        return self.of("stage", stage) if time and time >= much else None

    def of(self, kind: str, name: str) -> Strain:
        """The entry of a resource, or else of a stage."""
        return next(
            s for s in self.ranked if s.name == name and (s.kind == "resource") == (kind == "resource")
        )

    def _has_tanks(self, strain: Strain) -> bool:
        problem, steps = self._problem, (step for step in self.busy if step.unit in strain.units)
        return any(problem.wait(problem.order[step.order], step.place).until_emptied for step in steps)

    def naming(self, strain: Strain, for_its_hours: bool | None = None) -> str:
        until = f"until {self._problem.clock.moment_text(self.end)}"
        if strain.kind == "resource":
            limit = f"there is no room for one more batch in {strain.load:.0%} of the working time"
            return f"The bottleneck is {strain.name}: {until}, {limit}."
        name, whose = strain.name, "its units' working time"
        work = "processing and changeovers"
        work = "processing, changeovers and waiting to be emptied" if self._has_tanks(strain) else work
        if strain.kind == "units":
            name, work = f"{listed(strain.units)} in {strain.name}", "batches that may run nowhere else"
            whose = "their working time" if len(strain.units) > 1 else "its working time"
        load = f"{work} take {strain.load:.0%} of {whose}"
        if strain.closed >= _MUCH_CLOSED if for_its_hours is None else for_its_hours:
            closed = f"it is closed {strain.closed:.0%} of the time"
            return f"The bottleneck is {name}, with its working hours: {until}, {closed}, and {load}."
        return f"The bottleneck is {name}: {until}, {load}."
