"""Bars by week: the orders that were on time, and the batches that kept the plan."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from mmsp_core.charts.style import BLUE, GREY, LATE, ORANGE, styled, translucent
from mmsp_core.model.clock import Clock
from mmsp_core.planning.performance.weeks import Week

_FEWEST_PLACES = 6  # on the axis, so that a first week's bar does not fill the chart


def on_time_chart(weeks: Sequence[Week], clock: Clock) -> go.Figure:
    bars = {
        ("On time", BLUE): [week.on_time for week in weeks],
        ("On time, without a report", translucent(BLUE, 0.35)): [week.taken_as_on_time for week in weeks],
        ("Late", LATE): [week.late for week in weeks],
    }
    return _stacked(bars, weeks, clock, "Orders")


def kept_chart(weeks: Sequence[Week], clock: Clock) -> go.Figure:
    bars = {
        ("As planned", BLUE): [week.kept for week in weeks],
        ("Another time or unit", ORANGE): [week.reported - week.kept for week in weeks],
        ("No report", translucent(GREY, 0.35)): [week.steps - week.reported for week in weeks],
    }
    return _stacked(bars, weeks, clock, "Batches")


def _stacked(
    bars: Mapping[tuple[str, str], list[int]], weeks: Sequence[Week], clock: Clock, what: str
) -> go.Figure:
    figure, labels = go.Figure(), [week.label(clock) for week in weeks]
    for (name, colour), counts in bars.items():
        if any(counts):
            figure.add_bar(x=labels, y=counts, name=name, marker_color=colour)
    styled(figure, 270).update_layout(
        barmode="stack", showlegend=True, hovermode="x unified", legend_traceorder="normal"
    )
    ticks = labels[::-1][:: 1 + len(labels) // 14]
    figure.update_xaxes(
        tickvals=ticks,
        ticktext=[label.split(",")[0].removeprefix("Week ") for label in ticks],
        title_text="Week",
        range=(-0.5, max(len(weeks), _FEWEST_PLACES) - 0.5),
        showgrid=False,
    )
    return figure.update_yaxes(
        title_text=what, dtick=1 if max(map(sum, zip(*bars.values(), strict=True))) < 6 else None
    )
