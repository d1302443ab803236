"""What each unit has to do, line by line. Every dispatch list, on paper or on a screen, is made of these."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from mmsp_core.model.book.calendar import Span
from mmsp_core.model.clock import number_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import equipment as records
from mmsp_core.model.records.amounts import quantity_of
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.rules.expiry import marks
from mmsp_core.model.rules.holds import holds
from mmsp_core.model.rules.links import successions, tanks_drawn_on
from mmsp_core.model.rules.loads import load_names
from mmsp_core.model.rules.timeline import UnitStep
from mmsp_core.model.schedule import Key, Schedule, Step
from mmsp_core.workbook.export.reports import UnitSteps
from mmsp_core.workbook.files.writer import Cell, without_empty_columns
from mmsp_core.workbook.report import listed
from mmsp_core.workbook.tables.shop_floor.progress import CHANGEOVER, CLEANING, DOWN

_MOST_NAMED = 8  # orders that a batch goes to, or things that it needs
_COLUMNS = (
    *("Unit", "Order", "Product", "Stage", "Step", "Batch", "Quantity", "Load", "Fetch", "Draw from", "Crew"),
    *("Prepare from", "Planned start", "Planned end", "Leaves", "Go on by", "Then to", "Caution"),
)
_ALWAYS_SHOWN = 4  # of those columns; the others only where they have anything to say
_MEANINGS = {
    "Prepare from": "when the setup or changeover begins.",
    "Leaves": "when the batch is taken out of the unit, if that is after its end.",
    "Go on by": "the latest moment at which the batch's next step may start.",
}


class Line(NamedTuple):
    """One line of a dispatch list: a batch, or the cleaning or changeover that belongs to one."""

    batch: UnitStep
    span: Span  # the time for which it takes up the unit
    cells: dict[str, Cell]  # by column
    goes_on_by: int | None = None  # the latest start of its next step, if it has a Max wait

    @property
    def is_batch(self) -> bool:
        return "Order" in self.cells


def job_lines(
    problem: Problem, schedule: Schedule, runs: UnitSteps, done_since: int | None = None
) -> list[Line]:
    """Unit by unit. Finished batches are left out, unless they have ended after `done_since`."""

    def is_listed(step: Step) -> bool:
        return not problem.past.is_done(step.key) or (done_since is not None and step.end > done_since)

    writer = _LineWriter(problem, schedule)
    batches = (batch for row in runs.values() for batch in row if is_listed(batch.step))
    return [line for batch in batches for line in writer.lines_of(batch)]


def lines_in(
    problem: Problem, lines: Iterable[Line], period: Span, breakdowns: Collection[Downtime] = ()
) -> list[Line]:
    """The lines that are run or prepared in the period.

    The `breakdowns` have been reported since the plan was last updated. A unit's list ends at the first job
    that one of them hits, with a line that says to wait for the updated plan.
    """
    found = []
    for unit, own in groupby(lines, lambda line: line.batch.step.unit):
        stops = [down for down in breakdowns if down.unit in (None, unit)]
        for line in own:
            start, end = line.span
            is_overdue = end == period[0] and line.batch.step.key in problem.past.running
            hit = next((down for down in stops if down.start < end and start < down.end), None)
            if hit and start < period[1]:
                found.append(line._replace(cells={"Unit": unit, "Product": down_text(problem, hit)}))
                break
            if start < period[1] and (end > period[0] or is_overdue):
                found.append(line)
    return found


def down_text(problem: Problem, down: Downtime) -> str:
    since, until = map(problem.clock.moment_text, (down.start, down.end))
    return f"{DOWN} from {since} to {until}. Wait for the updated plan."


def job_table(problem: Problem, lines: Sequence[Line]) -> list[list[Cell]]:
    """A header and a row for each line. The last columns are left empty, to be filled in on the floor."""
    rows = ([line.cells.get(title) for title in _COLUMNS] for line in lines)
    header, *body = without_empty_columns([[*_COLUMNS], *rows], _ALWAYS_SHOWN)
    to_fill_in: list[Cell] = ["Actual start", "Actual end", f"Remaining ({problem.clock.symbol})"]
    to_fill_in += ["Made"] * ("Quantity" in header)
    return [[*header, *to_fill_in], *([*row, *[None] * len(to_fill_in)] for row in body)]


def column_key(header: Sequence[Cell]) -> dict[str, str]:
    """What the columns of a list mean, for those whose titles do not say it all."""
    return {title: meaning for title, meaning in _MEANINGS.items() if title in header}


class _LineWriter:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem, self._schedule, self._at = problem, schedule, problem.clock.to_moment
        self._crews, self._marks = _crews(problem, schedule), marks(problem, schedule)
        self._loads, self._tanks = load_names(problem, schedule), tanks_drawn_on(problem, schedule)
        self._next = {a: b.unit for steps in schedule.by_batch.values() for a, b in pairwise(steps)}
        pairs = successions(problem, schedule) if problem.process_rules else ()
        self._deadlines = {step: step.end + wait.most for step, _, wait in pairs if wait.most is not None}

    def lines_of(self, batch: UnitStep) -> Iterator[Line]:
        """A cleaning, and a changeover that needs a crew, have a line of their own."""
        step, preparing = batch.step, (batch.prepare_from, batch.prepare_to)
        is_apart = bool(batch.cleaning or (step.key in self._crews and batch.preparation))
        if is_apart:
            yield self._work(batch, f"{CLEANING if batch.cleaning else CHANGEOVER} before", preparing)
        if batch.preparation and not is_apart:
            cells = self._cells(batch) | {"Prepare from": self._at(batch.prepare_from)}
            yield Line(batch, (batch.prepare_from, batch.leaves), cells, self._deadlines.get(step))
        else:
            yield Line(batch, (step.start, batch.leaves), self._cells(batch), self._deadlines.get(step))
        for span in batch.interruptions if batch.is_leader else ():
            yield self._work(batch, f"{CLEANING} within", span)

    def _work(self, batch: UnitStep, what: str, span: Span) -> Line:
        cells: dict[str, Cell] = {
            "Unit": batch.step.unit,
            "Product": f"{what} {batch.step.order}",
            "Crew": ", ".join(self._crews.get(batch.step.key, ())) or None,
            "Planned start": self._at(span[0]),
            "Planned end": self._at(span[1]),
        }
        return Line(batch, span, cells)

    def _cells(self, batch: UnitStep) -> dict[str, Cell]:
        problem, step, at = self._problem, batch.step, self._at
        load = self._loads.get(step.key)
        return {
            "Unit": step.unit,
            "Order": step.order,
            "Product": problem.order[step.order].product,
            "Stage": step.stage,
            "Step": None if problem.is_flow_shop else step.place,
            "Batch": step.batch if problem.is_split(step.order) else None,
            "Quantity": problem.quantity_in(*step.key),
            "Load": load and load.removeprefix(f"{step.unit} "),
            "Fetch": listed(list(self._to_fetch(step)), _MOST_NAMED) or None,
            "Draw from": ", ".join(self._tanks.get(step, ())) or None,
            "Planned start": at(step.start),
            "Planned end": at(step.end),
            "Leaves": at(batch.leaves) if batch.leaves > step.end else None,
            "Go on by": at(self._deadlines[step]) if step in self._deadlines else None,
            "Then to": self._next.get(step) or self._users(step),
            "Caution": self._marks.get(step.key),
        }

    def _to_fetch(self, step: Step) -> Iterator[str]:
        """The batch itself, the orders that feed it, and its components."""
        problem, amounts = self._problem, dict[str, int]()
        earlier = self._schedule.step.get((step.order, step.place - 1, step.batch))
        if earlier and earlier.unit != step.unit:
            yield f"from {earlier.unit}"
        if step.place == 1:
            yield from problem.feeders(problem.order[step.order])
        for supply in problem.supplies_to.get(step.key, ()):
            amounts[supply.item] = amounts.get(supply.item, 0) + supply.amount
        yield from (f"{number_text(quantity_of(amount))} of {item}" for item, amount in amounts.items())

    def _users(self, step: Step) -> str:
        problem = self._problem
        drawing = (row.order for row in problem.supplies_from.get((step.order, step.batch), ()))
        names = dict.fromkeys((*problem.feeds.get(step.order, ()), *drawing))
        return ", ".join(list(names)[:_MOST_NAMED]) or "Finished"


def _crews(problem: Problem, schedule: Schedule) -> dict[Key, dict[str, None]]:
    """By step, the resources that its changeover or its cleanings hold."""
    found: dict[Key, dict[str, None]] = {}
    for resource in problem.resources if problem.equipment.has_phases else ():
        for held in holds(problem, schedule, resource):
            if held.during == records.CHANGEOVER:
                found.setdefault(held.step.key, {})[resource.name] = None
    return found
