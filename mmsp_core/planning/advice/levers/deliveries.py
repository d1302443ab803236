"""Levers that bring material forward: an earlier delivery, or a shorter Lead time."""

from collections.abc import Iterator
from dataclasses import replace

from mmsp_core.model.clock import DAY, HOUR, duration_text, number_text
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.materials import DELIVERY, Source
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.advice.levers.lever import Lever
from mmsp_core.planning.editing.amend import NewArrival, with_arrival
from mmsp_core.planning.explaining.supplies import awaited_supplies


def sooner_supplies(problem: Problem, schedule: Schedule) -> Iterator[Lever]:
    """A lever for each supply that late orders wait for, starting with the one behind most lateness.

    Each comes forward by as much as the latest of its orders is late. Where no order has a due date, the
    supplies that the last order waits for come at once.
    """
    now, results = problem.past.now, outcomes(problem, schedule) if problem.stock else []
    late = {outcome.order.name: outcome.tardiness for outcome in results}
    if results and all(outcome.order.due is None for outcome in results):
        last = max(results, key=lambda outcome: outcome.end)
        late[last.order.name] = last.end - now
    for item, source, names in awaited_supplies(problem, late):
        most = max(late[name] for name in names)
        step = DAY if problem.clock.plan_start or most > DAY else HOUR  # a supplier is asked in whole days
        yield _lever(problem, item, source, max(now, source.moment + most // -step * step))


def _lever(problem: Problem, item: str, source: Source, sooner: int) -> Lever:
    at = problem.clock.moment_text
    if source.kind == DELIVERY:
        quantity = sum(
            row.quantity for row in problem.stock if (row.item, row.arrives) == (item, source.moment)
        )
        text = f"Have the {number_text(quantity)} of {item} delivered {at(sooner)}, not {at(source.moment)}"
        return Lever("delivery", item, text, with_arrival(problem, NewArrival(item, source.moment, sooner)))
    rules = problem.rules_of(item)._replace(lead_time=sooner - problem.lead_times_from)
    saved = duration_text(source.moment - sooner)
    text = f"Buy {item} for {at(sooner)}, {saved} sooner than its Lead time allows"
    return Lever(
        "delivery", item, text, replace(problem, product_rules={**problem.product_rules, item: rules})
    )
