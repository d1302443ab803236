"""How fast an order could go with the plant to itself."""

from mmsp_core.model.calendar import Calendars
from mmsp_core.model.fixed import fixed_steps
from mmsp_core.model.problem import Order, Problem, Resource, Unit


class Alone:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._fixed = fixed_steps(problem).step
        self._calendars = Calendars(problem)
        self._set_up: dict[tuple[str, int], int] = {}
        self._lacking: dict[tuple[str, str], Resource | None] = {}

    def ends(self, order: Order) -> list[int]:
        """No schedule ends a step earlier. Changeovers are left out: the right neighbour may spare them.

        A step that no unit can run takes no time.
        """
        ready, found = max(0, order.release), []
        for place in self._problem.places(order):
            if step := self._fixed.get((order.name, place)):
                ready = step.end
            else:
                ends = (self._end(order, place, unit, ready) for unit in self.units(order, place))
                ready = min((end for end in ends if end is not None), default=ready)
            found.append(ready)
        return found

    def arrival(self, order: Order, place: int) -> int | None:
        """When the order can leave the step before this one. None where there is none."""
        return self.ends(order)[place - 2] if place > 1 else None

    def units(self, order: Order, place: int) -> list[Unit]:
        """Those that can do the step; only its own if it is fixed to one."""
        fixed, ways = self._problem.fixed_step.get((order.name, place)), self._problem.ways(order, place)
        return [self._problem.unit[name] for name in ways if fixed is None or fixed.unit == name]

    def lacking(self, product: str, unit: Unit) -> Resource | None:
        """A resource of which one batch on the unit needs more than there is."""
        problem, key = self._problem, (product, unit.name)
        if key not in self._lacking:
            enforced = (resource for resource in problem.resources if resource.enforced)
            short = (r for r in enforced if problem.amount(r.name, product, unit) > r.capacity)
            self._lacking[key] = next(short, None)
        return self._lacking[key]

    def _first_start(self, unit: Unit, setup: int) -> int:
        """Setup may precede the plan start, but not the moment of replanning."""
        if (unit.name, setup) not in self._set_up:
            now = self._problem.now
            idle_since = unit.available_from if now is None else max(unit.available_from, now)
            self._set_up[unit.name, setup] = self._calendars[unit.name].after(idle_since, setup)
        return self._set_up[unit.name, setup]

    def _end(self, order: Order, place: int, unit: Unit, ready: int) -> int | None:
        if self.lacking(order.product, unit):
            return None
        start = max(ready, self._first_start(unit, self._problem.setup(order, place, unit.name)))
        duration = self._problem.duration(order, place, unit.name) or 0
        span = self._calendars[unit.name].earliest(start, duration, unit.can_pause)
        return span[1] if span else None
