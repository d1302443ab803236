"""Started batches that a breakdown hits, or keeps waiting for too long. The planner decides on each."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.calendar import Calendars, outside
from mmsp_core.model.clock import Clock
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.reach import Reach
from mmsp_core.model.records import AS_PLANNED, DONE, Downtime
from mmsp_core.model.schedule import Key, Step
from mmsp_core.planning.replanning.carried_out import CarriedOut

DECISIONS = {
    "restart": "Run this step again from the beginning, on any unit",
    "finish": "Let it finish first; the unit stops after it",
    "pause": "Pause it, and carry on after the downtime",
}
OTHERS = "*"
Decisions = str | Mapping[str, str] | None
"""One of DECISIONS for all, or one for each `Interruption.name`, order or OTHERS."""


class Interruption(NamedTuple):
    step: Step
    name: str  # the order, or as in A/2 one of its batches
    moment: int  # when the unit stops under it
    choices: tuple[str, ...]  # of DECISIONS
    spoils: str = ""  # where it is not the unit that stops: the next step, which cannot start in time

    def question(self, clock: Clock) -> str:
        step, at = self.step, clock.moment_text
        if self.spoils:
            left = f"{self.name} ends on {step.unit} at {at(step.end)}"
            return f"{left}, but can no longer start {self.spoils} within its longest wait."
        batch = f"{self.name} runs on it from {at(step.start)} to {at(step.end)}"
        return f"{step.unit} stops at {at(self.moment)}, while {batch}."


class Undecided(InputError):
    """Replanning needs a decision for each of `interruptions`."""

    def __init__(self, interruptions: Sequence[Interruption], clock: Clock) -> None:
        self.interruptions = tuple(interruptions)
        super().__init__(
            Notice(
                "error",
                hit.question(clock),
                f"Say what becomes of it: {' or '.join(hit.choices)}, as in {hit.name}={hit.choices[0]}.",
            )
            for hit in interruptions
        )


def settled(
    old: Problem, new: Problem, record: CarriedOut, decisions: Decisions
) -> tuple[Problem, list[Notice]]:
    """Applies the decisions to the record. The new problem then has its facts."""
    notices, decided = list[Notice](), set(old.past.steps) - old.past.running
    stopped = Calendars(replace(old, downtime=(*old.downtime, *new.downtime)))
    while hits := _stopped(old, new, record, decided) or _spoilt(replace(new, progress=record.progress())):
        for hit, decision in _decided(hits, decisions, new.clock):
            step = hit.step
            notices.append(
                Notice("note", hit.question(new.clock), f"Decided: {DECISIONS[decision].lower()}.")
            )
            decided.add(step.key)
            if decision == "finish":
                new = _left_to_finish(old, new, step)
            elif decision == "pause":
                record.pause(step, stopped)
            else:
                again = list(_made_again(new, record.steps, step))
                stays = hit.spoils and not new.wait(new.order[step.order], step.place).storage
                record.abort(step, record.now if stays else min(record.now, hit.moment))
                for earlier in again:
                    record.abort(earlier, earlier.end)
                if again:
                    first = new.name_of(again[-1])
                    text = f"{step.order} cannot wait that long, so it is made again from {first} on."
                    notices.append(
                        Notice("warning", text, "If the batch is still good, relax its wait and replan.")
                    )
        record.sweep()
    return replace(new, progress=record.progress()), notices


def _decided(hits: list[Interruption], given: Decisions, clock: Clock) -> list[tuple[Interruption, str]]:
    told = {OTHERS: given} if isinstance(given, str) else given or {}
    found = [(hit, told.get(hit.name) or told.get(hit.step.order) or told.get(OTHERS, "")) for hit in hits]
    if undecided := [hit for hit, decision in found if decision not in hit.choices]:
        raise Undecided(undecided, clock)
    return found


def _name(problem: Problem, step: Step) -> str:
    return f"{step.order}/{step.batch}" if problem.is_split(step.order) else step.order


def _stopped(old: Problem, new: Problem, record: CarriedOut, decided: set[Key]) -> list[Interruption]:
    """The first step of each batch that loses working time to downtime that the old plan did not know.

    One that was only planned to start while its unit was down has not started.
    """
    fresh, calendars = set(new.downtime) - set(old.downtime), Calendars(old)
    found: dict[tuple[str, int], Interruption] = {}
    for key, step in sorted(record.steps.items(), key=lambda item: item[1].start) if fresh else ():
        if key in decided or record.rows[key].status == DONE or key[::2] in found:
            continue
        since = record.now if key in record.reported else step.start
        stops = (down for down in fresh if down.unit in (None, step.unit))
        spans = (
            calendars[step.unit].windows(max(down.start, since), min(down.end, step.end)) for down in stops
        )
        if (moment := min((lost[0][0] for lost in spans if lost), default=None)) is None:
            continue
        if moment == step.start and record.rows[key].status == AS_PLANNED:
            record.forget(step)
            record.sweep()
            return _stopped(old, new, record, decided)
        choices = tuple(choice for choice in DECISIONS if new.unit[step.unit].can_pause or choice != "pause")
        found[key[::2]] = Interruption(step, _name(new, step), moment, choices)
    return list(found.values())


def _spoilt(problem: Problem) -> list[Interruption]:
    """The batches under way that cannot keep a longest wait of their own route."""
    problem = replace(problem, fixed=())
    return [
        Interruption(
            end.since,
            _name(problem, end.since),
            end.since.end,
            ("restart",),
            problem.step_name(end.order.name, end.place, end.batch),
        )
        for end in (Reach(problem).dead_ends() if problem.process_rules else ())
        if end.since and (end.since.order, end.since.batch) == (end.order.name, end.batch)
    ]


def _made_again(problem: Problem, steps: Mapping[Key, Step], step: Step) -> Iterator[Step]:
    """The earlier steps that a restart takes back too, since the batch cannot wait for it."""
    while earlier := steps.get((step.order, step.place - 1, step.batch)):
        wait = problem.wait(problem.order[step.order], earlier.place)
        if wait.storage and (wait.most is None or earlier.end + wait.most >= _first_chance(problem, step)):
            return
        yield (step := earlier)


def _first_chance(problem: Problem, step: Step) -> float:
    """When the step could start again, in an empty plant."""
    order, calendars = problem.order[step.order], Calendars(problem)
    spans = (
        calendars[unit].earliest(
            calendars[unit].after(problem.now or 0, problem.setup(order, step.place, unit, step.batch)),
            problem.duration(order, step.place, unit, step.batch) or 0,
            problem.unit[unit].can_pause,
        )
        for unit in problem.ways(order, step.place, step.batch)
    )
    return min((span[0] for span in spans if span), default=math.inf)


def _left_to_finish(old: Problem, new: Problem, step: Step) -> Problem:
    """The new downtime with the batch's time cut out of it, on that unit only."""
    unit, busy = step.unit, (step.start, step.end)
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
