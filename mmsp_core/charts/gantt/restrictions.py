"""The forbidden units and changeovers (the paper's CP constraints) that bear on an order, in words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from mmsp_core.model.changeovers import Grade
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Order, Unit
from mmsp_core.model.route import units_in

_NAMED = 4  # in one sentence


def _listed(names: Iterable[str]) -> str:
    first = list(islice(names, _NAMED + 1))
    return ", ".join(first[:_NAMED]) + (" and others" if len(first) > _NAMED else "")


class Restrictions:
    """Works from the forbidden pairs, because the pairs of all products can number millions."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._partners: dict[str, set[str]] = defaultdict(set)  # names forbidden next to a name, anywhere
        for table in problem.changeovers.values():
            for (before, after), time in table.items():
                if time is None:
                    self._partners[before].add(after)
                    self._partners[after].add(before)
        tables = (table for some in problem.attribute_changeovers.values() for table in some.values())
        self._by_attribute = any(None in table.values() for table in tables)
        self._grades: dict[tuple[str, str], set[Grade]] = defaultdict(set)  # by (unit, changeover name or "")
        for order in problem.orders if self._partners or self._by_attribute else ():
            for name in (*problem.changeover_names(order.product), ""):
                for unit in units_in(problem.recipe(order)):
                    self._grades[unit, name].add(problem.grade[order.name])
        self._reasons: dict[tuple[Grade, str], list[str]] = {}

    def barred_units(self, order: Order) -> list[str]:
        """The units that may do none of its steps, in the stages that it visits."""
        recipe = self.problem.recipe(order)
        visited, used = {*chain(*self.problem.stages_in(recipe))}, self._units(order)
        return [unit.name for unit in self.problem.units if unit.stage in visited and unit.name not in used]

    def _units(self, order: Order) -> set[str]:
        return {unit for place in self.problem.places(order) for unit in self.problem.ways(order, place)}

    def unit_reasons(self, order: Order, place: int) -> list[str]:
        """The units of the step's stages that may not do it."""
        problem, ways = self.problem, self.problem.ways(order, place)
        stages = problem.stages_in(problem.recipe(order))[place - 1] if ways else ()
        barred = [unit.name for stage in stages for unit in problem.units_of[stage] if unit.name not in ways]
        which = "" if problem.step_name(order.name, place) in stages else f" in step {place}"
        return [f"{order.product} may not run on {_listed(barred)}{which}"] if barred else []

    def changeover_reasons(self, order: Order, unit: Unit) -> list[str]:
        """Only products of this book that the unit can run count, and the unit's last product."""
        product = self.problem.grade[order.name]
        if (product, unit.name) not in self._reasons:
            change, last = self.problem.change, self.problem.last_grade(unit)
            before = _listed(
                str(p) for p in self._suspects(product, unit) if change(unit, p, product) is None
            )
            after = _listed(str(p) for p in self._suspects(product, unit) if change(unit, product, p) is None)
            reasons = [f"{product} may not directly follow {before}"] if before else []
            reasons += [f"{product} may not directly precede {after}"] if after else []
            if change(unit, last, product) is None:
                reasons.append(f"{product} may not come first: the unit last ran {last}")
            self._reasons[product, unit.name] = reasons
        return self._reasons[product, unit.name]

    def clash(self, order: Order, other: Order, unit: Unit) -> str:
        """Why the order may not run next to the other on a unit that could take it, or ""."""
        if order.name == other.name or unit.name not in self._units(order):
            return ""
        own, others = self.problem.grade[order.name], self.problem.grade[other.name]
        pairs = (("follow", others, own), ("precede", own, others))
        banned = [pair for pair in pairs if self.problem.change(unit, *pair[1:]) is None]
        if not banned:
            return ""
        verbs = " or ".join(verb for verb, _, _ in banned)
        changes = " and ".join(f"from {before} to {after}" for _, before, after in banned)
        return f"{order.name} may not directly {verbs} {other.name}: changing {changes} is forbidden here"

    def _suspects(self, grade: Grade, unit: Unit) -> Iterator[Grade]:
        own = self.problem.changeover_names(grade.product or "")
        names = {""} if self._by_attribute else {other for name in own for other in self._partners[name]}
        yield from sorted({other for name in names for other in self._grades[unit.name, name]}, key=str)
