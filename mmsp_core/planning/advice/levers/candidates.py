"""Which levers are worth a search: those that relieve what is fullest."""

from collections.abc import Iterator
from itertools import islice

from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.advice.levers.capacity import another_unit, more_of
from mmsp_core.planning.advice.levers.deliveries import sooner_supplies
from mmsp_core.planning.advice.levers.hours import longer_hours
from mmsp_core.planning.advice.levers.lever import Lever
from mmsp_core.planning.advice.levers.restrictions import allowing_changeovers, barred_work, opening_unit
from mmsp_core.planning.explaining.bottleneck import Strains

_MOST_LEVERS = 10
_LEAST_SHORTAGE = 0.05  # more of a resource is tried only if it is short for this share of the time


def candidates(problem: Problem, schedule: Schedule, strains: Strains) -> list[Lever]:
    """The levers to try, in order. The likeliest of each kind leads, so a short search covers all kinds."""
    sources = (_deliveries, _resources, _units, _hours, _barred_units, _changeovers)
    ranked = [list(islice(source(problem, schedule, strains), 4)) for source in sources]
    order = {strain.name: rank for rank, strain in reversed(list(enumerate(strains.ranked)))}
    found = [
        (at > 0, order.get(lever.at, 1), at, kind, lever)
        for kind, levers in enumerate(ranked)
        for at, lever in enumerate(levers)
    ]
    return [row[-1] for row in sorted(found, key=lambda row: row[:-1])][:_MOST_LEVERS]


def _deliveries(problem: Problem, schedule: Schedule, _: Strains) -> Iterator[Lever]:
    return sooner_supplies(problem, schedule)


def _resources(problem: Problem, _: Schedule, strains: Strains) -> Iterator[Lever]:
    """Every lever of the scarcest resource, then the first of each other resource, then the rest."""
    resources = {resource.name: resource for resource in problem.resources}
    short = (s.name for s in strains.ranked if s.kind == "resource" and s.load >= _LEAST_SHORTAGE)
    levers = [list(more_of(problem, resources[name], strains.amounts(name).values())) for name in short]
    yield from (lever for rank, own in enumerate(levers) for lever in (own[:1] if rank else own))
    yield from (lever for own in levers[1:] for lever in own[1:])


def _units(problem: Problem, _: Schedule, strains: Strains) -> Iterator[Lever]:
    for strain in strains.ranked:
        if strain.kind != "resource" and strain.load:
            yield another_unit(problem, strain.units, strains.busy)


def _hours(problem: Problem, schedule: Schedule, strains: Strains) -> Iterator[Lever]:
    until = max(step.end for step in schedule.steps)
    stages = [strain.name for strain in strains.ranked if strain.kind != "resource" and strain.load]
    if closed := strains.most_closed:  # it comes second: orders may wait there although it is not full
        stages = list(dict.fromkeys([*stages[:1], closed.name, *stages[1:]]))
    for stage in stages:
        yield from longer_hours(problem, stage, until)


def _barred_units(problem: Problem, schedule: Schedule, strains: Strains) -> Iterator[Lever]:
    """Opens a unit to further products: the two that could take most work off the fullest stages."""
    barred = barred_work(problem, strains.busy)

    def likely_gain(unit: str) -> float:
        stage = strains.of("stage", problem.unit[unit].stage)
        return stage.load**4 * min(barred[unit].total(), strains.spare(unit))

    for unit in sorted(barred, key=likely_gain, reverse=True)[:2]:
        if lever := opening_unit(problem, schedule, unit, set(barred[unit])):
            yield lever


def _changeovers(problem: Problem, *_: object) -> Iterator[Lever]:
    if lever := allowing_changeovers(problem):
        yield lever
