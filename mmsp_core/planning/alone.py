"""How fast an order could go with the plant to itself."""

from mmsp_core.model.calendar import Calendar
from mmsp_core.model.problem import Order, Problem


class Alone:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._calendars = {unit.name: Calendar(problem, unit.name) for unit in problem.units}

    def ends(self, order: Order) -> dict[str, int]:
        """No schedule ends a stage earlier. Changeovers are left out: the right neighbour may spare them."""
        problem, ready, found = self._problem, max(0, order.release), {}
        for stage in problem.route(order):
            fixed = problem.fixed_step.get((order.name, stage))
            ends = []
            for unit in [problem.unit[fixed.unit]] if fixed else problem.units_of[stage]:
                duration, calendar = problem.duration(order, unit.name), self._calendars[unit.name]
                if fixed and fixed.start is not None:
                    start = fixed.start
                else:
                    start = max(ready, calendar.after(max(unit.available_from, problem.now or 0), unit.setup))
                if duration and (span := calendar.earliest(start, duration, unit.can_pause)):
                    ends.append(span[1])
            ready = found[stage] = min(ends, default=ready)
        return found
