"""From a valid schedule to the script that engine/play.py plays."""

import numpy as np

from mmsp_core.engine.plant import FAR, Array
from mmsp_core.engine.play import HOLD, LINK, TURN, Plays, Script, blank_scratch, play
from mmsp_core.model.calendar import Calendars, total
from mmsp_core.model.capacity import capacities
from mmsp_core.model.clock import WEEK
from mmsp_core.model.links import leaves, links, stays
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Key, Schedule, Step
from mmsp_core.model.timeline import batches
from mmsp_core.solvers.breaks import break_table

_AHEAD = 8 * WEEK  # calendars reach so far past the plan, and twice its length besides


class Player:
    """Arrays by step follow `steps`."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem, self._schedule, self._calendars = problem, schedule, Calendars(problem)
        self._staying, self._batches = stays(problem, schedule), batches(problem, schedule)
        self._previous = self._previous_steps()
        self.steps = self._in_turn()
        self._number = {step.key: number for number, step in enumerate(self.steps)}
        first, last = min(step.start for step in self.steps), max(step.end for step in self.steps)
        self._span = min(first, problem.past.now), last + 2 * (last - first) + _AHEAD
        self.turns = np.zeros(len(self.steps), TURN)
        self.turns["due"] = FAR
        breaks = self._breaks()
        self._set_times()
        self._script = Script(self.turns, *self._links(), self._holds(), breaks, *self._capacities())
        self._scratch = blank_scratch(self._script)
        self._free_the_prompt()

    def play(self, work: Array, repairs: Array) -> Plays:
        """Each row is one play."""
        count = len(self.steps)
        times = np.empty_like(work), np.empty_like(work)
        plays = Plays(work, repairs, *times, np.zeros(count, np.int64), np.zeros(count))
        play(self._script, self._scratch, plays)
        return plays

    @property
    def longest_waits(self) -> int:
        """The count of steps that have one before them."""
        turns, script = self.turns[~self.turns["has_started"]], self._script
        limited = np.append(0, np.cumsum(script.links["most"][script.awaited] < FAR))
        return int((limited[turns["end_link"]] > limited[turns["first_link"]]).sum())

    def _free_the_prompt(self) -> None:
        """A step that the plan starts as soon as its batch and unit are ready does so in every play.

        Not one with a longest wait after it: starting early might spoil it.
        """
        turns, work = self.turns, self.turns["work"][None].copy()
        self.play(work, 0 * work)
        may_spoil = np.append(self._script.links["most"] < FAR, False)[turns["link"]]
        prompt = (self._scratch.causes >= 0) & ~may_spoil
        turns["start"][prompt] = turns["earliest"][prompt]

    def _has_started(self, step: Step) -> bool:
        return step.key in self._problem.past.steps or step.start < self._problem.past.now

    def _previous_steps(self) -> dict[Key, Step]:
        """Facts may overlap. The one that ends last counts."""
        found = {}
        for row in self._schedule.by_unit.values():
            previous = max(filter(self._has_started, row), key=lambda step: step.end, default=None)
            for step in (step for step in row if not self._has_started(step)):
                if previous:
                    found[step.key] = previous
                previous = step
        return found

    def _taker(self, step: Step) -> Step | None:
        taker = self._staying.get(self._previous[step.key]) if step.key in self._previous else None
        return taker if taker and taker.key != step.key and taker.start <= step.start else None

    def _in_turn(self) -> list[Step]:
        """By start. In one instant, the step that empties a unit comes before the one that fills it."""
        found: dict[Key, Step] = {}
        for step in sorted(self._schedule.steps, key=lambda step: (not self._has_started(step), step.start)):
            chain = [step]
            while (taker := self._taker(chain[-1])) and taker.key not in found and taker not in chain:
                chain.append(taker)
            found.update((link.key, link) for link in reversed(chain))
        return list(found.values())

    def _breaks(self) -> Array:
        number = {unit: at for at, unit in enumerate(self._schedule.by_unit)}
        calendars, own = [self._calendars[unit] for unit in number], [number[s.unit] for s in self.steps]
        breaks, rows = break_table(calendars, *self._span)
        self.turns["first_break"], self.turns["end_break"] = rows[own].T
        self.turns["week"] = np.array([WEEK - total(calendar.weekly_breaks) for calendar in calendars])[own]
        return breaks

    def _set_times(self) -> None:
        prepared = {b.step.key: b.setup + b.changeover for row in self._batches.values() for b in row}
        rows = [self._times(step, prepared[step.key]) for step in self.steps]
        names = ("earliest", "work", "gap", "can_pause", "has_started")
        for name, column in zip(names, zip(*rows, strict=True), strict=True):
            self.turns[name] = column
        self.turns["start"] = [step.start for step in self.steps]
        for name, others in (
            ("previous", (self._previous.get(step.key) for step in self.steps)),
            ("taker", map(self._taker, self.steps)),
        ):
            self.turns[name] = [self._number[other.key] if other else -1 for other in others]

    def _times(self, step: Step, gap: int) -> tuple[int, int, int, bool, bool]:
        problem, calendar, now = self._problem, self._calendars[step.unit], self._problem.past.now
        unit = problem.unit[step.unit]
        if self._has_started(step):
            going = min(max(now, step.start), step.end)
            left = calendar.working_time(going, step.end)
            pauses = unit.can_pause and calendar.after(going, left) == step.end  # a fact keeps no calendar
            return going, left if pauses else step.end - going, 0, pauses, True
        earliest = step.start
        if not problem.has_fixed_start(*step.key):
            opens = calendar.after(max(now, problem.free_from(unit)), gap)
            earliest = min(earliest, max(opens, problem.order[step.order].release))
        if previous := self._previous.get(step.key):  # a fixed start may have less than it needs
            gap = min(gap, calendar.working_time(leaves(self._staying, previous, step), step.start))
        return earliest, calendar.working_time(step.start, step.end), gap, unit.can_pause, False

    def _links(self) -> tuple[Array, Array]:
        found, number = list(links(self._problem)), self._number
        table = np.zeros(len(found), LINK)
        table["least"] = [link.wait.least for link in found]
        table["most"] = [FAR if link.wait.most is None else link.wait.most for link in found]
        sources = [(number[key], at) for at, link in enumerate(found) for key in link.sources]
        steps, own = np.array(sources, np.int64).reshape(-1, 2).T
        self.turns["link"] = -1
        self.turns["link"][steps] = own
        targets = sorted((number[key], at) for at, link in enumerate(found) for key in link.targets)
        steps, awaited = np.array(targets, np.int64).reshape(-1, 2).T.copy()
        self.turns["first_link"], self.turns["end_link"] = _ranges(steps, len(self.steps))
        return table, awaited

    def _holds(self) -> Array:
        problem, resources = self._problem, [r for r in self._problem.resources if r.enforced]
        holds = [
            (number, (at, round(1000 * amount), resource.held_in_pauses))
            for number, step in enumerate(self.steps)
            for at, resource in enumerate(resources)
            if (
                amount := problem.amount(
                    resource.name, problem.order[step.order].product, problem.unit[step.unit]
                )
            )
        ]
        steps = np.array([number for number, _ in holds], np.int64)
        self.turns["first_hold"], self.turns["end_hold"] = _ranges(steps, len(self.steps))
        return np.array([hold for _, hold in holds], HOLD)

    def _capacities(self) -> tuple[Array, Array]:
        spans: list[tuple[int, int, int]] = []
        borders = [0]
        for resource in (resource for resource in self._problem.resources if resource.enforced):
            levels = [*capacities(self._problem, resource, *self._span), (self._span[1], resource.peak)]
            ends = [*(moment for moment, _ in levels[1:]), FAR]
            spans += [(at, end, round(1000 * level)) for (at, level), end in zip(levels, ends, strict=True)]
            borders.append(len(spans))
        return np.array(spans, np.int64).reshape(-1, 3), np.array(borders, np.int64)


def _ranges(owners: Array, count: int) -> tuple[Array, Array]:
    """Where each number's entries begin and end in a sorted array."""
    borders = np.searchsorted(owners, np.arange(count + 1))
    return borders[:-1], borders[1:]
