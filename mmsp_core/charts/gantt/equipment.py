"""What a board shows of equipment: loads as one bar each, and cleanings."""

from mmsp_core.charts.gantt.canvas import BAR, Canvas, Json, Strip
from mmsp_core.model.clock import number_text
from mmsp_core.model.rules.loads import Load, fill_of
from mmsp_core.model.schedule import Step
from mmsp_core.model.verifier.equipment import usage_text
from mmsp_core.workbook.report import listed

_FOAM, _TEAL = "#E6FAFC", "#0E8A99"  # pale and framed, unlike any batch
_MOST_LISTED = 12  # orders of a load in its hover


def cleanings(canvas: Canvas) -> None:
    """Draws the cleanings. One that interrupts a batch lies over that batch's bar."""
    problem, at, strips = canvas.problem, canvas.clock.moment_text, list[Strip]()
    for name, row in canvas.unit_steps.items():
        for batch in (batch for batch in row if batch.is_leader and canvas.shows(batch.step)):
            step, calendar, limit = batch.step, canvas.calendars[name], problem.unit[name].clean_after
            spans = [(span, f"It interrupts {step.order}") for span in batch.interruptions]
            if batch.cleaning:
                spans.append(
                    (
                        (batch.prepare_from, calendar.after(batch.prepare_from, batch.cleaning)),
                        f"Before {step.order}",
                    )
                )
            for (start, end), what in spans:
                assert limit
                hover = f"Cleaning of {name}\n{at(start)} to {at(end)}\n{what}"
                hover += f"\nThe unit runs at most {usage_text(*limit)} between two cleanings"
                strips += [Strip(canvas.row(step), *span, hover) for span in calendar.windows(start, end)]
    canvas.shade("Cleaning", strips, _FOAM, BAR * 0.7, edge=_TEAL, thickness=1.5, over=True, covers=True)


def load_bar(canvas: Canvas, step: Step) -> Json | None:
    """What a load's bar says, and the keys of all batches that it stands for."""
    if not (load := canvas.bars_of_loads.get(step)):
        return None
    orders, share = list(dict.fromkeys(member.order for member in (step, *load))), _share(canvas, load)
    return {
        "orders": orders,
        "share": f"{share:.0%}",
        "title": f"Load of {listed(orders, _MOST_LISTED)}",
        "keys": [member.key for member in load],
    }


def load_notes(canvas: Canvas, step: Step) -> list[str]:
    if not (load := canvas.loads.get(step)):
        return []
    problem, most = canvas.problem, canvas.problem.unit[step.unit].max_load or 0
    fill = number_text(fill_of(problem, load))
    lines = [f"The load is {_share(canvas, load):.0%} full: {fill} of {number_text(most)}"]
    for member in load[:_MOST_LISTED] if load[1:] else ():
        size = problem.quantity_in(*member.key)
        late = ", late" * canvas.is_late(member.order)
        lines.append(
            f"· {member.order}: {number_text(size or 1)} {problem.order[member.order].product}{late}"
        )
    return lines + [f"· and {len(load) - _MOST_LISTED:,} more"] * (len(load) > _MOST_LISTED)


def _share(canvas: Canvas, load: Load) -> float:
    return fill_of(canvas.problem, load) / (canvas.problem.unit[load[0].unit].max_load or 1)
