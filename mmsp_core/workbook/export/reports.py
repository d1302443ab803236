"""The tables of an exported plan."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mmsp_core.model.left_out import rejoined
from mmsp_core.model.materials.shortages import unplanned
from mmsp_core.model.measures.figures import OBJECTIVES, Figures, Outcome, outcomes
from mmsp_core.model.measures.today import deviations, state_of
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Extra
from mmsp_core.model.rules.expiry import marks
from mmsp_core.model.rules.loads import load_names
from mmsp_core.model.rules.timeline import UnitStep
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verifier.violation import Violation
from mmsp_core.workbook.files.writer import Cell, without_empty_columns
from mmsp_core.workbook.schema.records import Rows, with_extras
from mmsp_core.workbook.schema.types import due_cell

UnitSteps = Mapping[str, list[UnitStep]]

# Programs read the sheet Schedule, so these columns are always there, and in this order.
_FIXED_COLUMNS = (
    "Order",
    "Product",
    "Stage",
    "Unit",
    "Start",
    "End",
    "Changeover",
    "Step",
    "Batch",
    "Quantity",
)


class Report(NamedTuple):
    rows: Rows
    alerts: frozenset[int] = frozenset()  # positions of the rows that need attention
    page_breaks: tuple[int, ...] = ()  # positions of the rows that begin a printed page
    lead: tuple[str, ...] = ()  # a title and further lines above the header
    is_form: bool = False  # it is printed to be filled in with a pen


def figure_rows(figures: Figures, symbol: str) -> list[tuple[str, float, str]]:
    """(name, value, unit) for each figure of a plan."""
    return [
        ("Orders on time", figures.dated_on_time, ""),
        ("Orders late", figures.late, ""),
        *[("Orders left unplanned", figures.unplanned, "")] * bool(figures.unplanned),
        *[("Orders without a due date", figures.undated, "")] * bool(figures.undated),
        *(
            (goal.label, getattr(figures, goal.figure), symbol)
            for name, goal in OBJECTIVES.items()
            if name != "safe"
        ),
        ("Waiting between stages", figures.waiting, symbol),
        ("Idle time on units", figures.idle, symbol),
        ("Utilisation", round(100 * figures.utilisation, 1), "%"),
        *[("Finished, and not counted above", figures.finished, "")] * bool(figures.finished),
        *[("Finished late", figures.finished_late, "")] * bool(figures.finished),
    ]


def schedule_report(
    problem: Problem, schedule: Schedule, runs: UnitSteps, violations: list[Violation]
) -> Report:
    """One row for each step, order by order. Unknown orders and units of a hand-made schedule are kept."""
    clock = problem.clock
    prepared = {
        batch.step: (batch.changeover, batch.setup, batch.leaves) for row in runs.values() for batch in row
    }
    firsts = (batch for row in runs.values() for batch in row if batch.preparation)
    preparing = {step: batch for batch in firsts for step in batch.members}
    broken, loads, marked = defaultdict(list), load_names(problem, schedule), marks(problem, schedule)
    for violation in violations:
        broken[violation.step].append(str(violation))
    names = dict.fromkeys((*problem.order, *schedule.by_order))
    steps = [
        step for name in names for step in sorted(schedule.by_order.get(name, ()), key=lambda s: s.batch)
    ]
    rows, planned = [], {row.actual: row.planned for row in deviations(problem)}
    for step in steps:
        order, unit = problem.order.get(step.order), problem.unit.get(step.unit)
        changeover, setup, leaves = prepared.get(step, (0, 0, step.end))
        cells: list[Cell] = [
            step.order,
            order.product if order else None,
            step.stage,
            step.unit,
            clock.to_moment(step.start),
            clock.to_moment(step.end),
            clock.to_number(changeover),
            step.place or None,
            step.batch,
            problem.quantity_in(*step.key) if order else None,
            clock.to_moment(leaves) if leaves > step.end else None,
            clock.to_number(setup) or None,
            clock.to_moment(preparing[step].prepare_from) if step in preparing else None,
            clock.to_moment(preparing[step].prepare_to) if step in preparing else None,
            loads.get(step.key),
            due_cell(order.due, clock) if order and order.due is not None else None,
            " ".join(broken.get(step, ())) or None,
            marked.get(step.key),
            state_of(problem, step, problem.past.now) if step.key in problem.past.steps else None,
            clock.to_number(step.end - planned[step].end) if step in planned else None,
        ]
        of_unit = tuple((f"{title} (unit)", value) for title, value in unit.extra) if unit else ()
        rows.append((cells, (order.extra if order else ()) + of_unit))
    more = ["Leaves", "Setup", "Prepare from", "Prepare to", "Load", "Due", "Broken rules"]
    more += ["Accepted", "How far", f"Behind plan ({clock.symbol})"]
    table = with_extras([*_FIXED_COLUMNS, *more], rows)
    alerts = frozenset(row for row, step in enumerate(steps, start=1) if step in broken or step.key in marked)
    return Report(without_empty_columns(table, keep=len(_FIXED_COLUMNS)), alerts)


def _status(problem: Problem, outcome: Outcome) -> str:
    if outcome.order.name in problem.finished:
        return "Finished late" if outcome.tardiness else "Finished"
    if not outcome.is_made and not outcome.tardiness:
        return "From stock"
    return "No due date" if outcome.order.due is None else "Late" if outcome.tardiness else "On time"


def order_report(problem: Problem, schedule: Schedule, explanations: Mapping[str, str]) -> Report:
    """The unplanned orders come first, then the latest, and the finished ones last."""
    clock = problem.clock
    ranked, left_out = sorted(outcomes(problem, schedule), key=lambda o: -o.tardiness), unplanned(problem)
    late = frozenset(range(1, len(left_out) + sum(outcome.tardiness > 0 for outcome in ranked) + 1))
    ranked += outcomes(problem, schedule, finished=True)
    header = ["Order", "Product", "Status", "End", "Due"]
    header += [f"Late by ({clock.symbol})", f"Early by ({clock.symbol})", "Why it is late"]
    rows: list[tuple[Sequence[Cell], Extra]] = []
    for name, reason in left_out:
        order = rejoined(problem).order[name]
        due = None if order.due is None else due_cell(order.due, clock)
        rows.append(((name, order.product, "Unplanned", None, due, None, None, reason), order.extra))
    rows += [
        (
            (
                outcome.order.name,
                outcome.order.product,
                _status(problem, outcome),
                clock.to_moment(outcome.end),
                None if outcome.order.due is None else due_cell(outcome.order.due, clock),
                None if outcome.order.due is None else clock.to_number(outcome.tardiness),
                None if outcome.order.due is None else clock.to_number(outcome.earliness),
                explanations.get(outcome.order.name),
            ),
            outcome.order.extra,
        )
        for outcome in ranked
    ]
    return Report(without_empty_columns(with_extras(header, rows), keep=2), late)
