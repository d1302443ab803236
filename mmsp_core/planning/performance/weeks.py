"""Week by week: how many orders were on time, and how well the plan was kept."""

from dataclasses import dataclass
from datetime import datetime

from mmsp_core.model.clock import DAY, HOUR, WEEK, Clock
from mmsp_core.model.measures.today import day_of
from mmsp_core.planning.store.actuals import Actuals

KEPT_WITHIN = HOUR  # a step has kept the plan if it starts so near to its planned start, on its planned unit


@dataclass
class Week:
    """Orders count in the week in which they ended, if they had a due date."""

    start: int
    on_time: int = 0  # by a report of their last step
    taken_as_on_time: int = 0  # without one
    late: int = 0
    steps: int = 0
    reported: int = 0  # of those steps
    kept: int = 0  # of the reported ones

    @property
    def orders(self) -> int:
        return self.on_time + self.taken_as_on_time + self.late

    def label(self, clock: Clock) -> str:
        monday = clock.to_moment(self.start)
        if isinstance(monday, datetime):
            return f"Week {monday.isocalendar().week}, from {monday:%d %b %Y}"
        return f"Week {self.start // WEEK + 1}"


def weeks(actuals: Actuals, clock: Clock) -> list[Week]:
    """Those in which anything has ended, oldest first. With dates, a week begins on Monday."""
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
            week.kept += step.unit == step.planned_unit and abs(step.delay) <= KEPT_WITHIN
    return [found[start] for start in sorted(found)]
