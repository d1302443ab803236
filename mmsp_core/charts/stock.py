"""The stock of one item over time, with a mark for everything that comes in or goes out."""

from collections.abc import Sequence

import plotly.graph_objects as go

from mmsp_core.charts.style import BLUE, GREEN, GREY, LATE, ORANGE, styled, text, translucent
from mmsp_core.model.book.calendar import Span
from mmsp_core.model.clock import DAY, Clock, number_text
from mmsp_core.model.materials.levels import Kind, Movement

_DAYS_ALONE = 4 * DAY  # an axis that is longer names days, and no times
_MARKS: dict[Kind, tuple[str, str]] = {
    "On hand": ("circle", BLUE),
    "Delivery": ("triangle-up", GREEN),
    "To buy": ("diamond", ORANGE),
    "Made": ("triangle-up", BLUE),
    "Drawn": ("triangle-down", GREY),
    "To the customer": ("triangle-down", GREEN),
    "Spoilt": ("x", LATE),
}


def stock_chart(moves: Sequence[Movement], clock: Clock, span: Span) -> go.Figure:
    """The line covers at least the `span`, so that all items of a plan share their axis."""
    moments = [move.moment for move in moves]
    times = [min([span[0], *moments]), *moments, max([span[1], *moments])]
    levels = [0, *(move.level for move in moves)]
    figure = go.Figure()
    figure.add_scatter(
        x=[clock.to_moment(time) for time in times],
        y=[*levels, levels[-1]],
        name="Stock",
        mode="lines",
        line={"shape": "hv", "color": BLUE, "width": 2},
        fill="tozeroy",
        fillcolor=translucent(BLUE, 0.12),
        hoverinfo="skip",
    )
    for kind, (symbol, colour) in _MARKS.items():
        if own := [move for move in moves if move.kind == kind]:
            figure.add_scatter(
                x=[clock.to_moment(move.moment) for move in own],
                y=[move.level for move in own],
                name=kind,
                mode="markers",
                marker={"symbol": symbol, "color": colour, "size": 10},
                hovertext=[_hover(move, clock) for move in own],
                hoverinfo="text",
                cliponaxis=False,
            )
    styled(figure, 300).update_layout(showlegend=True)
    if clock.plan_start:
        figure.update_xaxes(tickformat="%a %d %b" if times[-1] - times[0] > _DAYS_ALONE else "%a %H:%M")
    else:
        figure.update_xaxes(title_text=f"{clock.unit.capitalize()} after the plan start")
    return figure.update_yaxes(rangemode="tozero", tickformat=",~r")


def _hover(move: Movement, clock: Clock) -> str:
    what = f"{move.kind}: {number_text(abs(move.quantity))}" + f" ({text(move.order)})" * bool(move.order)
    return f"{what}<br>{clock.moment_text(move.moment)}<br>Then in stock: {number_text(move.level)}"
