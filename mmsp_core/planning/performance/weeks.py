"""Week by week: how many orders were on time, and how well the plan was kept."""

from dataclasses import dataclass
from datetime import datetime

from mmsp_core.model.clock import DAY, HOUR, WEEK, Clock
from mmsp_core.model.measures.today import day_of
from mmsp_core.planning.store.actuals import Actuals

_KEPT_WITHIN = HOUR  # a step keeps the plan if it starts on its planned unit, so near to its planned start


@dataclass
class Week:
    """The counts of one week. An order counts in the week in which it ended, if it had a due date."""

    start: int
    on_time: int = 0  # orders whose last step was reported as done in time
    taken_as_on_time: int = 0  # orders that were planned on time, and whose last step nobody reported
    late: int = 0
    steps: int = 0
    reported: int = 0  # steps that somebody reported
    kept: int = 0  # reported steps that kept the plan

    @property
    def orders(self) -> int:
        return self.on_time + self.taken_as_on_time + self.late

    def label(self, clock: Clock) -> str:
        monday = clock.to_moment(self.start)
        if isinstance(monday, datetime):
            return f"Week {monday.isocalendar().week}, from {monday:%d %b %Y}"
        return f"Week {self.start // WEEK + 1}"


def weeks(actuals: Actuals, clock: Clock) -> list[Week]:
    """The weeks in which anything has ended, oldest first. With dates, a week begins on Monday."""
    monday = day_of(clock, 0)[0] - DAY * (clock.plan_start.weekday() if clock.plan_start else 0)
    found: dict[int, Week] = {}

    def week_of(end: int) -> Week:
        start = end - 1 - (end - 1 - monday) % WEEK  # an end at midnight belongs to the day before
        return found.get(start) or found.setdefault(start, Week(start))

    for order in (order for order in actuals.orders if order.lateness is not None):
        week = week_of(order.end)
        week.late += bool(order.lateness)
        week.on_time += order.is_reported and not order.lateness
        week.taken_as_on_time += not order.is_reported and not order.lateness
    for step in actuals.steps:
        week = week_of(step.end)
        week.steps += 1
        if step.is_reported and step.delay is not None:
            week.reported += 1
            week.kept += step.unit == step.planned_unit and abs(step.delay) <= _KEPT_WITHIN
    return [found[start] for start in sorted(found)]
