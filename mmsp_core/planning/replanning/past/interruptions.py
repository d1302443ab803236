"""Started batches that a breakdown hits. The planner decides on each."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from mmsp_core.model.book.calendar import Calendars, outside
from mmsp_core.model.notices import Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import AS_PLANNED, DONE
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.schedule import Key, Step
from mmsp_core.planning.replanning.decisions import (
    FINISH,
    PAUSE,
    RESTART,
    Decisions,
    Interruption,
    batch_name,
    decided,
)
from mmsp_core.planning.replanning.past.carried_out import CarriedOut

_LABELS = {
    RESTART: "Run this step again from the beginning, on any unit",
    FINISH: "Let it finish first; the unit stops after it",
    PAUSE: "Pause it, and carry on after the downtime",
}


def with_interruptions_decided(
    old: Problem, new: Problem, record: CarriedOut, decisions: Decisions
) -> tuple[Problem, list[Notice]]:
    """Applies the planner's decisions to the record, and returns the new problem with the record's facts.

    Raises Undecided for the batches that a breakdown hits and that have no decision.
    """
    notices, done = list[Notice](), set(old.past.steps) - old.past.running
    stopped = Calendars(replace(old, downtime=(*old.downtime, *new.downtime)))
    while hits := _stopped(old, new, record, done):
        for hit, decision in zip(hits, decided(hits, decisions), strict=True):
            step = hit.step
            notices.append(hit.note(decision))
            done.add(step.key)
            if decision == FINISH:
                new = _left_to_finish(old, new, step)
            elif decision == PAUSE:
                record.pause(step, stopped)
            else:
                again = list(_made_again(new, record.steps, step))
                record.abort(step, min(record.now, hit.moment))
                for earlier in again:
                    record.abort(earlier, earlier.end)
                if again:
                    first = new.name_of(again[-1])
                    text = f"{step.order} cannot wait that long, so it is made again from {first} on."
                    notices.append(
                        Notice("warning", text, "If the batch is still good, relax its wait and replan.")
                    )
        record.reopen_impossible()
    return replace(new, progress=record.progress()), notices


def _stopped(old: Problem, new: Problem, record: CarriedOut, done: set[Key]) -> list[Interruption]:
    """A question for each started batch that loses working time to downtime that the old plan did not know.

    A step that was only planned to start while its unit was down has not started, and leaves the record.
    """
    fresh, calendars = set(new.downtime) - set(old.downtime), Calendars(old)
    found: dict[tuple[str, int], Interruption] = {}
    for key, step in sorted(record.steps.items(), key=lambda item: item[1].start) if fresh else ():
        if key in done or record.rows[key].status == DONE or key[::2] in found:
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
            record.reopen_impossible()
            return _stopped(old, new, record, done)
        at, name = new.clock.moment_text, batch_name(new, step)
        batch = f"{name} runs on it from {at(step.start)} to {at(step.end)}"
        text = f"{step.unit} stops at {at(moment)}, while {batch}."
        labels = {
            key: label for key, label in _LABELS.items() if new.unit[step.unit].can_pause or key != PAUSE
        }
        found[key[::2]] = Interruption(step, name, moment, text, labels)
    return list(found.values())


def _made_again(problem: Problem, steps: Mapping[Key, Step], step: Step) -> Iterator[Step]:
    """The earlier steps that a restart takes back too, since the batch cannot wait for it."""
    while earlier := steps.get((step.order, step.place - 1, step.batch)):
        wait = problem.wait(problem.order[step.order], earlier.place)
        if wait.storage and (wait.most is None or earlier.end + wait.most >= _first_chance(problem, step)):
            return
        yield (step := earlier)


def _first_chance(problem: Problem, step: Step) -> float:
    """The earliest moment at which the step could start again, even in an empty plant."""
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
    """The new problem, with this step's time cut out of the new downtime of its unit."""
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
