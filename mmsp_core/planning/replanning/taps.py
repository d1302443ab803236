"""An operator's taps on Start, Done and Problem, and the progress that they amount to.

Each tap is a piece of news of its own, so two screens and the planner never write over each other.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from mmsp_core.model.clock import Clock, number_text
from mmsp_core.model.records.orders import AS_PLANNED, DONE, END_ASSUMED, NOT_STARTED, RUNNING
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Key, Step
from mmsp_core.planning.replanning.decisions import batch_name
from mmsp_core.planning.replanning.reports import ProgressReport
from mmsp_core.workbook.report import listed

START, PROBLEM = "start", "problem"
ACTIONS = START, DONE, PROBLEM


class Tap(NamedTuple):
    """One press of a button on a floor screen."""

    action: str  # one of ACTIONS
    unit: str
    steps: tuple[Key, ...]  # several for a load; none for a problem of the unit itself
    moment: int
    made: tuple[float | None, ...] = ()  # with Done: the good quantity of each step
    note: str = ""  # with Problem: what is wrong
    who: str = ""  # empty while the dashboard has no users
    is_withdrawn: bool = False

    def quantities(self) -> dict[Key, float | None]:
        return dict.fromkeys(self.steps) | dict(zip(self.steps, self.made, strict=False))


def merged_reports(
    plan: Result, entries: Iterable[tuple[Key, ProgressReport] | Tap]
) -> dict[Key, ProgressReport]:
    """One report for each step, from the planner's typed rows and the operators' taps, oldest first.

    A typed row replaces all before it. Of two taps on the same button, the first gives the time.
    """
    reports: dict[Key, ProgressReport] = {}
    for item in entries:
        if not isinstance(item, Tap):
            reports[item[0]] = item[1]
        elif item.action != PROBLEM:
            change = _without_tap if item.is_withdrawn else _with_tap
            for step in steps_of(plan, item):
                reports[step.key] = change(plan, step, reports.get(step.key, ProgressReport()), item)
    return {key: report for key, report in reports.items() if report != ProgressReport()}


def steps_of(plan: Result, tap: Tap) -> list[Step]:
    """The steps of a tap that the plan still has.

    An update may have dropped one that a screen still showed.
    """
    problem, steps = plan.problem, plan.schedule.step if plan.schedule else {}
    known = (steps[key] for key in tap.steps if key in steps and tap.unit in problem.unit)
    return [s for s in known if s.place in problem.places_in(s.order, problem.unit[tap.unit].stage)]


def tap_text(plan: Result, tap: Tap) -> str:
    """A tap in words, such as "Started A" or "Done with A, made 950"."""
    known = {step.key: batch_name(plan.problem, step) for step in steps_of(plan, tap)}
    names = listed([known.get(key, key[0]) for key in tap.steps])
    if tap.action == PROBLEM:
        return f"Problem{f' with {names}' * bool(names)}{f': {tap.note}' * bool(tap.note)}"
    made = [number_text(quantity) for quantity in tap.made if quantity is not None]
    return (
        f"Started {names}"
        if tap.action == START
        else f"Done with {names}{f', made {listed(made)}' * bool(made)}"
    )


def _with_tap(plan: Result, step: Step, report: ProgressReport, tap: Tap) -> ProgressReport:
    """The step's report once this tap is added. A time that is known already stays."""
    problem, when = plan.problem, _as_typed(plan.problem.clock, tap.moment)
    known = AS_PLANNED if report.status == NOT_STARTED else reported_status(plan, step)
    report = report._replace(unit=tap.unit) if tap.unit != step.unit else report
    if tap.action == START:
        is_news = known == AS_PLANNED and not (report.start or report.end or report.status == DONE)
        return report._replace(start=when, status="") if is_news else report
    made = tap.quantities()[step.key]
    made = (
        None
        if made is None or number_text(made) == number_text(problem.quantity_in(*step.key) or 0)
        else made
    )
    if known == DONE and report.status != RUNNING and not report.end:
        return report if made is None else report._replace(made=made, end=_as_typed(problem.clock, step.end))
    return report._replace(end=report.end or when, made=made, remaining=None, status="")


def _without_tap(plan: Result, step: Step, report: ProgressReport, tap: Tap) -> ProgressReport:
    """The step's report once this tap is taken back.

    If an update has made a fact of the tap meanwhile, that takes a report of the opposite.
    """
    when, known = _as_typed(plan.problem.clock, tap.moment), reported_status(plan, step)
    if tap.action == START:
        if known != AS_PLANNED and step.start == tap.moment and not report.end:
            return ProgressReport(status=NOT_STARTED)
        return report._replace(start="") if report.start == when else report
    if known == DONE and step.end == tap.moment and report == ProgressReport():
        return ProgressReport(status=RUNNING)
    return report._replace(end="", made=None) if report.end == when else report


def reported_status(plan: Result, step: Step) -> str:
    """The step's status as of the plan's last update: DONE, RUNNING, or AS_PLANNED if unreported."""
    past = plan.problem.past
    status = past.rows[step.key].status if step.key in past.rows else AS_PLANNED
    if status == AS_PLANNED:
        return status
    return RUNNING if status == END_ASSUMED or step.key in past.running else DONE


def _as_typed(clock: Clock, moment: int) -> str:
    at = clock.to_moment(moment)
    return f"{at:%Y-%m-%d %H:%M:%S}".removesuffix(":00") if isinstance(at, datetime) else f"{at:.12g}"
