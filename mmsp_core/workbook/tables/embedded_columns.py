"""Columns of Processing times and Waits that planners also keep in their orders, products or units.

`reshape/plant/embedded_times.py` moves them to tables of their own.
"""

from dataclasses import replace

from mmsp_core.workbook.schema.kind import Column, ValueType
from mmsp_core.workbook.schema.types import DURATION, FLAG, NAME, NUMBER, TEXT
from mmsp_core.workbook.tables import words


def _embedded(name: str, type: ValueType, help: str, others: str) -> Column:
    return Column(name, type, "", help, others, is_embedded=True)


RATE = _embedded("Rate", NUMBER, "Quantity per time unit.", words.RATE)
TIME = _embedded("Time", DURATION, "How long a batch takes.", words.PROCESSING_TIME)
PER_PIECE = _embedded("Time per piece", DURATION, "It is multiplied by the quantity.", words.PER_PIECE)
STEP = _embedded("Step", TEXT, "A number: steps run in rising order.", words.STEP)
WAIT = (
    Column(
        "Min wait",
        DURATION,
        "",
        "The least time until the next step, as for cooling.",
        "minimumwait minwaittime minwaitingtime mindelay minlag 最短等待时间",
    ),
    Column(
        "Max wait",
        DURATION,
        "",
        "The most time until the next step, as for shelf life. 0: no wait.",
        "maximumwait maxwaittime maxwaitingtime maxdelay maxlag maxholdtime 最长等待时间",
    ),
    Column(
        "Storage",
        TEXT,
        "",
        "no: the batch stays in its unit until its next step starts. until emptied: until that has ended.",
    ),
    Column(
        "Send ahead",
        NUMBER,
        "",
        "The next step may start when this quantity is done.",
        "sendaheadquantity sendaheadqty minsendaheadquantity minimumsendaheadquantity transferbatch "
        "transferbatchsize transferquantity transferqty overlapquantity overlapqty weitergabemenge "
        "mindestweitergabemenge",
    ),
)
SETUP_ONCE = Column(
    "Setup once",
    FLAG,
    "",
    "yes: batches of one order that follow each other share the Setup.",
    "setupperorder",
)
EMPTIED = "until emptied"
EMPTIED_WORDS = frozenset([EMPTIED, "until empty", "till emptied", "till empty", "held until emptied"])
ROUTING = (
    _embedded("Unit", NAME, "The unit or units that may run it.", f"{words.MACHINE} {words.UNITS}"),
    _embedded("Route", TEXT, "Its stages or units in order, such as Cut, Paint.", words.ROUTE),
    _embedded("Stage", NAME, "Where each step has a row of its own.", words.STAGE),
    STEP,
    TIME,
    PER_PIECE,
    RATE,
    _embedded("Setup", DURATION, "Working time on the unit before this step.", words.SETUP),
    replace(SETUP_ONCE, is_embedded=True),
    *(replace(column, is_embedded=True, is_rule=True) for column in WAIT),
    _embedded("Time unit", TEXT, "The unit of this row's times.", f"{words.TIME_UNIT} uom"),
)
"""The columns that Orders and Products may embed."""
