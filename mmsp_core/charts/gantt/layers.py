"""What a board draws between its batches: breaks, changeovers, idle time, waits and due dates."""

from mmsp_core.charts.gantt.batches import title
from mmsp_core.charts.gantt.canvas import BAR, Canvas, Mark, Strip
from mmsp_core.charts.style import BLUE, GREY, LATE, ORANGE, translucent
from mmsp_core.model.book.calendar import outside
from mmsp_core.model.clock import duration_text, work_text
from mmsp_core.model.rules.links import last_step
from mmsp_core.model.rules.timeline import waits

_VIOLET, _SLATE = "#9B6BDF", "#6B7886"


def non_working_time(canvas: Canvas) -> None:
    """By unit; in the view by order, the time in which no unit works."""
    problem, (first, last), at = canvas.problem, canvas.span, canvas.clock.moment_text
    rows, closed = dict(canvas.unit_rows), {}
    for unit, row in rows.items():
        closed[row] = canvas.calendars[unit].breaks(first, last)
        if (available := problem.unit[unit].available_from) > 0:
            closed[row] = [(0, available), *((max(a, available), b) for a, b in closed[row] if b > available)]
    if not rows and canvas.rows:
        rows = {"": min(canvas.rows.values())}
        working = (span for unit in problem.unit for span in canvas.calendars[unit].windows(first, last))
        closed = {rows[""]: outside(working, first, last)}
    style = {"rows": 1 if canvas.unit_rows else len(canvas.rows), "closed": True}
    strips = (Strip(row, *span) for row, spans in closed.items() for span in spans)
    canvas.shade("Not working", strips, translucent(GREY, 0.2), 1, **style)
    down = (
        Strip(row, d.start, d.end, f"{d.reason or 'Downtime'}\n{at(d.start)} to {at(d.end)}")
        for d in problem.downtime
        for name, row in rows.items()
        if d.unit in (None, name)
    )
    canvas.shade("Downtime", down, translucent(GREY, 0.7), 1, hatch="x", **style)


def changeovers(canvas: Canvas) -> None:
    strips = []
    for unit, row in canvas.unit_steps.items():
        for batch in row:
            step = batch.step
            if batch.preparation > batch.cleaning and canvas.shows(step):
                parts = (("Changeover", batch.changeover), ("Setup", batch.setup))
                hover = ", ".join(f"{name} {duration_text(time)}" for name, time in parts if time)
                before = batch.previous and batch.previous.order
                if not batch.previous or batch.previous.key in canvas.problem.past.steps:
                    before = canvas.problem.last_order(own := canvas.problem.unit[unit]) or own.last_product
                hover += f"\n{before} to {step.order}" if before else ""
                spans = canvas.calendars[unit].windows(batch.prepare_from, batch.prepare_to)
                strips += [Strip(canvas.row(step), *span, hover) for span in spans]
    canvas.shade("Changeover", strips, _SLATE, BAR / 2)


def pauses(canvas: Canvas) -> None:
    """A veil over the breaks that a batch stretches across, which its bar would hide."""
    strips = (
        Strip(canvas.row(step), *span)
        for step in canvas.steps
        if canvas.problem.unit[step.unit].can_pause
        for span in canvas.calendars[step.unit].breaks(step.start, step.end)
    )
    canvas.shade("Paused", strips, translucent(GREY, 0.55), over=True)


def idle_time(canvas: Canvas) -> None:
    strips = []
    for unit, row in canvas.unit_rows.items():
        gaps = [span for batch in canvas.unit_steps[unit] for span in batch.idle]
        total = f"{work_text(sum(end - start for start, end in gaps))} in all on {unit}"
        strips += [Strip(row, a, b, f"Idle {duration_text(b - a)}\n{total}") for a, b in gaps]
    canvas.shade("Unit idle", strips, translucent(ORANGE, 0.3), BAR / 2)


def waiting(canvas: Canvas) -> None:
    """Draws the time that batches wait. In the view by unit, it lies along the edge of the awaited row."""
    between: list[Strip] = []
    for_due: list[Strip] = []
    for wait in waits(canvas.problem, canvas.schedule):
        if canvas.shows(step := wait.next_step or wait.step):
            what = f"for {step.stage} on {step.unit}" if wait.next_step else "for its due date"
            hover = f"{step.order}\nWaits {duration_text(wait.end - wait.start)} {what}"
            (between if wait.next_step else for_due).append(
                Strip(canvas.row(step), wait.start, wait.end, hover)
            )
    below = 0.5 if canvas.view.rows == "unit" else 0
    canvas.shade("Waits for due date", for_due, translucent(BLUE, 0.7), 1 - BAR, below=below)
    canvas.shade("Waits for next stage", between, translucent(_VIOLET, 0.8), 1 - BAR, below=below)


def due_dates(canvas: Canvas) -> None:
    """Marks each order's due date, on the row of its last step."""
    met: list[Mark] = []
    missed: list[Mark] = []
    for name, outcome in (pair for pair in canvas.outcomes.items() if pair[1].is_made):
        step = last_step(canvas.problem, canvas.schedule, name)
        if outcome.order.due is not None and canvas.shows(step):
            hover = f"{title(outcome.order)}\n{canvas.due_text(outcome.order)}"
            (missed if outcome.tardiness else met).append(
                Mark(canvas.row(step) - BAR / 2, outcome.due, hover)
            )
    canvas.marks("Due", met, "triangle-down", _SLATE, 9)
    canvas.marks("Due, missed", missed, "triangle-down", LATE, 11)
