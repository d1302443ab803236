"""Gantt charts: one plan with its resource load, or several plans on one time axis."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import plotly.graph_objects as go

from mmsp_core.charts.gantt import facts, layers, process
from mmsp_core.charts.gantt.batches import Palette, draw_batches, palette
from mmsp_core.charts.gantt.canvas import Canvas, position, row_names
from mmsp_core.charts.gantt.view import View, extent
from mmsp_core.charts.style import (
    BLUE,
    GREY,
    GRID,
    LETTER,
    RED,
    short,
    short_names,
    styled,
    text,
    translucent,
    width,
)
from mmsp_core.model.calendar import Span
from mmsp_core.model.capacity import capacities, resource_load
from mmsp_core.model.clock import DAY, Clock, number_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Resource
from mmsp_core.model.schedule import Schedule

_PLAIN = View()
_RESOURCE_HEIGHT = 64  # sizes are in pixels
_TOP, _BOTTOM = 62, 30
_NAME_ROOM, _GROUP_ROOM = 26, 18  # letters


def gantt(problem: Problem, schedule: Schedule, view: View = _PLAIN) -> go.Figure:
    """A batch's customdata is its key."""
    resources = problem.resources if view.resources else ()
    span = extent(problem, schedule, view)
    figure = _panels([_height(problem, schedule, view), *(_RESOURCE_HEIGHT for _ in resources)], gap=16)
    _draw(Canvas(figure, 1, problem, schedule, view, span), palette([problem], view.colour))
    for panel, resource in enumerate(resources, start=2):
        _draw_load(Canvas(figure, panel, problem, schedule, view, span), resource)
    for panel in range(1, len(resources) + 2):
        _time_axis(figure, panel, problem.clock, span)
    return _fit_margin(figure)


def stacked_gantts(plans: Sequence[tuple[str, Problem, Schedule]], view: View = _PLAIN) -> go.Figure:
    """(title, problem, schedule) one above the other, with one zoom, one legend and the same colours."""
    clocks = _comparable([problem.clock for _, problem, _ in plans])
    plans = [(t, replace(p, clock=clock), s) for (t, p, s), clock in zip(plans, clocks, strict=True)]
    shifts = [clocks[0].from_date(clock.plan_start) if clock.plan_start else 0 for clock in clocks]
    ends = [end + shift for (_, p, s), shift in zip(plans, shifts, strict=True) for end in extent(p, s, view)]
    figure = _panels(
        [_height(problem, schedule, view) for _, problem, schedule in plans], gap=60, top_margin=_TOP + 14
    )
    colour_of = palette([problem for _, problem, _ in plans], view.colour)
    for panel, ((title, problem, schedule), shift) in enumerate(zip(plans, shifts, strict=True), start=1):
        canvas = Canvas(figure, panel, problem, schedule, view, (min(ends) - shift, max(ends) - shift))
        _draw(canvas, colour_of)
        _time_axis(figure, panel, problem.clock, canvas.span)
        figure.add_annotation(
            text=f"<b>{text(short(title, 90))}</b>", font_size=14, showarrow=False,
            xref="paper", x=0, xanchor="left", yref=f"{canvas.y} domain", y=1, yanchor="bottom",
        )  # fmt: skip
    figure.update_xaxes(side="bottom", showticklabels=True)
    return _fit_margin(figure)


def _comparable(clocks: list[Clock]) -> list[Clock]:
    """Clocks that can share an axis: one time unit, and dates only if every plan has them."""
    dated = all(clock.plan_start for clock in clocks)
    return [Clock(clocks[0].unit, clock.plan_start if dated else None) for clock in clocks]


def _height(problem: Problem, schedule: Schedule, view: View) -> int:
    rows = max(len(row_names(problem, schedule, view)), 1)
    return rows * min(max(440 // rows, 25), 38)  # a lower row has no room for a label


def _panels(heights: list[int], gap: int, top_margin: int = _TOP) -> go.Figure:
    """Plots one above the other that zoom together. Time is written above the first and below the last."""
    total = sum(heights) + gap * (len(heights) - 1)
    figure = go.Figure()
    top = total
    for panel, height in enumerate(heights, start=1):
        suffix = str(panel) if panel > 1 else ""
        domain = [(top - height) / total, top / total]
        figure.layout[f"yaxis{suffix}"] = {"anchor": f"x{suffix}", "domain": domain, "fixedrange": True}
        figure.layout[f"xaxis{suffix}"] = {
            "anchor": f"y{suffix}",
            "matches": "x" if panel > 1 else None,
            "side": "bottom" if panel > 1 else "top",
            "showticklabels": panel in (1, len(heights)),
        }
        top -= height + gap
    bottom = _BOTTOM if len(heights) > 1 else 6
    styled(figure, total + top_margin + bottom)
    return figure.update_layout(
        margin={"t": top_margin, "b": bottom},
        legend={
            "xref": "container",
            "yref": "container",
            "y": 1,
            "yanchor": "top",
            "font_size": 12,
            "traceorder": "normal",
        },
        legend_itemclick=False,
        legend_itemdoubleclick=False,
        showlegend=True,
        barmode="overlay",
        hovermode="closest",
        hoverdistance=3,
        dragmode="zoom",
        clickmode="event+select",  # as Streamlit would set it, at the price of a second drawing
        uniformtext={"minsize": 9, "mode": "hide"},
    )


def _draw(canvas: Canvas, colour_of: Palette) -> None:
    view = canvas.view
    layers.non_working_time(canvas)
    layers.barred_units(canvas)
    for wanted, layer in (
        (view.idle, layers.idle_time),
        (view.waiting, layers.waiting),
        (view.changeovers, layers.changeovers),
    ):
        if wanted:
            layer(canvas)
    process.staying(canvas, colour_of)
    facts.aborted(canvas)
    draw_batches(canvas, colour_of)
    facts.over(canvas)
    layers.pauses(canvas)
    if view.due_dates:
        layers.due_dates(canvas)
    if view.restrictions:
        layers.restricted_steps(canvas)
    layers.fixed_steps(canvas)
    process.longest_waits(canvas)
    process.feeds(canvas)
    layers.traced_order(canvas)
    _row_axis(canvas)


def _row_axis(canvas: Canvas) -> None:
    names = list(canvas.rows)
    canvas.figure.layout[f"yaxis{canvas.y[1:]}"].update(
        tickvals=list(range(len(names))),
        ticktext=[text(name) for name in short_names(names, _NAME_ROOM)],
        range=[max(len(names), 1) - 0.4, -0.6],
        showgrid=False,
    )
    for stage, units in groupby(canvas.unit_rows, key=lambda unit: canvas.problem.unit[unit].stage):
        first = canvas.rows[next(units)]
        if [unit.name for unit in canvas.problem.units_of[stage]] != [stage]:
            _group_name(canvas, stage, y=first, yref=canvas.y)
        canvas.figure.add_shape(
            type="line", line={"color": translucent(GREY, 0.55), "width": 1}, layer="below",
            xref="paper", x0=0, x1=1, yref=canvas.y, y0=first - 0.5, y1=first - 0.5,
        )  # fmt: skip
    if not canvas.steps:
        canvas.key("No batch passes the filters", GRID)


def _group_name(canvas: Canvas, name: str, **place: object) -> None:
    canvas.figure.add_annotation(
        name="group", text=f"<b>{text(short(name, _GROUP_ROOM))}</b>", hovertext=text(name), font_size=12,
        showarrow=False, xref="paper", x=0, xanchor="left", **place,
    )  # fmt: skip


def _fit_margin(figure: go.Figure) -> go.Figure:
    """Make room for two columns on the left: stages or resources, then the rows' names."""
    groups = [note for note in figure.layout.annotations if note.name == "group"]
    names = [name for axis in figure.select_yaxes() for name in axis.ticktext or ()]
    letters = min(max((width(note.text) - len("<b></b>") for note in groups), default=0), _GROUP_ROOM)
    letters += min(max([4, *map(width, names)]), _NAME_ROOM)
    left = round(letters * LETTER) + 32
    for note in groups:
        note.xshift = -left
    return figure.update_layout(margin_l=left)


def _time_axis(figure: go.Figure, panel: int, clock: Clock, span: Span) -> None:
    axis = figure.layout[f"xaxis{panel if panel > 1 else ''}"]
    axis.update(range=[position(clock, time) for time in span], showgrid=True, tickangle=0, nticks=16)
    if clock.plan_start is None:
        axis.update(type="linear", ticksuffix=f" {clock.symbol}", tickformat=",~r")
    else:
        stops = [([None, DAY - 1], "%a %d %H:%M"), ([DAY, None], "%a %d %b")]
        axis.update(type="date", tickformatstops=[{"dtickrange": r, "value": form} for r, form in stops])


def _draw_load(canvas: Canvas, resource: Resource) -> None:
    """The whole plant's load, whatever the filters: that is what the capacity limits."""
    first, last = canvas.span
    load = resource_load(canvas.problem, canvas.schedule, resource.name)
    load = [(min([first, *(time for time, _ in load[:1])]), 0.0), *load]
    load.append((max(last, load[-1][0]), 0.0))
    capacity, up_to = number_text(resource.peak), "up to " * bool(resource.crews)
    canvas.add(
        "Resource load",
        x=[position(canvas.clock, time) for time, _ in load],
        y=[level for _, level in load],
        mode="lines",
        line={"shape": "hv", "color": BLUE, "width": 1.5},
        fill="tozeroy",
        fillcolor=translucent(BLUE, 0.25),
        hovertemplate=f"{text(resource.name)}: %{{y}} of {up_to}{capacity}<extra></extra>",
    )
    levels = [*capacities(canvas.problem, resource, first, last), (last, 0.0)]
    limit = [[point for (a, level), (b, _) in pairwise(levels) for point in ((level, a), (level, b))]]
    if resource.enforced:
        canvas.lines("Capacity", limit, color=RED, width=1.2, dash="dash")
    else:
        canvas.lines("Capacity, switched off", limit, color=GREY, width=1.2, dash="dot")
    peak = max(resource.peak, *(level for _, level in load)) or 1
    canvas.figure.layout[f"yaxis{canvas.y[1:]}"].update(
        range=[0, peak * 1.15], tickvals=[0, resource.peak], ticktext=["0", capacity]
    )
    _group_name(canvas, resource.name, y=0.5, yref=f"{canvas.y} domain")
