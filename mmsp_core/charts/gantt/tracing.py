"""What a board adds for one order: its way through the plant, and all that it may not do."""

from itertools import chain, pairwise

from mmsp_core.charts.gantt import process
from mmsp_core.charts.gantt.canvas import Canvas, Mark, Strip
from mmsp_core.charts.style import BLUE, LATE, translucent
from mmsp_core.model.materials.shortages import origins
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import units_in
from mmsp_core.model.rules.links import serving_steps


def related_orders(problem: Problem, order: Order) -> list[str]:
    """The order itself, the orders that feed or supply it, and those that it feeds or supplies."""
    supplying = (name for name, _ in origins(problem, order))
    drawing = (
        row.order for at in problem.batches(order) for row in problem.supplies_from.get((order.name, at), ())
    )
    fed = problem.feeds.get(order.name, ())
    return list(dict.fromkeys((order.name, *problem.feeders(order), *supplying, *fed, *drawing)))


def way(canvas: Canvas, order: Order) -> None:
    steps = filter(canvas.shows, serving_steps(canvas.problem, canvas.schedule, order.name))
    pairs = pairwise(sorted(steps, key=lambda step: (step.order, step.batch)))
    path = (
        [(canvas.row(a), a.end), (canvas.row(b), b.start)]
        for a, b in pairs
        if (a.order, a.batch) == (b.order, b.batch)
    )
    canvas.lines("Its way", path, BLUE, thickness=2)
    if order.due is not None:
        canvas.upright("Its due date", order.due, BLUE, thickness=1.5, dash="dot")
    process.feeds(canvas, order.name)
    process.longest_waits(canvas, related_orders(canvas.problem, order))


def restrictions(canvas: Canvas, order: Order) -> None:
    problem = canvas.problem
    visited = set(chain(*problem.stages_in(problem.recipe(order))))
    usable = _usable(problem, order, problem.one_of_each_size(order) or [1])
    barred = (
        Strip(row, *canvas.span, why_not_on_unit(problem, order, name))
        for name, row in canvas.unit_rows.items()
        if problem.unit[name].stage in visited and name not in usable
    )
    canvas.shade("Forbidden unit", barred, translucent(LATE, 0.25), 0.94, hatch="\\")
    clashes = (
        Mark(canvas.row(step), step.start + (step.end - step.start) // 8, reason)
        for step in canvas.steps
        if step.unit in usable and step.order != order.name
        if (reason := _clash(problem, order, problem.order[step.order], problem.unit[step.unit]))
    )
    canvas.marks("Forbidden neighbour", clashes, "x", LATE, 11)


def _usable(problem: Problem, order: Order, batches: list[int]) -> set[str]:
    """The units that can do some step of one of these batches."""
    return {
        unit for batch in batches for at in problem.places(order) for unit in problem.ways(order, at, batch)
    }


def why_not_on_unit(problem: Problem, order: Order, unit: str, batch: int = 1) -> str:
    """Says why the order may not run on this unit, although the unit is in one of its stages."""
    is_timed = unit in units_in(problem.recipe(order))
    is_small = is_timed and unit not in _usable(problem, order, [batch])
    why = (
        "It is too small for the batch"
        if is_small
        else f"Processing times gives {order.product} no time there"
    )
    return f"{order.name} may not run on {unit}\n{why}{' for this step' * (is_timed and not is_small)}."


def _clash(problem: Problem, order: Order, other: Order, unit: Unit) -> str:
    own, others = problem.grade[order.name], problem.grade[other.name]
    pairs = (("follow", others, own), ("precede", own, others))
    if not (banned := [pair for pair in pairs if problem.change(unit, *pair[1:]) is None]):
        return ""
    verbs = " or ".join(verb for verb, _, _ in banned)
    changes = " and ".join(f"from {before} to {after}" for _, before, after in banned)
    return f"{order.name} may not directly {verbs} {other.name}\nChanging {changes} is forbidden here."
