"""A study's mean convergence curves."""

from itertools import cycle

import plotly.graph_objects as go

from mmsp_core.charts.style import SERIES, styled, translucent
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.solvers.study.runs import VARIANTS, Study, StudyBook
from mmsp_core.solvers.study.tables import Axis, mean_curve


def mean_curves(study: Study, book: StudyBook, axis: Axis = "seconds") -> go.Figure:
    """For each method the mean of its runs' best so far, in a band of one standard deviation."""
    symbol = book.problem.clock.symbol
    figure = go.Figure()
    for (key, variant), colour in zip(VARIANTS.items(), cycle(SERIES)):
        curve = mean_curve(study.runs_of(book.name, key), axis)
        if not curve or (variant.exact and axis == "generation"):
            continue
        moments = [point.at for point in curve]
        means = [point.statistics.mean.value for point in curve]
        spreads = [point.statistics.deviation or 0 for point in curve]
        upper = [mean + spread for mean, spread in zip(means, spreads, strict=True)]
        lower = [mean - spread for mean, spread in zip(means, spreads, strict=True)]
        figure.add_scatter(
            x=moments + moments[::-1],
            y=upper + lower[::-1],
            mode="none",
            fill="toself",
            fillcolor=translucent(colour, 0.2),
            hoverinfo="skip",
            legendgroup=key,
            showlegend=False,
        )
        figure.add_scatter(
            x=moments,
            y=means,
            customdata=spreads,
            name=variant.label,
            mode="lines+markers",
            line={"color": colour, "width": 2.5},
            marker={"size": [0] * (len(means) - 1) + [8], "opacity": 1, "line_width": 0},
            hovertemplate=f"%{{y:,.2~f}} ± %{{customdata:,.2~f}} {symbol}",
            legendgroup=key,
        )
    figure.update_xaxes(title_text=axis.capitalize(), rangemode="tozero", hoverformat=".2~f")
    figure.update_yaxes(title=f"{OBJECTIVES[study.options.objective].label} ({symbol})", tickformat=",~r")
    return styled(figure, 400).update_layout(hovermode="x unified", showlegend=True)
