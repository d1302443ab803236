"""A problem as the exact models see it: tasks, possible successions and limits, in whole ticks of time.

A tick is the greatest common divisor of the book's times. If all are multiples of 15 min, 2 h is 8 ticks.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

from mmsp_core.model.book.calendar import Calendar, Span
from mmsp_core.model.measures.figures import figures
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.batches import Batch
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.rules.capacity import capacities
from mmsp_core.model.rules.links import links, use_within_limits
from mmsp_core.model.rules.numbering import numbered
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.solvers.exact.horizon import Horizon
from mmsp_core.solvers.exact.records import PAST, Arc, Demand, Lag, Route, Task
from mmsp_core.solvers.translation.resolution import time_resolution, weight_resolution


class ModelData:
    """The data of one model, which minimises `figure`, a field of Figures.

    With an `incumbent`, which is a valid schedule, only schedules at least as good count, in lateness too
    where `keep_lateness` is set. That narrows the tasks' time windows, which rules out most successions.
    """

    def __init__(
        self,
        problem: Problem,
        figure: str,
        incumbent: Schedule | None = None,
        keep_lateness: bool = False,
        reach: float = math.inf,
    ) -> None:
        """With a `reach`, only schedules count that end within so long after the last moment in the book."""
        self.problem = problem
        self.figure = figure
        self.incumbent = incumbent = incumbent and numbered(problem, incumbent)
        self.tick = time_resolution(problem)
        self._weight = weight_resolution(problem) or 1.0
        self._calendars = {unit.name: Calendar(problem, unit.name) for unit in problem.units}
        self.limits: dict[str, int] = {}  # by figure
        if incumbent:
            reached = figures(problem, incumbent)
            for name in (figure, "tardiness") if keep_lateness else (figure,):
                self.limits[name] = math.floor(getattr(reached, name) / self.step(name) + 0.01)
        self.tasks: list[Task] = []
        self.routes: list[Route] = []
        self._added: dict[tuple[str, int], range] = {}  # the tasks of each batch
        for order in problem.orders:
            if order.name not in problem.finished or order.name in problem.awaited:
                self._add(order)
        self.index = {task.key: i for i, task in enumerate(self.tasks)}
        self.lags: list[Lag] = []
        self._last_ends: dict[int, float] = {}  # by task
        self.stays: set[int] = set()  # the tasks that hold their unit until the next one starts
        for sources, targets, (least, most, storage, _, ahead) in links(problem):
            ends = ([self.index[key] for key in keys] for keys in (sources, targets))
            self.lags.append(
                Lag(
                    next(ends),
                    next(ends),
                    least // self.tick,
                    most and most // self.tick,
                    may_overlap=bool(ahead),
                )
            )
            self.stays.update(() if storage else self.lags[-1].sources)
        for first, last, life in use_within_limits(problem):
            if first in problem.past.steps:  # the facts of a batch are one task, which may end later
                self._last_ends[self.index[last]] = min(
                    (problem.past.steps[first].end + life) // self.tick,
                    self._last_ends.get(self.index[last], math.inf),
                )
            else:
                self.lags.append(
                    Lag(
                        [self.index[first]],
                        [self.index[last]],
                        0,
                        life // self.tick,
                        True,
                        problem.equipment.sends_ahead,
                    )
                )
        self._narrow(reach)

    def step(self, figure: str) -> float:
        """Return what 1 in a model's figure is in the book's time unit."""
        return self.problem.clock.to_number(self.tick) * (self._weight if figure == "tardiness" else 1)

    @cached_property
    def arcs(self) -> dict[str, list[Arc]]:
        """The possible successions by unit, without those that are forbidden or that time rules out."""
        return {unit.name: list(self._arcs(unit)) for unit in self.problem.units}

    @cached_property
    def demands(self) -> list[Demand]:
        found = []
        for resource in self.problem.resources:
            amounts = {i: self._amounts(resource.name, task) for i, task in enumerate(self.tasks)}
            amounts = {i: by_unit for i, by_unit in amounts.items() if any(by_unit.values())}
            if resource.enforced and (amounts or self.problem.equipment.has_phases):
                first, last = (moment * self.tick for moment in self.span)
                levels = [*capacities(self.problem, resource, first, last), (last, 0)]
                missing = [
                    (a // self.tick, b // self.tick, round(1000 * (resource.peak - level)))
                    for (a, level), (b, _) in pairwise(levels)
                    if level < resource.peak
                ]
                found.append(Demand(round(1000 * resource.peak), amounts, missing, resource))
        return found

    @cached_property
    def span(self) -> Span:
        """The first and the last tick that a model refers to."""
        opens = [unit.available_from // self.tick for unit in self.problem.units]
        first = min(0, *opens, *(task.earliest for task in self.tasks))
        return first, max(1, *(max(task.latest, task.earliest + 1) for task in self.tasks))

    @cached_property
    def breaks(self) -> dict[str, tuple[Span, ...]]:
        """By unit, its non-working time."""
        first, last = (moment * self.tick for moment in self.span)
        return {PAST: ()} | {
            name: tuple((a // self.tick, b // self.tick) for a, b in calendar.breaks(first, last))
            for name, calendar in self._calendars.items()
        }

    def opens(self, task: Task, unit: str) -> int:
        """Return the task's earliest start on one unit."""
        if task.pinned:
            return task.earliest
        return max(task.earliest, self.problem.free_from(self.problem.unit[unit]) // self.tick)

    def placed(self, schedule: Schedule) -> list[tuple[str, int, int]]:
        """Return each task's unit, start and end in a schedule."""
        return [
            (PAST, task.earliest, task.latest)
            if PAST in task.durations
            else (step.unit, step.start // self.tick, step.end // self.tick)
            for task in self.tasks
            for step in [schedule.step[task.key]]
        ]

    def successions(self, schedule: Schedule) -> set[tuple[str, int | None, int | None]]:
        """Return each (unit, before, after) of a schedule, with None for the two ends of a sequence."""
        return {
            (unit, before, after)
            for unit in self.problem.unit
            for keys in [[step.key for step in schedule.by_unit.get(unit, [])]]
            for before, after in pairwise(
                [None, *(self.index[key] for key in keys if key not in self.problem.past.steps), None]
            )
        }

    def schedule(
        self, placed: Sequence[tuple[str, int, int]], prepared: Mapping[int, Span] | None = None
    ) -> Schedule:
        """Turn a solution into a Schedule. `prepared` has the preparations that are timed, by task."""
        units, tick = self.problem.unit, self.tick
        spans = {i: (start * tick, end * tick) for i, (start, end) in (prepared or {}).items()}
        return Schedule(
            tuple(
                Step(
                    task.order.name,
                    units[unit].stage,
                    unit,
                    start * tick,
                    end * tick,
                    place=task.place,
                    batch=task.batch,
                    prepare=spans.get(i),
                )
                for i, (task, (unit, start, end)) in enumerate(zip(self.tasks, placed, strict=True))
                if unit != PAST
            )
            + tuple(self.problem.past.steps.values())
        )

    def _add(self, order: Order) -> None:
        batches = [tasks for batch in self.problem.serving(order) if (tasks := self._tasks_of(batch))]
        if batches and order.name not in self.problem.finished:
            counts, arrival = self.problem.counts(order), self.problem.arrival(order)
            due = None if order.due is None or not counts else order.due // self.tick
            times = self.problem.rest(order) // self.tick, arrival and arrival // self.tick
            self.routes.append(Route(batches, due, round(order.weight / self._weight), *times, counts))

    def _tasks_of(self, batch: Batch) -> range:
        """Add the batch's tasks, only once however many orders it serves, and return their indices."""
        problem, order, number = self.problem, self.problem.order[batch.order], batch.number
        if (order.name, number) in self._added:
            return self._added[order.name, number]
        first = len(self.tasks)
        self.tasks += self._facts(order, number)
        for place in (
            at for at in problem.places(order) if (order.name, at, number) not in problem.past.steps
        ):
            fixed = problem.fixed_step.get((order.name, place, number))
            durations = {
                unit: problem.length(processing, batch.quantity) // self.tick
                for unit, processing in problem.ways(order, place, number).items()
                if fixed is None or fixed.unit == unit
            }
            start = fixed.start if fixed else None
            earliest = max(0, problem.now or 0, problem.release((order.name, place, number)))
            earliest = earliest if start is None else start
            self.tasks.append(
                Task(order, place, number, durations, start is not None, earliest // self.tick, 0)
            )
        return self._added.setdefault((order.name, number), range(first, len(self.tasks)))

    def _facts(self, order: Order, batch: int) -> Iterator[Task]:
        """Yield one task for all that is over, and one for the rest of a running step."""
        past = self.problem.past
        steps = [
            step for at in self.problem.places(order) if (step := past.steps.get((order.name, at, batch)))
        ]
        if steps:
            last = steps[-1]
            start = min(step.start for step in steps)
            for a, b in pairwise([start, *[past.now] * (start < past.now < last.end), last.end]):
                a, b = a // self.tick, b // self.tick
                yield Task(order, last.place, batch, {PAST: b - a}, True, a, b)

    def _narrow(self, reach: float) -> None:
        """Narrow each task's time window to what its route, the horizon and the incumbent's figures allow."""
        tasks = self.tasks
        bounds = Horizon(self.problem, self._calendars, self.tick, tasks, self.routes, self.lags)
        ends = [step.end for step in self.incumbent.steps] if self.incumbent else []
        horizon: float = max([bounds.moment(self.figure, reach), *ends]) // self.tick
        spare_flow = self.limits.get("flow_time", math.inf) - sum(
            tasks[i].shortest for route in self.routes if route.counts for i in route.batches[0]
        )
        may_overlap = self.problem.equipment.sends_ahead  # a batch's times then do not add up
        spare_flow = math.inf if may_overlap else spare_flow
        for route, batch in [(each, batch) for each in self.routes for batch in each.batches]:
            ready, deadline = (
                -math.inf,
                min(horizon, self.limits.get("makespan", horizon) if route.counts else horizon),
            )
            if route.due is not None:
                ready = route.due - sum(tasks[i].shortest for i in route.batches[0]) - spare_flow
                if route.weight and "tardiness" in self.limits:
                    deadline = min(deadline, route.due + self.limits["tardiness"] // route.weight)
            for i in batch:
                if not tasks[i].pinned:
                    tasks[i] = tasks[i]._replace(earliest=int(max(ready, tasks[i].earliest)))
                ready = tasks[i].earliest + tasks[i].shortest if not may_overlap else -math.inf
            for i in (i for i in reversed(batch) if PAST not in tasks[i].durations):
                deadline = min(deadline, self._last_ends.get(i, deadline))
                if (
                    tasks[i].pinned
                    and not self.problem.unit[next(iter(tasks[i].durations))].stretches_batches
                ):
                    deadline = min(deadline, bounds.pinned_end(tasks[i]) // self.tick)
                tasks[i] = tasks[i]._replace(latest=int(deadline))
                if not may_overlap:
                    deadline = tasks[i].earliest if tasks[i].pinned else deadline - tasks[i].shortest

    def _arcs(self, unit: Unit) -> Iterator[Arc]:
        opens, visit = self.problem.free_from(unit) // self.tick, self.problem.past.last.get(unit.name)
        runs = {i: task for i, task in enumerate(self.tasks) if unit.name in task.durations}
        for i, before in ((None, None), *runs.items()):
            for j, task in runs.items():
                changeover = self.problem.between(
                    unit, before.order.name if before else None, task.order.name
                )
                if changeover is None or (
                    before
                    and before.order is task.order
                    and before.batch == task.batch
                    and before.place >= task.place
                ):
                    continue
                last = visit.step if visit else None
                last = Step(before.order.name, "", "", 0, 0, place=before.place) if before else last
                setup = self.problem.setup(task.order, task.place, unit.name, task.batch, last)
                gap = (setup + changeover) // self.tick
                since = None if before or (task.pinned and task.earliest < opens) else opens
                if self.problem.now is not None and not task.pinned and (before is None or before.pinned):
                    now = self.problem.prepares_from(unit, self.problem.grade[task.order.name]) // self.tick
                    since = now if since is None else max(since, now)
                ready = before.earliest + before.durations[unit.name] + gap if before else task.earliest
                if ready + task.durations[unit.name] <= task.latest:
                    yield Arc(i, j, changeover // self.tick, gap, since)

    def _amounts(self, resource: str, task: Task) -> dict[str, int]:
        problem = self.problem
        if PAST in task.durations:
            unit = problem.unit[problem.past.steps[task.key].unit]
            is_held = task.latest * self.tick > problem.past.now
            return {PAST: round(1000 * problem.amount(resource, task.order.product, unit)) * is_held}
        return {
            unit: round(1000 * problem.amount(resource, task.order.product, problem.unit[unit]))
            for unit in task.durations
        }
