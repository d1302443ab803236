"""A problem as clean tables that read back as the same problem."""

from collections.abc import Callable
from dataclasses import replace

from xlsxwriter.worksheet import Worksheet

from mmsp_core.model.clock import Clock
from mmsp_core.model.left_out import rejoined
from mmsp_core.model.materials.made import as_book
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import ChangeoverTable
from mmsp_core.model.records.route import processings
from mmsp_core.workbook.files.writer import Cell, WorkbookWriter, without_empty_columns
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.schema.moments import SERIALS
from mmsp_core.workbook.schema.records import Rows, record_rows
from mmsp_core.workbook.tables.catalogue import KINDS
from mmsp_core.workbook.tables.changeovers.kinds import CHANGEOVERS, changeover_rows
from mmsp_core.workbook.tables.order_book.materials import DELIVERIES, STOCK, delivery_rows, on_hand_rows
from mmsp_core.workbook.tables.order_book.products import PRODUCTS, product_rows
from mmsp_core.workbook.tables.plant.efficiency import at_full_speed
from mmsp_core.workbook.tables.plant.resources import RESOURCES, resource_rows
from mmsp_core.workbook.tables.plant.times import PROCESSING, needs_steps, time_rows
from mmsp_core.workbook.tables.plant.waits import WAITS, wait_rows
from mmsp_core.workbook.tables.settings import SETTINGS, setting_rows

_FORBIDDEN = "X"
_OWN_WRITERS: dict[Kind, Callable[[Problem], Rows]] = {
    PROCESSING: time_rows,
    CHANGEOVERS: changeover_rows,
    PRODUCTS: product_rows,
    RESOURCES: resource_rows,
    WAITS: wait_rows,
    SETTINGS: setting_rows,
    STOCK: on_hand_rows,
    DELIVERIES: lambda problem: _unmistakable(DELIVERIES, delivery_rows(problem), problem.clock),
}


def problem_tables(problem: Problem) -> dict[str, Rows]:
    """Sheet name -> rows, header first. A table with no rows is left out."""
    return {name: rows for name, rows in all_tables(problem).items() if len(rows) > 1}


def problem_workbook(problem: Problem) -> bytes:
    book = WorkbookWriter()
    write_problem(book, problem)
    return book.finish()


def write_problem(book: WorkbookWriter, problem: Problem) -> list[Worksheet]:
    """Adds a sheet for each table. Changeovers may take several, since they can exceed a sheet's rows."""
    sheets = []
    for name, rows in problem_tables(problem).items():
        sheets += book.long_table(name, rows) if name == CHANGEOVERS.name else [book.table(name, rows)]
    return sheets


def all_tables(problem: Problem) -> dict[str, Rows]:
    """Every table as a list with a header, by name. The empty ones are included."""
    problem = at_full_speed(as_book(rejoined(problem)))
    if any(order.after for order in problem.orders):
        orders = tuple(replace(order, after=tuple(problem.feeders(order))) for order in problem.orders)
        problem = replace(problem, orders=orders)
    if any(row.order not in problem.order for row in problem.progress):
        problem = replace(
            problem, progress=tuple(row for row in problem.progress if row.order in problem.order)
        )
    problem = replace(problem, orders=problem.book_orders) if problem.sizes else problem
    return {
        kind.name: _OWN_WRITERS[kind](problem)
        if kind in _OWN_WRITERS
        else _unmistakable(kind, record_rows(kind, problem), problem.clock)
        for kind in KINDS.values()
        if kind.record or kind in _OWN_WRITERS
    }


def matrix_tables(problem: Problem) -> dict[str, Rows]:
    """The tables as a planner would lay them out by hand: matrices where they fit, and no empty column."""
    tables: dict[str, Rows] = {}
    for name, rows in problem_tables(problem).items():
        if name == "Changeovers" and not (problem.attribute_changeovers or problem.changeover_resources):
            for scope, table in problem.changeovers.items():
                tables[f"{name} {scope.name}".strip()] = _changeover_matrix(problem.clock, table)
        elif name == "Processing times" and _has_plain_times(problem):
            tables[name] = _processing_matrix(at_full_speed(problem))
        else:
            tables[name] = without_empty_columns(rows)
    return tables


def _unmistakable(kind: Kind, rows: Rows, clock: Clock) -> Rows:
    """The rows, with the unit of time added to the header of moments that could pass for Excel dates."""
    for column, title in enumerate(rows[0]):
        if title in kind.columns and kind.columns[str(title)].type.is_moment:
            numbers = (cell for row in rows if isinstance(cell := row[column], float) and cell)
            if min(numbers, default=0) >= SERIALS[0]:
                rows[0][column] = f"{title} ({clock.symbol})"
    return rows


def _has_plain_times(problem: Problem) -> bool:
    """Whether a matrix can hold the times: there are no rates, setups, step numbers or times by order."""
    by_product = all(order.recipe is None for order in problem.orders)
    ways = (way for recipe in problem.recipes.values() for way in processings(recipe))
    return by_product and not needs_steps(problem) and not any(way.rate or way.setup for way in ways)


def _processing_matrix(problem: Problem) -> Rows:
    number = problem.clock.to_number
    rows: Rows = []
    for product, recipe in problem.recipes.items():
        visited = {stage for stages in problem.stages_in(recipe) for stage in stages}
        cells: dict[str, Cell] = {unit.name: _FORBIDDEN for unit in problem.units if unit.stage in visited}
        cells |= {name: number(way.time) for step in recipe for name, way in step.ways.items()}
        rows.append([product, *map(cells.get, problem.unit)])
    return [["Product", *problem.unit], *rows]


def _changeover_matrix(clock: Clock, table: ChangeoverTable) -> Rows:
    names = list(dict.fromkeys(name for pair in table for name in pair))
    cells: dict[tuple[str, str], Cell] = {
        pair: _FORBIDDEN if value is None else clock.to_number(value) for pair, value in table.items()
    }
    return [["From", *names], *([a, *(cells.get((a, b)) for b in names)] for a in names)]
