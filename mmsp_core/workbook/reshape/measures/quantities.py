"""Brings quantities, rates and batch sizes to one measure, so that 3 t at 500 kg/h take 6 h."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.workbook.recognise.by_content.hints import Stems
from mmsp_core.workbook.report import Question, listed, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import FoundTables, owners_of, with_cells
from mmsp_core.workbook.reshape.measures.numbers import Numbers, numbers_of
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.plant.times import TIME_KINDS
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.tables.plant.waits import WAITS
from mmsp_core.workbook.tables.settings import SETTINGS, setting_named
from mmsp_core.workbook.values.headings import TIME_WORDS
from mmsp_core.workbook.values.measures import (
    PACKS,
    PHYSICAL,
    Measure,
    known_measure,
    measure_in,
    measure_named,
)
from mmsp_core.workbook.values.names import name_key

_MEASURE_TITLES = Stems(
    "uom u_m. um. me. meins gmein unit_of_measur measure qty_unit quantity_unit base_unit order_unit "
    "rate_unit mengeneinh basismengeneinh unidad_de_medida unidade_de_medida unité_de_mesure 计量单位"
)
_UNIT_TITLES = Stems("unit einheit unité unidad unità eenheid jednostka birim ед. единиц 单位 単位 單位 단위")


class _Counted(NamedTuple):
    """Numbers that count in a measure: a column of a list, or the body of a matrix."""

    table: Table
    field: str
    key: str  # its key in `Table.scales`: the field, or "" for a matrix
    column: int
    measures: list[Measure | None]  # for each row, where the files say it
    measure_column: int | None


def convert_quantities(book: FoundTables) -> None:
    """Converts the orders, rates and batch sizes to one measure for each dimension.

    Numbers that name no measure count in the setting Quantity unit, or else in the measure of the orders.
    """
    of_products, setting = _of_products(book), _setting(book)
    ordered = [
        _counted(
            table,
            "Quantity",
            "Quantity",
            table.columns["Quantity"],
            {} if setting and table.is_ours else of_products,
        )
        for table in book.of(ORDERS)
        if "Quantity" in table.columns and not table.missing
    ]
    rated, sized = _rates(book, of_products), _sizes(book, of_products)
    plant = _distinct([*rated, *sized])
    if not plant:  # our own Orders only carry such a column along
        ordered = [counted for counted in ordered if not counted.table.is_ours]
    used = _distinct(ordered)
    book.plant_measures = {measure.dimension: measure for measure in reversed(plant)}
    pairs = (
        pair for counted in ordered for pair in zip(_products(counted.table), counted.measures, strict=True)
    )
    book.ordered_in = {product: measure for product, measure in pairs if measure}
    if not (rated or sized) or not (used or setting):
        return
    is_open = rated and not (setting or plant) and len(used) > len({measure.dimension for measure in used})
    if is_open and (setting := _ask_what_rates_count(book, ordered, rated[0], used)) is None:
        return
    alike = [measure for measure in used if [m.dimension for m in used].count(measure.dimension) == 1]
    candidates = [*filter(None, [setting]), *alike, *plant, *used]
    base = {measure.dimension: measure for measure in reversed(candidates)}
    book.plant_measures = base
    changed = (base[m.dimension].symbol for m in book.ordered_in.values() if m.size != base[m.dimension].size)
    book.converted_orders = next(changed, "")
    book.ordered_in = {product: base[measure.dimension] for product, measure in book.ordered_in.items()}
    for counted in ordered:
        _check_dimensions(book, counted, rated, setting)
    latest: dict[Table, Table] = {}
    for counted in (*ordered, *rated, *sized):
        _convert(book, counted, base, latest, is_mixed=len(alike) < len(used))
    if len(dimensions := {measure.dimension for measure in used}) == 1 and "count" not in dimensions:
        book.quantity_unit = base[used[0].dimension].symbol


def _distinct(found: list[_Counted]) -> list[Measure]:
    measures = (measure for counted in found for measure in counted.measures if measure)
    return list({(measure.dimension, measure.size): measure for measure in measures}.values())


def _setting(book: FoundTables) -> Measure | None:
    for table in (table for table in book.of(SETTINGS) if not table.missing):
        for name, value in zip(*(table.texts(table.columns[c]) for c in ("Setting", "Value")), strict=True):
            if setting_named(name) == "Quantity unit":
                return measure_named(value)
    return None


def measure_column(table: Table) -> int | None:
    """The column that gives each row's measure, such as UoM, or None.

    It must hold no units of time. Under a vague header such as Unit, it must hold a measure that we know.
    """
    for column in table.other_columns if table.label_column is None else ():
        title = table.title(column)
        is_sure = title in _MEASURE_TITLES
        is_next = column - 1 == table.columns.get("Quantity")
        if (column in table.unused and not table.is_imported) or not (
            is_sure or is_next or title in _UNIT_TITLES
        ):
            continue
        texts = table.distinct(column)
        known = [text for text in texts if known_measure(text.partition("/")[0])]
        if column in table.consumed or any(name_key(text) in TIME_WORDS.keys() - {"m"} for text in texts):
            continue
        if (is_sure and texts) or (known and title in _UNIT_TITLES):
            return column
        if known == texts and any(len(text) > 1 for text in texts):
            return column
    return None


def _of_products(book: FoundTables) -> dict[str, Measure]:
    """The measure of each product, where the list of products gives one."""
    found: dict[str, Measure] = {}
    for table in book.of(PRODUCTS):
        if table.missing or table.sheet.file in book.older_exports:
            continue
        if (column := measure_column(table)) is not None:
            pairs = zip(owners_of(table), map(measure_named, table.texts(column)), strict=True)
            found |= {product: measure for product, measure in pairs if measure}
    return found


def _products(table: Table) -> list[str]:
    if "Product" not in table.columns:
        return owners_of(table)
    return [name_key(text) for text in table.texts(table.columns["Product"])]


def _counted(
    table: Table, field: str, key: str, column: int, of_products: dict[str, Measure], title: str = ""
) -> _Counted:
    """The column with each row's measure: from a column of measures, the header or the product.

    For a quantity, the row's measure beats the header's. For a rate the header wins, since the measure in its
    row may be that of an order.
    """
    headed = measure_in(title or table.title(column))
    is_settled = field != "Quantity" and (headed or table.is_ours)
    unit_column = None if is_settled else measure_column(table)
    texts = [""] * len(table.rows) if unit_column is None else table.texts(unit_column)
    named = {text: measure_named(text) for text in set(texts)}
    products = _products(table) if of_products else texts
    measures = [
        named[text] or headed or of_products.get(product)
        for text, product in zip(texts, products, strict=True)
    ]
    return _Counted(table, field, key, column, measures, unit_column)


def _rates(book: FoundTables, of_products: dict[str, Measure]) -> list[_Counted]:
    found = []
    for table in (table for table in book.of(*TIME_KINDS) if not table.missing):
        for numbers in (numbers for numbers in numbers_of(table) if numbers.columns):
            if numbers.field != "Time" or "Base quantity" in table.columns:
                title = _title_with_measure(book, table, numbers)
                found.append(
                    _counted(table, numbers.field, numbers.key, numbers.columns[0], of_products, title)
                )
    return found


def _title_with_measure(book: FoundTables, table: Table, numbers: Numbers) -> str:
    """The title that names the measure of these numbers.

    A list may name it above its Base quantity, and a matrix in its corner or above each unit.
    """
    if table.label_column is None:
        titles = [numbers.title, table.title(table.columns.get("Base quantity", -1))]
    else:
        headers = [title for title in map(table.title, numbers.columns) if "/" in title and measure_in(title)]
        if len(set(map(measure_in, headers))) > 1:
            message = "The columns of this matrix are not all in one measure."
            book.report.error(numbers.place, message, "Use one for all, or give each rate a row of its own.")
        titles = [*headers, table.title(table.label_column), numbers.title]
    return next(filter(measure_in, titles), numbers.title)


def _sizes(book: FoundTables, of_products: dict[str, Measure]) -> list[_Counted]:
    """The columns other than orders and rates that hold quantities, such as Max batch and Send ahead."""
    fields = [
        *((t, limit) for t in book.of(UNITS, PRODUCTS) for limit in ("Max batch", "Min batch")),
        *(
            (t, "Max load")
            for t in book.of(UNITS)
            if not any("Room" in o.columns for o in book.of(ORDERS, PRODUCTS))
        ),
        *((t, "Send ahead") for t in book.of(WAITS, *TIME_KINDS)),
        *((t, "Quantity") for t in book.of(*TIME_KINDS)),
    ]
    return [
        _counted(table, field, field, table.columns[field], of_products)
        for table, field in fields
        if field in table.columns and not table.missing
    ]


def _ask_what_rates_count(
    book: FoundTables, ordered: list[_Counted], rates: _Counted, used: list[Measure]
) -> Measure | None:
    """Asks which measure the rates are in. None means that each is in the measure of its product's orders."""
    by_product = defaultdict(set)
    for counted in ordered:
        for product, measure in zip(_products(counted.table), counted.measures, strict=True):
            by_product[product].add(measure)
    answers = {measure.symbol: f"In {measure.symbol}" for measure in sorted(used, key=lambda m: m.size)}
    if is_uniform := all(len(measures - {None}) < 2 for measures in by_product.values()):
        answers["own"] = "In whatever its product is ordered in"
    table, title = ordered[0].table, rates.table.title(rates.column)
    question = Question(
        question_key("measure", [title, *answers]),
        f"Orders are in {listed([m.symbol for m in used])}. In which measure is {quoted(title)}?",
        answers,
        "own" if is_uniform else next(iter(answers)),
        table.sample([*table.columns.values(), ordered[0].measure_column or 0]),
        assumed="own" if is_uniform else None,
    )
    answer = book.report.choose(question, rates.table.header_place(rates.column))
    return next((measure for measure in used if measure.symbol == answer), None)


def _check_dimensions(
    book: FoundTables, ordered: _Counted, rated: list[_Counted], setting: Measure | None
) -> None:
    """Asks about each measure of the orders that cannot be converted to that of their rates."""
    needs: dict[str, set[Measure]] = defaultdict(set)  # by product or order; "" stands for all
    for counted in rated:
        owners = owners_of(counted.table)
        filled = counted.table.cells(counted.column) if counted.key else owners
        for owner, cell, measure in zip(owners, filled, counted.measures, strict=True):
            if cell is not None and (said := measure or setting):
                needs[owner].add(said)
    table, asked = ordered.table, set()
    for row, order, product, own in zip(
        table.rows, owners_of(table), _products(table), ordered.measures, strict=True
    ):
        for needed in sorted(needs.get(order) or needs.get(product) or needs.get("") or ()):
            if not own or (needed.dimension == PACKS and own.dimension not in PHYSICAL):
                continue
            if own.dimension != needed.dimension and (own, needed) not in asked:
                asked.add((own, needed))
                _ask_if_equal(book, ordered, row, own, needed)


def _ask_if_equal(book: FoundTables, ordered: _Counted, row: int, own: Measure, needed: Measure) -> None:
    table = ordered.table
    place = table.sheet.place(row, ordered.measure_column or ordered.column)
    text = f"This order is in {own.symbol}, but its rate is in {needed.symbol}."
    question = Question(
        question_key("measure", [f"{own.symbol} as {needed.symbol}"]),
        f"{text} Is 1 {own.symbol} the same as 1 {needed.symbol}?",
        {"same": "Yes, take the quantities as they are", "mend": "No, I will convert them"},
        "mend",
        table.sample([*table.columns.values(), ordered.measure_column or 0], [row]),
    )
    cure = f"Give the quantity in {needed.symbol}, or the rate in {own.symbol}"
    if book.report.put(question, place, cure) == "mend":
        book.report.error(place, f"{text} One cannot be converted to the other.", f"{cure}.")


def _convert(
    book: FoundTables, counted: _Counted, base: dict[str, Measure], latest: dict[Table, Table], is_mixed: bool
) -> None:
    """Notes the factors that bring one column to the `base` measures, and tells the planner.

    `latest` has the current copy of each table in which another column has been converted already.
    """
    table, place = counted.table, counted.table.header_place(counted.column)
    title = quoted(table.title(counted.column) if counted.key else table.sheet.label)
    if counted.field == "Max batch" and is_mixed and not any(counted.measures):
        symbols = listed([measure.symbol for measure in base.values()])
        message = f"The orders are in several measures. {title} is read in {symbols}."
        book.report.warning(place, message, 'If that is wrong, name its measure, as in "Max batch (t)".')
    targets = [measure and base.get(measure.dimension, measure) for measure in counted.measures]
    changes = {
        row: (own, target)
        for row, own, target in zip(table.rows, counted.measures, targets, strict=True)
        if own and target and own.size != target.size
    }
    if not changes:
        return
    for own, target in dict.fromkeys(changes.values()):
        factor = f"1 {own.symbol} is {own.size / target.size:,.6g} {target.symbol}"
        book.report.note(place, f"{title} is converted to {target.symbol}: {factor}.")
    scales = {row: own.size / target.size for row, (own, target) in changes.items()}
    current = latest.get(table, table)
    converted = replace(current, scales={**current.scales, counted.key: scales})
    if table.kind is ORDERS and (column := counted.measure_column) is not None:  # it is carried along
        cells = [
            changes[row][1].symbol if row in changes else c
            for row, c in zip(table.rows, table.cells(column), strict=True)
        ]
        converted = with_cells(converted, column, cells)
    book.swap(current, converted)
    latest[table] = converted
