"""How the batches on a board stand: late, done, running, frozen, fixed or just moved."""

from mmsp_core.charts.gantt.canvas import BAR, Canvas, Mark, Strip
from mmsp_core.charts.style import DONE, GREEN, GREY, INK, LATE, MOVED, ORANGE, RED, translucent
from mmsp_core.model.schedule import Step

_BAND = 0.2  # of a row


def aborted(canvas: Canvas) -> None:
    at, runs = canvas.clock.moment_text, filter(canvas.shows, canvas.problem.past.aborted)
    strips = (canvas.strip(run, f"{run.order}\nAborted at {at(run.end)}") for run in runs)
    canvas.shade("Aborted", strips, translucent(RED, 0.6), hatch="/")


def states(canvas: Canvas) -> None:
    def having(word: str) -> list[Strip]:
        return [canvas.strip(step) for step in canvas.steps if canvas.states.get(step, "").startswith(word)]

    done = (canvas.strip(step) for step in canvas.steps if step in canvas.done)
    canvas.shade("Done", done, DONE, BAR / 2)  # their bars have this colour
    canvas.shade("Frozen", having("Frozen"), translucent("#FFFFFF", 0.75), over=True, hatch="/", on=GREY)
    if canvas.view.colour not in ("lateness", "risk"):
        late = (step for step in canvas.steps if canvas.is_late(step.order))
        strips = [canvas.strip(step) for step in late if step not in canvas.done]
        canvas.shade("Late order", strips, LATE, _BAND, below=(BAR - _BAND) / 2, over=True)
        canvas.shade("", strips, edge=LATE, over=True, thickness=1.2)
    canvas.shade("Running", having("Running"), edge=GREEN, over=True, thickness=3)
    pins = (Mark(strip.row - BAR / 2 + 0.1, strip.start, "Fixed") for strip in having("Fixed"))
    canvas.marks("Fixed", pins, "square", INK, 8)
    planned = filter(canvas.shows, canvas.planned.values())
    strips = [canvas.strip(step, f"{step.order}\nIt was planned here") for step in planned]
    canvas.shade("Was planned", strips, ORANGE, (1 - BAR) * 0.7, below=0.5, over=True)
    if (now := canvas.plan.now) is not None:
        canvas.upright("Now", now, GREEN, thickness=2)


def moved(canvas: Canvas) -> None:
    """Marks the batches that the last edit moved."""
    if (earlier := canvas.plan.earlier) is None:
        return
    at = canvas.clock.moment_text

    def origin(step: Step) -> str:
        old = earlier.step.get(step.key)
        return f"Moved from {old.unit}, {at(old.start)}" if old else "New"

    strips = (canvas.strip(s, origin(s)) for s in canvas.steps if earlier.step.get(s.key) != s)
    canvas.shade("Just moved", strips, edge=MOVED, over=True, thickness=2.5, note=True)
