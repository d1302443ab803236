"""Making room for a moved batch. Each step in its way takes a gap nearby, or pushes the next one on.

The work grows with what moves and not with the plan. A few manners of giving way are tried, and the one that
disturbs least is taken.
"""

import heapq
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from operator import attrgetter
from typing import NamedTuple

from mmsp_core.model.schedule import Key, Schedule, Step
from mmsp_core.planning.editing.slots import IsFirm, first_slot, last_slot
from mmsp_core.planning.editing.timetable import Timetable

_EARLIER, _LATER, _CHECK = range(3)
# How far a step looks for a gap before it pushes, in typical lengths of a batch, and which way it pushes.
# None is the way that it moves itself. Plans that are made backward have their room at the beginning.
_MANNERS = ((0, None), (2, None), (10, None), (math.inf, None), (0, _LATER), (4, _LATER), (0, _EARLIER))
_COST = attrgetter("cost")

# In placements:
_HEAT = 120  # of all manners together, before most leave the race
_WORK, _WORK_PER_STEP = 3000, 2  # for a whole edit
_TURNS = 16  # of one step; steps that are tied by longest waits can chase each other for ever
_WEDGES = 6  # that a step tries for pushing others earlier

# In typical lengths of a batch. A step costs its shift, and one of these for moving at all.
_OTHER_UNIT, _LATE = 2, 4  # further costs: of a change of unit, and of an order that becomes late
_FAR = 16  # a shift by so much counts double, so that no batch is sent weeks away to spare a few others
_BACK = 4  # how far a step that is pushed on looks back for a gap


class Wish(NamedTuple):
    step: Step  # where it is to be
    lifted: Sequence[Step]  # where it and its partner were
    partner: Step | None = None  # of a swap: it goes to this unit, and from this start on
    backed: Step | None = None  # in a gap that is too short: the same, ending where the gap does
    kept: frozenset[Key] = frozenset()  # the new neighbours, which may be pushed but not sent elsewhere


def _always(_: Step) -> bool:
    return True


class _Stuck(Exception):
    """This manner finds no valid plan."""


def rippled(table: Timetable, wishes: Iterable[Wish]) -> Iterator[Schedule]:
    """For one wish after the other, schedules with it, the least disturbed first. They are not yet verified.

    The manners race, and the one that has disturbed least so far has the turn. A long race is left to few:
    the cheapest that pushes on, the one that pushes back, and the one that never pushes.
    """
    steps = table.at.values()
    typical = sum(step.end - step.start for step in steps) // len(steps) + 1
    work = iter(range(_WORK + _WORK_PER_STEP * len(steps)))
    for wish in wishes:
        racing = [_Ripple(table, wish, typical, *manner) for manner in _MANNERS]
        for turn, _ in enumerate(work):
            if turn == _HEAT:
                kinds = {(r.reach, r.way == _EARLIER): r for r in sorted(racing, key=_COST, reverse=True)}
                racing = [ripple for ripple in kinds.values() if ripple.reach in (0, math.inf)] or racing[:1]
            ripple = min(racing, key=_COST)
            with suppress(_Stuck):
                if ripple.advance():
                    continue
                yield Schedule(tuple(ripple.table.at[key] for key in table.at))
            racing.remove(ripple)
            if not racing:
                break


class _Ripple:
    def __init__(self, table: Timetable, wish: Wish, typical: int, reach: float, way: int | None) -> None:
        self.table, self.cost = table.copy(), 0.0
        self._problem, self._old, self._wish = table.problem, table.at, wish
        self._typical, self.reach, self.way = typical, reach * typical, way
        self._queue: list[tuple[int, int, int, int, Step]] = []
        self._ticks = count()
        self._turns: Counter[Key] = Counter()
        self._costs: dict[Key, float] = {}
        self._tied = {wish.step.key}  # to the moved batch, by waits that leave no choice

    def advance(self) -> bool:
        """Places one step. False once none is left."""
        wish = self._wish
        if not self._costs:
            for step in wish.lifted:
                self._take_out(step)
            if wish.partner:
                self._ask(_LATER, wish.partner.start, wish.partner)
            if self.way == _EARLIER and wish.backed:
                self._place(wish.backed, None, self._is_held, _EARLIER)
            else:
                self._place(wish.step, None, self._is_held, _LATER)
            return True
        while self._queue:
            _, moment, task, _, step = heapq.heappop(self._queue)
            if task != _CHECK:
                self._find_place(step, task, abs(moment))
                return True
            self._check(step)
        return False

    def _is_held(self, step: Step) -> bool:
        key = step.key
        return (key in self._tied and key in self._costs) or self._problem.has_fixed_start(*key)

    def _ask(self, task: int, moment: int, step: Step) -> None:
        """After the tied steps comes what goes earlier, from the latest end back. Then the rest, by time."""
        order = -max(moment, 0) if task == _EARLIER else max(moment, 0)
        rank = 0 if step.key in self._tied and task != _CHECK else 1 if task == _EARLIER else 2
        heapq.heappush(self._queue, (rank, order, task, next(self._ticks), step))

    def _take_out(self, step: Step) -> None:
        self._check_follower(step)
        self.table.lift(step)

    def _check_follower(self, step: Step) -> None:
        row, is_fact = self.table.rows[step.unit], step.key in self._problem.past.steps
        for follower in row[0 if is_fact else self.table.index(step) + 1 :][:1]:
            self._ask(_CHECK, follower.start, follower)

    def _lift(self, step: Step, task: int, by: int = 0) -> None:
        """To be placed again, at least `by` earlier or later."""
        if self.table.at.get(step.key) is not step:
            return
        self._turns[step.key] += 1
        if self._is_held(step) or self._turns[step.key] > _TURNS:
            raise _Stuck
        self._take_out(step)
        self._ask(task, step.end - by if task == _EARLIER else step.start + by, step)

    def _check(self, step: Step) -> None:
        """Whether it can follow what is now before it."""
        if self.table.at.get(step.key) is step:
            before, _ = self.table.around(step.unit, self.table.index(step))
            if not self.table.may_follow(before, step):
                self._lift(before if before and self._is_held(step) else step, _LATER)

    def _find_place(self, step: Step, task: int, moment: int) -> None:
        """From this start on, or up to this end: a gap within reach, else a place that others must leave."""
        table, sign = self.table, 1 if task == _LATER else -1
        arrival, least = table.arrival(step), table.wait(step).least
        needed = min((later.start - least for later in table.later(step)), default=math.inf)
        find, moment = (
            (first_slot, max(moment, arrival)) if task == _LATER else (last_slot, int(min(moment, needed)))
        )
        home = moment if task == _LATER else moment - (step.end - step.start)

        def is_firm(other: Step) -> bool:
            is_passed = sign * (other.start + other.end - 2 * moment) < 0 and step.key not in self._tied
            return is_passed or other.key in self._costs or self._is_held(other)

        def disturbance(slot: Step) -> float:
            dragged = max(slot.end - needed, arrival - slot.start, 0)
            harm = abs(slot.start - home) + (2 * dragged + self._typical) * (dragged > 0)
            return harm + _OTHER_UNIT * self._typical * (slot.unit != step.unit)

        units, reach, gaps = self._units(step), self.reach, list[Step]()
        may_leave = reach and step.key not in self._wish.kept and step.key not in self._tied
        looks_back = task == _LATER and arrival < moment and self._turns[step.key] < 2
        for unit in sorted(units, key=lambda unit: unit != step.unit) if may_leave else ():
            found = [find(table, step, unit, moment, moment + sign * reach, _always)]
            if looks_back:
                end = home + step.end - step.start
                limit = max(arrival, end - min(reach, _BACK * self._typical))
                found.append(last_slot(table, step, unit, end, limit, _always))
            gaps += (slot for slot in found if slot and (task == _EARLIER or slot.start >= arrival))
            reach = min([reach, *map(disturbance, gaps)])

        def pushing(some: list[str]) -> list[Step]:
            return [s for unit in some if (s := find(table, step, unit, moment, sign * math.inf, is_firm))]

        if gaps:
            self._place(min(gaps, key=disturbance), task, _always, task)
        elif not (task == _LATER and self.way == _EARLIER and self._wedge(step, moment)):
            if not (slots := pushing([step.unit]) or pushing(units)):
                raise _Stuck
            self._place(min(slots, key=disturbance), task, is_firm, _LATER if self.way == _LATER else task)

    def _wedge(self, step: Step, moment: int) -> bool:
        """Into the first gap of its unit, or else just before a later step. Those ahead of it go earlier."""
        table, unit = self.table, step.unit
        row, end = table.rows[unit], moment + table.duration(step, unit)
        first = bisect_left(row, end, key=lambda other: other.start)
        for after in row[first : first + _WEDGES]:

            def is_firm(other: Step, edge: int = after.start) -> bool:
                return other.start >= edge or other.key in self._costs or self._is_held(other)

            slot = first_slot(table, step, unit, moment, after.start, _always)
            slot = slot or last_slot(table, step, unit, after.start, end, is_firm)
            if slot and slot.start >= moment:
                self._place(slot, _LATER, is_firm, _EARLIER)
                return True
        return False

    def _units(self, step: Step) -> list[str]:
        problem = self._problem
        if step.key in self._wish.kept or step.key in problem.fixed_step:
            return [step.unit]
        return list(problem.ways(problem.order[step.order], step.place))

    def _place(self, step: Step, task: int | None, is_firm: IsFirm, way: int) -> None:
        """`task` is the way that it has moved, and None for the planner's own batch. Others go this `way`."""
        table = self.table
        for other in table.overlapping(step.unit, step.start, step.end):
            self._lift(other, way)
        while shortage := next(table.shortages(step, _always), None):
            if not (yielding := [other for other in shortage.holders if not is_firm(other)]):
                raise _Stuck
            self._lift((min if way == _EARLIER else max)(yielding, key=lambda other: other.start), way)
        table.put(step)
        before, _ = table.around(step.unit, table.index(step))
        if _EARLIER in (task, way) and before and not table.may_follow(before, step):
            self._lift(before, way)
        self._ask(_CHECK, step.start, step)
        self._check_follower(step)
        self._charge(step)
        self._keep_waits(step, task)

    def _keep_waits(self, step: Step, task: int | None) -> None:
        table = self.table
        ties = [(earlier, step, wait) for earlier, wait in table.earlier(step)]
        ties += [(step, s, wait) for s in table.later(step) for own, wait in table.earlier(s) if own is step]
        for earlier, later, wait in ties:
            given, most, other = later.start - earlier.end, wait.most, later if earlier is step else earlier
            is_tied = wait.is_tight and step.key in self._tied and not self._is_held(other)
            if is_tied and not wait.storage:  # the moved batch is to block no unit for longer than it did
                most = self._old[later.key].start - self._old[earlier.key].end
            if is_tied and not wait.least <= given <= (most or 0):
                self._tied.add(other.key)
            if given < wait.least:
                self._lift(other, _LATER if other is later else _EARLIER, wait.least - given)
            elif most is not None and given > most:
                goes_back = other is later if is_tied else task == _EARLIER
                self._lift(*((later, _EARLIER) if goes_back else (earlier, _LATER)), given - most)
            elif not wait.storage and table.at.get(earlier.key) is earlier:
                self._check_follower(earlier)

    def _charge(self, step: Step) -> None:
        old, order = self._old[step.key], self._problem.order[step.order]
        shift = abs(step.start - old.start)
        cost = shift * (1 + shift / (_FAR * self._typical)) + self._typical * (step != old)
        cost += _OTHER_UNIT * self._typical * (step.unit != old.unit)
        if order.due is not None and step.place == len(self._problem.recipe(order)):
            cost += 2 * max(0, step.end - max(old.end, order.due))
            cost += _LATE * self._typical * (old.end <= order.due < step.end)
        self.cost += cost - self._costs.get(step.key, 0)
        self._costs[step.key] = cost
