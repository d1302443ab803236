"""The Waits table: what holds after a step. The same columns may stand in the routes."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from mmsp_core.model.clock import exact_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import FREE, Recipe, Wait, needs_quantity
from mmsp_core.workbook.files.writer import without_empty_columns
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import NO, NOTHING, YES, BadCell, Values
from mmsp_core.workbook.schema.draft import Draft, Entries
from mmsp_core.workbook.schema.kind import Column, Kind
from mmsp_core.workbook.schema.records import Rows
from mmsp_core.workbook.schema.steps import place_in
from mmsp_core.workbook.schema.types import NAME, TEXT
from mmsp_core.workbook.sheets import Cell, cell_text
from mmsp_core.workbook.tables import embedded_columns, words
from mmsp_core.workbook.values.names import Names, name_key

WAIT_COLUMNS = tuple(column.name for column in embedded_columns.WAIT)
WAITS = Kind(
    "Waits",
    "Cooling, shelf life and storage after a step.",
    "waittimes waitingtimes holdtimes wartezeiten liegezeiten 等待时间",
    (
        Column("Product", NAME, help="Or a family. Blank matches all.", words=words.PRODUCT),
        Column("Stage", NAME, help="The step after which it holds. Blank matches all.", words=words.STAGE),
        *embedded_columns.WAIT,
        Column("Step", TEXT, help="Instead of Stage: its place in the route, from 1.", words=words.STEP),
        Column("Order", NAME, help="Instead of Product, for one order alone.", words=words.ORDER),
    ),
    (WAIT_COLUMNS,),
    standard=5,
)
_Who = tuple[str, str]  # ("order", name), ("product", name) or ("", "")
_Rules = Entries[tuple[str, str, str | int], Wait]  # keyed by a _Who, and a position, a stage or ""


def waits_in(values: Values) -> list[Wait | None]:
    """The wait that each row states, or None where its columns for that are blank."""
    if values.table.columns.keys().isdisjoint(WAIT_COLUMNS):
        return [None] * len(values.table.rows)
    columns = (
        values.durations("Min wait", NOTHING),
        values.durations("Max wait", NOTHING),
        values.read("Storage", _storage),
        values.numbers("Send ahead", words=NOTHING),
    )
    found: list[Wait | None] = []
    for row, (least, most, storage, ahead) in enumerate(zip(*columns, strict=True)):
        if most is not None and (least or 0) > most:
            message = f"Min wait in cell {values.place(row, 'Min wait').cell} is {exact_text(least or 0)}"
            values.error(
                row,
                "Max wait",
                f"{message}, above this Max wait of {exact_text(most)}.",
                "Mend one of the two.",
            )
        is_said = ((least, most, storage) != (None, None, None) or ahead) and row not in values.bad_rows
        found.append(
            Wait(least or 0, most, storage != "no", storage == embedded_columns.EMPTIED, ahead or None)
            if is_said
            else None
        )
    return found


def _storage(cell: Cell) -> str:
    word = name_key(cell_text(cell)).removesuffix(".0")
    if word in embedded_columns.EMPTIED_WORDS:
        return embedded_columns.EMPTIED
    if word not in YES | NO | {"0", "1"}:
        raise BadCell(
            f"{quoted(cell_text(cell))} is neither yes nor no.",
            f"Write yes, no or {embedded_columns.EMPTIED}.",
        )
    return "yes" if word in YES or word == "1" else "no"


def with_waits(draft: Draft, problem: Problem) -> Problem:
    """The problem with the rows of Waits applied to its recipes.

    Of the rows that fit a step, the most specific one holds as a whole: by order, product, family or all, and
    then by step, stage or all. A wait that stands in the route itself gives way only to an order's row.
    """
    rules, used = _rules(draft, problem), set()

    def applied(recipe: Recipe, product: str, order: str = "") -> Recipe:
        names = (product, *filter(None, [problem.families.get(product)]))
        owners = [("order", order), *(("product", name) for name in names), ("", "")]
        steps = []
        for place, (step, stages) in enumerate(zip(recipe, problem.stages_in(recipe), strict=True), start=1):
            wheres: tuple[str | int, ...] = (place, *stages, "")
            keys = [key for who in owners for where in wheres if (key := (*who, where)) in rules]
            used.update(keys)
            if keys and (keys[0][0] == "order" or step.wait is FREE):
                step = step._replace(wait=rules[keys[0]])
            steps.append(step)
        return tuple(steps)

    if rules:
        recipes = {product: applied(recipe, product) for product, recipe in problem.recipes.items()}
        named = {name for kind, name, _ in rules if kind == "order"}
        orders = []
        for order in problem.orders:
            if order.recipe or order.name in named:
                recipe = applied(problem.recipe(order), order.product, order.name)
                order = replace(order, recipe=None if recipe == recipes.get(order.product) else recipe)
            orders.append(order)
        problem = replace(problem, recipes=recipes, orders=tuple(orders))
    kept = {table.sheet.file for table in draft.tables if table.sheet.kept_unit}
    for key in (key for key in rules if key not in used):
        if rules.place(key).file not in kept:
            draft.report.warning(
                rules.place(key),
                "No step fits this row, so it has no effect.",
                "Check its product and stage. Under Step, count the steps of the route from 1.",
            )
    for order in problem.orders:
        for place, step in enumerate(problem.recipe(order), start=1):
            if step.wait.most is not None:
                draft.places["wait", order.name, str(place)] = draft.wait_place(step.wait, "Max wait")
            if step.wait.until_emptied:
                draft.places["storage", order.name, str(place)] = draft.wait_place(step.wait, "Storage")
    _warn_of_whole_batches(draft, problem)
    return problem


def _warn_of_whole_batches(draft: Draft, problem: Problem) -> None:
    """Warns of a Send ahead without effect. A step with only a Time has nothing to send until it ends."""
    for product, recipe in problem.recipes.items() if problem.equipment.sends_ahead else ():
        for place, (step, later) in enumerate(pairwise(recipe), start=1):
            if step.wait.send_ahead and not (needs_quantity((step,)) and needs_quantity((later,))):
                message = f"Send ahead has no effect after step {place} of {product}."
                cure = "Give both steps a Rate or a Time per piece."
                return draft.report.warning(draft.wait_place(step.wait, "Send ahead"), message, cure)
    return None


def _rules(draft: Draft, problem: Problem) -> _Rules:
    rules: _Rules = Entries()
    products = Names([*draft.product_names, *problem.families.values()])
    for values in draft.values(WAITS):
        for row, (who, where, wait) in enumerate(
            zip(_who(draft, values, products), stages_or_places(draft, values), waits_in(values), strict=True)
        ):
            if wait and who and row not in values.bad_rows:
                rules.enter((*who, where), wait, (values, row, "Max wait"), "This wait")
                draft.wait_rows.setdefault(id(rules[*who, where]), (values, row))
    return rules


def _who(draft: Draft, values: Values, products: Names) -> Iterator[_Who | None]:
    """Whom each row is about. It is None for a kept row whose order or product has gone."""
    if values.table.sheet.kept_unit:
        for order, product in zip(values.names("Order"), values.names("Product"), strict=True):
            name = draft.order_names.get(order) if order else products.get(product or "")
            yield ("order" if order else "product", name) if name else None
        return
    pairs = zip(
        values.known("Order", draft.order_names, "order"),
        values.known("Product", products, "product"),
        strict=True,
    )
    yield from (
        ("order", order) if order else ("product", product) if product else ("", "")
        for order, product in pairs
    )


def stages_or_places(draft: Draft, values: Values) -> Iterator[str | int]:
    """Where each row applies: a position in the route, a stage, or "" for everywhere.

    A column headed Step is read as Stage, since it may hold the stages' names. Numbers in it are positions.
    """
    is_step = name_key(values.header("Stage")) == "step"
    for row, cells in enumerate(zip(values.cells("Stage"), values.cells("Step"), strict=True)):
        stage, step = map(cell_text, cells)
        named = draft.stage_names.get(stage)
        if not step and place_in(stage) and (not named or is_step):
            step = stage
        if step and not place_in(step):
            values.error(row, "Step", f"{quoted(step)} is not a step number.", "Count the steps from 1.")
        elif stage and not step and not named and name_key(stage) not in {"all", "any", "*"}:
            if not values.table.sheet.kept_unit:
                cure = draft.stage_names.cure(stage, "Add the stage or mend the name.")
                values.error(row, "Stage", f"There is no stage {quoted(stage)}.", cure)
            values.bad_rows.add(row)
        yield place_in(step) or named or ""


def wait_rows(problem: Problem) -> Rows:
    """The Waits table. An order with its own route gets rows that overrule its product's waits."""
    number, rows = problem.clock.to_number, list[list[str | float | None]]()
    owners = [(name, None, recipe) for name, recipe in problem.recipes.items()]
    for product, order, recipe in [
        *owners,
        *((o.product, o.name, o.recipe) for o in problem.orders if o.recipe),
    ]:
        steps = problem.stages_in(recipe)
        overrules = order and any(step.wait != FREE for step in problem.recipes.get(product, ()))
        for place, ((_, wait), stages) in enumerate(zip(recipe, steps, strict=True), start=1):
            if wait != FREE or overrules:
                is_told = len(stages) == 1 and sum(stages[0] in others for others in steps) == 1
                most = None if wait.most is None else number(wait.most)
                times = (
                    number(wait.least) or None,
                    most,
                    embedded_columns.EMPTIED
                    if wait.until_emptied
                    else "no"
                    if not wait.storage
                    else "yes"
                    if wait == FREE
                    else None,
                    wait.send_ahead,
                )
                rows.append(
                    [
                        None if order else product,
                        stages[0] if is_told else None,
                        *times,
                        None if is_told else place,
                        order,
                    ]
                )
    header = [column.name for column in WAITS.described]
    return without_empty_columns([[*header], *([*row] for row in rows)], keep=WAITS.standard)
