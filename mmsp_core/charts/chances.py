"""The chances of crossover (Pc) and self-learning (Pm) that k1 to k4 give an agent."""

import numpy as np
import plotly.graph_objects as go

from mmsp_core.charts.style import BLUE, ORANGE, styled
from mmsp_core.model.result import Options
from mmsp_core.solvers.ranking import adaptive

_STANDING = np.linspace(-1, 1, 81)  # from the worst agent, through the mean, to the best


def chances(options: Options) -> go.Figure:
    figure = go.Figure()
    curves = (
        ("Pc, crossover", BLUE, "solid", options.k1, options.k2),
        ("Pm, self-learning", ORANGE, "dash", options.k3, options.k4),
    )
    for name, colour, dash, above_mean, below_mean in curves:
        chance = adaptive(_STANDING + 1, _STANDING + 1, above_mean, below_mean)
        figure.add_scatter(
            x=_STANDING, y=chance, name=name, mode="lines", line={"color": colour, "dash": dash}
        )
    figure.update_xaxes(tickvals=[-0.88, 0, 0.9], ticktext=["Worst", "Mean agent", "Best"], range=[-1, 1])
    figure.update_yaxes(range=[-0.05, 1.08], tickvals=[0, 0.5, 1])
    return styled(figure, 120).update_layout(margin={"t": 24, "b": 4})
