"""Started batches that a breakdown hits, or keeps waiting for too long. The planner decides on each."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.calendar import Calendar, Calendars, outside
from mmsp_core.model.clock import Clock
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.reach import Reach
from mmsp_core.model.records import Downtime
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.timeline import batches

DECISIONS = {
    "restart": "Run this step again from the beginning, on any unit",
    "finish": "Let it finish first; the unit stops after it",
    "pause": "Pause it, and carry on after the downtime",
}


class Interruption(NamedTuple):
    step: Step
    prepare_from: int
    moment: int  # when the unit stops under it
    choices: tuple[str, ...]  # of DECISIONS
    spoils: str = ""  # where it is not the unit that stops: the next step, which cannot start in time

    def question(self, clock: Clock) -> str:
        step, at = self.step, clock.moment_text
        if self.spoils:
            left = f"{step.order} ends on {step.unit} at {at(step.end)}"
            return f"{left}, but can no longer start {self.spoils} within its longest wait."
        doing = "runs on it" if self.moment >= step.start else "is being set up to run on it"
        batch = f"{step.order} {doing} from {at(step.start)} to {at(step.end)}"
        return f"{step.unit} stops at {at(self.moment)}, while {batch}."


class Undecided(InputError):
    """Replanning needs a decision for each of `interruptions`."""

    def __init__(self, interruptions: Sequence[Interruption], clock: Clock) -> None:
        self.interruptions = tuple(interruptions)
        super().__init__(
            Notice("error", hit.question(clock), f"Say what becomes of it: {' or '.join(hit.choices)}.")
            for hit in interruptions
        )


def interruptions(old: Problem, schedule: Schedule, new: Problem, started: set[Step]) -> list[Interruption]:
    """The first step of each batch that loses working time to downtime that the old plan did not know."""
    fresh = set(new.downtime) - set(old.downtime)
    found = []
    for unit, row in batches(old, schedule).items() if fresh else ():
        stops = [down for down in fresh if down.unit in (None, unit)]
        calendar = Calendar(old, unit)
        for batch in (batch for batch in row if batch.step in started):
            lost = [
                start
                for down in stops
                for start, _ in calendar.windows(
                    max(down.start, batch.prepare_from), min(down.end, batch.step.end)
                )
            ]
            if lost:
                pauses = unit in new.unit and new.unit[unit].can_pause and min(lost) > batch.step.start
                choices = tuple(choice for choice in DECISIONS if pauses or choice != "pause")
                found.append(Interruption(batch.step, batch.prepare_from, min(lost), choices))
    first: dict[tuple[str, int], Interruption] = {}
    for hit in sorted(found, key=lambda hit: (hit.step.start, hit.step)):
        first.setdefault((hit.step.order, hit.step.batch), hit)
    return list(first.values())


def spoilt(problem: Problem, started: set[Step]) -> list[Interruption]:
    """The batches under way that cannot keep a longest wait of their own route. `problem` has them fixed."""
    known = {step.key: step for step in started}
    return [
        Interruption(
            known[end.since.key],
            end.since.start,
            end.since.end,
            ("restart",),
            problem.step_name(end.order.name, end.place, end.batch),
        )
        for end in (Reach(problem).dead_ends() if problem.process_rules else ())
        if end.since
        and end.since.key in known
        and (end.since.order, end.since.batch) == (end.order.name, end.batch)
    ]


def made_again(problem: Problem, schedule: Schedule, step: Step) -> set[Step]:
    """The earlier steps that a restart takes back too, since the batch cannot wait for it."""
    found = set()
    for earlier in reversed([s for s in schedule.by_batch[step.order, step.batch] if s.start < step.start]):
        wait = problem.wait(problem.order[step.order], earlier.place)
        if wait.storage and (wait.most is None or earlier.end + wait.most >= _first_chance(problem, step)):
            break
        found.add(step := earlier)
    return found


def _first_chance(problem: Problem, step: Step) -> float:
    """When the step could start again, in an empty plant."""
    order, calendars = problem.order[step.order], Calendars(problem)
    spans = (
        calendars[unit].earliest(
            calendars[unit].after(problem.now or 0, problem.setup(order, step.place, unit)),
            problem.duration(order, step.place, unit) or 0,
            problem.unit[unit].can_pause,
        )
        for unit in problem.ways(order, step.place)
    )
    return min((span[0] for span in spans if span), default=math.inf)


def left_to_finish(old: Problem, new: Problem, hit: Interruption) -> Problem:
    """The new downtime with the batch's time cut out of it, on that unit only."""
    unit, busy = hit.step.unit, (hit.prepare_from, hit.step.end)
    downtime: list[Downtime] = []
    for down in new.downtime:
        if (
            down in old.downtime
            or down.unit not in (None, unit)
            or down.end <= busy[0]
            or busy[1] <= down.start
        ):
            downtime.append(down)
            continue
        if down.unit is None:
            downtime += [replace(down, unit=other) for other in new.unit if other != unit]
        downtime += [
            replace(down, start=a, end=b, unit=unit) for a, b in outside([busy], down.start, down.end)
        ]
    return replace(new, downtime=tuple(downtime))
