"""What a board draws of process rules: batches that stay, longest waits and feeds."""

from collections.abc import Collection

from mmsp_core.charts.gantt.canvas import BAR, Canvas, Mark, Strip
from mmsp_core.charts.style import RED, translucent
from mmsp_core.model.clock import duration_text
from mmsp_core.model.materials.shortages import origins

_GREEN, _BROWN = "#2E8B57", "#A9763F"
_TIGHT = 0.1  # of a longest wait; with less left, it is marked without being traced


def staying(canvas: Canvas) -> None:
    problem, blocking, held = canvas.problem, [], []
    for batch in (
        (batch for row in canvas.unit_steps.values() for batch in row) if problem.process_rules else ()
    ):
        step = batch.step
        if batch.leaves > step.end and canvas.shows(step):
            strip, time = (
                Strip(canvas.row(step), step.end, batch.leaves),
                duration_text(batch.leaves - step.end),
            )
            if problem.wait(problem.order[step.order], step.place).storage:
                until = f"until it is emptied at {canvas.clock.moment_text(batch.leaves)}"
                held.append(strip._replace(hover=f"{step.order}\nHolds {step.unit} for {time}, {until}"))
            else:
                blocking.append(
                    strip._replace(hover=f"{step.order}\nHas no storage, and blocks {step.unit} for {time}")
                )
    canvas.shade("Blocks its unit", blocking, _BROWN, hatch="|")
    canvas.shade("Held until emptied", held, translucent(_BROWN, 0.4), BAR * 0.6)


def longest_waits(canvas: Canvas, orders: Collection[str] | None = None) -> None:
    """For these orders, a line to where each runs out. Without any, a mark wherever one nearly does."""
    at = canvas.clock.moment_text
    spare, tight = [], []
    for step, (later, left) in canvas.slack.items():
        most = later.start + left - step.end
        if not most or not canvas.shows(step) or (orders is not None and step.order not in orders):
            continue
        hover = f"{step.order}\nMust go on by {at(step.end + most)}: {duration_text(max(left, 0))} to spare"
        if orders is not None:
            spare.append(Strip(canvas.row(step), step.end, step.end + most, hover))
        elif left <= _TIGHT * most and canvas.shows(later):
            tight.append(Mark(canvas.row(later) - BAR / 2, later.start, hover))
    canvas.shade("May wait until", spare, _GREEN, 0.12, below=BAR / 2 + 0.06, over=True)
    canvas.marks("Longest wait nearly over", tight, "hourglass", RED, 8)


def feeds(canvas: Canvas, order: str) -> None:
    """From its feeders and all that supplies it, and to the orders that it feeds or supplies."""
    behind = set(origins(canvas.problem, canvas.problem.order[order]))
    paths = (
        [(canvas.row(a), a.end), (canvas.row(b), b.start)]
        for a, b, _ in canvas.successions
        if a.order != b.order and (order in (a.order, b.order) or (b.order, b.batch) in behind)
        if canvas.shows(a) and canvas.shows(b)
    )
    canvas.lines("Feeds", paths, _GREEN, thickness=2, dash="dash")
