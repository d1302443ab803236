"""Started batches that a breakdown hits. What becomes of each is for the planner to say."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.calendar import Calendar, outside
from mmsp_core.model.clock import Clock
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Downtime, Problem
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

    def question(self, clock: Clock) -> str:
        step, at = self.step, clock.moment_text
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
    """The first batch of each order that loses working time to downtime that the old plan did not know."""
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
    first: dict[str, Interruption] = {}
    for hit in sorted(found, key=lambda hit: (hit.step.start, hit.step)):
        first.setdefault(hit.step.order, hit)
    return list(first.values())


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
