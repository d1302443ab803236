"""What a Gantt chart draws of process rules: batches that stay, longest waits and feeds."""

from mmsp_core.charts.gantt.batches import Palette, colour_key
from mmsp_core.charts.gantt.canvas import BAR, Canvas, Mark, Strip
from mmsp_core.charts.style import GREY, RED, text, translucent

_GREEN, _BROWN = "#2E8B57", "#8A5A2B"
_TIGHT = 0.1  # of a longest wait; with less left, it is marked without being traced


def staying(canvas: Canvas, colour_of: Palette) -> None:
    """The batch's own colour, hatched, for as long as it blocks its unit."""
    length, strips, fills = canvas.clock.duration_text, [], []
    for batch in (batch for row in canvas.batches.values() for batch in row) if canvas.successions else ():
        step = batch.step
        if batch.leaves > step.end and canvas.within(step.end, batch.leaves) and canvas.shows(step):
            hover = (
                f"<b>{text(step.order)}</b> blocks {text(step.unit)} for {length(batch.leaves - step.end)}"
            )
            strips.append(Strip(canvas.row(step), step.end, batch.leaves, f"{hover}<br>It has no storage"))
            fills.append(
                translucent(
                    colour_of.get(colour_key(canvas, step), GREY), 0.6 if canvas.is_lit(step) else 0.2
                )
            )
    pattern = {"shape": "|", "fillmode": "overlay", "fgcolor": _BROWN, "size": 5, "solidity": 0.2}
    canvas.bars("Blocks its unit", strips, marker={"color": fills, "pattern": pattern, "line": {"width": 0}})


def longest_waits(canvas: Canvas) -> None:
    """For the traced order, a line to where each runs out. For all, a mark where one nearly does."""
    length, at = canvas.clock.duration_text, canvas.clock.moment_text
    spare, tight = [], []
    for step, (later, left) in canvas.slack.items():
        most = later.start + left - step.end
        if not most or not canvas.shows(step):
            continue
        hover = f"<b>{text(step.order)}</b> must go on by {at(step.end + most)}"
        hover += f"<br>{length(max(left, 0))} to spare"
        if canvas.traced and canvas.is_lit(step):
            spare.append(Strip(canvas.row(step), step.end, step.end + most, hover))
        if left <= _TIGHT * most and canvas.shows(later):
            tight.append(Mark(canvas.row(later) - BAR / 2, later.start, hover, later))
    canvas.shade("May wait until", spare, _GREEN, 0.12, shift=BAR / 2 + 0.06)
    rim = {"width": 0.8, "color": "#FFFFFF"}
    canvas.marks("Longest wait nearly over", tight, symbol="hourglass", size=8, color=RED, line=rim)


def feeds(canvas: Canvas) -> None:
    """From the traced order's feeders, and to the orders that it feeds."""
    traced = canvas.traced.name if canvas.traced else None
    paths = [
        [(canvas.row(a), a.end), (canvas.row(b), b.start)]
        for a, b, _ in canvas.successions
        if a.order != b.order and traced in (a.order, b.order) and canvas.shows(a) and canvas.shows(b)
    ]
    canvas.lines("Feeds", paths, color=_GREEN, width=2, dash="dash")
