"""Progress as a planner types it beside a batch."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.clock import LONGEST, Clock
from mmsp_core.model.measures.today import day_of
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import ABORTED, DONE, NOT_STARTED, RUNNING, Fact
from mmsp_core.model.schedule import Step
from mmsp_core.workbook.tables.shop_floor.times_of_day import CURE, Planned, time_of_day
from mmsp_core.workbook.values.dates import parse_date

STATUSES = (DONE, RUNNING, NOT_STARTED, ABORTED)


class ProgressReport(NamedTuple):
    """What has been typed or tapped about one step. Its times stay text until `fact_of` reads them."""

    start: str = ""  # a time of day, a date and time or, in a book without dates, a number
    end: str = ""
    remaining: float | None = None  # in the book's time unit
    status: str = ""
    made: float | None = None  # the good quantity
    unit: str = ""  # set only if it ran on another unit than planned

    @property
    def status_told(self) -> str:
        """One of STATUSES: the stated one, or else done if there is an end or a quantity made, or running."""
        return self.status or (DONE if self.end or self.made is not None else RUNNING)


def fact_of(problem: Problem, step: Step, report: ProgressReport, now: int) -> Fact:
    """The row of progress that a report on a planned step amounts to. Raises InputError for a bad report."""
    name, clock = f"{step.order} in {problem.name_of(step)}", problem.clock
    if report.unit in problem.unit:
        step = step._replace(unit=report.unit, stage=problem.unit[report.unit].stage)
    calendar = Calendar(problem, step.unit) if step.unit in problem.unit else None
    planned = Planned(clock, step.start, step.end, calendar, (day_of(clock, now)[0], now))
    start = _moment(clock, report.start, planned.actual_start, now, f"The actual start of {name}")
    end = _moment(
        clock, report.end, lambda at: planned.actual_end(at, start), now, f"The actual end of {name}"
    )
    if start is not None and end is not None and end < start:
        cure = "Mend the start or the end. If it ended on a later day, add the date."
        raise InputError(f"{name} ends before it starts. {cure}")
    if (end, report.made) != (None, None) and (report.remaining or report.status in (RUNNING, NOT_STARTED)):
        what = "a quantity made" if end is None else "an actual end"
        raise InputError(f"{name} has {what}, but is also reported as unfinished. Clear one of them.")
    if start is None and step.key in problem.past.steps and report.status != NOT_STARTED:
        start = step.start if end is None or step.start <= end else None
    remaining = None if report.remaining is None else problem.clock.from_number(report.remaining)
    status = report.status or DONE * (report.made is not None and end is None)
    row = Fact(step.order, step.stage, step.unit, start, end, remaining, status, step.place, step.batch)
    return replace(row, made=report.made)


def _moment(clock: Clock, text: str, on_its_day: Callable[[int], int], now: int, what: str) -> int | None:
    """The moment that a typed text means, or None if it is blank.

    `on_its_day` finds the day for a mere time of day. `what` names the field in an error.
    """
    text = text.strip()
    if not text:
        return None
    found: int | None = None
    if clock.plan_start is None:
        try:
            found = clock.from_number(float(text.replace(",", ".")))
        except (ValueError, OverflowError):
            found = None
    elif (time := time_of_day(text)) is not None:
        found = on_its_day(time)
    elif isinstance(moment := parse_date(text, True), datetime) and moment == parse_date(text, False):
        found = clock.from_date(moment)
    if found is None or abs(found) > LONGEST:
        cure = CURE if clock.plan_start else f"Write a number of {clock.unit}."
        raise InputError(f'{what}, "{text}", is not a time. {cure}')
    if found > now:
        cure = "If it is still running, say how long it still needs."
        cure += " If it was on an earlier day, add the date." * bool(clock.plan_start)
        raise InputError(f"{what} is {clock.moment_text(found)}, which is still to come. {cure}")
    return found
