"""The template: a small book that can be solved as it is, and a sheet that explains every column."""

from datetime import datetime

from mmsp_core.model.clock import HOUR, Clock
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import PLANT
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import Operation, Processing
from mmsp_core.workbook.files.layout import row_height
from mmsp_core.workbook.files.writer import (
    BODY,
    HEADER,
    INK,
    LINE,
    TIMELESS,
    TINT,
    TITLE,
    WorkbookWriter,
    put,
)
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.tables.catalogue import KINDS
from mmsp_core.workbook.tables.order_book.materials import SETTLED
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.plant.waits import WAITS
from mmsp_core.workbook.tables.shop_floor.concessions import CONCESSIONS
from mmsp_core.workbook.write import all_tables, matrix_tables

_INTRODUCTION = (
    "Overwrite the synthetic example on the three dark tabs with your own data, and upload the file.",
    "The grey tabs are optional: fill, empty or delete them. Your own columns stay in the export.",
    "A moment is a date, a date with a time, or a number of time units after the plan start.",
    "A star marks a column that must be filled in. You may add any column below to its tab.",
)
_REQUIRED = ("Orders", "Units", "Processing times")
_NAME_WIDTH, _HELP_WIDTH = 24, 86  # characters


def template_problem() -> Problem:
    """The example in the template."""
    clock = Clock("hours", datetime(2027, 1, 4, 6))
    times = {
        "Vanilla": {"Mixer 1": 3, "Mixer 2": 4, "Cooker": 2, "Line A": 4, "Line B": 5},
        "Chocolate": {"Mixer 1": 4, "Mixer 2": 5, "Cooker": 3, "Line A": 5, "Line B": 4},
        "Hazelnut": {"Mixer 2": 4, "Cooker": 3, "Line B": 6},
    }
    changeovers = ((0, 0.5, 0.5), (2, 0, 0.5), (None, 3, 0))
    orders = (("Vanilla", 5), ("Hazelnut", 5), ("Chocolate", 5), ("Vanilla", 6), ("Chocolate", 6))
    stages = {"Mix": ("Mixer 1", "Mixer 2"), "Cook": ("Cooker",), "Pack": ("Line A", "Line B")}
    return Problem(
        stages=tuple(stages),
        units=tuple(Unit(unit, stage) for stage, units in stages.items() for unit in units),
        orders=tuple(
            Order(f"A-{number}", product, due=clock.from_date(datetime(2027, 1, day, 14)))
            for number, (product, day) in enumerate(orders, start=101)
        ),
        recipes={
            name: tuple(
                Operation({unit: Processing(row[unit] * HOUR) for unit in units if unit in row})
                for units in stages.values()
            )
            for name, row in times.items()
        },
        changeovers={
            PLANT: {
                (before, after): None if hours is None else clock.from_number(hours)
                for before, row in zip(times, changeovers, strict=True)
                for after, hours in zip(times, row, strict=True)
            }
        },
        clock=clock,
    )


def template_workbook() -> bytes:
    problem = template_problem()
    matrices = matrix_tables(problem)
    tables = all_tables(problem) | {name: matrices[name] for name in ("Processing times", "Changeovers")}
    del tables[SETTLED.name], tables[CONCESSIONS.name]  # only a plan writes them
    book = WorkbookWriter(TIMELESS)
    tables["Products"] = [["Product", "Max batch"]]  # families stand beside the orders
    _write_guide(book, [KINDS[name] for name in tables])
    for name, rows in tables.items():
        sheet = book.table(name, rows)
        sheet.set_tab_color(INK if name in _REQUIRED else LINE)
        sheet.hide_gridlines(1)  # only in print: these sheets are for typing in
    return book.finish()


def _explained(kind: Kind) -> list[tuple[str, str]]:
    is_listed = kind in (PRODUCTS, WAITS)
    columns = (
        c for c in kind.described if (c.field and c.help) or c.derive or (is_listed and not c.is_embedded)
    )
    return [*((c.name + " *" * kind.needs(c.name), c.help) for c in columns), *kind.tips]


def _write_guide(book: WorkbookWriter, kinds: list[Kind]) -> None:
    sheet = book.sheet("Read me")
    sheet.set_column(0, 0, _NAME_WIDTH)
    sheet.set_column(1, 1, _HELP_WIDTH)
    sheet.set_row(0, 30)
    put(sheet, 0, 0, "Your order book for MMSP Planner", book.style(**TITLE))
    for row, line in enumerate(_INTRODUCTION, start=1):
        put(sheet, row, 0, line, book.style())
    row += 1
    for kind in kinds:
        row += 1
        heading = HEADER if kind.name in _REQUIRED else {"bold": True, "bg_color": TINT}
        for name, text, look in ((kind.name, kind.purpose, heading), *((*e, BODY) for e in _explained(kind))):
            sheet.set_row(row, row_height(text, _HELP_WIDTH) - 2)
            put(sheet, row, 0, name, book.style(**look))
            put(sheet, row, 1, text, book.style(**look, text_wrap=True))
            row += 1
