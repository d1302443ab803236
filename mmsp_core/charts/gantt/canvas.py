"""One Gantt's place in a figure: its rows, its time axis, and the bars and marks that layers put there."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from mmsp_core.charts.gantt.restrictions import Restrictions
from mmsp_core.charts.gantt.view import View
from mmsp_core.model.calendar import Calendar, Span, merged
from mmsp_core.model.clock import Clock
from mmsp_core.model.figures import Outcome, outcomes
from mmsp_core.model.links import successions
from mmsp_core.model.numbering import numbered
from mmsp_core.model.problem import Problem
from mmsp_core.model.route import Wait
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.timeline import Batch, batches
from mmsp_core.model.today import deviations

BAR = 0.8  # a batch's share of its row's height
_CROWD = 1000  # more strips or marks than this in a layer are too small to point at, and slow to draw
_THINNED = 500  # marks that stand for a crowd
# Without these a click on any shading fades the whole chart, and one on a faded batch makes plotly fail.
_STEADY = {state: {"marker": {"opacity": 1}} for state in ("selected", "unselected")}


class Strip(NamedTuple):
    row: int
    start: int
    end: int
    hover: str  # HTML


class Mark(NamedTuple):
    row: float
    time: float
    hover: str  # HTML
    step: Step  # chosen by a click


def position(clock: Clock, time: float) -> str | float:
    """A moment on the axis. Dates go as text, because a browser shifts numbers by its time zone."""
    moment = clock.to_moment(round(time))
    return moment.isoformat(" ") if isinstance(moment, datetime) else moment


class Canvas:
    """Steps of unknown orders or units are left out, so that any hand-made schedule can be drawn."""

    def __init__(
        self, figure: go.Figure, panel: int, problem: Problem, schedule: Schedule, view: View, span: Span
    ) -> None:
        self.figure, self.problem, self.view, self.span = figure, problem, view, span
        self.clock = problem.clock
        self.x, self.y = ("x", "y") if panel == 1 else (f"x{panel}", f"y{panel}")
        known = tuple(s for s in schedule.steps if s.order in problem.order and s.unit in problem.unit)
        schedule = schedule if known == schedule.steps else Schedule(known)  # its look-ups are kept
        self.schedule = numbered(problem, schedule)
        self.rows = {name: index for index, name in enumerate(row_names(problem, self.schedule, view))}
        self.steps = [s for s in self.schedule.steps if self.within(s.start, s.end) and self.shows(s)]
        self.traced = problem.order.get(view.order or "")

    @cached_property
    def batches(self) -> dict[str, list[Batch]]:
        return batches(self.problem, self.schedule)

    @cached_property
    def successions(self) -> list[tuple[Step, Step, Wait]]:
        """Empty in a book without process rules."""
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
        wait, length = self.problem.wait(self.problem.order[step.order], step.place), self.clock.duration_text
        lines = [f"Then rests at least {length(wait.least)}"] * bool(wait.least)
        if wait.most == 0:
            lines.append("Must go on at once")
        elif wait.most and step in self.slack:
            left = self.slack[step][1]
            state = f"{length(left)} to spare" if left >= 0 else f"<b>{length(-left)} too late</b>"
            lines.append(f"Must go on by {self.clock.moment_text(step.end + wait.most)}: {state}")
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
    def calendars(self) -> dict[str, Calendar]:
        return {unit.name: Calendar(self.problem, unit.name) for unit in self.problem.units}

    @cached_property
    def restrictions(self) -> Restrictions:
        return Restrictions(self.problem)

    @property
    def unit_rows(self) -> dict[str, int]:
        """Empty in the view by order."""
        return self.rows if self.view.rows == "unit" else {}

    def shows(self, step: Step) -> bool:
        return self.view.admits(step) and getattr(step, self.view.rows) in self.rows

    def is_lit(self, step: Step) -> bool:
        """With an order traced, only it, its feeders and those that it feeds are."""
        order = self.traced
        return not order or step.order in (order.name, *order.after, *self.problem.feeds.get(order.name, ()))

    def within(self, start: float, end: float) -> bool:
        return start <= self.span[1] and end >= self.span[0]

    def row(self, step: Step) -> int:
        return self.rows[getattr(step, self.view.rows)]

    def add(self, name: str, **trace: Any) -> None:
        """A name gets one legend entry, however many Gantts share the figure."""
        listed = any(other.name == name for other in self.figure.data)
        place = {"name": name, "xaxis": self.x, "yaxis": self.y}
        self.figure.add_trace({"type": "scatter", "showlegend": not listed, **place, **_STEADY, **trace})

    def bars(self, name: str, strips: Sequence[Strip], height: float = BAR, **style: Any) -> None:
        """One trace for all strips: plotly is quick with long traces and slow with many."""
        if strips:
            length = self.clock.to_number if self.clock.plan_start is None else int
            self.add(
                name,
                type="bar",
                orientation="h",
                y=[strip.row for strip in strips],
                base=[position(self.clock, strip.start) for strip in strips],
                x=[length(strip.end - strip.start) for strip in strips],
                hovertext=[strip.hover for strip in strips],
                hoverinfo="text",
                width=height,
                **style,
            )

    def silhouette(
        self,
        name: str,
        strips: Iterable[Strip],
        colour: str,
        height: float = BAR,
        shift: float = 0,
        **style: Any,
    ) -> None:
        """The strips as one shape with no hover, which a browser draws many times faster than bars."""
        corners: list[tuple[float, int]] = []  # a comb for each row; the edges between its teeth have no area
        for row, in_row in groupby(sorted(strips), key=lambda strip: strip.row):
            top, bottom = round(row + shift - height / 2, 2), round(row + shift + height / 2, 2)
            corners.append((top, self.span[0]))
            for start, end in merged((strip.start, strip.end) for strip in in_row):
                corners += [(top, start), (bottom, start), (bottom, end), (top, end)]
            corners.append((top, self.span[0]))
        x = np.array([position(self.clock, time) for _, time in corners])  # plotly checks a list item by item
        y = np.array([edge for edge, _ in corners])
        self.add(name, x=x, y=y, mode="none", fill="toself", fillcolor=colour, hoverinfo="skip", **style)

    def shade(
        self,
        name: str,
        strips: Iterable[Strip],
        colour: str,
        height: float = BAR,
        shift: float = 0,
        hatch: str = "",
    ) -> None:
        """Strips of one colour, `shift` below their row's middle: bars, or the silhouette of a crowd."""
        shown = [strip for strip in strips if self.within(strip.start, strip.end)]
        if len(shown) > _CROWD:
            self.silhouette(name, shown, colour, height, shift)
            return
        marker: dict[str, object] = {"color": colour, "line": {"width": 0}}
        if hatch:
            marker["pattern"] = {
                "shape": hatch,
                "bgcolor": colour,
                "fgcolor": colour,
                "fgopacity": 1,
                "size": 7,
            }
        self.bars(name, shown, height, marker=marker, offset=shift - height / 2)

    def marks(self, name: str, marks: Iterable[Mark], **marker: Any) -> None:
        """Of a crowd, one is drawn for all that lie close together."""
        shown = [mark for mark in marks if self.within(mark.time, mark.time)]
        if len(shown) > _CROWD:
            across = max(_THINNED // len({mark.row for mark in shown}), 1)
            cell = (self.span[1] - self.span[0]) / across
            shown = list({(mark.row, mark.time // cell): mark for mark in shown}.values())
        if shown:
            self.add(
                name,
                mode="markers",
                x=[position(self.clock, mark.time) for mark in shown],
                y=[mark.row for mark in shown],
                hovertext=[mark.hover for mark in shown],
                hoverinfo="text",
                customdata=[mark.step.key for mark in shown],
                marker=marker,
            )

    def lines(self, name: str, segments: Sequence[Sequence[tuple[float, float]]], **line: Any) -> None:
        """Each segment runs through its (row, time) points."""
        points = [point for segment in segments for point in (*segment, None)]
        if points:
            x = [point and position(self.clock, point[1]) for point in points]
            y = [point and point[0] for point in points]
            self.add(name, mode="lines", x=x, y=y, line=line, hoverinfo="skip")

    def upright(self, name: str, time: int, **line: Any) -> None:
        self.lines(name, [[(-0.6, time), (len(self.rows) - 0.4, time)]], **line)

    def key(self, name: str, colour: str) -> None:
        """A legend entry for some of a trace's bars."""
        self.add(
            name, x=[None], y=[None], mode="markers", marker={"symbol": "square", "size": 12, "color": colour}
        )


def row_names(problem: Problem, schedule: Schedule, view: View) -> list[str]:
    """Units by stage, or orders by their first start."""
    if view.rows == "unit":
        stages = [stage for stage in problem.stages if view.stages is None or stage in view.stages]
        return [unit.name for stage in stages for unit in problem.units_of[stage]]
    start, end = view.period or (float("-inf"), float("inf"))
    return [
        name
        for name, steps in schedule.by_order.items()
        if name in problem.order and any(view.admits(s) and s.start <= end and s.end >= start for s in steps)
    ]
