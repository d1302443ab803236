"""What the board needs to know while a batch is held: where it may go, and why not elsewhere."""

from mmsp_core.charts.gantt.canvas import Canvas, Json
from mmsp_core.charts.gantt.tracing import why_not_on_unit
from mmsp_core.model.rules.loads import why_not_together
from mmsp_core.model.schedule import Step
from mmsp_core.planning.editing.edit import has_started
from mmsp_core.planning.editing.rows import Rows


def guide(canvas: Canvas, step: Step) -> Json:
    """By row, `units` has the batch's `length` and its `first` start there, or `why` it is forbidden.

    `sides` has, for each batch on those units, its key, the first start after it and the last end before it.
    None stands for a forbidden changeover.
    """
    problem, now = canvas.problem, canvas.plan.now
    if has_started(problem, step, now):
        return {"stays": f"{step.order} has started here, so it stays\nIf it has not, report its progress."}
    order, rows = problem.order[step.order], Rows(problem, canvas.schedule)
    ways, units, sides = problem.ways(order, step.place, step.batch), {}, []
    load = rows.load(step)
    stages = problem.stages_in(problem.recipe(order))[step.place - 1] if ways else ()
    for unit, row in canvas.unit_rows.items():
        if unit not in ways:
            is_barred = problem.unit[unit].stage in stages
            elsewhere = (
                f"{unit} is in another stage\nThis step of {step.order} runs in {' or '.join(stages)}."
            )
            units[row] = {
                "why": why_not_on_unit(problem, order, unit, step.batch) if is_barred else elsewhere,
                "barred": is_barred,
            }
            continue
        if reason := why_not_together(problem, load, problem.unit[unit]):
            units[row] = {"why": f"This load cannot go to {unit}\n{reason}", "barred": True}
            continue
        opens, first = max(rows.opens(step, unit), now or 0), rows.ready(unit, None, step)
        length = rows.length(step, unit)
        units[row] = {"length": length, "opens": opens, "first": None if first is None else max(first, opens)}
        for other in rows.of[unit]:
            if other not in load:
                sides.append((other.key, rows.ready(unit, other, step), rows.closes(unit, step, other)))
    return {"units": units, "sides": sides, "arrival": rows.arrival(step)}
