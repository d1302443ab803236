"""Applies a unit's Runs at to its times. Tables have the times at 100%, and a problem has the real ones."""

from collections.abc import Callable
from dataclasses import replace

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import Processing, Recipe


def slowed(way: Processing, efficiency: float | None) -> Processing:
    """The processing at this efficiency. Its setup keeps its length.

    The rate is rounded to so few digits that it can be written at 100% and read back unchanged.
    """
    if efficiency is None or efficiency == 1:
        return way
    time = way.time and max(1, round(way.time / efficiency))
    return way._replace(time=time, rate=way.rate and float(f"{way.rate * efficiency:.12g}"))


def with_efficiencies(problem: Problem) -> Problem:
    if all(unit.efficiency is None for unit in problem.units):
        return problem
    return _with_times(problem, lambda unit, way: slowed(way, problem.unit[unit].efficiency))


def at_full_speed(problem: Problem) -> Problem:
    """The problem with its times at 100%, for writing. This undoes `with_efficiencies`.

    A unit whose times would not read back exactly keeps its real times, and is written without an efficiency.
    """
    shares = {unit.name: unit.efficiency for unit in problem.units if unit.efficiency}
    if not shares:
        return problem

    def hastened(unit: str, way: Processing) -> Processing:
        if unit not in shares:
            return way
        return way._replace(
            time=round(way.time * shares[unit]), rate=way.rate and float(f"{way.rate / shares[unit]:.15g}")
        )

    for recipe in (*problem.recipes.values(), *(order.recipe or () for order in problem.orders)):
        for unit, way in (pair for step in recipe for pair in step.ways.items()):
            if slowed(hastened(unit, way), shares.get(unit)) != way:
                del shares[unit]
    units = tuple(replace(unit, efficiency=shares.get(unit.name)) for unit in problem.units)
    return _with_times(replace(problem, units=units), hastened)


def _with_times(problem: Problem, change: Callable[[str, Processing], Processing]) -> Problem:
    def changed(recipe: Recipe) -> Recipe:
        return tuple(
            step._replace(ways={unit: change(unit, way) for unit, way in step.ways.items()})
            for step in recipe
        )

    return replace(
        problem,
        recipes={product: changed(recipe) for product, recipe in problem.recipes.items()},
        orders=tuple(replace(o, recipe=changed(o.recipe)) if o.recipe else o for o in problem.orders),
    )
