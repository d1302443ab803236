"""The independent verifier: the seven rules of a valid schedule, in plain Python."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from mmsp_core.model.calendar import Calendar, total
from mmsp_core.model.clock import number_text
from mmsp_core.model.numbering import numbered
from mmsp_core.model.problem import Problem, Unit
from mmsp_core.model.route import units_in
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.timeline import overloads


class Violation(NamedTuple):
    """A broken rule, numbered as in docs/workbook.md, and the step that breaks it where there is one."""

    rule: int
    message: str
    step: Step | None = None

    def __str__(self) -> str:
        return f"Rule {self.rule}: {self.message}"


def verify(problem: Problem, schedule: Schedule) -> list[Violation]:
    """Every rule that the schedule breaks. An empty list means that it is valid."""
    schedule = numbered(problem, schedule)
    found = list(_unknown_names(problem, schedule))
    if strangers := {violation.step for violation in found}:
        schedule = Schedule(tuple(step for step in schedule.steps if step not in strangers))
    found += _routes(problem, schedule)
    found += _starts(problem, schedule)
    for name, steps in schedule.by_unit.items():
        calendar = Calendar(problem, name)
        found += _batches(problem, problem.unit[name], calendar, steps)
        found += _sequence(problem, problem.unit[name], calendar, steps)
    found += _resources(problem, schedule)
    found += _fixed(problem, schedule)
    return sorted(found, key=lambda violation: violation.rule)


def _unknown_names(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    for step in schedule.steps:
        if step.order not in problem.order:
            yield Violation(1, f"{step.order} is not in the order book.", step)
        elif step.unit not in problem.unit or problem.unit[step.unit].stage != step.stage:
            yield Violation(1, f"{step.order} runs on {step.unit}, which is no unit of {step.stage}.", step)


def _routes(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    runs = Counter(step.key for step in schedule.steps)
    at, name = problem.clock.moment_text, problem.name_of
    for order in problem.orders:
        keys = [(order.name, place) for place in problem.places(order)]
        for key in keys:
            if runs[key] != 1:
                how = f"runs {runs[key]} times" if runs[key] else "does not run"
                yield Violation(
                    1, f"{order.name} {how} in {problem.step_name(*key)}.", schedule.step.get(key)
                )
        for earlier, step in pairwise(schedule.step[key] for key in keys if runs[key]):
            if step.start < earlier.end:
                text = f"{order.name} starts {name(step)} at {at(step.start)}"
                yield Violation(2, f"{text}, before it leaves {name(earlier)} at {at(earlier.end)}.", step)


def _starts(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    at = problem.clock.moment_text
    reasons = ("the plan start", "the moment of replanning", "its release", "the unit is available")
    for step in schedule.steps:
        release, available = problem.order[step.order].release, problem.unit[step.unit].available_from
        limits = (0, problem.now or 0, release, available)
        if step.start < (earliest := max(limits)) and not problem.has_fixed_start(*step.key):
            what = reasons[limits.index(earliest)]
            text = f"{step.order} starts on {step.unit} at {at(step.start)}, before {what} ({at(earliest)})."
            yield Violation(3, text, step)


def _batches(problem: Problem, unit: Unit, calendar: Calendar, steps: list[Step]) -> Iterator[Violation]:
    clock = problem.clock
    for step in steps:
        duration = problem.duration(problem.order[step.order], step.place, unit.name)
        breaks = calendar.breaks(step.start, step.end)
        paused = total(breaks) if unit.can_pause else 0
        if duration is None:
            is_elsewhere = unit.name in units_in(problem.recipe(problem.order[step.order]))
            which = f" in step {step.place}" if is_elsewhere else ""
            yield Violation(1, f"{step.order} may not run on {unit.name}{which}.", step)
        elif (given := step.end - step.start - paused) != duration:
            text = f"{step.order} gets {clock.duration_text(given)} on {unit.name}"
            yield Violation(1, f"{text}, but takes {clock.duration_text(duration)}.", step)
        if unit.can_pause:
            breaks = [span for span in breaks if span[0] == step.start or span[1] == step.end]
        if breaks:
            how = "starts or ends" if unit.can_pause else "runs"
            text = f"{step.order} {how} on {unit.name} while the unit is not working"
            yield Violation(6, f"{text} ({clock.moment_text(breaks[0][0])}).", step)


def _sequence(problem: Problem, unit: Unit, calendar: Calendar, steps: list[Step]) -> Iterator[Violation]:
    length = problem.clock.duration_text
    previous: Step | None = None
    for step in steps:
        before = problem.order[previous.order].product if previous else unit.last_product
        product = problem.order[step.order].product
        changeover = problem.changeover(unit, before, product)
        if changeover is None:
            text = f"{step.order} ({product}) may not directly follow {before} on {unit.name}."
            yield Violation(5, text, step)
        idle_since = previous.end if previous else unit.available_from
        if problem.now is not None and not problem.has_fixed_start(*step.key):
            idle_since = max(idle_since, problem.now)
        needed = problem.setup(problem.order[step.order], step.place, unit.name) + (changeover or 0)
        if previous and step.start < previous.end:
            yield Violation(
                4, f"{step.order} and {previous.order} are on {unit.name} at the same time.", step
            )
        # A start before `idle_since` is a fixed one, which needs no gap, or breaks rule 3 already.
        elif step.start >= idle_since and (given := calendar.working_time(idle_since, step.start)) < needed:
            text = f"{step.order} needs {length(needed)} of setup and changeover on {unit.name}"
            after = f" after {previous.order}" if previous else ""
            yield Violation(4, f"{text}{after}, but gets {length(given)}.", step)
        if previous is None or step.end > previous.end:
            previous = step


def _resources(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    for resource, moment, level in overloads(problem, schedule):
        text = f"{resource.name} is over capacity from {problem.clock.moment_text(moment)}"
        yield Violation(7, f"{text}: {number_text(level)} of {number_text(resource.capacity)}.")


def _fixed(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    for key, fixed in problem.fixed_step.items():
        step = schedule.step.get(key)
        if step and (step.unit != fixed.unit or fixed.start not in (None, step.start)):
            when = "" if fixed.start is None else f" at {problem.clock.moment_text(fixed.start)}"
            yield Violation(7, f"{fixed.order} is fixed to {fixed.unit}{when}, but is not there.", step)
