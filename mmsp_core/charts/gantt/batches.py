"""The batches of a Gantt chart: their colours, labels and hover texts."""

from collections import defaultdict
from statistics import median
from string import digits
from typing import Any

import numpy as np

from mmsp_core.charts.gantt.canvas import Canvas, Strip, position
from mmsp_core.charts.style import GREY, RED, colours, shared_start, short, text, translucent, width
from mmsp_core.model.clock import number_text
from mmsp_core.model.figures import Outcome
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Order
from mmsp_core.model.schedule import Step
from mmsp_core.model.today import state_of

LABELLED = 700  # with more bars none is wide enough for a label, and measuring them takes a browser seconds
CLICKABLE = 1500  # more batches are a pixel or two wide, and are drawn as silhouettes
_NAME = "Batches"
_FADED = 0.28
_LETTERS_ACROSS = 180  # a laptop's chart
_SHORTEST = 8  # letters; a label is hidden rather than cut to fewer
_KEYS = 12  # legend entries
_LATENESS = {"On time": "#77AADD", "Late": RED, "No due date": GREY}

Palette = dict[str, str]


def palette(problems: list[Problem], colour: str) -> Palette:
    """The colours of one or several plans, so that a name has the same in each."""
    if colour == "lateness":
        return _LATENESS
    if colour == "stage":
        return colours(stage for problem in problems for stage in problem.stages)
    orders = (order for problem in problems for order in problem.orders)
    return colours(order.product if colour == "product" else order.name for order in orders)


def colour_key(canvas: Canvas, step: Step) -> str:
    order = canvas.problem.order[step.order]
    if canvas.view.colour == "lateness":
        late = canvas.outcomes[step.order].tardiness > 0
        return "Late" if late else "No due date" if order.due is None else "On time"
    return {"order": order.name, "product": order.product, "stage": step.stage}[canvas.view.colour]


def title(order: Order) -> str:
    product = "" if order.product == order.name else f" · {text(short(order.product, 48))}"
    return f"<b>{text(short(order.name, 48))}</b>{product}"


def due_text(canvas: Canvas, outcome: Outcome) -> str:
    if outcome.order.due is None:
        return "No due date"
    late = f"<b>{canvas.clock.duration_text(outcome.tardiness)} late</b>" if outcome.tardiness else "on time"
    return f"Due {canvas.clock.moment_text(outcome.order.due)}, {late}"


def draw_batches(canvas: Canvas, colour_of: Palette) -> None:
    keys = {step: colour_key(canvas, step) for step in canvas.steps}
    used = set(keys.values())
    if canvas.view.colour != "order" and len(used) <= _KEYS:
        for key in (key for key in colour_of if key in used):
            canvas.key(text(short(key, 30)), colour_of[key])
    fills = {step: colour_of.get(key, GREY) for step, key in keys.items()}
    if len(fills) > CLICKABLE:
        _draw_crowd(canvas, fills)
        fills = {step: fill for step, fill in fills.items() if step.order == canvas.view.order}
    if fills:
        _draw_bars(canvas, fills)


def _draw_bars(canvas: Canvas, fills: dict[Step, str]) -> None:
    faded = {step for step in fills if not canvas.is_lit(step)}
    marker: dict[str, object] = {"color": list(fills.values())}
    if faded:
        marker["opacity"] = [_FADED if step in faded else 1 for step in fills]
    labels: dict[str, Any] = {}
    if len(canvas.steps) <= LABELLED:
        inks = [GREY if step in faded else _ink(fill) for step, fill in fills.items()]
        labels = {"text": _labels(canvas, list(fills)), "textfont": {"size": 11, "color": inks}}
    marker["line"] = {"width": 0.6 if labels else 0, "color": "rgba(20,30,40,0.55)"}
    canvas.bars(
        _NAME,
        [Strip(canvas.row(step), step.start, step.end, _hover(canvas, step)) for step in fills],
        marker=marker,
        customdata=[step.key for step in fills],
        textposition="inside",
        insidetextanchor="middle",
        textangle=0,
        showlegend=False,
        **labels,
    )


def _draw_crowd(canvas: Canvas, fills: dict[Step, str]) -> None:
    """A silhouette for each colour. An unseen line through the batches' middles carries the hovers."""
    by_fill = defaultdict(list)
    for step, fill in fills.items():
        by_fill[fill].append(Strip(canvas.row(step), step.start, step.end, ""))
    for fill, strips in by_fill.items():
        canvas.silhouette(_NAME, strips, translucent(fill, _FADED if canvas.traced else 1), showlegend=False)
    steps = sorted(fills, key=lambda step: (canvas.row(step), step.start))
    canvas.add(
        _NAME,
        mode="lines",
        line={"width": 0, "color": GREY},
        x=np.array([position(canvas.clock, (step.start + step.end) / 2) for step in steps]),
        y=np.array([canvas.row(step) for step in steps]),
        hovertext=np.array([_hover(canvas, step) for step in steps], dtype=object),
        hoverinfo="text",
        showlegend=False,
    )
    canvas.figure.update_layout(hoverdistance=14)


def _ink(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return "#14202B" if 0.299 * red + 0.587 * green + 0.114 * blue > 135 else "#FFFFFF"


def _labels(canvas: Canvas, steps: list[Step]) -> list[str]:
    """Where names are too long for most bars, they lose the beginning that they share."""
    names = [step.order if canvas.view.rows == "unit" else step.unit for step in steps]
    parts = [f"/{step.batch}" * canvas.problem.is_split(step.order) for step in steps]
    scale = _LETTERS_ACROSS / max(canvas.span[1] - canvas.span[0], 1)
    rooms = [int(scale * (step.end - step.start)) for step in steps]
    if max(map(width, names)) > median(rooms):
        names = _without_common_start(names)
    if median(map(width, names)) > max(median(rooms), _SHORTEST):
        names = _distinct_ends(names)
    labels = zip(names, rooms, parts, strict=True)
    return [text(short(name, max(room, _SHORTEST)) + part) for name, room, part in labels]


def _without_common_start(names: list[str]) -> list[str]:
    """A few that begin otherwise, such as a rush order, stay whole."""
    distinct = sorted(set(names))
    odd = len(distinct) // 5
    usual = distinct[odd : len(distinct) - odd]
    start = usual[0][: shared_start(usual)]
    # The usual names may share more digits of a running number than the first and the last do.
    family = [name for name in distinct if name.startswith(start.rstrip(digits))]
    shared = min(shared_start(family), min(map(len, family)) - 3)
    cut = {name: name for name in distinct} | {name: name[shared:] for name in family if shared > 1}
    return [cut[name] for name in names] if len(set(cut.values())) == len(cut) else names


def _distinct_ends(names: list[str]) -> list[str]:
    """Long names of several patterns keep the last few letters, if those tell them apart."""
    for letters in range(3, _SHORTEST):
        cut = {name: name[-letters:] if width(name) > _SHORTEST else name for name in names}
        if len(set(cut.values())) == len(cut):
            return [cut[name] for name in names]
    return names


def _hover(canvas: Canvas, step: Step) -> str:
    order, clock = canvas.problem.order[step.order], canvas.clock
    lines = [
        title(order),
        f"{text(short(step.stage, 48))} on {text(short(step.unit, 48))}",
        f"{clock.moment_text(step.start)} to {clock.moment_text(step.end)}"
        f" ({clock.duration_text(step.end - step.start)})",
        due_text(canvas, canvas.outcomes[step.order]),
    ]
    if not canvas.problem.is_flow_shop and step.place:
        lines[1] = f"Step {step.place} of {len(canvas.problem.recipe(order))}: {lines[1]}"
    if (size := canvas.problem.batch_size(order)) is not None:
        count = len(canvas.problem.batches(order))
        part = f"Batch {step.batch} of {count}: {number_text(size)} of" if count > 1 else "Quantity"
        lines.insert(2, f"{part} {number_text(order.quantity or 0)}")
    if step.key in canvas.problem.past.steps:
        lines.append(state_of(canvas.problem, step, canvas.problem.past.now))
    if planned := canvas.planned.get(step):
        period = f"{clock.moment_text(planned.start)} to {clock.moment_text(planned.end)}"
        lines.append(f"Planned on {text(short(planned.unit, 48))}, {period}")
    lines += canvas.wait_text(step)
    return "<br>".join(lines)
