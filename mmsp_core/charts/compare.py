"""Which orders gain, and which lose, from one plan to another."""

import plotly.graph_objects as go

from mmsp_core.charts.style import BLUE, ORANGE, short, styled, text
from mmsp_core.model.clock import duration_text
from mmsp_core.planning.compare import Comparison

MEASURES = {"flow_time": "Flow time", "tardiness": "Lateness", "end": "End"}
_NAMED = 60  # with more bars than this, names are left to the hover


def order_gains(comparison: Comparison, measure: str) -> go.Figure:
    """A bar for each order that differs in one of MEASURES: up where the second plan is better for it."""
    clock, label = comparison.clock, MEASURES[measure]
    differing = (pair for pair in comparison.orders if pair.gain(measure))
    pairs = sorted(differing, key=lambda pair: -pair.gain(measure))
    say = clock.moment_text if measure == "end" else duration_text
    names = [text(short(side.name, 40)) for side in comparison.sides]
    figure = go.Figure()
    for name, colour, sign in ((names[1], BLUE, 1), (names[0], ORANGE, -1)):
        bars = [(at, pair) for at, pair in enumerate(pairs) if sign * pair.gain(measure) > 0]
        figure.add_bar(
            x=[at for at, _ in bars],
            y=[clock.to_number(pair.gain(measure)) for _, pair in bars],
            name=f"{name} is better for {len(bars):,}",
            marker={"color": colour, "line_width": 0},
            hoverinfo="text",
            hovertext=[
                f"<b>{text(pair.first.order.name)}</b>, {label.lower()}"
                + "".join(f"<br>{n}: {say(getattr(o, measure))}" for n, o in zip(names, pair, strict=True))
                for _, pair in bars
            ],
        )
    named = pairs if len(pairs) <= _NAMED else []
    figure.update_xaxes(
        tickvals=list(range(len(named))),
        ticktext=[text(short(pair.first.order.name, 14)) for pair in named],
        range=[-0.6, max(len(pairs), 8) - 0.4],
    )
    figure.update_yaxes(title=f"{label}: gain ({clock.symbol})")
    return styled(figure, 290).update_layout(barmode="overlay", showlegend=True)
