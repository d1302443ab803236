"""Room for surprises: by when an order should end, and how much time a plan leaves to spare."""

from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.clock import duration_text, work_text
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.batches import Batch
from mmsp_core.model.records.orders import Order
from mmsp_core.model.schedule import Schedule

ROOM = 2  # times an order's own processing
_RISKY = 0.25  # the same, for the slack below which a small mishap makes an order late


class Slack(NamedTuple):
    """How much time an order has between its planned end and its due date."""

    order: Order
    end: int
    time: int  # from its end until it is due, by the clock; below 0, it is late by so much
    working: int  # how much of that is working time, in which a mishap could be made up for
    is_short: bool

    def __str__(self) -> str:
        """Such as "8 h 33 min to spare (33 min of working time)", or "2 h late"."""
        if self.time < 0:
            return f"{duration_text(-self.time)} late"
        working = f"{work_text(self.working)} of" if self.working else "no"
        return f"{duration_text(self.time)} to spare" + f" ({working} working time)" * (
            self.working < self.time
        )


def processing(problem: Problem, order: Order) -> int:
    """The working time of the longest batch that serves the order, on its fastest units."""
    distinct = {(batch.order, batch.quantity): batch for batch in problem.serving(order)}
    return max((sum(fastest_times(problem, batch)) for batch in distinct.values()), default=0)


def fastest_times(problem: Problem, batch: Batch) -> list[int]:
    """For each step of the batch, its working time on the fastest unit that holds it."""
    order = problem.order[batch.order]
    steps = (problem.ways(order, place, batch.number).values() for place in problem.places(order))
    return [min((problem.length(way, batch.quantity) for way in ways), default=0) for ways in steps]


def aim(problem: Problem, order: Order) -> int | None:
    """When the order should end: its due date, less its safety margin."""
    return None if order.due is None else order.due - problem.margin_of(order)


def safe_ends(problem: Problem) -> dict[str, int]:
    """By dated order: the last end that leaves the working time to make it twice more before it is due."""
    calendars = Calendars(problem)
    return {
        order.name: calendars[_last_unit(problem, order)].before(moment, ROOM * processing(problem, order))
        for order in problem.open_orders
        if (moment := aim(problem, order)) is not None
    }


def _last_unit(problem: Problem, order: Order) -> str:
    """A unit of the order's last step, whose calendar counts its slack. For a bought product, any unit."""
    recipe = problem.recipe(order)
    return next(iter(recipe[-1].ways)) if recipe else problem.units[0].name


def has_margins(problem: Problem) -> bool:
    return any(order.due is not None and problem.margin_of(order) for order in problem.open_orders)


def due_earlier(problem: Problem, objective: str) -> Problem:
    """Each order due when the objective wants it to end, for the methods that know nothing but due dates."""
    safe = safe_ends(problem) if objective == "safe" else {}
    orders = (
        replace(order, due=safe.get(order.name, aim(problem, order)), margin=None) for order in problem.orders
    )
    return replace(problem, orders=tuple(orders), margin=0)


def slacks(problem: Problem, schedule: Schedule) -> list[Slack]:
    """The slack of each open order that has a due date, least first."""
    calendars, found = Calendars(problem), []
    for order, _, end, _ in outcomes(problem, schedule):
        if order.due is not None:
            spare = calendars[_last_unit(problem, order)].working_time(end, order.due)
            is_short = spare < _RISKY * processing(problem, order) or end > order.due - problem.margin_of(
                order
            )
            found.append(Slack(order, end, order.due - end, spare, is_short))
    return sorted(found, key=lambda slack: (slack.working, slack.time))


def slack_text(problem: Problem, schedule: Schedule) -> str:
    """A sentence on the orders that are only just on time. Empty where there is none."""
    on_time = [slack for slack in slacks(problem, schedule) if slack.time >= 0]
    if not (short := [slack for slack in on_time if slack.is_short]):
        return ""
    most = max(slack.working for slack in short)
    spare = f"at most {work_text(most)} of working time" if most else "no working time"
    count = "any" if short == on_time else f"{len(short):,}"
    share = f"{count} of the {len(on_time):,} orders on time" if short[1:] else short[0].order.name
    return f"There is {spare} to spare for {share}, so a short stop causes lateness."
