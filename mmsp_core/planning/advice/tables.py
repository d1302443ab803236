"""Risk and advice in words and rows, for the page, the export and the command line."""

from typing import TYPE_CHECKING

from mmsp_core.model.clock import duration_text, number_text, work_text
from mmsp_core.model.schedule import Step
from mmsp_core.planning.advice.advice import Advice, roughly
from mmsp_core.planning.advice.assumptions import SURE
from mmsp_core.workbook.export.reports import Report
from mmsp_core.workbook.files.export_format import ADVICE, RISK, WEAK_SPOTS
from mmsp_core.workbook.files.writer import Cell, without_empty_columns
from mmsp_core.workbook.report import counted
from mmsp_core.workbook.schema.types import due_cell

if TYPE_CHECKING:
    from mmsp_core.planning.advice.risk import Risk


def chance_text(chance: float) -> str:
    """A chance as a percentage. It reads 0% or 100% only if that is exact."""
    return f"{chance if chance in (0, 1) else min(0.99, max(0.01, chance)):.0%}"


def _planned_on_time(risk: "Risk") -> list[float]:
    return [row.on_time for row in risk.orders if row.due is not None and row.planned_end <= row.due]


def shaky(risk: "Risk") -> int:
    """How many orders are on time in the plan, but not nine times in ten."""
    return sum(chance < SURE for chance in _planned_on_time(risk))


def headline(risk: "Risk") -> str:
    dated = [row for row in risk.orders if row.due is not None]
    if not dated:
        at = risk.plan.problem.clock.moment_text
        return f"No order has a due date. Nine times in ten, all is done by {at(risk.safe_end)}."
    planned, expected = _planned_on_time(risk), sum(row.on_time for row in dated)
    text = f"Expect about {round(expected):,} of {counted(len(dated), 'order')} on time."
    if count := shaky(risk):
        verb = "has" if count == 1 else "have"
        return (
            f"{text} Of the {len(planned):,} that the plan has on time, {count:,} {verb} a chance below 90%."
        )
    return f"{text} Each that the plan has on time has a chance of 90% or more." if planned else text


def _batch(risk: "Risk", step: Step) -> str:
    problem = risk.plan.problem
    where = f" on {step.unit}" * (step.unit != step.stage)
    return f"{step.order} in {problem.name_of(step)}{where}, from {problem.clock.moment_text(step.start)}"


def _harm(risk: "Risk") -> str:
    if not risk.chances:
        return "to the last end"
    is_weighted = any(order.weight != 1 for order in risk.plan.problem.open_orders)
    return f"of {'weighted ' * is_weighted}lateness"


def slip_lines(risk: "Risk") -> list[str]:
    """A sentence for each step that does most harm by taking longer."""
    return [
        f"{_batch(risk, slip.step)}: if it takes {work_text(roughly(slip.longer))} longer, that adds"
        f" about {duration_text(roughly(slip.harm))} {_harm(risk)}."
        for slip in risk.slips
    ]


def overrun_text(risk: "Risk") -> str:
    """Says how many Max waits would be overrun on average. It is empty for a plan that has none."""
    if not risk.longest_waits:
        return ""
    mean, waits = risk.mean_overruns, counted(risk.longest_waits, "longest wait")
    if not mean:
        return f"Of {waits}, none would be overrun."
    count = number_text(round(mean, 1)) if mean >= 0.1 else "under 0.1"
    return f"Of {waits}, {count} would be overrun on average."


def overrun_lines(risk: "Risk", most: int) -> list[str]:
    return [
        f"{_batch(risk, step)}: a chance of {chance_text(chance)} that it starts after its longest wait."
        for step, chance in risk.overruns[:most]
    ]


def order_rows(risk: "Risk") -> list[list[Cell]]:
    """A table of each open order's chance and safe end, with its header first."""
    problem, clock = risk.plan.problem, risk.plan.problem.clock
    rows: list[list[Cell]] = [
        ["Order", "Product", "Chance on time (%)", "Due", "Planned end", "Nine times in ten by"]
    ]
    for row in risk.orders:
        dated = (None, None) if row.due is None else (round(100 * row.on_time, 1), due_cell(row.due, clock))
        ends = map(clock.to_moment, (row.planned_end, row.safe_end))
        rows.append([row.order, problem.order[row.order].product, *dated, *ends])
    return without_empty_columns(rows, keep=2)


def _option_rows(advice: Advice) -> list[list[Cell]]:
    gain = f"Gain in {advice.figure.lower()} ({advice.plan.problem.clock.symbol})"
    rows: list[list[Cell]] = [["Change", "Kind", gain, "Late orders"]]
    rows += [[o.text, o.kind.capitalize(), o.gain, o.late if o.gain else None] for o in advice.options]
    return rows


def risk_reports(risk: "Risk") -> dict[str, Report]:
    """The sheets on risk for the exported workbook, by name."""
    alerts = frozenset(at for at, row in enumerate(risk.orders, start=1) if row.on_time < SURE)
    reports = {
        RISK: Report(order_rows(risk), alerts, lead=("How safe is this plan?", headline(risk), risk.basis))
    }
    return reports | ({WEAK_SPOTS: _weak_spots(risk)} if risk.slips or risk.longest_waits else {})


def _weak_spots(risk: "Risk") -> Report:
    problem, clock = risk.plan.problem, risk.plan.problem.clock

    def where(step: Step) -> list[Cell]:
        return [step.order, problem.name_of(step), step.unit, clock.to_moment(step.start)]

    lengths = (
        f"{title} ({clock.symbol})" for title in ("If longer by", f"Adds {_harm(risk).removeprefix('of ')}")
    )
    rows: list[list[Cell]] = [["What", "Order", "Step", "Unit", "Start", *lengths, "Chance (%)"]]
    rows += [["Slip", *where(s.step), *map(clock.to_number, (s.longer, s.harm)), None] for s in risk.slips]
    rows += [["Waits too long", *where(o.step), None, None, round(100 * o.chance, 1)] for o in risk.overruns]
    lead = ("The slips that hurt most", overrun_text(risk), risk.basis)
    return Report(without_empty_columns(rows, keep=5), lead=tuple(filter(None, lead)))


def advice_report(advice: Advice) -> dict[str, Report]:
    """The sheet of levers for the exported workbook, by name."""
    lead = tuple(filter(None, ("What would help most?", advice.bottleneck, advice.summary, advice.method)))
    return {ADVICE: Report(_option_rows(advice), lead=lead)}
