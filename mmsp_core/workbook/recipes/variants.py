"""A product that is ordered in several families, as with two moulds, becomes one product for each."""

from dataclasses import replace

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import ChangeoverTable
from mmsp_core.workbook.report import listed
from mmsp_core.workbook.schema.draft import Draft


def with_variants(problem: Problem, draft: Draft) -> Problem:
    """The problem with a product for each such family.

    The first keeps its name; others are like `Red (T2)`.
    """
    variants: dict[str, dict[str, str]] = {}  # product -> variant -> its family
    orders = []
    for order in problem.orders:
        family = draft.order_families.get(order.name)
        name = order.product
        if family and family != problem.families.get(name):
            name = f"{order.product} ({family})"
            variants.setdefault(order.product, {})[name] = family
        orders.append(order if name == order.product else replace(order, product=name))
    if not variants:
        return problem
    families = {name: family for group in variants.values() for name, family in group.items()}
    message = f"Orders of {listed(variants)} differ in their family. Some are planned as {listed(families)}."
    cure = "If a product has only one family, mend the cell."
    draft.report.warning(draft.places["families", next(iter(variants))], message, cure)

    def names(product: str) -> tuple[str, ...]:
        return product, *variants.get(product, ())

    def widened(table: ChangeoverTable) -> ChangeoverTable:
        """The table with each pair repeated for the variants.

        A product's time to itself is not repeated between its variants, where it would hide that of their
        families.
        """
        return {
            (a, b): time
            for (source, target), time in table.items()
            for a in names(source)
            for b in names(target)
            if source != target or a == b
        } | dict(table)

    return replace(
        problem,
        orders=tuple(orders),
        families={**problem.families, **families},
        recipes={**problem.recipes}
        | {name: recipe for product, recipe in problem.recipes.items() for name in variants.get(product, ())},
        max_batch={name: size for product, size in problem.max_batch.items() for name in names(product)},
        product_rules={
            name: own for product, own in problem.product_rules.items() for name in names(product)
        },
        changeover_resources={
            row._replace(before=before, after=after): resource
            for row, resource in problem.changeover_resources.items()
            for before in ([row.before] if row.attribute else names(row.before))
            for after in ([row.after] if row.attribute else names(row.after))
            if row.before != row.after or before == after
        },
        attributes={name: own for product, own in problem.attributes.items() for name in names(product)},
        changeovers={scope: widened(table) for scope, table in problem.changeovers.items()},
        resource_use=tuple(
            replace(use, product=name)
            for use in problem.resource_use
            for name in (names(use.product) if use.product else (None,))
        ),
    )
