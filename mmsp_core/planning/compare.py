"""Two plans side by side: which is better, by how much, and for which orders."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from mmsp_core.model.clock import Clock, duration_text, exact_text, number_text, work_text
from mmsp_core.model.measures.figures import OBJECTIVES, Figures, Outcome, figures, outcomes
from mmsp_core.model.measures.room import LACK_OF_ROOM, SAFE_CHANGEOVER, lack_of_room
from mmsp_core.model.measures.slack import aim, safe_ends
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.rebase import offset, rebased, rebased_schedule

Rows = list[list[str | float | datetime | None]]

_FIGURES = {
    "late": "Late orders",
    "tardiness": "Weighted lateness",
    "changeover": "Changeover time",
    "flow_time": "Flow time",
    "idle": "Idle time",
    "waiting": "Waiting between stages",
    "earliness": "Earliness",
    "makespan": "Last end",
}


class Side(NamedTuple):
    """One of the two plans. Its problem, schedule and figures are on the clock that both share."""

    name: str
    result: Result  # the original, on its own clock
    problem: Problem
    schedule: Schedule | None
    figures: Figures | None


class Difference(NamedTuple):
    """One figure of both plans, such as their flow times. A plan without a schedule has None."""

    figure: str  # the field of Figures, or "room"
    label: str
    first: float | None
    second: float | None

    @property
    def change(self) -> float | None:
        """The second plan's value minus the first's. A negative change is a gain in every figure."""
        return None if self.first is None or self.second is None else round(self.second - self.first, 7)

    @property
    def share(self) -> float | None:
        """The change as a share of the first value. None if that is 0, or if it has grown elevenfold."""
        if self.change is None or not self.first or self.change >= 10 * self.first:
            return None
        return self.change / self.first


class OrderDifference(NamedTuple):
    """How one order fares in each of the two plans."""

    first: Outcome
    second: Outcome

    def gain(self, measure: str) -> int:
        """By how much a property of Outcome, such as "tardiness", is smaller in the second plan."""
        return getattr(self.first, measure) - getattr(self.second, measure)


@dataclass(frozen=True)
class Comparison:
    """Two plans, and the goal by which they are judged. Make one with `compare`."""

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
        """Every figure of both plans. Lateness and the goal's own figure come first."""

        def value(side: Side, figure: str) -> float | None:
            return getattr(side.figures, figure) if side.figures else None

        room = (
            [Difference("room", f"{LACK_OF_ROOM} ({self.clock.symbol})", *self._lacks)] if self._lacks else []
        )
        return room + [
            Difference(
                figure,
                _FIGURES[figure] + f" ({self.clock.symbol})" * (figure != "late"),
                value(self.first, figure),
                value(self.second, figure),
            )
            for figure in dict.fromkeys(("late", "tardiness", OBJECTIVES[self.objective].figure, *_FIGURES))
        ]

    @cached_property
    def _lacks(self) -> tuple[float, float] | None:
        """Each plan's lack of room before due dates, or None unless the goal is "safe".

        As in the advice, an order that is due alike in both plans is measured against the same safe end in
        both: that of the first plan.
        """
        one, other = (side.problem for side in self.sides)
        first, second = (side.schedule for side in self.sides)
        if self.objective != "safe" or first is None or second is None:
            return None
        ends = safe_ends(one)
        shared = {
            name: end
            for name, end in ends.items()
            if name in other.order and aim(other, other.order[name]) == aim(one, one.order[name])
        }
        lacks = lack_of_room(one, first, ends), lack_of_room(other, second, safe_ends(other) | shared)
        return round(lacks[0], 7), round(lacks[1], 7)

    @cached_property
    def orders(self) -> list[OrderDifference]:
        """The orders that both plans schedule."""
        first, second = (outcomes(s.problem, s.schedule) if s.schedule else [] for s in self.sides)
        other = {outcome.order.name: outcome for outcome in second}
        return [OrderDifference(o, other[o.order.name]) for o in first if o.order.name in other]

    @property
    def sentence(self) -> str:
        """Says which plan is better, and by how much. A schedule that breaks rules never wins."""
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
        """A warning that the totals are over different orders. It is empty if they are not."""
        names = [set(side.problem.order) for side in self.sides]
        extra = [
            f"{side.name} has {len(own - other):,} that the other lacks"
            for side, own, other in zip(self.sides, names, reversed(names), strict=True)
            if own - other
        ]
        return f"The totals are not over the same orders: {'; '.join(extra)}." if extra else ""

    def _ranking(self, first: Figures, second: Figures) -> str:
        """The verdict on two valid plans. Lateness decides if the goal puts it first, and else the goal."""
        goal = OBJECTIVES[self.objective]
        lateness, values = zip(first.score(self.objective), second.score(self.objective), strict=True)
        if lateness[0] != lateness[1]:
            return self._winner(OBJECTIVES["tardiness"].label, lateness)
        if self._lacks and (room := self._lacks[0] - self._lacks[1]):
            changeover = values[0] - values[1]
            # The advice goes by room alone, and the search sets a price on changeovers. They may disagree.
            if room * (room + SAFE_CHANGEOVER * changeover) > 0:
                return self._winner(LACK_OF_ROOM, self._lacks)
            roomy, lean = self.sides[::-1] if room > 0 else self.sides
            return (
                f"Neither is clearly better: {roomy.name} leaves"
                f" {figure_text(LACK_OF_ROOM, abs(room), self.clock)} more room before due dates,"
                f" but {lean.name} has {figure_text(goal.label, abs(changeover), self.clock)} less"
                " changeover time."
            )
        if values[0] != values[1]:
            return self._winner(goal.label, values)
        value = figure_text(goal.label, values[0], self.clock)
        return f"Both are equally good: {goal.label.lower()} is {value} in each."

    def _winner(self, label: str, values: tuple[float, ...]) -> str:
        low, high = sorted(values)
        share = f" ({number_text(round(100 * (high - low) / high, 1))}%)" if high > 0 else ""
        share = share.replace("(0%)", "(under 0.1%)")
        better, worse, gain = (figure_text(label, value, self.clock) for value in (low, high, high - low))
        if better == worse:  # rounding has hidden the difference
            better, worse = (exact_text(self.clock.from_number(value)) for value in (low, high))
        return (
            f"{self.sides[values.index(low)].name} is better: {label.lower()} is {better} against {worse}, "
            f"which is {gain}{share} less."
        )


def figure_text(label: str, value: float, clock: Clock) -> str:
    """A goal's figure in words, such as "4 d 10 h". Changeover time is work, and so stays in hours."""
    spell = work_text if label == OBJECTIVES["changeover"].label else duration_text
    return spell(clock.from_number(value))


def compare(
    first: Result, second: Result, names: tuple[str, str], objective: str | None = None
) -> Comparison:
    """Compares by the second plan's goal unless another is named. Times count from the earlier plan start."""
    clocks = first.problem.clock, second.problem.clock
    clock = clocks[offset(clocks[1], clocks[0]) < 0]
    if names[0] == names[1]:
        names = (f"{names[0]} (first)", f"{names[1]} (second)")
    sides = (_side(name, result, clock) for name, result in zip(names, (first, second), strict=True))
    return Comparison(next(sides), next(sides), objective or second.options.objective)


def comparison_sheets(comparison: Comparison) -> dict[str, Rows]:
    """The comparison as a workbook: the rows of each sheet by its name, header first."""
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
