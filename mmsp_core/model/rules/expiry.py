"""Material that cannot wait: the batches that have begun, and must go on by some moment or block a unit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.clock import duration_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.concessions import MOVED_OUT, USED_LATE
from mmsp_core.model.rules.links import emptyings, links, use_within_limits
from mmsp_core.model.schedule import Key, Schedule, Step


class Deadline(NamedTuple):
    """The moment by which a batch that has begun must go on, by its Max wait or its Use within."""

    since: Step  # the last step that the batch has begun
    target: Key  # the step that is to take it on
    moment: int
    is_for_end: bool  # of Use within, by which the target must end; else it must start by then

    def missed_by(self, schedule: Schedule) -> int:
        step = schedule.step[self.target]
        return max(0, (step.end if self.is_for_end else step.start) - self.moment)


class Stay(NamedTuple):
    """A batch stands in its unit until the `target` takes it out."""

    since: Step
    target: Key


def last_begun(problem: Problem, order: str, batch: int) -> Step:
    facts, places = problem.past.steps, problem.places(problem.order[order])
    return next(facts[key] for place in reversed(places) if (key := (order, place, batch)) in facts)


def deadlines(problem: Problem) -> Iterator[Deadline]:
    """The deadlines that count from a fact, and so cannot be put off by planning the earlier step later."""
    facts = problem.past.steps
    if not facts or not problem.process_rules:
        return
    for sources, targets, wait in links(problem):
        if wait.most is not None and all(key in facts for key in sources):
            last = max((facts[key] for key in sources), key=lambda step: step.end)
            yield from (Deadline(last, key, last.end + wait.most, False) for key in targets)
    for first, target, most in use_within_limits(problem):
        if first in facts:
            yield Deadline(last_begun(problem, *first[::2]), target, facts[first].end + most, True)


def stays_in_units(problem: Problem) -> Iterator[Stay]:
    past = problem.past
    if not past.steps or not problem.process_rules:
        return
    for key, step in past.steps.items():
        if past.is_in_its_unit(step):
            yield Stay(step, (step.order, key[1] + 1, step.batch))
    for source, target in emptyings(problem) if problem.equipment.has_tanks else ():
        if source in past.steps and target not in past.steps:
            yield Stay(past.steps[source], target)


def as_the_book_has_it(problem: Problem) -> Problem:
    """The problem with the limits in force again that an update's concessions have relaxed."""
    kept = tuple(row for row in problem.concessions if row.kind not in (USED_LATE, MOVED_OUT))
    return problem if len(kept) == len(problem.concessions) else replace(problem, concessions=kept)


def marks(problem: Problem, schedule: Schedule) -> dict[Key, str]:
    """A warning for each step that takes on material beyond its limits. Most plans have none."""
    strict, found = as_the_book_has_it(problem), dict[Key, dict[str, None]]()
    if strict is problem:
        return {}
    for deadline in (row for row in deadlines(strict) if row.target in schedule.step):
        since, late = deadline.since, deadline.missed_by(schedule)
        if late and problem.conceded(USED_LATE, since.order, since.batch):
            limit = "Use within" if deadline.is_for_end else "Max wait"
            text = f"{since.order} is used {duration_text(late)} after its {limit} is over."
            found.setdefault(deadline.target, {})[text] = None
    for since, target in stays_in_units(strict):
        if not problem.past.is_last_in_its_unit(since):
            found.setdefault(target, {})[f"{since.order} has to be moved out of {since.unit} to wait."] = None
    return {key: " ".join(texts) for key, texts in found.items()}
