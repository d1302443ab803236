"""The Fixed table."""

from dataclasses import replace

from mmsp_core.model.obstacles.find import fixed_subject
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.batches import MOST_BATCHES
from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.schedule import Step
from mmsp_core.workbook.schema.draft import Draft, Entries
from mmsp_core.workbook.schema.kind import Column, Kind, each
from mmsp_core.workbook.schema.moments import moments
from mmsp_core.workbook.schema.steps import read_batches, read_places
from mmsp_core.workbook.schema.types import FLAG, MOMENT, NAME, NUMBER
from mmsp_core.workbook.tables import words

FIXED = Kind(
    "Fixed",
    "Batches that must stay where they are.",
    "fixedsteps fixedbatches pinned locked frozen 固定 锁定",
    (
        Column("Order", NAME, "order", "As in Orders.", words.ORDER),
        Column("Stage", NAME, "stage", "Which of the order's steps.", words.STAGE),
        Column("Unit", NAME, "unit", "Holds the step to this unit.", words.UNIT),
        Column(
            "Start",
            MOMENT,
            "start",
            "Holds it to a moment too. It may lie before the plan start.",
            f"fixedstart {words.FROM}",
        ),
        Column(
            "Step", NUMBER, "place", "Its place in the route, from 1, where a stage comes twice.", words.STEP
        ),
        Column("Batch", NUMBER, "batch", "Which batch of a split order, from 1."),
        Column("Frozen", FLAG, "frozen", "yes: only until the next replan."),
    ),
    (("Order",), ("Stage", "Step"), ("Unit",)),
    Fixed,
    "fixed",
    standard=4,
    identified_by=each("Order", "Stage", "Unit"),
)


def read_fixed(draft: Draft, problem: Problem) -> tuple[Fixed, ...]:
    found: Entries[tuple[str, str, bool], Fixed] = Entries()
    for values in draft.values(FIXED):
        orders = values.known("Order", draft.order_names, "order", True)
        units = values.known("Unit", draft.unit_names, "unit", True)
        frozen = values.flags("Frozen")
        places = read_places(values, draft, problem, orders, units)
        rows = zip(
            orders,
            units,
            places,
            moments(values, "Start"),
            read_batches(values, problem, orders, is_known=not draft.has_plan),
            strict=True,
        )
        for row, (order, unit, place, start, named) in enumerate(rows):
            if not order or not unit or place is None:
                continue
            batches = [named] if named else problem.batches(problem.order[order])[:MOST_BATCHES]
            if len(batches) > 1 and start is not None and row not in values.bad_rows:
                message = f"{order} has {len(batches):,} batches, and only one of them can start then."
                values.error(row, "Start", message, "Give its number in a column Batch.")
            for batch in batches if row not in values.bad_rows else ():
                step = Step(order, problem.unit[unit].stage, unit, 0, 0, place=place, batch=batch)
                key = order, problem.name_of(step) if place else step.stage, bool(frozen[row])
                fixed = replace(problem.fixing(step, start), frozen=bool(frozen[row]))
                found.enter(key, fixed, (values, row, "Unit"), "The place of {0} in {1}")
                draft.places[fixed_subject(step.key)] = found.place(key)
    return tuple(sorted(found.values(), key=lambda fixed: fixed.frozen))
