"""How much a batch's duration varies, where the book says so in a Spread column of Orders, Products or Units.

The column is carried along like any other, since it bears on no plan.
"""

import re
from collections.abc import Iterable

from mmsp_core.model.problem import Problem

_TITLE = re.compile(r"(?i)\W*(spread|streuung)\W*")
_VALUE = re.compile(r"(?:±|\+/?-)?\s*(\d+(?:[.,]\d+)?|\.\d+)\s*(%?)")


def is_spread(title: str) -> bool:
    return bool(_TITLE.fullmatch(title))


def spread_in(cell: object) -> float | None:
    """The share that a cell gives: 15%, 0.15 and 15 all mean the same. It is None for any other cell."""
    if not (found := _VALUE.fullmatch(str(cell).strip())):
        return None
    number = float(found[1].replace(",", "."))
    share = number / 100 if found[2] or number >= 1 else number
    return share if share < 1 else None


def _first(columns: Iterable[tuple[str, object]]) -> float | None:
    shares = (spread_in(cell) for title, cell in columns if is_spread(title))
    return next((share for share in shares if share is not None), None)


def own_spreads(problem: Problem) -> tuple[dict[str, float], dict[str, float]]:
    """The spreads that the book gives, by order and by unit. An order without one has its product's."""
    orders = {
        order.name: _first((*order.extra, *problem.attributes.get(order.product, {}).items()))
        for order in problem.orders
    }
    units = {unit.name: _first(unit.extra) for unit in problem.units}
    by_order, by_unit = ({k: v for k, v in found.items() if v is not None} for found in (orders, units))
    return by_order, by_unit
