"""Which step of its order a row means, from its columns Stage, Step and Unit."""

from collections.abc import Sequence

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.batches import MOST_BATCHES
from mmsp_core.workbook.report import counted, listed, quoted
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.draft import Draft
from mmsp_core.workbook.sheets import cell_text
from mmsp_core.workbook.values.numbers import parse_number


def place_in(text: str) -> int:
    """The position in a route that the text gives, counted from 1.

    It is 0 if the text is not such a number.
    """
    number = parse_number(text, "point") or 0.0
    return int(number) if number > 0 and number.is_integer() else 0


def read_places(
    values: Values, draft: Draft, problem: Problem, orders: Sequence[str | None], units: Sequence[str | None]
) -> list[int | None]:
    """For each row, the position of its step in the order's route.

    It is 0 where the order has no step in the unit's stage, and None where the row cannot be used.
    """
    places: list[int | None] = []
    texts = ([cell_text(cell) for cell in values.cells(column)] for column in ("Stage", "Step"))
    for row, (order, unit, *named) in enumerate(zip(orders, units, *texts, strict=True)):
        is_known = order and unit and order in problem.order and unit in problem.unit
        places.append(
            _place(values, row, draft, problem, order or "", unit or "", *named) if is_known else None
        )
    return places


def read_batches(
    values: Values, problem: Problem, orders: Sequence[str | None], is_known: bool = True
) -> list[int | None]:
    """For each row, the number of its batch. It is None unless the order is split.

    For other orders, a column Batch may hold any lot number. Where a plan chooses the batches, and the
    problem's are not known to be that plan's, any small number counts.
    """
    if problem.chooses_batches and not is_known:
        numbers = (place_in(cell_text(cell)) for cell in values.cells("Batch"))
        return [number if 0 < number <= MOST_BATCHES else None for number in numbers]
    found: list[int | None] = []
    for row, (order, cell) in enumerate(zip(orders, values.cells("Batch"), strict=True)):
        count = problem.splits.get(order or "") if cell is not None else None
        found.append(place_in(cell_text(cell)) if count else None)
        if count and not 0 < (found[-1] or 0) <= count:
            message = f"{order} has no batch {quoted(cell_text(cell))}."
            values.error(row, "Batch", message, f"Write a number from 1 to {count:,}.")
    return found


def _place(
    values: Values, row: int, draft: Draft, problem: Problem, order: str, unit: str, stage: str, step: str
) -> int | None:
    """The position of one row's step, as `read_places` returns it.

    A column headed Step is read as Stage, since it may hold the stages' names. So a number under Stage may be
    a position.
    """
    actual, column = problem.unit[unit].stage, "Step"
    possible = problem.places_in(order, actual)
    is_named = draft.stage_names.get(stage) == actual
    if not step and place_in(stage) and (not is_named or len(possible) > 1):
        step, column = stage, "Stage"
    elif stage and not is_named:
        if other := draft.stage_names.get(stage):
            values.error(
                row, "Unit", f"{unit} belongs to {actual}, not to {other}.", "Mend the unit or the stage."
            )
        else:
            cure = draft.stage_names.cure(stage, "Add the stage or mend the name.")
            values.error(row, "Stage", f"There is no stage {quoted(stage)}.", cure)
        return None
    if place_in(step) in possible:
        return place_in(step)
    fitting = problem.places_for(order, unit)
    steps = f"{'steps' if len(fitting) > 1 else 'step'} {listed(list(map(str, fitting)))}"
    if step and fitting:
        count = counted(len(problem.recipe(problem.order[order])), "step")
        message = (
            f"{quoted(step)} is not a step of {order} in {actual}. It has {count}, and {unit} can do {steps}."
        )
        cure = "Count the steps of the route from 1."
        if not is_named or len(fitting) > 1:
            values.error(row, column, message, cure)
            return None
        values.report.warning(values.place(row, column), f"{message} That step is used instead.", cure)
    elif len(fitting) > 1:
        message = f"{order} can be on {unit} in {steps}, and this row does not say which is meant."
        values.error(row, "Stage", message, "Give its number in a column Step.")
        return None
    return fitting[0] if fitting else 0
