"""A load is the batches that start together on a unit with a Max load. Elsewhere it is a single batch."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from operator import attrgetter

from mmsp_core.model.clock import number_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.batches import ROUNDING
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.schedule import Key, Schedule, Step

Load = tuple[Step, ...]


def loads_on(unit: Unit, steps: Iterable[Step]) -> list[Load]:
    """Groups a unit's steps, which come by start, into its loads."""
    if unit.max_load is None:
        return [(step,) for step in steps]
    return [tuple(load) for _, load in groupby(steps, attrgetter("start"))]


def load_of(problem: Problem, schedule: Schedule, step: Step) -> Load:
    """The step and those that share its load."""
    if step.unit not in problem.unit or problem.unit[step.unit].max_load is None:
        return (step,)
    mates = (s for s in schedule.by_unit.get(step.unit, ()) if s.start == step.start and s.key != step.key)
    return (step, *mates)


def named_loads(problem: Problem, schedule: Schedule) -> Mapping[str, Load]:
    """The loads of the units that have a Max load, under names such as "Furnace 1 load 3"."""
    return {
        f"{unit.name} load {number}": load
        for unit in problem.units
        if unit.max_load is not None
        for number, load in enumerate(loads_on(unit, schedule.by_unit.get(unit.name, ())), start=1)
    }


def load_names(problem: Problem, schedule: Schedule) -> Mapping[Key, str]:
    return {step.key: name for name, load in named_loads(problem, schedule).items() for step in load}


def fill_of(problem: Problem, load: Load) -> float:
    """How much of the unit the load takes, in the measure of Max load."""
    return sum(problem.fill(step.key) for step in load if step.order in problem.order)


def why_not_together(problem: Problem, load: Load, unit: Unit) -> str:
    """A sentence on why these steps cannot be one load on the unit. Empty if they can."""
    names = " and ".join(dict.fromkeys(step.order for step in load[:2]))
    if len(load) < 2:
        return ""
    if unit.max_load is None:
        return f"{names} share a load, but {unit.name} runs one batch at a time."
    if (fill := fill_of(problem, load)) > unit.max_load * ROUNDING:
        text = f"The load with {names} takes {number_text(fill)}"
        return f"{text}, but the Max load of {unit.name} is {number_text(unit.max_load)}."
    orders = {problem.equipment.load_value(problem.order[step.order], unit): step.order for step in load}
    names = " and ".join(list(orders.values())[:2])
    return f"{names} share a load on {unit.name}, but differ in {unit.load_by or 'Product'}." * (
        len(orders) > 1
    )


def work_of(problem: Problem, load: Load) -> int:
    """The working time of a load, which is the longest of its batches' times."""
    times = (problem.duration(problem.order[s.order], s.place, s.unit, s.batch) for s in load)
    return max(filter(None, times), default=0)


def ending_together(problem: Problem, steps: Iterable[Step]) -> list[Step]:
    """Each step with the end of the longest in its load."""
    steps = list(steps)
    ends: dict[tuple[str, int], int] = {}
    for step in (step for step in steps if problem.unit[step.unit].max_load is not None):
        ends[step.unit, step.start] = max(step.end, ends.get((step.unit, step.start), step.end))
    return [s._replace(end=ends[s.unit, s.start]) if (s.unit, s.start) in ends else s for s in steps]
