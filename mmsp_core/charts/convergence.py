"""How a search's best and mean improve over time."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle

import plotly.graph_objects as go

from mmsp_core.charts.style import SERIES, styled, text, translucent
from mmsp_core.model.clock import Clock
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.result import Point


def lateness_in(histories: Iterable[Sequence[Point]]) -> bool:
    """Whether lateness ranks first, and some best plan was late."""
    return any(point.best and point.best.lateness > 0 for points in histories for point in points)


def convergence(
    histories: Mapping[str, Sequence[Point]],
    objective: str,
    clock: Clock,
    *,
    mean: bool = True,
    seconds: float | None = None,
) -> go.Figure:
    """A line for the best of each named history, and a dotted one for its mean. `seconds` fixes the axis.

    Where lateness ranks first and some best plan was late, it gets a panel of its own on top:
    the objective's figure may rise while lateness falls, which alone would look like a fault.
    """
    late = lateness_in(histories.values())
    panels = {"y": ("value", OBJECTIVES[objective].label)}
    if late:
        panels["y2"] = ("lateness", "Lateness")
    figure = go.Figure()
    for (name, points), colour in zip(histories.items(), cycle(SERIES)):
        for kind in ("best", "mean") if mean else ("best",):
            known = [(point.seconds, score) for point in points if (score := getattr(point, kind))]
            for axis, (field, _) in panels.items() if known else ():
                figure.add_scatter(
                    x=[time for time, _ in known],
                    y=[getattr(score, field) for _, score in known],
                    name=f"{text(name)}, {kind}" if name else kind.capitalize(),
                    mode="lines" if len(known) > 1 else "markers",
                    line={"shape": "hv", "width": 2.5} if kind == "best" else {"dash": "dot", "width": 1.5},
                    line_color=colour if kind == "best" else translucent(colour, 0.8),
                    hovertemplate=f"%{{y:,.2~f}} {clock.symbol}",
                    yaxis=axis,
                    showlegend=axis == "y",
                )
    for axis, (_, label) in panels.items():
        domain = [0.64, 1] if axis == "y2" else [0, 0.55 if late else 1]
        title = f"{label} ({clock.symbol})"
        figure.layout[f"yaxis{axis[1:]}"] = {
            "title": title,
            "domain": domain,
            "tickformat": ",~r",
            "rangemode": "nonnegative",
        }
    figure.update_xaxes(
        ticksuffix=" s", hoverformat=".1f", rangemode="tozero", range=seconds and [0, seconds]
    )
    return styled(figure, 340 if late else 300).update_layout(hovermode="x unified", showlegend=True)
