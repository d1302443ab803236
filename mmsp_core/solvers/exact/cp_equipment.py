"""The rules of equipment in the CP-SAT model, one method for each.

On a unit with a Max load, each task either leads a load or rides in that of an earlier task. Only the leaders
stand in the unit's sequence.
"""

from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import NamedTuple

from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExpr, LiteralT

from mmsp_core.model.book.calendar import Calendars, Span
from mmsp_core.model.records.equipment import CHANGEOVER
from mmsp_core.model.records.plant import Resource, Unit
from mmsp_core.model.records.route import Wait
from mmsp_core.model.rules.cleaning import run_so_far
from mmsp_core.model.rules.holds import holds, waiting_already
from mmsp_core.model.rules.links import emptyings, links
from mmsp_core.model.rules.transfers import handover
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.exact.cp_clock import Number, WorkingClock
from mmsp_core.solvers.exact.cp_sequence import Lane, Sequences
from mmsp_core.solvers.exact.records import PAST

_FULL = 10**9  # a load, in whole parts

Held = Iterator[tuple[IntervalVar, Number]]
"""Intervals, each with the amount of a resource that it holds."""


class _RunCount(NamedTuple):
    """How much a unit has run since its last cleaning, around one task. It counts in ticks or in batches."""

    is_cleaned: IntVar  # the unit is cleaned before the task
    since: IntVar  # the unit's run when it starts...
    run: IntVar  # ...and when it ends
    cleanings: IntVar  # within it
    most: int  # the most cleanings that there can be within it


class _Preparation(NamedTuple):
    start: IntVar
    end: IntVar
    takes_time: IntVar


class EquipmentModel:
    """Adds constraints to the model and the variables that the `sequences` have."""

    def __init__(self, sequences: Sequences) -> None:
        data, start, end = sequences.data, sequences.start, sequences.end
        self._sequences, self._data, self._problem, self._model = (
            sequences,
            data,
            data.problem,
            sequences.model,
        )
        self._runs_on, self._start, self._end = sequences.runs_on, start, end
        self._span = data.span[0], data.span[1] + 1
        self._lanes: dict[str, Lane] = {}
        self._rides: dict[tuple[str, int, int], IntVar] = {}  # by unit, task and its leader
        self._run_counts: dict[tuple[str, int], _RunCount] = {}  # these two by unit and task
        self._preparations: dict[tuple[str, int], _Preparation] = {}
        self._takers: dict[int, list[tuple[int, IntVar]]] = {}  # each with the moment that frees the unit
        for source, target in emptyings(self._problem) if self._problem.equipment.has_tanks else ():
            if source not in self._problem.past.steps:
                taker = data.index[target]
                self._takers.setdefault(data.index[source], []).append((taker, end[taker]))
        for i in data.stays:
            self._takers.setdefault(i, []).append((i + 1, start[i + 1]))

    def loads(self, unit: Unit) -> tuple[dict[int, IntVar], dict[int, Number]]:
        """Return for each task whether it is in this unit's sequence, and its working time there."""
        problem, model, tasks, name = self._problem, self._model, self._data.tasks, unit.name
        runs = {i: runs_on[name] for i, runs_on in enumerate(self._runs_on) if name in runs_on}
        work: dict[int, Number] = {i: tasks[i].durations[name] for i in runs}
        if unit.max_load is not None:
            value = {i: problem.equipment.load_value(tasks[i].order, unit) for i in runs}
            fill = {i: int(_FULL * problem.fill(tasks[i].key) / unit.max_load) for i in runs}
            for j, i in ((j, i) for j, i in combinations(runs, 2) if value[i] == value[j]):
                rides = self._rides[name, i, j] = model.new_bool_var("")
                for moments in (self._start, self._end):
                    model.add(moments[i] == moments[j]).only_enforce_if(rides)
            leads = {i: model.new_bool_var("") for i in runs}
            for j in runs:
                riders = {i: self._rides[name, i, j] for i in runs if (name, i, j) in self._rides}
                model.add(runs[j] == leads[j] + sum(self._rides.get((name, j, k), 0) for k in runs))
                model.add(sum(fill[i] * rides for i, rides in riders.items()) <= _FULL - min(fill[j], _FULL))
                for rides in riders.values():
                    model.add_implication(rides, leads[j])
                times = [work[j], *(tasks[i].durations[name] * rides for i, rides in riders.items())]
                work[j] = model.new_int_var(1, max(tasks[i].durations[name] for i in runs), "")
                model.add_max_equality(work[j], times)
            runs = leads
        return runs, {
            i: self._with_cleanings(unit, i, runs[i], work[i]) for i in runs
        } if unit.clean_after else work

    def _with_cleanings(self, unit: Unit, i: int, runs: IntVar, work: Number) -> Number:
        model, (limit, _) = self._model, self._limit(unit)
        longest = max(task.durations.get(unit.name, 0) for task in self._data.tasks)
        top, most = max(limit, longest, self._limit(unit)[1]), (limit + longest) // limit * unit.cleans_within
        since, run, cleanings = (model.new_int_var(0, bound, "") for bound in (top, top, most))
        self._run_counts[unit.name, i] = _RunCount(model.new_bool_var(""), since, run, cleanings, most)
        assert unit.clean_after
        model.add(
            run + limit * cleanings == since + (1 if unit.clean_after.in_batches else work)
        ).only_enforce_if(runs)
        if unit.cleans_within:
            model.add(since < limit).only_enforce_if(runs)
            model.add_linear_constraint(run, 1, limit).only_enforce_if(runs)
        else:
            is_alone = model.new_bool_var("")
            model.add(since == 0).only_enforce_if(is_alone)
            model.add(run <= limit).only_enforce_if([runs, ~is_alone])
        return work + unit.clean_time // self._data.tick * cleanings

    def _limit(self, unit: Unit) -> tuple[int, int]:
        """Return the unit's Clean after, and how much it has run so far."""
        assert unit.clean_after
        tick = 1 if unit.clean_after.in_batches else self._data.tick
        return unit.clean_after.amount // tick, run_so_far(self._problem, unit).run // tick

    def needs_successions(self, unit: Unit) -> bool:
        """Say whether a rule of the unit asks which task directly follows which."""
        own = (i for i, runs_on in enumerate(self._runs_on) if unit.name in runs_on)
        holds_batches = self._problem.equipment.has_tanks and any(i in self._takers for i in own)
        return unit.max_load is not None or holds_batches or self._is_prepared(unit)

    def _is_prepared(self, unit: Unit) -> bool:
        """Say whether the unit's preparations have times of their own."""
        problem = self._problem
        has_crew = problem.changeover_resources or any(
            CHANGEOVER in use.during for use in problem.resource_use
        )
        return bool(unit.clean_after or has_crew)

    def between(self, unit: Unit, lane: Lane) -> None:
        """Add what lies between a unit's tasks: tanks that wait to be emptied, preparations and cleanings."""
        model, name, sequences = self._model, unit.name, self._sequences
        self._lanes[name] = lane
        if not self.needs_successions(unit):
            return
        lost = sum(last - first for first, last in self._data.breaks[name])
        begins = {j: model.new_int_var(self._span[0] - lost, self._span[1], "") for j in lane.runs}
        gaps = {j: model.new_int_var(0, self._span[1] - self._span[0], "") for j in lane.runs}
        left = {
            (i, taker): self._clock(name, self._runs_on[i][name]).reading_from(moment)
            for i in lane.runs
            for taker, moment in self._takers.get(i, ())
        }
        for before, j, changeover, gap, since in self._data.arcs[name]:
            follows = sequences.follows[name, before, j]
            if since is not None:
                model.add(begins[j] >= sequences.worked(lane, since)).only_enforce_if(follows)
            if before is not None:
                model.add(begins[j] >= lane.end[before]).only_enforce_if(follows)
            for (i, taker), moment in left.items() if before is not None else ():
                if taker != j and (i == before or (name, i, before) in self._rides):
                    when = [follows, self._rides.get((name, i, before or 0), follows)]
                    apart = [~self._rides[name, taker, j]] if (name, taker, j) in self._rides else []
                    model.add(begins[j] >= moment).only_enforce_if([*when, *apart])
            cleaning = self._cleaning(unit, before, j, changeover, follows) if unit.clean_after else 0
            model.add(gaps[j] == gap + cleaning).only_enforce_if(follows)
        for j, runs in lane.runs.items():
            model.add(begins[j] + gaps[j] <= lane.start[j]).only_enforce_if(runs)
            if self._is_prepared(unit):
                takes_time = model.new_bool_var("")
                model.add_implication(takes_time, runs)
                model.add(gaps[j] > 0).only_enforce_if(takes_time)
                model.add(gaps[j] == 0).only_enforce_if(~takes_time)
                clock = self._clock(name, takes_time)
                span = clock.start_at(begins[j]), clock.end_at(begins[j] + gaps[j])
                self._preparations[name, j] = _Preparation(*span, takes_time)

    def _cleaning(self, unit: Unit, before: int | None, j: int, changeover: int, follows: IntVar) -> Number:
        """Pass the unit's run on to the next task. Return what a cleaning adds to their changeover."""
        model, counted = self._model, self._run_counts[unit.name, j]
        run = self._limit(unit)[1] if before is None else self._run_counts[unit.name, before].run
        model.add(counted.since == run).only_enforce_if([follows, ~counted.is_cleaned])
        model.add(counted.since == 0).only_enforce_if([follows, counted.is_cleaned])
        if (more := unit.clean_time // self._data.tick - changeover) <= 0:
            model.add_implication(follows, counted.is_cleaned)
        return max(0, more) * counted.is_cleaned

    def transfers(self) -> None:
        """Add the connections, and the parts that are sent ahead."""
        problem, data = self._problem, self._data
        for sources, targets, wait in (
            links(problem) if problem.connections or problem.equipment.sends_ahead else ()
        ):
            for source, target in product(sources, targets):
                i, j = data.index[source], data.index[target]
                for (one, here), (other, there) in product(
                    self._runs_on[i].items(), self._runs_on[j].items()
                ):
                    fact = problem.past.steps.get(source)
                    pipe = problem.equipment.pipe(fact.unit if fact else one, other)
                    if pipe is None:
                        self._model.add_bool_or([~here, ~there])
                    elif fact:
                        start, end = handover(problem, Calendars(problem), fact, wait, target, other)
                        self._model.add(self._start[j] >= start // data.tick).only_enforce_if(there)
                        self._model.add(self._end[j] >= end // data.tick).only_enforce_if(there)
                    else:
                        self._transfer(i, one, j, other, wait._replace(least=max(wait.least, pipe)))

    def _transfer(self, i: int, one: str, j: int, other: str, wait: Wait) -> None:
        model, tasks, tick, part = (
            self._model,
            self._data.tasks,
            self._data.tick,
            self._problem.equipment.part,
        )
        when, least = [self._runs_on[i][one], self._runs_on[j][other]], wait.least // tick
        first, last = (
            part(tasks[k].key, unit, wait.send_ahead) // tick for k, unit in ((i, one), (j, other))
        )
        if not (first and last):
            model.add(self._start[j] >= self._end[i] + least).only_enforce_if(when)
            return
        work: Number = first
        if (unit := self._problem.unit[one]).cleans_within:
            counted, limit = self._run_counts[one, i], self._limit(unit)[0]
            count = model.new_int_var(0, counted.most, "")
            model.add_linear_constraint(counted.since + first - limit * count, 1, limit).only_enforce_if(when)
            work = first + unit.clean_time // tick * count
        done = self._clock(one, *when).end_at(self._lanes[one].start[i] + work)
        model.add(self._start[j] >= done + least).only_enforce_if(when)
        arrival = self._clock(other, *when).reading_from(self._end[i] + least)
        model.add(self._lanes[other].end[j] >= arrival + last).only_enforce_if(when)

    def held(self, resource: Resource) -> Held:
        """Yield all that holds the resource: facts, waiting batches, preparations, cleanings and runs."""
        problem, data, model, tick = self._problem, self._data, self._model, self._data.tick
        for fact in holds(problem, Schedule(tuple(problem.past.steps.values())), resource):
            if (start := max(fact.start, problem.past.now)) < fact.end:
                size = (fact.end - start) // tick
                yield model.new_fixed_size_interval_var(start // tick, size, ""), round(1000 * fact.amount)
        for key, waiting in waiting_already(problem, resource).items():
            yield self._waiting(waiting.start // tick, data.index[key], True), round(1000 * waiting.amount)
        for i, task in enumerate(data.tasks):
            for name in (name for name in task.durations if name != PAST):
                need = problem.equipment.need(
                    resource.name, task.order.product, problem.unit[name], task.place
                )
                if need.wait and task.place < len(problem.recipe(task.order)):
                    yield self._waiting(self._end[i], i + 1, self._runs_on[i][name]), round(1000 * need.wait)
                yield from self._in_preparation(resource, problem.unit[name], i, need.changeover)
                yield from self._in_cleanings(resource, problem.unit[name], i, need.changeover - need.run)
                yield from self._in_run(resource, name, i, need.run, need.lasts)

    def _waiting(self, since: Number, j: int, is_present: LiteralT) -> IntervalVar:
        """Return the wait before task `j`, which is empty if a part sent ahead lets it start sooner."""
        until, size = self._model.new_int_var(*self._span, ""), self._model.new_int_var(0, self._length, "")
        self._model.add_max_equality(until, [since, self._start[j]])
        return self._model.new_optional_interval_var(since, size, until, is_present, "")

    def _in_run(self, resource: Resource, unit: str, i: int, amount: float, lasts: int | None) -> Held:
        lane, end = self._lanes[unit], self._end[i]
        if amount and lasts is not None:
            reading = self._model.new_int_var(-self._length + self._span[0], self._span[1], "")
            self._model.add_min_equality(reading, [lane.start[i] + lasts // self._data.tick, lane.end[i]])
            end = self._clock(unit, lane.runs[i]).end_at(reading)
        if amount:
            yield from self._on_unit(resource, unit, self._start[i], end, lane.runs[i], round(1000 * amount))

    def _in_preparation(self, resource: Resource, unit: Unit, j: int, amount: float) -> Held:
        problem, tasks, name = self._problem, self._data.tasks, unit.name
        if (name, j) not in self._preparations:
            return
        amounts, grade = {}, problem.grade[tasks[j].order.name]
        for arc in (arc for arc in self._data.arcs[name] if arc.after == j):
            last = (
                problem.last_grade(unit)
                if arc.before is None
                else problem.grade[tasks[arc.before].order.name]
            )
            is_named = problem.equipment.changeover_holds(resource.name, unit, last, grade)
            amounts[arc.before] = round(1000 * max(amount, is_named))
        if any(amounts.values()):
            held = self._model.new_int_var(0, max(amounts.values()), "")
            follows = [self._sequences.follows[name, before, j] for before in amounts]
            self._model.add(held == LinearExpr.weighted_sum(follows, [*amounts.values()]))
            yield from self._on_unit(resource, name, *self._preparations[name, j], held)

    def _in_cleanings(self, resource: Resource, unit: Unit, i: int, amount: float) -> Held:
        """Yield the cleanings within a task. `amount` is what they hold on top of what its run does."""
        model, lane, time = self._model, self._lanes[unit.name], unit.clean_time // self._data.tick
        for number in range(self._run_counts[unit.name, i].most if unit.cleans_within and amount > 0 else 0):
            counted, limit, is_present = (
                self._run_counts[unit.name, i],
                self._limit(unit)[0],
                model.new_bool_var(""),
            )
            model.add(counted.cleanings <= number).only_enforce_if([lane.runs[i], ~is_present])
            begins, clock = (
                lane.start[i] + limit - counted.since + number * (limit + time),
                self._clock(unit.name, is_present),
            )
            span = clock.start_at(begins), clock.end_at(begins + time)
            yield from self._on_unit(resource, unit.name, *span, is_present, round(1000 * amount))

    def _on_unit(
        self,
        resource: Resource,
        unit: str,
        start: IntVar,
        end: IntVar,
        is_present: IntVar,
        amount: Number,
    ) -> Held:
        if resource.held_in_pauses or not self._data.breaks[unit]:
            size = self._model.new_int_var(0, self._length, "")
            yield self._model.new_optional_interval_var(start, size, end, is_present, ""), amount
        else:
            yield from ((piece, amount) for piece in self._clock(unit).pieces(start, end, is_present))

    @property
    def _length(self) -> int:
        return self._span[1] - self._span[0] + 1

    def _clock(self, unit: str, *when: LiteralT) -> WorkingClock:
        return WorkingClock(self._model, self._data.breaks[unit], self._span, when)

    def preparations(self, value: Callable[[IntVar], int]) -> dict[int, Span]:
        """Return each task's timed preparation, in the solution that `value` reads."""
        timed = ((j, own) for (_, j), own in self._preparations.items() if value(own.takes_time))
        return {j: (value(own.start), value(own.end)) for j, own in timed}
