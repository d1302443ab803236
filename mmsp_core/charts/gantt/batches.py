"""The batches of a board: their colours, labels and hover texts."""

from collections.abc import Mapping, Sequence
from statistics import median
from string import digits

from mmsp_core.charts.gantt.canvas import Canvas, Json
from mmsp_core.charts.gantt.equipment import load_bar, load_notes
from mmsp_core.charts.style import DONE, GREY, LATE, colours, own_colour, shared_start, short, width
from mmsp_core.model.clock import number_text
from mmsp_core.model.materials.made import proposed_parts
from mmsp_core.model.materials.shortages import destinations
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.materials import DELIVERY, ON_HAND, TO_BUY
from mmsp_core.model.records.orders import Order
from mmsp_core.model.rules.links import served_by
from mmsp_core.model.schedule import Step
from mmsp_core.workbook.report import listed

_SHORTEST = 8  # letters; a label is hidden rather than cut to fewer
_PRODUCT_LETTERS = 4
_MOST_ITEMS = 4  # components that a hover names
_SOURCES = {ON_HAND: "stock", DELIVERY: "a delivery", TO_BUY: "a purchase"}
_LATENESS = {"On time": "#77AADD", "Late": LATE, "No due date": GREY}
_CHANCES = {0.9: "Chance on time: 90% or more", 0.5: "50% to 90%", 0.1: "10% to 50%", 0.0: "Under 10%"}
_UNKNOWN = "No chance to give"
_RISKS = dict(zip((*_CHANCES.values(), _UNKNOWN), ("#77AADD", "#EEDD88", "#F2A050", LATE, GREY), strict=True))

Palette = Mapping[str, str]


def palette(problems: Sequence[Problem], colour: str) -> Palette:
    """The colours of one or several plans, so that a name has the same in each."""
    if colour == "lateness":
        return _LATENESS
    if colour == "risk":
        return _RISKS
    if colour == "stage":
        return colours(stage for problem in problems for stage in problem.stages)
    if colour == "product":
        return colours(product for problem in problems for product in sorted(problem.products))
    return {name: own_colour(name) for problem in problems for name in problem.order}


def colour_key(canvas: Canvas, step: Step) -> str:
    order = canvas.problem.order[step.order]
    if canvas.view.colour == "lateness":
        served = [canvas.outcomes[name] for name in _ends_up_in(canvas, step) if name in canvas.outcomes]
        is_dated = any(outcome.order.due is not None for outcome in served)
        return "Late" if any(o.tardiness for o in served) else "On time" if is_dated else "No due date"
    if canvas.view.colour == "risk":
        chances = canvas.plan.chances or {}
        chance = min((chances[name] for name in _ends_up_in(canvas, step) if name in chances), default=-1)
        return next((name for least, name in _CHANCES.items() if chance >= least), _UNKNOWN)
    return {"order": order.name, "product": order.product, "stage": step.stage}[canvas.view.colour]


def _ends_up_in(canvas: Canvas, step: Step) -> list[str]:
    """A batch of bulk is as late, or as much at risk, as the orders that are made of it."""
    problem = canvas.problem
    is_supplier = (step.order, step.batch) in problem.supplies_from
    return destinations(problem, step.order, step.batch) if is_supplier else served_by(problem, step)


def title(order: Order) -> str:
    return order.name if order.product == order.name else f"{order.name} · {order.product}"


def batch_table(canvas: Canvas, colour_of: Palette) -> Json:
    """Columns with an entry for each step. The browser puts the hovers together."""
    problem, steps, shift = canvas.problem, canvas.steps, canvas.shift
    orders = (problem.order[name] for name in dict.fromkeys(step.order for step in steps))
    labels = [step.order if canvas.view.rows == "unit" else step.unit for step in steps]
    labels += (member.order for load in canvas.bars_of_loads.values() for member in load)
    return {
        "orders": [(order.name, title(order), canvas.due_text(order)) for order in orders],
        "briefs": list(brief_names(list(dict.fromkeys(labels))).items()),
        "splits": list(problem.splits),
        "columns": {
            "order": [step.order for step in steps],
            "place": [step.place for step in steps],
            "batch": [step.batch for step in steps],
            "unit": [step.unit for step in steps],
            "row": [canvas.row(step) for step in steps],
            "start": [step.start + shift for step in steps],
            "end": [step.end + shift for step in steps],
            "fill": [
                DONE if step in canvas.done else colour_of.get(colour_key(canvas, step), GREY)
                for step in steps
            ],
            "what": [whereabouts(problem, step) for step in steps],
            "notes": ["\n".join(notes(canvas, step)) for step in steps],
            **({"load": [load_bar(canvas, step) for step in steps]} if canvas.bars_of_loads else {}),
        },
    }


def brief_names(names: list[str]) -> dict[str, str]:
    """For bars that are too short for the whole name. "Mayonnaise #12" becomes "Mayo #12"."""
    parts = {name: proposed_parts(name) for name in names}
    products = list(dict.fromkeys(product for product, _ in parts.values() if product))
    starts = {product: product[:_PRODUCT_LETTERS].rstrip() for product in products}
    starts = starts if len(set(starts.values())) == len(starts) else _briefs(products)
    proposed = {name: f"{starts[product]} #{number}" for name, (product, number) in parts.items() if product}
    return _briefs([name for name in names if name not in proposed]) | proposed


def _briefs(names: list[str]) -> dict[str, str]:
    briefs = _without_common_start(names) if names else []
    if briefs and median(map(width, briefs)) > _SHORTEST:
        briefs = _distinct_ends(briefs)
    return {name: short(brief, _SHORTEST) for name, brief in zip(names, briefs, strict=True)}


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


def whereabouts(problem: Problem, step: Step) -> str:
    where = step.unit if step.stage == step.unit else f"{step.stage} on {step.unit}"
    if problem.is_flow_shop or not step.place:
        return where
    return f"Step {step.place} of {len(problem.recipe(problem.order[step.order]))}: {where}"


def _material_notes(canvas: Canvas, step: Step) -> list[str]:
    problem, lines = canvas.problem, []
    origins: dict[str, dict[str, None]] = {}
    for item, _, source, *_ in problem.supplies_to.get(step.key, ()):
        origins.setdefault(item, {})[source.order or _SOURCES[source.kind]] = None
    if tanks := canvas.tanks_of.get(step):
        lines.append(f"Draws on {listed(tanks)}")
    for item, names in list(origins.items())[:_MOST_ITEMS]:
        lines.append(f"Takes {item} from {listed(names, 3)}")
    if drawing := dict.fromkeys(row.order for row in problem.supplies_from.get((step.order, step.batch), ())):
        lines.append(f"Goes into {listed(drawing, 4)}")
    life = problem.life_of(step.order, step.batch)
    if life is not None and (first := canvas.schedule.step.get((step.order, 1, step.batch))):
        lines.append(f"Use by {canvas.clock.moment_text(first.end + life)}")
    return lines


def notes(canvas: Canvas, step: Step) -> list[str]:
    problem, clock, lines = canvas.problem, canvas.clock, []
    order = problem.order[step.order]
    if (size := problem.quantity_in(*step.key)) is not None:
        count = len(problem.batches(order))
        part = f"Batch {step.batch} of {count}: {number_text(size)}"
        part += f" of {number_text(order.quantity or 0)}" * (not problem.chooses_batches)
        is_listed = len(canvas.loads.get(step, ())) > 1
        lines += [part] if count > 1 else [f"Quantity {number_text(size)}"] * (not is_listed)
    if (served := served_by(problem, step)) != [step.order]:
        lines.append(f"Serves {listed(served)}")
    lines += load_notes(canvas, step) + _material_notes(canvas, step)
    if state := canvas.states.get(step):
        lines.append(state)
    if planned := canvas.planned.get(step):
        period = f"{clock.moment_text(planned.start)} to {clock.moment_text(planned.end)}"
        lines.append(f"Planned on {planned.unit}, {period}")
    return lines + canvas.wait_text(step) if problem.process_rules else lines
