"""What really happened, on a Gantt chart."""

from mmsp_core.charts.gantt.canvas import BAR, Canvas, Strip
from mmsp_core.charts.style import GREY, ORANGE, RED, text, translucent


def aborted(canvas: Canvas) -> None:
    at = canvas.clock.moment_text
    strips = [
        Strip(canvas.row(run), run.start, run.end, f"<b>{text(run.order)}</b> was aborted at {at(run.end)}")
        for run in canvas.problem.past.aborted
        if canvas.within(run.start, run.end) and canvas.shows(run)
    ]
    canvas.shade("Aborted", strips, translucent(RED, 0.35), hatch="/")


def over(canvas: Canvas) -> None:
    """A veil over the batches that are done, and a line under each step that was planned otherwise."""
    done = [
        Strip(canvas.row(s), s.start, s.end, "") for s in canvas.steps if canvas.problem.past.is_done(s.key)
    ]
    if done:
        canvas.silhouette("Done", done, translucent(GREY, 0.5))
    strips = [
        Strip(canvas.row(step), step.start, step.end, f"<b>{text(step.order)}</b> was planned here")
        for step in canvas.planned.values()
        if canvas.within(step.start, step.end) and canvas.shows(step)
    ]
    canvas.shade("Was planned", strips, translucent(ORANGE, 1), (1 - BAR) * 0.7, shift=0.5)
