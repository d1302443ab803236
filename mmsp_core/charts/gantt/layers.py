"""What a Gantt chart draws under and over its batches."""

import textwrap
from functools import lru_cache
from itertools import pairwise

from mmsp_core.charts.gantt.batches import LABELLED, due_text, title
from mmsp_core.charts.gantt.canvas import BAR, Canvas, Mark, Strip
from mmsp_core.charts.style import BLUE, GREY, ORANGE, RED, text, translucent
from mmsp_core.model.calendar import outside
from mmsp_core.model.route import units_in
from mmsp_core.model.timeline import waits

_VIOLET, _SLATE, _INK = "#9B6BDF", "#6B7886", "#14202B"
_EDGE = BAR / 2
_RIM = {"width": 0.8, "color": "#FFFFFF"}  # sets a mark off from the bar under it


@lru_cache(maxsize=4096)
def _sentences(*sentences: str) -> str:
    """Wrapped, because a hover label never wraps by itself."""
    return "<br>".join(text(line) for sentence in sentences for line in textwrap.wrap(f"{sentence}.", 64))


def _period(canvas: Canvas, start: int, end: int) -> str:
    return f"{canvas.clock.moment_text(start)} to {canvas.clock.moment_text(end)}"


def non_working_time(canvas: Canvas) -> None:
    """By unit; in the view by order, the time in which no unit works."""
    problem, (first, last) = canvas.problem, canvas.span
    if canvas.view.rows == "unit":
        closed = {row: canvas.calendars[unit].breaks(first, last) for unit, row in canvas.rows.items()}
        for unit, row in canvas.rows.items():
            if (available := problem.unit[unit].available_from) > 0:
                closed[row] = [
                    (0, available),
                    *((max(a, available), b) for a, b in closed[row] if b > available),
                ]
    else:
        working = (span for calendar in canvas.calendars.values() for span in calendar.windows(first, last))
        closed = dict.fromkeys(canvas.rows.values(), outside(working, first, last))
    strips = (Strip(row, *span, "Not working") for row, spans in closed.items() for span in spans)
    canvas.shade("Not working", strips, translucent(GREY, 0.2), 1)
    down = (
        Strip(
            row, d.start, d.end, f"<b>{text(d.reason or 'Downtime')}</b><br>{_period(canvas, d.start, d.end)}"
        )
        for d in problem.downtime
        for name, row in canvas.rows.items()
        if d.unit is None or (d.unit == name and canvas.view.rows == "unit")
    )
    canvas.shade("Downtime", down, translucent(GREY, 0.4), 1, hatch="x")


def changeovers(canvas: Canvas) -> None:
    strips = []
    for unit, row in canvas.batches.items():
        for batch in row:
            step = batch.step
            preparing = batch.prepare_from < step.start and canvas.within(batch.prepare_from, step.start)
            if preparing and canvas.shows(step):
                parts = (("Changeover", batch.changeover), ("Setup", batch.setup))
                hover = ", ".join(
                    f"{name} {canvas.clock.duration_text(time)}" for name, time in parts if time
                )
                before = batch.previous and batch.previous.order
                if not batch.previous or batch.previous.key in canvas.problem.past.steps:
                    before = canvas.problem.last_order(own := canvas.problem.unit[unit]) or own.last_product
                hover += f"<br>{text(before)} to {text(step.order)}" if before else ""
                spans = canvas.calendars[unit].windows(batch.prepare_from, step.start)
                strips += [Strip(canvas.row(step), *span, hover) for span in spans]
    canvas.shade("Changeover, setup", strips, translucent(_SLATE, 0.35 if canvas.traced else 1), BAR / 2)


def pauses(canvas: Canvas) -> None:
    """A veil over the breaks that a batch stretches across, which its bar would hide."""
    strips = [
        Strip(canvas.row(step), *span, "")
        for step in canvas.steps
        if canvas.problem.unit[step.unit].can_pause
        for span in canvas.calendars[step.unit].breaks(step.start, step.end)
    ]
    if strips:
        canvas.silhouette("Batch paused", strips, translucent(GREY, 0.3 if canvas.traced else 0.55))


def idle_time(canvas: Canvas) -> None:
    length = canvas.clock.duration_text
    strips = []
    for unit, row in canvas.unit_rows.items():
        gaps = [span for batch in canvas.batches[unit] for span in batch.idle]
        total = f"{length(sum(end - start for start, end in gaps))} in all on {text(unit)}"
        shown = (gap for gap in gaps if canvas.within(*gap))
        strips += [Strip(row, a, b, f"<b>Idle {length(b - a)}</b><br>{total}") for a, b in shown]
    canvas.shade("Unit idle", strips, translucent(ORANGE, 0.16), hatch="/")


def waiting(canvas: Canvas) -> None:
    """By unit, a wait lies along the edge of the row it waits for, so a queue shows darker."""
    between: list[Strip] = []
    for_due: list[Strip] = []
    for wait in waits(canvas.problem, canvas.schedule):
        step = wait.next_step or wait.step
        if canvas.within(wait.start, wait.end) and canvas.shows(step):
            what = f"for {text(step.stage)} on {text(step.unit)}" if wait.next_step else "for its due date"
            hover = (
                f"<b>{text(step.order)}</b> waits {canvas.clock.duration_text(wait.end - wait.start)} {what}"
            )
            strip = Strip(canvas.row(step), wait.start, wait.end, hover)
            (between if wait.next_step else for_due).append(strip)
    shift = 0.5 if canvas.view.rows == "unit" else 0
    canvas.shade("Waits for next stage", between, translucent(_VIOLET, 0.7), 1 - BAR, shift=shift)
    canvas.shade("Waits for due date", for_due, translucent(BLUE, 0.7), 1 - BAR, shift=shift)


def due_dates(canvas: Canvas) -> None:
    """On the row of each order's last step."""
    met: list[Mark] = []
    missed: list[Mark] = []
    for name, outcome in canvas.outcomes.items():
        step = max(canvas.schedule.by_order[name], key=lambda step: step.end)
        if outcome.order.due is not None and canvas.within(outcome.due, outcome.due) and canvas.shows(step):
            hover = f"{title(outcome.order)}<br>{due_text(canvas, outcome)}"
            (missed if outcome.tardiness else met).append(
                Mark(canvas.row(step) - _EDGE, outcome.due, hover, step)
            )
    size = 9 if len(canvas.steps) <= LABELLED else 5
    canvas.marks("Due", met, symbol="triangle-down", size=size, color=_SLATE)
    canvas.marks("Due, missed", missed, symbol="star-triangle-down", size=size + 2, color=RED)


def fixed_steps(canvas: Canvas) -> None:
    marks = []
    for step in canvas.steps:
        if fixed := canvas.problem.fixed_step.get(step.key):
            hover = f"{text(step.order)} is fixed to this unit{'' if fixed.start is None else ' and time'}"
            hover += ", until the next update" * fixed.frozen
            marks.append(Mark(canvas.row(step) + _EDGE, step.start, hover, step))
    canvas.marks("Fixed", marks, symbol="square", size=7, color=_INK, line=_RIM)
    if canvas.problem.now is not None:
        canvas.upright("Replanned from", canvas.problem.now, color=BLUE, width=2)


def restricted_steps(canvas: Canvas) -> None:
    by_unit, by_changeover = [], []
    for step in canvas.steps:
        order, unit = canvas.problem.order[step.order], canvas.problem.unit[step.unit]
        top, quarter = canvas.row(step) - _EDGE, (step.end - step.start) / 4
        if reasons := canvas.restrictions.unit_reasons(order, step.place):
            by_unit.append(Mark(top, step.start + quarter, _sentences(*reasons), step))
        if reasons := canvas.restrictions.changeover_reasons(order, unit):
            by_changeover.append(Mark(top, step.end - quarter, _sentences(*reasons), step))
    canvas.marks("Has a forbidden unit", by_unit, symbol="circle", size=7, color=_INK, line=_RIM)
    canvas.marks("Has a forbidden changeover", by_changeover, symbol="diamond", size=8, color=RED, line=_RIM)


def barred_units(canvas: Canvas) -> None:
    """Those that the traced order may not use."""
    if order := canvas.traced:
        timed = units_in(canvas.problem.recipe(order))
        why = {
            False: f"Processing times gives {order.product} no time there",
            True: "It is too small for the batch",
        }
        strips = [
            Strip(
                canvas.rows[unit],
                *canvas.span,
                _sentences(f"{order.name} may not run on {unit}", why[unit in timed]),
            )
            for unit in canvas.restrictions.barred_units(order)
            if unit in canvas.unit_rows
        ]
        canvas.shade("Forbidden unit", strips, translucent(RED, 0.15), 0.94, hatch="\\")


def traced_order(canvas: Canvas) -> None:
    """Its way through the plant, its due date, and the batches that it may not run next to."""
    order = canvas.traced
    if order is None:
        return
    steps = [step for step in canvas.schedule.by_order.get(order.name, []) if canvas.shows(step)]
    pairs = pairwise(sorted(steps, key=lambda step: step.batch))
    path = [[(canvas.row(a), a.end), (canvas.row(b), b.start)] for a, b in pairs if a.batch == b.batch]
    canvas.lines("Its way", path, color=BLUE, width=2)
    if order.due is not None:
        canvas.upright("Its due date", order.due, color=BLUE, width=1.5, dash="dot")
    clashes = []
    for step in canvas.steps:
        other, unit = canvas.problem.order[step.order], canvas.problem.unit[step.unit]
        if reason := canvas.restrictions.clash(order, other, unit):
            beside_label = step.start + (step.end - step.start) / 8
            clashes.append(Mark(canvas.row(step), beside_label, _sentences(reason), step))
    canvas.marks("Forbidden neighbour", clashes, symbol="x", size=11, color=RED, line=_RIM)
    for step in steps:
        if (step.place, step.batch) == (canvas.view.place, canvas.view.batch):
            top, bottom = canvas.row(step) - _EDGE - 0.06, canvas.row(step) + _EDGE + 0.06
            corners = [(top, step.start), (top, step.end), (bottom, step.end), (bottom, step.start)]
            canvas.lines("Chosen batch", [[*corners, corners[0]]], color=ORANGE, width=2.5)
