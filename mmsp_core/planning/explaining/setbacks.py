"""The breakdowns, overruns and moves behind a late order, along the batches that it had to wait for."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.clock import duration_text
from mmsp_core.model.measures.today import deviations
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import BREAKDOWN, Downtime
from mmsp_core.model.rules.links import awaited_by, serving_steps
from mmsp_core.model.rules.timeline import UnitStep
from mmsp_core.model.schedule import Schedule, Step

_NAMED = 3
_FARTHEST = 60  # batches back


class Setback(NamedTuple):
    text: str  # such as "A in Mix overran by 3 h"
    time: int  # how long it lasted; 0 for a step that is fixed


def is_mishap(problem: Problem, down: Downtime) -> bool:
    """Whether downtime is unplanned. Once a plan is under way, any stop of a single unit is taken to be."""
    return down.reason == BREAKDOWN or (problem.now is not None and down.unit is not None)


class Setbacks:
    """Made once for a schedule, then asked order by order. `rows` are the schedule's `unit_steps`."""

    def __init__(self, problem: Problem, schedule: Schedule, rows: Mapping[str, list[UnitStep]]) -> None:
        self._problem, self._schedule, self._calendars = problem, schedule, Calendars(problem)
        self._batch = {batch.step.key: batch for row in rows.values() for batch in row}
        self._stops = [down for down in problem.downtime if is_mishap(problem, down)]
        self._planned = {d.actual.key: d.planned for d in deviations(problem) if d.state != "aborted"}
        self._at = cache(
            lambda key: (tuple(self._events(schedule.step[key])), self._awaited(schedule.step[key]))
        )

    def of(self, order: str) -> list[Setback]:
        """The nearest few: first those of its own steps, then those of the batches ahead of it."""
        problem = self._problem
        if not (self._stops or problem.progress or problem.fixed):
            return []
        found: dict[Setback, None] = {}
        own = serving_steps(problem, self._schedule, order)
        for step in reversed(own):
            found.update(dict.fromkeys(self._at(step.key)[0]))
        ahead: Step | None = max(own, key=lambda step: step.end)
        for _ in range(_FARTHEST):
            if ahead is None or len(found) >= _NAMED:
                break
            events, ahead = self._at(ahead.key)
            found.update(dict.fromkeys(events))
        return list(found)[:_NAMED]

    def _sources(self, step: Step) -> list[tuple[int, Step]]:
        """The steps that it waits for, each with the moment that it lets it start."""
        known, keys = self._schedule.step, awaited_by(self._problem, step)
        return [(known[key].end + wait.least, known[key]) for key, wait in keys if key in known]

    def _awaited(self, step: Step) -> Step | None:
        """The step without which this one could have started sooner."""
        problem, batch, calendar = self._problem, self._batch[step.key], self._calendars[step.unit]
        unit, found = problem.unit[step.unit], self._sources(step)
        if previous := batch.previous:
            gap = problem.between(unit, previous.order, step.order) or 0
            gap += problem.setup(problem.order[step.order], step.place, step.unit, step.batch, previous)
            gap = max(gap, batch.preparation)
            found.append((calendar.after(self._batch[previous.key].leaves, gap), previous))
        if not found or step.key in problem.fixed_step:
            return None
        ready, awaited = max(found)
        span = calendar.earliest(ready, max(1, batch.working), unit.can_pause)
        is_tight = (span and span[0] >= step.start) or batch.prepare_from <= problem.past.now <= step.start
        is_shared = any(
            problem.amount(r.name, problem.order[step.order].product, unit) for r in problem.resources
        )
        return awaited if is_tight or is_shared or problem.equipment.rules else None

    def _events(self, step: Step) -> Iterator[Setback]:
        problem, clock = self._problem, self._problem.clock
        name, at = f"{step.order} in {problem.name_of(step)}", clock.moment_text
        for run in problem.past.aborted:
            if run.key == step.key:
                text = f"{name} was aborted on {run.unit} at {at(run.end)}, and had to start again"
                yield Setback(text, run.end - run.start)
        order, planned = problem.order[step.order], self._planned.get(step.key)
        arrival = max([order.release, *(ready for ready, _ in self._sources(step))])
        since = (
            arrival if step.key in problem.past.steps or step.place > 1 else max(arrival, problem.past.now)
        )
        hits = [
            down
            for down in self._stops
            if down.unit in (None, *problem.ways(order, step.place, step.batch)) and down.end > since
            if down.start < (step.end if down.unit in (None, step.unit) else step.start)
        ]
        for down in reversed(hits):
            what = f"{down.unit or 'The plant'} is down from {at(down.start)} to {at(down.end)}"
            yield Setback(f"{what} ({down.reason})" if down.reason else what, down.end - down.start)
        usual = problem.duration(order, step.place, step.unit, step.batch)
        if planned and step.end > planned.end:
            if (delay := step.start - planned.start) > 0:
                yield Setback(f"{name} started {duration_text(delay)} later than planned", delay)
            # A breakdown since then has taken working time out of the planned span, and is no overrun.
            allowed = max(self._calendars[step.unit].working_time(planned.start, planned.end), usual or 0)
            if (overrun := self._batch[step.key].working - allowed) > 0:
                yield Setback(f"{name} overran by {duration_text(overrun)}", overrun)
        elif usual and step.key in problem.past.steps and not planned:
            overrun = self._batch[step.key].working - usual
            if overrun > 0:
                yield Setback(f"{name} overran by {duration_text(overrun)}", overrun)
        if (row := problem.fixed_step.get(step.key)) and (
            row.start is not None or len(problem.ways(order, step.place, step.batch)) > 1
        ):
            when = "" if row.start is None else f" at {at(row.start)}"
            yield Setback(f"{name} is {'frozen' if row.frozen else 'fixed by hand'} on {row.unit}{when}", 0)
