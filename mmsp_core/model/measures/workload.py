"""How much work each stage has, and how much time there is for it."""

from collections import Counter
from collections.abc import Iterable
from itertools import product

from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order


def work_per_unit(problem: Problem, orders: Iterable[Order] | None = None) -> dict[str, float]:
    """By stage: the time of all batches, each on its fastest unit, shared evenly among the units.

    A step that several stages can do is shared among them by their numbers of units for it. In a load,
    a batch counts for the part that it fills.
    """
    work = dict.fromkeys(problem.stages, 0.0)
    for order in problem.orders if orders is None else orders:
        copies = Counter(batch.quantity for batch in problem.batches_of(order))
        for batch, place in product(problem.one_of_each_size(order), problem.places(order)):
            ways, size = problem.ways(order, place, batch), problem.batch_size(order, batch)
            fill = problem.fill((order.name, place, batch))
            shares = {name: fill / most if (most := problem.unit[name].max_load) else 1 for name in ways}
            fastest = min(
                (problem.length(way, size) + way.setup) * shares[name] for name, way in ways.items()
            )
            for stage, count in Counter(problem.unit[name].stage for name in ways).items():
                work[stage] += copies[size] * fastest * count / len(ways)
    return {stage: total / len(problem.units_of[stage]) for stage, total in work.items()}


def working_time(problem: Problem, stage: str, end: int) -> float:
    """The working time that a unit of the stage has on average, from the plan start until `end`."""
    units = problem.units_of[stage]
    times = (Calendar(problem, unit.name).working_time(max(0, unit.available_from), end) for unit in units)
    return sum(times) / len(units)
