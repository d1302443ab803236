"""The Products table."""

from collections.abc import Mapping
from typing import Any

from mmsp_core.model.clock import number_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.materials import ProductRules
from mmsp_core.workbook.files.writer import Cell
from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.draft import Draft, Entries
from mmsp_core.workbook.schema.kind import Column, Kind, each
from mmsp_core.workbook.schema.records import Rows
from mmsp_core.workbook.schema.types import (
    DURATION,
    NAME,
    NUMBER,
    SHARE,
)
from mmsp_core.workbook.tables import embedded_columns, words
from mmsp_core.workbook.values.names import Names

RULE_COLUMNS = (
    Column("Min batch", NUMBER, "min_batch", "A smaller need is made up to this.", words.MIN_BATCH),
    Column(
        "Merge within",
        DURATION,
        "merge_within",
        "Orders that are due within this time of each other may share a batch.",
    ),
    Column(
        "Yield",
        SHARE,
        "good_share",
        "The part of a batch that is good, such as 95%.",
        "yieldpercent yieldpct",
    ),
    Column(
        "Lead time",
        DURATION,
        "lead_time",
        "For a bought item: any amount can be had after this time.",
        "purchaseleadtime supplierleadtime vendorleadtime procurementleadtime planneddeliverytime",
    ),
    Column(
        "Use within",
        DURATION,
        "use_within",
        "The most time from the end of its first step until it is used up.",
    ),
    Column("Room", NUMBER, "room", "What one piece takes of a load. Blank: 1.", words.ROOM),
)
"""The columns that make up a product's ProductRules, in the order of its fields."""

PRODUCTS = Kind(
    "Products",
    "What holds for all orders of a product.",
    "families productfamilies skus items materials 产品 产品族 nomenclatures articles artikel produkte "
    "produits productos produtos prodotti номенклатура 品目 製品 품목 제품",
    (
        Column("Product", NAME, help="As in Orders.", words=words.PRODUCT),
        Column("Family", NAME, help="A name for it in Changeovers.", words=words.FAMILY),
        Column(
            "Max batch", NUMBER, help="A larger order is split into equal batches.", words=words.MAX_BATCH
        ),
        *RULE_COLUMNS,
        *embedded_columns.ROUTING,
    ),
    each("Product"),
    identified_by=(("Product",), ("Family", "Max batch", "Min batch", "Merge within", "Use within", "Yield")),
)


def read_families(draft: Draft, values: Values, families: Entries[str, str], family_names: Names) -> None:
    if "Family" not in values.table.columns:
        return
    is_kept = values.table.sheet.kept_unit is not None
    for row, (name, family) in enumerate(
        zip(values.names("Product", True), values.names("Family"), strict=True)
    ):
        product = name and draft.product_names.add(name)
        if product and family and not (is_kept and product in families):
            families.enter(product, family_names.add(family), (values, row, "Family"), "The family of {0}")


def read_batch_limits(draft: Draft) -> dict[str, float]:
    limits: Entries[str, float] = Entries()
    for values in (values for values in draft.values(PRODUCTS) if "Max batch" in values.table.columns):
        rows = zip(values.names("Product", True), NUMBER.read(values, "Max batch", False), strict=True)
        for row, (name, size) in enumerate(rows):
            if name and size is not None and (product := known_product(draft, values, row, name)):
                limits.enter(product, size, (values, row, "Max batch"), "The Max batch of {0}")
                draft.places["Max batch", "product", product] = limits.place(product)
    return dict(limits)


def read_product_rules(draft: Draft, max_batch: Mapping[str, float]) -> dict[str, ProductRules]:
    entries: Entries[tuple[str, str], Any] = Entries()
    for values in draft.values(PRODUCTS):
        for column in (column for column in RULE_COLUMNS if column.name in values.table.columns):
            rows = zip(
                values.names("Product", True), column.type.read(values, column.name, False), strict=True
            )
            for row, (name, value) in enumerate(rows):
                if name and value is not None and (value or column.field != "min_batch"):
                    key = known_product(draft, values, row, name), column.name
                    if column.field != "min_batch" or are_in_order(values, row, value, max_batch.get(key[0])):
                        entries.enter(key, value, (values, row, column.name), "The {1} of {0}")
                        draft.places[column.name, "product", key[0]] = entries.place(key)
    return {
        name: ProductRules(*(entries.get((name, column.name)) for column in RULE_COLUMNS))
        for name, _ in entries
    }


def are_in_order(values: Values, row: int, least: float | None, most: float | None) -> bool:
    """Whether a Min batch is at most its Max batch. If not, that is reported."""
    if least and most and least > most:
        message = f"This Min batch of {number_text(least)} is above the Max batch of {number_text(most)}."
        values.error(row, "Min batch", message, "Mend one of the two.")
        return False
    return True


def known_product(draft: Draft, values: Values, row: int, name: str) -> str:
    """The product's name as the book spells it. An unknown one is fine, but a near miss gets a warning."""
    if name not in draft.product_names and (meant := draft.product_names.twin(name)):
        message = f"There is no product {quoted(name)}, so this row has no effect."
        draft.report.warning(values.place(row, "Product"), message, f'Did you mean "{meant}"?')
    return draft.product_names.get(name) or name


def product_rows(problem: Problem, all_families: bool = False) -> Rows:
    """The Products table. It leaves out the families that Orders will show, unless `all_families` is set."""
    ordered = set() if all_families else {order.product for order in problem.orders}
    families = {name: family for name, family in problem.families.items() if name not in ordered}
    columns: dict[str, Mapping[str, Cell]] = {"Family": families}
    if problem.max_batch:
        columns["Max batch"] = problem.max_batch
    for column in RULE_COLUMNS:
        given = ((name, getattr(rules, column.field)) for name, rules in problem.product_rules.items())
        if cells := {
            name: column.type.cell(value, problem.clock) for name, value in given if value is not None
        }:
            columns[column.name] = cells
    for title in dict.fromkeys(title for values in problem.attributes.values() for title in values):
        columns[title] = {name: values.get(title) for name, values in problem.attributes.items()}
    names = dict.fromkeys(name for cells in columns.values() for name in cells)
    return [
        ["Product", *columns],
        *([name, *(cells.get(name) for cells in columns.values())] for name in names),
    ]
