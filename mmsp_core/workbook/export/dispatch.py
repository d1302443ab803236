"""What each unit does next, a printed page to a unit: for the whole plan, or for one day or shift."""

from collections.abc import Collection, Iterator
from datetime import datetime
from itertools import count, pairwise

from mmsp_core.model.calendar import Span
from mmsp_core.model.equipment import records
from mmsp_core.model.equipment.holds import holds
from mmsp_core.model.equipment.loads import load_names
from mmsp_core.model.links import successions, tanks_drawn_on
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Key, Schedule
from mmsp_core.model.timeline import UnitStep, unit_steps
from mmsp_core.model.verify import Violation
from mmsp_core.workbook.export.reports import Report, UnitSteps
from mmsp_core.workbook.files.writer import ALERT, Book, Cell, without_empty_columns
from mmsp_core.workbook.tables.progress import CHANGEOVER, CLEANING

LIST = "Dispatch list"  # which the reader takes for a Progress table
_MOST_FED = 8  # orders named as where a batch goes next
_EQUIPMENT = ("Load", "Draw from", "Crew")
_TO_FILL_IN = ("Actual start", "Actual end", "Remaining")

Line = dict[str, Cell]


def dispatch_report(
    problem: Problem, schedule: Schedule, runs: UnitSteps, violations: list[Violation]
) -> Report:
    """The sheet of an exported plan."""
    clock, broken = problem.clock, {violation.step for violation in violations}
    header = ["Unit", "No.", "Order", "Product", "Step", "Batch", "Quantity", *_EQUIPMENT, "Prepare from"]
    header += [f"Prepare ({clock.symbol})", "Start", "End", "Leaves", "Go on by", "Then to", "Done"]
    lines, alerts = [], set()
    for batch, _, line in _lines(problem, schedule, runs):
        step, order = batch.step, problem.order[batch.step.order]
        line[f"Prepare ({clock.symbol})"] = (
            None if line.get("Prepare from") is None else clock.to_number(batch.preparation)
        )
        line["Step"] = line.get("Step") and f"{step.place} of {len(problem.recipe(order))}"
        line["Batch"] = line.get("Batch") and f"{step.batch} of {len(problem.batches(order))}"
        lines.append(line | {"Done": "☐"})
        alerts.update([len(lines)] * (step in broken))
    return Report(_table(header, lines, keep=4), frozenset(alerts), _page_breaks(lines))


def caution_for(plan: Result) -> str:
    """What every printed page of an experiment says. The words before the colon are its short form."""
    return f"EXPERIMENT: not for the shop floor. {plan.experiment}." if plan.experiment else ""


def dispatch_workbook(plan: Result, name: str, period: Span, issued: datetime, caution: str = "") -> bytes:
    """The batches that are not finished, and are run or prepared in the period. It uploads as progress.

    `caution` says why nobody should work to this plan, and heads every page.
    """
    caution = caution or caution_for(plan)
    problem, schedule, at = plan.problem, plan.schedule, plan.problem.clock.moment_text
    if schedule is None or plan.violations:
        raise InputError(f"Only a valid plan can go to the shop floor. {plan.verdict}")
    lines = [
        line | {"Planned start": line["Start"], "Planned end": line["End"]}
        for batch, (start, end), line in _lines(problem, schedule, unit_steps(problem, schedule))
        if start < period[1]
        and (end > period[0] or (end == period[0] and batch.step.key in problem.past.running))
    ]
    header = ["Unit", "Order", "Product", "Stage", "Step", "Batch", "Quantity", *_EQUIPMENT, "Prepare from"]
    header += ["Planned start", "Planned end", "Go on by", "Then to"]
    table = _table(header, lines, keep=4)
    to_fill_in = [*_TO_FILL_IN[:-1], f"{_TO_FILL_IN[-1]} ({problem.clock.symbol})"]
    to_fill_in += ["Made"] * problem.chooses_batches
    rows = [[*table[0], *to_fill_in], *table[1:]]
    lead = (
        f"Dispatch list, {at(period[0])} to {at(period[1])}",
        f"Plan: {name}. Issued {issued:%a %d %b %Y %H:%M}.{'' if lines else ' No batch is due to run.'}",
    )
    book = Book(issued)
    sheet = book.table(
        LIST, rows, page_breaks=_page_breaks(lines), lead=(caution, *lead) if caution else lead
    )
    sheet.set_landscape()
    if caution:
        sheet.set_tab_color(ALERT)
        sheet.set_header(f"&C&B&K{ALERT[1:]}{caution.partition(':')[0]}")
    return book.finish()


def _lines(problem: Problem, schedule: Schedule, runs: UnitSteps) -> Iterator[tuple[UnitStep, Span, Line]]:
    """Each with its step and the time that it takes of the unit. A cleaning is a line of its own."""
    at, crews = problem.clock.to_moment, _crews(problem, schedule)
    loads, tanks = load_names(problem, schedule), tanks_drawn_on(problem, schedule)
    following = {step: later.unit for steps in schedule.by_batch.values() for step, later in pairwise(steps)}
    pairs = successions(problem, schedule) if problem.process_rules else ()
    deadlines = {step: step.end + wait.most for step, _, wait in pairs if wait.most is not None}
    for name, row in runs.items():
        numbers = count(1)
        for batch in (batch for batch in row if not problem.past.is_done(batch.step.key)):
            step, order = batch.step, problem.order[batch.step.order]
            crew, preparing = crews.get(step.key, ()), (batch.prepare_from, batch.prepare_to)
            is_apart = bool(batch.cleaning or (crew and batch.preparation))
            if is_apart:
                what = f"{CLEANING if batch.cleaning else CHANGEOVER} before {step.order}"
                yield batch, preparing, _work(problem, name, next(numbers), what, preparing, crew)
            is_prepared = batch.preparation and not is_apart
            drawing = (row.order for row in problem.supplies_from.get((order.name, step.batch), ()))
            fed = list(dict.fromkeys((*problem.feeds.get(order.name, ()), *drawing)))[:_MOST_FED] or [
                "Finished"
            ]
            line: Line = {
                "Unit": name,
                "No.": next(numbers),
                "Order": order.name,
                "Product": order.product,
                "Stage": step.stage,
                "Step": None if problem.is_flow_shop else step.place,
                "Batch": step.batch if problem.is_split(order.name) else None,
                "Quantity": problem.quantity_in(*step.key),
                "Prepare from": at(batch.prepare_from) if is_prepared else None,
                "Load": loads[step.key].removeprefix(f"{name} ") if step.key in loads else None,
                "Draw from": ", ".join(tanks.get(step, ())) or None,
                "Start": at(step.start),
                "End": at(step.end),
                "Leaves": at(batch.leaves) if batch.leaves > step.end else None,
                "Go on by": at(deadlines[step]) if step in deadlines else None,
                "Then to": following.get(step) or ", ".join(fed),
            }
            yield batch, (batch.prepare_from if is_prepared else step.start, batch.leaves), line
            for span in batch.interruptions if batch.is_leader else ():
                yield (
                    batch,
                    span,
                    _work(problem, name, next(numbers), f"{CLEANING} within {step.order}", span, crew),
                )


def _work(problem: Problem, unit: str, number: int, what: str, span: Span, crew: Collection[str]) -> Line:
    start, end = map(problem.clock.to_moment, span)
    return {
        "Unit": unit,
        "No.": number,
        "Product": what,
        "Crew": ", ".join(crew) or None,
        "Start": start,
        "End": end,
    }


def _crews(problem: Problem, schedule: Schedule) -> dict[Key, dict[str, None]]:
    """By step, the resources that its changeover or its cleanings hold."""
    found: dict[Key, dict[str, None]] = {}
    for resource in problem.resources if problem.equipment.has_phases else ():
        for held in holds(problem, schedule, resource):
            if held.during == records.CHANGEOVER:
                found.setdefault(held.step.key, {})[resource.name] = None
    return found


def _table(header: list[str], lines: list[Line], keep: int) -> list[list[Cell]]:
    return without_empty_columns([header, *([line.get(title) for title in header] for line in lines)], keep)


def _page_breaks(lines: list[Line]) -> tuple[int, ...]:
    return tuple(at for at, (a, b) in enumerate(pairwise(lines), start=2) if a["Unit"] != b["Unit"])
