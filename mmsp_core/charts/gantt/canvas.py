"""One plan's place on a board: its rows, and the strips, marks and lines that layers put there.

All text is plain. A hover's first line is its heading.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from mmsp_core.charts.gantt.view import View
from mmsp_core.model.book.calendar import Calendars, Span
from mmsp_core.model.clock import duration_text, number_text
from mmsp_core.model.measures.figures import Outcome, outcomes
from mmsp_core.model.measures.today import deviations, state_of
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.route import Wait
from mmsp_core.model.rules.links import successions, tanks_drawn_on
from mmsp_core.model.rules.loads import Load, named_loads
from mmsp_core.model.rules.numbering import numbered
from mmsp_core.model.rules.timeline import UnitStep, unit_steps
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.planning.advice.tables import chance_text
from mmsp_core.planning.editing.edit import has_started

BAR = 0.8  # a batch's share of its row's height

Json = dict[str, Any]


class Plan(NamedTuple):
    problem: Problem
    schedule: Schedule
    title: str = ""  # where several share the board
    now: int | None = None
    earlier: Schedule | None = None  # before the last edit
    chances: Mapping[str, float] | None = None  # by order, of being on time


class Strip(NamedTuple):
    row: int
    start: int
    end: int
    hover: str = ""


class Mark(NamedTuple):
    row: float
    time: int
    hover: str


class Canvas:
    """Steps of unknown orders or units are left out, so that any hand-made schedule can be drawn.

    `top` is the number of its first row on the board, and `shift` its plan start on the board's clock.
    """

    def __init__(self, plan: Plan, view: View, span: Span, top: int = 0, shift: int = 0) -> None:
        problem, schedule = plan.problem, plan.schedule
        self.plan, self.problem, self.clock, self.view = plan, problem, problem.clock, view
        self.span, self.shift = (span[0] - shift, span[1] - shift), shift
        known = tuple(s for s in schedule.steps if s.order in problem.order and s.unit in problem.unit)
        schedule = schedule if known == schedule.steps else Schedule(known)  # its look-ups are kept
        self.schedule = numbered(problem, schedule)
        self.rows = {name: top + at for at, name in enumerate(_row_names(problem, self.schedule, view))}
        self.calendars = Calendars(problem)
        self.layers: list[Json] = []

    @cached_property
    def steps(self) -> list[Step]:
        """The steps that get a bar in this view."""
        hidden = {step for load in self.bars_of_loads.values() for step in load} - self.bars_of_loads.keys()
        return [step for step in self.schedule.steps if self.shows(step) and not (hidden and step in hidden)]

    @cached_property
    def loads(self) -> dict[Step, Load]:
        """For each step on a unit with a Max load, the steps that share its load."""
        return {step: load for load in named_loads(self.problem, self.schedule).values() for step in load}

    @cached_property
    def bars_of_loads(self) -> dict[Step, Load]:
        """In the view by unit, a load has one bar: that of its latest order, or of the first due."""

        def urgency(step: Step) -> tuple[bool, int, float]:
            outcome, due = self.outcomes.get(step.order), self.problem.order[step.order].due
            return (
                not self.shows(step),
                -outcome.tardiness if outcome else 0,
                math.inf if due is None else due,
            )

        loads = named_loads(self.problem, self.schedule).values() if self.unit_rows else ()
        return {min(load, key=urgency): load for load in loads}

    @cached_property
    def unit_steps(self) -> dict[str, list[UnitStep]]:
        return unit_steps(self.problem, self.schedule)

    @cached_property
    def tanks_of(self) -> Mapping[Step, list[str]]:
        return tanks_drawn_on(self.problem, self.schedule)

    @cached_property
    def successions(self) -> list[tuple[Step, Step, Wait]]:
        """The pairs of steps in which one waits for the other. Empty in a book without process rules."""
        return list(successions(self.problem, self.schedule)) if self.problem.process_rules else []

    @cached_property
    def slack(self) -> dict[Step, tuple[Step, int]]:
        """By step with a longest wait: the last step to start after it, and the time then left."""
        limited = sorted(
            (b.start, a, b, wait.most) for a, b, wait in self.successions if wait.most is not None
        )
        return {step: (later, step.end + most - start) for start, step, later, most in limited}

    def wait_text(self, step: Step) -> list[str]:
        """What holds after the step, for its hover."""
        wait = self.problem.wait_after(step.key)
        lines = [f"Then rests at least {duration_text(wait.least)}"] * bool(wait.least)
        if wait.most == 0:
            lines.append("Must go on at once")
        elif wait.most and step in self.slack:
            left = self.slack[step][1]
            state = f"{duration_text(left)} to spare" if left >= 0 else f"{duration_text(-left)} too late"
            lines.append(f"Must go on by {self.clock.moment_text(step.end + wait.most)}: {state}")
        if wait.send_ahead:
            lines.append(f"The next step may start when {number_text(wait.send_ahead)} are done")
        lines += ["It stays in its unit until it is emptied"] * wait.until_emptied
        return lines + ["No storage: it stays until the next step takes it"] * (not wait.storage)

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        both = (outcomes(self.problem, self.schedule, finished) for finished in (False, True))
        return {outcome.order.name: outcome for found in both for outcome in found}

    @cached_property
    def planned(self) -> dict[Step, Step]:
        """By fact or aborted run, where the plan had it if that was elsewhere."""
        return {row.actual: row.planned for row in deviations(self.problem)}

    @cached_property
    def states(self) -> dict[Step, str]:
        """In words. A batch that is still to come, and free to move, has none."""
        problem, now, found = self.problem, self.plan.now, {}
        for step in self.schedule.steps:
            if has_started(problem, step, now):
                found[step] = state_of(problem, step, max(now or 0, problem.past.now))
            elif fixed := problem.fixed_step.get(step.key):
                pinned = "Fixed to its unit" if fixed.start is None else "Fixed"
                found[step] = "Frozen until the next update" if fixed.frozen else pinned
        return found

    @cached_property
    def done(self) -> set[Step]:
        return {step for step, state in self.states.items() if state in ("Done", "Taken as done")}

    @property
    def unit_rows(self) -> dict[str, int]:
        """Each unit's row. Empty in the view by order, whose rows are no units."""
        return self.rows if self.view.rows == "unit" else {}

    def is_late(self, order: str) -> bool:
        return order in self.outcomes and self.outcomes[order].tardiness > 0

    def shows(self, step: Step) -> bool:
        return self.view.admits(step) and getattr(step, self.view.rows) in self.rows

    def row(self, step: Step) -> int:
        return self.rows[getattr(step, self.view.rows)]

    def strip(self, step: Step, hover: str = "") -> Strip:
        return Strip(self.row(step), step.start, step.end, hover)

    def due_text(self, order: Order) -> str:
        if order.proposed:
            return "Proposed by the plan"
        if order.due is None:
            return "No due date"
        if order.name not in self.outcomes:
            return f"Due {self.clock.due_text(order.due)}, but not planned in full"
        late = self.outcomes[order.name].tardiness
        state = f"{duration_text(late)} late" if late else "on time"
        if (chance := (self.plan.chances or {}).get(order.name)) is not None:
            state += f"; its chance is {chance_text(chance)}"
        return f"Due {self.clock.due_text(order.due)}, {state}"

    def shade(
        self, name: str, strips: Iterable[Strip], fill: str = "", height: float = BAR, **style: Any
    ) -> None:
        """A strip may lie `below` its row's middle, fill `rows` rows, have a `hatch` or an `edge`.

        It is drawn `over` the batches or under them. Its hover may be a `note` in its batch's own.
        Where it is `closed`, a dragged batch snaps to its ends. `on` is its colour in the legend.
        If it `covers` a bar, its hover is shown in the place of the bar's.
        """
        shift = self.shift
        items = [(s.row, s.start + shift, s.end + shift, s.hover) for s in strips] if shift else list(strips)
        self._add("strips", name, items, fill=fill, height=height, **style)

    def marks(self, name: str, marks: Iterable[Mark], symbol: str, colour: str, size: int) -> None:
        items = [(mark.row, mark.time + self.shift, mark.hover) for mark in marks]
        self._add("marks", name, items, symbol=symbol, colour=colour, size=size)

    def lines(
        self, name: str, segments: Iterable[Sequence[tuple[float, int]]], colour: str, **style: Any
    ) -> None:
        """Each segment runs through its (row, time) points."""
        items = [[(row, time + self.shift) for row, time in segment] for segment in segments]
        self._add("lines", name, items, colour=colour, **style)

    def upright(self, name: str, time: int, colour: str, **style: Any) -> None:
        if rows := list(self.rows.values()):
            self.lines(name, [[(rows[0] - 0.5, time), (rows[-1] + 0.5, time)]], colour, **style)

    def take_layers(self) -> list[Json]:
        layers, self.layers = self.layers, []
        return layers

    def _add(self, kind: str, name: str, items: Sequence[object], **style: Any) -> None:
        if items:
            self.layers.append({"kind": kind, "name": name, "items": items, **style})


def _row_names(problem: Problem, schedule: Schedule, view: View) -> list[str]:
    """Units by stage, or orders by their first start."""
    if view.rows == "unit":
        stages = [stage for stage in problem.stages if view.stages is None or stage in view.stages]
        return [unit.name for stage in stages for unit in problem.units_of[stage]]
    return [name for name, steps in schedule.by_order.items() if any(map(view.admits, steps))]
