"""Moving a batch, or swapping two. Each gives a new, valid plan, or says plainly what is in the way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NoReturn

from mmsp_core.model.materials.netting import netted
from mmsp_core.model.notices import InputError
from mmsp_core.model.obstacles.empty_plant import EmptyPlant
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.model.rules.links import awaited_by
from mmsp_core.model.rules.loads import why_not_together
from mmsp_core.model.rules.transfers import connected_units
from mmsp_core.model.schedule import Key, Schedule, Step
from mmsp_core.model.verifier.verify import verify
from mmsp_core.model.verifier.violation import CONNECTIONS, Violation
from mmsp_core.planning.editing.edit import editable, edited, with_fixed, with_their_loads
from mmsp_core.planning.editing.rows import Rows

# The verifier's numbers for these rules.
_SEQUENCE, _EARLIEST_START, _CHANGEOVERS, _WORKING_TIME, _RESOURCES = 2, 3, 5, 6, 7


def move(plan: Result, key: Key, unit: str, start: int) -> Result:
    """It starts then, or as soon after as the batch before it and its own earlier steps allow.

    Its load moves with it. The batch is fixed afterwards only if it was before.
    """
    edit = _Edit(plan, {key: start})
    (old,) = edit.lifted
    edit.check_unit(old, unit)
    before, after = edit.rows.around(unit, start, without=old)
    edit.check_neighbours(old, unit, before, after)
    is_next = max(edit.rows.opens(old, unit), before.start if before else 0) <= start
    is_next &= start <= (edit.rows.ready(unit, before, old) or 0)
    if not is_next:
        edit.check_time(old, unit, start)
    return edit.carry_out(old, unit, start, before, after)


def swap(plan: Result, key: Key, other: Key) -> Result:
    """Gives each of two batches the other's unit and place in its sequence."""
    edit = _Edit(plan, {key: editable(plan, other).start, other: editable(plan, key).start})
    if plan.problem.has_fixed_start(*other):
        raise InputError(f"{_whereabouts(plan.problem, edit.lifted[1])}. Unfix it first.")
    first, second = sorted(edit.lifted, key=lambda step: step.start)
    takes = {first.key: second, second.key: first}
    neighbours = {}
    for step in edit.lifted:
        place = takes[step.key]
        edit.check_unit(step, place.unit)
        sides = edit.rows.around(place.unit, place.start, without=place)
        neighbours[step] = [side and takes.get(side.key, side) for side in sides]
        edit.check_neighbours(step, place.unit, *neighbours[step])
    before, after = neighbours[second]
    partner = first._replace(stage=second.stage, unit=second.unit, start=second.start, end=second.end)
    kept = [first, *(side for side in neighbours[first] if side)]
    after = None if after is first else after
    return edit.carry_out(second, first.unit, first.start, before, after, partner, kept)


def _refuse(violation: Violation) -> NoReturn:
    """Refuses the move in the verifier's words, which describe the plan as it would be afterwards."""
    raise InputError(f"With this move, {violation.message}")


def _whereabouts(problem: Problem, step: Step) -> str:
    at, fixed = problem.clock.moment_text, problem.fixed_step.get(step.key)
    state = "has started" if not fixed else "is frozen" if fixed.frozen else "is fixed"
    return f"{step.order} {state} on {step.unit}, from {at(step.start)} to {at(step.end)}"


def _held_by_route(problem: Problem, moved: Step, held: Sequence[Step], violation: Violation) -> str:
    """Names the step that cannot give way, where the wait between it and the `moved` one does not hold."""
    other, which = violation.step, "later"
    if other == moved:
        awaited = {key for key, _ in awaited_by(problem, moved)}
        earlier = (
            s for s in held if s.key in awaited or (s.key[::2] == moved.key[::2] and s.place < moved.place)
        )
        other, which = max(earlier, key=lambda step: step.end, default=None), "earlier"
    if other is None:
        return ""
    if other.order == moved.order and abs(other.place - moved.place) == 1:
        which = "next" if which == "later" else "previous"
    cure = " Unfix it first." * (other.key in problem.fixed_step)
    return f"The {which} step, {problem.name_of(other)}, cannot move: {_whereabouts(problem, other)}.{cure} "


def _supplied_for(problem: Problem, schedule: Schedule, starts: Mapping[Key, int]) -> Problem:
    """A step that is moved before its delivery takes the stock of later steps, which then wait instead."""
    if all(start >= problem.release(key) for key, start in starts.items() if key in problem.supplies_to):
        return problem
    wish = Schedule(tuple(step._replace(start=starts.get(step.key, step.start)) for step in schedule.steps))
    supplied = netted(problem, plan=wish)
    return supplied if supplied.sizes == problem.sizes else problem


class _Edit:
    """The planner moves the `lifted` steps. `carried` has their loads too, and `problem` has none fixed."""

    def __init__(self, plan: Result, starts: Mapping[Key, int]) -> None:
        """`starts` says about when each is to start."""
        self.plan, self.lifted = plan, [editable(plan, key) for key in starts]
        assert plan.schedule is not None
        self.carried = with_their_loads(plan, starts)
        loose = with_fixed(plan.problem, {step.key: None for step in self.carried})
        self.problem = _supplied_for(loose, plan.schedule, starts)
        known = (
            s for s in plan.schedule.steps if s.order in self.problem.order and s.unit in self.problem.unit
        )
        self.rows = Rows(self.problem, Schedule(tuple(known)) if plan.violations else plan.schedule)

    def check_unit(self, step: Step, unit: str) -> None:
        problem = self.problem
        if unit not in problem.unit:
            raise InputError(f"There is no unit {unit!r}.")
        load, own = self.rows.load(step), problem.unit[unit]
        for member in load:
            if unit not in problem.ways(problem.order[member.order], member.place, member.batch):
                name = problem.step_name(member.order, member.place)
                raise InputError(f"{member.order} may not run on {unit} in {name}.")
        connected = connected_units(problem) if problem.connections else {}
        for member in load:
            if isinstance(connected, dict) and unit not in connected.get(member.key, [unit]):
                text = f"{member.order} cannot run on {unit}"
                raise InputError(f"{text}: no connection leads there, or on from there.")
        if reason := why_not_together(problem, load, own):
            raise InputError(reason)

    def check_neighbours(self, step: Step, unit: str, before: Step | None, after: Step | None) -> None:
        problem = self.problem
        for first, second in ((before, step), (step, after)):
            if second and self.rows.preparation(unit, first, second) is None:
                last = f"{problem.last_grade(problem.unit[unit])}, which the unit ran last"
                text = f"{second.order} may not directly follow {first.order if first else last} on {unit}"
                raise InputError(f"{text}: that changeover is forbidden.")

    def check_time(self, step: Step, unit: str, start: int) -> None:
        """Refuses a start that would break a rule even if the step had the plant to itself."""
        problem, at = self.problem, self.problem.clock.moment_text
        wanted, length = (
            step._replace(stage=problem.unit[unit].stage, unit=unit, start=start),
            self.rows.length(step, unit),
        )
        end = (
            self.rows.calendars[unit].after(start, length) if problem.unit[unit].can_pause else start + length
        )
        wanted = wanted._replace(end=end)
        if start < self.rows.opens(step, unit) or wanted != self.rows.fitted(step, unit, start):
            for violation in verify(problem, Schedule((wanted,))):
                if violation.step and violation.rule in (_EARLIEST_START, _WORKING_TIME):
                    _refuse(violation)
        if start < (arrival := self._arrival(step)):
            cause = "its earlier steps" if step.place > 1 else "the orders that feed it"
            text = f"{step.order} cannot reach {problem.name_of(step)} before {at(arrival)}"
            if arrival == EmptyPlant(problem).supplied(step.key):
                supplies = problem.supplies_to[step.key]
                late = next((row for row in supplies if row.source.moment == arrival), None)
                late = late or next(row for row in supplies if row.source.order)
                raise InputError(f"{text}: its {late.item} is not there sooner.")
            raise InputError(f"{text}: {cause} come first.")

    def _arrival(self, step: Step) -> int:
        alone, order = EmptyPlant(self.problem), self.problem.order
        return max(alone.arrival(order[s.order], s.place, s.batch) or 0 for s in self.rows.load(step))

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
        """Puts the step between `before` and `after`, and makes room for it. Returns the first valid plan."""
        from mmsp_core.planning.editing.ripple import RequestedMove, rippled  # it loads numba, which is slow

        step = self._place(old, unit, start, before, after)
        neighbours = frozenset(other.key for other in (*kept, before, after) if other)
        ending_with_gap = self._ending_with_gap(old, unit, before, after)
        wish = RequestedMove(step, partner, ending_with_gap, before.key if before else None, neighbours)
        # It may have to wait for its earlier steps. A further delay by its own length is no longer the move.
        waiting = self.rows.fitted(old, unit, max(step.start, self.rows.arrival(old))) or step
        for schedule in () if self.plan.violations else rippled(self.problem, self.rows.schedule, wish):
            placed = schedule.step[old.key]
            if placed.start > waiting.start:
                self._check_held(step)
            is_near = placed.start < waiting.end and (placed != old or step == old or partner is not None)
            is_whole = all(schedule.step[s.key][2:] == placed[2:] for s in self.rows.load(old))
            if is_near and is_whole and not (result := self._result(schedule)).violations:
                return result
        self._check_held(step)
        return self._by_dispatching([step, *([self.rows.calendars.timed(partner)] if partner else [])])

    def _place(self, old: Step, unit: str, start: int, before: Step | None, after: Step | None) -> Step:
        """Where it is wanted: clear of the batch before it, and of a fixed one after it."""
        rows = self.rows
        soonest = max(rows.opens(old, unit), rows.ready(unit, before, old) or 0, self._arrival(old))
        is_held = after and self.problem.has_fixed_start(*after.key)
        if after and is_held and (last := self._just_before(old, unit, after)):
            start = min(start, last.start)
        if not (step := rows.fitted(old, unit, max(start, soonest))):
            raise InputError(f"{old.order} is longer than any working time of {unit}.")
        return step

    def _just_before(self, old: Step, unit: str, after: Step) -> Step | None:
        closes = self.rows.closes(unit, old, after)
        return None if closes is None else self.rows.fitted(old, unit, closes, ending=True)

    def _ending_with_gap(self, old: Step, unit: str, before: Step | None, after: Step | None) -> Step | None:
        """The step placed to end where a gap that is too short ends, so that earlier batches give way."""
        step = self._just_before(old, unit, after) if before and after else None
        ready = self.rows.ready(unit, before, old) or 0
        is_tight = step and self.rows.opens(old, unit) <= step.start < ready
        return step if is_tight else None

    def _result(self, schedule: Schedule) -> Result:
        """The edited plan. A moved batch that was fixed stays fixed, in its new place."""
        problem, rows = self.plan.problem, {}
        for old in self.carried:
            if row := problem.fixed_step.get(old.key):
                step = schedule.step[old.key]
                moved = problem.fixing(step, None if row.start is None else step.start)
                rows[old.key] = replace(moved, frozen=row.frozen)
        return edited(self.plan, with_fixed(problem, rows), schedule)

    def _check_held(self, step: Step) -> None:
        """Refuses the move if a batch that is fixed or has started is in its way."""
        problem = self.problem
        held = [other for other in self.rows.schedule.steps if problem.has_fixed_start(*other.key)]
        for other in held:
            if other.unit == step.unit and other.start < step.end and step.start < other.end:
                raise InputError(f"{_whereabouts(problem, other)}, and a unit runs one batch at a time.")
        # Changeovers are not judged here, as another batch might yet go between two fixed ones.
        for violation in verify(problem, Schedule((*held, step))):
            if violation.rule == _SEQUENCE:
                obstacle = _held_by_route(problem, step, held, violation)
                raise InputError(f"{obstacle}With this move, {violation.message}")
            if violation.rule == _RESOURCES and not problem.equipment.has_phases:
                _refuse(violation)

    def _by_dispatching(self, steps: list[Step]) -> Result:
        """Places all other batches anew around these. It is the last resort, since it moves the most.

        It also mends a plan that broke rules before.
        """
        from mmsp_core.solvers.timing.repair import repair

        problem, first = self.problem, self.rows.load(steps[0])
        moved = ((member, step) for step in steps for member in self.rows.load(step))
        steps = [
            member._replace(stage=to.stage, unit=to.unit, start=to.start, end=to.end) for member, to in moved
        ]
        wish = Schedule(tuple((dict(self.rows.schedule.step) | {step.key: step for step in steps}).values()))
        pins = {
            step.key: problem.fixing(step, step.start if at < len(first) else None)
            for at, step in enumerate(steps)
        }
        schedule = repair(with_fixed(problem, pins), wish)
        if schedule and not (result := self._result(schedule)).violations:
            return result
        broken = verify(problem, wish)
        causes = [v.message for v in sorted(broken, key=lambda v: v.rule not in (_CHANGEOVERS, CONNECTIONS))]
        raise InputError(" ".join(["The other batches find no valid place around it.", *causes[:1]]))
