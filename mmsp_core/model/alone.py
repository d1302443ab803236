"""How fast an order could go with the plant to itself."""

from itertools import pairwise

from mmsp_core.model.calendar import Calendars
from mmsp_core.model.fixed import fixed_steps
from mmsp_core.model.problem import Order, Problem, Resource, Unit


class Alone:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._fixed = fixed_steps(problem).step
        self._calendars = Calendars(problem)
        self._set_up = {unit.name: self._first_start(unit) for unit in problem.units}
        self._lacking: dict[tuple[str, str], Resource | None] = {}

    def ends(self, order: Order) -> dict[str, int]:
        """No schedule ends a stage earlier. Changeovers are left out: the right neighbour may spare them.

        A stage in which no unit can run the order takes no time.
        """
        ready, found = max(0, order.release), {}
        for stage in self._problem.route(order):
            if step := self._fixed.get((order.name, stage)):
                ready = step.end
            else:
                ends = (self._end(order, unit, ready) for unit in self.units(order, stage))
                ready = min((end for end in ends if end is not None), default=ready)
            found[stage] = ready
        return found

    def arrival(self, order: Order, stage: str) -> int | None:
        """When the order can leave the stage before this one. None where there is none."""
        ends = self.ends(order)
        return next((ends[before] for before, this in pairwise(ends) if this == stage), None)

    def units(self, order: Order, stage: str) -> list[Unit]:
        """Those of the stage that have a time for the order; only its own if it is fixed to one."""
        fixed, recipe = self._problem.fixed_step.get((order.name, stage)), self._problem.recipe(order)
        units = [self._problem.unit[fixed.unit]] if fixed else self._problem.units_of[stage]
        return [unit for unit in units if unit.name in recipe]

    def lacking(self, product: str, unit: Unit) -> Resource | None:
        """A resource of which one batch on the unit needs more than there is."""
        problem, key = self._problem, (product, unit.name)
        if key not in self._lacking:
            enforced = (resource for resource in problem.resources if resource.enforced)
            short = (r for r in enforced if problem.amount(r.name, product, unit) > r.capacity)
            self._lacking[key] = next(short, None)
        return self._lacking[key]

    def _first_start(self, unit: Unit) -> int:
        """Setup may precede the plan start, but not the moment of replanning."""
        now = self._problem.now
        idle_since = unit.available_from if now is None else max(unit.available_from, now)
        return self._calendars[unit.name].after(idle_since, unit.setup)

    def _end(self, order: Order, unit: Unit, ready: int) -> int | None:
        if self.lacking(order.product, unit):
            return None
        start, duration = max(ready, self._set_up[unit.name]), self._problem.duration(order, unit.name) or 0
        span = self._calendars[unit.name].earliest(start, duration, unit.can_pause)
        return span[1] if span else None
