"""A plan as it stands at one moment: what runs, what is overdue or at risk, and what went otherwise."""

from datetime import datetime, time
from typing import NamedTuple

from mmsp_core.model.book.calendar import Span
from mmsp_core.model.clock import DAY, MINUTE, Clock
from mmsp_core.model.measures.slack import Slack, slacks
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import ABORTED, AS_PLANNED
from mmsp_core.model.rules.links import leaves, stays
from mmsp_core.model.schedule import Schedule, Step


class Standing(NamedTuple):
    running: list[Step]  # the first to end first
    blocking: list[tuple[Step, int]]  # they have ended, and stand in their units until that moment
    overdue: list[Slack]  # due by now, and not finished
    at_risk: list[Slack]  # due later, and planned to be late or nearly so


class Deviation(NamedTuple):
    planned: Step
    actual: Step
    state: str  # done, running or aborted


def wall_clock() -> datetime:
    return datetime.now()


def present(problem: Problem) -> int:
    """The wall clock, to the minute. A book without dates, or one that begins later, has its own time."""
    clock, own = problem.clock, problem.now or 0
    return own if clock.plan_start is None else max(own, clock.from_date(wall_clock()) // MINUTE * MINUTE)


def day_of(clock: Clock, moment: int) -> Span:
    """From midnight to midnight. Without dates, days count from the plan start."""
    midnight = clock.from_date(datetime.combine(clock.plan_start, time())) if clock.plan_start else 0
    start = moment - (moment - midnight) % DAY
    return start, start + DAY


def short_moment(clock: Clock, moment: int, now: int) -> str:
    """A moment in few words: "14:00" if it is today, else "Mon 04 Jan 14:00"."""
    if clock.plan_start is None:
        return clock.moment_text(moment)
    is_today = day_of(clock, moment) == day_of(clock, now)
    return format(clock.to_moment(moment), "%H:%M" if is_today else "%a %d %b %H:%M")


def short_span(clock: Clock, span: Span, now: int) -> str:
    """Such as "Mon 04 Jan 14:00 to 16:30"."""
    return f"{short_moment(clock, span[0], now)} to {short_moment(clock, span[1], span[0])}"


def shifts_of(problem: Problem, day: Span) -> list[Span]:
    """The shifts that begin on that day, on any unit."""
    date = problem.clock.to_moment(day[0])
    rows = (shift for shift in problem.shifts if isinstance(date, datetime) and date.weekday() in shift.days)
    return sorted({(day[0] + row.start, day[0] + row.end + DAY * (row.end <= row.start)) for row in rows})


def standing(problem: Problem, schedule: Schedule, now: int) -> Standing:
    running = (step for step in schedule.steps if is_running(problem, step, now))
    staying = stays(problem, schedule)
    departures = (
        (step, leaves(staying, step)) for step in schedule.steps if not is_running(problem, step, now)
    )
    unfinished = [
        slack
        for slack in slacks(problem, schedule)
        if slack.end > now or (now == problem.past.now and slack.end == now)
    ]
    return Standing(
        sorted(running, key=lambda step: step.end),
        sorted((pair for pair in departures if pair[0].end <= now < pair[1]), key=lambda pair: pair[1]),
        [slack for slack in unfinished if (slack.order.due or 0) <= now],
        [slack for slack in unfinished if (slack.order.due or 0) > now and slack.is_short],
    )


def is_running(problem: Problem, step: Step, now: int) -> bool:
    """Whether the step runs now.

    One that is overdue, and not reported as done, is expected to end at once.
    """
    return step.start <= now < step.end or (now == problem.past.now and step.key in problem.past.running)


def deviations(problem: Problem) -> list[Deviation]:
    """The steps that did not go as planned, latest first."""
    past = problem.past
    rows = [
        (row, past.steps[key], "running" if key in past.running else "done") for key, row in past.rows.items()
    ]
    rows += zip(
        (r for r in past.others if r.status == ABORTED),
        past.aborted,
        [ABORTED] * len(past.aborted),
        strict=True,
    )
    found = [
        Deviation(
            step._replace(unit=row.planned_unit, start=row.planned_start, end=row.planned_end), step, state
        )
        for row, step, state in rows
        if row.planned_unit and row.planned_start is not None and row.planned_end is not None
    ]
    return sorted((row for row in found if row.planned != row.actual), key=lambda row: -row.actual.end)


def state_of(problem: Problem, step: Step, now: int) -> str:
    """The step's state in a planner's words, such as "Running" or "Taken as done"."""
    row = problem.past.rows.get(step.key)
    if is_running(problem, step, now):
        return "Running"
    if step.end > now:
        return "To come"
    return "Done" if row and row.status != AS_PLANNED and problem.past.is_done(step.key) else "Taken as done"
