"""Charts of the input alone: how much work each stage has, and what changeovers cost."""

from collections.abc import Sequence

import plotly.graph_objects as go

from mmsp_core.charts.style import BLUE, LETTER, ORANGE, RED, short_names, styled, text, width
from mmsp_core.model.clock import Clock, duration_text, work_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import Scope
from mmsp_core.workbook.proof import Load

MOST_NAMES = 50  # on a side of the heat map
_NAME_ROOM = 18  # letters
_PALE = "#DCEBF6"  # opaque, so that plotly can choose a readable colour for the figures
_LETTERS_ACROSS = 60  # of half a laptop's screen
_MOST_FIGURES = 12  # a side up to which each cell shows its time


def stage_load(loads: Sequence[Load], clock: Clock) -> go.Figure:
    stages, work = [load.stage for load in loads], [load.work for load in loads]
    rows = list(range(len(stages)))
    figure = go.Figure(
        go.Bar(
            x=[clock.to_number(time) for time in work],
            y=rows,
            orientation="h",
            name="Work per unit",
            marker_color=BLUE,
            hovertext=[f"{text(s)}: {work_text(t)}" for s, t in zip(stages, work, strict=True)],
            hoverinfo="text",
        )
    )
    if free := [load.available for load in loads if load.available is not None]:
        figure.add_scatter(
            x=[clock.to_number(time) for time in free],
            y=rows,
            mode="markers",
            name="Working time until the last due date",
            marker={"symbol": "line-ns", "size": 22, "line": {"width": 3, "color": ORANGE}},
            hovertext=[work_text(time) for time in free],
            hoverinfo="text",
        )
    styled(figure, max(380, 26 * len(stages))).update_layout(showlegend=True, bargap=0.45)
    figure.update_xaxes(
        title_text=clock.unit.capitalize(), rangemode="tozero", tickformat=",~r", showgrid=True
    )
    return figure.update_yaxes(
        tickvals=rows, ticktext=_ticks(stages, 26), autorange="reversed", showgrid=False
    )


def changeover_names(problem: Problem, scope: Scope) -> list[str]:
    """The products and families of a changeover table that the orders use."""
    named = {name for pair in problem.changeovers[scope] for name in pair}
    products = (item for order in problem.orders for item in problem.bill.below(order.product))
    used = (name for product in dict.fromkeys(products) for name in problem.changeover_names(product))
    return sorted((name for name in dict.fromkeys(used) if name in named), key=_natural)


def changeover_map(problem: Problem, scope: Scope) -> go.Figure:
    """From down the side and to across, for the first MOST_NAMES names."""
    clock, table = problem.clock, problem.changeovers[scope]
    names = changeover_names(problem, scope)[:MOST_NAMES]

    def hover(source: str, target: str) -> str:
        time = table.get((source, target))
        what = "forbidden" if time is None else duration_text(time)
        return f"{text(source)} to {text(target)}: {what if (source, target) in table else 'not given'}"

    times = [
        [None if (time := table.get((a, b))) is None else clock.to_number(time) for b in names] for a in names
    ]
    figure = go.Figure(
        go.Heatmap(
            z=times,
            zmin=0,
            colorscale=[[0, _PALE], [1, BLUE]],
            colorbar={"title": clock.symbol, "thickness": 12, "outlinewidth": 0},
            xgap=1,
            ygap=1,
            text=[[_cell_text(table.get((a, b))) for b in names] for a in names],
            texttemplate="%{text}" if len(names) <= _MOST_FIGURES else None,
            hovertext=[[hover(a, b) for b in names] for a in names],
            hoverinfo="text",
        )
    )
    barred = [
        (x, y) for y, a in enumerate(names) for x, b in enumerate(names) if table.get((a, b), 0) is None
    ]
    if barred:
        across, down = zip(*barred, strict=True)
        marker = {"symbol": "x", "color": RED, "size": min(14, max(5, 220 // len(names)))}
        figure.add_scatter(
            x=across,
            y=down,
            mode="markers",
            name="Forbidden",
            marker=marker,
            hoverinfo="skip",
            showlegend=True,
        )
    # Margins and angle are set here, as plotly would draw the whole map again for each that it works out.
    letters = min(max(map(width, names), default=0), _NAME_ROOM)
    upright, room = len(names) * (letters + 1) > _LETTERS_ACROSS, round(letters * LETTER)
    margin = {"l": room + 52, "r": 64, "t": 44, "b": (room if upright else 14) + 52}
    axis = {
        "tickvals": list(range(len(names))),
        "ticktext": _ticks(names),
        "showgrid": False,
        "ticks": "",
        "automargin": False,
        "ticklabeloverflow": "allow",
        "title_standoff": 12,
    }
    styled(figure, max(280, 14 * len(names)) + margin["t"] + margin["b"]).update_layout(margin=margin)
    figure.update_xaxes(
        title_text="To", range=[-0.5, len(names) - 0.5], tickangle=-90 if upright else 0, **axis
    )
    return figure.update_yaxes(title_text="From", range=[len(names) - 0.5, -0.5], **axis)


def _cell_text(time: int | None) -> str:
    """With each unit on a line of its own, since a cell is narrow."""
    return "" if time is None else duration_text(time).replace(" h ", " h<br>")


def _ticks(names: list[str], room: int = _NAME_ROOM) -> list[str]:
    return [text(name) for name in short_names(names, room)]


def _natural(name: str) -> tuple[str, int, str]:
    """A sort key that puts P2 before P10."""
    return name.rstrip("0123456789").casefold(), len(name), name
