"""One Gantt's place in a figure: its rows, its time axis, and the bars and marks that layers put there."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import plotly.graph_objects as go

from mmsp_core.charts.gantt_view import View
from mmsp_core.charts.restrictions import Restrictions
from mmsp_core.model.calendar import Calendar, Span
from mmsp_core.model.clock import Clock
from mmsp_core.model.figures import Outcome, outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.timeline import Batch, batches

BAR = 0.8  # a batch's share of its row's height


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
        known = (s for s in schedule.steps if s.order in problem.order and s.unit in problem.unit)
        self.schedule = Schedule(tuple(known))
        self.rows = {name: index for index, name in enumerate(row_names(problem, self.schedule, view))}
        self.steps = [s for s in self.schedule.steps if self.shows(s) and self.within(s.start, s.end)]
        self.traced = problem.order.get(view.order or "")

    @cached_property
    def batches(self) -> dict[str, list[Batch]]:
        return batches(self.problem, self.schedule)

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        return {outcome.order.name: outcome for outcome in outcomes(self.problem, self.schedule)}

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

    def within(self, start: float, end: float) -> bool:
        return start <= self.span[1] and end >= self.span[0]

    def row(self, step: Step) -> int:
        return self.rows[getattr(step, self.view.rows)]

    def add(self, trace: Any, name: str) -> None:
        """A name gets one legend entry, however many Gantts share the figure."""
        listed = any(other.name == name for other in self.figure.data)
        trace.update(name=name, xaxis=self.x, yaxis=self.y)
        if trace.showlegend is None:
            trace.showlegend = not listed
        self.figure.add_trace(trace)

    def bars(self, name: str, strips: Iterable[Strip], height: float = BAR, **style: Any) -> None:
        """One trace for all strips: plotly is quick with long traces and slow with many."""
        shown = [strip for strip in strips if self.within(strip.start, strip.end)]
        if shown:
            length = self.clock.to_number if self.clock.plan_start is None else int
            trace = go.Bar(
                orientation="h",
                y=[strip.row for strip in shown],
                base=[position(self.clock, strip.start) for strip in shown],
                x=[length(strip.end - strip.start) for strip in shown],
                hovertext=[strip.hover for strip in shown],
                hoverinfo="text",
                width=height,
                **style,
            )
            self.add(trace, name)

    def marks(self, name: str, marks: Iterable[Mark], **marker: Any) -> None:
        shown = [mark for mark in marks if self.within(mark.time, mark.time)]
        if shown:
            trace = go.Scatter(
                mode="markers",
                x=[position(self.clock, mark.time) for mark in shown],
                y=[mark.row for mark in shown],
                hovertext=[mark.hover for mark in shown],
                hoverinfo="text",
                customdata=[mark.step[:2] for mark in shown],
                marker=marker,
            )
            self.add(trace, name)

    def lines(self, name: str, segments: Sequence[Sequence[tuple[float, float]]], **line: Any) -> None:
        """Each segment runs through its (row, time) points."""
        points = [point for segment in segments for point in (*segment, None)]
        if points:
            x = [point and position(self.clock, point[1]) for point in points]
            y = [point and point[0] for point in points]
            self.add(go.Scatter(mode="lines", x=x, y=y, line=line, hoverinfo="skip"), name)

    def upright(self, name: str, time: int, **line: Any) -> None:
        self.lines(name, [[(-0.6, time), (len(self.rows) - 0.4, time)]], **line)

    def key(self, name: str, colour: str) -> None:
        """A legend entry for some of a trace's bars."""
        marker = {"symbol": "square", "size": 12, "color": colour}
        self.add(go.Scatter(x=[None], y=[None], mode="markers", marker=marker), name)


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
