"""Levers that add to the plant: more of a resource, or another unit."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import count
from statistics import median_high

from mmsp_core.model.book.calendar import Calendar, outside
from mmsp_core.model.clock import WEEK, number_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Downtime, Resource, Unit
from mmsp_core.model.rules.capacity import shortages
from mmsp_core.model.schedule import Step
from mmsp_core.planning.advice.levers.lever import Lever
from mmsp_core.planning.editing.amend import with_capacity
from mmsp_core.workbook.tables.plant.places import with_places
from mmsp_core.workbook.values.names import Names

# What a new unit takes over from the one that it is modelled on.
_BUILD = ("setup", "can_pause", "min_batch", "max_batch", "max_load", "load_by", "clean_after", "clean_time")
_COUNTABLE = 20  # a capacity up to this is taken for people or tools, and a larger one for steam or power


def more_of(problem: Problem, resource: Resource, amounts: Collection[float]) -> Iterator[Lever]:
    """Levers that raise a resource: by enough for one more usual batch, and by one more person or tool.

    If its capacity differs by shift, a third has it at full strength in all working hours. `amounts` are what
    the planned batches need of it.
    """
    name, usual = resource.name, median_high(amounts)
    is_even = len({resource.capacity, *(crew.capacity for crew in resource.crews)} - {0}) < 2
    for more in sorted({min(usual, _one_more(resource.peak, amounts)), usual}, reverse=True):
        peak = round(resource.peak + more, 3)
        text = f"{number_text(peak)} instead of {number_text(resource.peak)}"
        text = text if is_even else f"{number_text(more)} more in every shift"
        yield Lever("resource", name, f"{name}: {text}", with_capacity(problem, name, peak), name)
    if resource.crews and _is_below_peak_in_working_hours(problem, resource):
        full = replace(resource, capacity=resource.peak, crews=())
        resources = tuple(full if other is resource else other for other in problem.resources)
        text = f"{name}: {number_text(resource.peak)} in all working hours"
        yield Lever("resource", name, text, replace(problem, resources=resources), name)


def _one_more(capacity: float, amounts: Collection[float]) -> float:
    """The smallest useful rise of a resource that is counted in people or pieces, and else infinity.

    If there are four operators and every batch needs two, it is 2: a fifth would be of no use.
    """
    if capacity > _COUNTABLE or any(amount % 1 for amount in amounts):
        return math.inf
    step = math.gcd(*map(int, amounts))
    return step - capacity % step


def _is_below_peak_in_working_hours(problem: Problem, resource: Resource) -> bool:
    """Whether it is below its peak at some hour of the week in which a unit works."""
    full = outside(shortages(problem, resource, [], resource.peak, 0, WEEK), 0, WEEK)
    return any(outside([*full, *Calendar(problem, unit).weekly_breaks], 0, WEEK) for unit in problem.unit)


def another_unit(problem: Problem, units: Collection[str], busy: Mapping[Step, int]) -> Lever:
    """The lever that adds a copy of one of these units: the one that could do most of their work fastest."""
    worth = dict.fromkeys(units, 0.0)
    for step, time in busy.items():
        order = problem.order[step.order]
        if step.unit in worth and (own := problem.duration(order, step.place, step.unit, step.batch)):
            for unit in worth.keys() & problem.ways(order, step.place, step.batch):
                worth[unit] += time * own / (problem.duration(order, step.place, unit, step.batch) or own)
    model = problem.unit[max(worth, key=worth.__getitem__)]
    where = f" in {model.stage}" * (model.stage != model.name)
    return Lever(
        "unit", model.name, f"One more unit like {model.name}{where}", _with_twin(problem, model), model.stage
    )


def _with_twin(problem: Problem, model: Unit) -> Problem:
    """The problem with a copy of the unit, which is clean and free, and has no downtime of its own."""
    taken = Names([*problem.unit, *problem.stages])
    names = (f"{model.name} (new{f' {n}' * (n > 1)})" for n in count(1))
    name = next(name for name in names if name not in taken)
    twin = Unit(name, model.stage, **{field: getattr(model, field) for field in _BUILD})
    at = problem.units.index(model) + 1
    return replace(
        with_places(problem, {model.name: [name]}),
        units=(*problem.units[:at], twin, *problem.units[at:]),
        downtime=(*problem.downtime, *_shared_downtime(problem, model, name)),
    )


def _shared_downtime(problem: Problem, model: Unit, name: str) -> Iterator[Downtime]:
    """The downtime that the copy gets: that which stops every unit of a stage with several."""
    units = {unit.name for unit in problem.units_of[model.stage]}
    for down in problem.downtime if len(units) > 1 else ():
        if down.unit == model.name and all(replace(down, unit=unit) in problem.downtime for unit in units):
            yield replace(down, unit=name)
