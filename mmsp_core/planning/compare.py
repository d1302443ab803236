"""Two plans side by side: which is better, by how much, and for which orders."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from mmsp_core.model.clock import Clock, number_text
from mmsp_core.model.figures import OBJECTIVES, Figures, Outcome, figures, outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.rebase import offset, rebased, rebased_schedule

Rows = list[list[str | float | datetime | None]]

_FIGURES = {
    "flow_time": "Flow time",
    "late": "Late orders",
    "tardiness": "Weighted lateness",
    "idle": "Idle time",
    "waiting": "Waiting between stages",
    "earliness": "Earliness",
    "changeover": "Changeover time",
    "makespan": "Last end",
}


class Side(NamedTuple):
    """One of the two plans, on the clock that they share."""

    name: str
    result: Result  # as it was given
    problem: Problem
    schedule: Schedule | None
    figures: Figures | None


class Difference(NamedTuple):
    figure: str  # the field of Figures
    label: str
    first: float | None
    second: float | None

    @property
    def change(self) -> float | None:
        """Second less first. In every figure, less is better."""
        return None if self.first is None or self.second is None else round(self.second - self.first, 7)

    @property
    def share(self) -> float | None:
        """Of the first. None where that is so small that a percentage would say nothing."""
        if self.change is None or not self.first or self.change >= 10 * self.first:
            return None
        return self.change / self.first


class OrderDifference(NamedTuple):
    first: Outcome
    second: Outcome

    def gain(self, measure: str) -> int:
        """How much less the second plan has of a property of Outcome."""
        return getattr(self.first, measure) - getattr(self.second, measure)


@dataclass(frozen=True)
class Comparison:
    first: Side
    second: Side
    objective: str

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.first, self.second

    @property
    def clock(self) -> Clock:
        return self.first.problem.clock

    @property
    def differences(self) -> list[Difference]:
        def value(side: Side, figure: str) -> float | None:
            return getattr(side.figures, figure) if side.figures else None

        return [
            Difference(
                figure,
                label if figure == "late" else f"{label} ({self.clock.symbol})",
                value(self.first, figure),
                value(self.second, figure),
            )
            for figure, label in _FIGURES.items()
        ]

    @cached_property
    def orders(self) -> list[OrderDifference]:
        """Those that both plans schedule."""
        first, second = (outcomes(s.problem, s.schedule) if s.schedule else [] for s in self.sides)
        other = {outcome.order.name: outcome for outcome in second}
        return [OrderDifference(o, other[o.order.name]) for o in first if o.order.name in other]

    @property
    def sentence(self) -> str:
        """Which is better, and by how much. A schedule that breaks rules never wins."""
        faults = [fault for side in self.sides if (fault := _fault(side))]
        if self.first.figures is None or self.second.figures is None:
            shown = [f"Only {side.name} is shown." for side in self.sides if side.schedule]
            return " ".join(faults + shown)
        if len(faults) == 1:
            valid = next(side for side in self.sides if not _fault(side))
            return f"{faults[0]} {valid.name} is the one that can be run."
        return " ".join(faults) or self._ranking(self.first.figures, self.second.figures)

    @property
    def caveat(self) -> str:
        """Said where the totals are over different orders."""
        names = [set(side.problem.order) for side in self.sides]
        extra = [
            f"{side.name} has {len(own - other):,} that the other lacks"
            for side, own, other in zip(self.sides, names, reversed(names), strict=True)
            if own - other
        ]
        return f"The totals are not over the same orders: {'; '.join(extra)}." if extra else ""

    def _ranking(self, first: Figures, second: Figures) -> str:
        goal, symbol = OBJECTIVES[self.objective], self.clock.symbol
        scores = first.score(self.objective), second.score(self.objective)
        if scores[0] == scores[1]:
            value = number_text(scores[0].value)
            return f"Both are equally good: {goal.label.lower()} is {value} {symbol} in each."
        winner, best, worst = (self.first, *scores) if scores[0] < scores[1] else (self.second, *scores[::-1])
        label, low, high = goal.label, best.value, worst.value
        if best.lateness < worst.lateness:
            label, low, high = OBJECTIVES["tardiness"].label, best.lateness, worst.lateness
        share = f" ({number_text(round(100 * (high - low) / high, 1))}%)" if high > 0 else ""
        return (
            f"{winner.name} is better: {label.lower()} is {number_text(low)} {symbol} against "
            f"{number_text(high)} {symbol}, which is {number_text(high - low)} {symbol}{share} less."
        )


def compare(
    first: Result, second: Result, names: tuple[str, str], objective: str | None = None
) -> Comparison:
    """Judged by the second plan's goal unless another is given. Times count from the earlier plan start."""
    clocks = first.problem.clock, second.problem.clock
    clock = clocks[offset(clocks[1], clocks[0]) < 0]
    if names[0] == names[1]:
        names = (f"{names[0]} (first)", f"{names[1]} (second)")
    sides = (_side(name, result, clock) for name, result in zip(names, (first, second), strict=True))
    return Comparison(next(sides), next(sides), objective or second.options.objective)


def comparison_sheets(comparison: Comparison) -> dict[str, Rows]:
    """Sheet name -> rows, header first."""
    clock, names = comparison.clock, [side.name for side in comparison.sides]
    totals: Rows = [["Figure", *names, "Difference", "Difference (%)"]]
    totals += [
        [d.label, d.first, d.second, d.change, None if d.share is None else round(100 * d.share, 1)]
        for d in comparison.differences
    ]
    measures = {"flow_time": "Flow time", "tardiness": "Lateness"}
    orders: Rows = [["Order", "Product", *(f"End: {name}" for name in names)]]
    orders[0] += [
        f"{label} ({clock.symbol}): {n}" for label in measures.values() for n in (*names, "difference")
    ]
    for pair in comparison.orders:
        row = [pair.first.order.name, pair.first.order.product, *(clock.to_moment(o.end) for o in pair)]
        for measure in measures:
            row += [
                clock.to_number(time) for time in (*(getattr(o, measure) for o in pair), -pair.gain(measure))
            ]
        orders.append([*row])
    steps: Rows = [["Plan", "Order", "Stage", "Unit", "Start", "End"]]
    broken: Rows = [["Plan", "Rule", "What is wrong"]]
    for side in comparison.sides:
        for step in sorted(side.schedule.steps if side.schedule else (), key=lambda step: step.start):
            steps.append([side.name, *step[:3], clock.to_moment(step.start), clock.to_moment(step.end)])
        broken += [[side.name, violation.rule, violation.message] for violation in side.result.violations]
    verdict: Rows = [[text] for text in ("Verdict", comparison.sentence, comparison.caveat) if text]
    sheets = {
        "Verdict": verdict,
        "Figures": totals,
        "Orders": orders,
        "Batches": steps,
        "Broken rules": broken,
    }
    return {name: rows for name, rows in sheets.items() if len(rows) > 1}


def _side(name: str, result: Result, clock: Clock) -> Side:
    if result.problem.clock == clock:
        return Side(name, result, result.problem, result.schedule, result.figures)
    problem = rebased(result.problem, clock)
    schedule = result.schedule and rebased_schedule(result.schedule, result.problem.clock, clock)
    return Side(name, result, problem, schedule, figures(problem, schedule) if schedule else None)


def _fault(side: Side) -> str:
    if side.schedule is None:
        return f"{side.name} found no valid schedule."
    if count := len(side.result.violations):
        return f"{side.name} breaks the rules in {count:,} {'place' if count == 1 else 'places'}."
    return ""
