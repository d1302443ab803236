"""A schedule from which steps can be lifted and put back, and what the rules ask of a step in it."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable, Iterator
from copy import copy
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from mmsp_core.model.calendar import Calendars, Span
from mmsp_core.model.capacity import capacities
from mmsp_core.model.links import awaited_by
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Resource
from mmsp_core.model.route import Wait
from mmsp_core.model.schedule import Key, Schedule, Step

_START, _END = attrgetter("start"), attrgetter("end")


class Shortage(NamedTuple):
    resource: Resource
    span: Span
    holders: list[Step]


class Timetable:
    """`rows` has each unit's steps by start, without the facts. A lifted step is in no row, nor in `at`."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.problem, self.calendars = problem, Calendars(problem)
        self.at = dict(schedule.step)
        facts = problem.past.steps
        self.rows = {
            unit: [step for step in schedule.by_unit.get(unit, ()) if step.key not in facts]
            for unit in problem.unit
        }
        self._running = [step for step in facts.values() if step.end > problem.past.now]
        self._resources = [resource for resource in problem.resources if resource.enforced]
        self._preparation = cache(self._preparation_of)
        self._amounts: dict[tuple[str, str, str], float] = {}

    def copy(self) -> "Timetable":
        other = copy(self)
        other.at, other.rows = dict(self.at), {unit: list(row) for unit, row in self.rows.items()}
        return other

    def lift(self, step: Step) -> None:
        del self.rows[step.unit][self.index(step)], self.at[step.key]

    def put(self, step: Step) -> None:
        insort(self.rows[step.unit], step, key=_START)
        self.at[step.key] = step

    def index(self, step: Step) -> int:
        row = self.rows[step.unit]
        at = bisect_left(row, step.start, key=_START)
        while row[at] is not step:
            at += 1
        return at

    def around(self, unit: str, index: int) -> tuple[Step | None, Step | None]:
        """The steps on either side of the gap before this index."""
        row = self.rows[unit]
        return row[index - 1] if index else None, row[index] if index < len(row) else None

    def overlapping(self, unit: str, start: int, end: int) -> list[Step]:
        row = self.rows[unit]
        return row[bisect_right(row, start, key=_END) : bisect_left(row, end, key=_START)]

    def earliest(self, step: Step, unit: str, moment: int) -> Step | None:
        """The step in the unit's working time, from this moment on. None if it is too long for any shift."""
        span = self.calendars[unit].earliest(
            moment, self.duration(step, unit), self.problem.unit[unit].can_pause
        )
        return span and self._timed(step, unit, span)

    def latest(self, step: Step, unit: str, moment: int) -> Step | None:
        """The same, ending by this moment."""
        span = self.calendars[unit].latest(
            moment, self.duration(step, unit), self.problem.unit[unit].can_pause
        )
        return span and self._timed(step, unit, span)

    def duration(self, step: Step, unit: str) -> int:
        return self.problem.duration(self.problem.order[step.order], step.place, unit) or 0

    def _timed(self, step: Step, unit: str, span: Span) -> Step:
        return Step(
            step.order, self.problem.unit[unit].stage, unit, *span, place=step.place, batch=step.batch
        )

    def opens(self, step: Step, unit: str) -> int:
        """Before then it may not start, whatever else runs."""
        problem = self.problem
        return max(0, problem.now or 0, problem.order[step.order].release, problem.unit[unit].available_from)

    def preparation(self, unit: str, before: Step | None, step: Step) -> int | None:
        """Setup and changeover. None where the changeover is forbidden."""
        return self._preparation(unit, before.order if before else None, step.order, step.place)

    def _preparation_of(self, unit: str, before: str | None, order: str, place: int) -> int | None:
        problem = self.problem
        changeover = problem.between(problem.unit[unit], before, order)
        return None if changeover is None else changeover + problem.setup(problem.order[order], place, unit)

    def ready(self, unit: str, before: Step | None, step: Step) -> int | None:
        """When the unit can start the step as the next after `before`, or as its first."""
        problem, work = self.problem, self.preparation(unit, before, step)
        if work is None:
            return None
        free = self.leaves(before, step) if before else problem.free_from(problem.unit[unit])
        if not before and (visit := problem.past.last.get(unit)):
            free = max(free, self.leaves(visit.step, step))
        if problem.now is not None and not problem.has_fixed_start(*step.key):
            free = max(free, problem.prepares_from(problem.unit[unit], problem.grade[step.order]))
        return self.calendars[unit].after(free, work)

    def closes(self, unit: str, step: Step, after: Step) -> int | None:
        """The last end from which the unit can still prepare for `after`. None where that is forbidden."""
        work = self.preparation(unit, step, after)
        return None if work is None else self.calendars[unit].before(after.start, work)

    def may_follow(self, before: Step | None, step: Step) -> bool:
        ready = self.ready(step.unit, before, step)
        return ready is not None and ready <= step.start

    def leaves(self, step: Step, following: Step) -> int:
        """A batch without storage stays until its next step starts."""
        if self.problem.process_rules and not self.wait(step).storage:
            later = self.at.get((step.order, step.place + 1, step.batch))
            if later and later.key != following.key:
                return max(step.end, later.start)
        return step.end

    def wait(self, step: Step) -> Wait:
        return self.problem.wait(self.problem.order[step.order], step.place)

    def earlier(self, step: Step) -> list[tuple[Step, Wait]]:
        """The placed steps that it waits for. Of a split feeder, only the last has a longest wait."""
        found = [(self.at[key], wait) for key, wait in awaited_by(self.problem, step) if key in self.at]
        if len(found) < 2:
            return found
        last = {other.order: other for other, _ in sorted(found, key=lambda pair: pair[0].end)}
        return [(s, wait if last[s.order] is s else wait._replace(most=None)) for s, wait in found]

    def later(self, step: Step) -> list[Step]:
        """The placed steps that wait for it."""
        problem = self.problem
        keys: list[Key] = [(step.order, step.place + 1, step.batch)]
        if step.order in problem.feeds and step.place == len(problem.recipe(problem.order[step.order])):
            fed = map(problem.order.__getitem__, problem.feeds[step.order])
            keys = [(order.name, 1, batch) for order in fed for batch in problem.batches(order)]
        return [self.at[key] for key in keys if key in self.at and key not in problem.past.steps]

    def arrival(self, step: Step) -> int:
        return max((other.end + wait.least for other, wait in self.earlier(step)), default=0)

    def shortages(self, step: Step, counts: Callable[[Step], bool]) -> Iterator[Shortage]:
        """When the step lacks a resource, beside the steps that count. Each resource's come in time order."""
        wanted = [(r, amount) for r in self._resources if (amount := self._amount(r, step))]
        if not wanted:
            return
        others = [s for unit in self.rows for s in self.overlapping(unit, step.start, step.end)]
        others = [s for s in others if s.key != step.key and counts(s)] + self._running
        for resource, amount in wanted:
            held = [
                (start, end, other, load)
                for other in others
                if (load := self._amount(resource, other))
                for start, end in self._holds(resource, other)
            ]
            for first, last in self._holds(resource, step):
                levels = dict(self._capacities(resource, first, last))
                edges = (edge for start, end, *_ in held for edge in (start, end) if first < edge < last)
                moments, capacity = sorted({*levels, *edges, last}), 0.0
                for at, moment in enumerate(moments[:-1]):
                    capacity = levels.get(moment, capacity)
                    now = [row for row in held if row[0] <= moment < row[1]]
                    if round(amount + sum(row[3] for row in now), 3) > capacity:
                        yield Shortage(resource, (moment, moments[at + 1]), [row[2] for row in now])

    def _capacities(self, resource: Resource, start: int, end: int) -> list[tuple[int, float]]:
        return (
            capacities(self.problem, resource, start, end) if resource.crews else [(start, resource.capacity)]
        )

    def _holds(self, resource: Resource, step: Step) -> list[Span]:
        if resource.held_in_pauses:
            return [(step.start, step.end)]
        return self.calendars[step.unit].windows(step.start, step.end)

    def _amount(self, resource: Resource, step: Step) -> float:
        key, problem = (resource.name, step.order, step.unit), self.problem
        if key not in self._amounts:
            product = problem.order[step.order].product
            self._amounts[key] = problem.amount(resource.name, product, problem.unit[step.unit])
        return self._amounts[key]
