"""Forbidden changeovers that rule out every schedule, and show without a search."""

from collections.abc import Iterator
from itertools import combinations

from mmsp_core.model.obstacles.contradictions import Obstacle
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import Grade
from mmsp_core.model.records.plant import Unit

_MOST_GRADES = 120  # on one unit; following every pair of more would hold up the first plan
_NAMED = 3


class _Paths:
    """Which grades can run after which on a unit, with any others in between."""

    def __init__(self, problem: Problem, unit: Unit, grades: list[Grade]) -> None:
        self._next = {
            a: {b for b in grades if problem.change(unit, a, b) is not None}
            for a in (*grades, problem.last_grade(unit))
        }
        self._after: dict[Grade, set[Grade]] = {}

    def after(self, grade: Grade) -> set[Grade]:
        if grade not in self._after:
            found, fresh = set[Grade](), self._next[grade]
            while fresh:
                found |= fresh
                fresh = set[Grade]().union(*(self._next[other] for other in fresh)) - found
            self._after[grade] = found
        return self._after[grade]


def has_forbidden_changeovers(problem: Problem) -> bool:
    scopes = (problem.changeovers, *problem.attribute_changeovers.values())
    return any(None in table.values() for tables in scopes for table in tables.values())


def changeover_obstacles(problem: Problem) -> Iterator[Obstacle]:
    """A step that no unit can ever change over to, or two on one unit that cannot follow each other."""
    if not has_forbidden_changeovers(problem):
        return
    steps = _open_steps(problem)
    grades: dict[str, dict[Grade, None]] = {}
    for grade, units in steps:
        for unit in units:
            grades.setdefault(unit, {})[grade] = None
    paths = {
        u: _Paths(problem, problem.unit[u], [*own]) for u, own in grades.items() if len(own) <= _MOST_GRADES
    }
    bound: dict[str, dict[Grade, str]] = {}
    for (grade, units), (order, place) in steps.items():
        lasts = {unit: problem.last_grade(problem.unit[unit]) for unit in units}
        if all(unit in paths and grade not in paths[unit].after(last) for unit, last in lasts.items()):
            reasons = "; ".join(
                f"{u} last ran {last}, and {last} to {grade} is forbidden" for u, last in lasts.items()
            )
            message = f"{order} ({grade}) can run on no unit of {problem.step_name(order, place)}: {reasons}."
            cure = "No other order can go between. Allow that changeover, or add an order that may."
            yield Obstacle(("order", order), message, cure)
        elif len(units) == 1:
            bound.setdefault(units[0], {})[grade] = order
    for unit, orders in ((unit, orders) for unit, orders in bound.items() if unit in paths):
        apart = [
            (a, b)
            for a, b in combinations(orders, 2)
            if b not in paths[unit].after(a) and a not in paths[unit].after(b)
        ]
        for a, b in apart[:_NAMED]:
            message = (
                f"{orders[a]} and {orders[b]} both need {unit},"
                f" where {a} to {b} and {b} to {a} are forbidden."
            )
            cure = "No other order can go between. Allow one of these changeovers, or another unit."
            yield Obstacle(("order", orders[b]), message, cure)


def _open_steps(problem: Problem) -> dict[tuple[Grade, tuple[str, ...]], tuple[str, int]]:
    """By grade and the units that may run it, one order and place."""
    found: dict[tuple[Grade, tuple[str, ...]], tuple[str, int]] = {}
    touched, seen = {key[0] for key in (*problem.fixed_step, *problem.past.steps)}, set[object]()
    for order in problem.open_orders:
        sizes = tuple(problem.batch_size(order, batch) for batch in problem.one_of_each_size(order))
        kind = (id(problem.recipe(order)), problem.grade[order.name], sizes, order.room)
        if kind in seen and order.name not in touched:
            continue
        seen.update([kind] * (order.name not in touched))
        for key in (key for key in problem.keys(order) if key not in problem.past.steps):
            row = problem.fixed_step.get(key)
            units = (row.unit,) if row else tuple(problem.ways(order, key[1], key[2]))
            found.setdefault((problem.grade[order.name], units), key[:2])
    return found
