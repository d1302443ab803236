"""Look-ups in a plan as it stands: a step's neighbours, and the time that a unit needs between two steps.

They aim a drop, draw the guide and word refusals, all without loading the engine. They place nothing, so a
rule that they do not know is still kept: the engine times every edit.
"""

from bisect import bisect_right

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.links import awaited_by, leaves, stays
from mmsp_core.model.rules.loads import Load, load_of, work_of
from mmsp_core.model.rules.transfers import handover
from mmsp_core.model.schedule import Schedule, Step


class Rows:
    """`of` has each unit's steps by start, without those that are reported as started."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.problem, self.schedule, self.calendars = problem, schedule, Calendars(problem)
        self.of = {
            unit: [step for step in schedule.by_unit.get(unit, ()) if step.key not in problem.past.steps]
            for unit in problem.unit
        }
        self._staying = stays(problem, schedule)

    def load(self, step: Step) -> Load:
        """The step and those that move with it."""
        return load_of(self.problem, self.schedule, self.schedule.step.get(step.key, step))

    def length(self, step: Step, unit: str) -> int:
        """The working time of its load on this unit, without any cleaning."""
        return work_of(self.problem, tuple(member._replace(unit=unit) for member in self.load(step)))

    def around(self, unit: str, moment: int, without: Step) -> tuple[Step | None, Step | None]:
        """The last step whose middle is not after this moment, and the next one."""
        load = self.load(without)
        row = [step for step in self.of[unit] if step not in load]
        index = bisect_right(row, 2 * moment, key=lambda step: step.start + step.end)
        return row[index - 1] if index else None, row[index] if index < len(row) else None

    def opens(self, step: Step, unit: str) -> int:
        """The earliest moment at which the step may start on this unit, whatever else runs there."""
        problem = self.problem
        releases = (problem.release(member.key) for member in self.load(step))
        return max(0, problem.now or 0, *releases, problem.unit[unit].available_from)

    def arrival(self, step: Step) -> int:
        """When the steps that it waits for let it start, if they stay where they are."""
        problem, known = self.problem, self.schedule.step
        moments = (
            handover(problem, self.calendars, known[key], wait, member.key, member.unit).start
            for member in self.load(step)
            for key, wait in awaited_by(problem, member)
            if key in known
        )
        return max(moments, default=0)

    def preparation(self, unit: str, before: Step | None, step: Step) -> int | None:
        """Setup and changeover. None where the changeover is forbidden."""
        problem = self.problem
        changeover = problem.between(problem.unit[unit], before.order if before else None, step.order)
        setup = problem.setup(problem.order[step.order], step.place, unit, step.batch, before)
        return None if changeover is None else changeover + setup

    def ready(self, unit: str, before: Step | None, step: Step) -> int | None:
        """When the unit is prepared for the step after `before`, or as its first. None if it never is."""
        problem, work = self.problem, self.preparation(unit, before, step)
        if work is None:
            return None
        free = leaves(self._staying, before, step) if before else problem.free_from(problem.unit[unit])
        if problem.now is not None and not problem.has_fixed_start(*step.key):
            free = max(free, problem.prepares_from(problem.unit[unit], problem.grade[step.order]))
        return self.calendars[unit].after(free, work)

    def closes(self, unit: str, step: Step, after: Step) -> int | None:
        """The last end from which the unit can still prepare for `after`. None where that is forbidden."""
        work = self.preparation(unit, step, after)
        return None if work is None else self.calendars[unit].before(after.start, work)

    def fitted(self, step: Step, unit: str, moment: int, *, ending: bool = False) -> Step | None:
        """The step in the unit's working time, from this moment on or `ending` by it. None if none fits."""
        problem, calendar = self.problem, self.calendars[unit]
        find = calendar.latest if ending else calendar.earliest
        span = find(moment, self.length(step, unit), problem.unit[unit].can_pause)
        return span and step._replace(stage=problem.unit[unit].stage, unit=unit, start=span[0], end=span[1])
