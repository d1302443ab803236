"""The horizon of an exact model: a moment by which some best schedule has ended, if there is any.

Every variable needs an upper bound. Too early a one would cut off the optimum or prove a book impossible that
is not, and a needlessly late one gives the model more shifts to consider.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from mmsp_core.model.book.calendar import Calendar, total
from mmsp_core.model.clock import WEEK
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Unit
from mmsp_core.solvers.exact.records import PAST, Lag, Route, Task


@dataclass
class Horizon:
    """The records count in ticks of `tick` milliseconds, and all results are in milliseconds."""

    problem: Problem
    calendars: Mapping[str, Calendar]  # by unit
    tick: int
    tasks: Sequence[Task]
    routes: Sequence[Route]
    lags: Sequence[Lag]

    def moment(self, figure: str, reach: float) -> int:
        """Return the horizon for this figure, but no more than `reach` after the last moment in the book.

        After that last moment, the tasks can at worst run one after the other.
        """
        problem = self.problem
        named = [
            0,
            *map(problem.free_from, problem.units),
            *(c.settled for c in self.calendars.values()),
        ]
        named += [self.pinned_end(t) if t.pinned else t.earliest * self.tick for t in self.tasks]
        if figure in ("flow_time", "earliness"):
            named += [order.due for order in problem.orders if order.due is not None]
        moment = self._one_by_one(max(named), len(self.tasks))
        waits = self.tick * sum(lag.least for lag in self.lags)
        waits += len(self.lags) * max((row.time for row in problem.connections), default=0)
        if problem.process_rules and (
            problem.shifts or any(resource.crews for resource in problem.resources)
        ):
            # Tied steps may have to begin at any moment of the week, but a wholly idle week can be cut out.
            moment = max(named) + waits + len(self.tasks) * (WEEK + self._longest_stretch())
        elif problem.process_rules:
            moment += waits
        elif figure == "flow_time" and problem.shifts:
            # An order that cannot be late may wait for the moment of the week that suits it best.
            free = [len(route.tasks) for route in self.routes if route.due is None or not route.weight]
            moment = self._one_by_one(moment, sum(free))
            for count in free:
                moment = self._one_by_one(moment + WEEK, count)
        return int(min(moment, max(named) + reach))

    def pinned_end(self, task: Task) -> int:
        ((unit, duration),) = task.durations.items()
        if unit == PAST:
            return task.latest * self.tick
        return self.calendars[unit].after(task.earliest * self.tick, duration * self.tick)

    def _longest_stretch(self) -> int:
        """Return the most clock time that a task and the gap before it can take."""
        stretches = [0]
        for unit in self.problem.units:
            durations = [
                task.durations[unit.name] * self.tick for task in self.tasks if unit.name in task.durations
            ]
            weekly = WEEK - total(self.calendars[unit.name].weekly_breaks)
            gap = max((gap for other, gap, _ in self._slowest if other is unit), default=0)
            stretches.append(WEEK * ((gap + _with_cleanings(unit, max(durations, default=0))) // weekly + 1))
        return max(stretches)

    def _one_by_one(self, moment: int, count: int) -> int:
        """Return by when so many tasks have ended if they run one by one, however they are chosen."""
        for _ in range(count):
            ends = [moment]
            for unit, gap, duration in self._slowest:
                calendar = self.calendars[unit.name]
                if batch := calendar.earliest(calendar.after(moment, gap), duration, unit.can_pause):
                    ends.append(batch[1])
            moment = max(ends)
        return moment

    @cached_property
    def _slowest(self) -> list[tuple[Unit, int, int]]:
        """Each unit with its longest gap, and its longest batch that fits a week's working time."""
        found = []
        settled = max(calendar.settled for calendar in self.calendars.values())
        for unit in self.problem.units:
            tasks = [task for task in self.tasks if unit.name in task.durations]
            grades = {self.problem.grade[task.order.name] for task in tasks}
            changeovers = (
                self.problem.change(unit, before, after) or 0
                for before in (*grades, self.problem.last_grade(unit))
                for after in grades
            )
            for duration in sorted({task.durations[unit.name] * self.tick for task in tasks}, reverse=True):
                if self.calendars[unit.name].earliest(settled, duration, unit.can_pause):
                    setup = max(
                        self.problem.setup(task.order, task.place, unit.name, task.batch) for task in tasks
                    )
                    found.append(
                        (unit, setup + max(unit.clean_time, *changeovers), _with_cleanings(unit, duration))
                    )
                    break
        return found


def _with_cleanings(unit: Unit, duration: int) -> int:
    """Return the most that a batch of this duration can take, with the cleanings within it."""
    if not unit.clean_after or not unit.cleans_within:
        return duration
    return duration + unit.clean_time * (duration // unit.clean_after.amount + 1)
