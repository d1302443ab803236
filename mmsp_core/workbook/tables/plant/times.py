"""The Processing times and Allowed units tables. The folder `recipes` reads them."""

from itertools import compress

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import Recipe, processings
from mmsp_core.workbook.schema.kind import Column, Kind
from mmsp_core.workbook.schema.records import Rows
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.schema.types import DURATION, FLAG, NAME, NUMBER, SHARE, TEXT
from mmsp_core.workbook.tables import embedded_columns, words
from mmsp_core.workbook.tables.plant.units import natural_order

TIME_FIELDS = ("Time", "Rate", "Time per piece")  # the ways to say how long a step takes
_WHO_AND_WHERE = (
    Column("Product", NAME, words=words.PRODUCT),
    Column("Order", NAME, help="Instead of Product, for one order alone.", words=words.ORDER),
    Column("Unit", NAME, help="A unit, or several.", words=f"{words.UNIT} {words.UNITS}"),
    Column("Stage", NAME, help="Instead of Unit, for all units of the stage.", words=words.STAGE),
    Column("Step", TEXT, help="A number: steps run in rising order.", words=words.STEP),
    Column("Allowed", FLAG, help="no: the product may not use this unit.", words=words.ALLOWED),
)
_COLUMNS = (
    *_WHO_AND_WHERE,
    Column("Time", DURATION, "", "How long a batch takes, whatever its quantity.", words.PROCESSING_TIME),
    Column("Rate", NUMBER, "", "Quantity per time unit. A batch takes Time + Quantity / Rate.", words.RATE),
    Column("Time per piece", DURATION, "", "It is multiplied by the quantity.", words.PER_PIECE),
    Column(
        "Base quantity",
        NUMBER,
        help="The time is for so many pieces.",
        words="baseqty bmsch basismenge quantitébase cantidadbase quantidadebase 基本数量",
    ),
    Column("Setup", DURATION, "", "Working time on the unit before this step.", words.SETUP),
    embedded_columns.SETUP_ONCE,
    Column("Cleanup", DURATION, "", "Working time on the unit after this step.", words.CLEANUP),
    Column("Runs at", SHARE, "", "At 50%, this step takes twice its time.", words.EFFICIENCY),
    *embedded_columns.WAIT,
    Column("Time unit", TEXT, help="The unit of this row's times and rates.", words=f"{words.TIME_UNIT} uom"),
)
_OWNER, _WHERE = ("Product", "Order"), ("Unit", "Stage")
PROCESSING = Kind(
    "Processing times",
    "A row for each product and a column for each unit.",
    "processing processtimes proctimes times runtimes durations batchtimes routings recipes "
    "加工时间 加工时间表 处理时间 工时 工艺路线 routes cycletimes operationtimes arbeitspläne arbeitsplan "
    "bearbeitungszeiten zeiten gammes tempsopératoires rutas tiempos tiemposproceso roteiros tempos tempi "
    "cicli bewerkingstijden marszruty техкарты 加工時間 作業時間 工順 가공시간 작업시간 라우팅",
    _COLUMNS,
    ((*_OWNER, *_WHERE), TIME_FIELDS),
    tips=(
        ("A number", "How long a batch takes on that unit."),
        ("X or blank", "The product cannot run there. Blank on all units of a stage: it skips the stage."),
        ("With rates", "Use the columns Product, Unit, Time, Rate. A batch takes Time + Quantity / Rate."),
        (
            "With routes",
            "Use the columns Product, Step, Unit, Time. Steps run in rising order, on any units.",
        ),
    ),
    identified_by=(_OWNER, _WHERE, TIME_FIELDS),
)
RATES = Kind(
    "Rates",
    "Like Processing times, but the cells hold quantities per time unit.",
    "runrates productionrates linerates speeds capabilities capabilitiesrates 速率 生产速率 cadences "
    "cadencias velocidades 生産速度 생산속도",
    _COLUMNS,
    PROCESSING.required,
    identified_by=PROCESSING.identified_by,
)
TIME_KINDS = (PROCESSING, RATES)
ALLOWED_UNITS = Kind(
    "Allowed units",
    "The units that a product or order may use, where its times stand elsewhere.",
    "allowedmachines eligiblemachines eligibility machineeligibility",
    _WHO_AND_WHERE,
    (_OWNER, _WHERE),
)
UNITS_BY_STEP = Kind(
    "Units by step",
    "A row for each product, a column for each step, and the unit in the cell. A second grid has the times.",
    "",
    (),
    (("Product",),),
)


def has_embedded_times(table: Table) -> bool:
    """Whether a table of orders, products or units has a Time, Rate or Time per piece of its own."""
    return not table.embedded.keys().isdisjoint(TIME_FIELDS)


def matrix_names(table: Table) -> tuple[list[str], list[str]]:
    """Two lists of names from a matrix of times: its products or orders, and its units."""
    down, across = table.distinct(table.label_column), [table.title(column) for column in table.other_columns]
    return (across, down) if table.units_down else (down, across)


def owner_names(table: Table) -> list[str]:
    """The products and orders that a table of times gives times for."""
    if table.label_column is not None:
        return matrix_names(table)[0]
    return [name for field in _OWNER for name in table.distinct(table.columns.get(field))]


def _recipes(problem: Problem) -> list[tuple[str | None, str | None, Recipe]]:
    """Every recipe as (product, order, recipe), where one of the two names is None."""
    return [
        *((product, None, recipe) for product, recipe in problem.recipes.items()),
        *((None, order.name, order.recipe) for order in problem.orders if order.recipe),
    ]


def needs_steps(problem: Problem) -> bool:
    """Whether the times need step numbers, because the order of the stages does not give every route."""
    return natural_order(unit.stage for unit in problem.units) != problem.stages or not all(
        problem.follows_stages(recipe) for *_, recipe in _recipes(problem)
    )


def time_rows(problem: Problem) -> Rows:
    recipes, number = _recipes(problem), problem.clock.to_number
    has_steps = needs_steps(problem)
    is_written = {
        **dict.fromkeys(("Product", "Unit", "Time", "Rate"), True),
        "Order": any(order for _, order, _ in recipes),
        **dict.fromkeys(("Stage", "Step"), has_steps),
        "Setup": any(way.setup for *_, recipe in recipes for way in processings(recipe)),
        "Setup once": any(way.setup_once for *_, recipe in recipes for way in processings(recipe)),
    }
    rows: Rows = [[*is_written]]
    rows += (
        [
            *(product, unit, number(way.time) or None, way.rate, order),
            *(problem.unit[unit].stage, place, number(way.setup) or None, "yes" if way.setup_once else None),
        ]
        for product, order, recipe in recipes
        for place, operation in enumerate(recipe, start=1)
        for unit, way in operation.ways.items()
    )
    return [list(compress(row, is_written.values())) for row in rows]
