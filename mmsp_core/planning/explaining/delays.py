"""Where an order's time goes: every moment that it waits is charged to exactly one cause."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple

from mmsp_core.model.book.calendar import Calendar, Span, merged, outside, total
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.rules.links import last_step, last_wait, serving_steps, suppliers
from mmsp_core.model.rules.timeline import UnitStep
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.planning.explaining.equipment import Hindrances
from mmsp_core.planning.explaining.supplies import arrival_text

if TYPE_CHECKING:
    from mmsp_core.solvers.timing.playback import Prober

Cause = Literal[
    "orders",
    "changeover",
    "resource",
    "downtime",
    "shift",
    "unavailable",
    "replan",
    "fixed",
    "idle",
    "overlap",
    "feed",
    "material",
    "least wait",
    "longest wait",
    "blocked",
    "rule",
    "tank",
    "cleaning",
    "pipe",
    "load",
    "crew",
    "buffer",
    "parts",
]

_MOST_NAMES = 200  # of the batches ahead; naming all would take time by the square of the book's size


class Delay(NamedTuple):
    """Time lost before or during one step. Only "overlap", in a schedule that breaks rules, is negative."""

    step: Step
    cause: Cause
    time: int
    names: tuple[str, ...] = ()  # the orders ahead, the resource, the downtime's reason, or what arrives
    unnamed: int = 0  # further batches ahead


class _Spans:
    """Sorted spans with running totals, so that a long wait costs no more to measure than a short one."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self.spans = merged(spans)
        self._starts = [start for start, _ in self.spans]
        self._ends = [end for _, end in self.spans]
        self._totals = [0, *accumulate(end - start for start, end in self.spans)]

    def within(self, start: int, end: int) -> list[Span]:
        found = self.spans[bisect_right(self._ends, start) : bisect_left(self._starts, end)]
        if not found or start >= end:
            return []
        found[0] = (max(found[0][0], start), found[0][1])
        found[-1] = (found[-1][0], min(found[-1][1], end))
        return found

    def time(self, start: int, end: int) -> int:
        return self._until(end) - self._until(start)

    def next_start(self, moment: int) -> float:
        at = bisect_right(self._ends, moment)
        return self._starts[at] if at < len(self._starts) else math.inf

    def _until(self, moment: int) -> int:
        begun = bisect_left(self._starts, moment)
        return self._totals[begun] - max(0, self._ends[begun - 1] - moment) if begun else 0


class _Free:
    """Time that no cause has claimed yet."""

    def __init__(self, spans: list[Span], start: int, end: int) -> None:
        self.spans, self._start, self._end = spans, start, end

    @property
    def time(self) -> int:
        return total(self.spans)

    def claim(self, spans: list[Span]) -> list[Span]:
        """Takes, and returns, the part of these spans that is still free."""
        if not spans or not self.spans:
            return []
        taken = outside(self.spans, self._start, self._end)
        self.spans = outside([*taken, *spans], self._start, self._end)
        return outside([*taken, *self.spans], self._start, self._end)


class _UnitTime:
    """One unit's time, divided among what it does."""

    def __init__(self, problem: Problem, unit: Unit, row: list[UnitStep], start: int, end: int) -> None:
        free = _Free([(start, end)], start, end)
        reasons = defaultdict(list)
        for down in problem.downtime:
            if down.unit in (None, unit.name):
                reasons[down.reason].append((down.start, down.end))
        self.stops: dict[tuple[Cause, tuple[str, ...]], _Spans] = {
            ("downtime", (reason,) if reason else ()): _Spans(free.claim(spans))
            for reason, spans in reasons.items()
        }
        self.stops["shift", ()] = _Spans(free.claim(Calendar(problem, unit.name).breaks(start, end)))
        self.busy = _Spans(free.claim([(batch.step.start, batch.step.end) for batch in row]))
        self._stays = [batch for batch in row if batch.leaves > batch.step.end]
        tanks = (b for b in self._stays if problem.wait(problem.order[b.step.order], b.step.place).storage)
        self.full = _Spans(free.claim([(batch.step.end, batch.leaves) for batch in tanks]))
        self.blocked = _Spans(free.claim([(batch.step.end, batch.leaves) for batch in row]))
        cleaned = (batch for batch in row if batch.cleaning > batch.changeover)
        self.cleaning = _Spans(free.claim([(batch.prepare_from, batch.prepare_to) for batch in cleaned]))
        self.preparing = _Spans(free.claim([(batch.prepare_from, batch.prepare_to) for batch in row]))
        self.unavailable = _Spans(free.claim([(start, unit.available_from)]))
        self.idle = _Spans(free.spans)
        self._orders = tuple(batch.step.order for batch in row)
        self._starts = [batch.step.start for batch in row]
        self._ends = list(accumulate((batch.step.end for batch in row), max))

    def orders(self, start: int, end: int) -> tuple[tuple[str, ...], int]:
        """The orders of the last batches that ran in this time, and the number of batches before those."""
        first, last = bisect_right(self._ends, start), bisect_left(self._starts, end)
        unnamed = max(0, last - first - _MOST_NAMES)
        return self._orders[first + unnamed : last], unnamed

    def next_stop(self, moment: int) -> tuple[Cause, tuple[str, ...]]:
        """The cause of the first break that is not over at this moment."""
        return min(self.stops, key=lambda stop: self.stops[stop].next_start(moment))

    def blockers(self, start: int, end: int) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(b.step.order for b in self._stays if b.step.end < end and b.leaves > start)
        )


class Delays:
    """Made once for a schedule, then asked order by order."""

    def __init__(self, problem: Problem, schedule: Schedule, rows: Mapping[str, list[UnitStep]]) -> None:
        """`rows` are the schedule's `unit_steps`."""
        self._problem = problem
        self.schedule = schedule
        self._batch = {batch.step: batch for row in rows.values() for batch in row}
        start = min([0, *(step.start for step in schedule.steps)])
        end = max([1, *(step.end for step in schedule.steps)])
        self._units = {u.name: _UnitTime(problem, u, rows[u.name], start, end) for u in problem.units}
        self._hindrances = Hindrances(problem, schedule, end) if problem.equipment.rules else None

    @cached_property
    def _prober(self) -> "Prober":
        from mmsp_core.solvers.timing.playback import (
            Prober,
        )  # it loads numba, which `mmsp check` should not wait for

        return Prober(self._problem, self.schedule)

    def _steps(self, order: str) -> list[Step]:
        """The steps of the order's last batch, sorted by end, since a broken plan may overlap them."""
        last = last_step(self._problem, self.schedule, order)
        return sorted(self.schedule.by_batch[last.order, last.batch], key=lambda step: step.end)

    def processing(self, order: str) -> int:
        """Where a part is sent ahead, the time in which two steps overlap counts once."""
        steps = self._steps(order)
        overlaps = (a.end - b.start for a, b in pairwise(steps) if self._is_sent_ahead(b))
        return sum(self._batch[step].working for step in steps) - sum(time for time in overlaps if time > 0)

    def _is_sent_ahead(self, step: Step) -> bool:
        return self._problem.has_send_ahead((step.order, step.place - 1, step.batch))

    def of(self, order: str, ready: int) -> list[Delay]:
        """The order's delays. With its processing, they add up to the time from `ready` to its last end."""
        found: list[Delay] = []
        for step in self._steps(order):
            held = list(self._held(step, ready))
            causes = (*held, *self._causes(step, ready + sum(delay.time for delay in held)))
            totals: dict[Delay, int] = defaultdict(int)
            for delay in causes:
                totals[delay._replace(time=0)] += delay.time
            found += [delay._replace(time=time) for delay, time in totals.items() if time]
            ready = step.end
        return found

    def _held(self, step: Step, ready: int) -> Iterator[Delay]:
        """The time in which no unit could have taken it: it is not yet fed or supplied, or has to rest."""
        waited = list(self._for_feeders(step, ready))
        yield from waited
        problem, ready = self._problem, ready + sum(delay.time for delay in waited)
        made = ((self.schedule.step.get(key), wait) for key, wait in suppliers(problem, step.key))
        batches = [(last.end + wait.least, last.order) for last, wait in made if last]
        supplies = [row for row in problem.supplies_to.get(step.key, ()) if row.source.moment]
        if supply := max(supplies, key=lambda row: row.source.moment, default=None):
            lost = max(0, min(supply.source.moment, step.start) - ready)
            yield Delay(step, "material", lost, (arrival_text(problem, supply.item, supply.source),))
            ready += lost
        if batches:
            moment, name = max(batches)
            yield Delay(step, "feed", max(0, min(moment, step.start) - ready), (name,))

    def _for_feeders(self, step: Step, ready: int) -> Iterator[Delay]:
        problem, order, rested = self._problem, self._problem.order[step.order], ready
        if step.place > 1:
            rested += problem.wait(order, step.place - 1).least
        elif feeders := [
            name for name in problem.feeders(order) if serving_steps(problem, self.schedule, name)
        ]:
            ends = {name: self._steps(name)[-1].end for name in feeders}
            rested, name = max(
                (end + last_wait(problem, problem.order[name]).least, name) for name, end in ends.items()
            )
            yield Delay(step, "feed", fed := max(0, min(ends[name], step.start) - ready), (name,))
            ready += fed
        yield Delay(step, "least wait", max(0, min(rested, step.start) - ready))

    def _causes(self, step: Step, arrival: int) -> Iterator[Delay]:
        unit = self._units[step.unit]
        if step.start < arrival:
            yield Delay(step, "overlap", (step.start - arrival) * (not self._is_sent_ahead(step)))
            arrival = step.start
        ran_through = step.key in self._problem.past.steps and not self._problem.unit[step.unit].can_pause
        for (cause, names), spans in unit.stops.items():  # pauses of the batch included
            yield Delay(step, cause, spans.time(arrival, step.start if ran_through else step.end), names)
        yield Delay(step, "orders", unit.busy.time(arrival, step.start), *unit.orders(arrival, step.start))
        yield Delay(
            step, "blocked", unit.blocked.time(arrival, step.start), unit.blockers(arrival, step.start)
        )
        yield Delay(step, "tank", unit.full.time(arrival, step.start), unit.blockers(arrival, step.start))
        within = sum(
            b - a - sum(s.time(a, b) for s in unit.stops.values()) for a, b in self._batch[step].interruptions
        )
        yield Delay(step, "cleaning", unit.cleaning.time(arrival, step.start) + within)
        yield Delay(step, "changeover", unit.preparing.time(arrival, step.start))
        yield Delay(step, "unavailable", unit.unavailable.time(arrival, step.start))
        if idle := unit.idle.within(arrival, step.start):
            barred = list(self._obstacles(step, _Free(idle, arrival, step.start), arrival))
            yield from barred
            order = self._problem.order[step.order]
            is_tied = self._problem.wait(order, step.place).is_tight
            is_tied |= self._problem.rules_of(order.product).use_within is not None
            left = total(idle) - sum(delay.time for delay in barred)
            if last := self._hindrances and self._hindrances.last_resort(step):
                yield Delay(step, last[0], left, last[1:])
            else:
                yield Delay(step, "longest wait" if is_tied else "idle", left)

    def _obstacles(self, step: Step, idle: _Free, arrival: int) -> Iterator[Delay]:
        """Why the batch did not begin while its unit stood idle. The engine's timing knows the rules."""
        problem, batch = self._problem, self._batch[step]
        has_fixed_start = problem.has_fixed_start(*step.key)
        if step.key in problem.fixed_step and has_fixed_start and step.start >= (problem.now or step.start):
            yield Delay(step, "fixed", idle.time)
            return
        if problem.now is not None and not has_fixed_start:
            yield Delay(step, "replan", total(idle.claim([(idle.spans[0][0], problem.now)])))
        for kind, name, spans in self._hindrances.of(batch, arrival) if self._hindrances else ():
            yield Delay(step, kind, total(idle.claim(spans)), (name,))
        preparation = batch.preparation if batch.prepare_to > arrival or not self._hindrances else 0
        lost = self._prober.lost(step, batch.working, preparation, idle.spans)
        for moment, time in lost.to_breaks:
            cause, names = self._units[step.unit].next_stop(moment)
            yield Delay(step, cause, time, names)
        yield Delay(step, "rule", lost.to_other_rules)
        yield from (Delay(step, "resource", time, (name,)) for name, time in lost.to_resources.items())
