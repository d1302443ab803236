"""The public API, imported from `mmsp_core`. Bad input raises InputError, with every error in `notices`."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from mmsp_core.model.clock import LONGEST, Clock
from mmsp_core.model.materials.made import as_made
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import BREAKDOWN, Downtime
from mmsp_core.model.result import Options, Result
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verifier.verify import verify as broken_rules
from mmsp_core.model.verifier.violation import Violation
from mmsp_core.planning.advice.advice import Advice
from mmsp_core.planning.advice.assumptions import DEFAULT_SPREAD, Assumptions
from mmsp_core.planning.advice.tables import advice_report, risk_reports
from mmsp_core.planning.explaining.explain import explain
from mmsp_core.planning.replanning.replan import Replanned
from mmsp_core.planning.replanning.replan import replan as replan_at
from mmsp_core.solvers.monitor import Progress
from mmsp_core.workbook.export.plan import plan_workbook
from mmsp_core.workbook.export.read_schedule import read_schedule
from mmsp_core.workbook.export.reopen import open_export
from mmsp_core.workbook.files.load import File
from mmsp_core.workbook.files.save import save
from mmsp_core.workbook.read import read as read_files
from mmsp_core.workbook.values.dates import as_datetime

if TYPE_CHECKING:
    from mmsp_core.planning.advice.risk import Risk

__all__ = ["InputError", "Options", "Problem", "Result", "Schedule", "Step", "Violation"]  # handed on

Moment = date | float
"""A date-time, the start of a day, or a number of the book's time units after the plan start."""


def read(
    *files: File,
    plan_start: date | str | None = None,
    mapping: str | Path | None = None,
    base: Problem | None = None,
    accept: bool = False,
) -> Problem:
    """The problem in the files: paths, or (name, bytes). Tables that they lack come from `base`.

    With `accept`, each open question takes its suggested answer.
    """
    return read_files(*files, plan_start=plan_start, mapping=mapping, base=base, accept=accept)


def solve(
    problem: Problem,
    options: Options | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Result:
    """The best valid schedule found. Setting `stop` ends the search early and keeps the best so far."""
    from mmsp_core.solvers.solve import solve as search  # loads numba, which only a search needs

    return search(problem, options, on_progress=on_progress, stop=stop)


def verify(problem: Problem, schedule: Schedule | File) -> list[Violation]:
    """Every rule that a schedule, or the one in a file, breaks. An empty list means that it is valid."""
    if not isinstance(schedule, Schedule):
        schedule = read_schedule(schedule, problem)
    return broken_rules(*as_made(problem, schedule))


def export(
    result: Result, path: str | Path, *, risk: "Risk | None" = None, advice: Advice | None = None
) -> None:
    """Write the plan as an .xlsx workbook. An existing file is replaced only by a complete new one.

    It has the plan's `risk`, by default at the usual spread, and its `advice` if that is given.
    """
    save(Path(path), export_bytes(result, risk, advice))


def export_bytes(
    result: Result, chances: "Risk | None" = None, advice: Advice | None = None, caution: str = ""
) -> bytes:
    if result.schedule is None or result.violations:  # where rules are broken, the delays do not add up
        return plan_workbook(result, caution=caution)
    answered = (given.plan.schedule for given in (chances, advice) if given)
    if any(schedule and set(schedule.steps) != set(result.schedule.steps) for schedule in answered):
        raise InputError("That risk or advice was worked out for another plan. Ask again for this one.")
    why = explain(result.problem, result.schedule)
    explanations = {order: explanation.text for order, explanation in why.orders.items()}
    reports = (
        risk_reports(chances or risk(result)) if result.schedule.steps and result.problem.open_orders else {}
    )
    reports |= advice_report(advice) if advice else {}
    bottleneck = advice.bottleneck if advice and advice.bottleneck else why.bottleneck
    return plan_workbook(
        result, explanations=explanations, bottleneck=bottleneck, advice=reports, caution=caution
    )


def risk(
    plan: Result,
    *,
    spread: float = DEFAULT_SPREAD,
    breakdowns: tuple[float, float] | None = None,
    runs: int | None = None,
    seed: int = 0,
) -> "Risk":
    """How safe the plan is, if each batch takes up to `spread` of its time less or more.

    `breakdowns` is a unit's mean running time between two, and the time for a repair, in time units.
    """
    from mmsp_core.planning.advice.risk import Risk

    return Risk(plan, Assumptions(spread=spread, breakdowns=breakdowns, runs=runs, seed=seed))


def advise(
    plan: Result,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    on_progress: Callable[[Advice], None] | None = None,
    stop: Event | None = None,
) -> Advice:
    """Which change to the plant would help most. Setting `stop` keeps the levers tried so far."""
    from mmsp_core.planning.advice.trials import advise as tried

    return tried(plan, time_limit, seed, on_progress, stop)


def read_plan(file: File) -> Result:
    """The plan in a workbook that `export` wrote."""
    return open_export(file)


def replan(
    plan: Result,
    now: Moment,
    *,
    book: Problem | None = None,
    freeze: float = 0,
    downtime: Sequence[tuple[str | None, Moment, Moment]] = (),
    interrupted: str | Mapping[str, str] | None = None,
    expired: str | Mapping[str, str] | None = None,
    options: Options | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Replanned:
    """Keep what starts before `now`, or within `freeze` time units of it, and optimise the rest.

    `book` is the new data, progress included. `downtime` adds (unit, from, to), where None is the whole
    plant. If that hits a running batch, `interrupted` must say what becomes of it: "restart", "finish" or
    "pause", for all or by order, as in {"A": "pause", "*": "restart"}. In the same way, `expired` says
    what becomes of material that cannot keep a Max wait or Use within: "restart" or "accept". A "restart" in
    `interrupted` covers that too.
    """
    clock = plan.problem.clock
    return replan_at(
        plan,
        time_of(clock, now),
        book=book,
        freeze=time_of(clock, freeze),
        breakdowns=[
            Downtime(time_of(clock, start), time_of(clock, end), unit, BREAKDOWN)
            for unit, start, end in downtime
        ],
        interrupted=interrupted,
        expired=expired,
        options=options,
        on_progress=on_progress,
        stop=stop,
    )


def time_of(clock: Clock, moment: Moment) -> int:
    if not isinstance(moment, date):
        time = clock.from_number(moment) if abs(moment) <= LONGEST else None
    elif clock.plan_start is None:
        raise InputError(f"This plan has no dates. Give a number of {clock.unit} instead of {moment}.")
    elif as_datetime(moment).tzinfo is not None:
        raise InputError(f"{moment} has a time zone. Give the plant's wall-clock time without one.")
    else:
        time = clock.from_date(as_datetime(moment))
    if time is None or abs(time) > LONGEST:
        raise InputError(f"{moment} is more than a century from the plan start. Check the value.")
    return time
