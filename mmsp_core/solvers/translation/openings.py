"""When each step could start as its unit's first batch, given what that unit has done before."""

from collections.abc import Sequence

import numpy as np

from mmsp_core.engine.plant import (
    FAR,
    FORBIDDEN,
    Array,
)
from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import Grade
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.rules.fixed import first_free_moment, is_history
from mmsp_core.model.rules.links import leaves, stays
from mmsp_core.model.rules.turns import turns
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.solvers.translation.fixed import history
from mmsp_core.solvers.translation.steps import Steps


class Openings:
    """`held` has all steps with a fixed start, and `fixed` those of them that are pinned or history."""

    def __init__(
        self, problem: Problem, table: Steps, calendars: Sequence[Calendar], held: Schedule, fixed: Schedule
    ) -> None:
        self._problem, self._table, self._calendars, self._held = problem, table, calendars, held
        self.history, self._staying = history(problem, fixed), stays(problem, fixed)
        self.history_changeover = 0  # the total within the history, once `fill` has run

    def fill(
        self, steps: Array, options: Array, equipment: Array, grades: list[Grade], grade_of: Array
    ) -> None:
        """Set each option's `opening` and `first_changeover`. `grade_of` has its index in `grades`."""
        problem, setups = self._problem, options["setup"].copy()
        options["closing"] = FAR
        by_unit = np.argsort(options["unit"], kind="stable")
        borders = np.searchsorted(options["unit"][by_unit], np.arange(1, len(self._table.units)))
        for unit, calendar, own in zip(
            self._table.units, self._calendars, np.split(by_unit, borders), strict=True
        ):
            idle_since, last, total, before = self._state(unit)
            for at in own[options["setup"][own] > 0] if before and problem.equipment.shares_setups else ():
                name, place, batch = self._table.keys[options["step"][at]]
                setups[at] = problem.setup(problem.order[name], place, unit.name, batch, before) - unit.setup
            self.history_changeover += total
            times = (problem.change(unit, last, grade) for grade in grades)
            changeovers = np.array([FORBIDDEN if time is None else time for time in times])

            def opening(since: int, gap: int, calendar: Calendar = calendar, unit: Unit = unit) -> int:
                if gap == FORBIDDEN:
                    return FAR
                return max(calendar.after(since, unit.setup + gap), first_free_moment(problem, unit))

            def gaps(chosen: Array | int, changeovers: Array = changeovers) -> Array:
                changeover = changeovers[grade_of[chosen]]
                return np.where(changeover == FORBIDDEN, FORBIDDEN, changeover + setups[chosen])

            sinces = np.array([problem.prepares_from(unit, grade) for grade in grades]).clip(idle_since)
            sinces = np.full_like(sinces, idle_since) if problem.now is None else sinces
            for since in np.unique(sinces).tolist():
                alike = own[sinces[grade_of[own]] == since]
                distinct, which = np.unique(gaps(alike), return_inverse=True)
                options["opening"][alike] = np.array([opening(since, gap) for gap in distinct.tolist()])[
                    which
                ]
            options["first_changeover"][own] = changeovers[grade_of[own]].clip(0)
            if len(equipment):
                equipment["first_from"][own], equipment["first_setup"][own] = (
                    sinces[grade_of[own]],
                    unit.setup + setups[own],
                )
                for bit, name in enumerate(problem.equipment.changeovers_of):
                    is_held = np.array(
                        [problem.equipment.changeover_holds(name, unit, last, g) for g in grades]
                    )
                    equipment["first_needs"][own] |= is_held[grade_of[own]] << bit
            for step in self._held.by_unit.get(unit.name, []):  # their changeovers may precede `now`
                option = self._table.option(steps, step)
                options["opening"][option] = (
                    -FAR if is_history(problem, step) else opening(idle_since, int(gaps(option)))
                )
                options["first_changeover"][option] *= step.key not in problem.past.steps
                equipment["first_from"][option : option + 1] = idle_since

    def _state(self, unit: Unit) -> tuple[int, Grade, int, Step | None]:
        """Return since when the unit is idle after its history, its grade, changeover time and last step."""
        problem, visit = self._problem, self._problem.past.last.get(unit.name)
        idle_since, grade, total = problem.free_from(unit), problem.last_grade(unit), 0
        if (last := visit.step if visit else None) and last in self._staying.tanks:
            idle_since = max(idle_since, leaves(self._staying, last))
        for turn in turns(problem, unit, self.history.by_unit.get(unit.name, []), self._staying):
            total, last = total + (turn.changeover or 0), turn.load[-1]
            idle_since, grade = max(leaves(self._staying, s) for s in turn.load), problem.grade[last.order]
        return idle_since, grade, total, last
