"""A finished schedule in the engine's terms: to simulate it, or to ask why one of its steps waits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mmsp_core.engine.nodes import blank_timetable
from mmsp_core.engine.plant import FAR, Array, Plant
from mmsp_core.engine.play import CHARGE, TURN, Plays, Simulation, play
from mmsp_core.engine.probe import CALENDAR, FIRST_HOLD, OTHER_RULES, lay_out, probe
from mmsp_core.model.book.calendar import Calendars, Span, total
from mmsp_core.model.clock import WEEK
from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.fixed import first_free_moment
from mmsp_core.model.rules.links import leaves, links, stays, use_within_limits
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.model.schedule import Key, Schedule, Step
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.translation.timer import prepared_as_in


class Player:
    """Simulates a valid schedule with other durations; see engine/play.py.

    `steps` has the steps in the order of their turns, and all arrays by turn follow it.
    """

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem, self._schedule, self._calendars = problem, schedule, Calendars(problem)
        self._arrays, self._staying = Arrays(problem, schedule), stays(problem, schedule)
        self._plant, self._working = self._arrays.plant, dict[Key, int]()
        if problem.equipment.rules:  # a play has the plan's cleanings, and any that longer runs call for
            self._plant = prepared_as_in(self._plant, slots := self._arrays.slots(schedule))
            self._plant.equipment["old_until"] = slots["start"][self._plant.options["step"]]
            self._working = {
                b.step.key: b.working for row in unit_steps(problem, schedule).values() for b in row
            }
        self._table = blank_timetable(self._plant)
        self._previous = self._previous_steps()
        self.steps = self._in_turn()
        self.turn_of = {step.key: turn for turn, step in enumerate(self.steps)}
        self.turns = np.array([self._turn(step) for step in self.steps], TURN)
        count = len(self._arrays.steps)
        self._simulation = Simulation(
            self.turns,
            self.turns["step"].copy(),
            np.zeros(0, CHARGE),
            np.zeros(count, np.int64),
            np.zeros(count),
        )
        self._find_longest_waits()
        self._free_the_prompt()

    def charge(self, turns: Array, due: Array | int, weight: Array | float) -> None:
        """Count an order of this `weight` as late if the step of that turn ends after `due`."""
        charges = np.zeros(len(turns), CHARGE)
        charges["step"], charges["due"], charges["weight"] = self.turns["step"][turns], due, weight
        self._simulation = self._simulation._replace(charges=charges)

    def play(self, work: Array, repairs: Array) -> Plays:
        """Simulate each row of work[plays, turns] and repairs[plays, turns], which are in milliseconds."""
        count = len(self.steps)
        times = np.empty_like(work), np.empty_like(work)
        plays = Plays(work, repairs, *times, np.zeros(count, np.int64), np.zeros(count))
        play(self._plant, self._table, self._simulation, plays)
        target, link, most = self._waits.T
        ended = np.maximum.reduceat(plays.ends[:, self._sources], self._first_source, axis=1)
        is_overrun = np.zeros(work.shape[::-1], bool)
        np.logical_or.at(is_overrun, target, (plays.starts[:, target] > ended[:, link] + most).T)
        first, last, life = self._lives.T
        np.logical_or.at(is_overrun, last, (plays.ends[:, last] > plays.ends[:, first] + life).T)
        return plays._replace(overruns=is_overrun.sum(axis=1))

    @property
    def longest_waits(self) -> int:
        """The count of steps that have a longest wait before them, or must end within a Use within."""
        return len(np.union1d(self._waits[:, 0], self._lives[:, 1]))

    def _find_longest_waits(self) -> None:
        """List the longest waits. Each counts from its last source to end, which may differ in each play."""
        found, turn = [link for link in links(self._problem) if link.wait.most is not None], self.turn_of
        self._sources = np.array([turn[key] for link in found for key in link.sources], np.int64)
        self._first_source = np.cumsum([0, *(len(link.sources) for link in found)])[:-1]
        rows = [(turn[key], at, link.wait.most) for at, link in enumerate(found) for key in link.targets]
        waits = np.array(rows, np.int64).reshape(-1, 3)
        self._waits = waits[~self.turns["has_started"][waits[:, 0]]]
        clocks = [(turn[first], turn[last], most) for first, last, most in use_within_limits(self._problem)]
        self._lives = np.array(clocks, np.int64).reshape(-1, 3)

    def _free_the_prompt(self) -> None:
        """Let a step that the plan starts as soon as its batch and unit are ready do so in every play.

        A step with a longest wait after it keeps its planned start, since starting early might spoil it.
        """
        turns, work = self.turns, self.turns["work"][None].copy()
        self.play(work, 0 * work)
        prompt = self._simulation.causes[turns["step"]] >= 0
        prompt[self._sources] = prompt[self._lives[:, 0]] = False
        turns["start"][prompt] = turns["earliest"][prompt]

    def _has_started(self, step: Step) -> bool:
        return step.key in self._problem.past.steps or step.start < self._problem.past.now

    def _previous_steps(self) -> dict[Key, Step]:
        """Find the step before each open one on its unit. Of facts that overlap, the last to end counts."""
        found = {}
        for row in self._schedule.by_unit.values():
            previous = max(filter(self._has_started, row), key=lambda step: step.end, default=None)
            for step in (step for step in row if not self._has_started(step)):
                if previous:
                    found[step.key] = previous
                previous = step
        return found

    def _taker(self, step: Step) -> Step | None:
        """Return the step whose start lets the batch before this one leave the unit."""
        taker = self._staying.get(self._previous[step.key]) if step.key in self._previous else None
        return taker if taker and taker.key != step.key and taker.start <= step.start else None

    def _in_turn(self) -> list[Step]:
        """Sort the steps by start.

        In one instant, the step that empties a unit precedes the one that fills it.
        """
        found: dict[Key, Step] = {}
        for step in sorted(self._schedule.steps, key=self._rank):
            chain = [step]
            while (taker := self._taker(chain[-1])) and taker.key not in found and taker not in chain:
                chain.append(taker)
            found.update((link.key, link) for link in reversed(chain))
        return list(found.values())

    def _rank(self, step: Step) -> tuple[bool, int, str]:
        """Return a sort key that puts started steps first, and keeps the steps of a load together."""
        is_shared = self._problem.unit[step.unit].max_load is not None
        return not self._has_started(step), step.start, step.unit * is_shared

    def _turn(self, step: Step) -> tuple[int, ...]:
        """Return the step's row of TURN."""
        problem, plant, numbers = self._problem, self._arrays.plant, self._arrays.steps
        calendar, unit, previous = (
            self._calendars[step.unit],
            problem.unit[step.unit],
            self._previous.get(step.key),
        )
        number, on = numbers.index(*step.key), numbers.unit_index[step.unit]
        seat = number, on, numbers.index(*previous.key) if previous else len(plant.steps) + on
        week = WEEK - total(calendar.weekly_breaks)
        if self._has_started(step):
            going = min(max(problem.past.now, step.start), step.end)
            left = calendar.working_time(going, step.end)
            pauses = unit.can_pause and calendar.after(going, left) == step.end  # a fact keeps no calendar
            return (
                *seat,
                step.start,
                going,
                left if pauses else step.end - going,
                FAR,
                week,
                pauses,
                True,
                False,
            )
        earliest = max(first_free_moment(problem, unit), problem.release(step.key))
        if previous is None or self._has_started(previous):
            earliest = max(earliest, plant.options["opening"][plant.steps["offset"][number] + on])
        earliest = step.start if problem.has_fixed_start(*step.key) else min(earliest, step.start)
        most_gap = step.start  # the gap of a unit's first batch is a moment
        if previous:
            most_gap = calendar.working_time(leaves(self._staying, previous, step), step.start)
        work = self._working.get(step.key) or calendar.working_time(step.start, step.end)
        shares_load = (
            previous is not None and previous.start == step.start and not self._has_started(previous)
        )
        return *seat, step.start, earliest, work, most_gap, week, unit.can_pause, False, shares_load


class Lost(NamedTuple):
    """The idle time of its unit that a step could not have used, by cause, in milliseconds."""

    # The start and length of each gap before a break that is too short for it.
    to_breaks: list[tuple[int, int]]
    to_other_rules: int  # to all else that the engine's timing knows
    to_resources: dict[str, int]


class Prober:
    """Asks the engine's timing about any schedule, even one that lacks steps or breaks rules."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        problem = replace(problem, progress=(), fixed=(), now=None)  # so that the past has its crews too
        self._arrays = arrays = Arrays(problem, schedule)
        if problem.equipment.rules:  # only the calendars are asked about; the explanation knows the rest
            options = arrays.plant.options
            options["end_hold"] = options["first_hold"]
            arrays.plant = Plant(*arrays.plant)
        self._resources = [resource.name for resource in problem.resources if resource.enforced]
        self._table, slots = blank_timetable(arrays.plant), arrays.blank.copy()
        slots["start"], slots["end"] = -FAR, -FAR
        first, end = (arrays.plant.steps[name].tolist() for name in ("first_unit", "end_unit"))
        laid: dict[int, Step] = {}
        for step in schedule.steps:
            if (step.order, step.batch) in problem.batch and step.place in problem.places(
                problem.order[step.order]
            ):
                number, unit = arrays.steps.index(*step.key), arrays.steps.unit_index[step.unit]
                if first[number] <= unit < end[number]:
                    slots[number], laid[number] = (unit, step.start, step.end, 0, 0), step
        self._number = {step: number for number, step in laid.items()}
        lay_out(arrays.plant, self._table, slots)

    def lost(self, step: Step, work: int, preparation: int, idle: Sequence[Span]) -> Lost:
        """Find out why the step did not use the `idle` spans of its unit's working time.

        Nothing is known of a step on a unit that its route does not name.
        """
        arrays, plant = self._arrays, self._arrays.plant
        if step not in self._number:
            return Lost([], 0, {})
        number = self._number[step]
        at = plant.steps["offset"][number] + arrays.steps.unit_index[step.unit]
        holds = plant.holds[plant.options["first_hold"][at] : plant.options["end_hold"][at]]
        names = [self._resources[resource] for resource in holds["resource"].tolist()]
        for name, resource, amount in zip(names, holds["resource"], holds["amount"], strict=True):
            if amount > arrays.capacity[resource]:  # the timing would look for room for ever
                return Lost([], 0, {name: total(idle)})
        lost = np.zeros((len(idle), FIRST_HOLD + len(holds)), np.int64)
        probe(
            plant,
            self._table,
            number,
            max(1, work),
            preparation,
            np.array(idle, np.int64).reshape(-1, 2),
            lost,
        )
        gaps = [
            (start, time) for (start, _), time in zip(idle, lost[:, CALENDAR].tolist(), strict=True) if time
        ]
        sums = lost.sum(axis=0).tolist()
        return Lost(gaps, sums[OTHER_RULES], dict(zip(names, sums[FIRST_HOLD:], strict=True)))
