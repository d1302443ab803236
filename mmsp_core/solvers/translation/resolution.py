"""The coarsest steps in which a book's times and weights can be counted.

Some best schedule starts every batch on a multiple of the time resolution, so exact models may count in
such ticks, and bounds may be rounded up to them.
"""

from itertools import pairwise
from math import gcd

from mmsp_core.model.book.calendar import Calendar, weekly_spans
from mmsp_core.model.clock import WEEK
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import processings


def time_resolution(problem: Problem) -> int:
    """Return the greatest common divisor of every duration and moment, in milliseconds.

    A rule that brings times of its own must add them here, or the exact models would round them down.
    """
    times: set[int | None] = {problem.now}
    for order in problem.orders:
        times |= {order.due, order.release, problem.arrival(order)}
    times.update(supply.source.moment for supply in problem.supplies)
    times.update(rules.use_within for rules in problem.product_rules.values())
    times.update(row.longer for row in problem.concessions)
    sized = (
        (problem.recipe(order), problem.batch_size(order, batch))
        for order in problem.orders
        for batch in problem.one_of_each_size(order)
    )
    for recipe, size in {(id(recipe), size): (recipe, size) for recipe, size in sized}.values():
        for processing in processings(recipe):
            times.update((problem.length(processing, size), processing.setup))
    for recipe in {id(recipe): recipe for recipe in map(problem.recipe, problem.orders)}.values():
        times.update(time for step in recipe for time in step.wait[:2])
        for step, later in pairwise(recipe) if problem.equipment.sends_ahead else ():
            ways = processings((step, later)) if step.wait.send_ahead else ()
            times.update(problem.length(way, step.wait.send_ahead) for way in ways)
    for unit in (unit for unit in problem.units if unit.clean_after):
        runs = (unit.clean_after, unit.run_since_clean, unit.run_counted)
        times |= {
            unit.clean_time,
            unit.run_counted_at,
            *(run.amount for run in runs if run and not run.in_batches),
        }
    times.update(row.time for row in problem.connections)
    times.update(use.lasts for use in problem.resource_use)
    for tables in (problem.changeovers, *problem.attribute_changeovers.values()):
        times.update(time for table in tables.values() for time in table.values())
    for crew in (crew for resource in problem.resources for crew in resource.crews):
        times.update(time for span in weekly_spans(problem.clock, crew) for time in (*span, WEEK))
    times.update(time for overtime in problem.overtime for time in (overtime.start, overtime.end))
    times.update(fixed.start for fixed in problem.fixed)
    times.update(time for step in problem.past.steps.values() for time in (step.start, step.end))
    times.update(problem.prepares_from(unit) for unit in problem.units)
    times.update(problem.free_from(unit) for unit in problem.units)
    times.update(time for unit in problem.units for time in (unit.available_from, unit.setup))
    times.update(time for downtime in problem.downtime for time in (downtime.start, downtime.end))
    for name in problem.unit if problem.shifts else ():
        times.update(time for span in Calendar(problem, name).weekly_breaks for time in (*span, WEEK))
    return gcd(*filter(None, times)) or 1


def weight_resolution(problem: Problem) -> float | None:
    """Return the greatest common divisor of the weights, or None if one has more than three decimals."""
    thousandths = {order.weight * 1000 for order in problem.orders}
    if any(abs(weight - round(weight)) > 1e-6 for weight in thousandths):
        return None
    return (gcd(*map(round, thousandths)) or 1000) / 1000
