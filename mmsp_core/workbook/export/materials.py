"""The sheets Supplies and Shortages of an exported plan."""

from mmsp_core.model.materials.shortages import all_supplies, shortages
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.amounts import DUST, quantity_of
from mmsp_core.model.records.materials import MADE, Supply
from mmsp_core.model.schedule import Schedule
from mmsp_core.workbook.export.reports import Report
from mmsp_core.workbook.files.export_format import SHORTAGES, SUPPLIES
from mmsp_core.workbook.files.writer import fitted
from mmsp_core.workbook.schema.records import Rows


def material_reports(problem: Problem, schedule: Schedule) -> dict[str, Report]:
    """A book that plans materials has both sheets, even if nothing is short."""
    if not problem.chooses_batches:
        return {}
    reports = {SUPPLIES: _supplies(problem, schedule)}
    return reports | {SHORTAGES: _shortages(problem, schedule)} if problem.plans_materials else reports


def _supplies(problem: Problem, schedule: Schedule) -> Report:
    """Item by item, in the order in which it is used. To batch is blank where the order itself is served."""

    def turn(supply: Supply) -> tuple[str, int]:
        step = schedule.step.get(supply.key)
        return supply.item, step.start if step else problem.order[supply.order].due or 0

    rows: Rows = [["Item", "Quantity", "From", "From batch", "To", "To batch"]]
    for item, amount, source, order, _, batch in sorted(all_supplies(problem), key=turn):
        origin = source.order if source.kind == MADE else source.kind
        rows += [[item, quantity_of(amount), origin, source.batch or None, order, batch or None]] * (
            amount > DUST
        )
    return Report(rows)


def _shortages(problem: Problem, schedule: Schedule) -> Report:
    found = shortages(problem, schedule)
    rows: Rows = [["Item", "Quantity", "Needed by", "Orders", "What it means", "Order by"]]
    for row in found:
        needed_by, order_by = (
            None if time is None else problem.clock.to_moment(time) for time in (row.needed_by, row.order_by)
        )
        rows.append([row.item, row.quantity, needed_by, fitted("; ".join(row.orders)), row.meaning, order_by])
    return Report(rows, frozenset(at for at, row in enumerate(found, start=1) if not row.can_be_bought))
