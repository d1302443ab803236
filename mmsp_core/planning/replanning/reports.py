"""Progress as a planner types it beside a batch."""

from datetime import datetime, timedelta
from typing import NamedTuple

from mmsp_core.model.clock import DAY, LONGEST
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import ABORTED, DONE, NOT_STARTED, RUNNING, Fact
from mmsp_core.model.schedule import Step
from mmsp_core.model.today import day_of
from mmsp_core.workbook.values.dates import parse_date, parse_time_of_day

STATUSES = (DONE, RUNNING, NOT_STARTED, ABORTED)


class Report(NamedTuple):
    start: str = ""  # a time of day, a date and time or, in a book without dates, a number
    end: str = ""
    remaining: float | None = None  # in the book's time unit
    status: str = ""


def fact_of(problem: Problem, step: Step, report: Report, now: int) -> Fact:
    name = f"{step.order} in {problem.name_of(step)}"
    end = _moment(problem, report.end, step.end, now, f"The actual end of {name}")
    start = _moment(problem, report.start, step.start, now, f"The actual start of {name}")
    if start is not None and end is not None and end < start:
        raise InputError(f"{name} ends before it starts. Mend the start or the end.")
    if end is not None and (report.remaining or report.status in (RUNNING, NOT_STARTED)):
        raise InputError(f"{name} has an actual end, but is also reported as unfinished. Clear one of them.")
    if start is None and step.key in problem.past.steps and report.status != NOT_STARTED:
        start = step.start if end is None or step.start <= end else None
    remaining = None if report.remaining is None else problem.clock.from_number(report.remaining)
    return Fact(
        step.order, step.stage, step.unit, start, end, remaining, report.status, step.place, step.batch
    )


def _moment(problem: Problem, text: str, planned: int, now: int, what: str) -> int | None:
    """A time of day is the one nearest to the planned moment that is not still to come."""
    clock, text = problem.clock, text.strip()
    if not text:
        return None
    found: int | None = None
    if clock.plan_start is None:
        try:
            found = clock.from_number(float(text.replace(",", ".")))
        except (ValueError, OverflowError):
            found = None
    elif (hour := parse_time_of_day(text)) is not None:
        found = day_of(clock, planned)[0] + hour // timedelta(milliseconds=1)
        found += round((planned - found) / DAY) * DAY
        found -= DAY * (found > now and day_of(clock, found) != day_of(clock, now))
    elif isinstance(moment := parse_date(text, True), datetime) and moment == parse_date(text, False):
        found = clock.from_date(moment)
    if found is None or abs(found) > LONGEST:
        cure = "14:30, or 2027-03-01 14:30" if clock.plan_start else f"a number of {clock.unit}"
        raise InputError(f'{what}, "{text}", is no time. Write {cure}.')
    if found > now:
        cure = "If it is still running, say how long it still needs."
        raise InputError(f"{what} is {clock.moment_text(found)}, which is still to come. {cure}")
    return found
