"""The same book or schedule, told by another clock: next week's book has another plan start."""

from dataclasses import replace

from mmsp_core.model.clock import TIME_UNITS, Clock
from mmsp_core.model.problem import Problem, Recipe
from mmsp_core.model.schedule import Schedule


def offset(source: Clock, target: Clock) -> int:
    """What to add to a moment. Without two plan starts, the two are taken to be the same moment."""
    if source.plan_start is None or target.plan_start is None:
        return 0
    return target.from_date(source.plan_start)


def rebased_schedule(schedule: Schedule, source: Clock, target: Clock) -> Schedule:
    shift = offset(source, target)
    return Schedule(tuple(s._replace(start=s.start + shift, end=s.end + shift) for s in schedule.steps))


def rebased(problem: Problem, clock: Clock) -> Problem:
    if problem.clock == clock:
        return problem
    shift = offset(problem.clock, clock)
    scale = TIME_UNITS[clock.unit] / TIME_UNITS[problem.clock.unit]

    def moved(moment: int | None) -> int | None:
        return None if moment is None else moment + shift

    def limit(moment: int) -> int:
        """0 stands for a blank cell, which sets no limit under any plan start."""
        return moment and moment + shift

    def recipe(times: Recipe) -> Recipe:
        return {unit: p._replace(rate=p.rate and p.rate * scale) for unit, p in times.items()}

    return replace(
        problem,
        clock=clock,
        now=moved(problem.now),
        orders=tuple(
            replace(o, due=moved(o.due), release=limit(o.release), recipe=o.recipe and recipe(o.recipe))
            for o in problem.orders
        ),
        units=tuple(replace(unit, available_from=limit(unit.available_from)) for unit in problem.units),
        recipes={product: recipe(times) for product, times in problem.recipes.items()},
        downtime=tuple(replace(d, start=d.start + shift, end=d.end + shift) for d in problem.downtime),
        fixed=tuple(replace(fixed, start=moved(fixed.start)) for fixed in problem.fixed),
    )
