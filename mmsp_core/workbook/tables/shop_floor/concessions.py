"""The table in which a plan notes what an update has given up."""

from dataclasses import replace

from mmsp_core.model.left_out import set_aside
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.concessions import KINDS, Concession
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.draft import Draft
from mmsp_core.workbook.schema.kind import Column, Kind, each
from mmsp_core.workbook.schema.records import read_fields
from mmsp_core.workbook.schema.types import DURATION, NAME, NUMBER, TEXT

CONCESSIONS = Kind(
    "Given up by updates",
    "Written by an update: the orders that it left out, and the material that it let pass a limit.",
    "",
    (
        Column("Order", NAME, "order", "One in Orders, or a proposed order."),
        Column("What", TEXT, "kind", f"{', '.join(KINDS)}."),
        Column("Step", NUMBER, "place", "The last one that the batch had begun."),
        Column("Batch", NUMBER, "batch", "Its number in the order, from 1."),
        Column("Longer by", DURATION, "longer", "It may exceed its Max wait and Use within by this much."),
        Column("Reason", TEXT, "reason", "Why the order has no place."),
    ),
    each("Order", "What"),
    Concession,
    "concessions",
    standard=2,
)


def with_concessions(draft: Draft, problem: Problem) -> Problem:
    """The problem with what updates have given up. Rows about orders that have gone are passed over."""
    found = []
    for values in draft.values(CONCESSIONS):
        for row, fields in enumerate(read_fields(values)):
            if row in values.bad_rows or not (name := draft.order_names.get(fields["order"])):
                continue
            if fields["kind"] not in KINDS:
                cure = f"Write one of these, or delete the row: {', '.join(KINDS)}."
                values.error(row, "What", f"An update does not write {quoted(fields['kind'])}.", cure)
                continue
            fields |= {field: int(fields[field]) for field in ("place", "batch") if field in fields}
            found.append(replace(Concession(**fields), order=name))
    return set_aside(replace(problem, concessions=tuple(found))) if found else problem
