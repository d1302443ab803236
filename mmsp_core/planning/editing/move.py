"""Moving a batch, or swapping two. Each gives a new, valid plan, or says which rule is in the way."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NoReturn

from mmsp_core.model.alone import Alone
from mmsp_core.model.clock import MINUTE
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Key, Schedule, Step
from mmsp_core.model.verify import Violation, verify
from mmsp_core.planning.editing.edit import editable, edited, with_fixed
from mmsp_core.planning.editing.ripple import Wish, rippled
from mmsp_core.planning.editing.timetable import Timetable

_SHARES = (0, 0.25, 0.5, 1)  # of the way to where its earlier steps need not move
_TIDY = 15 * MINUTE


def move(plan: Result, key: Key, unit: str, start: int) -> Result:
    """It starts then, or as soon after as the batch before it and its own earlier steps allow.

    The batch is fixed afterwards only if it was before.
    """
    edit = _Edit(plan, key)
    (old,) = edit.lifted
    edit.check_unit(old, unit)
    row = edit.rest.rows[unit]
    index = bisect_right(row, 2 * start, key=lambda other: other.start + other.end)
    before, after = edit.rest.around(unit, index)
    edit.check_neighbours(old, unit, before, after)
    is_next = max(edit.table.opens(old, unit), before.start if before else 0) <= start
    is_next &= start <= (edit.rest.ready(unit, before, old) or 0)
    if not is_next:
        edit.check_time(old, unit, start)
    return edit.carry_out(old, unit, start, before, after)


def swap(plan: Result, key: Key, other: Key) -> Result:
    """Each takes the other's unit and turn."""
    edit = _Edit(plan, key, other)
    if plan.problem.has_fixed_start(*other):
        _refuse(Violation(7, f"{_whereabouts(plan.problem, edit.lifted[1])}. Unfix it first."))
    first, second = sorted(edit.lifted, key=lambda step: step.start)
    takes = {first.key: second, second.key: first}
    neighbours = {}
    for step in edit.lifted:
        place = takes[step.key]
        edit.check_unit(step, place.unit)
        index = edit.table.index(place)
        sides = edit.table.around(place.unit, index)[0], edit.table.around(place.unit, index + 1)[1]
        neighbours[step] = [side and takes.get(side.key, side) for side in sides]
        edit.check_neighbours(step, place.unit, *neighbours[step])
    before, after = neighbours[second]
    partner = first._replace(stage=second.stage, unit=second.unit, start=second.start, end=second.end)
    kept = [first, *(side for side in neighbours[first] if side)]
    after = None if after is first else after
    return edit.carry_out(second, first.unit, first.start, before, after, partner, kept)


def _refuse(violation: Violation) -> NoReturn:
    raise InputError(str(violation))


def _whereabouts(problem: Problem, step: Step) -> str:
    at, fixed = problem.clock.moment_text, problem.fixed_step.get(step.key)
    state = "has started" if not fixed else "is frozen" if fixed.frozen else "is fixed"
    return f"{step.order} {state} on {step.unit}, from {at(step.start)} to {at(step.end)}"


class _Edit:
    """`table` is the plan as it is, and `rest` the same without the lifted steps."""

    def __init__(self, plan: Result, *keys: Key) -> None:
        self.plan, self.lifted = plan, [editable(plan, key) for key in keys]
        assert plan.schedule is not None
        self.problem = with_fixed(plan.problem, dict.fromkeys(keys))
        known = (
            s for s in plan.schedule.steps if s.order in self.problem.order and s.unit in self.problem.unit
        )
        self.table = Timetable(self.problem, Schedule(tuple(known)) if plan.violations else plan.schedule)
        self.rest = self.table.copy()
        for step in self.lifted:
            self.rest.lift(step)

    def check_unit(self, step: Step, unit: str) -> None:
        problem = self.problem
        if unit not in problem.unit:
            raise InputError(f"There is no unit {unit!r}.")
        if unit not in problem.ways(problem.order[step.order], step.place, step.batch):
            name = problem.step_name(step.order, step.place)
            _refuse(Violation(1, f"{step.order} may not run on {unit} in {name}."))

    def check_neighbours(self, step: Step, unit: str, before: Step | None, after: Step | None) -> None:
        problem = self.problem
        for first, second in ((before, step), (step, after)):
            if second and self.table.preparation(unit, first, second) is None:
                last = f"{problem.last_grade(problem.unit[unit])}, which the unit ran last"
                text = f"{second.order} may not directly follow {first.order if first else last} on {unit}"
                _refuse(Violation(5, f"{text}: that changeover is forbidden."))

    def check_time(self, step: Step, unit: str, start: int) -> None:
        """What the step would break there even with the plant to itself."""
        problem, at = self.problem, self.problem.clock.moment_text
        wanted = self.table.calendars.timed(
            step._replace(stage=problem.unit[unit].stage, unit=unit, start=start)
        )
        if start < self.table.opens(step, unit) or wanted != self.table.earliest(step, unit, start):
            for violation in verify(problem, Schedule((wanted,))):
                if violation.step and violation.rule in (3, 6):
                    _refuse(violation)
        if start < (arrival := self._arrival(step)):
            cause = "its earlier steps" if step.place > 1 else "the orders that feed it"
            text = f"{step.order} cannot reach {problem.name_of(step)} before {at(arrival)}"
            _refuse(Violation(2, f"{text}: {cause} come first."))

    def _arrival(self, step: Step) -> int:
        return Alone(self.problem).arrival(self.problem.order[step.order], step.place, step.batch) or 0

    def carry_out(
        self,
        old: Step,
        unit: str,
        start: int,
        before: Step | None,
        after: Step | None,
        partner: Step | None = None,
        kept: Sequence[Step] = (),
    ) -> Result:
        """`before` and `after` are to be its neighbours."""
        places = list(self._places(old, unit, start, before, after))
        if not places:
            _refuse(Violation(6, f"{old.order} is longer than any working time of {unit}."))
        own = frozenset(step.key for step in (*kept, before, after) if step)
        if not partner and not self.plan.violations:
            places[1:] = (step for step in places[1:] if step != old)
        stays = (own, frozenset([partner.key] if partner else []))
        backed = self._backed(old, unit, before, after)
        wishes = (Wish(step, self.lifted, partner, backed, stay) for stay in stays for step in places)
        for schedule in () if self.plan.violations else rippled(self.table, wishes):
            if not (result := self._result(schedule)).violations:
                return result
        self._check_held(places[0])
        return self._by_dispatching([places[0], *([self.table.calendars.timed(partner)] if partner else [])])

    def _places(
        self, old: Step, unit: str, start: int, before: Step | None, after: Step | None
    ) -> Iterator[Step]:
        """Where it is wanted. Then later ones, in case its earlier steps cannot be brought forward so far."""
        rest = self.rest
        soonest = max(rest.opens(old, unit), rest.ready(unit, before, old) or 0, self._arrival(old))
        if (
            after
            and self.problem.has_fixed_start(*after.key)
            and (last := self._just_before(old, unit, after))
        ):
            start = min(start, last.start)
        start = max(start, soonest)
        way = max(rest.arrival(old) - start, 0)
        delays = (min(way, math.ceil(way * share / _TIDY) * _TIDY) for share in _SHARES)
        found = (rest.earliest(old, unit, start + delay) for delay in delays)
        yield from dict.fromkeys(step for step in found if step)

    def _just_before(self, old: Step, unit: str, after: Step) -> Step | None:
        closes = self.rest.closes(unit, old, after)
        return None if closes is None else self.rest.latest(old, unit, closes)

    def _backed(self, old: Step, unit: str, before: Step | None, after: Step | None) -> Step | None:
        """Between two that leave it no room, it may as well push the first back as the second on."""
        step = self._just_before(old, unit, after) if before and after else None
        is_tight = (
            step and step.start >= self.rest.opens(old, unit) and not self.rest.may_follow(before, step)
        )
        return step if is_tight else None

    def _result(self, schedule: Schedule) -> Result:
        """A batch that was fixed is so in its new place."""
        problem, rows = self.plan.problem, {}
        for old in self.lifted:
            if row := problem.fixed_step.get(old.key):
                step = schedule.step[old.key]
                moved = problem.fixing(step, None if row.start is None else step.start)
                rows[old.key] = replace(moved, frozen=row.frozen)
        return edited(self.plan, with_fixed(problem, rows), schedule)

    def _check_held(self, step: Step) -> None:
        """Refuses what the batches that cannot move rule out."""
        problem = self.problem
        held = [other for other in self.rest.at.values() if problem.has_fixed_start(*other.key)]
        for other in held:
            if other.unit == step.unit and other.start < step.end and step.start < other.end:
                _refuse(Violation(4, f"{_whereabouts(problem, other)}, and a unit runs one batch at a time."))
        # Changeovers are not judged here, as another batch might yet go between two fixed ones.
        for violation in verify(problem, Schedule((*held, step))):
            if violation.rule in (2, 7):
                _refuse(violation)

    def _by_dispatching(self, steps: list[Step]) -> Result:
        """The last resort, which also mends a plan that broke rules before. It moves more."""
        from mmsp_core.solvers.repair import repair

        problem = self.problem
        wish = Schedule(tuple((self.table.at | {step.key: step for step in steps}).values()))
        pins = {step.key: problem.fixing(step, step.start if step is steps[0] else None) for step in steps}
        schedule = repair(with_fixed(problem, pins), wish)
        if schedule and not (result := self._result(schedule)).violations:
            return result
        broken = verify(problem, wish)
        cause = next((v for v in broken if v.rule == 5), next(iter(broken), ""))
        raise InputError(f"The other batches find no valid place around it. {cause}".strip())
