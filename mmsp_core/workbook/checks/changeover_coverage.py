"""Counts the changeovers that a book needs and does not give."""

from collections import defaultdict

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import ChangeoverTable
from mmsp_core.model.records.route import units_in


def missing_changeovers(problem: Problem) -> tuple[int, tuple[str, str] | None]:
    """How many pairs of ordered products can meet on a unit with no changeover given, and one such pair.

    Sets of products are bits of an integer, so that thousands of products do not cost millions of steps.
    """
    products = list(dict.fromkeys(order.product for order in problem.orders if problem.recipe(order)))
    bit = {product: 1 << index for index, product in enumerate(products)}
    members: dict[str, int] = defaultdict(int)
    for product in products:
        for name in problem.changeover_names(product):
            members[name] |= bit[product]
    runs_on: dict[str, set[str]] = defaultdict(set)
    for order in problem.orders:
        for name in units_in(problem.recipe(order)):
            runs_on[name].add(order.product)
    targets = {id(table): _targets(table, members) for table in problem.changeovers.values()}
    missing = dict.fromkeys(products, 0)
    for unit in problem.units:
        tables = [targets[id(table)] for table in problem.changeover_tables(unit)]
        present = sum(bit[product] for product in runs_on[unit.name])
        for product in runs_on[unit.name]:
            given = bit[product]
            for table in tables:
                for name in problem.changeover_names(product):
                    given |= table.get(name, 0)
            missing[product] |= present & ~given
    example = next(
        ((a, products[(bits & -bits).bit_length() - 1]) for a, bits in missing.items() if bits), None
    )
    return sum(bits.bit_count() for bits in missing.values()), example


def _targets(table: ChangeoverTable, members: dict[str, int]) -> dict[str, int]:
    """For each name under From, the products to which the table gives a changeover, as bits."""
    found: dict[str, int] = defaultdict(int)
    for source, target in table:
        if source in members and target in members:
            found[source] |= members[target]
    return found
