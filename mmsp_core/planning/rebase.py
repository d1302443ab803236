"""Moves a problem or a schedule to another clock, as when next week's book has a later plan start."""

from dataclasses import replace
from typing import Any

from mmsp_core.model.clock import TIME_UNITS, Clock
from mmsp_core.model.left_out import rejoined, set_aside
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.materials import Source, Stock
from mmsp_core.model.records.route import Recipe
from mmsp_core.model.schedule import Schedule
from mmsp_core.workbook.schema.records import shifted
from mmsp_core.workbook.tables.catalogue import RECORD_KINDS


def offset(source: Clock, target: Clock) -> int:
    """What to add to a moment on the source clock to get the same moment on the target clock.

    It is 0 unless both have a plan start.
    """
    if source.plan_start is None or target.plan_start is None:
        return 0
    return target.from_date(source.plan_start)


def rebased_schedule(schedule: Schedule, source: Clock, target: Clock) -> Schedule:
    shift = offset(source, target)
    return Schedule(tuple(s._replace(start=s.start + shift, end=s.end + shift) for s in schedule.steps))


def rebased(problem: Problem, clock: Clock) -> Problem:
    """The same problem, with its moments counted from the clock's plan start and its rates in its unit."""
    if problem.clock == clock:
        return problem
    problem, shift = rejoined(problem), offset(problem.clock, clock)
    scale = TIME_UNITS[clock.unit] / TIME_UNITS[problem.clock.unit]

    def recipe(times: Recipe) -> Recipe:
        return tuple(
            step._replace(
                ways={u: way._replace(rate=way.rate and way.rate * scale) for u, way in step.ways.items()}
            )
            for step in times
        )

    def source(own: Source) -> Source:
        return own._replace(moment=own.moment + shift) if own.moment else own

    def dated(row: Stock) -> Stock:
        """A stock count without a date was taken at the old plan start, and must now say so."""
        is_blank = row.is_given and (row.arrives, row.counted) == (None, None)
        return replace(row, counted=shift) if is_blank and shift else row

    records: dict[str, Any] = {kind.held_in: shifted(kind, problem, shift) for kind in RECORD_KINDS}
    records["orders"] = tuple(replace(o, recipe=o.recipe and recipe(o.recipe)) for o in records["orders"])
    records["stock"] = tuple(map(dated, records["stock"]))
    moved = replace(
        problem,
        lead_times_from=problem.lead_times_from + shift * bool(problem.product_rules),
        supplies=tuple(row._replace(source=source(row.source)) for row in problem.supplies),
        clock=clock,
        now=None if problem.now is None else problem.now + shift,
        recipes={product: recipe(times) for product, times in problem.recipes.items()},
        **records,
    )
    return set_aside(moved)
