"""The times in which equipment keeps a step from an idle unit: its way there, its load, and resources."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Literal

from mmsp_core.model.book.calendar import Span
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.equipment import WAIT
from mmsp_core.model.records.plant import Resource
from mmsp_core.model.rules.capacity import resource_load, shortages
from mmsp_core.model.rules.holds import holds, need_of
from mmsp_core.model.rules.links import awaited_by
from mmsp_core.model.rules.timeline import UnitStep
from mmsp_core.model.schedule import Key, Schedule, Step

EquipmentCause = Literal["pipe", "load", "resource", "crew", "buffer", "parts"]


class Hindrances:
    def __init__(self, problem: Problem, schedule: Schedule, end: int) -> None:
        """`end` is that of the schedule."""
        self._problem, self._schedule, self._end = problem, schedule, end
        self._held, self._short = cache(self._holds_of), cache(self._shortages)

    def of(self, batch: UnitStep, arrival: int) -> Iterator[tuple[EquipmentCause, str, list[Span]]]:
        """Each cause with a name, and the times from the batch's `arrival` on that it accounts for."""
        problem, step, load = self._problem, batch.step, batch.members
        for source in self._sources(step):
            if way := problem.equipment.pipe(source.unit, step.unit):
                yield "pipe", source.unit, [(source.end, source.end + way)]
        for moment, name in sorted(
            ((self._arrival(mate), mate.order) for mate in load if mate != step), reverse=True
        ):
            yield "load", name, [(arrival, moment)]
        for resource in (resource for resource in problem.resources if resource.enforced):
            for start, end, amount, during in self._held(resource).get(load[0].key, ()):
                # What is free for less time than the step needs it is of no use.
                short = [
                    (a - (end - start), min(b, start))
                    for a, b in self._short(resource, amount)
                    if a < start and b > arrival
                ]
                lead = max(0, start - step.start)
                yield (
                    "resource" if during == "run" else "crew",
                    resource.name,
                    [(a - lead, b - lead) for a, b in short],
                )

    def last_resort(self, step: Step) -> tuple[EquipmentCause, str] | None:
        """For idle time that nothing else accounts for."""
        problem, order = self._problem, self._problem.order[step.order]
        if problem.wait(order, step.place - 1).send_ahead:
            return "parts", ""
        buffers = (r.name for r in problem.resources if r.enforced and need_of(problem, step, r.name).wait)
        return next((("buffer", name) for name in buffers), None)

    def _sources(self, step: Step) -> list[Step]:
        known = self._schedule.step
        return [known[key] for key, _ in awaited_by(self._problem, step) if key in known]

    def _arrival(self, step: Step) -> int:
        return max([self._problem.release(step.key), *(source.end for source in self._sources(step))])

    def _holds_of(self, resource: Resource) -> Mapping[Key, list[tuple[int, int, float, str]]]:
        found: dict[Key, list[tuple[int, int, float, str]]] = {}
        for held in holds(self._problem, self._schedule, resource):
            if held.during != WAIT:
                found.setdefault(held.step.key, []).append(held[1:5])
        return found

    def _shortages(self, resource: Resource, amount: float) -> list[Span]:
        load = resource_load(self._problem, self._schedule, resource.name)
        return shortages(self._problem, resource, load, amount, 0, self._end)
